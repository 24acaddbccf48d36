"""The columns of a user's file, as the tests, summaries, fits and plots take them."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse
from typing import Any, Literal

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.checks import File, as_path
from rvgen.distributions.base import Distribution
from rvgen.errors import InputError, ParameterError, shown, warn
from rvgen.input import DataTable, Expected
from rvgen.input.data_file import DataFile
from rvgen.input.notation import is_amount
from rvgen.input.table import NotANumber
from rvgen.laws import ScalarLaw
from rvgen.laws.continuous import ContinuousLaw
from rvgen.output.quoting import padded

MAX_VALUES = 50_000_000
# So many different words among a column's first numbers are no slips: it holds codes.
_WORDS_OF_CODES = 5
# A code such as 02134.
_PADDED = re.compile(r"0\d")
_DATE_OR_TIME = re.compile(r"\d{4}-\d\d-\d\d|\d\d:\d\d")

Kind = Literal["reals", "numbers", "labels", "any"]


@dataclass(frozen=True)
class Observed:
    """Values in their order. With `texts`, they are indices into those."""

    name: str
    values: Array
    texts: Sequence[str] | None = None
    # The start of a message about the value at an index.
    where: Callable[[int], str] = lambda index: f"value {index + 1}"
    # The places after the point with which they were written, if that is known.
    written_decimals: Callable[[], int | None] = lambda: None
    # How many more the file would have had, but for missing values.
    missing: int = 0
    # Whether the column has proved unreadable, so that its earlier values count for nothing.
    is_void: bool = False

    def spell(self, index: int) -> str:
        value = self.values[index].item()
        return repr(value) if self.texts is None else shown(self.texts[value])


def kind_for(law: ScalarLaw) -> Kind:
    if isinstance(law, ContinuousLaw):
        return "reals"
    return "labels" if law.has_labels else "numbers"


def read_file(
    file: DataFile, like: Distribution | None, columns: Sequence[str | int], kind: Kind
) -> DataTable:
    """Raw numbers are of the type in which `sample` writes those of the distribution."""
    dtype = like.value_dtype.name if like else "float64"
    labels = like.labels if like else None
    texts = labels.texts if labels and labels.numbers is None else ()
    bare, verbatim = set(map(str.strip, texts)), bool(padded(texts))
    expected = Expected(columns, bare, spelling=kind == "labels", verbatim=verbatim)
    return file.read("int64" if dtype == "object" else dtype, MAX_VALUES, expected)


def as_file(given: Any) -> DataFile | None:
    if isinstance(given, str | os.PathLike):
        return DataFile(as_path("the file", given))
    return given if isinstance(given, DataFile) else None


def observe(
    given: "Iterable[Any] | File | DataFile",
    kind: Kind,
    like: Distribution,
    column: str | int | None,
    all_columns: bool,
) -> Observed:
    """One sequence of values, from a file or from Python."""
    if (file := as_file(given)) is None:
        if column is not None:
            raise ParameterError("column is for a file; give the column's values themselves")
        return _from_python(given, kind, all_columns)
    columns = [] if column is None else [column]
    table = read_file(file, like, columns, kind)
    advice = "choose one with --column, or give --all-columns"
    indices = choose_columns(table, columns, table.width if all_columns else 1, advice)
    return read_rows(table, indices, kind)


def _from_python(given: Any, kind: Kind, all_columns: bool) -> Observed:
    try:
        values = np.asarray(given if hasattr(given, "__array__") else list(given))
    except (TypeError, ValueError):
        raise ParameterError(f"the values must be a sequence, not {shown(str(given))}") from None
    if not values.size or (values.size > len(np.atleast_1d(values)) and not all_columns):
        advice = "give one column, or all_columns=True" if values.size else "there are none"
        raise ParameterError(f"the values have the shape {values.shape}; {advice}")
    if np.ma.is_masked(given):
        raise ParameterError("the values have masked entries; leave them out")
    if kind == "labels":
        texts, codes = np.unique(values.astype(str).ravel(), return_inverse=True)
        return Observed("", codes, texts.tolist())
    values = np.array(values.ravel().tolist()) if values.dtype == object else values.ravel()
    if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        raise ParameterError("the values must all be finite numbers")
    is_exact = kind == "numbers" and values.dtype.kind in "iu"
    return Observed("", values.astype(f"{values.dtype.kind}8" if is_exact else float))


def read_columns(
    file: DataFile,
    columns: Sequence[str | int],
    most: int,
    kind: Kind,
    like: Distribution | None = None,
) -> list[Observed]:
    """The columns asked for, or else all that are of this kind, less the rows that lack a value."""
    table = read_file(file, like, columns, kind)
    advice = f"choose up to {most} with --column"
    if columns or kind not in ("reals", "numbers"):
        indices = choose_columns(table, columns, most, advice)
    else:
        indices = table.origin.own_columns
        numeric = list(filter(table.looks_numeric, indices)) or indices
        if others := sorted(set(indices) - set(numeric)):
            listed = " and ".join(str(index + 1) for index in others)
            warn(f"{table.source}: left out the labels in column {listed}")
        indices = _at_most(table, numeric, most, advice)
    labels = [index for index in indices if _holds_labels(table, index, kind)]
    table = table.complete([index for index in indices if index not in labels], labels)
    table.origin.report(indices)
    return [read_column(table, i, "labels" if i in labels else kind) for i in indices]


def stream_columns(file: DataFile, columns: Sequence[str | int] = ()) -> Iterator[list[Observed]]:
    """The columns asked for, or else all, some rows at a time. Each lacks its own missing values.

    A column holds numbers or labels as its first values show, and until then numbers, but none.
    """
    readers: list[_ColumnReader] = []
    for part in file.parts(expected=Expected(columns, spelling=False)):
        indices = [part.find(column, "--column") for column in columns] or part.origin.own_columns
        readers = readers or list(map(_ColumnReader, indices))
        chunk = [reader.read(part) for reader in readers]
        faults = [reader.fault for reader in readers if reader.fault]
        # A stray cell in one column does not cost the others.
        has_figures = any(each.texts is None for each in chunk)
        is_local = has_figures or len(faults) == 1 < len(readers)
        for fault in faults:
            if columns or file.dialect.missing == "error" or not (is_local and fault.stray):
                raise fault
            fate = "Until then, a column that has it gets no figures"
            part.origin.warn_once(f"stray {fault.stray}", f"{fault}. {fate}")
        yield chunk
    part.origin.report(indices, together=False)


@dataclass
class _ColumnReader:
    """After a cell that is no number the column is labels, or void if numbers have gone out."""

    index: int
    kinds: tuple[Kind, Kind] | None = None
    fault: NotANumber | None = None
    is_void: bool = False

    def read(self, part: DataTable) -> Observed:
        index, is_first = self.index, self.kinds is None
        if is_first and part.has_values(index):
            self.kinds = _streamed_kinds(part, index)
        kind, missing_as = self.kinds or ("numbers", "numbers")
        table = part.only(_present(part, index, missing_as))
        try:
            column = read_column(table, index, kind)
        except NotANumber as error:
            self.kinds, self.fault, self.is_void = ("labels", missing_as), error, not is_first
            column = read_column(table, index, "labels")
        return replace(column, missing=part.rows - table.rows, is_void=self.is_void)


def _streamed_kinds(part: DataTable, index: int) -> tuple[Kind, Kind]:
    """What a column holds, and whose marks of a missing value it has: NA is no date either."""
    cells = part.evidence(index)
    if not part.looks_numeric(index):
        return "labels", "numbers" if all(map(_DATE_OR_TIME.match, cells)) else "labels"
    is_said = part.origin.dialect.decimal is not None
    if not is_said and all(map(str.isdigit, cells)) and any(map(_PADDED.match, cells)):
        return "labels", "numbers"
    if len(words := [*dict.fromkeys(filterfalse(is_amount, cells))]) < _WORDS_OF_CODES:
        return "numbers", "numbers"
    subject = f"{part.source}: {part.origin.name(index)}"
    warn(f"{subject} is taken for labels, since it has {shown(words[0])} and others among numbers")
    return "labels", "labels"


def _holds_labels(table: DataTable, index: int, kind: Kind) -> bool:
    return kind == "labels" or (kind == "any" and not table.looks_numeric(index))


def _present(table: DataTable, index: int, kind: Kind, nan: bool = True) -> Mask:
    return table.present([], [index]) if kind == "labels" else table.present([index], nan=nan)


def choose_columns(
    table: DataTable, columns: Sequence[str | int], most: int, advice: str
) -> list[int]:
    """The columns asked for, or else all of them, if they are no more than `most`."""
    chosen = [table.find(column, "--column") for column in columns]
    return _at_most(table, chosen or table.origin.own_columns, most, advice)


def _at_most(table: DataTable, chosen: list[int], most: int, advice: str) -> list[int]:
    if len(chosen) > most:
        raise InputError(f"{table.origin.listing}; {advice}")
    if len(chosen) * table.rows > MAX_VALUES:
        raise InputError(
            f"{table.source} has more than the limit of {MAX_VALUES:,} values: give a part of it"
        )
    return chosen


def read_column(table: DataTable, index: int, kind: Kind) -> Observed:
    """`numbers` are integers where all are whole. `any` is labels unless most cells are numbers."""
    name = (table.names and table.names[index]) or (f"column {index + 1}" * (table.width > 1))

    def where(row: int) -> str:
        return table.where(row, index)

    if _holds_labels(table, index, kind):
        codes, texts = table.codes(index)
        return Observed(name, codes, texts, where)
    values: Array = table.numbers(index)
    table.warn_of_sentinel(index, values)
    if kind != "reals" and len(values) and is_whole(values):
        size = max(-values.min(), values.max())
        if size < 2**53:
            values = values.astype(np.int64)
        elif size <= 2**64 and (exact := table.integers(index)) is not None:
            values = exact
    return Observed(name, values, None, where, lambda: table.decimals(index))


def read_rows(table: DataTable, indices: Sequence[int], kind: Kind) -> Observed:
    """Several columns as one sequence, row by row, less what is missing. A NaN is an error."""
    masks, columns = [], []
    for index in indices:
        masks.append(_present(table, index, kind, nan=False))
        columns.append(read_column(table.only(masks[-1]), index, kind))
    table.origin.report(indices, together=len(indices) == 1)
    if len(columns) == 1:
        return columns[0]
    parts, texts = [column.values for column in columns], None
    if kind == "labels":
        texts = [text for column in columns for text in column.texts or ()]
        starts = np.cumsum([0, *(len(column.texts or ()) for column in columns[:-1])])
        parts = [part + start for part, start in zip(parts, starts, strict=True)]
    present, stacked = np.array(masks), np.concatenate([part for part in parts if len(part)])
    grid = np.empty(present.shape, stacked.dtype)
    grid[present] = stacked

    def where(index: int) -> str:
        row, column = divmod(int(np.flatnonzero(present.T)[index]), len(columns))
        return table.where(row, indices[column])

    fullest = max(columns, key=lambda column: len(column.values))
    return Observed("", grid.T[present.T], texts, where, fullest.written_decimals)


def is_whole(values: Array) -> bool:
    return all((part == np.floor(part)).all() for part in (values[:100], values))
