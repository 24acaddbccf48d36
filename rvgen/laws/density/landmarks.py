"""Where a law's mass lies, by the sampler's own inversion.

Landmarks are its quantiles at levels that are evenly spaced in the logit. They only say where to
look, and give no probability, so a wrong sampler cannot make the law agree with it.
"""

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError
from rvgen.laws.continuous import LARGEST

# No cell lies further out, so that no width overflows.
FARTHEST = LARGEST / 4
# A law is narrow if its quartiles are nearer together than this share of their size.
_NARROW = 2.0**-16


def landmarks_of(distribution: Univariate) -> Floats:
    levels = special.expit(np.linspace(-30, 30, 241))
    try:
        landmarks = distribution.inversion(levels)
    except ParameterError:
        # Inversion refuses a tail that may overflow, which other methods draw until it does.
        landmarks = distribution.truncated(-FARTHEST, FARTHEST).inversion(levels)
    return np.asarray(landmarks[np.isfinite(landmarks)])


def bulk_width(landmarks: Floats) -> float:
    """The distance from about the 5% point of the law to its 95% point."""
    return float(np.ptp(np.quantile(landmarks, [0.45, 0.55])))


def narrow_centre(landmarks: Floats, support: tuple[float, float]) -> float:
    """The median of a law that is narrow and far from 0, or else 0."""
    if not len(landmarks):
        return 0.0
    # These are about the levels 1e-7, 0.25, 0.5, 0.75 and 1 - 1e-7 of the law.
    first, lower, median, upper, last = np.quantile(
        landmarks, [0.23, 0.48, 0.5, 0.52, 0.77], method="nearest"
    )
    # Mass beside an end at 0 needs the fine doubles there.
    is_clear_of_zero = 0 not in support or min(abs(first), abs(last)) > abs(median) / 2
    is_narrow = upper - lower < _NARROW * abs(median)
    if is_clear_of_zero and is_narrow and abs(median) < FARTHEST / 2:
        return float(median)
    return 0.0
