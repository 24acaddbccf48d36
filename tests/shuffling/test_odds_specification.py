"""`--prefer odds` of docs/spec/shuffle.md, rebuilt in scalar Python."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import accumulate, count, product

import pytest

import rvgen
from rvgen.shuffling import odds
from tests.shuffling.test_parts_specification import lined_up, some_shares, some_values
from tests.shuffling.test_specification import outputs

pytestmark = pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")

# The true limits, and lower ones that small cases reach.
LIMITS = {
    "_LEAST_TURNS": (10, 4),
    "_MOST_TURNS": (24, 6),
    "_FREE_GROUPS": (1024, 12),
    "_FREE_STRATA": (256, 3),
    "_OFFERS": (9, 3),
    "_WORK": (2**25, 1000),
    "_LOOK_WORK": (2**9, 2),
    "_EXCHANGE_WORK": (2**13, 5),
    "_CELL_WORK": (8, 8),
    "_LEAST_PATIENCE": (32, 4),
    "_DUE": (2**20, 2**20),
    "_MOST_SPINS": (8, 3),
}
LEAST, MOST, FREE, STRATA, OFFERS, WORK, LOOK, EXCHANGE, CELL, PATIENCE, DUE, SPINS = (
    lower for _, lower in LIMITS.values()
)
ALL = "all records"


def part_at(place, shares):
    return next(p for p, end in enumerate(accumulate(shares)) if place % 2**64 < 2**64 * end)


def wheel(line, size, holders, needed, words):
    """The places, and the groups in the order in which they become free."""
    ranked = sorted(holders, key=lambda s: len(holders[s]))
    home = {g: next(s for s in ranked if g in holders[s]) for g in line}
    places, short = {}, set()
    for stratum, held in holders.items():
        own = [g for g in line if home[g] == stratum]
        if len(own) < min(needed, len(held)):
            short |= held
        if own:
            caps = range(1, 2 * max(size.values()))
            fitting = [c for c in caps if c * needed <= sum(min(size[g], c) for g in own)]
            arcs = [min(size[g], max(fitting, default=1)) for g in own]
            step, spin = (2**64 - 1) // (2 * sum(arcs)), next(words)
            for g, arc, end in zip(own, arcs, accumulate(arcs), strict=True):
                places[g] = (2 * end - arc) * step + spin
    return places, sorted(line, key=lambda g: g not in short)


def even_out(rota, shares, line, records, holders):
    """Gives the gaps that are left. `records` counts those of each group in each column."""

    def strata_of(groups):
        return [s for s in holders if s != ALL and holders[s] & set(groups)]

    free = line[:FREE]
    while len(strata_of(free)) > STRATA:
        free.pop()
    columns, n = [*strata_of(free), ALL], len(rota)
    cells = list(product(range(len(shares)), columns))
    pairs = sum(map(len, holders.values()))
    if n < 2 or not free or n * (pairs + CELL * len(cells)) > WORK:
        return 0
    is_due = {(p, c): len(holders.get(c, line)) * shares[p] >= 1 for p, c in cells}

    def table(split):
        found = Counter()
        for (g, c), held in records.items():
            found[split[g], c] += held
        return found

    def cost(a, b):
        a, b = table(a), table(b)
        fines = sum(DUE if is_due[x] else 1 for t in (a, b) for x in cells if not t[x])
        return fines, sum((a[x] - b[x]) ** 2 for x in cells)

    work = idle = cursor = 0
    for turn in count():
        i = turn % n
        j = (i + 1 + turn // n % (n // 2)) % n
        a, b = rota[i], rota[j]
        first, second = table(a), table(b)
        work, idle = work + LOOK + len(cells), idle + 1
        offers = [g for g in free[cursor:] + free[:cursor] if a[g] != b[g]]
        if offers and any(abs(first[x] - second[x]) > 1 for x in cells):
            if len(offers) > OFFERS:
                cursor = free.index(offers[OFFERS])
                lacking = [x[1] for x in cells if is_due[x] and not (first[x] and second[x])]
                offers.sort(key=lambda g: not any(records[g, c] for c in lacking))
                offers = offers[:OFFERS]
            touched = {(s[g], c) for g in offers for s in (a, b) for c in columns if records[g, c]}
            work += EXCHANGE + len(touched) * 2 ** len(offers)
            ways = []
            for way in range(2 ** len(offers)):
                chosen = [g for bit, g in enumerate(offers) if way >> bit & 1]
                ways.append((a | {g: b[g] for g in chosen}, b | {g: a[g] for g in chosen}))
            rota[i], rota[j] = min(ways, key=lambda way: cost(*way))
            if rota[i] != a:
                idle = 0
        if idle >= max(PATIENCE, n * (n - 1)) or work >= WORK:
            break
    gaps = sum(is_due[x] and not t[x] for t in map(table, rota) for x in cells)
    return gaps if len(free) == len(line) else 0


def by_odds(groups, strata, all_shares, words):
    order, size = lined_up(range(len(groups)), words), Counter(groups)
    wanted = [p for p, share in enumerate(all_shares) if share]
    shares, holders = [all_shares[p] for p in wanted], {}
    for group, stratum in zip(groups, strata or [ALL] * len(groups), strict=True):
        holders.setdefault(stratum, set()).add(group)
    records = Counter(zip(groups, strata or [], strict=False)) + Counter((g, ALL) for g in groups)
    are_folds, unit = len(set(shares)) == 1, math.lcm(*(share.denominator for share in shares))
    n = next(k for k in count(unit, unit) if k >= LEAST) if unit <= MOST else MOST
    n, spins = len(shares) if are_folds else n, []
    for _ in range(SPINS if n % unit == 0 else 1):
        line = lined_up(size, words)
        places, line = wheel(line, size, holders, math.ceil(1 / min(shares)), words)
        if are_folds:
            rota = [{g: int(part_at(places[g], shares) != k) for g in line} for k in range(n)]
        else:
            turns = [2**64 * k // n for k in range(n)]
            rota = [{g: part_at(places[g] + turn, shares) for g in line} for turn in turns]
        sides = [shares[0], 1 - shares[0]] if are_folds else shares
        spins.append((even_out(rota, sides, line, records, holders), rota))
        if not spins[-1][0]:
            break
    rota = min(spins, key=lambda spin: spin[0])[1]
    if are_folds:
        lined = lined_up(wanted, words)
        part = {g: lined[k] for k in range(n) for g in size if rota[k][g] == 0}
    else:
        part = {g: wanted[p] for g, p in rota[n * next(words) >> 64].items()}
    return [[i for i in order if part[groups[i]] == p] for p in range(len(all_shares))]


@pytest.mark.parametrize("kind", ["plain", "nested", "mixed"])
def test_prefer_odds(kind, monkeypatch):
    for name, (limit, lower) in LIMITS.items():
        assert getattr(odds, name) == limit
        monkeypatch.setattr(odds, name, lower)
    chance = random.Random(6)
    for seed in range(36):
        shares, n, folds = some_shares(chance), chance.randint(1, 90), chance.randint(1, 5)
        if seed % 3 == 0:
            shares = [Fraction(1, folds)] * folds
        groups = some_values(chance, n, chance.choice([6, 25]))
        strata = {"nested": [g % 4 for g in groups], "mixed": some_values(chance, n, 5)}.get(kind)
        found = rvgen.split(range(n), shares, group=groups, strata=strata, prefer="odds", seed=seed)
        assert found == by_odds(groups, strata, shares, outputs(seed))
