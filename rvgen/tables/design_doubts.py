"""A design fills the space of a row, or of a run. Any use of its points' order undoes that."""

from collections.abc import Collection, Iterable

from rvgen.errors import warn
from rvgen.formula.syntax import Node
from rvgen.formula.terms import Arithmetic, Call, ColumnValue, Rounded, Term, in_order
from rvgen.tables.dependent import Dependent
from rvgen.tables.keys import ROW_NUMBER, RUN, UNTIL
from rvgen.tables.ordering import reached, reading_graph
from rvgen.tables.structure import Structure

# What makes cycles or short blocks of a count. A trend along it meets no pattern of a design's.
_PERIODIC = {"mod", "//", "floor", "ceil", "sin", "cos", "tan", "weekday", "day", "hour"}


def warn_of_order(structure: Structure, design: str) -> None:
    drawing = structure.drawing
    designed = set(map(drawing.key_of, drawing.designed))
    if not designed:
        warn(f"--design {design} has no effect, since no column is drawn by it")
    elif column := _first_that_carries(structure, designed):
        warn(
            f"--design {design} makes the rows depend on each other, so {column.subject}, which"
            " runs down them, has the wrong distribution; give --steps, under which each run is"
            " one point of the design, or leave out --design"
        )
    elif design != "lhs" and (pattern := _pattern_of_rows(structure)):
        warn(
            f"{pattern}, and the points of --design {design} follow the row's number in a pattern,"
            " so the two are not independent; use --design lhs, whose order is random"
        )


def _first_that_carries(structure: Structure, designed: Collection[str]) -> Dependent | None:
    """The first column that takes a value of the design from one of its points to another."""
    columns = [*structure.dependents.values(), *structure.conditions]
    carried = {
        column: [term for formula in column.formulas for term in formula.running]
        for column in structure.running
    }
    ends_the_table = structure.shape.until is not None and not structure.shape.steps
    for column in columns:
        terms = [column.term] if column.key == UNTIL and ends_the_table else carried.get(column, [])
        if terms and not _origins(terms, columns).isdisjoint(designed):
            return column
    return None


def _origins(terms: Iterable[Term], columns: Collection[Dependent]) -> set[str]:
    """The keys that the terms read, themselves or through other columns."""
    keys = {term.place.key for term in in_order(terms) if isinstance(term, ColumnValue)}
    read = reached((each for each in columns if each.key in keys), reading_graph(columns))
    return keys.union(*(each.needs for each in read))


def _pattern_of_rows(structure: Structure) -> str | None:
    """What else may follow the number of the row or the run in a pattern."""
    columns = [*structure.dependents.values(), *structure.conditions]
    for name, key in structure.counters.items():
        if key in (ROW_NUMBER, RUN) and (column := _first_with_a_period(columns, key)):
            return f"{column.subject} reads {name}"
    drawn = set(map(structure.drawing.key_of, structure.drawing.entries))
    for column in structure.running:
        if _origins([column.term], columns).isdisjoint(drawn):
            return f"{column.subject} runs down the rows without chance"
    return None if structure.source is None else "the rows of --from may be in a pattern"


def _first_with_a_period(columns: Iterable[Dependent], key: str) -> Dependent | None:
    """The first column that makes something periodic of the count under this key."""
    keys = {key}
    for column in columns:
        counting: set[Term] = set()
        for term in in_order([column.term]):
            is_read = isinstance(term, ColumnValue) and term.place.key in keys
            if is_read or not counting.isdisjoint(term.arguments):
                counting.add(term)
        if any(_is_periodic(term, counting) for term in counting):
            return column
        if counting and column.standard is None:
            keys.add(column.key)
    return None


def _is_periodic(term: Term, counting: Collection[Term]) -> bool:
    if isinstance(term, Arithmetic):
        return _has_wave(term.tree)
    if isinstance(term, Call):
        # (-1)^i alternates.
        is_exponent = term.operation == "^" and term.arguments[1] in counting
        return is_exponent or term.operation in _PERIODIC
    return isinstance(term, Rounded) and term.places <= 0


def _has_wave(tree: Node) -> bool:
    return tree.operation in _PERIODIC or any(map(_has_wave, tree.arguments))
