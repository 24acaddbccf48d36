"""Interval arithmetic (Moore 1966): what a formula can do on whole cells of x, not only at points.

Besides bounds, it tells whether a cell is irregular: whether some step that matters jumps, bends
sharply, or runs through so much of a function that a peak could hide between a few samples.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.formula import wide
from rvgen.formula.wide import Wide, WideFunction, less, number, where

# A step is regular while its logarithm, or that of its argument, changes by no more than these.
_VALUE_SPAN = 16.0
_ARGUMENT_SPAN = 2.8
_GAMMA_MINIMUM = 1.4616321449683623
_ULP = 2.0**-52

_LOW, _HIGH = slice(0, 1), slice(1, 2)
_SWAPPED = slice(None, None, -1)
_IS_LOW = np.array([[True], [False]])
_EVERYTHING = wide.widen(np.array([[-np.inf], [np.inf]]))
_ZERO, _ONE = number(0), number(1)


class Enclosure(NamedTuple):
    ends: Wide  # A row of lower bounds over a row of upper bounds. NaN where nothing is known.
    irregular: Mask

    def crosses(self, level: Wide) -> Mask:
        return np.asarray(less(self.ends.at(0), level) & less(level, self.ends.at(1)))

    def span(self) -> Floats:
        low, high = self.ends.doubles()
        return np.asarray(high - low)

    def log_span(self) -> Floats:
        """How much the logarithm of the size changes: without limit if 0 is reached."""
        low, high = wide.absolute(self.ends).log()
        signs = self.ends.fraction
        return np.where(signs[0] * signs[1] > 0, np.nan_to_num(np.abs(high - low)), np.inf)


# Takes an operation's function of wide numbers, and then its arguments.
IntervalRule: TypeAlias = Callable[..., Enclosure]
# Takes the ends of a result and those of the arguments, and widens the first.
RoundingRule: TypeAlias = Callable[..., Wide]
# Takes the argument and the result of a function, and says where it changes too much.
Steepness: TypeAlias = Callable[[Enclosure, Enclosure], Mask]


def enclose(low: Floats, high: Floats) -> Enclosure:
    return Enclosure(wide.widen(np.array([low, high])), np.zeros(1, bool))


def exactly(value: float) -> Enclosure:
    return enclose(np.array([value]), np.array([value]))


def settled(result: Enclosure) -> Enclosure:
    """What is unknown is irregular, and what is constant is not."""
    (low, high), (low_exponent, high_exponent) = result.ends
    is_constant = (low == high) & (low_exponent == high_exponent)
    is_unknown = np.isnan(low) | np.isnan(high)
    return Enclosure(result.ends, (result.irregular | is_unknown) & ~is_constant)


# Rounding rules


def never_rounds(ends: Wide, *arguments: Wide) -> Wide:
    return ends


def moves_a_jump(ends: Wide, argument: Wide) -> Wide:
    """Rounding only moves a jump a little, though at the jump that changes the value wholly."""
    return ends.at([0, 0])


def rounds_sum(ends: Wide, a: Wide, b: Wide) -> Wide:
    return _outwards(ends, (_is_lost(ends, a, b) | _is_lost(ends, b, a)).astype(float))


def rounds_product(ends: Wide, a: Wide, b: Wide) -> Wide:
    return _outwards(ends, (~_is_short(ends)).astype(float))


def rounds_unless_short(ends: Wide, *arguments: Wide) -> Wide:
    """Beyond doubles, a function goes by a logarithm, whose rounding counts in full."""
    places = np.where(ends.is_beyond_doubles(), np.abs(ends.exponent), ~_is_short(ends))
    return _outwards(ends, places)


def always_rounds(ends: Wide, argument: Wide) -> Wide:
    """For a function that rounds to a short number, such as 1, on whole stretches."""
    return _outwards(ends, np.where(ends.is_beyond_doubles(), np.abs(ends.exponent), 1))


def rounded_constant(value: float) -> Enclosure:
    """Its rounding only shifts or scales a formula by a double, unless it is 1 + a small rate."""
    ends, irregular = exactly(value)
    is_rate = abs(abs(value) - 1) < 2.0**-10
    return Enclosure(_outwards(ends, np.where(_is_short(ends), 0.0, is_rate)), irregular)


def _is_short(a: Wide) -> Mask:
    """A number whose last 12 bits are 0 is taken to be exact."""
    return np.asarray(a.fraction * 2.0**41 % 1 == 0)


def _is_lost(total: Wide, a: Wide, b: Wide) -> Mask:
    return np.asarray(wide.add(wide.add(total, wide.negate(a)), wide.negate(b)).fraction != 0)


def _outwards(ends: Wide, places: Floats) -> Wide:
    """Moves each end out by so many last places."""
    growth = np.sign(ends.fraction) * np.where(_IS_LOW, -_ULP, _ULP) * places
    return wide.widen(ends.fraction * (1 + growth.clip(-0.5, 1)), ends.exponent + np.trunc(growth))


# Interval rules


def _sorted(ends: Wide) -> Wide:
    return where(less(ends.at(_HIGH), ends.at(_LOW)), ends.at(_SWAPPED), ends)


def _hull(a: Wide, b: Wide) -> Wide:
    return where((less(a, b) == _IS_LOW) & ~np.isnan(b.fraction) | np.isnan(a.fraction), a, b)


def add(function: WideFunction, a: Enclosure, b: Enclosure) -> Enclosure:
    irregular = (a.irregular & ~_swamps(b.ends, a.ends)) | (b.irregular & ~_swamps(a.ends, b.ends))
    return Enclosure(function(a.ends, b.ends), irregular)


def _swamps(large: Wide, small: Wide) -> Mask:
    """Whether adding the one to the other changes no digit."""
    least = np.minimum(*large.exponent)
    lost = (small.exponent < least - 54) & np.isfinite(small.fraction)
    return np.asarray(lost[0] & lost[1] & (large.fraction[0] * large.fraction[1] > 0))


def negate(function: WideFunction, a: Enclosure) -> Enclosure:
    return Enclosure(function(a.ends.at(_SWAPPED)), a.irregular)


def multiply(function: WideFunction, a: Enclosure, b: Enclosure) -> Enclosure:
    return _multiply(a, b)


def divide(function: WideFunction, a: Enclosure, b: Enclosure) -> Enclosure:
    return _multiply(a, _reciprocal(b))


def _multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    ends = _product(a.ends, b.ends)
    if (a.ends.fraction < 0).any() or (b.ends.fraction < 0).any():
        ends = _hull(_sorted(ends), _sorted(_product(a.ends, b.ends.at(_SWAPPED))))
    return Enclosure(ends, a.irregular | b.irregular)


def _product(a: Wide, b: Wide) -> Wide:
    """An infinite bound is never reached, so 0 times it is 0."""
    fraction = a.fraction * b.fraction
    fraction[np.isnan(fraction) & np.isinf(a.fraction + b.fraction)] = 0
    return wide.widen(fraction, wide.add_exponents(a.exponent, b.exponent))


def _reciprocal(a: Enclosure) -> Enclosure:
    low, high = a.ends.fraction
    # The sign of a 0 at an end picks the right infinity.
    signed = Wide(np.array([np.where(high == 0, -0.0, high), low + 0.0]), a.ends.exponent[::-1])
    ends = where((low < 0) & (high > 0), _EVERYTHING, wide.divide(_ONE, signed))
    return Enclosure(ends, a.irregular | (a.log_span() > _ARGUMENT_SPAN))


def _size(a: Enclosure) -> Enclosure:
    """The absolute value as an even function sees it: with no kink."""
    through = (a.ends.fraction[0] < 0) & (a.ends.fraction[1] > 0)
    return Enclosure(where(through & _IS_LOW, _ZERO, _sorted(wide.absolute(a.ends))), a.irregular)


def absolute(function: WideFunction, a: Enclosure) -> Enclosure:
    return Enclosure(_size(a).ends, a.irregular | a.crosses(_ZERO))


def _within(a: Enclosure, low: float, high: float = np.inf) -> Enclosure:
    """Cuts off what is outside a function's domain, unless all is: bounds can be too wide."""
    ends, irregular = a
    for limit, row in (low, _IS_LOW), (high, ~_IS_LOW):
        if limit < np.inf:
            crosses = a.crosses(number(limit))
            ends, irregular = where(crosses & row, number(limit), ends), irregular | crosses
    return Enclosure(ends, irregular)


def power(exp: Callable[..., Enclosure], log: Callable[..., Enclosure]) -> IntervalRule:
    """A power that varies is exp(b log a)."""

    def rule(function: WideFunction, a: Enclosure, b: Enclosure) -> Enclosure:
        exponents = b.ends.doubles()
        if exponents.size > 2 or exponents[0] != exponents[1]:
            return exp(_multiply(b, log(a)))
        return _fixed_power(function, a, exponents.item(0))

    return rule


def _fixed_power(function: WideFunction, a: Enclosure, signed_exponent: float) -> Enclosure:
    exponent = abs(signed_exponent)
    if not exponent.is_integer():
        a = _within(a, 0)
    elif exponent % 2 == 0:
        a = _size(a)
    result = Enclosure(function(a.ends, number(exponent)), a.irregular)
    if exponent not in range(9):
        steep = a.log_span() * max(exponent / _VALUE_SPAN, 1 / _ARGUMENT_SPAN) > 1
        result = Enclosure(result.ends, a.irregular | steep)
    if signed_exponent >= 0:
        return result
    return Enclosure(_reciprocal(result).ends, result.irregular | (a.log_span() > _ARGUMENT_SPAN))


def choose(function: WideFunction, condition: Enclosure, a: Enclosure, b: Enclosure) -> Enclosure:
    always, never = condition.ends.fraction[0] > 0, condition.ends.fraction[1] == 0
    ends = where(always, a.ends, b.ends)
    if not (always | never).all():
        ends = where(always | never, ends, _hull(a.ends, b.ends))
        # Nothing is known where the condition may be undefined.
        ends = where(np.isnan(np.maximum(*condition.ends.fraction)), number(np.nan), ends)
    return Enclosure(ends, np.where(always, a.irregular, np.where(never, b.irregular, True)))


def wave(crest: float) -> IntervalRule:
    """A sine wave that is 1 at `crest` turns."""
    return lambda function, a: _wave(function, a, crest)


def quotient(above: Callable[..., Enclosure], below: Callable[..., Enclosure]) -> IntervalRule:
    """One function of the argument over another."""
    return lambda function, a: settled(divide(function, above(a), below(a)))


def _wave(function: WideFunction, a: Enclosure, crest: float) -> Enclosure:
    turns = a.ends.doubles() / (2 * np.pi) - crest
    # Rounding may hide a crest near an end, and far out it may hide anything.
    slack = np.abs(turns).max(axis=0) * 2.0**-50
    extremes = np.array([[0.5], [0.0]])
    misses = np.floor(turns[0] - slack - extremes) == np.floor(turns[1] + slack - extremes)
    ends = _sorted(function(a.ends))
    undefined = np.isnan(a.ends.fraction).all(axis=0)
    ends = where(misses & (slack < 1) | undefined, ends, wide.widen(np.array([[-1.0], [1.0]])))
    return Enclosure(ends, a.irregular | ~(a.span() <= 8))


def gamma(function: WideFunction, a: Enclosure) -> Enclosure:
    ends = _sorted(function(a.ends))
    least = number(_GAMMA_MINIMUM)
    ends = where(a.crosses(least) & _IS_LOW, function(least), ends)
    # Between two poles, log |gamma| is convex: on a short cell it sags only a little.
    low, high = np.floor(a.ends.doubles())
    sags = (low < 0) & ((ends.fraction > 0) == _IS_LOW)
    ends = where(sags, wide.multiply(ends, wide.widen(1 - 32 * a.span() * a.span())), ends)
    ends = where((low < 0) & ((low != high) | (a.span() > 1 / 8)), _EVERYTHING, ends)
    steep = (Enclosure(ends, a.irregular).log_span() > _VALUE_SPAN) | (
        a.log_span() > _ARGUMENT_SPAN
    )
    return Enclosure(ends, a.irregular | steep)


def log_gamma(wide_gamma: WideFunction, wide_log: WideFunction) -> IntervalRule:
    """Up to 2 it is the logarithm of gamma's size, and from there it rises."""

    def rule(function: WideFunction, a: Enclosure) -> Enclosure:
        near = logarithmic(wide_log, _size(gamma(wide_gamma, a)))
        rises = less(number(2), a.ends.at(0))
        ends = where(rises, function(a.ends), near.ends)
        is_steep = a.irregular | (a.log_span() > _ARGUMENT_SPAN)
        return Enclosure(ends, np.where(rises, is_steep, near.irregular))

    return rule


def rising(is_steep: Steepness, low: float | None = None, high: float = np.inf) -> IntervalRule:
    """The function never falls. If it has a `low`, it is defined only from there to `high`."""
    return _monotone(slice(None), is_steep, low, high)


def falling(is_steep: Steepness, low: float | None = None, high: float = np.inf) -> IntervalRule:
    return _monotone(_SWAPPED, is_steep, low, high)


def even(rule: IntervalRule) -> IntervalRule:
    """The function is the same for -x as for x, and `rule` holds from 0 up."""
    return lambda function, a: rule(function, _size(a))


def _monotone(order: slice, is_steep: Steepness, low: float | None, high: float) -> IntervalRule:
    def rule(function: WideFunction, a: Enclosure) -> Enclosure:
        if low is not None:
            a = _within(a, low, high)
        result = Enclosure(function(a.ends).at(order), a.irregular)
        return Enclosure(result.ends, a.irregular | is_steep(a, result))

    return rule


# The ways in which a monotone function can be steep


def never_steep(argument: Enclosure, result: Enclosure) -> Mask:
    return np.array([False])


def jumps(argument: Enclosure, result: Enclosure) -> Mask:
    return np.array([True])


def like_exp(argument: Enclosure, result: Enclosure) -> Mask:
    return ~(argument.span() <= _VALUE_SPAN)


def like_log(argument: Enclosure, result: Enclosure) -> Mask:
    return argument.log_span() > _ARGUMENT_SPAN


def like_log1p(argument: Enclosure, result: Enclosure) -> Mask:
    return result.span() > _ARGUMENT_SPAN


def like_tanh(argument: Enclosure, result: Enclosure) -> Mask:
    return (argument.span() > 4) & (argument.log_span() > _ARGUMENT_SPAN)


def like_erfc(argument: Enclosure, result: Enclosure) -> Mask:
    return (argument.span() > 4) | (result.log_span() > _VALUE_SPAN)


logarithmic = rising(like_log, low=0)
