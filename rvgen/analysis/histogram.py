"""Counts for a histogram or a bar chart, and what a law expects of them."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from rvgen.analysis.axes import (
    Window,
    main_range,
    multiples,
    powers_of_ten,
    round_step,
    spell_evenly,
)
from rvgen.analysis.data import Observed
from rvgen.analysis.rounding import Rounding
from rvgen.arrays import Array, Floats, Ints
from rvgen.errors import InputError
from rvgen.laws import ScalarLaw
from rvgen.laws.continuous import LARGEST, ContinuousLaw
from rvgen.laws.discrete import DiscreteLaw, ListedLaw, usual_form

# So many of the first values show whether all are rounded, or of few kinds.
_PREVIEW = 5000
# Points of the density's curve for each bin.
_STEPS = 8


class Tally(NamedTuple):
    """Some of the values, such as those that have no bar."""

    label: str
    size: int
    expected: float | None = None

    @property
    def is_worth_showing(self) -> bool:
        return self.size > 0 or (self.expected or 0) >= 5


@dataclass(frozen=True)
class Histogram:
    name: str
    size: int
    labels: list[str]
    counts: Ints
    # The ends of the bins. None where each bar is one value.
    edges: "Floats | None" = None
    expected: "Floats | None" = None
    # Places, and the count expected in a bin about each: the density, as smooth as the bins allow.
    curve: "tuple[Floats, Floats] | None" = None
    before: Tally | None = None
    after: Tally | None = None
    has_labels: bool = False
    # If so, the edges and the curve's places are logarithms to base 10.
    logarithmic: bool = False
    # Of the bins of dates or times, in words. Their labels are their starts.
    bin_width: str | None = None


def suitable_bins(size: int, room: int) -> float:
    """About how many bins suit so many values."""
    return min(room, 4 + 2.5 * float(size ** (1 / 3)))


def histogram(
    observed: Observed, law: ScalarLaw | None, window: Window, bins: int | None, room: int
) -> Histogram:
    """Without `bins`, there are up to about `room` of them."""
    values = observed.values
    if observed.texts is not None:
        if window.logarithmic:
            raise InputError(f"--log is for numbers, and {observed.name or 'the input'} has labels")
        return _of_labels(observed, law, bins or 2 * room)
    low, high = main_range(window.places(values), window)
    # A density is compared with bins, not with single values.
    if bins is None and not window.logarithmic and not isinstance(law, ContinuousLaw):
        shown = _single_values(values, low, high, window, int(1.5 * room))
        if shown is not None:
            return _of_values(observed, law, shown)
    whole = values.dtype.kind != "f" and max(-low, high) < 2**52 and not window.logarithmic
    wanted = suitable_bins(len(values), room)
    if window.logarithmic:
        edges, texts = _log_edges(low, high, bins, wanted)
    else:
        edges = _edges(values, low, high, bins, wanted, whole)
        texts = [f"{edge:.0f}" for edge in edges] if whole else spell_evenly(edges)
    cuts = edges - 0.5 if whole else edges
    counts = np.histogram(values, cuts)[0]
    before = int(np.count_nonzero(values < cuts[0]))
    after = len(values) - before - int(counts.sum())
    width = max(map(len, texts))
    ends = [f"{edge - 1:.0f}" for edge in edges] if whole else texts
    found = Histogram(
        observed.name,
        len(values),
        [f"{start} to {end:>{width}}" for start, end in zip(texts, ends[1:], strict=False)],
        counts,
        places := window.places(cuts),
        before=Tally(f"below {texts[0]:>{width}}", before),
        after=Tally(f"above {ends[-1]:>{width}}", after),
        logarithmic=window.logarithmic,
    )
    if law is None:
        return found
    if isinstance(law, ContinuousLaw):
        fine = np.interp(np.arange(_STEPS * len(counts) + 1) / _STEPS, np.arange(len(cuts)), places)
        below = len(values) * law.cdf(powers_of_ten(fine) if window.logarithmic else fine)
        middles = fine[_STEPS // 2 : -_STEPS // 2]
        found = replace(found, curve=(middles, below[_STEPS:] - below[:-_STEPS]))
    # A bin holds its lower edge, and the last one its upper edge too.
    levels = len(values) * law.cdf_of_values(np.append(np.nextafter(cuts[:-1], -np.inf), cuts[-1]))
    return _expecting(found, np.diff(levels), levels[0], len(values) - levels[-1])


def _expecting(found: Histogram, expected: Floats, before: float, after: float) -> Histogram:
    return replace(
        found,
        expected=expected,
        before=found.before and found.before._replace(expected=max(float(before), 0)),
        after=found.after and found.after._replace(expected=max(float(after), 0)),
    )


def _edges(
    values: Array, low: float, high: float, bins: int | None, wanted: float, whole: bool
) -> Floats:
    if whole:
        low, high = math.ceil(low), max(math.floor(high), math.ceil(low)) + 1
    if bins and whole:
        width = math.ceil((high - low) / bins)
        return low + width * np.arange(math.ceil((high - low) / width) + 1.0)
    if bins:
        return np.linspace(low, high, bins + 1)
    # Bins finer than the rounding would be empty by turns.
    decimals = Rounding.of(np.unique(values[:_PREVIEW]).astype(float)).decimals
    finest = 0 if decimals is None else 10.0**-decimals
    step = round_step(max((high - low) / wanted / 1.25, finest))
    # Numbers from 1 to 100 go in bins from 1 to 10, and so on.
    shift = int(whole and low > 0 and (high - 1) % step == 0)
    low, high = low - shift, high - shift
    first = math.floor(low / step + 1e-9)
    edges = multiples(step, first - 1, max(math.ceil(high / step - 1e-9), first + 1) + 1)
    start = np.searchsorted(edges, low, "right") - 1
    return edges[max(start, 0) : np.searchsorted(edges, high) + 1] + shift


def _log_edges(
    low: float, high: float, bins: int | None, wanted: float
) -> tuple[Floats, list[str]]:
    """Edges in equal ratios, rounded to just the digits that keep them so, and their texts."""
    step = (high - low) / bins if bins else round_step((high - low) / wanted / 1.25)
    start = low if bins else math.floor(low / step) * step
    exact = powers_of_ten(start + step * np.arange(1 + (bins or math.ceil((high - start) / step))))
    digits = min(3 - math.floor(math.log10(min(step * 2, 1))), 17)
    modes = [ROUND_HALF_EVEN] * len(exact)
    # The ends are rounded outwards, unless only the logarithm's own error moved them.
    modes[0], modes[-1] = ROUND_FLOOR, ROUND_CEILING
    rounded = (
        Context(digits, mode).create_decimal(f"{edge:.15g}")
        for edge, mode in zip(exact, modes, strict=True)
    )
    edges = np.unique(np.array([*map(float, rounded)]).clip(math.ulp(0), LARGEST))
    return edges, [
        f"{edge:.{max(digits, 6)}g}" if edge > 1e-300 else f"{edge:.{digits}g}" for edge in edges
    ]


def _single_values(
    values: Array, low: float, high: float, window: Window, most: int
) -> "Array | None":
    """The values that get a bar each, if they are few enough."""
    whole = values.dtype.kind != "f"
    if len(np.unique(values[:_PREVIEW])) <= most and len(distinct := np.unique(values)) <= most:
        if not window.is_open:
            distinct = distinct[(distinct >= low) & (distinct <= high)]
        if whole and len(distinct) and int(distinct[-1]) - int(distinct[0]) < most:
            return np.array(range(distinct[0], int(distinct[-1]) + 1), values.dtype)
        if len(distinct) and 3 * len(distinct) <= len(values):
            return distinct
    if whole and 1 <= high - low < most and max(-low, high) < 2**53:
        return np.arange(math.ceil(low), math.floor(high) + 1)
    return None


def _of_values(observed: Observed, law: ScalarLaw | None, shown: Array) -> Histogram:
    ordered, size = np.sort(observed.values), len(observed.values)
    starts, stops = np.searchsorted(ordered, shown), np.searchsorted(ordered, shown, "right")
    labels = [repr(value) for value in shown.tolist()]
    found = Histogram(
        observed.name,
        size,
        labels,
        stops - starts,
        before=Tally(f"below {labels[0]}", int(starts[0])),
        after=Tally(f"above {labels[-1]}", size - int(stops[-1])),
    )
    if law is None:
        return found
    below, up_to = law.cdf_of_values(np.array([np.nextafter(shown[0], -np.inf), shown[-1]], float))
    return _expecting(found, size * _chances(law, shown), size * below, size * (1 - up_to))


def _chances(law: ScalarLaw, values: Array) -> Floats:
    assert isinstance(law, DiscreteLaw)
    places, inside = law.locate(values)
    return np.where(inside, law.pmf(places), 0)


def _of_labels(observed: Observed, law: ScalarLaw | None, most: int) -> Histogram:
    """The commonest first. A label that the law has and the data lacks gets an empty bar."""
    # An accent may be typed in two ways, which look the same.
    places: dict[str, int] = {}
    merged = [places.setdefault(normalize("NFC", t), len(places)) for t in observed.texts or ()]
    texts, size = list(places), len(observed.values)
    if isinstance(law, ListedLaw):
        seen = set(map(usual_form, texts))
        texts += [text for text in law.outcomes if usual_form(text) not in seen]
    counts = np.bincount(np.array(merged)[observed.values], minlength=len(texts))
    order = np.argsort(-counts, kind="stable")
    shown, rest = order[:most], order[most:]
    found = Histogram(
        observed.name,
        size,
        [texts[index] for index in shown],
        counts[shown],
        after=Tally(f"({len(rest):,} others)", int(counts[rest].sum())),
        has_labels=True,
    )
    if law is None:
        return found
    expected = size * _chances(law, np.array(texts, object))
    return _expecting(found, expected[shown], 0, expected[rest].sum())
