"""What the panels of a picture share: colours, axes, words and marks.

Each panel is drawn from 0 to 1 both ways, under ticks of our own. matplotlib's would collide, and
its arithmetic fails on ranges that are very wide or very narrow.
"""

import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rvgen.analysis.abbreviations import abbreviated
from rvgen.analysis.axes import Axis, Ticks
from rvgen.analysis.panels import Captions, Mark
from rvgen.errors import printable

DATA, INK, FAINT = "#3b7ea1", "#333333", "#e4e4e4"
GROUP_COLOURS = (
    DATA, "#e08a1e", "#2f9e6e", "#a85aa8", "#7a5c3e", "#56b4e9",
    "#d4b400", "#e377a5", "#1f2f6b", "#8fbc3f", "#8c8c8c", "#0e5e52",
)  # fmt: skip
# Dashes tell the distributions apart in print.
LAW_COLOURS = ("#d1495b", "#222222", "#e08a1e", "#7b3294", "#1b7837", "#8c510a")
LAW_DASHES = ("-", "--", "-.", ":", "--", "-.")
LAW_MARKERS = "oD^sv*"
MAX_LABEL = 40
# In inches: a digit of the usual font, an average letter, and what lies beside a panel's axes.
DIGIT, LETTER, _BESIDE_AXES = 0.089, 0.078, 0.9
_MOST_NAMED_MARKS = 12


def short(labels: Iterable[str], most: int = MAX_LABEL) -> list[str]:
    return abbreviated(list(map(printable, labels)), most)


def wrapped(text: str, inches: float, most_lines: int = 3) -> str:
    width = max(int(inches / LETTER), 20)
    return textwrap.fill(printable(text), width, max_lines=most_lines, placeholder="…")


class Frame(NamedTuple):
    """One panel."""

    axes: Axes
    # In inches.
    width: float
    height: float
    captions: Captions
    # The figure's legend, to which each panel adds.
    keys: dict[str, Artist]
    # The labels of the figure's lines, in the order of their colours.
    coloured: list[str]

    def colour_of(self, label: str) -> str:
        """A group has one colour in all panels, even if some lack it."""
        if label not in self.coloured:
            self.coloured.append(label)
        return GROUP_COLOURS[self.coloured.index(label) % len(GROUP_COLOURS)]

    @property
    def inner_width(self) -> float:
        return self.width - _BESIDE_AXES

    def narrowed(self, labels: float) -> "Frame":
        """The same, where the labels of the vertical axis take so many inches."""
        return self._replace(width=self.width - labels + 0.3)

    def head(self, subject: str, words: str, notes: Sequence[str] = (), pad: float = 6) -> None:
        first = f"{subject}: {words}" if subject else words
        if subject and len(first) * LETTER > self.inner_width:
            lines = [wrapped(subject, self.inner_width, 2), wrapped(words, self.inner_width)]
        else:
            lines = [wrapped(first, self.inner_width)]
        lines += [wrapped(note, self.inner_width) for note in notes]
        self.axes.set_title("\n".join(lines), pad=pad)

    def name_axes(self, across: str, up: str) -> None:
        self.axes.set_xlabel(wrapped(self.captions.across(across), self.inner_width, 2))
        self.axes.set_ylabel(wrapped(self.captions.up(up), self.height - 1, 2))

    def room_across(self) -> float:
        """In digits, beside the labels that the vertical axis has by now."""
        labels = self.axes.get_yticklabels()
        widest = max((len(label.get_text()) for label in labels), default=0)
        return max(self.inner_width / DIGIT - max(widest - 4, 0), 10)

    def scale_across(self, axis: Axis, margin: float) -> None:
        self.ticks_across(axis.scale_across(self.room_across()), margin)

    def ticks_across(self, ticks: Ticks, margin: float) -> None:
        self.axes.set_xticks([share for share, _ in ticks], [label for _, label in ticks])
        self.axes.set_xlim(-margin, 1 + margin)

    def scale_up(self, axis: Axis, margin: float) -> None:
        ticks = axis.scale(round(2 * self.height))
        self.axes.set_yticks([share for share, _ in ticks], [label for _, label in ticks])
        self.axes.set_ylim(-margin, 1 + margin)

    def name_marks(self, marks: Sequence[Mark], shares: Sequence[float]) -> bool:
        """Writes each level and value above the axes, if all are in sight and there is room."""
        widths = [
            (max(len(mark.percent), len(mark.value)) + 1.5) * 0.85 * DIGIT / self.inner_width
            for mark in marks
        ]
        in_sight = all(0 <= share <= 1 for share in shares)
        if not (in_sight and 0 < len(marks) <= _MOST_NAMED_MARKS and sum(widths) <= 1):
            return False
        for mark, share, middle in zip(marks, shares, _spread(shares, widths), strict=True):
            self.axes.annotate(
                f"{mark.percent}\n{mark.value}",
                (share, 1),
                (middle, 9),
                xycoords=("data", "axes fraction"),
                textcoords=("data", "offset points"),
                horizontalalignment="center",
                fontsize="small",
                color=INK,
                arrowprops={"arrowstyle": "-", "linewidth": 0.6, "relpos": (0.5, 0), "shrinkB": 0},
                bbox={"pad": 0, "visible": False},
            )
        return True


def _spread(wanted: Sequence[float], widths: Sequence[float]) -> list[float]:
    """The middles of labels from 0 to 1: near where they are wanted, but clear of each other."""
    middles, reach = [], 0.0
    for middle, width in zip(wanted, widths, strict=True):
        middles.append(max(middle, reach + width / 2))
        reach = middles[-1] + width / 2
    reach = 1.0
    for index in reversed(range(len(middles))):
        middles[index] = min(middles[index], reach - widths[index] / 2)
        reach = middles[index] - widths[index] / 2
    return middles
