import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats, Ints
from rvgen.distributions.base import method
from rvgen.distributions.integers.base import MAX_COUNT, Count
from rvgen.distributions.integers.saddle_point import centre_of, log_cell, log_of_fraction
from rvgen.distributions.parameters import probability, whole
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.methods.sampler import MAX_COST, Sampler, attempts

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


@dataclass(frozen=True)
class Binomial(Count):
    """Successes in n independent trials: P(k) = C(n, k) p^k (1-p)^(n-k).

    Support: 0 to n, the number of trials.
    """

    trials: int = whole("Number of trials, up to 1e18.", most=MAX_COUNT)
    p: float = probability("Probability of success in one trial.", 0.5)

    varying = ("trials", "p")
    positional = ("trials", "p")
    examples = ("--trials 10 -p 0.3 -n 5", "--trials 4 -p 1/6 --method bernoulli-sum -n 5 --seed 1")

    @property
    def whole_support(self) -> tuple[int, int]:
        least = self.trials if self.p == 1 else 0
        most = self.trials if self.p > 0 else 0
        return least, most

    @property
    def mode(self) -> int:
        return math.floor((self.trials + 1) * Fraction(self.p))

    def log_mass(self, offsets: Floats) -> Floats:
        n, p = self.trials, Fraction(self.p)
        centre = centre_of(n * p, self.bounds)
        return (
            log_cell(self.peak, centre, offsets)
            + log_cell(n - self.peak, n - centre, -offsets)
            + offsets * log_of_fraction(p * (n - centre) / ((1 - p) * centre))
        )

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import SEEDS, RowRule, seeded

        trials, p = given.trials, given.p
        return RowRule(
            SEEDS, lambda seeds: seeded("binomial", seeds, trials, p, whole=True), natural=True
        )

    @method("bernoulli-sum", "How many of --trials uniforms are below p, for up to 1e6 trials.")
    def bernoulli_sum(self) -> Sampler:
        if self.trials > MAX_COST:
            raise ParameterError(
                f"--method bernoulli-sum takes up to {MAX_COST:,} --trials, not {self.trials};"
                " rejection takes any"
            )

        def draw(source: Source, count: int) -> Ints:
            # Whole numbers.
            successes: Ints = (attempts(source, count, self.trials) < self.p).sum(1, np.int64)
            return successes

        return Sampler(draw, cost=self.trials)
