"""The stages that add the dependent columns to a chunk."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import groupby

import numpy as np

from rvgen.checks import show
from rvgen.columns import in_column
from rvgen.errors import ParameterError, SamplingError, shown, warn
from rvgen.formula.terms import Place
from rvgen.rows.pipeline import RunningStage, Stage
from rvgen.rows.sources import MAX_SEQUENTIAL_SKIP, NamedArrays, length
from rvgen.tables.dependent import Dependent
from rvgen.tables.evaluation import Carried, Evaluation, Fault, shared_terms

# From here the rows that a running column passes over take a noticeable time.
_SKIP_TO_WARN_OF = 10**7


def stages(columns: Mapping[str, Dependent]) -> Iterator[Stage | RunningStage]:
    """Only the columns that run down the rows are kept to one thread."""
    for runs, group in groupby(columns.items(), key=lambda item: item[1].runs):
        extension = _Extension(dict(group))
        yield _InOrder(extension) if runs else partial(extension.extended, {})


class _Extension:
    def __init__(self, columns: Mapping[str, Dependent]) -> None:
        self.columns = columns
        self._shared = shared_terms(each.term for each in columns.values())

    def extended(self, carried: Carried, row: int, drawn: NamedArrays) -> NamedArrays:
        """The chunk with these columns. Of all its faults, that in the earliest row is raised."""
        chunk, rows = dict(drawn), length(drawn)
        faults: list[tuple[str, Fault]] = []
        with np.errstate(all="ignore"):
            for name, column in self.columns.items():
                evaluation = Evaluation(chunk, rows, carried, self._shared)
                chunk[name] = evaluation.column(column.term)
                faults += [(name, fault) for fault in evaluation.faults]
        if faults:
            name, fault = min(faults, key=lambda each: int(each[1].rows.argmax()))
            index = int(fault.rows.argmax())
            reads = self.columns[name].reads.items()
            values = [f"{each} = {_spelled(place, chunk, index)}" for each, place in reads]
            where = f", where {', '.join(values)}" if values else ""
            with in_column(name):
                raise SamplingError(f"in row {row + index + 1}{where}: {fault.problem(index)}")
        return chunk


class _InOrder(RunningStage):
    def __init__(self, extension: _Extension) -> None:
        self._extension = extension

    def start(self) -> Stage:
        return partial(self._extension.extended, {})

    def check_skip(self, skip: int) -> None:
        reason = (
            f"column {shown(next(iter(self._extension.columns)))} runs down the rows, so it must"
            f" draw the {skip:,} that --skip or --shard passes over"
        )
        if skip > MAX_SEQUENTIAL_SKIP:
            raise ParameterError(f"{reason}; the limit is {MAX_SEQUENTIAL_SKIP:,}")
        if skip >= _SKIP_TO_WARN_OF:
            warn(reason)


def _spelled(place: Place, chunk: NamedArrays, index: int) -> str:
    value = place.column.decode(place.read(chunk)[index : index + 1]).item()
    return show(value) if isinstance(value, float | str) else str(value)
