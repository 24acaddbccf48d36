"""Integrals over cells by Lobatto's rule, in logarithms so that nothing underflows."""

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.laws.continuous import LARGEST, Function

# This is the rule of seven nodes, on [0, 1]. It has a node at each end, so no jump goes unseen.
_ROOTS = np.array([-1, *special.roots_jacobi(5, 1, 1)[0], 1])
NODES = (_ROOTS + 1) / 2
WEIGHTS = 1 / (42 * special.eval_legendre(6, _ROOTS) ** 2)


def log_integrals(log_density: Function, starts: Floats, stops: Floats) -> Floats:
    """The logarithm of each cell's mass."""
    _, logs = nodes_and_log_masses(log_density, starts, stops)
    largest = logs.max(axis=1).clip(-LARGEST)
    sums: Floats = largest + np.log(np.exp(logs - largest[:, None]).sum(axis=1))
    return sums


def nodes_and_log_masses(
    log_density: Function, starts: Floats, stops: Floats
) -> tuple[Floats, Floats]:
    """The nodes, and the logarithm of the mass that each stands for, with a row for each cell."""
    widths = (stops - starts)[:, None]
    nodes = np.minimum(starts[:, None] + widths * NODES, stops[:, None])
    logs = log_density(nodes.ravel()).reshape(nodes.shape)
    is_one_step = np.nextafter(starts, np.inf) == stops
    if is_one_step.any():
        logs[is_one_step] = _across_one_step(log_density, starts[is_one_step], stops[is_one_step])
    # A node at a pole, or where the density is undefined, counts for nothing.
    logs = np.where(logs < np.inf, logs, -np.inf)
    return nodes, logs + np.log(widths) + np.log(WEIGHTS)


def _across_one_step(log_density: Function, starts: Floats, stops: Floats) -> Floats:
    """No node fits between adjacent doubles, so the log density there is read off a parabola."""
    x = np.array([np.nextafter(starts, -np.inf), starts, stops, np.nextafter(stops, np.inf)])
    before, first, last, after = log_density(x.ravel()).reshape(4, -1, 1)
    bend = (first + last - before - after) / 4
    # A sharper bend is a jump or a pole.
    bend[~(np.abs(bend) < 1)] = 0
    logs: Floats = (1 - NODES) * first + NODES * (last + bend * (1 - NODES))
    return np.where(np.isfinite(logs), logs, -np.inf)
