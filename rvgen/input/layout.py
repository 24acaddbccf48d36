"""Decides once, for every command, how a file's text is laid out, and words its doubts.

docs/spec/reading.md gives the rules, and tests/input/corpus.txt pins them.
"""

from typing import NamedTuple

from rvgen.columns import USUAL_NAME
from rvgen.errors import counted, shown
from rvgen.input.choosing import (
    choose,
    possible_table_line,
    rival_under_title,
    table_below_preamble,
)
from rvgen.input.dialect import ANYTHING, Dialect, Expected, delimiter_name
from rvgen.input.first_rows import is_place
from rvgen.input.notation import is_number, is_word
from rvgen.input.reading import Reading
from rvgen.input.source import Chunk
from rvgen.input.splitter import COMMENT, RULE, TRIM_BARE, TRIM_NONE, Record, Splitter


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
    # Whether a single space is all that parts the cells, as it does the words of a label.
    one_space: bool = False
    # If rows with no numbers lie below the header: the line on which the table may start instead.
    later_start: int = 0
    # The lines from which all this was decided.
    head: Chunk | None = None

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
    best, rival = choose(name, head, given, expected)
    if below := table_below_preamble(best):
        skipped = _warning_of_preamble(head, below.best)
        return _layout_of(*below)._replace(skipped=skipped, head=head)
    _refuse_rows_wider_than_names(best)
    return _layout_of(best, rival or rival_under_title(best))._replace(head=head)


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
        one_space=_is_split_at_one_space(best),
        later_start=_later_start(best),
    )


def _is_split_at_one_space(best: Reading) -> bool:
    lines, first = best.clues.lines, best.clues.head.line
    texts = (text for row in best.body for text in lines[row.line - first : row.line - first + 1])
    return best.is_spaced and not any("\t" in text or "  " in text.strip() for text in texts)


def _later_start(best: Reading) -> int:
    if names := best.later_names:
        return names.line
    rows = best.rows_above_numbers
    is_ruled = any(RULE.match(row.cells[0]) for row in rows)
    return best.body[len(rows)].line if is_ruled else 0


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
    return _skipped(best, some_lines(title.line, text, best.top.row))


def _warning_of_preamble(head: Chunk, table: Reading) -> str:
    text = head.data.partition(b"\n")[0].decode(errors="replace")
    start = table.top.header_line or table.first_row.line
    if start == head.line:
        return ""
    return _skipped(table, some_lines(head.line, text, start - head.line))


def _skipped(best: Reading, lines: str) -> str:
    name = best.splitter.name
    return f"{name}: skipped {lines} above the table; --skip-lines says how many to skip"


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
    if names := best.later_names:
        return f"{quoted(names)} is read as data, but could be the header ({skipping(names.line)})"
    if line := possible_table_line(best):
        return (
            f"{best.splitter.name} is read as one column of labels (--delimiter none), but a table"
            f" could start on line {line} ({skipping(line)})"
        )
    if not best.top.is_doubtful:
        return ""
    data, header = "data (--no-input-header)", "a header (--input-header)"
    taken, other = (header, data) if best.names else (data, header)
    return f"{quoted(best.first_row)} is read as {taken}, but could be {other}"


def skipping(line: int) -> str:
    """The option that makes a file start on that line."""
    return f"--skip-lines {line - 1}"


def some_lines(first: int, text: str, count: int) -> str:
    """Names some lines in a message: the first of them, and how many follow."""
    if count > 1:
        return f"line {first} ({shown(text)}) and {counted(count - 1, 'more line')}"
    return f"line {first} ({shown(text)})"
