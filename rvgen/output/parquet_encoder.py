"""Parquet, through the optional pyarrow, a row group at a time."""

import io
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import OPEN_TEXT, TICKS, Column, Labels, Nulls, Temporal, Textual
from rvgen.errors import ParameterError, SamplingError, needs_extra
from rvgen.kernel.text import Strings
from rvgen.output.cell_types import CellTally, typed_as, with_points, without_bare_marks
from rvgen.output.encoder import (
    Encoder,
    Masks,
    RowCount,
    Shard,
    SpanBlock,
    require_distinct_names,
    spans_of,
)
from rvgen.output.escaping import is_utf8
from rvgen.output.formats import Format
from rvgen.output.quoting import require_utf8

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
        self, format: Format, columns: Sequence[Column], rows: RowCount, shard: Shard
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
        require_utf8([column.name for column in columns], format.name)
        converters = [_converter(span.first) for span in self._spans]
        pairs = list(zip(converters, self._spans, strict=True))
        self._converters = [each for each, span in pairs for _ in range(span.width)]
        self._columns = columns
        self._row_size = sum(each.size for each in self._converters)
        self._schema = pa.schema(
            pa.field(column.name, each.type, nullable=column.nulls is not Nulls.NEVER)
            for column, each in zip(columns, self._converters, strict=True)
        )
        self._declared = {
            at: kind for at, column in enumerate(columns) if (kind := _declared_type(column))
        }
        # The type of a user's cells is known only once all of them have been seen.
        self._tallies = {
            at: CellTally(kind)
            for at, column in enumerate(columns)
            if (kind := typed_as(column)) not in (None, "text") and at not in self._declared
        }

    def encode(self, arrays: Sequence[Array], missing: Masks = ()) -> list[SpanBlock]:
        return list(self._by_span(arrays, missing))

    def _chunks(self, pieces: Iterable[list[SpanBlock]]) -> Iterator[memoryview]:
        schema = self._schema
        for at, kind in self._declared.items():
            schema = schema.set(at, schema[at].with_type(kind))
        if not self._tallies:
            yield from self._file(schema, self._row_groups(pieces))
            return
        import tempfile

        with tempfile.TemporaryFile() as spool:
            with pa.ipc.new_stream(spool, self._schema) as stream:
                for batch in self._row_groups(pieces):
                    stream.write_batch(batch)
            for at, tally in self._tallies.items():
                schema = schema.set(at, schema[at].with_type(pa.type_for_alias(tally.arrow_type)))
            spool.seek(0)
            yield from self._file(schema, pa.ipc.open_stream(spool))

    def _file(self, schema: Any, batches: Iterable[Any]) -> Iterator[memoryview]:
        # Random floats and texts neither repeat nor compress.
        repeating = [
            field.name
            for field, column in zip(schema, self._columns, strict=True)
            if _is_open(column) or (field.type != pa.float64() and column.dtype[0] != "S")
        ]
        # pyarrow never sees the real sink, so it cannot put a footer on a run that failed.
        sink = io.BytesIO()
        with pq.ParquetWriter(
            sink,
            schema,
            use_dictionary=repeating,
            compression=dict.fromkeys(schema.names, "none") | dict.fromkeys(repeating, "snappy"),
            # Parquet itself has no zones, so Arrow keeps them in a schema of its own.
            store_schema=any(each.declared and each.declared.zone for each in self._columns),
        ) as writer:
            for batch in batches:
                writer.write_batch(batch if batch.schema == schema else _cast(batch, schema))
                yield from _drain(sink)
        yield from _drain(sink)

    def _row_groups(self, pieces: Iterable[list[SpanBlock]]) -> Iterator[Any]:
        """A batch for each group. Where one ends depends on the rows, and not on their blocks."""
        group = _Group(self._columns, max(1, _GROUP_BYTES // self._row_size))
        for blocks in pieces:
            blocks = [self._tallied(block) for block in blocks]
            ends, taken = self._row_ends(blocks), 0
            while taken < len(ends):
                before = int(ends[taken - 1]) if taken else 0
                stop = bisect_right(ends, before + _GROUP_BYTES - group.size)
                stop = max(stop, taken if group.rows else taken + 1)
                if stop > taken:
                    group.add(blocks, slice(taken, stop), int(ends[stop - 1]) - before)
                if (taken := stop) < len(ends):
                    yield group.take_batch(self._converters, self._schema)
        if group.rows:
            yield group.take_batch(self._converters, self._schema)

    def _row_ends(self, blocks: list[SpanBlock]) -> "range | Array":
        """The bytes that the rows take, up to the end of each."""
        size, rows = self._row_size, len(blocks[0].values)
        texts = [block.values for block in blocks if _is_open(self._columns[block.start])]
        if not texts:
            return range(size, size * (rows + 1), size)
        sizes = np.full(rows, size)
        for column in (column for block in texts for column in block.T):
            sizes += np.strings.str_len(column)
        return np.cumsum(sizes)  # exact: whole numbers

    def _tallied(self, block: SpanBlock) -> SpanBlock:
        """Open text as it is to be stored: with no marks, and empty where it is missing."""
        column = self._columns[block.start]
        if not _is_open(column):
            return block
        texts = (
            block.values if block.missing is None else np.where(block.missing, b"", block.values)
        )
        texts, is_bare = without_bare_marks(typed_as(column), with_points(column.form, texts))
        for at, present in enumerate(~block.mask.T):
            if tally := self._tallies.get(block.start + at):
                tally.add(texts[present, at], is_bare[present, at])
        return block._replace(values=texts)


class _Group:
    """The rows of one row group, gathered by column. It is used again for the next."""

    def __init__(self, columns: Sequence[Column], most_rows: int) -> None:
        self._columns = columns
        self.rows = self.size = 0
        # Each span has one store, so that a block of many columns is copied at once.
        self._values: list[Array] = []
        self._starts: list[int] = []
        for first, width in spans_of(columns):
            self._starts.append(self._starts[-1] + len(self._values[-1]) if self._starts else 0)
            self._values.append(np.empty((width, 0 if _is_open(first) else most_rows), first.dtype))
        # Open text goes to Arrow as it comes, lest one long text widen all of a group.
        self._texts: dict[int, list[Any]] = {}
        self._missing = np.zeros((len(columns), most_rows), np.bool_)
        self._has_gaps = False

    def add(self, blocks: list[SpanBlock], rows: slice, size: int) -> None:
        room = slice(self.rows, self.rows + rows.stop - rows.start)
        for span, start, values, missing in blocks:
            width = values.shape[1]
            if _is_open(self._columns[start]):
                for at, texts in enumerate(values[rows].T, start):
                    self._texts.setdefault(at, []).append(_arrow_open_texts(texts))
            else:
                first = start - self._starts[span]
                self._values[span][first : first + width, room] = values[rows].T
            if missing is not None:
                self._missing[start : start + width, room] = missing[rows].T
                self._has_gaps = True
        self.rows, self.size = room.stop, self.size + size

    def take_batch(self, converters: list[_Converter], schema: Any) -> Any:
        """Empties the group. The batch is valid until rows are added."""
        arrays = []
        for at, values in enumerate(column for store in self._values for column in store):
            if at in self._texts:
                array = pa.concat_arrays(self._texts[at])
            else:
                array = converters[at].convert(values[: self.rows])
            if self._has_gaps:
                array = _with_nulls(array, self._missing[at, : self.rows])
            arrays.append(array)
        if self._has_gaps:
            self._missing.fill(False)
        self.rows, self.size, self._texts, self._has_gaps = 0, 0, {}, False
        return pa.RecordBatch.from_arrays(arrays, schema=schema)


def _declared_type(column: Column) -> Any:
    """Arrow's type for a user's column that has one of its own. Otherwise None."""
    if column.declared is None or not column.declared.can_be_kept:
        return None
    kind, zone, _ = column.declared
    return pa.timestamp("us", zone) if kind is None else kind


def _cast(batch: Any, schema: Any) -> Any:
    try:
        return batch.cast(schema)
    except pa.ArrowInvalid as error:
        raise SamplingError(
            f"a cell does not fit its column's type ({error}); --format csv keeps it"
        ) from None


def _is_open(column: Column) -> bool:
    return isinstance(column.form, Textual) and column.form.is_open


def _with_nulls(array: Any, missing: Mask) -> Any:
    validity = pa.py_buffer(np.packbits(~missing, bitorder="little"))
    return pa.Array.from_buffers(array.type, len(array), [validity, *array.buffers()[1:]])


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


def _arrow_open_texts(texts: Array) -> Any:
    texts = texts.copy()
    if is_utf8(texts):
        return _arrow_texts(texts)
    return _arrow_labels(Labels(OPEN_TEXT.decode(texts).tolist()))[0]


def _arrow_labels(labels: Labels) -> tuple[Any, int]:
    """The labels as an Arrow array, and the size in bytes of the longest."""
    if (numbers := labels.numbers) is not None:
        return _arrow_numbers(numbers), 8
    require_utf8(labels.texts, "parquet")
    strings = Strings.of(labels.texts)
    array = _arrow_array(pa.large_string(), len(labels.texts), strings.offsets, strings.data)
    return array, strings.longest()
