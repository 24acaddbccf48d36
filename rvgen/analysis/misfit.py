"""How far a fitted distribution lies from the values, and whether that is too far."""

import numpy as np

from rvgen.analysis.data import Observed
from rvgen.analysis.frequencies import Frequencies
from rvgen.analysis.recording import Recording
from rvgen.analysis.verdict import DEFAULT_ALPHA, judge
from rvgen.distributions.base import Distribution
from rvgen.laws import law_of
from rvgen.laws.continuous import ContinuousLaw

# A fit is bad where one of the tests of `rvgen test` gives less than this. Fitting only raises
# their p-values, so they err towards silence; they are no true p-values, and are never shown.
_BAD_CHANCE = 0.002
# Anderson-Darling's statistic shrinks most. Fitted, it passes this less than once in 1,000.
_BAD_ANDERSON_DARLING = 3.2
# These put an end of their support on a value, or fit no scale, so that statistic hardly shrinks.
_STIFF = {"uniform", "loguniform", "pareto", "integer", "chi-square"}
# The CDF is first worked out at every so many values.
_STRIDE = 64


def distance(sample: Frequencies, distribution: Distribution, is_count: bool) -> float:
    """Kolmogorov's, with each value standing for its interval."""
    cdf, up_to = law_of(distribution).cdf_of_values, np.cumsum(sample.shares)
    below, bottoms, tops = up_to - sample.shares, sample.bottoms, sample.tops
    if is_count and not sample.is_rounded:
        bottoms, tops = bottoms - 0.5, tops + 0.5
    firsts = np.arange(0, len(up_to), _STRIDE)
    lasts = np.minimum(firsts + _STRIDE, len(up_to)) - 1
    at_firsts, at_lasts = cdf(bottoms[firsts]), cdf(tops[lasts])
    widest = max(np.abs(at_firsts - below[firsts]).max(), np.abs(at_lasts - up_to[lasts]).max())
    # Both CDFs rise, which rules out a wider gap in most stretches.
    is_open = np.maximum(up_to[lasts] - at_firsts, at_lasts - below[firsts]) >= widest
    at = np.repeat(is_open, _STRIDE)[: len(up_to)]
    gaps = np.append(cdf(tops[at]) - up_to[at], cdf(bottoms[at]) - below[at])
    return float(np.abs(gaps).max(initial=widest))


def fits_badly(recording: Recording, distribution: Distribution) -> bool:
    law, values = law_of(distribution), recording.ordered()
    if not isinstance(law, ContinuousLaw):
        values = values.astype(np.int64)
    verdict = judge(Observed("", values), law, DEFAULT_ALPHA, recording.stated, with_order=False)
    is_stiff = distribution.name in _STIFF
    for result in verdict.fit:
        if result.p_value is None or (is_stiff and result.name.endswith("-tail")):
            continue
        is_far = result.name == "anderson-darling" and result.statistic > _BAD_ANDERSON_DARLING
        if result.p_value < _BAD_CHANCE or (is_far and not is_stiff):
            return True
    return False
