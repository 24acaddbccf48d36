"""What a column of output holds: the agreement between whatever makes values and the encoders."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from rvgen.errors import ParameterError, SamplingError, about, shown

if TYPE_CHECKING:
    import numpy as np

    from rvgen.arrays import Array, Mask

# What `sample` calls its column.
USUAL_NAME = "value"
# The units of dates and times, in microseconds.
TICKS = {"D": 86_400_000_000, "s": 1_000_000, "ms": 1_000, "us": 1}
# 0001-01-01 and 9999-12-31, in days since 1970-01-01.
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896
# Doubles hold every whole number up to this size.
_MOST_EXACT = 2**53
# In open text, where NUL is padding, these bytes stand for one. No UTF-8 has them.
NUL_IN_TEXT = b"\xc0\x80"
# Among cells typed as "json", this byte starts a number, a truth value, an array or an object.
BARE = b"\xff"

CellKind: TypeAlias = Literal["text", "number", "boolean", "json"]


class Labels:
    """The texts of a column whose blocks hold int64 indices into them."""

    def __init__(self, texts: Sequence[str], numbers: "Array | None" = None) -> None:
        self.texts = texts
        # What each text is worth, when all of them are numbers: int64, uint64 or float64.
        self.numbers = numbers

    @cached_property
    def values(self) -> "Array":
        import numpy as np

        return np.array(self.texts, object) if self.numbers is None else self.numbers


class Temporal(NamedTuple):
    """Dates or times, in int64 blocks that count ticks since 1970-01-01, or since midnight.

    With an `offset`, ticks are of UTC, and text shows the clock that many minutes east of it.
    """

    kind: Literal["date", "time", "datetime"]
    # The tick, as NumPy names it: "D" for a date, and otherwise "s", "ms" or "us".
    unit: str
    offset: int | None = None
    # strftime's numeric codes, for text. None is ISO 8601.
    pattern: str | None = None

    @property
    def tick(self) -> int:
        """In microseconds."""
        return TICKS[self.unit]

    @property
    def limits(self) -> tuple[int, int]:
        """The least and greatest ticks that can be written: one day, or the years 1 to 9999."""
        first, end = (0, 1) if self.kind == "time" else (_FIRST_DAY, _LAST_DAY + 1)
        shift = 0 if self.offset is None else self.offset * 60 * TICKS["s"]
        start, stop = ((day * TICKS["D"] - shift) // self.tick for day in (first, end))
        return start, stop - 1

    def check(self, ticks: "Array") -> None:
        least, most = self.limits
        if ticks.size and not least <= ticks.min() <= ticks.max() <= most:
            allowed = "one day" if self.kind == "time" else "the years 1 to 9999"
            raise SamplingError(f"a {self.kind} lies outside {allowed}")

    def decode(self, ticks: "Array") -> "Array":
        """datetime64; or timedelta64 since midnight, as NumPy has no time of day."""
        return ticks.view(f"{'m8' if self.kind == 'time' else 'M8'}[{self.unit}]")


def are_times_of_day(spans: "Array") -> bool:
    """Whether each timedelta64 could be the time since midnight."""
    import numpy as np

    return bool(((spans >= np.timedelta64(0, "D")) & (spans < np.timedelta64(1, "D"))).all())


class Textual(NamedTuple):
    """Text that is in the blocks themselves, as UTF-8 padded with NULs: NumPy's type S."""

    # All that a text may hold, so that an encoder need not look for what cannot be there.
    characters: str
    # The most characters in a text.
    length: int
    # Open text may hold anything, and each block has a width of its own. The two fields
    # above then say nothing.
    is_open: bool = False
    # For the cells of a user's file, which are written as they were typed: what most of them are.
    typed_as: CellKind | None = None
    # Whether the numbers among such cells are written as 1.234,5.
    decimal_comma: bool = False

    @property
    def dtype(self) -> str:
        if self.is_open:
            return "S"
        return f"S{max(1, self.length * len(max(self.characters, default=' ').encode()))}"

    def decode(self, texts: "Array") -> "Array":
        """NumPy's type U; or Python's strings for open text, so that all blocks share a type."""
        import numpy as np

        if self.is_open:
            cells = [text.replace(NUL_IN_TEXT, b"\0") for text in texts.ravel().tolist()]
            if self.typed_as == "json":
                cells = [cell.removeprefix(BARE) for cell in cells]
            strings = [cell.decode(errors="surrogateescape") for cell in cells]
            return np.array(strings, object).reshape(texts.shape)
        if not self.characters.isascii():
            return np.strings.decode(texts, "utf-8").astype(f"U{max(1, self.length)}")
        codes = np.ascontiguousarray(texts).view(np.uint8).astype(np.uint32)
        return codes.view(f"U{texts.itemsize}")


OPEN_TEXT = Textual("", 0, is_open=True)


def as_typed(kind: CellKind) -> Textual:
    """The form of a user's cells. Only the texts among "json" get a guard against spreadsheets.

    Where a format has types, a cell that JSON would take for this kind has it. Any other is text.
    """
    return OPEN_TEXT._replace(typed_as=kind)


class Nulls(IntEnum):
    """Whether a column has missing values. Unless NEVER, a chunk has their mask beside it."""

    NEVER = 0
    # It comes from a file, which may have gaps.
    POSSIBLE = 1
    # The user has asked for some.
    EXPECTED = 2


class Declared(NamedTuple):
    """The type that a user's file or frame gives to a column, which its blocks do not show."""

    # Arrow's, for Parquet to keep.
    arrow_type: Any = None
    # For datetimes: the `tzinfo` whose clock they are on.
    zone: Any = None
    # Whether Arrow can make that type of the cells again.
    can_be_kept: bool = True


class Column(NamedTuple):
    name: str
    # Of its blocks: float64, int64, uint64, object (Python's integers), a `Textual`'s, or uint8,
    # which is raw bytes.
    dtype: str
    labels: Labels | None = None
    # Fixed places in text, in place of the format's.
    decimals: int | None = None
    # Significant digits in text, likewise.
    digits: int | None = None
    # What the blocks hold, if not numbers or indices of labels.
    form: Temporal | Textual | None = None
    nulls: Nulls = Nulls.NEVER
    declared: Declared | None = None

    @property
    def is_numeric(self) -> bool:
        return self.form is None and (self.labels is None or self.labels.numbers is not None)

    @property
    def value_dtype(self) -> "np.dtype[Any]":
        """The type of the chunks that Python callers get."""
        import numpy as np

        return self.decode_with_nulls(np.empty(0, self.dtype), None).dtype

    def decode(self, drawn: "Array") -> "Array":
        """The values that a block stands for, as Python callers get them."""
        if self.form is not None:
            return self.form.decode(drawn)
        return drawn if self.labels is None else self.labels.values[drawn]

    def decode_with_nulls(
        self, drawn: "Array", missing: "Mask | None", is_every_row: bool = False
    ) -> "Array":
        """`decode`, with NaN, NaT or None for what is missing. Whole numbers become doubles.

        All chunks have one type. An array of every row need match no other, so its whole numbers
        stay whole if a file had no gaps, and are Python's integers if doubles would round them.
        """
        import numpy as np

        values = self.decode(drawn)
        if self.nulls is Nulls.NEVER:
            return values
        if missing is None:
            missing = np.zeros(values.shape, np.bool_)
        if is_every_row and self.nulls is Nulls.POSSIBLE and not missing.any():
            return values
        kind = values.dtype.kind
        if kind in "mM":
            return np.where(missing, np.array("NaT", values.dtype), values)
        if kind == "f":
            return np.where(missing, np.nan, values)
        if kind in "iu":
            rounded = ~missing & ((values > _MOST_EXACT) | (values < -_MOST_EXACT))
            if not rounded.any():
                return np.where(missing, np.nan, values)
            if not is_every_row:
                raise SamplingError(
                    f"column {shown(self.name)} may have nulls, so its chunks are doubles, which"
                    f" would round {values[rounded][0]}; sample() and write() keep it whole"
                )
        objects = values.astype(object)
        objects[missing] = None
        return objects


def coarsest_unit(kind: str, *microseconds: int) -> str:
    """The `Temporal.unit` for this kind in which all these are whole."""
    units = ("D",) if kind == "date" else ("s", "ms", "us")
    return next(unit for unit in units if not any(each % TICKS[unit] for each in microseconds))


def column_names(name: str, width: int, separator: str | None = None) -> list[str]:
    """Several columns are numbered from 1, unless the name lists theirs."""
    if width == 1:
        return [name]
    if separator is None or separator not in name:
        return [f"{name}{number}" for number in range(1, width + 1)]
    if not len(names := name.split(separator)) == len(set(names)) == width:
        raise ParameterError(f"--name must give {width} different names, or one stem, not {name!r}")
    return names


def missing_key(key: str) -> str:
    """Where a chunk has the mask of the missing values under `key`. The two have one shape."""
    return f"\0missing {key}"


def in_column(name: str) -> AbstractContextManager[None]:
    return about(f"column {shown(name)}")
