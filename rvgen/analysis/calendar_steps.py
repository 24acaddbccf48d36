"""Round steps of the calendar and the clock, for bins and for ticks."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.columns import Temporal

# NumPy's units from the finest up, each with its name and the round multiples of it.
_THOUSANDTHS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_SIXTIETHS = (1, 2, 5, 10, 15, 30)
_UNITS = {
    "us": ("microsecond", _THOUSANDTHS),
    "ms": ("millisecond", _THOUSANDTHS),
    "s": ("second", _SIXTIETHS),
    "m": ("minute", _SIXTIETHS),
    "h": ("hour", (1, 2, 3, 6, 12)),
    "D": ("day", (1, 2, 7, 14)),
    "M": ("month", (1, 2, 3, 6)),
    "Y": ("year", tuple(size * 1000**power for power in range(3) for size in _THOUSANDTHS)),
}
# NumPy counts from Thursday 1970-01-01. Weeks start on a Monday, and decades in a year of 0.
_ORIGINS = {"D": 4, "Y": -1970}


class CalendarStep(NamedTuple):
    size: int
    unit: str
    noun: str

    def bins_of(self, moments: Array) -> Array:
        """The bin of each moment, counted from the origin."""
        units = moments.astype(f"M8[{self.unit}]").view(np.int64)
        return (units - _ORIGINS.get(self.unit, 0)) // self.size

    def starts(self, bins: Array) -> Array:
        units = bins * self.size + _ORIGINS.get(self.unit, 0)
        # An hour reads better as 09:00 than as 09.
        shown_unit = "m" if self.unit == "h" else self.unit
        return np.asarray(units.view(f"M8[{self.unit}]"), f"M8[{shown_unit}]")


def coarsest_unit(moments: Array, form: Temporal) -> str:
    """That in which every moment is whole."""
    units = reversed(_units(form))
    return next(unit for unit in units if (moments.astype(f"M8[{unit}]") == moments).all())


def step_between(ends: Array, form: Temporal, finest: str, most: int) -> CalendarStep:
    """The narrowest step, of the `finest` unit or more, that spans two moments in `most` bins."""
    steps = list(_steps(form, finest))
    return next((each for each in steps if np.ptp(each.bins_of(ends)) < most), steps[-1])


def _units(form: Temporal) -> list[str]:
    units = list(_UNITS)
    return units[: units.index("D") + 1] if form.kind == "time" else units


def _steps(form: Temporal, finest: str) -> Iterator[CalendarStep]:
    units = _units(form)
    for unit in units[units.index(finest) :]:
        noun, sizes = _UNITS[unit]
        yield from (CalendarStep(size, unit, noun) for size in sizes)


def as_places(moments: Array, form: Temporal) -> Floats:
    return moments.astype(f"M8[{form.unit}]").view(np.int64).astype(float)


def spell_moments(moments: Array, form: Temporal) -> list[str]:
    texts: list[str] = moments.astype(str).tolist()
    if form.kind == "time":
        return [text.partition("T")[2] or "00:00" for text in texts]
    return [text.replace("T", " ") for text in texts]


def calendar_ticks(low: float, high: float, form: Temporal, most: int) -> tuple[Floats, list[str]]:
    """Their places and labels, on an axis that counts the ticks of the `form`."""
    ends = np.array([math.floor(low), math.ceil(high)]).view(f"M8[{form.unit}]")
    step = step_between(ends, form, form.unit, most + 1)
    first, last = step.bins_of(ends).tolist()
    starts = step.starts(np.arange(first, last + 1))
    places = as_places(starts, form)
    inside = (places >= low) & (places <= high)
    return places[inside], spell_moments(starts[inside], form)
