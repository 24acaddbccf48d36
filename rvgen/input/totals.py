"""Notices what exports add below a table: the sum of its rows, other statistics, and notes."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import takewhile
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Floats
from rvgen.errors import shown, warn
from rvgen.input import digits, notation
from rvgen.input.cells import Cells, Columns, text_part, texts_of
from rvgen.input.headers import counts_up
from rvgen.input.layout import Layout, some_lines
from rvgen.input.notation import TOTAL, warn_of_total
from rvgen.input.notes import warn_of_padded_notes
from rvgen.input.origin import listed, margin
from rvgen.input.splitter import FOOTNOTE, MOST_FOOTNOTES

# Opens the table afresh, and gives its blocks.
Rereading: TypeAlias = Callable[[], AbstractContextManager[Iterator[Columns]]]

_LIKE_A_TOTAL = re.compile(
    r"(?i)tota|gesamt|toplam|razem|ogółem|celk|spolu|yhteensä|kokku|összes|ukupno|skupaj|jumlah"
    r"|\b(sum|summa|somma|soma|som|i ?alt|all|overall|combined|ensemble|zusammen|samlet)\b"
    r"|\b(alles?|tou[st]|todos|tutti|wszystko|kaikki|everything|всего|всього|разом|σύνολο)\b"
)
# As Excel calls a subtotal.
_GROUP_TOTAL = re.compile(r".+ (Total|Ergebnis)")
_STATISTIC = re.compile(
    rf"(?i)(?:(?P<sum>{TOTAL.pattern.removeprefix('(?i)')})"
    r"|(?P<mean>average|avg|mean|mittelwert|moyenne|promedio|m[eé]dia)|(?P<median>m[eé]dian[ae]?)"
    r"|(?P<sd>s\.?d|std|(st|std|standard)[. ]*dev(iation)?)|(?P<variance>var(iance)?)"
    r"|(?P<se>s\.?e|sem|(std|standard)[. ]*err(or)?)"
    r"|(?P<min>min(imum)?)|(?P<max>max(imum)?)|(?P<count>count|n|anzahl))[.:]?"
)
# Only so many are looked at, and so many summed.
_MOST_COLUMNS, _MOST_SUMS = 50, 8
# A decimal mark is looked for in so much of a column.
_MARK_BYTES = 4096


def footnotes(layout: Layout, block: Columns) -> tuple[int, str]:
    """How many last rows are notes below a blank line that happen to fit, and which they are."""
    lines = np.asarray(block.lines[-MOST_FOOTNOTES - 1 :])
    has_gap = (np.diff(lines) > 1).any()
    if not layout.splitter.comments or not has_gap:
        return 0, ""
    texts = texts_of(block.cells(0))[-len(lines) :]
    count = len(list(takewhile(FOOTNOTE.match, reversed(texts[1:]))))
    # The first of the notes must be right below the gap.
    while count and lines[-count] == lines[-count - 1] + 1:
        count -= 1
    if not count:
        return 0, ""
    first = int(lines[-count])
    # Labels may look like notes, and a cell with a newline leaves a gap too.
    above = (row for row in layout.rows if row.line < first)
    if any(FOOTNOTE.match(row.cells[0]) or row.last_line > row.line for row in above):
        return 0, ""
    return count, some_lines(first, texts[-count], count)


class Totals:
    """Adds up columns block by block, to tell whether the last rows are totals or statistics."""

    def __init__(
        self,
        layout: Layout,
        summed: list[int],
        again: Rereading | None = None,
    ) -> None:
        """With a way to read the blocks `again`, they are summed only if the last row needs it."""
        self._layout, self._name = layout, layout.splitter.name
        self._width = min(layout.width, max([_MOST_COLUMNS, *summed[:_MOST_SUMS]]) + 1)
        self._first_column = min(margin(layout), self._width - 1)
        columns = range(self._first_column, self._width)
        self._label_columns = [index for index in columns if index not in layout.numeric]
        # A single column has no room for a label, and so no total.
        self._sums = dict.fromkeys(summed[:_MOST_SUMS], 0.0) if layout.width > 1 else {}
        self._unsummed: list[Columns] = []
        self._again = again
        self._marks: dict[int, str] = {}
        self._last: Columns | None = None
        self._rows = 0

    def add(self, block: Columns, later: bool = False, values: "Floats | None" = None) -> None:
        """A block that is kept anyway is summed `later`, if at all. `values` spare a parsing."""
        self._rows, self._last = self._rows + len(block.lines), block
        if values is not None:
            self._sums = {index: _sum(values) + total for index, total in self._sums.items()}
            return
        if self._again:
            return
        if not later:
            self._sum_up()
        self._unsummed.append(block)

    def _sum_up(self) -> None:
        with self._again() if self._again else nullcontext(iter(self._unsummed)) as blocks:
            # A second reading goes on into any notes below the table.
            for block in _first_rows(blocks, self._rows):
                for index in self._sums:
                    parsed = block.parsed(index, self._mark(block, index), fractions=True)
                    self._sums[index] += _sum(parsed.values)
        self._again = None
        self._unsummed.clear()

    def _mark(self, block: Columns, index: int) -> str:
        """The first decimal mark that the start of a block has shown in this column."""
        if index not in self._marks:
            first_rows = np.arange(min(len(block.lines), _MARK_BYTES // 2))
            text = text_part(block.cells_at(index, first_rows))[:_MARK_BYTES]
            if (b"." in text or b"," in text) and (mark := notation.mark_shown(text)):
                self._marks[index] = mark
        return self._marks.get(index, ".")

    def judge(self, can_skip: bool = True) -> int:
        """How many last rows are to be skipped. Warns of those, and of any doubt."""
        if self._last and self._rows:
            warn_of_padded_notes(self._layout, self._last)
        if not (self._sums and self._last and self._rows):
            return 0
        labels, are_sure = self._statistics(self._last)
        if labels:
            first = int(self._last.lines[-len(labels)])
            return self._judge_statistics(first, labels, skip=are_sure and can_skip)
        return self._judge_last_row(self._last, can_skip)

    def _judge_statistics(self, first: int, labels: list[str], skip: bool) -> int:
        named = self._rows_named_total()
        self._warn_of_named({line: label for line, label in named.items() if line < first})
        rows = some_lines(first, labels[0], len(labels))
        if skip:
            warn(f"{self._name}: skipped {rows}, which are statistics of the rows above")
            return len(labels)
        warn(f"{self._name}: read {rows} as data; remove any statistics of the rows above")
        return 0

    def _judge_last_row(self, block: Columns, can_skip: bool) -> int:
        line = int(block.lines[-1])
        row = [_last(block.cells(index)) for index in range(self._width)]
        label = next(filter(TOTAL.fullmatch, row), "")
        named = self._rows_named_total(with_groups=bool(label))
        if label:
            named[line] = label
        # A row is marked as the total by that word, or by an empty first cell.
        is_marked = bool(label) or not row[self._first_column]
        label = label or next((row[index] for index in self._label_columns if row[index]), "")
        skipped = 0
        if self._rows > 2 and self._is_total(row, label, is_marked):
            named.pop(line, None)
            if is_marked and can_skip:
                warn(f"{self._name}: skipped line {line}, which is the total of the rows above it")
                skipped = 1
            else:
                warn(
                    f"{self._name} line {line}: {shown(label) if label else 'the row'} looks like"
                    " the total of the rows above it, yet is read as data; remove it if it is one"
                )
        self._warn_of_named(named)
        return skipped

    def _rows_named_total(self, with_groups: bool = False) -> dict[int, str]:
        """The labels of such rows among the first, by line. A group's is like `North Total`."""
        labels = {row.line: next(filter(None, row.cells), "") for row in self._layout.rows}
        return {
            line: label
            for line, label in labels.items()
            if TOTAL.fullmatch(label) or (with_groups and _GROUP_TOTAL.fullmatch(label))
        }

    def _warn_of_named(self, named: dict[int, str]) -> None:
        if len(named) == 1:
            warn_of_total(self._name, *named.popitem())
        elif named:
            rows = listed(f"line {line} ({shown(label)})" for line, label in named.items())
            if self._rows > len(self._layout.rows):
                rows += ", and any like them,"
            warn(f"{self._name}: {rows} are read as data; remove them if they are totals")

    def _statistics(self, block: Columns) -> tuple[list[str], bool]:
        """The labels of last rows such as Average and SD, and whether they are beyond doubt."""
        if not self._label_columns:
            return [], False
        texts = texts_of(block.cells(self._label_columns[0]))[-MOST_FOOTNOTES:]
        labels = list(takewhile(_STATISTIC.fullmatch, reversed(texts)))[::-1]
        while not all(map(TOTAL.fullmatch, labels)):
            if len(block.lines) < self._rows:
                # There is no checking them, and little chance of such a name in just this place.
                return labels, False
            right = max(_count_right(labels, texts_of(block.cells(i))) for i in self._sums)
            if right == len(labels):
                return labels, right > 1
            if right > 1:
                return labels, False
            # The last row of data may be called Max too.
            del labels[0]
        return [], False

    def _is_total(self, row: list[str], label: str, is_marked: bool) -> bool:
        """Whether the last row holds the sum of some column, and hardly by chance."""
        above = [each.padded(len(row)) for each in self._layout.rows[: self._rows - 1]]
        labels = [each[self._label_columns[0]] for each in above] if self._label_columns else []
        is_hinted = is_marked or bool(_LIKE_A_TOTAL.search(label)) or _stands_out(label, labels)

        def holds_sum(index: int) -> bool:
            cells = [each[index] for each in [*above, row]]
            if not is_marked and counts_up(cells):
                # 1, 2, 3 only numbers the rows.
                return False
            return self._ends_with_sum(index, cells, is_hinted)

        if is_marked:
            return any(map(holds_sum, self._sums))
        if not label:
            # With no label to speak for it, it takes two columns.
            return sum(map(holds_sum, self._sums)) > 1
        is_like_others = not is_hinted and set(map(_form, labels)) == {_form(label)}
        return not (label in labels or is_like_others) and any(map(holds_sum, self._sums))

    def _ends_with_sum(self, index: int, cells: list[str], is_hinted: bool) -> bool:
        """`cells` are the column's first, and its last. Only a hint allows for rounding."""
        *first_values, total = _numbers_in(cells)
        if not total or not (is_hinted or _is_remarkable(total, first_values)):
            return False
        has_negatives = any(value < 0 for value in first_values)
        if not is_hinted and not has_negatives and self._is_outweighed(index):
            return False
        places, slack = _places(cells[-1]), 0.0
        if is_hinted and 0 < places < 20:
            slack = math.sqrt(self._rows) / 10**places  # Whole numbers.
        self._sum_up()
        return math.isclose(self._sums[index] - total, total, rel_tol=1e-9, abs_tol=slack)

    def _is_outweighed(self, index: int) -> bool:
        """Whether the rows just above the last already add up to more, and none is negative.

        That spares a second reading of every file that ends with a large row number.
        """
        assert self._last
        values = self._last.parsed(index, self._mark(self._last, index), fractions=True).values
        return not (values < 0).any() and _sum(values[:-1]) > 1.001 * values[-1]


def _count_right(labels: list[str], cells: list[str]) -> int:
    """How many of the last cells are what their labels say of those above, as rounded."""
    numbers = _numbers_in(cells)
    above = sorted(value for value in numbers[: -len(labels)] if abs(value) < 1e100)
    if (n := len(above)) < 2:
        return 0
    mean = math.fsum(above) / n
    squares = math.fsum((value - mean) * (value - mean) for value in above)
    variances = [squares / (n - 1), squares / n]
    figures: dict[str | None, list[float]] = {
        "sum": [mean * n],
        "mean": [mean],
        "median": [(above[n // 2] + above[(n - 1) // 2]) / 2],
        "sd": list(map(math.sqrt, variances)),
        "variance": variances,
        "se": [math.sqrt(variances[0] / n)],
        "min": above[:1],
        "max": above[-1:],
        "count": [n],
    }
    right = 0
    for at, match in enumerate(filter(None, map(_STATISTIC.fullmatch, labels)), -len(labels)):
        slack = 0.51 / 10 ** min(_places(cells[at]), 20)  # Whole numbers.
        right += any(math.isclose(x, numbers[at], abs_tol=slack) for x in figures[match.lastgroup])
    return right


def _places(cell: str) -> int:
    """The decimal places of a number, which are two more in a percentage."""
    places = len(re.sub(r"^[^.,]*|\D", "", cell))
    return places + 2 if "%" in cell else places


def _form(label: str) -> str:
    """What `a` and `b` have in common, or `site 9` and `site 10`."""
    return "a" if len(label) == 1 else re.sub(r"\d+", "1", label)


def _is_remarkable(total: float, values: list[float]) -> bool:
    """Whether it could be the sum of these and more, and chance would hardly explain that.

    Shares may well end with a half, and two numbers of one figure with their sum: 10, 20, 30.
    """
    values = [value for value in values if value > 0]
    scientific = [f"{value:e}".split("e") for value in [*values, total] if math.isfinite(value)]
    have_one_figure = all(float(mantissa).is_integer() for mantissa, _ in scientific)
    have_one_size = len({exponent for _, exponent in scientific}) == 1
    least_distinct = 3 if have_one_figure and have_one_size else 2
    if total in (0.5, 50) or len(set(values)) < least_distinct:
        return False
    return total >= 0.999 * sum(values)


def _first_rows(blocks: Iterator[Columns], count: int) -> Iterator[Columns]:
    while count and (block := next(blocks, None)):
        yield block.less_last(max(len(block.lines) - count, 0))
        count = max(count - len(block.lines), 0)


def _sum(values: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(values[~np.isnan(values)].sum())  # For a message.


def _last(cells: Cells) -> str:
    start = cells.rfind(0, 0, -1) + 1 if isinstance(cells, bytes) else -1
    return texts_of(cells[start:])[0]


def _numbers_in(texts: list[str]) -> list[float]:
    return list(_parse("\0".join([*texts, ""]).encode()).tolist())


def _parse(cells: bytes) -> Floats:
    return digits.to_floats(cells, notation.mark_shown(cells[:4096]) or ".", fractions=True)


def _stands_out(label: str, others: list[str]) -> bool:
    """Whether the others are all alike in their capitals and their script, and it is not."""

    def style(text: str) -> tuple[bool, bool, bool]:
        is_latin = text[:1] <= "\u036f"
        return text[:1].isupper(), text.isupper(), is_latin

    styles = set(map(style, others))
    return len(label) > 1 and len(styles) == 1 and style(label) not in styles
