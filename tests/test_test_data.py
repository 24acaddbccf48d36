"""Each recipe of docs/guide/test-data.md, run as it is written there."""

import csv
import json
import re
import shlex
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import date, datetime
from ipaddress import ip_address, ip_network
from itertools import groupby
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[1] / "docs/guide/test-data.md").read_text()
RECIPES = {
    section.partition("\n")[0]: re.search(r"^```sh\n(.*?)^```$", section, re.M | re.S)[1]
    for section in PAGE.split("\n## ")[1:]
}


@pytest.fixture
def follow(run, shell):
    def follow_recipe(title):
        for line in re.sub(r"\\\n|(?<=\|)\n", "", RECIPES[title]).splitlines():
            if not line.startswith("rvgen "):
                shell(line)
                continue
            piped = b""
            for stage in line.split(" |"):
                status, piped, messages = run(shlex.split(stage)[1:], stdin=piped)
                assert (status, messages) == (0, "")

    return follow_recipe


def rows(name, delimiter=","):
    return list(csv.DictReader(Path(name).read_text().splitlines(), delimiter=delimiter))


def test_each_recipe_has_a_test():
    assert all(f"test_{title.lower().replace(' ', '_')}" in globals() for title in RECIPES)


def test_customers_and_orders(follow):
    follow("Customers and orders")
    customers = {int(row["id"]): row for row in rows("customers.csv")}
    assert customers[42]["email"] == "user0042@example.com"
    assert 20 < sum(not row["phone"] for row in customers.values()) < 60
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE orders (id, ordered, amount)")
        database.executescript(Path("orders.sql").read_text())
        orders = database.execute("SELECT id, ordered FROM orders").fetchall()
    assert 320 < len(orders) < 480
    assert all(ordered > customers[customer]["joined"] for customer, ordered in orders)


def test_addresses_in_a_subnet(follow):
    follow("Addresses in a subnet")
    addresses = set(map(ip_address, Path("hosts.txt").read_text().split()))
    assert len(addresses) > 800 and addresses <= set(ip_network("10.20.16.0/20").hosts())


def test_office_hours(follow):
    follow("Office hours")
    times = [datetime.fromisoformat(row["at"]) for row in rows("calls.csv")]
    assert len(times) == 1000
    assert {time.isoweekday() for time in times} == {1, 2, 3, 4, 5}
    assert {time.hour for time in times} == set(range(9, 17))


def test_an_event_log(follow, run):
    follow("An event log")
    events = list(map(json.loads, Path("log.jsonl").read_text().splitlines()))
    assert [e["time"] for e in events] == run("arrivals --rate 5 --until 60 --seed 1").numbers
    assert Counter(event["status"] for event in events)[200] > 0.9 * len(events)


def test_noise_added_to_a_file(follow):
    follow("Noise added to a file")
    before, after = rows("patients.csv"), rows("blurred.csv")
    assert [(row["id"], row["dose"]) for row in after] == [("007", "1.50"), ("008", "0.25")]
    for old, new in zip(before, after, strict=True):
        assert list(old) == list(new) and old != new
        assert abs((date.fromisoformat(new["seen"]) - date.fromisoformat(old["seen"])).days) <= 30
    assert abs(float(after[0]["weight"]) - 71.5) < 6 and after[1]["weight"] == ""


def test_intervals_in_proportion_to_lengths(follow):
    follow("Intervals in proportion to lengths")
    lengths = {row["chrom"]: int(row["length"]) for row in rows("sizes.tsv", "\t")}
    intervals = rows("intervals.tsv", "\t")
    assert all(
        0 <= int(row["start"]) < int(row["end"]) <= lengths[row["chrom"]] for row in intervals
    )
    counts = Counter(row["chrom"] for row in intervals)
    assert abs(counts["chr1"] - 900) < 120 and abs(counts["chr2"] - 300) < 70


def test_permuted_blocks_of_random_size(follow):
    follow("Permuted blocks of random size")
    runs = groupby(rows("blocks.csv"), lambda row: row["run"])
    blocks = [tuple(row["arm"] for row in block) for _, block in runs]
    assert len(blocks) == 300 and set(map(len, blocks)) == {4, 6, 8}
    assert all(block.count("drug") == block.count("placebo") for block in blocks)
    assert len({block for block in blocks if len(block) == 4}) == 6
