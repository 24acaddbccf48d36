"""Chooses the bins of a histogram of numbers, so that they follow how the numbers were rounded."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rvgen.analysis.axes import (
    Axis,
    Window,
    multiples,
    powers_of_ten,
    round_step,
    some_of,
    spell_evenly,
)
from rvgen.analysis.data import Observed
from rvgen.analysis.rounding import Rounding, find_rounding
from rvgen.arrays import Array, Floats
from rvgen.laws.continuous import LARGEST

# So many of the values show whether all may be rounded, or of few kinds.
PREVIEW = 5000
# Rounding to less than this share of the range shows in no bin.
_NEGLIGIBLE = 1e-5
# A bin of so few steps is named by its first and last values. In one of so many, a step more or
# less does not show. A logarithmic bin of fewer steps than the third is uneven.
_FEW_STEPS, _MANY_STEPS, _FEW_LOG_STEPS = 10, 200, 5
# In steps: what the arithmetic of doubles may have added or lost.
_SLACK = 1e-6


class StepGrid(NamedTuple):
    """The numbers origin + k * step, for whole k."""

    step: float
    origin: float = 0.0

    @property
    def is_whole(self) -> bool:
        return float(self.step).is_integer() and float(self.origin).is_integer()

    def at(self, indices: Array) -> Floats:
        return np.asarray(self.origin + indices * self.step, float)

    def index_of(self, x: "Array | float") -> Floats:
        """It is whole for a number on the grid."""
        return np.asarray((np.asarray(x, float) - self.origin) / self.step)

    def between(self, low: float, high: float, window: Window) -> tuple[int, int]:
        """The first index and the last. An end that is one of the values may be a little off."""
        first = math.ceil(self.index_of(low) - (0.49 if window.low is None else _SLACK))
        last = math.floor(self.index_of(high) + (0.49 if window.high is None else _SLACK))
        return first, max(first, last)

    def spell(self, indices: Array) -> list[str]:
        numbers = self.at(indices)
        if np.abs(numbers).max() < 1e16:
            for places in range(10):
                is_near = abs(round(self.origin, places) - self.origin) < self.step / 20
                if is_near and abs(round(self.step, places) - self.step) < self.step / 1000:
                    return [f"{number:z.{places}f}" for number in numbers]
        return [f"{number:z.14g}" for number in numbers]


class Resolution(NamedTuple):
    """How finely the values were recorded."""

    rounding: Rounding
    # The rounding, if it has equal steps.
    grid: StepGrid | None


class Bins(NamedTuple):
    """A bin holds its lower cut, and the last one its upper cut too."""

    cuts: Floats
    # The places at which the cuts are drawn.
    edges: Floats
    axis: Axis
    labels: list[str]
    # The least and the greatest number that the labels name.
    ends: tuple[str, str]
    # Whether the bins are equally wide on the axis.
    are_even: bool = True


def suitable_bins(size: int, room: int) -> float:
    """About how many bins suit so many values."""
    return min(room, 4 + 2.5 * float(size ** (1 / 3)))


def resolution_of(observed: Observed, low: float, high: float, logarithmic: bool) -> Resolution:
    """As `test` finds it. `low` and `high` are the ends of the axis."""
    values, ends = observed.values, np.array([low, high])
    scale = high - low
    if logarithmic:
        ends = powers_of_ten(ends)
        scale = min(ends[0], ends[1] - ends[0])
    is_whole = values.dtype.kind != "f" and np.abs(ends).max() < 2**52
    unrounded = Resolution(Rounding(), StepGrid(1) if is_whole else None)
    # Most columns are ruled out by a few values, which saves sorting them all.
    for some in (some_of(values, PREVIEW), values) if len(values) > PREVIEW else (values,):
        distinct = np.unique(some.astype(float))
        rounding = find_rounding(distinct, len(some), observed.written_decimals)
        widest = rounding.widths(distinct[[0, -1]]).max() if rounding else 0
        if widest <= _NEGLIGIBLE * scale or (is_whole and widest < 1.5):
            return unrounded
    even = rounding.as_grid(distinct)
    if even is None or even.step is None:
        return Resolution(rounding, unrounded.grid)
    if np.abs(ends).max() > even.step * 2**50:
        return unrounded
    # From an origin next to 0, round numbers of steps lead to round numbers.
    origin = even.origin - math.floor(even.origin / even.step + 0.1) * even.step
    return Resolution(rounding, StepGrid(even.step, origin))


def even_bins(
    low: float, high: float, window: Window, resolution: Resolution, bins: int | None, wanted: float
) -> Bins:
    """`bins` at most, or else about `wanted`."""
    rounding, grid = resolution
    if bins:
        width = (high - low) / bins
    else:
        # Bins finer than the rounding would be empty by turns.
        finest = 0 if rounding.step else np.nanmax(rounding.widths(np.array([low, high])))
        width = round_step(max((high - low) / wanted / 1.25, 0.99 * min(finest, high - low)))
    if grid is not None:
        steps = width / grid.step
        is_multiple = abs(steps - round(steps)) < _SLACK
        if grid.is_whole or steps < _FEW_STEPS + 0.5 or (steps < _MANY_STEPS and not is_multiple):
            first, last = grid.between(low, high, window)
            return _bins_on_grid(grid, _starts(first, last, bins, steps), logarithmic=False)
    edges = np.linspace(low, high, bins + 1) if bins else _round_edges(low, high, width)
    return _bins_between(edges, spell_evenly(edges), resolution, logarithmic=False)


def logarithmic_bins(
    places: Array, low: float, high: float, resolution: Resolution, bins: int | None, wanted: float
) -> Bins:
    """`places`, `low` and `high` are logarithms."""
    edges, texts = _log_edges(low, high, bins, wanted)
    grid = resolution.grid
    is_coarse = grid is not None and edges[1] - edges[0] < _FEW_LOG_STEPS * grid.step
    if grid is None or not is_coarse or edges[-1] > grid.step * 2**50:
        return _bins_between(edges, texts, resolution, logarithmic=True)
    least, greatest = powers_of_ten(np.array([low, high])).tolist()
    first = max(math.ceil(grid.index_of(least) - 0.1), math.floor(grid.index_of(0) + 0.1) + 1)
    last = max(math.floor(grid.index_of(greatest) + 0.1), first)
    if not bins:
        # Bins of one step and of two by turns would make a saw. So the ratio is widened, unless
        # that happens only in a thin tail.
        some = some_of(places, PREVIEW).clip(low, high)
        small = float(powers_of_ten(np.quantile(some[some > low] if np.ptp(some) else some, 0.05)))
        start = float(grid.at(np.array(first)))
        ratio = max(edges[1] / edges[0], min(1 + _FEW_LOG_STEPS * grid.step / small, 2))
        edges = start * ratio ** np.arange(math.log(max(greatest / start, 1), ratio) + 2)
    starts = np.ceil(grid.index_of(edges[:-1] if bins else edges) - _SLACK).clip(first)
    later = starts[starts > last]
    end = later[0] if len(later) and not bins else last + 1
    starts = np.append(np.union1d(first, starts[starts <= last]), end)
    return _bins_on_grid(grid, starts, logarithmic=True)


def _starts(first: int, last: int, bins: int | None, steps: float) -> Floats:
    """The index on a grid at which each bin starts, and that which follows the last bin."""
    if bins:
        width = math.ceil((last + 1 - first) / bins)
    else:
        width = max(math.ceil(steps - _SLACK), 1)
        # Numbers from 1 to 100 go in bins from 1 to 10, and so on.
        shift = 1 if first > 0 and last % width == 0 else 0
        first -= (first - shift) % width
    return first + width * np.arange((last - first) // width + 2.0)


def _bins_on_grid(grid: StepGrid, starts: Floats, logarithmic: bool) -> Bins:
    """A value stands for the numbers within half a step of it, so the cuts lie between values."""
    firsts, lasts = grid.spell(starts[:-1]), grid.spell(starts[1:] - 1)
    if (np.diff(starts) == 1).all():
        labels = firsts
    else:
        width = max(map(len, lasts))
        labels = [
            last if first == last else f"{first} to {last:>{width}}"
            for first, last in zip(firsts, lasts, strict=True)
        ]
    edges = cuts = grid.at(starts - 0.5)
    if logarithmic:
        edges = np.log10(cuts.clip(grid.at(starts)[0] / 2))
    axis = Axis("", edges[0], edges[-1], logarithmic, grid.is_whole)
    return Bins(cuts, edges, axis, labels, (firsts[0], lasts[-1]), are_even=not logarithmic)


def _bins_between(
    edges: Floats, texts: list[str], resolution: Resolution, logarithmic: bool
) -> Bins:
    width = max(map(len, texts))
    labels = [f"{start} to {end:>{width}}" for start, end in pairwise(texts)]
    places = np.log10(edges) if logarithmic else edges
    axis = Axis("", places[0], places[-1], logarithmic)
    ends = texts[0].rjust(width), texts[-1].rjust(width)
    return Bins(_between_values(edges, resolution), places, axis, labels, ends)


@np.errstate(all="ignore")
def _between_values(edges: Floats, resolution: Resolution) -> Floats:
    """Moves edges to where rounding parts the values on either side, which a law must go by."""
    rounding, grid = resolution
    if rounding.significant and not (rounding.step or rounding.single):
        sizes = np.abs(edges)
        # These steps come of a subtraction, which leaves them fewer digits.
        steps, origin, most = 2 * (sizes - rounding.cells(sizes)[0]), 0.0, 1e4
    elif grid is not None:
        steps, origin, most = np.full(len(edges), grid.step), grid.origin, 1e9
    else:
        return edges
    indices = (edges - origin) / steps
    halves = np.append(np.ceil(indices[:-1] - _SLACK) - 0.5, np.floor(indices[-1] + _SLACK) + 0.5)
    return np.maximum.accumulate(np.where(np.abs(indices) < most, origin + halves * steps, edges))


def _round_edges(low: float, high: float, step: float) -> Floats:
    first = math.floor(low / step + 1e-9)
    edges = multiples(step, first - 1, max(math.ceil(high / step - 1e-9), first + 1) + 1)
    start = np.searchsorted(edges, low, "right") - 1
    return edges[max(start, 0) : np.searchsorted(edges, high) + 1]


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
