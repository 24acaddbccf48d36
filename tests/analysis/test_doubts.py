"""Where a summary, a fit or a plot could mislead, it says so."""

import json

import numpy as np
import pandas as pd
import pytest

import rvgen
from rvgen.analysis import tallies
from rvgen.analysis.plots import make_panels
from rvgen.errors import ParameterError, RvgenWarning
from rvgen.parallel import in_background

NOISE = np.random.default_rng(1).normal(size=2000)


def csv_of(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize("by", ["", "--by half"])
def test_csv_warns_where_its_standard_error_fails(run, by):
    row = np.arange(2000)
    given = csv_of(id=row, half=row % 2, plain=NOISE, walk=NOISE.cumsum(), ratio=1 / NOISE)
    line = f"summary --csv --column id --column plain --column walk --column ratio {by}"
    assert "does not hold for 'walk', 'ratio'," in run(line, given).stderr


def test_csv_says_where_the_shares_of_a_named_column_are(run):
    given = "plan,x,y\nfree,1,3\npro,5,4\nfree,2,1\n"
    assert "--json has their shares" in run("summary --csv --column plan", given).stderr
    assert not run("summary --csv", given).stderr
    assert "an option of its own" in run("summary --column plan,x", given).error


def test_timestamps_that_were_not_counted_leave_a_true_bound_on_the_shares(monkeypatch):
    monkeypatch.setattr(tallies, "_MOST_TIMES_AS_LABELS", 2)
    days = ["2026-01-01", "2026-01-02"]
    chunks = [days, days + days[:1] * 2, ["soon"]]
    with pytest.warns(RvgenWarning, match="soon"):
        found = rvgen.summary({"day": chunk} for chunk in chunks)[0]
    assert (found.kind, found.n) == ("label", 7)
    assert found.shares[days[0]] < 4 / 7 <= found.shares[days[0]] + found.share_error + 1e-12


def test_groups_that_threads_share_have_the_figures_of_pandas(monkeypatch):
    monkeypatch.setattr(tallies, "_SORTED_ROWS", 300)
    monkeypatch.setattr(tallies, "_LEAST_THREADED", 1)
    monkeypatch.setattr(tallies, "thread_count", lambda _: 2)
    frame = pd.DataFrame({"x": np.where(NOISE > 1.5, np.nan, NOISE)})
    frame["g"] = np.random.default_rng(2).integers(1 + np.arange(2000) // 12)
    chunks = (frame[start : start + 100] for start in range(0, 2000, 100))
    found = [each["x"] for each in rvgen.summary(chunks, 0.5, by="g").groups]
    expected = frame.groupby("g").x.agg(["size", "count", "mean", "median"]).to_numpy()
    figures = [[x.n + x.missing, x.n, x.mean, x.quantiles[0.5]] for x in found]
    np.testing.assert_allclose(np.array(figures, float), expected)


def test_work_in_the_background_raises_where_it_is_awaited():
    with pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0, threads=2)()


def test_what_pandas_users_may_give():
    frame = pd.DataFrame({"g": [1, 1, 2], "x": [1.0, 2, 4]})
    for grouped in frame.groupby("g"), frame.groupby("g").x:
        with pytest.raises(ParameterError, match="by="):
            rvgen.summary(grouped)
    with pytest.warns(RvgenWarning, match="'<5' among numbers"):
        rvgen.summary({"x": [1, 2, None, "<5", 6]})
    assert rvgen.summary(range(1, 11), tail_mean="80%")[0].tail_mean == 9.5

    counts = pd.Series([0] * 109 + [1] * 65 + [2] * 22 + [3] * 3 + [4]).value_counts()
    with pytest.warns(RvgenWarning, match="values in its index"):
        rvgen.fit(counts, "poisson")
    advised = rvgen.fit(counts.reset_index(), "poisson", weight_column="count")
    assert advised[0].parameters["mean"] == pytest.approx(0.61)


def test_a_time_series_is_drawn_against_its_dates():
    series = pd.Series([3.0, 1, 2], pd.date_range("2026-01-01", periods=3, name="day"), name="x")
    (panel,) = make_panels("line", series, 70)
    assert panel.heading.startswith("x against day")


def test_a_bare_family_far_from_the_values_leads_to_fit(run):
    assert "rvgen fit" in run("plot hist --against normal", csv_of(x=NOISE + 50)).stderr
    assert not run("plot hist --against normal", csv_of(x=NOISE)).stderr


@pytest.mark.parametrize(("last", "is_doubted"), [(25, False), (35, True)])
def test_classes_of_unequal_width(run, last, is_doubted):
    given = csv_of(middle=[5, 15, last], n=[90, 80, 70])
    found = json.loads(run("fit --weight-column n --family exp --json", given).text)
    assert any("unequal" in note for note in found["notes"]) == is_doubted


@pytest.mark.parametrize("first", ["10=1,90=2", "10=5", "25=100,75=200", "150=1000"])
def test_the_last_of_contradicting_percentiles_counts(run, first):
    line = "fit --family lognormal --percentiles"
    found = run(f"{line} {first} --percentiles 10=5,90=20")
    assert found.text == run(f"{line} 10=5,90=20").text and "only the last" in found.stderr


def test_a_law_beyond_the_reach_of_integration(run):
    line = "describe cauchy --loc -1e308 --scale 1e300 --min 1e308 --max 1.5e308"
    assert "use larger units" in run(line).error
    assert "may be wrong" in run("describe custom --pdf x --min 0 --max 1.5e308").stderr
