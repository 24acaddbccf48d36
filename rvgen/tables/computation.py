"""Adds dependent columns to a chunk."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.formula.terms import Draw, Term, in_order
from rvgen.rows.sources import NamedArrays
from rvgen.tables.dependent import Dependent
from rvgen.tables.evaluation import Carried, Evaluation, shared_terms
from rvgen.tables.faults import ColumnFault, earliest
from rvgen.tables.keys import UNTIL, WHERE
from rvgen.tables.ordering import in_groups, is_cycle, reached, reading_graph

# Takes a chunk, its rows, its runs and what is carried, and adds some columns to the chunk.
_Part: TypeAlias = Callable[[NamedArrays, int, int, Carried], list[ColumnFault]]


class Computation:
    """Some columns, given in the order of their definitions."""

    def __init__(self, columns: Sequence[Dependent]) -> None:
        self.columns = columns
        self._parts = list(map(_part, in_groups(columns)))
        made = {key for column in columns for key in column.terms}
        # The keys that a chunk must have already.
        self.needs = {key for column in columns for key in column.needs} - made
        # Whether a value may take long, as a sum of very many terms does.
        terms = in_order(column.term for column in columns)
        self.is_costly = any(isinstance(term, Draw) and term.is_costly for term in terms)
        self.running = [column for column in columns if column.runs]

    def extend(
        self, chunk: NamedArrays, rows: int, runs: int, carried: Carried
    ) -> list[ColumnFault]:
        """The chunk is `runs` equal stretches, each of which goes on from what is `carried`."""
        with np.errstate(all="ignore"):
            return [fault for part in self._parts for fault in part(chunk, rows, runs, carried)]

    def extended(
        self, chunk: NamedArrays, rows: int, carried: Carried, row_name: Callable[[int], str]
    ) -> NamedArrays:
        """For one stretch in which every row counts. `row_name` takes an index in the chunk."""
        chunk = dict(chunk)
        if faulty := earliest(self.extend(chunk, rows, 1, carried)):
            raise faulty.error(chunk, row_name(faulty.at))
        return chunk


def _part(group: Sequence[Dependent]) -> _Part:
    if is_cycle(group):
        from rvgen.tables.recurrence import Cycle

        return Cycle(group).extend
    return partial(_extend, group[0], shared_terms(group[0].terms.values()))


def _extend(
    column: Dependent, shared: set[Term], chunk: NamedArrays, rows: int, runs: int, carried: Carried
) -> list[ColumnFault]:
    evaluation = Evaluation(chunk, rows, runs, carried, shared)
    column.add_to(chunk, evaluation)
    for formula in column.formulas:
        evaluation.finish(formula, formula.running)
    return [ColumnFault(column, fault) for fault in evaluation.faults]


class Phases(NamedTuple):
    """Where rows are left out, a column is made only for those that need it."""

    # What runs down the rows, the condition of --until, and all that these read.
    every_row: Computation
    # The condition of --where, and what else that reads.
    before_where: Computation
    written: Computation

    @classmethod
    def of(cls, columns: Sequence[Dependent]) -> "Phases":
        graph = reading_graph(columns)
        first = reached((each for each in columns if each.runs or each.key == UNTIL), graph)
        second = reached((each for each in columns if each.key == WHERE), graph) - first
        third = set(columns) - first - second
        parts = ([each for each in columns if each in part] for part in (first, second, third))
        return cls(*map(Computation, parts))
