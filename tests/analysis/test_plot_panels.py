"""What plots hold, against NumPy, SciPy, brute force and `summary`."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import rvgen
from rvgen.analysis.abbreviations import abbreviated
from rvgen.analysis.panels import Captions
from rvgen.analysis.picture import draw_figure
from rvgen.analysis.plots import make_panels

pytestmark = pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")


@pytest.fixture
def random():
    return np.random.default_rng(1)


def panel_of(kind, values, **options):
    (panel,) = make_panels(kind, values, 20, **options)
    return panel


def chi_square_passes(panel):
    counts, expected = panel.counts, panel.expected[0]
    used = expected > 5
    return stats.chi2.sf(((counts - expected)[used] ** 2 / expected[used]).sum(), used.sum()) > 1e-4


def test_the_first_bar_of_rounded_values_expects_half_a_step(random):
    values = random.exponential(size=100_000).round(1)
    found = panel_of("hist", values, against="exp", max=1)
    assert found.labels[:2] == ["0.0", "0.1"] and found.counts[0] == np.count_nonzero(values == 0)
    assert found.expected[0][0] == pytest.approx(1e5 * stats.expon.cdf(0.05))


ROUNDINGS = {
    "tenths": lambda x: x.round(1),
    "hundredths": lambda x: x.round(2),
    "whole": lambda x: x.round(),
    "even": lambda x: 2 * (x / 2).round(),
    "midpoints": lambda x: 5 * np.floor(x / 5) + 2.5,
    "inches": lambda x: (2.54 * (x / 2.54).round()).round(2),
    "thirds": lambda x: (3 * x).round() / 3,
    "single": lambda x: x.round(1).astype(np.float32),
    "two digits": lambda x: np.array([float(f"{each:.2g}") for each in x]),
}


@pytest.mark.parametrize("options", [{}, {"bins": 17}, {"log": True}, {"min": 20, "max": 31}])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounded_values_meet_their_law(random, rounding, options):
    values = ROUNDINGS[rounding](random.gamma(4, 8, 20_000))
    found = panel_of("hist", values, against="gamma --shape 4 --scale 8", **options)
    assert chi_square_passes(found)
    apart = sum(each.size for each in [*found.before, *found.after])
    assert found.counts.sum() + apart == len(values)


@pytest.mark.parametrize("bins", [None, 7, 33])
@pytest.mark.parametrize(("step", "count"), [(2, 12), (2, 90), (5, 45), (0.25, 70), (2.54, 50)])
def test_even_values_make_no_comb(step, count, bins):
    values = np.tile(step * np.arange(count), 30).round(2)
    counts = panel_of("hist", values, bins=bins).counts
    assert len(set(counts[1:-1])) == 1 and counts.min() > 0


def test_a_bin_on_a_grid_holds_what_its_label_says(random):
    values = (random.normal(size=3000) * 4).round() / 4
    found = panel_of("hist", values, bins=6)
    for label, count in zip(found.labels, found.counts, strict=True):
        first, last = map(float, label.split(" to "))
        assert count == np.count_nonzero((values >= first) & (values <= last))


def test_counts_that_a_law_expects_keep_their_empty_bars():
    values = [0, 2, 4, 6] * 20
    assert panel_of("hist", values).labels == list("0246")
    assert panel_of("hist", values, against="discrete --values 0,2,4,6").labels == list("0246")
    assert panel_of("hist", values, against="poisson --mean 3").labels == list("0123456")


def test_logarithmic_bins_of_counts_fall_as_the_counts_do(random):
    counts = panel_of("hist", random.zipf(2, 50_000), log=True).counts
    assert len(counts) > 4 and (np.diff(counts[counts > 50]) < 0).all()


def test_zeros_are_not_below_the_first_logarithmic_bin(random):
    values = np.append(random.uniform(2e5, 3e5, 500), [0, 0, -1])
    zeros, below = panel_of("hist", values, log=True).before
    assert (zeros.label, zeros.size, below.size) == ("0 or less", 3, 0)


def test_groups_share_their_bins_and_keep_their_own_rows(random):
    x = np.ma.masked_array(random.normal(size=400), random.random(400) < 0.1)
    group = np.ma.masked_array(random.choice([10, 9, 100], 400), random.random(400) < 0.1)
    panels = make_panels("hist", {"x": x, "g": group}, 20, by="g")
    assert [each.group for each in panels] == ["g = 9", "g = 10", "g = 100"]
    for panel, value in zip(panels, [9, 10, 100], strict=True):
        own = x[(group == value).filled(False)].compressed()
        assert panel.counts.tolist() == np.histogram(own, panels[0].edges)[0].tolist()


def test_a_gap_in_one_column_costs_another_nothing():
    panels = make_panels("hist", {"a": [1, None, 3], "b": [4, 5, 6]}, 20)
    assert [each.size for each in panels] == [2, 3]


@pytest.mark.parametrize("size", [30, 20_000])
def test_the_cdf_is_scipys(random, size):
    values = random.normal(size=size).round(3)
    found = panel_of("cdf", values, against=["normal", "exp"])
    (line,), ecdf = found.lines, stats.ecdf(values)
    assert line.y[1::2] == pytest.approx(ecdf.cdf.evaluate(line.x[1::2]))
    assert line.y[::2] == pytest.approx(ecdf.cdf.evaluate(line.x[::2] - 1e-9))
    for drawn, law in zip(found.laws, [stats.norm, stats.expon], strict=True):
        assert drawn.y == pytest.approx(law.cdf(drawn.x))
    (line,) = panel_of("cdf", values, exceed=True).lines
    assert 10 ** line.y[1::2] == pytest.approx(ecdf.sf.evaluate(line.x[1::2]))
    assert set(np.sort(values)[-10:]) <= set(line.x)


@pytest.mark.parametrize("kind", ["hist", "cdf"])
def test_marks_are_the_quantiles_of_summary(random, kind):
    values = random.lognormal(size=500)
    wanted = list(rvgen.summary(values, [0.1, 0.95])[0].quantiles.values())
    marks = panel_of(kind, values, quantiles=[0.95, 0.1]).marks
    assert [each.place for each in marks] == pytest.approx(wanted)
    assert [float(each.value) for each in marks] == pytest.approx(wanted, rel=1e-3)
    marks = panel_of(kind, values, quantiles=[0.95, 0.1], log=True).marks
    assert [10**each.place for each in marks] == pytest.approx(wanted)
    days = np.datetime64("2026-01-01") + np.arange(11)
    assert panel_of(kind, days, quantiles=0.5).marks[0].value == "2026-01-06"


def test_a_line_breaks_at_a_gap_and_keeps_its_rows():
    (line,) = panel_of("line", [5, None, 7, 6]).lines
    np.testing.assert_array_equal([line.x, line.y], [[1, 2, 3, 4], [5, np.nan, 7, 6]])


def test_the_first_column_is_x_if_it_is_named_or_in_order():
    def axes(values, **options):
        panels = make_panels("line", values, 20, **options)
        return [(each.x_axis.name, each.y_axis.name) for each in panels]

    assert axes({"t": [3, 2, 1], "y": [1, 5, 2]}) == [("t", "y")]
    assert axes({"t": [1, 3, 2], "y": [1, 5, 2]}) == [("row", "t"), ("row", "y")]
    runs = {"run": [1, 1, 2, 2], "step": [1, 2, 1, 2], "y": [4, 2, 3, 1]}
    assert axes(runs, by="run") == [("step", "y")]
    (line,) = panel_of("line", {"t": [1, 3, 2], "y": [1, 5, 2]}, columns=["t", "y"]).lines
    assert (line.x.tolist(), line.y.tolist()) == ([1, 2, 3], [1, 2, 5])
    with pytest.warns(rvgen.RvgenWarning, match="--by gives each run"):
        axes(runs, columns=["step", "y"])


def test_a_long_line_keeps_its_spikes(random):
    values = random.random(100_000)
    values[[12_345, 77_777]] = 9, -9
    (line,) = panel_of("line", values).lines
    assert len(line.x) <= 8000
    assert line.x[[line.y.argmax(), line.y.argmin()]] == pytest.approx([12_346, 77_778], abs=50)


def test_many_runs_are_drawn_as_the_quantiles_of_those_that_reach_each_step(random):
    walks = random.normal(size=(40, 10)).cumsum(axis=1)
    walks[:15, 6:] = np.nan
    run, step = np.nonzero(~np.isnan(walks))
    found = panel_of("line", {"run": run, "step": step, "x": walks[run, step]}, by="run")
    (median,), (outer, inner) = found.lines, found.bands
    drawn = np.array([outer.low, inner.low, median.y, inner.high, outer.high])
    assert drawn == pytest.approx(np.nanquantile(walks, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0))
    assert "25 at the right end" in found.notes[0]


def test_the_band_of_the_mean_is_the_interval_of_summary(random):
    values = random.normal(size=1000) + random.normal(size=100).repeat(10)
    found = panel_of("mean", values)
    (band,) = found.bands
    for at in -20, -1:
        wanted = rvgen.summary(values[: int(band.x[at])])[0].mean_interval
        assert (band.low[at], band.high[at]) == pytest.approx(wanted)
    assert "no 95% interval" in panel_of("mean", random.pareto(0.7, 5000)).notes[0]


def test_scatter_keeps_each_pair_in_its_group():
    given = {"x": [1, None, 3, 4], "y": [5, 6, 7, 8], "g": ["b", "a", "a", "b"]}
    found = panel_of("scatter", given, by="g")
    assert found.groups == ["g = a", "g = b"]
    assert list(zip(found.members, found.x, found.y, strict=True)) == [
        (0, 3, 7),
        (1, 1, 5),
        (1, 4, 8),
    ]


def test_no_lagged_pair_spans_two_groups():
    panels = make_panels("lag", {"x": [1, 7, 2, 8, 3], "g": list("ababa")}, 20, by="g")
    assert [(each.x.tolist(), each.y.tolist()) for each in panels] == [([1, 2], [2, 3]), ([7], [8])]


def test_explain_draws_the_shares_of_ishigami(random):
    a, b, c = random.uniform(-np.pi, np.pi, (3, 10_000))
    given = {"a": a, "b": b, "c": c, "y": np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)}
    axes = draw_figure([panel_of("explain", given, columns="y")], Captions()).axes[0]
    assert [each.get_text() for each in axes.get_yticklabels()][:3] == ["b", "a", "c"]
    widths = [bar.get_width() for bar in axes.patches]
    assert widths == pytest.approx([0.4424, 0.3139, 0, 0.2437], abs=0.03)


def test_ticks_do_not_collide(random):
    given = {
        "close": random.triangular(4990, 5000, 5010, 2000),
        "narrow": 1e9 + random.normal(size=2000) / 1000,
        "huge": random.normal(size=2000) * 1e306,
        "at": np.datetime64("2026-03-01T09:00:00") + random.integers(40_000, size=2000),
    }
    figure = draw_figure(make_panels("hist", given, 70), Captions())
    figure.draw_without_rendering()
    for axes in figure.axes:
        boxes = [each.get_window_extent() for each in axes.get_xticklabels()]
        assert len(boxes) >= 2 and all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_a_group_has_one_colour_in_all_panels():
    given = {"g": list("aabb"), "x": [None, None, 1, 2], "y": [1, 2, 3, 4]}
    first, second = draw_figure(make_panels("cdf", given, 70, by="g"), Captions()).axes
    assert first.lines[0].get_color() == second.lines[2].get_color() != second.lines[0].get_color()


def test_long_labels_can_be_told_apart():
    labels = [f"{'the same ' * 6}{word} {'again ' * tail}" for word in "ab" for tail in (0, 9)]
    found = abbreviated([*labels, "short", "x" * 99], 24)
    assert len(set(found)) == 6 and max(map(len, found)) == 24 and "short" in found
