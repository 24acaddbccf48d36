"""Records held in memory, within a budget."""

from collections.abc import Callable

import numpy as np

from rvgen.arrays import Ints
from rvgen.shuffling.batch import NO_LABELS, NO_WEIGHTS, NO_WORDS, Batch, Text
from rvgen.shuffling.memory import reserve

# A record's offset, key, place in the order, and its position or label.
INDEX_BYTES = 32


class Pool:
    """Its arrays are reserved at full size, and cost memory only as far as they are filled."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        most = budget // INDEX_BYTES
        self._data = reserve(budget, np.uint8)
        self._offsets = reserve(most + 1, np.int64)
        self._keys = reserve(most, np.uint64)
        self._positions = reserve(most, np.uint64)
        self._labels = NO_LABELS
        self.clear()

    def clear(self) -> None:
        self.size = self._text_bytes = self._offsets[0] = 0
        # While the records are the input's first, their positions need not be written down.
        self._consecutive = True
        self._keyed = False

    @property
    def used(self) -> int:
        return self._text_bytes + INDEX_BYTES * self.size

    def fits(self, batch: Batch) -> bool:
        return self.used + batch.text_bytes + INDEX_BYTES * batch.size <= self.budget

    def add(self, batch: Batch) -> None:
        self.make_room(batch)()

    def make_room(self, batch: Batch, with_text: bool = True) -> Callable[[], None]:
        """Counts the batch in, and gives the function that copies it, which any thread may call.

        Without the text, its place is left blank, and takes no memory.
        """
        start, stop, at = self.size, self.size + batch.size, self._text_bytes
        if self._consecutive and not (isinstance(batch.origin, int) and batch.origin == start):
            self._positions[:start] = np.arange(start)
            self._consecutive = False
        if not self._consecutive:
            self._positions[start:stop] = batch.positions()
        self._keyed |= bool(len(batch.keys))
        if len(batch.labels):
            self._add_labels(batch.labels)
        self.size, self._text_bytes = stop, at + batch.text_bytes

        def copy() -> None:
            if len(batch.keys):
                self._keys[start:stop] = batch.keys
            if batch.text:
                np.add(batch.text.offsets[1:], at, out=self._offsets[start + 1 : stop + 1])
            if batch.text and with_text:
                self._data[at : at + batch.text_bytes] = batch.text.data

        return copy

    def _add_labels(self, labels: Ints) -> None:
        """In as few bytes as will do: they are read at random, which is quick from the cache."""
        kind, old = np.min_scalar_type(labels.max()), self._labels[: self.size]
        if not len(self._labels) or kind.itemsize > old.itemsize:
            self._labels = reserve(len(self._keys), kind)
            self._labels[: len(old)] = old
        self._labels[self.size :][: len(labels)] = labels

    def batch(self) -> Batch:
        """All that it holds, not copied."""
        text = Text(self._data[: self._text_bytes], self._offsets[: self.size + 1])
        return Batch(
            self.size,
            0 if self._consecutive else self._positions[: self.size],
            text if self._text_bytes else None,
            self._keys[: self.size] if self._keyed else NO_WORDS,
            NO_WEIGHTS,
            self._labels[: self.size],
        )
