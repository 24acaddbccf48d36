"""The cells of a column whose file or frame says what type each has, and which are null."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from enum import IntEnum
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Mask
from rvgen.columns import TICKS, Temporal
from rvgen.input import digits

Selection: TypeAlias = "Mask | Ints | slice"

# NUL ends a cell, so one inside a text is written as in Java's modified UTF-8.
_INNER_NUL = b"\xc0\x80"
# DuckDB and PostgreSQL write infinity as the greatest count of days or ticks.
_INFINITE_DAYS, _INFINITE_TICKS = 2**31 - 1, 2**63 - 1
_START_OF_MOMENT = re.compile(r"\d{4}-|\d\d:")


class CellType(IntEnum):
    NULL = 0
    NUMBER = 1
    TEXT = 2
    BOOLEAN = 3
    TEMPORAL = 4
    # A duration or a list, say, which is known only by its spelling.
    OTHER = 5
    # A list or an object that is spelled in JSON.
    NESTED = 6


class Typed(ABC):
    """Only cells of the type TEXT are open to a guess, such as that of a decimal mark."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, rows: Selection) -> Self: ...

    @property
    @abstractmethod
    def types(self) -> Array:
        """The CellType of each cell, as uint8."""

    @abstractmethod
    def texts(self) -> list[str]:
        """The cells as labels. A null is empty. Seeded output depends on these spellings."""

    def spelled(self) -> bytes:
        """The texts as UTF-8, with a NUL after each."""
        return encoded(self.texts())

    def doubles(self) -> Floats:
        """The cells of the type NUMBER, and NaN for the others."""
        return np.full(len(self), np.nan)

    def are(self, cell_type: CellType) -> Mask:
        return np.asarray(self.types == cell_type.value)

    def are_missing(self, marks: Set[str], words: Set[str] = frozenset()) -> Mask:
        """Which cells are null, are spelled as one of the marks, or in any case as a word."""
        missing = self.are(CellType.NULL)
        rows = np.flatnonzero(~missing & self._may_be_spelled_as(marks | words))
        missing[rows] = [text in marks or text.lower() in words for text in self[rows].texts()]
        return missing

    def _may_be_spelled_as(self, texts: Set[str]) -> Mask:
        """Spelling is slow, so each kind of cells rules out what it can."""
        return np.full(len(self), bool(texts))


def _types(cell_type: CellType, missing: Mask) -> Array:
    return np.where(missing, np.uint8(CellType.NULL), np.uint8(cell_type))


def _blanked(texts: list[str], missing: Mask) -> list[str]:
    for row in np.flatnonzero(missing).tolist():
        texts[row] = ""
    return texts


@dataclass(frozen=True, eq=False)
class Numbers(Typed):
    """Integers or floats of any NumPy type, among nulls. Without nulls, an array is enough."""

    values: Array
    missing: Mask

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Selection) -> Self:
        return replace(self, values=self.values[rows], missing=self.missing[rows])

    @property
    def types(self) -> Array:
        return _types(CellType.NUMBER, self.missing)

    def texts(self) -> list[str]:
        return _blanked(list(map(repr, self.values.tolist())), self.missing)

    def doubles(self) -> Floats:
        values = self.values.astype(np.float64)
        values[self.missing] = np.nan
        return values

    def _may_be_spelled_as(self, texts: Set[str]) -> Mask:
        return np.full(len(self), any(texts))


@dataclass(frozen=True, eq=False)
class Coded(Typed):
    """Indices into a dictionary, which may have repeats and unused entries. A null is -1."""

    codes: Ints
    dictionary: Sequence[str]
    cell_type: CellType = CellType.TEXT

    @classmethod
    def of_booleans(cls, values: Mask, missing: Mask) -> "Coded":
        codes = np.where(missing, -1, values.astype(np.int64))
        return cls(codes, ("False", "True"), CellType.BOOLEAN)

    @classmethod
    def of_texts(cls, texts: Iterable[str | None], cell_type: CellType = CellType.TEXT) -> "Coded":
        seen: dict[str, int] = {}
        codes = [-1 if text is None else seen.setdefault(text, len(seen)) for text in texts]
        return cls(np.array(codes, np.int64), list(seen), cell_type)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Selection) -> Self:
        return replace(self, codes=self.codes[rows])

    @property
    def types(self) -> Array:
        return _types(self.cell_type, self.codes < 0)

    def texts(self) -> list[str]:
        return [self.dictionary[code] if code >= 0 else "" for code in self.codes.tolist()]

    def are_missing(self, marks: Set[str], words: Set[str] = frozenset()) -> Mask:
        entries = [text in marks or text.lower() in words for text in self.dictionary]
        # The last slot is that of the nulls.
        return np.asarray(np.array([*entries, True])[self.codes])

    def distinct(self) -> tuple[list[str], Ints]:
        """The entries in use, in order of first appearance, and each cell's index into them."""
        rows = np.arange(len(self))
        # The last slot is that of the nulls.
        first_rows = np.full(len(self.dictionary) + 1, len(self))
        np.minimum.at(first_rows, self.codes, rows)
        firsts = self[first_rows[self.codes] == rows]
        ranks = np.empty_like(first_rows)
        ranks[firsts.codes] = np.arange(len(firsts))
        return firsts.texts(), ranks[self.codes]


@dataclass(frozen=True, eq=False)
class Moments(Typed):
    """Dates, times or datetimes, as the ticks of a Temporal. They may lie outside its limits."""

    form: Temporal
    ticks: Ints
    missing: Mask
    # What is left below a microsecond, from 0 to 999.
    nanoseconds: "Ints | None" = None
    # Whose clock the texts show, if the ticks are of UTC.
    zone: tzinfo | None = None

    @classmethod
    def joined(cls, parts: Sequence["Moments"]) -> "Moments":
        """The parts must be of one form."""
        ticks = np.concatenate([part.ticks for part in parts])
        missing = np.concatenate([part.missing for part in parts])
        finer = [part.nanoseconds for part in parts if part.nanoseconds is not None]
        nanoseconds = np.concatenate(finer) if finer else None
        return cls(parts[0].form, ticks, missing, nanoseconds, parts[0].zone)

    def __len__(self) -> int:
        return len(self.ticks)

    def __getitem__(self, rows: Selection) -> Self:
        finer = None if self.nanoseconds is None else self.nanoseconds[rows]
        return replace(self, ticks=self.ticks[rows], missing=self.missing[rows], nanoseconds=finer)

    @property
    def types(self) -> Array:
        return _types(CellType.TEMPORAL, self.missing)

    @property
    def out_of_range(self) -> Mask:
        least, most = self.form.limits
        return ((self.ticks < least) | (self.ticks > most)) & ~self.missing

    def texts(self) -> list[str]:
        """ISO 8601, with no decimals, six or nine."""
        is_far = self.out_of_range
        ticks = np.where(is_far | self.missing, 0, self.ticks)
        moments = ticks.view(f"M8[{self.form.unit}]").tolist()
        if self.form.kind == "time":
            moments = [moment.time() for moment in moments]
        elif self.zone is not None:
            moments = [_on_clock_of(self.zone, moment) for moment in moments]
        texts = [moment.isoformat() for moment in moments]
        if self.nanoseconds is not None:
            for row in np.flatnonzero(self.nanoseconds).tolist():
                text = moments[row].isoformat(timespec="microseconds")
                end = text.index(".") + len(".000000")
                texts[row] = f"{text[:end]}{self.nanoseconds[row]:03d}{text[end:]}"
        for row in np.flatnonzero(is_far).tolist():
            texts[row] = self._far_text(int(self.ticks[row]))
        return _blanked(texts, self.missing)

    def _may_be_spelled_as(self, texts: Set[str]) -> Mask:
        if any(map(_START_OF_MOMENT.match, texts)):
            return np.ones(len(self), bool)
        return self.out_of_range

    def _far_text(self, ticks: int) -> str:
        if abs(ticks) >= (_INFINITE_DAYS if self.form.kind == "date" else _INFINITE_TICKS):
            return "infinity" if ticks > 0 else "-infinity"
        seconds, part = divmod(ticks * self.form.tick, TICKS["s"])
        decimals = f".{part:06d}" if part else ""
        if self.form.kind == "time":
            return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}{decimals}"
        if self.form.kind == "date":
            return str(np.array(ticks, "M8[D]"))
        offset = "" if self.zone is None else "+00:00"
        return f"{np.array(seconds, 'M8[s]')}{decimals}{offset}"


def _on_clock_of(zone: tzinfo, moment: datetime) -> datetime:
    moment = moment.replace(tzinfo=UTC)
    try:
        return moment.astimezone(zone)
    except OverflowError:
        # That clock is already in the year 10000.
        return moment


@dataclass(frozen=True, eq=False)
class Mixed(Typed):
    """Cells that each have a type and a spelling of their own, as in JSON or a workbook."""

    # As `encoded` gives it. A number has a decimal point, and no separators.
    data: bytes
    cell_types: Array
    # What `doubles` gives, unless the file has only the numbers' digits.
    numbers: "Floats | None" = None

    @classmethod
    def joined(cls, parts: Sequence[Typed]) -> "Mixed":
        data = b"".join(part.spelled() for part in parts)
        return cls(data, np.concatenate([part.types for part in parts]))

    def __len__(self) -> int:
        return len(self.cell_types)

    def __getitem__(self, rows: Selection) -> Self:
        """The rows must be in rising order."""
        kept = np.zeros(len(self), bool)
        kept[rows] = True
        if kept.all():
            return self
        if isinstance(rows, slice) and rows.step is None:
            start, stop, _ = rows.indices(len(self))
            data = self.data[self._starts[start] : self._starts[stop]]
        else:
            sizes = np.diff(self._starts)
            data = np.frombuffer(self.data, np.uint8)[np.repeat(kept, sizes)].tobytes()
        numbers = None if self.numbers is None else self.numbers[kept]
        return replace(self, data=data, cell_types=self.cell_types[kept], numbers=numbers)

    @cached_property
    def _starts(self) -> Ints:
        """Of each cell, and then of what would follow."""
        return np.flatnonzero(np.frombuffer(b"\0" + self.data, np.uint8) == 0)

    @property
    def types(self) -> Array:
        return self.cell_types

    def texts(self) -> list[str]:
        if _INNER_NUL not in self.data:
            return self.data.decode(errors="surrogatepass").split("\0")[:-1]
        cells = (cell.replace(_INNER_NUL, b"\0") for cell in self.data.split(b"\0")[:-1])
        return [cell.decode(errors="surrogatepass") for cell in cells]

    def spelled(self) -> bytes:
        return self.data

    def doubles(self) -> Floats:
        if self.numbers is not None:
            return self.numbers
        values = np.full(len(self), np.nan)
        if (is_number := self.are(CellType.NUMBER)).any():
            values[is_number] = digits.to_floats(self[is_number].data)
        return values


def duration_text(count: int, unit: str) -> str:
    """As Python prints it; or in nanoseconds, which Python lacks, as pandas does in ISO 8601."""
    if unit != "ns":
        try:
            return str(timedelta(microseconds=count * TICKS[unit]))
        except OverflowError:
            return f"{count} {unit}"
    seconds, nanoseconds = divmod(count, 10**9)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    decimals = f".{nanoseconds:09d}".rstrip("0").removesuffix(".")
    return f"P{days}DT{hours}H{minutes}M{seconds}{decimals}S"


def encoded(texts: Sequence[str]) -> bytes:
    """Any texts, even with NULs or halves of surrogate pairs, as cells that each end in NUL."""
    whole = "\0".join([*texts, ""])
    if whole.count("\0") == len(texts):
        return whole.encode(errors="surrogatepass")
    cells = (text.encode(errors="surrogatepass").replace(b"\0", _INNER_NUL) for text in texts)
    return b"\0".join([*cells, b""])
