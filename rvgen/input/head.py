"""The first rows of a table that is passed on, which settle the types of its columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import Column, Nulls, Temporal
from rvgen.errors import shown
from rvgen.input import timestamps
from rvgen.input.cells import Columns, texts_of
from rvgen.input.chunks import ColumnTyper, NotWhole, Request
from rvgen.input.file_part import FilePart
from rvgen.input.origin import Origin, Storage
from rvgen.input.parts import ColumnKind, StrayCell, is_whole
from rvgen.input.passing import TextPassage, ValuePassage, labels_for, passage_for, shifts
from rvgen.input.table import DataTable
from rvgen.input.typed import CellType, Moments

# So many rows show whether a column's numbers are all whole, and how fine its times are.
HEAD_ROWS = 10_000
# A wide table has fewer.
_HEAD_BYTES = 16 << 20
# 31/01/2026, 31 Jan 2026, Jan 31, 2026 and 2026/01/31.
_LOCAL_DATE = re.compile(
    r"(\d\d?[-/. ](\d\d?|[A-Z][a-z]{2,8})[-/. ]|[A-Z][a-z]{2,8} \d\d?, )\d{4}\b|\d{4}/\d\d?/\d"
)
_MIDNIGHT = re.compile(r"[\d-]+[T ]00:00(?::00(?:\.0+)?)?(?![:.\d])")


@dataclass(frozen=True)
class TypedReading:
    """A column as a formula reads its numbers, dates or times. A stray cell is an error."""

    position: int
    dtype: str
    form: Temporal | None = None
    # True and false are 1 and 0.
    is_boolean: bool = False

    def column(self, name: str) -> Column:
        return Column(name, self.dtype, form=self.form, nulls=Nulls.POSSIBLE)

    def block(self, table: DataTable) -> tuple[Array, Mask]:
        if self.is_boolean:
            return self._booleans(table)
        typer = ColumnTyper(Request(self.position), "", lenient=False, dtype=self.dtype)
        if self.form is not None:
            typer.judgement = ColumnKind(widest := timestamps.widest(self.form))
            piece = typer.piece(FilePart(table), table.present([], times=[self.position]))
            if widest.unit == self.form.unit:
                return piece.values, piece.missing
            ticks, rest = np.divmod(piece.values, self.form.tick)
            self._refuse_any(table, rest != 0, "has finer decimals than the cells above it")
            return ticks, piece.missing
        typer.judgement = ColumnKind("numbers")
        try:
            piece = typer.piece(FilePart(table), table.present([self.position]))
        except NotWhole as error:
            names = table.names
            name = names[self.position] if names else f"c{self.position + 1}"
            advice = (
                f"to read it as decimals, of some 16 digits, write {name}/1 wherever a formula has"
                f' {name}; format("{{{name}}}") has it as typed'
            )
            raise StrayCell(f"{error}; {advice}") from None
        return piece.values, piece.missing

    def gaps(self, table: DataTable) -> Mask:
        """The mask of `block`, which no stray cell prevents."""
        if self.form is not None or self.is_boolean:
            return ~table.present([], times=[self.position])
        return ~table.present([self.position])

    def _booleans(self, table: DataTable) -> tuple[Array, Mask]:
        missing = ~table.present([], [self.position])
        words = np.strings.lower(texts_of(table.blocks[0].cells(self.position)))
        is_stray = ~missing & ~np.isin(words, ["true", "false"])
        self._refuse_any(table, is_stray, "is not true or false, as the cells above it are")
        return (words == "true").astype(np.int64), missing

    def _refuse_any(self, table: DataTable, is_stray: Mask, problem: str) -> None:
        if is_stray.any():
            cell = table.cell(row := int(is_stray.argmax()), self.position)
            raise StrayCell(f"{table.where(row, self.position)}: {shown(cell)} {problem}", cell)


# A way to make a column's blocks.
Taker: TypeAlias = TextPassage | ValuePassage | TypedReading


class Head:
    """It counts rows, and not chunks, so that no type depends on how the bytes were cut."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self._blocks: list[Columns] = []
        self.rows = self._size = 0

    @property
    def is_full(self) -> bool:
        return self.rows >= HEAD_ROWS or self._size >= _HEAD_BYTES

    def add(self, table: DataTable) -> None:
        for block in table.blocks:
            count = min(len(block.lines), HEAD_ROWS - self.rows)
            self._blocks.append(block.between(0, count))
            self.rows, self._size = self.rows + count, self._size + block.size

    @property
    def _table(self) -> DataTable:
        return DataTable(self.origin, self._blocks)

    def kind(self, index: int) -> ColumnKind | None:
        if not self.rows:
            return None
        kind = FilePart(table := self._table).judge(index)
        is_text = self.origin.storage is Storage.PYTHON and table.cell_types(index) == {
            CellType.TEXT
        }
        if kind and kind.kind == "numbers" and is_text:
            # Python's text is never a number.
            return ColumnKind("labels", has_nulls=False)
        return kind

    def doubt(self, index: int) -> str | None:
        """A warning for whoever reads a column in a formula."""
        kind, declared = self.kind(index), self.origin.declared.get(index)
        if declared and declared.zone and shifts(declared.zone):
            return (
                f"{self.origin.source}: formulas read {self.origin.name(index)} on the clock of"
                f" UTC, since that of {declared.zone} shifts; the instants are the same"
            )
        if kind is None or kind.kind != "labels" or kind.doubt:
            return kind.doubt if kind else None
        values = self._table.first_values(index)
        if not (values and all(map(_LOCAL_DATE.match, values))):
            return None
        return (
            f"{self.origin.source}: {self.origin.name(index)} is taken for labels, since only dates"
            f" such as 2026-01-31 are read as dates, and it has {shown(values[0])}"
        )

    def why_labels(self, index: int) -> str:
        """For a column of labels, the end of a message that refuses them as numbers."""
        kind, values = self.kind(index), self._table.first_values(index)
        if kind is None or not values:
            return ""
        subject = f"{self.origin.name(index)} of {self.origin.source} holds labels"
        if not kind.is_code:
            return f'{subject}, such as {shown(values[0])}, which go in double quotes: x == "a"'
        code = next((each for each in values if each.startswith("0")), values[0])
        return (
            f'{subject}, since {shown(code)} looks like a code: compare it with "{code}" in'
            " quotes, or read it as numbers with --decimal-mark point"
        )

    def has_only_midnights(self, index: int) -> bool:
        """Whether it is a column of datetimes that could as well be dates."""
        texts = self._table.first_values(index)
        return bool(texts) and all(map(_MIDNIGHT.match, texts))

    def is_boolean(self, index: int) -> bool:
        return self._table.cell_types(index) == {CellType.BOOLEAN}

    def untouched(self, index: int) -> Taker:
        """How a column's cells are written as they came."""
        return passage_for(self._table, index, self.kind(index))

    def typed(self, index: int) -> Taker:
        """How a formula reads a column. One that starts empty counts as numbers."""
        table, kind = self._table, self.kind(index)
        if kind is None:
            return TypedReading(index, "float64")
        if self.is_boolean(index):
            return TypedReading(index, "int64", is_boolean=True)
        if isinstance(kind.kind, Temporal):
            return TypedReading(index, "int64", self._form(index, kind.kind))
        if kind.kind == "labels":
            return labels_for(table, index, kind)
        values = table.floats(index)
        is_real = kind.is_real or not is_whole(values[np.isfinite(values)])
        return TypedReading(index, "float64" if is_real else "int64")

    def doubles(self, index: int) -> Taker:
        """How a formula reads a column of numbers if it has no need of their being whole."""
        return TypedReading(index, "float64")

    def _form(self, index: int, widest: Temporal) -> Temporal:
        """As fine as the cells are written, and on their clock if they share one."""
        first, declared = self._blocks[0].cells(index), self.origin.declared.get(index)
        if isinstance(first, Moments):
            return first.form
        texts = [text for _, cells in self._table.pieces(index) for text in texts_of(cells)]
        form = timestamps.as_written(texts, widest)
        # The first rows may all be of one season.
        return (
            form._replace(offset=0)
            if declared and declared.zone and shifts(declared.zone)
            else form
        )


# Says how to take a column, given the first rows.
Choice: TypeAlias = Callable[[Head, int], Taker]
