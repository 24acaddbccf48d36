import csv
import io
import json
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow.parquet as pq
import pytest

from rvgen.columns import Column, Labels
from rvgen.errors import ParameterError, RvgenWarning, SamplingError
from rvgen.output import parquet_encoder
from rvgen.output.encoder import Shard
from rvgen.output.encoders import make_encoder
from rvgen.output.formats import DTYPES, FORMATS, Format, format_for

AWKWARD = [
    "a,b",
    'say "hi"',
    "two\nlines",
    "cr\rlf\r\n",
    "tab\there",
    "",
    " ",
    "é☃😀",
    "b\\s",
    "\0",
]
FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", '=A1&",x"']
X = Column("x", "float64")


def encoded(format, columns, *blocks, rows=None, **options):
    rows = sum(len(block[0]) for block in blocks) if rows is None else rows
    encoder, out = make_encoder(format, columns, rows, **options), io.BytesIO()
    encoder.write(map(encoder.encode, blocks), out.write)
    return out.getvalue()


def labelled(format, texts, numbers=None, name="x"):
    labels = Labels(texts, None if numbers is None else np.array(numbers))
    return encoded(format, [Column(name, "int64", labels)], [np.arange(len(texts))])


def numeric(format, *arrays):
    columns = [Column(f"x{i}", str(array.dtype)) for i, array in enumerate(arrays)]
    return encoded(format, columns, arrays)


def read_back(name, data):
    """The rows as lists, after a row of names."""
    if name == "parquet":
        rows = pq.ParquetFile(io.BytesIO(data)).read().to_pylist()
    elif name == "jsonl":
        rows = [json.loads(line) for line in data.decode().split("\n")[:-1]]
    else:
        text = io.StringIO(data.decode(errors="surrogateescape"), newline="")
        return list(csv.reader(text, delimiter="," if name == "csv" else "\t", strict=True))
    return [list(rows[0]), *(list(row.values()) for row in rows)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "cvs"}, "did you mean 'csv'"),
        ({"decimals": -1}, "--decimals must be from 0 to 1074, not -1"),
        ({"decimals": 1075}, "--decimals must be"),
        ({"name": "npy", "decimals": 2}, "--decimals is for"),
        ({"name": "csv", "dtype": "int8"}, "--dtype is for"),
        ({"name": "npy", "dtype": "float23"}, "did you mean 'float32'"),
        ({"name": "npy", "header": False}, "--no-header"),
    ],
)
def test_senseless_options_are_refused(options, message):
    with pytest.raises(ParameterError, match=message):
        Format(**options)


def test_extension_implies_format():
    paths = ["a.b/OUT.CSV", "a.ndjson", "a.txt", "a.csv.gz", "csv", "a.csv/b", None]
    assert list(map(format_for, paths)) == ["csv", "jsonl", "text", "csv", None, None, None]


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        (Format(), "0.5\t-3\t18446744073709551615\n1e-07\t4\t0\n"),
        (Format(decimals=2), "0.50\t-3\t18446744073709551615\n0.00\t4\t0\n"),
        (Format("csv"), "x0,x1,x2\n0.5,-3,18446744073709551615\n1e-07,4,0\n"),
        (Format("tsv", header=False), "0.5\t-3\t18446744073709551615\n1e-07\t4\t0\n"),
        (
            Format("jsonl"),
            '{"x0":0.5,"x1":-3,"x2":18446744073709551615}\n{"x0":1e-07,"x1":4,"x2":0}\n',
        ),
    ],
)
def test_layout(format, expected):
    arrays = np.array([0.5, 1e-7]), np.array([-3, 4]), np.array([2**64 - 1, 0], np.uint64)
    assert numeric(format, *arrays).decode() == expected


@pytest.mark.parametrize("name", FORMATS)
def test_blocks_threads_and_array_shapes_change_no_byte(name):
    values = np.random.default_rng(1).normal(size=(3000, 3))
    columns = [Column(letter, "float64") for letter in "abc"]
    whole = encoded(Format(name), columns, [values])
    parts = np.split(values, [0, 1, 130, 130, 700, 701, 2000])
    assert encoded(Format(name), columns, *([p[:, 0], p[:, 1:]] for p in parts)) == whole

    encoder, out = make_encoder(Format(name), columns, len(values)), io.BytesIO()
    with ThreadPoolExecutor(3) as pool:
        blocks = [list(part.T) for part in np.split(values, 100)]
        encoder.write(pool.map(encoder.encode, blocks), out.write)
    assert out.getvalue() == whole


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "parquet"])
def test_shards_join_into_the_whole(name):
    values = np.arange(9.0) / 7
    shards = [[], [[values[:4]]], [[values[4:]]]]
    parts = [
        encoded(Format(name), [X], *blocks, rows=9, shard=Shard(i == 0, i == 2, i == 2))
        for i, blocks in enumerate(shards)
    ]
    assert b"".join(parts) == encoded(Format(name), [X], [values])


def test_one_array_may_span_columns_of_different_kinds():
    columns = [Column("a", "int64", Labels(["u", "v"])), Column("b", "int64")]
    assert encoded(Format(), columns, [np.array([[1, 1], [0, 7]])]) == b"v\t1\nu\t7\n"
    with pytest.raises(ValueError, match="do not match"):
        encoded(Format(), columns, [np.array([1])])


@pytest.mark.parametrize("name", ["csv", "tsv", "jsonl", "parquet"])
@pytest.mark.parametrize("width", [1, 2])
def test_labels_and_names_survive(name, width):
    texts, names = AWKWARD + FORMULAS, ['a,"b"\n\t', "=é"][:width]
    columns = [Column(each, "int64", Labels(texts)) for each in names]
    data = encoded(Format(name, raw_labels=True), columns, [np.arange(len(texts))] * width)
    assert read_back(name, data) == [names, *([text] * width for text in texts)]


@pytest.mark.parametrize("name", ["csv", "tsv"])
def test_formulas_get_an_apostrophe_and_one_warning(name):
    inert = ["-1", "-2.5e3", "-", "+", "", "a=b"]
    with pytest.warns(RvgenWarning, match="--raw-labels") as caught:
        data = labelled(Format(name), inert + FORMULAS, name="=name")
    expected = ["'=name", *inert, *("'" + text for text in FORMULAS)]
    assert read_back(name, data) == [[text] for text in expected]
    assert len(caught) == 1


def test_a_blank_label_is_not_a_blank_line():
    assert labelled(Format("csv"), ["", " ", "a"], name="") == b'""\n""\n" "\na\n'


def test_numeric_labels_are_numbers():
    texts, numbers = ["-1", "+2", "1.50", ".5", "1/4", "007"], [-1, 2, 1.5, 0.5, 0.25, 7]
    with warnings.catch_warnings(action="error"):
        assert labelled(Format("csv"), texts, numbers).decode().split() == ["x", *texts]
    for name in ("jsonl", "parquet"):
        assert read_back(name, labelled(Format(name), texts, numbers))[1:] == [[n] for n in numbers]
    assert labelled(Format("jsonl"), ["1.50", "2"], [1.5, 2]) == b'{"x":1.50}\n{"x":2}\n'
    assert labelled(Format("jsonl"), ["1,200"], [1200]) == b'{"x":1200}\n'
    assert np.frombuffer(labelled(Format("binary"), texts, numbers)).tolist() == numbers
    assert labelled(Format(decimals=1), ["1", "1/3"], [1, 1 / 3]) == b"1.0\n0.3\n"
    assert labelled(Format(decimals=1), ["1", "0x10"], [1, 16]) == b"1\n0x10\n"


def test_bytes_that_are_not_utf8():
    texts = ["caf\udce9", "é"]
    assert labelled(Format(), texts) == b"caf\xe9\n\xc3\xa9\n"
    assert labelled(Format("csv"), texts, name="\udcff") == b"\xff\ncaf\xe9\n\xc3\xa9\n"
    with pytest.warns(RvgenWarning, match="not UTF-8") as caught:
        data = labelled(Format("jsonl"), texts, name="\udcff")
    assert len(caught) == 2
    assert read_back("jsonl", data) == [["\udcff"], *([text] for text in texts)]
    with pytest.raises(ParameterError, match="only UTF-8"):
        labelled(Format("parquet"), texts)


def test_text_refuses_labels_that_break_rows():
    assert labelled(Format(), ["a\tb", '"=,']) == b'a\tb\n"=,\n'
    for text, width in [("a\nb", 1), ("a\r", 1), ("a\tb", 2)]:
        with pytest.raises(ParameterError, match="csv or jsonl"):
            make_encoder(Format(), [Column("x", "int64", Labels(["", text]))] * width, 1)


def test_long_labels_are_written_in_bounded_chunks():
    texts = ["x" * 50_000, "y"]
    picks = np.random.default_rng(2).integers(2, size=(100, 2))
    columns = [Column(name, "int64", Labels(texts)) for name in "ab"]
    encoder, chunks = make_encoder(Format("jsonl"), columns, None), []
    encoder.write([encoder.encode([picks])], lambda chunk: chunks.append(bytes(chunk)))
    assert max(map(len, chunks)) < 100_000
    assert read_back("jsonl", b"".join(chunks))[1:] == [[texts[a], texts[b]] for a, b in picks]


@pytest.mark.parametrize("dtype", DTYPES)
def test_npy_loads_and_binary_is_its_body(dtype):
    arrays = np.array([0.0, 127.0]), np.array([5, 6]), np.array([7, 8], np.uint64)
    data = numeric(Format("npy", dtype=dtype), *arrays)
    loaded = np.load(io.BytesIO(data))
    assert (loaded.dtype, loaded.tolist()) == (dtype, [[0, 5, 7], [127, 6, 8]])
    assert numeric(Format("binary", dtype=dtype), *arrays) == loaded.tobytes()


@pytest.mark.parametrize(
    ("kinds", "dtype"), [("d", "d"), ("q", "q"), ("Q", "Q"), ("qQ", "Q"), ("dq", "d"), ("Qd", "d")]
)
def test_default_dtype_and_shape(kinds, dtype):
    loaded = np.load(io.BytesIO(numeric(Format("npy"), *(np.ones(3, kind) for kind in kinds))))
    assert (loaded.dtype, loaded.shape) == (dtype, (3,) if len(kinds) == 1 else (3, 2))


@pytest.mark.parametrize(
    ("source", "dtype", "fits", "misfit"),
    [
        ("int64", "int8", 127, 128),
        ("int64", "int8", -128, -129),
        ("int64", "uint64", 2**63 - 1, -1),
        ("uint64", "int64", 2**63 - 1, 2**63),
        ("int64", "float64", 2**60, 2**53 + 1),
        ("int64", "float64", -(2**63), 2**63 - 1),
        ("uint64", "float64", 2**63, 2**64 - 1),
        ("int64", "float32", -(2**24), -(2**24) - 1),
        ("float64", "int32", -3.0, 0.5),
        ("float64", "int64", -(2.0**63), 2.0**63),
        ("float64", "uint64", 2.0**63, 2.0**64),
        ("float64", "uint8", 255.0, -1.0),
        ("float64", "float32", 2.0**127, 1e39),
    ],
)
def test_a_value_that_does_not_fit_is_named(source, dtype, fits, misfit):
    format = Format("binary", dtype=dtype)
    assert np.frombuffer(numeric(format, np.array([fits], source)), dtype).tolist() == [fits]
    with pytest.raises(SamplingError) as caught:
        numeric(format, np.array([fits, misfit], source))
    assert str(caught.value).startswith(f"{misfit!r} does not fit --dtype {dtype}")


@pytest.mark.parametrize(
    ("format", "columns", "rows", "message"),
    [
        (Format("npy"), [X], None, "finite -n"),
        (Format("parquet"), [X], None, "finite -n"),
        (Format("parquet"), [X] * 10_001, 1, "at most 10000 columns"),
        (Format("jsonl"), [X, X], 1, "'x' is repeated"),
        (Format("parquet"), [X, X], 1, "'x' is repeated"),
        (Format("binary"), [Column("x", "int64", Labels(["a"]))], 1, "only numbers"),
    ],
)
def test_refusals_come_before_any_output(format, columns, rows, message):
    with pytest.raises(ParameterError, match=message):
        make_encoder(format, columns, rows)


def test_parquet_row_groups_and_types(monkeypatch):
    monkeypatch.setattr(parquet_encoder, "_GROUP_BYTES", 100 * (8 + 8 + 8 + 2))
    columns = [X, Column("n", "uint64"), Column("s", "int64", Labels(["a", "bc"]))]
    index = np.arange(250)
    blocks = [[i / 4, i.astype(np.uint64) + 2**63, i % 2] for i in np.split(index, [30, 240])]
    data = encoded(Format("parquet"), columns, *blocks)
    file = pq.ParquetFile(io.BytesIO(data))
    assert [file.metadata.row_group(i).num_rows for i in range(3)] == [100, 100, 50]
    assert list(map(str, file.schema_arrow.types)) == ["double", "uint64", "string"]
    assert read_back("parquet", data)[1:] == [
        [i / 4, i + 2**63, ["a", "bc"][i % 2]] for i in range(250)
    ]
    assert pq.ParquetFile(io.BytesIO(encoded(Format("parquet"), columns))).read().num_rows == 0


@pytest.mark.parametrize("name", FORMATS)
def test_a_run_that_fails_at_once_writes_nothing(name):
    encoder, out = make_encoder(Format(name), [X], 1), io.BytesIO()
    with pytest.raises(ZeroDivisionError):
        encoder.write((1 / 0 for _ in "x"), out.write)
    assert out.getvalue() == b""


def test_parquet_without_pyarrow_gives_a_hint(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "rvgen.output.parquet_encoder")
    with pytest.raises(ParameterError, match="pip install pyarrow"):
        make_encoder(Format("parquet"), [X], 1)


def test_formats_need_no_numpy():
    code = "import sys, rvgen.output.formats; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
