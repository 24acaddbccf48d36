"""Values by their rank from 0: of an array, or of the weighted sample that stands for a stream."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Ints

# For fewer values than these, sorting is quicker than selecting.
_LEAST_SELECTED = 10_000
# So it is for more ranks than these.
_MOST_SELECTED = 40


class ExactOrder:
    """Reorders the array in place, and no more than the questions need."""

    rank_error = 0

    def __init__(self, values: Array) -> None:
        self._values, self.size = values, len(values)
        # The ranks whose values are in place, between two that stand for the ends.
        self._settled = [-1, self.size]
        self._is_sorted = False
        if self.size < _LEAST_SELECTED:
            self._sort()

    def _sort(self) -> None:
        if not self._is_sorted:
            self._values.sort()
            self._is_sorted = True

    def _settle(self, rank: int) -> None:
        """NumPy's `partition` has vector code only for one rank at a time."""
        at = bisect_left(self._settled, rank)
        if self._is_sorted or self._settled[at] == rank:
            return
        if len(self._settled) > _MOST_SELECTED:
            self._sort()
            return
        start = self._settled[at - 1] + 1
        part = self._values[start : self._settled[at]]
        if rank == start:
            least = int(part.argmin())
            part[0], part[least] = part[least], part[0]
        else:
            part.partition(rank - start)
        self._settled.insert(at, rank)

    def at(self, rank: int) -> float:
        if not self._is_sorted:
            self._settle(rank)
        return self._values.item(rank)  # type: ignore[no-any-return]

    def _between(self, start: int, stop: int) -> Array:
        if not self._is_sorted:
            self._settle(start)
            self._settle(stop - 1)
            self._values[start:stop].sort()
        return self._values[start:stop]

    def lowest(self, count: int) -> Array:
        return self._between(0, count)

    def highest(self, count: int) -> Array:
        return self._between(self.size - count, self.size)

    def middle(self, count: int) -> Array:
        start = (self.size - count) // 2
        return self._between(start, start + count)

    def shortest(self, count: int) -> tuple[float, float]:
        """The ends of the narrowest range with so many values; of several, the lowest."""
        self._sort()
        return _narrowest(self._values[: self.size - count + 1], self._values[count - 1 :])

    def tail_mean(self, count: Fraction, is_upper: bool) -> float:
        """Of so many outermost values. The innermost of them may count in part."""
        whole = math.ceil(count)
        inward = self.highest(whole)[::-1] if is_upper else self.lowest(whole)
        weights = np.ones(whole)
        weights[-1] = float(count - (whole - 1))
        return _weighted_mean(inward, weights)


class SketchedOrder:
    """Each of the sorted `values` stands for its weight in values. The two ends are exact."""

    def __init__(
        self, values: Array, weights: Ints, ends: tuple[Array, Array], rank_error: int
    ) -> None:
        self._values, self._weights, self._counts = values, weights, np.cumsum(weights)
        self._lowest, self._highest = ends
        self.size, self.rank_error = int(self._counts[-1]), rank_error

    def at(self, rank: int) -> float:
        return self._values.item(self._counts.searchsorted(rank, "right"))  # type: ignore[no-any-return]

    def lowest(self, count: int) -> Array:
        """Fewer, if fewer were kept."""
        return self._lowest[:count]

    def highest(self, count: int) -> Array:
        return self._highest[-count:]

    def middle(self, count: int) -> Array:
        """None were kept."""
        return self._values[:0]

    def shortest(self, count: int) -> tuple[float, float]:
        if count == self.size:
            return self._lowest.item(0), self._highest.item(-1)
        lasts = self._counts.searchsorted(self._counts - self._weights + count)
        lasts = lasts[lasts < len(self._values)]
        return _narrowest(self._values[: len(lasts)], self._values[lasts])

    def tail_mean(self, count: Fraction, is_upper: bool) -> float:
        """The exact ends take their own ranks, since one extreme value may carry the mean."""
        if is_upper:
            exact, weights = self._highest[::-1], self._weights[::-1]
            rest = np.minimum(self._values[::-1], exact[-1])
        else:
            exact, weights = self._lowest, self._weights
            rest = np.maximum(self._values, exact[-1])
        counts = np.append(np.arange(len(exact) + 1), np.maximum(np.cumsum(weights), len(exact)))
        return _weighted_mean(np.append(exact, rest), np.diff(np.minimum(counts, float(count))))


Order: TypeAlias = ExactOrder | SketchedOrder


def _narrowest(lows: Array, highs: Array) -> tuple[float, float]:
    widths: Array
    if lows.dtype.kind != "f":
        widths = highs.view(np.uint64) - lows.view(np.uint64)
    elif math.isinf(highs.item(-1) - lows.item(0)):
        widths = highs / 2 - lows / 2
    else:
        widths = highs - lows
    best = int(widths.argmin())
    return lows.item(best), highs.item(best)


def _weighted_mean(values: Array, weights: Floats) -> float:
    """It neither overflows, nor is rounded to beyond the values."""
    used = values[weights > 0]
    with np.errstate(over="ignore"):
        mean = float((values * (weights / weights.sum())).sum())
    return min(max(mean, float(used.min())), float(used.max()))
