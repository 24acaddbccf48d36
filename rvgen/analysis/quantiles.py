"""Quantiles of a stream: exact while it fits in memory, and then within a known number of ranks."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rvgen.arrays import Floats
from rvgen.checks import as_real, show
from rvgen.errors import ParameterError

# A buffer of the sketch holds this share of the memory. There is one for each doubling of the
# stream, so they fit until it is 2^32 times as long.
_BUFFERS = 32
_LEAST_BUFFER = 256
# The array of recent values grows by this factor. Its pages take no memory until they are filled.
_GROWTH = 8
# For more quantiles than these, sorting is quicker than selecting each.
_MOST_SELECTED = 16
# So it is for fewer values than these.
_LEAST_SELECTED = 10_000


def as_reals(flag: str, given: Any) -> list[float]:
    """One number or several, without repeats."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(dict.fromkeys(as_real(flag, each) for each in (given if several else [given])))


def as_levels(given: Any) -> list[float]:
    levels = as_reals("--quantiles", given)
    for level in levels:
        if not 0 <= level <= 1:
            hint = f"; for {show(level)}%, give {level / 100:.12g}" if 1 < level <= 100 else ""
            raise ParameterError(f"--quantiles must be from 0 to 1, not {show(level)}{hint}")
    return levels


class Quantile(NamedTuple):
    value: float
    # The exact quantile is certain to lie between these.
    low: float
    high: float


class _Place(NamedTuple):
    """A quantile lies this share of the way from the value at one rank to that at another."""

    below: int
    above: int
    share: Fraction


@lru_cache(1024)
def _place(level: float, size: int) -> _Place:
    """The level counts as the decimal that was typed. A table's columns share their places."""
    place = Fraction(repr(level)) * (size - 1)
    return _Place(math.floor(place), math.ceil(place), place % 1)


def _between(low: float, high: float, share: Fraction) -> float:
    """Correctly rounded. Whole numbers are far quicker at it than fractions."""
    if math.isinf(low) or math.isinf(high):
        return low if math.isinf(low) else high
    (low_top, low_bottom), (high_top, high_bottom) = low.as_integer_ratio(), high.as_integer_ratio()
    part, whole = share.as_integer_ratio()
    top = (whole - part) * low_top * high_bottom + part * high_top * low_bottom
    return top / (whole * low_bottom * high_bottom)


def _put_in_place(values: Floats, ranks: list[int]) -> None:
    """As `values.partition(ranks)`, which has vector code only for one rank at a time."""
    if not ranks:
        return
    # The second of two neighbouring ranks is then the least of what lies above the first.
    middle = 0 if ranks[0] == 0 else (len(ranks) - 1) // 2
    while middle and ranks[middle - 1] == ranks[middle] - 1:
        middle -= 1
    rank = ranks[middle]
    if rank == 0:
        least = int(values.argmin())
        values[0], values[least] = values[least], values[0]
    else:
        values.partition(rank)
    _put_in_place(values[:rank], ranks[:middle])
    _put_in_place(values[rank + 1 :], [each - rank - 1 for each in ranks[middle + 1 :]])


class QuantileSketch:
    """Munro and Paterson's (1980) buffers: a value in buffer h stands for 2^h of the stream.

    A full buffer is sorted, and every other value moves on to the next. That shifts the count of
    values below any x by 0 or 2^h: upwards if the first is kept, else downwards. The two are taken
    in turn, and the shifts are added up.
    """

    def __init__(self, memory: int) -> None:
        self.size = 0
        self._piece = 2 * max(memory // 16 // _BUFFERS, _LEAST_BUFFER // 2)
        self._room = max(memory // 8, self._piece)
        # The values that are in no buffer yet are the first `_count` of this array.
        self._recent, self._count = np.empty(0), 0
        self._buffers: list[list[Floats]] = []
        self._halvings: list[int] = []

    def add(self, values: Floats) -> None:
        self.size += len(values)
        while len(values):
            if self._count == self._room:
                self._empty_recent()
            some, values = np.split(values, [self._room - self._count])
            self._reserve(self._count + len(some))
            self._recent[self._count : self._count + len(some)] = some
            self._count += len(some)

    def _reserve(self, count: int) -> None:
        """The sizes lead up to the room, so that no copy is of more than a small part of it."""
        if count <= len(self._recent):
            return
        size = self._room
        while size // _GROWTH >= count:
            size //= _GROWTH
        held, self._recent = self._recent[: self._count], np.empty(size)
        self._recent[: self._count] = held

    def _empty_recent(self) -> None:
        """Its whole pieces go to the buffers. From now on there is room for just one."""
        whole = self._count - self._count % self._piece
        for piece in self._recent[:whole].reshape(-1, self._piece):
            self._halve(piece, 0)
        self._recent = self._recent[whole : self._count].copy()
        self._count, self._room = len(self._recent), self._piece

    def _halve(self, full: Floats, depth: int) -> None:
        if depth == len(self._buffers):
            self._buffers.append([])
            self._halvings.append(0)
        # A deeper buffer is two sorted halves, which the stable sort only has to merge.
        full.sort(kind="stable" if depth else None)
        halves = self._buffers[depth]
        halves.append(full[self._halvings[depth] % 2 :: 2].copy())
        self._halvings[depth] += 1
        if len(halves) == 2:
            self._buffers[depth] = []
            self._halve(np.concatenate(halves), depth + 1)

    @property
    def rank_error(self) -> int:
        """By how many places in sorted order a quantile may be off."""
        return sum((count + 1) // 2 << depth for depth, count in enumerate(self._halvings))

    def quantiles(self, levels: Sequence[float]) -> list[Quantile]:
        """By NumPy's default rule, which is Hyndman and Fan's (1996) seventh.

        A bound that the sketch cannot give is infinite.
        """
        recent = self._recent[: self._count]
        places = [_place(level, self.size) for level in levels]
        if self._buffers or len(places) > _MOST_SELECTED or len(recent) < _LEAST_SELECTED:
            recent.sort()
        else:
            ranks = {rank for place in places for rank in (place.below, place.above)}
            _put_in_place(recent, sorted(ranks))
        runs = [(recent, 1)]
        runs += [(run, 2 << depth) for depth, held in enumerate(self._buffers) for run in held]

        def at_rank(rank: int) -> float:
            """The least value that has more than `rank` values at or below it."""
            if not 0 <= rank < self.size:
                return math.copysign(math.inf, rank)
            if len(runs) == 1:
                return float(recent[rank])

            def passes(x: float) -> bool:
                return sum(int(run.searchsorted(x, "right")) * n for run, n in runs) > rank

            firsts = ((run, bisect_left(run, True, key=passes)) for run, _ in runs)
            return min(float(run[at]) for run, at in firsts if at < len(run))

        def estimate(place: _Place, shift: int) -> float:
            return _between(at_rank(place.below + shift), at_rank(place.above + shift), place.share)

        values = [estimate(place, 0) for place in places]
        if not (error := self.rank_error):
            return [Quantile(value, value, value) for value in values]
        return [
            Quantile(value, estimate(place, -error), estimate(place, error))
            for value, place in zip(values, places, strict=True)
        ]
