"""Columns that read their own past, and so are made row by row.

The kernel's loop does the usual rows. NumPy does the first row of each run, and any that the loop
leaves, with the same `Evaluation` as for other columns. So the two refuse the same rows.
"""

from collections.abc import Sequence
from functools import partial
from itertools import count

import numpy as np

from rvgen.arrays import Array, Ints
from rvgen.columns import missing_key
from rvgen.errors import warn
from rvgen.formula.terms import Outcome, Running, Term
from rvgen.kernel import _recurrence
from rvgen.rows.sources import NamedArrays
from rvgen.tables.assembly import UNUSUAL, LoopInput, as_bits, assembled, terms_in_cycle
from rvgen.tables.dependent import Dependent
from rvgen.tables.evaluation import Carried, Evaluation, Fault, StepEvaluation, shared_terms
from rvgen.tables.faults import ColumnFault

# After so many rows of one chunk have been left to NumPy in turn, the wait is noticeable.
_STEPS_TO_WARN_OF = 20_000


class Cycle:
    def __init__(self, columns: Sequence[Dependent]) -> None:
        self.columns = columns
        self.in_cycle = terms_in_cycle(columns)
        self.program = assembled(columns, self.in_cycle)
        inputs = [each.term for each in self.program.inputs] if self.program else []
        self.shared = shared_terms([*inputs, *(t for each in columns for t in each.terms.values())])
        made = {key for column in columns for key in column.terms}
        self.needs = {key for column in columns for key in column.needs} - made
        self.warnings = count()

    def running_terms(self, formula: Outcome, in_cycle: bool) -> list[Running]:
        return [term for term in formula.running if (term in self.in_cycle) == in_cycle]

    def extend(
        self, chunk: NamedArrays, rows: int, runs: int, carried: Carried
    ) -> list[ColumnFault]:
        """Adds the columns to a chunk of `runs` equal stretches. A run stops at its first fault."""
        return _Progress(self, chunk, rows, runs, carried).to_the_end()


class _Progress:
    """The work on one chunk: how far each run has come."""

    def __init__(
        self, recurrence: Cycle, chunk: NamedArrays, rows: int, runs: int, carried: Carried
    ) -> None:
        self._recurrence, self._chunk, self._rows, self._carried = recurrence, chunk, rows, carried
        self._positions = np.arange(0, rows, rows // runs)
        self._ends = self._positions + rows // runs
        self._faults: list[ColumnFault] = []
        self._outside = Evaluation(chunk, rows, runs, carried, recurrence.shared)
        self._states: list[Term] = []
        for column in recurrence.columns:
            for formula in column.formulas:
                self._outside.finish(formula, recurrence.running_terms(formula, in_cycle=False))
                self._states += recurrence.running_terms(formula, in_cycle=True)
            self._faults += [ColumnFault(column, fault) for fault in self._outside.faults]
            self._outside.faults.clear()
        self._make_room()

    def _make_room(self) -> None:
        program = self._recurrence.program
        if program is None:
            return
        self._inputs = np.empty((len(program.inputs), self._rows), np.int64)
        for given, values in zip(program.inputs, self._inputs, strict=True):
            self._fill_input(given, values)
        self._outputs = np.zeros((len(program.outputs), self._rows), np.int64)
        terms = {key: term for each in self._recurrence.columns for key, term in each.terms.items()}
        for key, values in zip(program.outputs, self._outputs, strict=True):
            self._chunk[key] = values if terms[key].whole else values.view(np.float64)

    def _fill_input(self, given: LoopInput, out: Ints) -> None:
        if given.is_seed:
            out[:] = self._outside.values(given.term).view(np.int64)
            return
        values, faults = self._outside.tried(given.term)
        out[:] = as_bits(values)
        for fault in faults:
            out[fault.rows] = UNUSUAL

    def to_the_end(self) -> list[ColumnFault]:
        if self._states[0] not in self._carried:
            self._step(np.arange(len(self._positions)))
        for steps in count():
            if self._recurrence.program:
                self._advance()
            waiting = np.flatnonzero(self._positions < self._ends)
            if not len(waiting):
                break
            if steps == _STEPS_TO_WARN_OF and not next(self._recurrence.warnings):
                warn(
                    f"{self._recurrence.columns[0].subject} is slow: its recurrence has text, a"
                    " group, a special function or huge numbers, which go one row at a time"
                )
            self._step(waiting)
        for column in self._recurrence.columns:
            if column.mask is not None:
                self._chunk[missing_key(column.key)] = self._chunk[missing_key(column.key)] != 0
        return self._faults

    def _advance(self) -> None:
        program, before = self._recurrence.program, self._positions.copy()
        assert program
        states = np.stack([as_bits(self._carried[term]) for term in program.states], axis=1)
        buffers = self._inputs, self._outputs, states, self._positions, self._ends
        _recurrence.advance(program.code, program.constants, program.tables, *buffers, self._rows)
        moved = np.flatnonzero(self._positions > before)
        for term, bits in zip(program.states, states[moved].T, strict=True):
            values = bits if term.whole else bits.view(np.float64)
            self._carried[term] = _put(self._carried[term], moved, values)

    def _step(self, runs: Ints) -> None:
        """Does the next row of each of these runs."""
        recurrence, at = self._recurrence, self._positions[runs]
        rows = {key: self._chunk[key][at] for key in recurrence.needs}
        carried = {
            term: self._carried[term][runs] for term in self._states if term in self._carried
        }
        step = StepEvaluation(rows, len(at), len(at), carried, recurrence.shared)
        step.running = {term: values[at] for term, values in self._outside.running.items()}
        self._positions[runs] += 1
        for column in recurrence.columns:
            column.add_to(rows, step)
            self._note_faults(column, step, runs, at)
        for column in recurrence.columns:
            for formula in column.formulas:
                step.finish(formula, recurrence.running_terms(formula, in_cycle=True))
            self._note_faults(column, step, runs, at)
            for key in column.terms:
                if key not in self._chunk:
                    self._chunk[key] = np.zeros((self._rows, *rows[key].shape[1:]), rows[key].dtype)
                self._chunk[key] = _put(self._chunk[key], at, rows[key])
        for term, values in carried.items():
            is_new = term not in self._carried
            self._carried[term] = (
                values.copy() if is_new else _put(self._carried[term], runs, values)
            )

    def _note_faults(self, column: Dependent, step: Evaluation, runs: Ints, at: Ints) -> None:
        for fault in step.faults:
            rows = np.zeros(self._rows, bool)
            rows[at[fault.rows]] = True
            self._faults.append(ColumnFault(column, Fault(rows, partial(_problem, fault, at))))
            self._positions[runs[fault.rows]] = self._ends[runs[fault.rows]]
        step.faults.clear()


def _problem(fault: Fault, at: Ints, row: int) -> str:
    return fault.problem(int(np.searchsorted(at, row)))


def _put(array: Array, at: Ints, values: Array) -> Array:
    """The array with these values, made wider if they need it."""
    array = array.astype(np.result_type(array, values), copy=False)
    array[at] = values
    return array
