"""Under `table --from`, nothing of the user's is lost or changed unless a column asks for it."""

import datetime
import gzip
import json
import sqlite3
import zipfile
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import rvgen
from rvgen import parallel

BERLIN = ZoneInfo("Europe/Berlin")
SEASONS = [datetime.datetime(2024, month, 1, 0, 30, tzinfo=BERLIN) for month in (1, 7)]
PRICES = "Artikel;Preis;EK\nÄpfel;1,50;1,10\nBirne;12,50;1.203,00\nKiwi;;1.234\n"
AMOUNTS = "k,v,w\n1,1.10,+7\n2,3.00,12345678901234567890123\n3,NA,5\n"


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("x='uniform(lo, hi)'", "row 2, where lo = 9, hi = 2: "),
        ("x='= log(hi - 3 + isnull(lo))'", "row 2, where hi = 2"),
        ("x='= if(log(hi - 3) > 0, lo, null)'", "row 2, where "),
        ("x='uniform(lo, hi + step)' --steps 2", "run 2"),
    ],
)
def test_a_fault_shows_the_cells_in_whatever_form_they_were_read(run, column, expected):
    assert expected in run(f"table --from - {column}", "lo,hi\n1,5\n9,2\n").error


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("""y='= format("{v}/{v:.1f}/{w:>3}")' -n 1""", "1.10/1.1/ +7"),
        ("""y='= format("A{w}")'""", "A+7|A12345678901234567890123|A5"),
        ("y='= w --null 1e-9'", "+7|12345678901234567890123|5"),
        ("y='= if(k == 1, null, v)'", '""|3.00|""'),
        ("y='= if(k == 2, v, if(k == 1, w, null))'", '+7|3.00|""'),
        ("""v='= if(k > 0, v, null)' z='= 2*v' y='= format("{v} {z}")'""", '1.10 2.2|3.00 6.0|""'),
        ("y='= if(lag(k, 0) == 1, v, null)'", '""|3.00|""'),
        ("y='= if(lag(z, 1) > 2, v, w)' z='= y + 1' -n 1", "+7"),
        ("y='= v' --steps 2 -n 2 --where 'y > 2'", "3.00|3.00"),
        ("y='= if(step == 2, v, null)' --steps 2 -n 1", '""|1.10'),
        ("y='= v --decimals 1' -n 2", "1.1|3.0"),
        ("y='= v + 0' -n 2", "1.1|3.0"),
    ],
)
def test_cells_that_a_formula_only_passes_on_stay_as_typed(run, columns, expected):
    made = run(f"table --from - {columns} --keep y --no-header --seed 1", AMOUNTS)
    assert made.text.splitlines() == expected.split("|")


def test_a_decimal_comma_gives_numbers_wherever_there_are_types(run):
    Path("de.csv").write_text(PRICES, "utf-8")
    expected, line = [1.1, 1203, 1234], "table --from de.csv x=normal"
    made = run(f"{line} -f json")
    assert [row["EK"] for row in json.loads(made.text)] == expected and not made.stderr
    database = sqlite3.connect(":memory:")
    database.executescript(
        "create table data (Artikel, Preis, EK, x);" + run(f"{line} -f sql").text
    )
    assert [value for (value,) in database.execute("select EK from data")] == expected
    database.close()
    assert rvgen.Table({}, source="de.csv").sample()["EK"].tolist() == expected
    pq = pytest.importorskip("pyarrow.parquet")
    assert run(f"{line} -o de.parquet").status == 0
    assert pq.read_table("de.parquet")["EK"].to_pylist() == expected


def test_mixed_decimal_marks_are_said(run):
    line = "table --from - Preis='= 2*Preis' --output-delimiter ';'"
    made = run(line, PRICES)
    assert "3.0;1,10" in made.text and "'EK' keeps its decimal comma" in made.stderr
    mended = run(f"{line} EK='= EK/1'", PRICES)
    assert "3.0;1.1" in mended.text and not mended.stderr


@pytest.mark.parametrize(("name", "delimiter"), [("a.csv", ";"), ("a.txt", "\t"), ("a.tsv", "|")])
def test_a_file_written_in_place_keeps_its_delimiter(run, name, delimiter):
    Path(name).write_text("id,k\na,1\nb,2\n".replace(",", delimiter))
    assert run(f"table --from {name} k='= 2*k' -o ./{name}").status == 0
    assert Path(name).read_text() == "id,k\na,2\nb,4\n".replace(",", delimiter)


def test_what_changes_in_place_is_said(run):
    Path("a.csv").write_text("é   1\nb   2\nc   3\n", "utf-16")
    said = run("table --from a.csv x=normal -o a.csv").stderr
    assert all(each in said for each in ("as UTF-8", "no header", "--output-delimiter"))


def test_a_file_that_holds_more_than_the_output_would_is_not_replaced(run):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["id", "k"], ["a", 1]]:
        book.active.append(row)
    book.save("w.xlsx")
    with zipfile.ZipFile("z.zip", "w") as archive:
        archive.writestr("a.csv", "id,k\na,1\n")
    Path("j.json").write_text('{"version": 2, "rows": [{"k": 1}, {"k": 2}]}')
    Path("lines").write_text('{"k": 1}\n{"k": 2}\n')
    for name in "w.xlsx", "z.zip", "j.json", "lines":
        before, made = Path(name).read_bytes(), run(f"table --from {name} x=normal -o {name}")
        assert made.status == 2 and "write to another file" in made.stderr
        assert Path(name).read_bytes() == before
    Path("j.json").write_text('[{"k": 1}, {"k": 2}]')
    assert run("table --from j.json k='= -k' -o j.json").status == 0
    assert json.loads(Path("j.json").read_text()) == [{"k": -1}, {"k": -2}]


def test_packed_json_is_judged_by_what_it_holds(run):
    path, line = Path("j.json.gz"), "table --from j.json.gz k='= -k' -o j.json.gz"
    path.write_bytes(gzip.compress(b'{"version": 2, "rows": [{"k": 1}, {"k": 2}]}'))
    assert "write to another file" in run(line).error
    path.write_bytes(gzip.compress(b'[{"k": 1}, {"k": 2}]'))
    assert run(line).status == 0
    assert json.loads(gzip.decompress(path.read_bytes())) == [{"k": -1}, {"k": -2}]


def test_parquet_keeps_decimals_zones_and_widths(run):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    given = {
        "money": pa.array([Decimal("12345678901234567890.10"), None], pa.decimal128(30, 2)),
        "tiny": pa.array([Decimal("0.00000001"), Decimal(0)], pa.decimal128(10, 8)),
        "seen": pa.array(SEASONS, pa.timestamp("ms", "Europe/Berlin")),
        "fixed": pa.array([SEASONS[0], None], pa.timestamp("us", "+05:30")),
        "fine": pa.array([1, None], pa.timestamp("ns")),
        "small": pa.array([-3, None], pa.int8()),
        "single": pa.array([0.1, None], pa.float32()),
    }
    pq.write_table(pa.table(given), "a.parquet")
    assert run("table --from a.parquet money='= money --null 1e-9' -o a.parquet").status == 0
    assert pq.read_table("a.parquet").equals(pa.table(given))
    made = run("table --from a.parquet h='= hour(seen)' --keep seen,h --no-header")
    assert made.text == "2024-01-01T00:30:00+01:00,23\n2024-07-01T00:30:00+02:00,22\n"
    assert "on the clock of UTC" in made.stderr


def test_a_type_that_becomes_text_is_said_and_never_replaced(run):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    pq.write_table(pa.table({"tags": [[1, 2], []]}), "a.parquet")
    assert "is written as text" in run("table --from a.parquet x=normal -o b.parquet").stderr
    assert "would become text" in run("table --from a.parquet x=normal -o a.parquet").error


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_keeps_its_zones(library, tmp_path):
    table = rvgen.Table({}, source=pytest.importorskip(library).DataFrame({"t": [*SEASONS, None]}))
    *moments, gap = table.sample()["t"]
    assert gap is None and list(map(repr, moments)) == list(map(repr, SEASONS))
    pq = pytest.importorskip("pyarrow.parquet")
    rvgen.write(table, tmp_path / "a.parquet", None)
    column = pq.read_table(tmp_path / "a.parquet")["t"]
    assert column.type.tz == "Europe/Berlin" and column.to_pylist() == [*SEASONS, None]


def test_the_reader_obeys_threads(run, monkeypatch):
    Path("a.csv").write_text("id,k\n" + "a,1\n" * 500_000)
    monkeypatch.setattr(parallel, "_usable_cpus", lambda: 4)
    monkeypatch.setattr(parallel, "_start", lambda _: pytest.fail("a thread was started"))
    assert run("table --from a.csv --threads 1 -o b.csv").status == 0
    assert parallel.thread_count(None) == 4


def test_a_large_file_is_replaced_whole(run):
    Path("a.csv").write_text(text := "id,k\n" + f"{'a' * 1000},1\n" * 10_000)
    assert run("table --from a.csv k='= k + 1' -o a.csv").status == 0
    assert Path("a.csv").read_text() == text.replace(",1", ",2")


def test_the_help_says_that_rows_with_gaps_are_kept(run):
    assert "missing value is kept" in " ".join(run("table --help").text.split())
    assert "skip (the default)" in " ".join(run("summary --help").text.split())


def test_a_named_index_is_a_column():
    frame = pytest.importorskip("pandas").DataFrame({"id": ["a", "b"], "k": [1, 2]})
    made = rvgen.Table({}, source=frame.set_index("id")).sample()
    assert [(name, each.tolist()) for name, each in made.items()] == list(
        frame.to_dict("list").items()
    )
    assert list(rvgen.Table({}, source=frame).sample()) == ["id", "k"]


@pytest.mark.filterwarnings("error")
def test_midnights_that_move_by_seconds_are_said():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"d": pd.to_datetime(["2024-01-01", None])})
    with pytest.warns(UserWarning, match="counts in seconds"):
        rvgen.Table({"e": "= d + 1"}, source=frame)
    made = rvgen.Table({"e": "= d + 86400", "y": "= year(d)"}, source=frame).sample()
    assert made["e"][0].item() == datetime.datetime(2024, 1, 2)
    rvgen.Table({"e": "= d + 1"}, source=frame + pd.Timedelta(seconds=30))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--where 'id == 7'", "holds labels, since '007' looks like a code"),
        ("y='= id + 1'", "--decimal-mark point"),
        ("y='= Unit Price*2'", "backquotes: `Unit Price`"),
        ("y='normal(price, 1)'", "backquotes: `Unit Price`"),
        ("y='= acct + 1'", "beyond the type int64"),
    ],
)
def test_a_refusal_says_why(run, options, message):
    text = "id,Unit Price,acct\n007,5,12345678901234567890\n008,6,5\n"
    assert message in run(f"table --from - {options}", text).error
