"""-f json, -f sql, --table-name and --output-delimiter."""

import csv
import datetime as dt
import gzip
import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import numpy as np
import pytest

import rvgen
from rvgen.columns import OPEN_TEXT, Column, Labels, Nulls, Temporal
from rvgen.output.formats import Format
from tests.output.test_nulls import block_of, encoded

HOSTILE = [
    "Robert'); DROP TABLE data; --",
    "\\'); DELETE FROM data; --",
    "ends in \\",
    "two\nlines\r\n\\q\n.quit",
    "/* $$ :name ? %s",
    '"é☃😀"',
    "NULL",
    "",
]
TABLE = 'a "table"; --'
TYPES = {
    'la"bel); --': "TEXT",
    "select": "TEXT",
    "day": "DATE",
    "clock": "TIME",
    "instant": "TIMESTAMP WITH TIME ZONE",
    "huge": "BIGINT",
    "100%d": "DOUBLE PRECISION",
}
WHOLE = [-(2**63), 2**63 - 1, 2**53 + 1, 0, -1, 5, 6, 7]
REALS = [0.5, -1e-05, 1.5e300, 0.1, -0.25, 3.0, 1e16, 2.5]


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def hostile_script():
    """A row for each hostile label, and then a row of nulls."""
    rows = np.arange(len(HOSTILE) + 1)
    forms = [Temporal("date", "D"), Temporal("time", "ms"), Temporal("datetime", "s", -210)]
    columns = [
        Column("", "int64", Labels([*HOSTILE, "hidden"])),
        Column("", "S", form=OPEN_TEXT),
        *(Column("", "int64", form=form) for form in forms),
        Column("", "int64"),
        Column("", "float64"),
    ]
    columns = [
        column._replace(name=name, nulls=Nulls.EXPECTED)
        for column, name in zip(columns, TYPES, strict=True)
    ]
    arrays = [rows, block_of([*HOSTILE, "'"]), rows, rows, rows]
    arrays += [np.array([*WHOLE, 0]), np.array([*REALS, 0])]
    masks = [rows == len(HOSTILE)] * len(arrays)
    inserts = encoded(Format("sql", table_name=TABLE), columns, (arrays, masks)).decode()
    declared = ", ".join(f"{quoted(name)} {kind}" for name, kind in TYPES.items())
    return f"CREATE TABLE {quoted(TABLE)} ({declared});\n{inserts}"


def test_sqlite_loads_hostile_rows():
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(hostile_script())
        *rows, nulls = database.execute(f"SELECT * FROM {quoted(TABLE)}")
    labels, texts, days, clocks, instants, whole, reals = map(list, zip(*rows, strict=True))
    assert (labels, texts, whole, reals) == (HOSTILE, HOSTILE, WHOLE, REALS)
    assert (days[1], clocks[1]) == ("1970-01-02", "00:00:00.001")
    assert instants[1] == "1969-12-31T20:30:01-03:30"
    assert nulls == (None,) * len(TYPES)


def test_duckdb_loads_hostile_rows():
    with duckdb.connect() as database:
        database.execute(hostile_script())
        query = f"SELECT * REPLACE (epoch_ms(instant) AS instant) FROM {quoted(TABLE)}"
        *rows, nulls = database.execute(query).fetchall()
    assert rows == [
        (text, text, dt.date(1970, 1, 1 + at), dt.time(0, 0, 0, 1000 * at), 1000 * at, whole, real)
        for at, (text, whole, real) in enumerate(zip(HOSTILE, WHOLE, REALS, strict=True))
    ]
    assert nulls == (None,) * len(TYPES)


def test_whole_numbers_beyond_64_bits_load(run):
    line = "lcg -a 5 -c 1 -m 2^100 --seed 2^99 -n 3"
    with duckdb.connect() as database:
        database.execute('CREATE TABLE "5%" (value HUGEINT)')
        database.execute(run(f"{line} -f sql --table-name 5%").text)
        rows = database.execute('FROM "5%"').fetchall()
    assert rows == [(int(word),) for word in run(line).text.split()]


LINES = [
    'sample discrete --values "it\'s,b" --columns 2',
    "table a=uuid b=normal",
    "arrivals --rate 2",
    "lcg --preset minstd",
]


@pytest.mark.parametrize("line", LINES)
def test_each_command_writes_them_by_extension(run, line):
    line += " --seed 1 -n 3"
    records = list(map(json.loads, run(f"{line} -f jsonl").text.splitlines()))
    assert not run(f"{line} -o rows.json.gz").stderr
    assert json.loads(gzip.decompress(Path("rows.json.gz").read_bytes())) == records
    assert not run(f"{line} -o my.rows.SQL.gz").stderr
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f'CREATE TABLE "my.rows" ({", ".join(records[0])})')
        database.executescript(gzip.decompress(Path("my.rows.SQL.gz").read_bytes()).decode())
        rows = database.execute('SELECT * FROM "my.rows"').fetchall()
    assert rows == [pytest.approx(tuple(each.values())) for each in records]


@pytest.mark.parametrize("name", ["json", "sql"])
@pytest.mark.parametrize("count", [0, 1, 7])
def test_shards_join(run, name, count):
    line = f"arrivals --rate 2 --until 9 --seed 1 -n {count} -f {name}"
    assert "".join(run(f"{line} --shard {k}/3").text for k in (1, 2, 3)) == run(line).text


def test_the_tables_name(run):
    line = "sample integer --low 7 --high 7 --seed 1"
    assert run(f"{line} -f sql").text == 'INSERT INTO "data" ("value") VALUES (7);\n'
    assert run(f"{line} -f sql -o /dev/stdout").text.startswith('INSERT INTO "data" ')
    assert "--table-name" in run(f"{line} --shard 1/1 -o part1.sql").stderr
    rvgen.write("normal", "a.sql", 1, table_name="b")
    assert Path("a.sql").read_text().startswith('INSERT INTO "b" ')


@pytest.mark.parametrize(
    ("name", "mark"), [("semicolon", ";"), ("'|'", "|"), (":", ":"), ("space", " ")]
)
def test_csv_with_a_delimiter(run, name, mark):
    line = "table -n 9 --seed 1 'a b'='choice --values \"x;y,p|q,r s\"' t=time x=normal"
    text = io.StringIO(run(f"{line} --output-delimiter {name}").text)
    assert list(csv.reader(text, delimiter=mark)) == list(csv.reader(run(line).text.splitlines()))


def test_text_with_a_delimiter(run):
    line = "sample date --low 2026-01-01 --high 2026-01-01 --columns 2 --output-delimiter space"
    assert run(line).text == "2026-01-01 2026-01-01\n"
    assert "would break" in run(f"{line} --pattern '%e'").error
    assert (
        "would break" in run("sample discrete --values 1/4 --columns 2 --output-delimiter /").error
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--table-name t", "--table-name is for --format sql, not text"),
        ("-f sql --table-name ''", "printable"),
        ("-f sql --dtype int8", "--dtype is for"),
        ("-f tsv --output-delimiter ,", "is for --format text and csv, not tsv"),
        ("-f json --output-delimiter ,", "not json"),
        *(
            (f"--output-delimiter '{bad}'", "must be")
            for bad in ("", ".", "-", "e", ";;", '"', "é")
        ),
    ],
)
def test_refusals(run, options, message):
    assert message in run(f"sample normal {options}").error
