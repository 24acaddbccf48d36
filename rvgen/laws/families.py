"""The SciPy counterpart of each named continuous distribution, and its truncation."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import special, stats

import rvgen
from rvgen.arrays import Floats
from rvgen.distributions.univariate import Univariate
from rvgen.laws.continuous import ContinuousLaw, Function
from rvgen.laws.density.integral import TOLERANCE, Integral
from rvgen.laws.density.integrand import linearised
from rvgen.laws.density.landmarks import landmarks_of, narrow_centre
from rvgen.laws.registry import register
from rvgen.laws.stable import StandardStable

# Beyond this shape, SciPy's incomplete gamma function is wrong in the tails.
LARGE_SHAPE = 1e5
# Below this shape, a share of the mass may lie beyond the doubles.
TINY_SHAPE = 0.1
# A range must hold this share of the tail that it lies in, or a difference of CDFs cancels.
LEAST_SHARE = 1e-3
# A range with less than this has tails among the subnormal numbers.
_LEAST_MASS = 1e-280
# Each value of a stable law is an integral itself, and right to about this.
_COSTLY_TOLERANCE = 3e-6
# Tails that end, or fall faster than any power.
LIGHT = math.inf, math.inf

Kind = TypeVar("Kind", bound=Univariate)


class Family(NamedTuple):
    """loc + scale * Z, where Z follows `standard`."""

    standard: Any
    # The powers by which the lower and the upper tail's probability fall off.
    tails: tuple[float, float]
    loc: float = 0.0
    scale: float = 1.0
    # ln of Z's density give or take a constant, where SciPy's underflows or cancels.
    log_density: Function | None = None
    sound_cdf: bool = True
    sound_moments: bool = True
    # ln of Z's mean and variance, where they may overflow though those of scale * Z do not.
    log_moments: tuple[float, float] | None = None
    # The law of ln Z, where Z may underflow or overflow though scale * Z does not.
    logs: Any = None
    # SciPy's CDF has few digits, or none, below this.
    least_tail: float = 0.0

    def standardise(self, x: Floats) -> Floats:
        z = (x - self.loc) / self.scale
        return np.where(np.isinf(z), x / self.scale - self.loc / self.scale, z)


class _Exponentiated(NamedTuple):
    """e^(shift + Y), with the methods of a SciPy distribution."""

    y: Any
    shift: float

    def cdf(self, x: Floats) -> Any:
        return self.y.cdf(np.log(x.clip(0)) - self.shift)

    def sf(self, x: Floats) -> Any:
        return self.y.sf(np.log(x.clip(0)) - self.shift)

    def logpdf(self, x: Floats) -> Any:
        return self.y.logpdf(np.log(x) - self.shift) - np.log(x)


def family(kind: type[Kind], make: Callable[[Kind], Family]) -> None:
    register(kind, lambda distribution: _law(make(distribution), distribution))


def _law(family: Family, distribution: Univariate) -> ContinuousLaw:
    low, high = map(float, distribution.support)
    standard, whole, given = family.standard, not distribution.is_truncated, family
    if family.logs and family.scale != 1:
        family = Family(_Exponentiated(family.logs, math.log(family.scale)), family.tails)
    is_costly = isinstance(standard, StandardStable)
    ends = zip(family.tails, (low, high), strict=True)
    tails = [power if math.isinf(end) else math.inf for power, end in ends]

    @cache
    def integral() -> ContinuousLaw:
        landmarks, logs = landmarks_of(distribution), family.log_density or family.standard.logpdf
        centre = narrow_centre(landmarks, (low, high))
        # A narrow law has far more room among the doubles of x - loc.
        origin = family.loc if abs(centre - family.loc) < abs(centre) / 2 else 0.0
        moved, ends = family._replace(loc=family.loc - origin), (low - origin, high - origin)

        def log_density(x: Floats) -> Floats:
            return logs(moved.standardise(x))

        tolerance = _COSTLY_TOLERANCE if is_costly else TOLERANCE
        cells = Integral(
            linearised(log_density, *ends) or log_density, ends, landmarks - origin, tolerance
        )
        return cells.law().moved(origin, (low, high))

    def moments() -> tuple[float, float]:
        if not (whole and given.sound_moments):
            return integral().moments()
        mean, variance = map(float, standard.stats())
        if not given.log_moments and math.isnan(variance if min(tails) > 2 else mean):
            return integral().moments()
        if given.log_moments and not variance < math.inf:
            mean, variance = np.exp(given.log_moments + np.log(given.scale) * np.array([1, 2]))
            return float(mean), float(variance)
        return given.loc + given.scale * mean, variance * given.scale * given.scale

    sound = _conditioned(family, low, high, whole) if family.sound_cdf else None

    def pdf(x: Floats) -> Floats:
        heights = sound[0](x) if sound else np.full(len(x), np.nan)
        if (lost := np.isnan(heights)).any():
            heights[lost] = integral().inner_pdf(x[lost])
        return heights

    def cdf(x: Floats, dx: "Floats | float" = 0.0) -> Floats:
        """SciPy gives NaN here and there, mostly far out."""
        if not sound:
            return integral().nudged(x, dx)
        z, dz = family.standardise(x), dx / family.scale
        levels = sound[1](z + dz)
        if np.any(dx):
            # Where z is as coarse as x, the CDF is taken to be straight between doubles.
            straight = (sound[1](z) + sound[1](family.standardise(x + 2 * dx))) / 2
            levels = np.where(np.abs(dz) < 1024 * np.spacing(np.abs(z)), straight, levels)
        if (lost := np.isnan(levels)).any():
            levels[lost] = integral().nudged(x, dx)[lost]
        return levels

    least_tail = sound[2] if sound else integral().least_tail
    exact_values = 20_000 if is_costly else ContinuousLaw.exact_values
    return ContinuousLaw(
        (low, high),
        pdf,
        cdf,
        moments,
        min(tails),
        exact_values,
        nudged_cdf=cdf,
        least_tail=least_tail,
        log_shape=lambda x: (family.log_density or family.standard.logpdf)(family.standardise(x)),
    )


def _conditioned(
    family: Family, low: float, high: float, whole: bool
) -> tuple[Function, Function, float] | None:
    """On a range, the density of x, the CDF of z and its `least_tail`. None if they are unsound."""
    standard = family.standard
    tail, start, stop = standard.cdf, 0, 1
    if not whole:
        ends = family.standardise(np.array([low, high]))
        start, stop = np.where(np.isinf(ends), ends > 0, standard.cdf(ends))
        if start > 0.5:
            tail, (start, stop) = standard.sf, np.where(np.isinf(ends), 0, standard.sf(ends))
            # SciPy finds some upper tails as 1 - CDF, which leaves a multiple of 2^-53.
            if start < LEAST_SHARE**2 and start * 2.0**53 % 1 == 0:
                return None
        if not abs(stop - start) > max(LEAST_SHARE * max(start, stop), _LEAST_MASS):
            return None
    log_mass = math.log(abs(stop - start)) + np.log(family.scale)
    return (
        lambda x: np.exp(standard.logpdf(family.standardise(x)) - log_mass),
        lambda z: (tail(z) - start) / (stop - start),
        # Next to the start the difference cancels. With 1000 doubles, three digits are left.
        max(family.least_tail, 1000 * math.ulp(start) if start else 0.0) / abs(stop - start),
    )


def _log_ratio(x: Floats, centre: float) -> Floats:
    excess = (x - centre) / centre
    return np.where(np.abs(excess) < 0.5, np.log1p(excess), np.log(x) - math.log(centre))


def _between(standard: Callable[..., Family], low: float, high: float) -> Family:
    """A family on 0 to `width`, which is 2 only if high - low overflows."""
    width = 1 if high - low < math.inf else 2
    return standard(width)._replace(loc=low, scale=high / width - low / width)


def _place(d: rvgen.Pert | rvgen.Triangular) -> float:
    """Where the mode lies between the ends."""
    return 0.5 if d.mode is None else float((d.mode / 2 - d.low / 2) / (d.high / 2 - d.low / 2))


def _beta(a: float, b: float, width: float = 1) -> Family:
    standard, mean = stats.beta(a, b, scale=width), a / (a + b)
    if min(a, b) < LARGE_SHAPE:
        return Family(standard, LIGHT)

    def log_density(z: Floats) -> Floats:
        upper = np.log1p((mean - z / width) / (1 - mean))
        return (a - 1) * _log_ratio(z / width, mean) + (b - 1) * upper

    return Family(standard, LIGHT, log_density=log_density, sound_cdf=False)


def _pert(d: rvgen.Pert) -> Family:
    a, b = 1 + d.shape * _place(d), 1 + d.shape * (1 - _place(d))
    return _between(lambda width: _beta(a, b, width), d.low, d.high)


def _gamma(shape: float, scale: float) -> Family:
    family = Family(stats.gamma(float(shape)), LIGHT, scale=scale)
    if shape < LARGE_SHAPE:
        return family._replace(logs=stats.loggamma(shape)) if shape < TINY_SHAPE else family
    return family._replace(
        log_density=lambda z: (shape - 1) * _log_ratio(z, shape) - (z - shape), sound_cdf=False
    )


def _f(d: rvgen.F) -> Family:
    small, large = sorted((d.df1 / 2, d.df2 / 2))

    def log_density(x: Floats) -> Floats:
        # 1/X has the degrees of freedom swapped. With the smaller on top, nothing cancels.
        logs = np.log(x) if d.df1 <= d.df2 else -np.log(x)
        share = small / (small + large)
        sums = np.where(logs < 700, np.log1p(share * np.expm1(logs)), logs + math.log(share))
        return np.asarray(small * logs - (small + large) * sums - np.log(x))

    sound = small > TINY_SHAPE and large < LARGE_SHAPE
    return Family(stats.f(d.df1, d.df2), (math.inf, d.df2 / 2), 0, 1, log_density, sound)


def _t(df: float, loc: float = 0, scale: float = 1) -> Family:
    def log_density(z: Floats) -> Floats:
        log_sum: Floats = np.logaddexp(0, 2 * np.log(np.abs(z)) - math.log(df))
        return -(df + 1) / 2 * log_sum

    # SciPy squares x, and at a small df much of the mass lies where that overflows.
    standard, least = (stats.cauchy(), 0.0) if df == 1 else (stats.t(df), 1e-150**df)
    return Family(standard, (df, df), loc, scale, log_density, least < 1e-30, least_tail=least)


def _lognormal(d: rvgen.Lognormal) -> Family:
    if d.mean is None or d.sd is None:
        unit = math.log(10) / 10 if d.db else 1
        mu, sigma = (d.mu or 0) * unit, (d.sigma or 1) * unit
    else:
        variance = float(np.logaddexp(0, 2 * (math.log(d.sd) - math.log(d.mean))))
        mu, sigma = math.log(d.mean) - variance / 2, math.sqrt(variance) or d.sd / d.mean
    square = sigma * sigma
    logs = square / 2, 2 * square + float(np.log(-np.expm1(-square)))
    return Family(
        stats.lognorm(sigma), LIGHT, 0, math.exp(mu), sound_moments=sigma > 1e-3, log_moments=logs
    )._replace(logs=stats.norm(0, sigma) if sigma * TINY_SHAPE > 1 else None)


def _power_of_exponential(standard: Any, power: float, scale: float) -> Family:
    """(X / scale)^power is exponential."""

    def log_density(z: Floats) -> Floats:
        return (power - 1) * np.log(z) - z**power

    tails = math.inf, -power if power < 0 else math.inf
    # At a large power the variance is a difference of gamma functions that cancels.
    family = Family(standard, tails, 0, scale, log_density, sound_moments=abs(power) < 1e3)
    if abs(power) < TINY_SHAPE:
        gumbel = stats.gumbel_l if power > 0 else stats.gumbel_r
        family = family._replace(logs=gumbel(scale=1 / abs(power)))
    if not 0 < power < 1:
        return family
    first, second = special.gammaln([1 + 1 / power, 1 + 2 / power])
    return family._replace(log_moments=(first, second + math.log(-math.expm1(2 * first - second))))


def _stable(alpha: float, beta: float, loc: float, scale: float) -> Family:
    if alpha == 2:
        return Family(stats.norm(), LIGHT, loc, scale * math.sqrt(2))
    if alpha == 1 and beta == 0:
        return _t(1, loc, scale)
    drift = 2 / math.pi * beta * scale * math.log(scale) if alpha == 1 else 0
    tails = (alpha if beta < 1 else math.inf), (alpha if beta > -1 else math.inf)
    return Family(StandardStable(alpha, beta), tails, loc + drift, scale)


def _wald(d: rvgen.Wald) -> Family:
    ratio = d.shape / d.mean

    def log_density(z: Floats) -> Floats:
        return np.asarray(-1.5 * np.log(z) - ratio / 2 * (z - 1) * ((z - 1) / z))

    # SciPy's CDF is a sum of two terms, which cancel or overflow at an extreme ratio.
    standard = stats.invgauss(1 / ratio, scale=ratio)
    return Family(standard, LIGHT, 0, d.mean, log_density=log_density, sound_cdf=1e-3 < ratio < 1e3)


def _scale_or_rate(d: rvgen.Gamma) -> float:
    return float(1 / d.rate if d.rate else d.scale or 1)


def _landau(d: rvgen.Landau) -> Family:
    loc = d.loc + d.scale * math.log(math.pi / 2)
    return Family(stats.landau(), (math.inf, 1), loc, d.scale * math.pi / 2)


def _pareto(d: rvgen.Pareto) -> Family:
    tails = math.inf, d.shape
    family = Family(stats.pareto(d.shape), tails, 0, d.scale, lambda z: -(d.shape + 1) * np.log(z))
    return family._replace(logs=stats.expon(scale=1 / d.shape)) if d.shape < TINY_SHAPE else family


def _triangular(d: rvgen.Triangular) -> Family:
    return _between(lambda w: Family(stats.triang(_place(d), scale=w), LIGHT), d.low, d.high)


def _loguniform(d: rvgen.Loguniform) -> Family:
    # SciPy subtracts the logarithms of the ends, which cancel on a narrow range.
    wide, standard = d.high > 1.01 * d.low, stats.loguniform(d.low, d.high)
    return Family(standard, LIGHT, 0, 1, lambda z: -np.log(z), wide, sound_moments=False)


def _exponential_power(d: rvgen.ExponentialPower) -> Family:
    # SciPy raises |x| to the shape, which at a large shape underflows near 0.
    return Family(stats.gennorm(d.shape), LIGHT, d.loc, d.scale, sound_cdf=d.shape < 20)


def _von_mises(d: rvgen.VonMises) -> Family:
    # SciPy's CDF is a normal approximation above a kappa of 50.
    return Family(stats.vonmises(d.kappa), LIGHT, d.mu, sound_cdf=False, sound_moments=False)


family(rvgen.Beta, lambda d: _between(lambda w: _beta(d.a, d.b, w), d.low, d.high))
family(rvgen.Cauchy, lambda d: _t(1, d.loc, d.scale))
family(rvgen.ChiSquare, lambda d: _gamma(d.df / 2, 2))
family(rvgen.Erlang, lambda d: _gamma(d.shape, _scale_or_rate(d)))
family(rvgen.Exp, lambda d: Family(stats.expon(), LIGHT, 0, 1 / d.rate if d.rate else d.mean or 1))
family(rvgen.ExponentialPower, _exponential_power)
family(rvgen.F, _f)
family(rvgen.Frechet, lambda d: _power_of_exponential(stats.invweibull(d.shape), -d.shape, d.scale))
family(rvgen.Gamma, lambda d: _gamma(d.shape, _scale_or_rate(d)))
family(rvgen.Gumbel, lambda d: Family(stats.gumbel_r(), LIGHT, d.loc, d.scale))
family(rvgen.Landau, _landau)
family(rvgen.Laplace, lambda d: Family(stats.laplace(), LIGHT, d.loc, d.scale, lambda z: -abs(z)))
family(rvgen.Logistic, lambda d: Family(stats.logistic(), LIGHT, d.loc, d.scale))
family(rvgen.Lognormal, _lognormal)
family(rvgen.Loguniform, _loguniform)
family(
    rvgen.Normal, lambda d: Family(stats.norm(), LIGHT, d.mean, d.sd or (d.variance or 1) ** 0.5)
)
family(rvgen.Pareto, _pareto)
family(rvgen.Pert, _pert)
family(rvgen.Rayleigh, lambda d: Family(stats.rayleigh(), LIGHT, scale=d.scale))
family(rvgen.Stable, lambda d: _stable(d.stability, d.skew, d.loc, d.scale))
family(rvgen.T, lambda d: _t(d.df, d.loc, d.scale))
family(rvgen.Triangular, _triangular)
family(
    rvgen.Uniform, lambda d: _between(lambda w: Family(stats.uniform(0, w), LIGHT), d.low, d.high)
)
family(rvgen.VonMises, _von_mises)
family(rvgen.Wald, _wald)
family(rvgen.Weibull, lambda d: _power_of_exponential(stats.weibull_min(d.shape), d.shape, d.scale))
