"""Uniforms in reading order, as they arrive, from input that may never end.

The layout is decided from a fixed few lines, so a pipe reads just as a file does.
"""

import os
import re
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, zip_longest
from typing import Any, TypeAlias

import numpy as np

from rvgen.arrays import Floats
from rvgen.errors import InputError, plural, shown, warn
from rvgen.input import digits, notation
from rvgen.input.binary import open_binary
from rvgen.input.cells import texts_of
from rvgen.input.dialect import DETECT, LISTENER, Dialect, Expected, tell_of_guess
from rvgen.input.first_rows import SAMPLE_ROWS
from rvgen.input.idle import note_use
from rvgen.input.layout import Layout, decide, some_lines
from rvgen.input.lists import ListSplitter, is_json, tightened
from rvgen.input.notation import is_amount, is_word
from rvgen.input.opening import ByteSource, Path, open_bytes
from rvgen.input.origin import Origin, Storage
from rvgen.input.printed import R_INDEX
from rvgen.input.source import Chunk, TextSource, count_of
from rvgen.input.spelling_out import is_same_table, less_given, most_that_hold
from rvgen.input.splitter import COMMENT, RULE, SEP_LINE, Splitter
from rvgen.input.table import DataTable
from rvgen.output.formats import format_for

Located: TypeAlias = tuple[Floats, Callable[[int], str]]
# Its line, its column and its text.
_Cell: TypeAlias = tuple[int, int, str]

_DECIDING_ROWS = 2
_MAX_IDLE_LINES = 100_000
_NUMBERED = re.compile(r"[,;\t]?0([,;\t ]1([,;\t ]\d+)*)?")
_COUNT_OR_DATE = re.compile(r"0*[1-9]\d*|\d+([-./:])\d+\1\d.*")


@dataclass
class _Head:
    """The first lines, by their numbers: those of words, and the first rows below them."""

    lines: dict[int, str] = field(default_factory=dict)
    words: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)

    def chunk(self) -> Chunk:
        """With the lines of words left blank."""
        texts = ("" if line in self.words else text for line, text in self.lines.items())
        return Chunk(min(self.lines), "\n".join([*texts, ""]).encode())


def stream_numbers(path: Path, dialect: Dialect = DETECT) -> Generator[Located, None, None]:
    """Batches of finite numbers, none empty, each with a function that says where its i-th is.

    A bad cell raises only when the numbers before it have been taken. So does an input with none.
    """
    is_bin = format_for(os.fspath(path)) == "binary"
    with open_bytes(path, raw=is_bin) as source:
        batches = _from_text(path, source, dialect)
        if source.kind in ("npy", "parquet") or (is_bin and _are_doubles(source.peek(8))):
            tell_of_guess(path, (), Dialect)
            batches = _from_columns(source, dialect)
        if not (first := next(batches, None)):
            raise InputError(f"{source.name} has no numbers")
        yield from chain([first], batches)


def _are_doubles(head: bytes) -> bool:
    """Whether it starts with a raw uniform. Text would make a number far smaller or larger."""
    first = np.frombuffer(head[:8].ljust(8, b"\xff"), "<f8")[0]
    return bool(first == 0 or 1e-20 < first < 1)


def _from_columns(source: ByteSource, dialect: Dialect) -> Iterator[Located]:
    from rvgen.input.parquet import open_parquet

    if source.kind == "parquet":
        origin, blocks = open_parquet(source, dialect)
    else:
        origin, blocks = open_binary(source, dialect, "float64", eager=True)
    note_use(source.name, origin.storage, dialect, are_uniforms=True)
    taken: list[int] = []
    for table in (DataTable(origin, [block]) for block in blocks):
        if not taken:
            rows = zip(*(table.labels(i)[:_DECIDING_ROWS] for i in range(table.width)), strict=True)
            taken = _beside_labels(list(rows)) or list(range(table.width))
            _warn_of_labels(origin, taken)
        yield from _from_table(table, taken)


def _from_table(table: DataTable, taken: list[int]) -> Iterator[Located]:
    def place(at: int) -> tuple[int, int]:
        return at // len(taken), taken[at % len(taken)]

    values = np.column_stack([table.floats(index) for index in taken]).ravel()
    return _checked(values, lambda at: table.where(*place(at)), lambda at: table.cell(*place(at)))


def _checked(
    values: Floats, where: Callable[[int], str], text: Callable[[int], str], mark: str = "."
) -> Iterator[Located]:
    finite = np.isfinite(values)
    good = len(values) if finite.all() else int(finite.argmin())
    if good:
        yield values[:good], where
    if good < len(values):
        is_missing = (cell := text(good)).lower() in notation.MISSING
        fix = "; remove it, since --uniforms skips nothing" if is_missing else ""
        raise InputError(f"{where(good)}: {notation.why_not(cell, mark)}{fix}")


def _from_text(path: Path, source: ByteSource, given: Dialect) -> Iterator[Located]:
    name, text, dialect = source.name, None, given
    if source.kind == "workbook":
        from rvgen.input.workbook import Sheet

        # Its numbers have points, and a uniform in a cell of text shows its own mark.
        sheet = Sheet(source, replace(dialect, decimal=None))
        chunks, dialect = sheet.chunks(keep_types=False), sheet.dialect
        guessed = {"sheet": sheet.name}
    else:
        chunks = (text := TextSource(source, dialect, eager=True)).chunks()
    note_use(name, Storage.TEXT if text else Storage.WORKBOOK, given, are_uniforms=True)
    lists = ListSplitter(name, comments=dialect.comments is not False, dialect=dialect)
    head, rest = _read_head(lists, map(_less_indices, chunks))
    origin, taken = _decide(Origin(name, dialect, 1, None, "a list", text), head)
    _warn_of_words(lists, head)
    if text:
        guessed = {"encoding": text.encoding.lower()}

    def options() -> Dialect:
        return Dialect(
            **less_given(guessed, given), **_options_for_head(origin, taken, lists, head)
        )

    tell_of_guess(path, (), options)
    if tell := LISTENER.get():
        columns = ", ".join(map(origin.name, taken)) if taken else "every number"
        encoding = text.encoding if text else "a workbook"
        tell(f"{name}: {encoding}, {origin.format}; {columns}, from line {head.rows[0]}")
    reached = last = head.rows[0]

    def body() -> Iterator[Chunk]:
        nonlocal reached
        for chunk in chain([head.chunk()], rest):
            _check_idle(name, chunk.line, last)
            reached = chunk.line + count_of(b"\n", chunk.data)
            yield chunk

    splitter = origin.layout.splitter if origin.layout else lists
    for batch in _from_rows(origin, taken, body()) if taken else _from_list(origin, lists, body()):
        last = reached
        _warn_of_labels(origin, taken or [0])
        _warn_of_comments(origin, splitter)
        yield batch
    _warn_of_comments(origin, splitter)


def _options_for_head(
    origin: Origin, taken: list[int], lists: ListSplitter, head: _Head
) -> dict[str, Any]:
    """The options that say where the numbers start, and what parts them from any labels."""
    name, first = origin.source, head.rows[0]
    lines = Chunk(min(head.lines), "\n".join([*head.lines.values(), ""]).encode())

    def reads_alike(dialect: Dialect) -> bool:
        splitter = ListSplitter(name, comments=dialect.comments is not False, dialect=dialect)
        with warnings.catch_warnings(action="ignore"):
            top, _ = _read_head(splitter, iter([lines.since((dialect.skip_lines or 0) + 1)]))
            again, columns = _decide(Origin(name, dialect, 1, None, "a list"), top)
        if origin.layout and again.layout and not is_same_table(origin.layout, again.layout):
            return False
        return (columns, top.rows[0], splitter.ruled) == (taken, first, lists.ruled)

    guessed = {
        "delimiter": origin.layout.splitter.delimiter[:1] if origin.layout else None,
        "header": False,
        "skip_lines": first - 1 if first > 1 else None,
    }
    return most_that_hold(guessed, origin.dialect, reads_alike)


def _less_indices(chunk: Chunk) -> Chunk:
    """R prints [1] before a line of numbers."""
    if b"]" not in chunk.data:
        return chunk
    return Chunk(chunk.line, R_INDEX.sub("", chunk.data.decode()).encode())


def _check_idle(name: str, line: int, last: int) -> None:
    if line - last > _MAX_IDLE_LINES:
        raise InputError(f"{name} line {line}: {_MAX_IDLE_LINES:,} lines without a number")


def _read_head(lists: ListSplitter, chunks: Iterator[Chunk]) -> tuple[_Head, Iterator[Chunk]]:
    """It ends with a first row of nothing but uniforms, or else after a few rows."""
    head, dialect = _Head(), lists.dialect
    for chunk in chunks:
        for line, text in enumerate(chunk.data.decode().split("\n")[:-1], chunk.line):
            head.lines[line] = text = "" if SEP_LINE.match(f"{text}\n".encode()) else text
            _check_idle(lists.name, len(head.lines), 0)
            if (is_rule := RULE.match(text)) and not head.rows:
                # However short it is, it counts as one.
                lists.ruled, head.lines[line] = True, "-" * 9
            cells = [""] if text == '""' else lists.cells(text.strip("|│"))
            if not cells or is_rule or (lists.comments and COMMENT.match(text)):
                continue
            is_words = dialect.header is not False and _has_only_words(text, cells)
            if not head.rows and (is_words or (dialect.header and not head.words)):
                head.words.append(line)
                if len(head.words) > SAMPLE_ROWS:
                    return _without_rows(lists.name, head), iter(())
                continue
            head.rows.append(line)
            # The names that pandas makes up show only against the rows below.
            is_numbered, values = _is_numbered(head), _values(cells, dialect)
            is_plain = len(head.rows) == 1 and not is_numbered and all((values > 0) & (values < 1))
            if is_plain or len(head.rows) == _DECIDING_ROWS + is_numbered:
                return head, chain([chunk.since(line + 1)], chunks)
    return head if head.rows else _without_rows(lists.name, head), chunks


def _has_only_words(text: str, cells: list[str]) -> bool:
    """Whether it starts with one, and has no uniform, however it is split."""
    parts = cells + re.split(r"[;|\s]", text)
    return is_word(next(filter(None, cells), "a")) and not any(map(_is_fraction, parts))


def _is_numbered(head: _Head) -> bool:
    return not head.words and _NUMBERED.fullmatch(head.lines[head.rows[0]]) is not None


def _without_rows(name: str, head: _Head) -> _Head:
    """Several lines of words are taken for rows, so that the first is named as the fault."""
    if len(head.words) < 2:
        only = "".join(f", only {shown(head.lines[line])}" for line in head.words)
        raise InputError(f"{name} has no numbers{only}")
    return _Head(head.lines, [], head.words)


def _decide(origin: Origin, head: _Head) -> tuple[Origin, list[int]]:
    """The columns to take, or none for a list. Lines may change between words and rows."""
    name, dialect = origin.source, origin.dialect
    # Where this fails, the numbers themselves will show what is wrong.
    with suppress(InputError):
        if dialect.header is None and _is_numbered(head):
            layout = decide(name, head.chunk(), dialect, Expected(fractions=True))
            if layout.width == 1:
                doubt = layout.header_doubt or _doubt_of_zero(name, head, dialect)
                origin.warn_once("header", doubt)
            elif layout.names or layout.header_doubt:
                head.words.append(head.rows.pop(0))
        expected = Expected(fractions=True, suits=lambda rows: bool(_beside_labels(rows)))
        chunk = _tightened(head.chunk())
        layout = decide(name, chunk, replace(dialect, header=False), expected)
        rows = [row.cells for row in replace(layout.splitter).records(chunk)]
        if (taken := _beside_labels(rows)) and not is_json(head.lines[head.rows[0]]):
            layout = layout._replace(width=max(map(len, rows)), first_line=head.rows[0])
            while len(head.words) > bool(dialect.header) and _is_row(layout, taken, head):
                head.rows.insert(0, head.words.pop())
            origin = Origin.of(layout, dialect, origin.text)
            if head.words and re.match(r'("")?[,;\t]', head.lines[head.words[-1]]):
                # R and pandas give their row names no name.
                origin.row_numbers = 0
            return origin, taken
    if head.words and head.lines[head.words[-1]] == '""':
        head.rows.insert(0, head.words.pop())
    return origin, []


def _doubt_of_zero(name: str, head: _Head, dialect: Dialect) -> str:
    """pandas calls a column 0. Two rows that rise may be chance, unless by equal steps."""
    zero, *below = _values([head.lines[line] for line in head.rows], dialect).tolist()
    if len(below) < 2 or zero or not 0 < below[0] < 1 or abs(below[1] / below[0] - 2) < 0.01:
        return ""
    other = "but could be a header (--input-header)"
    return f"{name} line {head.rows[0]}: '0' is read as data (--no-input-header), {other}"


def _beside_labels(rows: Sequence[Sequence[str]]) -> list[int]:
    """The columns of uniforms, if there are others, and those hold names, dates or counts."""
    taken, left = [], []
    for index, cells in enumerate(zip_longest(*rows, fillvalue="")):
        if any(map(_is_fraction, cells)) or {*cells} == {"0"}:
            taken.append(index)
            if any(map(is_word, cells)) or not all(cells):
                return []
        else:
            left.append(index)
            has_count = len(cells) > 1 and any(map(_COUNT_OR_DATE.fullmatch, cells))
            is_label = has_count or any(map(is_word, cells)) or (len(cells) > 1 and not any(cells))
            if not is_label or "|" in cells or any(map(_hides_number, cells)):
                return []
    return taken if left and any(_is_fraction(cell) for row in rows for cell in row) else []


def _is_fraction(cell: str) -> bool:
    return not cell.isdigit() and is_amount(cell)


def _hides_number(label: str) -> bool:
    """Whether it is a list that was split at the wrong delimiter, or a number and a remark."""
    is_list = not label.isdigit() and all(map(is_amount, re.split(r"[\s;|]+", label.strip('",;'))))
    return is_list or re.search(r"(?<![\w.,])0?[.,]\d", label) is not None


def _is_row(layout: Layout, taken: list[int], head: _Head) -> bool:
    """Whether the last line of words is a row whose uniform is 0 or missing: `Ada,NaN`."""
    text = head.lines[head.words[-1]]
    if text.count('"') % 2 or _NUMBERED.fullmatch(text):
        return False
    row = next(replace(layout.splitter).records(Chunk(1, f"{text}\n".encode())), None)
    cells = [row.padded(layout.width)[i] for i in taken] if row and row.size >= layout.width else []
    # A title has empty cells too, but no header above it.
    marks = {"0", *notation.MISSING} - ({""} if len(head.words) == 1 else set())
    return any(cell.lower() in marks for cell in cells) and not any(map(is_word, cells))


def _warn_of_words(lists: ListSplitter, head: _Head) -> None:
    """A header is skipped in silence."""
    if not head.words:
        return
    line, text = head.words[0], head.lines[head.words[0]]
    is_header = lists.dialect.header or all(map(notation.is_name, filter(None, lists.cells(text))))
    if len(head.words) > 1 or not is_header:
        warn(f"{lists.name}: skipped {some_lines(line, text, len(head.words))} above the numbers")


def _warn_of_labels(origin: Origin, taken: list[int]) -> None:
    unremarked = {*taken, origin.row_numbers}
    if left := [str(index + 1) for index in range(origin.width) if index not in unremarked]:
        which = f"{plural('column', len(left))} {', '.join(left)}"
        origin.warn_once("labels", f"{origin.source}: skipped {which}, as labels or row numbers")


def _warn_of_comments(origin: Origin, splitter: Splitter) -> None:
    if line := splitter.skipped[1]:
        message = f"{origin.source}: skipped the comment on line {line}, and any that follow"
        origin.warn_once("comment", message)


def _from_rows(origin: Origin, taken: list[int], body: Iterator[Chunk]) -> Iterator[Located]:
    assert origin.layout
    layout, width = origin.layout, origin.width
    for data, lines in layout.splitter.blocks(map(_tightened, body), width, taken[-1] + 1):
        found: list[_Cell] = []
        for at, cell in enumerate(texts_of(data)):
            line, index = int(lines[at // width]), at % width
            if index in taken:
                found.append((line, index + 1, cell))
            elif _hides_number(cell):
                yield from _from_cells(origin, found)
                raise InputError(
                    f"{origin.source} line {line}, column {index + 1}: {shown(cell)} has a number,"
                    f" but the column holds a label on line {layout.first_line}; correct one"
                )
        yield from _from_cells(origin, found)


def _tightened(chunk: Chunk) -> Chunk:
    return Chunk(chunk.line, tightened(chunk.data.decode()).encode())


def _from_list(origin: Origin, lists: ListSplitter, body: Iterator[Chunk]) -> Iterator[Located]:
    def cells(chunk: Chunk) -> list[_Cell]:
        rows = lists.records(chunk)
        return [(row.line, at, cell) for row in rows for at, cell in enumerate(row.cells, 1)]

    def where(chunk: Chunk, at: int) -> str:
        return _where(origin, cells(chunk), at)

    for chunk in body:
        if (values := lists.plain_floats(chunk.data)) is None:
            yield from _from_cells(origin, cells(chunk))
        else:
            yield values, partial(where, chunk)


def _where(origin: Origin, cells: list[_Cell], at: int) -> str:
    return f"{origin.source} line {cells[at][0]}, column {cells[at][1]}"


def _from_cells(origin: Origin, cells: list[_Cell]) -> Iterator[Located]:
    texts = [cell[2] for cell in cells]
    values, mark = _values(texts, origin.dialect), origin.dialect.decimal or "."
    return _checked(values, partial(_where, origin, cells), texts.__getitem__, mark)


def _values(texts: list[str], dialect: Dialect) -> Floats:
    """A uniform has no thousands, so any comma left in one is its decimal mark."""
    data = "\0".join([*texts, ""]).encode()
    if dialect.decimal is None:
        data = data.replace(b",", b".")
    return digits.to_floats(data, dialect.decimal or ".", fractions=True)
