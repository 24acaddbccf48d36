import itertools
import math
import random

import numpy as np
import pytest

from rvgen import LCG, ParameterError
from rvgen.engines.lcg import cycles, number_theory
from rvgen.engines.lcg.diagnosis import diagnose
from rvgen.engines.lcg.spectral import plane_count, shortest_vector

# The two largest primes below 2^64.
P, Q = 2**64 - 59, 2**64 - 83


def by_stepping(a, c, m, x):
    """(tail, period)"""
    seen = {}
    while x not in seen:
        seen[x] = len(seen)
        x = (a * x + c) % m
    return seen[x], len(seen) - seen[x]


@pytest.mark.parametrize("m", range(2, 33))
def test_every_small_generator_equals_stepping(m):
    for a, c in itertools.product(range(m), repeat=2):
        lcg = LCG(a=a, c=c, m=m)
        found = [(cycles.tail(lcg, x), cycles.period(lcg, x)) for x in range(m)]
        assert found == [by_stepping(a, c, m, x) for x in range(m)], lcg


def test_random_generators_equal_stepping():
    rng = random.Random(3)
    smooth = [
        2**i * 3**j * 5**k * 7**n for i, j, k, n in itertools.product(range(17), *[range(5)] * 3)
    ]
    smooth = [m for m in smooth if 1 < m <= 10**5]
    for _ in range(500):
        m = rng.choice([rng.randint(2, 10**5), rng.choice(smooth)])
        a = (rng.randrange(m) * rng.choice([1, 2, 6, 32]) + rng.randint(-1, 1)) % m
        c, x = rng.choice([0, rng.randrange(m)]), rng.randrange(m)
        lcg, (tail, period) = LCG(a=a, c=c, m=m), by_stepping(a, c, m, x)
        assert (lcg.tail(x), lcg.period(x)) == (tail, period), (lcg, x)
        assert cycles.period_up_to(lcg, lcg.jump(x, tail), period) == period


@pytest.mark.parametrize("m", [*range(2, 26), 27, 32, 36])
def test_verdicts_and_suggestions_equal_stepping(m):
    periods = {(a, c): by_stepping(a, c, m, 1)[1] for a in range(m) for c in range(m)}
    longest = max(periods[a, 0] for a in range(m))
    for (a, c), period in periods.items():
        x = 1 if c else a * a % m
        period = period if c else by_stepping(a, c, m, x)[1]
        verdict, goal = diagnose(LCG(a=a, c=c, m=m), x), m if c else longest
        assert (verdict.full_period, verdict.max_period) == (period == m, goal)
        assert verdict.maximal == (period == goal) == (verdict.fix is None)
        if fix := verdict.fix:
            assert by_stepping(fix.a, fix.c, m, fix.seed)[1] == goal
            good = [b for b in range(m) if periods[b, fix.c] == goal and math.gcd(b, m) == 1]
            if c and a != 1 and len(good) > 1:
                good.remove(1)
            assert abs(fix.a - a) == min(abs(b - a) for b in good)


@pytest.mark.parametrize(
    "factors",
    [
        ((Q, 1), (P, 1)),
        ((P, 2),),
        ((2**31 - 1, 2), (P, 3)),
        ((2**127 - 1, 3),),
        ((65537, 2), (2**31 - 1, 3)),
        ((2, 200), (3, 1), (2**31 - 1, 1), (2**521 - 1, 1)),
    ],
)
def test_large_factors(factors):
    assert number_theory.factor(math.prod(p**e for p, e in factors)) == factors


def test_a_number_on_which_older_sieves_hang():
    number = 126582278481012658227848101265822806309
    (p, _), (q, _) = number_theory.factor(number)
    assert p * q == number


def test_factoring_without_a_folder_for_the_sieve(monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)
    assert number_theory.factor((2**40 - 87) * P) == ((2**40 - 87, 1), (P, 1))


def test_the_period_modulo_two_large_primes():
    period = LCG(a=3, m=P * Q).period()
    assert pow(3, period, P * Q) == 1
    assert all(pow(3, period // q, P * Q) != 1 for q, _ in number_theory.factor(period))


def test_past_the_limit_what_is_cheap_is_still_known():
    hard = (2**127 - 1) * (2**107 - 1)
    assert LCG(a=5, m=2**4096).period() == 2**4094
    assert LCG(a=1 + hard, c=1, m=hard**2).period() == hard**2
    assert LCG(a=2, m=hard).period() == 127 * 107
    with pytest.raises(ParameterError, match=r"234-bit number.*160 bits"):
        LCG(a=3, m=hard).period()


SPECTRA = {
    "randu": ([536936458, 118, 116, 116, 116, 116, 116], 0.011907),
    "minstd0": ([282475250, 408197, 21682, 4439, 895, 274, 160], 0.337513),
    "vax": ([4243209856, 2072544, 52804, 6990, 242, 170, 170], 0.298992),
    "simscript": ([1672033169, 390859, 40209, 5271, 698, 384, 224], 0.431713),
    "bcpl": ([4101302138, 2384510, 72244, 6610, 820, 370, 216], 0.550375),
    "nag": ([118065832055805482, 183976278522, 296056888, 3687166, 352170, 39390, 11594], 0.521718),
    "mmix": (
        [8810664174654508192, 6398304806574, 4112636266, 45662836, 1846368, 302470, 53256],
        0.637425,
    ),
}


@pytest.mark.parametrize("name", SPECTRA)
def test_the_spectral_test_equals_pari(name):
    spacings, (nu2, merit) = LCG.preset(name).spectral(), SPECTRA[name]
    assert [(each.t, each.nu2) for each in spacings] == list(enumerate(nu2, 2))
    assert min(each.merit for each in spacings) == pytest.approx(merit, abs=1e-6)


def least_squares(a, m):
    """nu2 for t = 2 to 8, by trying every coordinate against every residue."""
    reach = math.isqrt(2 * m)
    # For each residue, the least squared length of a vector other than zero that gives it.
    cheapest, results = np.full(m, np.inf), []
    for t in range(8):
        before = np.append(0, cheapest[1:])
        for x in filter(None, range(-reach, reach + 1)):
            cheapest = np.minimum(cheapest, np.roll(before, x * a**t % m) + x * x)
        results.append(cheapest[0])
    return results[1:]


def test_the_spectral_test_equals_brute_force():
    rng = random.Random(4)
    cases = [(a, m) for m in (2, 3, 4, 12, 16) for a in range(m)]
    cases += [(rng.randrange(m), m) for m in rng.sample(range(17, 400), 30)]
    for a, m in cases:
        spacings = LCG(a=a, c=1, m=m).spectral()
        assert [each.nu2 for each in spacings] == least_squares(a, m), (a, m)
        assert all(sum(x * a**i for i, x in enumerate(s.vector)) % m == 0 for s in spacings)


def test_the_search_finds_a_vector_that_is_not_in_the_basis():
    for a in range(2, 100, 7):
        vector = shortest_vector([[101, 0, 0], [-a, 1, 0], [-a * a, 0, 1]])
        assert sum(x * x for x in vector) == least_squares(a, 101)[1]


def test_plane_counts_bound_the_planes_that_are_met():
    assert plane_count(LCG.preset("randu"), (9, -6, 1)) == 15
    for a, c, m in [(137, 187, 256), (3, 0, 31), (21, 1, 100)]:
        lcg = LCG(a=a, c=c, m=m)
        for _, _, _, vector in lcg.spectral():
            met = {sum(v * lcg.jump(x, i) for i, v in enumerate(vector)) for x in range(1, m)}
            assert len(met) <= plane_count(lcg, vector)
