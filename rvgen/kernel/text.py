"""Rows of numbers and labels to text."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.kernel import _text

LEAST_OUTPUT = 48
SLOT = 32  # Short strings are copied in one move of this size.
_PADDING = bytes(SLOT)
_SHORTEST, _FIXED, _SIGNED, _UNSIGNED, _SIGNIFICANT, _PADDED, _LABEL, _EXPONENTIAL = range(8)
_BASES = {"x": 8, "X": 9, "b": 10}
_KINDS = {"f": _SHORTEST, "i": _SIGNED, "u": _UNSIGNED, "S": _PADDED}


class Strings(NamedTuple):
    """Byte strings end to end: the i-th is data[offsets[i]:offsets[i + 1]]."""

    data: bytes
    offsets: Ints

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        """The texts in UTF-8. Bytes that came undecoded from the command line are restored."""
        offsets = np.zeros(len(texts) + 1, np.int64)
        joined = "".join(texts)
        data = joined.encode(errors="surrogateescape")
        if len(data) == len(joined):
            lengths = map(len, texts)
        else:
            lengths = map(len, map(str.encode, texts, repeat("utf-8"), repeat("surrogateescape")))
        np.cumsum(np.fromiter(lengths, np.int64, len(texts)), out=offsets[1:])
        return cls(data + _PADDING, offsets)

    def longest(self) -> int:
        return int(np.diff(self.offsets).max(initial=0))


class Padding(NamedTuple):
    """As in Python's format specifications. The width counts characters."""

    width: int = 0
    align: str = ">"
    fill: str = " "


class Run(NamedTuple):
    """Adjacent columns of one kind, as a 2-D array with any strides."""

    values: Array  # float64, int64, an unsigned type, or texts of type S
    labels: Strings | None = None  # If given, the values are indices into these.
    decimals: int | None = None  # Fixed places.
    digits: int | None = None  # Significant digits.
    # Python's x, X or b for whole numbers; or its e for doubles, with `digits`.
    notation: str | None = None
    padding: Padding = Padding()
    # Where `null` stands in place of the value.
    missing: "Mask | None" = None
    null: str = ""

    def described(self) -> tuple[Any, ...]:
        values = self.values
        if values.dtype.kind == "u":
            values = values.astype(np.uint64, copy=False)
        missing = b"" if self.missing is None else np.ascontiguousarray(self.missing)
        width, align, fill = self.padding
        field = width, align, fill.encode(errors="surrogateescape")
        nulls = missing, self.null.encode() + _PADDING
        return *self._kind_and_precision(), values, *nulls, *field, *(self.labels or ())

    def _kind_and_precision(self) -> tuple[int, int]:
        kind = _KINDS[self.values.dtype.kind]
        if self.labels is not None:
            return _LABEL, 0
        if self.notation in _BASES:
            return _BASES[self.notation], kind == _SIGNED
        if kind == _SHORTEST and self.digits is not None:
            return _EXPONENTIAL if self.notation == "e" else _SIGNIFICANT, self.digits
        if kind == _SHORTEST and self.decimals is not None:
            return _FIXED, self.decimals
        return kind, 0


def spell_rows(
    out: Array, runs: Sequence[Run], separators: Strings, start: int = 0
) -> tuple[int, int]:
    """Writes each value and then its column's separator, row by row, while they fit in `out`.

    Begins at value number `start`. Returns the bytes written and the next value's number.
    Floats are spelled as by `repr`, or with decimals or digits as by `format`.
    """
    described = tuple(run.described() for run in runs)
    return _text.write_rows(out, described, *separators, start)
