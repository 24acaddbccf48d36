import math
from dataclasses import dataclass

from rvgen.arrays import Floats
from rvgen.checks import show
from rvgen.distributions.integers.base import Count
from rvgen.distributions.parameters import non_negative
from rvgen.errors import ParameterError
from rvgen.kernel.elementary import expm1, log, log1p, power
from rvgen.methods.unimodal.masses import LARGEST


@dataclass(frozen=True)
class Zipf(Count):
    """The zeta distribution: P(k) is proportional to k^-exponent.

    With --max N it is Zipf's law over N ranks, and the exponent may be 1 or less.

    Support: 1, 2, 3, ... To draw a value beyond 2^63-1 is an error. Without --max that is the fate
    of one value in 80 at exponent 1.1, and of one in 4e9 at 1.5.
    """

    exponent: float = non_negative("Above 1, unless there is a --max.")

    mode = 1
    whole_support = 1, math.inf
    positional = ("exponent",)
    examples = ("--exponent 2 -n 10", "--exponent 1 --max 50000 -n 10 --seed 1")

    def check(self) -> None:
        if self.exponent <= 1 and (self.max is None or self.max > LARGEST):
            raise ParameterError(
                f"--exponent must be above 1, not {show(self.exponent)},"
                " unless there is a --max of up to 2^63-1"
            )

    def log_mass(self, offsets: Floats) -> Floats:
        return -self.exponent * log1p(offsets / float(self.peak))

    def weight_beyond(self) -> float:
        if self.peak > LARGEST // 2:
            return super().weight_beyond()
        # So far out, the sum is the integral.
        start, decay = float(LARGEST), self.exponent - 1
        share = -expm1(-decay * log(self.support[1] / start))
        return power(start / self.peak, -self.exponent) * start / decay * share
