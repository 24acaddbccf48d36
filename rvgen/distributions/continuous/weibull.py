from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rvgen.distributions.continuous.extreme_value import PowerOfExponential
from rvgen.distributions.parameters import non_negative, real
from rvgen.methods.ratios import MAX_LOG

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


@dataclass(frozen=True)
class Weibull(PowerOfExponential):
    """Lifetimes: P(X > x) = exp(-(x/scale)^shape). The quantile is scale (-ln(1-U))^(1/shape).

    Support: x >= 0.
    """

    shape: float = real("Shape, from 1e-100 to 1e100.", least=1e-100, most=1e100)
    scale: float = non_negative("Scale.", 1.0)

    varying = ("shape", "scale")
    examples = ("--shape 1.5 --scale 1000 -n 5", "--shape 2 --min 30 -n 5 --seed 1")

    @property
    def exponent(self) -> float:
        return self.shape

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule
        from rvgen.formula.terms import Term, choice, exp, log

        def value(e: Term) -> Term:
            """Logarithms cost the scale digits, so they serve only where the power overflows."""
            rise, scale = log(e) / given.shape, given.scale
            return choice(abs(rise) < MAX_LOG, scale * exp(rise), exp(log(scale) + rise))

        return RowRule("exp", value)
