"""`plot line`, and what all plots of lines share: thinning a long one, and bands for many."""

from collections.abc import Sequence

import numpy as np

from rvgen.analysis.axes import Axis, Window, axis_for
from rvgen.analysis.data import Observed
from rvgen.analysis.panels import MAX_COLOURS, Band, Curves, Line
from rvgen.analysis.plot_data import by_row, window_for
from rvgen.analysis.plot_groups import RowGroup
from rvgen.arrays import Array, Floats
from rvgen.errors import InputError, counted, shown, warn

# No screen or page tells more places apart, along one axis.
POINTS = 2000
# The bands are worked out at so many places, or at fewer if the heights of all lines there would
# be more than the second number.
_BAND_POINTS, _MOST_HEIGHTS = 500, 10_000_000


def thinned(line: Line) -> Line:
    """It looks the same: each narrow stretch keeps its first, least, greatest and last height."""
    x, y = line.x, line.y
    if len(x) <= 4 * POINTS:
        return line
    shares = np.arange(POINTS) / POINTS
    starts = np.unique(np.searchsorted(x, x[0] * (1 - shares) + x[-1] * shares).clip(0, len(x) - 1))
    lasts = np.append(starts[1:], len(x)) - 1
    heights = [y[starts], np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts), y[lasts]]
    places = [x[starts], x[starts], x[lasts], x[lasts]]
    return Line(line.label, np.stack(places, 1).ravel(), np.stack(heights, 1).ravel())


def places_for_bands(places: Floats, lines: int) -> Floats:
    """Those at which lines have points, or an even choice of them."""
    distinct, most = np.unique(places), min(_BAND_POINTS, _MOST_HEIGHTS // lines)
    if len(distinct) <= most:
        return distinct
    return np.asarray(distinct[np.linspace(0, len(distinct) - 1, most).round().astype(int)])


def in_bands(x: Floats, heights: Floats) -> tuple[Line, list[Band]]:
    """The median and the quantiles of lines, from a row of heights for each. NaN is no height."""
    found = np.full((5, len(x)), np.nan)
    reached = ~np.isnan(heights).all(axis=0)
    if reached.any():
        levels = [0.05, 0.25, 0.5, 0.75, 0.95]
        # Halves keep the difference of any two doubles finite.
        found[:, reached] = 2 * np.nanquantile(heights[:, reached] / 2, levels, axis=0)
    bands = [Band("5% to 95%", x, found[0], found[4]), Band("25% to 75%", x, found[1], found[3])]
    return Line("median", x, found[2]), bands


def bands_of(lines: Sequence[Line]) -> tuple[Line, list[Band], list[str]]:
    """The median, the bands, and a note if some lines are not in all of them."""
    x = places_for_bands(np.concatenate([line.x for line in lines]), len(lines))
    heights = np.array([np.interp(x, line.x, line.y, np.nan, np.nan) for line in lines])
    counts = np.count_nonzero(~np.isnan(heights), axis=0)
    notes = []
    if counts.min() < len(lines):
        notes = [f"Each point is of the groups that reach it: {counts[-1]:,} at the right end."]
    return *in_bands(x, heights), notes


def placed(line: Line, bands: Sequence[Band], window: Window) -> tuple[Line, list[Band]]:
    """From heights to places on an axis. What a logarithmic one cannot show is far below it."""
    if not window.logarithmic:
        return line, list(bands)
    return line._replace(y=logarithms(line.y)), [
        band._replace(low=logarithms(band.low), high=logarithms(band.high)) for band in bands
    ]


@np.errstate(divide="ignore")
def logarithms(values: Array) -> Floats:
    return np.asarray(np.log10(np.maximum(values, 0.0)))


def is_monotone(observed: Observed, groups: Sequence[RowGroup]) -> bool:
    """Whether a column only rises or only falls in each group, as a step or a date does."""
    values, present = by_row(observed)
    rising = falling = True
    for _, rows in groups:
        own = values[rows] if present is None else values[rows][present[rows]]
        rising = rising and bool((own[1:] > own[:-1]).all())
        falling = falling and bool((own[1:] < own[:-1]).all())
        if not (rising or falling):
            return False
    return True


def line_plot(
    x: Observed | None, y: Observed, groups: Sequence[RowGroup], x_window: Window, y_window: Window
) -> Curves:
    """Without `x`, the rows of each group count from 1."""
    y_window = window_for(y, y_window)
    # This warns of values that a logarithmic axis cannot show, or refuses if all are so.
    y_places = y_window.places(y.values)
    if x is not None:
        x_window = window_for(x, x_window)
        x_window.places(x.values)
    lines = _lines(x, y, groups, x_window.logarithmic)
    points = sum(np.count_nonzero(~np.isnan(line.y)) for line in lines)
    ends = np.array([end for line in lines for end in (line.x[0], line.x[-1])])
    x_axis = _axis("row" if x is None else x.name, ends, x_window, x)
    heading = f"{y.name or 'value'} {'by row' if x is None else f'against {x.name}'}"
    if len(lines) <= MAX_COLOURS:
        heading += f", {counted(int(points), 'point')}"
        if y_window.logarithmic:
            lines = [line._replace(y=_gaps_for_zeros(logarithms(line.y))) for line in lines]
        y_axis = _axis(y.name or "value", y_places, y_window, y)
        return Curves(heading, x_axis, y_axis, list(map(thinned, lines)))
    median, bands, notes = bands_of(list(map(_without_gaps, lines)))
    median, bands = placed(median, bands, y_window)
    heights = np.concatenate([median.y, bands[0].low, bands[0].high])
    heights = heights[np.isfinite(heights)]
    y_axis = _axis(y.name or "value", heights if len(heights) else y_places, y_window, y)
    heading += f", in {counted(len(lines), 'group')}"
    return Curves(heading, x_axis, y_axis, [median], bands=bands, notes=notes)


def _without_gaps(line: Line) -> Line:
    is_drawn = ~np.isnan(line.y)
    return Line(line.label, line.x[is_drawn], line.y[is_drawn])


def _gaps_for_zeros(places: Floats) -> Floats:
    return np.where(places > -np.inf, places, np.nan)


def _axis(name: str, places: Array, window: Window, observed: Observed | None) -> Axis:
    """A line's peaks are what one looks for, so no tail is cut."""
    axis = axis_for(name, places, window, uncut=True, form=observed.form if observed else None)
    is_whole = observed is None or observed.values.dtype.kind != "f"
    return axis._replace(whole=is_whole and (axis.logarithmic or axis.high - axis.low >= 1))


def _lines(x: Observed | None, y: Observed, groups: Sequence[RowGroup], log_x: bool) -> list[Line]:
    """The points of each group, from left to right. A missing height is NaN, and so a gap."""
    heights, has_y = by_row(y)
    if has_y is not None:
        heights = np.where(has_y, heights, np.nan)
    across, present = None, np.ones(len(heights), bool)
    if x is not None:
        across, has_x = by_row(x)
        present = present if has_x is None else has_x
        present = present & (across > 0) if log_x else present
    lines, repeats = [], False
    for label, rows in groups:
        kept = present[rows]
        own_x = (np.flatnonzero(kept) + 1 if across is None else across[rows][kept]).astype(float)
        own_y = heights[rows][kept].astype(float)
        if not (own_x[1:] > own_x[:-1]).all():
            order = np.argsort(own_x, kind="stable")
            own_x, own_y = own_x[order], own_y[order]
            repeats = repeats or 2 * len(np.unique(own_x)) <= len(own_x)
        if not np.isnan(own_y).all():
            lines.append(Line(label, np.log10(own_x) if log_x else own_x, own_y))
    if not lines:
        raise InputError(f"no row has all that a line of {shown(y.name)} needs")
    if repeats and x is not None:
        warn(
            f"one line joins several rows with the same {shown(x.name)}; --by gives each run or"
            " group a line of its own, and plot scatter shows the points"
        )
    return lines
