"""Cuts the support into cells, until the CDF is nearly straight across each."""

import math

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.errors import ParameterError
from rvgen.laws.continuous import end_margin
from rvgen.laws.density.ends import end_piece
from rvgen.laws.density.integrand import Integrand, steps_at
from rvgen.laws.density.landmarks import FARTHEST, bulk_width
from rvgen.laws.density.quadrature import log_integrals

MAX_CELLS = 400_000
# A cell with less of the mass than this is not halved.
LEAST_SHARE = 1e-18
# A share of the mass or of a moment that need not be looked for. 1e5 of them make a tenth of
# what a moment may be off by.
NEGLIGIBLE = 1e-12
# In a tail of less than this probability, the tolerance shrinks in proportion.
_TAIL = 1e-4
# Two integrals of a cell that differ by this share show a jump, not a formula's rounding.
_JUMP = 1e-3
# No cell keeps more of the mass than this, since equal halves may hide a peak or a wave.
_LARGEST_SHARE = 1e-3


class Mesh:
    """Knots, which are places of the integrand, and the masses between and outside them.

    The outermost knots never move, so `ends` holds for every refinement.
    """

    def __init__(self, integrand: Integrand, landmarks: Floats) -> None:
        self.integrand = integrand
        knots = _first_knots(integrand, landmarks - integrand.origin)
        self.ends = (
            end_piece(integrand, knots[0], integrand.low),
            end_piece(integrand, knots[-1], integrand.high),
        )
        self.cut_at(knots)

    def cut_at(self, knots: Floats) -> None:
        self.knots = knots
        self.log_masses = log_integrals(self.integrand.log, knots[:-1], knots[1:])

    def with_ends(self, log_masses: Floats) -> Floats:
        """Puts the masses below the first knot and above the last on either side of these."""
        lower, upper = self.ends
        return np.concatenate([[lower.log_mass], log_masses, [upper.log_mass]])

    @property
    def log_total(self) -> float:
        return float(special.logsumexp(self.with_ends(self.log_masses)))

    def shares(self) -> Floats:
        """The probability below the first knot, of each cell, and above the last knot."""
        shares: Floats = special.softmax(self.with_ends(self.log_masses))
        return shares

    def levels(self) -> Floats:
        """The CDF at each knot."""
        return np.cumsum(self.shares())[:-1]

    def refine(self, tolerance: float) -> None:
        """Halves each cell until its halves are nearly equal."""
        is_coarse = np.ones(len(self.log_masses), bool)
        while is_coarse.any() and len(is_coarse) < MAX_CELLS:
            shares = self.shares()
            nearer_tails = np.minimum(np.cumsum(shares), np.cumsum(shares[::-1])[::-1])[1:-1]
            shares = shares[1:-1]
            starts, stops = self.knots[:-1], self.knots[1:]
            middles = starts + (stops - starts) / 2
            has_room = (starts < middles) & (middles < stops)
            cut = np.flatnonzero(is_coarse & has_room & (shares > LEAST_SHARE))

            left = log_integrals(self.integrand.log, starts[cut], middles[cut])
            right = log_integrals(self.integrand.log, middles[cut], stops[cut])
            errors = _errors(shares[cut], self.log_masses[cut], left, right)
            allowed = tolerance * np.minimum(1, nearer_tails[cut] / _TAIL)
            cut_again = (errors > allowed) | (shares[cut] > _LARGEST_SHARE)

            # Each left half takes its cell's place, and the right half goes in after it.
            is_coarse[:] = False
            is_coarse[cut] = cut_again
            is_coarse = np.insert(is_coarse, cut + 1, cut_again)
            self.log_masses[cut] = left
            self.log_masses = np.insert(self.log_masses, cut + 1, right)
            self.knots = np.insert(self.knots, cut + 1, middles[cut])


def _errors(shares: Floats, whole: Floats, left: Floats, right: Floats) -> Floats:
    """What a straight CDF across each cell is off by, from the log masses of it and its halves."""
    at_middle = shares * np.abs(np.tanh((left - right) / 2)) / 2
    # At a jump the halves miss the whole. That spoils the moments too, so it weighs more.
    mismatch = np.abs(np.tanh(np.logaddexp(left, right) - whole))
    at_jump = np.where(mismatch > _JUMP, shares * mismatch / _JUMP**2, 0)
    errors: Floats = np.fmax(at_middle, at_jump)
    return errors


def _first_knots(integrand: Integrand, landmarks: Floats) -> Floats:
    """The landmarks, and every power of two away from 0, each end and a few of the landmarks."""
    first, last = max(integrand.low, -FARTHEST), min(integrand.high, FARTHEST)
    if first >= last:
        raise ParameterError(
            f"the probabilities of this distribution can be worked out only within {FARTHEST:.2g}"
            " of 0, and its values lie further out; use larger units"
        )
    widest_margin = last / 8 - first / 8
    first += min(_margin(integrand, first, 1, landmarks), widest_margin)
    last -= min(_margin(integrand, last, -1, landmarks), widest_margin)

    powers = np.ldexp(1.0, np.arange(-1074, 1022))
    if integrand.origin:
        powers = powers[powers > math.ulp(integrand.origin) * 2.0**-60]
    first_middle_and_last = landmarks[:: max(len(landmarks) // 2, 1)].tolist()
    centres = {0.0, integrand.low, integrand.high, *first_middle_and_last}
    ladders = [centre + side * powers for centre in centres for side in (-1, 1)]
    knots: Floats = np.unique(np.concatenate([[first, last], landmarks, *ladders]))
    knots = knots[(knots >= first) & (knots <= last)]

    # Far out, the ladders from several centres nearly meet, and one of their knots is enough.
    to_nearest_centre = np.abs(knots[1:, None] - list(centres)).min(axis=1)
    is_apart = np.diff(knots) > 1e-3 * to_nearest_centre
    return np.compress([True, *is_apart[:-1], True], knots)


def _margin(integrand: Integrand, end: float, inward: int, landmarks: Floats) -> float:
    """How far from an end the cells stop, since no rule can integrate up to a pole."""
    x = np.array([integrand.origin + end])
    is_finite = integrand.log_at_doubles(x)[0] < math.inf
    is_pole = not is_finite or integrand.has_pole(x, inward * steps_at(x))[0]
    if not integrand.origin:
        if is_pole or end == 0:
            return end_margin(end, np.abs(landmarks).max(initial=0))
        return 0
    step = math.ulp(integrand.origin + end)
    if is_pole:
        # Between doubles, a power is a parabola only from some way off. But the margin must be
        # small beside the bulk.
        margin = min(max(bulk_width(landmarks) / 64, step), 64 * step)
    else:
        margin = step * 2.0**-40
    return max(margin, end_margin(end, 1))
