"""What `read_columns` asks of some rows, whether they come from a file or from Python."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from rvgen.arrays import Array, Ints, Mask
from rvgen.columns import Temporal
from rvgen.errors import InputError

# So many of a column's first values settle its kind.
JUDGED_CELLS = 200

Kind: TypeAlias = Literal["numbers", "labels"] | Temporal


class ColumnKind(NamedTuple):
    """What the first values of a column show it to be."""

    kind: Kind
    # Whether NA and the like are missing values in it, as they are among numbers.
    has_nulls: bool = True
    # Whether it holds labels that could be read as numbers, such as the postcode 02134.
    is_code: bool = False
    # Whether its numbers have the type or the spelling of reals, even if they are whole.
    is_real: bool = False
    # A warning for whoever reads the column as this kind.
    doubt: str | None = None


class StrayCell(InputError):
    """A cell is not of its column's kind."""

    def __init__(self, message: str, cell: str | None = None) -> None:
        super().__init__(message)
        # None if the cell repeats the header, so that its whole line is out of place.
        self.cell = cell


class SourcePart(Protocol):
    """Rows and columns count from 0. The values that it gives are those of the `kept` rows."""

    @property
    def lines(self) -> "range | Ints": ...

    def judge(self, index: int) -> ColumnKind | None:
        """None if the column has no values here."""

    def present(
        self, numbers: Sequence[int], labels: Sequence[int], times: Sequence[int], *, nan: bool
    ) -> Mask:
        """The rows that lack no value in these columns. The others are counted."""

    def numbers(self, index: int, kept: Mask, exact: bool) -> Array:
        """Finite doubles; or if `exact`, int64 or uint64 for what the source has as integers."""

    def codes(self, index: int, kept: Mask) -> tuple[Ints, list[str]]:
        """Indices into the distinct labels, which are in order of first appearance."""

    def ticks(self, index: int, kept: Mask, form: Temporal) -> "Ints | None":
        """None unless the column's own type is of that form. `codes` then gives its texts."""

    def decimals(self, index: int, kept: Mask) -> int | None:
        """The places after the point to which the numbers were written, if that is known."""

    def spelled(self, index: int) -> bytes:
        """Every cell as it was typed, in UTF-8, with a NUL after each."""

    def where(self, row: int, index: int) -> str:
        """The start of a message about a cell."""


def row_among(kept: "Mask | None", at: int) -> int:
    """The row of a value, given its place among the values of the `kept` rows."""
    return at if kept is None else int(np.flatnonzero(kept)[at])


def is_whole(values: Array) -> bool:
    return all((part == np.floor(part)).all() for part in (values[:100], values))
