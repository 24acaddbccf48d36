"""The density as it is integrated: between the doubles too, where those are too coarse for it."""

import math

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.laws.continuous import Function

# At -1e9, a logarithm has seven decimals left.
_COARSE_LOG = -1e9
# A density that falls by less than e^0.005 over a doubling has a pole of an order under 0.01,
# which needs no care.
_LEAST_POLE_FALL = 0.005


class Integrand:
    """The logarithm of a density, give or take a constant.

    A place is a distance from `origin`, which is 0 unless the law is narrow and far from 0.
    `log` takes places, and `low` and `high` are places. `log_at_doubles` takes x itself.
    """

    def __init__(self, log_density: Function, support: tuple[float, float], origin: float) -> None:
        self.log_at_doubles, self.origin = log_density, origin
        self.low, self.high = (float(end) - origin for end in support)

    def log(self, places: Floats) -> Floats:
        return self._interpolated(places) if self.origin else self.log_at_doubles(places)

    def has_pole(self, x: Floats, steps: Floats) -> Mask:
        """Whether the density falls by the same factor from one step to two as from two to four."""
        at_four, at_two, at_one = (self.log_at_doubles(x + k * steps) for k in (4, 2, 1))
        outer_fall, inner_fall = at_two - at_four, at_one - at_two
        is_power = np.abs(outer_fall - inner_fall) < inner_fall / 10
        return np.asarray(is_power & (inner_fall > _LEAST_POLE_FALL))

    def _interpolated(self, places: Floats) -> Floats:
        """The log density on a parabola through the three nearest doubles, or else on a line."""
        x = self.origin + places
        towards_place = np.where(places < x - self.origin, -np.inf, np.inf)
        step = np.abs(np.nextafter(x, towards_place) - x)
        offset = (places - (x - self.origin)) / step
        low, high = self.origin + self.low, self.origin + self.high
        before, here, after = (
            self.log_at_doubles((x + k * step).clip(low, high)) for k in (-1, 0, 1)
        )
        neighbour = np.where(offset > 0, after, before)

        # Where one side gives no slope, the other's serves for both.
        known_left = np.where(x > low, here - before, np.nan)
        known_right = np.where(x < high, after - here, np.nan)
        left = np.where(np.isfinite(known_left), known_left, known_right)
        right = np.where(np.isfinite(known_right), known_right, known_left)
        change = offset * (right + left + offset * (right - left)) / 2

        # On a steep slope, a parabola may overshoot and make a peak of its own.
        bounded = change.clip(np.fmin(neighbour - here, 0), np.fmax(neighbour - here, 0))
        change = np.where(right * left > 0, bounded, change)

        # At a zero of the density, it is the density that is taken to be straight.
        straight = np.logaddexp(here + np.log1p(-abs(offset)), neighbour + np.log(abs(offset)))
        is_at_zero = (~np.isfinite(change) | (neighbour == -np.inf)) & (neighbour < np.inf)
        logs: Floats = np.where(is_at_zero, straight, here + np.nan_to_num(change))
        return logs


def steps_at(x: Floats) -> Floats:
    """The distance to the next double. From 0, it keeps clear of the subnormal numbers."""
    return np.where(x == 0, 1e-300, np.spacing(np.abs(x)))


def linearised(log_density: Function, low: float, high: float) -> Function | None:
    """A straight line, if the range is so far out that rounding drowns a log density's changes."""
    at_ends = log_density(np.array([low, high], float))
    at_ends = np.nan_to_num(at_ends, nan=-np.inf, neginf=-np.inf)
    peak = at_ends.max()
    if not -math.inf < peak < _COARSE_LOG:
        return None
    end, inward = (low, 1) if at_ends[0] >= at_ends[1] else (high, -1)
    distances = (end + inward * np.ldexp(1.0, np.arange(-1074, 1023))) - end
    changes = log_density(end + distances) - peak
    # The slope is taken over the shortest distance at which the change stands clear of rounding.
    first = np.argmax(np.abs(changes) > -1e-7 * peak)
    slope = changes[first] / distances[first]
    if changes[first] < 0:
        return lambda x: slope * (x - end)
    return None
