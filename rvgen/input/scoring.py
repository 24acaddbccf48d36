"""Weighs the readings of a file's first lines against each other.

Each that is possible gets points. The best is taken, and if another comes within `_MARGIN` of it,
that is a doubt to be voiced.
"""

import re
from functools import lru_cache

from rvgen.columns import USUAL_NAME
from rvgen.input.dialect import ONE_COLUMN, Dialect, Expected
from rvgen.input.notation import MISSING, folded, is_number
from rvgen.input.reading import Reading
from rvgen.input.splitter import ALIGNED, FIRST_GAP, FIXED, LAST_GAP

# The strongest first, which also wins a tie: labels often hold spaces, and seldom tabs.
MARKS = "\t;|,"
_PRIOR = {**dict.fromkeys(MARKS, 40), " ": 35, ALIGNED: 35, FIXED: 35, FIRST_GAP: 23, LAST_GAP: 23}
_LABELS, _NUMBERS = 25, 42  # The same for a single column.
# What each piece of evidence is worth.
_HINT, _SIGN, _PROOF, _GIVEN = 10, 15, 30, 200
_MARGIN = _HINT
# In a longer list of names such as `Route 66`, some word would recur.
_MOST_NAMES = 20
# As uniq -c writes a line.
_COUNTED = re.compile(r"[ \d]{6}\d( \S| ?$)")


def best_of(
    possible: list[Reading], lines: list[str], said: Dialect, expected: Expected
) -> tuple[Reading, Reading | None]:
    """The best reading, and any rival that comes close."""
    points = {each: _points(each, possible, lines, said, expected) for each in possible}
    best, *others = sorted(possible, key=points.__getitem__, reverse=True)
    rivals = (each for each in others if points[best] - points[each] <= _MARGIN)
    return best, next((each for each in rivals if _is_rival(each, best)), None)


def are_counts(reading: Reading, lines: list[str]) -> bool:
    return reading.delimiter == FIRST_GAP and all(map(_COUNTED.match, filter(None, lines)))


def is_possible(reading: Reading, said: Dialect, lines: list[str]) -> bool:
    if not reading.rows or reading.delimiter == (said.delimiter or ONE_COLUMN):
        return bool(reading.rows) and (reading.splitter.quotes or not reading.misfits)
    if reading.delimiter in (FIRST_GAP, LAST_GAP):
        # A number beside words, and not beside more numbers.
        at = int(reading.delimiter == LAST_GAP)
        is_pair = reading.width == 2 and reading.numeric == [at] and not reading.misfits
        if not is_pair:
            return False
        # Each label's words, from the number outwards.
        labels = [cells[1 - at].split(" ")[:: 1 - 2 * at] for cells in reading.cells]
        if any(is_number(words[0]) for words in labels):
            return False
        has_marks = any(words[0][-1:] in ("", *",;|") for words in labels)
        return are_counts(reading, lines) or not (has_marks or _are_columns(labels))
    if reading.delimiter[0] == " ":
        # Labels hold spaces too.
        is_table = reading.numeric or reading.is_named or reading.splitter.ruled
        return reading.width > 1 and bool(is_table or reading.has_row_names)
    return reading.size > 1 and (reading.splitter.quotes or not reading.misfits)


def _are_columns(labels: list[list[str]]) -> bool:
    """Whether all have as many words, and end in a number that is not as in `Team 1`, `Team 2`."""
    is_regular = len(set(map(len, labels))) == 1 and all(is_number(words[-1]) for words in labels)
    return is_regular and len({tuple(words[:-1]) for words in labels}) > 1


def _points(
    reading: Reading, others: list[Reading], lines: list[str], said: Dialect, expected: Expected
) -> float:
    body, misfits = reading.body, len(reading.misfits)
    if reading.delimiter == ONE_COLUMN:
        # Few would ask for the only column by its number.
        points = _points_as_one_column(reading, said) - 2 * any(
            map(reading.is_place, expected.columns)
        )
    else:
        points = _PRIOR.get(reading.delimiter, _PROOF) + (_HINT - 1) * bool(reading.numeric)
        is_sure = reading.is_headed and not (reading.doubtful or reading.may_be_titled)
        points += -_HINT if reading.is_guess else _PROOF * bool(is_sure)
        # In a tie, a name for every column is likelier.
        points -= reading.has_row_names
        points += _points_as_spaced(reading, lines) if reading.delimiter[0] == " " else 0
        points -= _SIGN * any(_overrules(other, reading) for other in others)
        if (
            reading.delimiter == ","
            and not reading.names
            and any(map(_has_commas_in_numbers, others))
        ):
            # In 0,5 0,1 they would leave two numbers in one cell.
            cells = reading.cells[0] if reading.cells else []
            points -= 2 * _HINT * any(re.match(r"\d+ +-?\d", cell) for cell in cells)
    if misfits:
        points -= _HINT + 3 * (reading.delimiter[0] == " ") + _PROOF * (misfits - 1) / len(body)
    if reading.titles:
        # Titles are few, unless what is below them is plainly a table.
        is_apart = reading.top in reading.gaps and reading.delimiter[:1] not in ("", " ")
        is_plain = reading.names or len(reading.numeric) == reading.width or is_apart
        points -= _HINT + (0 if is_plain else _PROOF * (reading.titles - 1) / len(reading.rows))
    points += _points_for_quotes(reading, others, lines)
    names = set(map(folded, reading.names or ()))
    points += _GIVEN * all(reading.is_place(c) or folded(str(c)) in names for c in expected.columns)
    points += _GIVEN * bool(expected.suits and expected.suits([row.cells for row in reading.rows]))
    if expected.labels and (cells := [cell for row in reading.cells for cell in row]):
        known = sum(_is_known(cell, expected) for cell in cells)
        worth = _GIVEN * (1 if reading.delimiter else 1.5)
        points += worth * known / (len(cells) + misfits + reading.top)
    return points


def _is_known(cell: str, expected: Expected) -> bool:
    """CSV puts an apostrophe before what a spreadsheet would run."""
    return cell in expected.labels or cell.removeprefix("'").lstrip() in expected.labels


def _points_as_one_column(reading: Reading, said: Dialect) -> float:
    """Tells one number from two cells, in lines like 1,5 and 1 500."""
    above = "".join(reading.names or ())
    name = above * (reading.is_headed and not reading.may_be_titled)
    if not (numbers := _numbers(reading)):
        if name == USUAL_NAME or not reading.is_named:
            return _LABELS + _PROOF * reading.is_named
        return _LABELS + _SIGN * (not all("\t" in cells[0] for cells in reading.cells))
    gap = "," if any("," in line for line in [name, *numbers]) else " "
    split = [number for number in numbers if re.search(rf"\d{gap}\d", number)]
    points = _NUMBERS + _PROOF * (gap == said.decimal) - _PROOF * bool(re.search(r",\S", above))
    if len(numbers) - len(split) > 1 or all(re.match(r"-?0,\d+$", number) for number in split):
        points += _PROOF * (len(numbers) == len(split)) + _HINT + 1
    elif any(re.search(rf"{gap}0\d|^-0,", number) for number in split):
        points += _HINT
    elif not name and len(split) == len(numbers) and (gap == " " or "." in "".join(split)):
        points -= _HINT
    could_be_two = gap in name or gap == " "
    if name and (len(split) < len(numbers) or not could_be_two):
        points += _PROOF
    return points


def _numbers(single: Reading) -> list[str]:
    """The lines that are one number each, if the clear majority are."""
    lines = [cells[0] for cells in single.cells if cells[0].lower() not in MISSING]
    numbers = list(filter(is_number, lines))
    return numbers if len(numbers) > 0.7 * len(lines) else []


def _points_as_spaced(reading: Reading, lines: list[str]) -> float:
    """Tells `Team 1`, a label, from `red 5`, a label and its weight."""
    rows, numeric = reading.cells, reading.numeric
    if are_counts(reading, lines):
        return _PROOF
    if rows and any(cell[-1:] in (",", ";") for cell in rows[-1][:-1]) and not reading.is_headed:
        return -_PROOF
    if reading.names or not 1 == len(numeric) < reading.width:
        return 0
    stems = {(*row[: numeric[0]], *row[numeric[0] + 1 :]) for row in rows}
    cells = [row[numeric[0]] for row in rows]
    is_count = numeric != [0] and all(re.fullmatch(r"\d+(,\d+)*", cell) for cell in cells)
    is_aligned = all(re.search(r"\S(  |\t)", line) for line in lines[-3:] if line)
    signs = (len(stems) == 1) + is_count
    if len(stems) < len(rows) and signs and not is_aligned:
        return -_PROOF if signs == 2 else -_HINT
    if reading.delimiter == " " and not (is_aligned or reading.misfits) and _could_be_names(rows):
        return -_HINT
    # Two commas three digits apart are seldom chance.
    return 0.6 * _HINT * any(re.search(r"\d,\d{3},\d{3}", cell) for cell in cells)


def _could_be_names(rows: list[list[str]]) -> bool:
    """Whether a few lines are like `Route 66`, with numbers that show no sign of being weights.

    Weights often repeat, fall from first to last, or are percentages.
    """
    lines = [" ".join(row) for row in rows]
    are_names = all(re.fullmatch(r"\D{2,} [0-9]{1,4}", x) and x != x.lower() for x in lines)
    if len(rows) > _MOST_NAMES or not are_names:
        return False
    numbers = [int(row[-1]) for row in rows]
    are_ranked = len(rows) > 3 and numbers == sorted(numbers, reverse=True)
    return len(set(numbers)) == len(rows) and not are_ranked and sum(numbers) != 100


def _overrules(stronger: Reading, weaker: Reading) -> bool:
    """Whether a stronger delimiter divides the lines as well."""
    order = MARKS + " "
    if not 0 <= order.find(stronger.delimiter or "?") < order.find(weaker.delimiter[0]):
        return False
    if stronger.delimiter == "," and _has_commas_in_numbers(weaker):
        return False
    return stronger.titles + len(stronger.misfits) <= weaker.titles + len(weaker.misfits)


def _has_commas_in_numbers(spaced: Reading) -> bool:
    cells = [cell for row in spaced.cells for cell in row if "," in cell]
    return spaced.delimiter[:1] == " " and all(is_number(c) and c[-1] != "," for c in cells)


def _points_for_quotes(reading: Reading, others: list[Reading], lines: list[str]) -> float:
    """Quotes show where cells start, unless they swallow lines that are rows as they stand."""
    if reading.delimiter[:1] == " " or '"' not in (text := "\n".join([*lines, ""])):
        return 0
    if reading.splitter.quotes:
        fitting = [
            each for each in others if each.splitter.escapes or quotes_fit(text, each.delimiter[:1])
        ]
        is_other = reading not in fitting and any(
            each.delimiter.strip(" ")[:1] in [*MARKS] for each in fitting
        )
        return -2 * _PROOF * is_other
    quoted = [each for each in others if each.delimiter == reading.delimiter and each != reading]
    has_more = all(len(each.rows) < len(reading.rows) for each in quoted)
    is_regular = all(is_number(row[i]) for row in reading.cells for i in reading.numeric)
    return _SIGN if has_more and reading.numeric and is_regular else -_SIGN


@lru_cache(8)
def quotes_fit(text: str, delimiter: str) -> bool:
    """Whether every quote is as RFC 4180 has it. The last may be cut off while it is open."""
    ends, opened = re.escape(delimiter) + r"\n", r' *+"(?:[^"]++|"")*+'
    cells = rf'(?:(?:{opened}" *?|[^"{ends}]*+)[{ends}])*+(?:{opened})?'
    return re.fullmatch(cells, text) is not None


def _is_rival(other: Reading, best: Reading) -> bool:
    """Whether it reads the lines otherwise, is not refused, and has an option of its own."""
    tolerated = int(best.delimiter == ONE_COLUMN and bool(best.numeric))
    if best.misfits and (len(best.numeric) < best.width or not _numbers(other)):
        return False
    is_other = other.delimiter[:1] != best.delimiter[:1] and other.cells[-1:] != best.cells[-1:]
    return is_other and len(other.misfits) <= tolerated
