"""`fit` of rounded and counted values, its standard errors, and its choice among near ties."""

import json

import numpy as np
import pytest
from scipy import optimize, special, stats

import rvgen
from rvgen.analysis import frequencies
from tests.analysis.test_fitting import lines_of
from tools.fit_calibration import SOURCES, is_best_or_tied, rankings

# Each family as SciPy has it, true parameters, and a coarse step.
FAMILIES = {
    "normal": (stats.norm, [50, 10], 10),
    "logistic": (stats.logistic, [-3, 2], 2),
    "laplace": (stats.laplace, [1.2, 2], 1),
    "cauchy": (stats.cauchy, [5, 3], 5),
    "t": (stats.t, [3, 40, 6], 5),
    "gumbel": (stats.gumbel_r, [-2, 4], 2),
    "uniform": (lambda low, high: stats.uniform(low, high - low), [2.2, 9.1], 1),
    "exp": (lambda rate: stats.expon(0, 1 / rate), [4], 0.25),
    "gamma": (lambda shape, scale: stats.gamma(shape, 0, scale), [0.8, 10], 2),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, 0, scale), [1.5, 1], 0.5),
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, 0, np.exp(mu)), [1, 1.5], 1),
    "pareto": (lambda shape, scale: stats.pareto(shape, 0, scale), [2, 3.1], 1),
    "beta": (stats.beta, [0.5, 0.8], 0.1),
    "loguniform": (stats.loguniform, [2.2, 90], 1),
}


def drawn(family, size=400):
    scipy, truth, _ = FAMILIES[family]
    return scipy(*truth).rvs(size, random_state=np.random.default_rng(1))


def names(ranking):
    return [each.distribution.name for each in ranking.fits]


def errors_of(found):
    return np.array([*found.standard_errors.values()], float)


def errors_by_curvature(log_likelihood, numbers):
    steps = np.diag(np.abs(numbers) * 1e-4)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [
        [sum(i * j * log_likelihood(numbers + i * a + j * b) for i, j in signs) for b in steps]
        for a in steps
    ] / (4 * np.outer(steps.diagonal(), steps.diagonal()))
    return np.sqrt(np.diag(np.linalg.inv(-hessian)))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_likelihood_of_intervals_is_at_its_peak(family):
    scipy, _, step = FAMILIES[family]
    values = step * np.rint(drawn(family) / step)
    x, counts = np.unique(values, return_counts=True)

    def log_likelihood(numbers):
        below, above = scipy(*numbers).cdf([x - step / 2, x + step / 2])
        with np.errstate(divide="ignore"):
            return counts @ np.log((above - below) / step)

    found = rvgen.fit(values, family).fits[0]
    numbers = np.array([*found.parameters.values()])
    assert found.log_likelihood == pytest.approx(log_likelihood(numbers), rel=1e-6)
    for move in np.diag(numbers * 1e-3):
        nearby = max(log_likelihood(numbers + move), log_likelihood(numbers - move))
        assert nearby < log_likelihood(numbers) + 1e-4
    if None not in (errors := [*found.standard_errors.values()]):
        tolerance = 0.1 if family == "laplace" else 2e-3
        assert errors == pytest.approx(errors_by_curvature(log_likelihood, numbers), rel=tolerance)


def test_class_midpoints_get_scipys_censored_fit():
    midpoints = 2 * (drawn("gamma", 500) // 2) + 1
    classes = stats.CensoredData.interval_censored(midpoints - 1, midpoints + 1)
    shape, _, scale = stats.gamma.fit(classes, floc=0)
    ranking = rvgen.fit(midpoints, "gamma")
    assert ranking.fits[0].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert ranking.fault is None and "steps of 2" in ranking.notes[0]


def test_the_located_t_is_scipys():
    values = drawn("t")
    found = rvgen.fit(values).best
    assert [*found.parameters.values()] == pytest.approx(stats.t.fit(values), rel=1e-4)


def test_a_t_with_light_tails_stops_at_the_normal():
    values = drawn("uniform")
    found = rvgen.fit(values, "t").fits[0]
    assert [*found.parameters.values()] == pytest.approx([1e4, *stats.norm.fit(values)], rel=1e-3)
    assert found.standard_errors["df"] is None and "t" not in names(rvgen.fit(values))


@pytest.mark.parametrize(
    ("spec", "formula"),
    [
        ("normal --mean 1.7e9 --sd 0.01", lambda mean, sd: [sd, sd / 2**0.5]),
        ("normal --sd 1e300", lambda mean, sd: [sd, sd / 2**0.5]),
        ("laplace --scale 3", lambda loc, scale: [scale, scale]),
        ("exp --rate 4", lambda rate: [rate]),
        ("gamma --shape 1e4", lambda shape, scale: [2**0.5 * shape, 2**0.5 * scale]),
        ("poisson --mean 4", lambda mean: [mean**0.5]),
        ("bernoulli -p 0.2", lambda p: [(p * (1 - p)) ** 0.5]),
        ("geometric -p 0.2", lambda p: [p * (1 - p) ** 0.5]),
        ("pareto --shape 2", lambda shape, scale: [shape, None]),
        ("uniform", lambda low, high: [None, None]),
    ],
)
def test_standard_errors_are_the_textbooks(spec, formula):
    found = rvgen.fit(rvgen.parse(spec).sample(400, seed=1), spec.split()[0]).fits[0]
    expected = np.array(formula(**found.parameters), float) / 20
    assert errors_of(found) == pytest.approx(expected, rel=2e-3, nan_ok=True)


def test_the_error_of_a_binomials_p_allows_for_its_unknown_trials():
    values = np.random.default_rng(1).binomial(12, 0.6, 5000)
    found = rvgen.fit(values, "binomial").fits[0]

    def log_likelihood(numbers):
        n, p = numbers
        ways = special.gammaln(n + 1) - special.gammaln(n - values + 1)
        return np.sum(ways + values * np.log(p) + (n - values) * np.log1p(-p))

    expected = errors_by_curvature(log_likelihood, np.array([*found.parameters.values()]))
    assert [*found.standard_errors.values()] == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize("family", ["t", "gamma", "pareto"])
def test_pooling_many_values_moves_nothing(family, monkeypatch):
    values = drawn(family, 20_000).round(4)
    pooled = rvgen.fit(values, family).fits[0]
    monkeypatch.setattr(frequencies, "MOST_SEARCHED", 20_000)
    whole = rvgen.fit(values, family).fits[0]
    assert pooled.log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-3)
    assert errors_of(pooled) == pytest.approx(errors_of(whole), rel=1e-3, nan_ok=True)


def test_a_value_rounded_to_zero_rules_out_no_family(run):
    given = run("sample weibull --shape 1.5 -n 500 --decimals 1 --seed 1").text
    assert "0.0" in given.split() and run("fit --best", given).text.startswith("weibull")
    assert "above 0" in run("fit --family weibull --rounding none", given).error


def test_a_stated_step_holds_for_counts_too():
    tens = 10 * np.floor(np.random.default_rng(1).poisson(30, 300) / 10 + 0.5)

    def loss(mean):
        halves = stats.poisson.pmf(tens - 5, mean) + stats.poisson.pmf(tens + 5, mean)
        inside = stats.poisson.cdf(tens + 4, mean) - stats.poisson.cdf(tens - 5, mean)
        return -np.log(inside + halves / 2).sum()

    ranking = rvgen.fit(tens, "poisson,binomial", rounding=10)
    expected = optimize.minimize_scalar(loss, bounds=(20, 40)).x
    assert ranking.fits[0].parameters["mean"] == pytest.approx(expected, rel=1e-5)
    assert "not rounded" in ranking.skipped["binomial"]


@pytest.mark.parametrize("step", [1, 5])
def test_heights_are_normal(run, step):
    heights = step * np.rint(rvgen.Normal(mean=170, sd=8).sample(500, seed=1) / step)
    result = run("fit --best", lines_of(heights))
    assert result.text.startswith("normal") and "badly" not in result.stderr
    assert ("--family binomial" in result.stderr) == (step == 1)


@pytest.mark.parametrize(
    "spec",
    ["poisson --mean 60", "binomial --trials 40 -p 0.9", "negative-binomial --successes 3 -p 0.1"],
)
def test_large_counts_are_still_counts(spec):
    assert names(rvgen.fit(rvgen.parse(spec).sample(1000, seed=1)))[0] == spec.split()[0]


@pytest.mark.parametrize(("low", "high", "family"), [(1, 6, "all"), (-50, 50, None)])
def test_even_odds_of_whole_numbers_are_no_rounded_uniform(low, high, family):
    values = np.random.default_rng(1).integers(low, high + 1, 500)
    assert rvgen.fit(values, family).best.distribution == rvgen.Integer(low=low, high=high)


def test_the_best_alone_keeps_the_cautions(run):
    warnings = run("fit --best", "1\n4\n2\n2\n0\n3\n").stderr
    assert "taken for counts" in warnings and "So few values" in warnings


def test_ends_of_the_support_do_not_win_small_samples():
    def called(source):
        rng, rivals = np.random.default_rng(1), "normal,uniform,pareto"
        return [names(rvgen.fit(source(rng), rivals))[0] for _ in range(30)]

    assert called(lambda rng: rng.normal(50, 10, 20)).count("normal") >= 23
    assert called(lambda rng: rng.uniform(30, 70, 20)).count("uniform") >= 17


def test_a_quick_calibration():
    """A family that lies within another is left behind by chance, once in 20 samples."""
    missed = [
        source.family
        for source in SOURCES
        if not is_best_or_tied(source.family, next(rankings(source, 3000, source.step, 1)))
    ]
    assert len(missed) <= 1 and set(missed) <= {"normal", "cauchy", "exp", "poisson", "geometric"}


def test_weights_stand_for_repeated_values(run):
    values = drawn("gamma").round()
    x, counts = np.unique(values, return_counts=True)
    # In any order, with one value on two rows and one that never occurred.
    rows = [*zip(x[:0:-1], counts[:0:-1], strict=True), (x[0], 1), (x[0], counts[0] - 1), (-7.5, 0)]
    table = "n,x\n" + "".join(f"{count},{value:g}\n" for value, count in rows)
    weighted = json.loads(run("fit --json --weight-column n", table).text)
    assert weighted == rvgen.fit(values).as_dict() and weighted["n"] == 400


def test_weights_may_add_up_to_more_than_memory_holds():
    x = np.arange(-6.0, 7)
    counts = np.rint(1e12 * (stats.norm.cdf(x + 0.5) - stats.norm.cdf(x - 0.5)))
    found = rvgen.fit({"x": x, "n": counts}, "normal", weight_column="n").best
    assert found.parameters == pytest.approx({"mean": 0, "sd": 1}, abs=1e-6)


@pytest.mark.parametrize(
    ("line", "given", "message"),
    [
        ("--weight-column n", "x,n\n1,2\n2,0.5\n", "line 3"),
        ("--weight-column n", "x,n\n1,2\n2,-1\n", "from 0 up"),
        ("--weight-column n", "x,n\n1,0\n2,0\n", "add up"),
        ("--weight-column n", "x,n\n1,1e308\n2,1e308\n", "add up"),
        ("--weight-column n --column n", "x,n\n1,2\n2,1\n", "another column"),
        ("--weight-column m", "x,n\n1,2\n2,1\n", "--weight-column"),
        ("--rounding 2", "1\n2\n4\n", "does not fit"),
        ("--rounding coarse", "1\n2\n4\n", "must be a step"),
        ("--family normal --percentiles 10=5,90=6 --rounding 1", "", "reads none"),
        ("--family normal --percentiles 10=5,90=6 --weight-column 1", "", "reads none"),
        ("--family zzz", "1\n2\n", "weibull"),
    ],
)
def test_refusals(run, line, given, message):
    assert message in run(f"fit {line}", given).error


def test_repeated_lists_add_up(run):
    line = "fit --family normal,gamma --family weibull --percentiles 10=5 --percentiles 90=20"
    assert len(run(line).text.splitlines()) == 3


@pytest.mark.parametrize("columns", [40, 80])
def test_no_spec_is_broken(run, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    values = 1.7e9 + drawn("t", 100) / 1000
    report = run("fit", lines_of(values)).text
    assert all(each.spec in report for each in rvgen.fit(values).fits)
