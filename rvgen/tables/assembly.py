"""The columns of a cycle as a flat program for the kernel's loop, kernel/c/recurrence.c.

Whatever does not depend on the cycle is left to NumPy, and becomes an input of the program.
"""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.columns import Temporal, Textual
from rvgen.formula.operation import Primitive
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
    constant,
    in_order,
    unchecked,
)
from rvgen.kernel import _recurrence
from rvgen.tables.dependent import Dependent
from rvgen.tables.evaluation import as_numbers, table_value

_NAMES, UNUSUAL = _recurrence.instructions()
_CODES = {name: code for code, name in enumerate(_NAMES.splitlines())}
_STEP_OF = {"cumsum": "+", "cumprod": "*", "cummin": "min", "cummax": "max"}
_INT64 = -(2**63), 2**63 - 1

# A value in a `Program`: a register, a term that is independent of the cycle, or a constant.
_Operand: TypeAlias = "int | Term | Floats"


class LoopInput(NamedTuple):
    term: Term
    # Whether it is a row's seed, whose 64 bits are wanted as they are.
    is_seed: bool = False


class FlatProgram(NamedTuple):
    # Six int32 for each instruction.
    code: Array
    # Sixteen bytes for each register.
    constants: bytes
    tables: Ints
    inputs: list[LoopInput]
    # The keys of the columns that it makes.
    outputs: list[str]
    # The terms whose values it carries from row to row.
    states: list[Running]


def terms_in_cycle(columns: Sequence[Dependent]) -> set[Term]:
    """Those that depend on these columns. A sampler counts too, as it must wait for its checks."""
    keys = {key for column in columns for key in column.terms}
    found: set[Term] = set()
    for term in in_order(term for column in columns for term in column.terms.values()):
        is_read = isinstance(term, ColumnValue) and term.place.key in keys
        if is_read or isinstance(term, Draw) or not found.isdisjoint(term.arguments):
            found.add(term)
    return found


def as_bits(values: Array) -> Ints:
    """Doubles by their bits, and whole numbers as they are, unless they are too large."""
    values = as_numbers(values)
    if values.dtype == object:
        values = np.where((values < _INT64[0]) | (values > _INT64[1]), UNUSUAL, values)
        return values.astype(np.int64)
    return values.view(np.int64)


def assembled(columns: Sequence[Dependent], in_cycle: set[Term]) -> FlatProgram | None:
    """None if a column is text or a group, which the kernel cannot hold."""
    states = [
        term
        for term in in_order(formula for column in columns for formula in column.formulas)
        if isinstance(term, Running) and term in in_cycle
    ]
    terms = {key: term for column in columns for key, term in column.terms.items()}
    has_text = any(isinstance(term.form, Textual) for term in [*states, *terms.values()])
    if has_text or any(column.width > 1 for column in columns):
        return None
    assembler = _Assembler(in_cycle, states)
    for index, (key, term) in enumerate(terms.items()):
        assembler.store(index, key, term)
    assembler.carry_on()
    return assembler.program(list(terms))


class _Assembler:
    def __init__(self, in_cycle: set[Term], states: list[Running]) -> None:
        self._in_cycle, self._states = in_cycle, states
        self._code: list[list[int]] = []
        # The first registers hold the states.
        self._registers = [bytes(16) for _ in states]
        self._tables = [np.empty(0, np.int64)]
        self._inputs: dict[LoopInput, int] = {}
        # The register of each column that is made, and of each term that is worked out.
        self._columns: dict[str, int] = {}
        self._known: dict[Term, int] = {}

    def program(self, outputs: list[str]) -> FlatProgram:
        self._emit("end")
        code, constants = np.array(self._code, np.int32), b"".join(self._registers)
        tables = np.concatenate(self._tables)
        return FlatProgram(code, constants, tables, list(self._inputs), outputs, self._states)

    def store(self, index: int, key: str, term: Term) -> None:
        self._columns[key] = self._value(term)
        self._emit("store", self._columns[key], k=index)

    def carry_on(self) -> None:
        """The states change last of all, since a row that is left must find them as they were."""
        kept = []
        for term in self._states:
            value = self._value(term.arguments[0] if isinstance(term, Lag) else term)
            if term.whole:
                self._emit("within", value, *map(self._whole, _INT64))
            is_state = value < len(self._states)
            kept.append(self._emit(_typed("copy", term), value) if is_state else value)
        for state, (term, value) in enumerate(zip(self._states, kept, strict=True)):
            self._emit(_typed("copy", term), value, out=state)

    def _emit(self, name: str, *operands: int, k: int = 0, out: int | None = None) -> int:
        """Gives the register of the result. For what the kernel lacks, it leaves the row."""
        if out is None:
            out = self._register(bytes(16))
        if name not in _CODES or len(operands) > 3:
            name, operands = "leave", ()
        self._code.append([_CODES[name], out, *operands, *[0] * (3 - len(operands)), k])
        return out

    def _register(self, content: bytes) -> int:
        self._registers.append(content)
        return len(self._registers) - 1

    def _double(self, value: float) -> int:
        return self._register(struct.pack("<d8x", value))

    def _whole(self, value: int) -> int:
        if value.bit_length() > 126:
            return self._emit("leave")
        return self._register(value.to_bytes(16, "little", signed=True))

    def _load(self, given: LoopInput) -> int:
        return self._emit("load", k=self._inputs.setdefault(given, len(self._inputs)))

    def _value(self, term: Term) -> int:
        if term in self._known:
            return self._known[term]
        if isinstance(term.form, Textual) or term.width:
            register = self._emit("leave")
        elif isinstance(term, Constant):
            register = (
                self._whole(int(term.value)) if term.whole else self._double(float(term.value))
            )
        elif term not in self._in_cycle:
            register = self._load(LoopInput(term))
        else:
            register = self._in_the_loop(term)
        self._known[term] = register
        return register

    def _in_the_loop(self, term: Term) -> int:
        match term:
            case ColumnValue():
                return self._columns[term.place.key]
            case Lag():
                return self._states.index(term)
            case Conditional():
                return self._chosen(term)
            case Requirement():
                condition, value, *shown = term.arguments
                for each in shown:
                    self._value(each)
                self._emit("require", self._truth(condition))
                return self._value(value)
            case Arithmetic():
                return self._checked(self._arithmetic(term))
            case Outcome(arguments=(Arithmetic() as arithmetic,)):
                # The commonest formula is checked and rid of any -0 in one step, and in place.
                result = self._arithmetic(arithmetic)
                if result not in {*self._known.values(), *range(len(self._states))}:
                    self._emit("settle", result)
                    return result
                return self._storable(term, self._checked(result))
            case Draw():
                seeds, *parameters = term.arguments
                given = [self._load(LoopInput(seeds, is_seed=True)), *map(self._value, parameters)]
                return self._emit(f"draw {term.name}", *given)
            case Running() | Call() | Rounded() | Conversion() | LookUp() | Outcome() | Unchecked():
                return self._operation(term, list(map(self._value, term.arguments)))
        return self._emit("leave")

    def _operation(self, term: Term, given: list[int]) -> int:
        first = term.arguments[0]
        match term:
            case Unchecked():
                return self._emit(
                    term.name if term.name == "where" else _typed(term.name, first), *given
                )
            case Conversion():
                return self._emit("double", *given)
            case LookUp():
                start = sum(map(len, self._tables))
                self._tables.append(as_bits(term.table))
                return self._emit("look up", *given, k=start)
            case Outcome():
                return self._storable(term, *given)
            case Running():
                last = self._states.index(term)
                result = self._emit(_typed(_STEP_OF[term.operation], term), last, *given)
            case Rounded() if first.whole:
                return given[0] if term.places >= 0 else self._emit("leave")
            case Rounded():
                unit = self._double(float(10 ** abs(term.places)))
                result = self._emit("round", *given, unit, k=term.places)
            case Call():
                result = self._emit(_typed(term.operation, first), *given)
        if first.whole or term.is_test:
            return result
        return self._emit("whole", result) if term.whole else self._checked(result)

    def _checked(self, double: int) -> int:
        self._emit("check", double)
        return double

    def _storable(self, term: Term, value: int) -> int:
        if not term.whole:
            return self._emit("+", value, self._double(0.0))
        limits = term.form.limits if isinstance(term.form, Temporal) else _INT64
        self._emit("within", value, *map(self._whole, limits))
        return value

    def _truth(self, term: Term) -> int:
        value = self._value(term)
        return value if term.whole else self._emit("!=", value, self._double(0.0))

    def _chosen(self, term: Term) -> int:
        condition, then, otherwise = term.arguments
        holds, result = self._truth(condition), self._register(bytes(16))
        self._emit("unless", holds)
        with self._jumped_over():
            self._emit(_typed("copy", term), self._value(then), out=result)
            self._emit("jump")
        with self._jumped_over():
            self._emit(_typed("copy", term), self._value(otherwise), out=result)
        return result

    @contextmanager
    def _jumped_over(self) -> Iterator[None]:
        """The last instruction jumps past those inside, whose results are then forgotten."""
        jump, known = self._code[-1], dict(self._known)
        yield
        jump[-1], self._known = len(self._code), known

    def _arithmetic(self, term: Arithmetic) -> int:
        inputs: dict[str, _Operand] = {
            name: self._value(each) if each in self._in_cycle else each
            for name, each in zip(term.names, term.arguments, strict=True)
        }
        return self._in_register(term.program.run(inputs, np.array, self._step))

    def _step(self, operation: Primitive, *operands: _Operand) -> _Operand:
        if not any(isinstance(each, int | Term) for each in operands):
            with np.errstate(all="ignore"):
                return np.array(operation.value(*operands))
        name, function = operation.name, operation.value
        if name == "^":
            is_square = not isinstance(operands[1], int | Term) and operands[1] == 2
            name, operands = ("*", (operands[0], operands[0])) if is_square else (name, operands)
            function = np.multiply if is_square else partial(table_value, operation)
        if any(isinstance(each, int) for each in operands):
            return self._emit(name, *map(self._in_register, operands))
        return unchecked(name, function, *map(_as_term, operands))

    def _in_register(self, operand: _Operand) -> int:
        return operand if isinstance(operand, int) else self._value(_as_term(operand))


def _as_term(operand: _Operand) -> Term:
    return operand if isinstance(operand, Term) else constant(float(operand), whole=False)


def _typed(name: str, term: Term) -> str:
    """The instruction for an operation on such a term."""
    return f"{name} whole" if term.whole else name
