"""From lines of text to rows of cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rvgen.errors import InputError, shown, warn
from rvgen.input.cells import Block, joined, texts_of
from rvgen.input.dialect import ONE_COLUMN
from rvgen.input.source import Chunk
from rvgen.kernel import _cells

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
_ONE_GAP = {FIRST_GAP: rb"(?m)^ *([^\s#]\S*) +", LAST_GAP: rb"(?m)(?<=[^\s#]) +(?=\S+ *$)()"}
COUNT_OF_ROWS = r"(?m)^[(\[]?\d[\d,]* rows?(\)| (in set|affected|selected|x \d+ col).*)$"
# What may stand in a table without its columns.
NOTE = re.compile(r"#|(?i:(data )?sources?|notes?)\s*:|\(\d+ rows?\)$")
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
    # How many comments were skipped, and the line of the first.
    skipped: list[int] = field(default_factory=lambda: [0, 0])
    # The kinds of warning that have been given.
    _warned: frozenset[str] = frozenset()

    @property
    def between(self) -> str:
        return _NAMES.get(self.delimiter[:1], repr(self.delimiter))

    def records(self, chunk: Chunk) -> Iterator[Record]:
        """Row by row, less blank lines and comments."""
        return (row for row in self._split(iter([chunk]), 0) if isinstance(row, Record))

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
        held: list[Block] = []
        short = None
        try:
            for part in self._split(chunks, width):
                if part is None:
                    yield from joined(held)
                    continue
                if isinstance(part, Record):
                    has_notes = self.comments or self.notes
                    if part.size != width and has_notes and NOTE.match(part.padded(1)[0]):
                        self.skip_comment(part.line)
                        continue
                    if wraps and not short and part.size < width:
                        short = part
                        continue
                    if part.size < (least or width) or len(part.cells) > max(most, width):
                        raise self.ragged(short or part, width)
                    if len(part.cells) > width:
                        self._warn_once("cut", part.line, "ignored cells right of the table")
                    self._check_swallowed(part)
                    part = Block.of([part.padded(width)], [part.line])
                if short:
                    raise self.ragged(short, width)
                held.append(part)
        except InputError:
            yield from joined(held)
            raise
        if short:
            warn(f"{self.name} line {short.line}, the last, has {short.size} of {width} numbers")
            yield Block.of([short.padded(width)], [short.line])

    def _split(self, chunks: Iterator[Chunk], width: int) -> Iterator[Block | Record | None]:
        """Runs of regular rows, every other row by itself, and None after each chunk."""
        code = _CODES.get(self.delimiter) or ord(self.delimiter)
        room, places = memoryview(b""), np.empty(0, np.int64)
        for line, data in chunks:
            rest = memoryview(self._prepared(data))
            while rest:
                if len(room) < len(rest):
                    room = memoryview(bytearray(2 * len(rest)))
                    places = np.empty(len(room), np.int64)
                stop, rows, (at, lines, size), (end, end_lines, end_size) = _cells.split(
                    rest, code, self.quotes, self.comments, self.trims, width, room, places
                )
                if rows:
                    numbers = range(line, line + rows) if lines == rows else places[:rows] + line
                    yield Block(bytes(room[:size]), numbers)
                first, line = line + lines, line + end_lines
                if stop == _AT_COMMENT:
                    self.skip_comment(first)
                elif stop == _AT_ODD_ROW:
                    cells = bytes(room[size:end_size])
                    texts = texts_of(cells.rstrip(b"\0") + b"\0")
                    yield Record(first, line - 1, texts, cells.count(0))
                elif stop != _AT_END:
                    may_close = stop == _AT_OPEN_QUOTE and line - first <= _MAX_QUOTED_LINES
                    if not (more := may_close and next(chunks, None)):
                        problem = 'a cell opens with " and is never closed'
                        raise InputError(f"{self.name} line {first}: {problem}")
                    rest = memoryview(bytes(rest[at:]) + self._prepared(more.data))
                    end, line = 0, first
                rest = rest[end:]
            yield None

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
            more = f" and {count - 1:,} more" * (count > 1)
            warn(
                f"{self.name}: skipped the comment on line {self.skipped[1]}{more};"
                " --no-comments reads such a line as data"
            )

    def ragged(self, row: Record, width: int) -> InputError:
        fix = f"put quotes around cells that hold {self.between}"
        if row.size < width:
            fix = "complete or remove the row"
        return InputError(
            f"{self.name} line {row.line}: {shown(self.delimiter[:1].join(row.cells))} has"
            f" {row.size} column{'s' * (row.size > 1)} between {self.between}, but the table has"
            f" {width}\n{fix}, or give --delimiter (none, for a single column)"
        )

    def _check_swallowed(self, row: Record) -> None:
        """Two stray quotes make valid CSV of the rows between them."""
        swallowed = (row.size - 1) * (row.last_line - row.line)
        inside = "".join(row.cells).count(self.delimiter) if self.delimiter.strip(" ") else 0
        # A tab just after the first quote has been trimmed.
        if swallowed and inside and inside + (self.delimiter == "\t") >= swallowed:
            joins = f"quotes join lines {row.line} to {row.last_line} into one row"
            self._warn_once("joined", row.line, joins)

    def _warn_once(self, kind: str, line: int, problem: str) -> None:
        if kind not in self._warned:
            self._warned |= {kind}
            warn(f"{self.name} line {line}: {problem}")
