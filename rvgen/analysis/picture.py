"""Draws plots with matplotlib."""

import math
import warnings
from collections.abc import Sequence
from io import BytesIO

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rvgen.analysis.axes import Axis, thinned_ticks
from rvgen.analysis.panels import Captions, Curves, Histogram, Pairs, Panel, Shares, Tally
from rvgen.analysis.picture_frame import (
    DATA,
    DIGIT,
    FAINT,
    GROUP_COLOURS,
    INK,
    LAW_COLOURS,
    LAW_DASHES,
    LAW_MARKERS,
    LETTER,
    Frame,
    short,
    wrapped,
)
from rvgen.analysis.points import MAX_POINTS
from rvgen.analysis.sensitivity import LEAST_ROWS
from rvgen.errors import counted, warn
from rvgen.output.sink import open_sink

DOTS_PER_INCH = 150
MAX_DRIVERS = 30
# Without a date, the same values give the same file.
METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# In points: the room above the axes for the names of marks.
_ABOVE_MARKS = 36
# In inches: a line of text, and the most that a picture's panels are high together.
_LINE, _MOST_HEIGHT = 0.17, 100


def save_panels(panels: Sequence[Panel], captions: Captions, path: str, format: str) -> None:
    picture = BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _set_style()
        figure = draw_figure(panels, captions)
        figure.savefig(picture, format=format, dpi=DOTS_PER_INCH, metadata=METADATA.get(format))
    if format != "svg" and any("missing from" in str(each.message) for each in caught):
        warn("the font lacks some characters of the labels; an .svg keeps them as text")
    with open_sink(path) as write:
        write(picture.getvalue())


def _set_style() -> None:
    matplotlib.rc("text", parse_math=False, usetex=False)
    matplotlib.rc("svg", fonttype="none", hashsalt="rvgen")
    matplotlib.rc("axes.spines", top=False, right=False)
    matplotlib.rc("axes.formatter", use_mathtext=False)
    matplotlib.rc("axes", titlesize="medium", titlelocation="left", axisbelow=True)
    matplotlib.rc("grid", color=FAINT, linewidth=0.6)
    matplotlib.rc("legend", frameon=False)


def draw_figure(panels: Sequence[Panel], captions: Captions) -> Figure:
    across = math.ceil(math.sqrt(len(panels))) if len(panels) != 3 else 3
    down = math.ceil(len(panels) / across)
    sizes = [_size(panel, 1 if len(panels) == 1 else 0.7) for panel in panels]
    width = max(width for width, _ in sizes)
    height = min(max(height for _, height in sizes), _MOST_HEIGHT / down)
    figure = Figure((width * across, height * down), layout="constrained")
    keys: dict[str, Artist] = {}
    coloured: list[str] = []
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, number)
        frame = Frame(axes, width, height, captions, keys, coloured)
        if isinstance(panel, Histogram):
            _histogram(frame, panel)
        elif isinstance(panel, Curves):
            _curves(frame, panel)
        elif isinstance(panel, Pairs):
            _pairs(frame, panel)
        else:
            _shares(frame, panel)
    lines = _add_legend(figure, keys)
    if captions.title:
        title = wrapped(captions.title, 0.75 * figure.get_figwidth(), 6)
        figure.suptitle(title, fontweight="bold")
        lines += title.count("\n") + 1
    figure.set_figheight(figure.get_figheight() + 1.3 * _LINE * lines)
    return figure


def _size(panel: Panel, scale: float) -> tuple[float, float]:
    """In inches. Words keep their size when there are several panels."""
    if isinstance(panel, Pairs) and panel.x_axis.form is None:
        return 5.2 * scale, 5.0 * scale
    if isinstance(panel, Shares):
        names = [each.name for each in panel.explanation.drivers[:MAX_DRIVERS]]
        return max(7 * scale, 4.4 + _widest(names)), 1.9 + 0.3 * len(names)
    if isinstance(panel, Histogram) and panel.has_labels:
        width = max(7 * scale, 3.6 + _widest(panel.labels))
        return width, max(2.4, 1.2 + 0.22 * len(panel.labels))
    lines = sum(wrapped(note, 7 * scale - 1).count("\n") + 1 for note in panel.notes)
    return 7 * scale, 4.2 * scale + _LINE * lines


def _widest(labels: Sequence[str]) -> float:
    return LETTER * max(map(len, short(labels)), default=0)


def _add_legend(figure: Figure, keys: dict[str, Artist]) -> int:
    """Says how many lines it takes."""
    if not keys:
        return 0
    labels = short(keys, int((figure.get_figwidth() - 0.9) / DIGIT))
    fitting = int(figure.get_figwidth() / (0.75 + DIGIT * max(map(len, labels))))
    lines = math.ceil(len(labels) / max(fitting, 1))
    columns = math.ceil(len(labels) / lines)
    legend = figure.legend(
        list(keys.values()), ["?"] * len(keys), loc="outside lower center", ncols=columns
    )
    # matplotlib would leave out a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return lines


def _histogram(frame: Frame, panel: Histogram) -> None:
    words, notes = counted(panel.size, "value"), []
    if panel.bin_width:
        words += f" in bins of {panel.bin_width}"
    if rest := [each for each in (*panel.before, *panel.after) if each.size]:
        apart = ", ".join(map(_spell_tally, rest))
        notes.append(f"Not shown: {apart}")
    heights = [panel.counts, *panel.expected, *(curve[1] for curve in panel.curves if curve)]
    tallest = max(1, *(each.max() for each in heights))
    count_axis = Axis("count", 0, 1.04 * float(tallest), whole=True)
    if panel.has_labels:
        _bars_of_labels(frame, panel, count_axis)
        frame.narrowed(_widest(panel.labels)).head(panel.group, words, notes)
        return
    axis = panel.axis or Axis("", panel.edges[0], panel.edges[-1])
    _bars_of_numbers(frame, panel, axis, count_axis)
    shares = [float(axis.shares(mark.place)) for mark in panel.marks]
    for share in shares:
        frame.axes.axvline(share, color=INK, linewidth=0.9, linestyle=":")
    if frame.name_marks(panel.marks, shares):
        frame.head(panel.group, words, notes, _ABOVE_MARKS)
    else:
        frame.head(panel.group, words, [*notes, *panel.notes])


def _spell_tally(tally: Tally) -> str:
    return f"{' '.join(tally.label.strip('()').split())} ({counted(tally.size, 'value')})"


def _bars_of_numbers(frame: Frame, panel: Histogram, axis: Axis, count_axis: Axis) -> None:
    axes, edges, heights = frame.axes, axis.shares(panel.edges), count_axis.shares(panel.counts)
    middles = (edges[:-1] + edges[1:]) / 2
    if panel.has_single_values:
        axes.bar(middles, heights, 0.8 * min(edges[1] - edges[0], 0.4), color=DATA)
    else:
        axes.stairs(heights, edges, fill=True, color=DATA)
    for number, label in enumerate(panel.against):
        colour, curve = LAW_COLOURS[number], panel.curves[number]
        if curve is None:
            x, y, style = middles, panel.expected[number], LAW_MARKERS[number]
        else:
            x, y, style = axis.shares(curve[0]), curve[1], LAW_DASHES[number]
        frame.keys[label] = axes.plot(x, count_axis.shares(y), style, color=colour, markersize=4)[0]
    frame.scale_up(count_axis, 0)
    if panel.axis:
        frame.scale_across(axis, 0.02)
    else:
        ticks = list(zip(middles.tolist(), panel.labels, strict=True))
        frame.ticks_across(thinned_ticks(ticks, frame.room_across()), 0.02)
    axes.grid(axis="y")
    frame.name_axes(panel.name or "value", "count")


def _bars_of_labels(frame: Frame, panel: Histogram, count_axis: Axis) -> None:
    axes, places = frame.axes, np.arange(len(panel.counts))
    axes.barh(places, count_axis.shares(panel.counts), color=DATA)
    for number, label in enumerate(panel.against):
        expected = count_axis.shares(panel.expected[number])
        marker, colour = LAW_MARKERS[number], LAW_COLOURS[number]
        frame.keys[label] = axes.plot(expected, places, marker, color=colour, clip_on=False)[0]
    # Only a picture at its greatest height has too little room for every label.
    stride = math.ceil(len(places) * _LINE / frame.height)
    axes.set_yticks(places[::stride], short(panel.labels)[::stride])
    axes.set_ylim(len(places) - 0.4, -0.6)
    frame.scale_across(count_axis, 0)
    axes.grid(axis="x")
    frame.name_axes("count", panel.name)


def _curves(frame: Frame, panel: Curves) -> None:
    axes, across, up = frame.axes, panel.x_axis.shares, panel.y_axis.shares
    is_alone = len(panel.lines) == 1
    colours = [frame.colour_of(line.label) for line in panel.lines]
    for line, colour in zip(panel.lines, colours, strict=True):
        # A point between two gaps is part of no stroke.
        is_drawn = np.pad(~np.isnan(line.y), 1)
        lone = np.flatnonzero(is_drawn[1:-1] & ~is_drawn[:-2] & ~is_drawn[2:]).tolist()
        (drawn,) = axes.plot(across(line.x), up(line.y), color=colour, linewidth=1.3)
        axes.plot(across(line.x[lone]), up(line.y[lone]), "o", color=colour, markersize=3)
        if line.label:
            frame.keys[line.label] = drawn
    for number, band in enumerate(panel.bands):
        area = axes.fill_between(
            across(band.x),
            up(band.low),
            up(band.high),
            color=colours[band.line],
            alpha=0.35 if is_alone and number else 0.17,
            linewidth=0,
        )
        frame.keys.setdefault(band.label, area)
    # A solid line would hide values that follow it.
    dashes = LAW_DASHES[1:] + LAW_DASHES[3:]
    for law, colour, style in zip(panel.laws, LAW_COLOURS, dashes, strict=False):
        (drawn,) = axes.plot(across(law.x), up(law.y), style, color=colour, linewidth=1.2)
        frame.keys[law.label] = drawn
    shares = [float(across(mark.place)) for mark in panel.marks]
    is_named = is_alone and not panel.bands and frame.name_marks(panel.marks, shares)
    for mark, share in zip(panel.marks, shares, strict=True):
        colour, height = INK if is_alone else colours[mark.line], float(up(mark.height))
        axes.plot([share, share], [-1, 2 if is_named else height], ":", color=colour, linewidth=0.9)
        axes.plot(share, height, "o", color=colour, markersize=3.5)
    frame.scale_up(panel.y_axis, 0.03)
    frame.scale_across(panel.x_axis, 0.01)
    axes.grid()
    frame.name_axes(panel.x_axis.name, panel.y_axis.name)
    if is_named:
        frame.head(panel.subject, panel.heading, panel.notes[:-1], _ABOVE_MARKS)
    else:
        frame.head(panel.subject, panel.heading, panel.notes)


def _pairs(frame: Frame, panel: Pairs) -> None:
    axes, across, up, size = frame.axes, panel.x_axis, panel.y_axis, len(panel.x)
    words = counted(size, "pair")
    if size <= MAX_POINTS:
        _points(frame, panel)
    else:
        counts = panel.grid(300, 300)
        # A lattice may put a great many pairs on few points, which must all stay in sight.
        top = float(np.quantile(counts[counts > 0], 0.99))
        shades = np.ma.masked_equal(counts, 0)
        axes.imshow(
            shades,
            "Blues",
            aspect="auto",
            origin="lower",
            extent=(0, 1, 0, 1),
            vmin=-top / 3,
            vmax=top,
        )
        words += ", darker where denser"
    x_name = across.name
    if panel.quantiles_of:
        ends = panel.diagonal(2)
        axes.plot(across.shares(ends), up.shares(ends), color=LAW_COLOURS[0], linewidth=1, zorder=0)
        words = f"quantiles of {counted(panel.quantiles_of, 'value')}"
        x_name += f" of {panel.against[0]}"
        if not len(ends):
            words += ", far from the line y = x"
    frame.scale_up(up, 0.02)
    frame.narrowed(0.6).scale_across(across, 0.02)
    frame.name_axes(x_name, up.name)
    if across.form is None:
        axes.set_box_aspect(1)
    if panel.left_out:
        words += f", {panel.left_out:,} more out of range"
    frame.head(panel.subject, words)


def _points(frame: Frame, panel: Pairs) -> None:
    x, y, size = panel.x_axis.shares(panel.x), panel.y_axis.shares(panel.y), len(panel.x)
    area = min(max(8000 / max(size, 1), 0.6), 16)
    if panel.members is None:
        frame.axes.scatter(x, y, area, DATA, linewidths=0, rasterized=size > 5000)
        return
    # In their own order, the last group would hide the others.
    order = np.random.default_rng(0).permutation(size)
    colours = np.array(GROUP_COLOURS)[panel.members[order]].tolist()
    frame.axes.scatter(x[order], y[order], area, colours, linewidths=0, rasterized=size > 5000)
    for label, colour in zip(panel.groups, GROUP_COLOURS, strict=False):
        frame.keys[label] = Line2D([], [], marker="o", linestyle="", color=colour)


def _shares(frame: Frame, panel: Shares) -> None:
    axes, found = frame.axes, panel.explanation
    drivers = found.drivers[:MAX_DRIVERS]
    names = short(driver.name for driver in drivers)
    shares = [driver.share for driver in drivers]
    colours = [DATA] * len(drivers)
    if found.unexplained is not None:
        names, shares = [*names, "(interactions or noise)"], [*shares, found.unexplained]
        colours.append("#b5b5b5")
    places = np.arange(len(names))
    bars = axes.barh(places, [share or 0 for share in shares], color=colours)
    texts = ["too many labels" if share is None else f"{share:.1%}" for share in shares]
    axes.bar_label(bars, texts, padding=3, fontsize="small")
    axes.set_yticks(places, names)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    frame.ticks_across([(tick / 4, f"{25 * tick}%") for tick in range(5)], 0)
    axes.set_xlim(0, 1.15)
    axes.spines["bottom"].set_bounds(0, 1)
    beside = axes.secondary_yaxis("right")
    correlations = [each.rank_correlation for each in drivers]
    beside.set_yticks(
        places[: len(drivers)], ["" if each is None else f"{each:+z.2f}" for each in correlations]
    )
    beside.set_ylabel("rank correlation" if drivers else "")
    beside.tick_params(length=0)
    beside.spines["right"].set_visible(False)
    narrow = frame.narrowed(_widest(names))
    narrow.name_axes("share of the variance that each explains alone", "")
    narrow.head(panel.group, f"what drives {found.outcome}", _cautions(panel))


def _cautions(panel: Shares) -> list[str]:
    found = panel.explanation
    if not found.drivers:
        return [f"Nothing shows: it is constant, or has fewer than {LEAST_ROWS} values."]
    rows = counted(panel.size, "row")
    if found.rows < panel.size:
        rows = f"a random {found.rows:,} of {rows}"
    notes = [f"From {rows}. The shares of related columns overlap."]
    if found.unexplained is None:
        notes = [f"From {rows}. The shares overlap: they add up to over 100%."]
    if found.rests_on_few:
        notes.append("A few extreme rows make up most of the variance, so the shares are unsure.")
    if (more := len(found.drivers) - MAX_DRIVERS) > 0:
        notes.append(f"Not shown: {counted(more, 'more column')}")
    return notes
