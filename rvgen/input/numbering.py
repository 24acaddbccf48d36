"""Numbers the distinct values of a column, in order of first appearance, from chunk to chunk."""

import os
from collections.abc import Callable

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.kernel import _labels

# Room is made as if all the values of a batch were new, so small batches keep the table small.
_LEAST_BATCH = 1 << 12


class Numbering:
    """A hash table of distinct values, which also counts how often each has come."""

    def __init__(self) -> None:
        self.count = 0
        self._data, self._offsets = np.zeros(0, np.uint8), np.zeros(1, np.int64)
        self._sizes, self._slots = np.zeros(0, np.int64), np.zeros(0, np.uint64)
        # No number depends on it. It keeps a file from being made to collide.
        self._salt = int.from_bytes(os.urandom(8))

    @property
    def known(self) -> tuple[Array, Ints]:
        """The distinct values: number i is data[offsets[i]:offsets[i + 1]]."""
        return self._data[: self._offsets[self.count]], self._offsets[: self.count + 1]

    @property
    def sizes(self) -> Ints:
        return self._sizes[: self.count]

    def cells(self, start: int = 0) -> bytes:
        """The distinct cells from that number on, each ended by NUL."""
        return self._data[self._offsets[start] : self._offsets[self.count]].tobytes()

    def texts(self, start: int = 0) -> list[str]:
        return self.cells(start).decode(errors="surrogateescape").split("\0")[:-1]

    def codes(self, cells: bytes) -> Ints:
        """The number of each NUL-ended cell."""
        from rvgen.input.grid import cell_starts

        return self.number(np.frombuffer(cells, np.uint8), cell_starts(cells).astype(np.int64))

    def number(self, data: Array, offsets: Ints) -> Ints:
        """The number of each value data[offsets[i]:offsets[i + 1]]."""
        numbers, start = np.empty(len(offsets) - 1, np.int64), 0
        while start < len(numbers):
            stop = start + max(_LEAST_BATCH, self.count)
            batch = offsets[start : stop + 1]
            self._make_room(len(batch) - 1, int(batch[-1] - batch[0]))
            self._intern(data, batch, self._sizes, numbers[start:stop])
            start = stop
        return numbers

    def _make_room(self, values: int, size: int) -> None:
        data, offsets = self.known
        self._data = _with_room(self._data, len(data), size)
        self._offsets = _with_room(self._offsets, self.count + 1, values)
        self._sizes = _with_room(self._sizes, self.count, values)
        most = self.count + values
        if 2 * most >= len(self._slots):
            uncounted, numbers = np.zeros((2, self.count), np.int64)
            self._slots, self.count = np.zeros(2 << most.bit_length(), np.uint64), 0
            self._intern(data.copy(), offsets, uncounted, numbers)

    def _intern(self, data: Array, offsets: Ints, sizes: Ints, out: Ints) -> None:
        known = self._data, self._offsets, self.count
        self.count = _labels.intern(data, offsets, *known, self._slots, self._salt, sizes, out)


def distinct(cells: bytes) -> tuple[list[str], Ints]:
    """The distinct NUL-ended cells, in order of first appearance, and each cell's index there."""
    numbering = Numbering()
    codes = numbering.codes(cells)
    return numbering.texts(), codes


def matching(cells: bytes, test: Callable[[str], bool]) -> Mask:
    """Which NUL-ended cells pass the test. It is put to each distinct one once."""
    texts, codes = distinct(cells)
    return np.fromiter(map(test, texts), bool).take(codes)


def _with_room(array: Array, used: int, more: int) -> Array:
    if used + more <= len(array):
        return array
    longer = np.zeros(2 * (used + more), array.dtype)
    longer[:used] = array[:used]
    return longer
