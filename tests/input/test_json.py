"""JSON documents and JSON Lines keep their types, in whichever shape they come."""

import json
import random
import warnings
from pathlib import Path

import pandas as pd
import pytest

import rvgen
from rvgen.input import Dialect, Expected, json_text, read_table, source, store
from rvgen.input.typed import CellType

pytestmark = pytest.mark.filterwarnings("error")

DRAW = "sample empirical --file - -n 60 --seed 1"


def read(text, columns=(), **options):
    """The table, and the warnings."""
    Path("f.json").write_text(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = read_table("f.json", Dialect(**options), Expected(columns))
    return table, " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("option", ["", "--decimal-mark comma"])
@pytest.mark.parametrize("text", ['[3.125, 2.875, 4, "0,5"]', '3.125\n2.875\n4\n"0,5"\n'])
def test_numbers_have_no_decimal_mark_to_guess(run, text, option):
    Path("f.jsonl").write_text(text)
    result = run(f"sample empirical --file f.jsonl -n 60 --seed 1 {option}")
    assert (set(result.numbers), result.stderr) == ({3.125, 2.875, 4, 0.5}, "")


def test_weights_are_exact_beside_text_with_decimal_commas(run):
    line = "sample discrete --file - -n 60 --seed 1"
    assert run(line, '{"a": 1.125, "b": "2,5"}').text == run(line, "a,1.125\nb,2.5\n").text
    compact = '{"x":1.125}\n{"x":2.250}\n'
    assert set(run(f"{DRAW} --decimal-mark comma", compact).text.split()) == {"1.125", "2.250"}


def test_text_that_shows_no_mark_is_read_as_the_numbers_beside_it(run):
    assert read('[2.5, "1,234"]')[0].numbers(0).tolist() == [2.5, 1234]
    assert "row 2, column 1: '1,234' could be" in run(DRAW, '[2, "1,234"]').error


def test_each_cell_has_its_type(run):
    table, _ = read('[[1, "1", true, [1], null], [null, 2, false, {}, null]]')
    assert list(map(table.cell_types, range(5))) == [
        {CellType.NUMBER},
        {CellType.TEXT, CellType.NUMBER},
        {CellType.BOOLEAN},
        {CellType.NESTED},
        set(),
    ]
    assert set(run(DRAW, "[true, false]").text.split()) == {"true", "false"}


FRAME = pd.DataFrame({"age": [30, 40, 50], "pay": [2000, 3000, 4000]})
INDICES = [[0, 1, 2], [1, 2, 3], [907, 14, 52], [-1, 0.5, 2], pd.date_range("2026", periods=3)]


@pytest.mark.parametrize("orient", ["columns", "index"])
@pytest.mark.parametrize("index", INDICES, ids=lambda index: str(index[0]))
def test_the_keys_show_which_way_a_frame_lies(run, index, orient):
    table, said = read(FRAME.set_axis(index).to_json(orient=orient, date_format="iso"))
    assert (table.numbers(table.find("age", "")).tolist(), said) == ([30, 40, 50], "")


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_so_do_the_types_of_the_cells(run, orient):
    frame = FRAME.set_axis(["ann", "bo", "cy"]).assign(city=["Ayr", "Ely", None])
    table, said = read(frame.to_json(orient=orient))
    assert (table.names, said) == (["", "age", "pay", "city"], "")
    assert table.labels(0) == ["ann", "bo", "cy"]


@pytest.mark.parametrize("index", [["ann", "bo", "cy"], ["2019", "2020", "2021"]])
def test_a_frame_that_may_lie_either_way_is_settled_by_a_name(run, index):
    text = FRAME.set_axis(index).to_json(orient="index")
    table, said = read(text)
    assert table.names[1:] == index and "could be columns such as 'age'" in said
    for name, values in [("Pay", [2000, 3000, 4000]), (index[1], [40, 3000])]:
        table, said = read(text, [name])
        assert (table.numbers(table.find(name, "")).tolist(), said) == (values, "")


@pytest.mark.parametrize("escape", [r"\ud83d", r"\u0000", r"\udc00", r"\udcff", r"\\u0000"])
@pytest.mark.parametrize("form", ["{}\n{}\n", "[{},{}]"])
def test_any_valid_escape_is_read(run, form, escape):
    text = form.format(*(f'{{"x": {x}, "n{escape}": "cut {escape}"}}' for x in (1, 2)))
    result = run(f"{DRAW} --column x", text)
    assert (set(result.numbers), result.stderr) == ({1, 2}, "")
    drawn = json.loads(run(f"{DRAW} --column 2 -f jsonl", text).text.splitlines()[0])["value"]
    # Half of a pair can be written in no encoding, so it stays an escape.
    is_half = escape in (r"\ud83d", r"\udc00")
    assert drawn == (f"cut {escape}" if is_half else json.loads(f'"cut {escape}"'))
    assert run("summary", text).status == run("summary --json", text).status == 0


def test_records_are_grouped_by_keys_with_any_escape(run):
    keys = [r"a\u0000", "a", r"a\ud83d", r"a\ud83e"]
    text = "".join(f'{{"k": "{key}"}}\n' for key in keys * 3)
    drawn = run("shuffle --strata k -n 1 --seed 1", text).text.splitlines()
    assert sorted(drawn) == sorted(set(text.splitlines()))


@pytest.mark.parametrize("extension", ["jsonl", "parquet"])
def test_every_character_that_rvgen_writes_comes_back(tmp_path, extension):
    characters = [*map(chr, range(0xA1)), "\u2028", "\uffff", "\U0001f600"]
    labels = [f"a{each}b" for each in characters]
    made, path = rvgen.Discrete(values=labels, as_text=True), tmp_path / f"f.{extension}"
    rvgen.write(made, str(path), 2000, seed=1)
    assert read_table(path).labels(0) == made.sample(2000, seed=1).tolist()


def test_a_document_may_be_one_long_line(run, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 64)
    monkeypatch.setattr(source, "MAX_LINE_BYTES", 1000)
    assert read(json.dumps([{"x": x} for x in range(999)]))[0].rows == 999
    assert "is longer than the limit" in run("summary", "1," * 999).error


def test_deep_nesting_is_not_called_invalid(run):
    assert "nested too deeply" in run("summary", "[" * 200_000 + "]" * 200_000).error


def test_rows_that_lack_keys_agree_with_python(run, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 300)
    monkeypatch.setattr(store, "_COLUMN_BYTES", 50)
    monkeypatch.setattr(store, "_MEMORY_BYTES", 900)
    rng, cells = random.Random(1), [None, "", "é\0", "word", 1.5, -7]
    rows = [dict.fromkeys("abcde", 0)]
    rows += [{key: rng.choice(cells) for key in rng.sample("abcde", k % 6)} for k in range(900)]
    table, _ = read("\n".join(map(json.dumps, rows)))
    assert len(table.blocks) > 5
    for index, key in enumerate("abcde"):
        expected = ["" if row.get(key) is None else str(row[key]) for row in rows]
        assert table.labels(index) == expected


def test_keys_that_keep_coming_have_a_limit_unless_columns_are_named(run, monkeypatch):
    monkeypatch.setattr(json_text, "MAX_SPARSITY", 10)
    rows = [{"x": x, f"key{x}": 1} for x in range(50)]
    for text in "\n".join(map(json.dumps, rows)), json.dumps(rows):
        assert "51 different keys, which is more than the limit" in run("summary", text).error
        result = run(f"{DRAW} --column x", text)
        assert result.text == run(DRAW, json.dumps(list(range(50)))).text
