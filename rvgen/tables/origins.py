"""Where a table's rows, or its runs, start: what is drawn for them, beside any rows of a user's."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from rvgen.errors import ParameterError
from rvgen.methods.sampler import BLOCK
from rvgen.rows.sources import (
    PIECE_VALUES,
    NamedArrays,
    RowSource,
    Streams,
    Task,
    length,
    portions,
)
from rvgen.tables.draws import Draws
from rvgen.tables.shape import LAST_NUMBER

if TYPE_CHECKING:
    from rvgen.tables.source import InputTable


def origin(
    draws: Draws, width: int, table: "InputTable | None", keys: Collection[str]
) -> RowSource:
    """`width` is how many numbers a row will have, and `keys` are those read from the `table`."""
    if table is not None:
        from rvgen.tables.beside import Beside

        return Beside(table, keys, draws)
    return Streams(draws.streams, width, draws.blame) if draws.streams else _BlankRows(width)


class _BlankRows(RowSource):
    """For a table that draws nothing."""

    def __init__(self, width: int) -> None:
        self._size = min(BLOCK, PIECE_VALUES // width)

    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        for first, rows in portions(start, stop, self._size):
            yield first, {"\0blank": np.empty(rows, bool)}.copy


def numbered(key: str, row: int, chunk: NamedArrays) -> NamedArrays:
    """The stage that counts rows, or runs, from 1."""
    check_last_number(row + length(chunk))
    return chunk | {key: np.arange(length(chunk), dtype=np.int64) + (row + 1)}


def check_last_number(count: int, rows_each: int = 1) -> None:
    if (last := count * rows_each) > LAST_NUMBER:
        raise ParameterError(f"a column of row or run numbers counts up to 2^63-1, not to {last}")
