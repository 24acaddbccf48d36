"""Searches and rewrites contiguous arrays of NumPy's type S, whose texts end at the first NUL."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.kernel import _escaping
from rvgen.kernel.text import SLOT, Strings

# The bytes of a row in a table of replacements. The last is the replacement's length.
_REPLACEMENT = 8


class NumberKind(IntEnum):
    """What a text spells. From SHORT_WHOLE on, it is a number by the grammar of JSON."""

    NO_NUMBER = 0
    # Such as 007, .5 and 1e999, which JSON or a double would not keep.
    LOOSE = 1
    # Of up to 15 digits, which a double holds.
    SHORT_WHOLE = 2
    LONG_WHOLE = 3
    # Of up to 17 significant digits, as a double may need.
    DECIMAL = 4
    LONG_DECIMAL = 5


def among(members: bytes) -> Mask:
    """A table that says of each byte whether it is one of these."""
    table = np.zeros(256, np.bool_)
    table[list(members)] = True
    return table


def holds_any(texts: Array, members: bytes) -> bool:
    """Whether any text has one of these bytes. This is far quicker than `containing`."""
    return _escaping.holds_any(texts, members)


def containing(texts: Array, members: bytes) -> Mask:
    """Which texts have one of these bytes."""
    found = np.zeros(texts.shape, np.bool_)
    if holds_any(texts, members):
        _escaping.containing(found, texts, texts.itemsize, among(members))
    return found


def number_kinds(texts: Array) -> Array:
    """The `NumberKind` of each text."""
    kinds = np.empty(texts.shape, np.uint8)
    _escaping.number_kinds(kinds, texts, texts.itemsize)
    return kinds


def replacement_table(replaced: Mapping[str, str]) -> Array:
    """What each byte becomes, for `rewrite`. Only ASCII is replaced, by up to seven characters."""
    table = np.zeros((256, _REPLACEMENT), np.uint8)
    table[:, 0], table[:, -1] = np.arange(256), 1
    for character, text in replaced.items():
        table[ord(character)] = [*text.encode().ljust(_REPLACEMENT - 1), len(text)]
    return table


def rewrite(texts: Array, table: Array, mark: str, marked: Mask, guarded: Mask) -> Strings:
    """The texts with their bytes replaced.

    Those that are `guarded` begin with an apostrophe, and those that are `marked` stand in marks.
    """
    data = np.empty(int(table[:, -1].max()) * texts.nbytes + 3 * texts.size + SLOT, np.uint8)
    offsets = np.zeros(texts.size + 1, np.int64)
    mark_byte = mark.encode() or b"\0"
    _escaping.rewrite(data, offsets[1:], texts, texts.itemsize, table, mark_byte, marked, guarded)
    return Strings(data[: offsets[-1] + SLOT].tobytes(), offsets)
