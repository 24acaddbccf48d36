"""Turns rows into columns, and holds them: in memory, or on disk if they are many."""

from collections.abc import Callable, Iterator
from itertools import accumulate

from rvgen import system
from rvgen.input.cells import Block, Columns, joined
from rvgen.input.grid import Grid
from rvgen.input.spill import Spill

_MEMORY_BYTES = 32 << 20
# Taking a column from a block costs as much as reading this many bytes, so wide blocks are large.
_COLUMN_BYTES = 4096


def block_bytes(width: int) -> int:
    return min(width * _COLUMN_BYTES, _MEMORY_BYTES)


def by_column(blocks: Iterator[Block | Grid], width: int, keep: bool) -> Iterator[Columns]:
    """`keep` says that all will be held at once."""
    grids = as_grids(blocks, width)
    return map(Store().hold if keep else _columns, grids)


def columns_of(block: Block, width: int) -> Columns:
    return _columns(Grid.of_cells(block.data, width, block.lines))


def _columns(grid: Grid) -> Columns:
    return Columns(grid.cells, grid.lines, len(grid.data), grid=grid)


def as_grids(blocks: Iterator[Block | Grid], width: int) -> Iterator[Grid]:
    """Small blocks are joined."""
    held: list[Block] = []

    def flushed() -> Iterator[Grid]:
        return (Grid.of_cells(block.data, width, block.lines) for block in joined(held))

    size = 0
    for block in blocks:
        if isinstance(block, Grid):
            yield from flushed()
            yield block
            continue
        size = size + len(block.data) if held else len(block.data)
        held.append(block)
        if size >= block_bytes(width):
            yield from flushed()
    yield from flushed()


class Store(Spill):
    """Holds the first blocks in memory, and the rest on disk."""

    def __init__(self) -> None:
        super().__init__()
        self._room = _MEMORY_BYTES

    def hold(self, grid: Grid) -> Columns:
        """On disk each column of a block is one stretch, which any thread may read back."""
        self._room -= len(grid.data) + grid.starts.nbytes
        if self._room >= 0:
            return _columns(grid)
        columns = list(map(grid.cells, range(grid.width)))
        starts = [0, *accumulate(map(len, columns))]
        read = self.hold_bytes(b"".join(columns))
        return Columns(lambda index: read(starts[index], starts[index + 1]), grid.lines, starts[-1])

    def hold_bytes(self, data: bytes) -> Callable[[int, int], bytes]:
        """Gives what reads them back, from a start to a stop."""
        self._room -= len(data)
        if self._room >= 0:
            return lambda start, stop: data[start:stop]
        offset = self.write(data)
        return lambda start, stop: system.read_at(self.file.fileno(), stop - start, offset + start)
