"""Arrays in NumPy's npy format, or numbers that are raw and little-endian."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import are_times_of_day
from rvgen.errors import InputError, ParameterError
from rvgen.input.cells import Block, Cells, Columns
from rvgen.input.dialect import MAX_BYTES, MAX_LINE_BYTES, Dialect
from rvgen.input.opening import ByteSource
from rvgen.input.origin import Origin, Storage
from rvgen.input.source import CHUNK_BYTES
from rvgen.input.store import block_bytes
from rvgen.output.formats import DTYPES


def open_binary(
    source: ByteSource, dialect: Dialect, raw: str | None, eager: bool = False
) -> tuple[Origin, Iterator[Columns]]:
    if source.kind == "npy":
        dtype, rows, width, by_column = _npy_header(source)
    elif raw in (*DTYPES, "float16"):
        dtype, rows, width, by_column = np.dtype(raw).newbyteorder("<"), None, 1, False
    else:
        raise ParameterError(f"--dtype must be one of {', '.join(DTYPES)}, not {raw!r}")
    names = list(dtype.names) if dtype.names else None
    storage, format = (Storage.RAW, f"raw {raw}") if rows is None else (Storage.NPY, "npy")
    count = len(names) if names else width
    origin = Origin(source.name, dialect, count, names, format, storage=storage)
    # Of all its types, only dates and times have a null.
    if not any(field.kind in "mM" for field in _fields(dtype)):
        origin.nullable = set()
    row_bytes = dtype.itemsize * width
    # Fortran's order keeps no row together, so it is read as one block.
    unit = row_bytes * (rows or 1) if by_column else row_bytes
    if unit > MAX_BYTES:
        raise InputError(f"{source.name} has more than the limit of {MAX_BYTES >> 30} GiB")

    def blocks() -> Iterator[Columns]:
        rest, done, expected = bytearray(), 0, math.inf if rows is None else rows
        for piece in source.pieces(max(block_bytes(origin.width), CHUNK_BYTES), eager):
            rest += piece
            if done * row_bytes + len(rest) > expected * row_bytes:
                count = f"{expected * width:,} values"
                raise InputError(f"{source.name} goes on after the {count} that its header gives")
            if size := len(rest) // unit * unit:
                values = np.frombuffer(rest[:size], dtype).reshape(
                    (-1, width), order="F" if by_column else "C"
                )
                yield _columns(values, done)
                rest, done = rest[size:], done + len(values)
        if done < expected < math.inf and row_bytes:
            count = f"{done * width + len(rest) // dtype.itemsize:,} of its {expected * width:,}"
            raise InputError(f"{source.name} is cut short: it has {count} values")
        if rest:
            raise InputError(f"{source.name} ends in the middle of a value: is it really {raw}?")

    return origin, blocks()


def _fields(dtype: "np.dtype[Any]") -> "list[np.dtype[Any]]":
    return [dtype[name] for name in dtype.names] if dtype.names else [dtype]


def _columns(values: Array, before: int) -> Columns:
    def cells(index: int) -> Cells:
        names = values.dtype.names
        return cells_of(values[names[index]][:, 0] if names else values[:, index])

    return Columns(cells, range(before + 1, before + 1 + len(values)), values.nbytes)


def cells_of(values: Array) -> Cells:
    if values.dtype.kind in "biuf":
        return values.view(np.uint8) if values.dtype == bool else values
    if values.dtype.kind == "m" and are_times_of_day(values):
        # Times of day, as `sample time` writes them.
        return cells_of(np.array([str(each)[11:] for each in values + np.datetime64(0, "D")]))
    if values.dtype.kind in "mM":
        values = np.where(np.isnat(values), "", values.astype(str))
    texts = (t.decode(errors="replace") if isinstance(t, bytes) else str(t) for t in values)
    return Block.of(([text.replace("\0", "")] for text in texts), []).data


def _npy_header(source: ByteSource) -> tuple["np.dtype[Any]", int, int, bool]:
    """NumPy's public functions read neither version 3 nor long headers from a pipe."""
    from ast import literal_eval
    from warnings import catch_warnings

    major = source.peek(12)[6:7]
    start = 10 if major == b"\1" else 12
    end = start + min(int.from_bytes(source.peek(12)[8:start], "little"), MAX_LINE_BYTES >> 4)
    try:
        text = source.peek(end)[start:end].decode("utf-8" if major == b"\3" else "latin-1")
        # Python 2 wrote 4L, and NumPy remarks on old names of types.
        with catch_warnings(action="ignore"):
            header = literal_eval(re.sub(r"(?<=\d)L(?=[,)])", "", text))
            dtype = np.lib.format.descr_to_dtype(header["descr"])
        shape, by_column = tuple(map(range(2**62).index, header["shape"])), header["fortran_order"]
    except (ValueError, SyntaxError, TypeError, LookupError, RecursionError, MemoryError):
        raise InputError(
            f"{source.name} starts as an npy file, but its header is damaged"
        ) from None
    source.readinto(memoryview(bytearray(end)))
    fields = _fields(dtype)
    if any(f.kind not in "SUmM" and (f.kind not in "biuf" or f.itemsize > 8) for f in fields):
        raise InputError(f"{source.name} holds {dtype}, not real numbers or text: save it as CSV")
    if len(shape) > (1 if dtype.names else 2):
        raise InputError(f"{source.name} has the shape {shape}, and a table has rows and columns")
    rows, width = (*shape, 1, 1)[:2]
    return dtype, rows, width, bool(by_column) and width > 1
