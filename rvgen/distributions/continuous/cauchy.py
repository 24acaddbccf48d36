import math
from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.continuous.located import Symmetric
from rvgen.distributions.parameters import non_negative, real
from rvgen.kernel.elementary import atan2, sinpi, tanpi


@dataclass(frozen=True)
class Cauchy(Symmetric):
    """Density proportional to 1 / (1 + ((x - loc)/scale)^2). It has no mean.

    The quantile is loc + scale tan(pi (U - 1/2)). Support: all real x.
    """

    loc: float = real("The median.", 0.0)
    scale: float = non_negative("The distance from it to each quartile.", 1.0)

    positional = ("loc", "scale")
    examples = ("--loc 91.2 --scale 1.25 -n 5", "--min 1e200 -n 5 --seed 1")

    def density_formula(self) -> str:
        return f"1/(pi * {self.scale} * (1 + ((x - {self.loc})/{self.scale})^2))"

    def standard_quantile(self, u: Floats) -> Floats:
        return np.subtract(0, np.divide(1, tanpi(u, out=u), out=u), out=u)

    def tail_scale(self, peak: float) -> float:
        """A billion scales out, the tail is 1/x to the last digit."""
        return max(self.scale, abs(peak / 2 - self.loc / 2) * 2e-9)

    def shares(self, start: float, distance: float) -> tuple[float, float]:
        tail = atan2(1.0, start)
        within = atan2(1.0, (1 + start * start) / distance + start) if distance else 0.0
        return within / tail, atan2(1.0, start + distance) / tail

    def distance(self, start: float, within: Floats, beyond: Floats) -> Floats:
        """The law of sines, in the triangle of (0, 1) and the two ends of the distance."""
        tail = atan2(1.0, start) / math.pi
        return sinpi(tail * within) / sinpi(tail * beyond) * math.sqrt(1 + start * start)
