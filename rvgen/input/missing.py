"""Finds missing values, and what may stand for one and yet is read as data."""

import re
from collections.abc import Collection, Iterable, Set

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.input import notation
from rvgen.input.cells import Cells, spelled
from rvgen.input.digits import texts_at
from rvgen.input.numbering import matching
from rvgen.input.typed import Typed

# As R, databases, spreadsheets and pandas write a null. People mean something by N/A or None.
NULLS = ("NA", "\\N", "NULL", "#N/A", "<NA>", "NaN")
_NINES = re.compile(r"(-99|999)9*(\.9+)?")
# A sentinel is further from the other values than this many times their range.
_FAR = 3
# 999 is also a price, so it must recur, and among so many other values.
_LEAST_OTHERS = 10


def are_missing(cells: Cells, marks: Set[str], words: Set[str] = notation.MISSING) -> Mask:
    """Which cells are null, are spelled as one of the marks, or in any case as a word."""
    if isinstance(cells, Typed):
        return cells.are_missing(marks, words)
    return matching(spelled(cells), lambda text: text in marks or text.lower() in words)


def held(texts: Iterable[str], cells: bytes) -> list[str]:
    """Those that are among the cells."""
    cells = b"\0" + cells
    return [text for text in texts if f"\0{text}\0".encode() in cells]


def are_no_times(cells: Cells, marks: set[str]) -> Mask:
    """Which cells of dates or times are missing. Only the short ones need a look."""
    if marks or not isinstance(cells, bytes):
        return are_missing(cells, marks)
    sizes = np.diff(np.flatnonzero(np.frombuffer(cells, np.uint8) == 0), prepend=-1) - 1
    missing = sizes <= max(map(len, notation.MISSING))
    short = texts_at(cells, np.flatnonzero(missing))
    missing[missing] = [text.lower() in notation.MISSING for text in short]
    return missing


def are_codes(labels: Collection[str]) -> bool:
    """Whether NA is at home among them, as Namibia is among countries, or they are too few."""
    others = set(labels) - {"NA"}
    codes = set(filter(re.compile("[A-Z][A-Z0-9]{1,4}").fullmatch, others))
    has_pair = any(len(code) == 2 for code in codes - {"NO"})
    return len(labels) < 2 or (has_pair and 2 * len(codes) > len(others))


def find_sentinel(values: Array) -> int | None:
    """The first row of an extreme such as -9999 that is far from all other values."""
    for extreme in (values.min(), values.max()) if len(values) else ():
        if not _NINES.fullmatch(f"{extreme:.15g}"):
            continue
        rest = values[values != extreme]
        if len(rest) < 2 or (extreme > 0 and not _LEAST_OTHERS <= len(rest) < len(values) - 1):
            continue
        low, high = float(rest.min()), float(rest.max())
        is_far = max(low - float(extreme), float(extreme) - high) > _FAR * (high - low) > 0
        if is_far or (extreme <= -999 and low >= 0):
            return int(np.argmax(values == extreme))
    return None
