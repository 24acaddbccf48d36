"""A data frame or a dict of arrays as tables of cells, such as a file with types gives."""

import datetime
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import TICKS, Temporal, are_times_of_day
from rvgen.errors import ParameterError, shown
from rvgen.input.cells import Cells, Columns
from rvgen.input.frames import as_array, find_missing, frame_origin, named_columns, narrowed_objects
from rvgen.input.origin import Storage
from rvgen.input.table import DataTable
from rvgen.input.typed import CellType, Coded, Mixed, Moments, Numbers, encoded

_ROWS_A_BLOCK = 1 << 14
_Cutter = Callable[[slice], Cells]


def frame_tables(given: Any) -> Iterator[DataTable]:
    """Some rows at a time. A column is converted only if it is asked for."""
    names, columns = named_columns(given)
    origin = frame_origin(names)
    origin.storage, origin.nullable = Storage.PYTHON, set()
    for name, column in zip(names, columns, strict=True):
        is_single = isinstance(column, str | bytes) or not hasattr(column, "__len__")
        if is_single or getattr(column, "ndim", 1) != 1:
            raise ParameterError(f"column {shown(name)} must be a sequence of single values")
    if len(set(map(len, columns))) > 1:
        raise ParameterError("the columns must be of one length")

    @cache
    def cutter(index: int) -> _Cutter:
        return _cutter(columns[index])

    def cells(rows: slice, index: int) -> Cells:
        return cutter(index)(rows)

    count = len(columns[0])
    for start in range(0, max(count, 1), _ROWS_A_BLOCK):
        stop = min(start + _ROWS_A_BLOCK, count)
        block = Columns(cache(partial(cells, slice(start, stop))), range(start + 1, stop + 1), 0)
        origin.rows_seen = stop
        yield DataTable(origin, [block])


def _cutter(column: Any) -> _Cutter:
    values = as_array(column)
    declared = str(getattr(column, "dtype", getattr(column, "type", ""))).lower()
    if values.dtype.kind == "f" and declared.startswith(("int", "uint")):
        # NumPy has made doubles of whole numbers among nulls, and may have rounded them.
        values = np.array(column.to_pylist() if hasattr(column, "type") else list(column), object)
    missing, values = find_missing(values), np.asarray(values)
    if values.dtype == object:
        values = _as_numbers(values, missing)
    kind = values.dtype.kind
    if kind in "iuf":
        return Numbers(values, missing).__getitem__
    if kind == "b":
        return Coded.of_booleans(values, missing).__getitem__
    if kind == "M" or (kind == "m" and are_times_of_day(values[~missing])):
        return _moments(values, missing).__getitem__
    return lambda rows: _objects(values[rows], missing[rows])


def _as_numbers(objects: Array, missing: Mask) -> Array:
    """An array of numbers if that changes none of them, or else the objects."""
    present = objects[~missing]
    kinds = set(map(type, present.tolist()))
    if not kinds or bool in kinds or not all(issubclass(kind, Real) for kind in kinds):
        return objects
    numbers = narrowed_objects(present)
    if numbers.tolist() != present.tolist():
        return objects
    values = np.zeros(len(objects), numbers.dtype)
    values[~missing] = numbers
    return values


def _moments(values: Array, missing: Mask) -> Moments:
    kind, unit = values.dtype.kind, np.datetime_data(values.dtype)[0]
    if kind == "M" and unit in ("Y", "M", "W", "D"):
        return Moments(Temporal("date", "D"), values.astype("M8[D]").view(np.int64), missing)
    if unit not in TICKS or unit == "D":
        unit = "s" if unit in ("W", "D", "h", "m") else "us"
    coarse = values.astype(f"{kind}8[{unit}]")
    nanoseconds = np.where(missing, 0, (values - coarse).astype("m8[ns]").view(np.int64))
    form = Temporal("datetime" if kind == "M" else "time", unit)
    return Moments(form, coarse.view(np.int64), missing, nanoseconds)


def _objects(values: Array, missing: Mask) -> Mixed:
    items = values.tolist() if values.dtype.kind in "OSUT" else list(values)
    cells = [
        (CellType.NULL, "") if is_missing else _cell(item)
        for item, is_missing in zip(items, missing.tolist(), strict=True)
    ]
    types = np.array([cell_type for cell_type, _ in cells], np.uint8)
    return Mixed(encoded([text for _, text in cells]), types)


def _cell(value: Any) -> tuple[CellType, str]:
    if isinstance(value, str):
        return CellType.TEXT, value
    if isinstance(value, bytes):
        return CellType.TEXT, value.decode(errors="surrogateescape")
    if isinstance(value, bool | np.bool_):
        return CellType.BOOLEAN, str(value)
    if isinstance(value, int | float | Decimal | np.floating | np.integer):
        return CellType.OTHER if isinstance(value, np.timedelta64) else CellType.NUMBER, str(value)
    if isinstance(value, datetime.date | datetime.time):
        return CellType.TEMPORAL, value.isoformat()
    if isinstance(value, dict | list | tuple):
        with suppress(TypeError, ValueError):
            text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
            return CellType.NESTED, text
    return CellType.OTHER, str(value)
