import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rvgen.arrays import Floats
from rvgen.checks import show
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Continuous, power_law
from rvgen.distributions.parameters import at_most_one, non_negative, positive
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.kernel.elementary import log
from rvgen.methods.gamma import MAX_SHAPE, gammas
from rvgen.methods.ratios import BELOW_ROUNDING, SMALLEST, log_less_tangent, log_ratio
from rvgen.methods.sampler import MAX_COST, Sampler, Transform, attempts, row_sums

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


class FromGamma(Continuous):
    """A multiple of one gamma variate: gamma, Erlang and chi-square."""

    fastest = "marsaglia-tsang"
    excludes_zero = True

    @property
    @abstractmethod
    def shape_and_scale(self) -> tuple[float, float]: ...

    @property
    def whole_support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.shape_and_scale[1] else 0.0

    def density_formula(self) -> str:
        shape, scale = self.shape_and_scale
        return f"(x/{scale})^({shape} - 1) * exp(-x/{scale}) / (gamma({shape}) * {scale})"

    def quantile_formula(self) -> Transform | None:
        (shape, scale), (low, high) = self.shape_and_scale, self.support
        if low == 0 and high < BELOW_ROUNDING * scale:
            return power_law(shape, high)
        # Only about 745 * shape of the mass is above 5e-324, and inversion is right to 1e-10.
        if low == 0 and shape < 1e-10:
            raise ParameterError(
                f"--shape {show(shape)} is too small to invert; it must be 1e-10 or more,"
                " unless --min is above 0 or --method is marsaglia-tsang"
            )
        if high == shape * scale == math.inf:
            raise ParameterError("the mean, shape * scale, is beyond 1.8e308; give --max")
        return None

    def landmarks(self) -> list[float]:
        shape, scale = self.shape_and_scale
        return [self.nearest(min(max(shape - 1, 1) * scale, 1e308))]

    def log_density(self, x: Floats) -> Floats:
        (shape, scale), (peak,) = self.shape_and_scale, self.landmarks()
        if shape <= 2:
            return (shape - 1) * log_ratio(x, peak) - (x - peak) / scale
        slope = max(shape - 1 - peak / scale, -1e300)
        return (shape - 1) * log_less_tangent(x, peak) + slope * ((x - peak) / peak)

    @method("marsaglia-tsang", "Marsaglia and Tsang's rejection from a cubed normal variate.")
    def marsaglia_tsang(self) -> Sampler:
        return gammas(*self.shape_and_scale)


@dataclass(frozen=True)
class Gamma(FromGamma):
    """Density proportional to x^(shape-1) exp(-x/scale). The mean is shape * scale.

    Support: x > 0. At tiny shapes, values too small for a double are written as 5e-324.
    """

    shape: float = positive("Shape, up to 1e18.", most=MAX_SHAPE)
    scale: float | None = non_negative("Scale.", None, implied=1)
    rate: float | None = positive("1/scale, in place of --scale.", None, least=1e-308)

    varying = ("shape", "scale", "rate")
    positional = ("shape",)
    examples = ("--shape 2.5 -n 5", "--shape 3 --rate 2 --method sum-exp -n 5")

    def check(self) -> None:
        at_most_one(self, "scale", "rate")

    @property
    def unit(self) -> float:
        """The scale, however it was given."""
        if self.rate is not None:
            return 1 / self.rate
        return 1.0 if self.scale is None else self.scale

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        return self.shape, self.unit

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import SEEDS, RowRule, given_or, seeded
        from rvgen.formula.terms import as_double, maximum, where

        at_most_one(given, "scale", "rate")
        shape = as_double(given.shape)
        scale = given_or(given.scale, 1) if given.rate is None else 1 / given.rate
        least = where(scale > 0, SMALLEST, 0)
        return RowRule(SEEDS, lambda seeds: maximum(seeded("gamma", seeds, shape, scale), least))

    @method("sum-exp", "-scale * the sum of ln U, over a whole shape of up to 1e6.")
    def sum_exp(self) -> Sampler:
        terms = int(self.shape)
        if terms != self.shape or terms > MAX_COST:
            raise ParameterError(
                f"--method sum-exp needs a whole --shape of up to {MAX_COST:,},"
                f" not {show(self.shape)}; marsaglia-tsang takes any"
            )

        def draw(source: Source, count: int) -> Floats:
            sums = row_sums(log(attempts(source, count, terms)))
            return -self.unit * sums[sums > -math.inf]

        return Sampler(draw, cost=terms)
