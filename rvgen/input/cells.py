"""Cells as the reader holds them: in rows, and by column."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Mask
from rvgen.input import digits
from rvgen.input.grid import Grid
from rvgen.input.typed import CellType, Mixed, Typed

# Of a column: text, as UTF-8 with a NUL after each cell; an array of numbers that never were text,
# with none missing; or cells that have their types.
Cells: TypeAlias = "bytes | Array | Typed"
_FIRST_SPELLED = 256


class Block(NamedTuple):
    """Rows of equal width as UTF-8, each cell ended by NUL, and the line that each starts on."""

    data: bytes
    lines: "range | Ints"

    @classmethod
    def of(cls, rows: Iterable[Iterable[str]], lines: "range | list[int]") -> "Block":
        data = "\0".join([*map("\0".join, rows), ""]).encode(errors="surrogateescape")
        return cls(data, lines if isinstance(lines, range) else np.array(lines, np.int64))


class Columns(NamedTuple):
    """Some rows: the cells of a column, by its index, and the line that each row starts on."""

    cells: Callable[[int], Cells]
    lines: "range | Ints"
    size: int  # bytes
    # The text that the cells lie in, where it is at hand.
    grid: Grid | None = None

    def cells_at(self, index: int, rows: Ints) -> Cells:
        """The rows must be in rising order."""
        if self.grid:
            return self.grid.cells(index, rows)
        cells = self.cells(index)
        return Grid.of_column(cells).cells(0, rows) if isinstance(cells, bytes) else cells[rows]

    def parsed(self, index: int, mark: str, fractions: bool = False) -> digits.ParsedColumn:
        """A column as doubles. The mark is for those of its cells that are text."""
        if self.grid:
            return digits.parse_column(self.grid, index, mark, fractions)
        if isinstance(cells := self.cells(index), bytes):
            return digits.parse_column(Grid.of_column(cells), 0, mark, fractions)
        values = numbers_of(cells, lambda text: digits.to_floats(text, mark, fractions))
        return digits.ParsedColumn(values, text_part(cells))

    def only(self, kept: Mask) -> "Columns":
        if kept.all():
            return self
        rows, lines = np.flatnonzero(kept), self.lines
        kept_lines = lines.start + lines.step * rows if isinstance(lines, range) else lines[rows]
        return Columns(lambda index: self.cells_at(index, rows), kept_lines, self.size)

    def between(self, start: int, stop: int) -> "Columns":
        if self.grid is None:
            rows = np.arange(len(self.lines))
            return self.only((start <= rows) & (rows < stop))
        grid = self.grid.between(start, stop)
        return Columns(grid.cells, grid.lines, self.size, grid)

    def first_row(self, width: int) -> Cells:
        """Its cells, as those of a column."""
        row = self.less_last(len(self.lines) - 1)
        cells = [row.cells(index) for index in range(width)]
        typed = [cell for cell in cells if isinstance(cell, Typed)]
        return Mixed.joined(typed) if len(typed) == width else b"".join(map(spelled, cells))

    def less_last(self, count: int) -> "Columns":
        return self.only(np.arange(len(self.lines)) < len(self.lines) - count)


def spelled(cells: Cells) -> bytes:
    """As UTF-8, with a NUL after each cell."""
    if isinstance(cells, Typed):
        return cells.spelled()
    return cells if isinstance(cells, bytes) else "\0".join([*map(str, cells), ""]).encode()


def texts_of(cells: Cells) -> list[str]:
    if isinstance(cells, Typed):
        return cells.texts()
    return spelled(cells).decode(errors="surrogateescape").split("\0")[:-1]


def filled_texts(cells: Cells) -> Iterator[str]:
    """The cells that are not empty. Few are spelled if few are taken."""
    if isinstance(cells, bytes):
        yield from (match[0].decode(errors="replace") for match in re.finditer(rb"[^\0]+", cells))
        return
    if isinstance(cells, Typed):
        cells = cells[~cells.are(CellType.NULL)]
    start = 0
    while start < len(cells):
        stop = 4 * start + _FIRST_SPELLED
        yield from filter(None, texts_of(cells[start:stop]))
        start = stop


def numbers_of(cells: Cells, parse: Callable[[bytes], Floats]) -> Floats:
    """Numbers as they are, text as `parse` reads it, and NaN for any other cell."""
    if not isinstance(cells, Typed):
        return parse(cells) if isinstance(cells, bytes) else cells
    values = cells.doubles()
    if text := text_part(cells):
        values = values.copy()
        values[cells.are(CellType.TEXT)] = parse(text)
    return values


def text_part(cells: Cells) -> bytes:
    """The cells that are text, and so open to a guess."""
    if isinstance(cells, Typed):
        return cells[cells.are(CellType.TEXT)].spelled()
    return cells if isinstance(cells, bytes) else b""


def joined_lines(parts: "list[range | Ints]") -> "range | Ints":
    """The lines of several blocks. They stay a range if each follows the last."""
    ranges = [part for part in parts if isinstance(part, range)]
    if len(ranges) == len(parts) and all(a.stop == b.start for a, b in pairwise(ranges)):
        return range(ranges[0].start, ranges[-1].stop)
    # NumPy would take the items of a range one by one.
    return np.concatenate(
        [np.arange(part.start, part.stop) if isinstance(part, range) else part for part in parts]
    )


def joined(blocks: list[Block]) -> Iterator[Block]:
    """Empties the list into one block, or none."""
    if len(blocks) > 1:
        lines = joined_lines([block.lines for block in blocks])
        blocks[:] = [Block(b"".join(block.data for block in blocks), lines)]
    if blocks:
        yield blocks.pop()
