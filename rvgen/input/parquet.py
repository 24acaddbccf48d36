"""Parquet files and partitioned folders of them, through pyarrow."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import IO, Any

import numpy as np

from rvgen.errors import InputError, needs_extra, shown, warn
from rvgen.input.cells import Cells, Columns
from rvgen.input.dialect import MAX_BYTES, Dialect
from rvgen.input.opening import ByteSource, Path, name_of, reading, seekable
from rvgen.input.origin import PANDAS_INDEX, Origin, Storage
from rvgen.input.partitions import PartFile, parts_of
from rvgen.input.typed import Coded, Moments

_ROWS_A_BLOCK = 1 << 16


def open_parquet(source: ByteSource, dialect: Dialect) -> tuple[Origin, Iterator[Columns]]:
    _require_pyarrow(f"{source.name} is a Parquet file")

    def schema_and_blocks() -> Iterator[Any]:
        with _damage_named(source.name), seekable(source) as opened:
            file = _File(source.name, opened)
            yield file.fields
            yield from file.blocks(origin, range(origin.width))

    fields = next(blocks := schema_and_blocks())
    origin = _origin(source.name, dialect, fields, [], "Parquet")
    return origin, blocks


def open_folder(path: Path, dialect: Dialect) -> tuple[Origin, Iterator[Columns]]:
    """Its files are one table. A key of its folders, as in year=2024, is one more column."""
    name, parts = name_of(path), parts_of(path)
    _require_pyarrow(f"{name} is a folder of Parquet files")
    fields = _common_fields(parts)
    keys = [key for key in parts[0].keys if key not in fields]
    origin = _origin(name, dialect, list(fields.values()), keys, "a folder of Parquet files")
    for at, field in enumerate(fields.values()):
        if _family(field.type) is float:
            # Another part may have numbers of a wider type.
            origin.declared.pop(at, None)

    def blocks() -> Iterator[Columns]:
        rows = 0
        for part in parts:
            with _opened(part) as file:
                places = {field.name: at for at, field in enumerate(file.fields)}
                sources = [places.get(each, part.keys.get(each)) for each in [*fields, *keys]]
                for block in file.blocks(origin, sources, rows):
                    rows += len(block.lines)
                    yield block

    return origin, blocks()


def _require_pyarrow(subject: str) -> None:
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError:
        raise InputError(f"{subject}, and reading it {needs_extra('pyarrow', 'parquet')}") from None


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except (ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name} is a damaged Parquet file: {error}") from None


@contextmanager
def _opened(part: PartFile) -> Iterator["_File"]:
    name = name_of(part.path)
    with reading(name), open(part.path, "rb") as file, _damage_named(name):
        yield _File(name, file)


def _common_fields(parts: list[PartFile]) -> Mapping[str, Any]:
    """Every column of any part. A part that lacks one, or has only nulls in it, fits any type."""
    from pyarrow import types

    fields: dict[str, Any] = {}
    for part in parts:
        with _opened(part) as file:
            if len({field.name for field in file.fields}) < len(file.fields):
                raise InputError(f"{file.name} has two columns of one name: name this file alone")
            for field in file.fields:
                known = fields.setdefault(field.name, field).type
                if types.is_null(known):
                    fields[field.name] = field
                elif not types.is_null(field.type) and _family(field.type) != _family(known):
                    raise InputError(
                        f"{file.name}: column {shown(field.name)} is of the type {field.type}, but"
                        f" of {known} in the files before it"
                    )
    return fields


def _family(kind: Any) -> Any:
    """Types that can share a column have the same."""
    from pyarrow import types

    from rvgen.input.arrow import is_text

    if types.is_dictionary(kind):
        kind = kind.value_type
    if types.is_integer(kind) or types.is_floating(kind):
        return float
    return str if is_text(kind) else kind


def _origin(name: str, dialect: Dialect, fields: list[Any], keys: list[str], format: str) -> Origin:
    from pyarrow import types

    from rvgen.input.arrow import declared_type, pandas_type, period_unit

    if not fields:
        raise InputError(f"{name} has no columns")
    names = [field.name for field in fields] + keys
    origin = Origin(name, dialect, len(names), names, format, storage=Storage.PARQUET)
    origin.nullable = set()
    origin.text_columns = {at for at, field in enumerate(fields) if _family(field.type) is str}
    origin.declared = {
        at: declared for at, field in enumerate(fields) if (declared := declared_type(field))
    }
    if fields[-1].name == PANDAS_INDEX and types.is_integer(fields[-1].type):
        origin.row_numbers = len(fields) - 1
    for field in fields:
        if (freq := pandas_type(field).get("freq")) and not period_unit(freq):
            warn(
                f"{name}: the periods in column {shown(field.name)} are read as pandas"
                " numbers them; save them as text"
            )
    return origin


class _File:
    def __init__(self, name: str, file: IO[bytes]) -> None:
        import pyarrow
        from pyarrow.parquet import ParquetFile

        self.name, self._file = name, pyarrow.PythonFile(file, "r")
        opened = ParquetFile(self._file)
        self._metadata, self.fields = opened.metadata, list(opened.schema_arrow)
        self._has_int96 = any(column.physical_type == "INT96" for column in opened.schema)

    def blocks(
        self, origin: Origin, sources: Sequence[int | str | None], rows_before: int = 0
    ) -> Iterator[Columns]:
        """Each column's source is the index of a field, a text for every row, or None for nulls."""
        assert origin.nullable is not None
        # As nanoseconds, the old type INT96 wraps around outside the years 1678 to 2261.
        fine_batches = self._batches("ns") if self._has_int96 else None
        for batch in self._batches("us"):
            size = sum(map(_size, batch.columns))
            if size > MAX_BYTES:
                raise InputError(f"{self.name} has rows too long to read")
            for index, source in enumerate(sources):
                if source is None or (isinstance(source, int) and batch.column(source).null_count):
                    origin.nullable.add(index)
            lines = range(rows_before + 1, rows_before + len(batch) + 1)
            rows_before += len(batch)
            yield self._block(batch, fine_batches and next(fine_batches), sources, lines, size)

    def _batches(self, int96_unit: str) -> Iterator[Any]:
        from pyarrow.parquet import ParquetFile

        from rvgen.input.arrow import has_strings

        # Kept as indices, a long text that is repeated takes no room until it is counted.
        texts = [field.name for field in self.fields if has_strings(field.type)]
        file = ParquetFile(
            self._file,
            metadata=self._metadata,
            read_dictionary=texts,
            coerce_int96_timestamp_unit=int96_unit,
        )
        yield from file.iter_batches(_ROWS_A_BLOCK)

    def _block(
        self, batch: Any, fine: Any, sources: Sequence[int | str | None], lines: range, size: int
    ) -> Columns:
        from rvgen.input.arrow import from_arrow

        @cache
        def cells(index: int) -> Cells:
            source = sources[index]
            if source is None:
                return Coded(np.full(len(batch), -1), [])
            if isinstance(source, str):
                return Coded(np.zeros(len(batch), np.int64), [source])
            with _damage_named(self.name):
                found = from_arrow(batch.column(source), batch.schema.field(source))
            if isinstance(found, Moments) and fine and fine[source].type != batch[source].type:
                return _with_nanoseconds(found, fine[source])
            return found

        return Columns(cells, lines, size)


def _with_nanoseconds(moments: Moments, fine: Any) -> Moments:
    """Both counts of nanoseconds wrap around alike, so their difference is right."""
    from rvgen.input.arrow import integers

    return replace(moments, nanoseconds=integers(fine) - moments.ticks * 1000)


def _size(column: Any) -> int:
    """In bytes, with each repeat of a text."""
    from pyarrow import compute, types

    from rvgen.input.arrow import has_strings

    if not (types.is_dictionary(column.type) and has_strings(column.type.value_type)):
        return int(column.nbytes)
    lengths = compute.binary_length(column.dictionary).take(column.indices)
    return compute.sum(lengths).as_py() or 0  # Whole numbers.
