"""The values of terms in some rows.

Whole numbers are exact: int64 while they fit, and Python's own on the way where they do not. A
test may be an array of truth values. A row that is at fault is noted, and goes on with a harmless
value, since only the caller knows whether that row counts.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from copy import copy
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Mask
from rvgen.columns import Temporal, Textual
from rvgen.errors import shown
from rvgen.formula import arrays, wide
from rvgen.formula.operation import Primitive, Types
from rvgen.formula.operations import OPERATIONS
from rvgen.formula.terms import (
    Arithmetic,
    Call,
    ColumnValue,
    Conditional,
    Constant,
    Conversion,
    Draw,
    Lag,
    LookUp,
    Outcome,
    Requirement,
    Rounded,
    Running,
    Term,
    Unchecked,
    in_order,
)
from rvgen.kernel import elementary
from rvgen.rows.sources import NamedArrays

# What each running term passes on to the next row. It is empty before the first.
Carried: TypeAlias = dict[Term, Array]

# Whole numbers end here even on the way, so that each is quick and fits a double.
_MOST_WHOLE = 2.0**1000
_UNDEFINED, _TOO_LARGE = "is undefined", "is infinite, or beyond 1.8e308"
_AS_DOUBLE = "to work in doubles, write a whole number n as (1.0*n)"
_MAY_GROW = (Types.WHOLE, Types.NATURAL, Types.SIZE, Types.POWER)


class Fault(NamedTuple):
    rows: Mask
    # What is wrong in the row with this index.
    problem: Callable[[int], str]


def shared_terms(terms: Iterable[Term]) -> set[Term]:
    """Those that are read more than once, and so are worth keeping."""
    reads = Counter(argument for term in in_order(terms) for argument in term.arguments)
    return {term for term, count in reads.items() if count > 1}


class Evaluation:
    """Of one chunk. It updates what is `carried`. Callers turn NumPy's warnings off."""

    def __init__(
        self, chunk: NamedArrays, rows: int, carried: Carried, shared: Collection[Term]
    ) -> None:
        self._chunk, self._rows, self._carried, self._shared = chunk, rows, carried, shared
        self._known: dict[Term, Array] = {}
        # The rows that count. None is all.
        self._wanted: Mask | None = None
        self.faults: list[Fault] = []

    def column(self, term: Term) -> Array:
        """The values as a chunk holds them: in rows, each of one value or several."""
        values = _as_numbers(self.values(term))
        if values.shape[-1] != self._rows:
            values = np.repeat(values, self._rows, axis=-1)
        return values.T

    def values(self, term: Term) -> Array:
        """A constant has one value for all rows."""
        if term in self._known:
            return self._known[term]
        match term:
            case Constant():
                return term.array
            case ColumnValue():
                values = term.place.read(self._chunk)
            case Conditional():
                values = self._chosen(*term.arguments)
            case Outcome():
                values = self._outcome(term)
            case Requirement():
                values = self._required(term)
            case _:
                values = self._operate(term, list(map(self.values, term.arguments)))
        if values.dtype.kind in "uO" and not isinstance(term, ColumnValue):
            values = _narrowed(values)
        if term in self._shared:
            self._known[term] = values
        return values

    def _operate(self, term: Term, given: list[Array]) -> Any:
        match term:
            case Draw():
                return self._drawn(term, given)
            case Unchecked():
                return term.function(*given)
            case Arithmetic():
                return self._finite(self._in_doubles(term, given))
            case LookUp():
                return term.table[given[0]]
            case Conversion():
                return given[0] if term.whole else given[0].astype(np.float64)
            case Rounded():
                values = arrays.rounded(_as_numbers(given[0]), term.places)
                return arrays.as_whole(self._finite(values)) if term.whole else values
        assert isinstance(term, Call)
        return self._called(term, list(map(_as_numbers, given)))

    def _within(self, rows: Mask) -> "Evaluation":
        """The evaluation of a part that counts only in these rows."""
        inner = copy(self)
        inner._wanted = rows if self._wanted is None else rows & self._wanted
        inner._known = dict(self._known)
        return inner

    def _refuse(self, faulty: Mask, problem: Callable[[int], str] | str) -> None:
        if self._wanted is not None:
            faulty = faulty & self._wanted
        if faulty.any():
            rows = np.broadcast_to(faulty.any(axis=0) if faulty.ndim > 1 else faulty, self._rows)
            self.faults.append(Fault(rows, problem if callable(problem) else lambda _: problem))

    def _chosen(self, condition: Term, then: Term, otherwise: Term) -> Array:
        holds = _as_truth(self.values(condition))
        count = np.count_nonzero(holds)
        if count in (0, holds.size):
            return self.values(then if count else otherwise)
        first = self._within(holds).values(then)
        return np.where(
            holds, _as_numbers(first), _as_numbers(self._within(~holds).values(otherwise))
        )

    def _required(self, term: Requirement) -> Array:
        condition, value, *shown_terms = term.arguments
        given = list(map(self.values, shown_terms))
        holds = _as_truth(self.values(condition))
        if holds.all():
            return self.values(value)
        explain = term.explain
        if callable(explain):
            given = [np.broadcast_to(each, self._rows) for each in given]
            self._refuse(~holds, lambda row: explain(*(each[row].item() for each in given)))
        else:
            self._refuse(~holds, explain)
        return np.where(holds, self._within(holds).values(value), 0)

    def _drawn(self, term: Draw, given: list[Array]) -> Array:
        if self._wanted is None:
            return term.function(*given)
        wanted, *given = np.broadcast_arrays(self._wanted, *given)
        values: Array = np.zeros(wanted.shape, np.int64 if term.whole else np.float64)
        if wanted.any():
            values[wanted] = term.function(*(each[wanted] for each in given))
        return values

    def _outcome(self, term: Outcome) -> Array:
        """The values as a column holds them. Each fault on the way names the formula."""
        first_fault = len(self.faults)
        for running in term.running:
            if running not in self._known:
                self._known[running] = self._running(running)
        values = self._storable(term, self._in_each_row(term.arguments[0]))
        self.faults[first_fault:] = [
            Fault(rows, partial(_in_formula, term.text, problem))
            for rows, problem in self.faults[first_fault:]
        ]
        return values

    def _storable(self, term: Term, values: Array) -> Array:
        if isinstance(form := term.form, Textual):
            return values.astype(form.dtype)
        if not term.whole:
            return values + 0.0
        if isinstance(form, Temporal):
            (least, most), limits = form.limits, "the years 1 to 9999"
            problem = "leaves its day" if form.kind == "time" else f"leaves {limits}"
        elif values.dtype == object:
            least, most = -(2**63), 2**63 - 1
            problem = f"is a whole number beyond 2^63-1 in size; {_AS_DOUBLE}"
        else:
            return np.array(values, np.int64)
        outside = (values < least) | (values > most)
        self._refuse(outside, problem)
        return np.where(outside, 0, values).astype(np.int64)

    def _in_each_row(self, term: Term) -> Array:
        values = _as_numbers(self.values(term))
        return np.broadcast_to(values, (*values.shape[:-1], self._rows))

    def _running(self, term: Running) -> Array:
        operation, last = OPERATIONS[term.operation], self._carried.get(term)
        values = self._in_each_row(term.arguments[0])
        if isinstance(term, Lag):
            if last is None:
                last = self._within(np.arange(self._rows) == 0)._in_each_row(term.arguments[1])[:1]
            self._carried[term] = values[-1:].copy()
            return _narrowed(operation.value(values, last))

        earlier = [] if last is None else [last]
        values = values.astype(np.result_type(values, *earlier), copy=False)

        def accumulated(values: Array) -> Any:
            first = [each.astype(values.dtype) for each in earlier]
            return operation.value(np.concatenate([*first, values]))[len(earlier) :]

        if operation.types is Types.RUNNING_EXTREME:
            values = accumulated(values)
        elif term.whole:
            values = self._exactly(accumulated, [values])
        else:
            values = self._finite(accumulated(values))
        self._carried[term] = _narrowed(values[-1:].copy())
        return _narrowed(values)

    def _called(self, term: Call, given: list[Array]) -> Any:
        operation = OPERATIONS[term.operation]
        if operation.types in _MAY_GROW:
            return self._exactly(operation.value, given)
        if operation.types is Types.REMAINDER:
            is_zero = given[1] == 0
            self._refuse(is_zero, _UNDEFINED)
            return operation.value(given[0], np.where(is_zero, 1, given[1]))
        values = operation.value(*given)
        return arrays.as_whole(values) if term.whole else values

    def _finite(self, values: Array) -> Array:
        if values.dtype != float or (finite := np.isfinite(values)).all():
            return values
        self._refuse(np.isnan(values), _UNDEFINED)
        self._refuse(np.isinf(values), _TOO_LARGE)
        return np.where(finite, values, 0.0)

    def _in_doubles(self, term: Arithmetic, given: list[Array]) -> Floats:
        """Rows that give no value are tried again, without overflow on the way."""
        inputs = dict(zip(term.names, given, strict=True))
        values: Floats = np.atleast_1d(term.program.run(inputs, np.array, _on_doubles))
        if np.isfinite(values).all():
            return values
        lost = ~np.isfinite(values)
        if self._wanted is not None:
            lost = lost & self._wanted
        if lost.any():
            again = {
                name: wide.widen(np.broadcast_to(x, lost.shape)[lost]) for name, x in inputs.items()
            }
            values = np.broadcast_to(values, lost.shape).copy()
            values[lost] = term.program.run(again, wide.number, Primitive.on_wide).doubles()
        return values

    def _exactly(self, function: Callable[..., Any], given: list[Array]) -> Any:
        """In int64 where an estimate in doubles shows that to be safe."""
        size = np.abs(function(*(each.astype(np.float64) for each in given)))
        if all(each.dtype == np.int64 for each in given) and size.max() < arrays.SURELY_INT64:
            return function(*given)
        is_huge = ~(size < _MOST_WHOLE)
        self._refuse(is_huge, f"passes through a whole number beyond 2^1000; {_AS_DOUBLE}")
        return function(*(np.where(is_huge, 1, each).astype(object) for each in given))


def _on_doubles(operation: Primitive, *arguments: Any) -> Any:
    """An exponent that varies is no square, even in a chunk whose only row has a 2."""
    if operation.name == "^" and np.ndim(arguments[1]):
        return elementary.power(*arguments)
    return operation.value(*arguments)


def _in_formula(text: str, problem: Callable[[int], str], row: int) -> str:
    return f"{shown(text)} {problem(row)}"


def _narrowed(values: Array) -> Array:
    """Whole numbers as int64 if they all fit, and else as Python's."""
    if values.dtype.kind == "u":
        values = values.astype(object)
    if values.dtype == object:
        with suppress(OverflowError):
            return values.astype(np.int64)
    return values


def _as_numbers(values: Array) -> Array:
    """Truth values as 1 or 0, and unsigned numbers as signed ones."""
    if values.dtype == bool:
        return values.astype(np.int64)
    return _narrowed(values) if values.dtype.kind == "u" else values


def _as_truth(values: Array) -> Mask:
    return values if values.dtype == bool else np.asarray(values != 0)
