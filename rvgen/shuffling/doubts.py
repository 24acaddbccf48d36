"""Warnings where moving lines byte for byte is not likely to be what was meant."""

import os
import re
from collections.abc import Sequence

from rvgen.errors import InputError, shown, warn
from rvgen.input.signatures import looks_binary
from rvgen.output.sink import split_extension
from rvgen.shuffling.batch import Text
from rvgen.shuffling.framing import Framing
from rvgen.shuffling.record_format import RecordFormat
from rvgen.shuffling.sequences import warn_of_sequences

# Enough to tell a header by, and too little to slow the start.
_HEAD_BYTES, _HEAD_LINES = 1 << 14, 20
# A total may have notes below it.
_FOOT_LINES = 5
_LABELLED = re.compile(r'[",;\t| ]*+([^\d",;\t|]{2,20}?)"? *[,;\t|].*\d')
_NUMBER_CELL = re.compile(rb"(^|[,;\t]) *[-+.0-9]+\s*($|[,;\t])")
_MARK = re.compile(rb"[,;\t]")
# A first line that is only a bracket, or that a comma joins to the next.
_JSON_ON_ONE_LINE = re.compile(rb'\[\s*[{[]|\{".*?":\s*[{[]')
_JSON_DOCUMENT = re.compile(rb'[{[]\s*?\n\s*["{[\d-]|\[\s*[{[].*,\s*?\n')


def warn_of_names(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Of the first output whose extension promises a conversion."""
    kept = set(map(_extension, inputs))
    if not (renamed := [path for path in outputs if _extension(path) not in {*kept, ""}]):
        return
    from rvgen.output.formats import BINARY_FORMATS, FOREIGN_EXTENSIONS, TEXT_FORMATS, format_for

    tables = {name for name, kind in TEXT_FORMATS.items() if kind.syntax.names_columns}
    containers = {name for name, kind in BINARY_FORMATS.items() if kind.describes_itself}
    # Moved lines make no document that has to be opened and closed.
    containers |= {name for name, kind in TEXT_FORMATS.items() if kind.syntax.closing}
    given = set(map(format_for, inputs)) & tables
    for path in renamed:
        format = format_for(path)
        is_other = format in tables and given - {format}
        if is_other or format in containers or _extension(path) in FOREIGN_EXTENSIONS:
            warn(f"{path!r} will hold the input's lines as they are, whatever its extension says")
            return


def _extension(path: str) -> str:
    return os.path.splitext(split_extension(path)[0])[1].lower()


def _is_named_as_table(path: str) -> bool:
    """Whether its extension is that of a text format that starts with a header."""
    if not _extension(path):
        return False
    from rvgen.output.formats import TEXT_FORMATS, format_for

    kind = TEXT_FORMATS.get(format_for(path) or "")
    return kind is not None and kind.syntax.header is not None


def warn_of_binary(name: str, head: bytes) -> None:
    """Of packed bytes that have no signature, as those of Brotli have none."""
    text = head[:_HEAD_BYTES].decode(errors="replace")
    # A last character may be cut in half.
    if "\ufffd" in text[:-1] and looks_binary(head[:_HEAD_BYTES]):
        warn(f"{name} holds binary data, which is cut at each newline; if it is packed, unpack it")


def warn_of_records(name: str, first: Text, format: RecordFormat) -> None:
    """Of sequences, JSON and quoted cells that will be torn, and a header that will move."""
    head = first.data[: min(_HEAD_BYTES, first.offsets[min(_HEAD_LINES, first.size)])].tobytes()
    if format.zero_terminated or format.joins_lines or b"\0" in head:
        return
    if warn_of_sequences(name, first):
        return
    top = head.partition(b"\n")[0]
    if _JSON_DOCUMENT.match(head) or (first.size == 1 and _JSON_ON_ONE_LINE.match(top)):
        warn(f"{name} looks like one JSON document, but its lines are moved: write JSON Lines")
    if top.startswith((b"{", b"[")):
        return
    if not (format.has_header or format.weight_column):
        _warn_of_header(name, head, format)
    if (mark := _MARK.search(top)) and not format.has_cells:
        found = Framing(delimiter=mark[0].decode()).find(first.data)
        if found.lines >= len(found.offsets) and not found.broken:
            warn(f"{name} has a newline inside quotes, which stays in its record only with --csv")


def warn_of_lone_header(name: str, header: bytes) -> None:
    """Of a file with no records, whose only line may hold them all."""
    if _JSON_ON_ONE_LINE.match(header[:_HEAD_BYTES]):
        warn(
            f"{name} looks like one JSON document, whose only line --header keeps as it is:"
            " write JSON Lines"
        )


def warn_of_preamble(name: str, preamble: bytes, format: RecordFormat) -> None:
    """Of lines above the first record of --starts-with, unless --header expects them."""
    if preamble and not format.header:
        first = shown(preamble.splitlines()[0].decode(errors="replace"))
        warn(
            f"{name}: the lines above the first record, from {first}, stay on top; give --header"
            " if they should, or --skip-lines to drop them"
        )


def warn_of_last(name: str, last: Text, end: int, framing: Framing) -> None:
    """Of a total among the last records, which come before the line `end`. Its name must tell."""
    tail = last.data[last.offsets[max(last.size - _FOOT_LINES, 0)] :][-_HEAD_BYTES:].tobytes()
    lines = framing.as_utf8(tail).decode(errors="replace").split(framing.newline)[:-1]
    rows = [(at, row[1]) for at, text in enumerate(lines) if (row := _LABELLED.match(text))]
    if not rows:
        return
    from rvgen.input.notation import TOTAL, warn_of_total

    totals = [(at, label) for at, label in rows if TOTAL.fullmatch(label)]
    # A label that recurs is a category.
    if len(totals) == 1:
        warn_of_total(name, end - len(lines) + totals[0][0], totals[0][1])


def _warn_of_header(name: str, head: bytes, format: RecordFormat) -> None:
    """Lists, and lines that start with a row of numbers, do not load the reader."""
    lines = head.split(b"\n")[:-1]
    is_table = _is_named_as_table(name)
    if not lines or not (is_table or any(map(_MARK.search, lines[1:2] + lines[-1:]))):
        return
    if _NUMBER_CELL.search(lines[0]) and not _MARK.match(lines[0]):
        return
    from rvgen.input.layout import decide
    from rvgen.input.source import Chunk

    text = b"\n".join([*lines, b""]).decode(errors="replace").replace("\r\n", "\n")
    try:
        layout = decide(name, Chunk(1, text.encode()), format.dialect)
    except InputError:
        return
    if layout.likely_header == 1 and (is_table or (layout.width > 1 and _MARK.search(lines[0]))):
        options = "--header"
    elif layout.header_line > 1 and layout.width > 1 and layout.heads_numbers:
        options = "--header --csv"
    else:
        return
    header = shown(lines[layout.likely_header - 1].decode(errors="replace").strip())
    warn(f"{name} seems to have a header, {header}, which stays on top only with {options}")
