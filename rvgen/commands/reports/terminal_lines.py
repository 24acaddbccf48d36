"""Draws lines, and the bands around them, with characters."""

from collections.abc import Iterator

import numpy as np
from rich.text import Text

from rvgen.analysis.panels import Band, Captions, Curves, Line
from rvgen.arrays import Floats, Mask
from rvgen.commands.reports.console import Screen
from rvgen.commands.reports.terminal_frame import (
    DATA,
    LAW_COLOURS,
    MARK,
    CharacterGrid,
    against,
    braille,
    cell_at,
    framed,
    group_symbols,
    heading,
    legend,
    room_beside,
)

# Each line of several carries its symbol once in so many columns.
_SYMBOL_EVERY = 14


def draw_curves(panel: Curves, captions: Captions, screen: Screen, rows: int) -> Iterator[Text]:
    law_symbols = "╌·+∘~^" if screen.unicode else "-/~^'\""
    laws = against((2 * each for each in law_symbols), [law.label for law in panel.laws], screen)
    yield Text.assemble(heading(panel, panel.heading, screen), laws)
    yield from (Text(screen.safe(note)) for note in panel.notes)
    cells = CharacterGrid(rows, room_beside(panel.y_axis, rows, screen))
    symbols = group_symbols(screen)
    keys: dict[str, tuple[str, str, str]] = {}
    for band in panel.bands:
        is_inner = len(panel.lines) == 1 and bool(keys)
        outer, inner = "░▒" if screen.unicode else ".:"
        shade, colour = inner if is_inner else outer, f"dim {symbols[band.line][1]}"
        cells.paint(_covered(band, panel, cells), shade, colour)
        keys.setdefault(band.label, (2 * shade, colour, band.label))
    _draw_marks(panel, cells, screen)
    for law, symbol, colour in zip(panel.laws, law_symbols, LAW_COLOURS, strict=False):
        cells.paint(_touched(law, panel, cells.rows, cells.columns), symbol, colour)
    _draw_lines(panel, cells, screen)
    yield from framed(cells, panel.x_axis, panel.y_axis, captions, screen)
    if len(panel.lines) > 1:
        named = [(*symbol, line.label) for symbol, line in zip(symbols, panel.lines, strict=False)]
    else:
        label = panel.lines[0].label
        named = [("⠒⠒" if screen.unicode else "**", DATA, label)] if label else []
    yield from legend([*named, *keys.values()], screen)


def _draw_lines(panel: Curves, cells: CharacterGrid, screen: Screen) -> None:
    rows, columns = cells.rows, cells.columns
    styled = list(zip(panel.lines, group_symbols(screen), strict=False))
    if not screen.unicode:
        for line, (symbol, colour) in styled:
            cells.paint(_touched(line, panel, rows, columns), symbol, colour)
    else:
        dots = np.zeros((4 * rows, 2 * columns), bool)
        for line, (_, colour) in styled:
            own = _touched(line, panel, 4 * rows, 2 * columns)
            dots |= own
            cells.paint(braille(own) != " ", braille(dots), colour)
    # Lines take turns to show their symbols, so that none is hidden all along by another.
    for number, (line, (symbol, colour)) in enumerate(styled if len(styled) > 1 else ()):
        touched = _touched(line, panel, rows, columns)
        reached = np.flatnonzero(touched.any(axis=0))
        chosen = reached[(reached + 1 + number) % _SYMBOL_EVERY == 0]
        for column in (chosen if len(chosen) else reached[-1:]).tolist():
            cells.write(int(np.median(np.flatnonzero(touched[:, column]))), column, symbol, colour)


def _draw_marks(panel: Curves, cells: CharacterGrid, screen: Screen) -> None:
    """A rule rises from the axis to each quantile, on its own line."""
    symbols = group_symbols(screen)
    for mark in panel.marks:
        share = float(panel.x_axis.shares(mark.place))
        if 0 <= share <= 1:
            top = cell_at(float(panel.y_axis.shares(mark.height)), cells.rows)
            colour = MARK if len(panel.lines) == 1 else symbols[mark.line][1]
            for row in range(top + 1):
                rule = "┊" if screen.unicode else "!"
                cells.write(row, cell_at(share, cells.columns), rule, colour)


def _levels(heights: Floats, rows: int) -> Floats:
    """The row of each height. Rounding may put what is at an end of the axis just beyond it."""
    return np.asarray(np.floor((heights * (1 - 2e-9) + 1e-9) * rows))


def _between(least: Floats, most: Floats, rows: int) -> Mask:
    row = np.arange(rows)[:, None]
    return np.asarray((row >= _levels(least, rows)) & (row <= _levels(most, rows)))


def _covered(band: Band, panel: Curves, cells: CharacterGrid) -> Mask:
    x, middles = panel.x_axis.shares(band.x), (np.arange(cells.columns) + 0.5) / cells.columns
    low, high = (
        np.interp(middles, x, panel.y_axis.shares(end), np.nan, np.nan)
        for end in (band.low, band.high)
    )
    return _between(low, high, cells.rows)


def _touched(line: Line, panel: Curves, rows: int, columns: int) -> Mask:
    """The dots of a grid that a line passes through. Row 0 is the lowest."""
    x, y = panel.x_axis.shares(line.x), panel.y_axis.shares(line.y)
    borders = np.arange(columns + 1) / columns
    # A point just to either side of the border of two columns joins them up.
    beside = np.concatenate([borders - 1e-7, borders + 1e-7])
    at = np.concatenate([x, beside])
    heights = np.concatenate([y, np.interp(beside, x, y, np.nan, np.nan)])
    in_sight = (at >= -1e-9) & (at <= 1 + 1e-9)
    column = (at[in_sight] * columns).astype(int).clip(0, columns - 1)
    least, most = np.full((2, columns), np.nan)
    np.fmin.at(least, column, heights[in_sight])
    np.fmax.at(most, column, heights[in_sight])
    return _between(least, most, rows)
