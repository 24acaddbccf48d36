"""The contract of `read_columns`: a schema, and chunks whose rows line up."""

import csv
import datetime
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from rvgen.columns import Temporal
from rvgen.errors import InputError, ParameterError
from rvgen.input import Request, read_columns, source, store
from rvgen.input.dialect import DIALECT_FLAGS
from rvgen.input.keywords import DialectOptions, dialect_from

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 500)
    monkeypatch.setattr(store, "_COLUMN_BYTES", 100)


def table_with_gaps(rows):
    rng, first = random.Random(1), datetime.date(2026, 1, 1)
    makers = {
        "price": lambda row: rng.randrange(1000) / 8,
        "units": lambda row: rng.randrange(50),
        "plan": lambda row: f"plan {rng.randrange(1 + row // 100)}x",
        "day": lambda row: first + datetime.timedelta(rng.randrange(400)),
    }
    return {
        name: [None if rng.random() < 0.1 else make(row) for row in range(rows)]
        for name, make in makers.items()
    }


def write_csv(path, columns):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return path


def decoded(column, piece):
    values = column.decode(piece.values).tolist()
    return [None if gap else value for value, gap in zip(values, piece.missing, strict=True)]


def test_rows_line_up_and_codes_last(tmp_path, small_chunks):
    columns = table_with_gaps(2000)
    reader = read_columns(write_csv(tmp_path / "f", columns))
    chunks = reader.chunks([Request(index) for index in range(4)])
    held = list(chunks)
    assert len(held) > 5
    schema = [piece.column for piece in held[0].pieces]
    assert [(each.name, each.dtype, each.form) for each in schema] == [
        ("price", "float64", None),
        ("units", "int64", None),
        ("plan", "int64", None),
        ("day", "int64", Temporal("date", "D")),
    ]
    for at, column in enumerate(schema):
        found = [value for chunk in held for value in decoded(column, chunk.pieces[at])]
        assert found == columns[column.name]
    assert [line for chunk in held for line in chunk.lines] == list(range(2, 2002))


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pa.table])
def test_a_frame_gives_what_a_file_gives(make):
    columns = table_with_gaps(300)
    reader = read_columns(make(columns))
    chunks = reader.chunks([Request(reader.find(name.upper())) for name in columns])
    (chunk,) = chunks
    for name, piece in zip(columns, chunk.pieces, strict=True):
        assert decoded(piece.column, piece) == columns[name]
    assert [piece.column.name for piece in chunk.pieces] == list(columns)


@pytest.mark.parametrize(
    "frame", [pd.DataFrame([[1, 2, 3]], columns=[*"aab"]), pa.table([[1], [2], [3]], [*"aab"])]
)
def test_a_name_that_repeats_shifts_no_column(frame):
    reader = read_columns(frame)
    with pytest.raises(ParameterError, match="several columns of that name"):
        reader.find("a")
    (chunk,) = reader.chunks([Request(reader.find(each)) for each in (2, 3, "b")])
    assert [piece.values.tolist() for piece in chunk.pieces] == [[2], [3], [3]]


def test_chunks_from_python_keep_their_codes_and_count_their_rows():
    given = iter([{"a": ["x", "y"], "b": [1, 2]}, {"a": ["z", None, "x"], "b": [3, 4, 5]}])
    first, second = read_columns(given).chunks([Request(0), Request(1)])
    assert second.pieces[0].present.tolist() == [2, 0]
    assert (list(first.lines), list(second.lines)) == ([1, 2], [3, 4, 5])
    with pytest.raises(ParameterError, match="one length"):
        list(read_columns({"a": [1, 2], "b": [1]}).chunks([Request(0), Request(1)]))


def test_dates_from_python_widen_to_datetimes_or_are_refused():
    chunks = [np.array(["2026-01-01"], "M8[D]"), np.array(["2026-01-01T00:00:05"], "M8[s]")]
    _, last = read_columns(iter(chunks)).chunks([Request(0)], lenient=True)
    assert last.pieces[0].column.decode(last.pieces[0].values) == chunks[1]
    with pytest.raises(InputError, match=r"value 2: .* is no date"):
        list(read_columns(iter(chunks)).chunks([Request(0)]))


def test_only_what_is_asked_for_is_typed(tmp_path, small_chunks):
    rows = [("007", "1.50", "3")] * 1500 + [("x", "oops", "4")]
    (tmp_path / "f").write_text("a,b,c\n" + "".join(",".join(row) + "\n" for row in rows))
    held = list(read_columns(tmp_path / "f").chunks([Request(2)]))
    for index in range(2):
        cells = b"".join(chunk.spelled(index) for chunk in held).decode().split("\0")[:-1]
        assert cells == [row[index] for row in rows]


def test_labels_that_need_not_last_fill_no_table(tmp_path, small_chunks):
    (tmp_path / "f").write_text("id,x\n" + "".join(f"user {row}a,1\n" for row in range(3000)))
    for chunk in read_columns(tmp_path / "f").chunks([Request(0, lasting=False)]):
        assert len(chunk.pieces[0].column.labels.texts) == len(chunk.lines) < 1000


@pytest.mark.parametrize(
    ("usual", "odd", "becomes"),
    [
        ("1.5", "oops", "labels"),
        ("15", "1.5", "float64"),
        ("2026-01-31", "2026-02-31", "labels"),
        ("2026-01-31", "2026-01-31 10:00", "datetime"),
        ("2026-01-31 10:00Z", "2026-01-31 10:00", "labels"),
    ],
)
def test_a_kind_that_turns_out_otherwise(tmp_path, small_chunks, usual, odd, becomes):
    (tmp_path / "f").write_text("k,x\n" + f"a,{usual}\n" * 1500 + f"a,\na,{odd}\na,{usual}\n")
    with pytest.raises(InputError, match=f"line 1503, column 2 .*'{odd}'"):
        list(read_columns(tmp_path / "f").chunks([Request(1)]))
    *_, last = read_columns(tmp_path / "f").chunks([Request(1)], lenient=True)
    column = last.pieces[0].column
    found = "labels" if column.labels else column.form.kind if column.form else column.dtype
    assert found == becomes


def test_each_option_of_the_reader_is_a_keyword():
    names = [flag.names[0][2:].replace("-", "_") for flag in DIALECT_FLAGS]
    assert names == list(DialectOptions.__annotations__)
    dialect = dialect_from({"decimal_mark": "comma", "input_header": False, "na": -9, "sheet": 2})
    assert (dialect.decimal, dialect.header, dialect.na, dialect.sheet) == (",", False, "-9", "2")
    with pytest.raises(ParameterError, match="--delimiter must be text"):
        dialect_from({"delimiter": 9})
