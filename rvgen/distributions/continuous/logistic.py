from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.continuous.located import Symmetric
from rvgen.distributions.parameters import non_negative, real
from rvgen.kernel.elementary import exp, expm1, log, log1p


@dataclass(frozen=True)
class Logistic(Symmetric):
    """P(X <= x) = 1 / (1 + exp(-(x - loc)/scale)). The quantile is loc + scale ln(U/(1-U)).

    Support: all real x.
    """

    loc: float = real("The mean.", 0.0)
    scale: float = non_negative("Scale: the standard deviation times sqrt(3)/pi.", 1.0)

    positional = ("loc", "scale")
    examples = ("--loc 5 --scale 2 -n 5", "--min 2000 -n 5 --seed 1")

    def density_formula(self) -> str:
        return f"1/(4 * {self.scale} * cosh((x - {self.loc})/{self.scale}/2)^2)"

    def standard_quantile(self, u: Floats) -> Floats:
        return log(np.divide(u, 1 - u, out=u), out=u)

    def shares(self, start: float, distance: float) -> tuple[float, float]:
        within, beyond = -expm1(-distance), exp(-distance) * (1 + exp(-start))
        return within / (within + beyond), beyond / (within + beyond)

    def distance(self, start: float, within: Floats, beyond: Floats) -> Floats:
        return log1p(within / beyond * (1 + exp(-start)))
