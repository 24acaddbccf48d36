"""Chooses among the readings of a file, and looks again where lines above its table may mislead."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from rvgen.errors import InputError
from rvgen.input.candidates import DELIMITERS, find_rules, possible_readings, splitters_for
from rvgen.input.dialect import ANYTHING, ONE_COLUMN, Dialect, Expected
from rvgen.input.first_rows import SAMPLE_ROWS, Clues
from rvgen.input.notation import is_number, mark_shown
from rvgen.input.reading import Reading
from rvgen.input.scoring import best_of
from rvgen.input.source import Chunk
from rvgen.input.splitter import ALIGNED, NOTE, SEP_LINE, Splitter
from rvgen.input.titles import ARFF

# Lines that start with #, as above a VCF. Unlike comments, they need no space after it.
_MARKED_LINES = re.compile(rb"(?:\s*+#.*\n)*+")


class Choice(NamedTuple):
    best: Reading
    # Another way to split the lines, which comes close.
    rival: Reading | None


def choose(name: str, head: Chunk, given: Dialect, expected: Expected) -> Choice:
    """Reads the head in every way that is not ruled out, and scores the possible readings."""
    clues = _gather_clues(head, given, expected)
    readings = _read_in_every_way(name, clues)
    possible = possible_readings(readings, readings[0].clues)
    if not possible:
        raise _why_no_rows(readings[0])
    return Choice(*best_of(possible))


def _gather_clues(head: Chunk, given: Dialect, expected: Expected) -> Clues:
    """The lines and their rules, and what the file declares of itself. The user's word wins."""
    head, declared = _declared_delimiter(head, expected)
    lines = head.data.decode(errors="replace").split("\n", 2 * SAMPLE_ROWS)[:-1]
    known = given
    if given.delimiter is None and declared:
        known = replace(known, delimiter=declared)
    if given.header is None and lines and _holds_only_labels(lines[0], expected):
        known = replace(known, header=False)
    return Clues(head, lines, find_rules(lines, head.line, expected), known, expected)


def _declared_delimiter(head: Chunk, expected: Expected) -> tuple[Chunk, str | None]:
    """The head less Excel's `sep=` line, and the delimiter that it or ARFF's format names."""
    sep_line = SEP_LINE.match(head.data)
    if sep_line and sep_line[0].decode().strip() not in expected.labels:
        delimiter = sep_line[1].decode()
        return head.since(head.line + 1), None if delimiter == '"' else delimiter
    if not expected.labels and ARFF.match(head.data):
        return head, ","
    return head, None


def _holds_only_labels(line: str, expected: Expected) -> bool:
    return all(cell.strip() in expected.labels for cell in line.split("\t"))


def _read_in_every_way(name: str, clues: Clues) -> list[Reading]:
    lines = clues.lines
    are_labels = bool(lines) and all(_holds_only_labels(line, clues.expected) for line in lines)
    if are_labels and clues.dialect.delimiter is None:
        # They are as --format text writes them: no quotes, and tabs between columns.
        delimiter = "\t" if "\t" in lines[0] else ONE_COLUMN
        clues = clues._replace(rules=set(), dialect=replace(clues.dialect, delimiter=delimiter))
        return [Reading(Splitter(name, delimiter, quotes=False, comments=False), clues)]
    return [Reading(splitter, clues) for splitter in splitters_for(name, clues)]


def _why_no_rows(reading: Reading) -> InputError:
    try:
        next(reading.splitter.records(reading.clues.head), None)
    except InputError as open_quote:
        return open_quote
    name = reading.splitter.name
    return InputError(f"{name} starts with no rows of data, only blank lines or comments")


def _choose_from(line: int, best: Reading, expected: Expected | None = None) -> Choice | None:
    """The choice that would be made if the file started on that line."""
    head, _, _, dialect, own_expected = best.clues
    try:
        return choose(best.splitter.name, head.since(line), dialect, expected or own_expected)
    except InputError:
        return None


def table_below_preamble(best: Reading) -> Choice | None:
    """A table that is plain once it is read alone, but which the lines above it outvoted."""
    expected = best.clues.expected
    if expected.labels or expected.suits:
        return None
    if best.delimiter == ALIGNED and best.top.row and not best.names:
        # Details that start with a number spoil the reading at single spaces.
        alone = _choose_from(best.first_row.line, best)
        if alone and alone.best.delimiter == " " and _holds_only_numbers(alone.best):
            return alone
    lacks_names = bool(best.asked_names) and not best.has_expected_names
    below = None
    if _is_list_of_labels(best) or lacks_names:
        below = _table_below_marked_lines(best) or _table_below_prose(best)
    elif best.misfits or _end_of_marked_lines(best) > best.clues.head.line + SAMPLE_ROWS:
        # So many marked lines leave no room for the table among the rows that were judged.
        below = _table_below_marked_lines(best)
    return below if below and _is_correction(below.best, best) else None


def _is_correction(table: Reading, best: Reading) -> bool:
    """Whether the table is what the user has described, and not what was found anyway."""
    if table.asked_names and not table.has_expected_names:
        return False
    if table.clues.dialect.header and table.starts_with_header and not table.has_expected_names:
        # A header that was promised must not be taken from the data.
        return table.is_heading(table.first_row) or not table.numeric
    is_split_alike = (table.delimiter, table.width) == (best.delimiter, best.width)
    return not (is_split_alike and table.numeric == best.numeric and not best.misfits)


def _end_of_marked_lines(reading: Reading) -> int:
    """The first line that is neither marked nor blank."""
    head = reading.clues.head
    marked = _MARKED_LINES.match(head.data)
    return head.line + marked[0].count(b"\n") if marked else head.line


def _is_list_of_labels(reading: Reading) -> bool:
    return reading.width == 1 and not reading.numeric and not reading.has_expected_names


def _holds_only_numbers(reading: Reading) -> bool:
    return all(is_number(cell) for row in reading.table for cell in row) and not reading.misfits


def _is_table(reading: Reading) -> bool:
    """Whether it has two rows or a header and a row, all of which fit, and is no list of labels."""
    has_columns = reading.width > 1 and not reading.is_spaced
    has_rows = len(reading.table) > 1 or bool(reading.table and reading.names)
    return has_rows and not reading.misfits and (has_columns or bool(reading.numeric))


def _table_below_marked_lines(best: Reading) -> Choice | None:
    below = _end_of_marked_lines(best)
    misled = best.first_row.line < below or below > best.clues.head.line + SAMPLE_ROWS
    if not misled or best.clues.dialect.comments is False:
        return None
    # The last of them may name the columns.
    headed = _choose_from(below - 1, best)
    if headed and headed.best.is_headed and headed.best.width > 1 and _is_table(headed.best):
        return headed
    alone = _choose_from(below, best)
    return alone if alone and _is_table(alone.best) else None


def _table_below_prose(best: Reading) -> Choice | None:
    """It needs a sure header, or a blank line and more lines above it than it has itself."""
    for line, alone in _tables_at_end(best):
        table, above = alone.best, best.clues.lines[: line - best.clues.head.line]
        has_header = table.is_headed and not table.top.is_doubtful
        is_set_apart = not above[-1].strip() and len(above) > len(table.rows)
        if table.width == 1:
            is_plain = has_header and is_set_apart and _holds_only_numbers(table)
        elif table.is_spaced:
            # Labels such as `Room 1` end in numbers too.
            has_sign = has_header or is_set_apart
            is_plain = (has_header and is_set_apart) or (has_sign and _holds_only_numbers(table))
        else:
            is_plain = has_header or is_set_apart
        if is_plain:
            return alone
    return None


def possible_table_line(best: Reading) -> int:
    """The line from which a list of labels could be a table with numbers instead, or 0."""
    if not _is_list_of_labels(best) or best.clues.expected.labels:
        return 0
    for line, (table, _) in _tables_at_end(best):
        if table.width > 1 and not table.is_spaced:
            return line
    return 0


def _tables_at_end(best: Reading) -> Iterator[tuple[int, Choice]]:
    """Each line from which the rest of the head is a table with numbers, and that table."""
    if best.clues.dialect.delimiter == ONE_COLUMN:
        return
    for line in _starts_of_last_runs(best):
        alone = _choose_from(line, best)
        if alone and alone.best.numeric and not alone.best.top.row and _is_table(alone.best):
            yield line, alone


def _starts_of_last_runs(best: Reading) -> list[int]:
    """Where the last lines with equally many cells start, and those below the last blank line."""
    texts = dict(enumerate(best.clues.lines, best.clues.head.line))
    lines = [line for line, text in texts.items() if text.strip() and not NOTE.match(text)]
    # In a longer file the last lines of the head are not its end.
    if not 0 < len(lines) < SAMPLE_ROWS or not re.search(r"\d", texts[lines[-1]]):
        return []
    starts = []
    for delimiter in (*DELIMITERS, None):
        sizes = [len(texts[line].split(delimiter)) for line in lines]
        _, last_run = next(groupby(reversed(sizes)))
        if sizes[-1] > 1:
            starts.append(lines[-len(list(last_run))])
    below_blanks = [line for line in lines[1:] if not texts[line - 1].strip()]
    starts += below_blanks[-1:]
    return [line for line in dict.fromkeys(starts) if best.first_row.line < line < lines[-1]]


def rival_under_title(best: Reading) -> Reading | None:
    """How numbers such as `1,14` might be split, were the name above them only a title."""
    dialect = best.clues.dialect
    is_settled = dialect.delimiter is not None or dialect.decimal or dialect.header
    if is_settled or best.has_expected_names:
        return None
    has_top = best.names is not None or best.top.row > 0
    if best.delimiter != ONE_COLUMN or not (best.numeric and has_top):
        return None
    # Numbers such as 1,234 show no decimal mark, and raise a doubt of their own.
    if mark_shown("\0".join(row[0] for row in best.table).encode()) != ",":
        return None
    alone = _choose_from(best.body[0].line, best, ANYTHING)
    readings = (each for each in alone or () if each is not None)
    return next((each for each in readings if each.width > 1 and not each.misfits), None)
