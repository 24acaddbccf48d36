"""The mass outside the outermost knots, where the density is taken to follow a power."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rvgen.laws.density.integrand import Integrand
from rvgen.laws.density.quadrature import log_integrals

# An infinite tail's power is measured from a knot to this fraction of it.
_TAIL_RATIO = 2.0**-64
# No power of x is as small as e^-1e7 within the doubles, and such logarithms are coarse.
_LEAST_LOG_OF_A_POWER = -1e7
# A logarithm that is larger by this much makes all other mass underflow.
_OVERWHELMING = 750
# Beside a pole an error may shrink so slowly that it is this many times its change.
_ERROR_PER_CHANGE = 8


class EndPiece(NamedTuple):
    """The stretch from an outermost knot to the end of the support. Both are places."""

    knot: float
    end: float
    log_mass: float
    # The mass goes as this power of the distance to a finite end, or of 1/x in an infinite tail.
    power: float


class PowerTail(NamedTuple):
    # It is 0 for the lower tail and -1 for the upper, as an index of anything in rising order.
    side: int
    power: float
    # How much the power has grown on the way out to the knot.
    growth: float


def end_piece(integrand: Integrand, knot: float, end: float) -> EndPiece:
    if math.isinf(end):
        return EndPiece(knot, end, *_infinite_tail(integrand, knot))
    return EndPiece(knot, end, *_finite_margin(integrand, knot, end))


def _infinite_tail(integrand: Integrand, knot: float) -> tuple[float, float]:
    """The logarithm of the mass beyond the knot, and its power."""
    here, inward = integrand.log(np.array([knot, knot * _TAIL_RATIO]))
    power = abs(1 + (inward - here) / math.log(_TAIL_RATIO))
    if not (knot and _LEAST_LOG_OF_A_POWER <= here < math.inf and power > 0):
        return -math.inf, math.inf
    return float(np.log(abs(knot)) + here - np.log(power)), power


def _finite_margin(integrand: Integrand, knot: float, end: float) -> tuple[float, float]:
    """The logarithm of the mass between the knot and the end, and its power."""
    margin = knot - end
    here, inward = integrand.log(np.array([knot, end + margin * 2]))
    power = abs(1 + (inward - here) / math.log(2))
    if not (margin and math.isfinite(here) and power > 0):
        return -math.inf, math.inf
    if inward < here - math.log(2) * 1.01:
        # So steep a fall puts all the mass within the margin.
        return float(np.log(abs(margin)) + here + _OVERWHELMING), math.inf
    if integrand.origin:
        # Such a margin is wide enough for the smooth factor beside a pole to count.
        slope = integrand.log(np.array([end + 4 * margin]))[0] - 2 * inward + here
        pole_power = power - slope / math.log(2)
        if abs(slope) < 0.1 and 0 < pole_power < 0.9:
            width = abs(margin) * (1 / pole_power + slope / (pole_power + 1))
            return float(np.log(width) + here - slope), pole_power
    if abs(power - 1) < 0.1:
        # The density is nearly level, so the midpoint rule does better than a power.
        middle = integrand.log(np.array([end + margin / 2]))[0]
        width = abs(margin) * np.exp(middle - here)
        return float(np.log(width) + here), power
    return float(np.log(abs(margin)) + here - np.log(power)), power


def relative_error(integrand: Integrand, piece: EndPiece) -> float:
    """The share by which the mass at a finite end may be off, judged by a margin twice as wide."""
    if math.isinf(piece.end):
        return 0
    inner_knot = piece.knot + (piece.knot - piece.end)
    start, stop = np.sort([[piece.knot], [inner_knot]], axis=0)
    in_two_parts = np.logaddexp(piece.log_mass, log_integrals(integrand.log, start, stop)[0])
    change = end_piece(integrand, inner_knot, piece.end).log_mass - in_two_parts
    return _ERROR_PER_CHANGE * float(np.nan_to_num(abs(np.tanh(change))))


def power_tails(integrand: Integrand, pieces: Sequence[EndPiece]) -> list[PowerTail]:
    """The infinite tails that fall as a power."""
    tails = []
    for side in 0, -1:
        piece = pieces[side]
        if math.isinf(piece.end) and piece.power < math.inf:
            growth = piece.power - end_piece(integrand, piece.knot * _TAIL_RATIO, piece.end).power
            tails.append(PowerTail(side, piece.power, 0 if abs(growth) < 1e-10 else growth))
    return tails


def tail_index(tails: Sequence[PowerTail]) -> float:
    """The order from which moments are infinite.

    A power that still grows is given twice the room that 1 - 1/ln x would need to reach 1.
    """
    powers = [tail.power + 32 * max(tail.growth, 0) for tail in tails]
    return round(min(powers, default=math.inf), 9)
