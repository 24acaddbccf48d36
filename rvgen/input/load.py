"""Reads a table, whole or part by part, in whichever format it proves to be."""

import os
import re
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import TypeAlias

import numpy as np

from rvgen.errors import InputError, counted, shown, warn
from rvgen.input import binary as packed
from rvgen.input.cells import Block, Columns, texts_of
from rvgen.input.delimited import open_delimited
from rvgen.input.dialect import (
    ANYTHING,
    DETECT,
    MAX_BYTES,
    MAX_ROWS,
    Dialect,
    Expected,
    tell_of_guess,
)
from rvgen.input.doubles import held_as_doubles
from rvgen.input.first_rows import SAMPLE_ROWS
from rvgen.input.grid import Grid
from rvgen.input.idle import note_use
from rvgen.input.layout import Layout, decide
from rvgen.input.notation import is_number
from rvgen.input.opening import ByteSource, Path, open_bytes
from rvgen.input.origin import Origin, Storage, place_of_header
from rvgen.input.printed import is_printed, open_printed
from rvgen.input.source import MAX_DOCUMENT_BYTES, Chunk, TextSource, count_of
from rvgen.input.spelling_out import options_for
from rvgen.input.splitter import COMMENT
from rvgen.input.store import by_column
from rvgen.input.table import DataTable
from rvgen.input.totals import Rereading, Totals, footnotes

_Opened: TypeAlias = tuple[Origin, Iterator[Columns]]

# The head of a wide table is cut short here, once it has a few lines.
_HEAD_BYTES, _HEAD_LINES = 1 << 18, 4
_EMPTY_ROWS_A_BLOCK = 1 << 16
_JSON_NAME = re.compile(r"(?i)\.(json|jsonl|ndjson)(\.\w{2,3})?$")
_JSON = re.compile(rb'\s*(\{\s*("|\n)|\[\s*(([-\d"[{]|null|true|false).*[\],{[]\s*)?\n)')
_START_OF_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*([-\d"[{]|null|true|false))')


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
        if not origin.rows_seen:
            yield DataTable(origin, [])


@contextmanager
def _opened(
    path: Path, dialect: Dialect, expected: Expected, binary: str | None, max_rows: int | None
) -> Iterator[_Opened]:
    @contextmanager
    def read_again() -> Iterator[Iterator[Columns]]:
        # Whatever there is to warn of has been said.
        with warnings.catch_warnings(action="ignore"), open_bytes(path) as source:
            yield open_table(source, dialect, expected, None, None)[1]

    if path != "-" and not binary and os.path.isdir(path):
        from rvgen.input.parquet import open_folder

        origin, blocks = open_folder(path, dialect)
        note_use(origin.source, origin.storage, dialect)
        yield origin, _counted(origin, blocks, expected)
        return
    with open_bytes(path, raw=bool(binary)) as source:
        origin, blocks = open_table(source, dialect, expected, binary, max_rows)
        tell_of_guess(path, expected.columns, partial(options_for, origin, dialect, expected))
        are_held = max_rows is not None
        again = read_again if not are_held and can_be_read_twice(path) else None
        blocks = _with_empty_rows(origin, _less_footer(origin, blocks, are_held, again))
        yield origin, _counted(origin, blocks, expected)


def can_be_read_twice(path: Path) -> bool:
    """On some systems /dev/stdin shares its position with the descriptor that it stands for."""
    name = os.fspath(path)
    return name != "-" and not name.startswith("/dev/") and os.path.isfile(name)


def open_table(
    source: ByteSource,
    dialect: Dialect,
    expected: Expected,
    binary: str | None,
    max_rows: int | None,
) -> _Opened:
    """With `max_rows`, the blocks are made to be held."""
    if source.kind == "npy" or binary:
        origin, blocks = packed.open_binary(source, dialect, binary)
    elif source.kind == "parquet":
        from rvgen.input.parquet import open_parquet

        origin, blocks = open_parquet(source, dialect)
    else:
        opener = _open_workbook if source.kind == "workbook" else _open_text
        origin, blocks = opener(source, dialect, expected, max_rows)
        if not expected.passes_on:
            origin, blocks = _as_list_if_one_row(origin, blocks)
    note_use(source.name, origin.storage, dialect)
    if source.compression:
        origin.format += f", from {source.compression}"
    return origin, blocks


def _open_workbook(
    source: ByteSource, dialect: Dialect, expected: Expected, max_rows: int | None
) -> _Opened:
    from rvgen.input.workbook import Sheet

    sheet = Sheet(source, dialect)
    head, chunks = _head_and_rest(source.name, sheet.chunks(), max_rows)
    origin, rows = open_delimited(source.name, sheet.dialect, expected, head, chunks, None)
    assert origin.layout
    origin.storage, origin.sheet = Storage.WORKBOOK, sheet.name
    origin.format = f"sheet {shown(sheet.name)}, {place_of_header(origin.layout)}"
    blocks = by_column(rows, origin.width, max_rows is not None)
    return origin, (sheet.typed(block, origin) for block in blocks if len(block.lines))


def _open_text(
    source: ByteSource, dialect: Dialect, expected: Expected, max_rows: int | None
) -> _Opened:
    name, are_held = source.name, max_rows is not None
    text = TextSource(source, dialect, paced=expected.passes_on)
    if dialect.delimiter is None and _START_OF_JSON.match(source.peek(1)):
        # pandas and most other programs write a whole document as one line.
        text.longest_line = MAX_DOCUMENT_BYTES
        text.keeps_inner_marks = True
    if dialect.delimiter is None and _JSON_NAME.search(name):
        text.keeps_inner_marks = True
    head, chunks = _head_and_rest(name, text.chunks(), max_rows, text.is_paused)
    rows: Iterator[Block | Grid]
    if dialect.delimiter in (None, " ") and not expected.labels and is_printed(head):
        origin, rows = open_printed(text, dialect, head, chunks)
    elif dialect.delimiter is None and _is_json(name, head, expected):
        from rvgen.input.json_text import open_json

        return open_json(text, dialect, expected, head, chunks, are_held)
    else:
        if not _is_enough(head.data) and text.is_paused():
            chunks = _checking_layout(name, head, chunks, dialect, expected)
        origin, rows = open_delimited(name, dialect, expected, head, chunks, text)
    if are_held and expected.only_values:
        return origin, held_as_doubles(rows, origin)
    return origin, by_column(rows, origin.width, are_held)


def _head_and_rest(
    name: str,
    chunks: Iterator[Chunk],
    max_rows: int | None,
    is_paused: Callable[[], bool] = lambda: False,
) -> tuple[Chunk, Iterator[Chunk]]:
    if max_rows:
        chunks = _limited(name, chunks, max_rows)
    return _head(name, chunks, is_paused), chunks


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


def _head(name: str, chunks: Iterator[Chunk], is_paused: Callable[[], bool]) -> Chunk:
    """The lines that decide the layout, and perhaps more."""
    line, data = next((chunk for chunk in chunks if not chunk.data.isspace()), Chunk(1, b""))
    while not _is_enough(data) and not (is_paused() and _has_two_rows(data)):
        if not (more := next(chunks, None)):
            break
        data += more.data
    if not data.decode().strip():
        raise InputError(f"{name} is empty")
    return Chunk(line, data)


def _is_enough(head: bytes) -> bool:
    return count_of(b"\n", head) >= (_HEAD_LINES if len(head) > _HEAD_BYTES else SAMPLE_ROWS)


def _has_two_rows(head: bytes) -> bool:
    """No fewer can show a header, even if a slow pipe has no more."""
    lines = head.decode().split("\n")
    return len([line for line in lines if line.strip() and not COMMENT.match(line)]) > 1


def _checking_layout(
    name: str, head: Chunk, chunks: Iterator[Chunk], dialect: Dialect, expected: Expected
) -> Iterator[Chunk]:
    """Warns if the few first lines of a slow pipe prove to have been misleading."""
    data = head.data
    for chunk in chunks:
        data += chunk.data
        yield chunk
        if _is_enough(data):
            break
    hasty = decide(name, head, dialect, expected)
    full = decide(name, Chunk(head.line, data), dialect, expected)
    if _outline(hasty) != _outline(full):
        lines = counted(count_of(b"\n", head.data), "line")
        warn(
            f"{name} paused after {lines}, which were read otherwise than the whole would be; give"
            " --delimiter, --skip-lines and --input-header or --no-input-header"
        )
    yield from chunks


def _outline(layout: Layout) -> tuple[object, ...]:
    splitter = layout.splitter
    splitting = splitter.delimiter, splitter.quotes, splitter.escapes, splitter.comments
    return splitting, layout.width, layout.names, layout.first_line


def _is_json(name: str, head: Chunk, expected: Expected) -> bool:
    if re.search(r"(?i)\.(jsonl|ndjson)(\.\w{2,3})?$", name):
        return True
    # A comment above it does not make it a column of text.
    if re.search(r"(?i)\.json(\.\w{2,3})?$", name) and re.search(rb"(?m)^[\[{]", head.data):
        return True
    first = head.data.partition(b"\n")[0].strip().decode()
    return _JSON.match(head.data) is not None and first not in expected.labels


def _as_list_if_one_row(origin: Origin, blocks: Iterator[Columns]) -> _Opened:
    """Three or more numbers on a single line are a list, not a row."""
    if origin.names or origin.width < 3 or not (first := next(blocks, None)):
        return origin, blocks
    if len(first.lines) != 1:
        return origin, chain([first], blocks)
    if second := next(blocks, None):
        return origin, chain([first, second], blocks)
    row = first.first_row(origin.width)
    if all(map(is_number, texts_of(row))):
        first = Columns(lambda _: row, np.full(origin.width, first.lines[0]), first.size)
        origin.width = 1
    return origin, iter([first])


def _less_footer(
    origin: Origin,
    blocks: Iterator[Columns],
    are_held: bool,
    again: Rereading | None,
) -> Iterator[Columns]:
    """Each block is held until another follows it, unless a slow pipe pauses."""
    if not origin.layout or origin.width == 1:
        yield from blocks
        return
    totals = Totals(origin.layout, origin.layout.numeric, again)
    held: list[Columns] = []

    def released() -> Iterator[Columns]:
        if held:
            totals.add(held[0], later=are_held)
            yield held.pop()

    try:
        for block in blocks:
            yield from released()
            held.append(block)
            if origin.is_paused():
                yield from released()
    except InputError:
        # An error follows the rows above it.
        yield from held
        raise
    if not held:
        totals.judge(can_skip=False)
        return
    last = held.pop()
    count, notes = footnotes(origin.layout, last)
    if count:
        warn(f"{origin.source}: skipped {notes} below the table; --no-comments reads notes as data")
    totals.add(last := last.less_last(count), later=are_held)
    yield last.less_last(totals.judge())


def _with_empty_rows(origin: Origin, blocks: Iterator[Columns]) -> Iterator[Columns]:
    """The rows of only empty cells come last, if they were counted, so as to sway no guess."""
    yield from blocks
    if not origin.layout or not (count := origin.layout.splitter.empty_rows):
        return
    if origin.dialect.missing == "error":
        raise InputError(f"{origin.source}: every value is missing in {counted(count, 'row')}")
    for start in range(0, count, _EMPTY_ROWS_A_BLOCK):
        yield _empty_rows(min(count - start, _EMPTY_ROWS_A_BLOCK))


def _empty_rows(count: int) -> Columns:
    """Their lines are not known."""
    return Columns(lambda _: bytes(count), np.zeros(count, np.int64), count)


def _counted(origin: Origin, blocks: Iterator[Columns], expected: Expected) -> Iterator[Columns]:
    for block in blocks:
        if len(block.lines):
            origin.rows_seen += len(block.lines)
            yield block
    if not origin.rows_seen and not (expected.passes_on and origin.names):
        problem = "has a header but no rows of data" if origin.names else "has no values"
        raise InputError(f"{origin.source} {problem}")
