"""Outputs that wait in one temporary file, so that they can be compressed one at a time."""

import os
import tempfile
from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rvgen.errors import RvgenError

_READ_BYTES = 1 << 20


class Spool:
    def __init__(self, folder: str | None) -> None:
        self._folder = folder or tempfile.gettempdir()
        self._size = 0
        # For each output, the start and then the end of each of its stretches of the file.
        self._edges: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
        with self._blaming():
            self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115

    def write(self, output: int, data: Any) -> None:
        start, rest = self._size, memoryview(bytes(data))
        with self._blaming():
            while rest:
                rest = rest[self._file.write(rest) :]
            self._size = self._file.tell()
        self._edges[output].extend((start, self._size))

    def pieces(self, output: int) -> Iterator[bytes]:
        edges = self._edges[output]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            for at in range(start, end, _READ_BYTES):
                with self._blaming():
                    piece = os.pread(self._file.fileno(), min(_READ_BYTES, end - at), at)
                yield piece

    def close(self) -> None:
        self._file.close()

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RvgenError(
                f"cannot hold the parts in {self._folder!r} until they are compressed:"
                f" {error.strerror}; give another --temp-dir, or more --memory"
            ) from None
