"""Gives each record what its cells say: a weight, a stratum and a group."""

import numpy as np

from rvgen.errors import warn
from rvgen.input.layout import Layout
from rvgen.input.totals import Totals
from rvgen.shuffling.batch import Batch, Text
from rvgen.shuffling.cells import RecordCells
from rvgen.shuffling.framing import Framing
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.record_format import RecordFormat


class ColumnReader:
    """For one file. The labels are those of all files."""

    def __init__(
        self, layout: Layout, framing: Framing, format: RecordFormat, labels: Labelling
    ) -> None:
        self._cells = cells = RecordCells(layout, framing, format)
        self._labels, self._weights, self._ungrouped = labels, None, 0
        self._layout = layout
        self._last: tuple[Text, int] | None = None
        doubts = [layout.split_doubt]
        if layout.has_units:
            doubts.append(layout.header_doubt)
        if format.weight_column is not None:
            from rvgen.shuffling.weights import Weights

            index = cells.index_of("--weight-column", format.weight_column)
            self._weights = Weights(cells.origin, layout, index)
            if index in layout.numeric and not layout.names:
                doubt = layout.header_doubt.replace(" (--no-input-header)", "")
                doubts.append(doubt.replace("--input-", "--"))
        self._strata = [cells.index_of("--strata", column) for column in format.strata]
        self._group = [cells.index_of("--group", column) for column in format.group]
        for doubt in filter(None, doubts):
            warn(doubt)

    def read(self, batch: Batch, line: int) -> Batch:
        """The first record starts on that line."""
        assert batch.text
        weights, self._last = batch.weights, (batch.text, line)
        if self._weights:
            rows, records = self._cells.rows(batch.text, line)
            weights = np.zeros(batch.size)
            weights[records] = self._weights.of(rows)
        if not (indices := self._strata + self._group):
            return batch._replace(weights=weights)
        cells = self._cells.columns(batch.text, line, indices)
        strata, group = cells[: len(self._strata)], cells[len(self._strata) :]
        if len(group) == 1:
            self._ungrouped += int(np.count_nonzero(np.diff(group[0].offsets) == 1))
        return batch._replace(weights=weights, labels=self._labels.of(strata, group))

    def finish(self) -> None:
        if self._weights:
            self._cells.splitter.warn_of_comments()
            self._weights.finish()
        elif self._last:
            # The last batch is all of a short file. In a long one, a total is known by its name.
            totals = Totals(self._layout, self._layout.numeric)
            totals.add(self._cells.rows(*self._last)[0], later=True)
            totals.judge(can_skip=False)
        if not self._weights and (count := self._cells.strays):
            fate = "drawn from the stratum" if self._strata else "put in the group"
            warn(
                f"{self._cells.origin.source}: {count:,} line{' is' if count == 1 else 's are'}"
                f" blank or no row of the table, yet {fate} of empty cells"
            )
        if self._ungrouped > 1:
            warn(
                f"{self._cells.origin.source}: {self._ungrouped:,} records have an empty cell for"
                " --group, and so make one group"
            )
