"""Some records, in the form in which every stage takes and gives them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Mask, Words
from rvgen.kernel import _records

# The most that is copied at a time, which keeps a copy in the cache and outside --memory.
PIECE_RECORDS = 1 << 16
PIECE_BYTES = 1 << 20

NO_WORDS: Words = np.empty(0, np.uint64)
NO_WEIGHTS: Floats = np.empty(0)
NO_LABELS: Ints = np.empty(0, np.int64)
# It counts as 0, and its sign says that the reader has spoken of it.
MISSING_WEIGHT = -0.0


class Text(NamedTuple):
    """Record i, with its line ending, is data[offsets[i]:offsets[i + 1]]. The first is at 0."""

    data: Array
    offsets: Ints

    @classmethod
    def of(cls, records: Sequence[bytes]) -> "Text":
        return cls(np.frombuffer(b"".join(records), np.uint8), np.cumsum([0, *map(len, records)]))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def record(self, index: int) -> bytes:
        return self.data[self.offsets[index] : self.offsets[index + 1]].tobytes()

    def records(self) -> list[bytes]:
        data = self.data.tobytes()
        return [data[start:end] for start, end in pairwise(self.offsets.tolist())]

    def starting_with(self, mark: bytes, among: slice = slice(None)) -> Mask:
        """Which of those records start with these bytes."""
        starts, stops = self.offsets[:-1][among], self.offsets[1:][among]
        fits: Mask = (stops - starts >= len(mark)) & (self.data.take(starts) == mark[0])
        places = np.flatnonzero(fits)
        for at, byte in enumerate(mark[1:], 1):
            fits[places] &= self.data.take(starts[places] + at) == byte
        return fits

    def part(self, start: int, stop: int, joined: int = 1) -> "Text":
        """Those records, not copied, with so many of them joined into each."""
        offsets = self.offsets[start : stop + 1 : joined]
        return Text(self.data[offsets[0] : offsets[-1]], offsets - offsets[0])

    def pieces(self, indices: Ints) -> Iterator["Text"]:
        """The chosen records, in that order. A huge one comes alone, and is not copied."""
        starts, placed = np.empty(len(indices), np.int64), np.empty(len(indices) + 1, np.int64)
        _records.locate(self.offsets, indices, starts, placed)
        for first, last in spans(placed):
            offsets = placed[first : last + 1] - placed[first]
            if offsets[-1] > PIECE_BYTES:
                data = self.data[starts[first] :][: offsets[-1]]
            else:
                data = np.empty(offsets[-1], np.uint8)
                _records.gather(self.data, starts[first:last], offsets, data)
            yield Text(data, offsets)


def concatenated(texts: Sequence[Text]) -> Text:
    lengths = np.concatenate([[0], *(np.diff(each.offsets) for each in texts)])
    return Text(np.concatenate([each.data for each in texts]), np.cumsum(lengths))


def spans(offsets: Ints) -> Iterator[tuple[int, int]]:
    """Cuts records into groups that are either one record or at most PIECE_BYTES."""
    first = 0
    while first < len(offsets) - 1:
        fitting = int(offsets.searchsorted(offsets[first] + PIECE_BYTES, "right")) - 1
        last = max(fitting, first + 1)
        yield first, last
        first = last


class Batch(NamedTuple):
    """The numbers of a range have no text: a position says it all."""

    size: int
    # Where each record stood in the input, from 0. One number is the first of consecutive ones.
    origin: "int | Words"
    text: Text | None = None
    keys: Words = NO_WORDS
    weights: Floats = NO_WEIGHTS
    # The number of each record's stratum or group, and in the end that of its part.
    labels: Ints = NO_LABELS
    # The `MappedFile` that the text was just read from, if any. A piece or a part has none.
    file: object = None

    @property
    def text_bytes(self) -> int:
        return len(self.text.data) if self.text else 0

    def positions(self, indices: "Ints | None" = None) -> Words:
        if not isinstance(self.origin, int):
            return self.origin if indices is None else self.origin.take(indices)
        chosen = np.arange(self.size) if indices is None else indices
        return chosen.view(np.uint64) + np.uint64(self.origin)

    def pieces(self, indices: Ints) -> Iterator["Batch"]:
        """The chosen records with their keys and labels, in that order."""
        for start in range(0, len(indices), PIECE_RECORDS):
            rest = indices[start : start + PIECE_RECORDS]
            for text in self.text.pieces(rest) if self.text else [None]:
                size = len(text.offsets) - 1 if text else len(rest)
                chosen, rest = rest[:size], rest[size:]
                keys = self.keys.take(chosen) if len(self.keys) else NO_WORDS
                labels = self.labels.take(chosen) if len(self.labels) else NO_LABELS
                yield Batch(size, self.positions(chosen), text, keys, NO_WEIGHTS, _wide(labels))

    def part(self, start: int, stop: int) -> "Batch":
        """Those records, not copied."""
        first = self.origin
        origin = first + start if isinstance(first, int) else first[start:stop]
        text = self.text and self.text.part(start, stop)
        some = slice(start, stop)
        return Batch(
            stop - start,
            origin,
            text,
            self.keys[some],
            self.weights[some],
            _wide(self.labels[some]),
        )

    def strata(self) -> Ints:
        """Records without labels are all of one stratum."""
        return self.labels if len(self.labels) else np.zeros(self.size, np.int64)

    def where(self, wanted: Array) -> Iterator["Batch"]:
        return self.pieces(np.flatnonzero(wanted))


def _wide(labels: Array) -> Ints:
    """A pool holds them in narrower integers than the kernel takes."""
    return labels.astype(np.int64, copy=False)


# The batches of an input, or the size of a range.
Records: TypeAlias = int | Iterable[Batch]


def batches_of(records: Records) -> Iterable[Batch]:
    return numbered(records) if isinstance(records, int) else records


def numbered(size: int) -> Iterator[Batch]:
    """Records that are only their positions."""
    for start in range(0, size, PIECE_RECORDS):
        yield Batch(min(PIECE_RECORDS, size - start), start)


def in_pieces(batch: Batch) -> Iterator[Batch]:
    """All its records in order, not copied."""
    for start in range(0, batch.size, PIECE_RECORDS):
        some = batch.part(start, min(batch.size, start + PIECE_RECORDS))
        for first, last in spans(some.text.offsets) if some.text else [(0, some.size)]:
            yield some.part(first, last)
