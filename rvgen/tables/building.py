"""A formula's tree as terms, by the types that each operation declares."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from rvgen.columns import Labels
from rvgen.errors import shown, suggest, warn
from rvgen.formula import constant as exactly
from rvgen.formula.exact import Number
from rvgen.formula.operation import Operation, Types
from rvgen.formula.operations import OPERATIONS
from rvgen.formula.syntax import Node, error_at
from rvgen.formula.terms import (
    Call,
    Conditional,
    Constant,
    Lag,
    Outcome,
    Rounded,
    Running,
    Term,
    as_double,
    choice,
    constant,
)
from rvgen.tables.kinds import (
    Mismatch,
    alike,
    arithmetic,
    moved,
    need_numbers,
    need_order,
    quoted_text,
)


class TermBuilder:
    """For one formula. `column` gives the term of a variable."""

    def __init__(self, text: str, column: Callable[[Node], Term]) -> None:
        self._text, self._column = text, column
        self._built: dict[int, Term] = {}

    def outcome(self, tree: Node, convert: Callable[[Term], Term] | None = None) -> Outcome:
        term = self._build(tree)
        if convert:
            term = convert(term)
        return Outcome((term,), term.whole, term.natural, term.form, text=self._text)

    def _build(self, node: Node) -> Term:
        if not node.arguments:
            return self._leaf(node)
        # The middle of a < b < c is in the tree twice.
        if id(node) not in self._built:
            terms = list(map(self._build, node.arguments))
            try:
                self._built[id(node)] = self._folded(node, terms, self._apply(node, terms))
            except Mismatch as mismatch:
                raise error_at(self._text, node.place, mismatch.problem, mismatch.hint) from None
        return self._built[id(node)]

    def _leaf(self, node: Node) -> Term:
        if node.operation == "variable":
            return self._column(node)
        if node.operation == "label":
            return Constant(form=Labels([node.text]), value=0)
        value, typed = exactly.apply(node, [], self._text), node.text.lower()
        # 2.0 is not whole, and nor is 1e30, which no one means as a count.
        is_large = "e" in typed and "x" not in typed and value >= 2**63
        return self._fixed(node, value, value == int(value) and "." not in typed and not is_large)

    def _fixed(self, node: Node, value: Number, whole: bool) -> Term:
        if value and not math.ulp(0) <= max(value, -value) <= sys.float_info.max:
            raise error_at(self._text, node.place, "a number that doubles cannot hold")
        return constant(value, whole)

    def _folded(self, node: Node, terms: list[Term], result: Term) -> Term:
        """The exact value in place of the result, if all the arguments are numbers."""
        numbers = [each.number for each in terms if each.number is not None]
        if len(numbers) < len(terms) or isinstance(result, Running):
            return result
        return self._fixed(node, exactly.apply(node, numbers, self._text), result.whole)

    def _apply(self, node: Node, terms: list[Term]) -> Term:
        operation = OPERATIONS[node.operation]
        name = operation.name
        match operation.types:
            case Types.EQUALITY | Types.ORDER:
                return _compared(operation, *terms)
            case Types.NEGATION | Types.CONJUNCTION | Types.DISJUNCTION:
                return _logical(operation, *terms)
            case Types.CHOICE:
                need_numbers(terms[0])
                return choice(terms[0], *alike(terms[1:]))
            case Types.EXTREME:
                return _one_of(Call, name, terms, ordered=True)
            case Types.RUNNING_EXTREME:
                return _one_of(Running, name, terms, ordered=True)
            case Types.LAG:
                return _one_of(Lag, name, terms, ordered=False)
            case Types.PLACES:
                need_numbers(*terms)
                places = exactly.places(node, terms[1].number, self._text)
                x = terms[0]
                return Rounded((x,), x.whole or places <= 0, x.natural, places=places)
        if name in ("+", "-") and any(each.form for each in terms):
            return moved(name, *terms)
        need_numbers(*terms)
        return _numerical(operation, terms)


def _compared(operation: Operation, left: Term, right: Term) -> Term:
    terms = alike([left, right])
    if operation.types is Types.ORDER:
        need_order(terms[0])
    _warn_if_never(left, right)
    _warn_if_never(right, left)
    return Call(tuple(terms), natural=True, is_test=True, operation=operation.name)


def _warn_if_never(term: Term, other: Term) -> None:
    text = quoted_text(term)
    if text is None or isinstance(other, Constant) or not isinstance(other.form, Labels):
        return
    if text not in other.form.texts:
        warn(f"no row has the label {shown(text)}; {suggest(text, other.form.texts[:1000])}")


def _logical(operation: Operation, first: Term, *second: Term) -> Term:
    need_numbers(first, *second)
    if operation.types is Types.NEGATION:
        return Call((first,), natural=True, is_test=True, operation=operation.name)
    holds = _truth(*second)
    if operation.types is Types.CONJUNCTION:
        return replace(choice(first, holds, constant(0)), is_test=True)
    return replace(choice(first, constant(1), holds), is_test=True)


def _truth(term: Term) -> Term:
    if term.is_test:
        return term
    return Call((term, constant(0, term.whole)), natural=True, is_test=True, operation="!=")


def _one_of(kind: type[Call | Running], name: str, terms: list[Term], ordered: bool) -> Term:
    """An operation that gives one of the values that it was given."""
    terms = alike(terms)
    if ordered:
        need_order(terms[0])
    natural = all(each.natural for each in terms)
    return kind(tuple(terms), terms[-1].whole, natural, terms[-1].form, operation=name)


def _numerical(operation: Operation, terms: list[Term]) -> Term:
    name, types = operation.name, operation.types
    if name in ("*", "/") and (guarded := _guarded(operation, terms)):
        return guarded
    kind = Running if types is Types.RUNNING_TOTAL else Call
    if _gives_whole(types, terms):
        return kind(tuple(terms), natural=_gives_natural(types, terms), operation=name)
    if types in (Types.REMAINDER, Types.RUNNING_TOTAL):
        return kind(tuple(map(as_double, terms)), whole=False, operation=name)
    return arithmetic(name, *terms)


def _gives_whole(types: Types, terms: list[Term]) -> bool:
    if types is Types.INTEGRAL:
        return True
    if types is Types.DOUBLE or not all(each.whole for each in terms):
        return False
    return types is not Types.POWER or terms[-1].natural


def _gives_natural(types: Types, terms: list[Term]) -> bool:
    match types:
        case Types.WHOLE:
            return False
        case Types.SIZE:
            return True
        case Types.REMAINDER:
            return terms[-1].natural
    return all(each.natural for each in terms)


def _guarded(operation: Operation, terms: list[Term]) -> Term | None:
    """A false test makes a whole product 0, even (x > 0) * sqrt(x) at x = -1."""
    factors = terms if operation.name == "*" else terms[:1]
    for at, factor in enumerate(factors):
        if factor.is_test:
            condition, factor = factor, constant(1)
        elif isinstance(factor, Conditional) and factor.arguments[2].number == 0:
            condition, factor, _ = factor.arguments
        else:
            continue
        product = _numerical(operation, [*terms[:at], factor, *terms[at + 1 :]])
        return Conditional(
            (condition, product, constant(0, product.whole)), product.whole, product.natural
        )
    return None
