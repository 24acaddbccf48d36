"""Decides what is at the top of a table: a header, a line of names above it, or data."""

import re
from dataclasses import replace
from typing import NamedTuple

from rvgen.errors import InputError
from rvgen.input import notation
from rvgen.input.first_rows import FirstRows, count_filled
from rvgen.input.headers import (
    YEAR,
    HeaderSigns,
    are_numbered,
    counts_up,
    over_labels,
    over_numbers,
)
from rvgen.input.notation import is_name, is_word
from rvgen.input.source import Chunk
from rvgen.input.splitter import Record
from rvgen.input.titles import count_preamble, first_table_row

# What may stand before names that are no row: `# x y`, `% x y` or `Data: x y`.
_BEFORE_NAMES = re.compile(rb"^(#+|%|\w+:) ")


class TableTop(NamedTuple):
    """Where a table starts, and what its header is."""

    # The index of its first row. Those above are titles.
    row: int
    # The header's cells and line, if there is one. The line may be a comment, and so no row.
    names: list[str] | None = None
    header_line: int = 0
    # Whether the first row could as well be taken the other way, as data or as names.
    is_doubtful: bool = False
    # Whether the first row has a name that is unlike its column, even if it is read as data.
    stands_out: bool = False
    # Whether the header lacks a name for the first column, and whether that is only likely.
    has_row_names: bool = False
    guesses_row_names: bool = False


def find_top(sample: FirstRows) -> TableTop:
    if not sample.rows:
        return TableTop(0)
    preamble = count_preamble(sample)
    first = first_table_row(sample, preamble)
    has_header = sample.clues.dialect.header
    if has_header is False:
        return TableTop(_first_like_the_others(sample, first))
    if (named := _row_with_asked_names(sample, first)) is not None:
        return _headed_by(sample, named)
    if has_header:
        if sample.is_data(sample.rows[first]) and (above := _names_on_line_above(sample, first)):
            return above
        return _headed_by(sample, first)
    if sample.width == 1 and _recurs(sample, preamble):
        # It is a label among numbers, not a name for them.
        return TableTop(preamble)
    return _guess_top(sample, first)


def _guess_top(sample: FirstRows, first: int) -> TableTop:
    signs = _judge_row(sample, first)
    if signs.is_header:
        top = _headed_by(sample, first)
    elif above := _names_on_line_above(sample, first):
        return above._replace(stands_out=signs.stands_out)
    else:
        top = TableTop(_first_like_the_others(sample, first))
    return top._replace(is_doubtful=signs.is_doubtful, stands_out=signs.stands_out)


def _headed_by(sample: FirstRows, at: int) -> TableTop:
    return TableTop(at, sample.rows[at].cells, sample.rows[at].line)


def _recurs(sample: FirstRows, at: int) -> bool:
    return sum(row.cells == sample.rows[at].cells for row in sample.rows) > 2


def _row_with_asked_names(sample: FirstRows, first: int) -> int | None:
    """The first row, above the data or below a blank line, that has the names."""
    is_above_data = True
    for at, row in enumerate(sample.rows):
        may_be_header = is_above_data or at in sample.gaps
        if may_be_header and sample.fits(row) and _has_asked_names(sample, row):
            return at
        if at >= first and (not sample.numeric or sample.is_data(row)):
            is_above_data = False
    return None


def _has_asked_names(sample: FirstRows, row: Record) -> bool:
    if not sample.are_expected_names(row.cells):
        return False
    if any(map(notation.is_number, sample.asked_names)):
        # A mistyped column's number may happen to be in a row of data.
        return sample.is_heading(row) or are_numbered(sample.in_numeric_columns(row))
    return True


def _judge_row(sample: FirstRows, at: int) -> HeaderSigns:
    """Whether a row is the header of those below it."""
    row = sample.rows[at]
    if sample.is_above_rule(row) and not (sample.width == 1 and sample.is_data(row)):
        return HeaderSigns(is_header=True)
    cells = row.padded(sample.width)
    heads = [cells[index] for index in sample.numeric]
    if words := sum(map(is_word, heads)):
        has_numbers = any(map(sample.is_number, heads))
        starts_with_number = 0 in sample.numeric and sample.is_number(cells[0])
        are_names = words > 1 or any(map(is_name, heads))
        return HeaderSigns(
            is_header=not starts_with_number, is_doubtful=has_numbers or not are_names
        )
    below = [other.padded(sample.width) for other in sample.rows[at + 1 :] if sample.fits(other)]
    if heads:
        return over_numbers(cells, below, sample.numeric)
    above = sample.rows[at - 1]
    may_be_second = above.last_line + 1 == row.line and above.size == sample.width - 1
    return over_labels(cells, below, bool(sample.gaps), may_be_second)


def _names_on_line_above(sample: FirstRows, first: int) -> TableTop | None:
    """Names that do not fit as they stand: `# x y`, `Data: x y`, or R's, which lack one."""
    line = sample.rows[first].line - 1
    if line in sample.clues.rules:
        line -= 1
    text = _text_of(sample, line)
    bare = _BEFORE_NAMES.sub(b"", text)
    try:
        names = next(replace(sample.splitter).records(Chunk(line, bare + b"\n"))).cells
    except (InputError, StopIteration):
        return None
    is_row = first > 0 and sample.rows[first - 1].line == line
    top = TableTop(first - 1 if is_row else first, names, line)
    if bare == text:
        return _with_row_names(sample, first, top, names)
    if text.startswith(b"# of "):
        # Here the sign means "number".
        names[0] = f"# {names[0]}"
    name_every_column = len(names) == sample.width and all(map(is_name, names))
    if name_every_column and (sample.numeric or sample.are_expected_names(names)):
        return top
    return None


def _with_row_names(
    sample: FirstRows, first: int, top: TableTop, names: list[str]
) -> TableTop | None:
    """The same top with a first name that is empty, if the first column could name the rows."""
    if len(names) != sample.width - 1:
        return None
    if not all(is_word(name) or YEAR.fullmatch(name) for name in names):
        return None
    row_names = [row.cells[0] for row in sample.rows[first:]]
    if len(set(row_names)) < len(row_names) or not all(row_names):
        return None
    if 0 in sample.numeric and not is_word(names[0]):
        return None
    top = top._replace(names=["", *names], has_row_names=True)
    texts = _text_of(sample, top.header_line), _text_of(sample, sample.rows[first].line)
    if _surely_name_rows(sample, row_names, *texts):
        return top
    if sample.delimiter == "," and len(names) > 1:
        return None
    if sample.are_expected_names(names) or (sample.delimiter == "\t" and len(names) > 1):
        return top._replace(guesses_row_names=True)
    return None


def _surely_name_rows(sample: FirstRows, row_names: list[str], header: bytes, row: bytes) -> bool:
    """Whether the row names are quoted, numbered or aligned as R and pandas have them."""
    if header.startswith(b'"') and row.startswith(b'"'):
        return True
    # Between commas, the second of two cells may follow a decimal comma.
    may_be_decimals = sample.delimiter == "," and sample.width <= 2
    if len(row_names) > 2 and counts_up(row_names) and not may_be_decimals:
        return True
    is_indented = sample.is_spaced and header.startswith(b"  ")
    has_numbers = any(index > 0 for index in sample.numeric)
    if is_indented and has_numbers and sample.width > 2 and len(row_names) > 1:
        # Each name is printed flush right over its column.
        return _ends_of_words(header) <= _ends_of_words(row)
    return False


def _text_of(sample: FirstRows, line: int) -> bytes:
    head = sample.clues.head
    if line < head.line:
        return b""
    return head.since(line).data.partition(b"\n")[0]


def _ends_of_words(text: bytes) -> set[int]:
    return {word.end() for word in re.finditer(r"\S+", text.decode(errors="replace"))}


def _first_like_the_others(sample: FirstRows, first: int) -> int:
    """A row just above the first that is like the others but for its width is no title."""
    while first > 0:
        above = sample.rows[first - 1]
        if above.last_line + 1 != sample.rows[first].line or not _is_like_data(sample, above):
            break
        first -= 1
    return first


def _is_like_data(sample: FirstRows, row: Record) -> bool:
    if count_filled(row) < 2:
        return False
    numbers = [index for index, cell in enumerate(row.cells) if sample.is_number(cell)]
    if sample.is_spaced:
        starts_alike = 0 in numbers and 0 in sample.numeric
        return starts_alike or len(row.cells) - 1 in numbers
    is_detail = bool(numbers) and any(map(is_word, row.cells)) and row.size < sample.width / 2
    return not is_detail
