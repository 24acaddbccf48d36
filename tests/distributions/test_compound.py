"""Mixtures and sums: beyond what the generic tests ask of every distribution."""

import json
import math
import pickle
from functools import partial
from itertools import islice

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import rvgen
from rvgen import Mixture, Sum
from rvgen.kernel.elementary import log1p
from rvgen.methods.mixed_quantile import Component, invert_mixture
from tests import reference
from tests.cases.compound import ZERO, Mixed, Points, compound
from tests.reference import u

LOSS = "sum --of 'lognormal --mu 0 --sigma 1' --terms 'poisson --mean 3'"


def exponential(source):
    return -log1p(-u(source))


def test_composition_as_specified():
    def composition(source):
        while True:
            first = u(source)
            yield (
                2 + 3 * u(source)
                if first < 0.25
                else exponential(source)
                if first < 0.625
                else (u(source) and -1)
            )

    mixture = Mixture(["uniform --low 2 --high 5", "mixture --of exp --of -1"], weights=[1, 3])
    expected = islice(reference.values(composition, 7, skip=32_700, cost=2), 200)
    assert mixture.sample(200, seed=7, skip=32_700).tolist() == list(expected)


def random_sums(source):
    while True:
        yield float(np.cumsum([0, *(exponential(source) for _ in range(int(6 * u(source))))])[-1])


def test_convolution_as_specified():
    expected = islice(reference.values(random_sums, 7, skip=16_300, cost=4), 200)
    total = Sum("exp", "integer --low 0 --high 5")
    assert total.sample(200, seed=7, skip=16_300).tolist() == list(expected)


def test_a_sum_as_a_part_as_specified():
    def composition(source):
        inner = None
        while True:
            first, second = u(source), u(source)
            if first >= 0.5 and not inner:
                inner = random_sums(reference.words(int(second * 2**53), "part"))
            yield second if first < 0.5 else next(inner)

    mixture = Mixture([rvgen.Uniform(), Sum("exp", "integer --low 0 --high 5")])
    expected = islice(reference.values(composition, 7, skip=8100, cost=5), 200)
    assert mixture.sample(200, seed=7, skip=8100).tolist() == list(expected)


@pytest.mark.parametrize(
    ("line", "uniforms", "values"),
    [
        ("mixture --of uniform --of 'uniform --high 8' --probs 0.3,0.7", ".2 .5 .3 .25", [0.5, 2]),
        ("mixture --of normal --of uniform", ".2 0 .7 0 .2 .5 .9", [0, 0]),
        ("sum --of 'integer --high 10' --terms 2", "0 .55 .95 .95 .5", [7, 20]),
        ("sum --of uniform --terms 'integer --low 0 --high 3'", ".5 .25 .5 0 .9 .1", [0.75, 0]),
        ("sum --of normal --terms 2", "0 .9 .5 .5", [0]),
    ],
)
def test_by_pencil(line, uniforms, values, run):
    assert run(f"sample {line} --uniforms -", stdin=uniforms).numbers == values


def test_specs_nest_and_read_back():
    inner = Mixture(["discrete --values 1.50,2", rvgen.Normal(min=0)], probs=["25%", "3/4"])
    outer = Mixture([Sum(inner, Mixture([0, "poisson --mean 2"])), inner], weights=[2, 1], max=9)
    for again in (rvgen.parse(str(outer)), pickle.loads(pickle.dumps(outer))):
        assert str(again) == str(outer)
        assert np.array_equal(again.sample(50, seed=1), outer.sample(50, seed=1))


def test_a_part_is_read_from_a_file_as_the_options_say(run, tmp_path):
    (tmp_path / "x.txt").write_text("1,500\n")
    line = "sample sum --of 'empirical --file x.txt' --terms 2 -q --decimal-mark"
    assert (run(f"{line} ,").numbers, run(f"{line} point --delimiter none").numbers) == (
        [3],
        [3000],
    )


@pytest.mark.parametrize(
    ("parts", "limits", "odds"),
    [
        (["normal", "exp"], (-1, 2), (mp.ncdf(2) - mp.ncdf(-1)) / (1 - mp.exp(-2))),
        (["normal", "normal --mean -0.02"], (None, -20), mp.ncdf(-20) / mp.ncdf(-19.98)),
        (["normal", "exp"], (0.5, 0.5 + 1e-11), mp.npdf(0.5) / mp.exp(-0.5)),
        (["gamma --shape 2", "exp"], (60, None), 61),
        (["poisson --mean 1e-6", "poisson --mean 2e-6"], (5, None), 1 / 32 * mp.exp(5e-6 / 6)),
        (["zipf --exponent 1.1", "integer --high 4"], (None, 2), (2 + 2**-0.1) / mp.zeta(1.1)),
        (["discrete --values 1,2,3", "uniform --high 4"], (2, 3), 8 / 3),
        (["custom --cdf x^2 --min 0 --max 1", "uniform"], (0.5, None), 1.5),
    ],
)
def test_a_range_changes_the_weights(parts, limits, odds):
    (_, first), (_, second) = Mixture(parts, weights=[3, 1]).truncated(*limits).leaves
    assert first / second == pytest.approx(3 * float(odds), rel=1e-5 if limits[0] == 0.5 else 1e-6)


def test_a_range_inside_the_quotes_leaves_the_weight_alone():
    assert Mixture(["normal --min 5", -1]).sample(4000, seed=1, method="inverse").clip(
        max=1
    ).mean() == pytest.approx(0, abs=0.07)


def test_parts_that_the_range_misses_are_left_out():
    mixture = Mixture(
        ["uniform", "normal --mean -1e9", "discrete --values 0,99", "exp"], min=1, max=9
    )
    assert [each.name for each, _ in mixture.leaves] == ["exp"]
    assert rvgen.law(mixture).mean == pytest.approx(stats.truncexpon(8, 1).mean())


@pytest.mark.parametrize(
    ("parts", "references"),
    [
        (["t --df 2", "uniform --low 5 --high 6"], [stats.t(2), stats.uniform(5)]),
        (
            ["integer --high 1e9", "poisson --mean 3"],
            [stats.randint(1, 10**9 + 1), stats.poisson(3)],
        ),
        (
            ["integer --high 1e5", "geometric -p 1e-5"],
            [stats.randint(1, 10**5 + 1), stats.geom(1e-5)],
        ),
        (
            ["discrete --values 7,5e4", "geometric -p 1e-5"],
            [Points([7, 5e4], [1, 1]), stats.geom(1e-5)],
        ),
        (["geometric -p 1e-5", "exp --mean 1e5"], [stats.geom(1e-5), stats.expon(0, 1e5)]),
        (["discrete --values 2.5,-1", "normal"], [Points([2.5, -1], [1, 1]), stats.norm()]),
    ],
)
def test_inverse_is_the_quantile(parts, references):
    levels, whole = np.random.default_rng(1).random(300), Mixed(references, [1, 2])
    x = Mixture(parts, weights=[1, 2]).sample(uniforms=levels, method="inverse")
    before = x - 1 if x.dtype.kind == "i" else np.nextafter(x, -np.inf)
    assert (whole.cdf(before) - 1e-10 <= levels).all() and (levels < whole.cdf(x) + 1e-10).all()


def test_whole_numbers_stay_whole_and_exact(run):
    assert set(run("sample mixture --of 2^62+1 --of -3 -n 50 --seed 1").text.split()) == {
        str(2**62 + 1),
        "-3",
    }
    huge = Mixture(["integer --low 2^64-2 --high 2^64-1", 3])
    for method in ("composition", "inverse"):
        assert set(huge.sample(99, seed=1, method=method).tolist()) == {3, 2**64 - 2, 2**64 - 1}
    assert Sum("integer --low 2^60 --high 2^60+1", 3).sample(99, seed=1).max() == 3 * 2**60 + 3


def test_a_correlated_mixture_keeps_its_distribution():
    mixture = Mixture(["normal", "normal --mean 5", 0])
    table = rvgen.Table({"x": mixture, "y": "exp"}, correlate={("x", "y"): 0.6})
    x, y = table.sample(50_000, seed=1).values()
    assert stats.spearmanr(x, y).statistic == pytest.approx(0.6, abs=0.015)
    assert rvgen.test(x, mixture).passed


def test_the_compound_loss(run):
    values = rvgen.parse(LOSS).sample(10**6, seed=1)
    assert values.mean() == pytest.approx(3 * math.exp(0.5), abs=0.02)
    assert values.var() == pytest.approx(3 * math.exp(2), rel=0.025)
    assert (values == 0).mean() == pytest.approx(math.exp(-3), abs=0.001)
    found = json.loads(run(f"describe {LOSS} --json --at 0").text)
    exact = [3 * math.exp(0.5), 3 * math.exp(2), math.exp(-3)]
    assert [found["mean"], found["variance"], found["at"][0]["cdf"]] == pytest.approx(exact)
    assert found["quantiles"] == {} and "not known exactly" in found["notes"][0]
    assert "no quantiles" in run(f"describe {LOSS}").text
    for line in (f"describe {LOSS} --at 1", f"describe {LOSS} --quantiles 0.9", f"test {LOSS}"):
        assert "not known exactly" in run(line, stdin="0 1.5 2.5").error


@pytest.mark.parametrize(
    ("term", "terms", "expected"),
    [
        ("normal --mean 1 --sd 2", 9, stats.norm(9, 6)),
        ("exp --rate 2", 3, stats.gamma(3, scale=0.5)),
        ("erlang --shape 2 --rate 2", 3, stats.gamma(6, scale=0.5)),
        ("chi-square --df 3", 2, stats.chi2(6)),
        ("cauchy --loc 1", 4, stats.cauchy(4, 4)),
        ("wald --mean 2 --shape 3", 2, stats.invgauss(4 / 12, scale=12)),
        ("uniform --low 1 --high 3", 12, stats.irwinhall(12, 12, 2)),
        ("uniform", "binomial --trials 1", Mixed([ZERO, stats.uniform()], [1, 1])),
        ("poisson --mean 2", 5, stats.poisson(10)),
        ("binomial --trials 3 -p 0.2", 5, stats.binom(15, 0.2)),
        ("negative-binomial --mean 6 --size 2", 2, stats.nbinom(4, 0.25)),
        ("bernoulli -p 0.25", "poisson --mean 8", stats.poisson(2)),
        ("geometric -p 0.3", 4, stats.nbinom(4, 0.3, loc=4)),
        ("integer --low -1 --high 0", 1000, stats.binom(1000, 0.5, loc=-1000)),
        ("logarithmic -p 0.75", "poisson --mean 2*log(4)", stats.nbinom(2, 0.25)),
        ("normal", "poisson --mean 1", compound(stats.poisson(1), lambda n: stats.norm(0, n**0.5))),
    ],
)
def test_the_sums_whose_law_is_known(term, terms, expected):
    total = Sum(term, terms)
    law, values = rvgen.law(total), total.sample(2000, seed=1)
    assert law.cdf(values[:20]) == pytest.approx(expected.cdf(values[:20]), abs=1e-11)
    if hasattr(expected, "var") and "cauchy" not in term:
        assert [law.mean, law.variance] == pytest.approx([expected.mean(), expected.var()])
    assert rvgen.test(values, total, alpha=1e-5).passed


def test_a_truncated_sum_of_dice():
    law = rvgen.law("sum --of 'integer --high 6' --terms 2 --min 10")
    assert law.pdf([9, 10, 11, 12]) == pytest.approx([0, 3 / 6, 2 / 6, 1 / 6])
    assert law.mean == pytest.approx(64 / 6)


def test_describe_tells_a_probability_from_a_density(run):
    line = "describe mixture --of 0 --of exp --at"
    assert "P(X = x)" in run(f"{line} 0").text and "Density" in run(f"{line} 1").text
    assert "at 0 the figure is P(X = x)" in run(f"{line} 0,1").stderr


def test_the_outcomes_of_listed_parts():
    found = rvgen.describe("mixture --of 'discrete --values 9,0.5' --of 9")
    assert (found["values"], found["probabilities"]) == ([0.5, 9], [0.25, 0.75])


def test_a_part_that_only_touches_the_range_has_no_weight():
    mixture = Mixture(["normal --max 2", "exp"], min=2)
    assert rvgen.law(mixture).mean == pytest.approx(3) and mixture.sample(99, seed=1).min() > 2


def test_the_moments_of_a_mixture():
    law = rvgen.law("mixture --of 'normal --sd 2' --of 'poisson --mean 8' --weights 3,1")
    assert [law.mean, law.variance] == pytest.approx([2, 0.75 * 4 + 0.25 * 72 - 4])
    assert rvgen.law("mixture --of normal --of cauchy --weights 1e9,1").mean is None
    assert rvgen.law("mixture --of normal --of cauchy --weights 1,0").variance == 1


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("--of normal --of 'normal --mean 3'", "--of 'normal --mean 1.5 --sd 1.8'"),
        ("--of 0 --of normal --probs 0.3,0.7", "--of 0 --of normal --probs 0.35,0.65"),
        ("--of 0 --of exp --probs 0.95,0.05", "--of 0 --of 'exp --mean 1.5' --probs 0.95,0.05"),
        ("--of 0 --of 'poisson --mean 4'", "--of 1 --of 'poisson --mean 4'"),
        ("--of 0.5 --of 'poisson --mean 4'", "--of 0.25 --of 'poisson --mean 4'"),
        ("--of -9 --of -5 --of 'poisson --mean 4'", "--of -9 --of -6 --of 'poisson --mean 4'"),
        ("--of 0.123 --of 'exp --min 1'", "--of 0.2 --of 'exp --min 1'"),
    ],
)
@pytest.mark.parametrize("rounding", ["", "--decimals 2"])
def test_test_tells_mixtures_apart(right, wrong, rounding, run):
    run(f"sample mixture {right} -n 10000 --seed 1 {rounding} -o x.txt")
    assert run(f"test mixture {right} x.txt").status == 0
    assert run(f"test mixture {wrong} x.txt").status == 1
    for kind in ("hist", "qq")[: not rounding]:
        assert run(["plot", kind, "x.txt", "--against", f"mixture {right}"]).status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mixture", "--of"),
        ("mixture --of normal --of exp --weights 1", "an entry for each --of: 2, not 1"),
        ("mixture --of normal --of exp --probs 0.5,0.6", "must sum to 1"),
        ("mixture --of normal --weights 1 --probs 1", "not both"),
        ("mixture --of 'normal --sd -1'", "--of 'normal --sd -1': --sd must be"),
        ("mixture --of nromal", "did you mean 'normal'"),
        ("mixture --of 'normal --method polar'", "takes no --method"),
        ("mixture --of 'choice --values a,b'", "not labels"),
        ("mixture --of sphere", "vectors"),
        ("mixture --of -1 --of 'integer --high 2^64-1'", "no 64-bit type"),
        ("mixture --of 1 --of 3 --min 2 --max 2", "leaves nothing"),
        ("mixture --of uniform --of 'exp --min 3' --min 1 --max 2", "leaves nothing"),
        ("mixture --of 'poisson --mean 1e-20' --of 'poisson --mean 2e-20' --min 1", "too little"),
        ("mixture --of 0 --of 'sum --of exp --terms 2' --design lhs", "one uniform for each"),
        ("sum --of exp --terms 1e6+1", "--terms must be from 0 to 1e+06"),
        ("sum --of exp --of normal --terms 2", "takes one --of"),
        ("sum --of exp --terms n", "or a distribution of counts"),
        ("sum --of exp --terms 2.5", "--terms"),
        ("sum --of exp --terms exp", "whole numbers from 0 up"),
        ("sum --of exp --terms 'integer --low -1 --high 1'", "whole numbers from 0 up"),
        ("sum --of exp --terms 'zipf --exponent 1.5'", "put a --max"),
        ("sum --of 'sum --of exp --terms 1e4' --terms 1e4", "a sum of sums"),
        ("sum --of exp --terms 2 --method inverse", "no --method 'inverse'"),
        ("sum --of exp --terms 2 --min 30", "widen them"),
        ("sum --of 'integer --high 2^62' --terms 40", "beyond 2^63"),
        ("sum --of 2^62 --terms 2", "beyond 2^63"),
        ("sum --of 'uniform --high 1e308' --terms 40", "beyond 1.8e308"),
    ],
)
def test_refusals(line, message, run):
    assert message in run(f"sample {line}").error


def test_a_sum_cannot_be_correlated(run):
    error = run(["table", f"x={LOSS}", "y=exp", "--correlate", "x,y=0.5"]).error
    assert "column 'x': a sum has no quantile function" in error


def test_describe_says_why_fractions_are_labels(run):
    line = "describe discrete --values 1,1/5,1/50 --weights 1,2,3"
    assert "write --values 1,0.2,0.02" in run(line).stderr
    assert not run(f"{line} --as-text").stderr


def test_a_long_sum_takes_bounds():
    spec = "sum --of lognormal --terms 'poisson --mean 2000'"
    whole = rvgen.parse(spec).sample(9, seed=1)
    assert rvgen.parse(f"{spec} --max 1e9").sample(9, seed=1).tolist() == whole.tolist()
    kept = rvgen.parse(f"{spec} --max 3300").sample(2, seed=1)
    assert kept.tolist() == whole[whole <= 3300][:2].tolist()


def test_a_mixture_of_many_parts_is_inverted():
    """Added plainly, its weights fall short of 1 by more than a CDF may."""
    parts = [Component(partial(np.add, k), 1 / 240, (k, math.inf)) for k in range(240)]
    u = np.array([1e-6, 0.3, 0.9, 1 - 1e-9])
    assert invert_mixture(parts, [], "float64")(u.copy()) / 240 == pytest.approx(u, abs=1e-10)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("sample discrete --values 1,1/5,1/50 --min 0", "write --values 1,0.2,0.02"),
        ("sample sum --terms 2 --of 'discrete --values 5%,007'", "write --values 0.05,7"),
        ("sample mixture --of 'discrete --values 1,2,3o'", "'3o' is no number"),
    ],
)
def test_labels_that_look_like_numbers_are_explained(line, cause, run):
    assert cause in run(line).error
