"""Draws plots with characters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from rvgen.analysis.panels import Captions, Curves, Histogram, Pairs, Panel, Shares, Tally
from rvgen.arrays import Ints
from rvgen.commands.reports import explanation
from rvgen.commands.reports.console import Parts, Screen
from rvgen.commands.reports.terminal_frame import (
    DATA,
    LAW_COLOURS,
    MARK,
    CharacterGrid,
    against,
    braille,
    framed,
    group_symbols,
    heading,
    legend,
    room_beside,
    shortened,
)
from rvgen.commands.reports.terminal_lines import draw_curves
from rvgen.errors import counted

EIGHTHS = " ▏▎▍▌▋▊▉"
# Once this share of the dots is lit, they show nothing more.
CROWDED = 0.3
# The rows of a plot of lines, unless the user asks for more.
_ROWS_OF_CURVES = 18


def draw_panels(
    panels: Sequence[Panel], captions: Captions, screen: Screen, height: int | None
) -> Parts:
    rows = (height or min(max(screen.height - 2, 12), 36)) - 4
    if captions.title:
        yield Text(screen.safe(captions.title), "bold")
    for index, panel in enumerate(panels):
        if index:
            yield Text()
        if isinstance(panel, Histogram):
            yield from _histogram(panel, captions, screen)
        elif isinstance(panel, Curves):
            own_rows = rows if height else min(rows, _ROWS_OF_CURVES)
            yield from draw_curves(panel, captions, screen, own_rows)
        elif isinstance(panel, Pairs):
            yield from _pairs(panel, captions, screen, rows)
        else:
            yield from _shares(panel, captions, screen)
    if shares := [panel for panel in panels if isinstance(panel, Shares)]:
        size = sum(each.size for each in shares)
        yield Text()
        yield from explanation.cautions([each.explanation for each in shares], size, screen)


def _shares(panel: Shares, captions: Captions, screen: Screen) -> Parts:
    first, *rest = explanation.bars(panel.explanation, screen, screen.safe(panel.group))
    yield first
    yield from _names_of_sides(captions.y_label, captions.x_label, screen)
    yield from rest


def _names_of_sides(left: str | None, right: str | None, screen: Screen) -> Iterator[Text]:
    """A line above bars, with the user's names for their labels and for their lengths."""
    if left or right:
        left, right = screen.safe(left or ""), screen.safe(right or "")
        yield Text(left + " " * max(screen.width - cell_len(left + right), 2) + right)


def _histogram(panel: Histogram, captions: Captions, screen: Screen) -> Iterator[Text]:
    symbols = "●◆▲■▼★" if screen.unicode else "ox+*@%"
    words = counted(panel.size, "value")
    if panel.axis and panel.axis.logarithmic:
        words += " in logarithmic bins"
    if panel.bin_width:
        words += f" in bins of {panel.bin_width}"
    yield Text.assemble(heading(panel, words, screen), against(symbols, panel.against, screen))
    yield from (Text(screen.safe(note)) for note in panel.notes)
    # The names go by the picture, in which only the bars of labels lie on their side.
    if panel.has_labels:
        yield from _names_of_sides(captions.y_label, captions.x_label, screen)
    else:
        yield from _names_of_sides(captions.x_label, captions.y_label, screen)

    expected = np.reshape(panel.expected, (-1, len(panel.counts))).T.tolist()
    bars = list(map(Tally, panel.labels, panel.counts.tolist(), expected))
    before = [each for each in panel.before if each.is_worth_showing]
    rows = [*before, *bars, *(each for each in panel.after if each.is_worth_showing)]
    widest = screen.width // (3 if panel.has_labels else 2)
    labels = shortened((row.label for row in rows), widest, screen)
    pointers = _pointers(panel, len(before), len(rows), screen)
    label_width = max(map(cell_len, labels))
    count_width = max(len(f"{row.size:,}") for row in rows)
    room = max(screen.width - label_width - count_width - 11 - max(map(len, pointers)), 4)
    tallest = max(max([row.size, *row.expected]) for row in bars) or 1
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        is_bar = len(before) <= index < len(before) + len(bars)
        bar = _bar(row.size / tallest * room, room, is_bar, screen)
        marks = list(zip(row.expected, symbols, LAW_COLOURS, strict=False))
        # The first law is drawn last, on top.
        for count, symbol, colour in reversed(marks):
            if count > 0 or row.size:
                at = min(int(count / tallest * room), room - 1)
                bar = Text.assemble(bar[:at], (symbol, colour), bar[at + 1 :])
        yield Text.assemble(
            " " * (label_width - cell_len(label)) + label,
            (" │" if screen.unicode else " |", "dim"),
            bar,
            f" {row.size:>{count_width},}",
            (f" {row.size / panel.size:6.1%}", "dim"),
            (pointers[index], MARK),
        )


def _pointers(panel: Histogram, first_bar: int, rows: int, screen: Screen) -> list[str]:
    """For each row, the levels of the quantiles that lie in it."""
    levels: list[list[str]] = [[] for _ in range(rows)]
    for mark in panel.marks:
        bar = int(np.searchsorted(panel.edges, mark.place, "right")) - 1
        if mark.place == panel.edges[-1]:
            bar -= 1
        is_off_logarithmic_axis = mark.place == -math.inf
        row = 0 if is_off_logarithmic_axis else min(max(first_bar + bar, 0), rows - 1)
        levels[row].append(mark.percent)
    arrow = "◂" if screen.unicode else "<"
    texts = [f"{each[0]}-{each[-1]}" if len(each) > 2 else " ".join(each) for each in levels]
    return [f" {arrow} {text}" if text else "" for text in texts]


def _bar(length: float, room: int, solid: bool, screen: Screen) -> Text:
    """Whatever is not nothing leaves a trace."""
    length = min(length, room)
    if screen.unicode and solid:
        full, part = divmod(max(round(8 * length), 1 if length > 0 else 0), 8)
        drawn = "█" * full + EIGHTHS[part].strip()
    else:
        drawn = ("░" if screen.unicode else "#" if solid else "=") * round(length)
        if length > 0 and not drawn:
            drawn = "."
    return Text(drawn.ljust(room), DATA)


def _pairs(panel: Pairs, captions: Captions, screen: Screen, rows: int) -> Iterator[Text]:
    # A character is about twice as tall as it is wide.
    rows = min(rows, max(room_beside(panel.y_axis, rows, screen) // 2, 4))
    room = room_beside(panel.y_axis, rows, screen)
    # A square would have room for only one date.
    cells = CharacterGrid(rows, room if panel.x_axis.form else min(2 * rows, room))
    remarks = f", {panel.left_out:,} more out of range" if panel.left_out else ""
    if panel.quantiles_of:
        symbol = "·" if screen.unicode else "/"
        diagonal = panel.diagonal(4 * cells.columns)
        crossed = replace(panel, x=diagonal, y=diagonal).grid(rows, cells.columns) > 0
        cells.paint(crossed, symbol, LAW_COLOURS[0])
        if not crossed.any():
            remarks += ", whose line is far off the plot"
        words = heading(panel, f"quantiles of {counted(panel.quantiles_of, 'value')}", screen)
        words = Text.assemble(words, against([2 * symbol], panel.against, screen))
    else:
        axes = f"{panel.y_axis.name} against {panel.x_axis.name}"
        words = heading(panel, f"{axes}, {counted(len(panel.x), 'pair')}", screen)
    if panel.members is None:
        remarks += _draw_points(panel, cells, screen)
    else:
        _draw_groups(panel, panel.members, cells, screen)
    yield Text.assemble(words, remarks)
    yield from framed(cells, panel.x_axis, panel.y_axis, captions, screen)
    symbols = zip(group_symbols(screen), panel.groups, strict=False)
    yield from legend([(*symbol, label) for symbol, label in symbols], screen)


def _draw_points(panel: Pairs, cells: CharacterGrid, screen: Screen) -> str:
    """As dots, or if those would fill the plot as shades, with the words that explain them."""
    rows, columns = cells.rows, cells.columns
    dots = panel.grid(4 * rows, 2 * columns)
    counts = dots.reshape(rows, 4, columns, 2).sum(axis=(1, 3))
    lit = int(np.count_nonzero(dots)) / max(8 * int(np.count_nonzero(counts)), 1)
    if panel.quantiles_of or len(panel.x) <= 2 * dots.size * CROWDED or lit < CROWDED:
        lower, upper = (dots.reshape(rows, 2, 2, columns, 2).sum(axis=(2, 4)) > 0).swapaxes(0, 1)
        plain = np.array(list(" .':"))[lower + 2 * upper]
        cells.paint(counts > 0, braille(dots > 0) if screen.unicode else plain, DATA)
        return ""
    shades = " ░▒▓█" if screen.unicode else " .+*#"
    # At least twice the usual count, so that mere noise in an even spread is of one shade.
    top = max(int(counts.max()), math.ceil(2.7 * np.median(counts[counts > 0])))
    cells.paint(counts > 0, np.array(list(shades))[np.ceil(4 * counts / top).astype(int)], DATA)
    return f"; {shades[1:]} up to {top:,} in a cell"


def _draw_groups(panel: Pairs, members: Ints, cells: CharacterGrid, screen: Screen) -> None:
    """A cell shows the group that has the greatest share of its own points there."""
    shares = []
    for group in range(len(panel.groups)):
        own = replace(panel, x=panel.x[members == group], y=panel.y[members == group])
        shares.append(own.grid(cells.rows, cells.columns) / max(len(own.x), 1))
    foremost, is_used = np.argmax(shares, axis=0), np.any(shares, axis=0)
    for group, (symbol, colour) in enumerate(group_symbols(screen)):
        cells.paint(is_used & (foremost == group), symbol, colour)
