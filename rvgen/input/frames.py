"""Columns from Python: an array, a dict of them, a data frame, or an iterator of any of these."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import USUAL_NAME, Temporal, are_times_of_day, column_names
from rvgen.errors import InputError, ParameterError, shown
from rvgen.input import timestamps
from rvgen.input.dialect import DETECT
from rvgen.input.digits import narrowed
from rvgen.input.origin import Origin
from rvgen.input.parts import JUDGED_CELLS, ColumnKind


def is_frame(given: Any) -> bool:
    """Whether it is a table of pandas, Polars, Arrow or Dask. A Dask series has `columns` too."""
    return hasattr(given, "columns") and getattr(given, "ndim", 2) == 2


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
    chunks = iter([given]) if whole else _chunks_of(given)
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


def _chunks_of(given: Any) -> Iterator[Any]:
    """An iterator gives either chunks, or the single values of one column."""
    if not isinstance(given, Iterator):
        return iter([given])
    first = list(islice(given, 1))
    if any(isinstance(each, Mapping) or len(getattr(each, "shape", ())) for each in first):
        return chain(first, given)
    return iter([[*first, *given]])


class FramePart:
    """A `SourcePart` over arrays. NaN, NaT, None and what is masked are missing.

    Text is never a number. The parts of one source share `are_numbers`, so that each column
    keeps to its kind.
    """

    def __init__(self, origin: Origin, columns: list[Any], are_numbers: dict[int, bool]) -> None:
        self.origin, self._given, self._are_numbers = origin, columns, are_numbers
        self._first_row = origin.rows_seen + 1
        self._arrays: dict[int, Array] = {}
        self._masks: dict[int, Mask] = {}
        self._values: dict[int, Array] = {}

    @property
    def lines(self) -> range:
        rows = max(map(len, self._arrays.values() or [self._array(0)]))
        self.origin.rows_seen = self._first_row + rows - 1
        return range(self._first_row, self._first_row + rows)

    def where(self, row: int, index: int) -> str:
        place = f"value {self._first_row + row}"
        return place if self.origin.width == 1 else f"{place} of {self._subject(index)}"

    def _subject(self, index: int) -> str:
        return f"column {shown((self.origin.names or [])[index])}"

    def _array(self, index: int) -> Array:
        if index not in self._arrays:
            column = self._given[index]
            if not isinstance(column, Iterable) or (values := as_array(column)).ndim != 1:
                raise ParameterError(f"{self._subject(index)} must be a sequence of single values")
            self._arrays[index] = values
        return self._arrays[index]

    def _missing(self, index: int) -> Mask:
        if index not in self._masks:
            self._masks[index] = find_missing(self._array(index))
        return self._masks[index]

    def _typed(self, index: int) -> Array:
        """The values that are not missing, in the narrowest type that holds them."""
        if index in self._values:
            return self._values[index]
        values = _kept(np.asarray(self._array(index)), ~self._missing(index))
        if values.dtype == object and len(values):
            values = narrowed_objects(values)
        if values.dtype.kind == "c":
            raise ParameterError(f"{self._subject(index)} has complex numbers")
        is_number = values.dtype.kind in "biuf"
        if len(values) and self._are_numbers.setdefault(index, is_number) != is_number:
            raise InputError(f"{self._subject(index)} has both numbers and labels")
        self._values[index] = values
        return values

    def _typed_at(self, index: int, kept: Mask) -> Array:
        if (missing := self._missing(index)).any():
            if (missing & kept).any():
                raise ParameterError(f"{self._subject(index)} must hold only finite numbers")
            kept = kept[~missing]
        return _kept(self._typed(index), kept)

    def judge(self, index: int) -> ColumnKind | None:
        values = self._typed(index)
        if not len(values):
            return None
        if values.dtype.kind in "biuf":
            return ColumnKind("numbers", is_real=values.dtype.kind == "f")
        if values.dtype.kind == "M":
            return ColumnKind(timestamps.DATE if values.dtype == "M8[D]" else timestamps.DATETIME)
        if values.dtype.kind != "m":
            return ColumnKind(timestamps.form_of(_texts(values[:JUDGED_CELLS])) or "labels")
        if are_times_of_day(values):
            return ColumnKind(timestamps.TIME)
        doubt = f"{self._subject(index)} has durations, which are labels; divide them by a unit"
        return ColumnKind("labels", doubt=doubt)

    def present(
        self, numbers: Sequence[int], labels: Sequence[int], times: Sequence[int], *, nan: bool
    ) -> Mask:
        indices = [*numbers, *labels, *times]
        if len({len(self._array(index)) for index in indices}) > 1:
            raise ParameterError("the columns must be of one length")
        present = np.ones(len(self._array(indices[0])), bool)
        for index in indices:
            if nan:
                present &= ~self._missing(index)
            elif np.ma.is_masked(self._array(index)):
                raise ParameterError("the values have masked entries; leave them out")
        self.origin.rows_left_out += len(present) - int(np.count_nonzero(present))
        return present

    def numbers(self, index: int, kept: Mask, exact: bool) -> Array:
        values = self._typed_at(index, kept)
        kind = values.dtype.kind
        if not len(values):
            return np.empty(0)
        if kind not in "biuf":
            raise ParameterError(f"{self._subject(index)} must hold numbers")
        if kind == "f" and np.isinf(values).any():
            raise ParameterError(f"{self._subject(index)} has an infinite value")
        if exact and kind != "f":
            return values.astype(np.uint64 if kind == "u" else np.int64, copy=False)
        return values.astype(float, copy=False)

    def codes(self, index: int, kept: Mask) -> tuple[Ints, list[str]]:
        if index in self._are_numbers:
            self._typed(index)
        places: dict[str, int] = {}
        texts = _texts(_kept(np.asarray(self._array(index)), kept))
        codes = [places.setdefault(text, len(places)) for text in texts]
        return np.array(codes, np.int64), list(places)

    def ticks(self, index: int, kept: Mask, form: Temporal) -> "Ints | None":
        values = self._typed_at(index, kept)
        if values.dtype.kind == "m" and not are_times_of_day(values):
            raise ParameterError(f"{self._subject(index)} has durations; divide them by a unit")
        if values.dtype.kind not in "mM":
            return None
        if form == timestamps.DATE and (values.astype("M8[D]") != values).any():
            return None
        return timestamps.ticks_of(values, form)

    def decimals(self, index: int, kept: Mask) -> int | None:
        return None

    def spelled(self, index: int) -> bytes:
        pairs = zip(_texts(np.asarray(self._array(index))), self._missing(index), strict=True)
        texts = ("" if is_missing else text.replace("\0", "") for text, is_missing in pairs)
        return "\0".join([*texts, ""]).encode(errors="surrogatepass")


def _kept(values: Array, kept: Mask) -> Array:
    return values if kept.all() else values[kept]


def as_array(given: Any) -> Array:
    """A list stays one of objects, since NumPy would round some numbers or make texts of them."""
    return np.asanyarray(given) if hasattr(given, "__array__") else np.array(list(given), object)


def find_missing(values: Array) -> Mask:
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getmaskarray(values) | find_missing(values.data)
    if values.dtype != object:
        return np.asarray(values != values)
    items = values.tolist()
    if set(map(type, items)) <= {str, int, float, bool}:
        return np.asarray(values != values)
    # pandas' NA is neither equal nor unequal to itself.
    return np.array([x is None or str(x == x) != "True" for x in items], bool)


def narrowed_objects(objects: Array) -> Array:
    kinds = set(map(type, objects.tolist()))
    if any(issubclass(kind, Mapping | list | tuple | np.ndarray) for kind in kinds):
        raise ParameterError("a column must be a sequence of single values")
    are_whole = all(issubclass(kind, int | np.integer | np.bool_) for kind in kinds)
    if are_whole and (whole := narrowed(objects)) is not None:
        return whole
    if all(issubclass(kind, Real | Decimal) for kind in kinds):
        try:
            return objects.astype(float)
        except OverflowError:
            return np.full(len(objects), np.inf)
    return objects


def _texts(values: Array) -> list[str]:
    if values.dtype != object:
        return list(values.astype(str).tolist() if values.dtype.kind != "T" else values.tolist())
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values.tolist()]
