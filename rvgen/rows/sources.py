"""Where rows start: a source divides any range of rows into tasks that any thread may run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TypeAlias

from rvgen.arrays import Array
from rvgen.errors import ParameterError, SamplingError, warn
from rvgen.methods.sampler import BLOCK
from rvgen.rows.stream import Cursor, Stream

# Some rows: an array for each name, which is 2-D if the name has several numbers in a row.
NamedArrays: TypeAlias = dict[str, Array]
# The first row of a chunk, and a function that gives the chunk. That may have no rows.
Task: TypeAlias = tuple[int, Callable[[], NamedArrays]]
Blame: TypeAlias = Callable[[str], AbstractContextManager[object]]

# An engine that is one sequence has to draw all that it skips.
MAX_SEQUENTIAL_SKIP = 10**9
# While a row is this small and cheap, each thread draws whole blocks of all columns by itself.
NARROW_VALUES = 6
NARROW_COST = 256
# Otherwise one thread draws about this much at a time, and shares it out in pieces.
BATCH_COST = 1 << 20
PIECE_VALUES = 1 << 18
# A source keeps its last read, so many columns pass over their first values in small portions.
LEAST_SKIP_PORTION = 1 << 12


class RowSource(ABC):
    # Whether a task costs as little wherever it starts, so that threads can take long stretches.
    seekable = True
    # Whether more threads than one would help.
    parallel = True

    @abstractmethod
    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        """Rows `start` to `stop` - 1, or on for ever. `out` may offer arrays to make them in."""

    def stretch(self, start: int, stop: int, out: NamedArrays) -> Iterator[Task]:
        """The same for a single thread, which has no use for small tasks."""
        return self.tasks(start, stop, out)

    def on_threads(self, threads: int) -> "RowSource":
        """The source, told how many threads any work of its own may take."""
        return self

    def is_paused(self) -> bool:
        """Whether its next task may be long in coming, so that no row should wait for it."""
        return False


def portions(start: int, stop: int | None, size: int, each: int = 1) -> Iterator[tuple[int, int]]:
    """The first row and the number of rows that begin in each `size` values, at `each` a row."""
    size = max(1, size)
    while stop is None or start < stop:
        end = -(-(start * each // size + 1) * size // each)
        yield start, (end if stop is None else min(end, stop)) - start
        start = end


class StreamReader:
    """Reads named streams side by side. Their errors arise in `blame(name)`."""

    def __init__(self, streams: Mapping[str, Stream], blame: Blame = nullcontext) -> None:
        self._streams, self._blame = streams, blame
        self.cursors: dict[str, Cursor] = {}
        self._row: int | None = None

    def read(self, row: int, rows: int, out: NamedArrays | None = None) -> NamedArrays:
        """It costs least where the last read ended. `out` may offer arrays to read into."""
        if row != self._row:
            self._move_to(row)
        self._row = row + rows
        drawn = {}
        for name, cursor in self.cursors.items():
            with self._blame(name):
                drawn[name] = cursor.read(rows, out.get(name) if out else None)
        return drawn

    def _move_to(self, row: int) -> None:
        streams = self._streams
        check_skip(streams, row - (self._row or 0))
        portion = max(LEAST_SKIP_PORTION, BLOCK // max(1, len(streams)))
        if self._row is None or can_jump(streams):
            self.cursors = {name: Cursor(stream, row, portion) for name, stream in streams.items()}
            return
        for first, rows in portions(self._row, row, BATCH_COST // cost_of(streams)):
            self.read(first, rows)


def cost_of(streams: Mapping[str, Stream]) -> int:
    """About how many uniforms a row takes."""
    return sum(each.columns * each.sampler.cost for each in streams.values())


def can_jump(streams: Mapping[str, Stream]) -> bool:
    return all(each.engine.seekable for each in streams.values())


def check_skip(streams: Mapping[str, Stream], rows: int) -> None:
    if not can_jump(streams) and rows * cost_of(streams) > MAX_SEQUENTIAL_SKIP:
        engine = next(iter(streams.values())).engine
        raise ParameterError(
            f"{engine.name} must draw all that --skip or --shard passes over, and the"
            f" limit is {MAX_SEQUENTIAL_SKIP:,} draws; the default engine jumps there at once"
        )


class Streams(RowSource):
    """Named streams side by side, `width` numbers in all. Their errors arise in `blame(name)`."""

    def __init__(
        self,
        streams: Mapping[str, Stream],
        width: int = 1,
        blame: Blame = nullcontext,
    ) -> None:
        self._streams, self._width, self._blame = streams, width, blame
        self._first = next(iter(streams.values()))
        self._cost = cost_of(streams)
        # Stages may make many columns of one stream, and a block of them all would be too large.
        alone = len(streams) == 1 and width * self._first.sampler.block <= (
            NARROW_VALUES * BLOCK * self._first.columns
        )
        narrow = alone or (width <= NARROW_VALUES and self._cost <= NARROW_COST)
        self.seekable = narrow and self._first.engine.seekable

    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        check_skip(self._streams, start)
        return self._by_block(start, stop, out) if self.seekable else self._in_order(start, stop)

    def stretch(self, start: int, stop: int, out: NamedArrays) -> Iterator[Task]:
        if self.seekable and start < stop and out.keys() == self._streams.keys():
            return iter([(start, partial(self._reader().read, start, stop - start, out))])
        return super().stretch(start, stop, out)

    def _by_block(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        """A task takes the rows that begin in one block, so that little is drawn twice."""
        alone = len(self._streams) == 1
        block = (self._first.sampler.block, self._first.columns) if alone else (BLOCK, 1)
        for first, rows in portions(start, stop, *block):
            own = cut(out, slice(first - start, first - start + rows))
            yield first, partial(self._reader().read, first, rows, own)

    def _in_order(self, start: int, stop: int | None) -> Iterator[Task]:
        reader = self._reader()
        size = BATCH_COST // self._cost
        if len(self._streams) == 1:
            size = self._first.sampler.block // self._first.columns
        for first, wanted in portions(start, stop, size):
            batch = reader.read(first, wanted)
            if (rows := length(batch)) < wanted:
                position = reader.cursors.popitem()[1].position
                _ran_out(*divmod(position, self._first.columns), start, stop)
            for offset, count in portions(0, rows, PIECE_VALUES // self._width):
                yield first + offset, partial(cut, batch, slice(offset, offset + count))
            if rows < wanted:
                return

    def _reader(self) -> StreamReader:
        return StreamReader(self._streams, self._blame)


def _ran_out(rows: int, spare: int, start: int, stop: int | None) -> None:
    if stop is not None:
        raise SamplingError(
            f"--uniforms ran out after {rows:,} of {stop:,} rows;"
            " leave out -n to use all that there are"
        )
    if rows <= start:
        raise SamplingError("--uniforms ran out before the first row to be written")
    if spare:
        warn(f"the uniforms ran out inside a row; its first {spare} values are left out")


def length(chunk: NamedArrays) -> int:
    return len(next(iter(chunk.values()), ()))


def cut(chunk: NamedArrays, rows: "slice | Array") -> NamedArrays:
    return {name: values[rows] for name, values in chunk.items()}
