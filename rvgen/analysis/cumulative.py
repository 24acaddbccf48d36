"""`plot cdf`: the share of the values up to each one, or beyond it."""

import math
from collections.abc import Sequence

import numpy as np

from rvgen.analysis.axes import Axis, Window, axis_for, powers_of_ten
from rvgen.analysis.data import Observed
from rvgen.analysis.lines import POINTS, in_bands, logarithms, placed, places_for_bands
from rvgen.analysis.panels import MAX_COLOURS, Band, Curves, Line
from rvgen.analysis.plot_data import Against, GroupPart, quantile_marks, spell_marks
from rvgen.analysis.points import joined, spread_ranks
from rvgen.arrays import Array, Floats
from rvgen.errors import counted
from rvgen.laws.continuous import ContinuousLaw

# A density's CDF may be costly, and is smooth.
_LAW_POINTS = 400


def cumulative_plot(
    observed: Observed,
    parts: Sequence[GroupPart],
    against: Sequence[Against],
    window: Window,
    levels: Sequence[float],
    exceed: bool,
) -> Curves:
    """The tail is the point of `exceed`, so it is cut only without that."""
    values = joined(parts)
    places = window.places(values)
    x_axis = axis_for(observed.name or "value", places, window, exceed, observed.form)
    sizes = [len(part.values) for part in parts]
    rising = [np.sort(each) for each in np.split(places.astype(float), np.cumsum(sizes)[:-1])]
    heading = (
        f"{'chance of exceeding, from' if exceed else 'CDF of'} {counted(len(values), 'value')}"
    )
    bands: list[Band] = []
    if len(parts) <= MAX_COLOURS:
        lines = [
            _steps(part.label, own, x_axis, exceed) for part, own in zip(parts, rising, strict=True)
        ]
    else:
        heading += f" in {counted(len(parts), 'group')}"
        median, bands = _many_steps(rising, x_axis, exceed)
        lines, parts = [median], [GroupPart("All groups together", values)]
    laws = [_of_law(each, x_axis, exceed) for each in against]

    y_axis = Axis("share at or below", 0, 1)
    if exceed:
        y_axis = Axis("chance of exceeding", -math.log10(2 * max(sizes)), 0, logarithmic=True)
        bands = placed(lines[0], bands, Window(logarithmic=True))[1]
        lines = [line._replace(y=logarithms(line.y)) for line in lines]
        laws = [line._replace(y=logarithms(line.y)) for line in laws]

    marks, notes = [], _out_of_range(places, x_axis)
    for number, part in enumerate(parts if levels else ()):
        places_of = logarithms if window.logarithmic else np.asarray
        own = quantile_marks(observed, part.values, levels, places_of, number)
        for mark in own:
            height = float(logarithms(np.array(1 - mark.level))) if exceed else mark.level
            marks.append(mark._replace(height=height))
        notes.append(f"{part.label or 'Quantiles'}: {spell_marks(own)}")
    return Curves(
        heading,
        x_axis,
        y_axis,
        lines,
        bands=bands,
        laws=laws,
        marks=marks,
        notes=notes,
        name=observed.name,
    )


def _out_of_range(places: Array, axis: Axis) -> list[str]:
    sides = {
        "left": np.count_nonzero(places < axis.low),
        "right": np.count_nonzero(places > axis.high),
    }
    texts = [f"{counted(int(size), 'value')} to the {side}" for side, size in sides.items() if size]
    return [f"Off the axis: {' and '.join(texts)}"] if texts else []


def _shares(counts: Array, size: int, exceed: bool) -> Floats:
    return np.asarray((size - counts if exceed else counts) / size)


def _steps(label: str, rising: Floats, axis: Axis, exceed: bool) -> Line:
    """A step at each value, or of many at enough of them to look the same."""
    size = len(rising)
    ranks = spread_ranks(size, POINTS)
    if len(ranks) < size:
        # The values on either side of evenly spaced places keep the flat stretches flat.
        even = np.searchsorted(rising, np.linspace(axis.low, axis.high, POINTS))
        ranks = np.concatenate([ranks, even, even - 1]).clip(0, size - 1)
    x = np.unique(np.append(rising[ranks], [axis.low, axis.high]))
    x = x[axis.holds(x)]
    counts = np.stack([np.searchsorted(rising, x), np.searchsorted(rising, x, "right")], 1)
    return Line(label, x.repeat(2), _shares(counts.ravel(), size, exceed))


def _many_steps(rising: Sequence[Floats], axis: Axis, exceed: bool) -> tuple[Line, list[Band]]:
    x = places_for_bands(np.linspace(axis.low, axis.high, POINTS), len(rising))
    heights = [_shares(np.searchsorted(own, x, "right"), len(own), exceed) for own in rising]
    return in_bands(x, np.array(heights))


def _of_law(against: Against, axis: Axis, exceed: bool) -> Line:
    is_smooth = isinstance(against.law, ContinuousLaw)
    x = np.linspace(axis.low, axis.high, _LAW_POINTS if is_smooth else POINTS)
    levels = against.law.cdf_of_values(powers_of_ten(x) if axis.logarithmic else x)
    return Line(against.label, x, 1 - levels if exceed else levels)
