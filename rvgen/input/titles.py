"""Finds the row on which a table starts, below any titles, prose and details such as `Gain,2`."""

import re

from rvgen.input.first_rows import FirstRows, count_filled
from rvgen.input.headers import is_measure

# The declarations at the top of a Weka file.
ARFF = re.compile(rb"(?is)([@%].*?\n)?@data\n")
# What stands between a key and its value, as exports put them above a table.
_AFTER_KEY = re.compile(r"[,;\t|]|: ")
_MOST_DETAILS = 10
# Below a title, a heading after a blank line starts the table if it is among so many first rows.
_MOST_TITLES = 30
_LEAST_PROSE = 10


def count_preamble(sample: FirstRows) -> int:
    """How many rows are plainly above the table: ARFF's, or keys and values that are set apart."""
    head = sample.clues.head
    if declarations := ARFF.match(head.data):
        end = head.line + declarations[0].count(b"\n")
        return next((at for at, row in enumerate(sample.rows) if row.line >= end), 0)
    if sample.gaps and _are_details(sample, sample.gaps[0]):
        return sample.gaps[0]
    return 0


def _are_details(sample: FirstRows, count: int) -> bool:
    """Whether so many first rows are keys and values, and the rows below them are not."""
    first_cells = [row.cells[0] for row in sample.rows]
    keys, below = first_cells[:count], first_cells[count:]
    if count < 2 or keys[0] in sample.clues.expected.labels:
        return False
    if not all(key[:1].isalpha() for key in keys):
        return False
    if not sample.delimiter:
        return all(map(_AFTER_KEY.search, keys)) and not any(map(_AFTER_KEY.search, below))
    has_value = count <= _MOST_DETAILS and is_measure(sample.rows[count - 1].cells[-1])
    # Short numbers may be labels, as on playing cards.
    return has_value and all(map(sample.is_number, below)) and max(map(len, below)) > 2


def first_table_row(sample: FirstRows, preamble: int) -> int:
    """The index of the likeliest header, or else of the first row that fits."""
    rows = sample.rows
    data_rows = [at for at in range(preamble, len(rows)) if sample.is_data(rows[at])]
    first_data = _first_data_row(sample, data_rows)
    # A lone "" below a title is a blank line too.
    below_empty = [at + 1 for at in range(1, first_data - 1) if not count_filled(rows[at])]
    gaps = sorted({*sample.gaps, *below_empty})
    start, first_data = _start_below_gaps(sample, gaps, preamble, first_data)

    above_data = range(start, max(first_data, start + 1))
    headings = [at for at in above_data if sample.is_heading(rows[at])]
    if headings and sample.clues.dialect.header is not False:
        headings = [at for at in headings if at not in data_rows] or headings
        return max(headings, key=lambda at: _rank_as_header(sample, at, len(headings)))

    first = next((at for at in range(start, len(rows)) if sample.fits(rows[at])), 0)
    is_padded_title = sample.width > 1 and count_filled(rows[first]) == 1 and first + 1 in gaps
    if is_padded_title and sample.fits(rows[first + 1]):
        return first + 1
    return first


def _first_data_row(sample: FirstRows, data_rows: list[int]) -> int:
    """Details such as `Gain,2` are half words, and end at a row that is all words."""
    if not data_rows:
        return 0
    rows = sample.rows
    wordless = next((at for at in data_rows if not sample.is_heading(rows[at])), 0)
    above = wordless - 1
    if wordless > data_rows[0] and above not in data_rows and sample.is_heading(rows[above]):
        return wordless
    return data_rows[0]


def _start_below_gaps(
    sample: FirstRows, gaps: list[int], start: int, first_data: int
) -> tuple[int, int]:
    """Moves the table's start and its first data past the blank lines that end a preamble."""
    rows = sample.rows
    has_title = not sample.fits(rows[0]) or count_filled(rows[0]) < min(sample.width, 2)
    for at in gaps:
        is_data = sample.is_data(rows[at])
        is_heading = sample.is_heading(rows[at]) and not is_data
        if is_heading and (at <= first_data or (has_title and at < _MOST_TITLES)):
            start = at
        elif has_title and _ends_prose(sample, at):
            first_data = at if is_data else at + 1
            start = at if is_heading else first_data
    return start, first_data


def _ends_prose(sample: FirstRows, at: int) -> bool:
    """Whether mostly prose is above this row, and nothing but data below it."""
    above, below = sample.rows[:at], sample.rows[at + 1 :]
    if at < _LEAST_PROSE or not below or sample.is_data(above[-1]):
        return False
    is_prose = sum(map(sample.is_data, above)) < at / 3
    return is_prose and all(map(sample.is_data, below))


def _rank_as_header(sample: FirstRows, at: int, headings: int) -> tuple[bool, bool, int, bool, int]:
    """The highest of several headings is the header. Earlier items outweigh later ones."""
    row = sample.rows[at]
    is_key = row.cells[0].endswith(":")
    is_sentence = len(row.cells) == 1 and " " in row.cells[0]
    # Prose comes before a header, and units after it.
    place = at if is_sentence and headings > 2 else -at
    return sample.is_above_rule(row), not is_key, count_filled(row), not is_sentence, place
