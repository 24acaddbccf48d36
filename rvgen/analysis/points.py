"""Plots of points: a column against another, against itself, or against a law's quantiles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rvgen.analysis.axes import Axis, Window, axis_for, widened
from rvgen.analysis.data import Observed
from rvgen.analysis.panels import MAX_COLOURS, Pairs
from rvgen.analysis.plot_data import Against, GroupPart, window_for
from rvgen.analysis.plot_groups import RowGroup
from rvgen.arrays import Array, Floats, Ints
from rvgen.errors import InputError, counted, warn

# A law's quantile is costly. A longer sample shows this many evenly spread ranks, and as many
# again that crowd towards its ends.
QUANTILES = 400
# More points than these hide each other, so their density is shaded.
MAX_POINTS = 50_000


def in_range(x: Array, y: Array, x_axis: Axis, y_axis: Axis, name: str, group: str) -> Pairs:
    both = x_axis.holds(x) & y_axis.holds(y)
    if not both.all():
        x, y = x[both], y[both]
    return Pairs(x, y, x_axis, y_axis, len(both) - len(x), name=name, group=group)


def scatter(
    x: Observed, y: Observed, groups: Sequence[RowGroup], x_window: Window, y_window: Window
) -> list[Pairs]:
    """The groups share a panel if they can be told apart in it, and otherwise share the axes."""
    x_window, y_window = window_for(x, x_window), window_for(y, y_window)
    across, up = x_window.places(x.values), y_window.places(y.values)
    x_axis = axis_for(x.name, across, x_window, form=x.form)
    y_axis = axis_for(y.name, up, y_window, form=y.form)
    # The groups count the rows of the source, among which some lack a value.
    pair_of_row = np.arange(len(across)) if x.missing is None else np.cumsum(~x.missing) - 1
    panels = []
    for label, rows in groups:
        pairs = rows if isinstance(rows, slice) else pair_of_row[rows]
        panels.append(in_range(across[pairs], up[pairs], x_axis, y_axis, "", label))
    if not 1 < len(panels) <= MAX_COLOURS or len(across) > MAX_POINTS:
        return panels
    return [
        Pairs(
            np.concatenate([each.x for each in panels]),
            np.concatenate([each.y for each in panels]),
            x_axis,
            y_axis,
            sum(each.left_out for each in panels),
            groups=[each.group for each in panels],
            members=np.repeat(np.arange(len(panels)), [len(each.x) for each in panels]),
        )
    ]


def lagged_pairs(
    name: str, parts: Sequence[GroupPart], lag: int, window: Window, zoom: float = 1
) -> list[Pairs]:
    """`zoom` narrows the range of the earlier value towards its low end."""
    sizes = [len(part.values) for part in parts]
    if max(sizes) <= lag:
        raise InputError(f"--lag {lag} needs at least {lag + 1:,} values, not {max(sizes):,}")
    if short := sum(size <= lag for size in sizes):
        warn(f"--lag {lag} leaves out {counted(short, 'group')} with under {lag + 1:,} values")
    places = window.places(joined(parts))
    y_axis = axis_for(f"x(i+{lag})", places, window)
    x_axis, low = y_axis._replace(name="x(i)"), y_axis.low
    if zoom > 1:
        x_axis = Axis("x(i)", *widened(low, low + (y_axis.high - low) / zoom), window.logarithmic)
    return [
        in_range(own[:-lag], own[lag:], x_axis, y_axis, name, part.label)
        for part, own in zip(parts, np.split(places, np.cumsum(sizes)[:-1]), strict=True)
        if len(own) > lag
    ]


def joined(parts: Sequence[GroupPart]) -> Array:
    return parts[0].values if len(parts) == 1 else np.concatenate([each.values for each in parts])


def spread_ranks(size: int, most: int) -> Ints:
    """All ranks from 0, or about `most` even ones and as many that crowd towards the ends."""
    if size <= 2 * most:
        return np.arange(size)
    outer = np.geomspace(1, size / 2, most // 2).astype(np.int64)
    even = np.linspace(0, size - 1, most).astype(np.int64)
    return np.unique(np.concatenate([outer - 1, even, size - outer]))


def quantile_pairs(
    name: str, parts: Sequence[GroupPart], against: Against, window: Window
) -> list[Pairs]:
    """The i-th least of n values, against the law's quantile at (i - 1/2) / n. No tail is cut."""
    sizes = [len(part.values) for part in parts]
    ranks = [spread_ranks(size, QUANTILES) for size in sizes]
    levels = np.concatenate([(own + 0.5) / size for own, size in zip(ranks, sizes, strict=True)])
    x: Floats = window.places(against.law.quantile(levels).astype(float), "expected quantiles")
    places = np.split(window.places(joined(parts)), np.cumsum(sizes)[:-1])
    y = np.concatenate([np.sort(own)[chosen] for own, chosen in zip(places, ranks, strict=True)])
    if not (both := np.isfinite(x) & np.isfinite(y)).any():
        raise InputError("no value can be drawn beside the quantile that --against expects of it")
    x_axis = axis_for("expected", x[both], window, uncut=True)
    y_axis = axis_for("observed", y[both], window, uncut=True)
    starts = np.cumsum(list(map(len, ranks)))[:-1]
    return [
        replace(
            in_range(own_x, own_y, x_axis, y_axis, name, part.label),
            quantiles_of=len(part.values),
            against=[against.label],
        )
        for part, own_x, own_y in zip(parts, np.split(x, starts), np.split(y, starts), strict=True)
    ]
