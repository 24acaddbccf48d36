"""The first rows of a file as one splitter has them: their width, and where the numbers are."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from rvgen.columns import USUAL_NAME, column_names
from rvgen.errors import InputError
from rvgen.input import notation
from rvgen.input.dialect import Dialect, Expected
from rvgen.input.headers import is_whole
from rvgen.input.notation import folded, is_word
from rvgen.input.source import Chunk
from rvgen.input.splitter import NOTE, Record, Splitter

SAMPLE_ROWS = 400
# A row that starts with numbers has this many times the say of any other in the table's size.
_VOTES_OF_NUMBERS = 5
# So many last rows decide whether a column holds numbers.
_JUDGED_ROWS = 15


class Clues(NamedTuple):
    """All that is known of a file before any way to split its lines is tried."""

    head: Chunk
    # The first lines of the head, as text.
    lines: list[str]
    # The numbers of the lines that are rules, such as `----+----`.
    rules: set[int]
    # What the user has said, and what the file declares. None of it is a guess.
    dialect: Dialect
    expected: Expected


class FirstRows:
    """Titles, header and data, not yet told apart."""

    def __init__(self, splitter: Splitter, clues: Clues) -> None:
        self.splitter, self.delimiter, self.clues = splitter, splitter.delimiter, clues
        self.is_number = notation.is_amount if clues.expected.fractions else notation.is_number
        self.rows = self._split()
        # The indices of the rows that follow a blank line or a comment.
        self.gaps = [
            at
            for at, (above, row) in enumerate(pairwise(self.rows), 1)
            if row.line > above.last_line + 1
        ]
        # A row of the table has `size` cells. Those after `width` are empty in every row.
        self.size = self._usual_size()
        usual_rows = [row for row in self.rows if row.size == self.size]
        self.width = max((len(row.cells) for row in usual_rows), default=0)
        self.numeric = self.numeric_columns(usual_rows)

    @property
    def is_spaced(self) -> bool:
        """Whether spaces part the cells, in any of the ways that they can."""
        return self.delimiter.startswith(" ")

    def _split(self) -> list[Record]:
        marks = self.clues.dialect.marks_of_missing
        rows = []
        # An open quote may only be cut off by the chunk's end. If not, reading it all will tell.
        with suppress(InputError):
            for row in islice(replace(self.splitter).records(self.clues.head), SAMPLE_ROWS):
                cells = ["NA" if cell in marks else cell for cell in row.cells]
                rows.append(row._replace(cells=cells))
        return rows

    def _usual_size(self) -> int:
        if not self.rows:
            return 0
        size, first = self._size_by_vote(), self.rows[0]
        if size == 1 and (self._starts_as_table() or self._starts_with_asked_names()):
            # Rows that are cut short must not pass for a single column.
            return first.size
        if len(self.rows) == 2 and all(map(self.is_number, first.cells)):
            # The short end of a list of numbers must not pass for the table.
            return max(size, first.size)
        return size

    def _size_by_vote(self) -> int:
        """Later rows count for more, since titles come first, and rows of numbers for most."""
        votes = Counter[int]()
        for weight, row in enumerate(self.rows, len(self.rows) // 2 + 1):
            if row.size > 1 and all(map(self.is_number, row.cells[:3])):
                votes[row.size] += weight * _VOTES_OF_NUMBERS
            else:
                votes[row.size] += weight
        return max(votes, key=lambda size: (votes[size], size))

    def _starts_as_table(self) -> bool:
        """Whether the rows as wide as the first hold numbers, and are no details above a list."""
        alike = [row for row in self.rows if row.size == self.rows[0].size]
        has_notes = any(NOTE.match(row.cells[0]) for row in self.rows[len(alike) :])
        if len(alike) in self.gaps and not has_notes:
            return False
        return len(alike) > 1 and self.is_number(alike[1].cells[-1])

    def _starts_with_asked_names(self) -> bool:
        columns = map(str, self.clues.expected.columns)
        asked = {folded(column) for column in columns if not column.isdigit()}
        return bool(asked) and asked <= set(map(folded, self.rows[0].cells))

    def numeric_columns(self, rows: list[Record]) -> list[int]:
        """The columns whose last rows hold mostly numbers, or nothing but missing values."""
        if not rows:
            return []
        last_rule = max((line for line in self.clues.rules if line < rows[-1].line), default=0)
        below_rule = [row for row in rows if row.line > last_rule]
        if len(below_rule) > 2:
            rows = below_rule
        last_rows = [row.padded(self.width) for row in rows[len(rows) // 2 :][-_JUDGED_ROWS:]]
        columns = enumerate(zip(*last_rows, strict=True))
        return [index for index, cells in columns if self._is_numeric(index, cells, rows)]

    def _is_numeric(self, index: int, last_cells: Sequence[str], rows: list[Record]) -> bool:
        if any(cell.lower() not in notation.MISSING for cell in last_cells):
            return notation.mostly_numbers(last_cells, self.is_number)
        if len(last_cells) > 9 and all(last_cells):
            # Labels are seldom marked as missing so many times in a row.
            return True
        cells = [row.cells[index] for row in rows if index < len(row.cells)]
        return notation.mostly_numbers(cells, self.is_number)

    def fits(self, row: Record) -> bool:
        """Whether the row has all the table's columns, and nothing beyond them."""
        return row.size >= self.width and len(row.cells) <= self.size

    def in_numeric_columns(self, row: Record) -> list[str]:
        """The cells that a row has in the columns of numbers. One that does not fit has none."""
        if not self.fits(row):
            return []
        return [row.cells[index] for index in self.numeric if index < len(row.cells)]

    def is_data(self, row: Record) -> bool:
        """Whether it has a number in a column of numbers, and is no detail such as `Year:,2024`."""
        if row.cells[0].endswith(":"):
            return False
        return any(map(self.is_number, self.in_numeric_columns(row)))

    def is_heading(self, row: Record) -> bool:
        """Whether it has a word in a column of numbers."""
        return any(map(is_word, self.in_numeric_columns(row)))

    def is_above_rule(self, row: Record) -> bool:
        return row.last_line + 1 in self.clues.rules

    @property
    def asked_names(self) -> list[str]:
        """The columns that the user has asked for by name rather than by number."""
        columns = self.clues.expected.columns
        return [str(column) for column in columns if not is_place(column, self.size)]

    def are_expected_names(self, cells: list[str]) -> bool:
        """Whether they hold each name that was asked for, or are as `sample` names its columns."""
        if cells == column_names(USUAL_NAME, len(cells)):
            return True
        asked = set(map(folded, self.asked_names))
        return bool(asked) and asked <= set(map(folded, cells))


def is_place(column: str | int, width: int) -> bool:
    """Whether the user has given a column's number, which comes before a name."""
    text = str(column).strip()
    return is_whole(text) and 1 <= int(text) <= width


def count_filled(row: Record) -> int:
    """How many of the row's cells are not empty."""
    return len(row.cells) - row.cells.count("")
