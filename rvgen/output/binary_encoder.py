"""binary: little-endian values of one type, row by row."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import Column, Temporal, Textual
from rvgen.errors import ParameterError, SamplingError, shown
from rvgen.output.encoder import Encoder, Shard
from rvgen.output.formats import Format


class _BinaryPiece(NamedTuple):
    values: Array
    buffer: "Array | None"  # to be used again


class BinaryEncoder(Encoder):
    def __init__(
        self, format: Format, columns: Sequence[Column], rows: int | None, shard: Shard
    ) -> None:
        super().__init__(columns)
        firsts = [span.first for span in self._spans]
        self._form = next((column.form for column in firsts if column.form), None)
        self._dtype = _form_type(firsts, format) if self._form else _number_type(firsts, format)
        self._numbers = [self._label_numbers(column) for column in firsts]

    def _label_numbers(self, column: Column) -> "Array | None":
        if column.labels is None or column.labels.numbers is None:
            return None
        converted = np.empty(len(column.labels.numbers), self._dtype)
        _convert(column.labels.numbers, converted)
        return converted

    def encode(self, arrays: Sequence[Array]) -> _BinaryPiece:
        parts = list(self._by_span(arrays))
        if self._form is not None:
            return _BinaryPiece(self._of_form(self._form, [values for _, values in parts]), None)
        values = parts[0][1]
        ready = values.dtype == self._dtype and values.flags.c_contiguous
        if ready and len(parts) == 1 and self._numbers[0] is None:
            return _BinaryPiece(values, None)
        shape = (len(values), self._width)
        buffer = self._take_buffer(len(values) * self._width * self._dtype.itemsize)
        block: Array = np.ndarray(shape, self._dtype, buffer)
        start = 0
        for number, values in parts:
            out = block[:, start : start + values.shape[1]]
            start += values.shape[1]
            if (numbers := self._numbers[number]) is None:
                _convert(values, out)
            else:
                out[...] = numbers[values]
        return _BinaryPiece(block, buffer)

    def _of_form(self, form: Temporal | Textual, parts: list[Array]) -> Array:
        values = np.ascontiguousarray(parts[0] if len(parts) == 1 else np.hstack(parts))
        if isinstance(form, Temporal):
            form.check(values)
        return values

    def _chunks(self, pieces: Iterable[_BinaryPiece]) -> Iterator[memoryview]:
        for values, buffer in pieces:
            yield values.reshape(-1).view(np.uint8).data
            if buffer is not None:
                self._spare_buffers.append(buffer)


def _form_type(columns: Sequence[Column], format: Format) -> "np.dtype[Any]":
    """NumPy's type for the dates, times or text, which no other kind of column can share."""
    first = next(column for column in columns if column.form)
    noun = first.form.kind if isinstance(first.form, Temporal) else "text"
    if format.dtype is not None:
        raise ParameterError(
            f"--dtype is for numbers, and column {shown(first.name)} holds {noun}s"
        )
    if other := next((column for column in columns if column.form != first.form), None):
        raise ParameterError(
            f"--format {format.name} holds one type, and the {noun}s of column {shown(first.name)}"
            f" share none with {shown(other.name)}; use --format csv, jsonl or parquet"
        )
    return first.value_dtype


def _number_type(columns: Sequence[Column], format: Format) -> "np.dtype[Any]":
    kinds = {_value_type(column, format.name) for column in columns}
    widest = next(name for name in ("float64", "uint64", "int64", "uint8") if name in kinds)
    return np.dtype(format.dtype or widest)


def _value_type(column: Column, format_name: str) -> str:
    if column.labels is None:
        return column.dtype
    if column.labels.numbers is None:
        examples = ", ".join(shown(text) for text in column.labels.texts[:3])
        raise ParameterError(
            f"--format {format_name} holds only numbers, not labels such as {examples}; "
            "use --format csv, jsonl or parquet"
        )
    return str(column.labels.numbers.dtype)


def _convert(values: Array, out: Array) -> None:
    """Copies the values. A float may be rounded to a narrower float; nothing else may change."""
    with np.errstate(all="ignore"):
        np.copyto(out, values, casting="unsafe")
        if values.dtype == out.dtype or not values.size:
            return
        misfits = _misfits(values, out)
    if misfits is None or not misfits.any():
        return
    if out.dtype.kind != "f":
        limits = np.iinfo(out.dtype)
        holds = f"whole numbers from {limits.min} to {limits.max}"
    elif values.dtype.kind == "f":
        holds = f"sizes up to {np.finfo(out.dtype).max:.1e}"
    else:
        holds = f"every whole number only up to 2^{np.finfo(out.dtype).nmant + 1}"
    raise SamplingError(
        f"{values[misfits][0].item()!r} does not fit --dtype {out.dtype}, which holds {holds}"
    )


def _misfits(values: Array, cast: Array) -> "Mask | None":
    """Where the cast went wrong, or None if the extremes alone show that it did not."""
    misfits: Mask
    if values.dtype.kind == "f" and cast.dtype.kind == "f":
        misfits = np.isinf(cast)
    elif cast.dtype.kind == "f":
        if max(-int(values.min()), int(values.max())) <= 2 << np.finfo(cast.dtype).nmant:
            return None
        past_top = cast >= float(np.iinfo(values.dtype).max + 1)
        misfits = past_top | (cast.astype(values.dtype) != values)
    else:
        limits = np.iinfo(cast.dtype)
        misfits = (values < limits.min) | (values >= limits.max + 1)
        if values.dtype.kind == "f":
            misfits |= cast != values
    return misfits
