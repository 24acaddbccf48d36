"""Doubles with a far wider exponent, in which x^200 * exp(-x) neither overflows nor underflows.

Within the range of doubles, every result is that of doubles. Callers turn NumPy's warnings off.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.kernel import elementary, special
from rvgen.kernel.elementary import LN2, exp, log, power

# ln 2 in two parts, the first short enough to be multiplied exactly (Cody and Waite).
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# An exponent E beyond this is kept as _PACKED (1 + log2(1 + log2(E / _PACKED))). That keeps the
# order, and exp(-x^2) * exp(x^2/2) still falls where x^2 is beyond doubles.
_PACKED_BITS = 1002
_PACKED = 2.0**_PACKED_BITS
_EXPONENT_LIMIT = 2.0**1020
_EXPONENT_OF_ZERO = -(2.0**1022)


class Wide(NamedTuple):
    """fraction * 2^exponent, as frexp gives them."""

    fraction: Floats
    exponent: Floats

    def doubles(self) -> Floats:
        return _shifted(self.fraction, self.exponent)

    def at(self, index: Any) -> Wide:
        return Wide(self.fraction[index], self.exponent[index])

    def log(self) -> Floats:
        return log(2 * self.fraction) + (self.exponent - 1) * LN2

    def is_beyond_doubles(self) -> Mask:
        return np.asarray((np.abs(self.exponent) > 1020) & (self.fraction != 0))


WideFunction: TypeAlias = Callable[..., Wide]
# Takes an operation's function of doubles, and then its arguments.
WideRule: TypeAlias = Callable[..., Wide]


def widen(value: Floats, exponent: Floats | float = 0.0) -> Wide:
    fraction, more = np.frexp(value)
    exponent = np.fmax(np.fmin(exponent + more, _EXPONENT_LIMIT), -_EXPONENT_LIMIT)
    return Wide(fraction, np.where(fraction == 0, _EXPONENT_OF_ZERO, exponent))


def number(value: float) -> Wide:
    return widen(np.array([value]))


def _shifted(fraction: Floats, exponent: Floats) -> Floats:
    # Past 1100 either way the result is 0 or infinite already, and the exponent must fit an int.
    return np.ldexp(fraction, np.maximum(np.minimum(exponent, 1100), -1100).astype(np.intc))


def _pack(exponent: Wide) -> Floats:
    doublings = np.clip(absolute(exponent).log() / LN2 - _PACKED_BITS, 0, _EXPONENT_LIMIT)
    packed = np.copysign(_PACKED * (1 + log(1 + doublings) / LN2), exponent.fraction)
    return np.where(exponent.exponent > _PACKED_BITS, packed, np.rint(exponent.doubles()))


def _unpack(exponent: Floats) -> Wide:
    doublings = np.minimum(exp((np.abs(exponent) / _PACKED - 1) * LN2) - 1, _EXPONENT_LIMIT)
    whole = np.floor(doublings)
    far = widen(np.copysign(exp((doublings - whole) * LN2), exponent), whole + _PACKED_BITS)
    return where(np.abs(exponent) > _PACKED, far, widen(exponent))


def add_exponents(a: Floats, b: Floats) -> Floats:
    total = a + b
    if (far := np.abs(a) + np.abs(b) > _PACKED).any():
        first, second = (_unpack(part[far]) for part in np.broadcast_arrays(a, b))
        total[far] = _pack(add(first, second))
    return total


def where(condition: Mask, a: Wide, b: Wide) -> Wide:
    fraction = np.where(condition, a.fraction, b.fraction)
    return Wide(fraction, np.where(condition, a.exponent, b.exponent))


def add(a: Wide, b: Wide) -> Wide:
    top = np.maximum(a.exponent, b.exponent)
    total = _shifted(a.fraction, a.exponent - top) + _shifted(b.fraction, b.exponent - top)
    return widen(total, top)


def multiply(a: Wide, b: Wide) -> Wide:
    return widen(a.fraction * b.fraction, add_exponents(a.exponent, b.exponent))


def divide(a: Wide, b: Wide) -> Wide:
    return widen(a.fraction / b.fraction, add_exponents(a.exponent, -b.exponent))


def negate(a: Wide) -> Wide:
    return Wide(0.0 - a.fraction, a.exponent)


def absolute(a: Wide) -> Wide:
    return Wide(np.abs(a.fraction), a.exponent)


def less(a: Wide, b: Wide) -> Mask:
    top = np.maximum(a.exponent, b.exponent)
    return _shifted(a.fraction, a.exponent - top) < _shifted(b.fraction, b.exponent - top)


def choose(condition: Wide, a: Wide, b: Wide) -> Wide:
    chosen = where(condition.fraction > 0, a, b)
    return Wide(np.where(np.isnan(condition.fraction), np.nan, chosen.fraction), chosen.exponent)


# The functions below stand in where an argument or the result is beyond doubles.


def far_exp(a: Wide, factor: Floats | float = 1.0) -> Wide:
    x = np.maximum(np.minimum(a.doubles(), _PACKED), -_PACKED)
    twos = np.rint(x / LN2)
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    if (far := np.abs(twos) > _PACKED).any():
        exponent = np.where(np.isinf(a.fraction), _EXPONENT_LIMIT, a.exponent)
        twos[far] = _pack(widen(a.fraction[far] / LN2, exponent[far]))
    return widen(factor * exp(np.maximum(np.minimum(rest, 1), -1)), twos)


def far_log(a: Wide, base: float = 1.0) -> Wide:
    """`base` is given as its natural logarithm."""
    logs = widen(a.log() / base)
    far = (np.abs(a.exponent) > _PACKED) & np.isfinite(logs.fraction)
    return (
        where(far, multiply(_unpack(a.exponent), number(LN2 / base)), logs) if far.any() else logs
    )


def far_power(a: Wide, b: Wide) -> Wide:
    return far_exp(multiply(b, far_log(absolute(a))), power(np.sign(a.fraction), b.doubles()))


def far_gamma(a: Wide) -> Wide:
    x = a.doubles()
    signs = np.where(x > 0, 1.0, np.sign(elementary.sin(np.pi * x)))
    size = far_exp(far_lgamma(a), signs)
    return where((x <= 0) & (x == np.floor(x)) & (a.exponent > 0), number(np.nan), size)


def far_lgamma(a: Wide) -> Wide:
    stirling = multiply(a, widen(a.log() - 1))
    plain = np.where(a.exponent < -1000, -absolute(a).log(), special.lgamma(a.doubles()))
    return where(a.exponent > 1000, stirling, widen(plain))


def far_erfc(a: Wide) -> Wide:
    logs = widen(special.normal_log_cdf(a.doubles() * -np.sqrt(2.0)))
    # Where its square is about to overflow, nothing else counts.
    return far_exp(where((a.exponent > 500) & (a.fraction > 0), negate(multiply(a, a)), logs), 2.0)


def far_erf(a: Wide) -> Wide:
    tangent = multiply(a, number(2 / np.sqrt(np.pi)))
    return where(a.exponent < -60, tangent, widen(np.sign(a.fraction)))


def itself_if_small(otherwise: Callable[[Wide], Wide]) -> Callable[[Wide], Wide]:
    """For a function that is x, to the last digit, where x is near 0."""
    return lambda a: where(a.exponent < -60, a, otherwise(a))


def any_angle(a: Wide) -> Wide:
    """Beyond doubles, no digit of an angle is known."""
    return widen(np.ones_like(a.fraction) / 2)


def far_expm1(a: Wide) -> Wide:
    return add(far_exp(a), number(-1))


def far_log1p(a: Wide) -> Wide:
    return far_log(add(a, number(1)))


def far_sinh(a: Wide) -> Wide:
    return far_exp(absolute(a), np.sign(a.fraction) / 2)


def far_cosh(a: Wide) -> Wide:
    return add(far_exp(a, 0.5), far_exp(negate(a), 0.5))


def far_tanh(a: Wide) -> Wide:
    return widen(np.sign(a.fraction))


def far_cos(a: Wide) -> Wide:
    return where(a.exponent < -60, number(1), any_angle(a))


def far_floor(a: Wide) -> Wide:
    return where(a.exponent > 60, a, widen(np.floor(a.doubles())))


# The rules, one of which each primitive operation declares.


def directly(function: WideFunction) -> WideRule:
    """The operation has a function of its own for all wide numbers."""
    return lambda value, *arguments: function(*arguments)


def by_sign(value: Callable[[Floats], Floats], a: Wide) -> Wide:
    """The result depends only on the sign."""
    return widen(value(a.fraction))


def by_doubles(value: Callable[[Floats], Floats], a: Wide) -> Wide:
    """The nearest double serves for any argument."""
    return widen(value(a.doubles()))


def beyond_doubles(far: WideFunction, may_underflow: bool = False) -> WideRule:
    """Doubles serve where they can, and `far` elsewhere."""

    def rule(value: Callable[..., Floats], *arguments: Wide) -> Wide:
        plain = value(*(argument.doubles() for argument in arguments))
        first, size = arguments[0], np.abs(plain)
        is_far = first.is_beyond_doubles() | (size == np.inf)
        if may_underflow:
            is_far = is_far | (size < 1e-306)
        is_far = is_far & np.isfinite(first.fraction) & (first.fraction != 0)
        return where(is_far, far(*arguments), widen(plain)) if is_far.any() else widen(plain)

    return rule


def to_power(value: Callable[..., Floats], base: Wide, exponent: Wide) -> Wide:
    exponents = exponent.doubles()
    if exponents.size == 1 and exponents == 2:
        return multiply(base, base)
    return beyond_doubles(far_power, may_underflow=True)(value, base, exponent)
