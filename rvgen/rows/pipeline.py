"""Rows from a source, through stages, to chunks, whole arrays or a file."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

import numpy as np

from rvgen.checks import as_count
from rvgen.columns import OPEN_TEXT, Column, missing_key
from rvgen.engines.base import Engine
from rvgen.errors import ParameterError
from rvgen.parallel import ordered_map, thread_count
from rvgen.rows.decoding import Masked, decoded
from rvgen.rows.sources import (
    MAX_SEQUENTIAL_SKIP,
    NamedArrays,
    RowSource,
    Task,
    cut,
    length,
    portions,
)

if TYPE_CHECKING:
    from rvgen.output.formats import Format

# Each thread fills a stretch of at least so many numbers. Threads that share a fresh huge page
# wait on its zeroing.
STRETCH_VALUES = 1 << 21

Result = TypeVar("Result")
# Takes a chunk's first row and the chunk, on any thread. It leaves the chunk's arrays unchanged.
Stage: TypeAlias = Callable[[int, NamedArrays], NamedArrays]


class RunningStage(ABC):
    """A stage that carries a value from chunk to chunk, and so sees every row, in order."""

    @abstractmethod
    def start(self) -> Stage:
        """The stage for one run from row 0. It ends the run by giving fewer rows than it got."""

    def check_skip(self, skip: int) -> None:  # noqa: B027
        """May refuse, or warn of, so many rows that are made only to be passed over."""


def row_count(count: float | None) -> int | None:
    """None and inf have no end."""
    return None if count is None or count == math.inf else as_count("the count", count)


class Rows(NamedTuple):
    """A seeded run. `layout` has the names that are kept, each with its one or more columns."""

    source: RowSource
    layout: Mapping[str, Sequence[Column]]
    engine: Engine
    stages: Sequence[Stage | RunningStage] = ()
    # How the values are drawn, for -v.
    method: str = ""
    # Refuses a last row that the run could not reach, before any is made.
    check_end: Callable[[int], None] | None = None
    # For a run that may end by itself: how many rows it has, given a count and a skip.
    count_rows: Callable[[int | None, int], int | None] | None = None
    # Where a count is not that of the rows written: how many those are, or None if only the
    # writing will tell.
    rows_for: Callable[[int], int | None] | None = None
    # Whether it ends by itself, at a row that is not known before.
    ends: bool = False
    # The reason, if it cannot be divided.
    why_not_shards: str = ""
    # What -v says once the rows are written.
    epilogue: Callable[[], str] | None = None
    # For a user's own rows: given a path and a format, the format that spares them, or a refusal.
    format_for: "Callable[[str | None, Format], Format] | None" = None

    def map(
        self,
        function: Callable[[int, NamedArrays], Result],
        count: int | None,
        skip: int = 0,
        threads: int | None = None,
        out: NamedArrays | None = None,
    ) -> Generator[Result, None, None]:
        """`function(first row, chunk)` for `count` rows after `skip`, on threads but in order."""
        skip, threads = as_count("--skip", skip), thread_count(threads)
        source = self.source.on_threads(threads)
        threads = threads if source.parallel else 1
        runs = [at for at, each in enumerate(self.stages) if isinstance(each, RunningStage)]
        stop = None if count is None else skip + count
        if self.check_end:
            self.check_end(stop or skip)
        if self.count_rows and skip > MAX_SEQUENTIAL_SKIP:
            raise ParameterError(
                "each row depends on those before it, so all that --skip or --shard passes over"
                f" must be drawn, and the limit is {MAX_SEQUENTIAL_SKIP:,}"
            )
        if out and stop and threads == 1:
            tasks = source.stretch(skip, stop, out)
        else:
            tasks = source.tasks(0 if runs else skip, stop, out or {})
        pending: list[Stage] = []
        for at, stage in enumerate(self.stages):
            if isinstance(stage, RunningStage):
                if at == runs[0]:
                    stage.check_skip(skip)
                chunks = _results(pending, lambda *made: made, tasks, threads, source)
                # Only the last running stage may drop the skipped rows.
                dropped = skip if at == runs[-1] else 0
                tasks, pending = _in_order(stage.start(), chunks, dropped), []
            else:
                pending.append(stage)
        return _results(pending, function, tasks, threads, source)

    def chunks(
        self, count: float | None, skip: int = 0, threads: int | None = None
    ) -> Iterator[NamedArrays]:
        return self.map(lambda _, chunk: self._decode(chunk), row_count(count), skip, threads)

    def arrays(self, count: float | None, skip: int = 0, threads: int | None = None) -> NamedArrays:
        """All the rows at once. Without a count, the run must end by itself."""
        in_order = any(isinstance(each, RunningStage) for each in self.stages)
        firsts = [columns[0] for columns in self.layout.values()]
        is_irregular = any(each.nulls or each.dtype == OPEN_TEXT.dtype for each in firsts)
        if count is None or in_order or is_irregular or self.count_rows or self.rows_for:
            return self._joined(row_count(count), skip, threads)
        rows, skip = as_count("the count", count), as_count("--skip", skip)
        result, threads = self._blank(rows), thread_count(threads)
        # A stage may put something else in the place of what the source drew.
        plain = [name for name, each in self.layout.items() if not (each[0].labels or each[0].form)]
        offered = {} if self.stages else {name: result[name] for name in plain}

        def store(row: int, chunk: NamedArrays) -> None:
            for name, values in self._decode(chunk).items():
                result[name][row - skip : row - skip + len(values)] = values

        def fill(stretch: tuple[int, int], threads: int = 1) -> None:
            start, size = stretch
            out = cut(offered, slice(start - skip, start - skip + size))
            deque(self.map(store, size, start, threads, out), 0)

        step = STRETCH_VALUES // sum(map(len, self.layout.values()))
        if self.source.seekable and rows >= threads * step > 0:
            # As many stretches for each thread, so that none is left to finish alone.
            step = -(-rows // (rows // (threads * step) * threads))
            stretches = ((skip + at, size) for at, size in portions(0, rows, step))
            deque(ordered_map(fill, stretches, threads), 0)
        else:
            fill((skip, rows), threads)
        return result

    def _joined(self, count: int | None, skip: int, threads: int | None) -> NamedArrays:
        """For rows whose number or types are known only once they are made."""
        parts = list(self.map(lambda _, chunk: self._masked(chunk), count, skip, threads))
        if not parts:
            return self._blank(0)
        return {
            key: decoded(columns[0], [part.pop(key) for part in parts], is_every_row=True)
            for key, columns in self.layout.items()
        }

    def _masked(self, chunk: NamedArrays) -> dict[str, Masked]:
        return {key: (chunk[key], chunk.get(missing_key(key))) for key in self.layout}

    def _decode(self, chunk: NamedArrays) -> NamedArrays:
        blocks = self._masked(chunk).items()
        return {key: decoded(self.layout[key][0], [block], False) for key, block in blocks}

    def _blank(self, rows: int) -> NamedArrays:
        result = {}
        for name, (first, *more) in self.layout.items():
            try:
                result[name] = np.empty((rows, 1 + len(more)) if more else rows, first.value_dtype)
            except ValueError:
                message = f"{rows:,} rows are too many for an array; use chunks"
                raise ParameterError(message) from None
        return result


def _results(
    stages: list[Stage],
    finish: Callable[[int, NamedArrays], Result],
    tasks: Iterator[Task],
    threads: int,
    source: RowSource,
) -> Generator[Result, None, None]:
    """One for each chunk that has rows."""
    results = ordered_map(partial(_run, stages, finish), tasks, threads, source.is_paused)
    with closing(results):
        yield from chain.from_iterable(results)


def _run(
    stages: list[Stage], finish: Callable[[int, NamedArrays], Result], task: Task
) -> list[Result]:
    row, chunk = task[0], task[1]()
    if not length(chunk):
        return []
    for stage in stages:
        chunk = stage(row, chunk)
    return [finish(row, chunk)]


def _in_order(
    stage: Stage, chunks: Generator[tuple[int, NamedArrays], None, None], skip: int
) -> Iterator[Task]:
    with closing(chunks):
        for row, chunk in chunks:
            made, first = stage(row, chunk), max(row, skip)
            if first < row + length(made):
                yield first, partial(cut, made, slice(first - row, None))
            if length(made) < length(chunk):
                return
