"""What `summary` keeps of a column as its chunks pass: moments, partial sums, label counts."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from unicodedata import normalize

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.kernel import _moments

# The kernel sums so many values at a time.
_PIECE = 1 << 16
# Every double is a whole number of 2^-1074.
_FINEST = 1074
# What a dict spends on a label beside its characters, with the count and the room to grow.
_BYTES_PER_LABEL = 200
_LEAST_LABELS = 1000
# The partial sums that are kept are from half as many as these to as many.
_MOST_SUMS = 512


def _in_finest_units(value: float) -> int:
    numerator, denominator = value.as_integer_ratio()
    return numerator << (_FINEST + 1 - denominator.bit_length())


def _square_root(top: int, bottom: int) -> float | None:
    """Of top / bottom, from the square of the finest unit. None if it is too large for a double."""
    half = (top.bit_length() - bottom.bit_length()) // 2
    near_one = top / (bottom << 2 * half) if half >= 0 else (top << -2 * half) / bottom
    try:
        return math.ldexp(math.sqrt(near_one), half - _FINEST)
    except OverflowError:
        return None


class RunningMoments:
    """The sums are exact, so they neither overflow nor cancel, nor depend on the chunks."""

    def __init__(self) -> None:
        self.size = 0
        self.least: float = math.inf
        self.greatest: float = -math.inf
        # These three are whole numbers of 2^-1074.
        self._first = self._last = self._sum = 0
        # The sums of the squares, and of each value times the next, in the square of that unit.
        self._squares = self._products = 0

    def add(self, values: Array) -> None:
        for start in range(0, len(values), _PIECE):
            piece = values[start : start + _PIECE]
            self._add_piece(np.ascontiguousarray(piece, f"{values.dtype.kind}8"))

    def _add_piece(self, values: Array) -> None:
        self.least = min(self.least, values.min().item())
        self.greatest = max(self.greatest, values.max().item())
        first = _in_finest_units(values[0].item())
        if not self.size:
            self._first = first
        exponent, *totals = _moments.power_sums(values, values.dtype.kind)
        total, squares, products = (int.from_bytes(each, "little", signed=True) for each in totals)
        shift = exponent + _FINEST
        self._sum += total << shift
        self._squares += squares << (2 * shift)
        self._products += (products << (2 * shift)) + self._last * first
        self._last = _in_finest_units(values[-1].item())
        self.size += len(values)

    @property
    def mean(self) -> Fraction:
        return Fraction(self._sum, self.size << _FINEST)

    @property
    def nearest_mean(self) -> float:
        """As a double, which spares the time that a fraction takes to reduce."""
        return self._sum / (self.size << _FINEST)

    @property
    def _spread(self) -> int:
        """The sum of the squared distances from the mean, times their number."""
        return self.size * self._squares - self._sum**2

    @property
    def are_events(self) -> bool:
        """Whether all are 0 or 1. Any value between those is greater than its square."""
        return self.least >= 0 and self.greatest <= 1 and self._sum << _FINEST == self._squares

    def deviation(self, of_mean: bool = False) -> float | None:
        """The sample's standard deviation, with n - 1, or the standard error of its mean."""
        if self.size < 2:
            return None
        divisor = self.size * (self.size - 1)
        return _square_root(self._spread, divisor * self.size if of_mean else divisor)

    @property
    def autocorrelation(self) -> float | None:
        """At lag 1: the products of neighbours' distances from the mean, over their squares."""
        if not (spread := self._spread):
            return None
        n, total = self.size, self._sum
        ends = self._first + self._last
        return (n * n * self._products + total * (n * ends - (n + 1) * total)) / (n * spread)


def offsets_from(origin: float, values: Array) -> Floats:
    """The values less the origin. Whole numbers too large for doubles keep their low digits."""
    if isinstance(origin, int) and abs(origin) > 2**52 and values.dtype.kind != "f":
        high, low = divmod(origin, 1 << 32)
        highs = np.subtract(values >> 32, high, dtype=float)
        return np.asarray(highs * 2.0**32 + np.subtract(values & 0xFFFFFFFF, low, dtype=float))
    return np.subtract(values, float(origin), dtype=float)


class PartialSums:
    """The sums of the first 0, `stride`, 2 `stride`... values, each less the very first value.

    Their differences are the sums of batches. They are added in turn, so chunks do not matter.
    """

    def __init__(self) -> None:
        self.size, self.stride = 0, 1
        self.sums: Floats = np.zeros(1)
        # That of all the values. It is not finite if any sum has overflowed.
        self.total = 0.0
        self._origin = 0.0

    def add(self, values: Array) -> None:
        if not self.size:
            self._origin = values.item(0)
        for start in range(0, len(values), _PIECE):
            self._add_piece(values[start : start + _PIECE])

    @np.errstate(over="ignore", invalid="ignore")
    def _add_piece(self, values: Array) -> None:
        running = offsets_from(self._origin, values)
        running[0] += self.total
        np.add.accumulate(running, out=running)
        before, self.size, self.total = self.size, self.size + len(values), running.item(-1)
        while self.size > _MOST_SUMS * self.stride:
            self.sums, self.stride = self.sums[::2], 2 * self.stride
        first = self.stride - 1 - before % self.stride
        if first < len(running):
            self.sums = np.concatenate([self.sums, running[first :: self.stride]])


class LabelCounts:
    """Exact while they fit in memory. Past that, rare labels are dropped (Misra and Gries 1982)."""

    def __init__(self, memory: int) -> None:
        self.size = 0
        self.counts: dict[str, int] = {}
        # By how much a count may be too low.
        self.error = 0
        # There are at least this many different labels.
        self.distinct = 0
        self._memory, self._longest = memory, 0

    def add(self, texts: Sequence[str], counts: list[int]) -> None:
        held = self.counts
        # An accent may be typed in two ways, which look the same.
        for text, count in zip(map(partial(normalize, "NFC"), texts), counts, strict=True):
            held[text] = held.get(text, 0) + count
        self.size += sum(counts)
        self.distinct = max(self.distinct, len(held))
        self._longest = max(self._longest, sum(map(len, texts)) // max(len(texts), 1))
        room = max(self._memory // (_BYTES_PER_LABEL + self._longest), _LEAST_LABELS)
        if len(held) > room:
            cut = sorted(held.values(), reverse=True)[room // 2]
            self.counts = {text: count - cut for text, count in held.items() if count > cut}
            self.error += cut

    def pass_over(self, size: int, most: int) -> None:
        """Takes so many labels without counting them. None occurs more than `most` times."""
        self.size += size
        self.error += most
