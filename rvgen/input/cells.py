"""Cells as the reader holds them: in rows, and by column."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Ints, Mask

# Of a column: UTF-8 with a NUL after each cell, or numbers that never were text.
Cells: TypeAlias = "bytes | Array"


class Block(NamedTuple):
    """Rows of equal width as UTF-8, each cell ended by NUL, and the line that each starts on."""

    data: bytes
    lines: "range | Ints"

    @classmethod
    def of(cls, rows: Iterable[Iterable[str]], lines: "range | list[int]") -> "Block":
        data = "\0".join([*map("\0".join, rows), ""]).encode(errors="surrogateescape")
        return cls(data, lines if isinstance(lines, range) else np.array(lines, np.int64))


class Columns(NamedTuple):
    """Some rows: the cells of a column, by its index, and the line that each row starts on."""

    cells: Callable[[int], Cells]
    lines: "range | Ints"
    size: int  # bytes

    def only(self, kept: Mask) -> "Columns":
        def cells(index: int) -> Cells:
            if not isinstance(every := self.cells(index), bytes):
                return every[kept]
            chars = np.frombuffer(every, np.uint8)
            sizes = np.diff(np.flatnonzero(chars == 0), prepend=-1)
            return bytes(chars[np.repeat(kept, sizes)].data)

        return self if kept.all() else Columns(cells, np.asarray(self.lines)[kept], self.size)

    def less_last(self, count: int) -> "Columns":
        return self.only(np.arange(len(self.lines)) < len(self.lines) - count)


def spelled(cells: Cells) -> bytes:
    return cells if isinstance(cells, bytes) else "\0".join([*map(str, cells), ""]).encode()


def texts_of(cells: Cells) -> list[str]:
    return spelled(cells).decode(errors="surrogateescape").split("\0")[:-1]


def joined(blocks: list[Block]) -> Iterator[Block]:
    """Empties the list into one block, or none."""
    if len(blocks) > 1:
        lines: range | Ints = range(blocks[0].lines[0], blocks[-1].lines[-1] + 1)
        if len(lines) != sum(len(block.lines) for block in blocks):
            lines = np.concatenate([np.asarray(block.lines) for block in blocks])
        blocks[:] = [Block(b"".join(block.data for block in blocks), lines)]
    if blocks:
        yield blocks.pop()
