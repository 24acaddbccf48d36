"""Nulls, open text and a user's own cells in every format, read back by other programs."""

import csv
import io
import json

import numpy as np
import pyarrow.parquet as pq
import pytest

from rvgen.columns import (
    BARE,
    NUL_IN_TEXT,
    OPEN_TEXT,
    Column,
    Labels,
    Nulls,
    Temporal,
    Textual,
    as_typed,
)
from rvgen.errors import ParameterError, RvgenWarning, SamplingError
from rvgen.output import parquet_encoder
from rvgen.output.encoder import UNCOUNTED
from rvgen.output.encoders import make_encoder
from rvgen.output.formats import Format
from tests.output.test_encoders import AWKWARD, FORMULAS, read_back

GAP = np.array([False, True, False])
KINDS = {
    "real": (Column("real", "float64"), [0.5, 9.0, 2.5], [0.5, None, 2.5]),
    "whole": (Column("whole", "int64"), [1, 2**62 + 1, 3], [1, None, 3]),
    "label": (Column("label", "int64", Labels(["it's", "b"])), [0, 0, 1], ["it's", None, "b"]),
    "code": (Column("code", "S2", form=Textual("ab", 2)), ["ab", "aa", "b"], ["ab", None, "b"]),
    "open": (Column("open", "S", form=OPEN_TEXT), ['x"y', "=\n", "z"], ['x"y', None, "z"]),
    "day": (
        Column("day", "int64", form=Temporal("date", "D")),
        [0, 5, 1],
        ["1970-01-01", None, "1970-01-02"],
    ),
}


def encoded(format, columns, *blocks, rows=None):
    """Each block is its arrays and their masks."""
    rows = sum(len(arrays[0]) for arrays, _ in blocks) if rows is None else rows
    encoder, out = make_encoder(format, columns, rows), io.BytesIO()
    encoder.write((encoder.encode(*block) for block in blocks), out.write)
    return out.getvalue()


def with_gap(format, *kinds, nulls=Nulls.EXPECTED, gap=GAP):
    """A column of each kind with its middle value missing. `n` is one with none missing."""
    columns, arrays, masks = [], [], []
    for kind in kinds:
        if kind == "n":
            column, values, mask = Column("n", "int64"), [1, 2, 3], None
        else:
            column, values, mask = KINDS[kind][0]._replace(nulls=nulls), KINDS[kind][1], gap
        columns.append(column)
        arrays.append(np.array(values, column.dtype))
        masks.append(mask)
    return encoded(format, columns, (arrays, masks))


def block_of(texts):
    return np.array(
        [text.encode(errors="surrogateescape").replace(b"\0", NUL_IN_TEXT) for text in texts]
    )


def of_texts(name, form, *blocks, missing=(), **options):
    column = Column("x", "S", form=form, nulls=Nulls.POSSIBLE if missing else Nulls.NEVER)
    pairs = (([block_of(each)], [np.array([text in missing for text in each])]) for each in blocks)
    return encoded(Format(name, **options), [column], *pairs)


def column_of(name, data):
    return [row[0] for row in read_back(name, data)[1:]]


@pytest.mark.parametrize("name", ["csv", "tsv", "jsonl", "parquet"])
def test_other_programs_read_nulls(name):
    _, *rows = read_back(name, with_gap(Format(name), *KINDS))
    for cells, (_, _, expected) in zip(zip(*rows, strict=True), KINDS.values(), strict=True):
        if name in ("csv", "tsv"):
            expected = ["" if each is None else str(each) for each in expected]
        assert [each.isoformat() if hasattr(each, "year") else each for each in cells] == expected


@pytest.mark.parametrize("name", ["text", "csv", "tsv", "jsonl", "json", "parquet"])
@pytest.mark.parametrize("kinds", [["n", *KINDS], ["real"], ["label"], ["day"]])
def test_rvgen_reads_nulls_as_missing(run, name, kinds):
    columns = json.loads(run("summary --json", with_gap(Format(name), *kinds)).text)["columns"]
    assert [each["missing"] for each in columns] == [int(kind != "n") for kind in kinds]


def test_csv_tells_an_empty_text_from_a_null():
    label = Column("a", "int64", Labels([""]), nulls=Nulls.EXPECTED)
    text = Column("b", "S", form=OPEN_TEXT, nulls=Nulls.EXPECTED)
    block = [np.array([0, 0]), np.array([b"", b""])], [GAP[:2], ~GAP[:2]]
    assert encoded(Format("csv"), [label, text], block) == b'a,b\n"",\n,""\n'
    spaced = with_gap(Format("csv", output_delimiter="space"), "real", "n")
    assert spaced == b'real n\n0.5 1\n"" 2\n2.5 3\n'


@pytest.mark.parametrize("name", ["csv", "jsonl", "npy", "parquet"])
def test_nulls_of_a_group_in_any_blocks(monkeypatch, name):
    monkeypatch.setattr(parquet_encoder, "_GROUP_BYTES", 5000)
    rng = np.random.default_rng(1)
    values, missing = rng.normal(size=(900, 3)), rng.random((900, 3)) < 0.2
    missing[400:] = False
    columns = [Column(letter, "float64", nulls=Nulls.EXPECTED) for letter in "abc"]
    whole = encoded(Format(name), columns, ([values], [missing]))
    parts = [slice(0, 1), slice(1, 333), slice(333, 900)]
    blocks = [(list(values[part].T), list(missing[part].T)) for part in parts]
    assert encoded(Format(name), columns, *blocks) == whole
    if name == "npy":
        read = np.load(io.BytesIO(whole))
    else:
        read = np.array([[x or None for x in row] for row in read_back(name, whole)[1:]], float)
    assert np.array_equal(read, np.where(missing, np.nan, values), equal_nan=True)


def test_npy_holds_nulls_where_numpy_can():
    def loaded(*kinds, **options):
        return np.load(io.BytesIO(with_gap(Format("npy", **options), *kinds)))

    assert np.array_equal(loaded("whole"), [1, np.nan, 3], equal_nan=True)
    assert np.isnan(loaded("real", "n", dtype="float32")).tolist()[1] == [True, False]
    assert np.isnat(loaded("day")).tolist() == GAP.tolist()
    with pytest.raises(ParameterError, match="int8 cannot hold"):
        loaded("whole", dtype="int8")
    with pytest.raises(ParameterError, match="text cannot hold"):
        loaded("code")
    with pytest.raises(ParameterError, match="text of any length"):
        loaded("open")


def test_binary_refuses_nulls_as_soon_as_it_knows():
    with pytest.raises(ParameterError, match="'real' may have nulls"):
        make_encoder(Format("binary"), [KINDS["real"][0]._replace(nulls=Nulls.EXPECTED)], 0)
    with pytest.raises(SamplingError, match="'real' has a missing value"):
        with_gap(Format("binary"), "n", "real", nulls=Nulls.POSSIBLE)
    data = with_gap(Format("binary"), "whole", nulls=Nulls.POSSIBLE, gap=np.zeros(3, bool))
    assert np.frombuffer(data, np.int64).tolist() == KINDS["whole"][1]


def test_a_length_that_is_finite_but_unknown():
    columns, block = [Column("x", "int64")], ([np.arange(3)], [])
    assert column_of("parquet", encoded(Format("parquet"), columns, block, rows=UNCOUNTED)) == [
        0,
        1,
        2,
    ]
    with pytest.raises(ParameterError, match="known only at the end"):
        make_encoder(Format("npy"), columns, UNCOUNTED)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("real", "[0.5, nan, 2.5]"),
        ("whole", "[1.0, nan, 3.0]"),
        ("label", "[\"it's\", None, 'b']"),
        ("code", "['ab', None, 'b']"),
        ("open", "['x\"y', None, 'z']"),
        ("day", "[datetime.date(1970, 1, 1), None, datetime.date(1970, 1, 2)]"),
    ],
)
def test_python_gets_one_type_for_all_chunks(kind, expected):
    column = KINDS[kind][0]._replace(nulls=Nulls.POSSIBLE)
    values = np.array(KINDS[kind][1], column.dtype)
    decoded = column.decode_with_nulls(values, GAP)
    assert str(decoded.tolist()) == expected
    assert decoded.dtype == column.decode_with_nulls(values[:1], None).dtype == column.value_dtype


def test_python_never_gets_a_rounded_whole_number():
    column, values = Column("id", "int64", nulls=Nulls.POSSIBLE), np.array([2**53 + 1, 0, 3])
    assert column.decode_with_nulls(values, None, is_every_row=True).dtype == np.int64
    assert column.decode_with_nulls(values, GAP, is_every_row=True).tolist() == [2**53 + 1, None, 3]
    with pytest.raises(SamplingError, match="would round 9007199254740993"):
        column.decode_with_nulls(values, GAP)


@pytest.mark.parametrize("name", ["csv", "tsv", "jsonl", "parquet"])
@pytest.mark.parametrize("form", [OPEN_TEXT, as_typed("text")])
def test_open_text_of_any_width_reads_back(name, form):
    blocks = [["a"], AWKWARD[:-1], ["é" * 5000, "b"], ["a\0b", '"']]
    texts = [text for block in blocks for text in block]
    assert column_of(name, of_texts(name, form, *blocks)) == texts
    assert OPEN_TEXT.decode(block_of(texts)).tolist() == texts


def test_open_text_is_guarded_as_labels_are_and_a_users_cells_are_not():
    texts = [*FORMULAS, "-1.5", "-", "-007"]
    with pytest.warns(RvgenWarning, match="apostrophe"):
        cells = column_of("csv", of_texts("csv", OPEN_TEXT, texts))
    assert cells == ["'" + text for text in FORMULAS] + texts[-3:]
    assert column_of("csv", of_texts("csv", OPEN_TEXT, texts, raw_labels=True)) == texts
    assert column_of("csv", of_texts("csv", as_typed("text"), texts)) == texts


def test_open_text_that_a_format_cannot_hold():
    with pytest.raises(ParameterError, match="would break the rows"):
        of_texts("text", OPEN_TEXT, ["a", "b\nc"])
    for name in ("sql", "parquet"):
        # Side by side in a block, these two would be one character.
        with pytest.raises(ParameterError, match="only UTF-8"):
            of_texts(name, OPEN_TEXT, ["\udcc3", "\udca9"])
    with pytest.raises(ParameterError, match="--format sql"):
        of_texts("sql", OPEN_TEXT, ["a\0"])
    with pytest.warns(RvgenWarning, match="not UTF-8"):
        assert of_texts("jsonl", OPEN_TEXT, ["\udce9"]) == b'{"x":"\\udce9"}\n'


def test_only_what_json_takes_for_a_number_is_bare():
    rng = np.random.default_rng(1)
    texts = ["".join(rng.choice(list("-+0012.eE "), rng.integers(1, 6))) for _ in range(3000)]
    texts += ["007", "1.50", "1e999", "NaN", "1); DROP TABLE data; --"]
    lines = of_texts("jsonl", as_typed("number"), texts).decode().splitlines()
    for text, line in zip(texts, lines, strict=True):
        try:
            is_number = " " not in text and np.isfinite(float(json.loads(text)))
        except ValueError:
            is_number = False
        if line != f'{{"x":"{text}"}}':
            assert is_number and line == f'{{"x":{text}}}'
        elif is_number:
            assert float(text) == 0 or float(text) >= 1e308


def test_a_missing_cell_keeps_its_spelling_where_there_are_no_types():
    def written(name):
        return of_texts(name, as_typed("number"), ["1.50", "?", ""], missing=["?", ""])

    assert written("csv") == b'x\n1.50\n?\n""\n'
    assert written("text") == b"1.50\n?\nNA\n"
    assert column_of("jsonl", written("jsonl")) == [1.5, None, None]
    assert column_of("parquet", written("parquet")) == [1.5, None, None]


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ("-3", [1, -3]),
        (str(2**63 - 1), [1, 2**63 - 1]),
        (str(2**64 - 1), [1, 2**64 - 1]),
        ("0.30000000000000004", [1.0, 0.1 + 0.2]),
        *((text, ["1", text]) for text in ("007", "n/a", str(2**64), "1e999", "0." + "3" * 20)),
    ],
)
def test_parquet_types_cells_by_all_of_them(monkeypatch, last, expected):
    monkeypatch.setattr(parquet_encoder, "_GROUP_BYTES", 1)
    cells = column_of("parquet", of_texts("parquet", as_typed("number"), ["1"], [last]))
    assert repr(cells) == repr(expected)


def test_row_groups_of_open_text_follow_its_bytes(monkeypatch):
    monkeypatch.setattr(parquet_encoder, "_GROUP_BYTES", 1000)
    texts = ["x" * (number % 90) for number in range(300)]
    whole = of_texts("parquet", OPEN_TEXT, texts)
    assert of_texts("parquet", OPEN_TEXT, texts[:7], texts[7:100], texts[100:]) == whole
    assert 13 <= pq.ParquetFile(io.BytesIO(whole)).num_row_groups <= 18


def test_cells_of_json_keep_their_own_types():
    mark = BARE.decode(errors="surrogateescape")
    cells = [mark + "-1", "2", mark + "true", mark + '["it\'s"]']
    form = as_typed("json")
    assert column_of("jsonl", of_texts("jsonl", form, cells)) == [-1, "2", True, ["it's"]]
    values = [line[33:-2] for line in of_texts("sql", form, cells).decode().splitlines()]
    assert values == ["-1", "'2'", "true", "'[\"it''s\"]'"]
    texts = [cell.removeprefix(mark) for cell in cells]
    assert list(csv.reader(io.StringIO(of_texts("csv", form, cells).decode())))[1:] == [
        [t] for t in texts
    ]
    assert column_of("parquet", of_texts("parquet", form, cells[:2])) == ["-1", "2"]
    assert column_of("parquet", of_texts("parquet", form, cells[2:3])) == [True]


def test_binary_takes_a_users_numbers():
    data = of_texts("binary", as_typed("number"), ["1.50", "007"], ["3"])
    assert np.frombuffer(data).tolist() == [1.5, 7, 3]
    for cells in (["1", "one"], [str(2**53 + 1)], ["0.5", str(2**53 + 1)], ["1e999"]):
        with pytest.raises(SamplingError, match=cells[-1]):
            of_texts("binary", as_typed("number"), cells)
