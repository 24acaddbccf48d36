"""Counts for a histogram or a bar chart, and what laws expect of them."""

import math
from collections.abc import Sequence
from typing import Protocol
from unicodedata import normalize

import numpy as np

from rvgen.analysis.axes import Axis, Window, main_range, powers_of_ten
from rvgen.analysis.bins import (
    PREVIEW,
    Bins,
    StepGrid,
    even_bins,
    logarithmic_bins,
    resolution_of,
    suitable_bins,
)
from rvgen.analysis.calendar_bins import CalendarBars
from rvgen.analysis.data import Observed
from rvgen.analysis.panels import Histogram, Tally
from rvgen.arrays import Array, Floats
from rvgen.laws import ScalarLaw
from rvgen.laws.continuous import ContinuousLaw
from rvgen.laws.discrete import DiscreteLaw, ListedLaw, usual_form

# Points of the density's curve for each bin.
_STEPS = 8


class Bars(Protocol):
    """The bars are chosen for a whole column, so that all its groups have the same ones."""

    def count(self, values: Array, laws: Sequence[ScalarLaw]) -> Histogram: ...

    def places(self, values: Array) -> Array:
        """Where any numbers lie among the `edges` of the histogram."""


def choose_bars(
    observed: Observed,
    laws: Sequence[ScalarLaw],
    window: Window,
    bins: int | None,
    room: int,
    groups: int = 1,
) -> Bars:
    """Without `bins`, there are up to about `room` of them."""
    values = observed.values
    if observed.texts is not None:
        return _LabelBars(observed, laws, bins or 2 * room)
    if observed.form is not None:
        return CalendarBars(values, observed.form, bins, room)
    low, high = main_range(places := window.places(values), window)
    resolution = resolution_of(observed, low, high, window.logarithmic)
    wanted = suitable_bins(len(values) // groups, room)
    if window.logarithmic:
        return _BinBars(
            logarithmic_bins(places, low, high, resolution, bins, wanted), resolution.grid
        )
    # A density is compared with bins, not with single values.
    if bins is None and not any(isinstance(law, ContinuousLaw) for law in laws):
        # The values that a discrete law expects are shown even if none of them occurs.
        grid = StepGrid(1) if laws and values.dtype.kind != "f" else resolution.grid
        shown = _single_values(values, low, high, window, grid, int(1.5 * room))
        if shown is not None:
            return _ValueBars(_less_unexpected(shown, values, laws, resolution.grid))
    return _BinBars(even_bins(low, high, window, resolution, bins, wanted), resolution.grid)


def _tally(label: str, size: int, expected: Sequence[float]) -> Tally:
    return Tally(label, int(size), [max(float(each), 0) for each in expected])


class _BinBars:
    def __init__(self, bins: Bins, grid: StepGrid | None) -> None:
        self._bins = bins
        # What rounds to 0 is 0 or less too.
        is_zero_on_grid = grid is not None and abs(grid.origin) < grid.step / 10
        self._zero = min(grid.step / 2, bins.cuts[0]) if grid and is_zero_on_grid else 0.0

    def places(self, values: Array) -> Array:
        if not self._bins.axis.logarithmic:
            return values
        with np.errstate(divide="ignore"):
            return np.asarray(np.log10(np.maximum(values, 0.0)))

    def count(self, values: Array, laws: Sequence[ScalarLaw]) -> Histogram:
        bins, size = self._bins, len(values)
        cuts = bins.cuts.clip(math.ulp(0)) if bins.axis.logarithmic else bins.cuts
        counts = np.histogram(values, cuts)[0]
        below = int(np.count_nonzero(values < cuts[0]))
        # A bin holds its lower cut, and the last one its upper cut too.
        tops = np.append(np.nextafter(cuts[:-1], -np.inf), cuts[-1])
        levels = [size * law.cdf_of_values(tops) for law in laws]
        before = [_tally(f"below {bins.ends[0]}", below, [each[0] for each in levels])]
        if bins.axis.logarithmic:
            before = self._part_at_zero(before[0], values, laws)
        above = size - below - int(counts.sum())
        return Histogram(
            size,
            bins.labels,
            counts,
            bins.edges,
            bins.axis,
            before=before,
            after=[_tally(f"above {bins.ends[1]}", above, [size - each[-1] for each in levels])],
            expected=[np.diff(each) for each in levels],
            curves=[self._curve(law, size) for law in laws],
        )

    def _part_at_zero(self, below: Tally, values: Array, laws: Sequence[ScalarLaw]) -> list[Tally]:
        """What a logarithmic axis cannot show is not merely below its first bin."""
        size = int(np.count_nonzero(values <= 0))
        expected = [len(values) * law.cdf_of_values(np.array([self._zero]))[0] for law in laws]
        rest = np.subtract(below.expected, expected).tolist()
        return [_tally("0 or less", size, expected), _tally(below.label, below.size - size, rest)]

    def _curve(self, law: ScalarLaw, size: int) -> tuple[Floats, Floats] | None:
        """The density, as smooth as the bins allow."""
        bins, count = self._bins, len(self._bins.labels)
        if not (isinstance(law, ContinuousLaw) and bins.are_even and count > 1):
            return None
        along, at_cuts = np.arange(_STEPS * count + 1) / _STEPS, np.arange(count + 1)
        if bins.axis.logarithmic:
            cuts = powers_of_ten(np.interp(along, at_cuts, np.log10(bins.cuts.clip(math.ulp(0)))))
        else:
            cuts = np.interp(along, at_cuts, bins.cuts)
        below = size * law.cdf(cuts)
        middles = np.interp(along, at_cuts, bins.edges)[_STEPS // 2 : -_STEPS // 2]
        return middles, below[_STEPS:] - below[:-_STEPS]


def _single_values(
    values: Array, low: float, high: float, window: Window, grid: StepGrid | None, most: int
) -> "Array | None":
    """The values that get a bar each, if they are few enough."""
    if len(np.unique(values[:PREVIEW])) <= most and len(distinct := np.unique(values)) <= most:
        if not window.is_open:
            distinct = distinct[(distinct >= low) & (distinct <= high)]
        are_repeated = 3 * len(distinct) <= len(values)
        if len(distinct) and (are_repeated or values.dtype.kind != "f"):
            if (filled := _with_gaps(distinct, grid, most)) is not None:
                return filled
            if are_repeated:
                return distinct
    if values.dtype.kind != "f" and grid is not None and 1 <= (high - low) / grid.step < most:
        first, last = grid.between(low, high, window)
        return grid.at(np.arange(first, last + 1)).astype(np.int64)
    return None


def _with_gaps(distinct: Array, grid: StepGrid | None, most: int) -> "Array | None":
    """The values, and those between them that never occur, if those are few enough."""
    if distinct.dtype.kind != "f":
        # Python's integers keep every digit of those that are too large for doubles.
        every = range(int(distinct[0]), int(distinct[-1]) + 1, round(grid.step) if grid else 1)
        return np.array(every, distinct.dtype) if len(every[: most + 1]) <= most else None
    if grid is None:
        return None
    indices = np.rint(grid.index_of(distinct))
    if indices[-1] - indices[0] >= most or (np.diff(indices) == 0).any():
        return None
    filled = np.array(grid.spell(np.arange(indices[0], indices[-1] + 1)), float)
    filled[(indices - indices[0]).astype(int)] = distinct
    return filled


def _less_unexpected(
    shown: Array, values: Array, laws: Sequence[ScalarLaw], grid: StepGrid | None
) -> Array:
    """Leaves out the numbers between the steps of the values, unless a law expects them."""
    if not laws or grid is None or values.dtype.kind == "f":
        return shown
    is_kept = grid.index_of(shown) % 1 == 0
    for law in laws:
        is_kept |= _chances(law, shown) > 0
    return shown[is_kept] if is_kept.any() else shown


def _edges_about_indices(bars: int) -> Floats:
    return np.linspace(-0.5, bars - 0.5, bars + 1)


class _ValueBars:
    def __init__(self, shown: Array) -> None:
        self._shown, self._edges = shown, _edges_about_indices(len(shown))
        self._axis: Axis | None = None
        # Evenly spaced whole numbers can have round ticks. Other bars are each named by its value.
        if shown.dtype.kind != "f" and len(shown) > 1 and np.abs(shown.astype(float)).max() < 1e12:
            gaps = np.diff(shown)
            if (gaps == 1).all():
                self._edges = self._edges + float(shown[0])
                self._axis = Axis("", self._edges[0], self._edges[-1], whole=True)

    def places(self, values: Array) -> Array:
        if self._axis is not None:
            return values
        return np.interp(values, self._shown, np.arange(len(self._shown)), -np.inf, np.inf)

    def count(self, values: Array, laws: Sequence[ScalarLaw]) -> Histogram:
        shown, ordered, size = self._shown, np.sort(values), len(values)
        starts, stops = np.searchsorted(ordered, shown), np.searchsorted(ordered, shown, "right")
        labels = [repr(value) for value in shown.tolist()]
        ends = np.array([np.nextafter(shown[0], -np.inf), shown[-1]], float)
        levels = [size * law.cdf_of_values(ends) for law in laws]
        above = size - stops[-1]
        return Histogram(
            size,
            labels,
            stops - starts,
            self._edges,
            self._axis,
            before=[_tally(f"below {labels[0]}", starts[0], [each[0] for each in levels])],
            after=[_tally(f"above {labels[-1]}", above, [size - each[1] for each in levels])],
            expected=[size * _chances(law, shown) for law in laws],
            curves=[None] * len(laws),
            has_single_values=True,
        )


def _chances(law: ScalarLaw, values: Array) -> Floats:
    assert isinstance(law, DiscreteLaw)
    return law.pdf(values)


class _LabelBars:
    """The commonest first. A label that a law has and the data lacks gets an empty bar."""

    def __init__(self, observed: Observed, laws: Sequence[ScalarLaw], most: int) -> None:
        # An accent may be typed in two ways, which look the same.
        codes: dict[str, int] = {}
        merged = [codes.setdefault(normalize("NFC", t), len(codes)) for t in observed.texts or ()]
        self._merged, self._texts = np.array(merged), list(codes)
        for law in laws:
            assert isinstance(law, ListedLaw)
            seen = set(map(usual_form, self._texts))
            self._texts += [text for text in law.outcomes if usual_form(text) not in seen]
        order = np.argsort(-self._counts(observed.values), kind="stable")
        self._shown, self._rest = order[:most], order[most:]

    def _counts(self, values: Array) -> Array:
        return np.bincount(self._merged[values], minlength=len(self._texts))

    def places(self, values: Array) -> Array:
        raise TypeError("labels have no order")

    def count(self, values: Array, laws: Sequence[ScalarLaw]) -> Histogram:
        shown, rest, counts = self._shown, self._rest, self._counts(values)
        expected = [len(values) * _chances(law, np.array(self._texts, object)) for law in laws]
        others = f"({len(rest):,} others)"
        return Histogram(
            len(values),
            [self._texts[index] for index in shown],
            counts[shown],
            _edges_about_indices(len(shown)),
            None,
            after=[_tally(others, counts[rest].sum(), [each[rest].sum() for each in expected])],
            expected=[each[shown] for each in expected],
            curves=[None] * len(laws),
            has_labels=True,
            has_single_values=True,
        )
