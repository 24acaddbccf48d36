"""A design fills the space of a row, or of a run. Any use of its points' order undoes that."""

from collections.abc import Collection

from rvgen.columns import OPEN_TEXT
from rvgen.errors import warn
from rvgen.tables.dependent import Dependent
from rvgen.tables.keys import ROW_NUMBER, RUN
from rvgen.tables.ordering import reached, reading_graph
from rvgen.tables.structure import Structure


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
    counters = {key: name for name, key in structure.counters.items() if key in (ROW_NUMBER, RUN)}
    for column in columns:
        for key in counters.keys() & column.needs:
            if column.column.form != OPEN_TEXT:
                warn(
                    f"{column.subject} reads {counters[key]}, and the points of --design {design}"
                    f" follow that number in a pattern, so the two are not independent; {cure}"
                )
                return
    if structure.source is not None:
        warn(
            f"the points of --design {design} follow the row number in a pattern, so they are not"
            f" independent of any pattern in the order of --from; {cure}"
        )


def _reads(columns: Collection[Dependent], keys: Collection[str]) -> bool:
    return any(not column.needs.isdisjoint(keys) for column in columns)
