"""binary: little-endian values of one type, row by row."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import Column, Nulls, Temporal, Textual
from rvgen.errors import ParameterError, SamplingError, shown
from rvgen.output.cell_types import cell_numbers, typed_as
from rvgen.output.encoder import Encoder, Masks, RowCount, Shard, SpanBlock
from rvgen.output.formats import Format


class _BinaryPiece(NamedTuple):
    values: Array
    buffer: "Array | None"  # to be used again


class BinaryEncoder(Encoder):
    # Whether NaN and NaT may stand for a null. Bare bytes would not say that they do.
    _holds_nulls = False

    def __init__(
        self, format: Format, columns: Sequence[Column], rows: RowCount, shard: Shard
    ) -> None:
        super().__init__(columns)
        self._format_name, self._names = format.name, [column.name for column in columns]
        firsts = [_as_stored(span.first, format.name) for span in self._spans]
        self._form = next((column.form for column in firsts if column.form), None)
        if self._form:
            self._dtype = _form_type(firsts, format)
        else:
            self._dtype = _number_type(firsts, format)
        blanked = [column for column in firsts if column.nulls is Nulls.EXPECTED]
        if blanked and not self._form and format.dtype is None:
            self._dtype = np.dtype(np.float64)
        if blanked and (reason := self._why_no_nulls()):
            raise ParameterError(f"column {shown(blanked[0].name)} may have nulls, {reason}")
        self._numbers = [self._label_numbers(column) for column in firsts]

    def _why_no_nulls(self) -> str | None:
        """The end of a refusal, unless nulls can be written."""
        others = "use --format csv, jsonl or parquet"
        if not self._holds_nulls:
            return f"which --format {self._format_name} cannot hold; {others}"
        if self._dtype.kind in "iu":
            return f"which {self._dtype} cannot hold; with --dtype float64 they are NaN"
        if isinstance(self._form, Textual):
            return f"which NumPy's text cannot hold; {others}"
        return None

    def _label_numbers(self, column: Column) -> "Array | None":
        if column.labels is None or column.labels.numbers is None:
            return None
        converted = np.empty(len(column.labels.numbers), self._dtype)
        _convert(column.labels.numbers, converted)
        return converted

    def encode(self, arrays: Sequence[Array], missing: Masks = ()) -> _BinaryPiece:
        parts = [self._checked(part) for part in self._by_span(arrays, missing)]
        if self._form is not None:
            piece = _BinaryPiece(self._of_form(self._form, [part.values for part in parts]), None)
        else:
            piece = self._of_numbers(parts)
        if all(part.missing is None for part in parts):
            return piece
        gaps = np.hstack([part.mask for part in parts])
        null = np.array("NaT" if self._form else "nan", self._dtype)
        return piece._replace(values=np.where(gaps, null, piece.values))

    def _checked(self, part: SpanBlock) -> SpanBlock:
        column = self._spans[part.span].first
        values = part.values
        if part.missing is not None and (reason := self._why_no_nulls()):
            name = self._names[part.start + int(part.missing.any(axis=0).argmax())]
            raise SamplingError(f"column {shown(name)} has a missing value, {reason}")
        if typed_as(column):
            values = cell_numbers(
                column._replace(name=self._names[part.start]), values, part.missing
            )
        elif part.missing is not None and column.form is None:
            # What lies under the mask need not fit the type.
            values = np.where(part.missing, values.dtype.type(0), values)
        return part._replace(values=values)

    def _of_numbers(self, parts: list[SpanBlock]) -> _BinaryPiece:
        values = parts[0].values
        ready = values.dtype == self._dtype and values.flags.c_contiguous
        if ready and len(parts) == 1 and self._numbers[0] is None:
            return _BinaryPiece(values, None)
        shape = (len(values), self._width)
        buffer = self._take_buffer(len(values) * self._width * self._dtype.itemsize)
        block: Array = np.ndarray(shape, self._dtype, buffer)
        for number, start, values, _ in parts:
            out = block[:, start : start + values.shape[1]]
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


def _as_stored(column: Column, format_name: str) -> Column:
    """A user's cells of numbers are stored as doubles. No other open text can be."""
    if typed_as(column) in ("number", "json"):
        return column._replace(dtype="float64", form=None)
    if isinstance(column.form, Textual) and column.form.is_open:
        raise ParameterError(
            f"--format {format_name} needs values of one size, and column {shown(column.name)}"
            " holds text of any length; use --format csv, jsonl or parquet"
        )
    return column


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
    return first._replace(nulls=Nulls.NEVER).value_dtype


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
