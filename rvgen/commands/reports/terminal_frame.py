"""What plots in the terminal share: a grid of characters, its axes, and the words around it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, groupby

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from rvgen.analysis.abbreviations import abbreviated
from rvgen.analysis.axes import Axis, Ticks
from rvgen.analysis.panels import Captions, Panel
from rvgen.arrays import Array, Mask
from rvgen.commands.reports.console import Screen

DATA, MARK = "cyan", "bold"
LAW_COLOURS = ("bold yellow", "bold magenta", "bold green", "bold red", "bold blue", "bold")
_GROUP_COLOURS = (DATA, "red", "green", "magenta", "blue", "yellow")
# The bit of each dot of a Braille character, from the top row down.
_BRAILLE = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


def group_symbols(screen: Screen) -> list[tuple[str, str]]:
    """A symbol and a colour for each group. The symbols tell them apart where colours are lost."""
    return list(zip("●▲■◆○△□◇▼▽★☆" if screen.unicode else "*x+#o@%&=$vw", cycle(_GROUP_COLOURS)))


class CharacterGrid:
    """Characters and their styles. Row 0 is the lowest."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        self._characters = np.full((rows, columns), " ")
        self._styles = np.full((rows, columns), "", object)

    def paint(self, where: Mask, characters: "Array | str", style: str) -> None:
        self._characters = np.where(where, characters, self._characters)
        self._styles[where] = style

    def write(self, row: int, start: int, text: str, style: str) -> None:
        self._characters[row, start : start + len(text)] = list(text)
        self._styles[row, start : start + len(text)] = style

    def text(self, row: int) -> Text:
        pairs = zip(self._characters[row].tolist(), self._styles[row].tolist(), strict=True)
        runs = groupby(pairs, key=lambda pair: pair[1])
        return Text.assemble(*(("".join(each for each, _ in run), style) for style, run in runs))


def braille(dots: Mask) -> Array:
    """A character for each four rows and two columns of dots."""
    rows, columns = dots.shape
    codes = (dots.reshape(rows // 4, 4, columns // 2, 2) * _BRAILLE[::-1, None]).sum(axis=(1, 3))
    cells: Array = np.array([" ", *map(chr, range(0x2801, 0x2900))])[codes]
    return cells


def cell_at(share: float, cells: int) -> int:
    return min(max(int(share * cells * (1 - 1e-9)), 0), cells - 1)


def shortened(labels: Iterable[str], width: int, screen: Screen) -> list[str]:
    """Some characters take two cells."""
    ellipsis = "…" if screen.unicode else "~"
    return [
        text if cell_len(text) <= width else set_cell_size(text, width - 1) + ellipsis
        for text in abbreviated(list(map(screen.safe, labels)), width, ellipsis)
    ]


def heading(panel: Panel, words: str, screen: Screen) -> Text:
    return Text(screen.safe(f"{panel.subject}: {words}" if panel.subject else words), "bold")


def against(symbols: Iterable[str], labels: Sequence[str], screen: Screen) -> Text:
    """The end of a heading, which names the distributions."""
    text = Text()
    for symbol, colour, label in zip(symbols, LAW_COLOURS, labels, strict=False):
        text += Text.assemble(", " if text else ", against ", (symbol, colour), " ")
        text += screen.safe(label)
    return text


def legend(keys: Sequence[tuple[str, str, str]], screen: Screen) -> Iterator[Text]:
    """Each key is a symbol, its colour and its label. None is broken across lines."""
    line = Text()
    labels = shortened((label for *_, label in keys), screen.width - 3, screen)
    for (symbol, colour, _), label in zip(keys, labels, strict=True):
        key = Text.assemble((symbol, colour), " ", label)
        if line and line.cell_len + 3 + key.cell_len > screen.width:
            yield line
            line = Text()
        line = Text.assemble(line, "   " if line else "", key)
    if line:
        yield line


def _margin(y_ticks: Ticks) -> int:
    return max((len(label) for _, label in y_ticks), default=0)


def room_beside(y_axis: Axis, rows: int, screen: Screen) -> int:
    """How many columns the ticks of this axis leave."""
    return max(screen.width - _margin(y_axis.scale(rows // 2)) - 3, 4)


def framed(
    cells: CharacterGrid, x_axis: Axis, y_axis: Axis, captions: Captions, screen: Screen
) -> Iterator[Text]:
    """The heading says what is plotted, so the vertical axis is named only by the user."""
    side, side_tick, corner, base, base_tick = "│┤└─┬" if screen.unicode else "|++-+"
    y_ticks = y_axis.scale(cells.rows // 2)
    margin = _margin(y_ticks)
    if captions.y_label:
        yield Text(screen.safe(captions.y_label))
    labels = {cell_at(share, cells.rows): label for share, label in y_ticks}
    for row in reversed(range(cells.rows)):
        axis = side_tick if row in labels else side
        yield Text.assemble(labels.get(row, "").rjust(margin), (f" {axis}", "dim"), cells.text(row))
    rule, below = [base] * cells.columns, ""
    for share, label in x_axis.scale_across(cells.columns):
        at = cell_at(share, cells.columns)
        start = min(max(margin + 2 + at - len(label) // 2, 0), screen.width - len(label))
        rule[at] = base_tick
        # The screen's edge may have pushed a label against the one before.
        if start > len(below) or not below:
            below = below.ljust(start) + label
    yield Text(" " * (margin + 1) + corner + "".join(rule), "dim")
    yield Text(below)
    name = screen.safe(captions.across(x_axis.name))
    indent = min(margin + 2 + (cells.columns - cell_len(name)) // 2, screen.width - cell_len(name))
    yield Text(" " * max(indent, 0) + name)
