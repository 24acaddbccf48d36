from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.distributions.base import method
from rvgen.distributions.parameters import probability
from rvgen.distributions.univariate import Univariate
from rvgen.methods.sampler import UNIFORMS, Sampler, Transform

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


@dataclass(frozen=True)
class Bernoulli(Univariate):
    """1 with probability p, else 0.

    Support: 0 and 1.
    """

    p: float = probability("Probability of a 1.", 0.5)

    whole_numbers = True
    varying = ("p",)
    positional = ("p",)
    examples = ("-n 10", "-p 1/6 -n 10 --seed 1")

    @property
    def whole_support(self) -> tuple[int, int]:
        return int(self.p == 1), int(self.p > 0)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule

        return RowRule("uniform", lambda u: u < given.p, natural=True)

    def auto_method(self, textbook: bool) -> str:
        return "threshold"

    @classmethod
    def auto_help(cls) -> str:
        return "The default: threshold, on every engine."

    def _invert(self) -> Transform:
        from fractions import Fraction

        failure = float(1 - Fraction(repr(self.p)))  # As typed, so that 1 - 0.7 meets U = 0.3.
        return lambda u: (u >= failure).astype(np.int64)

    @method("threshold", "1 if U < p.")
    def threshold(self) -> Sampler:
        return UNIFORMS.then(lambda u: (u < self.p).astype(np.int64))
