"""What the encoders of all formats share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import Column
from rvgen.errors import ParameterError
from rvgen.output.sink import Write

Piece: TypeAlias = Any  # An encoded block. Only the encoder that made it looks inside.


class Shard(NamedTuple):
    """Where a part lies in the whole output, so that `cat` can join the parts."""

    is_first: bool
    is_last: bool
    # Whether an earlier shard has a row. If there are few rows, the first shards have none.
    follows_rows: bool


WHOLE_OUTPUT = Shard(is_first=True, is_last=True, follows_rows=False)


class Span(NamedTuple):
    """Adjacent columns that hold the same kind of value."""

    first: Column
    width: int


class Encoder(ABC):
    """Encodes blocks on any number of threads, and writes them in order on one."""

    def __init__(self, columns: Sequence[Column]) -> None:
        alike = groupby(columns, lambda column: column[1:])
        groups = (list(group) for _, group in alike)
        self._spans = [Span(group[0], len(group)) for group in groups]
        self._width = len(columns)
        self._opening = b""
        self._closing = b""
        self._spare_buffers: list[Array] = []

    @abstractmethod
    def encode(self, arrays: Sequence[Array]) -> Piece:
        """Encodes the rows of a block. Each array is one column, or several if it is 2-D.

        The piece may refer to the arrays: leave them unchanged until it is written.
        """

    def write(self, pieces: Iterable[Piece], write: Write) -> None:
        """Writes the opening, the pieces and the closing.

        `write` must take all of its argument, whose memory is used again once it returns.
        """
        opening = self._opening  # Held back so that a run that fails at once writes nothing.
        for chunk in self._chunks(pieces):
            if opening:
                write(memoryview(opening))
                opening = b""
            if chunk:
                write(chunk)
        if rest := opening + self._closing:
            write(memoryview(rest))

    @abstractmethod
    def _chunks(self, pieces: Iterable[Piece]) -> Iterator[memoryview]:
        """The bytes of the rows. Each chunk is valid until the next is asked for."""

    def _by_span(self, arrays: Sequence[Array]) -> Iterator[tuple[int, Array]]:
        """Cuts the arrays into 2-D views that each lie within a span, and gives its number."""
        blocks = [array[:, None] if array.ndim == 1 else array for array in arrays]
        if sum(block.shape[1] for block in blocks) != self._width or any(
            len(block) != len(blocks[0]) for block in blocks
        ):
            raise ValueError("the arrays do not match the columns")
        number, left = -1, 0
        for block in blocks:
            while block.shape[1]:
                if not left:
                    number += 1
                    left = self._spans[number].width
                part, block = block[:, :left], block[:, left:]
                left -= part.shape[1]
                yield number, part.astype(self._spans[number].first.dtype, copy=False)

    def _take_buffer(self, size: int) -> Array:
        """At least `size` bytes: a written piece's if possible, as fresh pages cost faults."""
        try:
            buffer = self._spare_buffers.pop()
        except IndexError:
            return np.empty(size, np.uint8)
        return buffer if len(buffer) >= size else np.empty(size, np.uint8)


def require_distinct_names(columns: Sequence[Column], format_name: str) -> None:
    name, count = Counter(column.name for column in columns).most_common(1)[0]
    if count > 1:
        raise ParameterError(
            f"--format {format_name} needs distinct column names, but {name!r} is repeated"
        )
