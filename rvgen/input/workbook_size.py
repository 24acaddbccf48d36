"""Refuses an xlsx or ods file that is too large, before any memory is spent on its cells."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO

from rvgen.errors import InputError

# A sheet is held whole, and the empty cells above and left of a value take room too.
MAX_CELLS, MAX_UNPACKED_BYTES = 50_000_000, 1 << 30

# In xlsx, a cell that has only a format has no element inside it.
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^<>]*+(?<!/)>\s*+(?!</|<v ?/>)')
_SHARED_STRING = re.compile(rb't="s"[^<>]*+><v>(\d{1,9})<')
_REPEATED_ROW = re.compile(rb'[^<>]*number-rows-repeated="(\d{1,18})"')
_REPEATED_CELL = re.compile(rb'number-columns-repeated="(\d{1,18})"')
_TAG = re.compile(rb"<[^<>]*+>")


def check_size(name: str, file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as archive:
        check_limits(name, size=sum(member.file_size for member in archive.infolist()))
        members = archive.namelist()
        if "content.xml" in members:
            _check_ods(name, archive)
            return
        lengths = _shared_lengths(archive) if "xl/sharedStrings.xml" in members else []
        for member in members:
            if member.endswith(".xml") and "/worksheets/" in member:
                _check_xlsx_sheet(name, member_pieces(archive, member, b"</c>"), lengths)


def check_limits(name: str, cells: int = 0, size: int = 0) -> None:
    if cells > MAX_CELLS or size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} has more than the limit of {MAX_CELLS:,} cells a sheet or"
            f" {MAX_UNPACKED_BYTES >> 30} GiB unpacked, with each repeat of a text:"
            " save the sheet as CSV"
        )


def member_pieces(archive: zipfile.ZipFile, member: str, marker: bytes) -> Iterator[bytes]:
    """A member in long pieces, which are cut only just before the marker."""
    held = bytearray()
    with archive.open(member) as part:
        while piece := part.read(1 << 20):
            before, found, after = piece.rpartition(marker)
            if found:
                yield bytes(held + before)
                held.clear()
            held += found + after
    yield bytes(held)


def _shared_lengths(archive: zipfile.ZipFile) -> list[int]:
    pieces = member_pieces(archive, "xl/sharedStrings.xml", b"<si>")
    return [len(_TAG.sub(b"", item)) for piece in pieces for item in piece.split(b"<si>")[1:]]


def _check_xlsx_sheet(name: str, pieces: Iterator[bytes], shared_lengths: list[int]) -> None:
    height = width = size = 0
    for piece in pieces:
        if places := _FILLED_CELL.findall(piece):
            height = max(height, int(places[-1][1]))
            width = max(width, *map(_column_number, {letters for letters, _ in places}))
        shared = map(int, _SHARED_STRING.findall(piece))
        size += sum(shared_lengths[at] for at in shared if at < len(shared_lengths))
        check_limits(name, height * width, size)


def _column_number(letters: bytes) -> int:
    return _column_number(letters[:-1]) * 26 + letters[-1] - ord("@") if letters else 0


def _check_ods(name: str, archive: zipfile.ZipFile) -> None:
    """A row or a cell may say that it is repeated. Empty ones at the end cost nothing."""
    rows = width = size = 0
    for piece in member_pieces(archive, "content.xml", b"<table:table-row"):
        for row in re.split(rb"<table:table-row(?=[\s>/])", piece)[1:]:
            times = _repeats(_REPEATED_ROW.match(row))
            rows += times
            if b"value-type" in row:
                row_width, row_size = _extent(row)
                width, size = max(width, row_width), size + times * row_size
                check_limits(name, rows * width, size)
            if b"</table:table>" in row:
                rows = width = 0


def _extent(row: bytes) -> tuple[int, int]:
    """How many cells it has up to its last value, and the bytes of their text."""
    if b"number-columns-repeated" not in row:
        cells = row[: row.rindex(b"value-type")].count(b"<table:table-cell")
        return cells, len(_TAG.sub(b"", row.partition(b">")[2]))
    columns = width = size = 0
    for cell in row.split(b"<table:table-cell")[1:]:
        attributes, _, content = cell.partition(b">")
        times = _repeats(_REPEATED_CELL.search(attributes))
        columns += times
        if b"value-type" in attributes:
            width, size = columns, size + times * len(_TAG.sub(b"", content))
    return width, size


def _repeats(found: re.Match[bytes] | None) -> int:
    return int(found[1]) if found else 1
