"""`rvgen.plot`: from values and options to the panels of a plot, and from those to a picture."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from inspect import signature
from typing import Any, NamedTuple, TypeAlias, Unpack

from rvgen.analysis import points
from rvgen.analysis.axes import Window
from rvgen.analysis.calendar_bins import calendar_histogram
from rvgen.analysis.data import Observed, ReadAs, complete_columns, dialect_of, kind_for
from rvgen.analysis.histogram import Histogram, histogram
from rvgen.analysis.sequences import RunningMean, pairs, running_mean
from rvgen.checks import (
    File,
    as_choice,
    as_path,
    as_real,
    as_switch,
    as_whole,
    check_keywords,
    declared_keywords,
)
from rvgen.distributions.base import Distribution
from rvgen.distributions.spec import as_distribution
from rvgen.errors import InputError, ParameterError, RvgenError, about, counted, needs_extra, warn
from rvgen.input.keywords import ReaderOptions
from rvgen.input.reader import Dataset, with_options
from rvgen.laws import ScalarLaw, law_of

Panel: TypeAlias = Histogram | RunningMean | points.Pairs

KINDS = ("hist", "mean", "lag", "scatter", "qq")
PICTURES = ("png", "svg", "pdf")
MAX_PANELS = 12
MAX_BINS = 1000
MAX_ZOOM = 10_000_000
# About so many bins suit a picture.
PICTURE_BINS = 70


class PlotOptions(ReaderOptions, total=False):
    columns: Sequence[str | int] | str | int
    min: float | None
    max: float | None
    log: bool
    against: Distribution | str | None
    bins: int | None
    lag: int
    zoom: float
    log_x: bool
    log_y: bool


@declared_keywords
def plot(
    kind: str,
    values: Dataset,
    path: File,
    *,
    title: str | None = None,
    **options: Unpack[PlotOptions],
) -> None:
    """Draws what `rvgen plot KIND -o PATH` would: a .png, .svg or .pdf. It needs matplotlib.

    `kind` is hist, mean, lag, scatter or qq. The values are an array, a file, a data frame or a
    dict of arrays.
    """
    path = as_path("the path", path)
    if (format := os.path.splitext(path)[1].lower().removeprefix(".")) not in PICTURES:
        raise ParameterError(
            f"-o must end in .png, .svg or .pdf, not {path!r}; for text, redirect with >"
        )
    if find_spec("matplotlib") is None:
        raise RvgenError(f"-o {needs_extra('matplotlib', 'plot')}")
    own: dict[str, Any] = {
        key: value for key, value in options.items() if key not in ReaderOptions.__annotations__
    }
    panels = make_panels(kind, with_options(values, options), PICTURE_BINS, **own)
    against = options.get("against")
    from rvgen.analysis.picture import save_panels

    legend = against.heading if isinstance(against, Distribution) else against
    save_panels(panels, None if title is None else str(title), legend, path, format)


def make_panels(
    kind: str,
    values: Dataset,
    room: int,
    *,
    columns: Sequence[str | int] | str | int = (),
    min: float | None = None,
    max: float | None = None,
    log: bool = False,
    **own: Any,
) -> Sequence[Panel]:
    """`room` is about how many bins suit the medium. `own` are the options of this kind alone."""
    wanted = [columns] if isinstance(columns, str | int) else list(columns)
    plotter = _Plotter(values, wanted, _window(min, max, as_switch("--log", log)), room)
    make = getattr(plotter, as_choice("the plot", kind, KINDS))
    check_keywords(f"plot({kind!r})", own, signature(make).parameters)
    panels: Sequence[Panel] = make(**own)
    return panels


def _window(min: float | None, max: float | None, log: bool) -> Window:
    for flag, end in (("--min", min), ("--max", max)):
        if end is not None and as_real(flag, end) <= 0 and log:
            raise ParameterError(f"{flag} must be above 0 on a logarithmic axis, not {end:g}")
    if min is not None and max is not None and min >= max:
        raise ParameterError(f"--min {min:g} must be below --max {max:g}")
    return Window(min, max, log)


class _Plotter(NamedTuple):
    """It has a method for each of the KINDS."""

    values: Dataset
    columns: Sequence[str | int]
    window: Window
    room: int

    def hist(
        self, against: Distribution | str | None = None, bins: int | None = None
    ) -> list[Histogram]:
        if bins is not None and not 1 <= (bins := as_whole("--bins", bins)) <= MAX_BINS:
            raise ParameterError(f"--bins must be from 1 to {MAX_BINS}, not {bins}")
        like, law = self._against(against)
        read = self._read("any" if law is None else kind_for(law), like)
        return [
            histogram(each, law, self.window, bins, self.room)
            if each.form is None
            else calendar_histogram(each, self.window, bins, self.room)
            for each in read
        ]

    def mean(self, against: Distribution | str | None = None) -> list[RunningMean]:
        like, law = self._against(against)
        target = None
        if law is not None:
            from rvgen.laws.moments import moments

            target, absence = moments(law)[0]
            if target is None:
                warn(f"the mean of {against} {absence}")
        return [running_mean(each, target, self.window) for each in self._read("reals", like)]

    def lag(self, lag: int = 1, zoom: float = 1) -> list[points.Pairs]:
        if (lag := as_whole("--lag", lag)) < 1:
            raise ParameterError(f"--lag must be 1 or more, not {lag}")
        if not 1 <= as_real("--zoom", zoom) <= MAX_ZOOM:
            raise ParameterError(f"--zoom must be from 1 to {MAX_ZOOM:,}, not {zoom:g}")
        return [pairs(each, lag, self.window, zoom) for each in self._read("reals")]

    def scatter(self, log_x: bool = False, log_y: bool = False) -> list[points.Pairs]:
        if len(self.columns) not in (0, 2):
            raise ParameterError("give --column twice: first for x, then for y")
        low, high, both = self.window
        across = _window(low, high, as_switch("--log-x", log_x) or both)
        up = _window(low, high, as_switch("--log-y", log_y) or both)
        if len(read := self._read("reals", least=2)) != 2:
            advice = "choose two with --column X --column Y" if read[1:] else "it needs two"
            raise InputError(f"the input has {counted(len(read), 'column')} of numbers; {advice}")
        return [points.scatter(read[0], read[1], across, up)]

    def qq(self, against: Distribution | str | None = None) -> list[points.Pairs]:
        like, law = self._against(against)
        if law is None:
            raise ParameterError("plot qq needs --against, a distribution")
        if kind_for(law) == "labels":
            raise ParameterError(
                "--against: labels have no order, and so no quantiles; use plot hist"
            )
        return [points.quantile_pairs(each, law, self.window) for each in self._read("reals", like)]

    def _read(
        self, kind: ReadAs, like: Distribution | None = None, least: int = 1
    ) -> list[Observed]:
        return complete_columns(self.values, self.columns, kind, like, least=least, most=MAX_PANELS)

    def _against(
        self, spec: Distribution | str | None
    ) -> tuple[Distribution | None, ScalarLaw | None]:
        if spec is None:
            return None, None
        with about("--against"):
            distribution = as_distribution(spec, dialect_of(self.values))
            return distribution, law_of(distribution)
