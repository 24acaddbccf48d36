"""A rate that is a formula in t: where it goes wrong, and a step function that is proven above it.

Callers turn NumPy's warnings off.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.errors import ParameterError, about
from rvgen.formula.function import Density, Formula
from rvgen.methods.numerical import invert_log_density
from rvgen.methods.numerical.cells import HORIZON, split_aligned, steps
from rvgen.methods.sampler import Transform

# Time starts here, not at 0, where a rate such as t^-0.5 is infinite.
EARLIEST = 1 / HORIZON
# A pole is let be if fewer events than this are expected nearer to it than a double can come.
_LOST_EVENTS = 1e-6
# A negative value so much smaller than the rate nearby is rounding, as in 0.3 - 0.1t at 3.
_ROUNDING = 1e-12
# The candidates that a cell may waste, which cost about as much as bounding its eight parts.
# Every seeded stream depends on it.
_WASTE = 64.0
_CELLS_AT_ONCE = 4096
# The search for a fault splits so many cells of each kind a round, and so takes under 0.1 s.
_SUSPECTS = 128


class Majorant(NamedTuple):
    """Adjacent cells of time, and a bound on the rate in each. `work` counts the cells tried."""

    left: Floats
    right: Floats
    height: Floats
    work: int


class Rate:
    def __init__(self, text: str) -> None:
        self.text = text
        with about("--rate"):
            self.at = Formula(text, "t")

    def steps(self) -> Iterator[Majorant]:
        """All of time, in order. A cell is split only when the run comes near it."""
        ahead = [(np.array([EARLIEST]), np.array([HORIZON]))]
        while ahead:
            left, right = ahead.pop()
            low, high, _ = self._bounds(left, right)
            tight = (low >= high / 2) | ((high - np.fmax(low, 0)) * (right - left) <= _WASTE)
            done = (tight & (high < np.inf)) | (steps(left, right) == 1)
            height = np.where((high > 0) & (high < np.inf), high, 0.0)
            ready = left.size if done.all() else int(np.argmin(done))
            yield Majorant(left[:ready], right[:ready], height[:ready], left.size)
            if ready < left.size:
                ahead += _next_cells(left[ready:], right[ready:], done[ready:])

    def least_integral(self, end: float) -> float:
        """A number of events that is expected by `end`, if not more."""
        edges = np.maximum(np.linspace(0, min(end, HORIZON), _CELLS_AT_ONCE + 1), EARLIEST)
        low, _, _ = self._bounds(edges[:-1], edges[1:])
        return float(np.sum(np.fmax(low, 0) * np.diff(edges)))  # noqa: TID251  # For a message.

    def search(self, end: float) -> float:
        """The first t up to `end` at which a fault is found, or else inf.

        Interval arithmetic points to the cells that may hold one, however narrow it is.
        """
        left, right = np.array([EARLIEST]), np.array([min(max(end, EARLIEST), HORIZON)])
        if self.at.in_extended_range(left)[0] * EARLIEST > _LOST_EVENTS:
            return EARLIEST
        fault = math.inf
        while left.size:
            fault = min(fault, self.first_fault(np.append(left, right)))
            low, high, irregular = self._bounds(left, right)
            open_ = (left < fault) & (steps(left, right) > 1)
            doubtful = np.flatnonzero(open_ & ~((low >= 0) & (high < np.inf)))
            deepest = doubtful[np.argsort(low[doubtful], kind="stable")]
            chosen = open_ & (right >= fault)
            for suspects in doubtful, deepest, np.flatnonzero(open_ & irregular):
                chosen[suspects[:_SUSPECTS]] = True
            left, right = split_aligned(left[chosen], right[chosen])
        return fault

    def first_fault(self, t: Floats, values: "Floats | None" = None) -> float:
        """The least t at which the rate is negative, undefined or infinite, or else inf."""
        values = self.at(t) if values is None else values
        odd = ~((values >= 0) & (values * t <= _LOST_EVENTS * 2.0**52))
        if not odd.any():
            return math.inf
        t, values = t[odd], values[odd]
        before, after = np.nextafter(t, 0), np.nextafter(t, np.inf)
        beside = np.fmin(self.at(before), self.at(after))
        nearby = np.fmax(np.fmax(self.at(t / 2), self.at(t + 1)), 0)
        faulty = (-values > _ROUNDING * nearby) | (np.isnan(values) & np.isnan(beside))
        dense = np.fmin(values, beside) * (after - t) > _LOST_EVENTS
        if dense.any():
            faulty[dense] |= self._bounds(before[dense], after[dense])[1] == np.inf
        return float(np.min(t, where=faulty, initial=np.inf))

    def refusal(self, t: float) -> ParameterError:
        """Names the fault at t, or at a rounder time just after it that has the same fault."""
        value = self.at(np.array([t]))[0]
        problem = "negative" if value < 0 else "not a number" if math.isnan(value) else "infinite"
        hint = "; max(0, ...) cuts a rate off at 0" if value < 0 else ""
        later = float(f"{t * (1 + 1e-5):.6g}")
        if t < _ROUNDING:
            place = "0"
        elif problem != "infinite" and self.first_fault(np.array([later])) == later:
            place = f"{later:.6g}"
        else:
            place = f"{t:.12g}"
        return ParameterError(f"--rate is {problem} at t = {place}{hint}")

    def quantile(self, until: float) -> Transform:
        """The inverse of the rate's integral, scaled so that it reaches `until` at 1."""
        with np.errstate(all="ignore"):
            if (fault := self.search(until)) <= until:
                raise self.refusal(fault)
        density = Density(self.text, 0.0, until, "t")
        try:
            return invert_log_density(density.log, 0.0, until, bounds=density.bounds)
        except ParameterError as error:
            problem = str(error).partition(";")[0].replace("x = ", "t = ")
            raise ParameterError(
                f"--exactly takes --rate as a density up to --until, and {problem}"
            ) from None

    def _bounds(self, left: Floats, right: Floats) -> tuple[Floats, Floats, Mask]:
        ends, irregular = self.at.enclosure(left, right)
        low, high = ends.doubles()
        return low, high, irregular


def _next_cells(left: Floats, right: Floats, done: Mask) -> list[tuple[Floats, Floats]]:
    """Splits the first of the cells that are not done. The batch to go on with comes last."""
    count = int(np.searchsorted(np.cumsum(np.where(done, 1, 8)), _CELLS_AT_ONCE))
    rough = ~done[:count]
    starts = np.sort(
        np.append(left[:count][~rough], split_aligned(left[:count][rough], right[:count][rough])[0])
    )
    batch = starts, np.append(starts[1:], right[:count][-1])
    return [(left[count:], right[count:]), batch] if count < left.size else [batch]
