"""Reads a table, whole or part by part, in whichever format it proves to be."""

import os
import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TypeAlias

import numpy as np

from rvgen.errors import InputError, warn
from rvgen.input import binary as packed
from rvgen.input.cells import Block, Columns, texts_of
from rvgen.input.delimited import open_delimited
from rvgen.input.dialect import ANYTHING, DETECT, MAX_BYTES, MAX_ROWS, Dialect, Expected
from rvgen.input.grid import Grid
from rvgen.input.notation import is_number
from rvgen.input.opening import ByteSource, Path, open_bytes
from rvgen.input.origin import Origin
from rvgen.input.printed import is_printed, open_printed
from rvgen.input.reading import SAMPLE_ROWS
from rvgen.input.source import Chunk, TextSource, count_of
from rvgen.input.store import by_column
from rvgen.input.table import DataTable
from rvgen.input.totals import Rereading, Totals, footnotes

_Blocks: TypeAlias = Iterator[Block | Grid]

# The head of a wide table is cut short here, once it has a few lines.
_HEAD_BYTES, _HEAD_LINES = 1 << 18, 4
_JSON = re.compile(rb'\s*(\{\s*("|\n)|\[\s*(([-\d"[{]|null).*[\],{[]\s*)?\n)')


def read_table(
    path: Path,
    dialect: Dialect = DETECT,
    expected: Expected = ANYTHING,
    *,
    binary: str | None = None,
    max_rows: int = MAX_ROWS,
) -> DataTable:
    """The table in a file, or in stdin for "-". `binary` names the type of raw numbers."""
    with _opened(path, dialect, expected, binary, max_rows) as (origin, blocks):
        held, size = [], 0
        for block in blocks:
            held.append(block)
            _check_size(origin.source, origin.rows_seen, size := size + block.size, max_rows)
    return DataTable(origin, held)


def read_parts(
    path: Path,
    dialect: Dialect = DETECT,
    expected: Expected = ANYTHING,
    *,
    binary: str | None = None,
) -> Generator[DataTable, None, None]:
    """The same some rows at a time, in little memory and with no limit on their number."""
    with _opened(path, dialect, expected, binary, None) as (origin, blocks):
        for block in blocks:
            yield DataTable(origin, [block])


@contextmanager
def _opened(
    path: Path, dialect: Dialect, expected: Expected, binary: str | None, max_rows: int | None
) -> Iterator[tuple[Origin, Iterator[Columns]]]:
    @contextmanager
    def read_again() -> Iterator[Iterator[Columns]]:
        # Whatever there is to warn of has been said.
        with warnings.catch_warnings(action="ignore"), open_bytes(path) as source:
            yield open_table(source, dialect, expected, None, None)[1]

    with open_bytes(path, raw=bool(binary)) as source:
        origin, blocks = open_table(source, dialect, expected, binary, max_rows)
        are_held = max_rows is not None
        again = read_again if not are_held and _can_be_read_twice(path) else None
        yield origin, _counted(origin, _less_footer(origin, blocks, are_held, again))


def _can_be_read_twice(path: Path) -> bool:
    """On some systems /dev/stdin shares its position with the descriptor that it stands for."""
    name = os.fspath(path)
    return name != "-" and not name.startswith("/dev/") and os.path.isfile(name)


def open_table(
    source: ByteSource,
    dialect: Dialect,
    expected: Expected,
    binary: str | None,
    max_rows: int | None,
) -> tuple[Origin, Iterator[Columns]]:
    """With `max_rows`, the blocks are made to be held."""
    text = None
    blocks: _Blocks
    if dialect.sheet is not None and source.kind != "workbook":
        warn(f"--sheet has no effect on {source.name}, which is no workbook")
    if source.kind == "parquet" and not binary:
        from rvgen.input.parquet import open_parquet

        origin, columns = open_parquet(source, dialect)
    elif source.kind == "npy" or binary:
        origin, columns = packed.open_binary(source, dialect, binary)
    else:
        if source.kind == "workbook":
            from rvgen.input.workbook import sheet_as_text

            chunks, dialect, sheet = sheet_as_text(source, dialect)
        else:
            chunks = (text := TextSource(source, dialect)).chunks()
        chunks = _limited(source.name, chunks, max_rows) if max_rows else chunks
        head = _head(source.name, chunks)
        if text and dialect.delimiter in (None, " ") and not expected.labels and is_printed(head):
            origin, blocks = open_printed(text, dialect, head, chunks)
        elif text and dialect.delimiter is None and _is_json(source.name, head, expected):
            from rvgen.input.json_text import open_json

            origin, blocks = open_json(text, dialect, head, chunks)
        else:
            origin, blocks = open_delimited(source.name, dialect, expected, head, chunks, text)
        if not text:
            origin.format = f"{sheet},{origin.format.partition(',')[2]}"
        origin, blocks = _as_list_if_one_row(origin, blocks)
        columns = by_column(blocks, origin.width, max_rows is not None)
    if source.compression:
        origin.format += f", from {source.compression}"
    return origin, columns


def _check_size(name: str, rows: int, size: int, max_rows: int) -> None:
    if rows > max_rows or size > MAX_BYTES:
        limit = f"{max_rows:,} rows" if rows > max_rows else f"{MAX_BYTES >> 30} GiB"
        raise InputError(f"{name} has more than the limit of {limit}: give a part of it")


def _limited(name: str, chunks: Iterator[Chunk], max_rows: int) -> Iterator[Chunk]:
    """Counts lines, not rows, so that endless blank lines are stopped too."""
    size, first = 0, 0
    for chunk in chunks:
        first = first or chunk.line
        # The margin is for a header and titles.
        _check_size(name, chunk.line - first - 1000, size := size + len(chunk.data), max_rows)
        yield chunk


def _head(name: str, chunks: Iterator[Chunk]) -> Chunk:
    """The lines that decide the layout, and perhaps more."""
    line, data = next((chunk for chunk in chunks if not chunk.data.isspace()), Chunk(1, b""))
    while count_of(b"\n", data) < (_HEAD_LINES if len(data) > _HEAD_BYTES else SAMPLE_ROWS):
        if not (more := next(chunks, None)):
            break
        data += more.data
    if not data.decode().strip():
        raise InputError(f"{name} is empty")
    return Chunk(line, data)


def _is_json(name: str, head: Chunk, expected: Expected) -> bool:
    if re.search(r"(?i)\.(jsonl|ndjson)(\.\w{2,3})?$", name):
        return True
    # A comment above it does not make it a column of text.
    if re.search(r"(?i)\.json(\.\w{2,3})?$", name) and re.search(rb"(?m)^[\[{]", head.data):
        return True
    first = head.data.partition(b"\n")[0].strip().decode()
    return _JSON.match(head.data) is not None and first not in expected.labels


def _as_list_if_one_row(origin: Origin, blocks: _Blocks) -> tuple[Origin, _Blocks]:
    """Three or more numbers on a single line are a list, not a row."""
    if origin.names or origin.width < 3 or not (first := next(blocks, None)):
        return origin, blocks
    second = next(blocks, None) if len(first.lines) == 1 else None
    if len(first.lines) == 1 and not second:
        row = (
            b"".join(map(first.cells, range(origin.width)))
            if isinstance(first, Grid)
            else first.data
        )
        if all(map(is_number, texts_of(row))):
            first, origin.width = Block(row, np.full(origin.width, first.lines[0])), 1
    return origin, chain([first], [second] if second else [], blocks)


def _less_footer(
    origin: Origin,
    blocks: Iterator[Columns],
    are_held: bool,
    again: Rereading | None,
) -> Iterator[Columns]:
    if not origin.layout or origin.width == 1 or not (last := next(blocks, None)):
        yield from blocks
        return
    totals = Totals(origin.layout, origin.layout.numeric, again)
    for block in blocks:
        totals.add(last, later=are_held)
        yield last
        last = block
    count, notes = footnotes(origin.layout, last)
    if count:
        warn(f"{origin.source}: skipped {notes} below the table; --no-comments reads notes as data")
    totals.add(last := last.less_last(count), later=are_held)
    yield last.less_last(totals.judge())


def _counted(origin: Origin, blocks: Iterator[Columns]) -> Iterator[Columns]:
    for block in blocks:
        if len(block.lines):
            origin.rows_seen += len(block.lines)
            yield block
    if not origin.rows_seen:
        problem = "has a header but no rows of data" if origin.names else "has no values"
        raise InputError(f"{origin.source} {problem}")
