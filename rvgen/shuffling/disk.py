"""Records in temporary files, which have no name and so cannot be left behind."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from io import FileIO

import numpy as np

from rvgen import system
from rvgen.arrays import Array, Ints
from rvgen.errors import ParameterError, spilling_to, warn
from rvgen.shuffling.batch import NO_LABELS, NO_WEIGHTS, PIECE_RECORDS, Batch, Text, spans
from rvgen.shuffling.memory import reserve

# The columns of a record's row in the index: its key, its position, where its text ends, and its
# label if it has one.
KEY, POSITION, END, LABEL = range(4)


def check_folder(folder: str) -> None:
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
        raise ParameterError(f"--temp-dir must be a folder that you may write in, not {folder!r}")


def choose_folder(given: str | None) -> str:
    import tempfile

    folder = given or tempfile.gettempdir()
    if not system.is_in_memory(folder):
        return folder
    free_choice = not given and not os.environ.get("TMPDIR")
    if free_choice and os.access("/var/tmp", os.W_OK) and not system.is_in_memory("/var/tmp"):
        return "/var/tmp"
    warn(f"{folder!r} is itself in memory, so spilling there saves none; give another --temp-dir")
    return folder


class SpillFile:
    """Records one after another: a file of their text, and an index. For one thread at a time."""

    def __init__(self, folder: str) -> None:
        from tempfile import TemporaryFile

        self.size = self._text_bytes = self._width = 0
        self._folder = folder
        with spilling_to(self._folder), ExitStack() as stack:
            self._index, self._data = (
                stack.enter_context(TemporaryFile(buffering=0, dir=folder)) for _ in range(2)
            )
            self.close = stack.pop_all().close

    def append(self, batch: Batch) -> None:
        """All appending comes before any reading."""
        if not self._width:
            self._width = LABEL + bool(len(batch.labels))
            # Each row's text starts where the row before it ends, so the first needs one before it.
            self._write(self._index, np.zeros(self._width, np.uint64))
        rows = np.zeros((batch.size, self._width), np.uint64)
        if len(batch.labels):
            rows[:, LABEL] = batch.labels
        rows[:, POSITION] = batch.positions()
        if len(batch.keys):
            rows[:, KEY] = batch.keys
        if batch.text:
            rows[:, END] = batch.text.offsets[1:] + self._text_bytes
            self._write(self._data, batch.text.data)
        self._write(self._index, rows)
        self.size += batch.size
        self._text_bytes += batch.text_bytes

    def rows(self, start: int, stop: int) -> Array:
        """The rows of those records, after the row before them."""
        rows = np.empty((stop - start + 1, self._width), np.uint64)
        with spilling_to(self._folder):
            _read(self._index, start * 8 * self._width, rows.data.cast("B"))
        return rows

    def text(self, starts: list[int], lengths: list[int]) -> Array:
        """Stretches of the text, end to end."""
        data = reserve(sum(lengths), np.uint8)
        rest = data.data
        with spilling_to(self._folder):
            for start, length in zip(starts, lengths, strict=True):
                _read(self._data, start, rest[:length])
                rest = rest[length:]
        return data

    def joined(self, parts: list[Array]) -> Batch:
        """The records of some stretches of rows, each after the row before it."""

        def column(index: int) -> Array:
            return np.concatenate([part[1:, index] for part in parts])

        starts = [int(part[0, END]) for part in parts]
        lengths = [int(part[-1, END] - part[0, END]) for part in parts]
        keys, text = column(KEY), None
        if any(lengths):
            sizes = [np.zeros(1, np.uint64), *(part[1:, END] - part[:-1, END] for part in parts)]
            text = Text(self.text(starts, lengths), np.cumsum(np.concatenate(sizes).view(np.int64)))
        labels = column(LABEL).view(np.int64) if self._width > LABEL else NO_LABELS
        return Batch(len(keys), column(POSITION), text, keys, NO_WEIGHTS, labels)

    def batches(self) -> Iterator[Batch]:
        """All the records, in order."""
        for start in range(0, self.size, PIECE_RECORDS):
            rows = self.rows(start, min(self.size, start + PIECE_RECORDS))
            for first, last in spans(rows[:, END].astype(np.int64)):
                yield self.joined([rows[first : last + 1]])

    def pieces(self, indices: Ints) -> Iterator[Batch]:
        """The chosen records, in that order."""
        rows = np.empty((len(indices), 2, self._width), np.int64)
        places, size = rows.data.cast("B"), 8 * self._width
        with spilling_to(self._folder):
            for at, index in enumerate(indices.tolist()):
                _read(self._index, index * size, places[2 * size * at : 2 * size * (at + 1)])
        starts, lengths = rows[:, 0, END], rows[:, 1, END] - rows[:, 0, END]
        placed = np.append(0, np.cumsum(lengths))
        for first, last in spans(placed):
            data = self.text(starts[first:last].tolist(), lengths[first:last].tolist())
            text = Text(data, placed[first : last + 1] - placed[first])
            labels = rows[first:last, 1, LABEL:].flatten()
            yield Batch(last - first, indices[first:last].view(np.uint64), text, labels=labels)

    def _write(self, file: FileIO, values: Array) -> None:
        rest = values.data.cast("B")
        with spilling_to(self._folder):
            while rest:
                rest = rest[file.write(rest) :]


def _read(file: FileIO, start: int, rest: memoryview) -> None:
    file.seek(start)
    while rest:
        if not (size := file.readinto(rest)):
            raise OSError(0, "a temporary file has lost its end")
        rest = rest[size:]
