"""One way to read the first lines of a file: its width, where its table starts, and its header."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise

from rvgen.columns import USUAL_NAME, column_names
from rvgen.errors import InputError
from rvgen.input import notation
from rvgen.input.dialect import Dialect, Expected
from rvgen.input.headers import (
    YEAR,
    are_numbered,
    counts_up,
    is_measure,
    is_whole,
    over_labels,
    over_numbers,
)
from rvgen.input.notation import folded, is_name, is_word
from rvgen.input.source import Chunk
from rvgen.input.splitter import NOTE, Record, Splitter

SAMPLE_ROWS = 400
# The declarations at the top of a Weka file.
ARFF = re.compile(rb"(?is)([@%].*?\n)?@data\n")
# Between a key and its value, as exports put them above a table.
_MARK = re.compile(r"[,;\t|]|: ")


class Reading:
    """The first rows, as one splitter has them. Those above `top` are titles."""

    def __init__(
        self, splitter: Splitter, head: Chunk, rules: set[int], said: Dialect, expected: Expected
    ) -> None:
        self.splitter, self.delimiter = splitter, splitter.delimiter
        self._head, self._rules, self._said, self._wanted = head, rules, said, expected
        self.is_number = notation.is_amount if expected.fractions else notation.is_number
        self.rows: list[Record] = []
        marks = said.marks_of_missing
        # An open quote may only be cut off by the chunk's end. If not, reading it all will tell.
        with suppress(InputError):
            for row in islice(replace(splitter).records(head), SAMPLE_ROWS):
                self.rows.append(row._replace(cells=["NA" if c in marks else c for c in row.cells]))
        # The rows that follow a blank line.
        self.gaps = [
            i for i, (a, b) in enumerate(pairwise(self.rows), 1) if b.line > a.last_line + 1
        ]
        self.size = self._usual_size()
        full = [row for row in self.rows if row.size == self.size]
        # Delimiters at the end of every row make no columns.
        self.width = max((len(row.cells) for row in full), default=0)
        self.numeric = self._numeric_columns(full)
        self.top, self.doubtful = 0, False
        self.names: list[str] | None = None
        # Whether the header lacks a name for the first column, and whether that is only a guess.
        self.has_row_names = self.is_guess = False
        # Whether it has the names that are asked for.
        self.is_named = False
        self.header_line = 0
        # Whether the first row has a name that is unlike its column, even if it is read as data.
        self.stands_out = False
        if self.rows:
            self._find_top()
        # A row that has been made part of the header.
        self.units = self._take_units() if self.names and expected.units else None
        if self.top and not self.numeric:
            self.numeric = self._numeric_columns(list(filter(self.fits, self.body)))

    def _usual_size(self) -> int:
        """Later rows count for more, since titles come first, and rows of numbers for most."""
        votes = Counter[int]()
        for weight, row in enumerate(self.rows, len(self.rows) // 2 + 1):
            is_data = row.size > 1 and all(map(self.is_number, row.cells[:3]))
            votes[row.size] += weight * (5 if is_data else 1)
        size = max(votes, key=lambda size: (votes[size], size), default=0)
        first = [row for row in self.rows if row.size == self.rows[0].size]
        # Short rows must not pass for one column, nor the end of a list for the table.
        below = self.rows[len(first) :]
        are_details = len(first) in self.gaps and not any(NOTE.match(r.cells[0]) for r in below)
        if size == 1 and len(first) > 1 and self.is_number(first[1].cells[-1]) and not are_details:
            return first[0].size
        asked = {folded(str(each)) for each in self._wanted.columns if not str(each).isdigit()}
        if size == 1 and asked and asked <= set(map(folded, self.rows[0].cells)):
            return first[0].size
        is_list = len(self.rows) == 2 and all(map(self.is_number, self.rows[0].cells))
        return max(size, self.rows[0].size) if is_list else size

    def _numeric_columns(self, rows: list[Record]) -> list[int]:
        """Those whose last rows hold mostly numbers, or else nothing but marks of their absence."""
        rule = max((line for line in self._rules if rows and line < rows[-1].line), default=0)
        below = [row for row in rows if row.line > rule]
        rows = below if len(below) > 2 else rows
        tail = [row.padded(self.width) for row in rows[len(rows) // 2 :][-15:]]

        def is_numeric(index: int, cells: Sequence[str]) -> bool:
            if not all(cell.lower() in notation.MISSING for cell in cells):
                return notation.mostly_numbers(cells, self.is_number)
            every = [row.cells[index] for row in rows if index < len(row.cells)]
            return notation.mostly_numbers(every, self.is_number) or (len(cells) > 9 and all(cells))

        return [i for i, cells in enumerate(zip(*tail, strict=True)) if is_numeric(i, cells)]

    def fits(self, row: Record) -> bool:
        return row.size >= self.width and len(row.cells) <= self.size

    def _over_numbers(self, row: Record) -> list[str]:
        return [row.cells[i] for i in self.numeric if i < len(row.cells)] if self.fits(row) else []

    def _is_data(self, row: Record) -> bool:
        return any(map(self.is_number, self._over_numbers(row))) and row.cells[0][-1:] != ":"

    def _is_heading(self, row: Record) -> bool:
        return any(map(is_word, self._over_numbers(row)))

    @cached_property
    def body(self) -> list[Record]:
        """The rows of data, whether or not they fit."""
        return self.rows[self.top + (self.header_line == self.rows[self.top].line) :]

    @property
    def is_headed(self) -> bool:
        """Whether a header stands right above the data, and so speaks for this reading."""
        if not self.names or self.header_line != (top := self.rows[self.top]).line:
            return bool(self.names) and self.width > 1
        if top.size < self.size and not all(any(map(self.is_number, row)) for row in self.cells):
            return False
        below = top.last_line + 1
        return self.is_named or below in self._rules or all(r.line == below for r in self.body[:1])

    @property
    def may_be_titled(self) -> bool:
        """Whether the header may be a title that happens to fit, since no data are right below."""
        if self.is_named or self.delimiter[:1] not in ("", " ") or not self.body:
            return False
        cells = {cell.lower() for cell in self._over_numbers(self.body[0])}
        return bool(cells - notation.MISSING) and not self._is_data(self.body[0])

    @property
    def titles(self) -> int:
        """A header that stands apart from its columns is hardly better than one."""
        return self.top + bool(self.names and self.width > 1 and not self.is_headed)

    @cached_property
    def cells(self) -> list[list[str]]:
        """Of those that fit."""
        return [row.padded(self.width) for row in self.body if self.fits(row)]

    @cached_property
    def misfits(self) -> list[Record]:
        return [row for row in self.body if not self.fits(row) and not NOTE.match(row.cells[0])]

    def _find_top(self) -> None:
        rows, header = self.rows, self._said.header
        self.top = self._first_row()
        if header is not False and self._take_named_header():
            return
        start = self._preamble
        recurs = [row.cells for row in rows].count(rows[start].cells) > 2
        if header is None and self.width == 1 and recurs:
            # A label among numbers, not a name for them.
            self.top = start
        elif header or (header is None and self._starts_with_header()):
            if not (header and self._is_data(rows[self.top]) and self._take_line_above()):
                self._take_header(self.top, rows[self.top].cells)
        elif header is False or not self._take_line_above():
            self._keep_rows_above()

    @cached_property
    def _preamble(self) -> int:
        """How many rows are plainly above the table: ARFF's, or keys and values, set apart."""
        if declared := ARFF.match(self._head.data):
            end = self._head.line + declared[0].count(b"\n")
            return next((at for at, row in enumerate(self.rows) if row.line >= end), 0)
        count, firsts = self.gaps[0] if self.gaps else 0, [row.cells[0] for row in self.rows]
        keys, below = firsts[:count], firsts[count:]
        if count < 2 or keys[0] in self._wanted.labels or not all(k[:1].isalpha() for k in keys):
            return 0
        if self.delimiter:
            has_value = count <= 10 and is_measure(self.rows[count - 1].cells[-1])
            # Short numbers may be labels, as on playing cards.
            are_values = all(map(self.is_number, below)) and max(map(len, below)) > 2
            return count * (has_value and are_values)
        return count * (all(map(_MARK.search, keys)) and not any(map(_MARK.search, below)))

    def _first_row(self) -> int:
        rows, gaps, start = self.rows, self.gaps, self._preamble
        data = [i for i in range(start, len(rows)) if self._is_data(rows[i])]
        first_data = data[0] if data else 0
        # Details such as `Gain,2` are half words, and end at a row that is all words.
        pure = next((i for i in data if not self._is_heading(rows[i])), 0)
        if pure > first_data and pure - 1 not in data and self._is_heading(rows[pure - 1]):
            first_data = pure
        # A heading after a blank line ends the details that an export puts above its table.
        has_title = not self.fits(rows[0]) or _filled(rows[0]) < min(self.width, 2)
        # A lone "" below a title is a blank line too.
        gaps = sorted({*gaps, *(i + 1 for i in range(1, first_data - 1) if not _filled(rows[i]))})
        for i in gaps:
            is_heading = self._is_heading(rows[i]) and not self._is_data(rows[i])
            if is_heading and (i <= first_data or (has_title and i < 30)):
                start = i
            elif has_title and self._ends_preamble(i):
                start = first_data = i + (not self._is_data(rows[i]))
                start -= is_heading
        above = [i for i in range(start, max(first_data, start + 1)) if self._is_heading(rows[i])]
        if above and self._said.header is not False:
            above = [i for i in above if i not in data] or above
            return max(above, key=lambda i: self._rank_as_header(i, len(above)))
        at = next((i for i in range(start, len(rows)) if self.fits(rows[i])), 0)
        is_title = _filled(rows[at]) == 1 < self.width and at + 1 in gaps
        return at + (is_title and self.fits(rows[at + 1]))

    def _ends_preamble(self, at: int) -> bool:
        """Whether mostly prose is above this row, and nothing but data below it."""
        if at < 10 or at + 1 == len(self.rows) or self._is_data(self.rows[at - 1]):
            return False
        is_prose = sum(map(self._is_data, self.rows[:at])) < at / 3
        return is_prose and all(map(self._is_data, self.rows[at + 1 :]))

    def _rank_as_header(self, at: int, rivals: int) -> tuple[bool, bool, int, bool, int]:
        row = self.rows[at]
        is_sentence = len(row.cells) == 1 and " " in row.cells[0]
        # Prose comes before a header, and units after it.
        place = at if is_sentence and rivals > 2 else -at
        is_ruled = row.last_line + 1 in self._rules
        return is_ruled, row.cells[0][-1:] != ":", _filled(row), not is_sentence, place

    def _take_header(self, at: int, names: list[str], line: int = 0) -> None:
        self.top, self.header_line = at, line or self.rows[at].line
        if at and len(names) == 1:
            names = [re.sub(r"^\w+: +", "", names[0])]
        self.width = max(self.width, min(len(names), self.size))
        self.names = names[: self.width] + [""] * (self.width - len(names))
        self.is_named = self._names_wanted(self.names)

    def _take_units(self) -> Record | None:
        """Between names and numbers: words in brackets, or too many to be slips."""
        header, *below = self.rows[self.top : self.top + 3]
        if len(below) < 2 or header.line != self.header_line or not self._is_data(below[1]):
            return None
        cells = self._over_numbers(units := below[0])
        words = [cell for cell in cells if is_word(cell) or cell == "-"]
        is_plain = len(words) > 1 or any(word[0] + word[-1] in ("()", "[]") for word in words)
        # In accounts, (100.00) is a negative number.
        if not is_plain or any(self.is_number(cell.strip("()")) for cell in cells):
            return None
        self.rows[self.top : self.top + 2] = [header._replace(last_line=units.last_line)]
        return units

    def _names_wanted(self, cells: list[str]) -> bool:
        """Whether they hold each name that was asked for, or are as `sample` names its columns."""
        names = {folded(str(each)) for each in self._wanted.columns if not self.is_place(each)}
        if cells == column_names(USUAL_NAME, len(cells)):
            return True
        return bool(names) and names <= set(map(folded, cells))

    def is_place(self, column: str | int) -> bool:
        return is_place(column, self.size)

    def _take_named_header(self) -> bool:
        """The first row, above the data or below a blank line, that has the names."""
        is_above = True
        for at, row in enumerate(self.rows):
            is_apart = at and row.line > self.rows[at - 1].last_line + 1
            if (is_above or is_apart) and self.fits(row) and self._names_wanted(row.cells):
                asked = [str(each) for each in self._wanted.columns if not self.is_place(each)]
                is_typo = any(map(notation.is_number, asked)) and not (
                    self._is_heading(row) or are_numbered(self._over_numbers(row))
                )
                if not is_typo:
                    self._take_header(at, row.cells)
                    return True
            is_above = is_above and (at < self.top or bool(self.numeric and not self._is_data(row)))
        return False

    def _take_line_above(self) -> bool:
        """Names that do not fit as they stand: `# x y`, `Data: x y`, or R's, which lack one."""
        first = self.rows[self.top]
        line = first.line - 1 - (first.line - 1 in self._rules)
        text = self._head.since(line).data.partition(b"\n")[0] if line >= self._head.line else b""
        bare = re.sub(rb"^(#+|%|\w+:) ", b"", text)
        with suppress(InputError, StopIteration):
            names = next(replace(self.splitter).records(Chunk(line, bare + b"\n"))).cells
            if bare != text:
                # Here the sign means "number".
                names[0] = "# " * text.startswith(b"# of ") + names[0]
                is_header = len(names) == self.width and all(map(is_name, names))
                is_header &= bool(self.numeric) or self._names_wanted(names)
            else:
                is_header = self.has_row_names = self._could_lack_a_name(names, text)
                names = ["", *names]
            if is_header:
                self.doubtful = False
                is_row = self.top and self.rows[self.top - 1].line == line
                self._take_header(self.top - bool(is_row), names, line)
            return is_header
        return False

    def _could_lack_a_name(self, names: list[str], text: bytes) -> bool:
        if len(names) != self.width - 1 or not all(is_word(n) or YEAR.fullmatch(n) for n in names):
            return False
        firsts = [row.cells[0] for row in self.rows[self.top :]]
        if (
            len(set(firsts)) < len(firsts)
            or not all(firsts)
            or (0 in self.numeric and not is_word(names[0]))
        ):
            return False
        below = self._head.since(self.rows[self.top].line).data.partition(b"\n")[0]
        # Between commas, a row with a cell too many may have a decimal comma.
        is_sure = text[:1] == below[:1] == b'"' or (
            len(firsts) > 2 and counts_up(firsts) and (self.delimiter != "," or len(names) > 1)
        )
        # R and pandas print each name flush right over its column.
        if self.delimiter[:1] == " " and text.startswith(b"  ") and any(self.numeric):
            is_sure |= min(len(names), len(firsts)) > 1 and _ends(text) <= _ends(below)
        is_likely = self._names_wanted(names) or (len(names) > 1 and self.delimiter == "\t")
        is_likely &= self.delimiter != "," or len(names) == 1
        self.is_guess = is_likely and not is_sure
        return is_sure or is_likely

    def _keep_rows_above(self) -> None:
        """A row just above that is like the others but for its width is no title."""
        while (
            self.top and (row := self.rows[self.top - 1]).last_line + 1 == self.rows[self.top].line
        ):
            numbers = [i for i, cell in enumerate(row.cells) if self.is_number(cell)]
            is_like = numbers[:1] == self.numeric[:1] == [0] or len(row.cells) - 1 in numbers
            if self.delimiter[:1] != " ":
                is_like = not (
                    numbers and any(map(is_word, row.cells)) and row.size < self.width / 2
                )
            if _filled(row) < 2 or not is_like:
                break
            self.top -= 1

    def _starts_with_header(self) -> bool:
        row = self.rows[self.top]
        cells = row.padded(self.width)
        below = [
            other.padded(self.width) for other in self.rows[self.top + 1 :] if self.fits(other)
        ]
        heads = [cells[index] for index in self.numeric]
        if row.last_line + 1 in self._rules and not (self._is_data(row) and self.width == 1):
            return True
        numbers, words = sum(map(self.is_number, heads)), sum(map(is_word, heads))
        if not words:
            is_header, self.doubtful, self.stands_out = (
                over_numbers(cells, below, self.numeric)
                if heads
                else over_labels(cells, below, bool(self.gaps), self._lacks_name_above())
            )
            return is_header
        is_header = not (numbers and self.is_number(cells[0]) and 0 in self.numeric)
        self.doubtful = numbers > 0 or not (words > 1 or any(map(is_name, heads)))
        return is_header

    def _lacks_name_above(self) -> bool:
        above, row = self.rows[self.top - 1], self.rows[self.top]
        return above.last_line + 1 == row.line and above.size == self.width - 1


def is_place(column: str | int, width: int) -> bool:
    """Whether the user has given a column's number, which comes before a name."""
    text = str(column).strip()
    return is_whole(text) and 1 <= int(text) <= width


def _ends(line: bytes) -> set[int]:
    """Where its words end."""
    return {word.end() for word in re.finditer(r"\S+", line.decode(errors="replace"))}


def _filled(row: Record) -> int:
    return len(row.cells) - row.cells.count("")
