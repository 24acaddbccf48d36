"""How many records of each stratum go to each part, with exact totals and fair odds.

Strata of one size are alike, so they are rounded together, as a *class*. There are at most
sqrt(2n) classes, however many strata there are.
"""

import math
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Ints
from rvgen.kernel import _ordering
from rvgen.shuffling.keys import Outputs
from rvgen.shuffling.labels import count_off
from rvgen.shuffling.shares import largest_remainder

# A row for each class and a column for each part.
Matrix: TypeAlias = list[list[int]]


class Quotas:
    """A class has a stretch of seats, cut into parts. Its strata take the seats in turn."""

    def __init__(self, sizes: Ints, shares: Sequence[Fraction], outputs: Outputs) -> None:
        self._parts = len(shares)
        order = outputs.order(len(sizes))
        order = order[np.argsort(-sizes[order], kind="stable")]
        firsts = np.flatnonzero(np.diff(sizes[order], prepend=-1))
        counts = np.diff(firsts, append=len(sizes))
        classes = list(zip(sizes[order[firsts]].tolist(), counts.tolist(), strict=True))
        table = np.array(_rounded(*_ideal(classes, shares), outputs), np.int64)
        self._ends = np.cumsum(table)
        self._cell_parts = np.tile(np.arange(len(shares)), len(classes))
        self._classes, self._seats = np.empty_like(sizes), np.empty_like(sizes)
        self._classes[order] = np.repeat(np.arange(len(classes)), counts)
        self._seats[order] = np.arange(len(sizes))
        self._seats += (self._ends[:: len(shares)] - table[:, 0] - firsts)[self._classes]
        self._steps = counts[self._classes]

    def first_part(self) -> Ints:
        """How many of each stratum it gets, if no seat has been taken yet."""
        free: Ints = self._ends[:: self._parts][self._classes] - self._seats
        return -(-free // self._steps)

    def parts(self, strata: Ints) -> Ints:
        """Those of the next records."""
        seats = count_off(strata, self._seats, self._steps)
        cells = np.empty_like(seats)
        _ordering.rank(self._ends, seats, cells)
        return self._cell_parts.take(cells)


def _ideal(classes: list[tuple[int, int]], shares: Sequence[Fraction]) -> tuple[Matrix, int]:
    """Fractions of records, as multiples of 1 / unit, whose rows and columns have whole sums."""
    total = sum(size * count for size, count in classes)
    totals = largest_remainder(shares, total)
    unit = math.lcm(total, *(share.denominator for share in shares))
    exact = [int(share * unit) for share in shares]
    low = [[count * (size * each // unit) * unit for each in exact] for size, count in classes]
    high = [[-count * (-size * each // unit) * unit for each in exact] for size, count in classes]
    fair = [[size * count * each * (unit // total) for each in totals] for size, count in classes]
    rows = zip(low, fair, high, strict=True)
    if all(a <= b <= c for row in rows for a, b, c in zip(*row, strict=True)):
        return fair, unit
    # Rounding the totals has pushed a stratum past its share.
    table = [[size * count * each for each in exact] for size, count in classes]
    surplus = [total * each - wanted * unit for each, wanted in zip(exact, totals, strict=True)]
    while any(surplus):
        if not (path := _path(table, low, high, surplus)):
            return fair, unit
        first, last = path[0][1], path[-1][2]
        room = (min(table[r][a] - low[r][a], high[r][b] - table[r][b]) for r, a, b in path)
        amount = min(surplus[first], -surplus[last], *room)
        for row, source, target in path:
            table[row][source] -= amount
            table[row][target] += amount
        surplus[first] -= amount
        surplus[last] += amount
    return table, unit


def _path(
    table: Matrix, low: Matrix, high: Matrix, surplus: list[int]
) -> list[tuple[int, int, int]]:
    """The fewest moves (row, from, to) from a part with too much to one with too little."""
    paths: dict[int, list[tuple[int, int, int]]] = {
        part: [] for part, extra in enumerate(surplus) if extra > 0
    }
    waiting = deque(paths)
    while waiting:
        source = waiting.popleft()
        for row, cells in enumerate(table):
            for target in range(len(cells) if cells[source] > low[row][source] else 0):
                if target not in paths and cells[target] < high[row][target]:
                    paths[target] = [*paths[source], (row, source, target)]
                    if surplus[target] < 0:
                        return paths[target]
                    waiting.append(target)
    return []


def _rounded(table: Matrix, unit: int, outputs: Outputs) -> Matrix:
    """Rounds each cell up or down without bias, and keeps every sum (Cox 1987, JASA 82(398)).

    The cells that are not whole join rows and columns in a graph, in which no path can end. So
    it has a cycle, whose cells can go up and down by turns until one of them is whole.
    """
    links: dict[int, dict[int, None]] = {}  # Column j is the node ~j.
    for row, cells in enumerate(table):
        for column in (column for column, cell in enumerate(cells) if cell % unit):
            links.setdefault(row, {})[~column] = links.setdefault(~column, {})[row] = None
    for start in range(len(table)):
        while links.get(start):
            edges = list(pairwise(_cycle(links, start)))
            moves = [(a, ~b, 1) if a >= 0 else (b, ~a, -1) for a, b in edges]
            forward = min(-sign * table[row][column] % unit for row, column, sign in moves)
            back = min(sign * table[row][column] % unit for row, column, sign in moves)
            is_forward = outputs.word() * (forward + back) < back << 64
            for row, column, sign in moves:
                table[row][column] += sign * (forward if is_forward else -back)
                if not table[row][column] % unit:
                    del links[row][~column], links[~column][row]
    return [[cell // unit for cell in cells] for cells in table]


def _cycle(links: dict[int, dict[int, None]], start: int) -> list[int]:
    """Walks on to the first neighbour, other than the one it came from, until a node repeats."""
    walk = [start, next(iter(links[start]))]
    while (first := walk.index(walk[-1])) == len(walk) - 1:
        walk.append(next(node for node in links[walk[-1]] if node != walk[-2]))
    return walk[first:]
