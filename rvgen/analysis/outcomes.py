"""What `describe` and `test` make of dates, times and text: so many equally likely outcomes."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from rvgen.analysis.data import Observed, observe
from rvgen.columns import TICKS
from rvgen.distributions.dates.base import Timeline
from rvgen.distributions.texts.base import Symbols
from rvgen.distributions.texts.bytes import Bytes
from rvgen.errors import InputError, ParameterError
from rvgen.input.data_file import DataFile
from rvgen.laws.discrete import RangeLaw
from rvgen.laws.timeline import TimelineLaw
from rvgen.output.formats import format_for


class Facts(NamedTuple):
    """There are `base` to the `power` outcomes. Dates and times are in ISO 8601."""

    base: int
    power: int = 1
    support: list[str] | None = None
    mean: str | float | None = None
    variance: float | None = None
    # That of the standard deviation.
    unit: str | None = None
    quantiles: Mapping[float, str] = MappingProxyType({})

    @property
    def bits(self) -> float:
        return self.power * math.log2(self.base)

    def as_dict(self) -> dict[str, Any]:
        return {
            "support": self.support,
            "mean": self.mean,
            "variance": self.variance,
            "unit": self.unit,
            "quantiles": {str(level): value for level, value in self.quantiles.items()},
            "bits": self.bits,
            "notes": [],
        }


def facts_of(distribution: Timeline | Symbols, levels: Sequence[float], chosen: bool) -> Facts:
    if isinstance(distribution, Symbols):
        if chosen:
            raise ParameterError(f"{distribution.name} has no --quantiles")
        if isinstance(distribution, Bytes):
            return Facts(256, mean=255 / 2, variance=(256**2 - 1) / 12)
        return Facts(*distribution.outcomes)
    law = TimelineLaw(distribution)
    first, mean, last = law.spell([0, (law.count - 1) / 2, law.count - 1])
    unit, size = ("days", TICKS["D"]) if distribution.kind == "date" else ("seconds", TICKS["s"])
    variance = (law.count**2 - 1) * law.step**2 / (12 * size**2)
    quantiles = dict(zip(levels, law.quantiles(levels), strict=True))
    return Facts(law.count, 1, [first, last], mean, variance, unit, quantiles)


def timeline_points(distribution: Timeline, at: Iterable[Any]) -> list[tuple[str, float, float]]:
    """Each value with P(X <= x) and P(X = x)."""
    law, texts = TimelineLaw(distribution), list(map(str, at))
    instants = list(map(law.read, texts))
    masses = (law.locate(instants) >= 0) / law.count
    return list(zip(texts, law.cdf(instants).tolist(), masses.tolist(), strict=True))


@dataclass(frozen=True)
class _Steps(Observed):
    """Dates or times as numbers of steps, which remember how they were written."""

    written: Callable[[int], str] = str

    def spell(self, index: int) -> str:
        return self.written(index)


def observe_steps(
    given: Any, distribution: Timeline, column: str | int | None, all_columns: bool
) -> tuple[Observed, RangeLaw]:
    """Dates or times as whole numbers, and the law of those."""
    if distribution.pattern is not None:
        raise ParameterError("test reads only ISO 8601; leave out --pattern")
    format = (given.format or format_for(given.path)) if isinstance(given, DataFile) else None
    if format == "binary":
        raise InputError("bare numbers do not say that they are dates; test text, npy or Parquet")
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    if kind == "m":
        instants = np.datetime64(0, "D") + np.asarray(given)
        given = np.strings.replace(instants.astype(str), "1970-01-01", "")
    law = TimelineLaw(distribution, from_numpy=format == "npy" or kind == "M")
    labels = observe(given, "labels", distribution, column, all_columns)

    def read(code: int, text: str) -> int:
        try:
            return law.read(text)
        except ParameterError as error:
            raise InputError(
                f"{labels.where(int((labels.values == code).argmax()))}: {error}"
            ) from None

    steps = law.locate(starmap(read, enumerate(labels.texts or ())))[labels.values]
    return _Steps(labels.name, steps, None, labels.where, written=labels.spell), law.steps
