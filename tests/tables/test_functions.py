"""The functions that only a table has: across a row, of dates, of nulls, and format."""

import sqlite3
import statistics
from datetime import datetime

import numpy as np
import pytest

import rvgen

GROUPS = {
    "x": "normal --columns 4",
    "k": "integer --low -3 --high 3 --columns 5",
    "w": "dirichlet --alpha 1,1,1,1",
    "big": "integer --low 2^62 --high 2^63-1 --columns 3",
    "s": "discrete --values a,b,c --columns 3",
    "code": "string --length 1 --alphabet ACGT --columns 3",
    "d": "date --low 2026-01-01 --high 2026-12-31 --columns 3",
    "u": "uniform",
}


@pytest.mark.parametrize(
    "formula, python",
    [
        ("sum(x)", "x[0] + x[1] + x[2] + x[3]"),
        ("sum(k) + sum(x > u)", "sum(k) + sum(each > u for each in x)"),
        ("sum(w*x)", "w[0]*x[0] + w[1]*x[1] + w[2]*x[2] + w[3]*x[3]"),
        ("sum(big) // 3", "sum(big) // 3"),
        ("sum(if(k == 0, 0, 6 // k))", "sum(6 // each for each in k if each)"),
        ("sum(if(u > 2, x, 1))", "4.0"),
        ("mean(k)", "sum(k) / 5"),
        ("median(x) + median(k)", "statistics.median(x) + statistics.median(k)"),
        ("round(sd(x), 9)", "round(statistics.stdev(x), 9)"),
        ("max(x) - min(abs(x - mean(x))) > 0", "int(max(x) > min(abs(e - sum(x)/4) for e in x))"),
        ("max(min(k), k1 - 2)", "max(min(k), k[0] - 2)"),
        ("max(d)", "max(d)"),
        ("distinct(k) + 10*distinct(s)", "len(set(k)) + 10*len(set(s))"),
        ('distinct(code) + 10*sum(code == "A")', "len(set(code)) + 10*code.count('A')"),
        ("distinct(month(d))", "len({each.month for each in d})"),
        ('format("{code}-{k1:03d}-{u:.2f}")', "f\"{''.join(code)}-{k[0]:03d}-{u:.2f}\""),
        ("big1 // 1000000000", "big[0] // 10**9"),
        ("x1 // 0.3 + k1 // -2", "int(x[0] // 0.3) + k[0] // -2"),
        ("(-2^63 + 0*k1) // -1 - 1", "2**63 - 1"),
    ],
)
def test_a_function_across_the_row_gives_pythons_values(formula, python):
    drawn = rvgen.Table(GROUPS | {"y": f"= {formula}"}).sample(100, seed=1)
    columns = {name: values.tolist() for name, values in drawn.items()}
    for row in range(100):
        names = {
            group: [values[row] for name, values in columns.items() if name[:-1] == group]
            for group in GROUPS
        }
        expected = eval(python, names | {"u": columns["u"][row], "statistics": statistics})
        assert (type(columns["y"][row]), columns["y"][row]) == (type(expected), expected)


def test_the_parts_of_a_date_are_those_of_its_own_clock(run):
    parts = "year month day weekday hour".split()  # noqa: SIM905
    line = "table -n 300 t='datetime --low 0001-01-02T00:00-09:30 --high 9999-12-30T00:00-09:30'"
    written = run(f"{line} " + " ".join(f"p{name}='= {name}(t)'" for name in parts)).text
    for text, *numbers in (row.split(",") for row in written.split()[1:]):
        at = datetime.fromisoformat(text)
        assert list(map(int, numbers)) == [at.year, at.month, at.day, at.isoweekday(), at.hour]


@pytest.mark.parametrize(
    "formula, expected",
    [
        ("mean(2)", 10),
        ("mean(1 + 1)^2", 20),
        ("mean(g) + 0*mean", 1),
        ("day(2) + null", 13),
        ('day("2026-01-09") + day', 12),
    ],
)
def test_a_column_keeps_a_name_that_is_also_a_functions(formula, expected):
    columns = {"mean": "= 5", "day": "= 3", "null": "= 7", "g": "uniform --low 1 --columns 2"}
    assert rvgen.Table(columns | {"y": f"= {formula}"}).sample(seed=1)["y"] == expected


@pytest.mark.parametrize(
    "formula, sql",
    [
        ("a + 2*b", "a + 2*b"),
        ("a > b", "a > b"),
        ("a > 0 and b > 0", "a > 0 and b > 0"),
        ("a or not b", "a or not b"),
        ("(a > 0)*b", "(a > 0)*b"),
        ("if(a > 0, b, 7)", "case when a > 0 then b else 7 end"),
        ("if(a, null, min(a, b))", "case when a then null else min(a, b) end"),
        ("isnull(a) + 2*isnull(a*b)", "(a is null) + 2*(a*b is null)"),
        ("mod(7, abs(a) + 0*b + (a == 0))", "7 % (abs(a) + 0*b + (a = 0))"),
        ("cumsum(a)", "total(a) over (order by rowid)"),
        ("cummin(a + b)", "min(a + b) over (order by rowid)"),
        ("cummax(b/2)", "max(b/2.0) over (order by rowid)"),
        (
            "lag(a, null) + lag(b, 5)",
            "lag(a) over (order by rowid) + lag(b, 1, 5) over (order by rowid)",
        ),
    ],
)
def test_nulls_go_through_formulas_as_through_sql(formula, sql):
    columns = {
        "p": "integer --low -2 --high 2",
        "q": "integer --low -2 --high 2",
        "a": "= if(p == 2 or i == 1, null, p)",
        "b": "= if(q == -2, null, q)",
        "y": f"= {formula}",
    }
    rows = rvgen.Table(columns, row_number="i").sample(200, seed=1)
    database = sqlite3.connect(":memory:")
    database.execute("create table t (a integer, b integer)")
    database.executemany(
        "insert into t values (?, ?)", np.column_stack([rows["a"], rows["b"]]).tolist()
    )
    expected = np.array(database.execute(f"select {sql} from t").fetchall(), float).ravel()
    database.close()
    np.testing.assert_array_equal(rows["y"], expected)


def test_nulls_have_every_kind_and_spread_to_draws_and_text(run):
    line = (
        """table -n 2 --row-number i --drop i -f jsonl x='= if(i == 1, null, 0)'"""
        """ k='poisson --mean x' s='= if(isnull(x), null, "a")' d='= "2026-01-01" + x'"""
        """ t='= format("<{x}>")' g='normal --mean x --sd 0 --columns 2' m='= max(g)'"""
    )
    assert run(line).text.split() == [
        '{"x":null,"k":null,"s":null,"d":null,"t":null,"g1":null,"g2":null,"m":null}',
        '{"x":0,"k":0,"s":"a","d":"2026-01-01","t":"<0>","g1":0.0,"g2":0.0,"m":0.0}',
    ]


def test_null_blanks_only_the_output():
    rows = rvgen.Table({"x": "normal --null 0.25", "y": "= x"}).sample(10_000, seed=1)
    np.testing.assert_array_equal(rows["y"], rvgen.Normal().sample(10_000, seed=1, stream="x"))
    is_blank = np.isnan(rows["x"])
    assert (rows["x"] == rows["y"])[~is_blank].all()
    assert is_blank.mean() == pytest.approx(0.25, abs=0.018)


def test_text_from_format_is_guarded_in_csv(run):
    line = """table --no-header k='= 5' s='= format("={k}+{1}")'"""
    assert run(line).text == "5,'=5+5\n"


@pytest.mark.parametrize(
    "formula, message",
    [
        ("sum(u)", "a single column at character 1 of 'sum(u)'; sum of one argument goes across"),
        ("x + 1", "'x' is several columns at character 1"),
        ("sum(x*k)", "a group of 4 columns beside one of 5 at character 6"),
        ("sum(s)", "a label in arithmetic"),
        ("min(s)", "labels have no order"),
        ("year(u)", "a number in place of a date or a datetime"),
        ("hour(d1)", "a date in place of a datetime or a time"),
        ("u == null", "write isnull(x)"),
        ("k1 // 0", "is undefined"),
        ("format(u)", "format takes a text in quotes"),
        ('format("{uu}")', "no column for the field 'uu'"),
        ('format("{u:d}")', "{u:d}"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(rvgen.RvgenError) as refusal:
        rvgen.Table(GROUPS | {"y": f"= {formula}"}).sample(seed=1)
    assert message in str(refusal.value)
