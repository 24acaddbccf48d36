import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Continuous, shift_scale
from rvgen.distributions.parameters import at_most_one, positive
from rvgen.kernel.elementary import exp, expm1, log, log1p
from rvgen.methods.ratios import BELOW_ROUNDING
from rvgen.methods.sampler import NONZERO_UNIFORMS, Sampler, Transform
from rvgen.methods.variates import EXPONENTIAL, variates

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.methods.tools import Tool


class FromExponential(Continuous):
    """A function of one standard exponential variate."""

    fastest = "ziggurat"

    @abstractmethod
    def from_exponential(self, e: Floats) -> Floats:
        """The x that has a tail of exp(-e). It may overwrite `e`."""

    @method("ziggurat", "From an exponential variate by Marsaglia and Tsang's ziggurat.")
    def ziggurat(self) -> Sampler:
        """Marsaglia and Tsang (2000), J. Stat. Software 5(8)."""
        return variates(EXPONENTIAL).then_monotone(self.from_exponential)


@dataclass(frozen=True)
class Exp(FromExponential):
    """Waiting time at a constant rate: P(X > x) = exp(-rate x). The quantile is -ln(1-U)/rate.

    Support: x >= 0.
    """

    rate: float | None = positive(
        "Events per unit of time.", None, implied=1, aliases=("--lambda",)
    )
    mean: float | None = positive(
        "The mean, 1/rate, in place of --rate.", None, aliases=("--scale",)
    )

    varying = ("rate", "mean")
    examples = ("--rate 2 -n 5", "--mean 3 --method neg-log -n 5 --seed 1")

    def check(self) -> None:
        at_most_one(self, "rate", "mean")

    @property
    def whole_support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def from_exponential(self, e: Floats) -> Floats:
        if self.rate is not None:
            return np.divide(e, self.rate, out=e)
        return shift_scale(e, 0, self.mean or 1)

    def density_formula(self) -> str:
        rate = self.rate or f"(1/{self.mean or 1})"
        return f"{rate} * exp(-{rate} * x)"

    def quantile_formula(self) -> Transform:
        """Measured from the lower bound, a range keeps all its digits."""
        low, high = self.support
        width = high - low
        minus_mass = expm1(-(width * self.rate if self.rate else width / (self.mean or 1)))
        if minus_mass > -BELOW_ROUNDING:
            return lambda u: shift_scale(u, low, width)
        return lambda u: shift_scale(self.from_exponential(0 - log1p(u * minus_mass)), low, 1)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule

        at_most_one(given, "rate", "mean")
        return RowRule("exp", lambda e: e * given.mean if given.rate is None else e / given.rate)

    def like(self, tool: "Tool") -> Sampler:
        if tool.exponential is None:
            raise tool.refusal("exp")
        sampler = tool.exponential.then(self.from_exponential)
        return super().like(tool) if self.is_truncated else sampler

    @method("neg-log", "-ln(U)/rate.")
    def neg_log(self) -> Sampler:
        return NONZERO_UNIFORMS.then(lambda u: self.from_exponential(-log(u)))


def quantile_up_to(end: float, rate: float, falling: bool = False) -> Transform:
    """The quantile of U, or of 1 - U if `falling`, given that the value is at most `end`."""
    minus_mass = expm1(-end * rate)
    if not minus_mass < -BELOW_ROUNDING:
        return lambda u: (1 - u if falling else u) * end
    # With little beyond the end, 1 + minus_mass would cancel.
    if falling and (beyond := exp(-end * rate)) < 0.25:
        # fmin, because U = 0 at an infinite rate gives NaN.
        return lambda u: np.fmin(log(u + (1 - u) * beyond) / -rate, end)
    return lambda u: log1p((1 - u if falling else u) * minus_mass) / -rate
