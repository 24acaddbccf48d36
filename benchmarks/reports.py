"""`summary` and `fit` on files, start-up included."""

import shlex

from benchmarks.tables import write_orders
from benchmarks.timing import race, shell

# What `summary --by shop --csv` writes.
POLARS_GROUPS = """
import polars as pl
figures = []
for name in "id", "x", "price", "units":
    x = pl.col(name)
    levels = [x.quantile(p, "linear") for p in (0.05, 0.25, 0.5, 0.75, 0.95)]
    figures += [x.count(), x.mean(), x.std() / x.count().sqrt(), x.std(), x.min(), x.max(), *levels]
groups = pl.scan_csv("a.csv").group_by("shop").agg(f.alias(str(i)) for i, f in enumerate(figures))
print(groups.sort("shop").collect().write_csv())
"""


def summary() -> None:
    shell("rvgen sample lognormal -n 1e7 --seed 1 -f csv -o values.csv")
    describe = "python -c \"import {0}; {0}.read_csv('values.csv').describe()\""
    lines = {
        "rvgen": "rvgen summary values.csv",
        "rvgen, --memory 1M": "rvgen summary --memory 1M values.csv",
        "pandas": describe.format("pandas"),
        "Polars": describe.format("polars"),
    }
    race("the summary of 1e7 values in CSV", lines)


def groups() -> None:
    lines = {
        "rvgen, as CSV": "rvgen summary --by shop --csv a.csv",
        "rvgen, as a report": "rvgen summary --by shop a.csv",
        "Polars": f"python -c {shlex.quote(POLARS_GROUPS)}",
    }
    write_orders("a.csv")
    race("the summary of four columns in 1,000 groups, 5e6 rows", lines, 5)


def explain() -> None:
    def both(title: str, file: str, outcome: str) -> None:
        line = f"rvgen summary {file}"
        race(title, {"summary": line, "with --explain": f"{line} --explain {outcome}"}, 5)

    write_orders("a.csv")
    both("five columns, 5e6 rows", "a.csv", "price")
    # --explain has the most to do beside the reading where its sample is just full.
    for rows in "5e5", "262144":
        shell(f"rvgen table -n {rows} --seed 1 a=normal b=exp c=uniform y='= a*b + c' -o a.csv")
        both(f"four columns, {rows} rows", "a.csv", "y")


def wide_summary() -> None:
    for columns in 100, 10_000:
        shell(f"rvgen sample normal -n {10**7 // columns} --columns {columns} --seed 1 -o a.csv")
        race(f"1e7 values in {columns:,} columns", {"rvgen": "rvgen summary --csv a.csv"})


def fit() -> None:
    shell("rvgen sample gamma --shape 2 -n 1e6 --seed 1 -o waits.npy")
    race("every family fitted to 1e6 values", {"rvgen": "rvgen fit waits.npy"})


SUITES = (summary, groups, explain, wide_summary, fit)
