"""Every operation on numbers, declared once. Its help goes on from "f(x) is"."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from rvgen.formula import arrays, enclosure, exact, table_operations, wide
from rvgen.formula.enclosure import (
    IntervalRule,
    RoundingRule,
    always_rounds,
    falling,
    like_exp,
    like_tanh,
    logarithmic,
    rising,
    rounds_unless_short,
)
from rvgen.formula.exact import ARITHMETIC, Number, rational
from rvgen.formula.operation import Composite, Operation, Primitive, Types
from rvgen.formula.steps import StepList
from rvgen.formula.wide import WideRule, beyond_doubles, directly, itself_if_small
from rvgen.kernel import elementary, special
from rvgen.kernel.elementary import LN2, LN10

_ONE, _TWO = ("x",), ("a", "b")


def _smooth(
    name: str,
    help: str,
    value: Callable[..., Any],
    wide: WideRule,
    interval: IntervalRule,
    rounding: RoundingRule,
) -> Primitive:
    """A function from a double to a double."""
    return Primitive(
        name, _ONE, help, Types.DOUBLE, value, exact.irrational, wide, interval, rounding
    )


def _test(
    name: str, types: Types, value: Callable[..., Any], expansion: Callable[..., int]
) -> Composite:
    return Composite(name, _TWO, "1 if it holds, else 0", types, value, rational(value), expansion)


_EXP = _smooth(
    "exp",
    "e to the power x",
    elementary.exp,
    beyond_doubles(wide.far_exp, may_underflow=True),
    rising(like_exp),
    always_rounds,
)
_LOG = _smooth(
    "log",
    "the natural logarithm",
    elementary.log,
    beyond_doubles(wide.far_log),
    logarithmic,
    rounds_unless_short,
)
_SIN = _smooth(
    "sin",
    "the sine of x radians",
    elementary.sin,
    beyond_doubles(itself_if_small(wide.any_angle)),
    enclosure.wave(crest=0.25),
    always_rounds,
)
_COS = _smooth(
    "cos",
    "the cosine of x radians",
    elementary.cos,
    beyond_doubles(wide.far_cos),
    enclosure.wave(crest=0.0),
    always_rounds,
)
_GAMMA = _smooth(
    "gamma",
    "the gamma function, (x - 1)!",
    special.gamma,
    beyond_doubles(wide.far_gamma, may_underflow=True),
    enclosure.gamma,
    rounds_unless_short,
)
_POWER = Primitive(
    "^",
    _TWO,
    "a to the power b",
    Types.POWER,
    arrays.power,
    exact.power,
    wide.to_power,
    enclosure.power(_EXP.on_enclosures, _LOG.on_enclosures),
    rounds_unless_short,
)

_SMOOTH_FUNCTIONS = [
    _EXP,
    _smooth(
        "expm1",
        "exp(x) - 1, with all its digits near 0",
        elementary.expm1,
        beyond_doubles(itself_if_small(wide.far_expm1)),
        rising(like_exp),
        always_rounds,
    ),
    _LOG,
    _smooth(
        "log2",
        "the logarithm to base 2",
        elementary.log2,
        beyond_doubles(lambda a: wide.far_log(a, LN2)),
        logarithmic,
        rounds_unless_short,
    ),
    _smooth(
        "log10",
        "the logarithm to base 10",
        elementary.log10,
        beyond_doubles(lambda a: wide.far_log(a, LN10)),
        logarithmic,
        rounds_unless_short,
    ),
    _smooth(
        "log1p",
        "log(1 + x), with all its digits near 0",
        elementary.log1p,
        beyond_doubles(itself_if_small(wide.far_log1p)),
        rising(enclosure.like_log1p, low=-1),
        rounds_unless_short,
    ),
    Primitive(
        *exact.SQUARE_ROOT,
        Types.DOUBLE,
        elementary.sqrt,
        exact.square_root,
        beyond_doubles(lambda a: wide.far_power(a, wide.number(0.5))),
        logarithmic,
        rounds_unless_short,
    ),
    _SIN,
    _COS,
    _smooth(
        "tan",
        "the tangent of x radians",
        elementary.tan,
        beyond_doubles(itself_if_small(wide.any_angle)),
        enclosure.quotient(_SIN.on_enclosures, _COS.on_enclosures),
        rounds_unless_short,
    ),
    _smooth(
        "asin",
        "the angle whose sine is x",
        elementary.asin,
        beyond_doubles(itself_if_small(lambda a: wide.number(math.nan))),
        rising(enclosure.never_steep, low=-1, high=1),
        rounds_unless_short,
    ),
    _smooth(
        "acos",
        "the angle whose cosine is x",
        elementary.acos,
        wide.by_doubles,
        falling(enclosure.never_steep, low=-1, high=1),
        rounds_unless_short,
    ),
    _smooth(
        "atan",
        "the angle whose tangent is x",
        elementary.atan,
        beyond_doubles(itself_if_small(lambda a: wide.by_doubles(elementary.atan, a))),
        rising(like_tanh),
        rounds_unless_short,
    ),
    _smooth(
        "sinh",
        "the hyperbolic sine",
        elementary.sinh,
        beyond_doubles(itself_if_small(wide.far_sinh)),
        rising(like_exp),
        rounds_unless_short,
    ),
    _smooth(
        "cosh",
        "the hyperbolic cosine",
        elementary.cosh,
        beyond_doubles(wide.far_cosh),
        enclosure.even(rising(like_exp)),
        always_rounds,
    ),
    _smooth(
        "tanh",
        "the hyperbolic tangent",
        elementary.tanh,
        beyond_doubles(itself_if_small(wide.far_tanh)),
        rising(like_tanh),
        always_rounds,
    ),
    _smooth(
        "erf",
        "the error function",
        special.erf,
        beyond_doubles(wide.far_erf),
        rising(like_tanh),
        always_rounds,
    ),
    _smooth(
        "erfc",
        "1 - erf(x), with all its digits far out",
        special.erfc,
        beyond_doubles(wide.far_erfc, may_underflow=True),
        falling(enclosure.like_erfc),
        always_rounds,
    ),
    _GAMMA,
    _smooth(
        "lgamma",
        "the logarithm of the size of gamma(x)",
        special.lgamma,
        beyond_doubles(wide.far_lgamma),
        enclosure.log_gamma(_GAMMA.on_wide, _LOG.on_wide),
        rounds_unless_short,
    ),
]

_PIECEWISE_FUNCTIONS = [
    Primitive(
        "abs",
        _ONE,
        "x without its sign",
        Types.SIZE,
        np.abs,
        rational(abs),
        directly(wide.absolute),
        enclosure.absolute,
        enclosure.never_rounds,
    ),
    Composite(
        "sign",
        _ONE,
        "-1, 0 or 1",
        Types.INTEGRAL,
        arrays.sign,
        rational(lambda x: (x > 0) - (x < 0)),
        StepList.sign,
    ),
    Primitive(
        "floor",
        _ONE,
        "x rounded down",
        Types.INTEGRAL,
        arrays.floor,
        rational(math.floor),
        beyond_doubles(wide.far_floor),
        rising(enclosure.jumps),
        enclosure.moves_a_jump,
    ),
    Composite(
        "ceil",
        _ONE,
        "x rounded up",
        Types.INTEGRAL,
        arrays.ceil,
        rational(math.ceil),
        StepList.ceiling,
    ),
    Composite(
        "round",
        ("x", "places"),
        "x rounded to 0 places, or as many as given, with halves to even",
        Types.PLACES,
        arrays.rounded,
        exact.rounded,
        StepList.rounded,
    ),
    Composite(
        "mod",
        _TWO,
        "the remainder of a / b, with the sign of b",
        Types.REMAINDER,
        operator.mod,
        rational(operator.mod),
        StepList.remainder,
    ),
    Composite(
        "min",
        _TWO,
        "the least of two values or more",
        Types.EXTREME,
        np.minimum,
        rational(min),
        StepList.least,
    ),
    Composite(
        "max",
        _TWO,
        "the greatest of two values or more",
        Types.EXTREME,
        np.maximum,
        rational(max),
        StepList.greatest,
    ),
    Primitive(
        "if",
        ("condition", "a", "b"),
        "a where the condition holds, else b",
        Types.CHOICE,
        arrays.choose,
        rational(lambda condition, a, b: a if condition else b),
        directly(wide.choose),
        enclosure.choose,
        enclosure.never_rounds,
    ),
]

# The grammar has a sign for each of these, but for the last two, which only expansions use.
_OPERATORS = [
    Primitive(
        "+",
        _TWO,
        "the sum",
        Types.NATURAL,
        np.add,
        ARITHMETIC["+"],
        directly(wide.add),
        enclosure.add,
        enclosure.rounds_sum,
    ),
    Composite(
        "-", _TWO, "the difference", Types.WHOLE, np.subtract, ARITHMETIC["-"], StepList.difference
    ),
    Primitive(
        "*",
        _TWO,
        "the product",
        Types.NATURAL,
        np.multiply,
        ARITHMETIC["*"],
        directly(wide.multiply),
        enclosure.multiply,
        enclosure.rounds_product,
    ),
    Primitive(
        "/",
        _TWO,
        "the quotient",
        Types.DOUBLE,
        np.divide,
        ARITHMETIC["/"],
        directly(wide.divide),
        enclosure.divide,
        enclosure.rounds_product,
    ),
    Composite(
        "//",
        _TWO,
        "the quotient, rounded down",
        Types.QUOTIENT,
        operator.floordiv,
        rational(operator.floordiv),
        StepList.quotient,
    ),
    _POWER,
    Primitive(
        "negate",
        _ONE,
        "x with the other sign",
        Types.WHOLE,
        np.negative,
        ARITHMETIC["negate"],
        directly(wide.negate),
        enclosure.negate,
        enclosure.never_rounds,
    ),
    _test("<", Types.ORDER, operator.lt, StepList.less),
    _test("<=", Types.ORDER, operator.le, StepList.at_most),
    _test(">", Types.ORDER, operator.gt, StepList.greater),
    _test(">=", Types.ORDER, operator.ge, StepList.at_least),
    _test("==", Types.EQUALITY, operator.eq, StepList.equal),
    _test("!=", Types.EQUALITY, operator.ne, StepList.unequal),
    _test("and", Types.CONJUNCTION, lambda a, b: (a != 0) & (b != 0), StepList.both),
    _test("or", Types.DISJUNCTION, lambda a, b: (a != 0) | (b != 0), StepList.either),
    Composite(
        "not",
        _ONE,
        "1 if x is 0, else 0",
        Types.NEGATION,
        arrays.is_zero,
        rational(operator.not_),
        StepList.opposite,
    ),
    *(
        Primitive(
            name,
            _ONE,
            f"1 if x is {name}, else 0",
            Types.DOUBLE,
            value,
            exact.irrational,
            wide.by_sign,
            rising(enclosure.jumps),
            enclosure.moves_a_jump,
        )
        for name, value in [
            ("positive", arrays.is_positive),
            ("nonnegative", arrays.is_nonnegative),
        ]
    ),
]

# By the names that are typed: in any formula, and in a table's.
FUNCTIONS: dict[str, Operation] = {
    each.name: each for each in [*_SMOOTH_FUNCTIONS, *_PIECEWISE_FUNCTIONS]
} | {"pow": _POWER}
TABLE_FUNCTIONS = FUNCTIONS | {each.name: each for each in table_operations.FUNCTIONS}
# A formula may have named a column so before these were functions, and it keeps that meaning.
YIELDING_NAMES = {
    each.name
    for each in table_operations.FUNCTIONS
    if each not in table_operations.RUNNING_FUNCTIONS
}
# By the names in a tree.
OPERATIONS = {
    each.name: each
    for each in [*TABLE_FUNCTIONS.values(), *table_operations.ROW_EXTREMES, *_OPERATORS]
}
PRIMITIVES = {name: each for name, each in OPERATIONS.items() if isinstance(each, Primitive)}


def on_constants(name: str, *arguments: Number) -> Number:
    operation = OPERATIONS[name]
    assert isinstance(operation, Primitive | Composite)
    value = operation.exact(*arguments)
    return float(operation.value(*map(float, arguments))) if value is None else value
