"""The ways in which a file's lines might be split, and which of them are possible at all."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from rvgen.columns import USUAL_NAME
from rvgen.input.dialect import ONE_COLUMN, Expected
from rvgen.input.first_rows import Clues
from rvgen.input.fixed_width import find_cuts
from rvgen.input.notation import is_number
from rvgen.input.reading import Reading
from rvgen.input.splitter import ALIGNED, COMMENT, FIRST_GAP, FIXED, LAST_GAP, RULE, Splitter

# The strongest first, which also wins a tie: labels often hold spaces, and seldom tabs.
DELIMITERS = "\t;|,"
_ONE_GAP = (FIRST_GAP, LAST_GAP)
# A line as uniq -c writes it.
_COUNTED = re.compile(r"[ \d]{6}\d( \S| ?$)")
# The start of labels that `sample` wrote. It writes no comments, so `# a` is a label.
_OWN_LABELS = re.compile(r"value(1[,\t].*)?\n(# .*\n)*(?![-+.]?\d|# )")
_OPEN_QUOTE = re.compile(r'(?<![^\s,;|])"[^"]*\Z')
# A blank line above a table of fixed width is looked for among so many lines.
_MOST_TITLE_LINES = 30


def find_rules(lines: list[str], first_line: int, expected: Expected) -> set[int]:
    """The numbers of the lines that are rules, if the first is above the table or under words."""
    found = [at for at, text in enumerate(lines) if RULE.match(text)]
    if not found:
        return set()
    first = found[0]
    rule = lines[first].strip()
    above = lines[first - 1].strip() if first else ""
    is_inside_quotes = _leaves_quote_open(lines[:first])
    is_own_label = lines[0] == USUAL_NAME and found != [1]
    if rule in expected.labels or is_inside_quotes or is_own_label or is_number(above):
        return set()
    # A short one may be a label, or stand for a missing number.
    is_over_number = first + 1 < len(lines) and is_number(lines[first + 1])
    underlines_name = len(found) == 1 and above != "" and is_over_number
    if len(rule) > 4 or "|" in rule or underlines_name:
        return {first_line + at for at in found}
    return set()


def _leaves_quote_open(lines: list[str]) -> bool:
    """A stray quote in prose does not, if it starts no cell and a blank line follows it."""
    text = "\n".join(lines)
    if text.count('"') % 2 == 0:
        return False
    last_paragraph = re.split(r"\n\s*\n", text)[-1]
    return '"' in last_paragraph or _OPEN_QUOTE.search(text.replace('""', "")) is not None


def splitters_for(name: str, clues: Clues) -> Iterator[Splitter]:
    """A splitter for each delimiter that the lines hold, or for the one that is known."""
    text = "\n".join(clues.lines)
    comments = _skips_comments(text, clues)
    for delimiter in _delimiters(text, clues.dialect.delimiter):
        quotes = delimiter not in _ONE_GAP
        escapes = quotes and _has_escapes(text + "\n", delimiter[:1])
        splitter = Splitter(name, delimiter, quotes, comments, bool(clues.rules), escapes)
        yield splitter
        if delimiter == "\t" and '"' in text:
            # Much TSV has no quoting.
            yield replace(splitter, quotes=False, escapes=False)


def _delimiters(text: str, known: str | None) -> list[str]:
    if known == " ":
        return [" ", *_ONE_GAP]
    if known is not None:
        return [known]
    text = text.replace("│", "|")
    delimiters = [ONE_COLUMN, *(each for each in DELIMITERS if each in text)]
    if ALIGNED in text:
        delimiters += [" ", ALIGNED, *_ONE_GAP]
    elif " " in text or "\t" in text:
        delimiters += [" ", *_ONE_GAP]
    return delimiters


def _skips_comments(text: str, clues: Clues) -> bool:
    if clues.dialect.comments is not None:
        return clues.dialect.comments
    return not (_OWN_LABELS.match(text + "\n") or any(map(COMMENT.match, clues.expected.labels)))


def _has_escapes(text: str, delimiter: str) -> bool:
    """Whether the quotes fit only if those after a backslash are inside cells."""
    if not delimiter or '\\"' not in text:
        return False
    marked = text.replace('\\"', "\0")
    are_inside = "\0" not in re.sub(r'"[^"]*"?', "", marked)
    return are_inside and quotes_fit(marked, delimiter) and not quotes_fit(text, delimiter)


@lru_cache(8)
def quotes_fit(text: str, delimiter: str) -> bool:
    """Whether every quote is as RFC 4180 has it. The last may be cut off while it is open."""
    ends, opened = re.escape(delimiter) + r"\n", r' *+"(?:[^"]++|"")*+'
    cells = rf'(?:(?:{opened}" *?|[^"{ends}]*+)[{ends}])*+(?:{opened})?'
    return re.fullmatch(cells, text) is not None


def possible_readings(readings: list[Reading], clues: Clues) -> list[Reading]:
    """The readings that are worth scoring, and one by fixed columns if none of them is flawless."""
    possible = list(filter(_is_possible, readings))
    if any(map(_fits_but_for_titles, possible)):
        # Then labels need hold no spaces.
        possible = [each for each in possible if each.delimiter not in _ONE_GAP]
    if clues.dialect.delimiter not in (None, " ") or any(map(_leaves_no_doubt, possible)):
        return possible
    if fixed := _by_fixed_columns(readings[0].splitter, clues):
        possible.append(fixed)
    return possible


def _is_possible(reading: Reading) -> bool:
    if not reading.rows:
        return False
    if not reading.splitter.quotes and reading.misfits:
        return False
    if reading.delimiter == (reading.clues.dialect.delimiter or ONE_COLUMN):
        return True
    if reading.delimiter in _ONE_GAP:
        return _is_number_beside_label(reading)
    if reading.is_spaced:
        # Labels hold spaces too, so something else must show that these are columns.
        has_header = reading.has_expected_names or reading.top.has_row_names
        return reading.width > 1 and bool(reading.numeric or has_header or reading.splitter.ruled)
    return reading.size > 1


def _is_number_beside_label(reading: Reading) -> bool:
    """Whether the one gap parts a number from words, and not from more numbers or cells."""
    if reading.width != 2:
        return False
    # Each label's words are listed from the number outwards.
    if reading.delimiter == FIRST_GAP:
        number_column, labels = 0, [row[1].split(" ") for row in reading.table]
    else:
        number_column, labels = 1, [row[0].split(" ")[::-1] for row in reading.table]
    nearest = [words[0] for words in labels]
    if reading.numeric != [number_column] or any(map(is_number, nearest)):
        return False
    if are_counts(reading):
        return True
    has_delimiters = any(not word or word[-1] in ",;|" for word in nearest)
    return not (has_delimiters or _are_columns(labels))


def _are_columns(labels: list[list[str]]) -> bool:
    """Whether all have as many words, and end in a number that is not as in `Team 1`, `Team 2`."""
    is_regular = len(set(map(len, labels))) == 1 and all(is_number(words[-1]) for words in labels)
    return is_regular and len({tuple(words[:-1]) for words in labels}) > 1


def are_counts(reading: Reading) -> bool:
    """Whether it reads the output of uniq -c as counts and labels."""
    lines = filter(None, reading.clues.lines)
    return reading.delimiter == FIRST_GAP and all(map(_COUNTED.match, lines))


def _fits_but_for_titles(reading: Reading) -> bool:
    if not reading.numeric or reading.misfits:
        return False
    if reading.delimiter == "\t":
        return reading.top.row > 0
    return reading.delimiter in (" ", ALIGNED) and reading.top.row in reading.gaps


def _leaves_no_doubt(reading: Reading) -> bool:
    if reading.delimiter == ALIGNED and reading.top.has_row_names:
        # Its header may be short only because a single space parts two of the names.
        return False
    return _is_flawless(reading, titles=0) or are_counts(reading)


def _is_flawless(reading: Reading, titles: int) -> bool:
    """Whether all but the titles is a row or the header, and no cell spans two columns."""
    if reading.delimiter in (*_ONE_GAP, FIXED):
        cells = (cell for row in reading.rows[titles:] for cell in row.cells)
        if any(ALIGNED in cell for cell in cells):
            return False
    return bool(reading.numeric) and not reading.misfits and reading.top.row == titles


def _by_fixed_columns(splitter: Splitter, clues: Clues) -> Reading | None:
    """The table may start at once, below the first blank line, or else below one title."""
    lines = clues.lines
    blank = next((at for at, text in enumerate(lines[:_MOST_TITLE_LINES]) if not text.strip()), 0)
    for start in (0, blank + 1):
        if cuts := find_cuts(lines[start:]):
            reading = Reading(replace(splitter, delimiter=FIXED, quotes=False, cuts=cuts), clues)
            if _confirms_cuts(reading, clues.head.line + start):
                return reading
    return None


def _confirms_cuts(reading: Reading, first_line: int) -> bool:
    """Whether a table starts on that line, with a header or else with no empty cell."""
    is_sure = reading.is_headed if reading.names else all(map(all, reading.table))
    titles = sum(row.line < first_line for row in reading.rows)
    return is_sure and _is_flawless(reading, titles) and not reading.top.is_doubtful
