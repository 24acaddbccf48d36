"""Which part each whole group goes to, so that sizes and strata come close to their shares."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import accumulate, chain, islice, pairwise, zip_longest

import numpy as np

from rvgen.arrays import Floats, Ints, Words
from rvgen.shuffling.keys import Outputs
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.shares import largest_remainder

# Seeded splits depend on all of these. They bound the searches, which are NP-hard.
_COPIES = 64
_SEARCH_BITS = 1 << 28
_BLOCK_GROUPS, _MOST_BLOCKS = 128, 256
_MOST_MIXED = 256
_MOST_WAYS = 1 << 20
# Tries even out the odds of up to about twice as many groups. More groups hardly need it.
_MOST_TRIES, _TURNS = 128, 1024
# For all tries together, of which a small one costs about as much as so many more records.
_TRIES_WORK, _TRY_RECORDS = 1 << 34, 1 << 16


def parts_of_words(words: Words, shares: Sequence[Fraction]) -> Ints:
    """The parts divide the range of a word among them, each by its share."""
    bounds = [bound for end in accumulate(shares) if (bound := math.ceil(end * 2**64)) < 2**64]
    return np.array(bounds, np.uint64).searchsorted(words, "right")


def closest_tries(
    labels: Labelling, shares: Sequence[Fraction], outputs: Outputs, is_endless: bool
) -> list[Ints]:
    """A list of uniforms, which is not endless, would run out on more than one try."""
    sizes = labels.groups.sizes
    count = 1
    if is_endless and len(sizes) <= 2 * _MOST_TRIES and sizes.min() < sizes.max():
        work = len(sizes) * len(shares) ** 2 * (int(sizes.sum()) + _TRY_RECORDS)  # Whole.
        count = max(1, min(_MOST_TRIES, _TRIES_WORK // work))
    return some_tries(labels, shares, outputs, count)


def some_tries(
    labels: Labelling, shares: Sequence[Fraction], outputs: Outputs, count: int
) -> list[Ints]:
    sizes, totals = labels.groups.sizes, totals_of(labels, shares)
    homes, best_ways = labels.home_strata(), cache(lambda: _best_ways(sizes, totals))
    return [_try(labels, homes, totals, best_ways, outputs) for _ in range(count)]


def groups_needed(share: Fraction, labels: Labelling) -> int:
    """The fewest groups of which that share is at least one, or else more than there are."""
    return min(math.ceil(1 / share), labels.groups.count + 1)


def totals_of(labels: Labelling, shares: Sequence[Fraction]) -> list[int]:
    return largest_remainder(shares, int(labels.groups.sizes.sum()))  # Whole.


def balanced_parts(
    tries: list[Ints], labels: Labelling, shares: Sequence[Fraction], outputs: Outputs
) -> Ints:
    """The part of each group, by one of the tries."""
    turn = outputs.word() * _TURNS >> 64
    parts = tries[0]
    if len(tries) > 1:
        parts = tries[next(islice(_turns(tries, totals_of(labels, shares)), turn, None))]
    # Parts with one share change places at random, which makes their odds exactly the same.
    places, lined = np.empty(len(shares), np.int64), outputs.order(len(shares)).tolist()
    places[sorted(lined, key=shares.__getitem__)] = sorted(
        range(len(shares)), key=shares.__getitem__
    )
    return places.take(parts)


def chances_of(tries: list[Ints], totals: list[int]) -> Floats:
    """How likely `balanced_parts` is to use each try."""
    return np.bincount(list(islice(_turns(tries, totals), _TURNS)), minlength=len(tries)) / _TURNS


def _turns(tries: list[Ints], totals: list[int]) -> Iterator[int]:
    """Close sizes favour some groups for some parts, so the tries must not be equally likely.

    Each turn goes to the try that best makes up for the earlier turns: herding (Welling 2009).
    """
    table = np.array(tries)
    paid = sum(totals) * np.array([np.count_nonzero(table == each, axis=1) for each in tries])
    due = np.array(totals)[table].sum(axis=1)  # Whole.
    owed = due.copy()
    while True:
        yield (chosen := int(owed.argmax()))
        owed += due - paid[chosen]


def _try(
    labels: Labelling,
    homes: Ints,
    totals: list[int],
    best_ways: Callable[[], tuple[int, Ints]],
    outputs: Outputs,
) -> Ints:
    """One random way to come close to the totals."""
    sizes = labels.groups.sizes
    order, parts, balance = outputs.order(len(sizes)), np.empty_like(sizes), _Balance(totals)
    strata = _by_stratum(order, homes) if labels.strata.count else [order]
    for own, word in zip(strata, outputs.words(len(strata)).tolist(), strict=True):
        parts[own] = balance.share_out(sizes[own], word)
    if labels.strata.count:
        is_mixed = len(labels.of_groups()[0]) > len(sizes)
        if is_mixed and max(labels.strata.count, len(totals)) <= _MOST_MIXED:
            _swap_mixed(labels, totals, order, parts)
        return parts
    if len(totals) < 3:
        return parts
    # Exchanges between two parts can miss the best way to fill three or more.
    wanted, errors = np.flatnonzero(totals), -np.array(totals)
    np.add.at(errors, parts, sizes)
    shape = (len(wanted),) * min(len(sizes), _MOST_WAYS.bit_length())
    if len(wanted) >= 3 and math.prod(shape) <= _MOST_WAYS and errors.any():  # Whole.
        least, ways = best_ways()
        if least < sum(errors * errors):
            parts[:] = wanted.take(np.unravel_index(ways[outputs.word() * len(ways) >> 64], shape))
    return parts


def _by_stratum(order: Ints, homes: Ints) -> list[Ints]:
    """The groups of each stratum, in their order. The stratum with the most groups comes last."""
    by_home = np.argsort(homes[order], kind="stable")
    places = np.split(by_home, np.flatnonzero(np.diff(homes[order[by_home]])) + 1)
    places.sort(key=lambda own: own[0])
    # Each stratum makes up for what the others missed by, which many groups do best.
    places.append(places.pop(int(np.argmax(list(map(len, places))))))
    return [order[own] for own in places]


def _best_ways(sizes: Ints, totals: list[int]) -> tuple[int, Ints]:
    """The least sum of squared errors, and the ways that have it, numbered in lexical order."""
    wanted = np.flatnonzero(totals)
    squares = np.zeros((len(wanted),) * len(sizes), np.int64)
    for part in wanted:
        held = reduce(np.add.outer, np.outer(sizes, wanted == part)) - totals[part]
        squares += held * held
    return int(squares.min()), np.flatnonzero(squares == squares.min())


class _Balance:
    """`surplus` is what each part has beyond its due, in units of 1 / n of a record."""

    def __init__(self, totals: list[int]) -> None:
        self._totals, self._unit = totals, sum(totals)
        self._surplus = [0] * len(totals)

    def share_out(self, sizes: Ints, word: int) -> Ints:
        """The groups lie round a circle, which a random turn cuts into parts without bias."""
        self._sizes, stops = sizes.tolist(), np.cumsum(sizes)
        # In halves of records, so that each group's middle is a whole number.
        circle = 2 * int(stops[-1])
        ends = [-(-circle * end // self._unit) for end in accumulate(self._totals)]
        found = np.searchsorted(ends, (2 * stops - sizes + (circle * word >> 64)) % circle, "right")
        held = np.zeros(len(ends), np.int64)
        np.add.at(held, found, sizes)
        for at, size in enumerate(held.tolist()):
            self._surplus[at] += size * self._unit - circle // 2 * self._totals[at]
        ranked = np.argsort(found, kind="stable").tolist()
        counts = np.bincount(found, minlength=len(ends)).tolist()
        parts = [ranked[start:stop] for start, stop in pairwise(accumulate(counts, initial=0))]
        grain = math.gcd(*self._sizes) * self._unit
        while any(self._exchange(parts, full, empty, grain) for full, empty in self._pairs()):
            pass
        for part, own in enumerate(parts):
            found[own] = part
        return found

    def _pairs(self) -> list[tuple[int, int]]:
        """The fullest part with each other, and then each other with the emptiest."""
        wanted = (part for part, total in enumerate(self._totals) if total)
        ranked = sorted(wanted, key=self._surplus.__getitem__)
        with_fullest = [(ranked[-1], other) for other in ranked[:-1]]
        return with_fullest + [(other, ranked[0]) for other in ranked[-2:0:-1]]

    def _exchange(self, parts: list[list[int]], full: int, empty: int, grain: int) -> bool:
        """Narrows the gap between two parts as far as it can: the subset-sum problem.

        Bit i of a number in `reached` says that the offers so far can move i - offset records.
        """
        gap, unit = self._surplus[full] - self._surplus[empty], self._unit
        if gap <= grain:
            return False
        offers, reached, offset, best = [], [1], 0, 0
        both = zip_longest(self._offers(parts[full], 1), self._offers(parts[empty], -1))
        for group, sign in filter(None, chain.from_iterable(both)):
            size = self._sizes[group]
            offers.append((group, sign))
            reached.append(reached[-1] | reached[-1] << size)
            if sign < 0:
                offset += size
            nearest = _nearest_bits(reached[-1], offset + gap // (2 * unit))
            moves = (best, *(bit - offset for bit in nearest))
            best = min(moves, key=lambda moved: abs(gap - 2 * unit * moved))
            is_best = abs(gap - 2 * unit * best) <= grain
            if is_best or len(offers) * reached[-1].bit_length() > _SEARCH_BITS:
                break
        self._surplus[full] -= best * unit
        self._surplus[empty] += best * unit
        missing = best
        for (group, sign), before in zip(offers[::-1], reached[-2::-1], strict=True):
            if sign < 0:
                offset -= self._sizes[group]
            if missing + offset < 0 or not before >> missing + offset & 1:
                source, target = (full, empty)[::sign]
                parts[source].remove(group)
                parts[target].append(group)
                missing -= sign * self._sizes[group]
        return best != 0

    def _offers(self, groups: list[int], sign: int) -> Iterator[tuple[int, int]]:
        seen: defaultdict[int, int] = defaultdict(int)
        for group in groups:
            seen[size := self._sizes[group]] += 1
            if seen[size] <= _COPIES:
                yield group, sign


def _nearest_bits(bits: int, place: int) -> Iterator[int]:
    """The highest bit that is set up to that place, and the lowest above it."""
    above = bits >> place + 1
    if below := bits ^ above << place + 1:
        yield below.bit_length() - 1
    if above:
        yield place + (above & -above).bit_length()


def _swap_mixed(labels: Labelling, totals: list[int], order: Ints, parts: Ints) -> None:
    """Where groups span strata, swaps them while that lowers the sum of squared errors."""
    groups, strata, sizes = labels.of_groups()
    wanted, width = np.flatnonzero(totals), labels.strata.count + 1
    # A column for each stratum, and the last for all of them.
    columns = [*labels.strata.sizes.tolist(), sum(totals)]
    errors = -np.array([[(2 * n * t // sum(totals) + 1) // 2 for n in columns] for t in totals])
    np.add.at(errors, (parts[groups], strata), sizes)
    np.add.at(errors[:, -1], parts, labels.groups.sizes)
    places = np.argsort(order)[groups]
    by_place = np.argsort(places)
    starts = range(0, min(len(order), _MOST_BLOCKS * _BLOCK_GROUPS), _BLOCK_GROUPS)
    bounds = places[by_place].searchsorted([*starts, starts[-1] + _BLOCK_GROUPS])
    for start, own in zip(starts, np.split(by_place, bounds)[1:], strict=False):
        block = order[start : start + _BLOCK_GROUPS]
        # An empty group in each part makes a move a swap too.
        counts = np.zeros((len(block) + len(wanted), width), np.int64)
        counts[places[own] - start, strata[own]] = sizes[own]
        counts[: len(block), -1] = labels.groups.sizes[block]
        products = counts @ counts.T  # Whole.
        distances = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
        while True:
            now = np.append(parts[block], wanted)
            pulls = (counts @ errors.T)[:, now]  # Whole.
            gains = pulls.diagonal()[:, None] - pulls
            gains = gains + gains.T - distances
            one, other = divmod(int(gains.argmax()), len(now))
            if gains[one, other] <= 0:
                break
            for moved, target in ((one, now[other]), (other, now[one])):
                errors[now[moved]] -= counts[moved]
                errors[target] += counts[moved]
                parts[block[moved : moved + 1]] = target
