"""`split --prefer`, and the warnings of a split by groups."""

import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import rvgen
from tools import group_odds
from tools.group_odds import Case, measure

INTO = "--into a=80% --into b=rest"
FIFTHS = [Fraction(1, 5)] * 5
EIGHT_SITES = "table -n 1000 --seed 1 site='integer --high 8' x=normal -o sites.csv"


def grouped(sizes):
    return np.repeat(np.arange(len(sizes)), sizes)


def warnings_of(items, *shares, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rvgen.split(items, *shares, **options)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("shares", [(60, 20, 20), (20,) * 5])
def test_the_odds_are_the_shares_and_the_sizes_as_close_as_they_allow(shares):
    case = Case(grouped([3, 5, 8, 13, 30]), None, [Fraction(each, 100) for each in shares])
    found = measure(case, 40, "odds")
    assert not found.misses(case)
    assert group_odds.size_error(case, found.parts) < 1.25 * group_odds.least_error(case)


def test_the_measure_notices_the_odds_of_the_default():
    case = Case(grouped([3, 5, 8, 12, 32]), None, [Fraction(4, 5), Fraction(1, 5)])
    found = measure(case, 14, None)
    assert found.misses(case) and found.warned == 1


@pytest.mark.parametrize("case", list(group_odds.cases(6, most_groups=14)), ids=lambda _: "set")
def test_every_rota_holds_each_group_to_its_share(case, monkeypatch):
    """Within one run the odds can be counted, where seeds could only estimate them."""
    from rvgen.shuffling.odds import _Rota

    even_out, rotas = _Rota.even_out, []
    monkeypatch.setattr(_Rota, "even_out", lambda rota: even_out(rota) or rotas.append(rota))
    assert not measure(case, 2, "odds").leaves_out_a_stratum(case)
    assert len(rotas) == 2
    for rota in rotas:
        due = case.shares[0] * len(rota.parts)
        assert set((rota.parts == 0).sum(axis=0).tolist()) <= {due // 1, -(-due // 1)}


def test_eight_sites(run):
    run(EIGHT_SITES)
    line = f"split sites.csv --group site {INTO} --seed"
    assert "100% of seeds, not 20%; --prefer odds" in run(f"{line} 1").stderr
    default = Path("b").read_text()
    assert not run(f"{line} 1 --prefer sizes").stderr
    assert Path("b").read_text() == default
    assert not run(f"{line} 1 --prefer odds").stderr
    sites = np.loadtxt("sites.csv", delimiter=",", skiprows=1)[:, 0].astype(int) - 1
    case = Case(sites, None, [Fraction(4, 5), Fraction(1, 5)])
    # A given site is left out of so many splits once in five million times.
    found = measure(case, 70, "odds")
    assert found.counts(case).all() and not found.misses(case)


@pytest.mark.parametrize(
    ("sizes", "share", "is_unfair"),
    [
        ([50, 10, 10, 10, 10, 10], 0.2, True),
        ([7] * 3, 0.2, True),
        ([400] + [2, 3] * 200, 0.2, True),
        ([4001, 3900, 4150, 3820, 4070, 3700], 0.3, True),
        ([7] * 12, 0.1, False),
        ([5] * 39 + [6], 0.025, True),
        (range(1, 21), 0.2, False),
        ([1, 2, 3, 4] * 100, 0.05, False),
        ([50, 10, 10, 10, 10, 10], 0.5, False),
    ],
)
def test_only_odds_that_are_far_off_get_a_warning(sizes, share, is_unfair):
    groups = grouped(sizes)
    said = warnings_of(groups, ["rest", share], group=groups.astype("S3").tolist(), seed=1)
    assert ("--prefer odds" in said) == is_unfair


def test_five_folds_with_five_groups_of_positives():
    groups = grouped([14, 5, 25, 20, 11, 12, 37, 21, 17, 38, 32, 6, 29, 31, 38])
    place_in_group = np.arange(len(groups)) - groups.searchsorted(groups)
    strata = place_in_group < np.array([2, 3, 3, 4, 4] + [0] * 10)[groups]
    options = {"folds": 5, "group": groups, "strata": strata}
    said = warnings_of(strata, seed=1, **options)
    assert "'True' (5) has enough groups" in said and "--prefer odds" in said
    for seed in range(10):
        assert all(fold.any() for fold in rvgen.split(strata, prefer="odds", seed=seed, **options))


@pytest.mark.parametrize(
    ("shares", "rare", "reason"),
    [
        (FIFTHS, 4, "too few groups to be in every part"),
        ([0.95, 0.05], 2, "too few groups to be sure of a place in a part of 5%"),
    ],
)
def test_a_stratum_that_cannot_be_everywhere_gets_the_reason(shares, rare, reason):
    groups = np.arange(40)
    options = {"group": groups, "strata": groups < rare, "prefer": "odds", "seed": 1}
    assert reason in warnings_of(groups, shares, **options)


def test_rare_strata_that_overlap_are_all_in_every_fold():
    chance = np.random.default_rng(1)
    for _ in range(12):
        # Each stratum has one group in each of five classes, so a split is known to exist.
        groups = np.concatenate([np.arange(5) + 5 * chance.integers(0, 2, 5) for _ in range(4)])
        groups, strata = np.unique(groups, return_inverse=True)[1], np.arange(20) // 5
        case = Case(groups, strata, FIFTHS)
        assert not measure(case, 2, "odds").leaves_out_a_stratum(case)


def test_strata_that_share_their_groups():
    # Each of three groups has two of the three strata, so two parts cannot both have them all.
    options = {"folds": 2, "prefer": "odds", "seed": 1}
    said = warnings_of(range(6), group="aabbcc", strata="xyyzzx", **options)
    assert "no split was found" in said
    assert not warnings_of(range(8), group="aabbccdd", strata="wxxyyzzw", **options)


@pytest.mark.parametrize(
    "other",
    [
        "--keep-order",
        "--method fisher-yates",
        "--engine minstd",
        "--stream a",
        "--memory 1k",
        "--strata 2",
    ],
)
def test_odds_go_with_the_other_options(run, other):
    rows = "".join(f"{i % 7},{i % 2},{i}\n" for i in range(60))
    line = f"split --group 1 --prefer odds --into a=20 --into c=0 --into b=rest --seed 1 {other}"
    assert not run(line, rows).stderr
    a, b = (Path(name).read_text().split() for name in "ab")
    assert sorted(a + b) == sorted(rows.split()) and a
    assert not {row[0] for row in a} & {row[0] for row in b}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--prefer odds", "needs --group"),
        ("--prefer sizes --strata 1", "needs --group"),
        ("--prefer odds --group 1 --stable --seed 1", "does not go with --stable"),
        ("--prefer odd --group 1", "did you mean 'odds'"),
    ],
)
def test_prefer_is_refused_where_it_cannot_act(run, options, reason):
    assert reason in run(f"split {INTO} {options}", "1\n2\n").error


def test_the_python_form_of_prefer(run):
    run(EIGHT_SITES)
    run(f"split sites.csv --group site {INTO} --prefer odds --seed 3")
    rvgen.split_file("sites.csv", {"c": 0.8, "d": "rest"}, group="site", prefer="odds", seed=3)
    assert Path("b").read_text() == Path("d").read_text()
    with pytest.raises(rvgen.ParameterError, match="--prefer"):
        rvgen.split("ab", folds=2, group="ab", prefer="both")


@pytest.mark.parametrize("kept", [[0], [1], [0, 2]])
def test_a_second_stable_split_under_the_same_seed(kept):
    users = np.arange(400)
    parts = rvgen.split(users, [0.6, 0.2, 0.2], group=users, stable=True, seed=7)
    some = np.concatenate([parts[each] for each in kept])
    options = {"group": some, "stable": True, "seed": 7}
    assert "a --stream of its own" in warnings_of(some, [0.8, 0.2], **options)
    assert not warnings_of(some, [0.8, 0.2], stream="again", **options)


def test_a_reused_seed_is_noticed_among_new_groups():
    users = np.arange(2000)
    old = rvgen.split(users, [0.8, 0.2], group=users, stable=True, seed=7)[0]
    some = np.append(old, np.arange(2000, 3000))
    assert "--stream" in warnings_of(some, [0.8, 0.2], group=some, stable=True, seed=7)


def test_a_first_stable_split_gets_no_warning():
    for seed in range(60):
        users = np.arange(1 + seed * seed // 4)
        assert not warnings_of(users, [0.9, 0.1], group=users, stable=True, seed=seed)
