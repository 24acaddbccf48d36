"""Each of Parquet's types is read as itself, from a file or from a partitioned folder."""

import datetime
import hashlib
import json
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rvgen.errors import InputError
from rvgen.input import Dialect, read_table
from rvgen.input.arrow import from_arrow
from rvgen.input.cells import texts_of

pytestmark = pytest.mark.filterwarnings("error")

DRAW = "sample empirical --file f --column x -n 60 --seed 1"
NOON = datetime.datetime(2026, 7, 1, 12, 0, 0, 250_000)
NANOSECONDS = 1_700_000_000_123_456_789


def save(column, path="f", **options):
    pq.write_table(pa.table({"x": column, "n": range(len(column))}), path, **options)


def sample_of_each_type():
    return [
        pa.array([1, None, 2**63 + 1], pa.uint64()),
        pa.array([1.0, None, 2.0]),
        pa.array([1.0, 3.0, 2.0]),
        pa.array([0.1, None, 1e-7], pa.float32()),
        pa.array([Decimal("1.50"), None, Decimal("0.05")]),
        pa.array([True, None, False]),
        pa.array(["007", None, " a,b"]),
        pa.array(["1.50", "2", "3e0"]),
        pa.array([b"ab\0", None, b"abc"], pa.binary(3)),
        pa.array([NOON.date(), None, datetime.date(1, 1, 1)]),
        pa.array([NOON.time(), None, datetime.time(0, 5)]),
        pa.array([NOON, None, datetime.datetime(1969, 12, 31)]),
        pa.array([NOON, None, NOON], pa.timestamp("ms", "Europe/Berlin")),
        pa.array([NANOSECONDS, None, -1000], pa.timestamp("ns", "-03:30")),
        pa.array([90_000_001, None, -1], pa.duration("ms")),
        pa.array([90_061 * 10**9 + 500, None, -1], pa.duration("ns")),
        pa.array([[1, 2], None, []]),
    ]


def test_the_spelling_of_each_type_is_pinned(run):
    digest = hashlib.sha256()
    for column in sample_of_each_type():
        save(column)
        result = run(f"{DRAW} -f jsonl")
        assert result.status == 0
        digest.update(result.stdout)
    assert digest.hexdigest()[:16] == "0562a4fa492e5726"


def test_a_slice_or_a_chunked_array_has_the_same_cells():
    for column in sample_of_each_type():
        texts, many = texts_of(from_arrow(column)), pa.concat_arrays([column] * 5)
        assert texts_of(from_arrow(many[10:])) == (texts * 5)[10:]
        assert texts_of(from_arrow(pa.chunked_array([column, column]))) == texts * 2
        assert texts_of(from_arrow(column[:0])) == []


@pytest.mark.parametrize("kind", [float, Decimal])
def test_numbers_among_nulls_have_no_decimal_mark_to_guess(run, kind):
    save([kind("3.125"), None, kind("2.875")])
    assert set(run(f"{DRAW} --decimal-mark comma").numbers) == {3.125, 2.875}
    table = read_table("f", Dialect(decimal=",")).complete([0])
    assert [list(each) for each in table.exact(0)] == [[3125, 2875], [3, 3]]


def test_integers_among_nulls_stay_exact(run):
    save(pa.array([2**64 - 1, None, 2**53 + 1], pa.uint64()))
    assert read_table("f").complete([0]).integers(0).tolist() == [2**64 - 1, 2**53 + 1]


def test_codes_are_in_order_of_first_appearance(run):
    labels = np.random.default_rng(1).choice(["z", "y", "", "w"], 70_000).tolist()
    save(pa.array(["unused", *labels]).dictionary_encode()[1:], row_group_size=30_000)
    codes, texts = read_table("f").codes(0)
    assert texts == list(dict.fromkeys(labels)) and [texts[code] for code in codes] == labels


@pytest.mark.parametrize(
    ("column", "label"),
    [
        (pa.array([[("a", 1)], None], pa.map_(pa.string(), pa.int8())), "[('a', 1)]"),
        (pa.array([["a"], None], pa.list_(pa.string())), "['a']"),
        (pa.array([[2**31 - 1], None], pa.list_(pa.date32())), "['infinity']"),
        (
            pa.array([{"d": 3_000_000}, None], pa.struct({"d": pa.date32()})),
            "{'d': '10183-09-21'}",
        ),
        (pa.array([1, None], pa.time64("ns")), "00:00:00.000000001"),
        (pa.array([86_400 * 10**6, None], pa.time64("us")), "24:00:00"),
        (pa.array([2**63 - 1, None], pa.timestamp("us", "UTC")), "infinity"),
        (pa.array([1 - 2**63, None], pa.timestamp("ns")), "-infinity"),
        (pa.array([2**62, None], pa.duration("s")), f"{2**62} s"),
        (pa.array([b"\xff", None]).view(pa.string()), "0xff"),
    ],
    ids=lambda each: str(getattr(each, "type", "")),
)
def test_odd_cells_are_labels_and_cost_no_other_column(run, column, label):
    save(column)
    assert read_table("f").labels(0) == [label, ""]
    assert run("summary f --column n").stderr == ""
    assert "fault in rvgen" not in run("summary f").stderr


def test_binary_cells_stay_distinct(run):
    save([b"\xff\x01", b"\xfe\x01", b"\0\1", b"\1\0", "é".encode()])
    assert read_table("f").labels(0) == ["0xff01", "0xfe01", "0x0001", "0x0100", "é"]


def test_a_date_beyond_9999_is_refused_by_row_and_column(run):
    save(pa.array([20_000, None, 2**31 - 1], pa.date32()))
    with pytest.raises(InputError, match=r"row 3, column 1 \('x'\): 'infinity' lies outside"):
        read_table("f").moments(0)
    moments = read_table("f", Dialect(na="infinity")).complete([0]).moments(0)
    assert moments.ticks.tolist() == [20_000]
    labels = read_table("f", Dialect(na="2024-10-04")).complete([0]).labels(0)
    assert labels == ["infinity"]


@pytest.mark.parametrize("store_schema", [False, True])
def test_int96_has_every_year_and_its_nanoseconds(run, store_schema):
    options = {"use_deprecated_int96_timestamps": True, "store_schema": store_schema}
    ends = [datetime.datetime(9999, 12, 31, 23, 59, 59, 5), None, datetime.datetime(1, 1, 1)]
    save(pa.array(ends), **options)
    assert read_table("f").labels(0) == ["9999-12-31T23:59:59.000005", "", "0001-01-01T00:00:00"]
    save(pa.array([NANOSECONDS, -1], pa.timestamp("ns")), **options)
    expected = ["2023-11-14T22:13:20.123456789", "1969-12-31T23:59:59.999999999"]
    assert read_table("f").labels(0) == expected


def test_nanoseconds_need_no_pandas(run):
    save(pa.array([NANOSECONDS], pa.timestamp("ns")))
    code = (
        "import sys; from rvgen.input import read_table;"
        " print(*read_table('f').labels(0), 'pandas' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["2023-11-14T22:13:20.123456789", "False"]


def test_a_partitioned_folder_is_one_table(run):
    columns = {"x": [1.5, 2.5, 3.5, 4.5], "year": [10, 9, 10, 9], "city": ["a/b", None, "é", "é"]}
    pq.write_to_dataset(pa.table(columns), "f", partition_cols=["year", "city"])
    Path("f/_SUCCESS").touch()
    Path("f/.part.crc").write_text("not Parquet")
    table = read_table("f")
    assert table.names == ["x", "year", "city"]
    assert list(zip(*map(table.labels, range(3)), strict=True)) == [
        ("4.5", "9", "é"),
        ("2.5", "9", ""),
        ("3.5", "10", "é"),
        ("1.5", "10", "a/b"),
    ]
    summary = json.loads(run("summary f --json").text)["columns"]
    assert [each["mean"] for each in summary[:2]] == [3, 9.5]
    assert "row 2, column 3 ('city')" in run("summary f --missing error").error


def test_parts_may_differ_in_their_columns_but_not_in_kind(run):
    os.mkdir("f")
    assert "is a directory, with no Parquet files" in run("summary f").error
    save([1, 2], "f/part.2.parquet")
    pq.write_table(pa.table({"new": ["a"], "x": [2.5]}), "f/part.10.parquet")
    table = read_table("f")
    assert (table.names, table.numbers(0).tolist()) == (["x", "n", "new"], [1, 2, 2.5])
    assert (table.labels(1), table.labels(2)) == (["0", "1", ""], ["", "", "a"])
    save(["1"], "f/part.11.parquet")
    assert "part.11.parquet: column 'x' is of the type string" in run("summary f").error
    Path("f/part.11.parquet").write_bytes(b"PAR1 and no more")
    assert "part.11.parquet is a damaged Parquet file" in run("summary f").error
    Path("f/part.11.parquet").write_text("x\n1\n")
    assert "part.11.parquet in it is no Parquet file" in run("summary f").error
    os.mkdir("f/_delta_log")
    assert "out of date" in run("summary f").error
