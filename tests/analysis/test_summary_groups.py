"""`summary --by`, `--csv`, `--shortest` and `--tail-mean`."""

import csv
import io
import json
import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import rvgen


def chunks_of(columns, parts):
    pieces = [np.array_split(values, parts) for values in columns.values()]
    return (dict(zip(columns, chunk, strict=True)) for chunk in zip(*pieces, strict=True))


@pytest.fixture(scope="module")
def sales():
    rng = np.random.default_rng(1)
    return {
        "size": rng.choice([10, 2, -1, np.nan], 3000),
        "plan": rng.choice(["b", "a"], 3000),
        "x": np.where(rng.random(3000) < 0.1, np.nan, rng.lognormal(size=3000)),
        "tag": rng.choice(["p", "q", "r"], 3000),
    }


@pytest.mark.parametrize(("parts", "memory"), [(1, "1M"), (7, "1M"), (7, "64K")])
def test_groups_are_those_of_pandas(sales, parts, memory):
    found = rvgen.summary(chunks_of(sales, parts), 0.9, by=["size", "plan"], memory=memory).groups
    expected = pd.DataFrame(sales).groupby(["size", "plan"], dropna=False)
    assert len(found) == 8
    for group, ((size, plan), rows) in zip(found, expected, strict=True):
        assert group.by == {"size": None if np.isnan(size) else size, "plan": plan}
        x, tag = group.columns
        assert (x.n, x.missing) == (rows.x.count(), rows.x.isna().sum())
        assert (x.mean, x.sd, x.max) == pytest.approx((rows.x.mean(), rows.x.std(), rows.x.max()))
        low, high = x.quantile_bounds.get(0.9) or [x.quantiles[0.9]] * 2
        assert low - 1e-12 <= rows.x.quantile(0.9) <= high + 1e-12
        assert tag.shares == pytest.approx(dict(rows.tag.value_counts(normalize=True)))
        if memory == "1M":
            assert x == rvgen.summary(rows.x, 0.9)[0]


def test_groups_stream_in_bounded_memory():
    rng = np.random.default_rng(1)
    chunks = ({"g": rng.integers(5, size=20_000), "x": rng.random(20_000)} for _ in range(40))
    rvgen.summary({"g": [1], "x": [1]}, by="g")
    tracemalloc.start()
    try:
        found = rvgen.summary(chunks, 0.5, by="g", memory="1M")
        assert tracemalloc.get_traced_memory()[1] < 6e6
    finally:
        tracemalloc.stop()
    assert [each["x"].quantiles[0.5] for each in found.groups] == pytest.approx([0.5] * 5, abs=0.02)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("10 9 NA 9", [9, 10, None]),
        ("1.0 0.5 1 -0.0 0", [0, 0.5, 1]),
        ("2026-02-01 2026-01-31", ["2026-01-31", "2026-02-01"]),
        ("02134 00501", ["00501", "02134"]),
        ("2 1 4+ 2", ["1", "2", "4+"]),
        ("Z\u00fc Zu\u0308 A", ["A", "Z\u00fc"]),
        ("1700000000000000002 1700000000000000001", [1700000000000000001, 1700000000000000002]),
    ],
)
def test_the_values_of_groups_keep_their_kind(run, cells, values):
    given = "g,x\n" + "".join(f"{cell},1.5\n" for cell in cells.split())
    groups = json.loads(run("summary --by g --json", given).text)["groups"]
    assert [each["by"]["g"] for each in groups] == values
    assert sum(each["columns"][0]["n"] for each in groups) == len(cells.split())


def test_columns_that_widen_late_in_a_file(run):
    given = "g,x,y\n" + "1,2,3\n" * 100_000 + "4+,0.5,oops\n1,0.5,3\n"
    result = run("summary --by g --csv --quantiles 0", given)
    rows = [(row["g"], row["column"], row["n"], row["0.0"]) for row in read(result.text)]
    assert rows == [("1", "x", "100001", "0.5"), ("4+", "x", "1", "0.5")]
    assert "oops" in result.stderr


def test_too_many_groups_are_refused():
    with pytest.raises(rvgen.RvgenError, match="limit of 100,000 groups"):
        rvgen.summary({"g": np.arange(100_001), "x": np.ones(100_001)}, by="g")


def read(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_csv_keeps_text_as_text_and_feeds_another_summary(run):
    given = 'n,"a,b"\n=1+1,1\n"x ""y""",2\n"x ""y""",4\n'
    result = run("summary --by n --csv --quantiles 0.5 --quantiles 0.25", given)
    assert result.text.splitlines() == [
        "by_n,column,n,mean,standard_error,sd,min,max,0.5,0.25",
        '\'=1+1,"a,b",1,1.0,,,1,1,1.0,1.0',
        f'"x ""y""","a,b",2,3.0,1.0,{2**0.5},2,4,3.0,2.5',
    ]
    assert "--raw-labels" in result.stderr and "by_n" in result.stderr
    assert "\n=1+1," in run("summary --by n --csv --raw-labels", given).text
    again = read(run("summary --by column --column 0.5 --csv", result.text).text)
    assert [(row["by_column"], row["mean"]) for row in again] == [("a,b", "2.0")]


@pytest.mark.parametrize("size", [1, 10, 203, 20_001])
def test_shortest_and_tail_means_by_brute_force(size):
    values = np.random.default_rng(size).gamma(2, size=size).round(2)
    rising, count = np.sort(values), -(-size * 9 // 10)
    start = min(range(size - count + 1), key=lambda at: rising[at + count - 1] - rising[at])
    found = rvgen.summary(values, shortest=0.9, tail_mean=0.9)[0]
    assert found.shortest == (rising[start], rising[start + count - 1])
    # Ten copies of each value make a tenth of them a whole number.
    assert found.tail_mean == pytest.approx(rising.repeat(10)[-size:].mean())
    lower = rvgen.summary(values, tail_mean=0.1)[0].tail_mean
    assert lower == pytest.approx(rising.repeat(10)[:size].mean())


@pytest.mark.parametrize("memory", ["256M", "512K"])
def test_known_shortest_interval_and_tail_mean(memory):
    rng = np.random.default_rng(1)
    found = rvgen.summary(rng.exponential(size=300_000), shortest=0.95, memory=memory)[0]
    assert found.shortest == pytest.approx((0, 2.99573), abs=0.04)
    found = rvgen.summary(rng.normal(size=300_000), tail_mean=0.99, memory=memory)[0]
    assert found.tail_mean == pytest.approx(2.66521, abs=0.03)
    assert bool(found.quantile_error) == (memory == "512K")


def test_one_extreme_value_counts_once_in_a_sketched_tail():
    values = np.append(1e9, np.ones(99_999))
    found = rvgen.summary(values, tail_mean=0.99, memory="64K")[0]
    assert found.tail_mean == pytest.approx((1e9 + 999) / 1000)


@pytest.mark.parametrize("first", [1700000000000000001, -(2**63), 2**64 - 3])
def test_quantiles_of_huge_whole_numbers_are_exact(run, first):
    given = f"{first + 2}\n{first}\n{first + 1}\n"
    (found,) = json.loads(run("summary --json --shortest 60%", given).text)["columns"]
    assert (found["quantiles"]["0.5"], found["shortest"]) == (first + 1, [first, first + 1])
    assert ["50%", str(first + 1)] in map(str.split, run("summary", given).text.splitlines())


def test_whole_numbers_stay_exact_when_their_type_widens():
    chunks = [np.array([2**63 - 1, 2**63 - 3]), np.array([2**63 + 1], np.uint64)]
    assert rvgen.summary(iter(chunks))[0].quantiles[0.5] == 2**63 - 1


# What each option adds to a report, to JSON and to CSV.
SIGNS = {
    "--by g": ("second", '"g": "second"', "\nsecond,"),
    "--explain y": ("What drives y", '"explained"', ",rank_correlation"),
    "--shortest 80%": ("Shortest 80%", '"shortest": [', ",shortest_low"),
    "--tail-mean 0.7": ("Mean above 70%", '"tail_mean": 1', ",tail_mean"),
    "--quantiles 0.125": ("12.5%", '"0.125"', ",0.125"),
    "--column day --column y": ("day", '"day"', "day,"),
}
ROWS = "g,day,x,y\n" + "".join(
    f"{'second' if i % 2 else 'first'},2026-01-{i % 28 + 1:02},{i * 7 % 11},{100 + i * 5 % 13}\n"
    for i in range(40)
)


@pytest.mark.parametrize("pair", list(combinations(SIGNS, 2)), ids=" ".join)
def test_each_pair_of_options_acts_in_each_form(run, pair):
    for at, form in enumerate(["", "--json", "--csv"]):
        text = run(f"summary {' '.join(pair)} {form}", ROWS).text
        assert [option for option in pair if SIGNS[option][at] not in text] == []
        assert form or max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("--csv --json", "not both"),
        ("--raw-labels", "for --csv"),
        ("--shortest 95", "0.95"),
        ("--tail-mean 100%", "below 1"),
        ("--tail-mean 0.9 --tail-mean 0.99", "one value"),
        ("--by y --explain y", "never varies"),
        ("--by g --by day --by x --by y", "no column to summarise"),
        ("--by dya", "day"),
        ("--explain g", "needs numbers"),
        ("--explain y --column y", "other columns"),
    ],
)
def test_refusals(run, line, reason):
    assert reason in run(f"summary {line}", ROWS).error


def test_the_lists_of_describe_add_up(run):
    line = "describe exp --json --quantiles 0.1 --quantiles 0.2 --at 1 --at 2"
    found = json.loads(run(line).text)
    assert ([*found["quantiles"]], [each["x"] for each in found["at"]]) == (["0.1", "0.2"], [1, 2])
