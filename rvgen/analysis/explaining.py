"""Gathers the rows for `--explain` as chunks pass: all of them, or a sample of a long stream."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from unicodedata import normalize

import numpy as np

from rvgen.analysis.accumulators import offsets_from
from rvgen.analysis.column_summary import ColumnState
from rvgen.analysis.groups import split_rows
from rvgen.analysis.sensitivity import LEAST_ROWS, Explanation, Input, explain
from rvgen.arrays import Array, Floats, Ints
from rvgen.errors import InputError, shown
from rvgen.input.chunks import Piece

# The sample has a row for so many bytes of --memory, or for so many in each column if that is more.
_BYTES_PER_ROW, _BYTES_PER_CELL = 1024, 24
_LEAST_SAMPLE = 1000


class Explainer:
    def __init__(self, columns: Sequence[ColumnState], outcome: int, memory: int) -> None:
        """`outcome` is the place among the columns of the one to explain."""
        self._columns, self._outcome = columns, outcome
        self._subject = f"--explain {shown(columns[outcome].name)}"
        if len(columns) < 2:
            raise InputError(f"{self._subject} needs other columns to explain it by")
        name, count = Counter(column.name for column in columns).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{self._subject} cannot tell apart the columns named {shown(name)}; choose among"
                " them by --column and their numbers"
            )
        rows = memory // max(_BYTES_PER_ROW, _BYTES_PER_CELL * len(columns))
        self._sample = RowSample(max(rows, _LEAST_SAMPLE))
        # Whole numbers too large for doubles are measured from the first of their column.
        self._origins: dict[int, float] = {}

    def check_outcome(self, pieces: Sequence[Piece]) -> None:
        piece = pieces[self._outcome]
        if piece.stray:
            raise piece.stray
        if piece.column.labels is not None:
            raise InputError(
                f"{self._subject} needs numbers, and the column has labels; to explain one of"
                " them, make a column that is 1 where it occurs and 0 elsewhere"
            )

    def add(self, pieces: Sequence[Piece], values: Sequence[Array], groups: "Ints | None") -> None:
        rows = np.flatnonzero(~pieces[self._outcome].missing)
        rows, keys = self._sample.choose(rows)
        columns = [self._doubles(at, piece, values[at], rows) for at, piece in enumerate(pieces)]
        if groups is not None:
            columns.append(groups[rows].astype(float))
        self._sample.add(np.stack([*columns, keys]))

    def _doubles(self, at: int, piece: Piece, present: Array, rows: Ints) -> Floats:
        """The column in these rows, with NaN where it is missing."""
        if len(present) == len(piece.missing):
            return self._as_doubles(at, piece, present[rows])
        doubles = np.full(len(piece.missing), np.nan)
        doubles[~piece.missing] = self._as_doubles(at, piece, present)
        return doubles[rows]

    def _as_doubles(self, at: int, piece: Piece, values: Array) -> Floats:
        if not len(values):
            return np.empty(0)
        if piece.column.labels is not None:
            # Hashes tell labels apart with no table of them.
            hashes = [hash(normalize("NFC", text)) for text in piece.column.labels.texts]
            return np.array(hashes, float)[values]
        first = values.item(0)
        is_huge = isinstance(first, int) and abs(first) > 2**52
        return offsets_from(self._origins.setdefault(at, first if is_huge else 0), values)

    def _explain(self, sample: Sequence[Floats]) -> Explanation:
        inputs = [
            Input(column.name, sample[at], column.has_labels)
            for at, column in enumerate(self._columns)
            if at != self._outcome and not column.late_stray
        ]
        return explain(self._columns[self._outcome].name, sample[self._outcome], inputs)

    def of_all(self) -> Explanation:
        found = self._explain(list(self._sample.columns()))
        if found.rows < LEAST_ROWS:
            raise InputError(f"{self._subject} needs {LEAST_ROWS} values, and has {found.rows}")
        if not found.drivers and found.unexplained is None:
            raise InputError(
                f"{self._subject}: it is the same in all the {found.rows:,} rows that were used,"
                " so there is nothing to explain"
            )
        return found

    def of_groups(self, count: int) -> list[Explanation]:
        *sample, groups = self._sample.columns()
        order, starts = split_rows(groups.astype(np.int64), count)
        return [
            self._explain([column[order[start:stop]] for column in sample])
            for start, stop in pairwise(starts)
        ]


class RowSample:
    """A uniform sample of a stream: the rows with the least random keys, in their own order.

    The keys are seeded and go by row, so the sample does not depend on the chunks.
    """

    def __init__(self, most: int) -> None:
        self._most, self._random = most, np.random.default_rng(0)
        # Each block has an array for each column, and last the keys.
        self._blocks: list[Floats] = []
        self._count, self._greatest_key = 0, 1.0

    def choose(self, rows: Ints) -> tuple[Ints, Floats]:
        """Those of the next rows that may end up in the sample, and their keys."""
        keys = self._random.random(len(rows))
        self._narrow(keys)
        chosen = np.flatnonzero(keys <= self._greatest_key)
        return rows[chosen], keys[chosen]

    def add(self, block: Floats) -> None:
        self._blocks.append(block)
        self._count += block.shape[1]
        if self._count > 1.5 * self._most:
            self._thin()

    def _narrow(self, keys: Floats) -> None:
        if len(keys) > self._most:
            greatest = np.partition(keys, self._most - 1).item(self._most - 1)
            self._greatest_key = min(self._greatest_key, greatest)

    def _thin(self) -> None:
        self._narrow(np.concatenate([block[-1] for block in self._blocks]))
        for at, block in enumerate(self._blocks):
            self._blocks[at] = block.compress(block[-1] <= self._greatest_key, axis=1)
        self._blocks = [np.concatenate(self._blocks, axis=1)]
        self._count = self._blocks[0].shape[1]

    def columns(self) -> Floats:
        self._thin()
        return self._blocks[0][:-1]
