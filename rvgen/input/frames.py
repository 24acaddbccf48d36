"""Columns from Python: an array, a dict of them, a data frame, or an iterator of any of these."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import USUAL_NAME, Temporal, column_names
from rvgen.errors import InputError, ParameterError, needs_extra, shown, warn
from rvgen.input import timestamps
from rvgen.input.dialect import DETECT
from rvgen.input.origin import Origin
from rvgen.input.parts import JUDGED_CELLS, ColumnKind
from rvgen.input.python_cells import as_array, cells_of
from rvgen.input.typed import CellType, Coded, Moments, Numbers, Typed


def is_frame(given: Any) -> bool:
    """Whether it is a table of pandas, Polars, Arrow or Dask. A Dask series has `columns` too."""
    if _is_lazy(given) or _is_stream(given):
        return True
    return hasattr(given, "columns") and getattr(given, "ndim", 2) == 2


def _is_lazy(given: Any) -> bool:
    """Whether it is a query that Polars has yet to run."""
    return hasattr(type(given), "collect") and hasattr(type(given), "collect_schema")


def _is_stream(given: Any) -> bool:
    """Whether Arrow's stream interface is the way to its rows, as with a relation of DuckDB."""
    return hasattr(type(given), "__arrow_c_stream__") and not hasattr(type(given), "__array__")


def collected(given: Any) -> Any:
    """All the rows of a lazy frame or of a stream. Anything else is left as it is."""
    if _is_lazy(given):
        return given.collect()
    return _batch_reader(given).read_all() if _is_stream(given) else given


def _batch_reader(stream: Any) -> Any:
    subject = f"reading a {type(stream).__name__}"
    try:
        import pyarrow
    except ImportError:
        raise ParameterError(f"{subject} {needs_extra('pyarrow', 'parquet')}") from None
    try:
        return pyarrow.RecordBatchReader.from_stream(stream)
    except pyarrow.ArrowInvalid as error:
        raise ParameterError(f"{subject} as a table failed: {error}") from None


def named_columns(given: Any) -> tuple[list[str], list[Any]]:
    """The names of the columns, and the columns as the caller holds them."""
    if is_frame(given):
        names, columns = _columns_of_frame(given)
    elif isinstance(given, Mapping):
        names, columns = list(map(str, given)), list(given.values())
    elif not isinstance(given, Iterable) or getattr(given, "ndim", 1) not in (1, 2):
        raise ParameterError(f"the values must be one or more columns, not {shown(str(given))}")
    elif (values := as_array(given)).dtype.names:
        names, columns = [*values.dtype.names], [values[name] for name in values.dtype.names]
    elif values.ndim == 2:
        names, columns = column_names(USUAL_NAME, values.shape[1]), list(values.T)
    else:
        names, columns = [str(getattr(given, "name", None) or USUAL_NAME)], [values]
    if not columns:
        raise ParameterError("the values have no columns")
    return names, columns


def _columns_of_frame(frame: Any) -> tuple[list[str], list[Any]]:
    """pandas and Arrow let names repeat, so their columns are taken by position."""
    if hasattr(frame, "column_names"):
        return list(frame.column_names), list(frame.columns)
    keys = list(frame.columns)
    if len(set(keys)) < len(keys):
        return list(map(str, keys)), [frame.iloc[:, at] for at in range(len(keys))]
    return list(map(str, keys)), [frame[key] for key in keys]


def frame_origin(names: list[str]) -> Origin:
    return Origin("the data", DETECT, len(names), names, "Python")


def find_in_frame(origin: Origin, column: str | int, option: str) -> int:
    """As in a file, but Python can tell the name "2" from the number 2."""
    if isinstance(column, str) and origin.names and origin.names.count(column) == 1:
        return origin.names.index(column)
    try:
        return origin.find(column, option)
    except InputError as error:
        raise ParameterError(*error.args) from None


def frame_parts(given: Any, whole: bool, takes_all: bool) -> "Iterator[FramePart]":
    """Unless the caller `takes_all` columns, a later chunk may have others besides."""
    _check_is_data(given)
    chunks = iter([collected(given)]) if whole else _chunks_of(given)
    names, columns = named_columns(next(chunks))
    origin, are_numbers = frame_origin(names), dict[int, bool]()
    yield FramePart(origin, columns, are_numbers)
    for chunk in chunks:
        own_names, columns = named_columns(chunk)
        if own_names != names:
            if takes_all:
                raise ParameterError("every chunk must have the same columns")
            columns = list(map(dict(zip(own_names, columns, strict=True)).get, names))
        yield FramePart(origin, columns, are_numbers)


def _check_is_data(given: Any) -> None:
    """Groups would give their keys, and pandas' `value_counts` its frequencies."""
    kind = type(given)
    if hasattr(kind, "agg") and not (hasattr(kind, "__array__") or _is_stream(given)):
        raise ParameterError(
            f"a {kind.__name__} has no rows of its own; give the frame itself, and to summary or"
            " plot name the columns that group it with by="
        )
    is_series = hasattr(kind, "iloc") and given.ndim == 1
    # The values that were counted may be 0, 1, 2 in turn, so only the index's type tells.
    has_index = is_series and type(given.index).__name__ != "RangeIndex"
    if has_index and given.name in ("count", "proportion"):
        warn(
            "the series seems to count the values in its index, which is not used; give those"
            " values themselves, or series.to_numpy() if its own numbers are meant"
        )


def _chunks_of(given: Any) -> Iterator[Any]:
    """An iterator gives either chunks, or the single values of one column."""
    if _is_stream(given):
        reader = _batch_reader(given)
        batches = filter(len, reader)
        return chain([next(batches, reader.schema.empty_table())], batches)
    if not isinstance(given, Iterator):
        return iter([collected(given)])
    first = list(islice(given, 1))
    if any(isinstance(each, Mapping) or len(getattr(each, "shape", ())) for each in first):
        return chain(first, given)
    return iter([[*first, *given]])


class FramePart:
    """A `SourcePart` over the typed cells of arrays.

    Text is never a number, and truth values are 1 and 0. The parts of one source share
    `are_numbers`, so that each column keeps to its kind.
    """

    def __init__(self, origin: Origin, columns: list[Any], are_numbers: dict[int, bool]) -> None:
        self.origin, self._given, self._are_numbers = origin, columns, are_numbers
        self._first_row = origin.rows_seen + 1
        self._converted: dict[int, Typed] = {}
        self._masks: dict[int, Mask] = {}

    @property
    def lines(self) -> range:
        rows = max(map(len, self._converted.values() or [self._cells(0)]))
        self.origin.rows_seen = self._first_row + rows - 1
        return range(self._first_row, self._first_row + rows)

    def where(self, row: int, index: int) -> str:
        place = f"value {self._first_row + row}"
        return place if self.origin.width == 1 else f"{place} of {self._subject(index)}"

    def _subject(self, index: int) -> str:
        return f"column {shown((self.origin.names or [])[index])}"

    def _cells(self, index: int) -> Typed:
        if index not in self._converted:
            column = self._given[index]
            if isinstance(column, Iterable) and not hasattr(column, "__array__"):
                column = as_array(column)
            if not isinstance(column, Iterable) or getattr(column, "ndim", 1) != 1:
                raise ParameterError(f"{self._subject(index)} must be a sequence of single values")
            if getattr(getattr(column, "dtype", None), "kind", None) == "c":
                raise ParameterError(f"{self._subject(index)} has complex numbers")
            self._converted[index] = cells_of(column)
        return self._converted[index]

    def _missing(self, index: int) -> Mask:
        if index not in self._masks:
            cells = self._cells(index)
            if isinstance(cells, Numbers):
                self._masks[index] = cells.missing
            else:
                self._masks[index] = cells.are(CellType.NULL)
        return self._masks[index]

    def _holds_numbers(self, index: int) -> bool:
        """The column must have a value."""
        cells = self._cells(index)
        are_numbers = isinstance(cells, Numbers)
        if not are_numbers:
            types = set(np.flatnonzero(np.bincount(cells.types)).tolist())
            if CellType.NESTED in types:
                raise ParameterError("a column must be a sequence of single values")
            are_numbers = types <= {CellType.NULL, CellType.NUMBER, CellType.BOOLEAN}
        if self._are_numbers.setdefault(index, are_numbers) != are_numbers:
            raise InputError(f"{self._subject(index)} has both numbers and labels")
        return are_numbers

    def _filled(self, index: int, kept: Mask) -> Typed:
        if (self._missing(index) & kept).any():
            raise ParameterError(
                f"{self._subject(index)} must hold only finite numbers; a generator may have made"
                " a NaN, so leave out any gaps first, as dropna() does"
            )
        return _kept(self._cells(index), kept)

    def judge(self, index: int) -> ColumnKind | None:
        cells, missing = self._cells(index), self._missing(index)
        if missing.all():
            return None
        if self._holds_numbers(index):
            is_real = _numbers_of(_kept(cells, ~missing)).dtype.kind == "f"
            return ColumnKind("numbers", is_real=is_real)
        if isinstance(cells, Moments):
            return ColumnKind(timestamps.widest(cells.form))
        if _has_durations(self._given[index]):
            doubt = f"{self._subject(index)} has durations, which are labels; divide them by a unit"
            return ColumnKind("labels", doubt=doubt)
        first = cells[np.flatnonzero(~missing)[:JUDGED_CELLS]]
        are_numbers = first.are(CellType.NUMBER)
        if 2 * np.count_nonzero(are_numbers) > len(first):
            words = cells[np.flatnonzero(~missing & ~cells.are(CellType.NUMBER))[:1]].texts()
            doubt = f"{self._subject(index)} is taken for labels, since it has {shown(words[0])}"
            return ColumnKind("labels", doubt=f"{doubt} among numbers")
        return ColumnKind(timestamps.form_of(first.texts()) or "labels")

    def present(
        self, numbers: Sequence[int], labels: Sequence[int], times: Sequence[int], *, nan: bool
    ) -> Mask:
        indices = [*numbers, *labels, *times]
        if len({len(self._cells(index)) for index in indices}) > 1:
            raise ParameterError("the columns must be of one length")
        present = np.ones(len(self._cells(indices[0])), bool)
        for index in indices:
            if nan:
                present &= ~self._missing(index)
            elif isinstance(column := self._given[index], np.ndarray) and np.ma.is_masked(column):
                raise ParameterError("the values have masked entries; leave them out")
        self.origin.rows_left_out += len(present) - int(np.count_nonzero(present))
        return present

    def numbers(self, index: int, kept: Mask, exact: bool) -> Array:
        if not len(cells := self._filled(index, kept)):
            return np.empty(0)
        if not self._holds_numbers(index):
            raise ParameterError(f"{self._subject(index)} must hold numbers")
        values = _numbers_of(cells)
        kind = values.dtype.kind
        if kind == "f" and np.isinf(values).any():
            raise ParameterError(f"{self._subject(index)} has an infinite value")
        if exact and kind != "f":
            return values.astype(np.uint64 if kind == "u" else np.int64, copy=False)
        return values.astype(float, copy=False)

    def codes(self, index: int, kept: Mask) -> tuple[Ints, list[str]]:
        if index in self._are_numbers and not self._missing(index).all():
            self._holds_numbers(index)
        cells = _kept(self._cells(index), kept)
        coded = cells if isinstance(cells, Coded) else Coded.of_texts(cells.texts())
        entries, places = coded.distinct()
        # A dictionary may have a text twice.
        merged = Coded.of_texts(entries)
        return merged.codes[places], list(merged.dictionary)

    def ticks(self, index: int, kept: Mask, form: Temporal) -> "Ints | None":
        if not len(cells := self._filled(index, kept)):
            return np.empty(0, np.int64)
        if not isinstance(cells, Moments) or timestamps.widest(cells.form) != form:
            return None
        # Its text makes a stray cell of a date that is too far.
        return None if cells.out_of_range.any() else cells.ticks * (cells.form.tick // form.tick)

    def decimals(self, index: int, kept: Mask) -> int | None:
        return None

    def spelled(self, index: int) -> bytes:
        return self._cells(index).spelled()


def _kept(cells: Typed, kept: Mask) -> Typed:
    return cells if kept.all() else cells[kept]


def _numbers_of(cells: Typed) -> Array:
    """Of cells that are all numbers or truth values."""
    if isinstance(cells, Numbers):
        return cells.values
    if isinstance(cells, Coded):
        return cells.codes
    values, are_truths = cells.doubles().copy(), cells.are(CellType.BOOLEAN)
    values[are_truths] = [text == "True" for text in cells[are_truths].texts()]
    return values.astype(np.int64) if are_truths.all() else values


def _has_durations(column: Any) -> bool:
    """As NumPy, pandas, Polars and Arrow name their type."""
    declared = str(getattr(column, "dtype", getattr(column, "type", "")))
    return declared.lower().startswith(("timedelta", "duration"))
