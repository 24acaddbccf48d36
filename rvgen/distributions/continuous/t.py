import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Derived
from rvgen.distributions.continuous.located import Located
from rvgen.distributions.parameters import non_negative, real
from rvgen.kernel.elementary import log, log1p
from rvgen.methods.gamma import MAX_SHAPE, gamma_parts
from rvgen.methods.ratios import standardized, times_exp
from rvgen.methods.sampler import Sampler, Transform
from rvgen.methods.variates import NORMAL, in_turn

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule

# A length below this share of its distance from the origin has lost too many digits.
_NARROW = 1e-3


@dataclass(frozen=True)
class T(Located):
    """Student's t: loc + scale z, where z has a density proportional to (1 + z^2/df)^(-(df + 1)/2).

    Support: all real x. Below a df of about 0.05 values can overflow, unless --min and --max
    bound them.
    """

    df: float = real("Degrees of freedom, from 1e-6 to 1e18.", least=1e-6, most=MAX_SHAPE)
    loc: float = real("The median.", 0.0)
    scale: float = non_negative("The scale. The sd is scale * sqrt(df/(df - 2)).", 1.0)

    varying = ("loc", "scale")
    fastest = "normal-gamma"
    positional = ("df",)
    examples = ("--df 5 -n 5", "--df 5 --min 2.571 -n 5 --seed 1", "--df 3 --loc 10 --scale 2 -n 5")

    @property
    def _is_standard(self) -> bool:
        return self.loc == 0 and self.scale == 1

    def density_formula(self) -> str:
        df = self.df
        height = f"gamma(({df} + 1)/2) / gamma({df}/2) / sqrt({df} * pi)"
        if self._is_standard:
            return f"{height} * exp(-({df} + 1)/2 * log1p(x^2/{df}))"
        z = f"((x - {self.loc})/{self.scale})"
        return f"{height} * exp(-({df} + 1)/2 * log1p({z}^2/{df})) / {self.scale}"

    def quantile_formula(self) -> Transform | None:
        """The standard quantile is moved, unless x tells the ends of a range better than z does."""
        if self._is_standard:
            return None
        low, high = (standardized(end, self.loc, self.scale) for end in self.support)
        nearest = max(low, -high, 0)
        if not high - low > nearest * _NARROW or self._cancels:
            return None
        standard = replace(self, loc=0.0, scale=1.0, min=low, max=high).inversion
        return Derived(standard, lambda u: self.placed(standard(u)))

    @property
    def _cancels(self) -> bool:
        """Whether the range begins far nearer to 0 than to `loc`, where loc + scale z cancels."""
        return abs(self.nearest(self.loc)) < abs(self.loc) * _NARROW

    def landmarks(self) -> list[float]:
        return [] if self._is_standard else [self.nearest(self.loc)]

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule, placed

        standard = f"t --df {float(given.df.number)!r}"
        return RowRule(standard, lambda z: placed(z, given.loc, given.scale))

    def log_density(self, x: Floats) -> Floats:
        peak = self.nearest(self.loc)
        step = (x - peak) / self.scale
        x, peak = (x - self.loc) / self.scale, (peak - self.loc) / self.scale
        # Past 1e100 and 1e300, the squares could overflow, and df is nothing beside them.
        radius = math.sqrt(self.df + peak * peak) if abs(peak) < 1e100 else abs(peak)
        growth = step / radius * (x / radius + peak / radius)
        logs = np.where(growth < 1e300, log1p(growth), 2 * (log(np.abs(x)) - log(radius)))
        return -(self.df + 1) / 2 * logs

    @method("normal-gamma", "Z / sqrt(V/df), from a normal and a chi-square variate.")
    def normal_gamma(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation, chapter IX."""

        def ratio(drawn: Floats) -> Floats:
            values: Floats = np.divide(self.df / 2, drawn[1])
            np.sqrt(values, out=values)
            values *= drawn[0]
            return values if self.df >= 2 else times_exp(values, drawn[2] / self.df)

        return in_turn([NORMAL, *gamma_parts([self.df / 2])]).then(ratio).then(self.placed)
