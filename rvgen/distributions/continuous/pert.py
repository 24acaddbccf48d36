from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rvgen.distributions.continuous.base import Bounded
from rvgen.distributions.continuous.beta import FromBeta
from rvgen.distributions.parameters import in_order, non_negative, real
from rvgen.methods.ratios import fraction

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


@dataclass(frozen=True)
class Pert(Bounded, FromBeta):
    """A three-point estimate, with mean (low + shape * mode + high) / (shape + 2).

    It is beta stretched from low to high, with a = 1 + shape * p and b = 1 + shape * (1 - p),
    where p = (mode - low)/(high - low). Support: low <= x <= high.
    """

    low: float = real("Least value.")
    mode: float = real("Most likely value.")
    high: float = real("Greatest value.")
    shape: float = non_negative(
        "The weight of the mode, up to 1e9.", 4.0, most=1e9, aliases=("--lambda",)
    )

    varying = ("low", "mode", "high", "shape")
    examples = ("--low 2 --mode 3 --high 8 -n 5", "--low 2 --mode 3 --high 8 --shape 10 -n 5")

    def check(self) -> None:
        in_order(self, "low", "mode")
        in_order(self, "mode", "high")

    @property
    def shapes(self) -> tuple[float, float]:
        return (
            1 + self.shape * fraction(self.mode, self.low, self.high),
            1 + self.shape * fraction(self.mode, self.high, self.low),
        )

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import SEEDS, RowRule, seeded, share_of_way, stretched

        low, mode, high = given.low, given.mode, given.high
        a = 1 + given.shape * share_of_way(mode, low, high)
        b = 1 + given.shape * share_of_way(mode, high, low)
        return RowRule(
            SEEDS,
            lambda seeds: stretched(seeded("beta", seeds, a, b), low, high),
            (low <= mode) & (mode <= high),
        )
