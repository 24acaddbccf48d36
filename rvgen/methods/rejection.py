"""The textbook's acceptance and rejection: von Neumann (1951); Devroye (1986), section II.3.

Callers turn NumPy's warnings off.
"""

import math
from collections.abc import Iterator

import numpy as np

from rvgen.arrays import Floats
from rvgen.checks import show
from rvgen.engines.base import FIRST_UNIFORM, LAST_UNIFORM, Source
from rvgen.errors import ParameterError, SamplingError
from rvgen.formula.function import Density
from rvgen.kernel.elementary import LN2, LN10, exp, expm1, log
from rvgen.methods.numerical import cells
from rvgen.methods.numerical.cells import HORIZON
from rvgen.methods.numerical.quadrature import integrate
from rvgen.methods.numerical.survey import survey
from rvgen.methods.sampler import BLOCK, Sampler, Transform, attempts

# The least rate of acceptance: a value then costs 100,000 attempts.
LEAST_SHARE = 1e-5
# c is rounded to 12 digits, so that 135/64 is that and no neighbour. Equality in the test of U2
# is forgiven that much and a little more, as a pencil has no rounding.
_TIE = 1 + 1e-11
# By how much --bound, and then any value that is drawn, may disagree with the least bound.
_BOUND_SLACK, _DRAWN_SLACK = 1e-7, 1e-6
# The rounding in a difference of logarithms, as a part of their size: 64 last digits.
_NOISE = 2.0**-46
# The search splits so many cells a round. 21 rounds reach any double.
_ROUNDS, _HEAVIEST, _HIGHEST = 24, 256, 64
# Between these, doubles have all their digits and room for a product.
_SMALL, _LARGE = 1e-150, 1e150


class RangedDensity:
    """A formula from `low` to `high`, and 0 elsewhere."""

    def __init__(self, text: str, low: float, high: float) -> None:
        self.formula = Density(text, low, high)
        self.low, self.high = max(low, -HORIZON), min(high, HORIZON)

    def log(self, x: Floats) -> Floats:
        return np.where((x >= self.low) & (x <= self.high), self.formula.log(x), -np.inf)

    def cells(self, *marks: float) -> tuple[Floats, Floats]:
        """Cells that hold all the mass, and in which no peak can hide."""
        edges = np.clip([self.low, self.high, -1, 0, 1, *marks], self.low, self.high)
        return survey(self.formula.bounds, cells.distinct(edges))

    def log_mass(self) -> float:
        def finite(x: Floats) -> Floats:
            logs = self.formula.log(x)
            return np.where(logs < np.inf, logs, -np.inf)

        rule = integrate(finite, *self.cells(), np.empty(0))
        logs = rule.peak + log(rule.right - rule.left)
        return float(logs.max() + log(cells.total(exp(logs - logs.max()) * rule.mass)))


class Ratio:
    """f/g, where `quantile` is g's and `log_mass` is the logarithm of g's integral."""

    def __init__(
        self, f: RangedDensity, g: RangedDensity, quantile: Transform, log_mass: float
    ) -> None:
        self.f, self.g, self.quantile, self.log_mass = f, g, quantile, log_mass
        self.reach: list[float] = quantile(np.array([FIRST_UNIFORM, LAST_UNIFORM])).tolist()
        self.margins = list(self._margins())

    def _margins(self) -> Iterator[tuple[float, float]]:
        """Each end at which g is 0 or infinite, and a point that stands in for all nearer to it.

        Beside such an end the ratio is one rounding error over another.
        """
        g = self.g
        for end, other, reached in zip((g.low, g.high), (g.high, g.low), self.reach, strict=True):
            if abs(end) < HORIZON and not np.isfinite(g.log(np.array([end]))[0]):
                half_the_digits = min(abs(end), abs(other - end)) * 2.0**-26
                margin = max(half_the_digits, abs(reached - end), math.ulp(end), 1 / HORIZON)
                yield end, end + math.copysign(margin, other - end)

    def inward(self, x: Floats) -> Floats:
        for end, inner in self.margins:
            x = np.where((x >= min(end, inner)) & (x <= max(end, inner)), inner, x)
        return x

    def log(self, x: Floats) -> Floats:
        """Less what rounding may have added; and -inf where it is 0/0."""
        above, below = self.f.log(x), self.g.log(x) - self.log_mass
        noise = _NOISE * (np.abs(above) + np.abs(below))
        logs = above - below - np.where(noise < np.inf, noise, 0)
        return np.where(np.isnan(logs), -np.inf, logs)

    def log_bound(self) -> float:
        """The logarithm of the greatest ratio, which is refused if there is none."""
        x, logs = self._search()
        reached = (x >= self.reach[0]) & (x <= self.reach[1])
        # A ratio that doubles where no uniform can take X is taken to grow without end.
        limit = min(np.max(logs, where=reached, initial=-np.inf) + LN2, cells.LARGEST)
        if logs.max() > limit:
            raise self._unbounded(x[logs > limit])
        for end, inner in self.margins:
            # Six bits of the distance are left there, which is enough to see it double.
            nearer = end + (inner - end) * 2.0**-20 if end else math.copysign(1 / HORIZON, inner)
            if self.log(np.array([nearer]))[0] > limit:
                raise _too_thin(f"near x = {end:.6g}")
        return float(logs.max())

    def too_low(self, bound: float, log_c: float) -> ParameterError:
        """Shows g, since some books bound f alone, which differs on a range that is not 1 wide."""
        x, logs = self._search()
        at = x[[np.argmax(logs)]]
        f, g = exp(self.f.log(at))[0], exp(self.g.log(at) - self.log_mass)[0]
        where = ""
        if _SMALL < g < _LARGE:
            where = f" at x = {at[0]:.6g}, f is {f:.6g} and g is {g:.6g};"
        return ParameterError(
            f"--bound {show(bound)} is too low: f/g reaches {_spelled(log_c)};{where}"
            " leave it out to get the least bound"
        )

    def _unbounded(self, x: Floats) -> ParameterError:
        above, below = self.f.log(x), self.g.log(x)
        if (missed := below == -np.inf).any():
            return ParameterError(
                f"the proposal never gives x = {x[missed][np.argmax(above[missed])]:.6g}, where"
                " the density is above 0; choose a --proposal that covers the range"
            )
        if above.max() == np.inf:
            return ParameterError(
                f"no c bounds f/g, since the density is infinite at x = {x[np.argmax(above)]:.6g};"
                " choose a --proposal with the same pole, or --method inverse"
            )
        return _too_thin(f"beyond x = {x[np.argmin(np.abs(x))]:.6g}")

    def _search(self) -> tuple[Floats, Floats]:
        """Points and their log ratios, with the greatest among them: by branch and bound.

        Bounds never close where the ratio is level, so the cells go first in which the most mass
        could stand above the best so far. Those that hold the best are split down to one double.
        """
        powers = np.ldexp(1.0, np.arange(1001))
        tails = np.concatenate([powers, -powers, self.reach, [self.f.low, self.f.high]])
        points = [self.inward(tails)]
        found = [self.log(points[0])]
        best = found[0].max()
        left, right = self.f.cells(self.g.low, self.g.high)
        pool = np.empty((5, 0))
        for _ in range(_ROUNDS):
            x = self.inward(np.concatenate([left, left / 2 + right / 2, right]))
            logs = self.log(x)
            points.append(x)
            found.append(logs)
            best = np.max(logs, initial=best)
            greatest = self.f.formula.bounds(left, right)[1]
            least = np.fmax(self.g.formula.enclosure(left, right).ends.log()[0], -np.inf)
            upper = np.where(
                cells.steps(left, right) > 1, greatest - least + self.log_mass, -np.inf
            )
            mass, highest = greatest + log(right - left), logs.reshape(3, -1).max(axis=0)
            pool = np.hstack([pool, [left, right, upper, mass, highest]])
            pool = pool[:, pool[2] > best + _NOISE]
            if not pool.size:
                break
            excess = pool[3] + log(-expm1(best - pool[2]))
            chosen = np.zeros(pool.shape[1], bool)
            chosen[np.argsort(-excess, kind="stable")[:_HEAVIEST]] = True
            chosen[np.argsort(-pool[4], kind="stable")[:_HIGHEST]] = True
            left, right = cells.split_aligned(pool[0, chosen], pool[1, chosen])
            pool = pool[:, ~chosen]
        return np.concatenate(points), np.concatenate(found)


def rejection(ratio: Ratio, bound: float | None) -> Sampler:
    """X is the quantile of U1, and is kept if U2 <= f(X) / (c g(X))."""
    log_c = ratio.log_bound()
    c = float(f"{exp(log_c):.12g}")
    if bound is not None and log(bound) < log_c - _BOUND_SLACK:
        raise ratio.too_low(bound, log_c)
    if bound is not None or _SMALL < c < _LARGE:
        c = bound or c
        log_c = log(c)
    share = min(float(f"{exp(ratio.f.log_mass() - log_c):.6g}"), 1.0)
    if not share >= LEAST_SHARE:
        raise ParameterError(
            f"with c = {_spelled(log_c)}, rejection would accept {share:.2g} of the proposals, and"
            f" the limit is {LEAST_SHARE:g}; choose a closer --proposal"
            f"{'' if bound is None else ' or a lower --bound'}, or --method inverse"
        )
    f, g, scale = ratio.f, ratio.g, c * exp(-ratio.log_mass)

    def draw(source: Source, count: int) -> Floats:
        # Short of the average need, so that a short run reads no uniform beyond its last.
        pairs = attempts(source, min(max(count, int(count / share / 2)), BLOCK // 4), 2)
        x = ratio.quantile(pairs[:, 0].copy())
        inside = (x >= f.low) & (x <= f.high)
        x, u = (x, pairs[:, 1]) if inside.all() else (x[inside], pairs[inside, 1])
        at = ratio.inward(x)
        above, below = f.formula(at), g.formula(at) * scale
        chance = above / below
        if (far := ~((below > _SMALL) & (below < _LARGE) & (above < np.inf))).any():
            chance[far] = exp(ratio.log(at[far]) - log_c)
        if (over := chance > 1 + _DRAWN_SLACK).any():
            raise SamplingError(
                f"f/g is above c = {_spelled(log_c)} at x = {x[over][0]:.12g}; raise --bound"
            )
        return x.take(np.flatnonzero((u <= chance * _TIE) & (chance > 0)))

    # A block takes at most about four million attempts.
    cost = max(1, int(1 / (32 * share)))
    return Sampler(draw, cost, f"c = {_spelled(log_c)}, share accepted {share:.6g}", False)


def _too_thin(place: str) -> ParameterError:
    return ParameterError(
        f"no c bounds f/g, since the proposal's tail is too thin {place};"
        " choose a heavier --proposal"
    )


def _spelled(log_c: float) -> str:
    """In powers of ten where a double would not hold it."""
    if _SMALL < (c := exp(log_c)) < _LARGE:
        return f"{c:.12g}"
    tens = math.floor(log_c / LN10)
    return f"{exp(log_c - tens * LN10):.9g}e{tens:+}"
