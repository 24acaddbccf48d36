"""What a plot holds, ready to be drawn in the terminal or in a picture."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.analysis.axes import Axis
from rvgen.analysis.sensitivity import Explanation
from rvgen.arrays import Array, Floats, Ints

# So many groups can be told apart in one panel, by their colours or their symbols.
MAX_COLOURS = 12
_CHUNK = 1 << 16


class Captions(NamedTuple):
    """The user's own words. None leaves the usual ones."""

    title: str | None = None
    x_label: str | None = None
    y_label: str | None = None

    def across(self, usual: str) -> str:
        return usual if self.x_label is None else self.x_label

    def up(self, usual: str) -> str:
        return usual if self.y_label is None else self.y_label


class Mark(NamedTuple):
    """A quantile, at its place on the horizontal axis."""

    level: float
    place: float
    value: str
    # The line that it belongs to.
    line: int = 0
    # The place of its level on the vertical axis, if that is one of levels.
    height: float = 0

    @property
    def percent(self) -> str:
        return f"{100 * self.level:.12g}%"


@dataclass(frozen=True, kw_only=True)
class _Panel:
    # The column and the group of --by that it is about, if there is just one.
    name: str = ""
    group: str = ""
    # The distributions of --against, as they were typed.
    against: Sequence[str] = ()
    # Lines for the reader, below the heading.
    notes: Sequence[str] = ()

    @property
    def subject(self) -> str:
        return ", ".join(filter(None, (self.name, self.group)))


class Tally(NamedTuple):
    """Some of the values, such as those that have no bar, and how many each law expects."""

    label: str
    size: int
    expected: Sequence[float] = ()

    @property
    def is_worth_showing(self) -> bool:
        return self.size > 0 or max(self.expected, default=0) >= 5


@dataclass(frozen=True)
class Histogram(_Panel):
    size: int
    labels: list[str]
    counts: Ints
    # The places of the bars' ends on the axis. With no axis, bar k stands about the place k.
    edges: Floats
    axis: Axis | None
    _: KW_ONLY
    before: Sequence[Tally] = ()
    after: Sequence[Tally] = ()
    # For each law, the counts that it expects.
    expected: Sequence[Floats] = ()
    # For each law that has a density: places, and the count expected in a bin about each.
    curves: Sequence["tuple[Floats, Floats] | None"] = ()
    marks: Sequence[Mark] = ()
    has_labels: bool = False
    # Whether each bar is one value, and not a range.
    has_single_values: bool = False
    # Of the bins of dates or times, in words. Their labels are their starts.
    bin_width: str | None = None


class Line(NamedTuple):
    """Places on the two axes. x never falls, and a y of NaN is a gap."""

    label: str
    x: Floats
    y: Floats


class Band(NamedTuple):
    label: str
    x: Floats
    low: Floats
    high: Floats
    # The line that it surrounds. Of one line's bands, the widest comes first.
    line: int = 0


@dataclass(frozen=True)
class Curves(_Panel):
    heading: str
    x_axis: Axis
    y_axis: Axis
    lines: Sequence[Line]
    _: KW_ONLY
    bands: Sequence[Band] = ()
    # A line for each distribution of --against that has one.
    laws: Sequence[Line] = ()
    # If there are marks, the last of the notes spell them out, one for each line.
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Pairs(_Panel):
    """The places of the points that lie on both axes."""

    x: Array
    y: Array
    x_axis: Axis
    y_axis: Axis
    left_out: int
    _: KW_ONLY
    # If these are quantiles, of how many values. They belong on the line y = x.
    quantiles_of: int | None = None
    # If the points are of several groups: their labels, and which of them each point is in.
    groups: Sequence[str] = ()
    members: "Ints | None" = None

    def diagonal(self, points: int) -> Floats:
        """Points along the part of the line y = x that is in sight."""
        low, high = max(self.x_axis.low, self.y_axis.low), min(self.x_axis.high, self.y_axis.high)
        return np.linspace(low, high, points if low < high else 0)

    def grid(self, rows: int, columns: int) -> Ints:
        """How many pairs fall in each cell. Row 0 is the lowest."""
        axes = (self.y, self.y_axis, rows), (self.x, self.x_axis, columns)
        counts = np.zeros(rows * columns, np.int64)
        for start in range(0, len(self.x), _CHUNK):
            row, column = (
                (axis.shares(part[start : start + _CHUNK]) * cells).astype(int).clip(0, cells - 1)
                for part, axis, cells in axes
            )
            counts += np.bincount(row * columns + column, minlength=len(counts))
        return counts.reshape(rows, columns)


@dataclass(frozen=True)
class Shares(_Panel):
    """What drives a column."""

    explanation: Explanation
    # How many values the column has. The explanation may rest on a sample of them.
    size: int


Panel: TypeAlias = Histogram | Curves | Pairs | Shares
