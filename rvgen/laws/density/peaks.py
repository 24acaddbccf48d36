"""Finds, by branch and bound, the peaks of a formula that could hide between a cell's nodes."""

from typing import NamedTuple

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.formula.function import Density
from rvgen.laws.continuous import Function
from rvgen.laws.density.mesh import NEGLIGIBLE, Mesh

# Each round cuts this many cells into eighths. It takes 18 rounds to get from a power of two
# down to one double.
_CELLS_A_ROUND = 512
_ROUNDS = 32


class PeakSearch(NamedTuple):
    # These are the mesh's knots, and more wherever a peak could hide.
    knots: Floats
    # How much of the weight's mean may still be hidden.
    hidden: float


def search_peaks(mesh: Mesh, formula: Density, log_weight: Function = np.zeros_like) -> PeakSearch:
    """A peak matters by what it adds to the mean of a weight, which must be convex in x."""
    origin, log_total = mesh.integrand.origin, mesh.log_total

    def bound(starts: Floats, stops: Floats) -> tuple[Floats, Mask, Mask]:
        """What each cell could hide, whether that matters, and whether the density is bounded."""
        bounds, may_hide_peak = formula.enclosure(origin + starts, origin + stops)
        least, greatest = np.where(bounds.fraction < 0, -np.inf, bounds.log())
        heaviest = np.fmax(log_weight(starts), log_weight(stops))
        at_most = np.exp(greatest - log_total + np.log(stops - starts) + heaviest)
        stakes = at_most * -np.expm1(np.fmin(least - greatest, 0))
        return stakes, may_hide_peak & (stakes > NEGLIGIBLE), greatest < np.inf

    knots, hidden = [mesh.knots], 0.0
    starts, stops = mesh.knots[:-1], mesh.knots[1:]
    # Each column is a cell that has yet to be cut: its start, its stop and its stake.
    waiting = np.empty((3, 0))
    for _ in range(_ROUNDS):
        stakes, matters, is_bounded = bound(starts, stops)
        sizes = np.maximum(np.abs(origin + starts), np.abs(origin + stops))
        is_one_step = stops - starts <= np.spacing(sizes)
        # An infinite bound between two doubles is a pole, which the sampler has found weak.
        hidden += stakes[matters & is_one_step & is_bounded].sum()
        cells = np.array([starts, stops, stakes])
        waiting = np.hstack([waiting, cells[:, matters & ~is_one_step]])
        if not waiting.size:
            break
        by_stake = waiting[:, np.argsort(-waiting[2])]
        chosen, waiting = by_stake[:, :_CELLS_A_ROUND], by_stake[:, _CELLS_A_ROUND:]
        cuts = np.linspace(chosen[0], chosen[1], 9)
        knots.append(cuts.ravel())
        starts, stops = cuts[:-1].ravel(), cuts[1:].ravel()
    else:
        hidden += waiting[2].sum() + chosen[2].sum()
    return PeakSearch(np.unique(np.concatenate(knots)), hidden)
