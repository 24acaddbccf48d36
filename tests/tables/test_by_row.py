"""Parameters by row: their laws against SciPy, and their streams against docs/spec/table.md."""

import math
from itertools import accumulate, count, islice

import numpy as np
import pytest
from scipy import stats

import rvgen
from rvgen.kernel.elementary import exp, expm1, log, log1p
from rvgen.kernel.special import normal_log_cdf, normal_quantile_of_log
from tests import reference
from tests.fit import misfit

ROWS = 100_000


def draw(spec, rows=ROWS, seed=1, **earlier):
    """`one` is a column that is always 1, and `u` is uniform."""
    columns = {"one": "= 1", "u": "uniform", **earlier, "x": spec}
    return rvgen.Table(columns).sample(rows, seed=seed)


@pytest.mark.parametrize(
    "spec, law",
    [
        *(
            (f"poisson --mean {m}*one", stats.poisson(m))
            for m in (0.01, 5, 31.9, 32, 33.3, 1000, 4.3e9)
        ),
        ("binomial --trials 1459*one -p 0.4", stats.binom(1459, 0.4)),
        ("binomial --trials 30 -p 0.9*one", stats.binom(30, 0.9)),
        ("binomial --trials 5e10 -p 5e-14*one", stats.poisson(2.5e-3)),
        *((f"gamma --shape {a}*one --rate 2", stats.gamma(a, scale=0.5)) for a in (0.03, 1, 1e6)),
        ("beta --a 0.5*one --b 3", stats.beta(0.5, 3)),
        ("beta --a 0.3 --b 0.4*one", stats.beta(0.3, 0.4)),
        ("triangular --left 2 --mode 3*one --high 6", stats.triang(0.25, 2, 4)),
        ("triangular --high 4*one", stats.triang(0.5, 0, 4)),
        ("triangular --low one --mode one --high 3*one", stats.triang(0, 1, 2)),
        ("pert --low 2 --mode 3*one --high 6", stats.beta(2, 4, 2, 4)),
        ("pert --low -6*one --mode -2 --high -2 --shape 8*one", stats.beta(9, 1, -6, 4)),
        ("integer --low -3 --high 6*one", stats.randint(-3, 7)),
        ("weibull --shape 1.5*one --scale 3", stats.weibull_min(1.5, scale=3)),
        ("normal --mean one --sd 2 --min 0", stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("t --df 3 --loc 5*one --scale 2", stats.t(3, 5, 2)),
        ("beta --a 2 --b 0.5 --low -one --high 3", stats.beta(2, 0.5, -1, 4)),
        *((f"geometric -p {p}*one", stats.geom(p)) for p in (0.9, 0.2, 1e-9)),
        ("negative-binomial --successes 3 -p 0.25*one", stats.nbinom(3, 0.25)),
        ("negative-binomial --mean 500*one --size 0.3", stats.nbinom(0.3, 0.3 / 500.3)),
        ("negative-binomial --mean 4*one --size 1e18", stats.poisson(4)),
        ("discrete --probs one/8,3/8,37.5%,1/8", stats.binom(3, 0.5)),
        ("discrete --values 3,1,2 --weights 1e308*one,1e308,1e308", stats.randint(1, 4)),
        ("discrete --weights 5e-324*one,1e-323,5e-324", stats.binom(2, 0.5)),
        ("sum --of exp --terms 5*one", stats.gamma(5)),
        ("sum --of 'bernoulli -p 0.3' --terms 9*one", stats.binom(9, 0.3)),
        ("normal --min 38*one", stats.truncnorm(38, np.inf)),
        ("normal --min -11 --max -10*one", stats.truncnorm(-11, -10)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_law(spec, law):
    values = draw(spec, 2 * ROWS)["x"]
    assert misfit(values[:ROWS], values[ROWS:], law, law.support()) is None


def test_a_truncated_lognormal():
    values = np.log(draw("lognormal --mu one --min 2 --max 9", 2 * ROWS)["x"]) - 1
    law = stats.truncnorm(math.log(2) - 1, math.log(9) - 1)
    assert misfit(values[:ROWS], values[ROWS:], law, law.support()) is None


def test_a_gamma_mixture_of_poissons_is_negative_binomial():
    values = draw("poisson --mean m", 2 * ROWS, m="gamma --shape 2 --scale 3")["x"]
    assert misfit(values[:ROWS], values[ROWS:], stats.nbinom(2, 1 / 4)) is None


@pytest.mark.parametrize(
    "spec, mean, variance",
    [
        ("poisson --mean 1e14*one", 10**14, 1e14),
        ("poisson --mean 1e18*one", 10**18, 1e18),
        ("negative-binomial --mean 1e14*one --size 1e14", 10**14, 2e14),
        ("binomial --trials 1e18*one -p 1/4", 10**18 // 4, 3e18 / 16),
    ],
)
def test_huge_counts_keep_their_spread_and_their_low_bits(spec, mean, variance):
    values = draw(spec)["x"]
    assert stats.kstest((values - mean) / math.sqrt(variance), "norm").pvalue > 1e-4
    assert stats.chisquare(np.bincount(values % 256)).pvalue > 1e-4


def test_the_poisson_hat_covers_every_probability():
    u = np.linspace(-0.4999, 0.4999, 2001)
    t, highest = 0.5 - np.abs(u), 0
    for m in np.concatenate([np.arange(32, 60, 0.17), np.geomspace(60, 1e8, 100)]):
        b = 0.931 + 2.53 * math.sqrt(m)
        a = -0.059 + 0.02483 * b
        masses = stats.poisson.pmf(np.floor((2 * a / t + b) * u + m + 0.43), m)
        highest = max(highest, (masses * (a / t / t + b)).max() / (1.1352 + 1.1442 / (b - 3.4)))
    assert 0.98 < highest < 0.997


@pytest.mark.parametrize(
    "spec",
    [
        "normal --mean 3{} --variance 2",
        "normal --sd 2{} --method polar --columns 2",
        "normal --mean -1e308 --sd 1e307{}",
        "lognormal --mean 3{} --sd 1",
        "lognormal --mean 3 --sd 0{}",
        "lognormal --db --mu 3{} --sigma 8",
        "lognormal --db --mu 20 --sigma 0{}",
        "uniform --low -2{} --high 5",
        "uniform --low -1e308{} --high 1e308",
        "uniform --low 2{} --high 2",
        "triangular --low 2 --mode 3{} --high 7",
        "triangular --low -1e308{} --high 1e308",
        "triangular --low 2{} --high 2",
        "pert --low 2 --mode 2{} --high 2",
        "exp --rate 3{}",
        "exp --mean 3{}",
        "bernoulli -p 0.3{}",
        *(f"{name} --loc 1{{}} --scale 3" for name in ("cauchy", "gumbel", "laplace", "logistic")),
        "normal --mean 2{} --sd 0 --min 1",
        "normal --min 2{} --max 2",
        "normal(p5=-1e308{}, p95=1e308, min=0, max=0)",
        "normal(p90=7, p2.5=3{})",
        "lognormal(p5=1e6{}, p95=1e7)",
        "lognormal(p5=3{}, p95=3)",
        "t(3, loc=1{}, scale=3)",
        "beta(2, 3, low=4{}, high=4)",
        "geometric -p 1{}",
        "negative-binomial --successes 0.5 -p 1{}",
        "negative-binomial --size 2 --mean 0{}",
        "discrete --values a,b,c --weights 0,1{},0",
        "discrete --values 1.50 --probs 1{}",
        "sum --of normal --terms 0{}",
        "poisson --mean 0{}",
        "binomial --trials 7 -p 1{}",
        "binomial --trials 0{}",
        "gamma --shape 0.5 --scale 0{}",
        "weibull --shape 2 --scale 0{}",
    ],
)
def test_a_parameter_that_does_not_vary_gives_the_fixed_values(spec):
    by_row, fixed = (draw(spec.format(factor), 1000) for factor in ("*one", ""))
    np.testing.assert_equal(by_row, fixed)


def test_tiny_shapes_give_no_nan_and_no_zero():
    assert draw("gamma --shape 0.001*one", 10_000)["x"].min() == 5e-324
    shares = draw("beta --a 1e-4*one --b 1e-4", 10_000)["x"]
    assert stats.binomtest((shares < 0.5).sum(), (shares >= 0).sum()).pvalue > 1e-4
    assert (shares <= 1).all()


def test_a_row_depends_on_no_other_rows_parameters():
    first, second = (draw(f"poisson --mean if(u < 0.5, 50, {m})", 1000) for m in (1, 500))
    same = first["u"] < 0.5
    assert (first["x"][same] == second["x"][same]).all()


def row_words(seed):
    yield seed
    for index in count(1):
        x = seed + index * 0x9E3779B97F4A7C15 & reference.MASK
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & reference.MASK
        x = (x ^ x >> 27) * 0x94D049BB133111EB & reference.MASK
        yield x ^ x >> 31


def test_the_words_are_splitmix64s():
    assert list(islice(row_words(1234567), 1, 3)) == [6457827717110365317, 3203168211198807973]


def poisson(words, m):
    while True:
        u, v = reference.u(words), reference.u(words)
        if m < 32:
            term = total = exp(-m)
            for k in range(129):
                if u < total:
                    return k
                term *= m * (1 / (k + 1))
                total += term
            continue
        b, f, t = 0.931 + 2.53 * math.sqrt(m), m % 1, 0.5 - abs(u - 0.5)
        a = -0.059 + 0.02483 * b
        d = round((2 * (a / t) + b) * (u - 0.5) + (f - 0.07))
        k = math.floor(m) + d
        if k >= 0:
            y, g = k + 1, d + 1 - f
            series = 1 / 12 / y - 1 / 360 / y**3 + 1 / 1260 / y**5 - 1 / 1680 / y**7
            height = v * (1.1352 + 1.1442 / (b - 3.4)) * t / (a / t + b * t)
            mass = k * log1p(-g / y) + g - series - 1 / 1188 / y**9
            if log(height * math.sqrt(2 * math.pi * y)) <= mass:
                return k


def binomial(words, n, chance):
    p = min(chance, 1 - chance)

    def log_mass(k):
        return k * math.log(p / (1 - p)) - math.lgamma(k + 1) - math.lgamma(n - k + 1)

    if n * p < 20:
        k = int(np.searchsorted(stats.binom.cdf(np.arange(129), n, p), reference.u(words), "right"))
    else:
        s, m = math.sqrt(n * p * (1 - p)), math.floor(n * p + p)
        b = 1.15 + 2.53 * s
        a = -0.0873 + 0.0248 * b + 0.01 * p
        while True:
            u, v = reference.u(words) - 0.5, reference.u(words)
            t = 0.5 - abs(u)
            k = m + math.floor((2 * a / t + b) * u + (n * p - m + 0.5))
            height = v * (2.83 + 5.1 / b) * s / (a / t / t + b)
            if 0 <= k <= n and math.log(height) <= log_mass(k) - log_mass(m):
                break
    return k if chance <= 0.5 else n - k


def beta(words, *shapes):
    (x, f), (y, h) = [
        (reference.gamma(words, a + 1), reference.ziggurat(words, "EXPONENTIAL") / a)
        if a < 1
        else (reference.gamma(words, a), 0.0)
        for a in shapes
    ]
    x, y = x * exp(min(h - f, 0.0)), y * exp(min(f - h, 0.0))
    return x / (x + y)


def bounded(u, a, b):
    if a > -b:
        return -bounded(1 - u, -b, -a)
    top = normal_log_cdf(b)
    w = normal_log_cdf(a) - top
    return normal_quantile_of_log(top + log(exp(w) - u * expm1(w)))


def triangular(u, p):
    return math.sqrt(u * p) if u < p else 1 - math.sqrt((1 - u) * (1 - p))


def nbinom(words, r, p):
    words = list(islice(words, 1025))
    scale, first = (1 - p) / p, iter(words)
    if r >= 1:
        mean = reference.gamma(first, r) * scale
    else:
        mean = reference.gamma(first, r + 1)
        mean *= exp(log(scale) - reference.ziggurat(first, "EXPONENTIAL") / r)
    return poisson(row_words(words[1024]), mean)


def uniform_sum(words, terms):
    next(words)
    total = 0.0
    for _ in range(terms):
        total += 3 * reference.u(words)
    return total


def pick(words, weights):
    values = sorted(weights)
    sums = list(accumulate(weights[value] / max(weights.values()) for value in values))
    target = reference.u(words) * sums[-1]
    return next(value for value, total in zip(values, sums, strict=True) if target < total)


def weibull(words, shape):
    return 3 * exp(log(reference.ziggurat(words, "EXPONENTIAL")) / shape)


@pytest.mark.parametrize(
    "spec, rebuilt",
    [
        ("poisson --mean 100*u", lambda w, u: poisson(w, 100 * u)),
        ("poisson --mean 1e12*u", lambda w, u: poisson(w, 1e12 * u)),
        ("binomial --trials 150 -p u", lambda w, u: binomial(w, 150, u)),
        ("gamma --shape 3*u", lambda w, u: max(reference.gamma(w, 3 * u), 5e-324)),
        ("beta --a 0.1 + 2*u --b 0.7", lambda w, u: beta(w, 0.1 + 2 * u, 0.7)),
        ("pert --low 0 --mode u --high 1", lambda w, u: beta(w, 1 + 4 * u, 1 + 4 * (1 - u))),
        ("triangular --mode u", lambda w, u: triangular(reference.u(w), u)),
        ("integer --high ceil(2^62*u)", lambda w, u: 1 + reference.lemire(w, math.ceil(2**62 * u))),
        ("negative-binomial --successes 3*u -p 0.1", lambda w, u: nbinom(w, 3 * u, 0.1)),
        ("sum --of 'uniform(0, 3)' --terms floor(60*u)", lambda w, u: uniform_sum(w, int(60 * u))),
        ("discrete --values 7,5,6 --weights u,2,1-u", lambda w, u: pick(w, {7: u, 5: 2, 6: 1 - u})),
        ("normal --min -3*u --max 1", lambda w, u: bounded(reference.u(w), -3 * u, 1.0)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_page_rebuilds_the_stream(spec, rebuilt):
    rows = draw(spec, 300 if "negative" in spec else 1500, seed=7)
    seeds = reference.words(7, "x")
    assert rows["x"].tolist() == [rebuilt(row_words(next(seeds)), u) for u in rows["u"].tolist()]


def test_the_page_rebuilds_geometric():
    rows, words = draw("geometric -p u", 500, seed=7), reference.words(7, "x")
    waits = [reference.ziggurat(words, "EXPONENTIAL") / -log1p(-p) for p in rows["u"].tolist()]
    assert rows["x"].tolist() == [1 + math.floor(wait) for wait in waits]


def test_a_tiny_chance_keeps_the_low_bits_of_a_geometric():
    values = draw("geometric -p 1e-14*one")["x"]
    assert stats.kstest(values * 1e-14, "expon").pvalue > 1e-4
    assert stats.chisquare(np.bincount(values % 256)).pvalue > 1e-4


def test_odds_that_follow_a_label():
    odds = 'if(kind == "a", 1/2, 1/4), 0, if(kind == "a", 1/2, 3/4)'
    rows = draw(f'discrete(["x, y", never, z], probs=[{odds}])', kind="discrete([a, b])")
    assert set(rows["x"]) == {"x, y", "z"}
    for kind, share in ("a", 1 / 2), ("b", 3 / 4):
        picked = rows["x"][rows["kind"] == kind]
        assert stats.binomtest(int((picked == "z").sum()), len(picked), share).pvalue > 1e-4


def test_a_markov_chain_has_its_stationary_shares():
    """Grinstead and Snell's weather. In so many steps, a share's standard error is about 0.002."""
    was = 'lag(x, "rain") =='
    odds = f'if({was} "snow", 1, 2), if({was} "nice", 0, 1), if({was} "rain", 1, 2)'
    states = draw(f"discrete([rain, nice, snow], weights=[{odds}])")["x"]
    shares = [(states == each).mean() for each in ("rain", "nice", "snow")]
    assert shares == pytest.approx([0.4, 0.2, 0.4], abs=0.01)


def test_a_long_sum_is_the_same_in_any_part_of_the_table():
    table = rvgen.Table({"n": "discrete([0, 1, 50000])", "x": "sum(of=exp(), terms=n)"})
    whole, part = table.sample(12, seed=3), table.sample(5, skip=7, seed=3)
    assert whole["x"][7:].tolist() == part["x"].tolist()
    assert (np.abs(whole["x"] - whole["n"]) <= 6 * np.sqrt(whole["n"])).all()


def test_the_page_rebuilds_weibull():
    rows, words = draw("weibull --shape 1 + u --scale 3", 500, seed=7), reference.words(7, "x")
    assert rows["x"].tolist() == [weibull(words, 1 + u) for u in rows["u"].tolist()]


@pytest.mark.parametrize(
    "spec, message",
    [
        ("poisson --mean 3 - i", "row 4, where i = 4: --mean must be from 0 to 1e\\+18, not -1"),
        ("normal --sd 2 - i", "row 3, where i = 3: --sd must be 0 or more"),
        ("exp --rate abs(i - 70000)", "row 70000, where i = 70000: --rate must be above 0"),
        ("bernoulli -p i/4", "row 5, .* -p must be from 0 to 1, not 1.25"),
        ("binomial --trials (i + 1)/2", "row 2, .* whole number, not 1.5"),
        ("uniform --low i --high 6", "row 7, .* --low 7 is above --high 6"),
        ("pert --low 0 --mode i --high 6", "row 7, .* --mode 7 is above --high 6"),
        ("triangular --low i --high 6", "row 7, .* --low 7 is above --high 6"),
        ("integer --high 1.0*i*2^62", "row 2, .* under 2\\^63"),
        ("lognormal --mu 400*i --sigma 0", "row 2, .* puts the median outside"),
        ("lognormal --sigma 1e6*i", "beyond 1.8e308"),
        ("normal --mean i --sd 0 --max 3", "row 4, .* leaves nothing"),
        ("discrete --probs i/2,1/2", "row 2, .* must sum to 1, within 0.001, not to 1.5"),
        ("discrete --weights 1,3-i", "row 4, .* --weights entry 2 is negative"),
        ("discrete --weights 0,3-i", "row 3, .* --weights are all 0"),
        ("geometric -p 2 - i", "row 2, .* -p must be above 0"),
        ("geometric -p 10^(-8.0*i)", "row 2, .* at least 1e-14"),
        ("negative-binomial --successes 1e18 -p 10^(2.0 - 2*i)", "row 2, .* up to about 4e18"),
        ("sum --of exp --terms 2 - i", "row 3, .* --terms must be from 0 to"),
        ("sum --of exp --terms min(i + 1, 4)/2", "row 2, .* whole number, not 1.5"),
        ("beta --a 1 --b 1 --low i --high 2", "row 3, .* --low 3 is above --high 2"),
        ("normal(p5=i, p95=2)", "row 3, .* rise with the percents"),
        ("lognormal(p5=2 - i, p95=2)", "row 2, .* values above 0"),
        ("normal --min 100*i", "row 3, .* within 200 standard deviations"),
        ("normal --mean log(2 - i)", "row 2, where i = 2: 'log\\(2 - i\\)' is infinite"),
    ],
)
def test_a_row_out_of_range_is_named(spec, message):
    with pytest.raises(rvgen.SamplingError, match=f"column 'x': in .*{message}"):
        rvgen.Table({"x": spec}, row_number="i").sample(ROWS, seed=1)


@pytest.mark.parametrize(
    "spec, same",
    [
        ("binomial --trials 10 -p0.3", "binomial --trials 10 -p 0.3"),
        ("binomial -p 0.1 -p 0.3 --trials 10", "binomial --trials 10 -p 0.3"),
        (r"normal --mean sqrt\(4\) '--sd' 3", "normal --mean 2 --sd 3"),
        ("normal --mean u --sd 1 + 2", "normal --mean=u --sd 3"),
        ("normal --mean 5 --mean u", "normal --mean u"),
        ("normal --mean u --mean 5", "normal --mean 5"),
        ("integer --low one --max 9", "integer --low one --high 9"),
        ("normal(u, max(u, 1/2)) --columns 2", "normal --mean u --sd max(u, 1/2) --columns 2"),
        ("binomial(9, 1 -u)", "binomial --trials 9 -p 1-u"),
        ("sum --of exp --terms one-floor(u)", "sum(of=exp, terms=max(one, 0))"),
        ("normal(u) --mean 5", "normal --mean 5"),
        ("sum(of=normal(1, 2), terms=3*one)", "sum --of 'normal --mean 1 --sd 2' --terms 3*one"),
        ("discrete([a, b], weights=[min(u, 1), 1])", "discrete --values a,b --weights min(u,1),1"),
        ("erlang --shape 2*one", "gamma --shape 2*one"),
    ],
)
def test_spellings_of_one_column(spec, same):
    np.testing.assert_equal(draw(spec, 50), draw(same, 50))
