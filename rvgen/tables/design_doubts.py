"""A design fills the space of a row, or of a run. Any use of its points' order undoes that."""

from collections.abc import Collection, Iterable

from rvgen.errors import warn
from rvgen.formula.syntax import Node
from rvgen.formula.terms import Arithmetic, Call, ColumnValue, Rounded, Term, in_order
from rvgen.tables.dependent import Dependent
from rvgen.tables.keys import ROW_NUMBER, RUN
from rvgen.tables.ordering import reached, reading_graph
from rvgen.tables.structure import Structure

# What makes cycles or short blocks of a count. A trend along it meets no pattern of a design's.
_PERIODIC = {"mod", "//", "floor", "ceil", "sin", "cos", "tan", "weekday", "day", "hour"}


def warn_of_order(structure: Structure, design: str) -> None:
    designed = set(map(structure.drawing.key_of, structure.drawing.designed))
    columns = [*structure.dependents.values(), *structure.conditions]
    sequential = list(structure.running)
    if structure.shape.until is not None and not structure.shape.steps:
        sequential.append(structure.conditions[0])
    graph = reading_graph(columns)
    for column in sequential:
        if _reads(reached([column], graph), designed):
            warn(
                f"--design {design} makes the rows depend on each other, so {column.subject}, which"
                " runs down them, has the wrong distribution; give --steps, under which each run is"
                " one point of the design, or leave out --design"
            )
            return
    # A Latin hypercube's points are in random order.
    if design == "lhs" or not designed:
        return
    cure = "use --design lhs, whose order is random"
    for name, key in structure.counters.items():
        if key in (ROW_NUMBER, RUN) and (column := _first_with_a_period(columns, key)):
            warn(
                f"{column.subject} reads {name}, and the points of --design {design} follow that"
                f" number in a pattern, so the two are not independent; {cure}"
            )
            return
    if structure.source is not None:
        warn(
            f"the points of --design {design} follow the row number in a pattern, so they are not"
            f" independent of any pattern in the order of --from; {cure}"
        )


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


def _reads(columns: Collection[Dependent], keys: Collection[str]) -> bool:
    return any(not column.needs.isdisjoint(keys) for column in columns)
