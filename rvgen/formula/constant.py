"""The value of a tree without a variable."""

import math

from rvgen.formula.exact import ARITHMETIC, MAX_BITS, MAX_DIGITS, Number, bit_length
from rvgen.formula.syntax import CONSTANTS, Node, error_at

_MAX_PLACES = 22  # A double holds 10^22 exactly.


def evaluate(node: Node, text: str, known: dict[int, Number] | None = None) -> Number:
    """`known` spares a second visit to the middle of a < b < c, which nesting would multiply."""
    known = {} if known is None else known
    if id(node) not in known:
        arguments = [evaluate(argument, text, known) for argument in node.arguments]
        known[id(node)] = apply(node, arguments, text)
    return known[id(node)]


def apply(node: Node, arguments: list[Number], text: str) -> Number:
    """The node's operation on the values of its arguments."""
    if not arguments:
        return CONSTANTS.get(node.operation, node.value)
    if node.operation == "round":
        places(node, arguments[1], text)
    try:
        value = _operate(node.operation, arguments)
    except ZeroDivisionError:
        raise error_at(text, node.place, "division by zero") from None
    except OverflowError:
        value = math.inf
    if value != value:
        raise error_at(text, node.place, "no real value")
    if abs(value) == math.inf or bit_length(value) > MAX_BITS:
        limits = f"exact numbers end at {MAX_DIGITS:,} digits and others at 1.8e308"
        raise error_at(text, node.place, "a value out of range", limits)
    return value


def places(node: Node, given: Number | None, text: str) -> int:
    """The second argument of a call of round, which is None if it is no constant."""
    if given is None or given != int(given) or abs(int(given)) > _MAX_PLACES:
        hint = f"give a whole number from -{_MAX_PLACES} to {_MAX_PLACES}, as in round(x, 2)"
        raise error_at(text, node.place, "round needs a fixed number of places", hint)
    return int(given)


def _operate(name: str, arguments: list[Number]) -> Number:
    if name in ARITHMETIC and (value := ARITHMETIC[name](*arguments)) is not None:
        return value
    from rvgen.formula.operations import on_constants

    return on_constants(name, *arguments)
