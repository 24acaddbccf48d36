"""Which columns drive another: Sobol's first-order indices and Spearman's rank correlations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Floats, Ints

LEAST_ROWS = 10
# The shares may add up to so much by chance alone, besides their sampling error.
_MOST_TOTAL = 1.02
# An outcome's shares are unsure if its variance rests on fewer rows than these, and on few of all.
_FEW_ROWS = 30


@dataclass(frozen=True)
class Driver:
    """One column's part in the outcome."""

    name: str
    # Of the outcome's variance. None if nearly every row has a label of its own.
    share: float | None
    # None for labels, and for a constant.
    rank_correlation: float | None


@dataclass(frozen=True)
class Explanation:
    outcome: str
    # The largest share comes first. There are none if the outcome is constant, or has few rows.
    drivers: list[Driver]
    # What is left to interactions or noise. None if the shares overlap so that nothing shows of it.
    unexplained: float | None
    # How many rows were used. Fewer than the outcome has are a random sample.
    rows: int
    # Whether a few extreme rows make up most of the outcome's variance.
    rests_on_few: bool = False


class Input(NamedTuple):
    name: str
    # NaN is missing. Labels are any numbers that tell them apart.
    values: Floats
    is_label: bool


def explain(name: str, outcome: Floats, inputs: Sequence[Input]) -> Explanation:
    """The outcome has no missing values."""
    size = len(outcome)
    if size < LEAST_ROWS or outcome.min() == outcome.max():
        return Explanation(name, [], None, size)
    order = np.argsort(outcome)
    ranks = np.empty(size)
    ranks[order] = _ranks(outcome[order])
    outcome = _scaled(outcome)
    outcome -= outcome.mean()

    drivers, total = [], 0.0
    for each in inputs:
        if each.is_label:
            share, correlation = _share_of_labels(each.values, outcome), None
        else:
            share, correlation = _of_numbers(each.values, outcome, ranks)
        # Noise has shares on both sides of 0, which cancel in the total.
        total += share or 0
        drivers.append(Driver(each.name, share and min(max(share, 0.0), 1.0), correlation))
    drivers.sort(key=lambda driver: math.inf if driver.share is None else -driver.share)

    squares = outcome * outcome
    carrying_rows = float(squares.sum() ** 2 / squares.dot(squares))
    overlap = total > _MOST_TOTAL + 2 / math.sqrt(size)
    unexplained = None if overlap else min(max(1 - total, 0.0), 1.0)
    return Explanation(name, drivers, unexplained, size, carrying_rows < min(_FEW_ROWS, size / 10))


def _scaled(values: Floats) -> Floats:
    """To about 1, so that no square overflows or underflows."""
    return np.ldexp(values, -math.frexp(max(values.max(), -values.min()))[1])


def _run_starts(rising: Floats) -> Ints:
    return np.flatnonzero(np.append(True, rising[1:] != rising[:-1]))


def _ranks(rising: Floats) -> Floats:
    """Less their mean. Equal values share the mean of their ranks."""
    starts = _run_starts(rising)
    lengths = np.diff(starts, append=len(rising))
    return np.repeat(starts + (lengths - len(rising)) / 2, lengths)


def _corrected(fitted_squares: float, parameters: int, outcome: Floats) -> float | None:
    """Kelley's (1935) epsilon squared, which takes off what so many parameters fit of noise."""
    size = len(outcome)
    if size - parameters < size / 4:
        return None
    residual = 1 - fitted_squares / float(outcome.dot(outcome))
    return 1 - residual * (size - 1) / (size - parameters)


def _share_of_labels(labels: Floats, outcome: Floats) -> float | None:
    """Missing values are one more label."""
    codes = np.unique(labels, return_inverse=True)[1]
    counts = np.bincount(codes)
    if len(counts) == 1:
        return 0.0
    # An exact sum does not depend on how the labels were numbered.
    squares = math.fsum((np.bincount(codes, outcome) ** 2 / counts).tolist())
    return _corrected(squares, len(counts), outcome)


def _of_numbers(
    values: Floats, outcome: Floats, ranks: Floats
) -> tuple[float | None, float | None]:
    """The share and the rank correlation. The missing values are a bin of their own."""
    is_missing = np.isnan(values)
    missing = int(np.count_nonzero(is_missing))
    if missing == len(values):
        return 0.0, None
    if missing:
        # NumPy's vector code does not sort NaN.
        rows = np.flatnonzero(~is_missing)
        order = rows[np.argsort(values[rows])]
    else:
        order = np.argsort(values)
    rising = values[order]
    if not missing and rising[0] == rising[-1]:
        return 0.0, None
    squares, parameters = _fit_lines(_scaled(rising), outcome[order])
    paired_ranks = ranks[order]
    if missing:
        squares += float(outcome[is_missing].sum()) ** 2 / missing
        parameters += 1
        again = np.argsort(paired_ranks)
        paired_ranks[again] = _ranks(paired_ranks[again])
    return _corrected(squares, parameters, outcome), _correlation(_ranks(rising), paired_ranks)


def _correlation(first: Floats, second: Floats) -> float | None:
    """Of two arrays whose means are 0."""
    scale = math.sqrt(first.dot(first) * second.dot(second))
    return min(max(float(first.dot(second)) / scale, -1.0), 1.0) if scale else None


def _bin_starts(rising: Floats) -> Ints:
    """Bins of about equal counts. Equal values stay together, and a common one stands alone."""
    size, runs = len(rising), _run_starts(rising)
    if len(runs) <= math.isqrt(size):
        return runs
    bins = max(math.isqrt(size) // 2, 1)
    even = rising.searchsorted(rising[np.arange(bins) * size // bins])
    ends = np.append(runs[1:], size)
    is_common = ends - runs >= size / bins
    starts = np.unique(np.concatenate([even, runs[is_common], ends[is_common]]))
    return starts[starts < size]


def _fit_lines(rising: Floats, outcome: Floats) -> tuple[float, int]:
    """Fits a line in each bin. Gives the sum of the fitted squares, and the number of parameters.

    A line follows a long tail, where the mean of a bin would not.
    """
    starts = _bin_starts(rising)
    counts = np.diff(starts, append=len(rising))
    sums = np.add.reduceat(outcome, starts)
    # Measured from each bin's first value, equal values are exactly 0.
    offsets = rising - np.repeat(rising[starts], counts)
    offsets -= np.repeat(np.add.reduceat(offsets, starts) / counts, counts)
    spreads = np.add.reduceat(offsets * offsets, starts)
    products = np.add.reduceat(offsets * outcome, starts)
    slopes = spreads > 0
    squares = (sums**2 / counts).sum() + (products[slopes] ** 2 / spreads[slopes]).sum()
    return float(squares), len(starts) + int(np.count_nonzero(slopes))
