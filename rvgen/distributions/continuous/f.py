from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Continuous
from rvgen.distributions.parameters import real
from rvgen.kernel.elementary import exp, log
from rvgen.methods.gamma import MAX_SHAPE, gamma_parts
from rvgen.methods.ratios import log_ratio, times_exp
from rvgen.methods.sampler import Sampler
from rvgen.methods.variates import in_turn


@dataclass(frozen=True)
class F(Continuous):
    """The ratio of two variances: (V1/df1) / (V2/df2), where V1 and V2 are chi-square.

    Support: x > 0. Below a df2 of about 0.1 values can overflow, unless --max bounds them.
    """

    df1: float = real("Degrees of freedom above, from 1e-6 to 1e18.", least=1e-6, most=MAX_SHAPE)
    df2: float = real("Degrees of freedom below, from 1e-6 to 1e18.", least=1e-6, most=MAX_SHAPE)

    fastest = "gamma-ratio"
    excludes_zero = True
    positional = ("df1", "df2")
    examples = ("--df1 3 --df2 20 -n 5", "--df1 3 --df2 20 --min 3.098 -n 5 --seed 1")

    def density_formula(self) -> str:
        a, b = self.df1 / 2, self.df2 / 2
        height = f"gamma({a} + {b}) / gamma({a}) / gamma({b}) * {a}/{b}"
        return f"{height} * ({a}/{b} * x)^({a} - 1) / (1 + {a}/{b} * x)^({a} + {b})"

    def landmarks(self) -> list[float]:
        return [self.nearest(1.0)]

    def log_density(self, x: Floats) -> Floats:
        """Of ln X, it is a ln p + b ln q, where p + q = 1 and p / q = a x / b."""
        from rvgen.kernel.special import log1pmx, logaddexp

        a, b, (peak,) = self.df1 / 2, self.df2 / 2, self.landmarks()
        log_odds, growth = log(a / b) + log(peak), log_ratio(x, peak)
        log_p, log_q = -logaddexp(0.0, -log_odds), -logaddexp(0.0, log_odds)
        far = a * logaddexp(log_p, log_q - growth) + b * logaddexp(log_q, log_p + growth)
        # Near the peak the tangents of those two all but cancel, so they are added up apart.
        p, q, up, down = exp(log_p), exp(log_q), (x - peak) / peak, (peak - x) / x
        tangents = -down * (b * p * ((x - 1) / peak) if peak > 1 else a * q * (x - 1))
        near = a * log1pmx(q * down) + b * log1pmx(p * up) + tangents
        return -np.where(np.abs(up) < 0.5, near, far) - growth

    @method("gamma-ratio", "The definition, from two gamma variates.")
    def gamma_ratio(self) -> Sampler:
        a, b = self.df1 / 2, self.df2 / 2

        def ratio(drawn: Floats) -> Floats:
            values: Floats = drawn[0] / drawn[1]
            values *= b / a
            if min(a, b) >= 1:
                return values
            logs = (drawn[-1] / b if b < 1 else 0) - (drawn[2] / a if a < 1 else 0)
            return times_exp(values, np.asarray(logs))

        return in_turn(gamma_parts([a, b])).then(ratio)
