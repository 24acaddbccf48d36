"""What the rules for parameters that change from row to row share.

A column draws a standard variate for each row, whatever the parameters, and then makes its value
of that alone. Where no one variate serves, it draws a word to seed the row: see by_row.c.
"""

from collections.abc import Callable
from functools import partial, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Ints, Words
from rvgen.engines.base import LAST_UNIFORM
from rvgen.formula.terms import (
    Draw,
    Operand,
    Term,
    Unchecked,
    as_double,
    choice,
    equal,
    exp,
    expm1,
    is_finite,
    log,
    maximum,
    minimum,
    required,
    unchecked,
    where,
)
from rvgen.kernel import _by_row
from rvgen.kernel.special import normal_log_cdf, normal_quantile_of_log
from rvgen.methods.normal import FARTHEST_START, NARROWEST_RANGE

SEEDS = "integer --low 0 --high 2^64-1"
# A sampler reads at most so many of a row's words.
_MOST_WORDS = 1024


class RowRule(NamedTuple):
    # The spec of what is drawn.
    standard: str
    # Makes the column's value of that.
    value: Callable[[Term], Term]
    # Whether parameters that are each in range go together.
    agree: Term | None = None
    # Whether the values are whole and never below 0.
    natural: bool = False


def seeded(sampler: str, seeds: Term, *parameters: Term, whole: bool = False) -> Term:
    """A value from the kernel's sampler of that name."""
    function = partial(_from_seeds, getattr(_by_row, sampler), np.int64 if whole else np.float64)
    return Draw((seeds, *parameters), whole, name=sampler, function=function)


def _from_seeds(loop: Callable[..., None], dtype: type, seeds: Words, *parameters: Array) -> Array:
    out: Array = np.empty(seeds.shape, dtype)
    spread = (np.ascontiguousarray(np.broadcast_to(each, seeds.shape)) for each in parameters)
    loop(np.ascontiguousarray(seeds), *spread, out)
    return out


def row_words(seeds: Words, indices: Words) -> Words:
    """SplitMix64's outputs from these states, counted from 1, as `word_of` in the kernel."""
    words: Words = seeds + indices * np.uint64(0x9E3779B97F4A7C15)
    words ^= words >> 30
    words *= np.uint64(0xBF58476D1CE4E5B9)
    words ^= words >> 27
    words *= np.uint64(0x94D049BB133111EB)
    words ^= words >> 31
    return words


def next_seeds(seeds: Term) -> Term:
    """Seeds for a row's second sampler: the first word that the other cannot have read."""
    return Unchecked((seeds,), name="next_seed", function=_next_seeds)


def _next_seeds(seeds: Words) -> Ints:
    """The bits are passed as an int64, as those of any term but a column are."""
    return row_words(seeds.view(np.uint64), np.array([_MOST_WORDS], np.uint64)).view(np.int64)


def as_whole(term: Term) -> Term:
    """For values that are whole, and that an int64 holds."""
    return term if term.whole else Unchecked((term,), name="whole", function=_as_int64)


def _as_int64(values: Array) -> Array:
    return values.astype(np.int64)


def all_of(*conditions: Term | None) -> Term | None:
    """None stands for a condition that always holds."""
    given = [each for each in conditions if each is not None]
    return reduce(and_, given) if given else None


def given_or(parameter: Term | None, default: Operand) -> Term:
    return as_double(default) if parameter is None else parameter


def placed(z: Term, shift: Term, scale: Term) -> Term:
    """shift + scale z. The product may overflow where the sum does not."""
    value = shift + scale * z
    return choice(is_finite(value), value, 2 * (shift / 2 + scale / 2 * z))


def stretched(u: Term, low: Term, high: Term) -> Term:
    """The point that is a share u of the way from low to high."""
    value = low + (high - low) * u
    of_halves = 2 * (low / 2 + (high / 2 - low / 2) * u)
    return minimum(choice(is_finite(value), value, of_halves), high)


def share_of_way(x: Term, start: Term, end: Term) -> Term:
    """How far x is along the way from start to end. Halves cannot overflow."""
    gone, way = x / 2 - start / 2, end / 2 - start / 2
    return where(equal(way, 0), 1, gone / way)


class Bounds(NamedTuple):
    """--min and --max of a function of one normal variate."""

    least: Term
    most: Term

    @classmethod
    def of(cls, least: Term | None, most: Term | None) -> "Bounds":
        return cls(given_or(least, -np.inf) + 0.0, given_or(most, np.inf) + 0.0)

    def leave_something(self, median: Term, sd: Term, floor: float) -> Term:
        """Of a distribution whose values are above `floor`."""
        has_median = (self.least <= median) & (median <= self.most)
        return (self.least <= self.most) & (self.most > floor) & ((sd > 0) | has_median)

    def clip(self, value: Term) -> Term:
        return minimum(maximum(value, self.least), self.most)

    def standard_normal(self, u: Term, mean: Term, sd: Term) -> Term:
        """The quantile of U, in standard units, given that mean + sd z is within the bounds."""
        low, high = ((end / 2 - mean / 2) / sd * 2 for end in self)
        is_constant = equal(sd, 0) | equal(self.least, self.most)
        is_in_reach = (maximum(low, -high) <= FARTHEST_START) & (high - low >= NARROWEST_RANGE)
        # Probabilities keep their digits in the left tail.
        is_mirrored = low > -high
        low, high = where(is_mirrored, -high, low), where(is_mirrored, -low, high)
        log_top = unchecked("normal_log_cdf", normal_log_cdf, high)
        log_below = unchecked("normal_log_cdf", normal_log_cdf, low) - log_top
        share = exp(log_below) - where(is_mirrored, 1 - u, u) * expm1(log_below)
        log_level = log_top + log(minimum(share, LAST_UNIFORM))
        z = unchecked("normal_quantile_of_log", normal_quantile_of_log, log_level)
        return required(
            is_in_reach | is_constant,
            where(is_constant, 0, where(is_mirrored, -z, z)),
            f"by row, --min and --max must come within {FARTHEST_START:g} standard deviations of"
            f" the mean, and be {NARROWEST_RANGE:g} of one apart",
        )
