"""Numbers the groups of `--by` as chunks pass, and puts them in order at the end."""

from collections.abc import Sequence
from typing import TypeAlias
from unicodedata import normalize

import numpy as np

from rvgen.analysis.times import TimeSpelling
from rvgen.arrays import Array, Ints
from rvgen.columns import USUAL_NAME, Temporal
from rvgen.errors import InputError, ParameterError, shown
from rvgen.input.chunks import Piece, Request
from rvgen.input.numbering import Numbering
from rvgen.input.reader import ColumnSource

MAX_GROUPS = 100_000

# A number, a label, a date or time in ISO 8601, or None for the rows that lack a value.
GroupValue: TypeAlias = float | str | None


class Grouping:
    """Ask a lenient `source.chunks` for the `requests`, and give `codes` their pieces."""

    def __init__(
        self, source: ColumnSource, by: Sequence[str | int], most: int = MAX_GROUPS
    ) -> None:
        self.indices = list(dict.fromkeys(source.find(column, "--by") for column in by))
        self.names = [source.name(index) or USUAL_NAME for index in self.indices]
        if len(set(self.names)) < len(self.names):
            raise ParameterError("the columns of --by must have different names")
        self.requests = [Request(index) for index in self.indices]
        self.most = most
        self._columns = [_GroupColumn() for _ in self.indices]
        self._combinations = Numbering()

    @property
    def count(self) -> int:
        return len(self._columns[0].codes) if len(self._columns) == 1 else self._combinations.count

    def codes(self, pieces: Sequence[Piece]) -> Ints:
        """The group of each row. Groups are numbered from 0, and keep their numbers."""
        codes = [column.add(piece) for column, piece in zip(self._columns, pieces, strict=True)]
        found = codes[0] if len(codes) == 1 else _number(self._combinations, np.stack(codes, 1))
        if self.count > self.most:
            raise InputError(
                f"--by {', '.join(map(shown, self.names))} makes more than the limit of"
                f" {self.most:,} groups; group by a column with fewer values, or round it first"
            )
        return found

    def ordered(self) -> list[tuple[int, dict[str, GroupValue]]]:
        """Each group's number and its values by name, in rising order. Missing values are last."""
        if len(self._columns) == 1:
            members = np.arange(self.count).reshape(1, -1)
        else:
            members = self._combinations.known[0].view(np.int64).reshape(-1, len(self._columns)).T
        ranks = [
            column.ranks()[codes] for column, codes in zip(self._columns, members, strict=True)
        ]
        values = [column.values() for column in self._columns]
        ordered = []
        for group in np.lexsort(ranks[::-1]).tolist():
            columns = zip(self.names, values, members[:, group].tolist(), strict=True)
            ordered.append((group, {name: own[code] for name, own, code in columns}))
        return ordered


def split_rows(codes: Array, count: int) -> tuple[Ints, list[int]]:
    """An order that keeps each group's rows in turn: g has order[starts[g]:starts[g + 1]]."""
    # NumPy sorts integers of up to 16 bits by radix.
    order = np.argsort(codes.astype(np.min_scalar_type(count), copy=False), kind="stable")
    starts = np.searchsorted(codes[order], np.arange(count, dtype=codes.dtype))
    return order, [*starts.tolist(), len(codes)]


def _number(numbering: Numbering, rows: Array) -> Ints:
    """Rows with the same bytes get the same number."""
    data = np.ascontiguousarray(rows).reshape(-1).view(np.uint8)
    return numbering.number(data, np.arange(len(rows) + 1) * (len(data) // max(len(rows), 1)))


class _GroupColumn:
    """Numbers the values of one column, whose type may widen from chunk to chunk."""

    def __init__(self) -> None:
        # Dates and times are in microseconds.
        self.codes: dict[GroupValue, int] = {}
        self._times: TimeSpelling | None = None
        # For each type of array: the numbering of its bit patterns, and their codes.
        self._patterns: dict[str, tuple[Numbering, Ints]] = {}
        self._label_codes = np.empty(0, np.int64)

    def add(self, piece: Piece) -> Ints:
        if piece.stray:
            self._turn_to_labels(piece.stray)
        column = piece.column
        if column.labels is not None:
            new = [normalize("NFC", text) for text in column.labels.texts[len(self._label_codes) :]]
            self._label_codes = self._extended(self._label_codes, new)
            present = self._label_codes[piece.present]
        elif isinstance(column.form, Temporal):
            self._times = self._times or TimeSpelling()
            present = self._codes_of(self._times.microseconds(piece.present, column.form))
        else:
            present = self._codes_of(piece.present)
        if len(present) == len(piece.missing):
            return present
        codes = np.full(len(piece.missing), self.codes.setdefault(None, len(self.codes)))
        codes[~piece.missing] = present
        return codes

    def _extended(self, codes: Ints, values: Sequence[GroupValue]) -> Ints:
        if not values:
            return codes
        return np.append(codes, [self.codes.setdefault(each, len(self.codes)) for each in values])

    def _codes_of(self, values: Array) -> Ints:
        kind = values.dtype.kind
        numbering, codes = self._patterns.get(kind) or (Numbering(), np.empty(0, np.int64))
        numbers = _number(numbering, values)
        codes = self._extended(codes, numbering.known[0].view(values.dtype)[len(codes) :].tolist())
        self._patterns[kind] = numbering, codes
        return codes[numbers]

    def _turn_to_labels(self, stray: InputError) -> None:
        """Of the values that have gone by, only whole numbers show how they were spelled."""
        if any(value is not None for value in self.codes) and (
            self._times or any(isinstance(value, float) for value in self.codes)
        ):
            raise stray
        self.codes = {None if key is None else str(key): code for key, code in self.codes.items()}

    def ranks(self) -> Ints:
        """The place of each code in rising order."""
        keys = sorted(self.codes, key=lambda value: (value is None, value))
        return np.argsort([self.codes[key] for key in keys])

    def values(self) -> list[GroupValue]:
        """The value of each code."""
        are_real = any(isinstance(value, float) for value in self.codes)
        values: list[GroupValue] = []
        for value in self.codes:
            if value is None or isinstance(value, str):
                values.append(value)
            elif self._times:
                values.append(self._times.spell(value))
            else:
                values.append(value + 0.0 if are_real else value)
        return values
