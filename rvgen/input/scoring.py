"""Gives each possible reading of a file one score, as CleverCSV does.

The best is taken. If another comes within `_MARGIN` of it, the user is told of that one too.
The points decide seeded bytes, so they never change: see docs/spec/reading.md.
"""

import re

from rvgen.columns import USUAL_NAME
from rvgen.input.candidates import DELIMITERS, are_counts, quotes_fit
from rvgen.input.dialect import ONE_COLUMN
from rvgen.input.first_rows import is_place
from rvgen.input.notation import MISSING, folded, is_number
from rvgen.input.reading import Reading
from rvgen.input.splitter import FIRST_GAP, LAST_GAP

# The points that a reading starts with, by how it splits the lines.
_AT_DELIMITER = 40
_AT_SPACES = 35
_AT_ONE_GAP = 23
_AS_LABELS = 25
_AS_NUMBERS = 42
# What a piece of evidence is worth, from the weakest to what the user has asked for.
_TIE_BREAK = 1
_HINT = 10
_SIGN = 15
_PROOF = 30
_ASKED_FOR = 200
# Evidence that has a worth of its own.
_NUMERIC_COLUMN = 9
_NUMBERED_ONLY_COLUMN = 2
_SPACED_MISFIT = 3
_TWO_THOUSANDS_COMMAS = 6

_MARGIN = 10
# In a longer list of names such as `Route 66`, some word would recur.
_MOST_NAMES = 20


def best_of(readings: list[Reading]) -> tuple[Reading, Reading | None]:
    """The best reading, and any rival that comes close. The earlier wins a tie."""
    scores = {each: score(each, readings) for each in readings}
    best, *others = sorted(readings, key=scores.__getitem__, reverse=True)
    close = (each for each in others if scores[best] - scores[each] <= _MARGIN)
    return best, next((each for each in close if _is_rival(each, best)), None)


def score(reading: Reading, readings: list[Reading]) -> float:
    points: float
    if reading.delimiter == ONE_COLUMN:
        points = _as_one_column(reading)
    else:
        points = _for_delimiter(reading, readings) + _for_header(reading)
    points -= _against_misfits(reading)
    points -= _against_titles(reading)
    points += _for_quotes(reading, readings)
    points += _for_asked_columns(reading)
    points += _for_expected_cells(reading)
    points += _for_expected_labels(reading)
    return points


def _as_one_column(reading: Reading) -> int:
    name = ""
    if reading.names and reading.is_headed and not reading.header_may_be_title:
        name = reading.names[0]
    if numbers := _lines_of_one_number(reading):
        points = _as_numbers(reading, name, numbers)
    else:
        points = _as_labels(reading, name)
    if any(is_place(column, reading.size) for column in reading.clues.expected.columns):
        # Few would ask for the only column by its number.
        points -= _NUMBERED_ONLY_COLUMN
    return points


def _lines_of_one_number(reading: Reading) -> list[str]:
    """The first cells that are numbers, if the clear majority are."""
    cells = [row[0] for row in reading.table if row[0].lower() not in MISSING]
    numbers = list(filter(is_number, cells))
    return numbers if len(numbers) > 0.7 * len(cells) else []


def _as_labels(reading: Reading, name: str) -> int:
    if not reading.has_expected_names:
        return _AS_LABELS
    if name == USUAL_NAME:
        return _AS_LABELS + _PROOF
    if all("\t" in row[0] for row in reading.table):
        return _AS_LABELS
    return _AS_LABELS + _SIGN


def _as_numbers(reading: Reading, name: str, numbers: list[str]) -> int:
    """Tells one number from two cells, in lines like 1,5 and 1 500."""
    gap = "," if any("," in text for text in [name, *numbers]) else " "
    divisible = [number for number in numbers if re.search(rf"\d{gap}\d", number)]
    undivided = len(numbers) - len(divisible)
    points = _AS_NUMBERS
    if gap == reading.clues.dialect.decimal:
        points += _PROOF
    if reading.names and re.search(r",\S", reading.names[0]):
        # The header is a row of several names.
        points -= _PROOF

    are_below_one = all(re.match(r"-?0,\d+$", number) for number in divisible)
    if are_below_one and not undivided:
        points += _PROOF + _HINT + _TIE_BREAK
    elif are_below_one or undivided > 1:
        points += _HINT + _TIE_BREAK
    elif any(re.search(rf"{gap}0\d|^-0,", number) for number in divisible):
        # A cell is seldom 05 or -0.
        points += _HINT
    elif not name and not undivided and (gap == " " or "." in "".join(divisible)):
        points -= _HINT

    could_be_two_names = gap in name or gap == " "
    if name and (undivided or not could_be_two_names):
        points += _PROOF
    return points


def _for_delimiter(reading: Reading, readings: list[Reading]) -> int:
    if reading.delimiter in (FIRST_GAP, LAST_GAP):
        points = _AT_ONE_GAP + _for_spaces(reading)
    elif reading.is_spaced:
        points = _AT_SPACES + _for_spaces(reading)
    else:
        points = _AT_DELIMITER
    if reading.numeric:
        points += _NUMERIC_COLUMN
    if any(_overrules(other, reading) for other in readings):
        points -= _SIGN
    if _cuts_decimals(reading, readings):
        points -= 2 * _HINT
    return points


def _for_header(reading: Reading) -> int:
    points = 0
    if reading.top.guesses_row_names:
        points -= _HINT
    elif reading.is_headed and not (reading.top.is_doubtful or reading.header_may_be_title):
        points += _PROOF
    if reading.top.has_row_names:
        # A name for every column is likelier.
        points -= _TIE_BREAK
    return points


def _for_spaces(reading: Reading) -> int:
    if are_counts(reading):
        return _PROOF
    last_row = reading.table[-1] if reading.table else []
    if not reading.is_headed and any(cell.endswith((",", ";")) for cell in last_row[:-1]):
        # The spaces only follow the true delimiter.
        return -_PROOF
    if not reading.names and len(reading.numeric) == 1 and reading.width > 1:
        return _for_label_and_number(reading, reading.numeric[0])
    return 0


def _for_label_and_number(reading: Reading, column: int) -> int:
    """Tells `Team 1`, a label, from `red 5`, a label and its weight."""
    rows = reading.table
    labels = {(*row[:column], *row[column + 1 :]) for row in rows}
    numbers = [row[column] for row in rows]
    is_aligned = all(re.search(r"\S(  |\t)", line) for line in reading.clues.lines[-3:] if line)
    if len(labels) < len(rows) and not is_aligned:
        is_one_label = len(labels) == 1
        is_numbering = column > 0 and all(re.fullmatch(r"\d+(,\d+)*", cell) for cell in numbers)
        if is_one_label and is_numbering:
            return -_PROOF
        if is_one_label or is_numbering:
            return -_HINT
    if reading.delimiter == " " and not (is_aligned or reading.misfits) and _could_be_names(rows):
        return -_HINT
    if any(re.search(r"\d,\d{3},\d{3}", cell) for cell in numbers):
        # Two commas three digits apart are seldom chance.
        return _TWO_THOUSANDS_COMMAS
    return 0


def _could_be_names(rows: list[list[str]]) -> bool:
    """Whether a few lines are like `Route 66`, with numbers that show no sign of being weights.

    Weights often repeat, fall from first to last, or are percentages.
    """
    if len(rows) > _MOST_NAMES:
        return False
    for row in rows:
        line = " ".join(row)
        if not re.fullmatch(r"\D{2,} [0-9]{1,4}", line) or line == line.lower():
            return False
    numbers = [int(row[-1]) for row in rows]
    repeat = len(set(numbers)) < len(numbers)
    fall = len(numbers) > 3 and numbers == sorted(numbers, reverse=True)
    return not (repeat or fall or sum(numbers) == 100)


def _overrules(other: Reading, reading: Reading) -> bool:
    """Whether the other has a stronger delimiter, which divides the lines at least as well."""
    order = [*DELIMITERS, " "]
    own = reading.delimiter[0]
    if own not in order or other.delimiter not in order[: order.index(own)]:
        return False
    if other.delimiter == "," and _has_commas_only_in_numbers(reading):
        return False
    return other.titles + len(other.misfits) <= reading.titles + len(reading.misfits)


def _cuts_decimals(reading: Reading, readings: list[Reading]) -> bool:
    """Whether commas leave two numbers in one cell, as in `0,5 0,1`."""
    if reading.delimiter != "," or reading.names or not reading.table:
        return False
    has_two_numbers = any(re.match(r"\d+ +-?\d", cell) for cell in reading.table[0])
    return has_two_numbers and any(map(_has_commas_only_in_numbers, readings))


def _has_commas_only_in_numbers(reading: Reading) -> bool:
    """Whether it splits at spaces, and each comma is then inside a number."""
    cells = (cell for row in reading.table for cell in row if "," in cell)
    return reading.is_spaced and all(is_number(cell) and cell[-1] != "," for cell in cells)


def _against_misfits(reading: Reading) -> float:
    if not reading.misfits:
        return 0
    for_first = _HINT + _SPACED_MISFIT if reading.is_spaced else _HINT
    return for_first + _PROOF * (len(reading.misfits) - 1) / len(reading.body)


def _against_titles(reading: Reading) -> float:
    """Titles should be few, unless what is below them is plainly a table."""
    if not reading.titles:
        return 0
    has_delimiter = reading.delimiter != ONE_COLUMN and not reading.is_spaced
    is_set_apart = has_delimiter and reading.top.row in reading.gaps
    if reading.names or len(reading.numeric) == reading.width or is_set_apart:
        return _HINT
    return _HINT + _PROOF * (reading.titles - 1) / len(reading.rows)


def _for_quotes(reading: Reading, readings: list[Reading]) -> int:
    """Quotes show where cells start, unless they swallow lines that are rows as they stand."""
    text = "\n".join([*reading.clues.lines, ""])
    if reading.is_spaced or '"' not in text:
        return 0
    if not reading.splitter.quotes:
        return _SIGN if _frees_swallowed_rows(reading, readings) else -_SIGN

    def explains_quotes(each: Reading) -> bool:
        return each.splitter.escapes or quotes_fit(text, each.delimiter[:1])

    delimited = (each for each in readings if each.delimiter in list(DELIMITERS))
    if not explains_quotes(reading) and any(map(explains_quotes, delimited)):
        return -2 * _PROOF
    return 0


def _frees_swallowed_rows(unquoted: Reading, readings: list[Reading]) -> bool:
    """Whether ignoring quotes gives more rows, and a number wherever one belongs."""
    for each in readings:
        is_quoted_twin = each is not unquoted and each.delimiter == unquoted.delimiter
        if is_quoted_twin and len(each.rows) >= len(unquoted.rows):
            return False
    cells = (row[index] for row in unquoted.table for index in unquoted.numeric)
    return bool(unquoted.numeric) and all(map(is_number, cells))


def _for_asked_columns(reading: Reading) -> int:
    names = set(map(folded, reading.names or ()))
    return _ASKED_FOR if names.issuperset(map(folded, reading.asked_names)) else 0


def _for_expected_cells(reading: Reading) -> int:
    suits = reading.clues.expected.suits
    return _ASKED_FOR if suits and suits([row.cells for row in reading.rows]) else 0


def _for_expected_labels(reading: Reading) -> float:
    """In proportion to the share of cells that hold one. A whole line is the better match."""
    labels = reading.clues.expected.labels
    if not labels or not reading.table:
        return 0
    cells = [cell for row in reading.table for cell in row]
    # CSV puts an apostrophe before what a spreadsheet would run.
    found = sum(cell in labels or cell.removeprefix("'").lstrip() in labels for cell in cells)
    worth = 1.5 * _ASKED_FOR if reading.delimiter == ONE_COLUMN else _ASKED_FOR
    return worth * found / (len(cells) + len(reading.misfits) + reading.top.row)


def _is_rival(other: Reading, best: Reading) -> bool:
    """Whether it reads the lines otherwise, is not refused, and has an option of its own."""
    if best.misfits and (len(best.numeric) < best.width or not _lines_of_one_number(other)):
        return False
    if other.delimiter[:1] == best.delimiter[:1] or other.table[-1:] == best.table[-1:]:
        return False
    if best.delimiter == ONE_COLUMN and best.numeric:
        # One number that lacks a comma does not rule out pairs.
        return len(other.misfits) <= 1
    return not other.misfits
