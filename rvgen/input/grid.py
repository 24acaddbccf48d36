"""Rows of text with the place of each cell, so that a column costs nothing until it is read."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.kernel import _grid

# The kernel's search may write this many places past the cells that it expects.
_SPARE_PLACES = 64
# Its copy may write this many bytes past the last cell.
_SPARE_BYTES = 32
# With fewer rows, handing a column to another thread takes longer than parsing it.
_ROWS_TO_PARSE_AHEAD = 2000
_EVERY_ROW = np.empty(0, np.int64)


class PlainNumbers(NamedTuple):
    """A column's plainly spelled numbers. The other rows are NaN, and their cells are kept."""

    values: Floats
    odd_rows: Ints
    odd_cells: bytes


def cell_starts(cells: bytes) -> Array:
    """Where each NUL-ended cell starts, and then where the last one ends."""
    count = _grid.count(cells, b"\0")
    starts = np.zeros(count + _SPARE_PLACES, np.uint32)
    if count:
        _grid.index_cells(cells, starts)
    return starts[: count + 1]


@dataclass(eq=False)
class Grid:
    """Cell k, counting row by row, is data[starts[k] : starts[k + 1] - 1]. Any thread may read it.

    The cells are as the file has them. They lose their quotes and padding as they are read.
    """

    data: bytes
    starts: Array
    width: int
    # The line of the file on which each row starts.
    lines: "range | Ints"
    # The splitter's rules. By default, cells are taken just as they are.
    quotes: bool = False
    trims: int = 0
    # Each column that was asked for as numbers, with its mark. The grids of a file share this.
    asked: set[tuple[int, str]] = field(default_factory=set)
    _parsed: dict[tuple[int, str], PlainNumbers] = field(default_factory=dict)
    _slots: dict[tuple[int, range], int] = field(default_factory=dict, init=False)

    @classmethod
    def of_cells(cls, cells: bytes, width: int, lines: "range | Ints") -> "Grid":
        """From cells that are already bare, each ended by NUL."""
        return cls(cells, cell_starts(cells), width, lines)

    @classmethod
    def of_column(cls, cells: bytes) -> "Grid":
        starts = cell_starts(cells)
        return cls(cells, starts, 1, range(len(starts) - 1))

    @classmethod
    def of_lines(
        cls,
        data: bytes,
        first_line: int,
        width: int,
        delimiter: bytes,
        quotes: bool,
        comments: bool,
        trims: int,
    ) -> "Grid | None":
        """None unless each line is a row of `width` cells, with quotes as RFC 4180 has them."""
        rows = _grid.count(data, b"\n")
        if not 0 < rows * width <= len(data):
            return None
        starts = np.empty(rows * width + _SPARE_PLACES, np.uint32)
        if not _grid.index_lines(data, delimiter, quotes, comments, trims, width, starts):
            return None
        lines = range(first_line, first_line + rows)
        return cls(data, starts[: rows * width + 1], width, lines, quotes, trims)

    def cells(self, index: int, rows: "Ints | None" = None) -> bytes:
        """A column, or some rows of it, as UTF-8 with a NUL after each cell."""
        if rows is not None and not len(rows):
            return b""
        rules = self.width, self.quotes, self.trims
        chosen = _EVERY_ROW if rows is None else rows
        return _grid.gather(self.data, self.starts, *rules, index, chosen)

    def between(self, start: int, stop: int) -> "Grid":
        if stop - start == len(self.lines):
            return self
        starts = self._starts_of(range(start, stop))
        return replace(self, starts=starts, lines=self.lines[start:stop], _parsed={})

    def slot(self, index: int, rows: range) -> int:
        """The bytes that `padded` gives to each of these cells."""
        if (index, rows) not in self._slots:
            starts, step = self._starts_of(rows), self.width
            sizes = starts[index + 1 :: step] - starts[index:-1:step]
            self._slots[index, rows] = int(sizes.max(initial=2)) - 1
        return self._slots[index, rows]

    def padded(self, index: int, rows: range, trims: bool = True) -> Array:
        """Some rows of a column, as NumPy's type S."""
        size, rules = self.slot(index, rows), (self.width, self.quotes, self.trims if trims else 0)
        out = np.empty(len(rows) * size + _SPARE_BYTES, np.uint8)
        _grid.pad(self.data, self._starts_of(rows), *rules, index, size, out)
        return out[:-_SPARE_BYTES].view(f"S{size}")

    def _starts_of(self, rows: range) -> Array:
        return self.starts[rows.start * self.width : rows.stop * self.width + 1]

    def numbers(self, index: int, mark: str) -> PlainNumbers:
        """The caller must not change the arrays, which others may be given too."""
        self.asked.add((index, mark))
        return self._parsed.get((index, mark)) or self._parse(index, mark)

    def all_numbers(self, mark: str) -> Floats:
        """Every cell at once, by row and column. NaN for any that is not plainly spelled."""
        values = np.empty(len(self.lines) * self.width)
        _grid.parse(self.data, self.starts, 1, self.quotes, self.trims, 0, mark.encode(), values)
        return values.reshape(-1, self.width)

    def parse_ahead(self, asked: set[tuple[int, str]]) -> None:
        """On a worker: what was asked of the rows above is likely to be asked of these."""
        self.asked = asked
        if len(self.lines) >= _ROWS_TO_PARSE_AHEAD:
            # The copy is made at once, while the reader's thread may be adding to the set.
            self._parsed = {request: self._parse(*request) for request in asked.copy()}

    def _parse(self, index: int, mark: str) -> PlainNumbers:
        values = np.empty(len(self.lines))
        rules = self.width, self.quotes, self.trims
        if not _grid.parse(self.data, self.starts, *rules, index, mark.encode(), values):
            return PlainNumbers(values, np.empty(0, np.int64), b"")
        odd_rows = np.flatnonzero(np.isnan(values))
        return PlainNumbers(values, odd_rows, self.cells(index, odd_rows))
