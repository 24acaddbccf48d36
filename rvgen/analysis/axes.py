"""Ranges, round steps and their labels, for plots."""

import math
import sys
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.analysis.calendar_steps import calendar_ticks
from rvgen.arrays import Array, Floats, Mask
from rvgen.columns import Temporal
from rvgen.errors import InputError, ParameterError, warn

# In interquartile ranges beyond a quartile: where a tail counts as long, and where it is then cut.
_LONG, _CUT = 8, 4
_MOST_FOR_QUARTILES = 200_000
# Beyond this, differences overflow.
_FAR = 1e307
# Logarithms that are closer than this have too few digits left to tell values apart.
_NARROWEST_LOG = 1e-10
# The ticks that a logarithmic axis may have from each power of ten to the next.
_DECADES = (1,), (1, 3), (1, 2, 5)
_MOST_TICKS = 10
# In lengths of an axis. What lies further off is out of sight, and is held here to stay finite.
_OUT_OF_SIGHT = 100

# The share of the way along an axis at which each tick stands, and its label.
Ticks: TypeAlias = list[tuple[float, str]]


class Window(NamedTuple):
    """The part of an axis that the user asked for."""

    low: float | None = None
    high: float | None = None
    logarithmic: bool = False

    @property
    def is_open(self) -> bool:
        return self.low is None and self.high is None

    def places(self, values: Array, noun: str = "values") -> Array:
        """Where values lie on the axis. If it is logarithmic, 0 and less lie at -inf."""
        if not self.logarithmic:
            return values
        if (lost := np.count_nonzero(values <= 0)) == len(values):
            raise InputError(f"a logarithmic axis needs {noun} above 0, and there are none")
        if lost:
            warn(f"a logarithmic axis cannot show 0 or less: {lost:,} of {len(values):,} {noun}")
        with np.errstate(divide="ignore"):
            logs: Floats = np.log10(np.maximum(values, 0.0))
        return logs

    def ends(self, least: float, greatest: float) -> tuple[float, float]:
        """The places of the ends that were given, and otherwise these."""
        place = math.log10 if self.logarithmic else float
        low = least if self.low is None else place(self.low)
        return low, greatest if self.high is None else place(self.high)


class Axis(NamedTuple):
    """A logarithmic axis runs over the logarithms to base 10 of the values."""

    name: str
    low: float
    high: float
    logarithmic: bool = False
    # Whether only whole numbers make sense on it.
    whole: bool = False
    # What its places count, if they are dates or times.
    form: Temporal | None = None

    def holds(self, places: Array) -> Mask:
        return (places >= self.low) & (places <= self.high)

    def shares(self, places: "Array | float") -> Floats:
        """How far along the axis places lie, from 0 to 1."""
        with np.errstate(over="ignore"):
            shares = (np.asarray(places, float) - self.low) / (self.high - self.low)
        return np.asarray(shares.clip(-_OUT_OF_SIGHT, _OUT_OF_SIGHT))

    def scale(self, most: int) -> Ticks:
        """About `most` ticks, but two if that can be, since one gives no scale."""
        for count in range(most, max(most, _MOST_TICKS) + 1):
            places, labels = self.ticks(count)
            if len(places) >= 2:
                break
        return list(zip(self.shares(places).tolist(), labels, strict=True))

    def scale_across(self, room: float) -> Ticks:
        """As many ticks as have their labels apart, in so many characters."""
        for most in range(min(max(int(room / 6), 2), _MOST_TICKS), 1, -1):
            if _are_apart(found := self.scale(most), room):
                break
        return thinned_ticks(found, room)

    def ticks(self, most: int) -> tuple[Floats, list[str]]:
        """Their places and labels."""
        low, high = self.low, self.high
        if self.form is not None:
            return calendar_ticks(low, high, self.form, most)
        if not self.logarithmic:
            marks = ticks(low, high, most, finest=1 if self.whole else 0)
            return marks, spell_evenly(marks)
        if high - low < 1 and low > math.log10(sys.float_info.min):
            first, last = powers_of_ten(np.array([low, high])).tolist()
            marks = ticks(first, last, most, finest=1 if self.whole else 0)
            return np.log10(marks), spell_evenly(marks)
        digits = max(
            (each for each in _DECADES if len(each) * (high - low) <= most), default=(1,), key=len
        )
        step = int(max(round_step((high - low) / max(most, 2)), 1))
        powers = range(math.floor(low / step) * step, math.floor(high + 1e-9) + 1, step)
        found = {k + math.log10(d): f"{d}e{k}" for k in powers for d in digits}
        found = {at: text for at, text in found.items() if low - 1e-9 <= at <= high + 1e-9}
        is_short = low > -5 and high < 6
        labels = [
            f"{float(text):g}" if is_short or 0 <= at < 4 else text for at, text in found.items()
        ]
        return np.array([*found]), labels


def _are_apart(found: Ticks, room: float) -> bool:
    return all(
        (right - left) * room >= (len(first) + len(second)) / 2 + 2
        for (left, first), (right, second) in pairwise(found)
    )


def thinned_ticks(found: Ticks, room: float) -> Ticks:
    """Every tick, or every second, and so on: as many as have their labels apart."""
    choices = (found[::stride] for stride in range(1, len(found) + 1))
    return next((each for each in choices if _are_apart(each, room)), [])


def powers_of_ten(logs: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return (10**logs).clip(math.ulp(0), sys.float_info.max)


def some_of(values: Array, most: int) -> Array:
    """They are drawn at random, since values at even steps could fall in with a cycle."""
    return values if len(values) <= most else np.random.default_rng(0).choice(values, most)


def main_range(places: Array, window: Window, uncut: bool = False) -> tuple[float, float]:
    """From the least to the greatest: `uncut`, or less any tail that would flatten the picture."""
    values = places[places > -np.inf] if window.logarithmic else places
    least, greatest = float(values.min()), float(values.max())
    few = some_of(values, _MOST_FOR_QUARTILES)
    for share in () if uncut else (0.25, 0.01):
        levels = [min(share, 0.1), share, 1 - share, 1 - min(share, 0.1)]
        first, lower, upper, last = map(float, np.quantile(few, levels, method="nearest"))
        if spread := upper - lower:
            if least < lower - _LONG * spread:
                least = min(lower - _CUT * spread, first)
            if greatest > upper + _LONG * spread:
                greatest = max(upper + _CUT * spread, last)
            break
    low, high = window.ends(least, greatest)
    if low > high:
        flag, end = ("--min", low) if window.high is None else ("--max", high)
        least, greatest = float(values.min()), float(values.max())
        if not least <= end <= greatest:
            if window.logarithmic:
                end, least, greatest = powers_of_ten(np.array([end, least, greatest]))
            raise ParameterError(
                f"{flag} {end:g} leaves none of the values, from {least:g} to {greatest:g}"
            )
        low, high = (low, greatest) if window.high is None else (least, high)
    return widened(low, high, window.logarithmic)


def axis_for(
    name: str, places: Array, window: Window, uncut: bool = False, form: Temporal | None = None
) -> Axis:
    low, high = main_range(places, window, uncut)
    if window.is_open and form is None:
        low, high = snapped(low, high)
    whole = places.dtype.kind != "f" and high - low >= 1
    return Axis(name, low, high, window.logarithmic, whole, form)


def widened(low: float, high: float, logarithmic: bool = False) -> tuple[float, float]:
    """A range that can be divided up."""
    if logarithmic and high - low < _NARROWEST_LOG:
        return low - 0.5, high + 0.5
    low, high = min(max(low, -_FAR), _FAR), min(max(high, -_FAR), _FAR)
    least = max(256 * math.ulp(max(-low, high)), 1e-300)
    if high - low >= least:
        return low, high
    margin = max(abs(low) / 10, least) if low == high and low else 1 if low == high else least
    return low - margin, high + margin


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = math.floor(math.log10(least))
    steps = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(step for step in steps if step >= least * (1 - 1e-9))


def multiples(step: float, first: int, last: int) -> Floats:
    """Of a round step, each the double that its decimal would be read as."""
    digit, power = f"{step:.0e}".split("e")
    return np.array([float(f"{int(digit) * k}e{power}") for k in range(first, last + 1)])


def ticks(low: float, high: float, most: int, finest: float = 0) -> Floats:
    step = round_step(max((high - low) / max(most, 2), finest))
    return multiples(step, math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9))


def snapped(low: float, high: float) -> tuple[float, float]:
    """Stretched to a round number at each end that nearly reaches one."""
    margin = (high - low) / 50
    marks = ticks(low - margin, high + margin, 6)
    return float(marks.min(initial=low)), float(marks.max(initial=high))


def spell_evenly(numbers: Floats) -> list[str]:
    """Evenly spaced numbers, with just enough digits to tell them apart."""
    if len(numbers) < 2:
        return [f"{number:g}" for number in numbers]
    step, size = float(numbers[1] - numbers[0]), float(np.abs(numbers).max())
    finest = math.floor(math.log10(step) + 0.01)
    if np.abs(numbers / 10.0**finest - np.rint(numbers / 10.0**finest)).max() > 0.01:
        finest -= 1
    digits = min(math.floor(math.log10(size)) - finest, 16)
    if finest >= -6 and (size < 1e9 or (digits > 6 and size < 1e19)):
        return [f"{number:z.{max(-finest, 0)}f}" for number in numbers]
    return [f"{number:.{digits}e}" if number else "0" for number in numbers]
