"""What the encoders of all formats share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import Column
from rvgen.errors import ParameterError
from rvgen.output.sink import Write

Piece: TypeAlias = Any  # An encoded block. Only the encoder that made it looks inside.
# For each array of a block, which of its values are missing. None, or no entry at all, is none.
Masks: TypeAlias = Sequence["Mask | None"]


class Uncounted(Enum):
    FINITE = auto()


# The rows will end, but their number is known only then.
UNCOUNTED = Uncounted.FINITE
# None is endless.
RowCount: TypeAlias = int | Uncounted | None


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


def spans_of(columns: Sequence[Column]) -> list[Span]:
    groups = (list(group) for _, group in groupby(columns, lambda column: column[1:]))
    return [Span(group[0], len(group)) for group in groups]


class SpanBlock(NamedTuple):
    """Some rows of some columns of one span, as a 2-D array."""

    span: int
    # The index of its first column among all.
    start: int
    values: Array
    # None if no value is missing.
    missing: "Mask | None"

    @property
    def mask(self) -> Mask:
        return np.zeros(self.values.shape, np.bool_) if self.missing is None else self.missing


class Encoder(ABC):
    """Encodes blocks on any number of threads, and writes them in order on one."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._spans = spans_of(columns)
        self._width = len(columns)
        self._opening = b""
        self._closing = b""
        self._spare_buffers: list[Array] = []

    @abstractmethod
    def encode(self, arrays: Sequence[Array], missing: Masks = ()) -> Piece:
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

    def _by_span(self, arrays: Sequence[Array], missing: Masks) -> Iterator[SpanBlock]:
        """Cuts the arrays into views that each lie within a span."""
        blocks = [array[:, None] if array.ndim == 1 else array for array in arrays]
        if sum(block.shape[1] for block in blocks) != self._width or any(
            len(block) != len(blocks[0]) for block in blocks
        ):
            raise ValueError("the arrays do not match the columns")
        number, left, column = -1, 0, 0
        for block, mask in zip(blocks, missing or [None] * len(blocks), strict=True):
            start = 0
            while start < block.shape[1]:
                if not left:
                    number += 1
                    left = self._spans[number].width
                part = slice(start, min(start + left, block.shape[1]))
                start, left = part.stop, left - (part.stop - part.start)
                values = block[:, part].astype(self._spans[number].first.dtype, copy=False)
                has_gaps = mask is not None and (gaps := mask.reshape(block.shape)[:, part]).any()
                yield SpanBlock(number, column, values, gaps if has_gaps else None)
                column += values.shape[1]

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
