"""Decides once, for every command, how a file's text is laid out, and words its doubts.

docs/spec/reading.md gives the rules, and tests/input/corpus.txt pins them.
"""

from dataclasses import replace
from typing import NamedTuple

from rvgen.columns import USUAL_NAME
from rvgen.errors import InputError, counted, shown
from rvgen.input.candidates import find_rules, possible_readings, splitters_for
from rvgen.input.dialect import ANYTHING, ONE_COLUMN, Dialect, Expected, delimiter_name
from rvgen.input.first_rows import SAMPLE_ROWS, Clues, is_place
from rvgen.input.notation import is_number, is_word
from rvgen.input.reading import Reading
from rvgen.input.scoring import best_of
from rvgen.input.source import Chunk
from rvgen.input.splitter import COMMENT, SEP_LINE, TRIM_BARE, TRIM_NONE, Record, Splitter
from rvgen.input.titles import ARFF


class Layout(NamedTuple):
    """How the text of a file makes a table."""

    splitter: Splitter
    # Rows have `width` cells, and then perhaps empty ones up to `size`.
    width: int
    size: int
    # A column that was asked for by its number may be empty in the first rows.
    least: int
    names: list[str] | None
    # Where the header is, or 0, and where the data start.
    header_line: int
    first_line: int
    # The first rows of data, and which of their columns hold numbers.
    rows: list[Record]
    numeric: list[int]
    # Warnings, or nothing: of what was skipped, of the delimiter and of the header.
    skipped: str
    split_doubt: str
    header_doubt: str
    has_units: bool = False
    # The line of the header, or of a first row that is read as data but looks like names; or 0.
    likely_header: int = 0

    @property
    def heads_numbers(self) -> bool:
        """Whether a name that is no number stands over a column of numbers."""
        return any(
            name and not is_number(name)
            for at, name in enumerate(self.names or ())
            if at in self.numeric
        )

    @property
    def wraps(self) -> bool:
        """Whether it may be one list of numbers, set out in rows."""
        return self.names is None and 1 < self.width == len(self.numeric)


def decide(name: str, head: Chunk, given: Dialect, expected: Expected = ANYTHING) -> Layout:
    """The layout of the file that starts with `head`. Only what is not `given` is guessed."""
    clues = _gather_clues(head, given, expected)
    readings = _read_in_every_way(name, clues)
    possible = possible_readings(readings, readings[0].clues)
    if not possible:
        raise _why_no_rows(readings[0])
    best, rival = best_of(possible)
    _refuse_rows_wider_than_names(best)
    return _layout_of(best, rival)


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


def _refuse_rows_wider_than_names(best: Reading) -> None:
    """Unquoted commas in every row make the rows wider than their header."""
    first = best.first_row
    if best.names or best.fits(first) or not best.table:
        return
    if all(map(is_word, first.cells)):
        raise best.splitter.ragged(next(filter(best.fits, best.body)), first.size)


def _layout_of(best: Reading, rival: Reading | None) -> Layout:
    first_line = _first_line_of_data(best)
    columns = best.clues.expected.columns
    width = max([best.width, *(int(column) for column in columns if is_place(column, best.size))])
    likely_header = best.top.header_line
    if not likely_header and best.top.stands_out:
        likely_header = best.first_row.line
    return Layout(
        splitter=_splitter_for_data(best, first_line),
        width=width,
        size=best.size,
        least=best.width,
        names=best.names + [""] * (width - best.width) if best.names else None,
        header_line=best.top.header_line,
        first_line=first_line,
        rows=best.body,
        numeric=best.numeric,
        skipped=_warning_of_titles(best),
        split_doubt=_warning_of_rival(best, rival) if rival else "",
        header_doubt=_warning_of_header(best),
        has_units=best.units is not None,
        likely_header=likely_header,
    )


def _keeps_spaces(best: Reading) -> bool:
    return best.clues.expected.verbatim and not best.is_spaced


def _first_line_of_data(best: Reading) -> int:
    if _keeps_spaces(best) and not best.names and not best.top.row:
        # Blank lines at the top are labels too.
        return best.clues.head.line
    line = best.first_row.last_line + 1 if best.starts_with_header else best.first_row.line
    return line + 1 if line in best.clues.rules else line


def _splitter_for_data(best: Reading, first_line: int) -> Splitter:
    """The reading's splitter, told what to trim, and of the comments above the data."""
    splitter, head = best.splitter, best.clues.head
    if _keeps_spaces(best):
        splitter.trims = TRIM_NONE
    elif best.names == [USUAL_NAME]:
        splitter.trims = TRIM_BARE
    for line, text in enumerate(best.clues.lines[: first_line - head.line], head.line):
        if splitter.comments and COMMENT.match(text) and line != best.top.header_line:
            splitter.skip_comment(line)
    return splitter


def _warning_of_titles(best: Reading) -> str:
    if not best.top.row:
        return ""
    title = best.rows[0]
    text = best.delimiter[:1].join(filter(None, title.cells))
    return (
        f"{best.splitter.name}: skipped {some_lines(title.line, text, best.top.row)} above the"
        " table, as a title; --skip-lines says how many to skip"
    )


def _warning_of_rival(best: Reading, rival: Reading) -> str:
    def described(reading: Reading) -> str:
        delimiter = reading.delimiter[:1]
        what = f"columns between {reading.splitter.between}" if delimiter else "one cell"
        return f"{what} (--delimiter {delimiter_name(delimiter)})"

    # The example is the first line that is split.
    split = rival if best.width == 1 else best
    head = best.clues.head
    at = next((row.line - head.line for row in split.body if split.fits(row)), 0)
    example = shown("".join(best.clues.lines[at : at + 1]).strip())
    name = best.splitter.name
    return f"{name}: {example} is read as {described(best)}, but could be {described(rival)}"


def _warning_of_header(best: Reading) -> str:
    def quoted(row: Record) -> str:
        return f"{best.splitter.name} line {row.line}: {shown(', '.join(row.cells))}"

    if best.units:
        return f"{quoted(best.units)} is read as units, and so as part of the header"
    if not best.top.is_doubtful:
        return ""
    data, header = "data (--no-input-header)", "a header (--input-header)"
    taken, other = (header, data) if best.names else (data, header)
    return f"{quoted(best.first_row)} is read as {taken}, but could be {other}"


def some_lines(first: int, text: str, count: int) -> str:
    """Names some lines in a message: the first of them, and how many follow."""
    if count > 1:
        return f"line {first} ({shown(text)}) and {counted(count - 1, 'more line')}"
    return f"line {first} ({shown(text)})"
