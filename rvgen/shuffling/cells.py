"""Asks the reader what a file's records hold. The records themselves stay as they are."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from rvgen.arrays import Ints
from rvgen.errors import InputError
from rvgen.input.cells import Block, Columns, joined, spelled
from rvgen.input.dialect import Expected
from rvgen.input.layout import Layout, decide
from rvgen.input.notation import folded, is_name, is_number, is_word
from rvgen.input.origin import Origin
from rvgen.input.reading import is_place
from rvgen.input.source import Chunk, count_of
from rvgen.input.splitter import COMMENT, TRIM_ALL
from rvgen.input.store import columns_of
from rvgen.kernel import _records
from rvgen.shuffling.batch import Text
from rvgen.shuffling.framing import HEAD_BYTES, Framing
from rvgen.shuffling.record_format import RecordFormat


def layout_of(name: str, head: bytes, line: int, newline: str, format: RecordFormat) -> Layout:
    """From the first bytes, which start on that line."""
    said, wanted = (
        format.dialect,
        Expected(format.columns, fractions=True, units=bool(format.columns)),
    )
    if newline != "\n":
        head = head.replace(b"\n", b" ").replace(newline.encode(), b"\n")
    if len(head) > HEAD_BYTES // 4 and b"\n" in head:
        head = head[: head.rindex(b"\n")]
    try:
        text = head.decode("utf-8" if format.is_unicode else said.encoding or "")
    except UnicodeError:
        text = head.decode("cp1252", "replace")
    text = text.removesuffix("\x1a")
    chunk = Chunk(line, text.replace("\r\n", "\n").replace("\0", "?").encode() + b"\n")
    if text.startswith(("{", "[")) and said.delimiter is None and format.names_columns:
        from rvgen.input.json_text import layout_of_objects

        if layout := layout_of_objects(name, chunk):
            return layout
        if re.match(r'\[\s*\{|\{\s*"', text):
            raise InputError(f"{name} is JSON, but not an object a line: write it as JSON Lines")
    with suppress(InputError):
        layout = decide(name, chunk, replace(said, header=format.has_header or None), wanted)
        is_named = not all(is_place(column, layout.width) for column in format.columns)
        if layout.names and not (format.has_header or is_named):
            layout = decide(name, chunk, replace(said, header=False), wanted)
        elif format.has_header and layout.header_line > line:
            layout = _headed_by_first_line(layout, chunk, format.columns)
        if layout.splitter.delimiter or said.delimiter is not None or format.columns:
            return layout
    # A stray quote may hide the columns, and a single column may yet turn out to be CSV.
    opened = re.search(r'([,;\t|]) *"', text)
    delimiter = said.delimiter or (opened[1] if opened else ",")
    with suppress(InputError):
        first = Chunk(line, chunk.data[: chunk.data.index(b"\n") + 1])
        said = replace(said, delimiter=delimiter, header=format.has_header, comments=False)
        return decide(name, first, said, wanted)
    return decide(name, Chunk(line, b"0\n"), replace(said, delimiter=delimiter))


def _headed_by_first_line(layout: Layout, chunk: Chunk, columns: tuple[str, ...]) -> Layout:
    """--header means it, unless it lacks a wanted name, or is a title or comment above names."""
    top = next(replace(layout.splitter, comments=False).records(chunk))
    names = layout.names or []
    asked = {folded(column) for column in columns if not is_place(column, layout.width)}
    is_named = any(is_word(names[index]) for index in layout.numeric)
    is_apart = not chunk.since(layout.header_line - 1).data.partition(b"\n")[0].strip()
    # A few names give way to a wider row only on two signs that it is the header.
    signs = is_named + is_apart + (not any(map(is_number, names)))
    is_title = len(top.cells) < layout.width and (len(top.cells) == 1 or signs > 1)
    if asked:
        # A title may be the very name, as in `Sales` or `Date,2024`.
        are_names = len(top.cells) > 1 and all(map(is_name, top.cells))
        is_title = not asked <= set(map(folded, top.cells)) or (is_title and not are_names)
    if top.line == layout.header_line or is_title or (is_named and COMMENT.match(top.cells[0])):
        return layout
    return layout._replace(
        splitter=replace(layout.splitter, skipped=[0, 0]),
        width=len(top.cells),
        size=max(layout.size, top.size),
        names=top.cells,
        header_line=top.line,
        first_line=top.last_line + 1,
        skipped="",
    )


class RecordCells:
    """The cells of one file. A cell's text has no quotes, and no white space at either end."""

    def __init__(self, layout: Layout, framing: Framing, format: RecordFormat) -> None:
        self.origin = Origin.of(layout, format.dialect)
        self.origin.header_option = "--header"
        self._layout, self._framing = layout, framing
        # A comment has no weight, but to strata and groups it is a record like any other.
        notes = layout.splitter.comments
        comments = notes and format.weight_column is not None
        self.splitter = replace(
            layout.splitter, comments=comments, notes=notes, trims=TRIM_ALL, skipped=[0, 0]
        )
        self._indices: list[int] = []
        # How many records `columns` has found to be no rows.
        self.strays = 0

    def index_of(self, option: str, column: str) -> int:
        self._indices.append(self.origin.find(column, option))
        return self._indices[-1]

    def columns(self, text: Text, line: int, indices: list[int]) -> list[Text]:
        """Each record's cells, ended by NUL. One that is no row has empty ones."""
        narrow = self._as_utf8(text)
        found = [cut for index in indices if (cut := self._cut(narrow, index))]
        if len(found) == len(indices):
            return found
        rows, records = self.rows(text, line)
        self.strays += text.size - len(rows.lines)
        found = []
        for index in indices:
            cells = np.empty(text.size, object)
            cells.fill(b"\0")
            own = spelled(rows.cells(index)).split(b"\0")[:-1]
            cells[records] = np.array([cell + b"\0" for cell in own], object)
            found.append(Text.of(cells.tolist()))
        return found

    def rows(self, text: Text, line: int) -> tuple[Columns, "Ints | slice"]:
        """The rows of records that start on that line, and which records are rows at all."""
        text, newline = self._as_utf8(text), self._framing.newline.encode()
        starts: range | Ints = range(line, line + text.size)
        if count_of(newline, text.data.data) > text.size:
            starts = line + np.flatnonzero(text.data == ord(newline)).searchsorted(
                text.offsets[:-1]
            )
        split = cache(lambda: self._split(text, starts))

        @cache
        def cut(index: int) -> bytes | None:
            cells = self._cut(text, index)
            return cells.data.tobytes() if cells and np.diff(cells.offsets).min() > 1 else None

        if np.isin(text.data[text.offsets[:-1]], list(b" #`")).any() or not cut(self._indices[0]):
            return split()
        return Columns(lambda i: cut(i) or split()[0].cells(i), starts, len(text.data)), slice(None)

    def _as_utf8(self, text: Text) -> Text:
        if self._framing.width == 1:
            return text
        data = np.frombuffer(self._framing.as_utf8(text.data.tobytes()), np.uint8)
        return Text(data, self._framing._replace(encoding="utf-8").find(data, text.size).offsets)

    def _cut(self, text: Text, index: int) -> Text | None:
        """A column, quickly, unless any row is at all unusual."""
        splitter = self.splitter
        if not splitter.quotes or splitter.escapes or splitter.ruled or len(splitter.delimiter) > 1:
            return None
        out, placed = np.empty_like(text.data), np.empty_like(text.offsets)
        mark = ord(splitter.delimiter) if splitter.delimiter else -1
        if not _records.cut(*text, mark, self._layout.width, index, out, placed):
            return None
        cells = Text(out[: placed[-1]], placed)
        # `_split` rewrites CR and NUL, and a value must not depend on which of the two read it.
        return cells if np.count_nonzero(cells.data < ord(" ")) == text.size else None

    def _split(self, text: Text, starts: "range | Ints") -> tuple[Columns, Ints]:
        chars, width, ends = text.data.copy(), self._layout.width, text.offsets[1:] - 1
        # Where LF does not end the records, it stands aside as a character that text lacks.
        is_odd = self._framing.newline != "\n" or self.origin.source == "--echo"
        if is_odd:
            chars[chars == ord("\n")], chars[ends] = 0x1E, ord("\n")
        data = re.sub(rb"\r+\n", b"\n", chars.tobytes())
        # DOS ends a file with Ctrl-Z.
        if data[-3:].lstrip(b"\n") == b"\x1a\n":
            data = data[:-2] + b"\n"
        data = data.replace(b"\0", b"\x1a")
        chunks, least = iter([Chunk(int(starts[0]), data)]), max(self._indices) + 1
        blocks = list(self.splitter.blocks(chunks, width, least, self._layout.size))
        if not (block := next(joined(blocks), None)):
            return Columns(lambda index: b"", range(0), 0), np.empty(0, np.int64)
        lines = np.asarray(block.lines)
        if self.splitter.escapes and (at := block.data.find(b"\n")) >= 0:
            raise InputError(
                f"{self.origin.source} line {lines[block.data.count(0, 0, at) // width]}: a cell"
                ' holds a newline, which needs quotes written as "", not \\": save it as CSV'
            )
        records = lines - starts[0] if is_odd else np.searchsorted(starts, lines, "right") - 1
        data = block.data.replace(b"\x1e", b"\n") if is_odd else block.data
        return columns_of(Block(data, np.asarray(starts)[records]), width), records
