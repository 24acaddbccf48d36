"""One way to read the first lines of a file: its cells, its titles, its header and its data."""

import re
from functools import cached_property

from rvgen.input import notation
from rvgen.input.first_rows import Clues, FirstRows
from rvgen.input.notation import is_word
from rvgen.input.splitter import NOTE, Record, Splitter
from rvgen.input.top import find_top

_MOST_ROWS_OF_NAMES = 10


class Reading(FirstRows):
    """The first rows, with the top of the table found among them."""

    def __init__(self, splitter: Splitter, clues: Clues) -> None:
        super().__init__(splitter, clues)
        self.top = find_top(self)
        self.names: list[str] | None = None
        # A row of units, which has been made part of the header.
        self.units: Record | None = None
        if self.top.names is not None:
            self._take_names(self.top.names)
        if self.names and clues.expected.units:
            self._take_units()
        if self.top.row and not self.numeric:
            # The titles may have outnumbered the numbers.
            self.numeric = self.numeric_columns(list(filter(self.fits, self.body)))

    def _take_names(self, names: list[str]) -> None:
        if self.top.row and len(names) == 1:
            # Below a preamble, `Data: Y` names a column Y.
            names = [re.sub(r"^\w+: +", "", names[0])]
        # A column with a name counts, even if it is empty.
        self.width = max(self.width, min(len(names), self.size))
        self.names = names[: self.width] + [""] * (self.width - len(names))

    def _take_units(self) -> None:
        at = self.top.row
        if len(self.rows) < at + 3 or not self.starts_with_header:
            return
        header, second, third = self.rows[at : at + 3]
        if self._are_units(self.in_numeric_columns(second)) and self.is_data(third):
            self.rows[at : at + 2] = [header._replace(last_line=second.last_line)]
            self.units = second

    def _are_units(self, cells: list[str]) -> bool:
        """Whether cells above numbers are words in brackets, or too many words to be slips."""
        # In accounts, (100.00) is a negative number.
        if any(self.is_number(cell.strip("()")) for cell in cells):
            return False
        words = [cell for cell in cells if is_word(cell) or cell == "-"]
        return len(words) > 1 or any(word[0] + word[-1] in ("()", "[]") for word in words)

    @property
    def first_row(self) -> Record:
        """The first row below the titles, whether it is the header or data."""
        return self.rows[self.top.row]

    @property
    def starts_with_header(self) -> bool:
        return self.top.header_line == self.first_row.line

    @cached_property
    def has_expected_names(self) -> bool:
        return self.names is not None and self.are_expected_names(self.names)

    @cached_property
    def body(self) -> list[Record]:
        """The rows of data, whether or not they fit."""
        if self.starts_with_header:
            return self.rows[self.top.row + 1 :]
        return self.rows[self.top.row :]

    @cached_property
    def table(self) -> list[list[str]]:
        """The cells of each row of data that fits."""
        return [row.padded(self.width) for row in self.body if self.fits(row)]

    @cached_property
    def misfits(self) -> list[Record]:
        """The rows of data that have too few or too many cells, and are no notes."""
        return [row for row in self.body if not self.fits(row) and not NOTE.match(row.cells[0])]

    @cached_property
    def rows_above_numbers(self) -> list[Record]:
        """The first rows of the body, down to one with numbers, and if possible with no words."""
        rows = self.body[:_MOST_ROWS_OF_NAMES]
        with_numbers = [at for at, row in enumerate(rows) if self.is_data(row)]
        wordless = [at for at in with_numbers if not self.is_heading(rows[at])]
        return rows[: min(wordless or with_numbers, default=0)]

    @property
    def later_names(self) -> Record | None:
        """The last of those rows that could be the header. A single word may be only a slip."""
        for row in reversed(self.rows_above_numbers):
            words = list(filter(is_word, self.in_numeric_columns(row)))
            repeats_name = any(word in (self.names or ()) for word in words)
            if not self.is_data(row) and (len(words) > 1 or repeats_name):
                return row
        return None

    @property
    def is_headed(self) -> bool:
        """Whether a header stands right above the data, and so speaks for this reading."""
        if not self.names:
            return False
        if not self.starts_with_header:
            return self.width > 1
        header = self.first_row
        if header.size < self.size and not all(any(map(self.is_number, row)) for row in self.table):
            return False
        if self.has_expected_names or self.is_above_rule(header):
            return True
        return not self.body or self.body[0].line == header.last_line + 1

    @property
    def header_may_be_title(self) -> bool:
        """Whether the header may be a title that happens to fit, since no data are right below."""
        if self.has_expected_names or not self.body:
            return False
        if self.delimiter and not self.is_spaced:
            return False
        cells = self.in_numeric_columns(self.body[0])
        has_text = any(cell.lower() not in notation.MISSING for cell in cells)
        return has_text and not self.is_data(self.body[0])

    @property
    def titles(self) -> int:
        """How many rows are above the table. A header that stands apart from it counts as one."""
        if self.names and self.width > 1 and not self.is_headed:
            return self.top.row + 1
        return self.top.row
