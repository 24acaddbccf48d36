"""A sample as a fit sees it: the distinct values, their counts, and the interval of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rvgen.analysis.rounding import Rounding
from rvgen.arrays import Floats, Mask

# A search for a maximum pools neighbouring values if there are more than these.
MOST_SEARCHED = 8192
# A pool holds at most this share of the values that lie further out.
_POOLED_SHARE = 0.005
# No pool spans one of so many of the widest gaps.
_GAPS = 500
# In a cell this narrow beside the spread, the density is level to about 1e-7.
_NARROW = 1e-3


@dataclass(frozen=True)
class Frequencies:
    """The values rise. Each stands for the numbers from its bottom to its top."""

    values: Floats
    counts: Floats
    bottoms: Floats
    tops: Floats

    @classmethod
    def of(cls, values: Floats, counts: Floats, rounding: Rounding) -> "Frequencies":
        return cls(values, counts, *(rounding.cells(values) if rounding else (values, values)))

    @cached_property
    def size(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def shares(self) -> Floats:
        return self.counts / self.size

    @cached_property
    def is_rounded(self) -> bool:
        return bool((self.tops > self.bottoms).any())

    @cached_property
    def quartiles(self) -> Floats:
        return self.values[np.searchsorted(np.cumsum(self.shares), [0.25, 0.5, 0.75])]

    @cached_property
    def is_wide(self) -> Mask:
        """The cells in which a density may change: the coarse, the last, and those by a pole."""
        if not self.is_rounded:
            return np.zeros(len(self.values), bool)
        to_pole = np.minimum(np.abs(self.values), np.abs(self.values - 1))
        scale = np.minimum(to_pole, self.quartiles[2] - self.quartiles[0])
        scale[[0, -1]] = 0
        return np.asarray(self.tops - self.bottoms > _NARROW * scale)

    @cached_property
    def exact(self) -> "Frequencies":
        return Frequencies(self.values, self.counts, self.values, self.values)

    @cached_property
    def pooled(self) -> "Frequencies":
        """A few thousand pools of neighbours, each at its mean. The outermost stay single."""
        length = len(self.values)
        if length <= MOST_SEARCHED:
            return self
        depths = np.exp(np.arange(0, np.log(self.size / 2), _POOLED_SHARE))
        ranks = np.concatenate([depths, self.size - depths])
        by_rank = np.searchsorted(np.cumsum(self.counts), ranks)
        by_gap = np.argpartition(np.diff(self.values), -_GAPS)[-_GAPS:] + 1
        common = np.flatnonzero(self.shares > _POOLED_SHARE / 10)
        starts = np.unique(
            np.concatenate([[0, 1, length - 1], by_rank, by_gap, common, common + 1])
        )
        starts = starts[starts < length]
        counts = np.add.reduceat(self.counts, starts)
        weights = self.counts / np.repeat(counts, np.diff(starts, append=length))
        values, bottoms, tops = (
            np.add.reduceat(weights * each, starts)
            for each in (self.values, self.bottoms, self.tops)
        )
        return Frequencies(values, counts, bottoms, tops)

    def less(self, centre: float) -> "Frequencies":
        return Frequencies(
            self.values - centre, self.counts, self.bottoms - centre, self.tops - centre
        )

    def repeated(self, most: int) -> Floats:
        """Each value as often as it occurs, or in proportion if that would be more than `most`."""
        reached = np.rint(np.cumsum(self.counts) * min(1, most / self.size)).astype(np.int64)
        return np.repeat(self.values, np.diff(reached, prepend=0))
