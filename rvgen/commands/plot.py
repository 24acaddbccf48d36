"""`rvgen plot`."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import click

from rvgen import system
from rvgen.commands import options
from rvgen.commands.input import columns_option, input_options, list_option
from rvgen.commands.pages import Group, HelpRows, Page
from rvgen.errors import ParameterError, warn
from rvgen.formula.numbers import parse_probability
from rvgen.input.data_file import DataFile
from rvgen.output.sink import is_stdout

# About so many bins suit a terminal.
TERMINAL_BINS = 20
USUAL_KIND = "hist"
# Why an option belongs to some kinds of plot alone.
PURPOSES = {
    "--against": "overlays what a distribution expects of one column",
    "--bins": "sets the number of bars",
    "--exceed": "turns a CDF round",
    "--lag": "pairs each value with a later one",
    "--log": "shapes an axis of values",
    "--log-x": "shapes one of two axes of values",
    "--log-y": "shapes one of two axes of values",
    "--max": "ends an axis of values",
    "--min": "starts an axis of values",
    "--quantiles": "marks places in a distribution",
    "--zoom": "magnifies the pairs of a value and a later one",
}


@dataclass(frozen=True)
class Canvas:
    """Where a plot goes: to a picture, or else to the terminal."""

    output: str | None
    width: int | None
    height: int | None
    ascii: bool
    title: str | None
    x_label: str | None
    y_label: str | None

    def __post_init__(self) -> None:
        for flag, size, least in (("--width", self.width, 30), ("--height", self.height, 8)):
            if size is not None and not least <= size <= 1000:
                raise ParameterError(f"{flag} must be from {least} to 1000, not {size}")
        if not is_stdout(self.output) and (self.width or self.height or self.ascii):
            raise ParameterError("--width, --height and --ascii are for the terminal, not for -o")

    def draw(self, kind: str, source: DataFile, **wanted: Any) -> None:
        from rvgen.analysis.panels import Captions
        from rvgen.analysis.plots import make_panels, plot

        captions = Captions(self.title, self.x_label, self.y_label)
        if self.output is not None and not is_stdout(self.output):
            plot(kind, source, self.output, **captions._asdict(), **wanted)
            return
        panels = make_panels(kind, source, self.height or TERMINAL_BINS, **wanted)
        from rvgen.commands.reports.console import Screen
        from rvgen.commands.reports.terminal_plot import draw_panels

        screen = Screen(self.width, self.ascii)
        screen.show(draw_panels(panels, captions, screen, self.height))


canvas_options = options.bundle(
    "canvas",
    Canvas,
    click.option(
        "-o",
        "--output",
        type=options.FILE,
        help="Draw a .png, .svg or .pdf picture. Needs matplotlib.",
    ),
    click.option("--title", metavar="TEXT", help="A title above the plot."),
    click.option("--x-label", metavar="TEXT", help="A name for the picture's horizontal axis."),
    click.option("--y-label", metavar="TEXT", help="A name for its vertical axis."),
    click.option(
        "--width", type=options.WHOLE, help="Most columns; 30 or more.  [default: the terminal's]"
    ),
    click.option("--height", type=options.WHOLE, help="Lines for each plot, roughly; 8 or more."),
    click.option("--ascii", is_flag=True, help="Draw with ASCII characters only."),
)
quantiles_option = list_option(
    "--quantiles",
    options.list_of("P", parse_probability),
    "Mark the quantiles at these levels, as 0.95 or 95%.",
)
log_xy_options = options.together(
    click.option("--log-x", is_flag=True, help="Make only the x axis logarithmic."),
    click.option("--log-y", is_flag=True, help="Make only the y axis logarithmic."),
)


def by_option(what: str) -> options.Decorator:
    help = f"{what} for each value of this column. Repeat it to combine columns."
    return click.option("--by", metavar="C", multiple=True, help=help)


def plot_options(for_each_group: str, columns: str = "all, up to 12") -> options.Decorator:
    return options.together(
        input_options,
        columns_option(columns),
        by_option(for_each_group),
        click.option("--min", type=options.REAL, help="Where the axis of values starts."),
        click.option("--max", type=options.REAL, help="Where it ends."),
        click.option(
            "--log", is_flag=True, help="Make it logarithmic. Values up to 0 are counted apart."
        ),
        canvas_options,
        options.quiet_option,
    )


def against_option(action: str, required: bool = False) -> options.Decorator:
    return click.option(
        "--against",
        metavar="DISTRIBUTION",
        multiple=True,
        required=required,
        help=f"{action} of one, such as 'normal --sd 2'. Repeat it for more.",
    )


class PlotKind(Page):
    """A kind of plot, which says why it refuses an option of another."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if (flag := error.option_name) not in PURPOSES:
                raise
            kinds = [
                name
                for name, kind in command.commands.items()
                if any(flag in each.opts for each in kind.params)
            ]
            raise ParameterError(
                f"plot {self.name} takes no {flag}, which {PURPOSES[flag]};"
                f" it is for plot {', '.join(kinds)}"
            ) from None


class Plots(Group):
    noun = "plot"
    command_class = PlotKind

    def listing(self) -> dict[str, HelpRows]:
        return {"Plots": [(name, each.short_help or "") for name, each in self.commands.items()]}

    def implied_command(self, args: Sequence[str]) -> str | None:
        if not args:
            return None if sys.stdin is None or system.is_terminal(sys.stdin) else USUAL_KIND
        # A kind in the wrong place is an error, unless it may be the value of an option.
        free = [word for before, word in pairwise(["", *args]) if not before.startswith("-")]
        if args[0] in ("-h", "--help") or any(word in self.commands for word in free):
            return None
        # A plain word that names no file is a slip for a kind.
        return None if args[0].isalpha() and not os.path.exists(args[0]) else USUAL_KIND

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        is_completing_kind = ctx.resilient_parsing and not args
        if not is_completing_kind and (kind := self.implied_command(args)):
            args = [kind, *args]
        return super().parse_args(ctx, args)


@click.group(
    "plot",
    cls=Plots,
    subcommand_metavar="[PLOT] [OPTIONS] [FILE]",
    options_metavar="",
    examples=[
        "rvgen sample exp -n 1e4 --seed 1 | rvgen plot",
        "rvgen sample exp -n 1e4 --seed 1 | rvgen plot cdf --against exp",
    ],
)
def command() -> None:
    """Plot values in the terminal, or in a picture.

    With no PLOT it is `hist`. FILE, or standard input, may come from any program, and hold up to
    50,000,000 values. Most plots show each column in a panel of its own.
    """


@command.command(
    short_help="A histogram, or bars for discrete values and labels.",
    examples=[
        "rvgen sample normal -n 1e4 | rvgen plot hist --against normal",
        "rvgen sample discrete --values red,blue --weights 3,1 -n 1k | rvgen plot hist",
    ],
)
@against_option("Overlay the expected counts")
@click.option("--bins", type=options.WHOLE, help="How many bins, or labels, to show at most.")
@quantiles_option
@plot_options("A plot")
def hist(canvas: Canvas, **wanted: Any) -> None:
    """Plot a histogram, or bars for discrete values and labels.

    Bins follow the rounding of the values. A tail long enough to flatten the picture is cut off,
    and its values are counted apart.
    """
    if canvas.height and wanted["bins"]:
        warn("--height has no effect with --bins, since each bin takes a line")
    canvas.draw("hist", **wanted)


@command.command(
    short_help="The share of the values up to each one, or beyond it.",
    examples=[
        "rvgen sample lognormal -n 1e4 | rvgen plot cdf --quantiles 50%,95%",
        "rvgen sample t --df 3 -n 1e4 | rvgen plot cdf --exceed --against normal",
    ],
)
@click.option(
    "--exceed", is_flag=True, help="Plot the chance of exceeding each value, on a logarithmic axis."
)
@against_option("Overlay the CDF")
@quantiles_option
@plot_options("A line")
def cdf(canvas: Canvas, **wanted: Any) -> None:
    """Plot the empirical CDF: the share of the values at or below each one.

    Over 12 groups of --by are drawn as their median, in bands of quantiles.
    """
    canvas.draw("cdf", **wanted)


@command.command(
    short_help="A column down the rows, or a second against a first.",
    examples=[
        "rvgen table -n 500 z=normal x='= cumsum(z)' | rvgen plot line --column x",
        "rvgen table -n 90 k='integer --high 3' x=exp | rvgen plot line --by k",
    ],
)
@log_xy_options
@plot_options("A line")
def line(canvas: Canvas, **wanted: Any) -> None:
    """Plot a column down the rows, or a second against a first.

    With --column twice or more, the first is x, and the points are joined from left to right.
    With none, the first column is x if it only rises or only falls, as a step or a date does.
    --min, --max and --log hold for y.

    With --by run, each run has a line. Over 12 are drawn as their median, in bands from 25% to 75%
    and from 5% to 95%.
    """
    canvas.draw("line", **wanted)


@command.command(
    short_help="The running mean, which shows the law of large numbers.",
    examples=["rvgen sample bernoulli -p 0.5 -n 1000 | rvgen plot mean --against bernoulli"],
)
@against_option("Overlay the mean")
@plot_options("A line")
def mean(canvas: Canvas, **wanted: Any) -> None:
    """Plot the mean of the first n values against n.

    The band is the 95% interval that `summary` would give at each n. Beyond 10,000 values, the
    axis of n is logarithmic.
    """
    canvas.draw("mean", **wanted)


@command.command(
    short_help="Each value against the next, which shows an LCG's lattice.",
    examples=[
        "rvgen lcg -a 137 -c 187 -m 2048 --seed 0 -n 2000 | rvgen plot lag",
        "rvgen lcg --preset minstd0 --seed 1 -n 1e6 | rvgen plot lag --zoom 2000",
    ],
)
@click.option("--lag", type=options.COUNT, default=1, help="How far on.  [default: 1]")
@click.option(
    "--zoom", type=options.REAL, metavar="K", default=1, help="Show the first 1/K of the x axis."
)
@plot_options("A plot")
def lag(canvas: Canvas, **wanted: Any) -> None:
    """Plot each value against the next.

    Where the points would fill the picture, their density is shaded. To see the lattice of an LCG
    with a large modulus, give --zoom.
    """
    canvas.draw("lag", **wanted)


@command.command(
    short_help="One column against another.",
    examples=["rvgen table -n 500 a=normal b=exp --correlate a,b=0.8 | rvgen plot scatter"],
)
@log_xy_options
@plot_options("A colour", columns="both of two")
def scatter(canvas: Canvas, **wanted: Any) -> None:
    """Plot one column against another.

    Give --column twice, x and then y, unless the file has just two columns of numbers. --min,
    --max and --log hold for both axes. Where the points would fill the picture, their density is
    shaded.
    """
    canvas.draw("scatter", **wanted)


@command.command(
    short_help="The values' quantiles against a distribution's.",
    examples=["rvgen sample t --df 4 -n 500 | rvgen plot qq --against normal"],
)
@against_option("Compare with the quantiles", required=True)
@plot_options("A plot")
def qq(canvas: Canvas, **wanted: Any) -> None:
    """Plot the values' quantiles against a distribution's.

    The i-th least of n values is drawn above the distribution's quantile at (i - 1/2)/n. Values
    that follow the distribution lie along the line; a heavier upper tail bends above it. Of more
    than 800 values, a selection is drawn that includes the most extreme.
    """
    canvas.draw("qq", **wanted)


@command.command(
    short_help="Which columns drive one, as in `summary --explain`.",
    examples=["rvgen table -n 1e4 a=normal b=exp y='= a + 2*b' | rvgen plot explain --column y"],
)
@click.option(
    "--column",
    "columns",
    metavar="C",
    multiple=True,
    required=True,
    help="The column to explain. Repeat it to name those to explain it by, if not all.",
)
@by_option("A plot")
@input_options
@canvas_options
@options.quiet_option
def explain(canvas: Canvas, **wanted: Any) -> None:
    """Plot the share of a column's variance that each other column explains alone.

    The figures are those of `summary --explain`, and FILE may be of any length. Shares overlap
    when columns are correlated, or are made from one another.
    """
    if canvas.height:
        raise ParameterError("plot explain takes no --height, since each column takes a line")
    canvas.draw("explain", **wanted)
