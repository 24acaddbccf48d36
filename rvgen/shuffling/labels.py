"""The values that make strata and groups, numbered from 0 in the order in which they appear."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rvgen.arrays import Ints, Mask
from rvgen.errors import shown, warn
from rvgen.input.numbering import Numbering
from rvgen.kernel import _labels
from rvgen.shuffling.batch import NO_LABELS, Text, concatenated

if TYPE_CHECKING:
    from fractions import Fraction

_MOST_NAMED = 8


def name_of_value(values: Numbering, number: int) -> str:
    """As a message calls a stratum or a group."""
    cells = Text(*values.known).record(number).decode(errors="replace").split("\0")[:-1]
    return " with ".join(map(shown, cells))


class Labelling:
    """A record's label is the number of its stratum, of its group, or of the pair of both."""

    def __init__(self) -> None:
        self.strata, self.groups, self._pairs = Numbering(), Numbering(), Numbering()

    def of(self, strata: Sequence[Text], groups: Sequence[Text]) -> Ints:
        """From the cells of the columns that make each."""
        given = ((self.groups, groups), (self.strata, strata))
        found = [known.number(*_side_by_side(columns)) for known, columns in given if columns]
        if len(found) < 2:
            return found[0] if found else NO_LABELS
        data = np.column_stack(found).view(np.uint8).ravel()
        return self._pairs.number(data, np.arange(0, len(data) + 1, 16))

    def of_groups(self) -> tuple[Ints, Ints, Ints]:
        """Each label's group, its stratum, and how many records have it."""
        if not self._pairs.count:
            count = self.groups.count
            return np.arange(count), np.zeros(count, np.int64), self.groups.sizes
        groups, strata = self._pairs.known[0].view(np.int64).reshape(-1, 2).T
        return groups, strata, self._pairs.sizes

    def mixed_strata(self) -> Mask:
        """Which strata share a group with another."""
        groups, strata, _ = self.of_groups()
        is_mixed = np.zeros(self.strata.count, bool)
        is_mixed[strata[np.bincount(groups)[groups] > 1]] = True
        return is_mixed

    def home_strata(self, sizes: "Ints | None" = None) -> Ints:
        """Of each group's strata the smallest, in records unless `sizes` are given.

        It is the hardest to share out (Sechidis, Tsoumakas and Vlahavas 2011).
        """
        groups, strata, _ = self.of_groups()
        if not self.strata.count:
            return strata
        sizes = self.strata.sizes if sizes is None else sizes
        order = np.lexsort([strata, sizes[strata], groups])
        homes: Ints = strata[order[np.diff(groups[order], prepend=-1) > 0]]
        return homes


class Strata:
    """Their sizes, in records unless others are given, and the warnings that name them."""

    def __init__(self, values: Numbering, sizes: "Ints | None" = None) -> None:
        self._values, self._sizes, self._has_warned = values, sizes, False

    @property
    def sizes(self) -> Ints:
        return self._values.sizes if self._sizes is None else self._sizes

    def smallest(self) -> int:
        """The least size, for -n min. A stratum that is no group's home has none to give."""
        least = int(self.sizes[self.sizes > 0].min())
        is_least = self.sizes == least
        # An empty cell is only the NUL that ends it.
        is_empty = np.diff(self._values.known[1]) == 1
        if np.array_equal(is_least, is_empty) and len(is_least) > 1:
            self.warn_of(is_least, self.sizes, "only empty cells, yet sets the count of -n min")
        return least

    def warn_of_small(self, shares: "Sequence[Fraction]", purpose: str) -> None:
        """Those of which some share comes to less than one."""
        least = min(math.ceil(1 / min(filter(None, shares))), int(self.sizes.max()) + 1)
        self.warn_of(self.sizes < least, self.sizes, f"too few {purpose}")

    def warn_of(self, is_meant: Mask, sizes: Ints, problem: str) -> None:
        if self._has_warned or not len(meant := np.flatnonzero(is_meant)):
            return
        self._has_warned = True
        named = meant[:_MOST_NAMED]
        names = [f"{name_of_value(self._values, each)} ({sizes[each]:,})" for each in named]
        more = f" and {len(meant) - len(names):,} more" if len(meant) > len(names) else ""
        subject = (
            f"strata {', '.join(names)}{more} have" if len(meant) > 1 else f"stratum {names[0]} has"
        )
        warn(f"{subject} {problem}")


def _side_by_side(columns: Sequence[Text]) -> Text:
    if len(columns) == 1:
        return columns[0]
    count = len(columns) * columns[0].size
    by_row = np.arange(count).reshape(len(columns), -1).T.ravel()
    cells = concatenated(list(concatenated(columns).pieces(by_row)))
    return cells.part(0, count, len(columns))


def count_off(labels: Ints, counters: Ints, steps: Ints) -> Ints:
    """Gives each record its label's counter, which then goes up by that label's step."""
    out = np.empty(len(labels), np.int64)
    _labels.count_off(labels, counters, steps, out)
    return out
