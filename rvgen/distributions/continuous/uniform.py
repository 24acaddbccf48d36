from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rvgen.distributions.base import Method
from rvgen.distributions.continuous.base import Bounded, uniform_between
from rvgen.distributions.parameters import real
from rvgen.methods.sampler import UNIFORMS, Sampler, Transform

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.methods.tools import Tool


@dataclass(frozen=True)
class Uniform(Bounded):
    """Evenly spread: low + (high - low) U.

    Support: low <= x <= high. From 0 to 1, the default engine gives neither end.
    """

    low: float = real("Lower end.", 0.0)
    high: float = real("Upper end.", 1.0)

    varying = ("low", "high")
    positional = ("low", "high")
    examples = ("-n 5 --seed 1", "--low -1 --high 1 --columns 3 -n 4 --decimals 3")

    def density_formula(self) -> str:
        return f"1/({self.high} - {self.low})"

    def quantile_formula(self) -> Transform:
        return uniform_between(*self.support)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule, stretched

        low, high = given.low, given.high
        return RowRule("uniform", lambda u: stretched(u, low, high), low <= high)

    def like(self, tool: "Tool") -> Sampler:
        return super().like(tool) if self.is_truncated else UNIFORMS.then(self.quantile_formula())

    def _invert(self) -> Transform:
        return (lambda u: u) if self.support == (0, 1) else super()._invert()

    def _set_up(self, method: Method) -> Sampler:
        return replace(super()._set_up(method), may_overflow=False)
