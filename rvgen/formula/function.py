"""Formulas as functions of arrays."""

import math
from copy import copy

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.errors import ParameterError
from rvgen.formula import wide
from rvgen.formula.enclosure import Enclosure, enclose, exactly, rounded_constant
from rvgen.formula.operation import Primitive
from rvgen.formula.program import Program, on_doubles
from rvgen.formula.wide import Wide

_HINT = "give its range with --min and --max"
# Each step's bound is up to two doubles wide each way, so this covers a few steps.
_FEW = 8
# A share this small is not worth a closer look.
_NEGLIGIBLE = 1e-12


class Formula:
    """A function of one variable. It never changes, so threads may share it."""

    def __init__(self, text: str, variable: str = "x") -> None:
        self._program = Program(text, variable)

    def __call__(self, x: Floats) -> Floats:
        """The values: in doubles, and again without overflow on the way where that gives none."""
        with np.errstate(all="ignore"):
            result = self._program.run(x, np.array, on_doubles)
            values: Floats = np.broadcast_to(result, x.shape) + 0.0
        if (lost := ~np.isfinite(values)).any():
            values[lost] = self.in_extended_range(x[lost])
        return values

    def in_extended_range(self, x: Floats) -> Floats:
        """The values, with no overflow or underflow on the way. It takes a few times as long."""
        with np.errstate(all="ignore"):
            return self._widely(x).doubles()

    def logarithm(self, x: Floats) -> Floats:
        """Of the values, however far they lie beyond the doubles."""
        with np.errstate(all="ignore"):
            return self._widely(x).log()

    def _widely(self, x: Floats) -> Wide:
        values = self._program.run(wide.widen(x), wide.number, Primitive.on_wide)
        fraction, exponent, _ = np.broadcast_arrays(*values, x)
        return Wide(fraction, exponent)

    def enclosure(self, low: Floats, high: Floats) -> Enclosure:
        """What the formula can be for x from low to high."""
        with np.errstate(all="ignore"):
            ends, irregular = self._program.run(
                enclose(low, high), exactly, Primitive.on_enclosures
            )
        shape = (2, low.size)
        ends = Wide(np.broadcast_to(ends.fraction, shape), np.broadcast_to(ends.exponent, shape))
        return Enclosure(ends, np.broadcast_to(irregular, low.shape))

    def rounding(self, x: Floats) -> tuple[Floats, Floats]:
        """How far rounding may put each value off: absolutely, and as a share of it, up to 1.

        It is 0 where moving x by a few doubles does as much, since x is no better known.
        """
        with np.errstate(all="ignore"):
            ends = self._program.run(enclose(x, x), rounded_constant, Primitive.with_rounding).ends
            width = wide.add(ends.at(1), wide.negate(ends.at(0)))
            size = wide.absolute(wide.add(ends.at(1), ends.at(0)))
            found = np.broadcast_arrays(width.doubles() / 2, wide.divide(width, size).doubles(), x)
            absolute, relative = np.where(np.abs(width.fraction) > 0, found[:2], 0)
            if (large := ~(relative < _NEGLIGIBLE)).any():
                near = x[large] + np.array([[-_FEW], [_FEW]]) * np.spacing(x[large])
                before, here, after = map(self._widely, (near[0], x[large], near[1]))
                # At a pole that is the same on both sides, the change is that from the pole.
                before = wide.where(np.isinf(here.fraction), here, before)
                change = wide.absolute(wide.add(after, wide.negate(before)))
                large[large] = ~wide.less(
                    change, Wide(*(np.broadcast_to(part, x.shape)[large] for part in width))
                )
                absolute[large] = relative[large] = 0
        return absolute, np.fmin(relative, 1)


class Density(Formula):
    """A formula in the terms of numerical inversion, which turns NumPy's warnings off."""

    def __init__(self, text: str, low: float, high: float, variable: str = "x") -> None:
        super().__init__(text, variable)
        self.range = low, high
        # The density is a function of x - origin, and its range is measured from there too.
        self.origin = 0.0

    def near(self, centre: float, spread: float) -> "Density":
        """The density of x - origin, which has room between doubles that are coarse at `centre`.

        An end of the range that is close by becomes the origin, since a pole may lie there.
        """
        (low, high), shifted = self.range, copy(self)
        end = low if centre - low < high - centre else high
        origin = end if abs(end - centre) <= 64 * (spread + math.ulp(centre)) else centre
        shifted._program = self._program.shifted(origin, self.range)
        shifted.range, shifted.origin = (low - origin, high - origin), origin
        return shifted

    def log(self, x: Floats) -> Floats:
        values = self._widely(x)
        logs = values.log()
        negative = (values.fraction < 0) & (x >= self.range[0]) & (x <= self.range[1])
        if negative.any():
            self._refuse_negative(x[negative], values.at(negative))
            logs[negative] = -np.inf
        return logs

    def unchecked_log(self, x: Floats) -> Floats:
        """For a density that has passed already: what is below 0 is rounding, and counts as 0."""
        values = self._widely(x)
        return np.where(values.fraction < 0, -np.inf, values.log())

    def bounds(self, left: Floats, right: Floats) -> tuple[Floats, Floats, Mask]:
        """Of the logarithm, without the cells' ends: a step or a pole there does no harm."""
        inside = np.nextafter(left, right), np.nextafter(right, left)
        ends, irregular = self.enclosure(np.minimum(*inside), np.maximum(*inside))
        least, greatest = ends.log()
        low, high = ends.fraction
        doubtful = ~((low >= 0) & (high < np.inf))
        if doubtful.any():
            self._probe(left[doubtful], right[doubtful])
            least[~(low >= 0)] = greatest[high < 0] = -np.inf
            greatest[np.isnan(high)] = np.inf
        return least, greatest, irregular

    def _probe(self, left: Floats, right: Floats) -> None:
        """Looks for a negative or undefined stretch, even in cells too light to be kept."""
        x = left + (right - left) * np.array([[0.382], [0.618]])
        x = x[:, np.argsort(np.abs(np.abs(x[0]) - 1), kind="stable")]
        logs = self.log(x.ravel()).reshape(x.shape)
        # Fewer doubles than this may just be a pole's, where rounding has made a 0 of a small sum.
        stretch = x[1] - x[0] > 64 * np.spacing(np.abs(x[0]))
        undefined = (~(logs < np.inf)).all(axis=0) & stretch
        if undefined.any():
            at = np.argmax(undefined)
            problem = "infinite" if logs[0, at] == np.inf else "not a number"
            raise ParameterError(f"the density is {problem} at x = {x[0, at]:.12g}; {_HINT}")

    def _refuse_negative(self, x: Floats, values: Wide) -> None:
        """Forgives only rounding: a value that is tiny beside a positive one very near."""
        near = self._widely((x * (1 + np.array([[-1], [1]]) * 2.0**-20)).ravel()).log()
        real = ~(np.fmax(*near.reshape(2, -1)) > wide.absolute(values).log() + 7)
        if real.any():
            first = np.argmax(real)
            if self.rounding(x[real][:1])[1] == 1:
                raise ParameterError(
                    f"the formula loses its digits to rounding at x = {x[first]:.12g}, and is"
                    f" negative there; {_HINT}"
                )
            raise ParameterError(f"the density is negative at x = {x[first]:.12g}; {_HINT}")
