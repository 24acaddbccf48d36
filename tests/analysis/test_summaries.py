"""`rvgen summary` and `rvgen.summary`."""

import json
import statistics
import tracemalloc
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow
import pytest

import rvgen
from rvgen.analysis.quantiles import QuantileSketch

LEVELS = [0, 0.001, 0.05, 1 / 3, 0.5, 0.995, 1]


def lines_of(values):
    return "".join(f"{value}\n" for value in values)


@pytest.fixture
def summarised(run):
    return lambda line, given: json.loads(run(f"summary --json {line}", given).text)["columns"]


@pytest.mark.parametrize("size", [2, 7, 50_000])
def test_the_figures_are_numpys(summarised, size):
    values = np.random.default_rng(1).lognormal(size=size)
    (found,) = summarised(f"--quantiles {','.join(map(str, LEVELS))}", lines_of(values.tolist()))
    expected = {
        "n": size,
        "mean": values.mean(),
        "standard_error": values.std(ddof=1) / size**0.5,
        "sd": values.std(ddof=1),
        "min": values.min(),
        "max": values.max(),
        "quantile_error": 0,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-13)
    assert found["name"] == "value"
    assert list(found["quantiles"]) == [str(float(level)) for level in LEVELS]
    assert [*found["quantiles"].values()] == pytest.approx(np.quantile(values, LEVELS), rel=1e-13)


AWKWARD = [
    [1e16, 1.0, -1e16],
    [1e308, 1.7e308, 1.5e308],
    [-1e308, 1e308, 1e-300],
    [5e-324, 1e-323, 1e-320],
    [0.1] * 7,
    [1e9 + 0.1, 1e9 + 0.2, 1e9 + 0.3],
    [1.0, 1 + 2**-52, 1.0],
    [2**60, 2**60 + 1, 2**60 + 5],
    [-(2**63), 2**63 - 1, 4],
    [2**64 - 1, 2**64 - 3],
]


@pytest.mark.parametrize("values", AWKWARD, ids=str)
def test_moments_neither_overflow_nor_cancel(values, run, summarised):
    mean, sd = float(sum(map(Fraction, values)) / len(values)), statistics.stdev(values)
    one_by_one = (np.array([value]) for value in values)
    found = [rvgen.summary(given)[0].as_dict() for given in (values, one_by_one)]
    for each in *found, *summarised("", lines_of(values)):
        assert (each["mean"], each["min"], each["max"]) == (mean, min(values), max(values))
        assert each["sd"] == pytest.approx(sd, rel=1e-14, abs=0)
        median = statistics.median(map(Fraction, values))
        is_whole = isinstance(values[0], int)
        assert each["quantiles"]["0.5"] == (median if is_whole else float(median))
    assert not {"nan", "inf"} & {*run("summary", lines_of(values)).text.split()}


def test_figures_that_do_not_exist(run):
    assert (rvgen.summary([3.5])[0].sd, rvgen.summary([3.5])[0].quantiles[0.95]) == (None, 3.5)
    wide = rvgen.summary([-1.7e308, 1.7e308])[0]
    assert (wide.sd, wide.standard_error) == (None, pytest.approx(1.7e308))
    assert "too large" in run("summary", "-1.7e308\n1.7e308\n").text


@pytest.mark.parametrize("order", ["random", "rising", "falling", "ties"])
@pytest.mark.parametrize("size", [8192, 8193, 200_001])
def test_the_sketch_keeps_within_the_error_that_it_states(order, size):
    ranks = np.arange(float(size))
    values = {
        "random": np.random.default_rng(1).permutation(ranks),
        "rising": ranks,
        "falling": ranks[::-1],
        "ties": ranks % 7,
    }[order]
    levels, results = (np.arange(41) / 40).tolist(), []
    for pieces in (1, 37):
        sketch = QuantileSketch(65536)
        for piece in np.array_split(values, pieces):
            sketch.add(piece)
        results.append(sketch.quantiles(levels))
    assert results[0] == results[1]
    found, low, high = np.array(results[0]).T
    exact = np.quantile(values, levels)
    assert (low <= exact + 1e-9).all() and (exact <= high + 1e-9).all()
    assert order == "ties" or np.abs(found - exact).max() <= sketch.rank_error + 1e-9
    assert (sketch.rank_error == 0) == (size == 8192)
    # Each depth of buffers of 256 adds about 1/512 of the stream.
    assert sketch.rank_error < size / 512 * (np.log2(size / 256) + 2)


def test_a_stream_longer_than_memory(run, summarised):
    values = np.random.default_rng(1).normal(size=20_000)
    given = lines_of(values.tolist())
    (found,) = summarised("--memory 64K --quantiles 0,0.9", given)
    low, high = found["quantile_bounds"]["0.9"]
    assert low < np.quantile(values, 0.9) < high and found["quantiles"]["0.0"] == values.min()
    assert abs(np.mean(values <= found["quantiles"]["0.9"]) - 0.9) <= found["quantile_error"] < 0.02
    assert "not exact" in " ".join(run("summary --memory 64K", given).text.split())
    assert "exact" not in run("summary", given).text


def test_memory_is_bounded():
    chunks = rvgen.Normal().chunks(3e6, seed=1, threads=1)
    next(chunks)
    tracemalloc.start()
    try:
        found = rvgen.summary(chunks, 0.975, memory="1M")[0]
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()
    assert found.quantiles[0.975] == pytest.approx(1.96, abs=0.03)


def test_labels_past_memory_are_counted_within_the_stated_error():
    labels = np.char.add("w", np.random.default_rng(1).zipf(1.2, 50_000).astype(str))
    found = rvgen.summary(iter(np.split(labels, 50)), memory="64K")[0]
    exact = Counter(labels.tolist())
    assert 0 < found.share_error < 0.002 and found.distinct <= len(exact)
    for label, count in exact.most_common(100):
        assert 0 <= count - round(found.shares.get(label, 0) * 50_000) <= found.share_error * 50_000


def test_dependent_rows_are_said_to_be(run):
    steps = np.random.default_rng(1).normal(size=2001)
    assert "depends" not in run("summary", lines_of(steps.tolist())).text
    averaged = steps[1:] + steps[:-1]
    assert "depends" in run("summary", lines_of(averaged.tolist())).text
    centred = averaged - averaged.mean()
    expected = centred[1:] @ centred[:-1] / (centred @ centred)
    assert rvgen.summary(iter(np.split(averaged, 8)))[0].autocorrelation == pytest.approx(expected)


MIXED = """day,at,clock,zoned,plan,id
2026-01-01,2026-01-01T00:00:00,09:00:00,2026-01-01T02:00:00+02:00,[/b],a1
2026-01-03,2026-01-01T00:00:10,09:30:00,2026-01-01T01:00:00Z,[/b],2026-01-01
2026-01-11,2026-01-01T00:00:50,11:30:00,2026-01-01T02:00:00Z,pro,c3
"""


def test_dates_times_and_labels(run, summarised):
    day, at, clock, zoned, plan, ids = summarised("--quantiles 0.5", MIXED)
    assert (day["kind"], day["mean"], day["max"]) == ("date", "2026-01-05", "2026-01-11")
    assert (day["sd"], at["sd"]) == pytest.approx(
        [statistics.stdev([0, 2, 10]), statistics.stdev([0, 10, 50])]
    )
    assert (at["mean"], at["quantiles"]) == ("2026-01-01T00:00:20", {"0.5": "2026-01-01T00:00:10"})
    assert (clock["mean"], zoned["min"]) == ("10:00:00", "2026-01-01T00:00:00Z")
    assert (plan["shares"], plan["mean"], ids["distinct"]) == (
        {"[/b]": 2 / 3, "pro": 1 / 3},
        None,
        3,
    )
    report = run("summary", MIXED).text
    assert ["[/b]", "2", "66.67%"] in map(str.split, report.splitlines())
    assert max(map(len, report.splitlines())) <= 80 and "…" not in report


def test_an_accent_typed_in_two_ways_is_one_label():
    assert rvgen.summary(["Z\u00fcrich", "Zu\u0308rich"])[0].shares == {"Z\u00fcrich": 1}


def test_dates_that_turn_out_to_be_labels():
    found = rvgen.summary(iter([np.array(["2026-01-01"] * 3), np.array(["2026-02-30"])]))[0]
    assert (found.kind, found.shares) == ("label", {"2026-01-01": 0.75, "2026-02-30": 0.25})


def test_arrays_dicts_frames_chunks_and_files_agree(tmp_path):
    table = rvgen.Table({"x": "exp", "k": "poisson --mean 3", "plan": "discrete --values a,b"})
    columns, path = table.sample(500, seed=1), tmp_path / "a.csv"
    columns["day"] = np.datetime64("2026-01-01") + columns["k"]
    frame, expected = pd.DataFrame(columns), rvgen.summary(columns)
    frame.to_csv(path, index=False)
    for given in frame, pyarrow.table(columns), frame.to_records(index=False), path, str(path):
        assert rvgen.summary(given) == expected
    assert rvgen.summary(table.chunks(500, seed=1)).columns == expected.columns[:3]
    for given in frame, path:
        assert rvgen.summary(given, columns=["plan", 1]).columns == [expected["plan"], expected[0]]
    assert [each.name for each in rvgen.summary(np.eye(2)).columns] == ["value1", "value2"]


def test_missing_values_in_python():
    frame = pd.DataFrame(
        {"a": [1, np.nan, 5], "b": pd.array([1, None, 5]), "c": ["x", None, "y"], "d": np.nan}
    )
    found = [(each.n, each.missing, each.mean) for each in rvgen.summary(frame).columns]
    assert found == [(2, 1, 3), (2, 1, 3), (2, 1, None), (0, 3, None)]
    assert rvgen.summary(np.ma.masked_equal([1, -999, 5], -999))[0].mean == 3


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ([], {}, "no values"),
        (3, {}, "columns"),
        ([1, np.inf], {}, "infinite"),
        ([{"a": 1}], {}, "single values"),
        (iter([np.ones(2), np.array(["a"])]), {}, "both numbers and labels"),
        (iter([{"a": [1]}, {"b": [1]}]), {}, "same columns"),
        ({"price": [1]}, {"columns": "prise"}, "price"),
        ([1], {"quantiles": [95]}, "0.95"),
        ([1], {"memory": 100}, "64K"),
    ],
)
def test_refusals(given, options, message):
    with pytest.raises(rvgen.RvgenError, match=message):
        rvgen.summary(given, **options)


def test_a_missing_value_leaves_only_its_own_column(run, summarised):
    given = "x,day,land\n1,2026-01-01,NA\nNA,2026-01-02,DE\n3,NA,\n8,2026-01-06,NA\n"
    x, day, land = summarised("", given)
    assert [(each["n"], each["missing"]) for each in (x, day, land)] == [(3, 1)] * 3
    assert (x["mean"], day["mean"], land["shares"]["NA"]) == (4, "2026-01-03", 2 / 3)
    assert "missing" in run("summary --missing error", given).error


def test_codes_are_labels_but_a_slip_is_an_error(run):
    codes = run("table -n 200 --seed 1 s='string --length 3 --alphabet 0-9x' x=exp -f csv").stdout
    result = run("summary", codes)
    assert "s: 200 labels" in result.text and "taken for labels" in result.stderr
    assert "line 3" in run("summary", "1\n2\noops\n4\n5\n").error


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.parquet"])
def test_a_table_of_dates_and_text_in_each_format(run, summarised, name):
    columns = {"day": "date --low 2026-01-01 --high 2026-12-31", "clock": "time", "id": "uuid"}
    run(["table", *map("=".join, columns.items()), "-n", "300", "--seed", "1", "-o", name])
    found = summarised(name, "")
    assert found == rvgen.summary(rvgen.Table(columns).sample(300, seed=1)).as_dict()["columns"]
    assert [each["kind"] for each in found] == ["date", "time", "label"]


def test_a_file_of_many_parts(summarised):
    given = "x,y\n" + "NA,a\n" * 1000 + "1,a\n" * 600_000 + "2.5,b\n" * 200_000
    x, y = summarised("", given)
    assert (x["n"], x["mean"], x["quantiles"]["0.75"]) == (800_000, 1.375, 1.375)
    assert y["shares"] == {"a": 601 / 801, "b": 200 / 801}


@pytest.mark.parametrize(
    ("last", "sd"),
    [("01T00:00:20", "14.1421 s"), ("01T10:00", "7.07107 h"), ("11T00:00", "7.07107 days")],
)
def test_a_spread_of_times_is_in_a_unit_that_suits_it(run, last, sd):
    assert sd in run("summary", stdin=f"at\n2026-01-01T00:00\n2026-01-{last}\n").text
