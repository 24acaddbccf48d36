"""The values of terms in some rows.

Whole numbers are exact: int64 while they fit, and Python's own on the way where they do not. A
test may be an array of truth values. A row that is at fault is noted, and goes on with a harmless
value, since only the caller knows whether that row counts.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Mask
from rvgen.columns import OPEN_TEXT, Temporal, Textual
from rvgen.errors import shown
from rvgen.formula import arrays, wide
from rvgen.formula.operation import Primitive, Types
from rvgen.formula.operations import OPERATIONS
from rvgen.formula.terms import (
    AcrossRow,
    Arithmetic,
    Call,
    ColumnValue,
    Conditional,
    Constant,
    Conversion,
    Draw,
    Formatted,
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
from rvgen.tables.kinds import leaving

# What each running term passes on to the next row of each run. It is empty before the first.
Carried: TypeAlias = dict[Term, Array]

# Whole numbers end here even on the way, so that each is quick and fits a double.
_MOST_WHOLE = 2.0**1000
# A text that is made of its own past could grow with every row.
_LONGEST_RECURRING_TEXT = 1000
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
    """Of one chunk, which is `runs` equal stretches of as many runs. It updates what is `carried`.

    Callers turn NumPy's warnings off.
    """

    def __init__(
        self, chunk: NamedArrays, rows: int, runs: int, carried: Carried, shared: Collection[Term]
    ) -> None:
        self._chunk, self._rows, self._runs = chunk, rows, runs
        self._carried, self._shared = carried, shared
        self._known: dict[Term, Array] = {}
        # The rows that count. None is all.
        self._wanted: Mask | None = None
        # The values of the running terms, each of which is worked out once, for all the rows.
        self.running: dict[Term, Array] = {}
        self.faults: list[Fault] = []

    def finish(self, formula: Outcome, terms: Iterable[Running]) -> None:
        """Carries on these running terms of the formula, even those that no row has chosen."""
        with self._naming(formula):
            for term in terms:
                self.values(term)

    def tried(self, term: Term) -> tuple[Array, list[Fault]]:
        """The values and the faults of a part that may prove not to count."""
        trial = copy(self)
        trial._known, trial.faults = {}, []
        return trial.values(term), trial.faults

    def column(self, term: Term, width: int) -> Array:
        """The values as a chunk holds them: in rows, each of one value or several."""
        values = as_numbers(self.values(term))
        shape = (width, self._rows) if width > 1 else (self._rows,)
        return (values if values.shape == shape else np.broadcast_to(values, shape).copy()).T

    def values(self, term: Term) -> Array:
        """A constant has one value for all rows."""
        if term in self._known:
            return self._known[term]
        match term:
            case Constant():
                return term.array
            case ColumnValue():
                values = term.place.read(self._chunk)
            case Running():
                return self._in_all_rows(term)
            case Conditional():
                values = self._chosen(*term.arguments)
            case Outcome():
                values = self._outcome(term)
            case Requirement():
                values = self._required(term)
            case _:
                values = self._operate(term, list(map(self.values, term.arguments)))
        if values.dtype.kind in "uO" and not isinstance(term, ColumnValue | Unchecked):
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
            case AcrossRow():
                return self._across(term, as_numbers(given[0]))
            case Formatted():
                blocks = dict(zip(term.names, (each.T for each in given), strict=True))
                return OPERATIONS["format"].value(term.render, blocks, self._rows)
            case LookUp():
                return term.table[given[0]]
            case Conversion():
                return given[0] if term.whole else given[0].astype(np.float64)
            case Rounded():
                values = arrays.rounded(as_numbers(given[0]), term.places)
                return arrays.as_whole(self._finite(values)) if term.whole else values
        assert isinstance(term, Call)
        return self._called(term, list(map(as_numbers, given)))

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
            holds, as_numbers(first), as_numbers(self._within(~holds).values(otherwise))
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
        """The values as a column holds them."""
        with self._naming(term):
            return self._storable(term, self._in_each_row(term.arguments[0]))

    @contextmanager
    def _naming(self, formula: Outcome) -> Iterator[None]:
        """Each fault inside quotes the formula."""
        first = len(self.faults)
        yield
        self.faults[first:] = [
            Fault(rows, partial(_in_formula, formula.text, problem))
            for rows, problem in self.faults[first:]
        ]

    def _storable(self, term: Term, values: Array) -> Array:
        if isinstance(form := term.form, Textual):
            return values.astype(form.dtype)
        if not term.whole:
            return values + 0.0
        if isinstance(form, Temporal):
            (least, most), problem = form.limits, leaving(form)
        elif values.dtype == object:
            least, most = -(2**63), 2**63 - 1
            problem = f"is a whole number beyond 2^63-1 in size; {_AS_DOUBLE}"
        else:
            return np.array(values, np.int64)
        outside = (values < least) | (values > most)
        self._refuse(outside, problem)
        return np.where(outside, 0, values).astype(np.int64)

    def _in_each_row(self, term: Term) -> Array:
        values = as_numbers(self.values(term))
        return np.broadcast_to(values, (*values.shape[:-1], self._rows))

    def _in_all_rows(self, term: Running) -> Array:
        if term not in self.running:
            everywhere = self
            if self._wanted is not None:
                everywhere = copy(self)
                everywhere._wanted, everywhere._known = None, {}
            work = everywhere._lagged if isinstance(term, Lag) else everywhere._accumulated
            self.running[term] = _narrowed(work(term))
        return self.running[term]

    def _lagged(self, term: Running) -> Array:
        values = self._in_each_row(term.arguments[0]).reshape(self._runs, -1)
        if (last := self._carried.get(term)) is None:
            is_first = np.arange(self._rows) % values.shape[1] == 0
            last = self._within(is_first)._in_each_row(term.arguments[1])[is_first]
        self._carried[term] = _narrowed(values[:, -1].copy())
        return np.ravel(OPERATIONS[term.operation].value(values, last[:, None]))

    def _accumulated(self, term: Running) -> Array:
        operation, values = OPERATIONS[term.operation], self._in_each_row(term.arguments[0])
        earlier = [self._carried[term][:, None]] if term in self._carried else []
        values = values.astype(np.result_type(values, *earlier), copy=False)

        def accumulated(values: Array) -> Any:
            parts = [
                *(each.astype(values.dtype) for each in earlier),
                values.reshape(self._runs, -1),
            ]
            return operation.value(np.concatenate(parts, axis=1))[:, len(earlier) :].ravel()

        if operation.types is Types.RUNNING_EXTREME:
            values = accumulated(values)
        elif term.whole:
            values = self._exactly(accumulated, [values])
        else:
            values = self._finite(accumulated(values))
        self._carried[term] = _narrowed(values.reshape(self._runs, -1)[:, -1].copy())
        return values

    def _across(self, term: AcrossRow, group: Array) -> Any:
        operation = OPERATIONS[term.operation]
        group = np.broadcast_to(group, (term.members, self._rows))
        if term.whole and operation.types is Types.ROW_TOTAL:
            return self._exactly(operation.value, [group])
        return self._finite(operation.value(group))

    def _called(self, term: Call, given: list[Array]) -> Any:
        operation = OPERATIONS[term.operation]
        if operation.types in _MAY_GROW:
            return self._exactly(operation.value, given)
        if operation.types in (Types.REMAINDER, Types.QUOTIENT):
            is_zero = given[1] == 0
            self._refuse(is_zero, _UNDEFINED)
            given = [given[0], np.where(is_zero, 1, given[1])]
        if operation.types is Types.QUOTIENT:
            if given[0].dtype == float:
                return arrays.as_whole(self._finite(operation.value(*given)))
            if (given[1] == -1).any():
                # Only -2^63 // -1 outgrows its arguments.
                return self._exactly(operation.value, given)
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
        values: Floats = np.atleast_1d(term.program.run(inputs, np.array, table_value))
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


class StepEvaluation(Evaluation):
    """Of one row in each run, for columns whose `lag` reads what they are yet to make."""

    def _lagged(self, term: Running) -> Array:
        last = self._carried.get(term)
        return self._in_each_row(term.arguments[1]) if last is None else last

    def _storable(self, term: Term, values: Array) -> Array:
        if term.form == OPEN_TEXT and values.itemsize > _LONGEST_RECURRING_TEXT:
            is_long = np.strings.str_len(values) > _LONGEST_RECURRING_TEXT
            self._refuse(is_long, f"has grown beyond {_LONGEST_RECURRING_TEXT:,} bytes")
        return super()._storable(term, values)

    def finish(self, formula: Outcome, terms: Iterable[Running]) -> None:
        """Once the row is whole, each `lag` takes in what it will give in the next."""
        with self._naming(formula):
            for term in terms:
                self.values(term)
                if isinstance(term, Lag):
                    self._carried[term] = self._in_each_row(term.arguments[0])


def table_value(operation: Primitive, *arguments: Any) -> Any:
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


def as_numbers(values: Array) -> Array:
    """Truth values as 1 or 0, and unsigned numbers as signed ones."""
    if values.dtype == bool:
        return values.astype(np.int64)
    return _narrowed(values) if values.dtype.kind == "u" else values


def _as_truth(values: Array) -> Mask:
    return values if values.dtype == bool else np.asarray(values != 0)
