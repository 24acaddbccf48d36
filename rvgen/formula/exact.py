"""Operations on constants: a Fraction while that is exact, and a float after. Imports no NumPy."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

Number: TypeAlias = Fraction | float
# It gives None where it has no exact way, and then the operation is done in doubles.
ExactRule: TypeAlias = Callable[..., Number | None]

MAX_DIGITS = 4_000  # Under the 4,300 that Python is willing to print.
MAX_BITS = MAX_DIGITS * 3322 // 1000  # log2(10) = 3.322


def rational(function: Callable[..., Any]) -> ExactRule:
    """For a function that makes a fraction of fractions."""

    def rule(*arguments: Number) -> Number:
        value = function(*arguments)
        if all(isinstance(argument, Fraction) for argument in arguments):
            return Fraction(value)
        return float(value)

    return rule


def irrational(*arguments: Number) -> None:
    """For a function whose values are doubles, whatever it is given."""


def square_root(x: Number) -> float:
    return math.sqrt(x) if x >= 0 else math.nan


def power(base: Number, exponent: Number) -> Number | None:
    """Exact for a whole exponent, unless the result has too many digits."""
    if exponent != int(exponent):
        return None
    fraction, whole = Fraction(base), int(exponent)
    if (bit_length(fraction) - 1) * abs(whole) <= MAX_BITS:
        result = fraction**whole  # Whole numbers.
        if bit_length(result) <= MAX_BITS:
            is_exact = isinstance(base, Fraction) and isinstance(exponent, Fraction)
            return result if is_exact else float(result)
    if fraction.denominator == 1 or fraction.numerator == 1:
        raise OverflowError
    return None


def rounded(x: Number, places: Number) -> Number:
    result: Any = round(x, int(places))
    return result if isinstance(result, float) else Fraction(result)


def bit_length(value: Number) -> int:
    if isinstance(value, float):
        return 0
    return max(value.numerator.bit_length(), value.denominator.bit_length())


class Signature(NamedTuple):
    """All that the grammar needs of a function."""

    name: str
    arguments: tuple[str, ...]
    help: str


# With these alone, a number such as 2^31-1 or sqrt(2) is read without the other operations.
SQUARE_ROOT = Signature("sqrt", ("x",), "the square root")
ARITHMETIC: dict[str, ExactRule] = {
    "+": rational(operator.add),
    "-": rational(operator.sub),
    "*": rational(operator.mul),
    "/": rational(operator.truediv),
    "^": power,
    "negate": rational(operator.neg),
    "sqrt": square_root,
}
