"""Turns values into levels F(x), which are uniform if the values follow a continuous law.

A value that was rounded, if only to a double, stands for a cell of numbers. Its level is drawn
evenly from those of the cell, which makes the levels uniform again.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rvgen.analysis.rounding import COINCIDENCE, Rounding, aligned, candidates, find_rounding
from rvgen.arrays import Array, Floats, Ints
from rvgen.laws.continuous import ContinuousLaw, end_margin
from rvgen.laws.discrete import RangeLaw

# Other programs' uniforms have as few as 24 bits, and then reach an end of the support this often.
END_CHANCE = 2.0**-24
# Rounding does not matter while a cell's probability is under this, over the root of the size:
# it then moves the distance of Kolmogorov and Smirnov by under a third of its standard deviation.
FINE = 0.15
# Above this size nobody checks by hand, and the CDF is not worked out again.
TEXTBOOK_SIZE = 100_000
# An exercise of so few values gets its textbook's distance up to this coarser rounding too.
EXERCISE_SIZE, COARSE = 100, 0.5
# A cell with more probability than this is wide: it may hold a whole cell of chi-square.
WIDE = 1e-3
# Counts with fewer significant digits are more likely a fault than a format.
LEAST_DIGITS_OF_COUNTS = 3
# Among more distinct values than this, a double that comes once holds too little to matter.
_FEW = 2000
_CHUNK = 1 << 14


class Levels(NamedTuple):
    # Rising.
    levels: Floats
    # The distinct values that the law cannot give.
    outside: Array
    notes: list[str]
    # The levels of the values as they were written, if their rounding is fine enough.
    written: "Floats | None" = None
    # The greatest probability of one cell.
    widest: float = 0.0
    # The bottoms of the wide cells, over their tops.
    wide: Floats = np.empty((2, 0))
    # The rounding, if its steps are equal and wide enough to matter.
    grid: Rounding | None = None


def tally(ordered: Array) -> tuple[Array, Ints]:
    """The distinct values of a sorted array, and how often each occurs."""
    is_new = ordered[1:] != ordered[:-1]
    if is_new.all():
        return ordered, np.broadcast_to(np.int64(1), len(ordered))
    starts = np.flatnonzero(np.append(True, is_new))
    return ordered[starts], np.diff(starts, append=len(ordered))


def levels_of(
    ordered: Floats,
    law: ContinuousLaw,
    written_decimals: Callable[[], int | None],
    stated: Rounding | None,
    rng: np.random.Generator,
) -> Levels:
    distinct, counts = tally(ordered)
    if stated is None:
        rounding, notes = _plausible(distinct, len(ordered), law, written_decimals)
        evidence = _evidence_of_float32(rounding, distinct, counts, law)
    else:
        rounding, notes = aligned(stated, distinct), []
        evidence = 0
    low, high = law.support
    if rounding:
        # The likelier cells are used, but float32 is named only where it is beyond doubt.
        notes.append(replace(rounding, twice=evidence > -math.log(COINCIDENCE)).note(distinct))
        rounding = replace(rounding, twice=evidence > 1)
        bottoms, tops = _in_chunks(rounding.cells, distinct)
        outside = (tops < low) | (bottoms > high)
        in_gap = law.in_gap and law.in_gap(distinct) & law.in_gap(bottoms) & law.in_gap(tops)
        bottoms, tops = law.sorted_cdf(bottoms), law.sorted_cdf(tops)
        if in_gap is not None:  # A whole part of a mixture may lie inside one cell.
            outside |= in_gap & (tops <= bottoms)
        # Rounding to many digits leaves the cells of the doubles themselves.
        doubles = (counts > 1) & (tops <= bottoms)
    else:
        outside = (distinct < low) | (distinct > high)
        if law.in_gap:
            outside |= law.in_gap(distinct)
        bottoms = law.sorted_cdf(distinct)
        tops, doubles = bottoms.copy(), (counts > 1) | (len(distinct) <= _FEW)
    if len(at := np.flatnonzero(doubles & ~outside)):
        at = at[np.argsort(counts[at], kind="stable")[-law.exact_values :]]
        bottoms[at], tops[at] = law.cells(distinct[at])
    _merge_inner_poles(distinct, law, bottoms, tops)
    _merge_ends(distinct, law, bottoms, tops)
    widths = np.subtract(tops, bottoms, out=tops)
    widest, written = float(widths.max()), None
    limit = COARSE if len(ordered) <= EXERCISE_SIZE else FINE
    if rounding and widest * math.sqrt(len(ordered)) <= limit and len(ordered) <= TEXTBOOK_SIZE:
        written = np.repeat(law.sorted_cdf(distinct), counts)
    if widest > WIDE and not (law.jump and law.jump(distinct[[widths.argmax()]])):
        if not rounding:
            notes.append(
                "Doubles cannot tell some of these values apart, and the tests allow for it."
                " Values that are off by a single double may fail."
            )
        if widest > 0.9:
            notes.append(
                "Nearly all the distribution rounds to one number, so the tests show little."
            )
    wide, levels = _wide(bottoms, widths), _spread(bottoms, widths, counts, rng)
    grid = rounding.as_grid(distinct) if widest * math.sqrt(len(ordered)) > FINE else None
    return Levels(levels, distinct[outside], notes, written, widest, wide, grid)


def levels_of_counts(
    ordered: Array, law: RangeLaw, stated: Rounding | None, rng: np.random.Generator
) -> Levels | None:
    """Of whole numbers that were rounded further, as %g does. None if they were not."""
    few = np.unique(ordered[:: len(ordered) // _FEW + 1]).astype(float)
    if stated is None and not _of_counts(few, len(ordered)):
        return None
    distinct, counts = tally(ordered)
    x = distinct.astype(float)
    rounding = _of_counts(x, len(ordered)) if stated is None else aligned(stated, x)
    if not rounding or rounding.widths(x).max() <= 1:
        return None
    starts, stops = rounding.cells(x)
    even = np.floor(stops / rounding.widths(stops)) % 2 == 0
    found = []
    # Halves go to the even neighbour in C and NumPy, and upwards in spreadsheets.
    ways = [(starts, stops, even, even), (starts, stops, True, False)]
    if stated is None:
        starts, stops = replace(rounding, twice=True).cells(x)
        ways += [(starts, stops, starts.astype("f4") > starts, stops.astype("f4") < stops)]
    for starts, stops, has_start, has_stop in ways:
        before = np.where(has_start, np.ceil(starts) - 1, np.floor(starts))
        last = np.where(has_stop, np.floor(stops), np.ceil(stops) - 1)
        bottoms = law.cdf_of_values(before)
        widths = law.cdf_of_values(last) - bottoms
        outside = (last < law.support[0]) | (before >= law.support[1]) | (x != np.floor(x))
        found.append((float(counts @ np.log(widths.clip(1e-300))), bottoms, widths, outside))
    _, bottoms, widths, outside = max(found, key=lambda each: each[0])
    if stated is None and widths.max() >= 0.5 and len(x) < 3:
        return None
    note = replace(rounding, decimals=None).note(x)
    wide, levels = _wide(bottoms, widths), _spread(bottoms, widths, counts, rng)
    return Levels(levels, distinct[outside], [note], wide=wide)


def _of_counts(x: Floats, size: int) -> Rounding:
    for rounding in candidates(x, size, lambda: None):
        if rounding.step or (rounding.significant or math.inf) < LEAST_DIGITS_OF_COUNTS:
            continue
        digits = replace(rounding, decimals=0)
        if np.log(digits.widths(x).clip(1)).mean() * size > -math.log(COINCIDENCE):
            return digits
    return Rounding()


def _wide(bottoms: Floats, widths: Floats) -> Floats:
    at = np.flatnonzero(widths > WIDE)
    # Values at an end share one cell.
    at = at[np.unique(bottoms[at], return_index=True)[1]]
    return np.array([bottoms[at], bottoms[at] + widths[at]])


def _spread(bottoms: Floats, widths: Floats, counts: Ints, rng: np.random.Generator) -> Floats:
    if counts.max() > 1:
        bottoms, widths = np.repeat(bottoms, counts), np.repeat(widths, counts)
    if widths.any():
        widths *= rng.random(len(widths))
        bottoms += widths
    if (bottoms[1:] < bottoms[:-1]).any():
        bottoms.sort()
    return bottoms


def _in_chunks(cells: Callable[[Floats], tuple[Floats, Floats]], x: Floats) -> Floats:
    both = np.empty((2, len(x)))
    for start in range(0, len(x), _CHUNK):
        both[:, start : start + _CHUNK] = cells(x[start : start + _CHUNK])
    return both


def _plausible(
    distinct: Floats, size: int, law: ContinuousLaw, written_decimals: Callable[[], int | None]
) -> tuple[Rounding, list[str]]:
    """One or two numbers are no sample of a density, though coarse rounding would give them."""
    if law.jump and law.jump(distinct[:: len(distinct) // 100 + 1]).all():
        return Rounding(), []
    if len(distinct) > 2:
        return find_rounding(distinct, size, written_decimals), []
    notes = []
    for rounding in candidates(distinct, size, written_decimals):
        bottoms, tops = rounding.cells(distinct)
        # The digits as written are the last resort, unless they are those of whole numbers.
        as_written = rounding.decimals and rounding.decimals >= (written_decimals() or 0)
        if as_written:
            return Rounding(decimals=rounding.decimals), []
        if (law.cdf(tops) - law.cdf(bottoms)).max() < 0.5:
            return rounding, []
        notes = ["The values are too coarse to pass as rounded; if they are, give --rounding."]
    return Rounding(), notes


def _evidence_of_float32(
    rounding: Rounding, distinct: Floats, counts: Ints, law: ContinuousLaw
) -> float:
    """The log likelihood ratio that the values were float32 before they were rounded to digits.

    Some numbers then get more float32 values than others. That shows only in those that recur,
    whose counts are taken to be Poisson's.
    """
    twice = replace(rounding, twice=True)
    recurring = (counts > 2) | (distinct == 0)
    has_digits = rounding.decimals is not None or rounding.significant is not None
    if not (has_digits and recurring.any()):
        return 0

    def log_likelihood(rounding: Rounding) -> float:
        bottoms, tops = map(law.sorted_cdf, rounding.cells(distinct[recurring]))
        # A value that the law all but rules out speaks for neither.
        chances = (tops - bottoms).clip(END_CHANCE / counts.sum())
        return float(counts[recurring] @ np.log(chances) - counts.sum() * chances.sum())

    gain = log_likelihood(twice) - log_likelihood(rounding)
    # An empty cell holds no float32 at all.
    return gain if gain > 0 and np.less(*_in_chunks(twice.cells, distinct)).all() else 0


def _merge_inner_poles(x: Floats, law: ContinuousLaw, bottoms: Floats, tops: Floats) -> None:
    """Values next to a pole inside the support share one cell."""
    for place in law.inner_ends:
        margin = end_margin(place, max(-x[0], x[-1]))
        levels = law.cdf(place + margin * np.array([-1, -(2.0**-8), 2.0**-8, 1]))
        if _is_pole(levels[2] - levels[1], levels[3] - levels[0]):
            at = slice(*np.searchsorted(x, [place - margin, place + margin]))
            bottoms[at] = bottoms[at].min(initial=levels[0])
            tops[at] = tops[at].max(initial=levels[3])


def _is_pole(inner: float, outer: float) -> bool:
    """From the probability within 1/256 of a margin, and within all of it.

    Where the density is level, the one is 1/256 of the other. A narrow law may lie in both.
    """
    return inner > outer / 128 and (outer < 0.5 or outer < 2 * inner < 2)


def _merge_ends(x: Floats, law: ContinuousLaw, bottoms: Floats, tops: Floats) -> None:
    """Values at a finite end share one cell. At a pole, so do those that are next to it."""
    low, high = law.support
    for end, side, near, far in (low, 1, bottoms, tops), (high, -1, tops, bottoms):
        if math.isinf(end):
            continue
        margin = min(end_margin(end, max(-x[0], x[-1])), high / 8 - low / 8)
        limit = float(side < 0)
        inner, outer = np.abs(law.cdf(end + side * margin * np.array([2.0**-8, 1])) - limit)
        is_pole = _is_pole(inner, outer)
        edge = end + side * margin if is_pole else end
        at = (
            slice(np.searchsorted(x, edge, "right"))
            if side > 0
            else slice(np.searchsorted(x, edge), None)
        )
        least_reach = max(outer, END_CHANCE) if is_pole else END_CHANCE
        reach = np.abs(far[at] - limit).max(initial=least_reach)
        near[at], far[at] = limit, limit + side * reach
