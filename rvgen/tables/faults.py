"""Rows at fault, and the error for the earliest that counts."""

from collections.abc import Iterable
from typing import NamedTuple

from rvgen.arrays import Mask
from rvgen.checks import show
from rvgen.columns import missing_key
from rvgen.errors import SamplingError
from rvgen.formula.terms import Place
from rvgen.rows.sources import NamedArrays
from rvgen.tables.dependent import Dependent
from rvgen.tables.evaluation import Fault


class ColumnFault(NamedTuple):
    column: Dependent
    fault: Fault


class FaultyRow(NamedTuple):
    # Its index in the chunk.
    at: int
    column: Dependent
    problem: str

    def error(self, chunk: NamedArrays, row: str) -> SamplingError:
        """`row` says which it is, as "row 7" does."""
        cells = {name: _spelled(place, chunk, self.at) for name, place in self.column.reads.items()}
        values = [f"{name} = {cell}" for name, cell in cells.items() if cell is not None]
        where = f", where {', '.join(values)}" if values else ""
        return SamplingError(f"{self.column.subject}: in {row}{where}: {self.problem}")


def earliest(faults: Iterable[ColumnFault], counted: "Mask | None" = None) -> FaultyRow | None:
    """Among the rows that are `counted`. In one row, the fault that was met first."""
    found = []
    for column, fault in faults:
        rows = fault.rows if counted is None else fault.rows & counted
        if rows.any():
            found.append((int(rows.argmax()), column, fault))
    if not found:
        return None
    at, column, fault = min(found, key=lambda each: each[0])
    return FaultyRow(at, column, fault.problem(at))


def _spelled(place: Place, chunk: NamedArrays, at: int) -> str | None:
    """A chunk has a column only in the forms that are computed with, which may be none."""
    forms = [form for form in (place, place.in_doubles, place.as_typed) if form]
    masks = (form._replace(key=missing_key(form.key)) for form in forms)
    if any(mask.key in chunk and mask.read(chunk)[at] for mask in masks):
        return "null"
    for form in forms:
        if form.key in chunk:
            value = form.column.decode(form.read(chunk)[at : at + 1]).item()
            return show(value) if isinstance(value, float | str) else str(value)
    return None
