"""JSON Lines, with a row on each line, and JSON documents that hold a table."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, starmap, takewhile, zip_longest
from typing import Any

from rvgen.errors import InputError, shown
from rvgen.input.cells import Block
from rvgen.input.dialect import ONE_COLUMN, Dialect
from rvgen.input.layout import Layout
from rvgen.input.origin import Origin
from rvgen.input.source import Chunk, TextSource, count_of
from rvgen.input.splitter import Splitter

# A document is held whole, at some ten times its size.
MAX_DOCUMENT_BYTES = 256 << 20
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_WORDS = {None: "", True: "true", False: "false"}
_ROWS_A_BLOCK = 1 << 14


def open_json(
    text: TextSource, dialect: Dialect, head: Chunk, chunks: Iterator[Chunk]
) -> tuple[Origin, Iterator[Block]]:
    name, first = text.name, list(islice(_lines(head), 2))
    has_lines = len(first) > 1 and _parse(first[0][1]) is not ...
    if has_lines:
        rows = [_row(name, *each) for each in _lines(head)]
    else:
        rows = _document(name, head, chunks)
    keys = dict.fromkeys(key for row in rows if isinstance(row, dict) for key in row)
    names = list(keys) if rows and isinstance(rows[0], dict) else None
    width = len(names if names is not None else rows[0]) if rows else 0
    if not width:
        raise InputError(f"{name} holds no values")
    format = "JSON Lines" if has_lines else "JSON"
    origin = Origin(name, dialect, width, names, format, text, nullable=set())
    if names and "index" in names and not has_lines:
        cells = (row.get("index") if isinstance(row, dict) else None for row in rows)
        origin.row_numbers = names.index("index") if _count_rows(cells) else None

    def block(rows: Iterable[Any], lines: "range | list[int]") -> Block:
        return Block.of(map(_cells, [origin] * len(lines), rows, lines), lines)

    def blocks() -> Iterator[Block]:
        for start in range(0, 0 if has_lines else len(rows), _ROWS_A_BLOCK):
            part = rows[start : start + _ROWS_A_BLOCK]
            yield block(part, range(start + 1, start + 1 + len(part)))
        for chunk in chain([head], chunks) if has_lines else ():
            if compact := _compact_numbers(chunk, names or []):
                yield compact
            elif lines := dict(_lines(chunk)):
                yield block((_row(name, *each) for each in lines.items()), list(lines))

    return origin, blocks()


@dataclass
class KeySplitter(Splitter):
    """Takes the values of some keys as the cells of each line, for those who keep the lines."""

    keys: Sequence[str] = ()

    def blocks(self, chunks: Iterator[Chunk], *_: Any, **__: Any) -> Iterator[Block]:
        for chunk in chunks:
            if lines := dict(_lines(chunk)):
                yield Block.of(starmap(self._values, lines.items()), list(lines))

    def _values(self, line: int, text: str) -> Iterator[str]:
        if not isinstance(row := _row(self.name, line, text), dict):
            raise InputError(f"{self.name} line {line}: the row lacks the columns of the first")
        return (_spelled(row.get(key)).strip() for key in self.keys)


def layout_of_objects(name: str, head: Chunk) -> Layout | None:
    """If it starts as JSON Lines of objects."""
    rows = (_parse(text) for _, text in _lines(head))
    objects = takewhile(lambda row: isinstance(row, dict), rows)
    if not (keys := list(dict.fromkeys(chain.from_iterable(objects)))):
        return None
    splitter, width = KeySplitter(name, ONE_COLUMN, False, False, keys=keys), len(keys)
    return Layout(splitter, width, width, width, keys, 0, head.line, [], [], "", "", "")


def _parse(text: str) -> Any:
    """Numbers stay as they are typed. An ellipsis stands for what is not JSON."""
    try:
        return _decode(text)
    except (ValueError, RecursionError):
        return ...


def _decode(text: str) -> Any:
    value = _DECODER.decode(text)
    if "\\u" in text and "\\u0000" in json.dumps(value, ensure_ascii=False).encode().decode():
        raise ValueError("it has a NUL")
    return value


def _row(name: str, line: int, text: str) -> Any:
    if (value := _parse(text)) is ...:
        raise InputError(
            f"{name} line {line}: {shown(text)} is not a row of JSON Lines, which has one"
            " object, array or value a line; for other text, give --delimiter"
        )
    return value if isinstance(value, dict | list) else [value]


def whole_text(name: str, head: Chunk, chunks: Iterator[Chunk]) -> str:
    """From line 1, for what cannot be read line by line."""
    data = bytearray(b"\n" * (head.line - 1))
    for chunk in chain([head], chunks):
        data += chunk.data
        if len(data) > MAX_DOCUMENT_BYTES:
            limit = f"the limit of {MAX_DOCUMENT_BYTES >> 20} MiB for one JSON document or array"
            raise InputError(f"{name} has more than {limit}: write it as JSON Lines")
    return data.decode()


def _document(name: str, head: Chunk, chunks: Iterator[Chunk]) -> list[Any]:
    """Its rows, as objects or lists."""
    text = whole_text(name, head, chunks)
    try:
        value = _decode(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid JSON: {error}; for other text, give --delimiter"
        ) from None
    if isinstance(value, dict):
        value = _rows_of_object(value)
    rows = value if isinstance(value, list) else [value]
    return [row if isinstance(row, dict | list) else [row] for row in rows]


def _rows_of_object(whole: dict[str, Any]) -> list[Any]:
    lists = {key: each for key, each in whole.items() if isinstance(each, list)}
    nested = [each for each in lists.values() if each and isinstance(each[0], dict | list)]
    if len(nested) == 1 and isinstance(nested[0][0], dict):
        return nested[0]
    if len(nested) == 1 and len(lists.get("columns", ())) == len(nested[0][0]):
        # pandas' orient="split".
        names = list(map(str, lists["columns"]))
        return [dict(zip(names, row, strict=False)) for row in nested[0] if isinstance(row, list)]
    if len(nested) == 1 == len(lists):
        return nested[0]
    if lists:
        return [dict(zip(lists, row, strict=True)) for row in zip_longest(*lists.values())]
    if whole and all(isinstance(each, dict) for each in whole.values()):
        return _rows_of_frame(whole)
    # A Series maps row numbers to cells.
    return list(whole.values()) if len(whole) > 1 and _count_rows(whole) else [whole]


def _rows_of_frame(whole: dict[str, dict[str, Any]]) -> list[Any]:
    """pandas maps each column's name to its cells by row, or with orient="index" the reverse."""
    index = dict.fromkeys(key for column in whole.values() for key in column)
    are_numbers = all(map(str.isdigit, index))
    if _count_rows(whole) and not are_numbers:
        return list(whole.values())
    # Row names come first and have no name, as in its CSV.
    columns = whole if are_numbers else {"": {key: key for key in index}} | whole
    return [{name: column.get(key) for name, column in columns.items()} for key in index]


def _count_rows(keys: Iterable[Any]) -> bool:
    return all(key == str(number) for number, key in enumerate(keys))


def _cells(origin: Origin, row: Any, line: int) -> list[str]:
    where = f"{origin.source} {'row' if origin.format == 'JSON' else 'line'} {line}"
    if isinstance(row, dict) != bool(origin.names) or not (
        origin.names or len(row) == origin.width
    ):
        raise InputError(f"{where}: the row lacks the columns of the first")
    if origin.names:
        if not all(map(origin.names.__contains__, row)):
            origin.warn_once("keys", f"{where}: ignored keys that the first lines do not have")
        row = list(map(row.get, origin.names))
    if None in row and origin.nullable is not None:
        origin.nullable.update(index for index, value in enumerate(row) if value is None)
    return list(map(_spelled, row))


def _spelled(value: Any) -> str:
    if isinstance(value, str):
        return value
    return json.dumps(value) if isinstance(value, dict | list) else _WORDS[value]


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


def _lines(chunk: Chunk) -> Iterator[tuple[int, str]]:
    lines = enumerate(
        map(str.strip, chunk.data.decode(errors="surrogateescape").split("\n")), chunk.line
    )
    return ((line, text) for line, text in lines if text)
