"""Moments and a density from a CDF and its inverse alone. Either may jump.

Such a formula tells nothing of a tail beyond a probability of about 1e-16, and little just before.
So each figure is worked out at several depths, and is known only as well as they agree. Where a
`Tail` shows the rest, the moments come from that.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.checks import show
from rvgen.errors import warn
from rvgen.laws.continuous import Function, accurate_or_nan
from rvgen.laws.density.quadrature import NODES, WEIGHTS
from rvgen.laws.tails import Tail

# The tails' probabilities at which they are looked at.
_RATIO = 8.0
_DEPTHS = _RATIO ** -np.arange(2, 17)
# Estimates of a tail's power that are this near are taken to be the same.
_INDEX_SLACK = 0.005
# The deepest of them have so few digits that this share of a value may be all of it.
_NEARLY = 0.9
_MAX_CELLS = 100_000
# Off the middle, lest the errors of stairs that are evenly spaced cancel.
_CUT = 0.45
# A density should be known to this share of itself. Otherwise it gets a warning, or is refused.
_PDF_TOLERANCE = 1e-4
# The steps of the differences, as shares of a scale. The last still has five digits.
_SHRINKING = 4.0 ** -np.arange(1, 20)[:, None]
# A formula of several steps may be so much noisier than one rounding.
_NOISE_MARGIN = 64


class MonotoneCurve:
    """`noise` is how far rounding may put a probability off in the bulk, and `noise_at` at any x.

    Near 0, a formula such as x^2 has far less, and one such as 1/2 + atan(x)/pi has as much.
    """

    def __init__(
        self,
        cdf: Function,
        quantile: Function,
        support: tuple[float, float],
        noise: float,
        noise_at: Function,
    ) -> None:
        self.cdf, self.quantile, self.support = cdf, quantile, support
        self.noise, self.noise_at = noise, noise_at
        self.depths = _DEPTHS[16 * noise < _DEPTHS]
        found = quantile(np.concatenate([[0.5], self.depths, 1 - self.depths]))
        self.median = float(found[0])
        # How far out each depth lies, below and above the median.
        self.reaches = np.abs(found[1:] - self.median).reshape(2, -1)
        self.spread = float(self.reaches[:, 0].max())
        # Pickands's (1975) estimate of g, where the quantile grows as the probability to the -g.
        gains = np.diff(self.reaches)
        growths = np.log(gains[:, 1:] / gains[:, :-1]) / math.log(_RATIO)
        self.growths = np.nan_to_num(growths, nan=-1, neginf=-1, posinf=0)
        self.tails: list[Tail | None] = [None, None]

    def tail_index(self, open_ends: tuple[bool, bool]) -> float:
        """A power counts only where it has settled: a lognormal tail looks like one for long."""
        index = math.inf
        for is_open, tail, growths in zip(open_ends, self.tails, self.growths, strict=True):
            # The deepest have few digits.
            inner, outer = growths[max(len(growths) - 5, 0)], growths[max(len(growths) - 3, 0)]
            is_steady = abs(outer - inner) < _INDEX_SLACK * inner and growths[-1] > _NEARLY * outer
            if tail:
                index = min(index, tail.index)
            elif is_open and is_steady:
                whole = round(1 / outer)
                index = min(index, whole if abs(1 / outer - whole) < _INDEX_SLACK else 1 / outer)
        return float(index)

    def least_tail(self) -> float:
        """Below this, rounding leaves the lower tail under three digits. 0 if it never does."""
        levels = np.geomspace(0.1, 1e-299, 150)
        return float(levels[1000 * self.noise_at(self.quantile(levels)) > levels].max(initial=0))

    def has_stairs(self) -> bool:
        """Whether the CDF is flat just beside some of its values."""
        x = self.quantile(np.linspace(0.01, 0.99, 50))
        x = x[x < self.support[1]]
        return bool((self.cdf(x + 2e-6 * (self.spread + np.abs(x))) == self.cdf(x)).any())

    def moments_by_cdf(self) -> tuple[float, float]:
        def pieces(side: int, order: int) -> tuple[Floats, Floats]:
            def heights(reach: Floats) -> Floats:
                levels = self.cdf(self.median + (reach if side else -reach))
                return np.asarray(order * reach ** (order - 1) * (1 - levels if side else levels))

            reaches = np.append(0, self.reaches[side])
            sums, doubts = _integrals(heights, reaches, self.noise * reaches[1:] ** order)
            # By parts: what lies beyond a depth has been counted as if it lay there.
            return sums - self.depths * reaches[1:] ** order, doubts

        return self._moments(pieces)

    def moments_by_quantile(self) -> tuple[float, float]:
        def pieces(side: int, order: int) -> tuple[Floats, Floats]:
            def heights(logs: Floats) -> Floats:
                tails = np.exp(-logs)
                values = self.quantile(1 - tails if side else tails)
                return np.asarray(tails * np.abs(values - self.median) ** order)

            logs = -np.log(np.append(0.5, self.depths))
            return _integrals(heights, logs, self.noise * self.reaches[side] ** order)

        return self._moments(pieces)

    def _moments(self, pieces: Callable[[int, int], tuple[Floats, Floats]]) -> tuple[float, float]:
        (below, above), (lower, upper) = (
            [
                self._whole(tail, order) if tail else self._seen(*pieces(side, order), side, order)
                for side, tail in enumerate(self.tails)
            ]
            for order in (1, 2)
        )
        shift, size, doubt = above[0] - below[0], above[0] + below[0], above[1] + below[1]
        # Values are no finer than the doubles.
        grain = math.ulp(self.median) * size / 4
        variance_doubt = lower[1] + upper[1] + 2 * abs(shift) * doubt + grain
        variance = accurate_or_nan(lower[0] + upper[0] - shift * shift, variance_doubt, 0)
        mean = accurate_or_nan(self.median + shift, doubt, size)
        # An estimate that overflows or underflows says nothing.
        known = variance < math.inf and not variance == 0 < size
        mean, variance = float(mean), float(variance)
        return mean if abs(mean) < math.inf else math.nan, variance if known else math.nan

    def _whole(self, tail: Tail, order: int) -> Floats:
        """One side's part of a moment, and its doubt."""
        heights = partial(tail.heights, order=order)
        # Values are no finer than the doubles.
        noises = heights(tail.knots[1:]) * math.ulp(self.median) / self.spread
        noises += 1e-13 * heights(tail.knots).max()
        sums, doubts = _integrals(heights, tail.knots, noises)
        found = np.array([sums[-1], doubts[-1]]) + tail.remainder(order)
        return np.asarray(found * np.float64(self.spread) ** order)

    def _seen(self, sums: Floats, doubts: Floats, side: int, order: int) -> Floats:
        """Beyond each depth, the tail goes on as a generalised Pareto law."""
        depths, reaches, growths = self.depths[2:], self.reaches[side, 2:], self.growths[side]
        scales = np.diff(self.reaches[side])[1:] / special.exprel(-growths * math.log(_RATIO))
        excess = scales / math.log(_RATIO) / (1 - growths)
        beyond = reaches + excess
        if order == 2:
            beyond = beyond**2 + excess**2 / (1 - 2 * growths)
        room = abs(self.support[side] - self.median) ** order
        tails = depths * np.where(order * growths < 1, beyond, np.inf).clip(max=room)
        noises = doubts[2:] + tails * self.noise / depths / (1 - order * growths).clip(1e-3)
        estimates = sums[2:] + tails
        if room < math.inf:
            # A range can end a tail at any depth.
            noises[-1] += min(tails[-1], depths[-1] * (room - reaches[-1] ** order))
        estimate, doubt = np.array(_best(estimates[:, None], noises[:, None]))[:, 0]
        if room == math.inf and order * growths[-2:].max() > _NEARLY:
            # The last that can be seen of the tail is too heavy, whatever came before.
            doubt = math.inf
        # Markov's inequality, at the last traces of the tail, shows a remote lump of mass.
        chances, far = self._traces[side]
        least = np.exp(np.log(chances) + order * np.log(far)).max(initial=0)
        return np.array([estimate, doubt + max(least - tails[-1], 0)])

    @cached_property
    def _traces(self) -> list[tuple[Floats, Floats]]:
        """For each tail, beyond the depths: probabilities that surely lie so far out, or more."""
        found = []
        for side, last in (0, 1022), (1, 53):
            depths = 2.0 ** -np.unique(np.geomspace(-math.log2(self.depths[-1]), last, 64).round())
            x = self.quantile(1 - depths if side else depths)
            chances = depths - self.noise_at(x) - side * 2.0**-53
            sure = np.isfinite(x) & (chances > 0)
            found.append((chances[sure], np.abs(x[sure] - self.median)))
        return found

    def pdf(self, x: Floats) -> Floats:
        """Differences of third order, to either side and at ever shorter steps."""
        rooms = np.array([x - self.support[0], self.support[1] - x])
        scale = self.spread + np.abs(x - self.median)
        steps = scale * _SHRINKING
        # Beside an end or 0 there may be a pole, which only far shorter steps can follow.
        distances = np.abs([x, *rooms])
        nearest = 64 * np.where(distances > 0, distances, np.inf).min(axis=0)
        if (nearest < scale / 64).any():
            steps = np.vstack([steps, np.minimum(nearest, steps[-1]) * _SHRINKING])
        steps = (x + steps) - x
        here, formula_noise, found = self.cdf(x), self.noise_at(x), []
        for side, room in zip((-1, 1), rooms, strict=True):
            near, far = (
                self.cdf((x + side * k * steps).ravel()).reshape(steps.shape) for k in (1, 2)
            )
            slopes = side * (4 * (near - here) - (far - here)) / (2 * steps)
            slopes[~(2 * steps <= room)] = np.nan
            noise = formula_noise + np.abs(slopes * np.spacing(x)) / 2
            noise += np.spacing(here) / 2
            # Richardson's extrapolation lets longer steps serve, where rounding counts for less.
            slopes = slopes[1:] + np.diff(slopes, axis=0) / 15
            found.append(_best(slopes, (4 * noise / steps)[1:], gain=16, margin=_NOISE_MARGIN))
        heights, doubts = np.where(found[0][1] < found[1][1], *found)
        known = doubts <= heights / 10 + _PDF_TOLERANCE**2 / scale
        # Between stairs, and past the end of an exact formula, a flat CDF is truly flat.
        is_flat = (heights <= doubts) & (formula_noise <= _PDF_TOLERANCE * np.fmin(here, 1 - here))
        if (faint := known & ~is_flat & (doubts > _PDF_TOLERANCE * heights)).any():
            warn(
                f"the density at {show(float(x[faint][0]))} may be off by {doubts[faint][0]:.1g},"
                " since the formula has few digits there; --pdf would keep them"
            )
        return np.where(known, heights.clip(0), np.nan)

    def jump(self, x: Floats) -> Floats:
        """A rise from one double to the next that dwarfs those on either side, and rounding."""
        before = np.nextafter(x, -np.inf)
        points = np.array([np.nextafter(before, -np.inf), before, x, np.nextafter(x, np.inf)])
        levels = self.cdf(points.ravel().clip(*self.support)).reshape(points.shape)
        earlier, rise, later = np.diff(np.where(points < self.support[0], 0, levels), axis=0)
        return np.where(rise > 4 * np.maximum(earlier, later) + 1e4 * self.noise, rise, 0)


def _best(
    estimates: Floats, noises: Floats, gain: float = 1, margin: float = 1
) -> tuple[Floats, Floats]:
    """In each column, the least doubtful of estimates that grow finer, and noisier, downwards.

    One is doubted by its step from the one before, over the `gain` that each is sure to make, and
    by any finer one that it does not meet, within `margin` times the noise.
    """
    gaps = np.abs(estimates[:, None] - estimates) - margin * noises
    finer = np.triu(np.ones((len(estimates),) * 2, bool))[..., None]
    doubts = np.fmax.reduce(np.where(finer, gaps, 0), axis=1).clip(0) + noises
    doubts[1:] += np.abs(np.diff(estimates, axis=0)) / gain
    doubts[0] = np.inf
    doubts[np.isnan(doubts)] = np.inf
    best = doubts.argmin(axis=0), np.arange(estimates.shape[1])
    return estimates[best], doubts[best]


def _integrals(function: Function, knots: Floats, noises: Floats) -> tuple[Floats, Floats]:
    """From the first knot to each later one, and the doubts of those. `noises` are the least."""

    def rule(starts: Floats, stops: Floats) -> Floats:
        nodes = starts[:, None] + (stops - starts)[:, None] * NODES
        return np.asarray(function(nodes.ravel()).reshape(nodes.shape) @ WEIGHTS * (stops - starts))

    count = len(knots) - 1
    owner, starts, stops = np.arange(count), knots[:-1], knots[1:]
    wholes, sums, doubts = rule(starts, stops), np.zeros(count), np.zeros(count)
    allowed = np.maximum(1e-12 * np.cumsum(wholes), noises / 16)
    for remaining in range(60, -1, -1):
        cuts = starts + _CUT * (stops - starts)
        left, right = rule(starts, cuts), rule(cuts, stops)
        errors = np.abs(left + right - wholes)
        again = (errors > allowed[owner]) | ((remaining > 57) & (stops > starts))
        again &= remaining > 0 and len(owner) < _MAX_CELLS
        sums += np.bincount(owner[~again], (left + right)[~again], count)
        doubts += np.bincount(owner[~again], errors[~again], count)
        if not again.any():
            break
        owner, wholes = np.tile(owner[again], 2), np.append(left[again], right[again])
        starts, stops = np.append(starts[again], cuts[again]), np.append(cuts[again], stops[again])
    return np.cumsum(sums), np.cumsum(doubts) + noises
