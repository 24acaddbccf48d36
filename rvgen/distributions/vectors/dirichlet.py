from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.checks import check_range
from rvgen.distributions.base import method
from rvgen.distributions.vectors.base import RealVector, normalized, numbers
from rvgen.errors import ParameterError
from rvgen.methods.gamma import MAX_SHAPE, gamma_weights, gammas
from rvgen.methods.sampler import Sampler
from rvgen.rows.stream import in_rows


@dataclass(frozen=True)
class Dirichlet(RealVector):
    """Proportions that sum to 1: density proportional to the product of x_i^(alpha_i - 1).

    Support: each x_i is from 0 to 1. At tiny shapes, many round to an end. A shape of 0 gives 0.
    """

    alpha: tuple[float, ...] = numbers(
        "The shapes: from 2 to 100,000 of them, each 0 or from 1e-300 to 1e18.", "A,B,..."
    )

    fastest = "gamma-ratio"
    support = (0.0, 1.0)
    positional = ("alpha",)
    examples = ("--alpha 1,1,1 -n 5", "--alpha 2,5,0.5 -n 5 --decimals 3 --seed 1")

    def check(self) -> None:
        check_range("the length of --alpha", self.width, 2, 100_000)
        if not (shapes := [shape for shape in self.alpha if shape]):
            raise ParameterError("--alpha must have a shape above 0")
        for shape in min(shapes), max(shapes):
            check_range("each of --alpha that is not 0", shape, 1e-300, MAX_SHAPE)

    @property
    def width(self) -> int:
        return len(self.alpha)

    @method("gamma-ratio", "A gamma variate of each shape, divided by their sum.")
    def gamma_ratio(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation."""
        if not all(self.alpha):
            places = np.flatnonzero(self.alpha)

            def spread(weights: Floats) -> Floats:
                rows = np.zeros((weights.shape[1], self.width))
                rows[:, places] = normalized(weights.T)
                return rows

            return gamma_weights([shape for shape in self.alpha if shape]).then(spread)
        if min(self.alpha) == max(self.alpha) >= 1:  # The same values, by a tighter loop.
            return in_rows(gammas(self.alpha[0]), self.width).then(normalized)
        return gamma_weights(self.alpha).then(lambda weights: normalized(weights.T))
