"""Laws given by a CDF over the real numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from rvgen.arrays import Floats, Ints, Mask
from rvgen.errors import ParameterError

Function: TypeAlias = Callable[[Floats], Floats]

LARGEST = float(np.finfo(float).max)
# A moment is given only if it is known to this share of its size.
MOMENT_TOLERANCE = 1e-6
_CHUNK = 1 << 16


class UnknownLawError(ParameterError):
    """The law has moments, but no CDF or density that can be worked out exactly."""


@dataclass(frozen=True)
class ContinuousLaw:
    support: tuple[float, float]
    # The density and the CDF, asked only inside the support.
    inner_pdf: Function
    inner_cdf: Function
    # The mean and the variance. Either is meaningless unless `tail_index` says that it exists,
    # and NaN if it is not known.
    moments: Callable[[], tuple[float, float]]
    # Moments of this order and above do not exist.
    tail_index: float
    # With more values than this, most of their CDF is interpolated.
    exact_values: int = 2_000_000
    # Which values lie between the ends of the support, but where there is no density.
    in_gap: Callable[[Floats], Mask] | None = None
    # P(X = x), if single values have a probability. `pdf` gives that for them.
    jump: Function | None = None
    # The CDF at x + dx, where dx is halfway to the next double.
    nudged_cdf: Callable[[Floats, Floats], Floats] | None = None
    # The CDF may have few digits, or none, where a tail's probability is less than this.
    least_tail: float = 0.0
    # Where a part of a mixture ends inside the support. The density may have a pole there.
    inner_ends: tuple[float, ...] = ()
    # Whether `tail_index` supposes that a tail goes on as it does where its formula has digits.
    tail_is_supposed: bool = False
    # ln of the density give or take a constant, which reaches further than the density does.
    log_shape: Function | None = None
    # Of a mixture: its parts with their weights, and what corrects the quantiles between them.
    parts: tuple[tuple[Any, float], ...] = ()
    corrected: Callable[[Floats, Floats], Floats] | None = None

    def pdf(self, x: Floats) -> Floats:
        inside = (x >= self.support[0]) & (x <= self.support[1]) & np.isfinite(x)
        heights = self.jump(x) if self.jump else np.zeros(len(x))
        inside &= heights == 0
        with np.errstate(all="ignore"):
            heights[inside] = self.inner_pdf(x[inside])
            # A single point may be 0/0, and beyond all the mass a formula may overflow.
            if (lost := np.isnan(heights)).any():
                at, (low, high) = x[lost], self.support
                beside = self.inner_pdf(np.nextafter(at, np.where(at < high, high, low)))
                heights[lost] = np.where(np.isnan(beside) & (self.cdf(at) % 1 == 0), 0, beside)
        return _checked(heights, x)

    def cdf(self, x: Floats) -> Floats:
        low, high = self.support
        levels = np.empty(len(x))
        with np.errstate(all="ignore"):
            for start in range(0, len(x), _CHUNK):
                part = x[start : start + _CHUNK]
                inner = self.inner_cdf(part.clip(max(low, -LARGEST), min(high, LARGEST)))
                before = part < low if self.jump else part <= low
                inner = np.where(before, 0, np.where(part >= high, 1, inner))
                levels[start : start + _CHUNK] = inner.clip(0, 1)
        return _checked(levels, x)

    cdf_of_values = cdf

    def sorted_cdf(self, x: Floats) -> Floats:
        """The CDF of rising values. A long run is interpolated wherever it rises little."""
        if len(x) <= self.exact_values:
            return self.cdf(x)
        stride = math.isqrt(len(x)) // 16
        knots = self.cdf(x[::stride])
        tail = np.minimum(knots[:-1], 1 - knots[1:])
        coarse = np.diff(knots) > np.minimum(0.01 * tail, 4 * stride / len(x))
        levels = np.interp(x, x[::stride], knots)
        exact = ~np.isfinite(levels)
        exact[: len(coarse) * stride] |= np.repeat(coarse, stride)
        exact[len(coarse) * stride :] = True
        levels[exact] = self.cdf(x[exact])
        return levels

    def nudged(self, x: Floats, dx: "Floats | float") -> Floats:
        """The CDF at x + dx."""
        return self.nudged_cdf(x, dx + np.zeros(len(x))) if self.nudged_cdf else self.cdf(x + dx)

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        """The CDF on either side of all that rounds to each double."""
        before, after = (
            np.nextafter(x, side).clip(-LARGEST, LARGEST) for side in (-np.inf, np.inf)
        )
        # Among subnormal numbers, half a step is 0.
        if self.nudged_cdf and np.abs(x).max() > 2.0**-1020:
            with np.errstate(all="ignore"):
                bottoms, tops = (self.nudged_cdf(x, (near - x) / 2) for near in (before, after))
            bottoms[x <= self.support[0]], tops[x >= self.support[1]] = 0, 1
            return _checked(bottoms, x).clip(0, 1), _checked(tops, x).clip(0, 1)
        # A rise is shared by the doubles at its ends. But a jump all belongs to the upper one.
        own, following = (self.jump(x), self.jump(after)) if self.jump else (0, 0)
        here = self.cdf(x)
        return (self.cdf(before) + here - own) / 2, (here + self.cdf(after) - following) / 2

    def moved(self, origin: float, support: tuple[float, float]) -> "ContinuousLaw":
        """The law of origin + X, where X has no jumps and its doubles are far finer."""

        def moments() -> tuple[float, float]:
            mean, variance = self.moments()
            return origin + mean, variance

        in_gap = self.in_gap
        return replace(
            self,
            support=support,
            inner_pdf=lambda x: self.inner_pdf(x - origin),
            inner_cdf=lambda x: self.inner_cdf(x - origin),
            moments=moments,
            inner_ends=(),
            log_shape=None,
            parts=(),
            corrected=None,
            in_gap=(lambda x: in_gap(x - origin)) if in_gap else None,
            nudged_cdf=lambda x, dx: self.nudged(x - origin, dx),
        )

    def wrapped(self, start: float, centre: float) -> tuple["ContinuousLaw", float]:
        """Of angles about a centre, as if written from `start` on. Also the level of `start`."""
        turn = 2 * math.pi

        def unrolled(x: Floats) -> Floats:
            turns = np.rint((x - centre) / turn)
            return np.asarray(self.cdf(x - turn * turns) + turns)

        def in_gap(x: Floats) -> Mask:
            angles = x - turn * np.rint((x - centre) / turn)
            return np.asarray((angles < self.support[0]) | (angles > self.support[1]))

        first = float(unrolled(np.array([start]))[0])
        # A float32 holds a pi that is a little too large.
        support = start - 1e-6, start + turn + 1e-6
        changes = {"inner_cdf": lambda x: unrolled(x) - first, "in_gap": in_gap, "nudged_cdf": None}
        return replace(self, support=support, **changes), first % 1  # type: ignore[arg-type]

    def quantile(self, levels: Floats) -> Floats:
        """Infinite where it lies beyond the doubles."""
        found = solve(self.cdf, levels, *self.support)
        # Next to 0 the doubles are far finer than a CDF can tell apart.
        at_zero = self.cdf(np.zeros(1))[0]
        near = np.abs(levels - at_zero) < 1e-9 * min(at_zero, 1 - at_zero)
        if self.jump:
            near &= self.cdf(np.nextafter(found, -np.inf)) > at_zero * (1 - 2e-9)
        if self.in_gap and self.in_gap(np.zeros(1))[0]:
            near[:] = False
        found[near] = 0
        return self.corrected(levels, found) if self.corrected else found


def _checked(found: Floats, x: Floats) -> Floats:
    if (lost := np.isnan(found)).any():
        raise ParameterError(f"the distribution's law cannot be worked out at {x[lost][0]}")
    return found


def accurate_or_nan(value: float, doubt: float, size: float) -> float:
    """A moment, or NaN if it is not known well enough. Within its doubt of 0, it is 0."""
    if math.isfinite(value) and not doubt <= MOMENT_TOLERANCE * max(abs(value), size):
        return math.nan
    return 0.0 if abs(value) < max(doubt, 1e-11 * size) < math.inf else value


def solve(rising: Function, targets: Floats, low: float, high: float) -> Floats:
    """The least double from `low` to `high` at which a function reaches each target."""
    below, above = (np.repeat(ordinal(np.array([end], float)), len(targets)) for end in (low, high))
    for _ in range(64):
        middle = (below >> 1) + (above >> 1) + (below & above & 1)
        reached = rising(from_ordinal(middle)) >= targets
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    found = from_ordinal(above)
    return np.where(found == -LARGEST, -np.inf, found)


def ordinal(x: Floats) -> Ints:
    """Neighbouring doubles have neighbouring ordinals."""
    return np.where(x < 0, -1, 1) * np.abs(x).view(np.int64)


def from_ordinal(places: Ints) -> Floats:
    return np.where(places < 0, -1, 1) * np.abs(places).view(np.float64)


def end_margin(end: float, size: float) -> float:
    """How near a finite end the doubles are too coarse to follow a density with a pole there.

    `size` is that of the largest values, in case all are tiny.
    """
    return max(65536 * math.ulp(end), 1e-300 if size > 1e-250 else 0)
