from dataclasses import dataclass
from fractions import Fraction

from rvgen.arrays import Floats
from rvgen.distributions.integers.base import MAX_COUNT, Count
from rvgen.distributions.integers.saddle_point import centre_of, log_cell, log_of_fraction
from rvgen.distributions.parameters import whole
from rvgen.errors import ParameterError


@dataclass(frozen=True)
class Hypergeometric(Count):
    """Good items among draws without replacement from an urn of good and bad ones.

    P(k) = C(good, k) C(bad, draws-k) / C(good+bad, draws).

    Support: max(0, draws - bad) to min(draws, good).
    """

    good: int = whole("Good items in the urn, up to 1e18.", most=MAX_COUNT)
    bad: int = whole("Bad items in the urn, up to 1e18.", most=MAX_COUNT)
    draws: int = whole("Items drawn.")

    positional = ("good", "bad", "draws")
    examples = ("--good 6 --bad 43 --draws 6 -n 10",)

    def check(self) -> None:
        if self.draws > self.good + self.bad:
            raise ParameterError(
                f"--draws must be at most --good plus --bad, which is {self.good + self.bad},"
                f" not {self.draws}"
            )

    @property
    def whole_support(self) -> tuple[int, int]:
        return max(0, self.draws - self.bad), min(self.draws, self.good)

    @property
    def mode(self) -> int:
        return (self.draws + 1) * (self.good + 1) // (self.good + self.bad + 2)

    def log_mass(self, offsets: Floats) -> Floats:
        good, draws, spare, peak = self.good, self.draws, self.bad - self.draws, self.peak
        centre = centre_of(Fraction(draws * good, good + self.bad), self.bounds)
        # The good and the bad items, drawn and left.
        return (
            log_cell(peak, centre, offsets)
            + log_cell(good - peak, good - centre, -offsets)
            + log_cell(draws - peak, draws - centre, -offsets)
            + log_cell(spare + peak, spare + centre, offsets)
            + offsets
            * log_of_fraction((good - centre) * (draws - centre) / (centre * (spare + centre)))
        )
