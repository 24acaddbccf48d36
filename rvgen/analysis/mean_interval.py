"""A 95% interval for the mean, or the reason why there is none.

`python -m tools.interval_coverage` measures how often it holds, and so set the constants here.
"""

import math
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from rvgen.analysis.accumulators import PartialSums, RunningMoments, offsets_from
from rvgen.analysis.order_statistics import Order
from rvgen.arrays import Array, Floats

_NORMAL_QUANTILE = 1.959963984540054
# Student's 97.5% points from 1 degree of freedom on. SciPy takes longer to import than a million
# rows take to summarise.
_T_QUANTILES = (
    12.7062047, 4.3026527, 3.1824463, 2.7764451, 2.5705818, 2.4469119, 2.3646243, 2.3060041,
    2.2621572, 2.2281389, 2.2009852, 2.1788128, 2.1603687, 2.1447867, 2.1314495,
)  # fmt: skip

# In standard normal deviations: the evidence of dependence that widens the interval, and the
# evidence of dependence or of evenness that the user is told of.
_SOME_EVIDENCE, _CLEAR_EVIDENCE = 1.8, 3.3
# Fewer values than these seldom show their dependence plainly, so less evidence widens theirs.
_FEW_VALUES, _SLIGHT_EVIDENCE = 50, 1.4
# A lower autocorrelation moves the interval too little to be acted on without clear evidence.
NOTABLE_AUTOCORRELATION = 0.1
# Fewer values show nothing of their dependence.
_LEAST_JUDGED = 10
# Fewer events than these need clear evidence.
_FEW_EVENTS = 30
# Dependent rows need to be worth so many independent ones, and a batch about so many.
_LEAST_WORTH, _WORTH_OF_BATCH = 20, 10
_LEAST_BATCHES, _MOST_BATCHES = 4, 16
# A tail matters only if its outermost value has this share of the sum of squares, and lies so many
# standard deviations from the mean.
_DOMINANT_SHARE, _OUTLYING = 0.02, 2.5
# Fewer values show nothing of a tail's shape.
_LEAST_IN_TAIL = 5
# Evenness is judged on at most so many middle values, by the gaps across so many.
_MIDDLE_VALUES, _GAP = 1024, 8


class Basis(StrEnum):
    """How the interval was found, or why there is none."""

    INDEPENDENT = "independent"
    DEPENDENT = "dependent"
    PERHAPS_DEPENDENT = "perhaps-dependent"
    EVENTS = "events"
    ONE_VALUE = "one-value"
    CONSTANT = "constant"
    DRIFT = "drift"
    HEAVY_TAIL = "heavy-tail"
    OVERFLOW = "overflow"


class MeanInterval(NamedTuple):
    ends: tuple[float, float] | None
    basis: Basis
    # Whether the values are more even than independent ones would be, as under a design.
    is_overstated: bool = False


class _Error(NamedTuple):
    """The distribution of the mean's error."""

    # Its variance, over what that would be for independent values.
    inflation: float
    degrees_of_freedom: int
    skewness: float


def mean_interval(moments: RunningMoments, sums: PartialSums, order: Order) -> MeanInterval:
    size, sd = moments.size, moments.deviation()
    if size < 2:
        return MeanInterval(None, Basis.ONE_VALUE)
    if moments.least == moments.greatest:
        if moments.are_events:
            return MeanInterval(_binomial_interval(moments.least, size), Basis.EVENTS)
        return MeanInterval(None, Basis.CONSTANT)
    if not (sd and math.isfinite(sums.total) and math.isfinite(sd * size)):
        return MeanInterval(None, Basis.OVERFLOW)

    mean = moments.nearest_mean
    unseen = _unseen_tails(moments, order, mean, sd)
    if unseen is None:
        return MeanInterval(None, Basis.HEAVY_TAIL)
    batches = _Batches(sums, sd)
    dependence, evenness = batches.evidence(moments.autocorrelation or 0)
    is_dependent = dependence > _CLEAR_EVIDENCE
    error = batches.independent_error()
    # A few events often fall close together by chance.
    has_few_events = moments.are_events and min(mean, 1 - mean) * size < _FEW_EVENTS
    enough = _SLIGHT_EVIDENCE if size < _FEW_VALUES else _SOME_EVIDENCE
    is_in_doubt = dependence > enough and not has_few_events
    if is_dependent or is_in_doubt:
        worth = batches.worth()
        if is_dependent and worth < _LEAST_WORTH:
            return MeanInterval(None, Basis.DRIFT)
        # Where dependence is in doubt, a very few batches would cost plain values too much.
        error = batches.dependent_error(worth, _LEAST_BATCHES * (1 if is_dependent else 2))

    below, above = (reach * sd / math.sqrt(size) for reach in _reaches(error))
    # Rounding must not close the interval.
    low = min(mean - below - unseen[0], math.nextafter(mean, -math.inf))
    high = max(mean + above + unseen[1], math.nextafter(mean, math.inf))
    ends, basis = (low, high), Basis.INDEPENDENT
    if moments.are_events:
        ends, basis = _event_interval(mean, size, error), Basis.EVENTS
        if is_dependent:
            # Events that come in bursts are more skewed than the binomial distribution.
            ends = max(min(low, ends[0]), 0), min(max(high, ends[1]), 1)
    if math.isinf(ends[1] - ends[0]):
        return MeanInterval(None, Basis.OVERFLOW)
    if is_dependent:
        return MeanInterval(ends, Basis.DEPENDENT)
    if is_in_doubt:
        basis = Basis.PERHAPS_DEPENDENT
    # A few rare values among equal ones can look even by chance.
    is_even = evenness > _CLEAR_EVIDENCE and abs(error.skewness) < 0.2
    return MeanInterval(ends, basis, is_even or _is_stratified(order))


def has_heavy_tail(moments: RunningMoments, order: Order) -> bool:
    """Whether the tail alone would rule out an interval."""
    sd = moments.deviation()
    if not (sd and math.isfinite(sd * moments.size)):
        return False
    return _unseen_tails(moments, order, moments.nearest_mean, sd) is None


def t_quantile(df: int) -> float:
    """Student's 97.5% point. Beyond the table it is Abramowitz and Stegun's series 26.7.5."""
    if df <= len(_T_QUANTILES):
        return _T_QUANTILES[df - 1]
    return _NORMAL_QUANTILE + (2.3722712 + (2.8224986 + (2.5558497 + 1.5895 / df) / df) / df) / df


def _reaches(error: _Error) -> tuple[float, float]:
    """How far the interval goes below and above the mean, in plain standard errors.

    The side of the longer tail has Hall's (1992) transformation, and the other Student's t.
    """
    near = far = t_quantile(error.degrees_of_freedom)
    if (skew := abs(error.skewness)) > 1e-6:
        far = max(near, 3 / skew * (1 - math.cbrt(1 - skew * (near + skew / 6))))
    scale = math.sqrt(error.inflation)
    return (near * scale, far * scale) if error.skewness > 0 else (far * scale, near * scale)


def _event_interval(share: float, size: int, error: _Error) -> tuple[float, float]:
    """Dependent rows count as fewer, as in Korn and Graubard (1998)."""
    stretch = t_quantile(error.degrees_of_freedom) / t_quantile(size - 1)
    return _binomial_interval(share, size / (error.inflation * stretch**2))


def _binomial_interval(share: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's (1934)."""
    from scipy.special import betaincinv

    hits, misses = share * trials, (1 - share) * trials
    low = float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0
    high = float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0
    return low, high


def _normal_score(ratio: Any, df: Any) -> Any:
    """Of a chi-square variable over its degrees of freedom (Wilson and Hilferty 1931)."""
    variance = 2 / (9 * df)
    return (ratio ** (1 / 3) - 1 + variance) / variance**0.5


class _Batches:
    """Sums of neighbouring values, after the values have been given mean 0 and variance 1."""

    def __init__(self, sums: PartialSums, sd: float) -> None:
        self._size, self._stride = sums.size, sums.stride
        self._count = len(sums.sums) - 1
        drift = sums.total / sd / sums.size * sums.stride
        self._partial: Floats = sums.sums / sd - drift * np.arange(self._count + 1)
        self._finest = self._partial[1:] - self._partial[:-1]

    def evidence(self, autocorrelation: float) -> tuple[float, float]:
        """How far the rows are from independence: by being alike, and by evening each other out.

        Each is the greatest of some normal scores, for neighbours and for ever longer batches.
        """
        if self._size < _LEAST_JUDGED:
            return 0, 0
        # Fisher's transformation keeps a short walk from passing for independent values.
        alike = math.atanh(min(autocorrelation + 1 / self._size, 0.999)) * math.sqrt(self._size)
        if alike < _CLEAR_EVIDENCE and autocorrelation < NOTABLE_AUTOCORRELATION:
            alike = 0
        even = 0.0
        step = 1 if self._stride > 1 else 4
        while (count := self._count // step) >= _LEAST_BATCHES:
            partial = self._partial[::step]
            sums = partial[1:] - partial[:-1]
            squares = max(float(sums.dot(sums)) - partial.item(-1) ** 2 / count, 0)
            inflation = squares / ((count - 1) * step * self._stride)
            alike = max(alike, self._overlapping_score(step))
            if inflation < 0.5:
                score = _normal_score(inflation, count - 1)
                even = max(even, -score)
                # Neighbours may be alike where batches are not, as in Sobol's points.
                if -score > _CLEAR_EVIDENCE:
                    alike = 0
            step *= 4
        return alike, even

    def _overlapping_score(self, step: int) -> float:
        """Batches that overlap have 3/2 the degrees of freedom (Meketon and Schmeiser 1984)."""
        sums, length = self._partial[step:] - self._partial[:-step], step * self._stride
        inflation = float(sums.dot(sums)) / len(sums) / (length * (1 - length / self._size))
        gain = 3 * step**2 / (2 * step**2 + 1)
        return float(_normal_score(inflation, gain * (self._count / step - 1)))

    def independent_error(self) -> _Error:
        # The values after the last whole batch have this sum.
        rest = -self._partial.item(-1)
        cubes = float((self._finest * self._finest).dot(self._finest)) + rest**3
        return _Error(1, self._size - 1, cubes / self._size**1.5)

    def worth(self) -> float:
        """How many independent batches the finest are worth, by Geyer's (1992) initial sequence."""
        sums = self._finest - self._finest.mean()
        covariances = np.correlate(sums, sums, "full")[self._count - 1 :]
        pairs = covariances[:-1:2] + covariances[1::2]
        initial = np.minimum.accumulate(pairs).clip(0)
        variance = float(covariances[0])
        if not variance:
            return self._count
        return self._count * variance / max(2 * float(initial.sum()) - variance, variance)

    def _batched(self, count: int) -> tuple[Floats, float]:
        """The sums of so many batches, and the inflation of the mean's variance that they show."""
        edges = np.arange(count + 1) * self._count // count
        ends, partial = edges * self._stride, self._partial[edges]
        # The last batch also takes the values that are left over.
        ends[-1], partial[-1] = self._size, 0
        sums = partial[1:] - partial[:-1]
        return sums, float((sums**2 / (ends[1:] - ends[:-1])).sum()) / (count - 1)

    def dependent_error(self, worth: float, least: int) -> _Error:
        """By batch means, of batches that are long enough to be nearly independent."""
        count = min(max(int(worth / _WORTH_OF_BATCH), least), _MOST_BATCHES)
        sums, by_batches = self._batched(count)
        if count // 2 >= _LEAST_BATCHES:
            # Faint dependence can reach further than the covariances show.
            by_batches = max(by_batches, self._batched(count // 2)[1])
        by_covariances = float(self._finest.var()) / self._stride * self._count / worth
        inflation = max(by_batches, by_covariances, 1)
        # So few batches show little of their skewness. A Markov process whose values are worth
        # w independent ones has a mean with about 3/2 of their skewness, over the root of w.
        skewness = float((sums**3).sum()) / (inflation * self._size) ** 1.5
        if variance := float(self._finest.var()):
            cubes = float(((self._finest - self._finest.mean()) ** 3).mean())
            skewness = max(skewness, 1.5 * cubes / variance**1.5 / math.sqrt(worth), key=abs)
        return _Error(inflation, count - 1, skewness)


def _unseen_tails(
    moments: RunningMoments, order: Order, mean: float, sd: float
) -> tuple[float, float] | None:
    """How far values beyond those in hand may move the mean each way. None if without bound."""
    size = moments.size
    far = sd * max(math.sqrt(_DOMINANT_SHARE * size), _OUTLYING)
    count = min(2 * math.isqrt(size), size // 5) + 1
    if count <= _LEAST_IN_TAIL:
        return 0, 0
    below: float | None = 0
    above: float | None = 0
    if mean - moments.least > far:
        origin = _origin_of_tail(order, order.at(size // 4), moments.greatest)
        below = _unseen_tail(order.lowest(count)[::-1], origin, size)
    if moments.greatest - mean > far:
        origin = _origin_of_tail(order, order.at(size - 1 - size // 4), moments.least)
        above = _unseen_tail(order.highest(count), origin, size)
    return None if below is None or above is None else (below, above)


def _origin_of_tail(order: Order, quartile: float, other_end: float) -> float:
    """The other end, if that is near, as 0 is for prices. Where there are two tails, the median."""
    median = order.at(order.size // 2)
    return other_end if abs(median - other_end) < 3 * abs(quartile - median) else median


def _unseen_tail(outward: Array, origin: float, size: int) -> float | None:
    """Fits a power law to a tail by Hill's (1975) estimator, and integrates it beyond the values.

    The index is 1 / shape for a Pareto tail. From 1/2 there is no variance, and from 1 no mean.
    """
    distances = np.abs(offsets_from(origin, outward))
    if not distances[0]:
        # Most values are the same, as where a loss is rare. The tail is the outer half of the rest.
        distances = distances[distances > 0]
        distances = distances[len(distances) // 2 :]
    count = len(distances) - 1
    if count < _LEAST_IN_TAIL:
        return 0
    logs = np.log(distances)
    index = float(logs[1:].sum()) / count - logs.item(0)
    if index > 0.5 and _stops_short(logs):
        return 0
    if index > 0.5 + 1.6 / math.sqrt(count):
        return None
    # Hall's transformation is enough for a tail that has a third moment, so it counts from there.
    index = min(max(index, 1 / 3), 0.8)
    return 2 * float(distances[-1]) / size * (index / (1 - index) - 0.5)


def _stops_short(logs: Floats) -> bool:
    """Whether the outermost values lie too close together for a tail that has no variance.

    Hill's estimator takes the gap between two clusters for a long tail. But in a true power law,
    its estimate from any k outermost values is the index times chi-square over 2k.
    """
    inward = logs[::-1]
    counts = np.arange(1, len(inward))
    indices = np.maximum(np.cumsum(inward[:-1]) / counts - inward[1:], 0)
    scores = _normal_score(indices / 0.5, 2 * counts)
    return bool(scores[_LEAST_IN_TAIL - 2 :].min() < -_CLEAR_EVIDENCE)


def _is_stratified(order: Order) -> bool:
    """Whether the sorted values are too evenly spaced for chance, as a Latin hypercube's are.

    For independent values, the first of two neighbouring gaps has a beta share of the two.
    """
    pairs = min(order.size * 4 // 5, _MIDDLE_VALUES) // (2 * _GAP)
    if pairs < _LEAST_BATCHES:
        return False
    values = order.middle(2 * _GAP * pairs + 1)
    if not len(values) or np.count_nonzero(values[1:] == values[:-1]):
        return False
    marks = offsets_from(values.item(0), values[::_GAP])
    excess = (marks[1::2] - marks[:-1:2]) / (marks[2::2] - marks[:-1:2]) - 0.5
    ratio = float(excess.dot(excess)) / pairs * 4 * (2 * _GAP + 1)
    return ratio < 0.3 and bool(-_normal_score(ratio, pairs) > _CLEAR_EVIDENCE)
