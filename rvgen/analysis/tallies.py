"""Takes each chunk's values to their tallies: one for a column, or one for each of its groups."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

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

# What a dict spends on a label that is held, beside its characters.
_BYTES_PER_LABEL = 120
# Rows are sorted into their groups so many at a time, which keeps the work within the CPU's cache.
_SORTED_ROWS = 1 << 19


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
                    _count(tally, *piece.as_labels)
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


class GroupTallies:
    """Holds the rows for as long as they fit in memory, and then hands each group its own.

    A chunk has few rows of each group, so to tally every chunk would take far longer.
    """

    def __init__(self, columns: Sequence[ColumnState], levels: SummaryLevels, memory: int) -> None:
        self._levels, self._memory = levels, memory
        self._columns = [_HeldColumn(column) for column in columns]
        # The groups of the rows that are not yet sorted.
        self._codes: list[Ints] = []
        self._unsorted = self._groups = self._held_bytes = 0
        self._has_spilled = False

    def add(
        self, pieces: Sequence[Piece], values: Sequence[Array], codes: Ints, groups: int
    ) -> None:
        """`groups` is how many there are so far."""
        self._codes.append(codes)
        self._unsorted += len(codes)
        self._groups = groups
        for column, piece, present in zip(self._columns, pieces, values, strict=True):
            self._held_bytes += column.hold(piece, present)
        if self._unsorted >= _SORTED_ROWS:
            self._sort()
        # The sketches need some of the memory, once there are any.
        if self._held_bytes > (self._memory // 2 if self._has_spilled else self._memory):
            self._sort()
            self._held_bytes, self._has_spilled = 0, True
            for column in self._columns:
                column.tallies = list(self._filled(column))

    def _sort(self) -> None:
        if self._codes:
            codes = np.concatenate(
                self._codes, dtype=np.min_scalar_type(self._groups), casting="unsafe"
            )
            self._codes, self._unsorted = [], 0
            order, starts = split_rows(codes, self._groups)
            for column in self._columns:
                column.sort(order, starts)

    def _new_tally(self, column: ColumnState, count: int) -> ColumnTally:
        if self._has_spilled:
            share = self._memory // (len(self._columns) * self._groups)
            return ColumnTally(share, self._levels, starts_exact=False)
        # All the rows have been read, so only one tally is alive at a time.
        return ColumnTally(2 * self._memory if column.has_labels else 8 * count, self._levels)

    def _filled(self, column: "_HeldColumn") -> Iterator[ColumnTally]:
        """Each group's tally, with the values that were held."""
        if column.state.late_stray:
            return
        texts = list(column.labels)
        for group, (values, missing) in enumerate(column.release(self._groups)):
            if group < len(column.tallies):
                tally = column.tallies[group]
            else:
                tally = self._new_tally(column.state, len(values))
            if column.state.has_labels:
                codes, counts = np.unique(values, return_counts=True)
                tally.labels.add([texts[code] for code in codes.tolist()], counts.tolist())
            else:
                tally.numbers.add(values)
            tally.size += len(values)
            tally.missing += missing
            yield tally

    def summaries(self) -> list[list[ColumnSummary]]:
        """For each column that has kept to its kind, the figures of every group."""
        self._sort()
        return [
            [column.state.summary(tally, self._levels) for tally in self._filled(column)]
            for column in self._columns
            if not column.state.late_stray
        ]


class _HeldColumn:
    def __init__(self, state: ColumnState) -> None:
        self.state = state
        self.tallies: list[ColumnTally] = []
        # The codes of the labels that are held.
        self.labels: dict[str, int] = {}
        self._values: list[Array] = []
        self._missing: list[Mask] = []
        # Values in the order of their groups; where each group starts; and how many it lacks.
        self._runs: list[tuple[Array, list[int], Ints]] = []

    def hold(self, piece: Piece, present: Array) -> int:
        """Gives the number of bytes that it takes."""
        if self.state.late_stray:
            self._values, self._missing, self._runs = [], [], []
            return 0
        size = 8 * len(piece.missing)
        if piece.column.labels is not None:
            texts, known = piece.column.labels.texts, self.labels
            size += sum(_BYTES_PER_LABEL + len(text) for text in texts if text not in known)
            codes = [known.setdefault(text, len(known)) for text in texts]
            present = np.array(codes, np.int64)[present]
        self._values.append(present)
        self._missing.append(piece.missing)
        return size

    def sort(self, order: Ints, starts: list[int]) -> None:
        if not self._values:
            return
        values, missing = _joined(self._values), np.concatenate(self._missing)
        self._values, self._missing = [], []
        if len(values) == len(missing):
            # No index needs clipping, but that mode is the quickest.
            grouped = values.take(order, mode="clip")
            self._runs.append((grouped, starts, np.zeros(len(starts) - 1, np.int64)))
            return
        is_present = ~missing.take(order)
        places = (np.cumsum(~missing) - 1).take(order[is_present])
        kept_starts = np.append(0, np.cumsum(is_present))[starts]
        lacking = np.diff(starts) - np.diff(kept_starts)
        self._runs.append((values.take(places), kept_starts.tolist(), lacking))

    def release(self, groups: int) -> Iterator[tuple[Array, int]]:
        """Each group's values, and how many it lacks. Nothing is held afterwards."""
        runs, self._runs, self.labels = self._runs, [], {}
        dtype = common_type([values for values, _, _ in runs])
        parts: list[list[Array]] = [[] for _ in range(groups)]
        missing = np.zeros(groups, np.int64)
        for values, starts, lacking in runs:
            missing[: len(lacking)] += lacking
            for own, (start, stop) in zip(parts, pairwise(starts), strict=False):
                if start < stop:
                    own.append(values[start:stop])
        for own, count in zip(parts, missing.tolist(), strict=True):
            yield np.concatenate(own or [np.empty(0)], dtype=dtype, casting="unsafe"), count


def _joined(arrays: Sequence[Array]) -> Array:
    return np.concatenate(arrays, dtype=common_type(arrays), casting="unsafe")
