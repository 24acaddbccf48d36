import math
from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.continuous.extreme_value import PowerOfExponential
from rvgen.distributions.parameters import non_negative


@dataclass(frozen=True)
class Rayleigh(PowerOfExponential):
    """The length of two independent normal variates: P(X > x) = exp(-x^2 / (2 scale^2)).

    The quantile is scale sqrt(-2 ln(1-U)). Support: x >= 0.
    """

    scale: float = non_negative(
        "Their standard deviation, and the mode; up to 1e308.",
        1.0,
        most=1e308,
        aliases=("--sigma",),
    )

    exponent = 2.0
    positional = ("scale",)
    examples = ("--scale 2 -n 5", "--min 40 -n 5 --seed 1")

    @property
    def origin(self) -> float:
        return self.scale * math.sqrt(2)

    def from_exponential(self, e: Floats) -> Floats:
        return np.multiply(np.sqrt(e, out=e), self.origin, out=e)
