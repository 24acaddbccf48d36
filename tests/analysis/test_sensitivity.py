"""`summary --explain`."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rvgen


def ishigami(size, seed=1):
    a, b, c = np.random.default_rng(seed).uniform(-np.pi, np.pi, (3, size))
    return {"a": a, "b": b, "c": c, "y": np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)}


def shares(columns, **options):
    found = rvgen.summary(columns, explain="y", **options)
    return {each.name: each.share for each in found.explained}


def test_ishigamis_shares_and_spearmans_correlations():
    columns = ishigami(30_000)
    found = rvgen.summary(columns, explain="y")
    assert [each.name for each in found.explained] == ["b", "a", "c"]
    assert [each.share for each in found.explained] == pytest.approx([0.4424, 0.3139, 0], abs=0.015)
    assert found.explanation.unexplained == pytest.approx(0.2437, abs=0.02)
    for each in found.explained:
        expected = stats.spearmanr(columns[each.name], columns["y"]).statistic
        assert each.rank_correlation == pytest.approx(expected, abs=1e-12)


def test_small_samples_are_corrected_for_bias():
    found = pd.DataFrame(shares(ishigami(300, seed)) for seed in range(40))
    assert found.c.mean() < 0.02 and found.b.mean() == pytest.approx(0.4424, abs=0.03)


def test_a_long_stream_is_sampled_evenly_whatever_its_chunks():
    columns = ishigami(60_000)
    order = np.argsort(columns["a"])
    whole = {name: values[order] for name, values in columns.items()}
    chunks = ({n: v[at : at + 7000] for n, v in whole.items()} for at in range(0, 60_000, 7000))
    first, second = (
        rvgen.summary(x, explain="y", memory="8M").explanation for x in (whole, chunks)
    )
    assert first == second and first.rows == 8192
    assert [each.share for each in first.drivers] == pytest.approx([0.4424, 0.3139, 0], abs=0.03)


def test_labels_ties_gaps_and_constants():
    rng = np.random.default_rng(1)
    plan, count = rng.integers(3, size=2000), rng.poisson(1, 2000)
    y = np.array([0, 3, 1])[plan] + count + rng.normal(size=2000)
    frame = pd.DataFrame(
        {
            "plan": np.array(["p", "q", "r"])[plan],
            "count": np.where(rng.random(2000) < 0.1, np.nan, count),
            "same": 4,
            "id": [f"r{row}" for row in range(2000)],
            "y": np.where(rng.random(2000) < 0.1, np.nan, y),
        }
    )
    found = {each.name: each for each in rvgen.summary(frame, explain="y").explained}
    rows = frame.dropna(subset="y")
    for name in "plan", "count":
        groups = rows.groupby(name, dropna=False).y
        within = ((rows.y - groups.transform("mean")) ** 2).sum() / (len(rows) - groups.ngroups)
        assert found[name].share == pytest.approx(1 - within / rows.y.var())
    expected = rows["count"].corr(rows.y, method="spearman")
    assert found["count"].rank_correlation == pytest.approx(expected)
    assert (found["same"].share, found["id"].share) == (0, None)
    assert found["plan"].rank_correlation is found["same"].rank_correlation is None


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_a_long_tail_explains_itself_at_any_scale(scale):
    x = np.random.default_rng(1).lognormal(0, 2, 1000) * scale
    assert shares({"x": x, "y": -x})["x"] == pytest.approx(1)


def test_rare_losses_and_huge_whole_numbers():
    rng = np.random.default_rng(1)
    loss = np.where(rng.random(5000) < 0.01, rng.exponential(size=5000), 0)
    assert shares({"loss": loss, "y": loss})["loss"] == pytest.approx(1)
    steps = rng.integers(100, size=5000)
    assert shares({"at": 2**62 + steps, "y": 2**62 - steps})["at"] == pytest.approx(1)


def test_each_group_has_its_own_drivers():
    a, b = np.random.default_rng(1).normal(size=(2, 1003))
    plan = np.repeat(["p", "q", "tiny"], [500, 500, 3])
    columns = {"plan": plan, "a": a, "b": b, "y": np.where(plan == "p", a, b)}
    groups = rvgen.summary(columns, by="plan", explain="y").groups
    assert [[each.name for each in g.explained] for g in groups] == [["a", "b"], ["b", "a"], []]


def test_the_report_and_its_json(run):
    frame = pd.DataFrame(ishigami(500))
    report = " ".join(run("summary --explain y", frame.to_csv(index=False)).text.split())
    assert "Left to interactions or noise" in report and "Shares overlap when" in report
    copied = frame.assign(copy=frame.y).to_csv(index=False)
    assert "add up to over 100%" in run("summary --explain y", copied).text
    found = json.loads(run("summary --explain y --json", copied).text)
    assert found["explained"][0] == {
        "name": "copy",
        "share": pytest.approx(1),
        "rank_correlation": 1,
    }
    assert (found["unexplained"], found["explained_rows"]) == (None, 500)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"x": [1, 2], "y": [1, 2]}, "needs 10 values"),
        ({"x": range(20), "y": [3] * 20}, "nothing to explain"),
        ({"x": range(20), "y": range(21)}, "one length"),
    ],
)
def test_refusals(columns, reason):
    with pytest.raises(rvgen.RvgenError, match=reason):
        shares(columns)
