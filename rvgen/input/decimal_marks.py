"""Finds whether a column's numbers have a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from rvgen.errors import InputError, shown, warn
from rvgen.input import notation
from rvgen.input.cells import Cells, spelled, text_part, texts_of
from rvgen.input.origin import Origin
from rvgen.input.typed import CellType, Mixed, Typed

# So many bytes of a column nearly always show its point.
_GLANCE = 256


def find_mark(
    origin: Origin, pieces: Callable[[], Iterable[tuple[int, Cells]]], where: Callable[[int], str]
) -> str | None:
    """The mark that the column shows, or else its neighbours. None if no cell needs one.

    `pieces` gives the column's cells block by block, each after its first row.
    """
    unclear: tuple[int, int, Cells] | None = None
    for start, cells in pieces():
        text = text_part(cells)
        if mark := _mark_shown(text):
            return mark
        # A column of whole numbers comes here with every chunk, and the pattern is slow to fail.
        if b"." not in text and b"," not in text:
            continue
        if unclear is None and (match := re.search(rb"[.,]\d", text)):
            unclear = start, text.count(0, 0, match.start()), cells
    if unclear is None:
        return None
    if any(_has_typed_decimals(cells) for _, cells in pieces()):
        return "."
    if origin.usual_mark:
        return origin.usual_mark
    start, at, cells = unclear
    row = int(np.flatnonzero(cells.are(CellType.TEXT))[at]) if isinstance(cells, Typed) else at
    texts = texts_of(text_part(cells))
    _check_point(origin, where(start + row), texts[at], texts)
    return "."


def _mark_shown(text: bytes) -> str | None:
    if b"," in text:
        return notation.mark_shown(text)
    if b"." not in text:
        return None
    return notation.mark_shown(text[:_GLANCE].rpartition(b"\0")[0]) or notation.mark_shown(text)


def _has_typed_decimals(cells: Cells) -> bool:
    """Whether numbers such as 2.5 stand among the text, which then is read as they are."""
    if not isinstance(cells, Mixed):
        return False
    return notation.mark_shown(cells[cells.are(CellType.NUMBER)].data) is not None


def _check_point(origin: Origin, where: str, cell: str, neighbours: list[str]) -> None:
    """Refuses or warns, if a cell such as 1,234 may well have been meant the other way."""
    delimiter = origin.layout.splitter.delimiter if origin.layout else None
    # Semicolons are the delimiter of places where 1.234 is over a thousand.
    is_open = delimiter == ";" or ("," in cell and delimiter != ",")
    if notation.is_number(cell) and (is_open or "," in cell or _mixes_sizes(neighbours)):
        point = f"{notation.plain(cell, '.')} (--decimal-mark point)"
        comma = f"{notation.plain(cell, ',')} (--decimal-mark comma)"
        if is_open:
            raise InputError(f"{where}: {shown(cell)} could be {point} or {comma}; say which")
        warn(f"{where}: {shown(cell)} is read as {point}, but could be {comma}")


def _mixes_sizes(cells: list[str]) -> bool:
    """Whether numbers with no point, beside ones like 12.500, suggest that it parts thousands."""
    whole = [int(cell) for cell in cells if re.fullmatch(r"[1-9][0-9]{0,3}", cell)]
    pointed = [cell for cell in cells if re.fullmatch(r"[0-9]+\.[0-9]{3}", cell)]
    if not whole or not pointed or max(whole) > 999:
        return False
    return any(cell.endswith("0") or float(cell) < max(whole) / 10 for cell in pointed)


def with_mark(cells: Cells, mark: str) -> bytes:
    """Spelled so that typed numbers are right if they are read with this decimal mark."""
    if isinstance(cells, bytes) or mark == ".":
        return spelled(cells)
    chars = np.frombuffer(spelled(cells), np.uint8).copy()
    points = np.flatnonzero(chars == ord("."))
    if isinstance(cells, Typed):
        rows = np.searchsorted(np.flatnonzero(chars == 0), points)
        points = points[cells.are(CellType.NUMBER)[rows]]
    chars[points] = ord(mark)
    return chars.tobytes()
