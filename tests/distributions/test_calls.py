"""A call is its form with options, wherever a spec is taken. Also --percentiles."""

import math
import pickle
import shlex
from pathlib import Path

import pytest
from scipy import stats

import rvgen
from rvgen.distributions import registry
from rvgen.distributions.parameters import declared

SAME = {
    "normal(170, 8)": "normal --mean 170 --sd 8",
    " Gauss ( -1, 2*(3+1), ) --max 0": "normal --mean -1 --sd 8 --max 0",
    "normal()": "normal",
    "normal(loc=1, scale=max(2, 3))": "normal --mean 1 --sd 3",
    "gamma(shape=2, rate=3, max=9)": "gamma --shape 2 --rate 3 --max 9",
    "gamma(3)": "gamma --shape 3",
    "beta(alpha=2, beta=3)": "beta --a 2 --b 3",
    "binomial(10, 30%)": "binomial --trials 10 -p 0.3",
    "negative_binomial(3, p=0.5)": "negative-binomial --successes 3 -p 0.5",
    "lognormal(sigma=8, db=True)": "lognormal --sigma 8 --db",
    "lognormal(db=false)": "lognormal",
    "lognormal(p95=1e7, p5=1e6)": "lognormal --percentiles 5=1e6,95=1e7",
    "discrete([1, 2], probs=[0.2, 0.8])": "discrete --values 1,2 --probs 0.2,0.8",
    """discrete(['a, (b', O'Brien, "c""d"])""": """discrete --values '"a, (b",O'"'"'Brien,c"d'""",
    "mvn([1, 2], [[2, 1], [1, 2]])": "multivariate-normal --mean 1,2 --cov '2,1;1,2'",
    "mixture(of=[0, normal(5, 2) --min 4], weights=[1, 3])": "mixture --of 0"
    " --of 'normal --mean 5 --sd 2 --min 4' --weights 1,3",
    "mixture --of 'normal(5, 2)' --of exp": "mixture --of 'normal --mean 5 --sd 2' --of exp",
    "sum(of=lognormal(1, 2), terms=poisson(3))": "sum --of 'lognormal --mu 1 --sigma 2'"
    " --terms 'poisson --mean 3'",
    'custom(pdf="x^2", min=0, max=1)': "custom --pdf x^2 --min 0 --max 1",
    "date(low=2026-01-01, high='2026-03-01')": "date --low 2026-01-01 --high 2026-03-01",
    r'string(length=4, alphabet="a\-z")': r"string --length 4 --alphabet 'a\-z'",
}


@pytest.mark.parametrize("call", SAME)
def test_a_call_is_its_form_with_options(call, run):
    options, rest = SAME[call], "-n 20 --seed 1"
    assert str(rvgen.parse(call)) == str(rvgen.parse(options))
    typed = shlex.quote(call) if "--of" not in call else call
    assert run(f"sample {typed} {rest}").text == run(f"sample {options} {rest}").text
    columns = [run(f"table x={shlex.quote(each)} {rest}").text for each in (call, options)]
    assert columns[0] == columns[1]


@pytest.mark.parametrize(
    "line",
    [
        "describe {bare}",
        "test {bare} values",
        "plot qq values --against {quoted}",
        "arrivals --gaps {quoted} -n 5 --seed 1",
    ],
)
def test_each_command_takes_a_call(line, run):
    Path("values").write_text(run("sample uniform --low 1 --high 3 -n 50 --seed 1").text)
    options = "uniform --low 1 --high 3"
    called = run(line.format(bare="'uniform(1, 3)'", quoted="'uniform(1, 3)'"))
    spelled = run(line.format(bare=options, quoted=f"'{options}'"))
    assert called.text.replace("uniform(1, 3)", options) == spelled.text


def test_a_keyword_is_the_parameter_even_where_the_command_has_its_name(run):
    Path("t.csv").write_text("a,b\n1,7\n2,7\n")
    Path("sevens").write_text("7\n" * 20)
    assert run("test 'empirical(file=t.csv, column=b)' sevens").status == 0


def test_positions_are_parameters():
    for entry in registry.ENTRIES:
        family = entry.load()
        assert set(family.positional) <= {field.name for field, _ in declared(family)}


@pytest.mark.parametrize(
    "call, message",
    [
        ("exp(2)", "no argument by position.* rate=..., mean=..."),
        ("gamma(2, 3)", r"only 1 argument by position; write gamma\(shape=...\).* scale=.* rate="),
        ("weibull(1, 2)", "shape="),
        ("triangular(1, 2, 3)", "mode="),
        ("randint(1, 6)", "high="),
        ("geometric(0.5)", "p="),
        ("pareto(3)", "shape="),
        ("hypergeom(20, 7, 12)", "good="),
        ("normal(0, 1, 100)", "only 2 arguments"),
        ("choice(5)", "a list in brackets"),
        ("normal(sd=2, 1)", "follows a keyword"),
        ("normal(1, mu=2)", "mean twice"),
        ("normal(size=5)", "no keyword 'size'"),
        ("normal(sd=)", "needs a value"),
        ("normal(1,, 2)", "empty place"),
        ("normal(1, 2", "expected '\\)' at the end"),
        ("discrete([1, 2))", "expected ']' at character 15"),
        ("discrete([[1, 2], 3])", "only a matrix"),
        ("mixture(of=[])", "at least one entry"),
        ("normal(0, 1) + 3", "only options may follow"),
        ("normol(0, 1)", "did you mean 'normal'"),
        ("lognormal(db=2)", "true or false"),
        ("sum(terms=1, of=" * 99 + "1" + ")" * 99, "nest up to"),
        ("normal(p5=1)", "two percents"),
        ("normal(p5=1, p50=2, p95=3)", "rvgen fit"),
        ("normal(p5=2, p95=1)", "rise with the percents"),
        ("normal(p5=1, p5=2)", "not 5 twice"),
        ("normal(p0=1, p50=2)", "above 0 and below 100"),
        ("normal(0, p5=1, p95=2)", "--percentiles or --mean, not both"),
        ("normal(p49=-1e308, p51=1e308)", "beyond 1.8e308"),
        ("lognormal(p5=0, p95=2)", "values above 0"),
        ("lognormal(p5=1, p95=2, db=true)", "--percentiles or --db"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_call_is_refused(call, message):
    with pytest.raises(rvgen.ParameterError, match=message):
        rvgen.parse(call)


@pytest.mark.parametrize(
    "line", ["table y='= gamma(3)'", "sample mixture --of 'gamma(3)'", "table --model model"]
)
def test_a_function_of_a_distributions_name_stays_a_constant(line, run):
    Path("model").write_text("y = gamma(3)\n")
    result = run(f"{line} -n 3 --no-header")
    assert result.numbers == [2, 2, 2] and "gamma(shape=3)" in result.stderr


@pytest.mark.parametrize(
    "column, advice",
    [
        ("= normal(0, 1)", "y ~ normal(0, 1)"),
        ("= gamma(shape=2)", "y ~ gamma(shape=2)"),
        ("= 1 + normal(0, 1)", "a column of its own"),
        ("exp(x)", "y='= exp(x)'"),
        ("normol(x, 1)", "did you mean 'normal'"),
        ("sum(of=exp(), terms=poison(3))", "did you mean 'poisson'"),
        ("sum(of=exp(), terms=poisson(x))", "--terms n"),
    ],
)
def test_a_column_that_mixes_up_calls_and_formulas(column, advice, run):
    assert advice in run(f"table x=uniform y='{column}'").error


@pytest.mark.parametrize("percents", [(5, 95), (50, 99.9), (60, 70), (1e-6, 2.5)])
def test_percentiles_are_met(percents):
    given, levels = dict(zip(percents, (3, 40), strict=True)), [p / 100 for p in percents]
    normal, lognormal = rvgen.Normal(percentiles=given), rvgen.Lognormal(percentiles=given)
    assert stats.norm(normal.mean, normal.sd).ppf(levels) == pytest.approx([3, 40], rel=1e-11)
    law = stats.lognorm(lognormal.sigma, scale=math.exp(lognormal.mu))
    assert law.ppf(levels) == pytest.approx([3, 40], rel=1e-11)
    assert pickle.loads(pickle.dumps(normal)) == normal == rvgen.parse(str(normal))


def test_percentiles_at_the_extremes():
    assert rvgen.parse("normal(p0.1=-1e308, p99.9=1e308)").mean == 0
    assert rvgen.parse("lognormal(p5=0.1, p95=0.1)").sample(2).tolist() == [0.1, 0.1]
    with pytest.warns(rvgen.RvgenWarning, match="did you mean 5 and 95"):
        rvgen.Normal(percentiles={0.05: 1, 0.95: 2})


@pytest.mark.parametrize("spec", ["normal(0, 1)", "normal(u, 1)"])
def test_a_readers_option_with_no_file_is_not_ignored_in_silence(spec, run):
    assert "--delimiter has no effect" in run(f"table u=uniform x='{spec} --delimiter ,'").stderr
