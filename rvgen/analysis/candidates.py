"""The families that `fit` knows: which values each can give, and how it is estimated."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from rvgen.analysis import estimators
from rvgen.analysis.estimators import LARGEST_SHAPE, Estimator
from rvgen.analysis.frequencies import Frequencies
from rvgen.arrays import Floats
from rvgen.distributions import registry
from rvgen.distributions.base import Distribution


class Domain(NamedTuple):
    words: str
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False

    def holds(self, ordered: Floats) -> bool:
        return bool(self.low <= ordered[0] and ordered[-1] <= self.high)

    def reaches(self, sample: Frequencies) -> bool:
        """Whether each value could have been rounded from one in the domain."""
        if self.whole:
            return self.holds(sample.values)
        return bool(self.low <= sample.tops[0] and sample.bottoms[-1] <= self.high)


REAL = Domain("numbers")
FROM_ZERO = Domain("values from 0 up", 0)
POSITIVE = Domain("values above 0", math.ulp(0))
SHARES = Domain("values between 0 and 1", math.ulp(0), math.nextafter(1, 0))
INTEGERS = Domain("whole numbers within 2^53 of 0", 1 - 2**53, 2**53 - 1, True)
COUNTS = Domain("whole numbers from 0 to 1e8", 0, LARGEST_SHAPE, True)
FROM_ONE = Domain("whole numbers from 1 to 1e8", 1, LARGEST_SHAPE, True)
BITS = Domain("only 0 and 1", 0, 1, True)


class Member:
    """One of SciPy's distributions with its arguments. To freeze it would take a millisecond."""

    def __init__(self, scipy: Any, *arguments: Any) -> None:
        self._scipy, self._arguments = scipy, arguments

    def log_density(self, x: Floats) -> Floats:
        """For counts, the logarithm of the probability."""
        is_discrete = isinstance(self._scipy, stats.rv_discrete)
        function = self._scipy.logpmf if is_discrete else self._scipy.logpdf
        return np.asarray(function(x, *self._arguments))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(self._scipy.cdf(x, *self._arguments))

    def sf(self, x: Floats) -> Floats:
        return np.asarray(self._scipy.sf(x, *self._arguments))

    def ppf(self, levels: Floats) -> Floats:
        return np.asarray(self._scipy.ppf(levels, *self._arguments))

    def skewness_and_kurtosis(self) -> Floats:
        return np.array(self._scipy.stats(*self._arguments, moments="sk"))


class Candidate(NamedTuple):
    name: str
    # Their names, with spaces between.
    parameters: str
    domain: Domain
    # SciPy's distribution, from the parameters in that order.
    scipy: Callable[..., Member]
    estimate: Estimator
    # The others are special cases or near twins of these, and would often win by chance.
    usual: bool = True
    # Whether `estimate` only gives a start for the search.
    needs_search: bool = False
    # The parameter that shifts the values, or their logarithms.
    location: str | None = None
    # The parameters that are ends of the support, and where they lie if the values are rounded.
    ends: tuple[str, ...] = ()
    place_ends: Callable[[Frequencies, Sequence[Any]], Sequence[Any]] | None = None
    # Whether the density has a corner at the location.
    has_cusp: bool = False
    # Whether it becomes the normal in a limit of its parameters, and has at least as many.
    imitates_normal: bool = False
    has_whole_parameters: bool = False

    def named(self, numbers: Sequence[float]) -> dict[str, float]:
        return dict(zip(self.parameters.split(), numbers, strict=True))

    def distribution(self, numbers: Sequence[float]) -> Distribution:
        entry = registry.find(self.name)
        assert entry is not None
        return entry.load()(**self.named(numbers))


def _plain(scipy: Any) -> Callable[..., Member]:
    return lambda *numbers: Member(scipy, *numbers)


def _shaped(scipy: Any) -> Callable[[float, float], Member]:
    return lambda shape, scale: Member(scipy, shape, 0, scale)


def _triangular(low: float, mode: float, high: float) -> Member:
    return Member(stats.triang, np.clip((mode - low) / (high - low), 0, 1), low, high - low)


def _pert(low: float, mode: float, high: float) -> Member:
    place = np.clip((mode - low) / (high - low), 0, 1)
    return Member(stats.beta, 1 + 4 * place, 5 - 4 * place, low, high - low)


_CANDIDATES = [
    Candidate("normal", "mean sd", REAL, _plain(stats.norm), estimators.normal, location="mean"),
    Candidate(
        "logistic",
        "loc scale",
        REAL,
        _plain(stats.logistic),
        estimators.logistic_start,
        needs_search=True,
        location="loc",
    ),
    # SciPy's own Laplace takes the logarithm of a density that has underflowed.
    Candidate(
        "laplace",
        "loc scale",
        REAL,
        lambda loc, scale: Member(stats.gennorm, 1, loc, scale),
        estimators.laplace,
        location="loc",
        has_cusp=True,
    ),
    Candidate("cauchy", "loc scale", REAL, _plain(stats.cauchy), estimators.cauchy, location="loc"),
    Candidate(
        "t",
        "df loc scale",
        REAL,
        _plain(stats.t),
        estimators.t_start,
        needs_search=True,
        location="loc",
        imitates_normal=True,
    ),
    Candidate(
        "gumbel", "loc scale", REAL, _plain(stats.gumbel_r), estimators.gumbel, location="loc"
    ),
    Candidate(
        "uniform",
        "low high",
        REAL,
        lambda low, high: Member(stats.uniform, low, high - low),
        estimators.ends,
        ends=("low", "high"),
        place_ends=estimators.uniform_ends,
    ),
    Candidate(
        "exp",
        "rate",
        FROM_ZERO,
        lambda rate: Member(stats.expon, 0, 1 / rate),
        estimators.inverse_of_mean,
    ),
    Candidate(
        "gamma",
        "shape scale",
        POSITIVE,
        _shaped(stats.gamma),
        estimators.gamma,
        imitates_normal=True,
    ),
    Candidate("weibull", "shape scale", POSITIVE, _shaped(stats.weibull_min), estimators.weibull),
    Candidate(
        "lognormal",
        "mu sigma",
        POSITIVE,
        lambda mu, sigma: Member(stats.lognorm, sigma, 0, np.exp(mu)),
        estimators.lognormal,
        location="mu",
        imitates_normal=True,
    ),
    Candidate(
        "pareto",
        "shape scale",
        POSITIVE,
        _shaped(stats.pareto),
        estimators.pareto,
        ends=("scale",),
        place_ends=estimators.pareto_end,
    ),
    Candidate("beta", "a b", SHARES, _plain(stats.beta), estimators.beta_start, needs_search=True),
    Candidate(
        "frechet",
        "shape scale",
        POSITIVE,
        _shaped(stats.invweibull),
        estimators.frechet,
        usual=False,
    ),
    Candidate(
        "wald",
        "mean shape",
        POSITIVE,
        lambda mean, shape: Member(stats.invgauss, mean / shape, 0, shape),
        estimators.wald,
        usual=False,
    ),
    Candidate(
        "rayleigh",
        "scale",
        POSITIVE,
        lambda scale: Member(stats.rayleigh, 0, scale),
        estimators.rayleigh,
        usual=False,
    ),
    Candidate(
        "loguniform",
        "low high",
        POSITIVE,
        _plain(stats.loguniform),
        estimators.ends,
        usual=False,
        ends=("low", "high"),
        place_ends=estimators.loguniform_ends,
    ),
    Candidate("chi-square", "df", POSITIVE, _plain(stats.chi2), estimators.chi_square, usual=False),
    Candidate("poisson", "mean", COUNTS, _plain(stats.poisson), estimators.mean),
    Candidate(
        "negative-binomial",
        "successes p",
        COUNTS,
        _plain(stats.nbinom),
        estimators.negative_binomial,
        imitates_normal=True,
    ),
    Candidate(
        "binomial",
        "trials p",
        COUNTS,
        _plain(stats.binom),
        estimators.binomial,
        imitates_normal=True,
        has_whole_parameters=True,
    ),
    Candidate("geometric", "p", FROM_ONE, _plain(stats.geom), estimators.inverse_of_mean),
    Candidate("bernoulli", "p", BITS, _plain(stats.bernoulli), estimators.mean),
    Candidate(
        "integer",
        "low high",
        INTEGERS,
        lambda low, high: Member(stats.randint, low, high + 1),
        estimators.whole_ends,
        ends=("low", "high"),
        has_whole_parameters=True,
    ),
    Candidate("zipf", "exponent", FROM_ONE, _plain(stats.zipf), estimators.zipf, usual=False),
    Candidate(
        "logarithmic", "p", FROM_ONE, _plain(stats.logser), estimators.logarithmic, usual=False
    ),
]
BY_LIKELIHOOD = {each.name: each for each in _CANDIDATES}
BY_PERCENTILES = {each.name: each for each in _CANDIDATES if not each.domain.whole} | {
    # Percentiles that lie evenly about the median would leave a located t's df open.
    "t": Candidate("t", "df", REAL, _plain(stats.t), lambda x, shares: [1.0]),
    # Cauchy's likelihood has no maximum for two values.
    "cauchy": BY_LIKELIHOOD["cauchy"]._replace(estimate=estimators.laplace),
    "triangular": Candidate(
        "triangular", "low mode high", REAL, _triangular, estimators.three_points
    ),
    "pert": Candidate("pert", "low mode high", REAL, _pert, estimators.three_points),
}


def shortened(numbers: Sequence[float], is_close: Callable[[list[float]], bool]) -> list[float]:
    """To 7 digits, or as few more as will do. The last bits differ between machines."""
    for digits in range(7, 17):
        rounded = [n if isinstance(n, int) else float(f"{n:.{digits}g}") for n in numbers]
        if is_close(rounded):
            return rounded
    return [n if isinstance(n, int) else float(n) for n in numbers]
