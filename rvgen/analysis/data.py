"""Chooses the columns that a test, a fit or a plot is about, and gathers their values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from rvgen.analysis.groups import Grouping
from rvgen.analysis.plot_groups import ALL_ROWS, RowGroup, groups_of
from rvgen.arrays import Array, Floats, Mask
from rvgen.columns import Temporal
from rvgen.errors import InputError, ParameterError, RvgenError, shown, warn
from rvgen.input.chunks import Piece, Request
from rvgen.input.data_file import DataFile
from rvgen.input.dialect import DETECT, Dialect, Expected
from rvgen.input.origin import listed
from rvgen.input.parts import is_whole, row_among
from rvgen.input.reader import ColumnSource, Dataset, read_columns
from rvgen.laws import ScalarLaw
from rvgen.laws.continuous import ContinuousLaw
from rvgen.output.quoting import padded

if TYPE_CHECKING:
    from rvgen.distributions.base import Distribution

MAX_VALUES = 50_000_000
# Up to here, doubles add counts exactly.
MAX_TOTAL_WEIGHT = 1e15

# What columns are read as. "numbers" are integers where all are whole, "ordered" are those or
# dates and times, and "any" is their own kind.
ReadAs: TypeAlias = Literal["reals", "numbers", "ordered", "labels", "any"]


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
    # What the values count, if they are dates or times.
    form: Temporal | None = None
    # Which rows of the source lack a value, and so are not among these. None if none does.
    missing: "Mask | None" = None

    @classmethod
    def of(cls, piece: Piece) -> "Observed":
        column = piece.column
        return cls(
            column.name,
            piece.present,
            column.labels.texts if column.labels else None,
            lambda index: piece.where(row_among(~piece.missing, index)),
            piece.written_decimals,
            column.form if isinstance(column.form, Temporal) else None,
            piece.missing if len(piece.present) < len(piece.missing) else None,
        )

    def spell(self, index: int) -> str:
        value = self.values[index].item()
        return repr(value) if self.texts is None else shown(self.texts[value])


def kind_for(law: ScalarLaw) -> ReadAs:
    if isinstance(law, ContinuousLaw):
        return "reals"
    return "labels" if law.has_labels else "numbers"


def dialect_of(given: Dataset) -> Dialect:
    """How to read a file that a spec names: as the values are read."""
    return given.dialect if isinstance(given, DataFile) else DETECT


def observe(
    given: Dataset,
    kind: ReadAs,
    like: "Distribution",
    column: str | int | None,
    all_columns: bool,
) -> Observed:
    """One column, or all as one sequence, for `test`. A NaN is an error, not a missing value."""
    if isinstance(given, np.generic) or (all_columns and isinstance(given, list)):
        given = np.array(given, object)
    if isinstance(given, np.ndarray) and given.ndim not in (1, 2):
        given = given.reshape(-1, *given.shape[-1:])
    columns = [] if column is None else [column]
    source = _open(given, columns, kind, like)
    indices = source.choose(columns)
    advice = "choose one with --column, or give --all-columns"
    _check_count(source, indices, source.origin.width if all_columns else 1, advice)
    if not source.is_file and not any(map(source.judge, indices)):
        raise ParameterError("there are no values")
    pieces = source.gather(_requests(source, indices, kind), nan=False).pieces
    return Observed.of(pieces[0]) if len(pieces) == 1 else _row_by_row(pieces)


def one_column(given: Dataset, column: str | int | None) -> Observed:
    """The column that was named, or else the only one of numbers, for `fit`."""
    columns = [] if column is None else [column]
    source = _open(given, columns, "reals", None)
    advice = "for labels, `rvgen summary` gives the shares"
    return _gather(source, [_only_numbers(source, source.choose(columns), advice)], "reals")[0]


def weighted_column(
    given: Dataset, column: str | int | None, weight_column: str | int
) -> tuple[Observed, Floats]:
    """As `one_column`, with how often each value occurred."""
    columns = [] if column is None else [column]
    source = _open(given, [*columns, weight_column], "reals", None)
    of_weights = source.find(weight_column, "--weight-column")
    if not (others := [index for index in source.choose(columns) if index != of_weights]):
        raise ParameterError("--weight-column must be another column than that of the values")
    of_values = _only_numbers(source, others, "for classes such as 0-9, give their midpoints")
    observed, weights = _gather(source, [of_values, of_weights], "reals")
    counts = weights.values
    if (is_odd := (counts < 0) | (counts != np.floor(counts))).any():
        row = int(is_odd.argmax())
        raise InputError(
            f"{weights.where(row)}: --weight-column says how often each value occurred, so it needs"
            f" whole numbers from 0 up, not {counts[row]:.15g}"
        )
    if counts.max() > MAX_TOTAL_WEIGHT or not 0 < counts.sum() <= MAX_TOTAL_WEIGHT:
        raise InputError("the counts of --weight-column must add up to between 1 and 1e15")
    return observed, counts


def _only_numbers(source: ColumnSource, among: list[int], advice: str) -> int:
    """The advice is for a source that has none."""
    indices = _numeric(source, among, least=1)
    if len(indices) > 1:
        names = listed(shown(source.name(index)) for index in indices)
        raise InputError(
            f"there are {len(indices):,} columns of numbers ({names}); choose one with --column"
        )
    if not indices:
        raise InputError(f"there are no numbers to fit; {advice}")
    return indices[0]


def columns_to_plot(
    given: Dataset,
    columns: Sequence[str | int],
    kind: ReadAs,
    like: "Distribution | None" = None,
    *,
    by: Sequence[str | int] = (),
    most: int,
    paired: bool = False,
) -> tuple[list[Observed], list[RowGroup]]:
    """The columns that were named, or else all of this kind, and the groups of their rows.

    If they are `paired`, a row that lacks one of their values is left out of all.
    """
    # Unless some are named, all the columns are read, and not only those of --by.
    source = _open(given, [*columns, *by] if columns else [], kind, like)
    grouping = Grouping(source, by) if by else None
    indices = source.choose(columns)
    if not columns:
        indices = [index for index in indices if not (grouping and index in grouping.indices)]
        if not indices:
            raise InputError("--by leaves no column to plot; --column can name one of its own")
        # If none is of the kind, the first cell that is not explains the refusal.
        indices = _of_kind(source, indices, kind, least=2 if paired else 1) or indices
    _check_count(source, indices, most, f"choose up to {most} with --column")
    if kind == "ordered":
        _refuse_labels(source, indices)
    requests = _requests(source, indices, kind) + (grouping.requests if grouping else [])
    pieces = source.gather(requests, complete=paired).pieces
    pieces, keys = pieces[: len(indices)], pieces[len(indices) :]
    for piece in pieces:
        if piece.stray and kind == "ordered":
            raise piece.stray
        if not len(piece.present):
            raise InputError(f"every value in {shown(piece.column.name)} is missing")
    return _observed(pieces, kind), groups_of(grouping, keys) if grouping else [ALL_ROWS]


def _of_kind(source: ColumnSource, indices: list[int], kind: ReadAs, least: int) -> list[int]:
    if kind == "labels":
        return indices
    if kind == "any":
        return _leaving_out(source, indices, [*filter(source.judge, indices)], "values")
    return _numeric(source, indices, least, or_times=kind == "ordered")


def _refuse_labels(source: ColumnSource, indices: list[int]) -> None:
    for index in indices:
        found = source.judge(index)
        if found and found.kind == "labels" and not found.is_code:
            raise InputError(
                f"{source.origin.source}: {source.origin.name(index)} has labels, which have no"
                " order; this needs numbers, or dates and times in ISO 8601, such as 2026-01-31"
            )


def _has_times(source: ColumnSource, index: int) -> bool:
    found = source.judge(index)
    return found is not None and isinstance(found.kind, Temporal)


def _open(
    given: Dataset, columns: Sequence[str | int], kind: ReadAs, like: "Distribution | None"
) -> ColumnSource:
    """Raw numbers are of the type in which `sample` writes those of the distribution."""
    dtype = like.value_dtype.name if like else "float64"
    labels = like.labels if like else None
    texts = labels.texts if labels and labels.numbers is None else ()
    expected = Expected(
        columns,
        set(map(str.strip, texts)),
        verbatim=bool(padded(texts)),
        only_values=kind != "labels",
    )
    raw_dtype = "int64" if dtype == "object" else dtype
    return read_columns(given, expected, whole=True, raw_dtype=raw_dtype)


def _numeric(
    source: ColumnSource, indices: list[int], least: int, or_times: bool = False
) -> list[int]:
    """The columns of numbers. Codes such as 02134 join them only if they are fewer than `least`."""
    judged = {index: found for index in indices if (found := source.judge(index))}
    chosen = [index for index, found in judged.items() if found.kind == "numbers"]
    if or_times:
        chosen = sorted(chosen + [index for index in judged if _has_times(source, index)])
    if len(chosen) < least:
        chosen = sorted(chosen + [index for index, found in judged.items() if found.is_code])
    return _leaving_out(source, indices, chosen, "numbers")


def _leaving_out(
    source: ColumnSource, indices: list[int], chosen: list[int], what: str
) -> list[int]:
    """The chosen columns, with a warning of the others."""
    if chosen and (others := sorted(set(indices) - set(chosen))):
        names = listed(map(source.origin.name, others))
        warn(f"{source.origin.source}: left out what holds no {what}: {names}")
    return chosen


def _check_count(source: ColumnSource, indices: list[int], most: int, advice: str) -> None:
    origin = source.origin
    if len(indices) > most:
        error: type[RvgenError] = InputError if source.is_file else ParameterError
        raise error(f"{origin.listing}; {advice}")
    if len(indices) * origin.rows_seen > MAX_VALUES:
        raise InputError(
            f"{origin.source} has more than the limit of {MAX_VALUES:,} values: give a part of it"
        )


def _request(index: int, kind: ReadAs) -> Request:
    if kind == "any":
        return Request(index, lasting=False)
    if kind == "labels":
        return Request(index, "labels", lasting=False)
    return Request(index, "numbers", exact=kind != "reals")


def _requests(source: ColumnSource, indices: list[int], kind: ReadAs) -> list[Request]:
    requests = []
    for index in indices:
        found = source.judge(index)
        if kind == "any" and not found:
            # Where marks such as ? are all that a column has, they are its labels.
            requests.append(_request(index, "labels"))
        elif kind == "ordered" and _has_times(source, index):
            requests.append(_request(index, "any"))
        else:
            requests.append(_request(index, kind))
        if found and found.is_code and requests[-1].kind == "numbers":
            warn(
                f"{source.origin.source}: {source.origin.name(index)} looks like codes with zeros"
                " in front or stored as text, such as postcodes, but is used as numbers here. If"
                " you meant other columns, name them with --column; if it does hold numbers,"
                " --decimal-mark point turns this warning off"
            )
    return requests


def _gather(source: ColumnSource, indices: list[int], kind: ReadAs) -> list[Observed]:
    return _observed(source.gather(_requests(source, indices, kind), complete=True).pieces, kind)


def _observed(pieces: list[Piece], kind: ReadAs) -> list[Observed]:
    observed = list(map(Observed.of, pieces))
    return observed if kind == "reals" else list(map(_as_counts_if_whole, observed))


def _as_counts_if_whole(observed: Observed) -> Observed:
    """A frame holds counts as doubles where it has had a gap among them."""
    values = observed.values
    if values.dtype.kind == "f" and is_whole(values) and np.abs(values).max() < 2**53:
        return replace(observed, values=values.astype(np.int64))
    return observed


def _row_by_row(pieces: list[Piece]) -> Observed:
    """Several columns as one sequence, less what is missing."""
    parts: list[Array] = []
    texts: list[str] = []
    for piece in pieces:
        if labels := piece.column.labels:
            parts.append(piece.present + len(texts))
            texts += labels.texts
        elif len(piece.present):
            parts.append(piece.present)
    present, stacked = ~np.array([piece.missing for piece in pieces]), np.concatenate(parts)
    grid = np.empty(present.shape, stacked.dtype)
    grid[present] = stacked

    def where(index: int) -> str:
        row, column = divmod(row_among(present.T, index), len(pieces))
        return pieces[column].where(row)

    fullest = max(pieces, key=lambda piece: len(piece.present))
    return Observed("", grid.T[present.T], texts or None, where, fullest.written_decimals)
