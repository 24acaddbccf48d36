"""The families that `fit` knows: which values each can give, and its maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from rvgen.arrays import Floats
from rvgen.distributions import registry
from rvgen.distributions.base import Distribution
from rvgen.errors import InputError

# SciPy's log densities subtract terms as large as a shape or a count. Up to here, that leaves
# each an error below 1e-6.
LARGEST_SHAPE = 1e8
_MOST_STEPS = 1000


class Domain(NamedTuple):
    words: str
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False

    def holds(self, ordered: Floats) -> bool:
        return bool(self.low <= ordered[0] and ordered[-1] <= self.high)


REAL = Domain("numbers")
FROM_ZERO = Domain("values from 0 up", 0)
POSITIVE = Domain("values above 0", math.ulp(0))
SHARES = Domain("values between 0 and 1", math.ulp(0), math.nextafter(1, 0))
INTEGERS = Domain("whole numbers within 2^53 of 0", 1 - 2**53, 2**53 - 1, True)
COUNTS = Domain("whole numbers from 0 to 1e8", 0, LARGEST_SHAPE, True)
FROM_ONE = Domain("whole numbers from 1 to 1e8", 1, LARGEST_SHAPE, True)
BITS = Domain("only 0 and 1", 0, 1, True)


class Candidate(NamedTuple):
    name: str
    # Their names, with spaces between.
    parameters: str
    domain: Domain
    # SciPy's distribution, from the parameters in that order.
    scipy: Callable[..., Any]
    # From sorted values. It raises InputError where there is no maximum.
    estimate: Callable[[Floats], Sequence[float]]
    # The others are special cases or near twins of these, and would often win by chance.
    usual: bool = True

    def named(self, numbers: Sequence[float]) -> dict[str, float]:
        return dict(zip(self.parameters.split(), numbers, strict=True))

    def distribution(self, numbers: Sequence[float]) -> Distribution:
        entry = registry.find(self.name)
        assert entry is not None
        return entry.load()(**self.named(numbers))


def _located(fit: Callable[[Floats], Sequence[float]]) -> Callable[[Floats], tuple[float, float]]:
    """Solvers' tolerances suit values of about 1, and so do sums of squares."""

    def estimate(x: Floats) -> tuple[float, float]:
        centre = float(x[len(x) // 2])
        unit = _mean(np.abs(x - centre))
        loc, scale = fit((x - centre) / unit)
        return centre + unit * loc, unit * scale

    return estimate


def _mean(x: Floats) -> float:
    """Of values from 0 up, whose sum may overflow."""
    unit = 2.0**64 if x.max() > 2.0**900 else 1.0
    return float(np.mean(x / unit)) * unit


_normal = _located(stats.norm.fit)
_gumbel = _located(stats.gumbel_r.fit)


def _cauchy(z: Floats) -> tuple[float, float]:
    """By reweighting (Kent, Tyler and Vardi 1994). SciPy's simplex stops at four digits."""
    loc, scale = float(np.median(z)), float(z[3 * len(z) // 4] - z[len(z) // 4]) / 2
    if 2 * np.unique(z, return_counts=True)[1].max() >= len(z):
        raise InputError("half the values are equal, so its likelihood has no maximum")
    for _ in range(_MOST_STEPS):
        distances = (z - loc) / scale
        weights = 1 / (1 + distances * distances)
        total = float(weights.sum())
        shift, stretch = float(weights @ distances) / total, math.sqrt(len(z) / total - 1)
        loc, scale = loc + scale * shift, scale * stretch
        if abs(shift) + abs(stretch - 1) < 1e-9:
            return loc, scale
    raise InputError("the search for its maximum does not settle")


def _weibull(x: Floats) -> tuple[float, float]:
    loc, scale = _gumbel(-np.log(x))
    return 1 / scale, math.exp(-loc)


def _frechet(x: Floats) -> tuple[float, float]:
    loc, scale = _gumbel(np.log(x))
    return 1 / scale, math.exp(loc)


def _root(falling: Callable[[float], float], low: float, high: float, failure: str) -> float:
    """Where a function of a positive parameter falls through 0."""
    if not falling(low) > 0 > falling(high):
        raise InputError(failure)
    logs = optimize.brentq(lambda log: falling(math.exp(log)), math.log(low), math.log(high))
    return math.exp(logs)


_TOO_NARROW = "the values vary too little beside their size"


def _gamma(x: Floats) -> tuple[float, float]:
    mean = _mean(x)
    gap = math.log(mean) - float(np.log(x).mean())
    shape = _root(
        lambda a: math.log(a) - special.digamma(a) - gap, 1e-4, LARGEST_SHAPE, _TOO_NARROW
    )
    return shape, mean / shape


def _beta(x: Floats) -> Sequence[float]:
    if not x.var() * LARGEST_SHAPE > x.mean() * (1 - x.mean()):
        raise InputError(_TOO_NARROW)
    return tuple(stats.beta.fit(x, floc=0, fscale=1)[:2])


def _wald(x: Floats) -> tuple[float, float]:
    mean = _mean(x)
    return mean, mean / float(np.mean((x / mean - 1) * (1 - mean / x)))


def _chi_square(x: Floats) -> tuple[float]:
    logs = float(np.log(x).mean()) - math.log(2)
    return (2 * _root(lambda a: logs - special.digamma(a), 1e-4, LARGEST_SHAPE, "df is too large"),)


def _t(x: Floats) -> tuple[float]:
    squares = x * x

    def score(df: float) -> float:
        terms = (df + 1) / df * squares / (df + squares) - np.log1p(squares / df)
        return float(
            special.digamma((df + 1) / 2) - special.digamma(df / 2) - 1 / df + terms.mean()
        )

    return (_root(score, 0.1, 1e4, "no df from 0.1 to 10,000 suits the values"),)


def _negative_binomial(x: Floats) -> tuple[float, float]:
    mean, (k, counts) = float(x.mean()), np.unique(x, return_counts=True)
    failure = "the variance is hardly above the mean, if at all"
    if x.var() <= mean:
        raise InputError(failure)

    def score(r: float) -> float:
        steps = float(counts @ (special.digamma(k + r) - special.digamma(r))) / len(x)
        return steps - math.log1p(mean / r)

    # Further on it is Poisson's in all but name, and the score is lost in rounding.
    r = _root(score, 1e-10, min(1e4 * max(mean, 1), LARGEST_SHAPE), failure)
    return r, r / (r + mean)


def _binomial(x: Floats) -> tuple[float, float]:
    """With the variance below the mean, the likelihood has one peak in n (DeRiggi 1983)."""
    mean, (k, counts) = float(x.mean()), np.unique(x, return_counts=True)
    failure = "the variance is hardly below the mean, if at all"
    if x.var() >= mean:
        raise InputError(failure)

    def score(n: float) -> float:
        steps = float(counts @ (special.digamma(n + 1) - special.digamma(n - k + 1))) / len(x)
        return steps + math.log1p(-mean / n)

    least = float(k[-1])
    peak = (
        least
        if score(least) <= 0
        else _root(score, least, min(1e3 * least, LARGEST_SHAPE), failure)
    )
    near = max(math.floor(peak), int(least)), math.ceil(peak)
    trials = max(near, key=lambda n: counts @ stats.binom.logpmf(k, n, mean / n))
    return trials, mean / trials


def _zipf(x: Floats) -> tuple[float]:
    logs = float(np.log(x).mean())

    def score(excess: float) -> float:
        step = 1e-5 * min(excess, 1)
        before, after = np.log1p(special.zetac(1 + excess + np.array([-step, step])))
        return float((before - after) / (2 * step) - logs)

    return (1 + _root(score, 1e-2, 100, "every value is 1"),)


def _logarithmic(x: Floats) -> tuple[float]:
    mean = float(x.mean())
    odds = _root(lambda odds: mean - odds / math.log1p(odds), 1e-9, 1e12, "every value is 1")
    return (odds / (1 + odds),)


def _ends(x: Floats) -> tuple[float, float]:
    return x[0], x[-1]


def _three_points(x: Floats) -> tuple[float, float, float]:
    """No maximum of the likelihood, but a start for the search that meets percentiles."""
    return 1.25 * x[0] - x[-1] / 4, x[len(x) // 2], 1.25 * x[-1] - x[0] / 4


def _triangular(low: float, mode: float, high: float) -> Any:
    return stats.triang(np.clip((mode - low) / (high - low), 0, 1), low, high - low)


def _pert(low: float, mode: float, high: float) -> Any:
    place = np.clip((mode - low) / (high - low), 0, 1)
    return stats.beta(1 + 4 * place, 5 - 4 * place, low, high - low)


def _shaped(scipy: Any) -> Callable[[float, float], Any]:
    return lambda shape, scale: scipy(shape, scale=scale)


_CANDIDATES = [
    Candidate("normal", "mean sd", REAL, stats.norm, _normal),
    Candidate("logistic", "loc scale", REAL, stats.logistic, _located(stats.logistic.fit)),
    # SciPy's own Laplace takes the logarithm of a density that has underflowed.
    Candidate(
        "laplace",
        "loc scale",
        REAL,
        lambda loc, scale: stats.gennorm(1, loc, scale),
        _located(stats.laplace.fit),
    ),
    Candidate("cauchy", "loc scale", REAL, stats.cauchy, _located(_cauchy)),
    Candidate("gumbel", "loc scale", REAL, stats.gumbel_r, _gumbel),
    Candidate("uniform", "low high", REAL, lambda a, b: stats.uniform(a, b - a), _ends),
    Candidate(
        "exp", "rate", FROM_ZERO, lambda rate: stats.expon(0, 1 / rate), lambda x: [1 / _mean(x)]
    ),
    Candidate("gamma", "shape scale", POSITIVE, _shaped(stats.gamma), _gamma),
    Candidate("weibull", "shape scale", POSITIVE, _shaped(stats.weibull_min), _weibull),
    Candidate(
        "lognormal",
        "mu sigma",
        POSITIVE,
        lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
        lambda x: _normal(np.log(x)),
    ),
    Candidate(
        "pareto",
        "shape scale",
        POSITIVE,
        _shaped(stats.pareto),
        lambda x: (1 / _mean(np.log(x) - math.log(x[0])), x[0]),
    ),
    Candidate("beta", "a b", SHARES, stats.beta, _beta),
    Candidate("frechet", "shape scale", POSITIVE, _shaped(stats.invweibull), _frechet, False),
    Candidate(
        "wald",
        "mean shape",
        POSITIVE,
        lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
        _wald,
        False,
    ),
    Candidate(
        "rayleigh",
        "scale",
        POSITIVE,
        lambda scale: stats.rayleigh(0, scale),
        lambda x: [x[-1] * math.sqrt(np.mean((x / x[-1]) ** 2) / 2)],
        False,
    ),
    Candidate("loguniform", "low high", POSITIVE, stats.loguniform, _ends, False),
    Candidate("chi-square", "df", POSITIVE, stats.chi2, _chi_square, False),
    Candidate("t", "df", REAL, stats.t, _t, False),
    Candidate("poisson", "mean", COUNTS, stats.poisson, lambda x: [x.mean()]),
    Candidate("negative-binomial", "successes p", COUNTS, stats.nbinom, _negative_binomial),
    Candidate("binomial", "trials p", COUNTS, stats.binom, _binomial),
    Candidate("geometric", "p", FROM_ONE, stats.geom, lambda x: [1 / x.mean()]),
    Candidate("bernoulli", "p", BITS, stats.bernoulli, lambda x: [x.mean()]),
    Candidate(
        "integer",
        "low high",
        INTEGERS,
        lambda a, b: stats.randint(a, b + 1),
        lambda x: (int(x[0]), int(x[-1])),
    ),
    Candidate("zipf", "exponent", FROM_ONE, stats.zipf, _zipf, False),
    Candidate("logarithmic", "p", FROM_ONE, stats.logser, _logarithmic, False),
]
BY_LIKELIHOOD = {each.name: each for each in _CANDIDATES}
BY_PERCENTILES = {each.name: each for each in _CANDIDATES if not each.domain.whole} | {
    "triangular": Candidate("triangular", "low mode high", REAL, _triangular, _three_points),
    "pert": Candidate("pert", "low mode high", REAL, _pert, _three_points),
}


def shortened(numbers: Sequence[float], is_close: Callable[[list[float]], bool]) -> list[float]:
    """To 7 digits, or as few more as will do. The last bits differ between machines."""
    for digits in range(7, 17):
        rounded = [n if isinstance(n, int) else float(f"{n:.{digits}g}") for n in numbers]
        if is_close(rounded):
            return rounded
    return [n if isinstance(n, int) else float(n) for n in numbers]
