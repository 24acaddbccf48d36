"""JSON Lines, with a row on each line, and JSON documents that hold a table."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from typing import Any

import numpy as np

from rvgen.errors import InputError, shown
from rvgen.input.cells import Block, Columns, spelled
from rvgen.input.dialect import ONE_COLUMN, Dialect, Expected
from rvgen.input.json_cells import DECODER, JsonCells, Speller, as_written, spelling, writable
from rvgen.input.json_document import as_row, count_rows, table_in
from rvgen.input.layout import Layout
from rvgen.input.origin import Origin, Storage
from rvgen.input.source import MAX_DOCUMENT_BYTES, Chunk, TextSource, at_least, count_of
from rvgen.input.splitter import Splitter
from rvgen.input.store import Store, block_bytes, columns_of
from rvgen.input.typed import CellType, Mixed

# The most columns for each value in an average row. Reading them all takes rows times columns.
MAX_SPARSITY = 1000
_ROWS_A_BLOCK = 1 << 14
_MOST_BLOCK_BYTES = 4 << 20
_TOO_DEEP = "has lists or objects nested too deeply to be read as JSON"


def open_json(
    text: TextSource,
    dialect: Dialect,
    expected: Expected,
    head: Chunk,
    chunks: Iterator[Chunk],
    are_held: bool,
) -> tuple[Origin, Iterator[Columns]]:
    """`are_held` says that all the blocks will be held at once."""
    name, first = text.name, list(islice(_lines(head), 2))
    has_lines = len(first) > 1 and _parse(first[0][1]) is not ...
    if has_lines:
        rows, keys = [_row(name, *each) for each in _lines(head)], None
    else:
        rows, keys = table_in(_document(name, head, chunks), name, expected.columns)
    if rows and keys is None and isinstance(rows[0], dict):
        keys = list(dict.fromkeys(key for row in rows if isinstance(row, dict) for key in row))
    width = len(rows[0] if keys is None else keys) if rows else 0
    if not width:
        raise InputError(f"{name} holds no values")
    if not expected.columns:
        _refuse_sparse(name, rows, width)

    names = None if keys is None else list(map(writable, keys))
    storage, format = (Storage.JSON_LINES, "JSON Lines") if has_lines else (Storage.JSON, "JSON")
    origin = Origin(name, dialect, width, names, format, text, nullable=set(), storage=storage)
    spell = as_written if expected.passes_on else spelling
    table = _Table(origin, keys, Store() if are_held else None, spell)
    if has_lines:
        return origin, table.of_lines(chain([head], chunks))
    if keys and "index" in keys and _index_counts_rows(rows):
        origin.row_numbers = keys.index("index")
    return origin, table.of_document(rows)


def _index_counts_rows(rows: list[Any]) -> bool:
    return count_rows(row.get("index") if isinstance(row, dict) else None for row in rows)


def _refuse_sparse(name: str, rows: list[Any], width: int) -> None:
    if width * len(rows) > MAX_SPARSITY * sum(max(len(row), 1) for row in rows):
        raise InputError(
            f"{name} has {width:,} different keys, which is more than the limit of"
            f" {MAX_SPARSITY:,} for each value in an average row: name the columns that you need"
        )


class _Table:
    """Makes blocks of rows, which are objects with these keys, or else lists."""

    def __init__(
        self, origin: Origin, keys: list[str] | None, store: Store | None, spell: Speller
    ) -> None:
        self._origin, self._keys, self._store, self._spell = origin, keys, store, spell
        self._places = None if keys is None else {key: at for at, key in enumerate(keys)}

    def of_document(self, rows: list[Any]) -> Iterator[Columns]:
        for start in range(0, len(rows), _ROWS_A_BLOCK):
            some = rows[start : start + _ROWS_A_BLOCK]
            yield self._block(some, range(start + 1, start + 1 + len(some)))

    def of_lines(self, chunks: Iterator[Chunk]) -> Iterator[Columns]:
        origin = self._origin
        size = min(block_bytes(origin.width), _MOST_BLOCK_BYTES)
        for chunk in at_least(size, chunks, origin.is_paused):
            if compact := _compact_numbers(chunk, self._keys or []):
                block = columns_of(compact, origin.width)
                assert block.grid
                yield _as_numbers(self._store.hold(block.grid) if self._store else block)
            elif lines := dict(_lines(chunk)):
                rows = [_row(origin.source, line, text) for line, text in lines.items()]
                yield self._block(rows, list(lines))

    def _block(self, rows: list[Any], lines: Sequence[int]) -> Columns:
        origin, unit = self._origin, self._origin.row_noun
        if (at := self._first_misfit(rows)) is not None:
            problem = "the row lacks the columns of the first"
            raise InputError(f"{origin.source} {unit} {lines[at]}: {problem}")
        try:
            cells = JsonCells(rows, origin.width, self._places, self._store, self._spell)
        except RecursionError:
            raise InputError(f"{origin.source} {_TOO_DEEP}") from None
        if (at := cells.first_row_with_other_keys) is not None:
            problem = "ignored keys that the first lines do not have"
            origin.warn_once("keys", f"{origin.source} {unit} {lines[at]}: {problem}")
        assert origin.nullable is not None
        origin.nullable.update(cells.columns_with_nulls)
        is_unbroken = lines[-1] - lines[0] + 1 == len(lines)
        numbers = range(lines[0], lines[-1] + 1) if is_unbroken else np.array(lines, np.int64)
        return Columns(cells.column, numbers, cells.size)

    def _first_misfit(self, rows: list[Any]) -> int | None:
        if self._keys is None:
            fit = [type(row) is list and len(row) == self._origin.width for row in rows]
        else:
            fit = [type(row) is dict for row in rows]
        return None if all(fit) else fit.index(False)


def _compact_numbers(chunk: Chunk, names: list[str]) -> Block | None:
    """The chunk as a block, if it is objects of numbers alone, written as `sample` does."""
    keys = [json.dumps(name).encode() + b":" for name in names[:100]]
    row = b",".join(re.escape(key) + rb"[-+.0-9eE]++" for key in keys)
    if not 0 < len(keys) == len(names) or not re.fullmatch(rb"(?:\{%b\}\n)++" % row, chunk.data):
        return None
    data = chunk.data[len(keys[0]) + 1 : -2].replace(b"}\n{" + keys[0], b"\0") + b"\0"
    for key in keys[1:]:
        data = data.replace(b"," + key, b"\0")
    return Block(data, range(chunk.line, chunk.line + count_of(b"\n", chunk.data)))


def _as_numbers(block: Columns) -> Columns:
    cell_types = np.full(len(block.lines), CellType.NUMBER, np.uint8)
    return Columns(lambda at: Mixed(spelled(block.cells(at)), cell_types), block.lines, block.size)


@dataclass
class KeySplitter(Splitter):
    """Takes the values of some keys as the cells of each line, for those who keep the lines."""

    keys: Sequence[str] = ()

    def blocks(self, chunks: Iterator[Chunk], *_: Any, **__: Any) -> Iterator[Block]:
        for chunk in chunks:
            if lines := dict(_lines(chunk)):
                cells = [cell for each in lines.items() for cell in self._cells(*each)]
                yield Block(_as_bytes(cells), np.array(list(lines), np.int64))

    def _cells(self, line: int, text: str) -> Iterator[str]:
        if not isinstance(row := _row(self.name, line, text), dict):
            raise InputError(f"{self.name} line {line}: the row lacks the columns of the first")
        return (spelling(row.get(key)).strip() for key in self.keys)


def _as_bytes(cells: list[str]) -> bytes:
    """Bytes that are not UTF-8 are restored, since a hash of a key may decide a split."""
    whole = "\0".join([*cells, ""])
    if whole.count("\0") > len(cells):
        whole = "\0".join([*(cell.replace("\0", "\\u0000") for cell in cells), ""])
    return writable(whole).encode(errors="surrogateescape")


def layout_of_objects(name: str, head: Chunk) -> Layout | None:
    """If it starts as JSON Lines of objects."""
    rows = (_parse(text) for _, text in _lines(head))
    objects = takewhile(lambda row: isinstance(row, dict), rows)
    if not (keys := list(dict.fromkeys(chain.from_iterable(objects)))):
        return None
    splitter, width = KeySplitter(name, ONE_COLUMN, False, False, keys=keys), len(keys)
    return Layout(
        splitter=splitter,
        width=width,
        size=width,
        least=width,
        names=keys,
        header_line=0,
        first_line=head.line,
        rows=[],
        numeric=[],
        skipped="",
        split_doubt="",
        header_doubt="",
    )


def _parse(text: str) -> Any:
    """An ellipsis stands for what is not JSON."""
    try:
        return DECODER.decode(text)
    except (ValueError, RecursionError):
        return ...


def _row(name: str, line: int, text: str) -> Any:
    """The line has no spaces around it, so `raw_decode` is enough, and is quicker."""
    try:
        value, end = DECODER.raw_decode(text)
    except RecursionError:
        raise InputError(f"{name} line {line} {_TOO_DEEP}") from None
    except ValueError:
        end = 0
    if end < len(text):
        raise InputError(
            f"{name} line {line}: {shown(text)} is not a row of JSON Lines, which has one"
            " object, array or value a line; for other text, give --delimiter"
        )
    return as_row(value)


def whole_text(name: str, head: Chunk, chunks: Iterator[Chunk]) -> str:
    """From line 1, for what cannot be read line by line."""
    data = bytearray(b"\n" * (head.line - 1))
    for chunk in chain([head], chunks):
        data += chunk.data
        if len(data) > MAX_DOCUMENT_BYTES:
            limit = f"the limit of {MAX_DOCUMENT_BYTES >> 20} MiB for one JSON document or array"
            raise InputError(f"{name} has more than {limit}: write it as JSON Lines")
    return data.decode()


def _document(name: str, head: Chunk, chunks: Iterator[Chunk]) -> Any:
    text = whole_text(name, head, chunks)
    try:
        return DECODER.decode(text)
    except RecursionError:
        raise InputError(f"{name} {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(
            f"{name} is not valid JSON: {error}; for other text, give --delimiter"
        ) from None


def _lines(chunk: Chunk) -> Iterator[tuple[int, str]]:
    texts = map(str.strip, chunk.data.decode(errors="surrogateescape").split("\n"))
    return ((line, text) for line, text in enumerate(texts, chunk.line) if text)
