"""A column is of one kind from a file or a frame, nulls read back, and doubts are spoken."""

import datetime as dt
import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rvgen
from rvgen.errors import InputError
from rvgen.input import read_table, timestamps
from rvgen.input.reader import read_columns

TYPED = pa.table(
    {
        "zip": ["10001", "90210", None],
        "span": [dt.timedelta(hours=1), dt.timedelta(hours=6), None],
        "count": [2**60 + 1, 2, None],
        "price": [Decimal("1.50"), Decimal("2.25"), None],
        "day": [dt.date(2024, 1, 1), dt.date(2024, 1, 2), None],
        "clock": [dt.time(1), dt.time(6), None],
        "at": pa.array([0, 3600, None], pa.timestamp("s", "Europe/Oslo")),
    }
)
KINDS = ["labels"] * 2 + ["numbers"] * 2 + [timestamps.DATE, timestamps.TIME, timestamps.UTC]


class Stream:
    """It has nothing but Arrow's stream interface."""

    def __init__(self, table):
        self._table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.to_reader(2).__arrow_c_stream__(requested_schema)


def lazy(table):
    return pl.from_arrow(table).lazy()


@pytest.fixture
def saved(tmp_path):
    def save(text, name="data.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize("make", [None, pa.table, pa.Table.to_pandas, pl.from_arrow, lazy, Stream])
def test_a_frame_has_the_kinds_of_its_parquet_file(make, tmp_path):
    pq.write_table(TYPED, path := tmp_path / "typed.parquet")
    source = read_columns(make(TYPED) if make else path)
    assert [source.judge(index).kind for index in range(TYPED.num_columns)] == KINDS


@pytest.mark.parametrize("make", [lazy, Stream])
def test_lazy_frames_and_streams_give_all_their_rows(make):
    table = pa.table({"x": [1.0, 2.0, 3.0, 4.0, 10.0]})
    assert rvgen.summary(make(table), columns="x")["x"].mean == 4
    assert rvgen.test(make(table), "normal").passed is False
    assert sorted(rvgen.shuffle(make(table), seed=1)["x"].to_numpy()) == [1, 2, 3, 4, 10]


@pytest.mark.parametrize(
    "values", [[Fraction(1, 3), Fraction(2, 3)], [True, None, False], [Decimal("0.25"), 0.75]]
)
def test_numbers_of_any_python_type_are_numbers(values):
    assert rvgen.summary({"x": values})["x"].mean == pytest.approx(0.5)


def test_text_in_parquet_is_numbers_only_when_that_is_said(tmp_path):
    pq.write_table(pa.table({"x": ["10", "9"]}), path := tmp_path / "text.parquet")
    with pytest.warns(match="stored as text"):
        rvgen.summary(path)
    assert rvgen.summary(path, decimal_mark="point")["x"].mean == 9.5
    assert rvgen.Empirical(file=path).support == (9, 10)


def test_a_number_that_is_also_another_columns_name_is_warned_of():
    frame = pd.DataFrame({0: [1, 2, 3], 1: [10, 20, 30]})
    with pytest.warns(match="the one named '1' is number 2"):
        assert rvgen.summary(frame, columns=1)["0"].mean == 2
    with pytest.warns(match="the one named '1' is number 2"):
        rvgen.shuffle(frame, weights=1, seed=1)
    assert rvgen.summary(frame, columns="1")["1"].mean == 20


def test_codes_are_not_tested_as_numbers_in_silence(saved):
    with pytest.warns(match="looks like codes"):
        rvgen.test(saved("zip\n01234\n10001\n90210\n"), "integer --high 99999")


def test_the_unused_index_of_counts_is_warned_of():
    counts = pd.Series(list("aaab")).value_counts()
    for keyword in ("values", "weights"):
        with pytest.warns(match="index is not used"):
            rvgen.Discrete(**{keyword: counts})
    assert list(rvgen.Discrete(counts.index, weights=counts).outcomes()) == ["a", "b"]


def test_zoned_timestamps_can_be_resampled():
    moments = pd.Series(pd.to_datetime(["2024-01-01T00:00+01:00"]))
    assert list(rvgen.Empirical(moments).outcomes()) == ["2024-01-01T00:00:00+01:00"]


def test_a_json_document_is_not_kept_as_a_header_in_silence(saved, tmp_path):
    with pytest.warns(match="one JSON document"):
        rvgen.shuffle_file(saved('[{"a":1},{"a":2}]'), tmp_path / "out", header=True, seed=1)


@pytest.mark.parametrize(
    ("value", "style", "doubt"),
    [(1234, "00000", "B3 has a format that shows zeros"), ("=A3*2", "0.00", "B3 has a formula")],
)
def test_a_cell_that_is_not_stored_as_it_is_shown_is_warned_of(value, style, doubt, tmp_path):
    book = openpyxl.Workbook()
    for row in ["x", "y"], [1, 5], [2, value]:
        book.active.append(row)
    book.active["B3"].number_format = style
    book.save(path := tmp_path / "book.xlsx")
    with pytest.warns(match=doubt):
        read_table(path)


@pytest.mark.parametrize("format", ["csv", "tsv"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", ["normal", "discrete --values u,v"])
@pytest.mark.parametrize("names", [["a", "b"], ["value"]])
def test_summary_counts_the_nulls_that_table_writes(run, saved, format, seed, family, names):
    command = ["table", *(f"{name}={family} --null 0.5" for name in names), "-n", "20"]
    command += ["--seed", str(seed), "-f"]
    rows = list(map(json.loads, run([*command, "jsonl"]).text.splitlines()))
    found = rvgen.summary(saved(run([*command, format]).text), columns=names)
    for name in names:
        nulls = sum(row[name] is None for row in rows)
        assert (found[name].missing, found[name].n) == (nulls, 20 - nulls)


def test_a_row_of_nulls_is_refused_on_request_and_is_never_drawn(saved):
    path = saved("a,b\n1,2\n,\n3,4\n")
    with pytest.raises(InputError, match="every value is missing in 1 row"):
        rvgen.summary(path, missing="error")
    assert np.array_equal(rvgen.Discrete(file=path, weight_column="b").outcomes(), [1, 3])


def test_a_mark_inside_a_json_string_is_kept(saved):
    path = saved('\ufeff{"k":"a\ufeffb"}\n\ufeff{"k":"\ufeff"}\n', "joined.txt")
    assert read_table(path).labels(0) == ["a\ufeffb", "\ufeff"]


def test_a_short_footnote_is_skipped_only_at_the_end(saved):
    text = "id,x\n1,5\n2,7\n3,9\n\n* provisional\n"
    with pytest.warns(match="skipped the comment on line 6"):
        assert read_table(saved(text)).rows == 3
    with pytest.raises(InputError, match="line 6"):
        read_table(saved(text + "4,11\n"))


def test_statistics_below_a_table_of_several_blocks_are_kept(saved):
    """The corpus has no file so large, and seeded bytes depend on this."""
    rows = "".join(f"{'a' * 100},{row % 7}\n" for row in range(30_000))
    with pytest.warns(match="as data; remove any statistics"):
        assert read_table(saved(f"k,n\n{rows}Min,0\nMax,6\n")).rows == 30_002


def test_counts_and_groups_are_not_taken_for_data_in_silence():
    frame = pd.DataFrame({"k": list("aaab"), "x": [1.0, 2, 3, 4]})
    with pytest.warns(match="seems to count"):
        rvgen.summary(frame["k"].value_counts())
    for groups in frame.groupby("k"), frame.groupby("k")["x"], pl.from_pandas(frame).group_by("k"):
        with pytest.raises(rvgen.ParameterError, match="no rows of its own"):
            rvgen.summary(groups)
