"""Parquet, through the optional pyarrow, a row group at a time."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import TICKS, Column, Labels, Temporal, Textual
from rvgen.errors import ParameterError, needs_extra, shown
from rvgen.kernel.text import Strings
from rvgen.output.encoder import Encoder, Shard, require_distinct_names
from rvgen.output.formats import Format
from rvgen.output.quoting import first_not_utf8

try:
    import pyarrow as pa
    import pyarrow.parquet as pq
except ImportError:
    raise ParameterError(f"--format parquet {needs_extra('pyarrow', 'parquet')}") from None

MAX_COLUMNS = 10_000  # The footer, held until the end, has an entry per column per row group.
_GROUP_BYTES = 8 << 20


class _Converter(NamedTuple):
    """A column's Arrow type, how its values get there, and the bytes that one takes."""

    type: Any
    convert: Callable[[Array], Any]
    size: int


class ParquetEncoder(Encoder):
    def __init__(
        self, format: Format, columns: Sequence[Column], rows: int | None, shard: Shard
    ) -> None:
        super().__init__(columns)
        if rows is None:
            raise ParameterError(
                "--format parquet can be read only once it is finished; give a finite -n"
            )
        if len(columns) > MAX_COLUMNS:
            raise ParameterError(
                f"--format parquet takes at most {MAX_COLUMNS} columns, not {len(columns)}"
            )
        require_distinct_names(columns, format.name)
        _require_utf8([column.name for column in columns])
        converters = [_converter(span.first) for span in self._spans]
        pairs = list(zip(converters, self._spans, strict=True))
        self._converters = [each for each, span in pairs for _ in range(span.width)]
        self._group_rows = max(1, _GROUP_BYTES // sum(each.size for each in self._converters))
        self._schema = pa.schema(
            pa.field(column.name, each.type, nullable=False)
            for column, each in zip(columns, self._converters, strict=True)
        )
        # Random floats and texts neither repeat nor compress.
        self._repeating = [
            column.name
            for column, each in zip(columns, self._converters, strict=True)
            if each.type != pa.float64() and not isinstance(column.form, Textual)
        ]

    def encode(self, arrays: Sequence[Array]) -> list[tuple[int, Array]]:
        return list(self._by_span(arrays))

    def _chunks(self, pieces: Iterable[list[tuple[int, Array]]]) -> Iterator[memoryview]:
        # pyarrow never sees the real sink, so it cannot put a footer on a run that failed.
        sink = io.BytesIO()
        with pq.ParquetWriter(
            sink,
            self._schema,
            use_dictionary=self._repeating,
            compression=dict.fromkeys(self._schema.names, "none")
            | dict.fromkeys(self._repeating, "snappy"),
            store_schema=False,
        ) as writer:
            for group in self._row_groups(pieces):
                writer.write_batch(self._batch(group))
                yield from _drain(sink)
        yield from _drain(sink)

    def _row_groups(self, pieces: Iterable[list[tuple[int, Array]]]) -> Iterator[list[Array]]:
        """The columns of groups of one size, whatever the size of the blocks."""
        rows, filled = self._group_rows, 0
        spans = [np.empty((width, rows), first.dtype) for first, width in self._spans]
        for parts in pieces:
            taken = 0
            while count := min(len(parts[0][1]) - taken, rows - filled):
                for number, alike in groupby(parts, itemgetter(0)):
                    room = spans[number][:, filled : filled + count]
                    np.concatenate([part[taken : taken + count].T for _, part in alike], out=room)
                taken, filled = taken + count, filled + count
                if filled == rows:
                    yield [column for span in spans for column in span]
                    filled = 0
        if filled:
            yield [column[:filled] for span in spans for column in span]

    def _batch(self, group: list[Array]) -> Any:
        pairs = zip(self._converters, group, strict=True)
        arrays = [each.convert(values) for each, values in pairs]
        return pa.RecordBatch.from_arrays(arrays, schema=self._schema)


def _converter(column: Column) -> _Converter:
    form, size = column.form, np.dtype(column.dtype).itemsize
    if isinstance(form, Textual):
        return _Converter(pa.large_string(), _arrow_texts, 8 + size)
    if isinstance(form, Temporal):
        return _temporal_converter(form)
    if column.labels is None:
        return _Converter(pa.type_for_alias(column.dtype), _arrow_numbers, size)
    labels, longest = _arrow_labels(column.labels)
    return _Converter(labels.type, lambda at: labels.take(_arrow_numbers(at)), size + longest)


def _temporal_converter(form: Temporal) -> _Converter:
    """Parquet has no unit of seconds, and keeps no offset: only that an instant is of UTC."""
    if form.kind == "date":
        unit, kind = "D", pa.date32()
    elif form.kind == "time":
        unit, kind = "us", pa.time64("us")
    else:
        unit = "ms" if form.unit == "s" else form.unit
        kind = pa.timestamp(unit, None if form.offset is None else "UTC")

    def convert(ticks: Array) -> Any:
        form.check(ticks)
        scaled = (ticks * (form.tick // TICKS[unit])).astype(f"i{kind.byte_width}", copy=False)
        return _arrow_array(kind, len(ticks), scaled)

    return _Converter(kind, convert, 8)


def _drain(sink: io.BytesIO) -> Iterator[memoryview]:
    size = sink.tell()
    sink.seek(0)
    with sink.getbuffer() as whole, whole[:size] as chunk:
        yield chunk


def _arrow_array(kind: Any, length: int, *buffers: "Array | bytes") -> Any:
    # pa.array would import pandas.
    return pa.Array.from_buffers(kind, length, [None, *map(pa.py_buffer, buffers)])


def _arrow_numbers(values: Array) -> Any:
    kind = pa.type_for_alias(str(values.dtype))
    return _arrow_array(kind, len(values), np.ascontiguousarray(values))


def _arrow_texts(texts: Array) -> Any:
    offsets = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(np.strings.str_len(texts), out=offsets[1:])  # exact: whole numbers
    data = texts.view(np.uint8)
    padded = offsets[-1] < len(data)
    return _arrow_array(pa.large_string(), len(texts), offsets, data[data != 0] if padded else data)


def _arrow_labels(labels: Labels) -> tuple[Any, int]:
    """The labels as an Arrow array, and the size in bytes of the longest."""
    if (numbers := labels.numbers) is not None:
        return _arrow_numbers(numbers), 8
    _require_utf8(labels.texts)
    strings = Strings.of(labels.texts)
    array = _arrow_array(pa.large_string(), len(labels.texts), strings.offsets, strings.data)
    return array, strings.longest()


def _require_utf8(texts: Sequence[str]) -> None:
    if (text := first_not_utf8(texts)) is not None:
        raise ParameterError(
            f"--format parquet holds only UTF-8 text, which {shown(text)} is not; use --format csv"
        )
