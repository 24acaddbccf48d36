"""From lines of text to rows of cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rvgen.errors import InputError, shown, warn
from rvgen.input.cells import Block, joined, texts_of
from rvgen.input.dialect import ONE_COLUMN
from rvgen.input.grid import Grid
from rvgen.input.source import Chunk
from rvgen.kernel import _cells
from rvgen.parallel import ordered_map

# Besides any run of spaces: two or more; only the first run of a line; only the last; those that
# are in the same place in every line.
ALIGNED, FIRST_GAP, LAST_GAP, FIXED = "  ", " first", " last", " fixed"
# "#1" and "#ff0000" are labels. Three backticks fence text that was copied from Markdown.
COMMENT = re.compile(r" *(#+( |$)|```)")
RULE = re.compile(r"(?m)^(?=.*?([-=─]{2}|-:?\|))[-=+|: \t─-╿]+$")

# Which cells lose the white space around them: none, and then a blank line is a row too; those
# without quotes; or all.
TRIM_NONE, TRIM_BARE, TRIM_ALL = range(3)

_AT_END, _AT_ODD_ROW, _AT_COMMENT, _AT_OPEN_QUOTE, _ = range(5)
_MAX_QUOTED_LINES = 1000
_CODES = {ONE_COLUMN: -1, ALIGNED: -2, **dict.fromkeys([FIRST_GAP, LAST_GAP, FIXED], ord("\t"))}
# The delimiters of which each one parts two cells. A space is not among them: it stands for a run.
_PLAIN_DELIMITERS = {code: bytes([code]) for code in range(1, 128) if chr(code) not in ' "\n'}
_ONE_GAP = {FIRST_GAP: rb"(?m)^ *([^\s#]\S*) +", LAST_GAP: rb"(?m)(?<=[^\s#]) +(?=\S+ *$)()"}
COUNT_OF_ROWS = r"(?m)^[(\[]?\d[\d,]* rows?(\)| (in set|affected|selected|x \d+ col).*)$"
# What may stand in a table without its columns.
NOTE = re.compile(r"#|(?i:(data )?sources?|notes?)\s*:|\(\d+ rows?\)$")
# What may stand below it: `Source: ONS, 2024`, or `* provisional`.
FOOTNOTE = re.compile(r"[^\W\d]+( [^\W\d]+){0,2} ?:( |$)|©|\*+ ?[^\W\d]")
MOST_FOOTNOTES = 20
# Excel's way to name the delimiter.
SEP_LINE = re.compile(rb'(?i)"?sep=([\t -/:-@|])"?[\r\n]')
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars"}


class Record(NamedTuple):
    line: int
    last_line: int
    # Up to the last that is not empty; `size` counts them all.
    cells: list[str]
    size: int

    def padded(self, width: int) -> list[str]:
        return self.cells[:width] + [""] * (width - len(self.cells))


class _Position(NamedTuple):
    """How far the kernel had come: in bytes of text, in lines, and in bytes of cells."""

    read: int
    lines: int
    copied: int


class _Room:
    """Where the kernel puts the cells of so much text, and the line of each row."""

    def __init__(self, size: int) -> None:
        self.cells, self.lines = np.empty(size, np.uint8).data, np.empty(size, np.int64)
        # How many rows of only empty cells it skipped when it last ran.
        self.empty_rows = 0


@dataclass
class Splitter:
    """Splits lines at one delimiter, with RFC 4180's quotes."""

    name: str
    delimiter: str
    quotes: bool = True
    comments: bool = True
    # Whether it is drawn with rules, as databases and Markdown have it.
    ruled: bool = False
    # Whether a quote in a cell has a backslash before it, as R's write.table has it.
    escapes: bool = False
    trims: int = TRIM_ALL
    # For FIXED: where the spaces between the columns are.
    cuts: tuple[int, ...] = ()
    # Whether, even without `comments`, a note that lacks the table's columns is skipped.
    notes: bool = False
    # Whether a row of empty cells is kept, and cells are trimmed only as they are read.
    passes_on: bool = False
    # Whether rows of only empty cells are counted as they are skipped, and how many were.
    counts_empty_rows: bool = False
    empty_rows: int = 0
    # How many comments were skipped, and the line of the first.
    skipped: list[int] = field(default_factory=lambda: [0, 0])
    # The kinds of warning that have been given.
    _warned: frozenset[str] = frozenset()

    @property
    def between(self) -> str:
        return _NAMES.get(self.delimiter[:1], repr(self.delimiter))

    def records(self, chunk: Chunk) -> Iterator[Record]:
        """Row by row, less blank lines and comments."""
        return (row for row in self._split(chunk, iter(()), 0) if isinstance(row, Record))

    def blocks(
        self,
        chunks: Iterator[Chunk],
        width: int,
        least: int = 0,
        most: int = 0,
        wraps: bool = False,
    ) -> Iterator[Block]:
        """Rows of `width` cells, a block or so to a chunk. An error follows the rows above it.

        A row with from `least` to `most` cells is made to fit. If it `wraps`, a list of
        numbers is set out in rows, and the last may be short.
        """
        fitter = _RowFitter(self, width, least, most, wraps)
        for chunk in chunks:
            yield from fitter.blocks(self._split(chunk, chunks, width))
        yield from fitter.last_row()

    def grids(
        self,
        chunks: Iterator[Chunk],
        width: int,
        least: int,
        most: int,
        wraps: bool,
        threads: int,
        is_paused: Callable[[], bool] = lambda: False,
    ) -> Iterator[Block | Grid]:
        """The rows of `blocks`, but each chunk that has no odd row is split ahead, on a worker.

        A worker assumes that its chunk starts a row. If the chunk above ends inside quotes, this
        one is split again together with that one, and the worker's result is dropped.
        """
        asked: set[tuple[int, str]] = set()

        def split_ahead(chunk: Chunk) -> tuple[Chunk, Grid | None]:
            if grid := self._regular_rows(chunk, width):
                grid.parse_ahead(asked)
            return chunk, grid

        def handed_on(blocks: Iterator[Block]) -> Iterator[Block | Grid]:
            return (self._grid_of(block, width) for block in blocks) if self.passes_on else blocks

        fitter = _RowFitter(self, width, least, most, wraps)
        results = ordered_map(split_ahead, chunks, threads, is_paused)
        following = (chunk for chunk, _ in results)
        for chunk, grid in results:
            if grid:
                fitter.refuse_short_row()
                yield grid
            else:
                yield from handed_on(fitter.blocks(self._split(chunk, following, width)))
        yield from handed_on(fitter.last_row())

    def _grid_of(self, block: Block, width: int) -> Grid:
        grid = Grid.of_cells(block.data, width, block.lines)
        if self.passes_on:
            grid.trims = TRIM_ALL
        return grid

    @property
    def _code(self) -> int:
        """The delimiter, as the kernel takes it."""
        return _CODES.get(self.delimiter) or ord(self.delimiter)

    def _regular_rows(self, chunk: Chunk, width: int) -> Grid | None:
        """None if any row needs a closer look. It changes nothing, so any thread may call it."""
        if not (data := self._prepared(chunk.data)):
            return None
        delimiter = b"\n" if self.delimiter == ONE_COLUMN else _PLAIN_DELIMITERS.get(self._code)
        rules = self.quotes, self.comments, TRIM_ALL if self.passes_on else self.trims
        if delimiter and (grid := Grid.of_lines(data, chunk.line, width, delimiter, *rules)):
            return grid
        # Runs of spaces, blank lines, stray quotes and cells of several lines need a copy.
        room = _Room(len(data))
        stop, block, _, _ = self._copy_rows(memoryview(data), chunk.line, width, room)
        if stop != _AT_END or block is None or (room.empty_rows and self.counts_empty_rows):
            return None
        return self._grid_of(block, width)

    def _copy_rows(
        self, text: memoryview, line: int, width: int, room: "_Room"
    ) -> tuple[int, Block | None, _Position, _Position]:
        """Why it stopped, the regular rows before that, and the start and end of the next row."""
        rules = self._code, self.quotes, self.comments, TRIM_NONE if self.passes_on else self.trims
        # Once that warning has been given, a row that may be joined needs no closer look.
        joins = "joined" not in self._warned
        found = _cells.split(text, *rules, joins, width, room.cells, room.lines)
        stop, rows, room.empty_rows, *bounds = found
        start, end = map(_Position._make, bounds)
        if not rows:
            return stop, None, start, end
        lines = range(line, line + rows) if start.lines == rows else room.lines[:rows] + line
        return stop, Block(room.cells[: start.copied].tobytes(), lines), start, end

    def _split(
        self, chunk: Chunk, following: Iterator[Chunk], width: int
    ) -> Iterator[Block | Record]:
        """Runs of regular rows, and every other row by itself. An open quote takes more chunks."""
        line, rest = chunk.line, memoryview(self._prepared(chunk.data))
        room = _Room(len(rest))
        while rest:
            stop, block, start, end = self._copy_rows(rest, line, width, room)
            if self.counts_empty_rows:
                self.empty_rows += room.empty_rows
            if block:
                yield block
            first, line = line + start.lines, line + end.lines
            if stop == _AT_COMMENT:
                self.skip_comment(first)
            elif stop == _AT_ODD_ROW:
                cells = room.cells[start.copied : end.copied].tobytes()
                texts = texts_of(cells.rstrip(b"\0") + b"\0")
                yield Record(first, line - 1, texts, cells.count(0))
            elif stop != _AT_END:
                may_close = stop == _AT_OPEN_QUOTE and line - first <= _MAX_QUOTED_LINES
                if not (more := may_close and next(following, None)):
                    problem = 'a cell opens with " and is never closed'
                    raise InputError(f"{self.name} line {first}: {problem}")
                rest = memoryview(bytes(rest[start.read :]) + self._prepared(more.data))
                line, room = first, _Room(len(rest))
                continue
            rest = rest[end.read :]

    def _prepared(self, data: bytes) -> bytes:
        if self.escapes:
            data = data.replace(b'\\"', b'""')
        if self.ruled:
            text = re.sub(COUNT_OF_ROWS, "", RULE.sub("", data.decode(errors="surrogateescape")))
            text = re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text.replace("│", "|"))
            data = text.encode(errors="surrogateescape")
        if self.delimiter in _ONE_GAP:
            return re.sub(_ONE_GAP[self.delimiter], rb"\1\t", data.replace(b"\t", b" "))
        if self.cuts:
            lines = data.decode(errors="surrogateescape").split("\n")
            return "\n".join(map(self._cut, lines)).encode(errors="surrogateescape")
        return data

    def _cut(self, text: str) -> str:
        """A line that is out of step stays one cell, and so is refused."""
        if not text.strip() or any(text[at : at + 1].strip() for at in self.cuts):
            return text
        return "\t".join(text[a:b] for a, b in pairwise([0, *self.cuts, None]))

    def skip_comment(self, line: int) -> None:
        self.skipped = [self.skipped[0] + 1, self.skipped[1] or line]

    def warn_of_comments(self) -> None:
        if count := self.skipped[0]:
            more = f" and {count - 1:,} more" if count > 1 else ""
            warn(
                f"{self.name}: skipped the comment on line {self.skipped[1]}{more};"
                " --no-comments reads such a line as data"
            )
            self.skipped = [0, 0]

    def ragged(self, row: Record, width: int) -> InputError:
        fix = f"put quotes around cells that hold {self.between}"
        if row.size < width:
            fix = "complete or remove the row"
        return InputError(
            f"{self.name} line {row.line}: {shown(self.delimiter[:1].join(row.cells))} has"
            f" {row.size} {'columns' if row.size > 1 else 'column'} between {self.between}, but the"
            f" table has {width}\n{fix}, or give --delimiter (none, for a single column)"
        )

    def check_swallowed(self, row: Record) -> None:
        """Two stray quotes make valid CSV of the rows between them."""
        swallowed = (row.size - 1) * (row.last_line - row.line)
        inside = "".join(row.cells).count(self.delimiter) if self.delimiter.strip(" ") else 0
        # A tab just after the first quote has been trimmed.
        if swallowed and inside and inside + (self.delimiter == "\t") >= swallowed:
            joins = f"quotes join lines {row.line} to {row.last_line} into one row"
            self.warn_once("joined", row.line, joins)

    def warn_once(self, kind: str, line: int, problem: str) -> None:
        if kind not in self._warned:
            self._warned |= {kind}
            warn(f"{self.name} line {line}: {problem}")


@dataclass
class _RowFitter:
    """Makes each odd row fit the table, or skips it as a note, or refuses it."""

    splitter: Splitter
    width: int
    least: int
    most: int
    wraps: bool
    # A short row of a list that wraps. No row may follow it.
    _short: Record | None = None
    # Short rows that are footnotes, unless a row follows them.
    _footnotes: list[Record] = field(default_factory=list)

    def blocks(self, parts: Iterator[Block | Record]) -> Iterator[Block]:
        """The parts as one block. An error follows the rows above it."""
        held = []
        try:
            for part in parts:
                if block := self._fitted(part) if isinstance(part, Record) else part:
                    self.refuse_short_row()
                    held.append(block)
        except InputError:
            yield from joined(held)
            raise
        yield from joined(held)

    def refuse_short_row(self) -> None:
        if row := self._short or next(iter(self._footnotes), None):
            raise self.splitter.ragged(row, self.width)

    def last_row(self) -> Iterator[Block]:
        for note in self._footnotes:
            self.splitter.skip_comment(note.line)
        if row := self._short:
            name = self.splitter.name
            warn(f"{name} line {row.line}, the last, has {row.size} of {self.width} numbers")
            yield Block.of([row.padded(self.width)], [row.line])

    def _fitted(self, row: Record) -> Block | None:
        splitter, width = self.splitter, self.width
        if splitter.passes_on:
            # Its cells have not been trimmed, and padding alone makes no cell.
            filled = [place for place, cell in enumerate(row.cells, 1) if cell.strip()]
            if not filled and row.size < width:
                return None
            row = row._replace(cells=row.cells[: max([width, *filled])])
        has_notes = splitter.comments or splitter.notes
        if row.size != width and has_notes and NOTE.match(row.padded(1)[0].lstrip()):
            splitter.skip_comment(row.line)
            return None
        is_short = row.size < (self.least or width)
        if is_short and splitter.comments and FOOTNOTE.match(row.padded(1)[0]):
            if len(self._footnotes) == MOST_FOOTNOTES:
                self.refuse_short_row()
            self._footnotes.append(row)
            return None
        if self.wraps and not self._short and row.size < width:
            self._short = row
            return None
        if is_short or len(row.cells) > max(self.most, width):
            raise splitter.ragged(self._short or row, width)
        if len(row.cells) > width:
            splitter.warn_once("cut", row.line, "ignored cells right of the table")
        splitter.check_swallowed(row)
        return Block.of([row.padded(width)], [row.line])
