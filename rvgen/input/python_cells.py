"""From a column that Python holds to typed cells, as a file with types gives them."""

import datetime
import json
from contextlib import suppress
from decimal import Decimal
from importlib.util import find_spec
from numbers import Real
from typing import Any

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import TICKS, Temporal, are_times_of_day
from rvgen.input.digits import narrowed
from rvgen.input.typed import (
    CellType,
    Coded,
    Mixed,
    Moments,
    Numbers,
    Typed,
    duration_text,
    encoded,
)


def as_array(given: Any) -> Array:
    """A list stays one of objects, since NumPy would round some numbers or make texts of them."""
    return np.asanyarray(given) if hasattr(given, "__array__") else np.array(list(given), object)


def cells_of(column: Any) -> Typed:
    """NaN, NaT, None and what is masked are null. The column must have one dimension."""
    if (arrow := _as_arrow(column)) is not None:
        from rvgen.input.arrow import from_arrow

        return _with_nan_as_null(from_arrow(arrow))
    values = as_array(list(column) if _is_only_of_polars(column) else column)
    declared = str(getattr(column, "dtype", "")).lower()
    if values.dtype.kind == "f" and declared.startswith(("int", "uint")):
        # NumPy has made doubles of whole numbers among nulls, and may have rounded them.
        values = np.array(list(column), object)
    missing, values = _find_missing(values), np.asarray(values)
    if values.dtype == object:
        values = _as_numbers(values, missing)
    kind = values.dtype.kind
    if kind in "iuf":
        return Numbers(values, missing)
    if kind == "b":
        return Coded.of_booleans(values, missing)
    if kind == "m":
        # NumPy has no type for a time of day. To any other library these are durations.
        is_clock = isinstance(column, np.ndarray) and are_times_of_day(values[~missing])
        return _moments(values, missing) if is_clock else _durations(values, missing)
    return _moments(values, missing) if kind == "M" else _objects(values, missing)


def _as_arrow(column: Any) -> Any:
    """The array of Arrow that a column of pyarrow or Polars is, or else None."""
    if hasattr(column, "type") and hasattr(column, "null_count"):
        return column
    if hasattr(column, "to_arrow") and not _is_only_of_polars(column) and find_spec("pyarrow"):
        return column.to_arrow()
    return None


def _is_only_of_polars(column: Any) -> bool:
    """Whether its type is one that neither Arrow nor NumPy has."""
    return str(getattr(column, "dtype", "")) in ("Object", "Int128", "UInt128")


def _with_nan_as_null(cells: "bytes | Array | Typed") -> Typed:
    assert not isinstance(cells, bytes)
    if isinstance(cells, np.ndarray):
        return Numbers(cells, np.isnan(cells))
    if isinstance(cells, Numbers):
        return Numbers(cells.values, cells.missing | np.isnan(cells.values))
    return cells


def _find_missing(values: Array) -> Mask:
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getmaskarray(values) | _find_missing(values.data)
    if values.dtype != object:
        return np.asarray(values != values)
    items = values.tolist()
    if set(map(type, items)) <= {str, int, float, bool}:
        return np.asarray(values != values)
    return np.array(list(map(_is_missing, items)), bool)


def _is_missing(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return False
    # pandas' NA is neither equal nor unequal to itself.
    return item is None or str(item == item) != "True"


def _as_numbers(objects: Array, missing: Mask) -> Array:
    """An array of numbers if that changes none of them, or else the objects."""
    present = objects[~missing]
    kinds = set(map(type, present.tolist()))
    if not kinds or kinds & {bool, np.timedelta64}:
        return objects
    if not all(issubclass(kind, Real) for kind in kinds):
        return objects
    are_whole = all(issubclass(kind, int | np.integer) for kind in kinds)
    if not are_whole or (numbers := narrowed(present)) is None:
        numbers = np.fromiter(map(_double, present), np.float64)
    if numbers.tolist() != present.tolist():
        return objects
    values = np.zeros(len(objects), numbers.dtype)
    values[~missing] = numbers
    return values


def _double(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return np.inf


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


def _durations(values: Array, missing: Mask) -> Coded:
    unit = np.datetime_data(values.dtype)[0]
    if unit in ("s", "ms", "us", "ns"):
        texts = [duration_text(count, unit) for count in values.view(np.int64).tolist()]
    else:
        texts = list(map(str, values))
    pairs = zip(texts, missing.tolist(), strict=True)
    return Coded.of_texts((None if is_null else text for text, is_null in pairs), CellType.OTHER)


def _objects(values: Array, missing: Mask) -> Typed:
    items = values.tolist() if values.dtype.kind in "OSUT" else list(values)
    for row in np.flatnonzero(missing).tolist():
        items[row] = None
    if set(map(type, items)) <= {str, type(None)}:
        return Coded.of_texts(items)
    cells = list(map(_cell, items))
    types = np.array([cell_type for cell_type, _ in cells], np.uint8)
    numbers = np.full(len(items), np.nan)
    for row in np.flatnonzero(types == CellType.NUMBER).tolist():
        numbers[row] = _double(items[row])
    return Mixed(encoded([text for _, text in cells]), types, numbers)


def _cell(value: Any) -> tuple[CellType, str]:
    if value is None:
        return CellType.NULL, ""
    if isinstance(value, str):
        return CellType.TEXT, value
    if isinstance(value, bytes):
        return CellType.TEXT, value.decode(errors="surrogateescape")
    if isinstance(value, bool | np.bool_):
        return CellType.BOOLEAN, str(value)
    if isinstance(value, int | float | Decimal | np.floating | np.integer):
        return CellType.OTHER if isinstance(value, np.timedelta64) else CellType.NUMBER, str(value)
    if isinstance(value, Real):
        # A fraction's own spelling is not that of a number in any file.
        return CellType.NUMBER, repr(_double(value))
    if isinstance(value, datetime.date | datetime.time):
        return CellType.TEMPORAL, value.isoformat()
    if isinstance(value, dict | list | tuple):
        with suppress(TypeError, ValueError):
            text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
            return CellType.NESTED, text
    return CellType.OTHER, str(value)
