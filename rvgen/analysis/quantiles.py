"""Quantiles of a stream: exact while it fits in memory, and then within a known number of ranks."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rvgen.analysis.order_statistics import ExactOrder, Order, SketchedOrder
from rvgen.arrays import Array
from rvgen.checks import as_real, show
from rvgen.errors import ParameterError

# A buffer of the sketch holds this share of the memory. There is one for each doubling of the
# stream, so they fit until it is 2^32 times as long.
_BUFFERS = 32
_LEAST_BUFFER = 256
# The array of recent values grows by this factor. Its pages take no memory until they are filled.
_GROWTH = 8
# So many of the lowest and of the highest values are kept as they are, if a buffer holds as many.
_ENDS = 4096
# Doubles hold every whole number up to this.
_EXACT_WHOLE = 2**53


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


@lru_cache(1024)
def _as_typed(level: float) -> tuple[int, int]:
    """The top and bottom of the decimal that was typed."""
    return Fraction(repr(level)).as_integer_ratio()


def _between(low: float, high: float, part: int, whole: int) -> float:
    """So far from low to high: the nearest double, or between huge integers the nearest one."""
    if math.isinf(low) or math.isinf(high):
        return low if math.isinf(low) else high
    # Whole numbers are far quicker at this than fractions.
    (low_top, low_bottom), (high_top, high_bottom) = low.as_integer_ratio(), high.as_integer_ratio()
    top = (whole - part) * low_top * high_bottom + part * high_top * low_bottom
    if isinstance(low, int) and abs(top) > _EXACT_WHOLE * whole:
        return round(Fraction(top, whole))
    return top / (whole * low_bottom * high_bottom)


def _quantile(order: Order, level: float, shift: int = 0) -> float:
    """After a shift by so many ranks. Beyond the values it is infinite."""
    top, whole = _as_typed(level)
    below, part = divmod(top * (order.size - 1) + shift * whole, whole)
    above = below + 1 if part else below
    low = order.at(below) if 0 <= below < order.size else math.copysign(math.inf, below)
    high = order.at(above) if 0 <= above < order.size else math.copysign(math.inf, above)
    return _between(low, high, part, whole)


def quantiles_of(order: Order, levels: Sequence[float]) -> list[Quantile]:
    """By NumPy's default rule, which is Hyndman and Fan's (1996) seventh.

    A bound that a sketch cannot give is infinite.
    """
    found, error = {}, order.rank_error
    # From the middle outwards, each selection has fewer values to look at.
    for level in sorted(levels, key=lambda level: abs(level - 0.5)):
        low = value = high = _quantile(order, level)
        if error:
            low, high = _quantile(order, level, -error), _quantile(order, level, error)
        found[level] = Quantile(value, low, high)
    return [found[level] for level in levels]


def common_type(arrays: Sequence[Array]) -> "np.dtype[Any]":
    """Integers stay integers if one type holds them all. NumPy would make doubles of some."""
    kinds = {each.dtype.kind for each in arrays if len(each)}
    if kinds == {"i"}:
        return np.dtype(np.int64)
    if "u" in kinds and "f" not in kinds and all(each.min(initial=0) >= 0 for each in arrays):
        return np.dtype(np.uint64)
    return np.dtype(np.float64)


class QuantileSketch:
    """Munro and Paterson's (1980) buffers: a value in buffer h stands for 2^h of the stream.

    A full buffer is sorted, and every other value moves on to the next. That shifts the count of
    values below any x by 0 or 2^h: upwards if the first is kept, else downwards. The two are taken
    in turn, and the shifts are added up.
    """

    def __init__(self, memory: int, starts_exact: bool = True) -> None:
        """If it `starts_exact`, it holds all the values until they fill the memory."""
        self.size = 0
        self._piece = 2 * max(memory // 16 // _BUFFERS, _LEAST_BUFFER // 2)
        self._room = max(memory // 8, self._piece) if starts_exact else self._piece
        # The values that are in no buffer yet are the first `_count` of this array.
        self._recent: Array = np.empty(0)
        self._count = 0
        self._buffers: list[list[Array]] = []
        self._halvings: list[int] = []
        # The ends of all the values that have gone to the buffers.
        self._lowest = self._highest = self._recent

    def add(self, values: Array) -> None:
        if values.dtype != self._recent.dtype:
            self._widen(values)
        self.size += len(values)
        while len(values):
            if self._count == self._room:
                self._empty_recent()
            some, values = values[: self._room - self._count], values[self._room - self._count :]
            self._reserve(self._count + len(some))
            self._recent[self._count : self._count + len(some)] = some
            self._count += len(some)

    def _widen(self, values: Array) -> None:
        recent = self._recent[: self._count]
        dtype = common_type([values, recent, self._lowest])
        if dtype == recent.dtype:
            return
        # In place and by pieces, since a copy would double the memory.
        self._recent = self._recent.view(dtype)
        for start in range(0, self._count, self._piece):
            piece = recent[start : start + self._piece].astype(dtype)
            self._recent[start : start + len(piece)] = piece
        self._buffers = [[run.astype(dtype) for run in held] for held in self._buffers]
        self._lowest, self._highest = self._lowest.astype(dtype), self._highest.astype(dtype)

    def _reserve(self, count: int) -> None:
        """The sizes lead up to the room, so that no copy is of more than a small part of it."""
        if count <= len(self._recent):
            return
        size = self._room
        while size // _GROWTH >= count:
            size //= _GROWTH
        held, self._recent = self._recent[: self._count], np.empty(size, self._recent.dtype)
        self._recent[: self._count] = held

    def _empty_recent(self) -> None:
        """Its whole pieces go to the buffers. From now on there is room for just one."""
        whole = self._count - self._count % self._piece
        for piece in self._recent[:whole].reshape(-1, self._piece):
            piece.sort()
            self._lowest, self._highest = self._ends_with(piece)
            self._halve(piece, 0)
        self._recent = self._recent[whole : self._count].copy()
        self._count, self._room = len(self._recent), self._piece

    def _ends_with(self, rising: Array) -> tuple[Array, Array]:
        count = min(_ENDS, self._piece // 4)
        lowest = np.sort(np.concatenate([self._lowest, rising[:count]]))
        highest = np.sort(np.concatenate([self._highest, rising[-count:]]))
        return lowest[:count], highest[-count:]

    def _halve(self, rising: Array, depth: int) -> None:
        if depth == len(self._buffers):
            self._buffers.append([])
            self._halvings.append(0)
        halves = self._buffers[depth]
        halves.append(rising[self._halvings[depth] % 2 :: 2].copy())
        self._halvings[depth] += 1
        if len(halves) == 2:
            self._buffers[depth] = []
            full = np.concatenate(halves)
            # The stable sort only has to merge the two.
            full.sort(kind="stable")
            self._halve(full, depth + 1)

    @property
    def rank_error(self) -> int:
        """By how many places in sorted order a quantile may be off."""
        return sum((count + 1) // 2 << depth for depth, count in enumerate(self._halvings))

    def order(self) -> Order:
        """Of the values so far. It is good until more are added."""
        recent = self._recent[: self._count]
        if not self._buffers:
            return ExactOrder(recent)
        recent.sort()
        runs = [(recent, 1)]
        runs += [(run, 2 << depth) for depth, held in enumerate(self._buffers) for run in held]
        values = np.concatenate([run for run, _ in runs])
        weights = np.repeat([weight for _, weight in runs], [len(run) for run, _ in runs])
        rising = np.argsort(values, kind="stable")
        ends = self._ends_with(recent)
        return SketchedOrder(values[rising], weights[rising], ends, self.rank_error)

    def quantiles(self, levels: Sequence[float]) -> list[Quantile]:
        return quantiles_of(self.order(), levels)
