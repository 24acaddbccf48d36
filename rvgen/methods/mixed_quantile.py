"""The quantile function of a mixture, from those of its parts."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.engines.base import FIRST_UNIFORM, LAST_UNIFORM, UNIFORM_LEVELS
from rvgen.errors import ParameterError, SamplingError
from rvgen.methods import tables
from rvgen.methods.sampler import Transform

# So many of a part's least whole numbers get a place in the table, and so many quantiles do.
_TABULATED = 1 << 16
_PROBES = 1 << 12


class ImpliedCdf:
    """P(X <= x) as the share of the default engine's uniforms whose quantile is at most x."""

    def __init__(self, quantile: Transform) -> None:
        self._quantile, self._usable = quantile, UNIFORM_LEVELS
        # What the quantile function raises, if the greatest uniforms lead beyond 64 bits.
        self.overflow: SamplingError | None = None
        if not self._has_value(UNIFORM_LEVELS):
            self._usable = 0
            for bit in reversed(range(52)):
                self._usable += self._has_value(self._usable + (1 << bit)) << bit

    def _has_value(self, rank: int) -> bool:
        try:
            self._at(np.array([float(rank)]))
        except SamplingError as error:
            self.overflow = error
            return False
        return True

    def _at(self, ranks: Floats) -> Array:
        return self._quantile((ranks - 0.5) / UNIFORM_LEVELS)

    def values_at(self, levels: Floats) -> Array:
        return self._at(np.ceil(levels * UNIFORM_LEVELS).clip(1, self._usable))

    def value_at(self, level: float) -> float:
        value: float = self.values_at(np.array([level]))[0].item()
        return value

    @cached_property
    def _reach(self) -> tuple[Array, Array]:
        """The least value that a search tries on its way down, and the greatest on its way up."""
        steps = np.ldexp(1.0, np.arange(52, -1, -1))
        down, up = (self._at(np.minimum(each, self._usable)) for each in (steps, np.cumsum(steps)))
        return down.min(keepdims=True), up.max(keepdims=True)

    def __call__(self, x: Array, strictly: bool = False) -> Floats:
        """Among many parts, most values are beyond the reach of any one, and need no search."""
        least, greatest = self._reach
        levels = np.where(x > greatest, self._usable / UNIFORM_LEVELS, 0.0)
        if len(within := np.flatnonzero((x >= least) & (x <= greatest))):
            levels[within] = self._searched(x[within], strictly)
        return levels

    def _searched(self, x: Array, strictly: bool) -> Floats:
        reached = np.zeros(len(x))
        for bit in reversed(range(53)):
            trial = np.minimum(reached + (1 << bit), self._usable)
            values = self._at(trial)
            reached = np.where(values < x if strictly else values <= x, trial, reached)
        return reached / UNIFORM_LEVELS


class Component(NamedTuple):
    quantile: Transform
    weight: float
    support: tuple[float, float]
    # All its values, if they are listed.
    values: "Array | None" = None


class WeightedCdf:
    def __init__(self, parts: Sequence[Component], total: float = 1) -> None:
        self.terms = [(part.weight / total, ImpliedCdf(part.quantile)) for part in parts]

    def __call__(self, x: Array, strictly: bool = False) -> Floats:
        levels = np.zeros(len(x))
        for weight, cdf in self.terms:
            levels += weight * cdf(x, strictly)
        return levels

    def compensated(self, x: Array) -> Floats:
        """The same sum by Kahan's (1965) method, whose error does not grow with its length."""
        levels, lost = np.zeros(len(x)), np.zeros(len(x))
        for weight, cdf in self.terms:
            term = weight * cdf(x) + lost
            total = levels + term
            levels, lost = total, term - (total - levels)
        return levels


def invert_mixture(smooth: list[Component], stepped: list[Component], dtype: str) -> Transform:
    """`smooth` parts have densities. `stepped` ones are listed, constant or of whole numbers."""
    if len(smooth) > 1:
        from rvgen.methods.numerical import invert_cdf

        weight = math.fsum(part.weight for part in smooth)
        lows, highs = zip(*(part.support for part in smooth), strict=True)
        ends = float(min(lows)), float(max(highs))
        cdf = WeightedCdf(smooth, weight)
        try:
            inverse = invert_cdf(cdf, *ends)
        except ParameterError:
            # The plain sum, which the streams pin, can fall short of 1 where parts are many.
            inverse = invert_cdf(cdf.compensated, *ends)
        smooth = [Component(inverse, weight, ends)]
    wide = [part for part in stepped if part.values is None and _span(part) > _TABULATED]
    if not smooth and len(wide) == 1 < len(stepped):
        # Alone between the knots, it can be inverted there as a smooth part is, with no search.
        smooth, stepped = wide, [part for part in stepped if part is not wide[0]]
    return SteppedQuantile(smooth, stepped, dtype) if stepped else smooth[0].quantile


class SteppedQuantile:
    """The least x with U < F(x). A table has F just before and at each of some values, the knots.

    Between two knots lies at most one smooth part, and any whole numbers that were too many.
    """

    def __init__(self, smooth: list[Component], stepped: list[Component], dtype: str) -> None:
        self._smooth, self._smooth_cdf = smooth, WeightedCdf(smooth)
        self._steps = WeightedCdf(stepped)
        cdfs = [cdf for _, cdf in self._steps.terms]
        found = [each.astype(dtype) for each in map(_knots, stepped, cdfs)]
        self._knots = np.unique(np.concatenate(found))
        before, through = self._steps(self._knots, strictly=True), self._steps(self._knots)
        self._below = np.append(0, through)
        self._untabulated = np.append(before > self._below[:-1], False)
        edges = np.column_stack([before, through]) + self._smooth_cdf(self._knots)[:, None]
        self._top = edges[-1, 1]
        self._overflow = next((cdf.overflow for cdf in cdfs if cdf.overflow), None)
        self._find = tables.search(np.maximum.accumulate(np.append(edges, [1.0] * len(smooth))))

    def __call__(self, u: Floats) -> Array:
        if self._overflow and (u >= self._top).any():
            raise self._overflow
        cells = self._find(u)
        values = self._knots.take(cells >> 1, mode="clip")
        if len(between := np.flatnonzero((cells & 1) == 0)):
            values[between] = self._between(u[between], cells[between] >> 1)
        return values

    def _between(self, u: Floats, after: Array) -> Array:
        """For levels that fall just before the knots `after`."""
        low, high = (self._knots.take(each, mode="clip") for each in (after - 1, after))
        below = self._below[after]
        searched = live = np.flatnonzero(self._untabulated[after])
        while len(live):
            start, end = low[live], high[live]
            middle = np.maximum(start // 2 + end // 2 + (start % 2 + end % 2) // 2, start // 1 + 1)
            inside = (start < middle) & (middle < end)
            live, middle = live[inside], middle[inside]
            if len(live):
                steps = self._steps(middle)
                passed = u[live] < steps + self._smooth_cdf(middle)
                high[live[passed]] = middle[passed]
                low[live[~passed]], below[live[~passed]] = middle[~passed], steps[~passed]
        if not self._smooth:
            return high
        part = self._smooth[0]
        levels = ((u - below) / part.weight).clip(FIRST_UNIFORM, LAST_UNIFORM)
        values = part.quantile(levels).astype(high.dtype, copy=False)
        if len(searched):
            on_step = u[searched] >= below[searched] + self._smooth_cdf(high[searched])
            values[searched[on_step]] = np.inf
        np.maximum(values, low, out=values, where=after > 0)
        np.minimum(values, high, out=values, where=after < len(self._knots))
        return values


def _span(part: Component) -> float:
    cdf = ImpliedCdf(part.quantile)
    return cdf.value_at(1) - cdf.value_at(0)


def _knots(part: Component, cdf: ImpliedCdf) -> Array:
    if part.values is not None:
        return part.values
    probes = cdf.values_at(np.arange(_PROBES + 1) / _PROBES)
    if probes.dtype.kind == "f":
        return probes
    count = min(int(probes[-1]) - int(probes[0]), _TABULATED)
    return np.append(probes, probes[0] + np.arange(count, dtype=probes.dtype))
