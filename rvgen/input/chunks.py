"""The chunks of `read_columns`, and the typing of one column as they pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any, Literal, NamedTuple

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import Column, Labels, Temporal
from rvgen.errors import shown
from rvgen.input import timestamps
from rvgen.input.parts import ColumnKind, Kind, SourcePart, StrayCell, row_among


class Request(NamedTuple):
    """A column to be typed, by its index from 0."""

    position: int
    # What to read it as, if not as its own kind.
    kind: Literal["numbers", "labels"] | None = None
    # Whether whole numbers come as integers. Otherwise all numbers are doubles.
    exact: bool = True
    # Whether labels keep their codes. Otherwise each chunk has its own, and no table grows.
    lasting: bool = True


@dataclass(frozen=True)
class Piece:
    """One column of one chunk."""

    column: Column
    # Which of the chunk's rows lack a value, and the values of the others.
    missing: Mask
    present: Array
    # The start of a message about the cell in one of the chunk's rows.
    where: Callable[[int], str]
    # The places after the point with which the numbers were written, if that is known.
    written_decimals: Callable[[], int | None] = lambda: None
    # For dates and times that were text: gives the same values as indices into some texts.
    as_labels: Callable[[], tuple[Ints, Sequence[str]]] | None = None
    # In a lenient reading: the cell that has turned the column into labels, from this chunk on.
    stray: StrayCell | None = None
    # What the column was until that cell.
    was: Kind | None = None

    @cached_property
    def values(self) -> Array:
        """A value for each row of the chunk, with 0 where it is missing."""
        if len(self.present) == len(self.missing):
            return self.present
        values = np.zeros(len(self.missing), self.present.dtype)
        values[~self.missing] = self.present
        return values


@dataclass(frozen=True)
class ColumnChunk:
    """Some rows: a piece for each request, and the cells of every column behind them."""

    pieces: list[Piece]
    # The line of the file on which each row starts; or its number, where there are no lines.
    lines: "range | Ints"
    # Gives the cells of any column as they were typed, in UTF-8, with a NUL after each.
    spelled: Callable[[int], bytes]


class NotWhole(StrayCell):
    """A number does not fit among the integers above it."""


class ColumnTyper:
    """Types one column, part after part.

    A `lenient` one lets the column widen: from integers to doubles, from dates to datetimes, and
    from anything to labels. Otherwise it keeps the type of its first part, or raises `StrayCell`.
    """

    def __init__(
        self, request: Request, name: str, lenient: bool, dtype: str | None = None
    ) -> None:
        """A `dtype` settles that of its numbers in advance."""
        self.request, self._name, self._lenient = request, name, lenient
        self.judgement: ColumnKind | None = None
        if request.kind is not None:
            self.judgement = ColumnKind(request.kind, has_nulls=request.kind == "numbers")
        self._dtype = dtype
        self._codes: dict[str, int] = {}
        self._texts: list[str] = []
        self._columns: dict[np.dtype[Any], Column] = {}

    def piece(self, part: SourcePart, kept: Mask) -> Piece:
        """A column counts as numbers for as long as it has no values."""
        judgement = self.judgement or ColumnKind("numbers", is_real=True)
        if not self._lenient:
            self.judgement = judgement
            if judgement.is_real:
                self._dtype = "float64"
        try:
            return self._typed(part, kept, judgement.kind)
        except StrayCell as stray:
            if not self._lenient or self.request.kind is not None:
                raise
            self.judgement = judgement._replace(kind="labels")
            return replace(self._labels(part, kept), stray=stray, was=judgement.kind)

    def _typed(self, part: SourcePart, kept: Mask, kind: Kind) -> Piece:
        if isinstance(kind, Temporal):
            return self._times(part, kept, kind)
        return self._numbers(part, kept) if kind == "numbers" else self._labels(part, kept)

    def _piece(
        self, part: SourcePart, kept: Mask, values: Array, column: Column, **rest: Any
    ) -> Piece:
        where = partial(part.where, index=self.request.position)
        return Piece(column, ~kept, values, where, **rest)

    def _stray(self, part: SourcePart, kept: Mask, at: int, cell: str, problem: str) -> StrayCell:
        """`at` counts the rows that are kept."""
        where = part.where(row_among(kept, at), self.request.position)
        return StrayCell(f"{where}: {shown(cell)} {problem}", cell)

    def _numbers(self, part: SourcePart, kept: Mask) -> Piece:
        index = self.request.position
        values = part.numbers(index, kept, self.request.exact and self._dtype != "float64")
        if not self._lenient:
            self._dtype = self._dtype or values.dtype.name
            values = self._in_first_type(part, kept, values)
        column, decimals = self._of_numbers(values.dtype), partial(part.decimals, index, kept)
        return self._piece(part, kept, values, column, written_decimals=decimals)

    def _of_numbers(self, dtype: "np.dtype[Any]") -> Column:
        """It is kept, since a wide table has many small pieces and NumPy is slow to name a type."""
        if dtype not in self._columns:
            self._columns[dtype] = Column(self._name, dtype.name)
        return self._columns[dtype]

    def _in_first_type(self, part: SourcePart, kept: Mask, values: Array) -> Array:
        if values.dtype == self._dtype:
            return values
        with np.errstate(invalid="ignore"):
            whole = values.astype(self._dtype)
        if (changed := whole != values).any():
            at = int(changed.argmax())
            problem = f"is no whole number of the type {self._dtype}, as those above it are"
            if values[at] % 1 == 0:
                problem = f"is a whole number beyond the type {self._dtype}"
            stray = self._stray(part, kept, at, str(values[at]), problem)
            raise NotWhole(str(stray), stray.cell)
        return whole

    def _labels(self, part: SourcePart, kept: Mask) -> Piece:
        codes, texts = part.codes(self.request.position, kept)
        if self.request.lasting:
            codes, texts = self._lasting_codes(texts)[codes], self._texts
        return self._piece(part, kept, codes, Column(self._name, "int64", Labels(texts)))

    def _lasting_codes(self, texts: list[str]) -> Ints:
        lasting = np.fromiter(map(self._codes.get, texts, repeat(-1)), np.int64, len(texts))
        for at in np.flatnonzero(lasting < 0).tolist():
            lasting[at] = self._codes[texts[at]] = len(self._texts)
            self._texts.append(texts[at])
        return lasting

    def _times(self, part: SourcePart, kept: Mask, form: Temporal) -> Piece:
        index, as_labels = self.request.position, None
        ticks = part.ticks(index, kept, form)
        if ticks is None:
            as_labels = partial(part.codes, index, kept)
            # No label is needed, unless a cell is spelled in a rare way or is a stray.
            ticks = timestamps.usual_ticks(part.spelled(index), kept, form)
        if ticks is None:
            codes, texts = part.codes(index, kept)
            if self._lenient and form == timestamps.DATE and texts:
                is_wider = timestamps.form_of(texts) == timestamps.DATETIME
                form = timestamps.DATETIME if is_wider else form
                self.judgement = ColumnKind(form)
            try:
                ticks = timestamps.to_ticks(texts, form)[codes]
            except timestamps.NotATime as error:
                at, problem = int(np.argmax(codes == error.index)), f"is no {_noun(form)}"
                raise self._stray(part, kept, at, texts[error.index], problem) from None
        column = Column(self._name, "int64", form=form)
        return self._piece(part, kept, ticks, column, as_labels=as_labels)


def _noun(form: Temporal) -> str:
    if form.kind != "datetime":
        return f"{form.kind} like the others"
    return f"datetime {'without' if form.offset is None else 'with'} an offset, like the others"
