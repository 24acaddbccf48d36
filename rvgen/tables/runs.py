"""A table with --steps: a source that is counted in runs, and gives their rows."""

from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Ints, Mask
from rvgen.methods.sampler import BLOCK
from rvgen.rows.pipeline import Rows
from rvgen.rows.sources import (
    NARROW_COST,
    PIECE_VALUES,
    NamedArrays,
    RowSource,
    StreamReader,
    Task,
    can_jump,
    check_skip,
    cost_of,
    cut,
    length,
    portions,
)
from rvgen.tables.computation import Computation, Phases
from rvgen.tables.draws import Draws
from rvgen.tables.evaluation import Carried
from rvgen.tables.faults import earliest
from rvgen.tables.keys import ROW_NUMBER, RUN, STEP, UNTIL, WHERE
from rvgen.tables.shape import ConditionCounts, Shape

# Where runs may end early they go on a few steps at a time, twice as many each time. It pays to
# have about so many runs in hand, and about so many rows in a first stretch.
_RUNS_TOGETHER, _FIRST_ROWS, _LEAST_STEPS = 64, 2048, 16
# The index of each row's run in its batch.
_MEMBER = "\0member"

# Takes the runs that go on, the steps that they have taken and a number more, and draws those.
_Draw: TypeAlias = Callable[[Ints, int, int], NamedArrays]


@dataclass(frozen=True)
class Runs(RowSource):
    shape: Shape
    steps: int
    # What is constant in each run, with its number.
    constants: Rows
    draws: Draws
    phases: Phases
    # The keys that later stages read.
    wanted: Collection[str]
    # How many numbers a row has.
    width: int
    counts: ConditionCounts
    threads: int = 1

    seekable = False

    def on_threads(self, threads: int) -> RowSource:
        return replace(self, threads=threads)

    def is_paused(self) -> bool:
        return self.constants.source.is_paused()

    @cached_property
    def size(self) -> int:
        """About how many rows one task has. A longer run is made in parts."""
        size = min(BLOCK, max(1, 3 * PIECE_VALUES // self.width))
        if self.shape.until is None or size < BLOCK:
            return size
        most = min(_RUNS_TOGETHER * self.steps, 16 * PIECE_VALUES // self.width)
        return max(BLOCK, most // BLOCK * BLOCK)

    @cached_property
    def read_later(self) -> set[str]:
        """The keys that are read once the rows are chosen."""
        later = self.phases.before_where.needs | self.phases.written.needs
        return {*self.wanted, *later, WHERE, RUN}

    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        check_skip(self.draws.streams, start * self.steps)
        count = None if stop is None else stop - start
        return self._tasks(self.constants.map(lambda *made: made, count, start, self.threads))

    def _tasks(self, chunks: Generator[tuple[int, NamedArrays], None, None]) -> Iterator[Task]:
        reader = self.draws.reader()
        with closing(chunks):
            for first, constants in chunks:
                for run, runs in portions(first, first + length(constants), self.size, self.steps):
                    batch = _Batch(self, cut(constants, slice(run - first, run - first + runs)))
                    tasks = self._of_short_runs if self.steps <= self.size else self._of_long_run
                    for task in tasks(batch, run * self.steps, reader):
                        yield run, task

    def _of_short_runs(
        self, batch: "_Batch", row: int, reader: StreamReader
    ) -> Iterator[Callable[[], NamedArrays]]:
        """A task draws for itself only where it would waste little of a block."""
        streams, rows = self.draws.streams, len(batch.going) * self.steps
        if can_jump(streams) and self.size >= BLOCK and cost_of(streams) <= NARROW_COST:
            yield lambda: batch.whole(self._windows_of(self.draws.reader().read(row, rows)))
        else:
            yield partial(batch.whole, self._windows_of(reader.read(row, rows)))

    def _windows_of(self, drawn: NamedArrays) -> _Draw:
        def window(going: Ints, taken: int, steps: int) -> NamedArrays:
            if steps == self.steps:
                return drawn
            return cut(
                drawn, (going[:, None] * self.steps + np.arange(taken, taken + steps)).ravel()
            )

        return window

    def _of_long_run(
        self, batch: "_Batch", row: int, reader: StreamReader
    ) -> Iterator[Callable[[], NamedArrays]]:
        """Unless it writes one row, it has to be made in order, to keep memory constant."""
        is_one_task = self.shape.last and can_jump(self.draws.streams)
        if is_one_task:
            reader = self.draws.reader()

        def draw(going: Ints, taken: int, steps: int) -> NamedArrays:
            return reader.read(row + taken, steps)

        if is_one_task:
            yield partial(batch.whole, draw)
        else:
            yield from (partial(batch.written, piece) for piece in batch.pieces(draw))


class _Batch:
    """Some runs that go on together, step by step."""

    def __init__(self, source: Runs, constants: NamedArrays) -> None:
        self._source, self._constants = source, constants
        self.going = np.arange(length(constants))
        self._taken = 0
        self._carried: Carried = {}

    def whole(self, draw: _Draw) -> NamedArrays:
        """All that the runs write, one after another."""
        first, *more = pieces = list(self.pieces(draw))
        if more:
            joined = {key: np.concatenate([piece[key] for piece in pieces]) for key in first}
            first = cut(joined, np.argsort(joined[_MEMBER], kind="stable"))
        return self.written(first)

    def pieces(self, draw: _Draw) -> Iterator[NamedArrays]:
        """The rows that --until and --last leave, some steps at a time."""
        source = self._source
        steps = most = source.size
        if source.shape.until is not None:
            # What grows until a condition stops it must not be drawn far past that.
            most = 1 if source.phases.every_row.is_costly else most
            steps = max(_LEAST_STEPS, _FIRST_ROWS // len(self.going))
        while len(self.going):
            steps = min(steps, most, source.steps - self._taken)
            if length(piece := self._advance(draw(self.going, self._taken, steps), steps)):
                yield piece
            steps *= 2

    def _advance(self, drawn: NamedArrays, steps: int) -> NamedArrays:
        source, runs = self._source, len(self.going)
        chunk, computation = dict(drawn), source.phases.every_row
        for stage in source.draws.stages:
            chunk = stage(0, chunk)
        if needs := computation.needs - chunk.keys():
            chunk |= self._numbered(self._positions(None, steps), needs)
        faults = computation.extend(chunk, runs * steps, runs, self._carried)
        has_ended, last_steps, counted = self._endings(chunk, steps)
        if faulty := earliest(faults, counted):
            position = self._positions(np.array([faulty.at]), steps)
            raise faulty.error(chunk, self._row_name(position, 0))
        chosen = None if counted is None else np.flatnonzero(counted)
        if source.shape.last:
            chosen = np.flatnonzero(has_ended) * steps + last_steps[has_ended]
        piece = {key: values for key, values in chunk.items() if key in source.read_later}
        piece = (piece if chosen is None else cut(piece, chosen)) | self._positions(chosen, steps)
        self._taken += steps
        if has_ended.any():
            self.going = self.going[~has_ended]
            self._carried = {term: values[~has_ended] for term, values in self._carried.items()}
        return piece

    def _endings(self, chunk: NamedArrays, steps: int) -> tuple[Mask, Ints, "Mask | None"]:
        """Which runs end in these steps, where, and which rows count. None is all."""
        has_ended = np.full(len(self.going), self._taken + steps == self._source.steps)
        if UNTIL not in chunk:
            return has_ended, np.full(len(self.going), steps - 1), None
        holds = (chunk[UNTIL] != 0).reshape(-1, steps)
        has_held = holds.any(axis=1)
        ended, held = map(np.count_nonzero, (has_ended | has_held, has_held))
        self._source.counts.until.add(int(ended), int(held))
        last_steps = np.where(has_held, holds.argmax(axis=1), steps - 1)
        return has_ended | has_held, last_steps, (np.arange(steps) <= last_steps[:, None]).ravel()

    def _positions(self, rows: "Ints | None", steps: int) -> NamedArrays:
        """The run and the step of these rows of a stretch. None is all."""
        if rows is None:
            numbers = np.arange(self._taken + 1, self._taken + steps + 1)
            return {_MEMBER: np.repeat(self.going, steps), STEP: np.tile(numbers, len(self.going))}
        return {_MEMBER: self.going[rows // steps], STEP: rows % steps + (self._taken + 1)}

    def _numbered(self, positions: NamedArrays, keys: Collection[str]) -> NamedArrays:
        """Those of the keys that follow from a row's run and step."""
        members = positions[_MEMBER]
        found = {key: values[members] for key, values in self._constants.items() if key in keys}
        if ROW_NUMBER in keys:
            runs_before = self._constants[RUN][members] - 1
            found[ROW_NUMBER] = runs_before * self._source.steps + positions[STEP]
        return found | {STEP: positions[STEP]}

    def _row_name(self, positions: NamedArrays, at: int) -> str:
        return f"run {self._constants[RUN][positions[_MEMBER][at]]}, step {positions[STEP][at]}"

    def written(self, piece: NamedArrays) -> NamedArrays:
        """Those of its rows that --where keeps, with all their columns."""
        source = self._source
        chunk = piece | self._numbered(piece, source.read_later - piece.keys())
        if source.shape.where is not None:
            chunk = self._extended(source.phases.before_where, chunk)
            chunk = cut(chunk, np.flatnonzero(chunk[WHERE]))
            source.counts.where.add(length(piece), length(chunk))
        return self._extended(source.phases.written, chunk) if length(chunk) else {}

    def _extended(self, computation: Computation, chunk: NamedArrays) -> NamedArrays:
        return computation.extended(chunk, length(chunk), {}, partial(self._row_name, chunk))
