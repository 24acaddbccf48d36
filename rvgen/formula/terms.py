"""Terms: what a table computes, as a graph in which each node is of one kind.

The operators of a term make `Unchecked` ones, so that a distribution can write its rule by row as
ordinary arithmetic.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import Column, Labels, Temporal, Textual, missing_key
from rvgen.formula.exact import Number
from rvgen.formula.syntax import Node
from rvgen.kernel import elementary

if TYPE_CHECKING:
    from rvgen.formula.program import Program

Operand: TypeAlias = "Term | float"


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    arguments: tuple["Term", ...] = ()
    # Dates, times and the indices of labels are whole too.
    whole: bool = True
    # Whether it is whole and never below 0, so that a whole number to this power is whole.
    natural: bool = False
    form: Labels | Temporal | Textual | None = None
    # Whether it is a comparison, or is made of them by and, or and not.
    is_test: bool = False
    # How many columns it stands for, if it is made of a group. Otherwise 0.
    width: int = 0
    # It is missing wherever one of these holds. Its value there means nothing, and may be at fault.
    missing: tuple["Term", ...] = ()

    @property
    def number(self) -> Number | None:
        """Its value, if it is a constant number."""
        return None

    @property
    def kind(self) -> str:
        if isinstance(self.form, Temporal):
            return self.form.kind
        return "number" if self.form is None else "label"

    def column(self, name: str) -> Column:
        if isinstance(self.form, Labels):
            return Column(name, "int64", self.form)
        if isinstance(self.form, Textual):
            return Column(name, self.form.dtype, form=self.form)
        return Column(name, "int64" if self.whole else "float64", form=self.form)

    def __add__(self, other: Operand) -> "Term":
        return unchecked("+", np.add, self, other)

    def __radd__(self, other: float) -> "Term":
        return unchecked("+", np.add, other, self)

    def __sub__(self, other: Operand) -> "Term":
        return unchecked("-", np.subtract, self, other)

    def __rsub__(self, other: float) -> "Term":
        return unchecked("-", np.subtract, other, self)

    def __mul__(self, other: Operand) -> "Term":
        return unchecked("*", np.multiply, self, other)

    def __rmul__(self, other: float) -> "Term":
        return unchecked("*", np.multiply, other, self)

    def __truediv__(self, other: Operand) -> "Term":
        return unchecked("/", np.divide, self, other)

    def __rtruediv__(self, other: float) -> "Term":
        return unchecked("/", np.divide, other, self)

    def __neg__(self) -> "Term":
        return unchecked("negate", np.negative, self)

    def __abs__(self) -> "Term":
        return unchecked("abs", np.abs, self)

    def __lt__(self, other: Operand) -> "Term":
        return _test("<", operator.lt, self, other)

    def __le__(self, other: Operand) -> "Term":
        return _test("<=", operator.le, self, other)

    def __gt__(self, other: Operand) -> "Term":
        return _test(">", operator.gt, self, other)

    def __ge__(self, other: Operand) -> "Term":
        return _test(">=", operator.ge, self, other)

    def __and__(self, other: "Term") -> "Term":
        return _test("and", np.logical_and, self, other)

    def __or__(self, other: "Term") -> "Term":
        return _test("or", np.logical_or, self, other)


class Place(NamedTuple):
    """Where a chunk has a column: under `key`, at `offset` among several."""

    column: Column
    key: str
    offset: int | None = None
    natural: bool = False
    # How many columns it is, if it is a whole group. Otherwise 0.
    width: int = 0
    # For a file's whole numbers: the same column as doubles, in which a later 1.5 is no fault.
    in_doubles: "Place | None" = None
    # For a user's cells: the same column as it was typed, with its + and its trailing zeros.
    as_typed: "Place | None" = None
    # For a user's labels: why they are no numbers, to end a message with.
    why_labels: str = ""
    # For a user's datetimes: whether all are midnights, and so may be meant as dates.
    has_only_midnights: bool = False

    def read(self, chunk: dict[str, Array]) -> Array:
        """Rows run along the last axis, so that a single column goes with each of a group's."""
        values = chunk[self.key]
        return values.T if self.offset is None else values[:, self.offset]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Constant(Term):
    # A number, the index of a label, or ticks.
    value: Number | int

    @property
    def number(self) -> Number | None:
        if self.form is not None:
            return None
        return Fraction(self.value) if isinstance(self.value, int) else self.value

    @cached_property
    def array(self) -> Array:
        if isinstance(self.form, Textual):
            return np.array([b""])
        if not self.whole:
            return np.array([float(self.value)])
        return np.array([int(self.value)], np.int64 if abs(int(self.value)) < 2**63 else object)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Null(Constant):
    """It takes the kind of whatever it stands beside."""

    @property
    def number(self) -> None:
        return None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ColumnValue(Term):
    place: Place


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LookUp(Term):
    """The entry of `table` at the index that its argument gives."""

    table: Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Conversion(Term):
    """A whole number as a double, or a text as one of a wider form."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Call(Term):
    """An operation that is exact: on whole numbers, or one such as `floor` on doubles."""

    operation: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AcrossRow(Term):
    """One value from those of a group of `members` columns."""

    operation: str
    members: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Formatted(Term):
    """Text made of columns, which `render` takes by their `names`, as chunks hold them."""

    names: tuple[str, ...]
    render: Callable[[dict[str, Array], int], Array]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rounded(Term):
    places: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Conditional(Term):
    """A condition, and then two values. Each may be at fault in the rows that do not choose it."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Arithmetic(Term):
    """A stretch of a formula that is all in doubles. `names` are those of its arguments."""

    tree: Node
    names: tuple[str, ...]

    @cached_property
    def program(self) -> "Program":
        from rvgen.formula.program import Program

        return Program("", tree=self.tree)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Running(Term):
    """It takes in its first argument from every row, chosen or not."""

    operation: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Lag(Running):
    pass


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Term):
    """The value of a whole formula, which must be one that a column can hold."""

    text: str

    @cached_property
    def running(self) -> list[Running]:
        return [term for term in in_order([self]) if isinstance(term, Running)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Unchecked(Term):
    """A function of arrays, whose infinities and NaN are passed on."""

    # A recurrence finds its instruction in the kernel by this.
    name: str
    function: Callable[..., Array]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draw(Unchecked):
    """A sampler. It is given only the rows that count, whose parameters are in range."""

    # Whether its time grows with its parameters.
    is_costly: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Requirement(Term):
    """A condition, the value where it holds, and any terms by which to say why it does not."""

    # Takes the values of those terms in the row at fault.
    explain: Callable[..., str] | str


def in_order(terms: Iterable[Term]) -> Iterator[Term]:
    """Each of the terms and of their parts once, after its arguments."""
    seen: set[Term] = set()
    stack = [(term, False) for term in reversed(list(terms))]
    while stack:
        term, is_ready = stack.pop()
        if is_ready:
            yield term
        elif term not in seen:
            seen.add(term)
            stack.append((term, True))
            stack += [(argument, False) for argument in reversed(term.arguments)]


def constant(value: Number | int, whole: bool = True) -> Constant:
    return Constant((), whole, whole and value >= 0, value=Fraction(value) if whole else value)


def column_value(place: Place) -> Term:
    """Labels that are all numbers are those numbers."""
    column = place.column
    whole = column.dtype != "float64"
    term: Term = ColumnValue((), whole, place.natural and whole, column.form, place=place)
    if column.labels and (numbers := column.labels.numbers) is not None:
        whole = numbers.dtype.kind != "f"
        term = LookUp((term,), whole, whole and numbers.min() >= 0, table=numbers)
    elif column.labels:
        term = replace(term, form=column.labels)
    missing: tuple[Term, ...] = ()
    if column.nulls:
        missing = (ColumnValue(natural=True, place=place._replace(key=missing_key(place.key))),)
    return replace(term, width=place.width, missing=missing)


def as_double(term: Operand) -> Term:
    if not isinstance(term, Term):
        return constant(float(term), whole=False)
    if term.number is not None:
        return constant(term.number, whole=False)
    if isinstance(term, ColumnValue) and term.place.in_doubles:
        return ColumnValue(whole=False, place=term.place.in_doubles)
    return Conversion((term,), whole=False) if term.whole else term


def choice(condition: Term, then: Term, otherwise: Term) -> Conditional:
    """For values that are of one form already."""
    natural = then.natural and otherwise.natural
    return Conditional((condition, then, otherwise), otherwise.whole, natural, otherwise.form)


def required(condition: Term, value: Term, explain: Callable[..., str] | str, *shown: Term) -> Term:
    arguments = (condition, value, *shown)
    return Requirement(arguments, value.whole, value.natural, value.form, explain=explain)


def unchecked(name: str, function: Callable[..., Any], *arguments: Operand) -> Term:
    """From doubles to a double."""
    return Unchecked(tuple(map(as_double, arguments)), whole=False, name=name, function=function)


def _test(name: str, function: Callable[..., Any], term: Term, other: Operand) -> Term:
    if not isinstance(other, Term):
        other = constant(other, term.whole)
    return Unchecked((term, other), natural=True, name=name, function=function)


def equal(term: Term, other: Operand) -> Term:
    return _test("==", operator.eq, term, other)


def is_finite(x: Term) -> Term:
    return Unchecked((x,), natural=True, name="finite", function=np.isfinite)


def where(condition: Term, then: Operand, otherwise: Operand) -> Term:
    """Unlike `choice`, it works out both doubles for all rows."""
    arguments = (condition, as_double(then), as_double(otherwise))
    return Unchecked(arguments, whole=False, name="where", function=np.where)


def minimum(a: Operand, b: Operand) -> Term:
    return unchecked("min", np.minimum, a, b)


def maximum(a: Operand, b: Operand) -> Term:
    return unchecked("max", np.maximum, a, b)


def floor(x: Term) -> Term:
    return unchecked("floor", np.floor, x)


def sqrt(x: Term) -> Term:
    return unchecked("sqrt", np.sqrt, x)


def exp(x: Term) -> Term:
    return unchecked("exp", elementary.exp, x)


def expm1(x: Term) -> Term:
    return unchecked("expm1", elementary.expm1, x)


def log(x: Term) -> Term:
    return unchecked("log", elementary.log, x)


def log1p(x: Term) -> Term:
    return unchecked("log1p", elementary.log1p, x)


def power(base: Operand, exponent: Operand) -> Term:
    return unchecked("^", elementary.power, base, exponent)
