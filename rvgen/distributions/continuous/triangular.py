from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.continuous.base import Bounded, uniform_between
from rvgen.distributions.parameters import in_order, real
from rvgen.methods.ratios import fraction
from rvgen.methods.sampler import Transform

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


@dataclass(frozen=True)
class Triangular(Bounded):
    """The density rises in a straight line from low to the mode, and falls in one to high.

    Support: low <= x <= high.
    """

    low: float = real("Least value.", 0.0, aliases=("--left",))
    mode: float | None = real("Most likely value.  [default: halfway]", None)
    high: float = real("Greatest value.", 1.0, aliases=("--right",))

    varying = ("low", "mode", "high")
    examples = ("--low 2 --mode 3 --high 8 -n 5", "--low -1 --high 1 -n 5 --seed 1")

    def check(self) -> None:
        super().check()
        in_order(self, "low", "mode")
        in_order(self, "mode", "high")

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule, given_or, share_of_way, stretched
        from rvgen.formula.terms import Term, sqrt, where

        low, high = given.low, given.high
        mode = given_or(given.mode, low / 2 + high / 2)
        p = share_of_way(mode, low, high)

        def value(u: Term) -> Term:
            return stretched(where(u < p, sqrt(u * p), 1 - sqrt((1 - u) * (1 - p))), low, high)

        agree = low <= high if given.mode is None else (low <= mode) & (mode <= high)
        return RowRule("uniform", value, agree)

    def density_formula(self) -> str:
        low, high = self.whole_support
        mode = low / 2 + high / 2 if self.mode is None else self.mode
        rise, fall = f"(x - {low})/({mode} - {low})", f"({high} - x)/({high} - {mode})"
        side = rise if mode == high else fall if mode == low else f"min({rise}, {fall})"
        return f"2/({high} - {low}) * {side}"

    def quantile_formula(self) -> Transform:
        """What a range leaves is a trapezium on each side of its highest point."""
        low, high = self.support
        peak = self.nearest(self.low / 2 + self.high / 2 if self.mode is None else self.mode)
        widths = fraction(peak, low, high), fraction(peak, high, low)
        heights = fraction(low, self.low, peak), fraction(high, self.high, peak)
        area = widths[0] * (1 + heights[0]) + widths[1] * (1 + heights[1])
        stretch = uniform_between(low, high)
        if not self.is_truncated:
            return lambda u: stretch(_unit_quantile(u, widths[0]))

        def covered(side: int, tail: Floats) -> Floats:
            """The part of the range from an end to where the tail, or else its side, is full."""
            width, height = widths[side], heights[side]
            # Below 1e-100 they count as 0, before their squares underflow.
            if width < 1e-100:
                return np.zeros_like(tail)
            tail *= area * width
            tail.clip(0, width * width * (1 + height), out=tail)
            if height < 1e-100:
                return np.sqrt(tail, out=tail)
            foot = width * height
            return tail / (foot + np.sqrt(foot * foot + (1 - height) * tail))

        def quantile(u: Floats) -> Floats:
            from_high = covered(1, 1 - u)
            np.subtract(widths[1], from_high, out=from_high)
            from_high += covered(0, u)
            return stretch(from_high)

        return quantile


def _unit_quantile(u: Floats, mode: float) -> Floats:
    """sqrt(u mode) below the mode and 1 - sqrt((1 - u)(1 - mode)) above, with no branch."""
    end = (u >= mode).astype(np.float64)
    u -= end
    u *= mode - end
    np.sqrt(u, out=u)
    u -= end
    return np.abs(u, out=u)
