"""A formula's tree as terms, by the types that each operation declares."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from rvgen.columns import Column, Labels
from rvgen.errors import ParameterError, shown, suggest
from rvgen.formula import constant as exactly
from rvgen.formula.exact import Number
from rvgen.formula.operation import Operation, Types
from rvgen.formula.operations import OPERATIONS
from rvgen.formula.syntax import Node, error_at
from rvgen.formula.terms import (
    AcrossRow,
    Call,
    ColumnValue,
    Conditional,
    Constant,
    Lag,
    Null,
    Place,
    Rounded,
    Running,
    Term,
    as_double,
    choice,
    column_value,
    constant,
)
from rvgen.tables import nulls
from rvgen.tables.kinds import (
    Mismatch,
    alike,
    arithmetic,
    may_be_dated,
    moved,
    need_numbers,
    need_order,
    on_the_clock,
    quoted_text,
)
from rvgen.tables.nulls import FALSE, TRUE, any_of, filled, masks_of, with_masks

_ACROSS_ROW = (Types.ROW_TOTAL, Types.ROW_DOUBLE, Types.ROW_EXTREME, Types.ROW_COUNT)
_RUNNING = (Types.LAG, Types.RUNNING_TOTAL, Types.RUNNING_EXTREME)
_SECONDS_A_DAY = 86_400


class UnknownKind(Exception):
    """A formula reads a column whose kind is yet to be worked out."""


class TermBuilder:
    """For one formula. `place` finds a variable's column, told whether a `lag` reads it."""

    def __init__(self, text: str, place: Callable[[Node, bool], Place]) -> None:
        self._text, self._place = text, place
        self._built: dict[int, Term] = {}
        self._lags = 0
        # The last variable that was a group, and its width.
        self._group: tuple[Node, int] | None = None
        self.warnings: list[str] = []
        # The columns among which `copy` chooses.
        self.copied: list[Column] = []

    def term(self, tree: Node) -> Term:
        """One value in each row."""
        term = self._build(tree)
        if term.width:
            raise self._several_columns()
        return term

    def copy(self, node: Node) -> Term | None:
        """A user's cells as they were typed, if the formula only chooses among such and null."""
        if node.operation == "null":
            return nulls.null()
        if node.operation == "variable":
            cells = self._place(node, False).as_typed
            if cells is None:
                return None
            self.copied.append(cells.column)
            return column_value(cells)
        if not node.arguments or OPERATIONS[node.operation].types is not Types.CHOICE:
            return None
        condition, *values = node.arguments
        then, otherwise = map(self.copy, values)
        if then is None or otherwise is None:
            return None
        forms = {then.form, otherwise.form} - {None}
        if len(forms) != 1:
            return None
        return replace(_chosen(self._build(condition), then, otherwise), form=forms.pop())

    def _several_columns(self) -> ParameterError:
        assert self._group
        (node, width), name = self._group, self._group[0].text
        hint = f"name one of {name}1 to {name}{width}, or go across the row, as in sum({name})"
        return error_at(self._text, node.place, f"{shown(name)} is several columns", hint)

    def _build(self, node: Node) -> Term:
        if not node.arguments:
            return self._leaf(node)
        if node.operation == "format":
            return self._formatted(*node.arguments)
        # The middle of a < b < c is in the tree twice.
        if id(node) not in self._built:
            if node.operation == "lag":
                terms = self._lag_arguments(*node.arguments)
            else:
                terms = list(map(self._build, node.arguments))
            try:
                self._built[id(node)] = self._folded(node, terms, self._apply(node, terms))
            except Mismatch as mismatch:
                raise error_at(self._text, node.place, mismatch.problem, mismatch.hint) from None
        return self._built[id(node)]

    def _formatted(self, quoted: Node) -> Term:
        from rvgen.tables.formatting import formatted

        if quoted.operation != "label":
            hint = 'write format("user{id:04d}"), with a column in each field'
            raise error_at(self._text, quoted.place, "format takes a text in quotes", hint)
        field = Node("field", quoted.place)
        return formatted(
            quoted.text, lambda name: self._place(field._replace(text=name), self._lags > 0)
        )

    def _lag_arguments(self, lagged: Node, first: Node) -> list[Term]:
        """Only the first value, while the kind of the later ones is unknown."""
        self._lags += 1
        try:
            terms = [self._build(lagged)]
        except UnknownKind:
            terms = []
        self._lags -= 1
        return [*terms, self._build(first)]

    def _leaf(self, node: Node) -> Term:
        if node.operation == "variable":
            term = column_value(self._place(node, self._lags > 0))
            if term.width:
                self._group = node, term.width
            return term
        if node.operation == "label":
            return Constant(form=Labels([node.text]), value=0)
        if node.operation == "null":
            return nulls.null()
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
        if len(numbers) < len(terms) or type(OPERATIONS[node.operation]) is Operation:
            return result
        return self._fixed(node, exactly.apply(node, numbers, self._text), result.whole)

    def _apply(self, node: Node, terms: list[Term]) -> Term:
        operation, width = OPERATIONS[node.operation], _common_width(terms)
        if operation.types in _ACROSS_ROW:
            return _across_row(operation, *terms)
        if operation.types in _RUNNING:
            if width:
                raise self._several_columns()
            return _lagged(terms) if operation.types is Types.LAG else _running(operation, *terms)
        match operation.types:
            case Types.CHOICE:
                term = _chosen(*terms)
            case Types.CONJUNCTION | Types.DISJUNCTION:
                term = _joined(operation, *terms)
            case Types.PRESENCE:
                term = _test(operation.name, any_of(terms[0].missing))
            case _:
                term = with_masks(self._strict(node, operation, terms), *masks_of(terms))
        return replace(term, width=width) if width else term

    def _strict(self, node: Node, operation: Operation, terms: list[Term]) -> Term:
        """An operation that needs all of its arguments."""
        name = operation.name
        match operation.types:
            case Types.EQUALITY | Types.ORDER:
                return self._compared(operation, *terms)
            case Types.NEGATION:
                need_numbers(*terms)
                return _test(name, *terms)
            case Types.EXTREME:
                terms = alike(terms)
                need_order(terms[0])
                return _one_of(Call, name, terms)
            case Types.PLACES:
                need_numbers(*terms)
                places, x = exactly.places(node, terms[1].number, self._text), terms[0]
                return Rounded((x,), x.whole or places <= 0, x.natural, places=places)
            case Types.CALENDAR:
                days = on_the_clock(terms[0], ("date", "datetime"), "D")
                return Call((days,), natural=True, operation=name)
            case Types.CLOCK:
                seconds = on_the_clock(terms[0], ("datetime", "time"), "s")
                return Call((seconds,), natural=True, operation=name)
        if name in ("+", "-") and any(each.form for each in terms):
            self._warn_of_midnights(terms)
            return moved(name, *terms)
        need_numbers(*terms)
        return _numerical(operation, terms)

    def _warn_of_midnights(self, terms: list[Term]) -> None:
        """pandas and workbooks keep dates as datetimes, which count in seconds."""
        places = [each.place for each in terms if isinstance(each, ColumnValue)]
        names = [place.column.name for place in places if place.has_only_midnights]
        if names and str(_SECONDS_A_DAY) not in self._text:
            self.warnings.append(
                f"{shown(names[0])} holds datetimes, though all at midnight, so"
                f" {shown(self._text.strip())} counts in seconds; a day is {_SECONDS_A_DAY}"
            )

    def _compared(self, operation: Operation, left: Term, right: Term) -> Term:
        terms = alike([left, right])
        if operation.types is Types.ORDER:
            need_order(terms[0])
        for term, other in (left, right), (right, left):
            if isinstance(term, Null):
                raise Mismatch("a comparison with null", "write isnull(x), or not isnull(x)")
            text, labels = quoted_text(term), other.form
            is_open = text is None or isinstance(other, Constant) or not isinstance(labels, Labels)
            if not is_open and isinstance(labels, Labels) and text not in labels.texts:
                hint = suggest(str(text), labels.texts[:1000])
                self.warnings.append(f"no row has the label {shown(str(text))}; {hint}")
        return _test(operation.name, *terms)


def _common_width(terms: list[Term]) -> int:
    widths = sorted({term.width for term in terms} - {0})
    if len(widths) > 1:
        raise Mismatch(f"a group of {widths[0]:,} columns beside one of {widths[1]:,}")
    return widths[0] if widths else 0


def _test(name: str, *terms: Term) -> Term:
    return Call(terms, natural=True, is_test=True, operation=name)


def _chosen(condition: Term, then: Term, otherwise: Term) -> Term:
    """A condition that is missing does not hold."""
    need_numbers(condition)
    holds = filled(condition)
    term = choice(holds, *alike([then, otherwise]))
    if not then.missing and not otherwise.missing:
        return term
    return with_masks(term, choice(holds, any_of(then.missing), any_of(otherwise.missing)))


def _joined(operation: Operation, first: Term, second: Term) -> Term:
    """As in SQL, the result is missing unless what is present decides it."""
    need_numbers(first, second)
    masks = masks_of([first, second])
    if operation.types is Types.CONJUNCTION:
        term = choice(nulls.possibly(first), _truth(nulls.possibly(second)), FALSE)
        is_undecided = choice(term, any_of(masks), FALSE)
    else:
        term = choice(filled(first), TRUE, _truth(filled(second)))
        is_undecided = choice(term, FALSE, any_of(masks))
    return replace(term, is_test=True, missing=(is_undecided,) if masks else ())


def _truth(term: Term) -> Term:
    return term if term.is_test else _test("!=", term, constant(0, term.whole))


def _one_of(kind: type[Call | Running], name: str, terms: list[Term]) -> Term:
    """An operation that gives one of the values that it was given, which are alike."""
    natural = all(each.natural for each in terms)
    return kind(tuple(terms), terms[-1].whole, natural, terms[-1].form, operation=name)


def _lagged(terms: list[Term]) -> Term:
    if len(terms) == 1:
        if may_be_dated(terms[0]) or isinstance(terms[0], Null):
            return terms[0]
        terms = [terms[0], terms[0]]
    try:
        converted = alike(terms)
    except Mismatch as mismatch:
        hint = f"lag gives values of one kind, the first included; {mismatch.hint}"
        raise Mismatch(mismatch.problem, hint.removesuffix("; ")) from None
    values = [
        filled(with_masks(each, *given.missing))
        for each, given in zip(converted, terms, strict=True)
    ]
    term = _one_of(Lag, "lag", values)
    if not masks_of(terms):
        return term
    return with_masks(term, _one_of(Lag, "lag", [any_of(each.missing) for each in terms]))


def _running(operation: Operation, term: Term) -> Term:
    """It passes over what is missing. A least or a greatest is missing until there is a value."""
    name, is_total = operation.name, operation.types is Types.RUNNING_TOTAL
    if is_total:
        need_numbers(term)
    else:
        need_order(term)
    result = _one_of(Running, name, [filled(term, nulls.neutral_for(name, term))])
    if is_total or not term.missing:
        return result
    return with_masks(result, _one_of(Running, "cummin", [any_of(term.missing)]))


def _across_row(operation: Operation, group: Term) -> Term:
    name, types = operation.name.removeprefix("row "), operation.types
    if not group.width:
        hint = f"{name} of one argument goes across the row of a --columns group or a vector"
        if name in ("sum", "min", "max"):
            hint += f"; cum{name} goes down the rows"
        raise Mismatch("a single column", hint)
    values = group
    if types is Types.ROW_EXTREME:
        need_order(group)
    elif types is not Types.ROW_COUNT:
        need_numbers(group)
        values = as_double(group) if types is Types.ROW_DOUBLE else group
    term = AcrossRow(
        (values,),
        values.whole,
        values.natural,
        values.form,
        operation=operation.name,
        members=group.width,
    )
    if types is Types.ROW_COUNT:
        term = replace(term, whole=True, natural=True, form=None)
    return with_masks(term, *nulls.any_across(group).missing)


def _numerical(operation: Operation, terms: list[Term]) -> Term:
    name, types = operation.name, operation.types
    if name in ("*", "/") and (guarded := _guarded(operation, terms)):
        return guarded
    are_whole = all(each.whole for each in terms)
    if types is Types.QUOTIENT and not are_whole:
        return Call(tuple(map(as_double, terms)), operation=name)
    if _gives_whole(types, terms):
        return Call(tuple(terms), natural=_gives_natural(types, terms), operation=name)
    if types is Types.REMAINDER:
        return Call(tuple(map(as_double, terms)), whole=False, operation=name)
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
            condition, factor = factor, TRUE
        elif isinstance(factor, Conditional) and factor.arguments[2].number == 0:
            condition, factor, _ = factor.arguments
        else:
            continue
        product = _numerical(operation, [*terms[:at], factor, *terms[at + 1 :]])
        arguments = (condition, product, constant(0, product.whole))
        return Conditional(arguments, product.whole, product.natural)
    return None
