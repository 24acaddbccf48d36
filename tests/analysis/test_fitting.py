"""`rvgen fit` and `rvgen.fit`."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import rvgen
from rvgen.analysis.candidates import BY_LIKELIHOOD, BY_PERCENTILES
from rvgen.commands.fit import command

SPECS = [
    "normal --mean 170 --sd 8",
    "logistic --loc -3 --scale 2",
    "laplace --loc 1 --scale 0.01",
    "cauchy --loc 5 --scale 3",
    "t --df 2.5 --loc 40 --scale 6",
    "gumbel --loc -2 --scale 4",
    "uniform --low -3 --high 9",
    "exp --rate 4",
    "gamma --shape 2 --scale 3",
    "weibull --shape 3 --scale 50",
    "lognormal --mu 1 --sigma 1.5",
    "pareto --shape 2 --scale 3",
    "beta --a 0.5 --b 0.8",
    "frechet --shape 2 --scale 7",
    "wald --mean 2 --shape 0.5",
    "rayleigh --scale 3",
    "loguniform --low 2 --high 900",
    "chi-square --df 3",
    "poisson --mean 4",
    "negative-binomial --successes 2 -p 0.25",
    "binomial --trials 12 -p 0.6",
    "geometric -p 0.2",
    "bernoulli -p 0.2",
    "integer --low 3 --high 20",
    "zipf --exponent 2.5",
    "logarithmic -p 0.9",
]
# Special cases of a usual family, which is listed in their place.
LISTED_AS = {"rayleigh": "weibull", "chi-square": "gamma"}


def lines_of(values):
    return "".join(f"{value}\n" for value in np.asarray(values).tolist())


def log_likelihood(distribution, values):
    if distribution.name == "zipf":  # Its law is slow to set up.
        return -distribution.exponent * np.log(values).sum() - len(values) * np.log(
            special.zeta(distribution.exponent)
        )
    return np.log(rvgen.law(distribution).pdf(values)).sum()


def test_every_family_is_tested_and_in_the_help():
    assert [spec.split()[0] for spec in SPECS] == list(BY_LIKELIHOOD)
    listed = re.findall(r"[\w-]+", str(command.sections["Families"]))
    assert set(listed) >= {*BY_LIKELIHOOD, *BY_PERCENTILES}


@pytest.mark.parametrize("spec", SPECS)
def test_a_family_is_recognised_and_no_nearby_parameters_are_likelier(spec):
    truth = rvgen.parse(spec)
    values = truth.sample(2000, seed=1)
    ranking = rvgen.fit(values)
    alike = [each.distribution.name for each in ranking.fits if each.aic <= ranking.best.aic + 2]
    assert LISTED_AS.get(truth.name, truth.name) in alike and ranking.fault is None

    found = rvgen.fit(values, truth.name).best
    top = log_likelihood(rvgen.parse(found.spec), values)
    assert found.log_likelihood == pytest.approx(top, rel=1e-9)
    assert found.aic == pytest.approx(2 * len(found.parameters) - 2 * top)
    assert top >= log_likelihood(truth, values) - 1e-3
    for name, number in found.parameters.items():
        for step in (-1, 1):
            near = number + step * (1 if isinstance(number, int) else number / 1000)
            with np.errstate(divide="ignore"):
                moved = type(truth)(**found.parameters | {name: near})
                assert log_likelihood(moved, values) < top + 1e-4


@pytest.mark.parametrize(
    ("family", "reference", "fixed"),
    [
        ("normal", stats.norm, {}),
        ("logistic", stats.logistic, {}),
        ("cauchy", stats.cauchy, {}),
        ("gumbel", stats.gumbel_r, {}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("frechet", stats.invweibull, {"floc": 0}),
        ("pareto", stats.pareto, {"floc": 0}),
    ],
)
def test_the_estimates_are_scipys(family, reference, fixed):
    values = np.random.default_rng(1).gamma(3, 2, 300)
    found, expected = rvgen.fit(values, family).fits[0], reference.fit(values, **fixed)
    assert [*found.parameters.values()] == pytest.approx([x for x in expected if x], rel=1e-4)
    assert found.distance == pytest.approx(
        stats.kstest(values, reference(*expected).cdf)[0], abs=1e-4
    )


def test_the_negative_binomial_of_the_apple_leaves():
    """Mites on 150 leaves (Bliss and Fisher 1953), whose k is 1.02459."""
    found = rvgen.fit(np.repeat(range(8), [70, 38, 17, 10, 9, 3, 2, 1])).best
    assert found.parameters["successes"] == pytest.approx(1.02459, abs=1e-5)


def test_the_trials_of_a_binomial_by_brute_force():
    for seed in range(5):
        values = np.random.default_rng(seed).binomial(15, 0.5, 60)
        trials = np.arange(values.max(), 500)[:, None]
        profile = stats.binom.logpmf(values, trials, values.mean() / trials).sum(axis=1)
        found = rvgen.fit(values, "binomial").fits[0]
        assert found.parameters["trials"] == trials[profile.argmax(), 0]


@pytest.mark.parametrize(("mean", "sd"), [(0, 1e-300), (0, 1e307), (1.7e9, 0.01)])
def test_at_any_scale(mean, sd):
    z = np.random.default_rng(1).normal(size=1000)
    found = rvgen.fit(mean + sd * z).best.distribution
    assert (found.mean - mean) / sd == pytest.approx(z.mean(), abs=1e-3)
    assert found.sd / sd == pytest.approx(z.std(), rel=1e-3)


def test_a_value_whose_density_underflows():
    values = np.append(np.random.default_rng(1).normal(size=3000), 1e9)
    found = rvgen.fit(values, "normal,laplace").fits
    scale = np.abs(values - np.median(values)).mean()
    expected = [-np.log(2 * np.e * scale), -np.log(2 * np.pi * np.e * values.var()) / 2]
    assert [each.log_likelihood / 3001 for each in found] == pytest.approx(expected)


def test_whole_numbers_that_no_count_suits_get_a_continuous_family():
    values = np.random.default_rng(1).lognormal(3, 1, 1000).round()
    found = rvgen.fit(values).best
    cdf = rvgen.law(found.distribution).cdf
    assert found.distribution.name == "lognormal"
    assert found.log_likelihood == pytest.approx(
        np.log(cdf(values + 0.5) - cdf(values - 0.5)).sum()
    )


def test_rounding_is_no_bad_fit():
    assert rvgen.fit(np.random.default_rng(1).exponential(3, 5000).round(1)).fault is None


@pytest.mark.parametrize("form", ["", "--best", "--json"])
def test_a_bad_fit_is_said_to_be(run, form):
    rng = np.random.default_rng(1)
    for values in rng.normal(size=300) + 5 * rng.integers(2, size=300), rng.choice([1, 9], 300):
        result = run(f"fit {form}", lines_of(values))
        assert "fits badly" in (result.stderr if form else " ".join(result.text.split()))
        assert "p-value" not in result.text.replace("_", "-")
    with pytest.warns(rvgen.RvgenWarning, match="fits badly"):
        assert rvgen.fit(values).best


def test_the_best_goes_to_sample_unquoted(run):
    given = lines_of(np.random.default_rng(1).normal(-3e-9, 1e-9, 500))
    best = run("fit --best", given)
    assert best.stderr == "" and best.text.split() == shlex.split(best.text)
    assert np.mean(run(["sample", *best.text.split(), "-n", "1k"]).numbers) * 1e9 == pytest.approx(
        -3, abs=0.3
    )
    fits = json.loads(run("fit --json", given).text)["fits"]
    assert fits[0]["spec"] + "\n" == best.text
    assert [each["aic"] for each in fits] == sorted(each["aic"] for each in fits)
    report = run("fit", given).text
    assert max(map(len, report.splitlines())) <= 80 and "gamma" in report
    assert run("fit -o report.txt", given).text == ""
    with open("report.txt", encoding="utf-8") as written:
        assert written.read() == report


def test_arrays_dicts_frames_and_files_agree(tmp_path):
    table = rvgen.Table({"plan": "discrete --values a,b", "x": "exp"}).sample(200, seed=1)
    frame, path = pd.DataFrame(table), tmp_path / "a.csv"
    frame.to_csv(path, index=False)
    expected = rvgen.fit(table["x"]).fits
    for given in table, frame, frame["x"], table["x"].tolist(), iter(table["x"]):
        assert rvgen.fit(given).fits == expected
    assert rvgen.fit(path, column="x").fits == rvgen.fit(frame, column=2).fits == expected
    with pytest.warns(rvgen.RvgenWarning, match="2 missing"):
        assert rvgen.fit([None, *table["x"], np.nan]).fits == expected


def test_an_experts_lognormal(run):
    found = run("fit --family lognormal --percentiles 10=5,90%=20")
    assert (found.text, found.stderr) == ("lognormal --mu 2.302585 --sigma 0.5408656\n", "")


@pytest.mark.parametrize(
    "spec",
    [
        *(spec for spec in SPECS[:18] if not spec.startswith("t ")),
        "t --df 2.5",
        "triangular --low 1 --mode 2 --high 9",
        "pert --low -5 --mode 7 --high 9",
        "normal --mean 1e9 --sd 1",
    ],
)
def test_percentiles_are_met(spec):
    truth = rvgen.parse(spec)
    levels = np.array([0.95, 0.1, 0.5][: len(BY_PERCENTILES[truth.name].parameters.split())])
    percentiles = dict(zip(100 * levels, rvgen.law(truth).quantile(levels), strict=True))
    found = rvgen.fit(family=truth.name, percentiles=percentiles).best
    assert found.parameters == pytest.approx(
        {name: getattr(truth, name) for name in found.parameters}, rel=1e-4
    )
    assert rvgen.law(found.spec).cdf([*percentiles.values()]) == pytest.approx(levels, abs=1e-5)


def test_too_many_percentiles_are_met_by_least_squares_with_a_warning(run):
    result = run("fit --family normal --percentiles 10=5,50=9,90=20")
    sd, mean = np.polyfit(stats.norm.ppf([0.1, 0.5, 0.9]), [5, 9, 20], 1)
    assert result.text == f"normal --mean {mean:.7g} --sd {sd:.7g}\n"
    assert "cannot meet every percentile" in result.stderr and "50=11.3333" in result.stderr


@pytest.mark.parametrize(
    ("line", "given", "message"),
    [
        ("", "2.5\n2.5\n", "no spread"),
        ("--family normal", "2.5\n2.5\n", "values that differ"),
        ("--family gamma", "0\n1.5\n", "above 0"),
        ("--family poisson", "1\n1.5\n", "whole numbers"),
        ("--family negative-binomial", "3\n4\n5\n", "variance"),
        ("--family gama", "1\n2\n", "gamma"),
        ("--family stable", "1\n2\n", "not fitted"),
        ("", "a,b\n1.5,2\n3,4\n", "--column"),
        ("--column b", "a,b\n1.5,x\n3,y\n", "labels"),
        ("--percentiles 10=5,90=20", "", "--family"),
        ("--family normal --percentiles 10=5", "", "as many"),
        ("--family normal --percentiles 10=5,90=5", "", "rise"),
        ("--family normal --percentiles 10=5,10=6", "", "twice"),
        ("--family normal --percentiles 10=5,100=6", "", "below 100"),
        ("--family normal --percentiles 10,90", "", "such as"),
        ("--family normal --percentiles 10=5,90=6 a.csv", "", "no file"),
        ("--family gamma --percentiles 10=-5,90=6", "", "above 0"),
        ("--family poisson --percentiles 50=5", "", "not fitted"),
        ("--family pert --percentiles 10=5,50=6,90=90", "", "no parameters"),
    ],
)
def test_refusals(run, line, given, message):
    assert message in run(f"fit {line}", given).error


def test_levels_typed_for_percents(run):
    assert "10=5,90=20" in run("fit --family normal --percentiles 0.1=5,0.9=20").stderr
