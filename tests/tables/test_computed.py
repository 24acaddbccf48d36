"""Computed and running columns, --drop and --model."""

import gzip
import math
import pickle
from datetime import date, datetime, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest

import rvgen
from rvgen.formula.function import Formula
from rvgen.formula.numbers import parse_real

EARLIER = {
    "x": "normal",
    "n": "poisson --mean 3",
    "k": "integer --low -9 --high 9",
    "big": "integer --low 0 --high 2^64-1",
    "size": "discrete --values 1,5,20",
    "plan": "discrete --values free,pro",
    "code": "string --length 1 --alphabet aé",
    "day": "date --low 2026-01-01 --high 2026-03-01",
    "at": "datetime --low 2026-01-01T00:00 --high 2026-03-01T00:00",
    "clock": "time --low 09:00 --high 17:00",
    "v": "sphere --dim 2",
    "unit price": "uniform",
    "max": "bernoulli",
}
MODEL = (
    "--row-number i --seed 3 a='poisson --mean 4' b='gamma --shape 1 + a' c='= a*b - i'"
    " d='binomial --trials a' --drop b"
)
RUNNING = f"{MODEL} s='= cumsum(c)' t='poisson --mean abs(s)' u='= lag(t, 0) + cummax(d)'"


def table(formula, **options):
    return rvgen.Table(EARLIER | {"y": f"= {formula}"}, row_number="i", **options)


@pytest.mark.parametrize(
    "formula, python",
    [
        ("n*k - i", "n*k - i"),
        ("2n + 3x(1 - x)", "2*n + 3*x*(1 - x)"),
        ("n/2", "n/2"),
        ("n*1.0", "n*1.0"),
        ("n*1e6", "n*10**6"),
        ("n*1e30", "n*1e30"),
        ("k^n", "k**n"),
        ("2^k", "2.0**k"),
        ("-abs(k) + sign(x)", "-abs(k) + (x > 0) - (x < 0)"),
        ("floor(10x) + ceil(x)", "math.floor(10*x) + math.ceil(x)"),
        ("mod(k, 4) + mod(k, -3)", "k % 4 + k % -3"),
        ("mod(x, 0.3)", "x % 0.3"),
        ("mod(big*big, 1000003)", "big*big % 1000003"),
        ("2^63 - 1 - n", "2**63 - 1 - n"),
        ("big > 2^63 + n", "int(big > 2**63 + n)"),
        ("if(k > 8, 0, 1) + if(n == 0, 0, mod(7, n))", "(k <= 8) + (7 % n if n else 0)"),
        ("if(n < 2, 2^(62*n), 0) + if(n > 99, (n + 2)^9999, 0)", "2**(62*n) if n < 2 else 0"),
        ("round(k/2)", "round(k/2)"),
        ("round(i/200, 2)", "round(i/200, 2)"),
        ("round(x, 17)", "round(x, 17)"),
        ("round(5i, -1) + round(99x, -1)", "round(5*i, -1) + int(round(99*x, -1))"),
        ("min(n, k, 2) + max(max, size)", "min(n, k, 2) + size"),
        ("max(x, 0)", "max(x, 0.0)"),
        ("-1 < x <= 1 and not k or n == 2", "int(-1 < x <= 1 and not k or n == 2)"),
        ("x > 0 and log(x) > -1", "int(x > 0 and math.log(x) > -1)"),
        ("(x > 0) * n * sqrt(x)", "n * math.sqrt(x) if x > 0 else 0.0"),
        ("(k != 0) / k", "1 / k if k else 0.0"),
        ("v2 - `unit price`", "v2 - row['unit price']"),
        ("if(plan == 'pro', 30, 0)", "30 if plan == 'pro' else 0"),
        ('if(x > 0, plan, "a, b")', "plan if x > 0 else 'a, b'"),
        ('code == "é"', "int(code == 'é')"),
        ("if(code != plan and k > 0, code, plan)", "code if k > 0 else plan"),
        ("k + day", "day + timedelta(k)"),
        ('day - "2026-02-01"', "(day - date(2026, 2, 1)).days"),
        ('"2026-01-31" + i', "date(2026, 1, 31) + timedelta(i)"),
        ('min(day, "2026-02-01")', "min(day, date(2026, 2, 1))"),
        ("at - 60n", "at - timedelta(minutes=n)"),
        ("at + n/4", "at + timedelta(seconds=n/4)"),
        ("at + n/4 - at", "n/4"),
        ('at >= "2026-02-01"', "int(at >= datetime(2026, 2, 1))"),
        ("day + clock", "datetime.fromordinal(day.toordinal()) + clock"),
        ('clock + 1 - "09:00"', "int(clock.total_seconds()) + 1 - 9*3600"),
    ],
)
def test_a_formula_gives_pythons_values_and_types(formula, python):
    columns = {name: each.tolist() for name, each in table(formula).sample(300, seed=1).items()}
    names = {"math": math, "date": date, "datetime": datetime, "timedelta": timedelta}
    code = compile(python, "", "eval")
    for cells in zip(*columns.values(), strict=True):
        row = dict(zip(columns, cells, strict=True))
        expected = eval(code, names | row | {"row": row, "max": max})
        assert (type(row["y"]), row["y"]) == (type(expected), expected)


@pytest.mark.parametrize(
    "formula",
    ["exp(x/1e20) - 1", "log(1 + x^2/1e30)", "exp(900x) / (1 + exp(900x))", "erf(x) + 0.1*3"],
)
def test_it_is_the_language_of_custom(formula):
    rows = table(formula).sample(300, seed=1)
    np.testing.assert_array_equal(rows["y"], Formula(formula)(rows["x"]))


def test_round_and_mod_are_in_every_formula():
    assert [parse_real(each) for each in ("round(2.5)", "round(2/3, 2)", "mod(-7, 4)")] == [
        2,
        0.67,
        1,
    ]
    x = np.array([-2.5, -0.4, 0.5, 1.5, 7.75])
    np.testing.assert_array_equal(Formula("round(x)")(x), x.round())
    np.testing.assert_array_equal(Formula("round(x, 1) + mod(x, 2)")(x), x.round(1) + x % 2)


def test_running_columns_go_down_the_rows_across_chunks():
    formulas = {
        "sum": "= cumsum(x)",
        "product": "= cumprod(1 + x/1000)",
        "sign": "= cumprod(2*coin - 1)",
        "least": "= cummin(x)",
        "most": "= cummax(cumsum(coin) - lag(coin, 5))",
        "before": "= lag(lag(x, 2*x), 0.5)",
        "between": "= if(coin, 0 < cumsum(coin) < 5e4, 7)",
    }
    rows = rvgen.Table({"x": "normal", "coin": "bernoulli"} | formulas).sample(140_000, seed=1)
    x, coin = rows["x"], rows["coin"]
    assert rows["sum"].tolist() == list(accumulate(x.tolist()))
    heads = np.cumsum(coin)
    expected = {
        "product": np.cumprod(1 + x / 1000),
        "sign": np.cumprod(2 * coin - 1),
        "least": np.minimum.accumulate(x),
        "most": np.maximum.accumulate(heads - np.r_[5, coin[:-1]]),
        "before": np.r_[0.5, 2 * x[0], x[:-2]],
        "between": np.where(coin, (heads > 0) & (heads < 5e4), 7),
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(rows[name], values, name, strict=True)


@pytest.mark.parametrize("model", [MODEL, RUNNING, f"{RUNNING} --engine pcg64"])
def test_threads_shards_and_skips_give_the_same_bytes(run, model):
    line = f"table {model} -n 140000"
    whole = run(f"{line} --threads 1").text
    assert run(f"{line} --threads 3").text == whole
    assert "".join(run(f"{line} --shard {part}/3").text for part in (1, 2, 3)) == whole
    assert run(f"{line} --skip 139998 -n 2").text.split()[1:] == whole.split()[-2:]


def test_only_a_running_column_draws_what_it_skips(run, monkeypatch):
    assert run(f"table {MODEL} --skip 1e18").text.split()[1].startswith(f"{10**18 + 1},")
    assert "column 's' runs down the rows" in run(f"table {RUNNING} --skip 1e18").error
    monkeypatch.setattr("rvgen.tables.stages._SKIP_TO_WARN_OF", 10)
    assert "must draw the 10 that" in run(f"table {RUNNING} --skip 10").stderr


def test_formulas_change_no_other_column_and_see_values_before_decimals(run):
    plain = run("table -n 50 --seed 1 a=normal b=exp").text.split()[1:]
    line = "table -n 50 --seed 1 a='normal --decimals 0' c='= a' d='= 3*a --digits 2' b=exp"
    rows = [row.split(",") for row in run(line).text.split()[1:]]
    assert [f"{c},{b}" for _, c, _, b in rows] == plain
    assert all(float(d) == float(f"{3 * float(c):.2g}") for _, c, d, _ in rows)


def test_every_kind_of_computed_column_is_written(run):
    columns = """d='= "2026-01-31" + i' t='= d + "09:30" + i/4' s='= if(i > 1, "a,b", "=c")'"""
    assert run(f"table -n 2 --row-number i {columns} z='= round(-i/9, 0)*1.0' --drop i").text == (
        "d,t,s,z\n2026-02-01,2026-02-01T09:30:00.250000,'=c,0.0\n"
        '2026-02-02,2026-02-02T09:30:00.500000,"a,b",0.0\n'
    )


def test_a_computed_date_keeps_its_pattern_or_takes_another(run):
    day = "d='date --low 2026-01-31 --high 2026-01-31 --pattern %d.%m.%Y'"
    written = run(f"""table {day} a='= d + 1' b='= a + 1 --pattern "%m %d"' --no-header""").text
    assert written == "31.01.2026,01.02.2026,02 02\n"


def test_drop():
    whole = table("v1 + x").sample(5, seed=1)
    for drop, gone in ("v1,i", {"v1", "i"}), (["v", "unit price"], {"v1", "v2", "unit price"}):
        kept = table("v1 + x", drop=drop).sample(5, seed=1)
        np.testing.assert_equal(kept, {n: each for n, each in whole.items() if n not in gone})


def test_a_table_can_be_sent_to_another_process():
    model = rvgen.Table(EARLIER | {"y": "= if(x > 0, n*x, k)", "z": "gamma --shape 1 + y^2"})
    np.testing.assert_equal(
        pickle.loads(pickle.dumps(model)).sample(9, seed=1), model.sample(9, seed=1)
    )


def test_many_computed_columns_come_in_short_chunks():
    computed = {f"c{k}": f"= {k}*x" for k in range(100)}
    for first in "normal", "= 1":
        chunk = next(rvgen.Table({"x": first} | computed).chunks(seed=1, threads=1))
        assert len(chunk["x"]) * len(chunk) < 1e6


def test_arithmetic_that_is_near_a_date_or_a_grouped_number_is_kept():
    formula = "2026 - 01 - 31 + if(n < 0,100,200) + max(2,500) + min(n*0, 250, 0)"
    assert table(formula).sample(seed=1)["y"].tolist() == [1994 + 200 + 500]


def test_the_ways_round_that_errors_give_are_right():
    columns = {
        "x": "normal --mean -0.2",
        "wait": "= cumsum(x) - min(0, cummin(cumsum(x)))",
        "w": "exp",
        "p": "= 0.25",
        "trials": "= 1 + floor(w / -log1p(-p))",
    }
    rows = rvgen.Table(columns).sample(20_000, seed=1)
    before = np.r_[0, rows["wait"][:-1]]
    np.testing.assert_allclose(rows["wait"], np.maximum(0, before + rows["x"]), atol=1e-9)
    shares = np.bincount(rows["trials"])[:4] / 20_000
    np.testing.assert_allclose(shares, [0, 1 / 4, 3 / 16, 9 / 64], atol=0.01)


def test_columns_listed_as_values_get_a_warning():
    with pytest.warns(rvgen.RvgenWarning, match="--values loss is a label"):
        rvgen.Table({"loss": "exp", "y": "discrete --values 0,loss"})


def test_the_longest_formulas_run():
    for name in ("n", "x"):
        rows = table("+".join([name] * 250)).sample(3, seed=1)
        np.testing.assert_allclose(rows["y"], 250 * rows[name])
    nested = "n"
    for _ in range(25):
        nested = f"(0 <= {nested} < 2)"
    assert table(nested).sample(3, seed=1)["y"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    "columns, message",
    [
        ("y='= 2*xx'", "column 'y': unknown name 'xx' at character 3 of '2*xx'"),
        ("y='normal --mean nope'", "'--mean': unknown name 'nope' at character 1"),
        ("y='= 1 + z' z=exp", "'z' is a later column at character 5"),
        ("y='= z' z='exp --rate 2*w' w='= y'", "no lag in it, y -> z -> w -> y, at character 1"),
        ("y='= x + y'", "a cycle with no lag in it, y -> y, at character 5"),
        ("y='= 1 + plan*2'", "a label in arithmetic at character 9"),
        ("y='= cumsum(plan)'", "a label in arithmetic at character 1"),
        ("y='= if(plan, 1, 2)'", "a label in arithmetic"),
        ("y='= plan == 1'", "a label beside a number at character 6"),
        ("y='= plan == pro'", "put a label in quotes"),
        ("y='= max(plan, plan)'", "labels have no order"),
        ("y='poisson --mean plan'", "'plan' is a label, not a number"),
        ("""y='= "2026-01-01" + x'""", "a date moves by whole days"),
        ("""y='= "2026-02-30" + 1'""", "is no day"),
        ("""y='= 1 - "2026-01-01"'""", "a number beside a date"),
        ("""y='= "2026-01-01" + "2026-01-01"'""", "a date in place of a number"),
        ("""y='= "2026-01-01T00:00Z" - "2026-01-01T00:00"'""", "offset from UTC"),
        ("""y='= "09:30+02:00" + 1'""", "a time with an offset"),
        ("y='= x --pattern %Y'", "--pattern is for dates"),
        ("""y='= "09:30" + 1 --pattern %Y'""", "a time has no date"),
        ("y='= x x'", "unexpected 'x' at character 3"),
        ("y='= round(x, x)'", "fixed number of places"),
        ("y='= lag(x)'", "lag(x, first)"),
        ("y='= x + 1/0'", "division by zero at character 6"),
        ("y='='", "expected a formula"),
        ("y='2*x'", "y='= 2*x'"),
        ("y='= exp --rate 2'", "exp is a distribution"),
        ("v='sphere --dim 2' y='= v'", "name one of v1 to v2"),
        ("y='t --df x'", "t needs a fixed --df"),
        ("y='mixture --of 0 --of x'", "mixture needs a fixed --of, and 'x' names a column; make"),
        ("""y='mixture --of 0 --of "exp --mean 2*x"'""", "mixture needs a fixed --of"),
        ("y='mixture --of 0 --of exp --weights x,1'", "mixture needs a fixed --weights"),
        ("""y='sum --of exp --terms "poisson --mean x"'""", "sum needs a fixed --terms"),
        ("y='dirichlet --alpha x,1'", "dirichlet needs a fixed --alpha"),
        ("y='multivariate-normal --cov 1,x;x,1'", "needs a fixed --cov"),
        ("m=exp y='custom --pdf exp(-m*x) --min 0'", "custom needs a fixed --pdf"),
        ("y='custom --pdf exp(-t*x) --min 0'", "unknown name 't'"),
        ("y='discrete --values x,z --probs 1,2'", "sum"),
        ("exp=exp y='mixture --of exp --of nope'", "'nope' is unknown"),
        ("y='= x + normal(0, 1)'", "give it a column of its own"),
        ("y=5", "y='= 5'"),
        ("y='gausian --mean x'", "did you mean"),
        ("y='= x + 2026-01-31'", "2026-01-31 looks like a date at character 5"),
        ("y='= 2026-01-31T09:00 + x'", "looks like a date"),
        ("y='normal --mean x - 31/01/2026'", "looks like a date"),
        ("y='= min(x, 250,000)'", "a comma inside a number at character 11"),
        ("y='= max(2,500, x)'", "a comma inside a number"),
        ("y='= if(x > 0, 1,000)'", "a comma inside a number"),
        ("y='poisson --mean x --max 3'", "only lognormal and normal take --min and --max"),
        ("y='poisson --mean x --method alias'", "--method alias needs parameters that are fixed"),
        ("y='normal --mean x --sd -1'", "--sd must be 0 or more"),
        ("y='normal --sd x --variance x'", "not both"),
        ("y='= x' --correlate x,y=0.5", "depends on other columns"),
        ("--drop plann", "did you mean 'plan'"),
        ("--drop x --drop plan", "leaves no column"),
    ],
)
def test_a_bad_model_is_refused_before_any_row(run, columns, message):
    assert message in run(f"table x=normal plan='discrete --values a,b' {columns}").error


@pytest.mark.parametrize(
    "formula, message",
    [
        ("sqrt(70000 - i)", "row 70001, where i = 70001: 'sqrt(70000 - i)' is undefined"),
        ("log(9 - i) + mod(1, 4 - i)", "row 4, where i = 4: 'log(9 - i) + mod(1, 4 - i)' is undef"),
        ("1/(i - 3)", "row 3, where i = 3: '1/(i - 3)' is infinite"),
        ("2^62 + i*2^60", "row 4, where i = 4: '2^62 + i*2^60' is a whole number beyond 2^63-1"),
        ("floor(1e18*i + 0.5)", "row 10,"),
        ("cumprod(i)", "row 21,"),
        ("cumsum(2^47)", "row 65536:"),
        ("cumprod(1.0*i)", "row 171,"),
        ("mod(9^(i*1000), 7)", "beyond 2^1000"),
        ('"9999-12-29" + i', "row 3, where i = 3: '\"9999-12-29\" + i' leaves the years"),
        ('"23:59:58" + i', "row 2,"),
    ],
)
def test_the_first_row_at_fault_is_named(run, formula, message):
    result = run(["table", "-n", "1e5", "--row-number", "i", f"y== {formula}", "-o", "out.csv"])
    assert "column 'y': in " in result.error and message in result.error
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    "columns, message",
    [
        ("e=normal y='= 2*e'", "e in '2*e' is the constant; for the column, write `e`"),
        ("pi=normal y='normal --mean pi'", "pi in 'pi' is the constant"),
        ("k=bernoulli y='binomial --trials 2k'", "write 2*k"),
        ("""a='discrete --values free,pro' y='= a == "Pro"'""", "did you mean 'pro'"),
        ("e=normal y='= 2*`e`'", None),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(run, columns, message):
    result = run(f"table {columns}")
    assert result.text and (message in result.stderr if message else not result.stderr)


def test_a_model_file_is_its_columns(run):
    text = (
        "# A shop\n\nunits ~ poisson --mean 2 * base # a day's\n"
        'tag~discrete --values "#1,b"\n  big sale = units >= 80 and tag == "#1"  # = ~\n'
    )
    columns = (
        "units='poisson --mean 2*base' tag='discrete --values #1,b'"
        """ 'big sale== units >= 80 and tag == "#1"'"""
    )
    line = "table -n 20 --seed 1 base='= 40' {} last='= units'"
    expected = run(line.format(columns)).text
    windows = text.replace("\n", "\r\n")
    for data in text.encode(), windows.encode("utf-16"), gzip.compress(windows.encode("utf-8-sig")):
        Path("shop").write_bytes(data)
        assert run(line.format("--model shop")).text == expected
    assert run(line.format("--model=-"), stdin=text).text == expected
    assert list(rvgen.read_model(Path("shop"))) == ["units", "tag", "big sale"]


@pytest.mark.parametrize(
    "text, message",
    [
        ("x ~ normal\n\ny = x + z\n", "line 3: column 'y': unknown name 'z' at character 5"),
        ("x ~ normal\nx normal\n", "line 2 must be NAME ~"),
        ("x normal --sd=2\n", "line 1 must be NAME ~"),
        ("x ~ normal\nx = 1\n", "line 2 names 'x' again, after"),
        ("x = normal --sd 2\n", "x ~ normal --sd 2"),
        ("# nothing\n", "has no columns"),
    ],
)
def test_a_bad_model_file_is_refused_with_its_line(run, text, message):
    assert message in run("table --model -", stdin=text).error
