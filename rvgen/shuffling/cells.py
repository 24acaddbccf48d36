"""Asks the reader what a file's records hold. The records themselves stay as they are."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from rvgen.arrays import Ints
from rvgen.errors import InputError
from rvgen.input.cells import Block, Columns, joined, spelled
from rvgen.input.layout import Layout
from rvgen.input.origin import Origin
from rvgen.input.source import Chunk, count_of
from rvgen.input.splitter import TRIM_ALL
from rvgen.input.store import columns_of
from rvgen.kernel import _records
from rvgen.shuffling.batch import Text
from rvgen.shuffling.framing import Framing
from rvgen.shuffling.record_format import RecordFormat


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
