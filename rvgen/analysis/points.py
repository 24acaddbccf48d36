"""The data of plots of points: one column against another, and quantiles against a law's."""

from dataclasses import dataclass, replace

import numpy as np

from rvgen.analysis.axes import Axis, Window, main_range, snapped
from rvgen.analysis.data import Observed
from rvgen.arrays import Array, Floats, Ints
from rvgen.errors import InputError
from rvgen.laws import ScalarLaw

# A law's quantile is costly. A longer sample shows this many evenly spread ranks, and as many
# again that crowd towards its ends.
QUANTILES = 400
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Pairs:
    """The places of the points that lie on both axes."""

    name: str
    x: Array
    y: Array
    x_axis: Axis
    y_axis: Axis
    left_out: int
    # If these are quantiles, of how many values. They belong on the line y = x.
    quantiles_of: int | None = None

    def diagonal(self) -> Floats:
        """Points along the part of the line y = x that is in sight."""
        low, high = max(self.x_axis.low, self.y_axis.low), min(self.x_axis.high, self.y_axis.high)
        return np.linspace(low, high, QUANTILES if low < high else 0)

    def grid(self, rows: int, columns: int) -> Ints:
        """How many pairs fall in each cell. Row 0 is the lowest."""
        axes = (self.y, self.y_axis, rows), (self.x, self.x_axis, columns)
        counts = np.zeros(rows * columns, np.int64)
        for start in range(0, len(self.x), _CHUNK):
            row, column = (
                ((part[start : start + _CHUNK] - axis.low) / (axis.high - axis.low) * cells)
                .astype(np.int64)
                .clip(0, cells - 1)
                for part, axis, cells in axes
            )
            counts += np.bincount(row * columns + column, minlength=len(counts))
        return counts.reshape(rows, columns)


def axis_for(name: str, places: Array, window: Window, whole: bool = False) -> Axis:
    ends = main_range(places, window, whole)
    return Axis(name, *(snapped(*ends) if window.is_open else ends), window.logarithmic)


def in_range(name: str, x: Array, y: Array, x_axis: Axis, y_axis: Axis) -> Pairs:
    both = x_axis.holds(x) & y_axis.holds(y)
    if not both.all():
        x, y = x[both], y[both]
    return Pairs(name, x, y, x_axis, y_axis, len(both) - len(x))


def scatter(x: Observed, y: Observed, x_window: Window, y_window: Window) -> Pairs:
    across, up = x_window.places(x.values), y_window.places(y.values)
    return in_range(
        "", across, up, axis_for(x.name, across, x_window), axis_for(y.name, up, y_window)
    )


def quantile_pairs(observed: Observed, law: ScalarLaw, window: Window) -> Pairs:
    """The i-th least of n values, against the law's quantile at (i - 1/2) / n. No tail is cut."""
    size = len(observed.values)
    ranks = np.arange(size)
    if size > 2 * QUANTILES:
        outer = np.geomspace(1, size / 2, QUANTILES // 2).astype(np.int64)
        even = np.linspace(0, size - 1, QUANTILES).astype(np.int64)
        ranks = np.unique(np.concatenate([outer - 1, even, size - outer]))
    expected = law.quantile((ranks + 0.5) / size).astype(float)
    x = window.places(expected, "expected quantiles")
    y = window.places(np.sort(observed.values))[ranks]
    if not (both := np.isfinite(x) & np.isfinite(y)).any():
        raise InputError("no value can be drawn beside the quantile that --against expects of it")
    x_axis = axis_for("expected", x[both], window, whole=True)
    y_axis = axis_for("observed", y[both], window, whole=True)
    return replace(in_range(observed.name, x, y, x_axis, y_axis), quantiles_of=size)
