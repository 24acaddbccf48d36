"""Reads one file or pipe, byte for byte."""

import errno
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from rvgen import system
from rvgen.arrays import Array
from rvgen.errors import InputError
from rvgen.input.opening import ByteSource, name_of, open_bytes, reading
from rvgen.input.signatures import kind_of
from rvgen.shuffling.batch import Text
from rvgen.shuffling.framing import HEAD_BYTES, Found, Framing

CHUNK_BYTES = 1 << 19
STDIN = 0
# Enough to get past a header that many files share. Seeded orders depend on it.
SEED_BYTES = 4096
_NO_RECORDS = {
    "parquet": "a Parquet file, which has no lines: export it as CSV",
    "workbook": "a workbook, which has no lines: save the sheet as CSV",
    "npy": "an npy file, which has no lines: save it as text",
}


def total_size(paths: Sequence[str]) -> int | None:
    """The bytes to come, if that is known. Refuses a missing file before any is read."""
    sizes = []
    for path in paths:
        with reading(name_of(path)):
            status = os.stat(STDIN if path == "-" else path)
            if stat.S_ISDIR(status.st_mode):
                raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
            is_known = stat.S_ISREG(status.st_mode) and kind_of(_head(path)) is None
        sizes.append(status.st_size if is_known else -1)
    return None if -1 in sizes else sum(sizes)


def _head(path: str) -> bytes:
    with open(STDIN if path == "-" else path, "rb", 0, closefd=path != "-") as file:
        return system.read_at(file.fileno(), 16, 0)


class RecordReader:
    """An eager one hands on what has arrived, without waiting for a full chunk."""

    def __init__(self, source: ByteSource, eager: bool, longest: int) -> None:
        self.name = source.name
        # The number of the line at the start of `unread`.
        self.line = 1
        # The number of bytes before it.
        self.offset = 0
        self._source, self._eager, self._longest = source, eager, longest
        self.unread: Array = np.empty(0, np.uint8)
        self._ended = False

    def peek(self, size: int) -> bytes:
        if len(self.unread) < size:
            self._read(size)
        return self.unread[:size].tobytes()

    def skip(self, size: int) -> None:
        self.unread = self.unread[size:]
        self.offset += size

    def _read(self, least: int) -> None:
        """Reads until `least` bytes are unread, and unless eager until the buffer is full."""
        size = len(self.unread)
        if self._ended:
            return
        # A new one, since another thread may still be copying from the last.
        buffer = np.empty(max(least, CHUNK_BYTES), np.uint8)
        buffer[:size] = self.unread
        while size < (least if self._eager else len(buffer)) and not self._ended:
            more = self._source.readinto(buffer[size:].data)
            self._ended = more == 0
            size += more
        self.unread = buffer[:size]

    def next_text(self, framing: Framing, ending: bytes, most: int) -> Text | None:
        """Up to `most` records, or None at the end. A last line that has no ending gets this."""
        while len((found := framing.find(self.unread, most)).offsets) == 1:
            size = len(self.unread)
            if found.broken or size > self._longest:
                raise self._unfinished(found)
            if not self._ended:
                # A long record is searched afresh after each read, so the reads must grow.
                self._read(size + 1 + (0 if self._eager and size < HEAD_BYTES else size // 2))
            elif not size:
                return None
            elif not ending:
                raise self._unfinished(found)
            else:
                self._end_line(framing, ending)
                ending = b""
        text = Text(self.unread[: found.offsets[-1]], found.offsets)
        self.skip(len(text.data))
        self.line += found.lines
        return text

    def _end_line(self, framing: Framing, ending: bytes) -> None:
        if len(self.unread) % framing.width:
            raise InputError(
                f"{self.name} line {self.line}: the {framing.encoding.upper()} text ends in the"
                " middle of a character"
            )
        if self.unread[-framing.width :].tobytes() == ending[: -framing.width]:
            ending = ending[-framing.width :]
        self.unread = np.append(self.unread, np.frombuffer(ending, np.uint8))

    def _unfinished(self, found: Found) -> InputError:
        if found.open_quote < 0:
            return InputError(
                f"{self.name} line {self.line} is longer than {self._longest >> 20:,} MiB;"
                " give more --memory"
            )
        return InputError(
            f'{self.name} line {self.line + found.open_quote}: a cell opens with " and is never'
            " closed"
        )


@contextmanager
def open_reader(path: str, eager: bool, longest: int) -> Iterator[RecordReader]:
    with open_bytes(path, again=True) as source:
        if source.kind in _NO_RECORDS:
            raise InputError(f"{source.name} is {_NO_RECORDS[source.kind]}")
        yield RecordReader(source, eager, longest)


def seed_from(path: str) -> str:
    """Text, which suits every engine. The file may be endless."""
    from hashlib import sha256

    with open_bytes(path, unpack=False) as source:
        if not (head := source.peek(SEED_BYTES)[:SEED_BYTES]):
            raise InputError(f"--random-source: {source.name} is empty")
    return f"sha256:{sha256(head).hexdigest()}"
