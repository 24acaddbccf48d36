"""`--prefer odds`: a split in which each group's chance of a part is exactly the part's share.

The groups stand round a wheel that is cut into the parts, and a random spin gives every group the
right odds wherever it stands. Equal turns of the wheel make a *rota* of such splits. Two of them
may exchange what they do with a group, which brings their sizes closer, and leaves the group in
each part as often as before. One split of the rota is then picked.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Ints, Mask, Words
from rvgen.shuffling.groups import groups_needed, parts_of_words
from rvgen.shuffling.keys import Outputs
from rvgen.shuffling.labels import Labelling

# Seeded splits depend on all of these. They bound the search, which is NP-hard.
_LEAST_TURNS, _MOST_TURNS = 10, 24
_FREE_GROUPS, _FREE_STRATA = 1024, 256
_OFFERS, _MOST_SPINS = 9, 8
_WORK, _LOOK_WORK, _EXCHANGE_WORK = 1 << 25, 1 << 9, 1 << 13
# A cell of a table counts as so much work, which bounds their memory.
_CELL_WORK = 8
_LEAST_PATIENCE = 32
# An empty cell where a group is due counts for more than all other empty cells.
_DUE = 1 << 20


def fair_parts(labels: Labelling, shares: Sequence[Fraction], outputs: Outputs) -> Ints:
    """The part of each group."""
    wanted = np.flatnonzero([share > 0 for share in shares])
    shares = [share for share in shares if share]
    are_folds = len(set(shares)) == 1
    turns = len(shares) if are_folds else _turn_count(shares)
    spins = [_spin(labels, shares, turns, outputs)]
    # If every rota holds each group to its share exactly, a choice among them biases nothing.
    if all((share * turns).denominator == 1 for share in shares):
        while len(spins) < _MOST_SPINS and spins[-1].gaps():
            spins.append(_spin(labels, shares, turns, outputs))
    places, rota = min(spins, key=_Spin.gaps)
    if are_folds:
        folds = parts_of_words(places, shares)
        if rota:
            folds[rota.groups] = rota.parts.argmin(axis=0)
        return wanted[outputs.order(turns)][folds]
    picked = outputs.word() * turns >> 64
    parts = _turned(places, shares, turns, picked)
    if rota:
        parts[rota.groups] = rota.parts[picked]
    return wanted[parts]


class _Spin(NamedTuple):
    places: Words
    rota: "_Rota | None"

    def gaps(self) -> int:
        """The due cells that are empty, if the search could move every group to fill them."""
        if self.rota is None or len(self.rota.groups) < len(self.places):
            return 0
        return self.rota.gaps()


def _spin(labels: Labelling, shares: list[Fraction], turns: int, outputs: Outputs) -> _Spin:
    """New places for the groups, and their rota, evened out."""
    order = outputs.order(labels.groups.count)
    places, is_at_risk = _wheel(labels, order, min(shares), outputs)
    line = order[np.argsort(~is_at_risk[order], kind="stable")]
    if len(set(shares)) == 1:
        # Folds are their own rota: split k has fold k as one part, and all else as the other.
        folds, sides = parts_of_words(places, shares), [shares[0], 1 - shares[0]]
        rota = _Rota.of(labels, sides, lambda fold: (folds != fold).astype(np.int64), turns, line)
    else:
        rota = _Rota.of(labels, shares, partial(_turned, places, shares, turns), turns, line)
    if rota:
        rota.even_out()
    return _Spin(places, rota)


def _turned(places: Words, shares: list[Fraction], turns: int, turn: int) -> Ints:
    return parts_of_words(places + np.uint64((turn << 64) // turns), shares)


def _turn_count(shares: Sequence[Fraction]) -> int:
    """If it can, a number of which each share is a whole part."""
    unit = math.lcm(*(share.denominator for share in shares))
    return _MOST_TURNS if unit > _MOST_TURNS else unit * math.ceil(Fraction(_LEAST_TURNS, unit))


def _wheel(labels: Labelling, order: Ints, least: Fraction, outputs: Outputs) -> tuple[Words, Mask]:
    """Each group's place, and whether it has a stratum that its place may leave out of a part.

    The groups of each home go once round the wheel, each with an arc in proportion to its size.
    """
    groups, strata, _ = labels.of_groups()
    group_counts = np.bincount(strata)
    homes = labels.home_strata(group_counts)
    lined = order[np.argsort(homes[order], kind="stable")]
    firsts = np.flatnonzero(np.diff(homes[lined], prepend=-1))
    counts = np.diff(firsts, append=len(lined))
    needed = groups_needed(least, labels)
    arcs = _capped(labels.groups.sizes[lined], firsts, counts, needed)
    starts = np.cumsum(arcs) - arcs
    starts -= np.repeat(starts[firsts], counts)
    # In halves of records, so that each group's middle is a whole number.
    middles, circles = 2 * starts + arcs, 2 * np.add.reduceat(arcs, firsts)
    steps = np.uint64(2**64 - 1) // circles.view(np.uint64)
    places = np.empty(len(lined), np.uint64)
    places[lined] = middles.view(np.uint64) * np.repeat(steps, counts)
    places[lined] += np.repeat(outputs.words(len(firsts)), counts)
    at_home = np.bincount(homes, minlength=len(group_counts))
    is_short = (at_home < needed) & (at_home < group_counts)
    return places, np.bincount(groups[is_short[strata]], minlength=len(lined)) > 0


def _capped(sizes: Ints, firsts: Ints, counts: Ints, needed: int) -> Ints:
    """The sizes, cut down until none is over 1 / needed of its home, or else all to 1.

    No part can then fall between two neighbours, so a home with enough groups is in every part.
    """
    caps = np.zeros(len(firsts), np.int64)
    for bit in reversed(range(int(sizes.max()).bit_length())):
        higher = caps + (1 << bit)
        circles = np.add.reduceat(np.minimum(sizes, np.repeat(higher, counts)), firsts)
        caps = np.where(higher <= circles // needed, higher, caps)
    arcs: Ints = np.minimum(sizes, np.repeat(np.maximum(caps, 1), counts))
    return arcs


class _Rota:
    """Splits that are equally likely. Only the free `groups` may change their `parts` in them.

    A split's *table* has a row for each part, with its records of each of the free groups' strata,
    and last all its records.
    """

    def __init__(self, groups: Ints, counts: Ints, parts: Array, tables: Ints, fines: Ints) -> None:
        self.groups, self.parts = groups, parts
        # Each free group's own row, and what each cell of a table costs if it is empty.
        self._counts, self._tables, self._fines = counts, tables, fines
        self._work = self._next_offer = 0

    @classmethod
    def of(
        cls,
        labels: Labelling,
        shares: Sequence[Fraction],
        split: Callable[[int], Ints],
        count: int,
        line: Ints,
    ) -> "_Rota | None":
        """The first groups in line are free. None if there is nothing to do, or too much."""
        groups, strata, sizes = labels.of_groups()
        free, kept = _free_groups(labels, line)
        width = len(kept) + 1
        work = count * (len(groups) + _CELL_WORK * len(shares) * width)
        if count < 2 or not len(free) or work > _WORK:
            return None
        column_of = np.full(labels.strata.count + 1, -1)
        column_of[kept] = np.arange(len(kept))
        is_kept = column_of[strata] >= 0
        groups, columns, sizes = groups[is_kept], column_of[strata[is_kept]], sizes[is_kept]

        def table(rows: Ints, height: int) -> Ints:
            cells = np.zeros((height, width), np.int64)
            np.add.at(cells.reshape(-1), rows[groups] * width + columns, sizes)
            np.add.at(cells.reshape(-1), rows * width + width - 1, labels.groups.sizes)
            return cells

        row_of = np.full(len(line), len(free))
        row_of[free] = np.arange(len(free))
        parts = np.empty((count, len(free)), np.int16)
        tables = np.empty((count, len(shares), width), np.int64)
        for at in range(count):
            all_parts = split(at)
            parts[at], tables[at] = all_parts[free], table(all_parts, len(shares))
        group_counts = np.append(np.bincount(columns), len(line))
        needed = np.array([groups_needed(share, labels) for share in shares])
        fines = np.where(group_counts >= needed[:, None], _DUE, 1)
        return cls(free, table(row_of, len(free) + 1)[:-1], parts, tables, fines)

    def gaps(self) -> int:
        """How many cells are empty where a group is due."""
        return int(np.count_nonzero((self._tables == 0) & (self._fines == _DUE)))

    def even_out(self) -> None:
        """Each pair of splits exchanges in turn, until that has long been in vain."""
        count = len(self.parts)
        patience, idle = max(_LEAST_PATIENCE, count * (count - 1)), 0
        distances = cycle(range(1, count // 2 + 1))
        while True:
            distance = next(distances)
            for one in range(count):
                idle = 0 if self._exchange(one, (one + distance) % count) else idle + 1
                if idle >= patience or self._work >= _WORK:
                    return

    def _exchange(self, one: int, other: int) -> bool:
        """Tries every way to exchange a few groups. Gives whether one was an improvement."""
        first, second = self._tables[one], self._tables[other]
        self._work += _LOOK_WORK + first.size
        if np.abs(first - second).max() <= 1 or not len(offers := self._offers(one, other)):
            return False
        # What each offer adds to the first table, and takes from the second.
        changes = np.zeros((len(offers), *first.shape), np.int64)
        changes[np.arange(len(offers)), self.parts[other, offers]] = self._counts[offers]
        changes[np.arange(len(offers)), self.parts[one, offers]] = -self._counts[offers]
        is_touched = changes.any(axis=0)
        moved = _subset_sums(changes[:, is_touched])
        self._work += _EXCHANGE_WORK + moved.size
        new_first, new_second = first[is_touched, None] + moved, second[is_touched, None] - moved
        empty = (new_first == 0).astype(np.int64) + (new_second == 0)
        fines = self._fines[is_touched] @ empty  # Whole.
        # The two tables' sum is fixed, so this also ranks their squared errors.
        gaps = np.square(new_first - new_second).sum(axis=0)  # Whole.
        cheapest = np.flatnonzero(fines == fines.min())
        way = int(cheapest[gaps[cheapest].argmin()])
        if not way:
            return False
        first[is_touched], second[is_touched] = new_first[:, way], new_second[:, way]
        chosen = offers[way >> np.arange(len(offers)) & 1 == 1]
        ones, others = self.parts[one, chosen], self.parts[other, chosen]
        self.parts[one, chosen], self.parts[other, chosen] = others, ones
        return True

    def _offers(self, one: int, other: int) -> Ints:
        """The next groups on which the two differ. Those that could fill a due cell go first."""
        differing = np.flatnonzero(self.parts[one] != self.parts[other])
        at = differing.searchsorted(self._next_offer)
        differing = np.concatenate([differing[at:], differing[:at]])
        if len(differing) > _OFFERS:
            self._next_offer = int(differing[_OFFERS])
            is_empty = (self._tables[one] == 0) | (self._tables[other] == 0)
            lacking = (is_empty & (self._fines == _DUE)).any(axis=0)
            if lacking.any():
                could_fill = self._counts[:, lacking].max(axis=1)[differing] > 0
                differing = differing[np.argsort(~could_fill, kind="stable")]
        return differing[:_OFFERS]


def _free_groups(labels: Labelling, line: Ints) -> tuple[Ints, Ints]:
    """As many of the first in line as the limits allow, and the strata that they have."""
    free = line[:_FREE_GROUPS]
    groups, strata, _ = labels.of_groups()
    if not labels.strata.count:
        return free, np.empty(0, np.int64)
    first_holders = np.full(labels.strata.count, len(free))
    np.minimum.at(first_holders, strata, np.argsort(line)[groups])
    if labels.strata.count > _FREE_STRATA:
        free = free[: np.sort(first_holders)[_FREE_STRATA]]
    return free, np.flatnonzero(first_holders < len(free))


def _subset_sums(rows: Ints) -> Ints:
    """Column i is the sum of the rows whose bits are set in i."""
    sums = np.zeros((rows.shape[1], 1 << len(rows)), np.int64)
    for bit, row in enumerate(rows):
        np.add(sums[:, : 1 << bit], row[:, None], out=sums[:, 1 << bit : 2 << bit])
    return sums
