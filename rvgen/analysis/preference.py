"""Which fits are listed, and in what order. docs/verification.md has the calibration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rvgen.analysis.candidates import BY_LIKELIHOOD, COUNTS, Candidate
from rvgen.analysis.frequencies import Frequencies
from rvgen.analysis.recording import Recording

# Leads in AIC. The first leaves the other family as good, and the last leaves it no support
# (Burnham and Anderson 2002). A wrong near twin gains the second less than once in 100 samples.
TIE, PLAIN, DECISIVE = 2, 6, 10
# Hard ends are rare in measurements. With these odds against each, 1 in 10 normal samples of 20
# is likelier to be uniform, and 7 in 10 uniform ones are.
_ODDS_AGAINST_END = math.e
# Whole numbers with a smaller mean are seldom measurements.
_SMALL_COUNTS = 15
# A distribution whose skewness and excess kurtosis are below this looks like the normal.
_NEARLY_NORMAL = 0.5
# On a range this narrow beside the values, gamma and lognormal are the normal in disguise.
_NARROW = 1e-3


def cost_of_ends(family: Candidate, sample: Frequencies) -> float:
    """What AIC fails to charge for parameters that are ends of the support.

    It takes each parameter to be known to 1/sqrt(n) of the spread. An end is known to 1/n, or to
    one step of the values, and Occam's factor charges twice the logarithm of the ratio.
    """
    step = max(sample.tops[0] - sample.bottoms[0], float(family.domain.whole))
    steps = (sample.values[-1] - sample.values[0]) / step + 1 if step else math.inf
    sharpness = min(sample.size, steps * steps / sample.size)
    # Dice and other short ranges of whole numbers are common.
    is_short_range = family.domain.whole and sharpness < sample.size
    odds = 1 if is_short_range else _ODDS_AGAINST_END
    return len(family.ends) * math.log(odds * max(sharpness, 1))


@dataclass(frozen=True)
class Preference:
    """What the values look like decides between families that fit them about as well."""

    are_whole: bool
    steps_are_ones: bool
    are_counts: bool
    are_small: bool
    is_narrow: bool

    @classmethod
    def of(cls, recording: Recording) -> "Preference":
        x, shares = recording.as_measurements.values, recording.as_measurements.shares
        are_counts = recording.steps_are_ones and COUNTS.holds(x)
        are_small = are_counts and bool(shares @ x < _SMALL_COUNTS)
        is_narrow = bool(x[-1] - x[0] < _NARROW * x[0])
        return cls(recording.are_whole, recording.steps_are_ones, are_counts, are_small, is_narrow)

    def is_usual(self, family: Candidate, numbers: Sequence[float] | None) -> bool:
        """The others are listed only if they lead all of these decisively."""
        if self.is_narrow and family.name in ("gamma", "lognormal"):
            return False
        if family.name == "t" and (numbers is None or _is_nearly_normal(family, numbers)):
            return False
        return family.usual and (family.domain.whole or not self.are_small)

    def lead_needed(self, family: Candidate, numbers: Sequence[float], rivals: set[str]) -> float:
        """By how much it must beat a plainer account of whole numbers, to come first.

        Large ones are most plainly normal, and after that counts.
        """
        if family.name == "uniform" and "integer" in rivals and self.steps_are_ones:
            return DECISIVE
        if not self.are_whole or self.are_small or family.name == "normal":
            return 0
        if "normal" in rivals and _is_nearly_normal(family, numbers):
            return PLAIN if family.domain.whole else TIE
        has_count_rival = any(BY_LIKELIHOOD[name].domain.whole for name in rivals)
        return TIE if self.are_counts and has_count_rival and not family.domain.whole else 0


def _is_nearly_normal(family: Candidate, numbers: Sequence[float]) -> bool:
    if not family.imitates_normal:
        return False
    with np.errstate(all="ignore"):
        shape = family.scipy(*numbers).skewness_and_kurtosis()
    return bool((np.abs(shape) < _NEARLY_NORMAL).all())
