"""Measures each group's chance of each part of `split --group`, and how far off the sizes are.

    python -m tools.group_odds [SETS [SEEDS]]

It draws sets of 5 to 40 unequal groups, with and without strata, and splits each under many seeds.
It fails if `--prefer odds` misses a share, or leaves out a stratum that has enough groups, or if
the default is far from a share in silence. With scikit-learn, it compares sizes with those of
`GroupShuffleSplit`. For few groups it gives the least error that exact odds allow, from a linear
programme over all splits.
"""

import sys
import warnings
from collections.abc import Iterator
from fractions import Fraction
from importlib.util import find_spec
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.stats import binom

import rvgen
from rvgen.arrays import Array

SHARES = [(80, 20), (70, 30), (80, 10, 10), (67, 33), (20,) * 5]
# How often a right split may fail the test of one set.
FALSE_ALARMS = 1e-6
_MOST_WAYS = 1 << 13


class Case(NamedTuple):
    """A group and perhaps a stratum for each record."""

    groups: Array
    strata: "Array | None"
    shares: list[Fraction]

    @property
    def sizes(self) -> Array:
        return np.bincount(self.groups)

    @property
    def dues(self) -> Array:
        return np.array(self.shares, float)


class Measured(NamedTuple):
    # A row for each seed, with the part of each group.
    parts: Array
    warned: float

    def counts(self, case: Case) -> Array:
        """How often each group went to each part."""
        counts: Array = (self.parts[:, :, None] == np.arange(len(case.shares))).sum(axis=0)
        return counts

    def worst_odds(self, case: Case) -> float:
        return float(np.abs(self.counts(case) / len(self.parts) - case.dues).max())

    def misses(self, case: Case, tolerance: float = 0) -> bool:
        """Whether some odds are surely off by more than that fraction of the share."""
        counts, seeds = self.counts(case), len(self.parts)
        slack = tolerance * np.minimum(case.dues, 1 - case.dues)
        low = binom.cdf(counts, seeds, case.dues - slack)
        high = binom.sf(counts - 1, seeds, case.dues + slack)
        return bool(np.minimum(low, high).min() < FALSE_ALARMS / (2 * counts.size))

    def leaves_out_a_stratum(self, case: Case) -> bool:
        """Of those whose groups, by their number, owe each part at least one."""
        if case.strata is None:
            return False
        for stratum in np.unique(case.strata):
            own = np.unique(case.groups[case.strata == stratum])
            for part, share in enumerate(case.shares):
                if len(own) * share >= 1 and not (self.parts[:, own] == part).any(axis=1).all():
                    return True
        return False


def cases(count: int, most_groups: int = 40) -> Iterator[Case]:
    """A third have no strata, a third a stratum for each group, and a third one for each record."""
    chance = np.random.default_rng(1)
    for number in range(count):
        size = int(chance.integers(5, most_groups + 1))
        sizes = np.ceil(chance.lognormal(3, chance.choice([0.2, 0.6, 1.2]), size)).astype(int)
        groups = np.repeat(np.arange(size), sizes)
        by_group = chance.integers(0, 2, size)[groups]
        by_record = (chance.random(len(groups)) < 0.1 * chance.random(size)[groups]).astype(int)
        shares = [Fraction(share, 100) for share in SHARES[number % len(SHARES)]]
        yield Case(groups, [None, by_group, by_record][number % 3], shares)


def measure(case: Case, seeds: int, prefer: str | None) -> Measured:
    parts, warned = np.empty((seeds, len(case.sizes)), int), 0
    for seed in range(seeds):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = rvgen.split(
                case.groups,
                case.shares,
                group=case.groups,
                strata=case.strata,
                prefer=prefer,
                seed=seed,
            )
        warned += any("of seeds" in str(each.message) for each in caught or ())
        for part, groups in enumerate(found):
            parts[seed, groups] = part
    return Measured(parts, warned / seeds)


def squared_errors(case: Case, parts: Array) -> Array:
    """For each split, the mean over its parts of the squared error in the share of records."""
    held = np.stack([(parts == part) @ case.sizes for part in range(len(case.shares))], axis=1)
    errors: Array = np.square(held / len(case.groups) - case.dues).mean(axis=1)
    return errors


def size_error(case: Case, parts: Array) -> float:
    return float(np.sqrt(squared_errors(case, parts).mean()))


def least_error(case: Case) -> float:
    """The least `size_error` of any lottery over splits with exact odds. Strata are ignored."""
    count, groups = len(case.shares), len(case.sizes)
    if count**groups > _MOST_WAYS:
        return np.nan
    ways = np.array(list(product(range(count), repeat=groups)))
    holds = np.concatenate([(ways == part).T for part in range(count)])
    best = linprog(1e4 * squared_errors(case, ways), A_eq=holds, b_eq=case.dues.repeat(groups))
    return float(np.sqrt(max(best.fun or 0, 0) / 1e4))


def peer_error(case: Case, seeds: int) -> float:
    """That of `GroupShuffleSplit`, which makes two parts and knows no strata."""
    if len(case.shares) != 2 or not find_spec("sklearn"):
        return np.nan
    from sklearn.model_selection import GroupShuffleSplit

    splitter = GroupShuffleSplit(seeds, test_size=case.dues[1], random_state=0)
    parts = np.zeros((seeds, len(case.sizes)), int)
    for seed, (_, test) in enumerate(splitter.split(case.groups, groups=case.groups)):
        parts[seed, case.groups[test]] = 1
    return size_error(case, parts)


def faults(case: Case, odds: Measured, default: Measured) -> list[str]:
    found = {
        "--prefer odds misses a share": odds.misses(case),
        "--prefer odds leaves out a stratum": odds.leaves_out_a_stratum(case),
        "the default is far off in silence": default.misses(case, 0.5) and default.warned < 0.9,
    }
    return [fault for fault, is_found in found.items() if is_found]


def main(sets: int = 15, seeds: int = 400) -> int:
    print("In percentage points: the worst odds, and the root mean squared error of the sizes.")
    print("groups strata shares          odds:default warned --prefer", end=" ")
    print(" sizes:default --prefer least scikit-learn")
    failures = 0
    for case in cases(sets):
        default, odds = measure(case, seeds, None), measure(case, seeds, "odds")
        errors = size_error(case, default.parts), size_error(case, odds.parts)
        found = faults(case, odds, default)
        failures += len(found)
        print(
            f"{len(case.sizes):6} {'no' if case.strata is None else 'yes':6}",
            f"{'/'.join(str(100 * share) for share in case.shares):15}",
            f"{100 * default.worst_odds(case):12.1f} {default.warned:6.0%}",
            f"{100 * odds.worst_odds(case):8.1f} {100 * errors[0]:14.2f} {100 * errors[1]:8.2f}",
            f"{100 * least_error(case):5.2f} {100 * peer_error(case, seeds):12.2f}",
            *found,
            flush=True,
        )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
