"""Notices notes that a spreadsheet has padded with delimiters, so that they fit its table."""

import numpy as np

from rvgen.errors import warn
from rvgen.input.cells import Columns, texts_of
from rvgen.input.first_rows import count_filled
from rvgen.input.headers import is_measure
from rvgen.input.layout import Layout, some_lines
from rvgen.input.notation import TOTAL, is_word
from rvgen.input.splitter import Record

# Notes are looked for among the first rows and so many last ones, in so many columns.
_LAST_ROWS, _MOST_COLUMNS = 20, 50


def warn_of_padded_notes(layout: Layout, last_block: Columns) -> None:
    """They stay in the table, since a row may also lack all its values but one."""
    if not layout.splitter.comments or layout.width == 1 or not len(last_block.lines):
        return
    last_rows = _last_rows(last_block, min(layout.width, _MOST_COLUMNS))
    first_rows = [row for row in layout.rows if row.line <= last_rows[-1].line]
    full_rows = [row for row in first_rows if count_filled(row) > 1]
    if not full_rows:
        return
    notes = _notes_among(first_rows, full_rows) | _notes_among(last_rows, full_rows)
    # What is above the first full row is more likely a part of the header.
    notes = {line: text for line, text in notes.items() if line > full_rows[0].line}
    if notes:
        lines = some_lines(min(notes), notes[min(notes)], len(notes))
        warn(f"{layout.splitter.name}: read {lines} as data; remove any line that is only a note")


def _notes_among(rows: list[Record], full_rows: list[Record]) -> dict[int, str]:
    """The rows with nothing but one text, which is set apart or unlike its column, by line."""
    notes: dict[int, str] = {}
    for at, row in enumerate(rows):
        if count_filled(row) != 1:
            continue
        index, text = next((index, cell) for index, cell in enumerate(row.cells) if cell)
        if not is_word(text) or is_measure(text) or TOTAL.fullmatch(text):
            continue
        is_set_apart = at > 0 and row.line > rows[at - 1].last_line + 1
        follows_note = at > 0 and rows[at - 1].line in notes
        column = [other.cells[index] for other in full_rows if index < len(other.cells)]
        if is_set_apart or follows_note or _is_unlike(text, column):
            notes[row.line] = text
    return notes


def _is_unlike(text: str, column: list[str]) -> bool:
    """Whether it stands among dates or numbers, or is a sentence among shorter labels."""
    if column and all(map(is_measure, column)):
        return True
    most_words = max((len(cell.split()) for cell in column), default=0)
    return len(text.split()) > most_words + 1


def _last_rows(block: Columns, width: int) -> list[Record]:
    count = len(block.lines)
    last = np.arange(max(count - _LAST_ROWS, 0), count)
    columns = [texts_of(block.cells_at(index, last)) for index in range(width)]
    rows = []
    for line, *cells in zip(block.lines[-_LAST_ROWS:], *columns, strict=True):
        last_line = int(line) + sum(cell.count("\n") for cell in cells)
        rows.append(Record(int(line), last_line, cells, width))
    return rows
