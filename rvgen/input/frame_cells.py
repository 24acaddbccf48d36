"""A data frame or a dict of arrays as tables of cells, such as a file with types gives."""

from collections.abc import Iterator
from datetime import tzinfo
from functools import cache, partial
from typing import Any

from rvgen.columns import Declared
from rvgen.errors import ParameterError, shown
from rvgen.input.cells import Cells, Columns
from rvgen.input.frames import collected, frame_origin, named_columns
from rvgen.input.origin import Storage
from rvgen.input.python_cells import cells_of
from rvgen.input.table import DataTable
from rvgen.input.typed import Moments, Typed

_ROWS_A_BLOCK = 1 << 14


def frame_tables(given: Any) -> Iterator[DataTable]:
    """Some rows at a time. A column is converted only if it is asked for."""
    names, columns = named_columns(_with_index(collected(given)))
    origin = frame_origin(names)
    origin.storage, origin.nullable = Storage.PYTHON, set()
    for name, column in zip(names, columns, strict=True):
        is_single = isinstance(column, str | bytes) or not hasattr(column, "__len__")
        if is_single or getattr(column, "ndim", 1) != 1:
            raise ParameterError(f"column {shown(name)} must be a sequence of single values")
    if len(set(map(len, columns))) > 1:
        raise ParameterError("the columns must be of one length")
    for index, column in enumerate(columns):
        if zone := _zone_of(column):
            origin.declared[index] = Declared(zone=zone)

    @cache
    def whole(index: int) -> Typed:
        return cells_of(columns[index])

    def cells(rows: slice, index: int) -> Cells:
        return whole(index)[rows]

    count = len(columns[0])
    for start in range(0, max(count, 1), _ROWS_A_BLOCK):
        stop = min(start + _ROWS_A_BLOCK, count)
        block = Columns(cache(partial(cells, slice(start, stop))), range(start + 1, stop + 1), 0)
        origin.rows_seen = stop
        yield DataTable(origin, [block])


def _with_index(frame: Any) -> Any:
    """The levels of pandas' index that have names are the user's data, and so come first."""
    names = getattr(getattr(frame, "index", None), "names", ())
    levels = [name for name in names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _zone_of(column: Any) -> tzinfo | None:
    """Of a column of datetimes. pandas has the zone itself; Polars and Arrow have its name."""
    kind = getattr(column, "dtype", getattr(column, "type", None))
    zone = getattr(kind, "tz", None) or getattr(kind, "time_zone", None)
    if zone is None or isinstance(zone, tzinfo):
        return zone
    cells = cells_of(column[:0])
    return cells.zone if isinstance(cells, Moments) else None
