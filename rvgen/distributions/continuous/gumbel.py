from dataclasses import dataclass

from rvgen.arrays import Floats
from rvgen.distributions.continuous.base import shift_scale, uniform_between
from rvgen.distributions.continuous.extreme_value import ExtremeValue
from rvgen.distributions.continuous.located import Located
from rvgen.distributions.parameters import non_negative, real
from rvgen.kernel.elementary import exp, log
from rvgen.methods.ratios import BELOW_ROUNDING, standardized
from rvgen.methods.sampler import Transform


@dataclass(frozen=True)
class Gumbel(Located, ExtremeValue):
    """The largest of many light-tailed values: P(X <= x) = exp(-exp(-(x - loc)/scale)).

    The quantile is loc - scale ln(-ln U). Support: all real x; the long tail is on the right.
    """

    loc: float = real("The mode.", 0.0)
    scale: float = non_negative("Scale.", 1.0)

    falling = True
    varying = ("loc", "scale")
    positional = ("loc", "scale")
    examples = ("--loc 30 --scale 5 -n 5", "--min 1000 -n 5 --seed 1")

    @property
    def origin(self) -> float:
        return self.loc

    def from_exponential(self, e: Floats) -> Floats:
        return self.moved(self.loc, log(e, out=e))

    def rise(self, start: float, end: float) -> float:
        return -standardized(end, start, self.scale)

    def moved(self, start: float, rises: Floats) -> Floats:
        return shift_scale(0 - rises, start, self.scale)

    def density_formula(self) -> str:
        y = f"({self.loc} - x)/{self.scale}"
        return f"exp({y}) * exp(-exp({y})) / {self.scale}"

    def quantile_formula(self) -> Transform:
        low, high = self.support
        is_flat = self.rise(high, low) * (1 + exp(self.rise(self.loc, low))) < BELOW_ROUNDING
        return uniform_between(low, high) if is_flat else super().quantile_formula()
