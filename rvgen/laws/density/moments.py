"""The mean and variance of an integrated density, each with a bound on its error."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.formula.function import Density
from rvgen.laws.continuous import accurate_or_nan
from rvgen.laws.density.ends import power_tails, relative_error, tail_index
from rvgen.laws.density.mesh import MAX_CELLS, NEGLIGIBLE, Mesh
from rvgen.laws.density.peaks import PeakSearch, search_peaks
from rvgen.laws.density.quadrature import NODES, nodes_and_log_masses

_MOST_HALVINGS = 8
# A cell is too coarse if its share of a moment is this many times its share of the mass.
_OUT_OF_PROPORTION = 1e4
# A moment has settled once a halving changes it by less than this share.
_SETTLED = 1e-9


class _Atoms(NamedTuple):
    """The law as point masses: one for the lower end, each node, and one for the upper end."""

    places: Floats
    log_probabilities: Floats
    relative_errors: Floats


class _MomentEstimate(NamedTuple):
    # Each of these holds the mean, as a place, and then the variance.
    values: Floats
    errors: Floats
    # The mean distance from the median, which is the scale for the mean's error.
    deviation: float
    # Each cell's share in whichever moment it has more of.
    cell_shares: Floats


class MomentIntegral:
    """A `formula` for the density gives bounds between the nodes, and its own rounding."""

    def __init__(self, mesh: Mesh, formula: Density | None) -> None:
        self._mesh, self._integrand, self._formula = mesh, mesh.integrand, formula
        self._tails = power_tails(mesh.integrand, mesh.ends)
        self._has_variance = tail_index(self._tails) > 2
        middle = np.searchsorted(mesh.levels(), 0.5).clip(0, len(mesh.knots) - 1)
        self._median = float(mesh.knots[middle])

    def mean_and_variance(self) -> tuple[float, float]:
        """Either is NaN if it is not known well enough."""
        knots, origin = self._mesh.knots, self._integrand.origin
        estimate, hidden = self._estimate(knots), np.zeros(2)
        if self._formula and 0 < estimate.deviation < math.inf:
            knots, hidden_share = self._search_peaks(self._formula, estimate)
            hidden = hidden_share * estimate.deviation * np.array([1, estimate.deviation])
            if len(knots) > len(self._mesh.knots):
                estimate = self._estimate(knots)
        estimate = self._settled(knots, estimate)

        mean, variance = estimate.values
        mean_error, variance_error = estimate.errors + hidden
        # On so few doubles, what lies between them is a guess.
        if origin and estimate.deviation < 16 * math.ulp(origin):
            variance_error = math.inf
        return (
            accurate_or_nan(origin + mean, mean_error, estimate.deviation),
            accurate_or_nan(variance, variance_error, 0),
        )

    def _search_peaks(self, formula: Density, estimate: _MomentEstimate) -> PeakSearch:
        """A peak with next to no mass may hold much of a moment, if it is far out."""
        order = 2 if self._has_variance else 1
        mean, log_deviation = estimate.values[0], math.log(estimate.deviation)

        def log_weight(places: Floats) -> Floats:
            return np.asarray(order * (np.log(abs(places - mean)) - log_deviation))

        return search_peaks(self._mesh, formula, log_weight)

    def _settled(self, knots: Floats, estimate: _MomentEstimate) -> _MomentEstimate:
        """The mesh was cut to suit the mass, so cells that matter more to a moment are halved."""
        mass_shares = self._mesh.shares()[1:-1]
        for _ in range(_MOST_HALVINGS):
            parents = np.searchsorted(self._mesh.knots, knots[:-1], "right") - 1
            is_coarse = estimate.cell_shares > NEGLIGIBLE
            is_coarse &= estimate.cell_shares > _OUT_OF_PROPORTION * mass_shares[parents]
            if not is_coarse.any():
                break
            middles = knots[:-1] + np.diff(knots) / 2
            knots = np.union1d(knots, middles[is_coarse])
            finer = self._estimate(knots)
            changes = np.nan_to_num(np.abs(finer.values - estimate.values))
            estimate = finer._replace(errors=finer.errors + changes)
            scales = np.array([estimate.deviation, estimate.values[1]])
            if (changes <= _SETTLED * scales).all() or len(knots) > MAX_CELLS:
                break
        return estimate

    def _estimate(self, knots: Floats) -> _MomentEstimate:
        atoms = self._atoms(knots)
        distances, mean_error = self._terms_about(atoms, self._median, order=1)
        mean = self._median + float(distances @ np.sign(atoms.places - self._median))
        squares, variance_error = self._terms_about(atoms, mean, order=2)
        shares = distances / distances.sum()
        if self._has_variance:
            shares = np.fmax(shares, squares / squares.sum())
        return _MomentEstimate(
            values=np.array([mean, squares.sum()]),
            errors=np.array([mean_error, variance_error]),
            deviation=float(distances.sum()),
            cell_shares=shares[1:-1].reshape(-1, len(NODES)).sum(axis=1),
        )

    def _atoms(self, knots: Floats) -> _Atoms:
        integrand, ends = self._integrand, self._mesh.ends
        nodes, log_masses = nodes_and_log_masses(integrand.log, knots[:-1], knots[1:])
        places = np.concatenate([knots[:1], nodes.ravel(), knots[-1:]])
        for side in 0, -1:
            if math.isfinite(ends[side].end):
                # This is the centre of the mass within the margin.
                places[side] += (ends[side].end - places[side]) / (1 + ends[side].power)
        log_masses = self._mesh.with_ends(log_masses.ravel())

        errors = np.zeros(len(places))
        if self._formula:
            # The rounding at one inner node stands for that of its whole cell.
            _, by_cell = self._formula.rounding(integrand.origin + nodes[:, 2])
            errors[1:-1] = np.repeat(by_cell, len(NODES))
            errors[[0, -1]] = by_cell[[0, -1]]
        if integrand.origin:
            errors[[0, -1]] += [relative_error(integrand, piece) for piece in ends]
        return _Atoms(places, log_masses - special.logsumexp(log_masses), errors)

    def _terms_about(self, atoms: _Atoms, centre: float, order: int) -> tuple[Floats, float]:
        """Each atom's term in the mean of |x - centre|^order, and the error of their sum."""
        log_distances = np.log(np.abs(atoms.places - centre))
        terms: Floats = np.exp(atoms.log_probabilities + order * log_distances)
        error = 0.0
        for side, power, growth in self._tails:
            if power <= order:
                error = math.inf
                continue
            # The atom stands at the knot, but the tail's mass lies further out.
            terms[side] *= power / (power - order)
            if growth != 0:
                # The tail is no true power, so all of its term is in doubt.
                error += terms[side]
        return terms, error + float(terms @ atoms.relative_errors)
