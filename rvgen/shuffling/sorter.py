"""Sorts any number of records by key, or finds the first of them, in a given memory."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from itertools import chain, islice
from operator import call

import numpy as np

from rvgen.parallel import ordered_map
from rvgen.shuffling.batch import Batch
from rvgen.shuffling.disk import SpillFile, choose_folder
from rvgen.shuffling.mapping import MappedFile
from rvgen.shuffling.merge import MOST_RUNS, stretches
from rvgen.shuffling.ordering import Ordering, Result
from rvgen.shuffling.pool import Pool

_LAST_KEY = 2**64 - 1
_ALL = sys.maxsize
# About what the threads hold while they write a run, and the allocator keeps afterwards.
_IN_FLIGHT = 16 << 20
# With so much memory, the allocator may keep some spare for each thread.
_AMPLE_MEMORY, _SPARE_BYTES = 256 << 20, 8 << 20


class Sorter(ExitStack):
    """Whenever memory is full, its records go to disk as a sorted run. The runs are merged last."""

    def __init__(
        self, ordering: Ordering, limit: int | None, memory: int, temp_dir: str | None
    ) -> None:
        super().__init__()
        self._ordering, self._limit, self._temp_dir = ordering, min(limit or _ALL, _ALL), temp_dir
        if memory >= _AMPLE_MEMORY:
            _keep_freed_buffers()
            memory -= (ordering.threads + 1) * _SPARE_BYTES
        self._pool = Pool(memory - min(memory // 4, _IN_FLIGHT))
        # No record with a later key can be among the first `limit`.
        self._bound = _LAST_KEY
        self._file: SpillFile | None = None
        self._runs: list[range] = []
        # The file in which the text of the pool's records has been left, if any.
        self._mapped: MappedFile | None = None

    def sorted(
        self, finish: Callable[[Batch], Result], limit: int | None = None
    ) -> Iterator[Result]:
        """`finish` of each piece of the first records. The limit may be lowered by now."""
        self._limit = min(self._limit, _ALL if limit is None else limit)
        if not self._limit:
            return iter(())
        if self._mapped:
            return self._mapped.sorted(self._pool.batch(), self._ordering, finish)
        if self._file is None:
            return self._ordering.sort(self._pool.batch(), self._limit, finish, keep_keys=False)
        self._spill_pool()
        spill, runs = self._file, self._runs
        while len(runs) > MOST_RUNS:
            spill, runs = self._merge_groups(spill, runs)
        return self._merge(spill, runs, finish, keep_keys=False)

    def take_in(self, batches: Iterable[Batch]) -> None:
        if self._limit == _ALL:
            batches = self._fill(self._index(iter(batches)))
        for batch in batches:
            wanted = [batch] if self._bound == _LAST_KEY else batch.where(batch.keys <= self._bound)
            for piece in wanted:
                self._add(piece)

    def _index(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """Leaves the text of a mapped file where it is, if all of it can be. Gives what is left."""
        first = list(islice(batches, 1))
        batches = chain(first, batches)
        if not first or not isinstance(file := first[0].file, MappedFile):
            return batches

        def job_for(batch: Batch) -> Callable[[], None] | None:
            if not (self._pool.fits(batch) and file.take(batch)):
                return None
            copy = self._pool.make_room(batch, with_text=False)

            def job() -> None:
                copy()
                file.remember(batch)

            return job

        surplus = self._work_through(batches, job_for)
        if not surplus:
            self._mapped = file
        elif self._pool.size:
            file.copy_to(self._pool.batch())
        return chain(surplus, batches)

    def _fill(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """Fills the pool on other threads while this one reads. Gives what did not fit."""

        def job_for(batch: Batch) -> Callable[[], None] | None:
            return self._pool.make_room(batch) if self._pool.fits(batch) else None

        return chain(self._work_through(batches, job_for), batches)

    def _work_through(
        self, batches: Iterator[Batch], job_for: Callable[[Batch], Callable[[], None] | None]
    ) -> list[Batch]:
        """Runs each batch's job on other threads. Stops at the first with none, and gives that."""
        surplus = []

        def jobs() -> Iterator[Callable[[], None]]:
            for batch in batches:
                if not (job := job_for(batch)):
                    surplus.append(batch)
                    return
                yield job

        for _ in ordered_map(call, jobs(), min(self._ordering.threads, 2)):
            pass
        return surplus

    def _add(self, batch: Batch) -> None:
        if not self._pool.fits(batch):
            self._prune()
            # A pool that stayed nearly full would have to be pruned again at once.
            if not self._pool.fits(batch) or 8 * self._pool.used > 7 * self._pool.budget:
                self._spill_pool()
        if not self._pool.fits(batch):
            self._spill(batch)
            return
        self._pool.add(batch)
        # Pruning takes time in proportion to the limit, so it waits for half as many more.
        if 2 * self._pool.size > 3 * self._limit:
            self._prune()

    def _prune(self) -> None:
        """Keeps the first `limit` records, and any that tie with the last of them."""
        held = self._pool.batch()
        if held.size > self._limit:
            last = int(np.partition(held.keys, self._limit - 1)[self._limit - 1])
            self._bound = min(self._bound, last)
            self._pool.clear()
            # Records only move towards the start, so none is overwritten before it is read.
            for piece in held.where(held.keys <= self._bound):
                self._pool.add(piece)

    def _spill_pool(self) -> None:
        if self._pool.size:
            self._spill(self._pool.batch())
            # A new pool, since the old one's arrays keep all the memory that they ever touched.
            budget = self._pool.budget
            del self._pool
            self._pool = Pool(budget)

    def _spill(self, batch: Batch) -> None:
        self._file = self._file or self._new_spill()
        pieces = self._ordering.sort(batch, self._limit, unchanged, keep_keys=True)
        self._runs.append(_write_run(self._file, pieces))

    @cached_property
    def _folder(self) -> str:
        return choose_folder(self._temp_dir)

    def _new_spill(self) -> SpillFile:
        spill = SpillFile(self._folder)
        self.callback(spill.close)
        return spill

    def _merge_groups(self, spill: SpillFile, runs: list[range]) -> tuple[SpillFile, list[range]]:
        merged, count = self._new_spill(), -(-len(runs) // MOST_RUNS)
        groups = (runs[first::count] for first in range(count))
        runs = [_write_run(merged, self._merge(spill, each, unchanged, True)) for each in groups]
        spill.close()
        return merged, runs

    def _merge(
        self,
        spill: SpillFile,
        runs: Sequence[range],
        finish: Callable[[Batch], Result],
        keep_keys: bool,
    ) -> Iterator[Result]:
        missing = self._limit
        for batch in stretches(spill, runs):
            yield from self._ordering.sort(batch, missing, finish, keep_keys)
            if (missing := missing - batch.size) <= 0:
                return


def _keep_freed_buffers() -> None:
    """Once glibc has freed a large block, it keeps twice as much spare (see mallopt(3)).

    Otherwise it hands each piece's buffers back to the system, which clears them for the next.
    """
    np.empty(_SPARE_BYTES // 2, np.uint8)


def unchanged(batch: Batch) -> Batch:
    return batch


def _write_run(spill: SpillFile, pieces: Iterable[Batch]) -> range:
    start = spill.size
    for piece in pieces:
        spill.append(piece)
    return range(start, spill.size)
