"""A histogram of dates or times, in bins that follow the calendar and the clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rvgen.analysis.axes import Window, main_range
from rvgen.analysis.data import Observed
from rvgen.analysis.histogram import Histogram, Tally, suitable_bins
from rvgen.arrays import Array
from rvgen.columns import Temporal
from rvgen.errors import InputError, counted, warn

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


class _Width(NamedTuple):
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


def calendar_histogram(
    observed: Observed, window: Window, bins: int | None, room: int
) -> Histogram:
    """Each bar is named by its start. Without `bins`, there are up to about `room` of them."""
    form = observed.form
    assert form is not None
    subject = f"{observed.name or 'the input'} has {form.kind}s"
    if window.logarithmic:
        raise InputError(f"--log is for numbers, and {subject}")
    if not window.is_open:
        warn(f"--min and --max are for numbers, and {subject}")
    ticks = observed.values
    since_first = (ticks - ticks.min()).astype(float)
    low, high = main_range(since_first, Window())
    inside = ticks[(since_first >= low) & (since_first <= high)]
    moments = ticks.view(f"M8[{form.unit}]")
    ends = np.array([inside.min(), inside.max()]).view(moments.dtype)
    most = bins or round(1.25 * suitable_bins(len(ticks), room))
    widths = list(_widths(moments, form))
    width = next((each for each in widths if np.ptp(each.bins_of(ends)) < most), widths[-1])
    first, last = width.bins_of(ends).tolist()
    # The first and the last count are of the values outside the bins.
    places = width.bins_of(moments).clip(first - 1, last + 1) - (first - 1)
    before, *counts, after = np.bincount(places, minlength=last - first + 3).tolist()
    *labels, end = _spelled(width.starts(np.arange(first, last + 2)), form)
    return Histogram(
        observed.name,
        len(ticks),
        labels,
        np.array(counts),
        before=Tally(f"before {labels[0]}", before),
        after=Tally(f"from {end}", after),
        bin_width=counted(width.size, width.noun) + ("" if form.offset is None else ", in UTC"),
    )


def _widths(moments: Array, form: Temporal) -> Iterator[_Width]:
    """From the narrowest up. Bins finer than the values would be empty by turns."""
    units = list(_UNITS)
    if form.kind == "time":
        units = units[: units.index("D") + 1]
    finest = next(unit for unit in units[::-1] if (moments.astype(f"M8[{unit}]") == moments).all())
    for unit in units[units.index(finest) :]:
        noun, sizes = _UNITS[unit]
        yield from (_Width(size, unit, noun) for size in sizes)


def _spelled(starts: Array, form: Temporal) -> list[str]:
    texts: list[str] = starts.astype(str).tolist()
    if form.kind == "time":
        return [text.partition("T")[2] or "00:00" for text in texts]
    return [text.replace("T", " ") for text in texts]
