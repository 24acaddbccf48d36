"""`table --from` and `Table(source=...)`."""

import csv
import datetime
import gzip
import io
import json
import os
import random
import subprocess
import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest

import rvgen
from rvgen import system
from rvgen.errors import InputError, RvgenError
from rvgen.input import read_table, source, timestamps
from rvgen.input.head import HEAD_ROWS

CORPUS = sorted((Path(__file__).parents[1] / "input" / "corpus").iterdir())
LABELS = ["a", " b ", "x,y", 'say "hi"', "two\nlines", "=1+1", "'=2", "007", "1.50", "é€", "", "NA"]
NUMBERS = ["1", "-2", "1.50", "1e3", "+4", ".5", "12345678901234567890123", "", "NA", "?"]


def csv_rows(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def json_rows(text):
    """Numbers keep their digits."""
    return [json.loads(line, parse_int=str, parse_float=str) for line in text.split("\n")[:-1]]


def as_csv(rows, **style):
    csv.writer(text := io.StringIO(), lineterminator="\n", **style).writerows(rows)
    return text.getvalue()


def as_read(cell):
    """The reader takes off padding, and CSV's guard against spreadsheets."""
    return cell.strip().removeprefix("'")


def counting(last, rows=HEAD_ROWS + 5):
    return "id,k\n" + "".join(f"r{row},{row % 7}\n" for row in range(rows)) + f"end,{last}\n"


def test_the_cells_of_the_corpus_come_out_as_the_reader_has_them(tmp_path):
    checked, out = 0, tmp_path / "out.csv"
    for path in CORPUS:
        with warnings.catch_warnings(record=True, action="always") as of_reader:
            try:
                table = read_table(path)
                columns = [table.labels(index) for index in range(table.width)]
            except InputError:
                continue
        with warnings.catch_warnings(record=True, action="always") as of_table:
            rvgen.write(rvgen.Table({}, source=path), out, None, raw_labels=True, threads=1)
        rows = [list(map(as_read, row)) for row in csv_rows(out.read_text("utf-8"))[1:]]
        out.unlink()  # To replace a file means waiting for the disk.
        if len(rows) == table.width == 1 < table.rows:
            # To other commands, a lone line of numbers is a list.
            rows = [[cell] for cell in rows[0]]
        expected = [list(map(as_read, row)) for row in zip(*columns, strict=True)]
        assert list(filter(any, rows)) == list(filter(any, expected)), path.name
        skipped = {str(each.message) for each in of_reader if "skipped" in str(each.message)}
        assert skipped <= {str(each.message) for each in of_table}
        checked += 1
    assert checked > 0.8 * len(CORPUS)


@pytest.mark.parametrize("seed", range(4))
def test_untouched_cells_read_back_the_same_in_each_format(run, monkeypatch, seed):
    pq = pytest.importorskip("pyarrow.parquet")
    rng = random.Random(seed)
    monkeypatch.setattr(source, "CHUNK_BYTES", rng.choice([64, 1 << 18]))
    names = ["id", "label", "amount"]
    rows = [[f"{row:04d}", rng.choice(LABELS), rng.choice(NUMBERS)] for row in range(600)]
    rows[500] = ["", "", ""]
    style = {"delimiter": rng.choice(",\t|"), "quoting": rng.choice([0, csv.QUOTE_ALL])}
    Path("in.txt").write_text(as_csv([names, *rows], **style))
    line = "table --from in.txt x=normal --drop x"
    assert csv_rows(run(line).text) == [names, *rows]
    assert csv_rows(run(f"{line} -f tsv").text, "\t") == [names, *rows]
    values = [
        {"id": id or None, "label": label or None, "amount": None if amount in "NA?" else amount}
        for id, label, amount in rows
    ]
    assert json_rows(run(f"{line} -f jsonl").text) == values
    assert run(f"{line} -o out.parquet").status == 0
    assert pq.read_table("out.parquet").to_pylist() == values


def test_json_keeps_the_type_of_each_cell(run):
    lines = '{"a":1.50,"b":"12","c":[1,"é",{"k":null}],"d":true}\n{"a":"x","b":3,"c":"","d":null}\n'
    assert run("table --from - x=normal --drop x -f jsonl", lines).text == lines


def test_parquet_keeps_its_types(run):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {
        "whole": [2**62 + 1, None],
        "real": [None, 0.1],
        "text": ["12", ""],
        "nul": ["a\0b", None],
        "flag": [True, None],
        "day": [datetime.date(2026, 1, 31), None],
        "moment": [None, datetime.datetime(2026, 1, 31, 9, 0, 0, 5)],
    }
    pq.write_table(pa.table(columns), "in.parquet")
    assert run("table --from in.parquet x=normal --drop x -o out.parquet").status == 0
    assert pq.read_table("out.parquet").to_pydict() == columns


def test_a_workbook_keeps_its_types(run):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["code", "x", "ok"], ["007", 3.125, True], ["12", None, False]]:
        book.active.append(row)
    book.save("in.xlsx")
    rows = run("table --from in.xlsx y='= 2*x' -f jsonl").text.splitlines()
    assert list(map(json.loads, rows)) == [
        {"code": "007", "x": 3.125, "ok": True, "y": 6.25},
        {"code": "12", "x": None, "ok": False, "y": None},
    ]


def test_a_frame_keeps_its_values():
    pd = pytest.importorskip("pandas")
    given = {
        "big": pd.array([2**62 + 1, None], "Int64"),
        "text": ["12", None],
        "flag": [True, False],
        "seen": pd.to_datetime(["2026-01-31 09:00", None]),
        "mixed": [1.5, "a"],
    }
    made = rvgen.Table({"k": "= flag + 1"}, source=pd.DataFrame(given)).sample()
    assert {name: values.tolist() for name, values in made.items()} == {
        "big": [2**62 + 1, None],
        "text": ["12", None],
        "flag": [True, False],
        "seen": [datetime.datetime(2026, 1, 31, 9), None],
        "mixed": [1.5, "a"],
        "k": [2, 1],
    }


def test_python_gets_the_numbers_of_a_file_and_takes_the_readers_options(tmp_path):
    (path := tmp_path / "in.csv").write_text("junk\nid;n;x\n007;1;1.50\n008;2;-\n")
    table = rvgen.Table({"m": "= 2*n"}, source=path, skip_lines=1, delimiter=";", na="-")
    for made in table.sample(), next(table.chunks()):
        assert made["id"].tolist() == ["007", "008"] and made["m"].tolist() == [2, 4]
        assert made["n"].tolist() == [1, 2]
        np.testing.assert_array_equal(made["x"], [1.5, np.nan])


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ([1, 2], {}, "a path, a data frame or a dict"),
        ({"a": [1], "b": [1, 2]}, {}, "of one length"),
        ({"a": 1}, {}, "sequence of single values"),
        ({"a": [1]}, {"delimiter": ";"}, "how to read a file"),
    ],
)
def test_a_source_that_is_no_table_is_refused(given, options, message):
    with pytest.raises(RvgenError, match=message):
        rvgen.Table({"x": "normal"}, source=given, **options)


def test_the_bytes_are_the_same_from_anywhere_and_in_any_parts(run, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 4096)
    Path("in.csv").write_text(text := counting(3))
    Path("in.csv.gz").write_bytes(gzip.compress(text.encode()))
    columns = "--seed 1 x=normal y='= k + x'"
    whole = run(f"table --from in.csv {columns} --threads 1").text
    assert run(f"table --from in.csv.gz {columns} --threads 3").text == whole
    assert run(f"table --from - {columns}", text).text == whole
    shards = (run(f"table --from in.csv {columns} --shard {k}/3").text for k in (1, 2, 3))
    assert "".join(shards) == whole
    rows = csv_rows(whole)
    assert (
        csv_rows(run(f"table --from - {columns} --skip 999 -n 5", text).text)[1:] == rows[1000:1005]
    )
    drawn = run(f"table -n {len(rows) - 1} --seed 1 x=normal").text
    assert [row[2] for row in rows] == drawn.split()
    assert run(f"table --from in.csv {columns} -o in.csv").status == 0
    assert Path("in.csv").read_text() == whole


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--steps 2 y='= k*step' --keep id,y", "id,y 07,2 07,4 08, 08, 09,7 09,14"),
        ("--steps 3 --last y='= cumsum(k)' --keep id,y --skip 2", "id,y 09,21"),
        ("--where 'k > 1' --row-number r", "r,id,k 1,07,2 3,09,7"),
        ("--until 'isnull(k)'", "id,k 07,2 08,"),
        ("k='= -k' y='= k + 1' -n 1", "id,k,y 07,-2,-1"),
        ("y='= lag(id, \"a\")' --drop k", "id,y 07,a 08,07 09,08"),
        ("--template '{id}:{k:03d}' --where 'not isnull(k)'", "07:002 09:007"),
    ],
)
def test_the_other_options_of_a_table_apply_and_shards_join(run, options, expected):
    Path("in.csv").write_text("id,k\n07,2\n08,\n09,7\n")
    line = f"table --from in.csv --seed 1 {options}"
    assert run(line).text.split() == expected.split()
    assert "".join(run(f"{line} --shard {k}/2").text for k in (1, 2)).split() == expected.split()


def test_dates_of_another_spelling_are_said_to_be_labels(run):
    text = "seen,k\n31/01/2026,1\n01/02/2026,2\n"
    assert "only dates such as 2026-01-31" in run("table --from - d='= seen + k'", text).error


def test_the_source_cannot_be_appended_to(shell):
    said = shell("seq 3 > f; rvgen table --from f x=normal 2> log >> f || cat log f")
    assert said.endswith(b"is also standard output; use -o to replace it\n1\n2\n3\n")


def test_a_pipe_cannot_be_sharded(run):
    assert "read only once" in run("table --from - x=normal --shard 1/2", "a\n1\n2\n").error


@pytest.mark.parametrize("chunk_bytes", [512, 1 << 18])
def test_a_stray_far_down_matters_only_to_a_formula(run, monkeypatch, chunk_bytes):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    word, decimal = counting("oops"), counting("1.5")
    assert run("table --from - x=normal --drop x -f jsonl", word).text.endswith('"k":"oops"}\n')
    assert run("table --from - y='= isnull(k)'", word).text.endswith("end,oops,0\n")
    assert run("table --from - y='= k + 1' -n 10005", word).status == 0
    for text, advice in (word, "is not a number"), (decimal, "write k/1"):
        status, _, message = run("table --from - y='= k + 1'", text)
        assert status == 2 and "line 10007, column 2" in message and advice in message
    assert run("table --from - y='= k/1 + 1'", decimal).text.endswith("end,1.5,2.5\n")
    assert run("table --from - y='= k + 1'", counting("1.5", 900)).text.endswith("end,1.5,2.5\n")


def test_each_row_that_is_left_out_is_said(run):
    text = "Sales\n\nshop,n\na,11\n# a remark\nb,23\nc,35\nTotal,69\n"
    result = run("table --from - m='= n'", text)
    assert result.text == "shop,n,m\na,11,11\nb,23,23\nc,35,35\n"
    assert all(f"line {line}" in result.stderr for line in (1, 5, 8))
    early = run("table --from - x=normal -n 3", "a,b\nx,1\n# a remark\n" + "y,2\n" * 500_000)
    assert "comment on line 3" in early.stderr


def test_missing_cells_and_empty_tables_are_kept(run):
    assert (
        run("table --from - y='= b'", "a,b\nx,1\n,\n \nz,NA\n").text == "a,b,y\nx,1,1\n,,\nz,NA,\n"
    )
    assert run("table --from - y='= x'", "x\n1\n\n2\n\n\n").text == "x,y\n1,1\n,\n2,2\n"
    assert run("table --from - y='= x' --na -9", "x\n1\n-9\n").text == "x,y\n1,1\n,\n"
    assert run("table --from - y='= b' --input-header", "a,b\n").text == "a,b,y\n"
    assert "line 3" in run("table --from - y=exp --missing error", "a,b\nx,1\n,2\n").error
    assert "isnull" in run("table --from - y=exp --missing skip", "a,b\nx,1\n").error


def test_columns_with_no_name_of_their_own_go_by_place(run):
    assert (
        run("table --from - s='= c1 + c2'", "1.5 2\n3.5 4\n").text
        == "c1,c2,s\n1.5,2,3.5\n3.5,4,7.5\n"
    )
    text = ",a,a\nx,1,2\ny,3,4\n"
    assert run("table --from - s='= c2 + c3'", text).text == ",a,a,s\nx,1,2,3\ny,3,4,7\n"
    assert "c2 and c3" in run("table --from - s='= a'", text).error
    assert "c2 and c3" in run("table --from - a=normal", text).error
    assert run("table --from - c3='= -c3' --drop c1", text).text == "a,c3\n1,-2\n3,-4\n"


def test_a_name_is_found_in_any_case_and_shows_the_header(run):
    text = "Who,Year,E\nAda,b,c\nBo,d,f\n"
    made = run("table --from - --keep WHO,y,z y='= format(\"{who}!\")' z='= floor(e)'", text)
    assert (made.text, made.stderr) == ("Who,y,z\nAda,Ada!,2\nBo,Bo!,2\n", "")
    assert "added beside 'Who'" in run("table --from - --input-header who=uuid", text).stderr


def test_times_keep_their_clock_and_their_decimals(run):
    text = "id,t\na,2026-03-01 09:45:00.25+01\nb,\n"
    made = run("table --from - t='= t + 60' h='= hour(t)'", text).text
    assert made == "id,t,h\na,2026-03-01T09:46:00.250+01:00,9\nb,,\n"


def test_the_kernel_reads_times_as_python_does():
    rng = random.Random(1)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    texts, expected = [], []
    for _ in range(2000):
        since = datetime.timedelta(microseconds=rng.randrange(-6 * 10**16, 2 * 10**17))
        zone = datetime.timezone(datetime.timedelta(minutes=rng.randrange(-1439, 1440)))
        texts.append((epoch + since).astimezone(zone).isoformat(rng.choice("T ")))
        expected.append(since // datetime.timedelta(microseconds=1))
    cells, every = "\0".join([*texts, ""]).encode(), np.ones(2000, bool)
    assert timestamps.usual_ticks(cells, every, timestamps.UTC).tolist() == expected
    for day in b"2026-02-29\0", b"1900-02-29\0", b"2026-04-31\0", b"2026-13-01\0", b"2026-01-0\0":
        assert timestamps.usual_ticks(day, every[:1], timestamps.DATE) is None


def test_the_line_that_repeats_a_run_spells_out_the_layout(run):
    Path("in.csv").write_text("Title\n\nzip;x\n02134;1.5\n10001;2.25\n")
    first = run("table --from in.csv y=normal -f jsonl -v")
    line = first.stderr.partition("repeat: rvgen ")[2].partition("\n")[0]
    assert "--delimiter semicolon" in line and "--skip-lines 2" in line
    assert run(line).text == first.text


def test_one_long_cell_does_not_pad_all_the_others(run):
    Path("in.csv").write_text(text := counting(1, 3000) + f"{'x' * 200_000},2\n" + "y,3\n" * 3000)
    tracemalloc.start()
    try:
        assert run("table --from in.csv x=normal --drop x").text == text
        rvgen.Table({"x": "normal"}, source="in.csv").sample()
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


def test_the_rows_of_a_slow_pipe_are_passed_on_as_they_come():
    line = [sys.executable, "-m", "rvgen", "table", "--from", "-", "y== 2*x", "s== cumsum(x)"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*line, "--threads", "2"], bufsize=0, **pipes) as child:

        def answer(question, end):
            child.stdin.write(question)
            given = b""
            while not given.endswith(end) and system.is_readable(child.stdout, 20):
                given += (more := os.read(child.stdout.fileno(), 100))
                assert more
            return given

        assert answer(b"id,x\na,11\n", b"11\n") == b"id,x,y,s\na,11,22,11\n"
        assert answer(b"b,23\n", b"\n") == b"b,23,46,34\n"
        assert answer(b"Total,34\n", b"\n") == b"Total,34,68,68\n"
        assert b"looks like the total" in child.communicate()[1]
