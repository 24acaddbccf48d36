"""`plot mean`: the mean of the first n values, in the interval that `summary` would give it."""

import math
from collections.abc import Sequence

import numpy as np

from rvgen.analysis.axes import Axis, Window, widened
from rvgen.analysis.column_summary import RunningNumbers
from rvgen.analysis.lines import bands_of, logarithms, placed
from rvgen.analysis.mean_interval import Basis, MeanInterval
from rvgen.analysis.panels import MAX_COLOURS, Band, Curves, Line
from rvgen.analysis.plot_data import GroupPart
from rvgen.analysis.summaries import MEMORY
from rvgen.arrays import Array, Floats, Ints
from rvgen.errors import counted

POINTS = 4000
# On an even axis, the running mean of more values than this is a flat line.
MOST_ON_EVEN_AXIS = 10_000
# The interval is worked out for about so many of the sizes.
_CHECKPOINTS = 60
_NO_INTERVAL = {
    Basis.ONE_VALUE: "there is only one value",
    Basis.CONSTANT: "every value is the same",
    Basis.DRIFT: "each value depends too much on those before it",
    Basis.HEAVY_TAIL: "the tail is so heavy that a few values decide the mean",
    Basis.OVERFLOW: "the values are too far apart for doubles",
}


def running_means(values: Array, sizes: Ints) -> Floats:
    # A power of two keeps the sums of huge values finite, and changes no digit.
    unit = 2.0**32 if max(-float(values.min()), float(values.max())) > 1e290 else 1.0
    sums = np.add.reduceat(values if unit == 1 else values / unit, np.append(0, sizes[:-1]))
    return np.asarray(np.cumsum(sums) / sizes * unit)


def running_intervals(values: Array, sizes: Ints) -> list[MeanInterval]:
    numbers, found = RunningNumbers(MEMORY), []
    for part in np.split(values, sizes[:-1]):
        numbers.add(part)
        found.append(numbers.interval())
    return found


def _sizes(size: int, logarithmic: bool, count: int) -> Ints:
    """Up to about `count` of them, from 1 to `size`. The early ones are closer together."""
    sizes = np.geomspace(1, size, count if logarithmic else count // 3)
    if not logarithmic:
        sizes = np.append(sizes, np.linspace(1, size, count))
    return np.unique(sizes.round().astype(np.int64))


def mean_plot(
    name: str, parts: Sequence[GroupPart], targets: Sequence[tuple[str, float]], window: Window
) -> Curves:
    """`targets` are the means of laws, with their labels."""
    longest = max(len(part.values) for part in parts)
    is_long = longest > MOST_ON_EVEN_AXIS
    across = logarithms if is_long else np.asarray
    lines, bands, notes = list[Line](), list[Band](), list[str]()
    for label, values in parts:
        sizes = _sizes(len(values), is_long, min(POINTS, len(values)))
        lines.append(Line(label, across(sizes * 1.0), running_means(values, sizes)))
    heading = f"running mean of {counted(sum(len(part.values) for part in parts), 'value')}"
    if len(parts) > MAX_COLOURS:
        heading += f" in {counted(len(parts), 'group')}"
        median, bands, notes = bands_of(lines)
        lines = [median]
    else:
        for number, (label, values) in enumerate(parts):
            sizes = _sizes(len(values), is_long, _CHECKPOINTS)
            intervals = running_intervals(values, sizes)
            low, high = np.array([each.ends or (np.nan, np.nan) for each in intervals]).T
            if not np.isnan(low).all():
                bands.append(Band("95% interval", across(sizes * 1.0), low, high, number))
            ending = f"{label}: {lines[number].y[-1]:.6g}, " if label else ""
            notes.append(ending + _spell_interval(intervals[-1]))
        if not parts[0].label:
            heading += f", ending at {lines[0].y[-1]:.6g}"

    x_axis = Axis("values so far", 0, math.log10(longest) if is_long else longest, is_long, True)
    y_axis = _mean_axis(name, lines, bands, [mean for _, mean in targets], window)
    ends = np.array([x_axis.low, x_axis.high], float)
    laws = [Line(label, ends, np.full(2, mean)) for label, mean in targets]
    return Curves(
        heading,
        x_axis,
        y_axis,
        [placed(line, (), window)[0] for line in lines],
        bands=placed(lines[0], bands, window)[1],
        laws=[placed(line, (), window)[0] for line in laws],
        notes=notes,
        name=name,
    )


def _spell_interval(interval: MeanInterval) -> str:
    if interval.ends is None:
        return f"no 95% interval at the end: {_NO_INTERVAL[interval.basis]}"
    low, high = interval.ends
    # The ends have enough digits to show how far apart they are.
    digits = min(3 + max(round(math.log10(max(-low, high) / (high - low))), 0), 17)
    text = f"95% interval {low:.{digits}g} to {high:.{digits}g}"
    if interval.is_overstated:
        return f"{text}, which looks too wide for such even values"
    if interval.basis in (Basis.DEPENDENT, Basis.PERHAPS_DEPENDENT):
        return f"{text}, allowing for dependence"
    return text


def _mean_axis(
    name: str, lines: list[Line], bands: list[Band], targets: list[float], window: Window
) -> Axis:
    """It spans the means, and the later half of each band. The first intervals are far wider."""
    places = window.places(np.concatenate([*(line.y for line in lines), targets]), "means")
    later = [end[band.x >= band.x[-1] / 2] for band in bands for end in (band.low, band.high)]
    if later:
        ends = np.concatenate(later)
        places = np.append(places, logarithms(ends) if window.logarithmic else ends)
    places = places[np.isfinite(places)]
    low, high = sorted(window.ends(float(places.min()), float(places.max())))
    label = f"mean of {name}" if name else "mean"
    return Axis(label, *widened(low, high, window.logarithmic), window.logarithmic)
