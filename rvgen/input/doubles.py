"""Holds a large table of plain numbers as doubles, for a client that has no use for its text."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Floats, Ints
from rvgen.input.cells import Block, Columns, joined_lines
from rvgen.input.grid import Grid
from rvgen.input.origin import Origin
from rvgen.input.parts import JUDGED_CELLS
from rvgen.input.store import Store, as_grids
from rvgen.parallel import ordered_map, thread_count

# So much stays text, to show the kinds of the columns and how their numbers were written.
_TEXT_BYTES = 1 << 20
# Each worker has about two blocks in hand, and those of a wide table are large.
_MOST_THREADS = 4
# Shorter blocks are joined, since it takes as long to fetch a column as to copy so many rows.
_LEAST_ROWS = 2000
_ZERO_IN_FRONT = re.compile(rb"\x000\d")


class _DoublesBlock(NamedTuple):
    table: Floats
    lines: "range | Ints"
    size: int


def held_as_doubles(blocks: Iterator[Block | Grid], origin: Origin) -> Iterator[Columns]:
    """A block stays text unless its every cell, and every cell at the start, is a plain number."""
    store, grids = Store(), as_grids(blocks, origin.width)
    has_point = (origin.dialect.decimal or origin.usual_mark) == "."
    doubles = partial(_doubles, has_point=has_point)
    rows = size = 0
    for grid in grids:
        yield store.hold(grid)
        if (table := doubles(grid)) is None or _has_codes(grid, table):
            yield from map(store.hold, grids)
        rows, size = rows + len(grid.lines), size + len(grid.data)
        if rows >= JUDGED_CELLS and size >= _TEXT_BYTES:
            break
    threads = min(thread_count(None), _MOST_THREADS)
    held: list[_DoublesBlock] = []
    for grid, table in ordered_map(lambda grid: (grid, doubles(grid)), grids, threads):
        if table is None:
            yield from _joined(held)
            yield store.hold(grid)
            continue
        held.append(_DoublesBlock(table, grid.lines, len(grid.data)))
        if sum(len(each.lines) for each in held) >= _LEAST_ROWS:
            yield from _joined(held)
    yield from _joined(held)


def _joined(held: list[_DoublesBlock]) -> Iterator[Columns]:
    """Empties the list into one block, or none."""
    if held:
        tables, lines, sizes = zip(*held, strict=True)
        held.clear()
        columns = np.concatenate(tables).T if tables[1:] else tables[0].T
        yield Columns(columns.__getitem__, joined_lines(list(lines)), sum(sizes))


def _doubles(grid: Grid, has_point: bool) -> "Floats | None":
    """None if any cell is no plain number, may have a point between thousands, or loses digits."""
    if not (has_point or b"." not in grid.data) or not len(grid.lines):
        return None
    table = grid.all_numbers(".")
    # A cell that is no plain number is NaN, and fails both.
    return table if table.min() > -(2**53) and table.max() < 2**53 else None


def _has_codes(grid: Grid, table: Floats) -> bool:
    """Whether a column may hold labels such as 02134."""
    whole = np.flatnonzero((table == np.floor(table)).all(axis=0))
    return any(_ZERO_IN_FRONT.search(b"\0" + grid.cells(index)) for index in whole.tolist())
