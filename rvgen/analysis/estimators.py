"""Each family's maximum likelihood for exact values, or a start for the search for it.

Each takes rising values `x` and their `shares`, which sum to 1. It raises InputError where there
is no maximum.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import optimize, special, stats

from rvgen.analysis.frequencies import Frequencies
from rvgen.arrays import Floats
from rvgen.errors import InputError

Estimator: TypeAlias = Callable[[Floats, Floats], Sequence[float]]

# SciPy's log densities subtract terms as large as a shape or a count. Up to here, that leaves
# each an error below 1e-6.
LARGEST_SHAPE = 1e8
# Here t is the normal in all but name, and its likelihood may rise for ever.
LARGEST_DF = 1e4
_MOST_STEPS = 1000
_TOO_NARROW = "the values vary too little beside their size"


def average(x: Floats, shares: Floats) -> float:
    return float(shares @ x)


def _variance(x: Floats, shares: Floats) -> float:
    return average((x - average(x, shares)) ** 2, shares)


def _quantile(x: Floats, shares: Floats, level: float) -> float:
    """Halfway between two values, if the level falls between them."""
    slack = min(1e-9, shares.min() / 4)
    first, last = np.searchsorted(np.cumsum(shares), [level - slack, level + slack])
    return float(x[first] / 2 + x[last] / 2)


def _root(falling: Callable[[float], float], low: float, high: float, failure: str) -> float:
    """Where a function of a positive parameter falls through 0."""
    if not falling(low) > 0 > falling(high):
        raise InputError(failure)
    logs = optimize.brentq(lambda log: falling(math.exp(log)), math.log(low), math.log(high))
    return math.exp(logs)


def _located(estimator: Estimator) -> Estimator:
    """Tolerances suit values of about 1, and so do sums of squares. Location and scale are last."""

    def estimate(x: Floats, shares: Floats) -> Sequence[float]:
        centre = _quantile(x, shares, 0.5)
        unit = average(np.abs(x - centre), shares)
        *shapes, loc, scale = estimator((x - centre) / unit, shares)
        return *shapes, centre + unit * loc, unit * scale

    return estimate


@_located
def normal(z: Floats, shares: Floats) -> tuple[float, float]:
    return average(z, shares), math.sqrt(_variance(z, shares))


@_located
def laplace(z: Floats, shares: Floats) -> tuple[float, float]:
    """The median, and the mean distance from it."""
    return 0, 1


@_located
def logistic_start(z: Floats, shares: Floats) -> tuple[float, float]:
    return 0, 1 / math.log(4)


@_located
def gumbel(z: Floats, shares: Floats) -> tuple[float, float]:
    excess = z - z[0]
    mean = average(excess, shares)

    def score(scale: float) -> float:
        weights = shares * np.exp(-excess / scale)
        return mean - scale - float(weights @ excess / weights.sum())

    scale = _root(score, 1e-12 * mean, 2 * mean, _TOO_NARROW)
    return z[0] - scale * math.log(average(np.exp(-excess / scale), shares)), scale


def _half_quartile_range(z: Floats, shares: Floats) -> float:
    return (_quantile(z, shares, 0.75) - _quantile(z, shares, 0.25)) / 2


def _check_ties(shares: Floats) -> None:
    if shares.max() >= 0.5:
        raise InputError("half the values are equal, so its likelihood has no maximum")


@_located
def cauchy(z: Floats, shares: Floats) -> tuple[float, float]:
    """By reweighting (Kent, Tyler and Vardi 1994). SciPy's simplex stops at four digits."""
    _check_ties(shares)
    loc, scale = 0.0, _half_quartile_range(z, shares)
    for _ in range(_MOST_STEPS):
        distances = (z - loc) / scale
        weights = shares / (1 + distances * distances)
        total = float(weights.sum())
        shift, stretch = float(weights @ distances) / total, math.sqrt(1 / total - 1)
        loc, scale = loc + scale * shift, scale * stretch
        if abs(shift) + abs(stretch - 1) < 1e-9:
            return loc, scale
    raise InputError("the search for its maximum does not settle")


@_located
def t_start(z: Floats, shares: Floats) -> tuple[float, float, float]:
    """The likelihood falls on leaving the normal, unless the kurtosis is above 3."""
    _check_ties(shares)
    mean, variance = average(z, shares), _variance(z, shares)
    if average(np.square(np.square(z - mean)), shares) <= 3 * variance**2:
        return LARGEST_DF, mean, math.sqrt(variance)
    return 4.0, 0, _half_quartile_range(z, shares) / float(special.stdtrit(4, 0.75))


def weibull(x: Floats, shares: Floats) -> tuple[float, float]:
    loc, scale = gumbel(-np.log(x[::-1]), shares[::-1].copy())
    return 1 / scale, math.exp(-loc)


def frechet(x: Floats, shares: Floats) -> tuple[float, float]:
    loc, scale = gumbel(np.log(x), shares)
    return 1 / scale, math.exp(loc)


def lognormal(x: Floats, shares: Floats) -> Sequence[float]:
    return normal(np.log(x), shares)


def pareto(x: Floats, shares: Floats) -> tuple[float, float]:
    return 1 / average(np.log(x) - math.log(x[0]), shares), x[0]


def rayleigh(x: Floats, shares: Floats) -> tuple[float]:
    return (x[-1] * math.sqrt(average((x / x[-1]) ** 2, shares) / 2),)


def mean(x: Floats, shares: Floats) -> tuple[float]:
    # The shares sum to 1 only within rounding.
    return (min(max(average(x, shares), x[0]), x[-1]),)


def inverse_of_mean(x: Floats, shares: Floats) -> tuple[float]:
    return (1 / float(mean(x, shares)[0]),)


def gamma(x: Floats, shares: Floats) -> tuple[float, float]:
    mean = average(x, shares)
    gap = math.log(mean) - average(np.log(x), shares)
    shape = _root(
        lambda a: math.log(a) - special.digamma(a) - gap, 1e-4, LARGEST_SHAPE, _TOO_NARROW
    )
    return shape, mean / shape


def beta_start(x: Floats, shares: Floats) -> tuple[float, float]:
    mean, variance = average(x, shares), _variance(x, shares)
    if not variance * LARGEST_SHAPE > mean * (1 - mean):
        raise InputError(_TOO_NARROW)
    total = max(mean * (1 - mean) / variance - 1, 1e-3)
    return mean * total, (1 - mean) * total


def wald(x: Floats, shares: Floats) -> tuple[float, float]:
    mean = average(x, shares)
    return mean, mean / average((x / mean - 1) * (1 - mean / x), shares)


def chi_square(x: Floats, shares: Floats) -> tuple[float]:
    logs = average(np.log(x), shares) - math.log(2)
    return (2 * _root(lambda a: logs - special.digamma(a), 1e-4, LARGEST_SHAPE, "df is too large"),)


def negative_binomial(k: Floats, shares: Floats) -> tuple[float, float]:
    mean = average(k, shares)
    failure = "the variance is hardly above the mean, if at all"
    if _variance(k, shares) <= mean:
        raise InputError(failure)

    def score(r: float) -> float:
        steps = average(special.digamma(k + r) - special.digamma(r), shares)
        return steps - math.log1p(mean / r)

    # Further on it is Poisson's in all but name, and the score is lost in rounding.
    r = _root(score, 1e-10, min(1e4 * max(mean, 1), LARGEST_SHAPE), failure)
    return r, r / (r + mean)


def binomial(k: Floats, shares: Floats) -> tuple[float, float]:
    """With the variance below the mean, the likelihood has one peak in n (DeRiggi 1983)."""
    mean = average(k, shares)
    failure = "the variance is hardly below the mean, if at all"
    if _variance(k, shares) >= mean:
        raise InputError(failure)

    def score(n: float) -> float:
        steps = average(special.digamma(n + 1) - special.digamma(n - k + 1), shares)
        return steps + math.log1p(-mean / n)

    least = float(k[-1])
    peak = (
        least
        if score(least) <= 0
        else _root(score, least, min(1e3 * least, LARGEST_SHAPE), failure)
    )
    near = max(math.floor(peak), int(least)), math.ceil(peak)
    trials = max(near, key=lambda n: shares @ stats.binom.logpmf(k, n, mean / n))
    return trials, mean / trials


def binomial_errors(k: Floats, counts: Floats, trials: float, p: float) -> dict[str, float]:
    """From the observed information, as if the trials could be any real number."""
    size = float(counts.sum())
    if not 0 < p < 1:
        return {}
    of_trials = counts @ (special.polygamma(1, trials - k + 1) - special.polygamma(1, trials + 1))
    of_p, of_both = size * trials / (p * (1 - p)), size / (1 - p)
    determinant = float(of_trials) * of_p - of_both**2
    if not determinant > 0:
        return {}
    return {"trials": math.sqrt(of_p / determinant), "p": math.sqrt(of_trials / determinant)}


def zipf(x: Floats, shares: Floats) -> tuple[float]:
    logs = average(np.log(x), shares)

    def score(excess: float) -> float:
        step = 1e-5 * min(excess, 1)
        before, after = np.log1p(special.zetac(1 + excess + np.array([-step, step])))
        return float((before - after) / (2 * step) - logs)

    return (1 + _root(score, 1e-2, 100, "every value is 1"),)


def logarithmic(x: Floats, shares: Floats) -> tuple[float]:
    mean = average(x, shares)
    odds = _root(lambda odds: mean - odds / math.log1p(odds), 1e-9, 1e12, "every value is 1")
    return (odds / (1 + odds),)


def ends(x: Floats, shares: Floats) -> tuple[float, float]:
    return x[0], x[-1]


def whole_ends(x: Floats, shares: Floats) -> tuple[int, int]:
    return int(x[0]), int(x[-1])


def three_points(x: Floats, shares: Floats) -> tuple[float, float, float]:
    """No maximum of the likelihood, but a start for the search that meets percentiles."""
    return 1.25 * x[0] - x[-1] / 4, x[len(x) // 2], 1.25 * x[-1] - x[0] / 4


def uniform_ends(sample: Frequencies, numbers: Sequence[Any]) -> tuple[float, float]:
    """The likeliest ends for rounded values."""
    return _even_ends(sample.bottoms[[0, -1]], sample.tops[[0, -1]], sample.shares[[0, -1]])


def loguniform_ends(sample: Frequencies, numbers: Sequence[Any]) -> tuple[float, float]:
    bottoms, tops = np.log(sample.bottoms[[0, -1]].clip(0)), np.log(sample.tops[[0, -1]])
    low, high = _even_ends(bottoms, tops, sample.shares[[0, -1]])
    return math.exp(low), math.exp(high)


def _even_ends(bottoms: Floats, tops: Floats, shares: Floats) -> tuple[float, float]:
    """Given the first cell and the last. Each gets its share of the range, or as much as fits."""
    widths, between = tops - bottoms, bottoms[1] - tops[0]
    choices = np.array([[False, False], [False, True], [True, False], [True, True]])
    span = min(
        (between + widths[is_full].sum()) / (1 - shares[~is_full].sum()) for is_full in choices
    )
    first, last = np.minimum(widths, shares * span)
    return tops[0] - first, bottoms[1] + last


def pareto_end(sample: Frequencies, numbers: Sequence[Any]) -> tuple[Any, Any]:
    """At any shape, the likeliest scale gives the first cell its share, or as much as fits."""
    shape = numbers[0]
    scale = sample.tops[0] * (1 - sample.shares[0]) ** (1 / shape)
    return shape, np.maximum(scale, sample.bottoms[0])
