"""A table, or some rows of one, whose columns become numbers or labels when they are asked for."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain, count, islice

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Mask
from rvgen.errors import InputError, shown
from rvgen.input import digits, notation
from rvgen.input.cells import Cells, Columns, filled_texts, spelled, texts_of
from rvgen.input.decimal_marks import find_mark, with_mark
from rvgen.input.digits import narrowed
from rvgen.input.layout import skipping
from rvgen.input.missing import NULLS, are_codes, are_missing, are_no_times, find_sentinel, held
from rvgen.input.numbering import distinct, matching
from rvgen.input.origin import Origin, na_option
from rvgen.input.parts import JUDGED_CELLS, StrayCell, row_among
from rvgen.input.typed import CellType, Coded, Moments, Numbers, Typed
from rvgen.parallel import ordered_map, thread_count

# A shorter column is parsed in less time than threads take to start.
_ROWS_FOR_THREADS = 1 << 16
_BARE_NUMBER = re.compile(rb"\0([1-9][\d.,]*)(?=\0)")
_SIGNS = {sign: sign.encode() for sign in notation.SIGNS}


class NotANumber(StrayCell):
    # The message without its advice; and the cell, unless its whole line seems out of place.
    problem: str
    stray: str | None


class DataTable:
    """Rows and columns count from 0, except in find()."""

    def __init__(self, origin: Origin, blocks: Sequence[Columns]) -> None:
        self.origin, self.blocks = origin, [block for block in blocks if len(block.lines)]
        self.source, self.names, self.width = origin.source, origin.names, origin.width
        self.find = origin.find
        self._starts = [0, *accumulate(len(block.lines) for block in self.blocks)]
        self.rows = self._starts[-1]
        # Columns that were parsed in search of missing values, until they are asked for.
        self._parsed: dict[int, Floats] = {}

    def pieces(self, index: int) -> Iterator[tuple[int, Cells]]:
        """Each block's first row, and its cells of this column."""
        return zip(self._starts, (block.cells(index) for block in self.blocks), strict=False)

    def _label_pieces(self, index: int) -> Iterator[tuple[int, "bytes | Typed"]]:
        for row, cells in self.pieces(index):
            if isinstance(cells, Typed):
                yield row, cells
            elif self.origin.is_guarded:
                yield row, notation.unguarded(spelled(cells))
            else:
                yield row, spelled(cells)

    def _locate(self, row: int) -> tuple[Columns, int]:
        at = int(np.searchsorted(self._starts, row, "right")) - 1
        return self.blocks[at], row - self._starts[at]

    def line(self, row: int) -> int:
        """The line of the file on which a row starts, from 1."""
        block, row = self._locate(row)
        return int(block.lines[row])

    def cell(self, row: int, index: int) -> str:
        block, row = self._locate(row)
        return texts_of(block.cells(index))[row]

    def _place(self, row: int, index: int) -> str:
        return f"{self.origin.row_noun} {self.line(row)}, {self.origin.name(index)}"

    def where(self, row: int, index: int) -> str:
        """The start of a message about a cell: FILE line L, column C."""
        return f"{self.source} {self._place(row, index)}"

    def is_binary(self, index: int) -> bool:
        """Whether it holds numbers that never were text, and has never had a null."""
        return all(isinstance(cells, np.ndarray) for _, cells in self.pieces(index))

    def cell_types(self, index: int) -> set[CellType]:
        """Those of its cells but for NULL. All the cells of delimited text are TEXT."""
        found: set[CellType] = set()
        for _, cells in self.pieces(index):
            if isinstance(cells, Typed):
                found.update(map(CellType, np.flatnonzero(np.bincount(cells.types)).tolist()))
            else:
                found.add(CellType.TEXT if isinstance(cells, bytes) else CellType.NUMBER)
        return found - {CellType.NULL}

    def moments(self, index: int) -> Moments | None:
        """The column, if its type is that of dates or times. All must be of the years 1 to 9999."""
        parts = []
        for start, cells in self.pieces(index):
            if not isinstance(cells, Moments):
                return None
            if (is_far := cells.out_of_range).any():
                cell = self.cell(row := start + int(is_far.argmax()), index)
                limits = "one day" if cells.form.kind == "time" else "the years 1 to 9999"
                raise StrayCell(
                    f"{self.where(row, index)}: {shown(cell)} lies outside {limits};"
                    f" give {na_option(cell)} to leave it out",
                    cell,
                )
            parts.append(cells)
        return Moments.joined(parts) if parts else None

    def evidence(self, index: int) -> list[str]:
        """The first cells that are numbers or words, and so not missing."""
        marks, found = self.origin.dialect.marks_of_missing, []
        for _, cells in self.pieces(index):
            if isinstance(cells, np.ndarray):
                return ["0"]
            for text in filled_texts(cells):
                if text not in marks and (notation.is_amount(text) or notation.is_word(text)):
                    found.append(text)
                    if len(found) == JUDGED_CELLS:
                        return found
        return found

    def first_values(self, index: int) -> list[str]:
        """The first cells that would not be missing among numbers."""
        marks = self.origin.dialect.marks_of_missing
        texts = (text for _, cells in self.pieces(index) for text in filled_texts(cells))
        values = (t for t in texts if t not in marks and t.lower() not in notation.MISSING)
        return list(islice(values, JUDGED_CELLS))

    def looks_numeric(self, index: int) -> bool:
        """Whether most of the first cells are numbers, so that any other cell is a mistake."""
        return notation.mostly_numbers(self.evidence(index))

    def complete(self, numbers: Sequence[int], labels: Sequence[int] = ()) -> "DataTable":
        """The rows that lack no value in these columns."""
        return self.only(self.present(numbers, labels))

    def present(
        self,
        numbers: Sequence[int],
        labels: Sequence[int] = (),
        times: Sequence[int] = (),
        *,
        nan: bool = True,
    ) -> Mask:
        """Which rows are `complete`. The others are counted. Without `nan`, a NaN is no lack."""
        origin, present = self.origin, np.ones(self.rows, bool)
        masks = chain(
            ((index, self._no_number(index, nan)) for index in numbers),
            ((index, self._no_label(index)) for index in labels),
            ((index, self._no_time(index)) for index in times),
        )
        for index, missing in masks:
            origin.missing[index] += int(np.count_nonzero(missing))
            if missing.any():
                row = int(missing.argmax())
                if origin.dialect.missing == "error":
                    cell = shown(text) if (text := self.cell(row, index)) else "the cell is empty"
                    raise InputError(f"{self.where(row, index)}: a value is missing ({cell})")
                origin.first_missing = origin.first_missing or f"on {self._place(row, index)}"
                present &= ~missing
        origin.rows_left_out += self.rows - int(np.count_nonzero(present))
        return present

    def only(self, kept: Mask) -> "DataTable":
        if kept.all():
            return self
        pairs = zip(self.blocks, self._starts, self._starts[1:], strict=False)
        table = DataTable(self.origin, [block.only(kept[a:b]) for block, a, b in pairs])
        table._parsed = {index: values[kept] for index, values in self._parsed.items()}
        return table

    def transposed(self) -> "DataTable":
        """A single row as two columns: the names, and the cells."""
        row = self.blocks[0]
        columns: list[Cells] = [Coded.of_texts(self.names or ()), row.first_row(self.width)]
        block = Columns(columns.__getitem__, np.full(self.width, self.line(0)), row.size)
        origin = replace(self.origin, width=2, names=None, rows_seen=self.width)
        return DataTable(origin, [block])

    def _no_label(self, index: int) -> Mask:
        origin, missing = self.origin, np.zeros(self.rows, bool)
        marks = origin.marks_of_no_label(index)
        # A format that has nulls of its own needs no word for them.
        nulls = [null for null in NULLS if null not in marks and origin.nullable is None]
        for row, cells in self._label_pieces(index):
            if isinstance(cells, Typed):
                missing[row : row + len(cells)] = cells.are_missing(marks)
                if not nulls:
                    continue
                cells = cells.spelled()
            elif held(marks, cells):
                found = matching(cells, marks.__contains__)
                missing[row : row + len(found)] = found
            for null in held(nulls, cells) if b"N" in cells else ():
                nulls.remove(null)
                if null != "NA" or not are_codes(self.evidence(index)):
                    where = self.where(row + texts_of(cells).index(null), index)
                    origin.warn_of_mark(where, null, "a label")
        return missing

    def _no_number(self, index: int, nan: bool) -> Mask:
        marks, missing = self.origin.dialect.marks_of_missing, np.zeros(self.rows, bool)
        values = self._parsed[index] = self.floats(index)
        usual = notation.MISSING if nan else notation.MISSING - {"nan", "-nan"}
        for mark in filter(None, (notation.plain(mark, ".") for mark in marks)):
            missing |= values == float(mark)
        if (odd := ~np.isfinite(values)).any():
            for block, start, stop in zip(
                self.blocks, self._starts, self._starts[1:], strict=False
            ):
                if len(rows := np.flatnonzero(odd[start:stop])):
                    cells = block.cells_at(index, rows)
                    missing[rows + start] = are_missing(cells, marks, usual)
        return missing

    def _no_time(self, index: int) -> Mask:
        marks = self.origin.dialect.marks_of_missing
        return np.concatenate([are_no_times(cells, marks) for _, cells in self.pieces(index)])

    def labels(self, index: int) -> list[str]:
        """The cells as typed, less quotes and padding."""
        labels = []
        for _, cells in self._label_pieces(index):
            labels += texts_of(cells)
        self._check_encoding(index, labels, None)
        return labels

    def codes(self, index: int) -> tuple[Ints, list[str]]:
        """The labels as indices into the distinct ones, which are in order of first appearance."""
        seen: dict[str, int] = defaultdict(count().__next__)
        codes = np.empty(self.rows, np.int64)
        for row, cells in self._label_pieces(index):
            if isinstance(cells, bytes | Coded):
                texts, places = distinct(cells) if isinstance(cells, bytes) else cells.distinct()
                found = np.fromiter(map(seen.__getitem__, texts), np.int64)[places]
            else:
                found = np.fromiter(map(seen.__getitem__, texts_of(cells)), np.int64)
            codes[row : row + len(found)] = found
        self._check_encoding(index, texts := list(seen), codes)
        return codes, texts

    def _check_encoding(self, index: int, texts: list[str], codes: "Ints | None") -> None:
        is_guess = self.origin.text and self.origin.text.guessed_encoding
        for at in islice((i for i, t in enumerate(texts) if not t.isascii()), int(bool(is_guess))):
            where = self.where(at if codes is None else int(np.argmax(codes == at)), index)
            self.origin.warn_once(
                "encoding",
                f"{where}: not UTF-8, so read as Windows-1252; if {shown(texts[at])} is wrong,"
                " give --encoding",
            )

    def numbers(self, index: int, fractions: bool = False, kept: "Mask | None" = None) -> Floats:
        """The nearest doubles, all finite: of every row, or of those that are `kept`."""
        values = self._parsed.pop(index, None)
        if values is None or (fractions and np.isnan(values).any()):
            values = self.floats(index, fractions)
        if kept is not None and not kept.all():
            values = values[kept]
        if not (finite := np.isfinite(values)).all():
            raise self._not_a_number(row_among(kept, int(finite.argmin())), index)
        self._check_signs(index)
        return values

    def warn_of_sentinel(self, index: int, values: Array, kept: "Mask | None" = None) -> None:
        """Given the numbers of the column, or of its rows that are `kept`."""
        if (at := find_sentinel(values)) is not None:
            where = self.where(row_among(kept, at), index)
            self.origin.warn_of_mark(where, f"{values[at]:.15g}", "a number, far from the others")

    def floats(self, index: int, fractions: bool = False) -> Floats:
        """NaN for each cell that is no number."""
        values, mark = np.empty(self.rows), self.mark(index)

        def fill(at: int) -> list[str]:
            parsed = self.blocks[at].parsed(index, mark, fractions)
            values[self._starts[at] : self._starts[at + 1]] = parsed.values
            text = parsed.odd_cells
            return [sign for sign, code in _SIGNS.items() if code[:1] in text and code in text]

        threads = thread_count(None) if self.rows >= _ROWS_FOR_THREADS else 1
        for signs in ordered_map(fill, range(len(self.blocks)), threads):
            self.origin.signs.setdefault(index, set()).update(signs)
        return values

    def _not_a_number(self, row: int, index: int) -> NotANumber:
        origin, cell = self.origin, self.cell(row, index)
        is_top = row == 0 and origin.rows_seen <= self.rows and origin.layout
        fix, stray = "correct it", None
        start = origin.layout.later_start if origin.layout else 0
        is_above_table = self.line(row) <= start
        if is_above_table:
            fix = f"if the table starts on line {start}, give {skipping(start)}"
        elif cell and cell in (self.names or ()):
            fix = "if files were joined, remove each header but the first"
        elif is_top and self.names is None and cell:
            fix = f"if this line names the columns, give {origin.header_option}"
        elif is_top and notation.is_name(cell) and self.rows > 1 and not self._has_numbers(row):
            skip = skipping(self.line(row))
            fix = f"if this line holds units, remove it; if it names the columns, give {skip}"
        else:
            stray = cell
        # Only where missing values were looked for can they be skipped. --na splits at commas.
        if index in origin.missing and cell and "," not in cell and not is_above_table:
            fix += f", or give {na_option(cell)} to leave it out"
        problem = f"{self.where(row, index)}: {notation.why_not(cell, self.mark(index))}"
        error = NotANumber(f"{problem}; {fix}")
        error.problem, error.stray = problem, stray
        error.cell = None if is_above_table or cell in (self.names or ()) else cell
        return error

    def _has_numbers(self, row: int) -> bool:
        """Whether a row has a number in any column, as no row of names or units would."""
        block, row = self._locate(row)
        cells = (block.cells_at(index, np.array([row])) for index in range(self.width))
        return any(notation.is_number(texts_of(cell)[0]) for cell in cells)

    def _check_signs(self, index: int) -> None:
        signs, origin = sorted(self.origin.signs.get(index, ())), self.origin
        if len(signs) > 1:
            problem = f"has numbers with {' and with '.join(signs)}, which are not converted"
            origin.warn_once("signs", f"{self.source}: {origin.name(index)} {problem}")
        for row, cells in self.pieces(index) if "%" in signs else ():
            if bare := _BARE_NUMBER.search(b"\0" + (cells := spelled(cells))):
                origin.warn_once(
                    "signs",
                    f"{self.where(row + cells.count(0, 0, bare.start()), index)}:"
                    f" {shown(bare[1].decode())} has no % sign, as other cells have, and is not"
                    " divided by 100",
                )
                return

    def mark(self, index: int) -> str:
        """The decimal mark of its text: what it shows, or else what its neighbours show."""
        origin = self.origin
        if index not in origin.marks:
            pieces, where = partial(self.pieces, index), partial(self.where, index=index)
            if mark := origin.dialect.decimal or find_mark(origin, pieces, where):
                origin.marks[index] = mark
        return origin.marks.get(index, ".")

    def exact(self, index: int, most: int = 0) -> digits.Decimals:
        """As typed, once numbers() has passed them. With `most`, of so many blocks of text."""
        blocks = list(zip(self._starts, self.blocks, strict=False))
        if most:
            spread = blocks[:: max(len(blocks) // most, 1)]
            if len(blocks) > most:
                spread += blocks[1:]
            written = (each for each in spread if not isinstance(each[1].cells(index), np.ndarray))
            blocks = list(islice(written, most))
        parts, mark = [], self.mark(index)
        for start, block in blocks:
            try:
                parts.append(digits.to_decimals(with_mark(block.cells(index), mark), mark))
            except digits.TooLong as error:
                raise InputError(
                    f"{self.where(start + error.row, index)}: the number, written out, is longer"
                    f" than the limit of {digits.MAX_DIGITS} digits"
                ) from None
        return digits.Decimals(*map(np.concatenate, zip(*parts, strict=True)))

    def array(self, index: int) -> Array:
        """A column that `is_binary`, in its own type."""
        return np.concatenate([np.asarray(cells) for _, cells in self.pieces(index)])

    def integers(self, index: int) -> "Array | None":
        """The numbers exactly, as int64 or else uint64. None unless all are whole and fit."""
        if (self.numbers(index) % 1).any():
            return None
        if self.is_binary(index):
            return narrowed(self.array(index))
        parts = [cells for _, cells in self.pieces(index)]
        arrays = [cells.values if isinstance(cells, Numbers) else cells for cells in parts]
        if all(isinstance(each, np.ndarray) and each.dtype.kind in "iu" for each in arrays):
            return narrowed(np.concatenate(list(map(np.asarray, arrays))))
        tops, bottom = digits.over_one_denominator(*self.exact(index))
        tops = tops.astype(object) if bottom >> 63 else tops
        return None if bottom > 1 and (tops % bottom).any() else narrowed(tops // bottom)

    def decimals(self, index: int) -> int | None:
        """The places after the point to which the numbers appear rounded, if they do."""
        if self.is_binary(index):
            return None if np.asarray(self.blocks[0].cells(index)).dtype.kind == "f" else 0
        places = self.exact(index, most=4).places.clip(0)
        # Dropping zeros at the end shortens only one number in ten.
        most = int(places.max())
        return most if 2 * np.count_nonzero(places == most) >= len(places) else None
