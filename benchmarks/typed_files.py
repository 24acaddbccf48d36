"""Reading Parquet and JSON Lines, with nulls, timestamps and labels, start-up included."""

import json
import multiprocessing
import shlex
from functools import partial

import numpy as np

from benchmarks.timing import race

POLARS = "import polars; print(polars.read_{}('{}').describe())"


def _with_polars(kind: str, name: str) -> str:
    return f"python -c {shlex.quote(POLARS.format(kind, name))}"


def _table(rows: int):
    import polars

    rng = np.random.default_rng(1)
    amounts = rng.lognormal(3, 1, rows).round(2)
    amounts[rng.random(rows) < 0.05] = np.nan
    columns = {
        "when": (1_700_000_000 * 10**6 + rng.integers(0, 10**13, rows)).astype("M8[us]"),
        "amount": amounts,
        "city": rng.choice(["Leeds", "Hull", "York", "Bath"], rows),
    }
    return polars.DataFrame(columns).fill_nan(None)


def _write(rows: int, names: list[str] | None, *paths: str) -> None:
    """In a process of its own, since the contenders would inherit this one's peak memory."""
    process = multiprocessing.Process(target=_write_here, args=(rows, names, paths))
    process.start()
    process.join()


def _write_here(rows: int, names: list[str] | None, paths: list[str]) -> None:
    table = _table(rows).select(names or "*")
    writers = {
        "parquet": table.write_parquet,
        "csv": partial(table.write_csv, null_value="NA"),
        "jsonl": table.write_ndjson,
    }
    for path in paths:
        writers[path.partition(".")[2]](path)


def parquet_files() -> None:
    cases = {
        "summary of 300,000 timestamps": (300_000, ["when"]),
        "summary of 3e6 numbers, 5% of them null": (3_000_000, ["amount"]),
        "summary of 3e6 rows of a timestamp, a number and a label": (3_000_000, None),
    }
    for title, (rows, names) in cases.items():
        _write(rows, names, "a.parquet", "a.csv")
        lines = {
            "rvgen, Parquet": "rvgen summary a.parquet",
            "rvgen, CSV": "rvgen summary a.csv",
            "Polars, Parquet": _with_polars("parquet", "a.parquet"),
        }
        race(title, lines)


def json_lines() -> None:
    _write(300_000, None, "a.jsonl")
    lines = {"rvgen": "rvgen summary a.jsonl", "Polars": _with_polars("ndjson", "a.jsonl")}
    race("summary of 300,000 JSON Lines of a timestamp, a number and a label", lines)

    lines = {}
    for rows in 100_000, 200_000, 400_000:
        with open(f"{rows}.jsonl", "w") as file:
            file.writelines(json.dumps({"x": row, f"key{row}": 1}) + "\n" for row in range(rows))
        lines[f"{rows:,} lines"] = f"rvgen summary {rows}.jsonl --column x 2>&1"
    race("summary of one column of JSON Lines with a new key on each line", lines)


SUITES = (parquet_files, json_lines)
