"""The numbers and truth values among the cells of a user's file, which come as they were typed."""

import re

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import BARE, Column, Nulls, Textual
from rvgen.errors import SamplingError, shown
from rvgen.kernel.escaping import NumberKind, number_kinds

_WHOLE = {NumberKind.SHORT_WHOLE, NumberKind.LONG_WHOLE}
_DOUBLES = {NumberKind.SHORT_WHOLE, NumberKind.DECIMAL}
_GROUPED_BY_POINTS = re.compile(rb"-?[1-9]\d{0,2}(\.\d{3})+(,\d+)?")


def typed_as(column: Column) -> str | None:
    return column.form.typed_as if isinstance(column.form, Textual) else None


def has_decimal_comma(column: Column) -> bool:
    return isinstance(column.form, Textual) and column.form.decimal_comma


def with_points(form: object, texts: Array) -> Array:
    """Where the form has a decimal comma, its numbers as a format with types spells them."""
    if not (isinstance(form, Textual) and form.decimal_comma and texts.size):
        return texts
    pointed = np.strings.replace(texts, b",", b".").ravel()
    for at in np.flatnonzero(np.strings.find(texts, b".") >= 0).tolist():
        if _GROUPED_BY_POINTS.fullmatch(cell := texts.flat[at]):
            pointed[at] = cell.replace(b".", b"").replace(b",", b".")
    is_number = number_kinds(pointed) >= NumberKind.SHORT_WHOLE
    return np.where(is_number, pointed, texts.ravel()).reshape(texts.shape)


def without_bare_marks(kind: str | None, texts: Array) -> tuple[Array, Mask]:
    """A contiguous block of the cells less any `BARE`, and which of them had it."""
    texts = np.ascontiguousarray(texts)
    if kind != "json":
        return texts, np.zeros(texts.shape, np.bool_)
    codes = texts.view(np.uint8).reshape(texts.size, texts.itemsize)
    is_bare = codes[:, 0] == BARE[0]
    if is_bare.any():
        shifted = np.zeros_like(codes)
        shifted[:, :-1] = codes[:, 1:]
        texts = np.where(is_bare[:, None], shifted, codes).view(texts.dtype).reshape(texts.shape)
    return texts, is_bare.reshape(texts.shape)


def are_booleans(texts: Array) -> Mask:
    found: Mask = (texts == b"true") | (texts == b"false")
    return found


def unspelled(column: Column, texts: Array, missing: "Mask | None") -> "Mask | None":
    """The missing values but for those that a user's file spells, as NA, say. Takes 2-D blocks."""
    if missing is None or typed_as(column) is None or column.nulls is Nulls.EXPECTED:
        return missing
    blank: Mask = missing & (np.ascontiguousarray(texts).view(np.uint8)[:, :: texts.itemsize] == 0)
    return blank


def cell_numbers(column: Column, texts: Array, missing: "Mask | None") -> Array:
    """The values of a column's cells, with 0 for a missing one. Whole numbers stay whole."""
    if missing is not None:
        texts = np.where(missing, b"0", texts)
    name = column.name
    texts, _ = without_bare_marks(typed_as(column), with_points(column.form, texts))
    kinds = number_kinds(texts)
    if np.isin(kinds, list(_WHOLE)).all() and (whole := _whole_types(texts)):
        return texts.astype(min(whole))
    if (words := kinds == NumberKind.NO_NUMBER).any():
        raise _misfit(name, texts[words][0], "is not a plain number")
    numbers = texts.astype(np.float64)
    long = kinds == NumberKind.LONG_WHOLE
    for text, number in zip(texts[long].tolist(), numbers[long].tolist(), strict=True):
        if f"{number:.0f}".encode() != text:
            raise _misfit(name, text, "would be rounded")
    if (infinite := np.isinf(numbers)).any():
        raise _misfit(name, texts[infinite][0], "is too large for a double")
    return numbers


class CellTally:
    """Finds the type that holds all of a column's cells, block after block, and loses nothing."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._types = {"bool", "int64", "uint64", "double"}

    def add(self, texts: Array, is_bare: Mask) -> None:
        """Takes the cells that are not missing, as `without_bare_marks` gives them."""
        if self._kind == "json" and not is_bare.all():
            self._types.clear()
        if "bool" in self._types and not are_booleans(texts).all():
            self._types.remove("bool")
        if self._types <= {"bool"}:
            return
        kinds = number_kinds(texts)
        found = set(np.flatnonzero(np.bincount(kinds)).tolist())
        fitting = {"double"} if found <= _DOUBLES else set()
        if found <= _WHOLE:
            is_negative = texts.view(np.uint8)[:: texts.itemsize] == ord("-")
            fitting |= _whole_types(texts[kinds == NumberKind.LONG_WHOLE])
            if is_negative.any():
                fitting.discard("uint64")
        self._types &= {"bool", *fitting}

    @property
    def arrow_type(self) -> str:
        """By its name in Arrow."""
        liked = ["int64", "uint64", "double", "bool"]
        if self._kind == "boolean":
            liked = ["bool"]
        return next((name for name in liked if name in self._types), "large_string")


def _whole_types(texts: Array) -> set[str]:
    """Those of int64 and uint64 that hold these whole numbers."""
    fitting = set()
    for name in ("int64", "uint64"):
        try:
            texts.astype(name)
        except (OverflowError, ValueError):
            continue
        fitting.add(name)
    return fitting


def _misfit(name: str, text: bytes, problem: str) -> SamplingError:
    cell = text.decode(errors="replace")
    return SamplingError(f"column {shown(name)}: {shown(cell)} {problem}")
