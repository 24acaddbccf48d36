"""Outputs that wait in one temporary file, so that they can be compressed one at a time."""

import tempfile
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from rvgen import system
from rvgen.errors import spilling_to

_READ_BYTES = 1 << 20


class Spool:
    def __init__(self, folder: str | None) -> None:
        self._folder = folder or tempfile.gettempdir()
        self._size = 0
        # For each output, the start and then the end of each of its stretches of the file.
        self._edges: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
        with spilling_to(self._folder):
            self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115

    def write(self, output: int, data: Any) -> None:
        start, rest = self._size, memoryview(bytes(data))
        with spilling_to(self._folder):
            while rest:
                rest = rest[self._file.write(rest) :]
            self._size = self._file.tell()
        self._edges[output].extend((start, self._size))

    def pieces(self, output: int) -> Iterator[bytes]:
        edges = self._edges[output]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            for at in range(start, end, _READ_BYTES):
                with spilling_to(self._folder):
                    piece = system.read_at(self._file.fileno(), min(_READ_BYTES, end - at), at)
                yield piece

    def close(self) -> None:
        self._file.close()
