"""The mean's interval: against SciPy, and a quick form of tools/interval_coverage.py."""

import json

import numpy as np
import pytest
from scipy import stats

import rvgen
from rvgen.analysis.mean_interval import t_quantile
from tools.interval_coverage import SOURCES, coverage, waits

BY_NAME = {source.name: source for source in SOURCES}
RUNS = 100


def summarised(values):
    return rvgen.summary(values)[0]


def test_students_quantiles():
    dfs = [*range(1, 40), 1000, 10**9]
    assert list(map(t_quantile, dfs)) == pytest.approx(stats.t.ppf(0.975, dfs), abs=1e-6)


def test_a_plain_symmetric_sample_gets_the_textbooks_interval():
    values = [3, 9, 4, 6, 8]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert summarised(values).mean_interval == pytest.approx(tuple(expected))


@pytest.mark.parametrize("hits", [0, 1, 7, 10_000])
def test_events_get_the_exact_binomial_interval(hits):
    values = np.random.default_rng(1).permutation(np.arange(10_000) < hits)
    expected = stats.binomtest(hits, 10_000).proportion_ci()
    assert summarised(values).mean_interval == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("name", "size", "has_one"),
    [
        ("Normal", 30, True),
        ("Exponential", 1000, True),
        ("Lognormal, sigma 1", 1000, True),
        ("Events, chance 1e-4", 10_000, True),
        ("Waits in a queue, load 0.8", 10_000, True),
        ("Autoregression, 0.9", 1000, True),
        ("Clusters of 10, sd 0.5", 1000, True),
        ("Two clusters, 4% in one", 1000, True),
        ("Clusters of 1,000, sd 1", 5000, False),
        ("Pareto, shape 0.9 (no mean)", 1000, False),
        ("Cauchy (no mean)", 1000, False),
        ("Random walk (no mean)", 100, False),
    ],
)
def test_coverage(name, size, has_one):
    """At a true coverage of 95%, fewer than 87 of 100 runs cover once in 2,000 times."""
    found = coverage(BY_NAME[name], size, RUNS)
    assert found.honest >= 0.87 and found.overstated <= 0.02
    if has_one:
        assert found.refused <= 0.05 and found.width < 2
    else:
        assert found.refused >= 0.87


@pytest.mark.parametrize("design", ["lhs", "sobol", "antithetic"])
def test_a_design_is_said_to_overstate_the_error(design):
    found = coverage(BY_NAME[f"Exponential, `--design {design}`"], 1024, 10)
    assert found.overstated >= 0.9 and found.covered == 1


def test_the_interval_does_not_depend_on_the_chunks():
    values = waits(np.random.default_rng(1), 70_001)
    found = summarised(values)
    assert found == summarised(iter(np.array_split(values, 33)))
    assert found.interval_basis == "dependent"


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_interval_at_any_scale(scale):
    values = np.random.default_rng(1).lognormal(size=2000)
    scaled = np.array(summarised(values * scale).mean_interval) / scale
    assert scaled == pytest.approx(summarised(values).mean_interval)


def test_autocorrelation_has_the_usual_definition():
    assert summarised([10000001, 10000003, 10000002]).autocorrelation == -0.5
    found = summarised(np.append(np.random.default_rng(1).lognormal(size=499), 60))
    assert abs(found.autocorrelation) < 0.1 and not found.is_dependent


@pytest.mark.parametrize(
    ("values", "basis", "words"),
    [
        ([5], "one-value", "only one value"),
        ([5, 5, 5], "constant", "every value is the same"),
        (range(100), "drift", "too few independent stretches"),
        (np.random.default_rng(1).pareto(0.9, 2000), "heavy-tail", "may not even exist"),
        ([-1.7e308, 1.7e308], "overflow", "too far apart"),
    ],
)
def test_the_report_says_why_there_is_none(run, values, basis, words):
    given = "".join(f"{value}\n" for value in values)
    (found,) = json.loads(run("summary --json", given).text)["columns"]
    assert (found["mean_interval"], found["interval_basis"]) == (None, basis)
    assert words in " ".join(run("summary", given).text.split())


def test_a_small_normal_sample_seldom_gets_more_than_students_interval():
    assert coverage(BY_NAME["Normal"], 30, RUNS).width < 1.2


def test_an_interval_that_doubt_has_widened_says_so(run):
    doubted = []
    for values in np.random.default_rng(1).normal(size=(RUNS, 500)):
        found, (low, high) = summarised(values), stats.ttest_1samp(values, 0).confidence_interval()
        if np.ptp(found.mean_interval) > 1.2 * (high - low):
            assert found.interval_basis in ("perhaps-dependent", "dependent")
            doubted.append(values)
    assert 0 < len(doubted) < 20
    assert "depend" in run("summary", "\n".join(map(str, doubted[0]))).text


@pytest.mark.parametrize(
    ("keys", "has_note"),
    [
        ({"run": np.arange(200) // 10, "step": np.arange(200) % 10}, False),
        ({"id": np.arange(200) + 10**18}, False),
        ({"day": np.datetime64("2026-01-01") + 7 * np.arange(200)}, False),
        ({"total": np.arange(200) ** 2}, True),
        ({"walk": abs(np.arange(200) - 50)}, True),
    ],
)
def test_the_order_of_a_key_gets_no_note(run, keys, has_note):
    columns = {**keys, "x": np.random.default_rng(1).random(200)}
    rows = [columns, *zip(*columns.values(), strict=True)]
    given = "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert ("standard error holds" in " ".join(run("summary", given).text.split())) == has_note


def test_an_event_that_was_never_seen(run):
    report = " ".join(run("summary", "0\n" * 10_000).text.split())
    assert "interval to 0.00037" in report and "never seen" in report
