"""From JSON's text to values, and from rows of values to typed cells."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np

from rvgen.arrays import Array, Ints
from rvgen.input.store import Store
from rvgen.input.typed import CellType, Mixed, encoded

# Gives the text of a value that is neither a number nor a string.
Speller: TypeAlias = Callable[[Any], str]


class Number(str):
    """A number with the digits that it was typed with."""

    __slots__ = ()


DECODER = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number)

CELL_TYPES: dict[type, int] = {
    type(None): CellType.NULL.value,
    Number: CellType.NUMBER.value,
    str: CellType.TEXT.value,
    bool: CellType.BOOLEAN.value,
    list: CellType.NESTED.value,
    dict: CellType.NESTED.value,
}
_WORDS = {None: "", True: "true", False: "false"}
# Halves of surrogate pairs, but for those that stand for bytes that are not UTF-8.
_HALF_PAIR = re.compile("[\ud800-\udc7f\udd00-\udfff]")
_SURROGATE_IN_UTF8 = re.compile(rb"\xed[\xa0-\xbf]")


def spelling(value: Any) -> str:
    if isinstance(value, str):
        return value
    return json.dumps(value) if isinstance(value, dict | list) else _WORDS[value]


def as_written(value: Any) -> str:
    """Unlike `spelling`, on which seeded labels depend, it leaves nested numbers unquoted."""
    return "" if value is None else _dumped(value)


def _dumped(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_dumped(key)}:{_dumped(value[key])}" for key in value) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_dumped, value)) + "]"
    return value if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)


def writable(text: str) -> str:
    """Half of a character is in no encoding, so it keeps the escape that it was typed as."""
    return _HALF_PAIR.sub(lambda half: f"\\u{ord(half[0]):04x}", text)


class JsonCells:
    """The values of some rows, by column. What a row lacks takes neither time nor room."""

    def __init__(
        self,
        rows: Sequence[Any],
        width: int,
        places: Mapping[str, int] | None,
        store: Store | None,
        spell: Speller = spelling,
    ) -> None:
        """The rows are objects, whose keys have these places, or else lists of this width."""
        if places is None:
            values = chain.from_iterable(rows)
            columns = np.tile(np.arange(width), len(rows))
        else:
            values = chain.from_iterable(map(dict.values, rows))
            keys = chain.from_iterable(rows)
            # Unknown keys go to one more column, which is never read.
            columns = np.fromiter(map(places.get, keys, repeat(width)), np.int64)
        order = np.argsort(columns, kind="stable")
        row_numbers = np.arange(len(rows), dtype=np.int32)
        self._count = len(rows)
        self._rows = np.repeat(row_numbers, list(map(len, rows)))[order]
        self._firsts = np.searchsorted(columns[order], np.arange(width + 1))
        data, self._types = _spelled(np.fromiter(values, object)[order], spell)
        self._starts, self.size = _cell_starts(data)[self._firsts].tolist(), len(data)
        self._read = store.hold_bytes(data) if store else lambda start, stop: data[start:stop]

        with_other_keys = self._rows[self._firsts[width] :]
        self.first_row_with_other_keys = int(with_other_keys[0]) if len(with_other_keys) else None
        filled = np.bincount(columns[order][self._types != CellType.NULL], minlength=width)
        self.columns_with_nulls: list[int] = np.flatnonzero(filled[:width] < len(rows)).tolist()

    def column(self, index: int) -> Mixed:
        data = self._read(self._starts[index], self._starts[index + 1])
        span = slice(self._firsts[index], self._firsts[index + 1])
        rows, cell_types = self._rows[span], self._types[span]
        if len(rows) == self._count:
            return Mixed(data, cell_types)
        every = np.full(self._count, CellType.NULL, np.uint8)
        every[rows] = cell_types
        # A cell moves on by one NUL for each row above it that lacks the key.
        shifts = np.repeat(rows - np.arange(len(rows)), np.diff(_cell_starts(data)))
        chars = np.zeros(len(data) + self._count - len(rows), np.uint8)
        chars[np.arange(len(data)) + shifts] = np.frombuffer(data, np.uint8)
        return Mixed(chars.tobytes(), every)


def _spelled(values: Array, spell: Speller) -> tuple[bytes, Array]:
    """The cells, each ended by NUL, and their types."""
    texts = values.tolist()
    cell_types = np.frombuffer(bytes(map(CELL_TYPES.__getitem__, map(type, texts))), np.uint8)
    is_spelled = (cell_types == CellType.NUMBER) | (cell_types == CellType.TEXT)
    for at in np.flatnonzero(~is_spelled).tolist():
        texts[at] = spell(texts[at])
    data = encoded(texts)
    if _SURROGATE_IN_UTF8.search(data):
        data = encoded(list(map(writable, texts)))
    return data, cell_types


def _cell_starts(data: bytes) -> Ints:
    """Of each cell, and then of what would follow."""
    return np.flatnonzero(np.frombuffer(b"\0" + data, np.uint8) == 0)
