"""A template's fields, bound to columns: for --template, and for format() in a formula."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import NUL_IN_TEXT, OPEN_TEXT, Column, Temporal
from rvgen.errors import SamplingError, shown
from rvgen.kernel.text import LEAST_OUTPUT, Padding, Run, Strings, spell_rows
from rvgen.output.cell_types import cell_numbers, typed_as, unspelled, without_bare_marks
from rvgen.output.date_pattern import DatePattern
from rvgen.output.escaping import has_nul
from rvgen.output.spelling import Spelled, spelled_numbers
from rvgen.output.template import MAX_FIELDS, REAL_TYPES, WHOLE_TYPES, Field, Template

# format() refuses texts of more bytes than the first, if a block of them would exceed the second.
MAX_TEXT_BYTES = 4096
_MAX_BLOCK_BYTES = 1 << 28
_LONGEST_BINARY = 1 + 64
_LONGEST_UTF8 = 4


class BoundField:
    """Spells the blocks of one column, or of several alike, as a field says."""

    def __init__(self, field: Field, column: Column, nul: str = "\0") -> None:
        """`nul` is what a NUL in a label or a text is written as."""
        self._field, self._column, self._nul = field, column, nul
        self._asks_for_number = field.type in (*WHOLE_TYPES, *REAL_TYPES)
        is_number = column.is_numeric or typed_as(column) == "number"
        if typed_as(column) is not None and field.type is not None:
            # A user's cells may be read either way. One that is no number is an error when met.
            is_number = self._asks_for_number
        _check_pairing(field, column, is_number)
        usual = "=" if field.is_zero_filled else ">"
        self._padding = Padding(
            field.width, field.align or (usual if is_number else "<"), field.fill
        )
        self._pattern = DatePattern(column.form) if isinstance(column.form, Temporal) else None
        self._labels: Strings | None = None
        if (labels := column.labels) and not self._takes_label_numbers():
            self._labels = Strings.of([text.replace("\0", nul) for text in labels.texts])
            self._longest_label = self._labels.longest()

    def _takes_label_numbers(self) -> bool:
        column = self._column
        if column.labels is None or column.labels.numbers is None:
            return False
        rounds = column.decimals is not None or column.digits is not None
        return self._field.type is not None or (rounds and column.labels.numbers.dtype.kind == "f")

    def spell(self, values: Array, missing: "Mask | None" = None) -> Spelled:
        """Takes a 2-D block. A missing value is blank."""
        run, longest = self._unpadded(values, missing)
        if not self._asks_for_number:
            missing = unspelled(self._column, values, missing)
        run = run._replace(padding=self._padding, missing=missing, null=" " * self._field.width)
        return Spelled(run, longest + _LONGEST_UTF8 * self._field.width)

    def _unpadded(self, values: Array, missing: "Mask | None") -> Spelled:
        column = self._column
        if self._labels is not None:
            return Spelled(Run(values, labels=self._labels), self._longest_label)
        if self._pattern is not None:
            return _of_texts(self._pattern.spell(values))
        if column.form is None:
            return self._numbers(column.decode(values))
        if self._asks_for_number:
            return self._numbers(self._cell_numbers(values, missing))
        values, _ = without_bare_marks(typed_as(column), values)
        if self._nul == "\0" and has_nul(values):
            return _of_strings(OPEN_TEXT.decode(values).ravel().tolist(), values.shape)
        return _of_texts(values)

    def _cell_numbers(self, texts: Array, missing: "Mask | None") -> Array:
        numbers = cell_numbers(self._column, texts, missing)
        if self._field.type in REAL_TYPES or numbers.dtype.kind != "f":
            return numbers
        if (broken := numbers != np.floor(numbers)).any():
            raise SamplingError(
                f"{shown(self._field.text)} is for whole numbers, and column"
                f" {shown(self._column.name)} holds {numbers[broken][0]}"
            )
        return np.vectorize(int, [object])(numbers)  # type: ignore[no-any-return]

    def _numbers(self, values: Array) -> Spelled:
        kind, precision = self._field.type, self._field.precision
        if kind in REAL_TYPES:
            values = _as_doubles(values)
        if values.dtype == object:
            texts = [format(number, kind or "d") for number in values.ravel().tolist()]
            return _of_strings(texts, values.shape)
        if kind == "f":
            return spelled_numbers(values, precision, None)
        if kind == "g":
            return spelled_numbers(values, None, max(precision, 1))
        if kind == "e":
            run, longest = spelled_numbers(values, None, precision + 1)
            return Spelled(run._replace(notation=kind), longest)
        if kind in ("x", "X", "b"):
            return Spelled(Run(values, notation=kind), _LONGEST_BINARY)
        return spelled_numbers(values, self._column.decimals, self._column.digits)


def _check_pairing(field: Field, column: Column, is_number: bool) -> None:
    holds = f"column {shown(column.name)} holds"
    if not is_number:
        noun = f"{column.form.kind}s" if isinstance(column.form, Temporal) else "text"
        if field.type not in (None, "s") or field.align == "=":
            raise field.refusal(f"is for numbers, and {holds} {noun}")
    elif field.type == "s":
        raise field.refusal(f"is for text, and {holds} numbers")
    elif field.type in WHOLE_TYPES and column.decode(np.empty(0, column.dtype)).dtype.kind == "f":
        raise field.refusal(
            f"is for whole numbers, and {holds} doubles; use .0f, or round() in a formula"
        )


def _as_doubles(values: Array) -> Array:
    try:
        return values.astype(np.float64, copy=False)
    except OverflowError:
        raise SamplingError("a whole number is too large for f, e or g; use d") from None


def _of_texts(texts: Array) -> Spelled:
    return Spelled(Run(texts), texts.itemsize)


def _of_strings(texts: list[str], shape: tuple[int, ...]) -> Spelled:
    strings = Strings.of(texts)
    return Spelled(Run(np.arange(len(texts)).reshape(shape), labels=strings), strings.longest())


def separators_of(template: Template, widths: Sequence[int]) -> list[str]:
    """What stands before each value and after the last, where each field has so many values."""
    separators = [template.literals[0]]
    for field, width, literal in zip(template.fields, widths, template.literals[1:], strict=True):
        separators += [*[""] * (width - 1), literal]
        if len(separators) > 100 * MAX_FIELDS:
            raise field.refusal(f"makes more than {100 * MAX_FIELDS:,} values in a row")
    # With no field, one empty text stands in, since the kernel counts rows by their values.
    return separators if template.fields else [*separators, ""]


def no_values(rows: int) -> list[Spelled]:
    """What stands in for the fields of a template that has none."""
    return [_of_texts(np.zeros((rows, 1), "S1"))]


class Renderer:
    """Makes open text from blocks, for format(). `columns` has those of each of the names."""

    def __init__(self, template: Template, columns: Mapping[str, Sequence[Column]]) -> None:
        nul = NUL_IN_TEXT.decode(errors="surrogateescape")
        self._fields = [
            (field.name, BoundField(field, columns[field.name][0], nul))
            for field in template.fields
        ]
        widths = [len(columns[field.name]) for field in template.fields]
        self._start, *after = separators_of(template, widths)
        # NUL ends each row, and the start of the next follows it.
        after[-1] += "\0" + self._start
        self._separators = Strings.of(after)

    def render(self, blocks: Mapping[str, Array], rows: int) -> Array:
        """A text for each row. A block is 2-D for a group, and may be one value for all rows."""
        spelled = [field.spell(_in_rows(blocks[name], rows)) for name, field in self._fields]
        codes = self._end_to_end(spelled or no_values(rows), rows)
        sizes = np.diff(np.flatnonzero(codes == 0), prepend=-1)
        width = int(sizes.max(initial=1))
        _check_size(rows * width, rows)
        texts = np.zeros((rows, width), np.uint8)
        texts[np.arange(width, dtype=np.int32) < sizes.astype(np.int32)[:, None]] = codes
        return texts.view(f"S{width}").reshape(rows)

    def _end_to_end(self, spelled: list[Spelled], rows: int) -> Array:
        """The bytes of the texts, with a NUL after each."""
        start = np.frombuffer(self._start.encode(errors="surrogateescape"), np.uint8)
        runs = [each.run for each in spelled]
        longest = max(each.longest for each in spelled) + self._separators.longest()
        parts: list[Array] = [start]
        size, done = 0, 0
        while done < rows * (len(self._separators.offsets) - 1):
            buffer = np.empty(max(64 * rows, longest) + LEAST_OUTPUT, np.uint8)
            written, done = spell_rows(buffer, runs, self._separators, done)
            parts.append(buffer[:written])
            size += written
            _check_size(size, rows)
        return np.concatenate(parts)[:size]


def _in_rows(block: Any, rows: int) -> Array:
    block = np.asarray(block)
    if block.ndim < 2:
        block = block.reshape(-1, 1)
    return np.broadcast_to(block, (rows, block.shape[1]))


def _check_size(size: int, rows: int) -> None:
    if size > max(_MAX_BLOCK_BYTES, rows * (MAX_TEXT_BYTES + 1)):
        raise SamplingError(f"format() makes texts of more than {MAX_TEXT_BYTES:,} bytes")
