"""`rvgen.plot`: from values and options to the panels of a plot, and from those to a picture."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from inspect import signature
from typing import Any, NamedTuple, TypeAlias, Unpack

import numpy as np

from rvgen.analysis import points
from rvgen.analysis.axes import Window, some_of
from rvgen.analysis.cumulative import cumulative_plot
from rvgen.analysis.data import Observed, ReadAs, columns_to_plot, dialect_of, kind_for
from rvgen.analysis.histogram import choose_bars
from rvgen.analysis.lines import is_monotone, line_plot
from rvgen.analysis.panels import Captions, Curves, Histogram, Pairs, Panel, Shares
from rvgen.analysis.plot_data import Against, parts_of, quantile_marks, spell_marks, window_for
from rvgen.analysis.plot_groups import RowGroup, spell_group
from rvgen.analysis.quantiles import as_levels
from rvgen.analysis.running_mean import mean_plot
from rvgen.analysis.summaries import Columns, summary
from rvgen.checks import (
    File,
    as_choice,
    as_columns,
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
from rvgen.laws import law_of
from rvgen.laws.continuous import ContinuousLaw

Specs: TypeAlias = Distribution | str | Sequence[Distribution | str] | None
GivenLevels: TypeAlias = Iterable[float] | float | None

KINDS = ("hist", "cdf", "qq", "line", "mean", "lag", "scatter", "explain")
PICTURES = ("png", "svg", "pdf")
MAX_COLUMNS = 12
MAX_PANELS = 36
MAX_LAWS = 6
MAX_BINS = 1000
MAX_ZOOM = 10_000_000
# About so many bins suit a picture.
PICTURE_BINS = 70


class PlotOptions(ReaderOptions, total=False):
    columns: Columns
    by: Columns
    min: float | None
    max: float | None
    log: bool
    against: Specs
    quantiles: GivenLevels
    bins: int | None
    exceed: bool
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
    x_label: str | None = None,
    y_label: str | None = None,
    **options: Unpack[PlotOptions],
) -> None:
    """Draws what `rvgen plot KIND -o PATH` would: a .png, .svg or .pdf. It needs matplotlib.

    `kind` is hist, cdf, qq, line, mean, lag, scatter or explain. The values are an array, a file,
    a data frame or a dict of arrays. `against`, `by`, `columns` and `quantiles` may be lists.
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
    from rvgen.analysis.picture import save_panels

    texts = (None if text is None else str(text) for text in (title, x_label, y_label))
    save_panels(panels, Captions(*texts), path, format)


def make_panels(
    kind: str,
    values: Dataset,
    room: int,
    *,
    columns: Columns = (),
    by: Columns = (),
    min: float | None = None,
    max: float | None = None,
    log: bool = False,
    **own: Any,
) -> Sequence[Panel]:
    """`room` is about how many bins suit the medium. `own` are the options of this kind alone."""
    window = _window(min, max, as_switch("--log", log))
    plotter = _Plotter(
        values, as_columns("--column", columns), as_columns("--by", by), window, room
    )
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


def _levels(quantiles: GivenLevels) -> list[float]:
    return [] if quantiles is None else as_levels(quantiles)


def _with_its_dates(values: Any) -> Any:
    """pandas keeps the dates of a time series in its index, which is no column."""
    index_type = getattr(getattr(values, "index", None), "dtype", None)
    if getattr(index_type, "kind", None) != "M":
        return values
    frame = values.to_frame(values.name or "value") if values.ndim == 1 else values
    return frame.sort_index(kind="stable").reset_index(allow_duplicates=True)


def _check_panels(count: int) -> None:
    if count > MAX_PANELS:
        raise InputError(
            f"this would take {count:,} panels, and the limit is {MAX_PANELS}; choose fewer columns"
            " or groups. plot cdf, line and mean show any number of groups in one panel"
        )


class _Laws(NamedTuple):
    """The distributions of --against."""

    each: list[Against]
    # What they need the values to be read as, and the one whose type raw numbers have.
    kind: ReadAs | None
    like: Distribution | None

    def refuse_labels(self, lacking: str) -> None:
        if self.kind == "labels":
            raise ParameterError(f"--against: labels have no order, and so no {lacking}")

    def warn_if_unfitted(self, observed: Observed) -> None:
        """A family's bare name has its default parameters, where the user may expect a fit."""
        if not self.each or observed.texts is not None or len(observed.values) < 10:
            return
        from rvgen.analysis.candidates import BY_LIKELIHOOD

        for label, law in self.each:
            if label not in BY_LIKELIHOOD or not isinstance(law, ContinuousLaw):
                continue
            # The law puts only 4% of its own values so far out.
            levels = law.cdf_of_values(some_of(observed.values, 1000).astype(float))
            if np.mean(np.abs(levels - 0.5) > 0.48) > 0.5:
                warn(
                    f"--against {label} has the default parameters, which are far from the values;"
                    f" `rvgen fit --family {label} --best` gives a spec that is fitted to them"
                )


class _Plotter(NamedTuple):
    """It has a method for each of the KINDS."""

    values: Dataset
    columns: Sequence[str | int]
    by: Sequence[str | int]
    window: Window
    room: int

    def hist(
        self, against: Specs = None, bins: int | None = None, quantiles: GivenLevels = None
    ) -> list[Histogram]:
        if bins is not None and not 1 <= (bins := as_whole("--bins", bins)) <= MAX_BINS:
            raise ParameterError(f"--bins must be from 1 to {MAX_BINS}, not {bins}")
        laws, levels = self._against(against), _levels(quantiles)
        if levels:
            laws.refuse_labels("--quantiles")
        read, groups = self._read(laws.kind or ("ordered" if levels else "any"), laws.like)
        _check_panels(len(read) * len(groups))
        own_laws, labels = [each.law for each in laws.each], [each.label for each in laws.each]
        panels = []
        for observed in read:
            laws.warn_if_unfitted(observed)
            window = window_for(observed, self.window)
            bars = choose_bars(observed, own_laws, window, bins, self.room, len(groups))
            for group, values in parts_of(observed, groups):
                marks = quantile_marks(observed, values, levels, bars.places)
                panels.append(
                    replace(
                        bars.count(values, own_laws),
                        name=observed.name,
                        group=group,
                        against=labels,
                        marks=marks,
                        notes=[f"Quantiles: {spell_marks(marks)}"] if marks else [],
                    )
                )
        return panels

    def cdf(
        self, against: Specs = None, quantiles: GivenLevels = None, exceed: bool = False
    ) -> list[Curves]:
        laws, levels = self._against(against), _levels(quantiles)
        laws.refuse_labels("CDF; use plot hist")
        exceed = as_switch("--exceed", exceed)
        read, groups = self._read(laws.kind or "ordered", laws.like)
        for observed in read:
            laws.warn_if_unfitted(observed)
        return [
            cumulative_plot(
                each,
                parts_of(each, groups),
                laws.each,
                window_for(each, self.window),
                levels,
                exceed,
            )
            for each in read
        ]

    def qq(self, against: Specs = None) -> list[Pairs]:
        laws = self._against(against)
        if not laws.each:
            raise ParameterError("plot qq needs --against, a distribution")
        laws.refuse_labels("quantiles; use plot hist")
        read, groups = self._read("reals", laws.like)
        _check_panels(len(read) * len(groups) * len(laws.each))
        return [
            panel
            for each in read
            for law in laws.each
            for panel in points.quantile_pairs(each.name, parts_of(each, groups), law, self.window)
        ]

    def line(self, log_x: bool = False, log_y: bool = False) -> list[Curves]:
        low, high, log = self.window
        across = Window(logarithmic=as_switch("--log-x", log_x))
        up = _window(low, high, as_switch("--log-y", log_y) or log)
        dated = self if self.columns else self._replace(values=_with_its_dates(self.values))
        read, groups = dated._read("ordered")
        first, *others = read
        if others and (self.columns or is_monotone(first, groups)):
            return [line_plot(first, each, groups, across, up) for each in others]
        return [line_plot(None, each, groups, across, up) for each in read]

    def mean(self, against: Specs = None) -> list[Curves]:
        from rvgen.laws.moments import moments

        laws, targets = self._against(against), []
        for label, law in laws.each:
            target, absence = moments(law)[0]
            if target is None:
                warn(f"the mean of {label} {absence}")
            else:
                targets.append((label, target))
        read, groups = self._read("reals", laws.like)
        return [mean_plot(each.name, parts_of(each, groups), targets, self.window) for each in read]

    def lag(self, lag: int = 1, zoom: float = 1) -> list[Pairs]:
        if (lag := as_whole("--lag", lag)) < 1:
            raise ParameterError(f"--lag must be 1 or more, not {lag}")
        if not 1 <= as_real("--zoom", zoom) <= MAX_ZOOM:
            raise ParameterError(f"--zoom must be from 1 to {MAX_ZOOM:,}, not {zoom:g}")
        read, groups = self._read("reals")
        _check_panels(len(read) * len(groups))
        return [
            panel
            for each in read
            for panel in points.lagged_pairs(
                each.name, parts_of(each, groups), lag, self.window, zoom
            )
        ]

    def scatter(self, log_x: bool = False, log_y: bool = False) -> list[Pairs]:
        if len(self.columns) not in (0, 2):
            raise ParameterError("give --column twice: first for x, then for y")
        low, high, both = self.window
        across = _window(low, high, as_switch("--log-x", log_x) or both)
        up = _window(low, high, as_switch("--log-y", log_y) or both)
        read, groups = self._read("ordered" if self.columns else "reals", paired=True)
        if len(read) != 2:
            advice = "choose two with --column X --column Y" if read[1:] else "it needs two"
            raise InputError(f"the input has {counted(len(read), 'column')} of numbers; {advice}")
        _check_panels(len(groups))
        return points.scatter(read[0], read[1], groups, across, up)

    def explain(self) -> list[Shares]:
        if not self.columns:
            raise ParameterError("plot explain needs --column, the column to explain")
        if self.window != Window():
            raise ParameterError(
                "plot explain takes no --min, --max or --log: its shares run from 0 to 100%"
            )
        outcome, *inputs = self.columns
        with about("plot explain, as summary"):
            found = summary(self.values, 0.5, columns=inputs, by=self.by, explain=outcome)
        _check_panels(len(found.groups))
        panels = []
        for each in found.groups or [found]:
            assert each.explanation is not None
            size = each[each.explanation.outcome].n
            panels.append(Shares(each.explanation, size, group=spell_group(each.by)))
        return panels

    def _read(
        self, kind: ReadAs, like: Distribution | None = None, paired: bool = False
    ) -> tuple[list[Observed], list[RowGroup]]:
        return columns_to_plot(
            self.values, self.columns, kind, like, by=self.by, most=MAX_COLUMNS, paired=paired
        )

    def _against(self, given: Specs) -> _Laws:
        specs: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        if given is None or not specs:
            return _Laws([], None, None)
        if len(specs) > MAX_LAWS:
            raise ParameterError(f"--against can be given {MAX_LAWS} times, not {len(specs)}")
        with about("--against"):
            distributions = [as_distribution(spec, dialect_of(self.values)) for spec in specs]
            laws = [
                Against(spec if isinstance(spec, str) else each.heading, law_of(each))
                for spec, each in zip(specs, distributions, strict=True)
            ]
        kinds = {kind_for(each.law) for each in laws}
        if "labels" in kinds and len(kinds) > 1:
            raise ParameterError("--against: the distributions must all be of labels, or none")
        return _Laws(laws, kinds.pop() if len(kinds) == 1 else "numbers", distributions[0])
