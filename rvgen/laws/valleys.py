"""Quantiles of a mixture that lie between its parts, where the CDF is level to the last digit."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.laws.continuous import ContinuousLaw, solve
from rvgen.laws.registry import ScalarLaw

Weighted: TypeAlias = Sequence[tuple[ScalarLaw, float]]

# A level this near the weight of some parts is that weight.
_SAME_LEVEL = 1e-15
# Where the parts overlap by more than this, the CDF itself has digits enough.
_OVERLAP = 1e-6
# A tail is integrated by the trapezoidal rule, over the logarithm of the distance.
_STEP = 0.1
_NODES = np.arange(-300, 301) * _STEP


def in_valleys(parts: Weighted, levels: Floats, found: Floats) -> Floats:
    """Corrects the quantiles that the CDF has given.

    If a level is the weight of the parts on the left, the CDF reaches it where their upper tails
    have fallen to the lower tails of the others. Those are compared directly, by their logarithms.
    """
    if not len(found):
        return found
    weights = np.array([weight for _, weight in parts])
    # Each part's CDF is 0 or 1 in a valley, or very nearly.
    heights = np.array([law.cdf_of_values(found) for law, _ in parts])
    is_left = heights > 0.5
    is_apart = weights @ np.minimum(heights, 1 - heights) < _OVERLAP * np.minimum(
        levels, 1 - levels
    )
    is_level = np.abs(weights @ is_left - levels) <= _SAME_LEVEL * levels
    for at in np.flatnonzero(is_apart & is_level):
        left = [part for part, flag in zip(parts, is_left[:, at], strict=True) if flag]
        right = [part for part, flag in zip(parts, is_left[:, at], strict=True) if not flag]
        found[at] = _balance(left, right)
    return found


def _balance(left: Weighted, right: Weighted) -> float:
    uppers = [_Tail(law, weight, 1) for law, weight in left]
    lowers = [_Tail(law, weight, -1) for law, weight in right]

    def is_reached(x: Floats) -> Floats:
        upper = np.logaddexp.reduce([tail.log_mass(x[0]) for tail in uppers])
        lower = np.logaddexp.reduce([tail.log_mass(x[0]) for tail in lowers])
        return np.array([upper <= lower], float)

    low, high = max(tail.median for tail in uppers), min(tail.median for tail in lowers)
    with np.errstate(all="ignore"):
        if is_reached(np.array([low])):
            return float(low)
        x = float(solve(is_reached, np.ones(1), low, high)[0])
    return 0.0 if abs(x) < 1e-12 * (high - low) else x


class _Tail:
    """A part's upper tail if `side` is 1, and its lower one if that is -1."""

    def __init__(self, law: ScalarLaw, weight: float, side: int) -> None:
        self._law, self._side, self._log_weight = law, side, math.log(weight)
        first, self.median, third = law.quantile(np.array([0.25, 0.5, 0.75])).astype(float)
        self._spread = third - first

    def log_mass(self, x: float) -> float:
        law, side = self._law, self._side
        if not isinstance(law, ContinuousLaw) or law.jump:
            below = law.cdf_of_values(np.array([x]))[0]
            return self._log_weight + float(np.log(max(1 - below, 0) if side > 0 else below))
        room = side * (law.support[side > 0] - x)
        if room <= 0:
            return -math.inf
        if math.isinf(room):
            distances = widths = self._spread * np.exp(_NODES)
        else:
            distances = room * special.expit(_NODES)
            widths = distances * special.expit(-_NODES)
        terms = self._log_density(law, x + side * distances) + np.log(_STEP * widths)
        return self._log_weight + float(
            np.logaddexp.reduce(terms[terms < math.inf], initial=-np.inf)
        )

    def _log_density(self, law: ContinuousLaw, x: Floats) -> Floats:
        if not law.log_shape:
            return np.log(law.pdf(x))
        middle = np.array([self.median])
        return np.asarray(law.log_shape(x) - law.log_shape(middle) + np.log(law.pdf(middle)))
