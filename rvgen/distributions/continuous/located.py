"""Distributions of loc + scale Z."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.continuous.base import Continuous, shift_scale, uniform_between
from rvgen.methods.ratios import BELOW_ROUNDING, standardized
from rvgen.methods.sampler import Transform

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


class Located(Continuous):
    loc: float
    scale: float

    @property
    def whole_support(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.scale else (self.loc, self.loc)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule, placed

        return RowRule(cls().name, lambda z: placed(z, given.loc, given.scale))

    def placed(self, z: Floats) -> Floats:
        return shift_scale(z, self.loc, self.scale)


class Symmetric(Located):
    """Z is symmetric, and its tail beyond any `start` of 0 or more has a quantile formula."""

    varying = ("loc", "scale")

    @abstractmethod
    def standard_quantile(self, u: Floats) -> Floats:
        """It may overwrite `u`."""

    @abstractmethod
    def shares(self, start: float, distance: float) -> tuple[float, float]:
        """The parts of the tail that lie within a distance of its start, and beyond."""

    @abstractmethod
    def distance(self, start: float, within: Floats, beyond: Floats) -> Floats:
        """The inverse of `shares`. Whichever of the two is small has all its digits."""

    def tail_scale(self, peak: float) -> float:
        """A scale that gives the same tail beyond `peak`."""
        return self.scale

    def quantile_formula(self) -> Transform:
        """Values are measured from the highest point of the range, to keep their digits."""
        if not self.is_truncated:
            return lambda u: self.placed(self.standard_quantile(u))
        peak = self.nearest(self.loc)
        scale = self.tail_scale(peak)
        start = abs(standardized(peak, self.loc, scale))
        (left, below), (right, above) = (
            self.shares(start, abs(standardized(end, peak, scale))) for end in self.support
        )
        mass = left + right
        if mass < BELOW_ROUNDING:
            return uniform_between(*self.support)

        def quantile(u: Floats) -> Floats:
            rest = 1 - u
            within = u * right - rest * left
            beyond = np.minimum(below + u * mass, above + rest * mass)
            distance = self.distance(start, np.abs(within), beyond)
            return shift_scale(np.copysign(distance, within), peak, scale)

        return quantile
