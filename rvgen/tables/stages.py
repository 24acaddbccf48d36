"""The stages that add dependent columns, for a table that writes all its rows."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, groupby

from rvgen.errors import ParameterError, warn
from rvgen.rows.pipeline import RunningStage, Stage
from rvgen.rows.sources import MAX_SEQUENTIAL_SKIP, NamedArrays, length
from rvgen.tables.computation import Computation
from rvgen.tables.dependent import Dependent
from rvgen.tables.evaluation import Carried
from rvgen.tables.ordering import in_groups

# From here the rows that a running column passes over take a noticeable time.
_SKIP_TO_WARN_OF = 10**7


def dependent_stages(columns: Sequence[Dependent], unit: str) -> Iterator[Stage | RunningStage]:
    """Only what runs down the rows is kept to one thread. An error calls a row a `unit`."""
    for runs, groups in groupby(in_groups(columns), lambda group: any(c.runs for c in group)):
        computation = Computation(list(chain.from_iterable(groups)))
        yield _InOrder(computation) if runs else partial(_extended, computation, unit, {})


def _extended(
    computation: Computation, unit: str, carried: Carried, row: int, chunk: NamedArrays
) -> NamedArrays:
    return computation.extended(chunk, length(chunk), carried, lambda at: f"{unit} {row + at + 1}")


class _InOrder(RunningStage):
    def __init__(self, computation: Computation) -> None:
        self._computation = computation

    def start(self) -> Stage:
        return partial(_extended, self._computation, "row", {})

    def check_skip(self, skip: int) -> None:
        check_passing_over(f"{self._computation.running[0].subject} runs down the rows", skip)


def check_passing_over(cause: str, skip: int) -> None:
    reason = f"{cause}, so it must draw the {skip:,} that --skip or --shard passes over"
    if skip > MAX_SEQUENTIAL_SKIP:
        raise ParameterError(f"{reason}; the limit is {MAX_SEQUENTIAL_SKIP:,}")
    if skip >= _SKIP_TO_WARN_OF:
        warn(reason)
