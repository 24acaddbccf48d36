"""Takes each chunk's values to their tallies: one for a column, or one for each of its groups."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from rvgen.analysis.column_summary import (
    ColumnState,
    ColumnSummary,
    ColumnTally,
    RunningNumbers,
    SummaryLevels,
)
from rvgen.analysis.groups import split_rows
from rvgen.analysis.quantiles import common_type
from rvgen.arrays import Array, Ints, Mask
from rvgen.input.chunks import Piece
from rvgen.parallel import in_background, ordered_map, thread_count

# What a dict spends on a label that is held, beside its characters.
_BYTES_PER_LABEL = 120
# Dates and times are counted as labels until they have so many different ones.
_MOST_TIMES_AS_LABELS = 50_000
# Rows are sorted into their groups so many at a time, which keeps the work within the CPU's cache.
_SORTED_ROWS = 1 << 19
# A thread takes so many groups at a time.
_GROUPS_OF_TASK = 50
# Smaller groups are nearly all Python's work, which threads cannot share.
_LEAST_THREADED = 2000


class WholeTallies:
    """Dates and times in text are counted as labels too, in case they turn out to be no more."""

    def __init__(self, columns: Sequence[ColumnState], levels: SummaryLevels, memory: int) -> None:
        self._columns, self._levels = columns, levels
        self._tallies = [ColumnTally(memory // len(columns), levels) for _ in columns]

    def add(self, pieces: Sequence[Piece], values: Sequence[Array]) -> None:
        for tally, piece, present in zip(self._tallies, pieces, values, strict=True):
            if piece.stray:
                tally.numbers = RunningNumbers(0)
            if piece.column.labels is not None:
                _count(tally, present, piece.column.labels.texts)
            else:
                tally.numbers.add(present)
                if piece.as_labels is not None:
                    _count_times(tally, piece.present, piece.as_labels)
            tally.size += len(present)
            tally.missing += len(piece.missing) - len(present)

    def summaries(self) -> list[ColumnSummary]:
        """A column of labels is left out if some of its values were not counted as labels."""
        return [
            column.summary(tally, self._levels)
            for column, tally in zip(self._columns, self._tallies, strict=True)
            if not column.has_labels or tally.labels.size == tally.size
        ]


def _count(tally: ColumnTally, codes: Ints, texts: Sequence[str]) -> None:
    tally.labels.add(texts, np.bincount(codes, minlength=len(texts)).tolist())


def _count_times(
    tally: ColumnTally, ticks: Ints, as_labels: Callable[[], tuple[Ints, Sequence[str]]]
) -> None:
    """To count millions of timestamps as text would take most of the time, and seldom serve."""
    if tally.labels.distinct < _MOST_TIMES_AS_LABELS:
        _count(tally, *as_labels())
    else:
        counts = np.unique(ticks, return_counts=True)[1]
        tally.labels.pass_over(len(ticks), int(counts.max(initial=0)))


class GroupTallies:
    """Holds the rows for as long as they fit in memory, and then hands each group its own.

    A chunk has few rows of each group, so to tally every chunk would take far longer.
    """

    def __init__(self, columns: Sequence[ColumnState], levels: SummaryLevels, memory: int) -> None:
        self._levels, self._memory = levels, memory
        self._columns = [_HeldColumn(column) for column in columns]
        # The groups of the rows that are not yet sorted.
        self._codes: list[Ints] = []
        self._rows = self._unsorted = self._groups = self._held_bytes = 0
        # Waits for the rows that are being sorted, and gives a run for each column.
        self._sorting: Callable[[], list[_Run | None]] | None = None
        self._has_spilled = False

    def add(
        self, pieces: Sequence[Piece], values: Sequence[Array], codes: Ints, groups: int
    ) -> None:
        """`groups` is how many there are so far."""
        self._codes.append(codes)
        self._rows += len(codes)
        self._unsorted += len(codes)
        self._groups = groups
        for column, piece, present in zip(self._columns, pieces, values, strict=True):
            self._held_bytes += column.hold(piece, present)
        if self._unsorted >= _SORTED_ROWS:
            self._start_sorting(thread_count(None))
        # The sketches need some of the memory, once there are any.
        if self._held_bytes > (self._memory // 2 if self._has_spilled else self._memory):
            self._sort_all()
            self._held_bytes, self._has_spilled = 0, True
            for column in self._kept_columns():
                held = column.release(groups)
                column.tallies = [self._filled(column, held, group) for group in range(groups)]

    def _kept_columns(self) -> "list[_HeldColumn]":
        return [column for column in self._columns if not column.state.late_stray]

    def _start_sorting(self, threads: int) -> None:
        """The next chunks are read meanwhile."""
        self._finish_sorting()
        codes, self._codes, self._unsorted = self._codes, [], 0
        if codes:
            unsorted = [column.take_unsorted() for column in self._columns]
            self._sorting = in_background(partial(_runs, codes, self._groups, unsorted), threads)

    def _finish_sorting(self) -> None:
        if self._sorting:
            for column, run in zip(self._columns, self._sorting(), strict=True):
                if run:
                    column.runs.append(run)
            self._sorting = None

    def _sort_all(self) -> None:
        self._start_sorting(threads=1)
        self._finish_sorting()

    def _new_tally(self, column: ColumnState, count: int) -> ColumnTally:
        if self._has_spilled:
            share = self._memory // (len(self._columns) * self._groups)
            return ColumnTally(share, self._levels, starts_exact=False)
        # All the rows have been read, so a tally lives only until it has given its figures.
        return ColumnTally(2 * self._memory if column.has_labels else 8 * count, self._levels)

    def _filled(self, column: "_HeldColumn", held: "_SortedRows", group: int) -> ColumnTally:
        """The group's tally, with the values that were held."""
        values = held.values(group)
        if group < len(column.tallies):
            tally = column.tallies[group]
        else:
            tally = self._new_tally(column.state, len(values))
        if column.state.has_labels:
            codes, counts = np.unique(values, return_counts=True)
            tally.labels.add([held.texts[code] for code in codes.tolist()], counts.tolist())
        else:
            tally.numbers.add(values)
        tally.size += len(values)
        tally.missing += held.missing.item(group)
        return tally

    def summaries(self) -> list[list[ColumnSummary]]:
        """For each column that has kept to its kind, the figures of every group."""
        self._sort_all()
        return list(map(self._summaries_of, self._kept_columns()))

    def _summaries_of(self, column: "_HeldColumn") -> list[ColumnSummary]:
        held = column.release(self._groups)

        def summarised(groups: range) -> list[ColumnSummary]:
            tallies = (self._filled(column, held, group) for group in groups)
            return [column.state.summary(tally, self._levels) for tally in tallies]

        every = range(self._groups)
        tasks = (every[first : first + _GROUPS_OF_TASK] for first in every[::_GROUPS_OF_TASK])
        is_shared = self._rows >= _LEAST_THREADED * self._groups and not column.state.has_labels
        # Half of the work needs the interpreter's lock, so a third thread would only wait.
        threads = min(thread_count(None), 2) if is_shared else 1
        return list(chain.from_iterable(ordered_map(summarised, tasks, threads)))


class _Unsorted(NamedTuple):
    """A column's part of some chunks."""

    values: list[Array]
    missing: list[Mask]


class _Run(NamedTuple):
    """Values in the order of their groups. Groups that were first seen later are not in it."""

    values: Array
    # Where each group starts, and where the last one ends.
    starts: list[int]
    # How many values each group lacks, unless none lacks any.
    lacking: "Ints | None" = None


class _HeldColumn:
    def __init__(self, state: ColumnState) -> None:
        self.state = state
        self.tallies: list[ColumnTally] = []
        self.runs: list[_Run] = []
        # The codes of the labels that are held.
        self._labels: dict[str, int] = {}
        self._unsorted = _Unsorted([], [])

    def hold(self, piece: Piece, present: Array) -> int:
        """Gives the number of bytes that it takes."""
        if self.state.late_stray:
            self._unsorted, self.runs = _Unsorted([], []), []
            return 0
        size = 8 * len(piece.missing)
        if piece.column.labels is not None:
            texts, known = piece.column.labels.texts, self._labels
            size += sum(_BYTES_PER_LABEL + len(text) for text in texts if text not in known)
            codes = [known.setdefault(text, len(known)) for text in texts]
            present = np.array(codes, np.int64)[present]
        self._unsorted.values.append(present)
        self._unsorted.missing.append(piece.missing)
        return size

    def take_unsorted(self) -> _Unsorted:
        unsorted, self._unsorted = self._unsorted, _Unsorted([], [])
        return unsorted

    def release(self, groups: int) -> "_SortedRows":
        """Nothing is held afterwards."""
        released = _SortedRows(self.runs, list(self._labels), groups)
        self.runs, self._labels = [], {}
        return released


class _SortedRows:
    """All the runs of a column, and the labels that its codes stand for."""

    def __init__(self, runs: list[_Run], texts: list[str], groups: int) -> None:
        self._runs, self.texts = runs, texts
        self._dtype = common_type([run.values for run in runs])
        self.missing = np.zeros(groups, np.int64)
        for run in runs:
            if run.lacking is not None:
                self.missing[: len(run.lacking)] += run.lacking

    def values(self, group: int) -> Array:
        parts = [
            values[starts[group] : starts[group + 1]]
            for values, starts, _ in self._runs
            if group + 1 < len(starts)
        ]
        return np.concatenate(parts or [np.empty(0)], dtype=self._dtype, casting="unsafe")


def _runs(codes: list[Ints], groups: int, columns: list[_Unsorted]) -> list[_Run | None]:
    joined = np.concatenate(codes, dtype=np.min_scalar_type(groups), casting="unsafe")
    order, starts = split_rows(joined, groups)
    return [_run(column, order, starts) if column.values else None for column in columns]


def _run(column: _Unsorted, order: Ints, starts: list[int]) -> _Run:
    values = np.concatenate(column.values, dtype=common_type(column.values), casting="unsafe")
    # The chunks' memory is free for the next column.
    column.values.clear()
    if len(values) == len(order):
        # No index needs clipping, but that mode is the quickest.
        return _Run(values.take(order, mode="clip"), starts)
    missing = np.concatenate(column.missing)
    is_present = ~missing.take(order)
    places = (np.cumsum(~missing) - 1).take(order[is_present])
    kept_starts = np.append(0, np.cumsum(is_present))[starts]
    return _Run(values.take(places), kept_starts.tolist(), np.diff(starts) - np.diff(kept_starts))
