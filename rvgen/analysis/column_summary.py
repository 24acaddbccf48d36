"""The figures of one column, or of its values in one group, gathered as the chunks pass."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rvgen.analysis.accumulators import LabelCounts, PartialSums, RunningMoments
from rvgen.analysis.mean_interval import (
    NOTABLE_AUTOCORRELATION,
    Basis,
    MeanInterval,
    has_heavy_tail,
    mean_interval,
)
from rvgen.analysis.quantiles import QuantileSketch, quantiles_of
from rvgen.analysis.times import TimeSpelling
from rvgen.arrays import Array
from rvgen.columns import Temporal
from rvgen.errors import InputError
from rvgen.input.chunks import Piece

MAX_SHARES = 1000


@dataclass(frozen=True)
class ColumnSummary:
    """Dates and times are ISO 8601 text, and their spreads are in days or seconds."""

    name: str
    # number, label, date, time or datetime.
    kind: str
    n: int
    missing: int = 0
    mean: float | str | None = None
    standard_error: float | None = None
    sd: float | None = None
    min: float | str | None = None
    max: float | str | None = None
    quantiles: dict[float, Any] = field(default_factory=dict)
    # By what share of the values a quantile's level may be off, and what holds the exact one.
    quantile_error: float = 0
    quantile_bounds: dict[float, Any] = field(default_factory=dict)
    # Of each value with the next. Far from 0, it shows that `standard_error` does not hold.
    autocorrelation: float | None = None
    # Of the commonest labels. Each may be too low by `share_error`, and then so may `distinct`.
    shares: dict[str, float] = field(default_factory=dict)
    share_error: float = 0
    distinct: int | None = None
    # At 95%. The basis says how it was found, or why there is none.
    mean_interval: tuple[Any, Any] | None = None
    interval_basis: Basis | None = None
    # Whether the values are more even than independent ones would be, as under a design.
    error_overstated: bool = False
    shortest: tuple[Any, Any] | None = None
    tail_mean: float | str | None = None
    # Whether it numbers the rows or the runs, so that its order is no news.
    is_counter: bool = False

    @property
    def is_dependent(self) -> bool:
        least = max(NOTABLE_AUTOCORRELATION, 5 / math.sqrt(self.n or 1))
        is_in_batches = self.interval_basis in (Basis.DEPENDENT, Basis.DRIFT)
        return is_in_batches or abs(self.autocorrelation or 0) > least

    def as_dict(self) -> dict[str, Any]:
        found = dict(vars(self), shares=dict(self.shares))
        del found["is_counter"]
        found["quantiles"] = {str(level): value for level, value in self.quantiles.items()}
        found["quantile_bounds"] = {str(at): [*ends] for at, ends in self.quantile_bounds.items()}
        found["mean_interval"] = self.mean_interval and [*self.mean_interval]
        found["interval_basis"] = self.interval_basis and self.interval_basis.value
        found["shortest"] = self.shortest and [*self.shortest]
        return found


def keys_among(columns: Sequence[ColumnSummary]) -> set[str]:
    """The names of those that only say which row is which, if there are others beside them.

    They are counters, dates in their order, and the `run` and `step` of `table --steps`.
    """
    names = {each.name for each in columns if each.kind != "label"}
    keys = {
        each.name
        for each in columns
        if each.is_counter or (each.kind != "number" and each.is_dependent)
    }
    if {"run", "step"} <= names:
        keys |= {"run", "step"}
    return keys if names - keys else set()


class SummaryLevels(NamedTuple):
    """The levels of `--quantiles`, `--shortest` and `--tail-mean`."""

    quantiles: Sequence[float] = ()
    shortest: float | None = None
    tail_mean: float | None = None
    # The mean's interval takes half of a small group's time, and CSV has no place for it. Without
    # it, the only basis that is found is a heavy tail.
    has_interval: bool = True

    @property
    def is_upper_tail(self) -> bool:
        return (self.tail_mean or 0) >= 0.5

    @property
    def tail_share(self) -> Fraction:
        """A level counts as the decimal that was typed."""
        level = Fraction(repr(self.tail_mean))
        return 1 - level if self.is_upper_tail else level


class RunningNumbers:
    """Takes numbers in their order, some at a time, and gives the figures of all so far."""

    def __init__(self, memory: int, starts_exact: bool = True, has_interval: bool = True) -> None:
        self.moments, self._sums = RunningMoments(), PartialSums() if has_interval else None
        self._sketch = QuantileSketch(memory, starts_exact)

    def add(self, values: Array) -> None:
        if len(values):
            self.moments.add(values)
            self._sketch.add(values)
            if self._sums:
                self._sums.add(values)

    def interval(self) -> MeanInterval:
        assert self._sums
        return mean_interval(self.moments, self._sums, self._sketch.order())

    def summary(self, name: str, missing: int, levels: SummaryLevels) -> ColumnSummary:
        moments, order = self.moments, self._sketch.order()
        size, low, high = moments.size, moments.least, moments.greatest
        quantiles, bounds = {}, {}
        for level, found in zip(
            levels.quantiles, quantiles_of(order, levels.quantiles), strict=True
        ):
            # The extremes are known exactly, even where the sketch has lost them.
            if level in (0, 1):
                quantiles[level] = high if level else low
                bounds[level] = [quantiles[level]] * 2
            else:
                quantiles[level] = found.value
                bounds[level] = [max(found.low, low), min(found.high, high)]
        shortest = tail_mean = None
        if levels.shortest is not None:
            shortest = order.shortest(math.ceil(Fraction(repr(levels.shortest)) * size))
        if levels.tail_mean is not None:
            tail_mean = order.tail_mean(levels.tail_share * size, levels.is_upper_tail)
        are_exact = not order.rank_error or all(first == last for first, last in bounds.values())
        is_exact = are_exact and shortest is None and tail_mean is None
        interval = None
        if self._sums:
            interval = mean_interval(moments, self._sums, order)
        elif has_heavy_tail(moments, order):
            interval = MeanInterval(None, Basis.HEAVY_TAIL)
        return ColumnSummary(
            name,
            "number",
            size,
            missing,
            mean=moments.nearest_mean,
            standard_error=moments.deviation(of_mean=True),
            sd=moments.deviation(),
            min=low,
            max=high,
            quantiles=quantiles,
            quantile_error=0 if is_exact or not order.rank_error else order.rank_error / size,
            quantile_bounds={} if are_exact else bounds,
            autocorrelation=moments.autocorrelation,
            mean_interval=interval.ends if interval else None,
            interval_basis=interval.basis if interval else None,
            error_overstated=interval.is_overstated if interval else False,
            shortest=shortest,
            tail_mean=tail_mean,
        )


class ColumnTally:
    """What is kept of a column's values, or of those in one group."""

    def __init__(self, memory: int, levels: SummaryLevels, starts_exact: bool = True) -> None:
        self.size = self.missing = 0
        self.numbers = RunningNumbers(memory, starts_exact, levels.has_interval)
        self.labels = LabelCounts(memory // 2)


class ColumnState:
    """What a column has turned out to be, in all the groups."""

    def __init__(self, name: str) -> None:
        self.name, self.size = name, 0
        self.has_labels = False
        self.times: TimeSpelling | None = None
        # The cell that made it labels, after some values had gone by as numbers or times.
        self.late_stray: InputError | None = None
        # Whether each value so far is a whole number, and the one before it or 1 more.
        self._counts_up = True
        self._first = self._last = 0

    def values(self, piece: Piece) -> Array:
        """Those that are present: numbers, microseconds, or the codes of labels."""
        values, column = piece.present, piece.column
        if piece.stray and self.size:
            self.late_stray = piece.stray
        if self._counts_up and len(values):
            self._follow_count(values)
        self.size += len(values)
        if column.labels is not None:
            self.has_labels = True
        elif isinstance(column.form, Temporal):
            self.times = self.times or TimeSpelling()
            return self.times.microseconds(values, column.form)
        return values

    def _follow_count(self, values: Array) -> None:
        if values.dtype.kind == "f":
            self._counts_up = False
            return
        if not self.size:
            self._first = self._last = values.item(0)
        steps = np.diff(values)
        goes_on = values.item(0) - self._last in (0, 1)
        self._counts_up = goes_on and not ((steps < 0) | (steps > 1)).any()
        self._last = values.item(-1)

    def summary(self, tally: ColumnTally, levels: SummaryLevels) -> ColumnSummary:
        if self.has_labels:
            return self._of_labels(tally)
        if not tally.size:
            kind = self.times.form.kind if self.times else "number"
            quantiles = dict.fromkeys(levels.quantiles)
            return ColumnSummary(self.name, kind, 0, tally.missing, quantiles=quantiles)
        found = tally.numbers.summary(self.name, tally.missing, levels)
        if self.times:
            return _as_times(found, self.times, tally.numbers.moments.mean)
        # A column with only two values, such as an event's, is no counter.
        is_counter = self._counts_up and self._last - self._first > 1
        return replace(found, is_counter=True) if is_counter else found

    def _of_labels(self, tally: ColumnTally) -> ColumnSummary:
        labels = tally.labels
        commonest = heapq.nlargest(MAX_SHARES, labels.counts.items(), key=lambda pair: pair[1])
        return ColumnSummary(
            self.name,
            "label",
            tally.size,
            tally.missing,
            shares={text: count / tally.size for text, count in commonest},
            share_error=labels.error / max(tally.size, 1),
            distinct=labels.distinct,
        )


def _as_times(found: ColumnSummary, times: TimeSpelling, mean: Fraction) -> ColumnSummary:
    """The figures of microseconds, as dates or times."""

    def spell(value: Any) -> Any:
        return None if value is None else times.spell(value)

    # Midnight of 1970-01-01 is 0, but no event.
    interval, basis = found.mean_interval, found.interval_basis
    if basis is Basis.EVENTS and not found.sd:
        interval, basis = None, Basis.CONSTANT
    if interval:
        interval = times.spell(interval[0], math.floor), times.spell(interval[1], math.ceil)
    return replace(
        found,
        kind=times.form.kind,
        mean=spell(mean),
        standard_error=found.standard_error and found.standard_error / times.spread_unit,
        sd=found.sd and found.sd / times.spread_unit,
        min=spell(found.min),
        max=spell(found.max),
        quantiles={level: spell(value) for level, value in found.quantiles.items()},
        quantile_bounds={at: [*map(spell, ends)] for at, ends in found.quantile_bounds.items()},
        mean_interval=interval,
        interval_basis=basis,
        shortest=found.shortest and (spell(found.shortest[0]), spell(found.shortest[1])),
        tail_mean=spell(found.tail_mean),
    )
