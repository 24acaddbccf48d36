"""`rvgen.summary`: the figures of each column of some data, from one pass in bounded memory."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

import numpy as np

from rvgen.analysis.accumulators import LabelCounts, RunningMoments
from rvgen.analysis.quantiles import QuantileSketch, as_levels
from rvgen.arrays import Array, Ints
from rvgen.checks import as_whole, declared_keywords
from rvgen.columns import TICKS, USUAL_NAME, Temporal
from rvgen.errors import InputError, ParameterError, suggest, warn
from rvgen.formula.numbers import parse_size
from rvgen.input.chunks import ColumnChunk, Piece, Request
from rvgen.input.dialect import Expected
from rvgen.input.keywords import ReaderOptions
from rvgen.input.notation import folded
from rvgen.input.reader import ColumnSource, Dataset, read_columns, with_options
from rvgen.output.progress import Progress, no_progress

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
MEMORY = 256 << 20
LEAST_MEMORY = 64 << 10
MAX_SHARES = 1000
# Rows count as dependent from this autocorrelation on, if it is also five standard errors from 0.
_DEPENDENT = 0.1


@dataclass(frozen=True)
class ColumnSummary:
    """Dates and times are ISO 8601 text, and their spreads are in days or seconds."""

    name: str
    # number, label, date, time or datetime.
    kind: str
    n: int
    missing: int = 0
    mean: float | str | None = None
    standard_error: float | None = None
    sd: float | None = None
    min: float | str | None = None
    max: float | str | None = None
    quantiles: dict[float, Any] = field(default_factory=dict)
    # By what share of the values a quantile's level may be off, and what holds the exact one.
    quantile_error: float = 0
    quantile_bounds: dict[float, Any] = field(default_factory=dict)
    # Of each value with the next. Far from 0, it shows that `standard_error` does not hold.
    autocorrelation: float | None = None
    # Of the commonest labels. Each may be too low by `share_error`, and then so may `distinct`.
    shares: dict[str, float] = field(default_factory=dict)
    share_error: float = 0
    distinct: int | None = None

    @property
    def is_dependent(self) -> bool:
        least = max(_DEPENDENT, 5 / math.sqrt(self.n or 1))
        return abs(self.autocorrelation or 0) > least

    def as_dict(self) -> dict[str, Any]:
        found = dict(vars(self), shares=dict(self.shares))
        found["quantiles"] = {str(level): value for level, value in self.quantiles.items()}
        found["quantile_bounds"] = {str(at): [*ends] for at, ends in self.quantile_bounds.items()}
        return found


@dataclass(frozen=True)
class Summary:
    """`summary["price"]` is that column's, and `summary[0]` the first one's."""

    columns: list[ColumnSummary]

    def __getitem__(self, column: str | int) -> ColumnSummary:
        if not isinstance(column, str):
            return self.columns[column]
        found = [each for each in self.columns if each.name == column]
        found = found or [each for each in self.columns if folded(each.name) == folded(column)]
        if not found:
            names = [each.name for each in self.columns]
            raise KeyError(f"there is no column {column!r}; {suggest(column, names)}")
        return found[0]

    def as_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        return {"columns": [each.as_dict() for each in self.columns]}


@declared_keywords
def summary(
    values: Dataset,
    quantiles: Iterable[float] | float | None = None,
    *,
    columns: Sequence[str | int] | str | int = (),
    memory: int | str = MEMORY,
    progress: Progress = no_progress,
    **options: Unpack[ReaderOptions],
) -> Summary:
    """Of an array, a file, a data frame, a dict of arrays, or an iterator such as `chunks` gives.

    Quantiles are exact while the values, at 8 bytes each, fit in `memory`.
    """
    levels = list(LEVELS) if quantiles is None else as_levels(quantiles)
    memory = parse_size(memory) if isinstance(memory, str) else as_whole("--memory", memory)
    if memory < LEAST_MEMORY:
        raise ParameterError(f"--memory must be {LEAST_MEMORY >> 10}K or more, not {memory} bytes")
    wanted = [columns] if isinstance(columns, str | int) else list(columns)
    source = read_columns(with_options(values, options), Expected(wanted))
    indices = source.choose(wanted)
    running = [_RunningColumn(source.name(index), memory // len(indices)) for index in indices]
    # A table of all the labels would outgrow the memory.
    requests = [Request(index, lasting=False) for index in indices]
    with progress(None, "rows") as advance:
        for chunk in source.chunks(requests, lenient=True):
            _check_strays(source, chunk, are_named=bool(wanted))
            for column, piece in zip(running, chunk.pieces, strict=True):
                column.add(piece)
            advance(len(chunk.lines))
    # A file's missing values are counted in the report, which is warning enough.
    source.report(together=False, quiet=source.is_file)
    kept = [column for column in running if column.voided_by is None]
    if not any(column.size for column in kept):
        strays = (column.voided_by for column in running if column.voided_by)
        raise next(strays, InputError("there are no values"))
    return Summary([column.summary(levels) for column in kept])


def _check_strays(source: ColumnSource, chunk: ColumnChunk, are_named: bool) -> None:
    """A stray cell costs only its own column, unless the user wants that column's figures."""
    among_numbers = [
        piece.stray for piece in chunk.pieces if piece.stray and piece.was == "numbers"
    ]
    has_figures = any(piece.column.is_numeric for piece in chunk.pieces)
    is_local = has_figures or len(among_numbers) == 1 < len(chunk.pieces)
    is_strict = are_named or source.origin.dialect.missing == "error" or not is_local
    for piece in chunk.pieces:
        if piece.stray is None:
            continue
        if piece.was != "numbers":
            warn(f"{piece.stray}, so the column gets no figures")
        elif is_strict or not piece.stray.cell:
            raise piece.stray
        else:
            message = f"{piece.stray}. Until then, a column that has it gets no figures"
            source.origin.warn_once(f"stray {piece.stray.cell}", message)


class _RunningColumn:
    """Dates and times in text are counted as labels too, in case they turn out to be no more."""

    def __init__(self, name: str, memory: int) -> None:
        self.name, self.size, self._missing = name, 0, 0
        # The cell that made it labels, if values had gone by that were not counted as labels.
        self.voided_by: InputError | None = None
        self._has_labels = False
        self._form: Temporal | None = None
        self._moments, self._sketch = RunningMoments(), QuantileSketch(memory)
        self._labels = LabelCounts(memory // 2)
        # The coarsest unit in which every date or time is whole.
        self._unit = "D"

    def add(self, piece: Piece) -> None:
        values, column = piece.present, piece.column
        self._missing += len(piece.missing) - len(values)
        if self.voided_by or not len(values):
            return
        if column.labels is not None:
            if self._labels.size < self.size:
                self.voided_by = piece.stray
            self._has_labels, self._sketch = True, QuantileSketch(0)
            self._count(values, column.labels.texts)
        elif isinstance(column.form, Temporal):
            if piece.as_labels is not None:
                self._count(*piece.as_labels)
            self._form = column.form
            self._add_times(values * column.form.tick)
        else:
            self._moments.add(values)
            self._sketch.add(values)
        self.size += len(values)

    def _count(self, codes: Ints, texts: Sequence[str]) -> None:
        self._labels.add(texts, np.bincount(codes, minlength=len(texts)).tolist())

    def _add_times(self, microseconds: Array) -> None:
        finer = (unit for unit, tick in TICKS.items() if tick <= TICKS[self._unit])
        self._unit = next(unit for unit in finer if not (microseconds % TICKS[unit]).any())
        self._moments.add(microseconds)
        self._sketch.add(microseconds)

    def summary(self, levels: list[float]) -> ColumnSummary:
        found = ColumnSummary(self.name or USUAL_NAME, "number", self.size, self._missing)
        if not self.size:
            return replace(found, quantiles=dict.fromkeys(levels))
        if self._has_labels:
            return self._of_labels(found)
        if self._form is None:
            return self._of_numbers(found, levels, float(self._moments.mean), lambda value: value)
        return self._of_times(found, levels, self._form)

    def _of_labels(self, found: ColumnSummary) -> ColumnSummary:
        labels = self._labels
        commonest = heapq.nlargest(MAX_SHARES, labels.counts.items(), key=lambda pair: pair[1])
        return replace(
            found,
            kind="label",
            shares={text: count / self.size for text, count in commonest},
            share_error=labels.error / self.size,
            distinct=labels.distinct,
        )

    def _of_times(self, found: ColumnSummary, levels: list[float], form: Temporal) -> ColumnSummary:
        """Datetimes that are all midnights, with no offset, are dates."""
        if self._unit == "D" and form.kind != "time" and form.offset is None:
            form, spread_unit = Temporal("date", "D"), TICKS["D"]
        else:
            form = form._replace(unit="s" if self._unit == "D" else self._unit)
            spread_unit = TICKS["s"]
        spell = partial(_spell_time, form)
        found = self._of_numbers(found, levels, spell(self._moments.mean), spell)
        return replace(
            found,
            kind=form.kind,
            sd=found.sd and found.sd / spread_unit,
            standard_error=found.standard_error and found.standard_error / spread_unit,
        )

    def _of_numbers(
        self,
        found: ColumnSummary,
        levels: list[float],
        mean: float | str,
        spell: Callable[[float], float | str],
    ) -> ColumnSummary:
        moments = self._moments
        low, high = moments.least, moments.greatest
        quantiles, bounds = {}, {}
        for level, estimate in zip(levels, self._sketch.quantiles(levels), strict=True):
            # The extremes are known exactly, even where the sketch has lost them.
            values = [{0.0: low, 1.0: high}.get(level, value) for value in estimate]
            quantiles[level], *bounds[level] = (spell(min(max(x, low), high)) for x in values)
        is_exact = all(first == last for first, last in bounds.values())
        return replace(
            found,
            mean=mean,
            sd=moments.deviation(),
            standard_error=moments.deviation(of_mean=True),
            min=spell(low),
            max=spell(high),
            quantiles=quantiles,
            quantile_error=0 if is_exact else self._sketch.rank_error / self.size,
            quantile_bounds={} if is_exact else bounds,
            autocorrelation=moments.autocorrelation,
        )


def _spell_time(form: Temporal, microseconds: float | Fraction) -> str:
    ticks = round(Fraction(microseconds) / form.tick)
    text = str(np.datetime64(ticks, form.unit))  # type: ignore[call-overload]
    if form.kind == "time":
        return text.partition("T")[2]
    return text if form.offset is None else f"{text}Z"
