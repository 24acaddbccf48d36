"""Draws plots with matplotlib."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from io import BytesIO

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rvgen.analysis.axes import Axis
from rvgen.analysis.histogram import Histogram
from rvgen.analysis.points import Pairs
from rvgen.analysis.sequences import RunningMean
from rvgen.errors import counted, printable, warn
from rvgen.output.sink import open_sink

DATA, OVERLAY = "#3b7ea1", "#d1495b"
MAX_POINTS = 50_000
MAX_TICKS = 20
MAX_LOG_TICKS = 8
MAX_LABEL = 30
# Without a date, the same values give the same file.
METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def save_panels(
    panels: Sequence[Histogram | RunningMean | Pairs],
    title: str | None,
    against: str | None,
    path: str,
    format: str,
) -> None:
    picture = BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _set_style()
        figure = _figure(panels, title, against and _short(against, 60))
        figure.savefig(picture, format=format, dpi=110, metadata=METADATA.get(format))
    if format != "svg" and any("missing from" in str(each.message) for each in caught):
        warn("the font lacks some characters of the labels; an .svg keeps them as text")
    with open_sink(path) as write:
        write(picture.getvalue())


def _set_style() -> None:
    matplotlib.rc("text", parse_math=False, usetex=False)
    matplotlib.rc("svg", fonttype="none", hashsalt="rvgen")
    matplotlib.rc("axes.spines", top=False, right=False)
    matplotlib.rc("axes.formatter", use_mathtext=False)
    matplotlib.rc("axes", titlesize="medium", titlelocation="left")
    matplotlib.rc("legend", frameon=False)


def _short(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def _figure(
    panels: Sequence[Histogram | RunningMean | Pairs], title: str | None, against: str | None
) -> Figure:
    across = math.ceil(math.sqrt(len(panels))) if len(panels) != 3 else 3
    down = math.ceil(len(panels) / across)
    width, height = (5.2, 5.0) if isinstance(panels[0], Pairs) else (7.0, 4.2)
    if isinstance(panels[0], Histogram) and panels[0].has_labels:
        height = min(max(height, 0.2 * len(panels[0].labels)), 30)
    shrink = 1 if len(panels) == 1 else 0.75
    figure = Figure((width * across * shrink, height * down * shrink), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(printable(title), 60 * across))
    overlays: list[Line2D] = []
    for number, panel in enumerate(panels, 1):
        axes, name = figure.add_subplot(down, across, number), _short(panel.name, MAX_LABEL)
        if isinstance(panel, Histogram):
            _histogram(axes, panel, name)
        elif isinstance(panel, RunningMean):
            _running_mean(axes, panel, name)
        else:
            _pairs(axes, panel, name)
        overlays += axes.lines[1:] if isinstance(panel, RunningMean) else axes.lines[:]
    if overlays:
        figure.legend(overlays[:1], [against or ""], loc="outside lower center")
    return figure


def _histogram(axes: Axes, panel: Histogram, name: str) -> None:
    rest = [each for each in (panel.before, panel.after) if each and each.size]
    apart = ", ".join(f"{each.size:,} {' '.join(each.label.split())}" for each in rest)
    title = counted(panel.size, "value")
    if panel.bin_width:
        title += f" in bins of {panel.bin_width}"
    if rest:
        title += f"\nnot shown: {apart}"
    axes.set_title(title)
    places = np.arange(len(panel.counts))
    if panel.has_labels:
        axes.barh(places, panel.counts, color=DATA)
        axes.set_yticks(places, [_short(label, MAX_LABEL) for label in panel.labels])
        axes.set(xlabel="count", ylabel=name, ylim=(len(places) - 0.4, -0.6))
        if panel.expected is not None:
            axes.plot(panel.expected, places, "o", color=OVERLAY)
        return
    axes.set(xlabel=name or "value", ylabel="count")
    if panel.edges is None:
        if panel.bin_width:
            axes.bar(places, panel.counts, width=1, align="edge", color=DATA)
        else:
            axes.bar(places, panel.counts, color=DATA)
        step = math.ceil(len(places) * max(4, *map(len, panel.labels)) / 4 / MAX_TICKS)
        axes.set_xticks(places[::step], panel.labels[::step])
        if panel.bin_width:
            axes.tick_params("x", labelrotation=30)
            for label in axes.get_xticklabels():
                label.set(horizontalalignment="right", rotation_mode="anchor")
        if panel.expected is not None:
            axes.plot(places, panel.expected, "o", color=OVERLAY, markersize=4)
        return
    axes.stairs(panel.counts, panel.edges, fill=True, color=DATA)
    if panel.logarithmic:
        axes.set_xticks(*Axis(name, panel.edges[0], panel.edges[-1], True).ticks(MAX_LOG_TICKS))
    if panel.curve is not None and len(panel.counts) > 1:
        axes.plot(*panel.curve, color=OVERLAY)
    elif panel.expected is not None:
        middles = panel.edges[:-1] + np.diff(panel.edges) / 2
        axes.plot(middles, panel.expected, "o", color=OVERLAY, markersize=4)


def _running_mean(axes: Axes, panel: RunningMean, name: str) -> None:
    size, low, high = int(panel.sizes[-1]), panel.axis.low, panel.axis.high
    marker = "o" if size == 1 else ""
    axes.plot(panel.sizes, panel.heights, color=DATA, linewidth=1.2, marker=marker)
    if panel.target is not None:
        axes.axhline(panel.target, color=OVERLAY, linestyle="--", linewidth=1)
    if panel.logarithmic:
        axes.set_xscale("log")
        # The usual labels of this scale are mathtext.
        axes.xaxis.set_major_formatter("{x:,.0f}")
    if panel.axis.logarithmic:
        axes.set_yticks(*panel.axis.ticks(MAX_LOG_TICKS))
    margin = (high - low) / 30
    axes.set(xlabel="values so far", ylabel=f"mean of {name}" if name else "mean")
    axes.set_ylim(low - margin, high + margin)
    axes.set_title(f"Running mean of {counted(size, 'value')}, ending at {panel.means[-1]:.6g}")


def _pairs(axes: Axes, panel: Pairs, name: str) -> None:
    across, up, size = panel.x_axis, panel.y_axis, len(panel.x)
    if size <= MAX_POINTS:
        area = min(max(8000 / max(size, 1), 0.6), 16)
        axes.scatter(panel.x, panel.y, area, DATA, linewidths=0, rasterized=size > 5000)
    else:
        counts = panel.grid(300, 300)
        # A lattice may put a great many pairs on few points, which must all stay in sight.
        top = float(np.quantile(counts[counts > 0], 0.99))
        shades = np.ma.masked_equal(counts, 0)
        extent = (across.low, across.high, up.low, up.high)
        axes.imshow(
            shades, "Blues", aspect="auto", origin="lower", extent=extent, vmin=-top / 3, vmax=top
        )
    counts_text = counted(size, "pair")
    if panel.quantiles_of:
        axes.plot(panel.diagonal(), panel.diagonal(), color=OVERLAY, linewidth=1, zorder=0)
        counts_text = f"quantiles of {counted(panel.quantiles_of, 'value')}"
    for axis, drawn, limit in (
        (across, axes.xaxis, axes.set_xlim),
        (up, axes.yaxis, axes.set_ylim),
    ):
        if axis.logarithmic:
            drawn.set_ticks(*axis.ticks(MAX_LOG_TICKS))
        drawn.set_label_text(_short(axis.name, MAX_LABEL))
        margin = (axis.high - axis.low) / 50
        limit(axis.low - margin, axis.high + margin)
    axes.set_box_aspect(1)
    title = f"{name}: {counts_text}" if name else counts_text
    if panel.left_out:
        title += f", {panel.left_out:,} more out of range"
    axes.set_title(title)
