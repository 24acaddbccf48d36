"""What splits and samples promise: sizes, whole groups, and fair odds over many seeds."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import islice, permutations, product

import numpy as np
import pytest

import rvgen
from rvgen.shuffling import fairness
from rvgen.shuffling import groups as grouping
from tests.shuffling.test_odds import assert_odds
from tests.shuffling.test_parts_specification import some_shares, some_values, totals_of

pytestmark = pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")
SEEDS = range(250)


def parts_of(size, shares, **options):
    """For each item, its part under each seed."""
    found = np.empty((size, len(SEEDS)), int)
    with pytest.MonkeyPatch.context() as patch:
        # The spare tries serve only a warning, which has tests of its own.
        patch.setattr(fairness, "_ENOUGH_TRIES", 0)
        for seed in SEEDS:
            for part, items in enumerate(rvgen.split(range(size), shares, seed=seed, **options)):
                found[items, seed] = part
    return found.tolist()


@pytest.mark.parametrize(
    ("size", "shares", "sizes"),
    [
        (10, ["80%", "rest"], [8, 2]),
        (10, [1 / 3, 1 / 3, 1 / 3], [4, 3, 3]),
        (10, [0.7, 1 - 0.7], [7, 3]),
        (7, ["0.2", "35%", "9/20"], [1, 3, 3]),
        (10, [3, "rest", 0.25], [3, 5, 2]),
        (10, [1, 9], [1, 9]),
        (10, [1.0, "rest", 0], [10, 0, 0]),
        (2000, ["1k", 1e3], [1000, 1000]),
        (0, [0.5, 0.5], [0, 0]),
    ],
)
def test_sizes_go_by_largest_remainder(size, shares, sizes):
    parts = rvgen.split(np.arange(size), shares, seed=1)
    assert list(map(len, parts)) == sizes
    assert np.concatenate(parts).tolist() == rvgen.shuffle(range(size), seed=1)


def test_a_share_to_draw_is_rounded_to_nearest():
    counts = {"25%": 3, "24.9%": 2, "4%": 0, "0%": 0, "100%": 10, Fraction(1, 3): 3}
    for share, count in counts.items():
        assert rvgen.shuffle(range(10), share, seed=1) == rvgen.shuffle(range(10), count, seed=1)
    assert rvgen.shuffle(range(10), "4%", rounds=10**18, group="aabbccddee") == []
    assert len(rvgen.shuffle(range(10), "250%", repeat=True)) == 25
    assert len(rvgen.shuffle(range(10**15), "1e-12%")) == 10
    drawn = rvgen.shuffle("aaaabb", "150%", strata="aaaabb", repeat=True)
    assert Counter(drawn) == {"a": 6, "b": 3}


def test_each_stratum_is_within_a_record_of_its_share_and_the_totals_are_exact():
    chance = random.Random(1)
    for seed in range(100):
        shares, values = some_shares(chance), some_values(chance, chance.randint(1, 300), 30)
        parts = rvgen.split(values, shares, strata=values, seed=seed)
        assert list(map(len, parts)) == totals_of(shares, len(values))
        for (value, size), (part, share) in product(
            Counter(values).items(), zip(parts, shares, strict=True)
        ):
            assert abs(part.count(value) - size * share) < 1


def test_two_parts_are_as_close_as_whole_groups_allow_and_so_are_a_few_groups():
    chance = random.Random(2)
    for seed in range(100):
        shares = chance.choice([[Fraction(7, 10), Fraction(3, 10)], [Fraction(1, 3)] * 3])
        sizes = chance.choices(range(1, 60), k=chance.randint(1, 19 - 4 * len(shares)))
        groups = np.repeat(range(len(sizes)), sizes)
        parts, totals = (
            rvgen.split(groups, shares, group=groups, seed=seed),
            totals_of(shares, sum(sizes)),
        )
        assert sum(len(set(part)) for part in parts) == len(sizes)
        ways = np.indices([len(shares)] * len(sizes)).reshape(len(sizes), -1).T
        least = sum(((ways == p) @ sizes - total) ** 2 for p, total in enumerate(totals)).min()
        # Parts with one share may have changed places.
        found = sorted(map(len, parts), reverse=True) if len(parts) == 3 else map(len, parts)
        assert sum((size - total) ** 2 for size, total in zip(found, totals, strict=True)) == least


def test_a_rare_size_of_group_is_found_where_it_is_needed():
    groups = np.repeat(range(3001), [10] * 3000 + [7])
    parts = rvgen.split(groups, [10_007, "rest"], group=groups, seed=1)
    assert len(parts[0]) == 10_007


@pytest.mark.parametrize("is_mixed", [False, True])
def test_groups_and_strata_combine(is_mixed):
    chance = random.Random(3)
    groups = np.array(chance.choices(range(200), k=3000))
    strata = np.array([chance.random() < g / 500 if is_mixed else g % 5 == 0 for g in groups])
    parts = rvgen.split(np.arange(3000), folds=5, group=groups, strata=strata, seed=1)
    assert sum(len(set(groups[part])) for part in parts) == 200
    for part in parts:
        assert abs(len(part) - 600) <= 2 and abs(strata[part].sum() - strata.sum() / 5) <= 2


def test_many_small_strata_of_groups_still_give_the_totals():
    groups = np.arange(3000) // 3
    parts = rvgen.split(groups, [0.8, 0.2], group=groups, strata=groups // 2, seed=1)
    assert list(map(len, parts)) == [2400, 600]


def test_a_stable_group_stays_put():
    users = [f"user {i % 900}" for i in range(2000)]
    options = {"shares": [0.7, "rest"], "stable": True, "seed": 1}
    train, test = map(set, rvgen.split(users, group=users, **options))
    some = users[:100:-7]
    assert list(map(set, rvgen.split(some, group=some, **options))) == [
        train & {*some},
        test & {*some},
    ]
    assert_odds([user in train for user in set(users)], {True: 7, False: 3})


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"strata": "aaaaabbbcd"},
        {"group": "aabbccddee"},
        {"group": "aabbccddee", "stable": True},
        {"group": "abcdefghij", "strata": "aaaaabbbbb"},
    ],
    ids=str,
)
def test_every_record_is_equally_likely_to_land_in_each_part(options):
    for parts in parts_of(10, [0.6, 0.2, 0.2], **options):
        assert_odds(parts, {0: 6, 1: 2, 2: 2})


@pytest.mark.parametrize("sizes", [range(1, 21), range(100, 3100, 100), [1, 2, 3, 4] * 4 + [7, 8]])
def test_the_turns_give_groups_of_any_size_the_same_odds(sizes, monkeypatch):
    turns, seen = grouping._turns, []
    monkeypatch.setattr(grouping, "_turns", lambda *given: seen.append(given) or turns(*given))
    groups = np.repeat(range(len(sizes)), sizes)
    for seed in range(3):
        assert len(rvgen.split(groups, [0.8, 0.2], group=groups, seed=seed)[1]) == sum(sizes) / 5
        assert abs(np.mean(seen[-1][0], axis=0) - 0.2).max() > 0.03
        taken = [seen[-1][0][turn] for turn in islice(turns(*seen[-1]), 1024)]
        assert abs(np.mean(taken, axis=0) - 0.2).max() < 0.005


def test_a_group_larger_than_a_fold_is_as_likely_in_each(monkeypatch):
    monkeypatch.setattr(grouping, "_MOST_TRIES", 2)
    for parts in parts_of(10, [1 / 3] * 3, group="aaaaaaabbc"):
        assert_odds(parts, {0: 1, 1: 1, 2: 1})


def test_a_list_of_uniforms_need_not_last_for_many_tries():
    uniforms = np.linspace(0.01, 0.99, 20)
    assert rvgen.split("abbccc", [1, "rest"], group="abbccc", uniforms=uniforms)[0] == ["a"]


def test_the_size_of_a_group_does_not_decide_its_part(monkeypatch):
    # One try, as for many groups.
    monkeypatch.setattr(grouping, "_MOST_TRIES", 1)
    groups = np.repeat(range(20), range(1, 21))
    found = parts_of(len(groups), [0.8, 0.2], group=groups)
    for first in groups.searchsorted(range(20)):
        assert_odds(found[first], {0: 4, 1: 1})


def test_every_sample_of_a_stratum_or_of_groups_is_equally_likely():
    samples = (rvgen.shuffle("abcxy", 1, strata="11122", keep_order=True, seed=s) for s in SEEDS)
    assert_odds(map(tuple, samples), dict.fromkeys(product("abc", "xy"), 1))
    groups = "abbccccccc"
    assert_odds(
        (rvgen.shuffle(groups, 1, group=groups, seed=s)[0] for s in SEEDS), dict.fromkeys("abc", 1)
    )


def test_rounds_are_independent():
    drawn = "".join(rvgen.shuffle("abc", rounds=4000, seed=1))
    pairs = ["".join(a + b) for a, b in product(permutations("abc"), repeat=2)]
    assert_odds((drawn[at : at + 6] for at in range(0, len(drawn), 6)), dict.fromkeys(pairs, 1))


def test_systematic_steps_are_equal_and_fair():
    samples = [rvgen.shuffle(range(10), 4, method="systematic", seed=seed) for seed in SEEDS]
    assert {gap for sample in samples for gap in np.diff(sample)} == {2, 3}
    for item in range(10):
        assert_odds((item in sample for sample in samples), {True: 4, False: 6})
    assert rvgen.shuffle(range(100), 4, method="systematic", uniforms=[0.28]) == [7, 32, 57, 82]
    quarters = rvgen.shuffle(range(2**64), 2, method="systematic", uniforms=[0.5])
    assert quarters == [2**62, 3 * 2**62]
    assert rvgen.shuffle("abc", 9, method="systematic") == ["a", "b", "c"]


def test_systematic_odds_follow_the_weights():
    weights = [1, 0, 2, 11, 0.5, 5.5]
    samples = [
        rvgen.shuffle(range(6), 2, weights=weights, method="systematic", seed=s) for s in SEEDS
    ]
    assert all(3 in sample and 1 not in sample for sample in samples)
    for item in (0, 2, 4, 5):
        assert_odds(
            (item in each for each in samples), {True: weights[item], False: 10 - weights[item]}
        )


@pytest.mark.parametrize("scale", [1, 2.0**-1000, 2.0**1023])
@pytest.mark.parametrize("start", [0, 0.5, 1 - 2**-53])
def test_a_record_just_heavier_than_the_step_is_always_taken(scale, start):
    weights = np.array([1, math.nextafter(1, 2), 1, 1]) * scale
    assert 1 in rvgen.shuffle(range(4), 4, weights=weights, method="systematic", uniforms=[start])


def test_values_count_by_their_text():
    rows = [(1, "a"), ("1", "a"), (1, "b"), (math.nan, b"a"), (float("nan"), "a")]
    assert len(rvgen.shuffle(rows, 1, strata=rows)) == 3
    wide = np.zeros((3, 2000), int)
    wide[1, 1000] = 1
    assert len(rvgen.shuffle("abc", 1, strata=wide)) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a list of shares"),
        ({"shares": 0.8}, "either a list of shares"),
        ({"shares": [1.0], "folds": 2}, "either a list of shares"),
        ({"shares": []}, "number of parts"),
        ({"shares": [0.5, 0.4]}, "add up to 90%"),
        ({"shares": [-1, "rest"]}, "0 or more"),
        ({"shares": [math.nan, "rest"]}, "finite"),
        ({"shares": [1.5, "rest"]}, "whole"),
        ({"folds": 2, "strata": "ab"}, "3 items but 2 values of strata"),
        ({"folds": 2, "group": 5}, "a value for each item"),
        ({"folds": 2, "method": "systematic"}, "--method systematic"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(rvgen.RvgenError, match=message):
        rvgen.split("abc", **options)


@pytest.mark.parametrize("keyword", ["count", "repeat", "weights", "rounds", "fraction"])
def test_a_split_takes_nothing_that_would_lose_or_repeat_a_record(keyword):
    with pytest.raises(TypeError, match=keyword):
        rvgen.split("abc", folds=2, **{keyword: 1})
