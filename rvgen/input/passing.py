"""A user's columns as blocks for the encoders, with no cell changed."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import BARE, OPEN_TEXT, Column, Declared, Nulls, Temporal, Textual, as_typed
from rvgen.errors import shown
from rvgen.input import notation
from rvgen.input.cells import Columns, spelled
from rvgen.input.grid import Grid
from rvgen.input.json_cells import writable
from rvgen.input.layout import Layout
from rvgen.input.origin import Storage
from rvgen.input.parts import ColumnKind, StrayCell
from rvgen.input.table import DataTable
from rvgen.input.typed import CellType, Moments, Numbers, Typed

_SURROGATE = re.compile(rb"\xed[\xa0-\xbf].", re.DOTALL)
_WIDEST_TYPES = {"i": "int64", "u": "uint64", "f": "float64"}


class LaidOut(NamedTuple):
    """Where a column's cells lie, and their types if they have any."""

    grid: Grid
    position: int
    types: "Array | None" = None


@dataclass(frozen=True)
class TextPassage:
    """A column that passes as text. Any thread may use it."""

    position: int
    form: Textual
    # Whether the spaces around a cell are only layout.
    trims: bool
    # Whether NA and the like are missing values in it.
    has_nulls: bool
    # The user's own marks of a missing value.
    marks: frozenset[str]
    declared: Declared | None = None

    def column(self, name: str) -> Column:
        form = self.form
        return Column(name, form.dtype, form=form, nulls=Nulls.POSSIBLE, declared=self.declared)

    def check(self, table: DataTable) -> None:
        """Refuses a missing value under --missing error, and tells of a guessed encoding."""
        origin, index = table.origin, [self.position]
        if origin.dialect.missing == "error":
            labels, others = ([], index) if self.has_nulls else (index, [])
            table.present([], labels, others)
        if origin.text and origin.text.guessed_encoding and not origin.has_warned("encoding"):
            table.labels(self.position)

    def lay_out(self, block: Columns) -> LaidOut:
        if block.grid:
            return LaidOut(block.grid, self.position)
        cells = block.cells(self.position)
        if isinstance(cells, np.ndarray):
            cells = Numbers(cells, np.zeros(len(cells), bool))
        data = _SURROGATE.sub(_restored, spelled(cells))
        return LaidOut(Grid.of_column(data), 0, cells.types if isinstance(cells, Typed) else None)

    def block(self, cells: LaidOut, rows: range) -> tuple[Array, Mask]:
        """Some rows as NumPy's type S, and which of them are missing."""
        texts = cells.grid.padded(cells.position, rows, self.trims)
        is_marked = np.zeros(len(texts), bool)
        if self.marks:
            marks = [mark.encode(errors="surrogateescape") for mark in self.marks]
            is_marked = np.isin(np.strings.strip(texts), marks)
            # Whoever reads the output will not know the user's marks.
            texts[is_marked] = b""
        if cells.types is None:
            return texts, _are_null_words(texts) if self.has_nulls else _bytes(texts)[:, 0] == 0
        types = cells.types[rows.start : rows.stop]
        missing = is_marked | (types == CellType.NULL)
        if self.form.typed_as == "json":
            if (is_boolean := types == CellType.BOOLEAN).any():
                texts[is_boolean] = np.strings.lower(texts[is_boolean])
            is_bare = _are_json_values(texts, types) & ~missing
            texts = np.strings.add(np.where(is_bare, BARE, b""), texts) if is_bare.any() else texts
        return texts, missing


@dataclass(frozen=True)
class ValuePassage:
    """A column of numbers, dates or times that never were text."""

    position: int
    dtype: str
    form: Temporal | None = None
    declared: Declared | None = None

    def column(self, name: str) -> Column:
        form = self.form
        return Column(name, self.dtype, form=form, nulls=Nulls.POSSIBLE, declared=self.declared)

    def block(self, table: DataTable) -> tuple[Array, Mask]:
        cells = table.blocks[0].cells(self.position)
        if self.form is None:
            missing = ~table.present([self.position])
        else:
            missing = ~table.present([], times=[self.position])
        if missing.all():
            return np.zeros(len(missing), self.dtype), missing
        if isinstance(cells, Moments):
            values, is_changed = cells.ticks, _are_unwritable(cells)
        else:
            given = np.asarray(cells.values if isinstance(cells, Numbers) else cells)
            with np.errstate(invalid="ignore"):
                values = given.astype(self.dtype, copy=False)
            is_changed = values != given
        if (is_changed := is_changed & ~missing).any():
            cell = table.cell(row := int(is_changed.argmax()), self.position)
            raise StrayCell(
                f"{table.where(row, self.position)}: {shown(cell)} does not fit the type of the"
                " cells above it, and would be changed; drop the column, or save it as text"
            )
        return np.where(missing, 0, values) if missing.any() else values, missing


def passage_for(head: DataTable, index: int, kind: ColumnKind | None) -> TextPassage | ValuePassage:
    """How a column passes, by its first rows. `kind` is what the reader takes it for."""
    origin = head.origin
    marks = frozenset(origin.dialect.marks_of_missing)
    if origin.storage is Storage.TEXT:
        is_label = kind is None or kind.kind == "labels"
        trims = not is_label or (origin.layout is not None and _is_padded(origin.layout))
        has_nulls = kind is not None and kind.has_nulls
        return TextPassage(index, _form_of_text(head, index, kind), trims, has_nulls, marks)
    first = head.blocks[0].cells(index) if head.blocks else b""
    declared = origin.declared.get(index)
    moments = [cells for _, cells in head.pieces(index) if isinstance(cells, Moments)]
    if any(cells.out_of_range.any() for cells in moments):
        # Arrow cannot read such a time back from its text.
        declared = None
    if declared and declared.zone and (origin.storage is Storage.PYTHON or shifts(declared.zone)):
        # NumPy has no zones, and ticks have one offset, so only text shows each cell's own clock.
        return TextPassage(index, as_typed("text"), False, False, marks, declared)
    if isinstance(first, Moments) and not any(_are_unwritable(each).any() for each in moments):
        # Only a zone is kept: a schema may say nanoseconds of times that those cannot count.
        zoned = declared if declared and declared.zone else None
        return ValuePassage(index, "int64", first.form, zoned)
    if isinstance(first, Numbers | np.ndarray):
        values = first.values if isinstance(first, Numbers) else first
        return ValuePassage(index, _WIDEST_TYPES[values.dtype.kind], None, declared)
    form = OPEN_TEXT if isinstance(first, bytes) else as_typed("json")
    return TextPassage(index, form, False, False, marks, declared)


def shifts(zone: tzinfo) -> bool:
    """Whether its offset from UTC depends on the date."""
    return zone.utcoffset(None) is None


def labels_for(head: DataTable, index: int, kind: ColumnKind) -> TextPassage:
    """A column as a formula reads its labels."""
    marks = frozenset(head.origin.dialect.marks_of_missing)
    return TextPassage(index, OPEN_TEXT, True, kind.has_nulls, marks)


def _form_of_text(head: DataTable, index: int, kind: ColumnKind | None) -> Textual:
    if kind is None or kind.kind == "numbers":
        return as_typed("number")._replace(decimal_comma=_has_decimal_comma(head, index))
    are_booleans = set(head.first_values(index)) <= {"true", "false"}
    return as_typed("boolean" if are_booleans else "text")


def _has_decimal_comma(head: DataTable, index: int) -> bool:
    """As `find_mark` judges it, but a column that is only copied is never in doubt."""
    origin, cells = head.origin, "\0".join(head.first_values(index))
    if origin.dialect.decimal:
        return origin.dialect.decimal == "," and ("," in cells or "." in cells)
    if "," not in cells and not ("." in cells and origin.usual_mark == ","):
        return False
    return (notation.mark_shown(cells.encode(errors="replace")) or origin.usual_mark) == ","


def _is_padded(layout: Layout) -> bool:
    """Whether spaces set out the cells, as the table's first line shows."""
    splitter, head = layout.splitter, layout.head
    if splitter.ruled or splitter.delimiter.startswith(" ") or head is None:
        return True
    line = head.since(layout.header_line or layout.first_line).data.partition(b"\n")[0]
    bare = re.sub(rb'"[^"]*"', b"x", line)
    cells = bare.split(splitter.delimiter.encode()) if splitter.delimiter else [bare]
    return any(cell != cell.strip() for cell in cells)


def _bytes(texts: Array) -> Array:
    return texts.view(np.uint8).reshape(len(texts), texts.itemsize)


def _is_digit(codes: Array) -> Mask:
    return np.asarray(codes - np.uint8(ord("0")) <= 9)


def _are_null_words(texts: Array) -> Mask:
    """No such word has a digit, so few cells of a column of numbers need a look."""
    codes = _bytes(texts)
    firsts = np.ascontiguousarray(codes[:, 0])
    missing: Mask = firsts == 0
    rows = np.flatnonzero(~(_is_digit(firsts) | missing))
    rows = rows[~_is_digit(codes[rows, min(1, texts.itemsize - 1)])]
    if len(rows):
        words = [word.encode() for word in notation.MISSING]
        distinct, places = np.unique(texts[rows], return_inverse=True)
        missing[rows] = np.isin(np.strings.lower(distinct), words)[places]
    return missing


def _are_json_values(texts: Array, types: Array) -> Mask:
    """Numbers, booleans and nested values. JSON has no way to write Infinity or NaN as a number."""
    last = _bytes(texts)[np.arange(len(texts)), np.strings.str_len(texts) - 1]
    is_number = (types == CellType.NUMBER) & _is_digit(last)
    return np.asarray(is_number | (types == CellType.BOOLEAN) | (types == CellType.NESTED))


def _are_unwritable(cells: Moments) -> Mask:
    """A column of dates or times holds no nanoseconds, and no year beyond 9999."""
    if cells.nanoseconds is None:
        return cells.out_of_range
    return np.asarray(cells.out_of_range | ((cells.nanoseconds != 0) & ~cells.missing))


def _restored(match: re.Match[bytes]) -> bytes:
    """Half of a surrogate pair stands for a byte that is not UTF-8, or else keeps its escape."""
    return writable(match[0].decode(errors="surrogatepass")).encode(errors="surrogateescape")
