"""Draws plots with characters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from rvgen.analysis.axes import Axis
from rvgen.analysis.histogram import Histogram, Tally
from rvgen.analysis.points import Pairs
from rvgen.analysis.sequences import RunningMean
from rvgen.arrays import Array, Floats, Mask
from rvgen.commands.reports.console import Screen
from rvgen.errors import counted

DATA, OVERLAY = "cyan", "bold yellow"
EIGHTHS = " ▏▎▍▌▋▊▉"
# The bit of each dot of a Braille character, from the top row down.
BRAILLE = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
# Once this share of the dots is lit, they show nothing more.
CROWDED = 0.3

Ticks = list[tuple[float, str]]


def draw_panels(
    panels: Sequence[Histogram | RunningMean | Pairs],
    title: str | None,
    against: str | None,
    screen: Screen,
    height: int | None,
) -> Iterator[Text]:
    rows = (height or min(max(screen.height - 2, 12), 36)) - 4
    against = against and screen.safe(against)
    if title:
        yield Text(screen.safe(title), "bold")
    for index, panel in enumerate(panels):
        if index:
            yield Text()
        name = f"{screen.safe(panel.name)}: " if panel.name else ""
        if isinstance(panel, Histogram):
            yield from _histogram(panel, name, against, screen)
        elif isinstance(panel, RunningMean):
            yield from _running_mean(
                panel, name, against, screen, rows if height else min(rows, 18)
            )
        else:
            yield from _pairs(panel, name, against, screen, rows)


def _legend(mark: str, against: str | None) -> Text:
    return Text.assemble(", against ", (mark, OVERLAY), f" {against}") if against else Text()


def _histogram(panel: Histogram, name: str, against: str | None, screen: Screen) -> Iterator[Text]:
    mark = "●" if screen.unicode else "o"
    heading = name + counted(panel.size, "value")
    if panel.logarithmic:
        heading += " in logarithmic bins"
    if panel.bin_width:
        heading += f" in bins of {panel.bin_width}"
    yield Text.assemble((heading, "bold"), _legend(mark, against))
    expected = [None] * len(panel.counts) if panel.expected is None else panel.expected.tolist()
    bars = list(map(Tally, panel.labels, panel.counts.tolist(), expected))
    before, after = ([r] if r and r.is_worth_showing else [] for r in (panel.before, panel.after))
    rows = [*before, *bars, *after]
    labels = [screen.safe(row.label) for row in rows]
    label_width = min(max(map(cell_len, labels)), screen.width // (3 if panel.has_labels else 2))
    count_width = max(len(f"{row.size:,}") for row in rows)
    room = max(screen.width - label_width - count_width - 11, 4)
    tallest = max(max(row.size, row.expected or 0) for row in bars) or 1
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        is_bar = len(before) <= index < len(before) + len(bars)
        bar = _bar(row.size / tallest * room, room, is_bar, screen)
        if row.expected is not None and (row.expected > 0 or row.size):
            at = min(int(row.expected / tallest * room), room - 1)
            bar = Text.assemble(bar[:at], (mark, OVERLAY), bar[at + 1 :])
        yield Text.assemble(
            _fitted(label, label_width, screen),
            (" │" if screen.unicode else " |", "dim"),
            bar,
            f" {row.size:>{count_width},}",
            (f" {row.size / panel.size:6.1%}", "dim"),
        )


def _bar(length: float, room: int, solid: bool, screen: Screen) -> Text:
    """Whatever is not nothing leaves a trace."""
    length = min(length, room)
    if screen.unicode and solid:
        full, part = divmod(max(round(8 * length), length > 0), 8)
        drawn = "█" * full + EIGHTHS[part].strip()
    else:
        drawn = ("░" if screen.unicode else "#" if solid else "=") * round(length)
        if length > 0 and not drawn:
            drawn = "."
    return Text(drawn.ljust(room), DATA)


def _fitted(label: str, width: int, screen: Screen) -> str:
    if cell_len(label) <= width:
        return " " * (width - cell_len(label)) + label
    return set_cell_size(label, width - 1) + ("…" if screen.unicode else "~")


def _running_mean(
    panel: RunningMean, name: str, against: str | None, screen: Screen, rows: int
) -> Iterator[Text]:
    size, low, high = int(panel.sizes[-1]), panel.axis.low, panel.axis.high
    dash = "╌" if screen.unicode else "-"
    heading = Text(f"{name}running mean of {counted(size, 'value')}", "bold")
    legend = _legend(dash * 2, None if panel.target is None else against)
    yield Text.assemble(heading, f", ending at {panel.means[-1]:.6g}", legend)
    y_ticks = _ticks(panel.axis, rows // 2)
    columns = _room(y_ticks, screen)
    if panel.logarithmic:
        x = np.log10(panel.sizes) / math.log10(size)
        powers = range(int(math.log10(size)) + 1)
        x_ticks = [(k / math.log10(size), f"1e{k}" if k > 3 else str(10**k)) for k in powers]
    else:
        x, x_ticks = panel.sizes / size, _ticks(Axis("", 0, size), min(columns // 10, size))
        x_ticks = [tick for tick in x_ticks if float(tick[1]).is_integer()]
    tall, wide = (4, 2) if screen.unicode else (1, 1)
    heights = (panel.heights - low) / (high - low)
    dots = _line(x, heights, rows * tall, columns * wide)
    cells = _braille(dots) if screen.unicode else np.where(dots, "*", " ")
    lines = [Text("".join(row), DATA) for row in cells]
    if panel.target is not None and low <= panel.target <= high:
        row = _cell((panel.target - low) / (high - low), rows)
        pieces = [(dash, OVERLAY) if char == " " else (char, DATA) for char in cells[row]]
        lines[row] = Text.assemble(*pieces)
    yield from _framed(lines, x_ticks, y_ticks, "values so far", screen)


def _line(x: Floats, y: Floats, rows: int, columns: int) -> Mask:
    """The dots that a line through the points touches. Both run from 0 to 1; row 0 is lowest."""
    between = np.arange(columns + 1) / columns
    between = between[between >= x[0]]
    heights = np.interp(between, x, y)
    # A point on the border of two columns joins them up.
    at = np.concatenate([x, between, np.maximum(between - 1e-9, x[0])])
    at = (at * columns).astype(int).clip(0, columns - 1)
    levels = np.floor(np.concatenate([y, heights, heights]) * rows * (1 - 1e-9))
    least, most = np.full(columns, np.inf), np.full(columns, -np.inf)
    np.minimum.at(least, at, levels)
    np.maximum.at(most, at, levels)
    row = np.arange(rows)[:, None]
    touched: Mask = (row >= least) & (row <= most)
    return touched


def _pairs(
    panel: Pairs, name: str, against: str | None, screen: Screen, rows: int
) -> Iterator[Text]:
    # A character is about twice as tall as it is wide.
    rows = min(rows, max(_room(_ticks(panel.y_axis, rows // 2), screen) // 2, 4))
    y_ticks = _ticks(panel.y_axis, rows // 2)
    columns = min(2 * rows, _room(y_ticks, screen))
    dots = panel.grid(4 * rows, 2 * columns)
    counts = dots.reshape(rows, 4, columns, 2).sum(axis=(1, 3))
    legend = f", {panel.left_out:,} more out of range" if panel.left_out else ""
    lit = int(np.count_nonzero(dots)) / max(8 * int(np.count_nonzero(counts)), 1)
    if panel.quantiles_of or len(panel.x) <= 2 * dots.size * CROWDED or lit < CROWDED:
        lower, upper = (dots.reshape(rows, 2, 2, columns, 2).sum(axis=(2, 4)) > 0).swapaxes(0, 1)
        plain = np.array(list(" .':"))[lower + 2 * upper]
        cells = _braille(dots > 0) if screen.unicode else plain
    else:
        shades = " ░▒▓█" if screen.unicode else " .+*#"
        # At least twice the usual count, so that mere noise in an even spread is of one shade.
        top = max(int(counts.max()), math.ceil(2.7 * np.median(counts[counts > 0])))
        cells = np.array(list(shades))[np.ceil(4 * counts / top).astype(int)]
        legend += f"; {shades[1:]} up to {top:,} in a cell"
    lines = [Text("".join(row), DATA) for row in cells]
    x_name, y_name = screen.safe(panel.x_axis.name), screen.safe(panel.y_axis.name)
    if panel.quantiles_of:
        mark = "·" if screen.unicode else "/"
        heading = Text(f"{name}quantiles of {counted(panel.quantiles_of, 'value')}", "bold")
        crossed = replace(panel, x=panel.diagonal(), y=panel.diagonal()).grid(rows, columns)
        legend += "" if crossed.any() else ", whose line is far off the plot"
        yield Text.assemble(heading, _legend(mark * 2, against), legend)
        for row, at in np.argwhere((crossed > 0) & (counts == 0)).tolist():
            lines[row] = Text.assemble(lines[row][:at], (mark, OVERLAY), lines[row][at + 1 :])
    else:
        heading = Text(f"{name}{y_name} against {x_name}, {counted(len(panel.x), 'pair')}", "bold")
        yield Text.assemble(heading, legend)
    yield from _framed(lines, _ticks(panel.x_axis, columns // 6), y_ticks, x_name, screen)


def _braille(dots: Mask) -> Array:
    rows, columns = dots.shape
    codes = (dots.reshape(rows // 4, 4, columns // 2, 2) * BRAILLE[::-1, None]).sum(axis=(1, 3))
    cells: Array = np.array([" ", *map(chr, range(0x2801, 0x2900))])[codes]
    return cells


def _ticks(axis: Axis, most: int) -> Ticks:
    """Each tick's place from 0 to 1, and its label."""
    places, labels = axis.ticks(most)
    if len(places) < 2:  # One tick gives no scale.
        places, labels = axis.ticks(2 * max(most, 2))
    return list(zip(((places - axis.low) / (axis.high - axis.low)).tolist(), labels, strict=True))


def _cell(place: float, cells: int) -> int:
    return min(max(int(place * cells * (1 - 1e-9)), 0), cells - 1)


def _margin(y_ticks: Ticks) -> int:
    return max((len(label) for _, label in y_ticks), default=0)


def _room(y_ticks: Ticks, screen: Screen) -> int:
    return max(screen.width - _margin(y_ticks) - 3, 4)


def _framed(
    lines: list[Text], x_ticks: Ticks, y_ticks: Ticks, x_name: str, screen: Screen
) -> Iterator[Text]:
    """`lines` run from the bottom up."""
    side, side_tick, corner, base, base_tick = "│┤└─┬" if screen.unicode else "|++-+"
    margin, columns = _margin(y_ticks), len(lines[0])
    labels = {_cell(place, len(lines)): label for place, label in y_ticks}
    for row in reversed(range(len(lines))):
        axis = side_tick if row in labels else side
        yield Text.assemble(labels.get(row, "").rjust(margin), (f" {axis}", "dim"), lines[row])
    rule, below = [base] * columns, ""
    for place, label in x_ticks:
        at = _cell(place, columns)
        start = min(max(margin + 2 + at - len(label) // 2, 0), screen.width - len(label))
        if start > len(below) or not below:
            rule[at], below = base_tick, below.ljust(start) + label
    yield Text(" " * (margin + 1) + corner + "".join(rule), "dim")
    yield Text(below)
    yield Text(" " * (margin + 2) + x_name.center(columns).rstrip())
