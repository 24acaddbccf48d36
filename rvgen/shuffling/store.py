"""A whole input, which can be read again, and from which any record can be fetched."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from rvgen.arrays import Ints
from rvgen.errors import ParameterError
from rvgen.shuffling.batch import NO_WORDS, Batch, Records, in_pieces, numbered
from rvgen.shuffling.disk import SpillFile, choose_folder
from rvgen.shuffling.pool import Pool

# So little is not worth refusing, whatever --memory says.
_ALWAYS_ALLOWED = 16 << 20


def require(memory: int, records: int, purpose: str, size: int) -> None:
    """Refuses a table of `size` bytes that --memory does not allow."""
    if size > max(memory, _ALWAYS_ALLOWED):
        raise ParameterError(
            f"{purpose} cannot spill its table to disk, and {records:,} records need"
            f" --memory {-(-size >> 20)}M"
        )


class RecordStore(ExitStack):
    """The records have no keys yet, so their weights are kept in the place of those."""

    def __init__(self, memory: int, temp_dir: str | None) -> None:
        super().__init__()
        self.size = self.text_bytes = 0
        self._temp_dir = temp_dir
        self._held: Pool | SpillFile = Pool(memory)
        self._weighted = False

    @property
    def on_disk(self) -> bool:
        return isinstance(self._held, SpillFile)

    @property
    def is_range(self) -> bool:
        """Whether the records are only their positions."""
        return not self._held.size

    def fill(self, records: Records, table_bytes: int = 0) -> None:
        """Leaves so many bytes a record of its memory free, for a table that cannot spill."""
        if isinstance(records, int):
            self.size = records
            return
        for batch in records:
            self.size += batch.size
            self.text_bytes += batch.text_bytes
            self._weighted = bool(len(batch.weights))
            if batch.text or self._weighted or len(batch.labels):
                keyed = batch._replace(keys=batch.weights.view(np.uint64))
                self._keep(keyed, table_bytes * self.size)

    def _keep(self, batch: Batch, tables: int) -> None:
        if isinstance(pool := self._held, Pool):
            if pool.fits(batch) and pool.used + tables <= pool.budget:
                pool.add(batch)
                return
            self._held = SpillFile(choose_folder(self._temp_dir))
            self.callback(self._held.close)
            for piece in in_pieces(pool.batch()):
                self._held.append(piece)
        assert isinstance(self._held, SpillFile)
        self._held.append(batch)

    def __iter__(self) -> Iterator[Batch]:
        """The records as they came."""
        if self.is_range:
            yield from numbered(self.size)
            return
        held, start = self._held, 0
        for batch in in_pieces(held.batch()) if isinstance(held, Pool) else held.batches():
            weights = (batch.keys if self._weighted else NO_WORDS).view(np.float64)
            yield batch._replace(origin=start, keys=NO_WORDS, weights=weights)
            start += batch.size

    def pieces(self, positions: Ints) -> Iterator[Batch]:
        if self.is_range:
            return iter([Batch(len(positions), positions.view(np.uint64))])
        if isinstance(held := self._held, Pool):
            return held.batch()._replace(keys=NO_WORDS).pieces(positions)
        return held.pieces(positions)
