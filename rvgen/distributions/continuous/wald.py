import math
from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Continuous
from rvgen.distributions.parameters import real
from rvgen.methods.ratios import log_ratio
from rvgen.methods.sampler import Sampler
from rvgen.methods.variates import NORMAL, UNIFORM, in_turn


@dataclass(frozen=True)
class Wald(Continuous):
    """The inverse Gaussian: when Brownian motion with a drift first reaches a level.

    Density proportional to x^(-3/2) exp(-shape (x - mean)^2 / (2 mean^2 x)). The variance is
    mean^3/shape. Support: x > 0.
    """

    mean: float = real(
        "The mean, from 1e-50 to 1e50.", 1.0, least=1e-50, most=1e50, aliases=("--mu",)
    )
    shape: float = real(
        "Shape, from 1e-50 to 1e50. NumPy calls it the scale.",
        1.0,
        least=1e-50,
        most=1e50,
        aliases=("--lambda", "--scale"),
    )

    fastest = "two-roots"
    excludes_zero = True
    positional = ("mean", "shape")
    examples = ("--mean 2 --shape 5 -n 5", "--min 100 -n 5 --seed 1")

    def density_formula(self) -> str:
        mean, shape = self.mean, self.shape
        return f"sqrt({shape}/(2*pi)) * x^-1.5 * exp(-{shape}/2 * (x/{mean} - 1)^2/x)"

    def landmarks(self) -> list[float]:
        skew = 1.5 * self.mean / self.shape
        return [self.nearest(self.mean / (skew + math.sqrt(1 + skew * skew)))]

    def log_density(self, x: Floats) -> Floats:
        mean, (peak,) = self.mean, self.landmarks()
        pull = self.shape / mean / 2 * ((x - mean) / mean + (peak - mean) / peak)
        return np.asarray(-1.5 * log_ratio(x, peak) - (x - peak) / x * pull.clip(-1e300, 1e300))

    @method("two-roots", "Michael, Schucany and Haas: one of the two values with a given Z^2.")
    def two_roots(self) -> Sampler:
        """Michael, Schucany and Haas (1976), The American Statistician 30(2)."""
        # As mean / r and mean * r, neither root cancels.
        spread = math.sqrt(self.mean / self.shape) / 2

        def root(drawn: Floats) -> Floats:
            y = np.abs(drawn[0])
            y *= spread
            r = y * y
            r += 1
            np.sqrt(r, out=r)
            r += y
            r *= y
            r *= 2
            r += 1
            larger = drawn[1] * (1 + r) > r
            values: Floats = np.maximum(1 / r, r * larger)
            values *= self.mean
            return values

        return in_turn([NORMAL, UNIFORM]).then(root)
