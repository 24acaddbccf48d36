"""Dates and times in a column of text: ISO 8601, and the ways in which databases bend it."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import TICKS, Temporal
from rvgen.kernel import _timestamps

DATE = Temporal("date", "D")
TIME = Temporal("time", "us")
DATETIME = Temporal("datetime", "us")
# Timestamps with offsets, which may differ from cell to cell.
UTC = Temporal("datetime", "us", offset=0)

_DAY = r"\d{4}-\d\d-\d\d"
_CLOCK = r"\d\d:\d\d(?::\d\d(?:[.,]\d{1,12})?)?"
_OFFSET = r"[-+](?:[01]\d|2[0-3])(?::?[0-5]\d)?"
# Go and `date` write the name of the zone after the offset.
_ZONE = rf" ?(Z|UTC|GMT|{_OFFSET})(?:(?<=\d) [A-Z]{{3,5}})?"
# In each, the first group is what the local calendar and clock show. The narrower come first.
_PATTERNS = {
    form: re.compile(pattern, re.ASCII | re.IGNORECASE)
    for form, pattern in {
        DATE: f"({_DAY})",
        TIME: f"({_CLOCK})",
        DATETIME: f"({_DAY}(?:[T ]{_CLOCK})?)",
        UTC: f"({_DAY}[T ]{_CLOCK}){_ZONE}",
    }.items()
}
_START = re.compile(rf"{_DAY}|\d\d:\d\d")
# The length of 2026-01-31T09:45:00.123456.
_TO_MICROSECONDS = 26
# What the kernel gives for a cell that it leaves to the patterns.
_UNREAD = -(2**63)


class NotATime(Exception):
    """The text at an index is not of the form that was asked for."""

    def __init__(self, index: int) -> None:
        self.index = index


def starts_like_one(text: str) -> bool:
    return _START.match(text) is not None


def form_of(texts: Sequence[str]) -> Temporal | None:
    """The narrowest of the forms that fit the most texts, if that is more than half of them."""
    candidates = list(filter(starts_like_one, texts))
    if 2 * len(candidates) <= len(texts):
        return None
    counts = {
        form: len(list(filter(pattern.fullmatch, candidates)))
        for form, pattern in _PATTERNS.items()
    }
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] > len(texts) else None


def widest(form: Temporal) -> Temporal:
    """The one of the four forms above that holds the values of any other."""
    if form.kind == "datetime":
        return DATETIME if form.offset is None else UTC
    return DATE if form.kind == "date" else TIME


def as_written(texts: Sequence[str], widest: Temporal) -> Temporal:
    """The form narrowed to the texts' decimals, and on their clock if they all have one offset."""
    if widest == DATE:
        return widest
    matches = list(filter(None, map(_PATTERNS[widest].fullmatch, texts)))
    places = max(
        (len(match[1].replace(",", ".").partition(".")[2]) for match in matches), default=0
    )
    form = widest._replace(unit="us" if places > 3 else "ms" if places else "s")
    offsets = {_offset(match[2]) for match in matches} if widest == UTC else set()
    return form._replace(offset=offsets.pop() // (60 * TICKS["s"])) if len(offsets) == 1 else form


def usual_ticks(cells: bytes, kept: Mask, form: Temporal) -> "Ints | None":
    """The quick part of `to_ticks`, for NUL-ended cells. None if one that is `kept` is unusual."""
    every = np.empty(len(kept), np.int64)
    _timestamps.parse(cells, list(_PATTERNS).index(form), every)
    ticks = every[kept]
    return None if (ticks == _UNREAD).any() else ticks


def to_ticks(texts: Sequence[str], form: Temporal) -> Ints:
    """What the texts stand for. Digits beyond the microsecond are dropped."""
    cells = "\0".join([*texts, ""]).encode(errors="replace")
    if cells.count(0) == len(texts):
        ticks = usual_ticks(cells, np.ones(len(texts), bool), form)
        if ticks is not None:
            return ticks
    return _any_ticks(texts, form)


def _any_ticks(texts: Sequence[str], form: Temporal) -> Ints:
    matches = list(map(_PATTERNS[form].fullmatch, texts))
    found = list(filter(None, matches))
    if len(found) < len(texts):
        raise NotATime(matches.index(None))
    day = "1970-01-01T" if form == TIME else ""
    local = [(day + match[1])[:_TO_MICROSECONDS].replace(",", ".").upper() for match in found]
    ticks = _parsed(local, form.unit).view(np.int64)
    if form == UTC:
        ticks -= np.array([_offset(match[2]) for match in found], np.int64)
    return ticks


def _parsed(texts: list[str], unit: str) -> Array:
    try:
        return np.array(texts, f"M8[{unit}]")
    except ValueError:
        raise NotATime(next(at for at, text in enumerate(texts) if not _exists(text))) from None


def _exists(text: str) -> bool:
    try:
        np.datetime64(text)
    except ValueError:
        return False
    return True


@cache
def _offset(zone: str) -> int:
    """In microseconds east of UTC."""
    if zone.isalpha():
        return 0
    digits = zone[1:].replace(":", "")
    size = (60 * int(digits[:2]) + int(digits[2:] or 0)) * 60 * TICKS["s"]
    return -size if zone.startswith("-") else size
