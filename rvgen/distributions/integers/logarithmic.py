import math
from dataclasses import dataclass

from rvgen.arrays import Floats
from rvgen.distributions.integers.base import Count
from rvgen.distributions.parameters import probability
from rvgen.errors import ParameterError
from rvgen.kernel.elementary import log, log1p


@dataclass(frozen=True)
class Logarithmic(Count):
    """Fisher's logarithmic series: P(k) is proportional to p^k / k.

    Support: 1, 2, 3, ...
    """

    p: float = probability("Shape, below 1. The nearer to 1, the longer the tail.")

    mode = 1
    positional = ("p",)
    examples = ("-p 0.9 -n 10",)

    def check(self) -> None:
        if self.p == 1:
            raise ParameterError("-p must be below 1, not 1")

    @property
    def whole_support(self) -> tuple[float, float]:
        return 1, math.inf if self.p else 1

    def log_mass(self, offsets: Floats) -> Floats:
        return offsets * log(self.p) - log1p(offsets / float(self.peak))
