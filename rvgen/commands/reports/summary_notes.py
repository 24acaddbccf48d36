"""What the report of `summary` says below its figures."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rvgen.analysis.column_summary import ColumnSummary, SummaryLevels, keys_among
from rvgen.analysis.mean_interval import Basis
from rvgen.commands.reports.console import Screen
from rvgen.input.origin import listed

# The mean of a tail with fewer values than these gets a caution.
_FEW_IN_TAIL = 10
_OF_INTERVALS = {
    Basis.DEPENDENT: "In {}, each value depends on those before it. The interval allows for that,"
    " but the standard error holds only for independent values.",
    Basis.PERHAPS_DEPENDENT: "In {}, nearby rows are a little alike, perhaps by chance. The"
    " interval is wider in case they depend on each other.",
    Basis.DRIFT: "No interval for {}: each value depends on those before it so much that there are"
    " too few independent stretches, as in a walk, a few clusters, a short run or a sorted file."
    " The standard error holds only for independent values.",
    Basis.HEAVY_TAIL: "No interval for {}: the tail is so heavy that a few values decide the mean,"
    " which may not even exist if the tail goes on so. The standard error does not hold either; the"
    " quantiles do.",
    Basis.CONSTANT: "No interval for {}: every value is the same, which shows nothing of how far"
    " off a rare one might be.",
    Basis.ONE_VALUE: "No interval for {}: there is only one value.",
    Basis.OVERFLOW: "No interval for {}: the values are too far apart for doubles.",
}
_OF_ORDER = (Basis.DEPENDENT, Basis.PERHAPS_DEPENDENT, Basis.DRIFT)
_NO_EVENT = (
    "In {}, every value is 0, or every one is 1. The interval is that of the chance of an event"
    " that was never seen, or always; a standard error of 0 does not show that it is certain."
)
_OVERSTATED = (
    "In {}, the values are more even than chance, as under --design. The standard error and the"
    " interval look overstated, and may be for any column made from them. Runs with other seeds"
    " show the true error."
)
_ALTERNATING = (
    "In {}, each value depends on the one before. The standard error holds only for independent"
    " values."
)


def notes(
    columns: Sequence[ColumnSummary], levels: SummaryLevels, screen: Screen, groups: int = 1
) -> Iterator[str]:
    """The columns are those of all the groups, and have no labels."""

    def note(
        message: str,
        applies: Callable[[ColumnSummary], object],
        among: Sequence[ColumnSummary] = columns,
    ) -> Iterator[str]:
        counts = Counter(screen.safe(each.name) for each in among if applies(each))
        names = (
            name if groups == 1 else f"{name} ({count:,} of {groups:,} groups)"
            for name, count in counts.items()
        )
        if counts:
            yield message.format(listed(names))

    if error := max((each.quantile_error for each in columns), default=0):
        yield from note(_outgrown(error, levels), lambda each: each.quantile_error)
    # It is no news that a key is in order.
    keys = keys_among(columns)
    measured = [each for each in columns if each.name not in keys]
    for basis, message in _OF_INTERVALS.items():
        among = measured if basis in _OF_ORDER else columns
        yield from note(message, partial(_has_basis, basis), among)
    yield from note(_NO_EVENT, lambda each: each.mean_interval and each.min == each.max)
    yield from note(_OVERSTATED, lambda each: each.error_overstated, measured)
    yield from note(_ALTERNATING, _is_dependent_without_note, measured)
    if levels.tail_mean is not None:
        least = _FEW_IN_TAIL / levels.tail_share
        message = f"In {{}}, the mean of the tail rests on fewer than {_FEW_IN_TAIL} values."
        yield from note(message, lambda each: 0 < each.n < least)


def _has_basis(basis: Basis, column: ColumnSummary) -> bool:
    return column.interval_basis is basis


def _is_dependent_without_note(column: ColumnSummary) -> bool:
    has_note = column.interval_basis in (Basis.DEPENDENT, Basis.DRIFT) or column.error_overstated
    return column.is_dependent and not has_note


def _outgrown(error: float, levels: SummaryLevels) -> str:
    step = 10.0 ** (math.floor(math.log10(100 * error)) - 1)
    points = math.ceil(100 * error / step) * step
    figures = "quantiles"
    if levels.shortest is not None or levels.tail_mean is not None:
        figures = "figures at a level"
    return (
        f"The values outgrew --memory, so the {figures} of {{}} are not exact: each level may be"
        f" off by up to {points:.2g} percentage points. --json gives bounds on the quantiles."
    )
