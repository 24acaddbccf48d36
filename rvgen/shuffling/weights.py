"""The weight in each record of a table."""

import re

import numpy as np

from rvgen.arrays import Floats
from rvgen.errors import InputError, shown, warn
from rvgen.input.cells import Columns, spelled
from rvgen.input.digits import texts_at
from rvgen.input.first_weight import warn_of_first_weight
from rvgen.input.layout import Layout
from rvgen.input.origin import Origin
from rvgen.input.table import DataTable
from rvgen.input.totals import Totals, footnotes
from rvgen.shuffling.batch import MISSING_WEIGHT


class Weights:
    """Reads the weight column of one file. A row whose weight is missing has MISSING_WEIGHT."""

    def __init__(self, origin: Origin, layout: Layout, index: int) -> None:
        self._origin, self._layout, self._index = origin, layout, index
        self._last: Columns | None = None
        self._totals = Totals(layout._replace(numeric=sorted({*layout.numeric, index})), [index])

    def of(self, rows: Columns) -> Floats:
        origin, index = self._origin, self._index
        origin.rows_seen += len(rows.lines)
        every = DataTable(origin, [rows])
        table = every.only(present := every.present([index]))
        values = table.numbers(index, fractions=True)
        if len(odd := np.flatnonzero(values <= 0)):
            texts = texts_at(spelled(table.blocks[0].cells(index)), odd)
            for row, text in zip(odd.tolist(), texts, strict=True):
                if text != "0" and re.match(r"[^1-9eEdD/]*[1-9]", text):
                    problem = f"{shown(text)} is beyond a double, which holds 5e-324 to 1.8e308"
                    if values[row]:
                        problem = f"a weight must be 0 or more, not {shown(text)}"
                    raise InputError(f"{table.where(row, index)}: {problem}")
        weights = np.full(every.rows, MISSING_WEIGHT)
        weights[present] = np.abs(values)
        if every.rows:
            self._totals.add(rows, values=values)
            self._last = rows if weights[-1] else None
        return weights

    def finish(self) -> None:
        if self._last and (notes := footnotes(self._layout, self._last)[1]):
            warn(f"{self._origin.source}: {notes} is read as data; remove it if it is a note")
        warn_of_first_weight(self._origin, self._index)
        self._totals.judge(can_skip=False)
        self._origin.report([self._index])
