"""Finds a density's mass by branch and bound over all the doubles of the range."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.kernel.elementary import log
from rvgen.methods.numerical.cells import Function, check_count, distinct, split_aligned, steps

# For cells (left, right): the least and the greatest log density inside each, and whether it is
# irregular: whether it may hold something that the nodes of a quadrature rule would miss.
Bounds: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats, Mask]]

# A cell with under e^-48 = 1.4e-21 of another's mass is left out. The smallest U is 1.1e-16.
_NEGLIGIBLE = 48.0
# Where the log density changes by more than this, three points do not show all of a cell.
_TAME_RISE = 8.0


def survey(bounds: Bounds, edges: Floats) -> tuple[Floats, Floats]:
    """Ordered cells that are regular, and that hold all the mass between the edges."""
    left, right = edges[:-1], edges[1:]
    found = np.empty((3, 0))
    best = -np.inf
    while left.size:
        least, greatest, irregular = bounds(left, right)
        log_width = log(right - left)
        certain = least + log_width
        best = np.max(certain, where=certain < np.inf, initial=best)
        possible = greatest + log_width
        matters = (possible >= best - _NEGLIGIBLE) & (possible > -np.inf)
        irregular = irregular & (steps(left, right) > 1)
        found = np.hstack([found, np.array([left, right, possible])[:, matters & ~irregular]])
        left, right = split_aligned(left[matters & irregular], right[matters & irregular])
        check_count(found.shape[1] + left.size, left)
    found = found[:, found[2] >= best - _NEGLIGIBLE]
    order = np.argsort(found[0], kind="stable")
    return found[0, order], found[1, order]


def bounds_by_sampling(log_density: Function) -> Bounds:
    """Bounds from each cell's ends and middle. They serve if every mode is near a first edge."""

    def bounds(left: Floats, right: Floats) -> tuple[Floats, Floats, Mask]:
        x = np.array([left, left + (right - left) / 2, right])
        points = distinct(x)
        logs = log_density(points)[np.searchsorted(points, x)]
        # An overflow far out can give NaN. Where NaN borders on mass, it is refused later.
        logs[np.isnan(logs)] = -np.inf
        least, greatest = logs.min(axis=0), logs.max(axis=0)
        return least, greatest, greatest - least > _TAME_RISE

    return bounds
