"""From Arrow's arrays to cells, for Parquet files and for data frames. Needs pyarrow.

Values are taken from the buffers, since pyarrow's own conversions import pandas if it is there,
and then give other results.
"""

import re
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
from pyarrow import types

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import TICKS, Declared, Temporal
from rvgen.input.cells import Cells
from rvgen.input.typed import CellType, Coded, Mixed, Moments, Numbers, duration_text, encoded

# pandas saves a period as a count of these from 1970. NumPy's units, by pandas' names new and old.
_PERIODS = {unit: unit for unit in ("Y", "Q", "M", "D", "h", "s", "ms", "us", "ns")}
_PERIODS |= {"min": "m", "A": "Y", "H": "h", "T": "m", "S": "s"}
_NAT, _GREATEST = -(2**63), 2**63 - 1


def from_arrow(column: Any, field: Any = None) -> Cells:
    """The cells of an array or a chunked array. Its field tells of pandas' own types."""
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    kind = column.type
    if details := pandas_type(field or pa.field("", kind)):
        return _pandas_cells(getattr(column, "storage", column), details)
    if types.is_dictionary(kind):
        return _dictionary_cells(column)
    if types.is_integer(kind) or types.is_floating(kind):
        values = _values(column, _numpy_type(kind))
        return Numbers(values, _nulls(column)) if column.null_count else values
    if types.is_boolean(kind):
        return Coded.of_booleans(_bits(column, 1), _nulls(column))
    if types.is_timestamp(kind) or types.is_date(kind) or types.is_time(kind):
        return _moments(column)
    if types.is_decimal(kind):
        return _decimals(column)
    if is_text(kind):
        return _dictionary_cells(column.cast(pa.large_string()).dictionary_encode())
    return Coded.of_texts(_texts(column), _type_of_others(kind))


def declared_type(field: Any) -> Declared | None:
    """For the types that cells widen or spell."""
    kind = field.type
    if pandas_type(field):
        return Declared(kind, can_be_kept=False)
    if types.is_dictionary(kind):
        kind = kind.value_type
    if types.is_timestamp(kind):
        return Declared(kind, _zone(kind.tz) if kind.tz else None)
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return Declared(kind)
    tests = is_text, types.is_boolean, types.is_date, types.is_time, types.is_null
    return None if any(test(kind) for test in tests) else Declared(kind, can_be_kept=False)


def is_text(kind: Any) -> bool:
    return bool(types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind))


def has_strings(kind: Any) -> bool:
    """Whether its cells are text or bytes, of any length."""
    tests = is_text, types.is_binary, types.is_large_binary, types.is_binary_view
    return any(test(kind) for test in tests)


def _type_of_others(kind: Any) -> CellType:
    # Old writers of Parquet mark no text as such.
    is_binary = has_strings(kind) or types.is_fixed_size_binary(kind)
    is_open = is_binary or isinstance(kind, pa.BaseExtensionType)
    return CellType.TEXT if is_open else CellType.OTHER


def _numpy_type(kind: Any) -> str:
    if types.is_floating(kind):
        return f"f{kind.byte_width}"
    return f"{'u' if types.is_unsigned_integer(kind) else 'i'}{kind.byte_width}"


def _values(column: Any, dtype: str) -> Array:
    """What stands in the place of a null is arbitrary."""
    if not len(column):
        return np.empty(0, dtype)
    start = column.offset * column.type.byte_width
    return np.frombuffer(column.buffers()[1], dtype, len(column), start)


def integers(column: Any) -> Ints:
    """With 0 for a null."""
    return np.where(_nulls(column), 0, _values(column, _numpy_type(column.type))).astype(np.int64)


def _bits(column: Any, buffer: int) -> Mask:
    packed = np.frombuffer(column.buffers()[buffer] or b"", np.uint8)
    first, skipped = divmod(column.offset, 8)
    bits = np.unpackbits(packed[first:], count=skipped + len(column), bitorder="little")
    return bits[skipped:].view(bool)


def _nulls(column: Any) -> Mask:
    return ~_bits(column, 0) if column.null_count else np.zeros(len(column), bool)


def _dictionary_cells(column: Any) -> Cells:
    dictionary = column.dictionary
    if not has_strings(dictionary.type):
        cells = from_arrow(column.dictionary_decode())
        if not isinstance(cells, np.ndarray):
            return cells
        # Categories keep their spelling, as numbers among nulls do.
        return Numbers(cells, np.zeros(len(cells), bool))
    codes, missing = integers(column.indices), _nulls(column.indices)
    if len(dictionary) > len(column) > 0:
        # One dictionary serves all the batches of a row group.
        used, codes = np.unique(codes, return_inverse=True)
        places = pa.Array.from_buffers(pa.int64(), len(used), [None, pa.py_buffer(used)])
        dictionary = dictionary.take(places)
    if dictionary.null_count and len(column):
        missing |= _nulls(dictionary)[codes]
    return Coded(np.where(missing, -1, codes), [text or "" for text in _strings(dictionary)])


def _strings(column: Any) -> list[str | None]:
    if is_text(column.type):
        with suppress(UnicodeDecodeError):
            return list(column.to_pylist())
    return _texts(column.cast(pa.large_binary()))


def _moments(column: Any) -> Moments:
    kind, ticks, missing = column.type, integers(column), _nulls(column)
    if types.is_date(kind):
        days = ticks if types.is_date32(kind) else ticks // (TICKS["D"] // TICKS["ms"])
        return Moments(Temporal("date", "D"), days, missing)
    unit, nanoseconds = kind.unit, None
    if unit == "ns":
        is_infinite = np.abs(ticks) == _GREATEST
        missing = missing | (ticks == _NAT)
        microseconds, nanoseconds = np.divmod(ticks, 1000)
        unit, ticks = "us", np.where(is_infinite, ticks, microseconds)
    if types.is_time(kind):
        return Moments(Temporal("time", unit), ticks, missing, nanoseconds)
    if not kind.tz:
        return Moments(Temporal("datetime", unit), ticks, missing, nanoseconds)
    zone = _zone(kind.tz)
    # A zone whose offset changes has none without a date.
    offset = (zone.utcoffset(None) or timedelta()) // timedelta(minutes=1)
    return Moments(Temporal("datetime", unit, offset), ticks, missing, nanoseconds, zone)


def _zone(name: str) -> tzinfo:
    if fixed := re.fullmatch(r"([-+])([01]\d|2[0-3]):?([0-5]\d)", name):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3]))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        # The instants are the same on any clock, and their texts say which it is.
        return UTC


def _decimals(column: Any) -> Mixed:
    """They keep their digits, as JSON's numbers do."""
    texts = [text or "" for text in column.cast(pa.large_string()).to_pylist()]
    # Some versions of Arrow write 1.E-7.
    data = encoded(texts).replace(b".E", b"E")
    cell_types = np.where(_nulls(column), CellType.NULL, CellType.NUMBER).astype(np.uint8)
    return Mixed(data, cell_types)


def _texts(column: Any) -> list[str | None]:
    """Of the types that are known only by their spelling."""
    kind = column.type
    if types.is_duration(kind):
        counts = column.view(pa.int64()).to_pylist()
        return [None if count is None else duration_text(count, kind.unit) for count in counts]
    try:
        values = column.to_pylist()
    except (ValueError, OverflowError):
        # Somewhere inside is a date that Python has no object for.
        values = _plain_values(column)
    is_padded = types.is_fixed_size_binary(kind)
    return [None if value is None else _spelled(value, is_padded) for value in values]


def _plain_values(column: Any) -> list[Any]:
    """Lists, maps and structs as Python's own, with texts for the dates and times in them."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return _plain_values(column.storage)
    if types.is_struct(kind):
        names = [field.name for field in kind]
        fields = zip(*map(_plain_values, column.flatten()), strict=True)
        values: list[Any] = [dict(zip(names, row, strict=True)) for row in fields]
    elif types.is_nested(kind):
        values = [_plain_values(cell.values) if cell.is_valid else None for cell in column]
    elif types.is_duration(kind):
        values = _texts(column)
    elif types.is_temporal(kind):
        values = _moments(column).texts()
    else:
        return list(column.to_pylist())
    return [None if is_null else each for each, is_null in zip(values, _nulls(column), strict=True)]


def _spelled(value: Any, is_padded: bool = False) -> str:
    if isinstance(value, bytes):
        return _text_or_hex(value, is_padded)
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def _text_or_hex(cell: bytes, is_padded: bool) -> str:
    """Cells that differ stay different."""
    bare = (cell.rstrip(b"\0") or cell) if is_padded else cell
    try:
        if b"\0" not in bare:
            return bare.decode()
    except UnicodeDecodeError:
        pass
    return f"0x{cell.hex()}"


def pandas_type(field: Any) -> dict[str, str]:
    """What a period or an interval is of. Arrow knows these types only once pandas has run."""
    metadata = field.metadata or {}
    name, text = (metadata.get(b"ARROW:extension:" + key, b"") for key in (b"name", b"metadata"))
    if hasattr(field.type, "__arrow_ext_serialize__"):
        name, text = field.type.extension_name.encode(), field.type.__arrow_ext_serialize__()
    found = re.findall(r'"(freq|closed)": "([\w-]+)"', text.decode(errors="replace"))
    return dict(found) if name in (b"pandas.period", b"pandas.interval") else {}


def period_unit(freq: str) -> str | None:
    return _PERIODS.get(freq.partition("-")[0])


def _pandas_cells(storage: Any, details: dict[str, str]) -> Coded:
    """As pandas prints them, but with times in ISO 8601."""
    if types.is_struct(storage.type):
        opening = "[" if details.get("closed") in ("left", "both") else "("
        closing = "]" if details.get("closed") in ("right", "both") else ")"
        return Coded.of_texts(
            None if ends is None else opening + ", ".join(map(_spelled, ends.values())) + closing
            for ends in _plain_values(storage)
        )
    unit = period_unit(details.get("freq", ""))
    counts = storage.to_pylist()
    return Coded.of_texts(None if count is None else _period(count, unit) for count in counts)


def _period(count: Any, unit: str | None) -> str:
    if unit is None or not isinstance(count, int):
        return str(count)
    if unit == "Q":
        return f"{1970 + count // 4}Q{count % 4 + 1}"
    return str(np.array(count, f"M8[{unit}]"))
