"""Decides once, for every command, how a file's text is laid out, and words its doubts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rvgen.columns import USUAL_NAME
from rvgen.errors import InputError, counted, shown
from rvgen.input.dialect import ANYTHING, ONE_COLUMN, Dialect, Expected, delimiter_name
from rvgen.input.notation import is_number, is_word
from rvgen.input.reading import ARFF, SAMPLE_ROWS, Reading
from rvgen.input.scoring import MARKS, are_counts, best_of, is_possible, quotes_fit
from rvgen.input.source import Chunk
from rvgen.input.splitter import (
    ALIGNED,
    COMMENT,
    COUNT_OF_ROWS,
    FIRST_GAP,
    FIXED,
    LAST_GAP,
    RULE,
    SEP_LINE,
    TRIM_BARE,
    TRIM_NONE,
    Record,
    Splitter,
)


class Layout(NamedTuple):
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


def decide(name: str, head: Chunk, said: Dialect, expected: Expected = ANYTHING) -> Layout:
    hint = SEP_LINE.match(head.data)
    if hint and hint[0].decode().strip() not in expected.labels:
        head = head.since(head.line + 1)
        if said.delimiter is None and hint[1] != b'"':
            said = replace(said, delimiter=hint[1].decode())
    elif said.delimiter is None and not expected.labels and ARFF.match(head.data):
        said = replace(said, delimiter=",")
    lines = head.data.decode(errors="replace").split("\n", 2 * SAMPLE_ROWS)[:-1]
    rules = _rules(lines, head.line, expected)
    splitters = list(_splitters(name, "\n".join(lines), bool(rules), said, expected))
    known = [all(cell.strip() in expected.labels for cell in line.split("\t")) for line in lines]
    if any(known[:1]) and said.header is None:
        said = replace(said, header=False)
    if lines and all(known) and said.delimiter is None:
        # As --format text has them: no quotes, and tabs between columns.
        said = replace(said, delimiter="\t" * ("\t" in lines[0]))
        splitters, rules = [Splitter(name, said.delimiter or ONE_COLUMN, False, False)], set()
    readings = [Reading(splitter, head, rules, said, expected) for splitter in splitters]
    possible = [each for each in readings if is_possible(each, said, lines)]
    if any(map(_needs_no_gap, possible)):
        possible = [each for each in possible if each.delimiter not in (FIRST_GAP, LAST_GAP)]
    # Where two spaces part the cells, a header that is short may have only one between names.
    sound = [each for each in possible if not (each.delimiter == ALIGNED and each.has_row_names)]
    is_read = any(_is_flawless(each) or are_counts(each, lines) for each in sound)
    if said.delimiter in (None, " ") and not is_read:
        # The table starts at once, below a blank line, or below a title.
        blank = next((at for at, text in enumerate(lines[:30]) if not text.strip()), 0)
        for start in dict.fromkeys([0, blank + 1]):
            fixed = replace(splitters[0], delimiter=FIXED, quotes=False, cuts=_cuts(lines[start:]))
            reading = Reading(fixed, head, rules, said, expected) if fixed.cuts else None
            if reading and _is_printed(reading, head.line + start):
                possible.append(reading)
                break
    if not possible:
        # Raises if an open quote is the cause.
        next(readings[0].splitter.records(head), None)
        raise InputError(f"{name} starts with no rows of data, only blank lines or comments")
    best, rival = best_of(possible, lines, said, expected)

    top, splitter = best.rows[best.top], best.splitter
    if not (best.fits(top) or best.header_line) and all(map(is_word, top.cells)) and best.cells:
        # Unquoted commas in every row make the rows wider than their header.
        raise splitter.ragged(next(filter(best.fits, best.body)), top.size)
    first_line = top.line if best.header_line != top.line else top.last_line + 1
    first_line += first_line in rules
    if expected.verbatim and splitter.delimiter[:1] != " ":
        splitter.trims = TRIM_NONE
        first_line = first_line if best.names or best.top else head.line
    elif best.names == [USUAL_NAME]:
        splitter.trims = TRIM_BARE
    for line, text in enumerate(lines[: first_line - head.line], head.line):
        if splitter.comments and COMMENT.match(text) and line != best.header_line:
            splitter.skip_comment(line)
    asked = [int(column) for column in expected.columns if best.is_place(column)]
    width = max([best.width, *asked])
    return Layout(
        splitter,
        width,
        best.size,
        best.width,
        best.names and best.names + [""] * (width - best.width),
        best.header_line,
        first_line,
        best.body,
        best.numeric,
        _skipped(best),
        _split_doubt(best, rival, lines, head.line) if rival else "",
        _header_doubt(best),
        best.units is not None,
        best.header_line or top.line * best.stands_out,
    )


def _rules(lines: list[str], first: int, expected: Expected) -> set[int]:
    """The lines that are rules, if the first is above the table or under words."""
    found = [at for at, text in enumerate(lines) if RULE.match(text)]
    if not found or lines[found[0]].strip() in expected.labels:
        return set()
    is_quoted = "".join(lines[: found[0]]).count('"') % 2
    if is_quoted or (lines[0] == USUAL_NAME and found != [1]):
        return set()
    above, rule = ["", *lines][found[0]].strip(), lines[found[0]].strip()
    # A short one may be a label, or stand for a missing number.
    is_over_number = len(found) == 1 and any(map(is_number, lines[found[0] :][1:2]))
    is_long = len(rule) > 4 or "|" in rule or (is_over_number and above != "")
    return {first + at for at in found} if is_long and not is_number(above) else set()


def _splitters(
    name: str, text: str, ruled: bool, said: Dialect, expected: Expected
) -> Iterator[Splitter]:
    delimiters = [ONE_COLUMN, *(mark for mark in MARKS if mark in text.replace("│", "|"))]
    if " " in text or "\t" in text:
        delimiters += [" ", *[ALIGNED] * (ALIGNED in text), FIRST_GAP, LAST_GAP]
    if said.delimiter is not None:
        delimiters = [" ", FIRST_GAP, LAST_GAP] if said.delimiter == " " else [said.delimiter]
    comments = said.comments
    if comments is None:
        # What `sample` wrote has none.
        is_own = re.match(r"value(1[,\t].*)?\n(# .*\n)*(?![-+.]?\d|# )", text + "\n")
        comments = not (is_own or any(map(COMMENT.match, expected.labels)))
    for delimiter in delimiters:
        splitter = Splitter(
            name, delimiter, delimiter not in (FIRST_GAP, LAST_GAP), comments, ruled
        )
        splitter.escapes = splitter.quotes and _has_escapes(text + "\n", delimiter[:1])
        yield splitter
        # Much TSV has no quoting.
        if '"' in text and delimiter == "\t":
            yield replace(splitter, quotes=False, escapes=False)


def _has_escapes(text: str, delimiter: str) -> bool:
    """Whether the quotes fit only if those after a backslash are inside cells."""
    if not delimiter or (marked := text.replace('\\"', "\0")) == text:
        return False
    are_inside = "\0" not in re.sub(r'"[^"]*"?', "", marked)
    return are_inside and quotes_fit(marked, delimiter) and not quotes_fit(text, delimiter)


def _cuts(lines: list[str]) -> tuple[int, ...]:
    """Between each two names, the widest gap that every line has. None if that is in doubt."""
    rows = [text for text in lines if text.strip() and not re.match(COUNT_OF_ROWS, text)]
    whole = "\n".join(rows)
    is_padded = ALIGNED in whole and "\t" not in whole and '"' not in whole
    if not is_padded or len(rows) < 3 or len(rows[0].split()) < 2:
        return ()
    used = "".join(" x"[any(map(str.strip, chars))] for chars in zip_longest(*rows, fillvalue=""))
    spans = [slice(*run.span()) for run in re.finditer("x+", used)]
    has_cells = [[bool(text[span].strip()) for text in rows] for span in spans]
    # Row names need no name, but are in every row.
    named = [i for i, has in enumerate(has_cells) if has[0] or (i == 0 and all(has[1:]))]
    # The others hold a word of a longer name or label.
    columns = [i for i in named if any(has_cells[i][1:])]
    cuts = []
    for left, right in pairwise(columns):
        gaps = [(b.start - a.stop, b.start - 1) for a, b in pairwise(spans[left : right + 1])]
        cells = [text[spans[left]].strip() for text in rows[1:]]
        if gaps[0][0] == 1 and not (all(cells) or any(map(is_number, cells))):
            # It may hold the first words of some labels, under the first word of their name.
            return ()
        cut, *ties = (end for size, end in gaps if size == max(gaps)[0])
        if ties and not _is_flush_right(rows, cut, spans[right]):
            return ()
        cuts.append(cut)
    return tuple(cuts)


def _is_flush_right(rows: list[str], cut: int, span: slice) -> bool:
    """Whether cells end with the span, and so may start at the cut. A number takes no words."""
    return all(text[span.stop - 1 : span.stop].strip() for text in rows) and not any(
        is_number(text[span].strip()) and text[cut : span.start].strip() for text in rows
    )


def _needs_no_gap(reading: Reading) -> bool:
    """Whether only titles keep it from fitting, so that labels need hold no spaces."""
    is_apart = reading.delimiter in (" ", ALIGNED) and reading.top in reading.gaps
    is_plain = is_apart or (reading.delimiter == "\t" and reading.top > 0)
    return is_plain and bool(reading.numeric) and not reading.misfits


def _is_flawless(reading: Reading, titles: int = 0) -> bool:
    """Whether all but the titles is a row or the header, and no cell spans two columns."""
    is_cut = reading.delimiter in (FIRST_GAP, LAST_GAP, FIXED)
    if is_cut and any(ALIGNED in cell for row in reading.rows[titles:] for cell in row.cells):
        return False
    return bool(reading.numeric) and not reading.misfits and reading.top == titles


def _is_printed(fixed: Reading, line: int) -> bool:
    """Whether a table starts on that line, and a header or full rows vouch for the cuts."""
    is_sure = fixed.is_headed if fixed.names else all(map(all, fixed.cells))
    titles = sum(row.line < line for row in fixed.rows)
    return _is_flawless(fixed, titles) and is_sure and not fixed.doubtful


def _split_doubt(best: Reading, rival: Reading, lines: list[str], first: int) -> str:
    def told(reading: Reading) -> str:
        mark = reading.delimiter[:1]
        what = f"columns between {reading.splitter.between}" if mark else "one cell"
        return f"{what} (--delimiter {delimiter_name(mark)})"

    split = rival if best.width == 1 else best
    line = next((row.line for row in split.body if split.fits(row)), first)
    text = shown("".join(lines[line - first :][:1]).strip())
    return f"{best.splitter.name}: {text} is read as {told(best)}, but could be {told(rival)}"


def _header_doubt(best: Reading) -> str:
    def row(record: Record) -> str:
        return f"{best.splitter.name} line {record.line}: {shown(', '.join(record.cells))}"

    if best.units:
        return f"{row(best.units)} is read as units, and so as part of the header"
    if not best.doubtful:
        return ""
    data, header = "data (--no-input-header)", "a header (--input-header)"
    taken, other = (header, data) if best.names else (data, header)
    return f"{row(best.rows[best.top])} is read as {taken}, but could be {other}"


def _skipped(best: Reading) -> str:
    if not best.top:
        return ""
    title = best.rows[0]
    lines = some_lines(title.line, best.delimiter[:1].join(filter(None, title.cells)), best.top)
    return (
        f"{best.splitter.name}: skipped {lines} above the table, as a title; --skip-lines says how"
        " many to skip"
    )


def some_lines(first: int, text: str, count: int) -> str:
    """For a message: the first of them, and how many follow."""
    more = f" and {counted(count - 1, 'more line')}" * (count > 1)
    return f"line {first} ({shown(text)}){more}"
