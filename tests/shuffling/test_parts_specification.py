"""Parts, strata, groups, rounds and steps of docs/spec/shuffle.md, rebuilt in scalar Python."""

import hashlib
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import accumulate, combinations, islice, product, zip_longest

import pytest

import rvgen
from rvgen.shuffling import groups as grouping
from tests.shuffling.test_specification import fisher_yates, lcg, outputs, tie_key

pytestmark = pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")


def lined_up(things, words):
    return [thing for _, thing in sorted(((next(words), x) for x in things), key=lambda p: p[0])]


def uniform(words):
    return Fraction(2 * (next(words) >> 12) + 1, 2**53)


def totals_of(shares, n):
    totals = [math.floor(q * n) for q in shares]
    for p in sorted(range(len(shares)), key=lambda p: -(shares[p] * n % 1))[: n - sum(totals)]:
        totals[p] += 1
    return totals


def ideal_table(classes, shares, totals):
    n, parts = sum(totals), range(len(shares))
    low = [[len(c) * math.floor(s * q) for q in shares] for s, c in classes]
    high = [[len(c) * math.ceil(s * q) for q in shares] for s, c in classes]
    fair = [[Fraction(len(c) * s * t, n) for t in totals] for s, c in classes]
    if all(low[i][p] <= fair[i][p] <= high[i][p] for i in range(len(classes)) for p in parts):
        return fair
    table = [[len(c) * s * q for q in shares] for s, c in classes]
    while any(over := [sum(row[p] for row in table) - totals[p] for p in parts]):
        queue = [(p, p, []) for p in parts if over[p] > 0]
        for first, a, path in queue:
            for (i, row), b in product(enumerate(table), parts):
                if row[a] > low[i][a] and row[b] < high[i][b] and b not in [x[1] for x in queue]:
                    queue.append((first, b, [*path, (i, a, b)]))
        if not (found := [each for each in queue if over[each[1]] < 0]):
            return fair
        first, last, path = found[0]
        room = [min(table[i][a] - low[i][a], high[i][b] - table[i][b]) for i, a, b in path]
        amount = min(over[first], -over[last], *room)
        for i, a, b in path:
            table[i][a] -= amount
            table[i][b] += amount
    return table


def round_table(table, words):
    while loose := [(i, p) for i, row in enumerate(table) for p, x in enumerate(row) if x % 1]:
        nodes, steps = [(0, loose[0][0])], [(None, None)]
        while nodes[-1] not in nodes[:-1]:
            axis, index = nodes[-1]
            cell = next(c for c in loose if c[axis] == index and c != steps[-1][0])
            nodes.append((1 - axis, cell[1 - axis]))
            steps.append((cell, 1 - 2 * axis))
        cycle = steps[nodes.index(nodes[-1]) + 1 :]
        f = min(-sign * table[i][p] % 1 for (i, p), sign in cycle)
        b = min(sign * table[i][p] % 1 for (i, p), sign in cycle)
        amount = f if next(words) < 2**64 * b / (f + b) else -b
        for (i, p), sign in cycle:
            table[i][p] += sign * amount


def by_strata(values, shares, words):
    order, sizes = lined_up(range(len(values)), words), Counter(values)
    strata = lined_up(sizes, words)
    classes = [(s, [x for x in strata if sizes[x] == s]) for s in sorted({*sizes.values()})[::-1]]
    table = ideal_table(classes, shares, totals_of(shares, len(values)))
    round_table(table, words)
    seats = {}
    for (_, members), row in zip(classes, table, strict=True):
        owners = [p for p, cell in enumerate(row) for _ in range(int(cell))]
        seats |= {value: iter(owners[j :: len(members)]) for j, value in enumerate(members)}
    dealt = [(i, next(seats[values[i]])) for i in order]
    return [[i for i, own in dealt if own == p] for p in range(len(shares))]


def exchange(a, b, gap, size, d):
    def offered(own):
        return [x for i, x in enumerate(own) if [size[y] for y in own[:i]].count(size[x]) < COPIES]

    turns = [x for pair in zip_longest(offered(a), offered(b)) for x in pair if x is not None]
    sums, best = [{0}], 0
    for count, group in enumerate(turns if gap > d else [], 1):
        sums.append(
            sums[-1] | {x + (size[group] if group in a else -size[group]) for x in sums[-1]}
        )
        best = min([best, *sorted(sums[-1])], key=lambda x: abs(gap - 2 * x))
        if abs(gap - 2 * best) <= d or count * (1 + sum(map(size.get, turns[:count]))) > BITS:
            break
    missing = best
    for group, before in list(zip(turns, sums[:-1], strict=False))[::-1]:
        if missing not in before:
            source, target, sign = (a, b, 1) if group in a else (b, a, -1)
            source.remove(group)
            target.append(group)
            missing -= sign * size[group]
    return best


# Lower than the true limits, so that small cases reach them.
COPIES, BITS, BLOCK, BLOCKS, WAYS = 2, 300, 5, 3, 300
TRIES, TURNS, WORK = 5, 12, 2**25


def swap_mixed(groups, strata, totals, lined, part):
    wanted, n = [p for p, t in enumerate(totals) if t], len(groups)

    def cost(part):
        has = Counter((part[g], x) for g, s in zip(groups, strata, strict=True) for x in (s, None))
        sizes = {**Counter(strata), None: n}.items()
        return sum(
            (has[p, x] - (2 * s * totals[p] + n) // (2 * n)) ** 2 for p in wanted for x, s in sizes
        )

    for start in range(0, BLOCKS * BLOCK, BLOCK):
        empty = {("empty", p): p for p in wanted}
        while True:
            now, pairs = part | empty, combinations([*lined[start : start + BLOCK], *empty], 2)
            best = min([part, *(part | {x: now[y], y: now[x]} for x, y in pairs)], key=cost)
            if best is part:
                break
            part = best
    return part


def homes_of(groups, strata):
    ranked = sorted(dict.fromkeys(strata), key=strata.count)
    pairs = set(zip(groups, strata, strict=True))
    return {group: next(s for s in ranked if (group, s) in pairs) for group in groups}


def by_groups(groups, strata, shares, words):
    n, size, parts = len(groups), Counter(groups), range(len(shares))
    order, totals, count = lined_up(range(n), words), totals_of(shares, n), 1
    if len(size) <= 2 * TRIES and len(set(size.values())) > 1:
        count = max(1, min(TRIES, WORK // (len(size) * len(shares) ** 2 * (n + 2**16))))
    tries = [one_try(groups, strata, totals, words) for _ in range(count)]
    had = Counter()
    for turn in range(1 + (TURNS * next(words) >> 64)):
        owed = [sum((turn + 1) * totals[p] - n * had[g, p] for g, p in t.items()) for t in tries]
        part = tries[owed.index(max(owed))]
        had.update(part.items())
    lined = lined_up(parts, words)
    peers = {q: [p for p in lined if shares[p] == q] for q in shares}
    return [[i for i in order if part[groups[i]] == p] for p in [peers[q].pop(0) for q in shares]]


def one_try(groups, strata, totals, words):
    n, size, parts = len(groups), Counter(groups), range(len(totals))
    lined, home = lined_up(size, words), homes_of(groups, strata or [0] * n)
    homes = list(dict.fromkeys(map(home.get, lined)))
    homes.append(homes.pop(homes.index(max(homes, key=list(home.values()).count))))
    wanted, part = [p for p in parts if totals[p]], {}
    for own in ([g for g in lined if home[g] == each] for each in homes):
        m, d, lists = sum(map(size.get, own)), math.gcd(*map(size.get, own)), [[] for _ in parts]
        at = Fraction(2 * m * next(words) >> 64, 2)
        for group in own:
            middle, at = (at + Fraction(size[group], 2)) % m, at + size[group]
            lists[next(p for p in parts if middle * n < m * sum(totals[: p + 1]))].append(group)
        moved = True
        while moved:
            part |= {group: p for p in parts for group in lists[p]}
            held = [sum(size[g] for g in part if part[g] == p) for p in parts]
            over = [held[p] - Fraction(totals[p] * sum(held), n) for p in parts]
            r = sorted(wanted, key=over.__getitem__)
            pairs = [(r[-1], p) for p in r[:-1]] + [(p, r[0]) for p in r[1:-1][::-1]]
            moved = any(exchange(lists[a], lists[b], over[a] - over[b], size, d) for a, b in pairs)

    def cost(part):
        return sum((sum(size[g] for g in size if part[g] == p) - totals[p]) ** 2 for p in parts)

    if not strata and len(wanted) >= 3 and len(wanted) ** len(size) <= WAYS:
        ways = [dict(zip(size, way, strict=True)) for way in product(wanted, repeat=len(size))]
        if (least := min(map(cost, ways))) < cost(part):
            ways = [way for way in ways if cost(way) == least]
            part = ways[len(ways) * next(words) >> 64]
    if strata and len(set(zip(groups, strata, strict=True))) > len(size):
        part = swap_mixed(groups, strata, totals, lined, part)
    return part


def some_shares(chance):
    weights = [chance.randint(1, 9), *chance.choices(range(6), k=chance.randint(1, 4))]
    return [Fraction(weight, sum(weights)) for weight in weights]


def some_values(chance, size, most):
    weights = [chance.random() for _ in range(chance.randint(1, most))]
    return chance.choices(range(len(weights)), weights, k=size)


def test_plain_parts():
    chance = random.Random(1)
    for seed in range(30):
        shares, n = some_shares(chance), chance.randrange(40)
        order = iter(lined_up(range(n), outputs(seed)))
        expected = [list(islice(order, total)) for total in totals_of(shares, n)]
        assert rvgen.split(range(n), shares, seed=seed) == expected


def test_strata():
    chance = random.Random(2)
    for seed in range(70):
        shares, values = some_shares(chance), some_values(chance, chance.randint(1, 60), 9)
        items, options = range(len(values)), {"strata": values, "seed": seed}
        assert rvgen.split(items, shares, **options) == by_strata(values, shares, outputs(seed))
        first = by_strata(values, [shares[0], 1 - shares[0]], outputs(seed))[0]
        assert rvgen.shuffle(items, shares[0], **options) == first
        order = lined_up(items, outputs(seed))
        few = [
            i for at, i in enumerate(order) if [values[j] for j in order[:at]].count(values[i]) < 3
        ]
        assert rvgen.shuffle(items, 3, **options) == few


@pytest.mark.parametrize("kind", ["plain", "nested", "mixed"])
def test_groups(kind, monkeypatch):
    limits = {"_COPIES": 64, "_SEARCH_BITS": 2**28, "_BLOCK_GROUPS": 128, "_MOST_BLOCKS": 256}
    limits |= {"_MOST_WAYS": 2**20, "_MOST_TRIES": 128, "_TURNS": 1024, "_TRIES_WORK": 2**34}
    lowered = (COPIES, BITS, BLOCK, BLOCKS, WAYS, TRIES, TURNS, WORK)
    for (name, limit), lower in zip(limits.items(), lowered, strict=True):
        assert getattr(grouping, name) == limit
        monkeypatch.setattr(grouping, name, lower)
    chance = random.Random(3)
    for seed in range({"plain": 150, "nested": 60, "mixed": 25}[kind]):
        shares, n = some_shares(chance), chance.randint(1, 90)
        groups = some_values(chance, n, chance.choice([6, 25]))
        strata = {"nested": [g % 3 for g in groups], "mixed": some_values(chance, n, 3)}.get(kind)
        expected = by_groups(groups, strata, shares, outputs(seed))
        assert rvgen.split(range(n), shares, group=groups, strata=strata, seed=seed) == expected


def test_stable_groups():
    values, key = [f"é{i}" for i in range(200)], tie_key(7, 0, "shuffle groups/b")
    words = [hashlib.shake_256(key + value.encode()).digest(8) for value in values]
    places = [int.from_bytes(word, "little") / 2**64 for word in words]
    found = rvgen.split(places, [0.5, 0.3, "rest"], group=values, stable=True, seed=7, stream="b")
    bounds = [(0, 0.5), (0.5, 0.8), (0.8, 1)]
    assert list(map(set, found)) == [{u for u in places if a <= u < b} for a, b in bounds]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"count": 3},
        {"count": "50%", "rounds": 2},
        {"count": 9, "repeat": True},
        {"count": 1, "strata": True},
        {"count": 2, "strata": True, "repeat": True},
        {"count": 3, "keep_order": True},
        {"count": 3, "method": "systematic"},
        {"fraction": 0.5},
        {"engine": "minstd"},
    ],
    ids=str,
)
def test_groups_are_shuffled_as_records(options):
    groups = random.Random(4).choices("abcdefghij", k=50)
    names = list(dict.fromkeys(groups))
    of_names, of_records = dict(options), dict(options)
    if "strata" in options:
        strata = [ord(group) % 3 for group in groups]
        of_names["strata"], of_records["strata"] = [ord(name) % 3 for name in names], strata
    chosen = rvgen.shuffle(names, seed=1, **of_names)
    expected = [i for name in chosen for i in range(50) if groups[i] == name]
    if options.keys() & {"keep_order", "method", "fraction"}:
        expected.sort()
    assert rvgen.shuffle(range(50), group=groups, seed=1, **of_records) == expected


def test_draws_from_each_stratum():
    values, words = "abacabba", outputs(2)
    members = [[i for i, value in enumerate(values) if value == each] for each in "abc"]
    expected = [own[math.floor(len(own) * uniform(words))] for own in members for _ in range(5)]
    assert rvgen.shuffle(range(8), 5, strata=values, repeat=True, seed=2) == expected


@pytest.mark.parametrize(("size", "rounds"), [(4, 5000), (4097, 3)])
def test_rounds(size, rounds):
    words = outputs(3)
    orders = [lined_up(range(size), words) for _ in range(rounds)]
    assert rvgen.shuffle(range(size), rounds=rounds, seed=3) == [i for o in orders for i in o]
    found = rvgen.shuffle(range(size), 2, rounds=rounds, keep_order=True, seed=3)
    assert found == [i for order in orders for i in sorted(order[:2])]


@pytest.mark.parametrize("size", [40, 4097])
def test_rounds_on_an_lcg(size):
    options = {"engine": "lcg:a=9,c=11,m=16", "seed": 3, "rounds": 2}
    uniforms = lcg(9, 11, 16, 3)
    expected = fisher_yates(size, uniforms) + fisher_yates(size, uniforms)
    assert rvgen.shuffle(range(size), **options) == expected
    keys = list(islice(lcg(9, 11, 16, 3), 2 * size))
    ranked = sorted(range(2 * size), key=lambda i: (i // size, keys[i], tie_key(3, i)))
    assert rvgen.shuffle(range(size), method="keys", **options) == [i % size for i in ranked]


def amounts_of(weights):
    e = math.frexp(max(weights))[1]
    e += math.frexp(list(accumulate(math.ldexp(weight, -e) for weight in weights))[-1])[1]
    return [math.ceil(Fraction(weight) * Fraction(2) ** (61 - e)) for weight in weights]


@pytest.mark.parametrize("sizes", [None, [0, 1, 2.5, 0.1], [5e-324, 2e-323], [1e-300, 1.7e308]])
def test_systematic(sizes):
    chance = random.Random(5)
    for seed in range(25):
        n, steps, words = chance.randint(20, 50), chance.randint(1, 40), outputs(seed)
        weights, hits = sizes and chance.choices(sizes, k=n), []
        for own in (range(0, n, 2), range(1, n, 2)):
            ends = list(
                accumulate(amounts_of([weights[i] for i in own]) if sizes else [1] * len(own))
            )
            start = math.floor(ends[-1] * uniform(words))
            for place in ((start + j * ends[-1]) // steps for j in range(steps)):
                hits.append(next(i for i, end in zip(own, ends, strict=True) if place < end))
        options = {"weights": weights, "strata": [i % 2 for i in range(n)], "seed": seed}
        options["method"] = "systematic"
        assert rvgen.shuffle(range(n), steps, **options) == sorted(set(hits))
        assert rvgen.shuffle(range(n), steps, repeat=True, **options) == sorted(hits)


@pytest.mark.parametrize("engine", ["xoshiro256++", "lcg:a=9,c=11,m=16"])
@pytest.mark.parametrize("options", [{}, {"count": 3, "keep_order": True}, {"count": "50%"}])
def test_weighted_rounds_are_alike_many_at_a_time(engine, options, monkeypatch):
    options = options | {"weights": [1, 0, 2.5, 1e-300] * 9, "engine": engine, "seed": 3}
    together = rvgen.shuffle(range(36), rounds=20, **options)
    monkeypatch.setattr("rvgen.shuffling.selection.SMALL_ROUND", 0)
    assert together == rvgen.shuffle(range(36), rounds=20, **options)
