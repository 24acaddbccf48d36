from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.continuous.located import Symmetric
from rvgen.distributions.parameters import non_negative, real
from rvgen.kernel.elementary import exp, expm1, log, log1p


@dataclass(frozen=True)
class Laplace(Symmetric):
    """Two exponential tails back to back: density proportional to exp(-|x - loc| / scale).

    The quantile is loc + scale ln(2U) below U = 1/2, and loc - scale ln(2(1-U)) above.
    Support: all real x.
    """

    loc: float = real("The mean.", 0.0)
    scale: float = non_negative("The mean distance from it.", 1.0)

    positional = ("loc", "scale")
    examples = ("--scale 2 -n 5", "--min 2000 -n 5 --seed 1")

    def density_formula(self) -> str:
        return f"exp(-abs(x - {self.loc})/{self.scale}) / (2 * {self.scale})"

    def standard_quantile(self, u: Floats) -> Floats:
        tails = 1 - u
        np.minimum(u, tails, out=tails)
        tails *= 2
        u -= 0.5
        return np.copysign(log(tails, out=tails), u, out=u)

    def shares(self, start: float, distance: float) -> tuple[float, float]:
        return -expm1(-distance), exp(-distance)

    def distance(self, start: float, within: Floats, beyond: Floats) -> Floats:
        return log1p(within / beyond)
