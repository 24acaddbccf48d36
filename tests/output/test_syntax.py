"""A text format is its record: one that rvgen has never seen is written as it is declared."""

import json

import pytest

import rvgen
from rvgen.output.formats import FORMATS, TEXT_FORMATS, BinaryKind, TextKind
from rvgen.output.syntax import JSON_ARRAY, JSON_LINES, CsvQuoting, Escaping, TextSyntax, csv_syntax

LABELS = ["it's", 'say "hi"', "a|b", "100%d", "back\\slash", "two\nlines", "é"]
COLUMNS = {
    "label": rvgen.Discrete(values=LABELS),
    "text": rvgen.String(length=3, alphabet="a'\"|%"),
    "day": "date --low 2026-01-01 --high 2026-12-31",
    "x": "normal",
}


@pytest.fixture
def written(monkeypatch, tmp_path):
    def write(syntax, source, count, **options):
        for table in FORMATS, TEXT_FORMATS:
            monkeypatch.setitem(
                table, "new", TextKind((".new",), syntax, readable=False, variants={})
            )
        rvgen.write(source, tmp_path / "out.new", count, seed=1, **options)
        return (tmp_path / "out.new").read_text("utf-8")

    return write


def records(written, source, count, **options):
    return list(map(json.loads, written(JSON_LINES, source, count, **options).splitlines()))


@pytest.mark.parametrize("record", [TextKind, BinaryKind, TextSyntax, Escaping, CsvQuoting])
def test_no_field_is_optional(record):
    assert not record._field_defaults


@pytest.mark.parametrize("count", [0, 1, 2, 40])
@pytest.mark.parametrize("is_wide", [False, True])
def test_shards_join_across_an_opening_and_a_closing(written, count, is_wide):
    source = rvgen.LCG(a=5, c=1, m=2**80) if is_wide else rvgen.Table(COLUMNS)
    whole = written(JSON_ARRAY, source, count)
    assert json.loads(whole) == records(written, source, count)
    assert len(json.loads(whole)) == count
    assert "".join(written(JSON_ARRAY, source, count, shard=(k, 3)) for k in (1, 2, 3)) == whole


def test_blocks_join_on_any_threads(written):
    rows = json.loads(written(JSON_ARRAY, "integer --high 9", 150_000, threads=2))
    drawn = rvgen.Integer(high=9).sample(150_000, seed=1)
    assert [row["value"] for row in rows] == drawn.tolist()


def test_no_header_leaves_the_opening(written):
    syntax = csv_syntax(",")._replace(opening="<", closing=">")
    assert written(syntax, "integer --low 7 --high 7", 1) == "<value\n7\n>"
    assert written(syntax, "integer --low 7 --high 7", 1, header=False) == "<7\n>"


@pytest.mark.parametrize("delimiter", "|^]")
def test_csv_with_another_delimiter(written, delimiter):
    table = rvgen.Table({"a": rvgen.Discrete(values=[f"x{delimiter}y"]), "b": '= "p,q"'})
    assert written(csv_syntax(delimiter), table, 1) == 'a_b\n"x_y"_p,q\n'.replace("_", delimiter)


def test_json_escapes_are_those_of_the_standard_library():
    escapes = JSON_LINES.label_quoting.escapes
    for character in map(chr, range(128)):
        assert escapes.get(character, character) == json.dumps(character, ensure_ascii=False)[1:-1]


@pytest.mark.parametrize("name", [name for name, kind in TEXT_FORMATS.items() if kind.readable])
def test_null_is_read_back_as_missing(name, run):
    syntax = TEXT_FORMATS[name].syntax
    names = ['"a"', '"b"']
    start, between, end = syntax.separators(names)
    text = syntax.header(names) if syntax.header else ""
    text += "".join(f"{start}1{between}{value}{end}" for value in ("2", syntax.null, "4"))
    column = json.loads(run("summary --json", text).text)["columns"][1]
    assert (column["n"], column["mean"]) == (2, 3)
