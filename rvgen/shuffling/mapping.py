"""A large file whose records are fetched from where they lie, which saves holding a copy.

Another program may change the file meanwhile. Its times cannot be trusted to show that, and mere
growth does no harm. So each record is fingerprinted as it is read and again as it is fetched.
"""

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from io import FileIO

import numpy as np

from rvgen.arrays import Array
from rvgen.errors import InputError
from rvgen.input.opening import name_of, reading
from rvgen.kernel import _records
from rvgen.output.sink import STDOUT
from rvgen.shuffling.batch import PIECE_BYTES, Batch, Text, in_pieces
from rvgen.shuffling.ordering import Ordering, Result
from rvgen.shuffling.plan import Plan

# A smaller file is soon copied.
LEAST_MAPPED = 16 << 20


class MappedFile:
    """It takes the file's records in order from the first, which `find_start` gives the place of.

    Only the kernel's `gather` may touch the mapped pages, since only it survives their loss.
    """

    def __init__(
        self, name: str, file: FileIO, pages: Array, find_start: Callable[[], int]
    ) -> None:
        self._name, self._file, self._pages, self._find_start = name, file, pages, find_start
        self._records = self._text_bytes = 0
        self._fingerprints: list[int] = []

    def take(self, batch: Batch) -> bool:
        """Counts the batch in, unless it cannot be fetched from the mapped pages."""
        is_next = batch.file is self and batch.origin == self._records
        # A huge record is handed on without a copy. The file may have grown since it was mapped.
        room = min(PIECE_BYTES, len(self._pages) - self._find_start() - self._text_bytes)
        if not is_next or batch.text_bytes > room:
            return False
        self._records += batch.size
        self._text_bytes += batch.text_bytes
        return True

    def remember(self, batch: Batch) -> None:
        """Notes what a batch that was taken holds. Any thread may call it."""
        self._fingerprints.append(_fingerprint(batch))

    def copy_to(self, held: Batch) -> None:
        """Fills in the text of the records that were taken. The reading must not have ended."""
        assert held.text
        fingerprints = []
        with reading(self._name):
            self._file.seek(self._find_start())
            for piece in in_pieces(held):
                assert piece.text
                self._read_into(piece.text.data.data)
                fingerprints.append(_fingerprint(piece))
        self._compare(fingerprints)

    def _read_into(self, buffer: memoryview) -> None:
        while buffer:
            if not (size := self._file.readinto(buffer)):
                raise self._changed()
            buffer = buffer[size:]

    def sorted(
        self, held: Batch, ordering: Ordering, finish: Callable[[Batch], Result]
    ) -> Iterator[Result]:
        """`finish` of each piece of all the records taken. An error follows if any has changed."""
        assert held.text
        data = self._pages[self._find_start() :][: self._text_bytes]
        mapped = held._replace(text=Text(data, held.text.offsets))
        fingerprints = []

        def noted(piece: Batch) -> Result:
            fingerprints.append(_fingerprint(piece))
            return finish(piece)

        try:
            yield from ordering.sort(mapped, mapped.size, noted, keep_keys=False)
        except BufferError:
            raise self._changed() from None
        self._compare(fingerprints)

    def _compare(self, fingerprints: list[int]) -> None:
        if (sum(fingerprints) - sum(self._fingerprints)) % (1 << 64):
            raise self._changed()

    def _changed(self) -> InputError:
        return InputError(
            f"{self._name} changed or became unreadable while it was in use; discard any output,"
            " and run the command again"
        )


def _fingerprint(batch: Batch) -> int:
    assert batch.text
    return _records.fingerprint(*batch.text, batch.positions())


def is_worth_mapping(paths: Sequence[str], size: int | None, plan: Plan) -> bool:
    """One large plain file is, if it fits in memory. The check for changes needs all records."""
    is_one_file = len(paths) == 1 and paths[0] != "-"
    is_large = size is not None and LEAST_MAPPED <= size <= plan.memory // 2
    return is_one_file and is_large and not plan.is_limited and plan.fraction is None


@contextmanager
def map_file(
    path: str, outputs: Sequence[str], find_start: Callable[[], int]
) -> Iterator[MappedFile | None]:
    """None where that would be unsafe, or the system declines. Then the records are copied."""
    import mmap

    with reading(name := name_of(path)):
        file = FileIO(path)
    with file:
        mapped = None
        # A file that has become empty is a ValueError.
        with suppress(OSError, ValueError):
            status = os.fstat(file.fileno())
            is_safe = all(_is_apart(output, status) for output in outputs)
            if is_safe and _ends_its_last_line(file) and _records.catch_faults():
                pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
                mapped = MappedFile(name, file, np.frombuffer(pages, np.uint8), find_start)
        yield mapped


def _is_apart(output: str, input_status: os.stat_result) -> bool:
    """Whether writing there can neither change the input nor keep the run waiting.

    The reader of a pipe may take hours, or may itself rewrite the input once it has a line.
    """
    try:
        status = os.stat(STDOUT if output == "-" else output)
    except FileNotFoundError:
        return True
    if stat.S_ISREG(status.st_mode):
        return not os.path.samestat(status, input_status)
    return os.path.samestat(status, os.stat(os.devnull))


def _ends_its_last_line(file: FileIO) -> bool:
    """If not, the last record gains an ending, and all would have to be copied after all."""
    file.seek(-1, os.SEEK_END)
    return file.read(1) in (b"\n", b"\r", b"\0")
