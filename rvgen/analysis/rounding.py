"""Finds how numbers were rounded, and which numbers each could have been before."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.checks import as_real, show
from rvgen.errors import ParameterError, counted
from rvgen.formula.numbers import parse_real

# With more digits than these, a rounded number cannot be told from a double.
MAX_SIGNIFICANT = 13
MAX_DECIMALS = 40
# Programs write at least so many significant digits, unless they are told otherwise.
USUAL_DIGITS = 4
# A grid is believed if unrounded values would lie on it less often than this.
COINCIDENCE = 1e-4
# Below this, the power of ten that brings out the digits overflows.
_TINY = 1e-290
# A grid is tried on so many values first, which rules most out cheaply.
_PREVIEW = 500
# A small sample may have no two values on neighbouring steps.
_MOST_STEPS_IN_LEAST_GAP = 6
_CHUNK = 1 << 14


@dataclass(frozen=True)
class Rounding:
    """Grids on which all the values lie. At each value the widest holds, or else `step`."""

    decimals: int | None = None
    significant: int | None = None
    single: bool = False
    # Whether they were rounded to float32 first, and then to the digits.
    twice: bool = False
    # The grid origin + k * step.
    step: float | None = None
    origin: float = 0.0

    def __bool__(self) -> bool:
        return self != Rounding()

    @classmethod
    def of(cls, distinct: Floats) -> "Rounding":
        """The fewest digits that hold the values."""
        preview = _preview(distinct)
        parts = [preview, *np.array_split(distinct, len(distinct) // _CHUNK + 1)]

        def least(counts: range, fits: Callable[[Floats, int], bool]) -> int | None:
            return next((n for n in counts if all(fits(part, n) for part in parts)), None)

        with np.errstate(all="ignore"):
            # Any double that is large enough has no further decimals.
            telling = np.median(np.abs(preview)) * 10.0 ** np.arange(MAX_DECIMALS + 1) <= 1e14
            decimals = least(range(np.count_nonzero(telling)), _has_decimals)
            single = all((part.astype(np.float32) == part).all() for part in parts)
            digits = range(1, MAX_SIGNIFICANT + 1) if np.abs(preview).max() > _TINY else range(0)
            return cls(decimals, least(digits, _has_digits), single)

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest number that would be rounded to each value."""
        if self.step:
            x = self.apply(x)
            return x - self.step / 2, x + self.step / 2
        size = np.abs(x)
        inward, outward = np.zeros((2, len(x)))
        if self.decimals is not None:
            inward[:] = outward[:] = 10.0**-self.decimals
        with np.errstate(all="ignore"):
            if self.significant is not None:
                # Just below a power of ten the digits are ten times finer.
                for step, nudge in ((inward, -1e-14), (outward, 1e-14)):
                    power = np.floor(np.log10(size) + nudge) + 1 - self.significant
                    np.maximum(step, 10**power, out=step)
            if self.single:
                narrow = size.astype(np.float32)
                spacing = np.spacing(narrow)
                # Digits that are finer than a float32 only spell it.
                x = np.where(spacing > outward, np.copysign(narrow, x), x)
                np.maximum(inward, narrow - np.nextafter(narrow, np.float32(-1)), out=inward)
                np.maximum(outward, spacing, out=outward)
            down, up = np.where(x < 0, outward, inward), np.where(x < 0, inward, outward)
            bottoms, tops = x - down / 2, x + up / 2
            if not self.twice:
                return bottoms, tops
            # A float32 that lies halfway goes to the even digit.
            ties = np.where(np.rint(size / outward) % 2 == 1, -4, 4) * np.spacing(size)
            return _between_singles(bottoms - ties), _between_singles(tops + ties)

    def widths(self, x: Floats) -> Floats:
        bottoms, tops = self.cells(x)
        return tops - bottoms

    def as_grid(self, distinct: Floats) -> "Rounding | None":
        """The same rounding by its step, unless that depends on the size of the values."""
        if self.step or self.decimals is None:
            return self if self.step else None
        step = 10.0**-self.decimals
        is_even = self.widths(distinct[[0, -1]]).max() < 1.5 * step
        return Rounding(step=step) if is_even else None

    def apply(self, x: Floats) -> Floats:
        """Rounds, by one grid."""
        if self.step:
            return np.asarray(self.origin + np.rint((x - self.origin) / self.step) * self.step)
        if self.single:
            with np.errstate(over="ignore"):
                return x.astype(np.float32).astype(float)
        form = f".{self.significant}g" if self.significant else f".{self.decimals}f"
        return np.array([float(format(value, form)) for value in x.tolist()])

    def note(self, distinct: Floats) -> str:
        return f"The values are rounded to {self.words(distinct)}, and the tests allow for it."

    def words(self, distinct: Floats) -> str:
        """Names the kind of rounding that matters at a typical value."""
        kinds = {Rounding(single=True): "single precision"} if self.single else {}
        if (digits := self.significant) is not None:
            kinds[Rounding(significant=digits)] = counted(digits, "significant digit")
        if (places := self.decimals) is not None:
            words = counted(places, "decimal") if places else "whole numbers"
            kinds[Rounding(decimals=places)] = words
        if self.step:
            return f"steps of {self.step:.6g}"
        typical = np.array([np.quantile(np.abs(_preview(distinct)), 0.5, method="higher")])
        widths = {kind: float(f"{kind.widths(typical)[0]:.2g}") for kind in reversed(kinds)}
        widest = max(widths, key=widths.__getitem__)
        if self.twice and not widest.single:
            return f"single precision and then to {kinds[widest]}"
        return kinds[widest]


def as_rounding(given: Any) -> Rounding | None:
    """What `--rounding` says. None asks for it to be found."""
    word = given.strip().lower() if isinstance(given, str) else ""
    if given is None or word == "auto":
        return None
    if word in ("none", "float32"):
        return Rounding(single=word == "float32")
    try:
        step = parse_real(given) if word else as_real("--rounding", given)
    except ParameterError:
        step = -1
    if step < 0:
        raise ParameterError(
            f"--rounding must be a step such as 0.01 or 10, or float32, none or auto, not {given!r}"
        )
    return Rounding(step=step or None)


def aligned(stated: Rounding, distinct: Floats) -> Rounding:
    """A stated step, through 0 or else through the values. They may be written to few digits."""
    if not stated.step:
        return stated
    if stated.step < np.spacing(np.abs(distinct[[0, -1]])).max():
        return Rounding()
    for grid in stated, replace(stated, origin=float(distinct[0])):
        astray = np.abs(grid.apply(distinct) - distinct) > stated.step / 10 + 4 * np.spacing(
            np.abs(distinct)
        )
        if not astray.any():
            return grid
    raise ParameterError(
        f"--rounding {show(stated.step)} does not fit the values: {show(float(distinct[0]))} and"
        f" {show(float(distinct[astray][0]))} are not a whole number of such steps apart"
    )


def find_rounding(
    distinct: Floats,
    size: int,
    written_decimals: Callable[[], int | None] = lambda: None,
    stated: Rounding | None = None,
) -> Rounding:
    """How `size` values were rounded, judged by them alone. It is false if they were not.

    `distinct` must rise. One or two numbers lie on any grid, so they show none.
    """
    if stated is not None:
        return aligned(stated, distinct)
    if len(distinct) <= 2:
        return Rounding()
    return next(candidates(distinct, size, written_decimals), Rounding())


def candidates(
    distinct: Floats, size: int, written: Callable[[], int | None]
) -> Iterator[Rounding]:
    """How `size` values may have been rounded, from the coarsest way to the finest."""
    digits = Rounding.of(distinct)
    if digits.significant and not digits.single and _spell_singles(distinct, digits):
        singles = replace(digits, single=True)
        # Such as 120.099998: rounded to a step first, and then held as a float32.
        grid = _grid(distinct, size, singles)
        if grid and (grid.step or 0) > 1.5 * singles.widths(distinct[[0, -1]]).max():
            yield grid
        yield singles
    is_format = (digits.significant or 0) >= USUAL_DIGITS or digits.decimals is None
    if not (is_format or _is_coarser(digits, distinct, 10.0 ** -(digits.decimals or 0))):
        digits = replace(digits, significant=None)
    if (grid := _grid(distinct, size, digits)) is not None:
        yield grid
    places = None if digits.decimals is None else written()
    padded = places is not None and places > (digits.decimals or 0)
    # Zeros at the end are digits too, unless so many values end in them.
    if digits and not (padded and 0.1**size > COINCIDENCE):
        yield digits
    if padded:
        yield Rounding(decimals=places)


def _between_singles(x: Floats) -> Floats:
    """Halfway between the float32 values on either side."""
    nearest = x.astype(np.float32)
    other = np.nextafter(nearest, np.where(nearest < x, np.inf, -np.inf).astype(np.float32))
    middles = (nearest.astype(float) + other) / 2
    return np.where(np.isfinite(middles), middles, x)


def _preview(distinct: Array) -> Array:
    return distinct[:: len(distinct) // _PREVIEW + 1]


def _spell_singles(distinct: Floats, digits: Rounding) -> bool:
    """Whether they are float32 values in decimal: as the shortest text, by %.9g or by %f."""
    with np.errstate(all="ignore"):
        for x in _preview(distinct), distinct:
            narrow, widths = x.astype(np.float32), digits.widths(x)
            if np.isinf(narrow).any():
                return False
            # Where the digits are the coarser, any number would pass.
            finer = (widths < np.spacing(np.abs(narrow))) & (x != 0)
            x, narrow, widths = x[finer], narrow[finer], widths[finer]
            if not len(x):
                return False
            far = np.abs(narrow - x) > widths * 0.501
            if (_preview(narrow[far]).astype(str).astype(float) != _preview(x[far])).any():
                return False
        chances = np.log(widths / np.spacing(np.abs(narrow)))
    return bool(chances.sum() < math.log(COINCIDENCE))


def _is_coarser(digits: Rounding, distinct: Floats, step: float) -> bool:
    """A few round values, such as one 100 among smaller ones, are a coincidence."""
    coarser = digits.widths(_preview(distinct)) > 1.5 * step
    return bool(np.count_nonzero(coarser) >= 4 or coarser.all())


def _grid(distinct: Floats, size: int, digits: Rounding) -> Rounding | None:
    """Equal steps that are wider than the last digit: tens, quarters, thirds, 2.54."""
    largest = max(-distinct[0], distinct[-1])
    if len(distinct) < 2 or not _TINY < largest < 1 / _TINY:
        return None
    places = digits.decimals
    if places is None and digits.significant and largest > 1:
        places = (
            digits.significant - 1 - math.floor(math.log10(np.abs(distinct[distinct != 0]).min()))
        )
    if places is not None and abs(places) < 290 and largest < 1e15 / 10.0**places:
        units = np.rint(distinct * 10.0**places).astype(np.int64)
        factor, apart = int(np.gcd.reduce(units)), int(np.gcd.reduce(np.diff(units)))
        # The midpoints of classes lie on a grid that misses 0. Any two values do.
        origin = 0.0
        if len(units) > 2 and apart > factor and (factor / apart) ** (size - 1) < COINCIDENCE:
            factor, origin = apart, float(distinct[0])
        step = float(f"{factor}e{-places}")
        is_evident = size * math.log(factor) > -math.log(COINCIDENCE)
        if is_evident and not _is_coarser(digits, distinct, step):
            return Rounding(step=step, origin=origin)
    with np.errstate(all="ignore"):
        # R and spreadsheets write 15 digits.
        unit = max(digits.widths(distinct[[0, -1]]).max(), 1e-14 * largest)
        gaps = np.diff(distinct)
        steps = gaps.min() / np.arange(1, _MOST_STEPS_IN_LEAST_GAP + 1)
        for step in steps[(len(gaps) - 1) * np.log(3 * unit / steps) < math.log(COINCIDENCE)]:
            if grid := _fitted(distinct, gaps, step, unit):
                return grid
    return None


def _fitted(distinct: Floats, gaps: Floats, step: float, unit: float) -> Rounding | None:
    """The grid of about this step that comes within a unit of every value, if there is one."""
    near = gaps[gaps <= gaps.min() + step / 2]
    step = near.mean() / round(gaps.min() / step)
    few = _preview(gaps) / step
    if not (np.abs(few - np.rint(few)) <= (1 + few) * unit / step).all():
        return None
    counts = np.append(0, np.cumsum(np.rint(gaps / step)))
    if not counts[-1] < 2**31:
        return None
    step, shift = np.polyfit(counts, distinct - distinct[0], 1)
    grid = Rounding(step=float(step), origin=float(distinct[0] + shift))
    return grid if (np.abs(grid.apply(distinct) - distinct) <= unit).all() else None


def _is_near_whole(scaled: Floats, slack: float) -> bool:
    return not (np.abs(scaled - np.rint(scaled)) > slack * np.abs(scaled)).any()


def _has_decimals(x: Floats, places: int) -> bool:
    return _is_near_whole(x * 10.0**places, 5e-16)


def _has_digits(x: Floats, digits: int) -> bool:
    size = np.abs(x[np.abs(x) > _TINY])
    scaled = size * 10 ** (digits - 1 - np.floor(np.log10(size)))
    return _is_near_whole(scaled, 7e-16)
