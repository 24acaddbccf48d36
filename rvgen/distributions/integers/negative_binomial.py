import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rvgen.arrays import Floats
from rvgen.distributions.integers.base import MAX_COUNT, Count
from rvgen.distributions.integers.saddle_point import centre_of, log_of_fraction, log_poisson
from rvgen.distributions.parameters import at_most_one, non_negative, probability, real
from rvgen.errors import ParameterError
from rvgen.kernel.elementary import log
from rvgen.kernel.special import deviance, stirling_error

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.formula.terms import Term

# Of the Poisson count that makes a value by row. Its values then fit an int64.
_MOST_MEAN = 4e18


@dataclass(frozen=True)
class NegativeBinomial(Count):
    """Failures before the r-th success: P(k) = C(k+r-1, k) p^r (1-p)^k.

    The mean is r (1-p) / p. For a whole r this is Pascal's distribution. With --mean and --size,
    as in R and in count regression, the variance is mean + mean^2 / size.

    Support: 0, 1, 2, ..., as in NumPy, SciPy, R and GSL. Some books count all the trials: add r.
    """

    successes: float | None = real(
        "The r above, up to 1e18. It need not be whole.", None, least=1e-100, most=MAX_COUNT
    )
    p: float | None = probability("Probability of success in one trial.", None, above=0)
    mean: float | None = non_negative(
        "The mean, in place of -p.", None, most=MAX_COUNT, aliases=("--mu",)
    )
    size: float | None = real(
        "R's name for r, in place of --successes.", None, least=1e-100, most=MAX_COUNT
    )

    varying = ("successes", "p", "mean", "size")
    positional = ("successes", "p")
    examples = ("--successes 3 -p 0.25 -n 10", "--mean 50 --size 0.5 -n 10 --seed 1")

    def check(self) -> None:
        _check_kinds(self)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        """A Poisson count whose mean is a gamma variate."""
        from rvgen.distributions.by_row import SEEDS, RowRule, next_seeds, seeded
        from rvgen.formula.terms import minimum, required

        _check_kinds(given)
        r = given.size if given.successes is None else given.successes
        scale = given.mean / r if given.p is None else (1 - given.p) / given.p

        def count(seeds: "Term") -> "Term":
            mean = seeded("gamma", seeds, r, scale)
            drawn = seeded("poisson", next_seeds(seeds), minimum(mean, _MOST_MEAN), whole=True)
            return required(mean <= _MOST_MEAN, drawn, "by row, a count may be up to about 4e18")

        return RowRule(SEEDS, count, natural=True)

    @property
    def r(self) -> float:
        return self.successes or self.size or 0

    @cached_property
    def chance(self) -> Fraction:
        """p, unrounded: under a great size it is too near 1 for a double."""
        r = Fraction(self.r)
        return Fraction(self.p) if self.p else r / (r + Fraction(self.mean or 0))

    @property
    def whole_support(self) -> tuple[float, float]:
        return 0, math.inf if self.chance < 1 else 0

    @property
    def mode(self) -> int:
        p = self.chance
        return max(0, math.floor((Fraction(self.r) - 1) * (1 - p) / p))

    def log_mass(self, offsets: Floats) -> Floats:
        r, p = Fraction(self.r), self.chance
        centre = centre_of(r * (1 - p) / p, self.bounds)
        # The chances of success and failure that would put the mean at the centre.
        success, failure = r / (r + centre), centre / (r + centre)
        failures = float(self.peak) + offsets
        trials = failures + self.r
        excess = (float(self.peak - centre) + offsets) * float(success)
        return (
            log_poisson(failures, trials * float(failure), excess)
            - deviance(self.r, trials * float(success), -excess)
            + (stirling_error(trials) - 0.5 * log(trials))
            + offsets * log_of_fraction((1 - p) / failure)
        )


def _check_kinds(given: Any) -> None:
    at_most_one(given, "successes", "size")
    at_most_one(given, "p", "mean")
    has_size = given.successes is not None or given.size is not None
    if not has_size or (given.p is None and given.mean is None):
        raise ParameterError(
            "negative-binomial needs --successes and -p, or else --mean and --size"
        )
