"""The law of a sum: always its moments, and its CDF where that is known exactly."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn, TypeAlias

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

import rvgen
from rvgen.arrays import Floats, Ints
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError
from rvgen.laws import law_of
from rvgen.laws.continuous import ContinuousLaw, UnknownLawError
from rvgen.laws.discrete import DiscreteLaw, ListedLaw, RangeLaw
from rvgen.laws.mixtures import mixed, mixed_on_range, with_density
from rvgen.laws.registry import ScalarLaw, register

Moments: TypeAlias = Callable[[], tuple[float, float]]

# So much may be left out of a table at each end.
TAIL = 1e-17
# The most numbers of terms that get a law each, and the most uniform terms.
MAX_PARTS = 400
# The longest table of whole sums, and the most products to make it.
MAX_LENGTH = 1 << 22
MAX_WORK = 1 << 28
# What a Fourier transform leaves of a probability of 0, beside the greatest one.
NOISE = 1e-15


def _law(total: rvgen.Sum) -> ScalarLaw:
    term, counts = law_of(total.term), _law_of_counts(total)

    def moments() -> tuple[float, float]:
        """Wald's equation, and Blackwell and Girshick's."""
        (mean, variance), (size, spread) = term.moments(), counts.moments()
        return size * mean, size * variance + (spread and spread * mean * mean)

    if known := _known(total, term, *_table(counts), None if total.is_truncated else moments):
        return known
    if total.is_truncated:
        _refuse()
    law = _unknown(total, term, float(counts.pdf(np.zeros(1, int))[0]))
    is_supposed = isinstance(term, ContinuousLaw) and term.tail_is_supposed
    return replace(law, moments=moments, tail_index=term.tail_index, tail_is_supposed=is_supposed)


def _law_of_counts(total: rvgen.Sum) -> DiscreteLaw:
    law = _constant(total.counts) if isinstance(total.counts, int) else law_of(total.counts)
    assert isinstance(law, DiscreteLaw)
    return law


def _constant(value: float) -> ListedLaw:
    return ListedLaw(np.array([value]), np.ones(1))


def _table(law: DiscreteLaw) -> tuple[Ints, Floats]:
    """The values that matter and their probabilities. None at all if they are too many."""
    tail = np.array([TAIL])
    first, last = int(law.first_place(tail)[0]), int(law.first_place(tail, from_above=True)[0])
    places = np.arange(first, last + 1 if last - first < MAX_LENGTH else first, dtype=np.uint64)
    chances = law.pmf(places)
    return law.values(places[chances > 0]), chances[chances > 0]


def _known(
    total: rvgen.Sum, term: ScalarLaw, sizes: Ints, chances: Floats, moments: Moments | None
) -> ScalarLaw | None:
    weighted = list(zip(sizes.tolist(), chances.tolist(), strict=True))
    if len(sizes) <= MAX_PARTS:
        try:
            parts = [(part, p) for size, p in weighted if (part := _added(total.term, size))]
        except ParameterError:  # Beyond the limits of its family.
            parts = []
        if len(parts) == len(sizes):
            return mixed_on_range(parts, *total.support)
    if isinstance(term, DiscreteLaw) and total.whole_numbers:
        return _convolved(total, *_table(term), sizes, chances, moments)
    if isinstance(total.term, rvgen.Uniform) and sizes[-1] <= MAX_PARTS and not total.is_truncated:
        return mixed([(_irwin_hall(size, *term.support), p) for size, p in weighted])
    return None


def _added(d: Univariate, n: int) -> Univariate | None:
    """The distribution of a sum of n terms, for the families that keep their form."""
    if n == 1:
        return d
    if n == 0 or d.support[0] == d.support[1]:
        return rvgen.Discrete(values=[n and n * d.support[0]])
    if d.is_truncated:
        return None
    match d:
        case rvgen.Sum(counts=int(inner)):
            return _added(d.term, n * inner)
        case rvgen.Normal():
            return rvgen.Normal(n * d.mean, math.sqrt(n) * d.deviation)
        case rvgen.Exp():
            return rvgen.Gamma(n, 1 / d.rate if d.rate else d.mean)
        case rvgen.Gamma():
            return rvgen.Gamma(n * d.shape, scale=d.scale, rate=d.rate)
        case rvgen.ChiSquare():
            return rvgen.ChiSquare(n * d.df)
        case rvgen.Cauchy():
            return rvgen.Cauchy(n * d.loc, n * d.scale)
        case rvgen.Wald():
            return rvgen.Wald(n * d.mean, n * n * d.shape)
        case rvgen.Poisson():
            return rvgen.Poisson(n * d.mean)
        case rvgen.Bernoulli():
            return rvgen.Binomial(n, d.p)
        case rvgen.Binomial():
            return rvgen.Binomial(n * d.trials, d.p)
        case rvgen.NegativeBinomial():
            return rvgen.NegativeBinomial(n * d.r, d.p, d.mean and n * d.mean)
    return None


def _irwin_hall(n: int, low: float, high: float) -> ScalarLaw:
    """The density of a sum of n uniforms is the B-spline on the knots 0 to n."""
    if not n:
        return _constant(0.0)
    density, width = BSpline.basis_element(np.arange(n + 1.0)), high - low
    area = density.antiderivative()
    return ContinuousLaw(
        (n * low, n * high),
        lambda x: density(((x - n * low) / width).clip(0, math.nextafter(n, 0))) / width,
        lambda x: area(((x - n * low) / width).clip(0, n)),
        lambda: (n * (low + high) / 2, n * width * width / 12),
        math.inf,
    )


def _convolved(
    total: rvgen.Sum,
    values: Ints,
    masses: Floats,
    sizes: Ints,
    chances: Floats,
    moments: Moments | None,
) -> RangeLaw | None:
    """The transform of the sum is the counts' generating function, at the transform of a term."""
    if not len(values):
        return None
    fewest, most = int(sizes[0]), int(sizes[-1])
    ends = [size * int(value) for size in (fewest, most) for value in values[[0, -1]]]
    first, length = min(ends), max(ends) - min(ends) + 1
    low, high = total.support
    if length > MAX_LENGTH or length * (most - fewest) > MAX_WORK or low < first - 2**62:
        return None
    period = fft.next_fast_len(length, real=True)
    transform = fft.rfft(np.bincount(values % period, masses, period))
    series = np.bincount(sizes - fewest, chances)
    found = np.polynomial.polynomial.polyval(transform, series) * transform**fewest
    sums = np.roll(fft.irfft(found, period), -(first % period))[:length]
    noise = NOISE * sums.max()
    sums[sums < noise] = 0
    start, stop = max(first, low), min(first + length - 1, high)
    sums = sums[int(start - first) : int(stop - first + 1)]
    if start > low:
        # One cell of no weight stands for all that comes before.
        sums = np.append(0.0, sums)
    knots = np.arange(len(sums), dtype=np.uint64) + np.uint64(max(start - low - 1, 0))
    if not sums.any():
        return None
    law = RangeLaw(total.support, knots, sums, moments)
    law.least_tail = 1000 * noise / sums.sum()
    return law


def _unknown(total: rvgen.Sum, term: ScalarLaw, of_none: float) -> ContinuousLaw:
    """All that is known is that the sum of no terms is 0."""
    low, high = map(float, total.support)
    has_steps = isinstance(term, DiscreteLaw) or term.jump is not None

    def known_at_the_ends(x: Floats) -> Floats:
        if ((x < high) & ((x > low) | has_steps & (x == low))).any():
            _refuse()
        return (x >= high).astype(float)

    def density(x: Floats) -> Floats:
        return x if not len(x) else _refuse()

    rest = ContinuousLaw((low, high), density, known_at_the_ends, lambda: (0, 0), math.inf)
    return with_density([(_constant(0.0), of_none), (rest, 1 - of_none)]) if of_none else rest


def _refuse() -> NoReturn:
    raise UnknownLawError(
        "the CDF of this sum is not known exactly. It is for terms that are normal, exp, gamma,"
        " chi-square, cauchy, wald, uniform or whole numbers, if they are not too many;"
        " otherwise pipe a sample to `rvgen summary`"
    )


register(rvgen.Sum, _law)
