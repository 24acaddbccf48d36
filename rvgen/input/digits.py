"""Many cells at a time, each ended by NUL, to doubles or to exact integers."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.input import notation
from rvgen.input.grid import Grid, cell_starts
from rvgen.input.numbering import Numbering
from rvgen.input.source import count_of
from rvgen.kernel import _cells

# Bounds the size of the exact integers. Any double fits, written with 17 digits.
MAX_DIGITS = 400
_NONE = np.empty(0)


class ParsedColumn(NamedTuple):
    """A column as doubles: NaN for what is no number, and infinite for what is too large."""

    values: Floats
    # The distinct cells that are not plainly spelled numbers, such as NA, 5% or 1,000.
    odd_cells: bytes


def parse_column(grid: Grid, index: int, mark: str, fractions: bool = False) -> ParsedColumn:
    """Each distinct odd cell is read once. The values may be shared, and must not be changed."""
    plain = grid.numbers(index, mark)
    if not len(plain.odd_rows):
        return ParsedColumn(plain.values, b"")
    numbering = Numbering()
    codes = numbering.codes(plain.odd_cells)
    distinct = numbering.cells()
    odd_values = plain_floats(distinct, mark)
    unread = np.flatnonzero(np.isnan(odd_values))
    odd_values[unread] = [_value(text, mark, fractions) for text in texts_at(distinct, unread)]
    values = plain.values
    if not np.isnan(odd_values).all():
        values = values.copy()
        values[plain.odd_rows] = odd_values[codes]
    return ParsedColumn(values, distinct)


def _value(cell: str, mark: str, fractions: bool) -> float:
    if plain := notation.plain(cell, mark):
        return float(plain)
    ratio = notation.ratio(cell) if fractions else None
    return ratio[0] / ratio[1] if ratio else math.nan


def to_floats(cells: bytes, mark: str = ".", fractions: bool = False) -> Floats:
    """The nearest doubles: NaN for what is no number, and infinite for what is too large."""
    return parse_column(Grid.of_column(cells), 0, mark, fractions).values


def plain_floats(cells: bytes, mark: str = ".") -> Floats:
    """The quick part: NaN also for what is not plainly spelled, or is hard to round."""
    values = np.empty(count_of(b"\0", cells))
    _cells.parse(cells, mark.encode(), values, _NONE, _NONE)
    return values


def texts_at(cells: bytes, rows: Ints) -> Iterator[str]:
    bounds = cell_starts(cells)
    spans = zip(bounds[rows].tolist(), bounds[rows + 1].tolist(), strict=True)
    return (cells[start : stop - 1].decode(errors="replace") for start, stop in spans)


class Decimals(NamedTuple):
    """Numbers as digits / 10^places. The digits are int64, or Python's integers if need be."""

    digits: Array
    places: Ints


class TooLong(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def to_decimals(cells: bytes, mark: str = ".") -> Decimals:
    """The exact values of cells that are all numbers."""
    count = count_of(b"\0", cells)
    values, sizes, places = np.empty(count), np.empty(count, np.uint64), np.empty(count, np.int64)
    _cells.parse(cells, mark.encode(), values, sizes, places)
    rows = np.flatnonzero(np.isnan(values) | (np.abs(places) > MAX_DIGITS))
    digits = sizes.astype(np.int64 if sizes.max() < 2**63 and not len(rows) else object)
    np.negative(digits, digits, where=values < 0)
    for row, cell in zip(rows.tolist(), texts_at(cells, rows), strict=True) if len(rows) else ():
        number, _, power = (plain := notation.plain(cell, mark) or "").partition("e")
        whole, _, part = number.partition(".")
        if len(plain) > MAX_DIGITS or abs(shift := len(part) - int(power or 0)) > MAX_DIGITS:
            raise TooLong(row)
        digits[row], places[row] = int(whole + part), shift
    return Decimals(digits, places)


def narrowed(whole: Array) -> "Array | None":
    """Whole numbers as int64, or as uint64 if only that holds them all."""
    low, high = int(whole.min()), int(whole.max())
    if low >= -(2**63) and high < 2**63:
        return whole.astype(np.int64, copy=False)
    return whole.astype(np.uint64, copy=False) if low >= 0 and high < 2**64 else None


def over_one_denominator(digits: Array, places: Ints) -> tuple[Array, int]:
    """Numerators and their power of ten. They are int64 only if their sum is sure to fit."""
    most = max(int(places.max()), 0)
    shifts = most - places
    widest = int(shifts.max())
    bound = max(int(digits.max()), -int(digits.min()), 1) * 10**widest * len(digits)
    dtype = np.int64 if bound < 2**63 else object
    numerators = digits.astype(dtype, copy=False)
    if widest:
        numerators = numerators * np.array([10**i for i in range(widest + 1)], dtype)[shifts]
    return numerators, 10**most
