"""Which lines of a file stay on top. The reader of tables is asked where the header is."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rvgen.errors import InputError, warn
from rvgen.input.dialect import ANYTHING, Dialect, Expected
from rvgen.input.first_rows import is_place
from rvgen.input.layout import Layout, decide
from rvgen.input.notation import folded, is_name, is_number, is_word
from rvgen.input.source import Chunk
from rvgen.input.splitter import COMMENT, SEP_LINE
from rvgen.shuffling.framing import HEAD_BYTES
from rvgen.shuffling.record_format import RecordFormat


class TableStart(NamedTuple):
    """How a file of cells starts."""

    layout: Layout
    has_header: bool
    # The line of the first record. All that is above it stays on top.
    data_line: int


def find_top(name: str, head: bytes, line: int, newline: str, format: RecordFormat) -> TableStart:
    """For --csv. The first bytes of the file start on that line."""
    top = _top_as_given(name, head[:HEAD_BYTES], line, newline, format)
    if format.has_header:
        top = _with_lower_header(name, top, _whole_lines(head, line, newline, format), format)
    layout = top.layout
    has_lines_above = layout.skipped or layout.splitter.skipped[0]
    if has_lines_above and line < layout.header_line < top.data_line:
        warn(f"{name}: the header is on line {layout.header_line}; the lines above it stay there")
    return top


def _with_lower_header(
    name: str, top: TableStart, chunk: Chunk, format: RecordFormat
) -> TableStart:
    """Moves the top down, if the header that the reader finds would be among the records."""
    found = _as_summary_reads(name, chunk, format)
    if not found:
        if not format.columns and (lower := _unsure_header(name, chunk, top.data_line, format)):
            _warn_of_lower_header(name, top.data_line - 1, lower, can_keep=False)
    elif found.header_line < top.data_line:
        _warn_of_units(name, found, top.data_line)
    elif format.names_columns and _has_asked_names(format.columns, top.layout):
        # Both lines have the names, and the first is the one that --header means.
        _warn_of_lower_header(name, top.data_line - 1, found.header_line, can_keep=False)
    else:
        return TableStart(found, True, found.first_line if format.columns else _below_names(found))
    return top


def warn_of_title(name: str, head: bytes, line: int, newline: str, format: RecordFormat) -> None:
    """For --header alone, which keeps that line on top whatever it holds."""
    chunk = _whole_lines(head, line, newline, format)
    found = _as_summary_reads(name, chunk, format)
    if not found:
        if lower := _unsure_header(name, chunk, line + 1, format):
            with_csv = _top_as_given(name, head[:HEAD_BYTES], line, newline, format)
            _warn_of_lower_header(name, line, lower, can_keep=with_csv.data_line > lower)
    elif found.header_line > line:
        _warn_of_lower_header(name, line, found.header_line, can_keep=True)
    elif found.has_units:
        _warn_of_units(name, found, line + 1)
    elif found.splitter.ruled and found.first_line > line + 1:
        warn(f"{name}: the rule below the header stays on top only with --csv")


def _as_summary_reads(name: str, chunk: Chunk, format: RecordFormat) -> Layout | None:
    """The layout that the reader finds unaided, if it has a header with the names asked for."""
    expected = Expected(format.columns, fractions=format.weight_column is not None)
    layout = _try_layout(name, chunk, format.dialect, expected)
    if layout and layout.header_line and _has_asked_names(format.columns, layout):
        return layout
    return None


def _try_layout(
    name: str, chunk: Chunk, dialect: Dialect, expected: Expected = ANYTHING
) -> Layout | None:
    """Records need not be a table."""
    try:
        return decide(name, chunk, dialect, expected)
    except InputError:
        return None


def _below_names(layout: Layout) -> int:
    """The first line of data, or of units, which are a record unless columns are read."""
    return layout.header_line + 1 if layout.has_units else layout.first_line


def _warn_of_units(name: str, layout: Layout, data_line: int) -> None:
    if layout.has_units and layout.first_line > data_line:
        warn(
            f"{name}: line {layout.first_line - 1} seems to hold units or more names, but is moved"
            " as a record; if it does, remove it"
        )


def _warn_of_lower_header(name: str, taken: int, header_line: int, can_keep: bool) -> None:
    remedy = f"--skip-lines {header_line - 1} drops what is above it"
    if can_keep:
        remedy = f"--csv keeps it all on top, and {remedy}"
    warn(
        f"{name}: --header takes line {taken}, but the header seems to be on line {header_line};"
        f" {remedy}"
    )


def _unsure_header(name: str, chunk: Chunk, data_line: int, format: RecordFormat) -> int | None:
    """The line of words among the records that the reader takes once it is told of a header."""
    layout = _try_layout(name, chunk, replace(format.dialect, header=True))
    if not layout or layout.header_line < data_line:
        return None
    names = list(filter(None, layout.names or ()))
    if not names or not all(map(is_word, names)):
        return None
    # One name right above `Doe,J` is a header, unless that row looks like names itself.
    if layout.header_line == data_line and re.match(rb"\w+\n", chunk.data):
        unaided = _try_layout(name, chunk, format.dialect)
        if not (unaided and unaided.likely_header):
            return None
    return layout.header_line


def _top_as_given(
    name: str, head: bytes, line: int, newline: str, format: RecordFormat
) -> TableStart:
    """The first line is the header, unless it is plainly a title or a comment."""
    layout = layout_of(name, head, line, newline, format)
    has_header = format.has_header
    if layout.names:
        # JSON Lines has names, and no line for them.
        has_header = format.header or layout.header_line > 0
    # Excel's sep= line stays on top, even with no header.
    data_line = line + bool(SEP_LINE.match(head)) + has_header
    is_sure = format.columns or head[:1] in b"#\r\n" or layout.heads_numbers
    if layout.names and (is_sure or layout.header_line < data_line):
        data_line = max(data_line, layout.first_line)
    return TableStart(layout, has_header, data_line)


def layout_of(name: str, head: bytes, line: int, newline: str, format: RecordFormat) -> Layout:
    """The delimiter and the columns, given what the user has said of a header. It never fails."""
    dialect = format.dialect
    expected = Expected(format.columns, fractions=True, units=bool(format.columns))
    chunk = _whole_lines(head, line, newline, format)
    if dialect.delimiter is None and format.names_columns and (keys := _json_layout(name, chunk)):
        return keys
    with suppress(InputError):
        layout = decide(name, chunk, replace(dialect, header=format.has_header or None), expected)
        if layout.names and not (format.has_header or _asked_names(format.columns, layout)):
            layout = decide(name, chunk, replace(dialect, header=False), expected)
        elif format.has_header and layout.header_line > line:
            layout = _headed_by_first_line(layout, chunk, format.columns)
        if layout.splitter.delimiter or dialect.delimiter is not None or format.columns:
            return layout
    # A stray quote may hide the columns, and a single column may yet turn out to be CSV.
    before_quote = re.search(rb'([,;\t|]) *"', chunk.data)
    delimiter = dialect.delimiter or (before_quote[1].decode() if before_quote else ",")
    dialect = replace(dialect, delimiter=delimiter, header=format.has_header, comments=False)
    first_line = chunk.data.partition(b"\n")[0] + b"\n"
    first = _try_layout(name, Chunk(line, first_line), dialect, expected)
    return first or decide(name, Chunk(line, b"0\n"), dialect)


def _whole_lines(head: bytes, line: int, newline: str, format: RecordFormat) -> Chunk:
    """The bytes as the reader takes them: UTF-8 with no NUL, in lines that end with LF."""
    if newline != "\n":
        head = head.replace(b"\n", b" ").replace(newline.encode(), b"\n")
    if len(head) > HEAD_BYTES // 4 and b"\n" in head:
        head = head[: head.rindex(b"\n")]
    try:
        text = head.decode("utf-8" if format.is_unicode else format.dialect.encoding or "")
    except UnicodeError:
        text = head.decode("cp1252", "replace")
    # DOS ends a file with Ctrl-Z.
    text = text.removesuffix("\x1a").replace("\r\n", "\n").replace("\0", "?")
    return Chunk(line, text.encode() + b"\n")


def _json_layout(name: str, chunk: Chunk) -> Layout | None:
    if not chunk.data.startswith((b"{", b"[")):
        return None
    from rvgen.input.json_text import layout_of_objects

    layout = layout_of_objects(name, chunk)
    if not layout and re.match(rb'\[\s*\{|\{\s*"', chunk.data):
        raise InputError(f"{name} is JSON, but not an object a line: write it as JSON Lines")
    return layout


def _asked_names(columns: tuple[str, ...], layout: Layout) -> set[str]:
    return {folded(column) for column in columns if not is_place(column, layout.width)}


def _has_asked_names(columns: tuple[str, ...], layout: Layout) -> bool:
    return _asked_names(columns, layout) <= set(map(folded, layout.names or ()))


def _headed_by_first_line(layout: Layout, chunk: Chunk, columns: tuple[str, ...]) -> Layout:
    """A header may have fewer names than its rows have cells, and so look like a title."""
    first = next(replace(layout.splitter, comments=False).records(chunk))
    if first.line == layout.header_line or _is_title(first.cells, layout, chunk, columns):
        return layout
    return layout._replace(
        splitter=replace(layout.splitter, skipped=[0, 0]),
        width=len(first.cells),
        size=max(layout.size, first.size),
        names=first.cells,
        header_line=first.line,
        first_line=first.last_line + 1,
        skipped="",
    )


def _is_title(cells: list[str], layout: Layout, chunk: Chunk, columns: tuple[str, ...]) -> bool:
    """Whether the cells of the first line give way to the layout's header, which is lower."""
    names = layout.names or []
    heads_numbers = any(is_word(names[index]) for index in layout.numeric)
    if heads_numbers and COMMENT.match(cells[0]):
        return True
    if asked := _asked_names(columns, layout):
        if not asked <= set(map(folded, cells)):
            return True
        # A title may be the very name, as in `Sales` or `Date,2024`.
        if len(cells) > 1 and all(map(is_name, cells)):
            return False
    if len(cells) >= layout.width:
        return False
    line_above = chunk.since(layout.header_line - 1).data.partition(b"\n")[0]
    signs_of_header = [heads_numbers, not line_above.strip(), not any(map(is_number, names))]
    return len(cells) == 1 or sum(signs_of_header) > 1
