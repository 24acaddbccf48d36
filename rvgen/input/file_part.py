"""Some rows of a file, as `read_columns` takes them. The kinds of columns are judged here."""

import re
from collections.abc import Sequence
from itertools import filterfalse

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import Temporal
from rvgen.errors import shown
from rvgen.input import notation, timestamps
from rvgen.input.cells import joined_lines, spelled
from rvgen.input.parts import JUDGED_CELLS, ColumnKind, is_whole
from rvgen.input.table import DataTable
from rvgen.input.typed import Moments

# So many different words among a column's first numbers are no slips: it holds codes.
_WORDS_OF_CODES = 5
_INTEGER = re.compile(r"[-+]?\d+")
_PLAIN_NUMBERS = re.compile(
    rb"(?:-?(?:0|[1-9]\d*+)(?:\.\d++)?(?:e[-+]?\d++)?\0){1,%d}" % JUDGED_CELLS
)
_ZERO_IN_FRONT = re.compile(r"0\d")


class FilePart:
    """A `SourcePart` over a table's cells."""

    def __init__(self, table: DataTable) -> None:
        self.table = table
        self.where = table.where

    @property
    def lines(self) -> "range | Ints":
        return joined_lines([block.lines for block in self.table.blocks])

    def judge(self, index: int) -> ColumnKind | None:
        table = self.table
        if table.is_binary(index) and not np.isnan(array := table.array(index)).all():
            return ColumnKind("numbers", is_real=array.dtype.kind == "f")
        first = table.blocks[0].cells(index)
        if isinstance(first, Moments):
            return ColumnKind(timestamps.widest(first.form))
        if isinstance(first, bytes) and (plain := self._plain_numbers(first)):
            return ColumnKind("numbers", is_real=b"." in plain or b"e" in plain)
        return self._judge_texts(index)

    def _plain_numbers(self, cells: bytes) -> bytes | None:
        """The first cells, if all are plain numbers. A wide table needs this short cut."""
        if self.table.origin.dialect.marks_of_missing or not (match := _PLAIN_NUMBERS.match(cells)):
            return None
        is_all = match.end() == len(cells) and len(self.table.blocks) == 1
        return match[0] if is_all or match[0].count(0) == JUDGED_CELLS else None

    def _judge_texts(self, index: int) -> ColumnKind | None:
        table, origin = self.table, self.table.origin
        if not (values := table.first_values(index)):
            return None
        if form := timestamps.form_of(values):
            return ColumnKind(form)
        cells = table.evidence(index)
        if not notation.mostly_numbers(cells):
            return ColumnKind("labels", has_nulls=all(map(timestamps.starts_like_one, cells)))
        are_digits = origin.dialect.decimal is None and all(map(str.isdigit, cells))
        if are_digits and any(map(_ZERO_IN_FRONT.match, cells)):
            return ColumnKind("labels", is_code=True)
        others = list(filterfalse(notation.is_amount, values))
        if len(set(others)) < _WORDS_OF_CODES:
            if index in origin.text_columns and origin.dialect.decimal is None:
                doubt = (
                    f"{table.source}: {origin.name(index)} is stored as text, so it is taken for"
                    " labels; to read it as numbers, give --decimal-mark point or comma"
                )
                return ColumnKind("labels", is_code=True, doubt=doubt)
            return ColumnKind("numbers", is_real=not all(map(_INTEGER.fullmatch, values)))
        if 2 * len(others) > len(values):
            return ColumnKind("labels", has_nulls=False)
        doubt = (
            f"{table.source}: {origin.name(index)} is taken for labels, since it has"
            f" {shown(others[0])} and others among numbers"
        )
        return ColumnKind("labels", has_nulls=False, doubt=doubt)

    def present(
        self, numbers: Sequence[int], labels: Sequence[int], times: Sequence[int], *, nan: bool
    ) -> Mask:
        return self.table.present(numbers, labels, times, nan=nan)

    def numbers(self, index: int, kept: Mask, exact: bool) -> Array:
        values = self.table.numbers(index, kept=kept)
        self.table.warn_of_sentinel(index, values, kept)
        if not (exact and len(values) and is_whole(values)):
            return values
        size = max(-values.min(), values.max())
        if size < 2**53:
            return values.astype(np.int64)
        integers = self.table.only(kept).integers(index) if size <= 2**64 else None
        return values if integers is None else integers

    def codes(self, index: int, kept: Mask) -> tuple[Ints, list[str]]:
        return self.table.only(kept).codes(index)

    def ticks(self, index: int, kept: Mask, form: Temporal) -> "Ints | None":
        if not isinstance(self.table.blocks[0].cells(index), Moments):
            return None
        if (moments := self.table.only(kept).moments(index)) is None:
            return None if kept.any() else np.empty(0, np.int64)
        return moments.ticks * (moments.form.tick // form.tick)

    def decimals(self, index: int, kept: Mask) -> int | None:
        return self.table.only(kept).decimals(index)

    def spelled(self, index: int) -> bytes:
        return b"".join(spelled(cells) for _, cells in self.table.pieces(index))
