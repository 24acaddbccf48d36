"""The law of a density that has been integrated over a mesh."""

import math

import numpy as np

from rvgen.arrays import Floats, Ints, Mask
from rvgen.errors import ParameterError, warn
from rvgen.formula.function import Density
from rvgen.laws.continuous import ContinuousLaw, Function
from rvgen.laws.density.ends import power_tails, tail_index
from rvgen.laws.density.integrand import Integrand, steps_at
from rvgen.laws.density.landmarks import FARTHEST, narrow_centre
from rvgen.laws.density.mesh import LEAST_SHARE, NEGLIGIBLE, Mesh
from rvgen.laws.density.moments import MomentIntegral
from rvgen.laws.density.peaks import search_peaks
from rvgen.laws.density.quadrature import log_integrals

# A straight line across a cell may miss the CDF by this much.
TOLERANCE = 1e-8
# The CDF of so few values, whose digits someone may read, is integrated within the cell too.
_FEW_VALUES = 64
# A cell that is narrower than this share of its place has too few doubles for that.
_LEAST_WIDTH = 2.0**-26


class Integral:
    """Integrates a density that is given as its logarithm, give or take a constant.

    A `formula` for the density gives bounds between the nodes, and its own rounding.
    """

    def __init__(
        self,
        log_density: Function,
        support: tuple[float, float],
        landmarks: Floats,
        tolerance: float = TOLERANCE,
        formula: Density | None = None,
    ) -> None:
        self._support, self._formula = support, formula
        self._integrand = Integrand(log_density, support, narrow_centre(landmarks, support))
        self._mesh = mesh = Mesh(self._integrand, landmarks)
        if mesh.log_total == -math.inf:
            raise ParameterError(
                "the probabilities of this distribution are too small to work out;"
                " bring --min and --max nearer to its centre"
            )
        if formula:
            mesh.cut_at(search_peaks(mesh, formula).knots)
        mesh.refine(tolerance)
        self.log_total = mesh.log_total
        self._levels = mesh.levels()
        beyond = zip(support, mesh.shares()[[0, -1]], strict=True)
        if any(FARTHEST < abs(end) < math.inf and share > NEGLIGIBLE for end, share in beyond):
            warn(
                f"this distribution is only estimated beyond {FARTHEST:.2g} from 0, so its mean and"
                " its probabilities may be wrong; use larger units"
            )

    def law(self) -> ContinuousLaw:
        return ContinuousLaw(
            self._support,
            self.pdf,
            self.cdf,
            self.moments,
            tail_index(power_tails(self._integrand, self._mesh.ends)),
            in_gap=self.in_gap,
            nudged_cdf=self.cdf,
            least_tail=1000 * LEAST_SHARE,
        )

    def pdf(self, x: Floats) -> Floats:
        heights: Floats = np.exp(self._integrand.log_at_doubles(x) - self.log_total)
        return heights

    def cdf(self, x: Floats, dx: "Floats | float" = 0.0) -> Floats:
        """The CDF at x + dx, which need not be a double."""
        unmoved = x - self._integrand.origin
        places = unmoved + dx
        # What is left of dx lies between two doubles.
        rest = dx - (places - unmoved)
        levels = self._levels_in_cells(places, rest)

        # Between an outermost knot and a finite end, the mass follows a power.
        lower, upper = self._mesh.ends
        if lower.end > -math.inf and (below := places < lower.knot).any():
            fraction = (places - lower.end + rest)[below] / (lower.knot - lower.end)
            levels[below] = self._levels[0] * fraction.clip(0) ** lower.power
        if upper.end < math.inf and (above := places > upper.knot).any():
            fraction = (upper.end - places - rest)[above] / (upper.end - upper.knot)
            levels[above] = 1 - (1 - self._levels[-1]) * fraction.clip(0) ** upper.power
        return levels

    def _levels_in_cells(self, places: Floats, rest: Floats) -> Floats:
        """np.interp would not do, since its slopes overflow in the narrowest cells."""
        knots = self._mesh.knots
        cells = self._cells_of(np.where(rest > 0, np.nextafter(places, np.inf), places))
        starts, stops = knots[cells], knots[cells + 1]
        fractions = ((places - starts + rest) / (stops - starts)).clip(0, 1)
        if len(places) <= _FEW_VALUES:
            fractions = self._fractions_of_mass(starts, stops, fractions)
        before, after = self._levels[cells], self._levels[cells + 1]
        levels: Floats = before + fractions * (after - before)
        return levels

    def _cells_of(self, places: Floats) -> Ints:
        """A knot belongs to the cell below it, and a place outside all cells to the nearest."""
        knots = self._mesh.knots
        return np.asarray(np.searchsorted(knots, places).clip(1, len(knots) - 1) - 1)

    def _fractions_of_mass(self, starts: Floats, stops: Floats, of_width: Floats) -> Floats:
        """How much of each cell's mass lies in the given fraction of its width."""
        with np.errstate(all="ignore"):
            limits = np.concatenate([starts + of_width * (stops - starts), stops])
            logs = log_integrals(self._integrand.log, np.tile(starts, 2), limits)
            part, whole = logs.reshape(2, -1)
            of_mass = np.exp(part - whole)
        is_known = np.isfinite(of_mass) & (stops - starts > _LEAST_WIDTH * np.abs(stops))
        return np.where(is_known, of_mass.clip(0, 1), of_width)

    def moments(self) -> tuple[float, float]:
        return MomentIntegral(self._mesh, self._formula).mean_and_variance()

    def in_gap(self, x: Floats) -> Mask:
        """Whether the density is 0 both at x and throughout its cell."""
        cells = self._cells_of(x - self._integrand.origin)
        is_empty: Mask = self._mesh.log_masses[cells] == -np.inf
        with np.errstate(all="ignore"):
            is_empty[is_empty] = self._integrand.log_at_doubles(x[is_empty]) == -np.inf
        return is_empty

    def inner_poles(self) -> list[float]:
        """The poles that hold mass nearer than the next double, which the cells have missed."""
        integrand = self._integrand
        knots = integrand.origin + self._mesh.knots
        # Refinement closes in on a pole until the knots are a few doubles apart.
        stops = knots[1:]
        is_crowded = np.diff(knots) <= 4 * steps_at(stops)
        x = np.unique(stops[is_crowded & (knots[0] < stops) & (stops < knots[-1])])
        is_pole = np.zeros(len(x), bool)
        for steps in steps_at(x), -steps_at(x):
            log_masses = integrand.log_at_doubles(x + steps) + np.log(np.abs(steps))
            matters = log_masses - self.log_total > math.log(NEGLIGIBLE)
            is_pole |= integrand.has_pole(x, steps) & matters
        return list(x[is_pole].tolist())
