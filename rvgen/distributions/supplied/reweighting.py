"""The weights of a mixture's parts on a range, from nothing but their quantile functions.

A quantile function cannot measure a tiny probability. So a part is conditioned on ever narrower
ranges, each of which holds enough of the last to be measured, and the shares are multiplied.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rvgen.distributions.supplied.compound import quantile_of
from rvgen.distributions.univariate import EmptyRangeError, Univariate
from rvgen.errors import ParameterError, shown
from rvgen.methods.mixed_quantile import ImpliedCdf

# What a measured share may be off by: twice the error of numerical inversion, or for separate
# values the step between uniforms.
SMOOTH_ERROR = Fraction(1, 2**32)
STEPPED_ERROR = Fraction(1, 2**51)
# Narrowing ends when the errors are this small beside the probability of the range.
TOLERANCE = Fraction(1, 2**22)
# A narrower range has this much of the part to either side of the range that is wanted.
MARGIN = 2.0**-10
# That reaches a probability of 1e-385, or 42 standard deviations of a normal.
MAX_STEPS = 128


class Part(NamedTuple):
    distribution: Univariate
    share: Fraction


class Narrowing:
    """One part, conditioned on a range around `low` to `high` that has the probability `scale`."""

    def __init__(self, part: Part, low: float, high: float) -> None:
        self.part, self.low, self.high, self.steps_left = part.distribution, low, high, MAX_STEPS
        self._enter(*part)

    def _enter(self, distribution: Univariate, scale: Fraction) -> None:
        self.current, self.scale = distribution, scale
        self._cdf = ImpliedCdf(quantile_of(distribution))
        self._levels = self._levels_of(self.low, self.high)
        first, last = distribution.support
        error = STEPPED_ERROR if distribution.whole_numbers else SMOOTH_ERROR
        is_cut = first < self.low or self.high < last
        self.error = scale * error if is_cut else Fraction(0)
        self.weight = scale * Fraction(self._levels[1] - self._levels[0])

    def _levels_of(self, low: float, high: float) -> tuple[float, float]:
        first, last = self.current.support
        below = self._cdf(np.array([low]), strictly=True)[0] if low > first else 0
        return float(below), float(self._cdf(np.array([high]))[0] if high < last else 1)

    def narrow(self) -> None:
        first, last = ends = self.current.support
        below, above = self._levels[0] - MARGIN, self._levels[1] + MARGIN
        low = min(self._cdf.value_at(below), self.low) if below > 0 else first
        high = max(self._cdf.value_at(above), self.high) if above < 1 else last
        if (low, high) == ends:  # Nearly all of it lies on the ends themselves.
            low = min(self._beside(first, 1), max(first, self.low))
            high = max(self._beside(last, -1), min(last, self.high))
        below, above = self._levels_of(low, high)
        self.steps_left -= 1
        try:
            if (above - below) * TOLERANCE > STEPPED_ERROR:
                return self._enter(
                    self.part.truncated(low, high), self.scale * Fraction(above - below)
                )
        except ParameterError:
            pass
        self.steps_left = 0
        return None

    def _beside(self, end: float, side: int) -> float:
        return end + side if self.part.whole_numbers else math.nextafter(end, side * math.inf)


def conditioned(parts: list[Part], low: float, high: float) -> list[Part]:
    """The parts that reach into the range, each cut to it, and their new probabilities."""
    cut: list[tuple[Part, Univariate | ParameterError]] = []
    for part in parts:
        first, last = part.distribution.support
        try:
            if first <= high and low <= last:
                inside = low <= first and last <= high
                cut.append(
                    (part, part.distribution if inside else part.distribution.truncated(low, high))
                )
        except EmptyRangeError:
            pass
        except ParameterError as error:  # It matters only if the part turns out to have weight.
            cut.append((part, error))
    alone = len(cut) == 1 or low == high
    weights = [Fraction(1)] * len(cut) if alone else _weights([each for each, _ in cut], low, high)
    total, kept = sum(weights), []
    for (part, found), weight in zip(cut, weights, strict=True):
        if isinstance(found, Univariate):
            kept += [Part(found, weight)] if weight else []
        elif weight > total * TOLERANCE:
            raise ParameterError(f"--of {shown(part.distribution.heading)}: {found}")
    total = sum(weight for _, weight in kept)
    return [Part(each, weight / total) for each, weight in kept]


def _weights(parts: list[Part], low: float, high: float) -> list[Fraction]:
    with np.errstate(all="ignore"):
        each = [Narrowing(part, low, high) for part in parts]
        while each:
            worst = max(each, key=lambda one: one.error)
            if worst.error <= TOLERANCE * sum(one.weight for one in each):
                break
            if not worst.steps_left:
                raise ParameterError(
                    f"--min and --max leave too little of --of {shown(worst.part.heading)} to weigh"
                    " it against the other parts; widen them, or leave that part out"
                )
            worst.narrow()
    return [one.weight for one in each]
