"""Counts a run's events by drawing them, for a shard or a format that must know their number."""

import math
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from rvgen.arrivals.clock import TIME
from rvgen.errors import ParameterError
from rvgen.rows.pipeline import Rows
from rvgen.rows.sources import MAX_SEQUENTIAL_SKIP, length

if TYPE_CHECKING:
    from rvgen.arrivals.rate import Rate

# Counting so many takes hours.
MAX_COUNTED = 10**12
# So many events show the pace of a run whose gaps are all drawn alike.
_PILOT_EVENTS = 1 << 22
_STEADY_SHARE = 1 / 8
# A forecast must pass a limit by this factor. A run that is nearer is counted up to the limit.
_MARGIN = 2


def count_events(
    rows: Rows,
    rate: "Rate | None",
    until: float,
    count: int | None,
    skip: int,
    shard: tuple[int, int] | None,
) -> int:
    """The events after `skip`, up to `count`. Too many are refused as soon as that is plain."""
    part, parts = shard or (1, 1)

    def check(events: float) -> None:
        events = events if count is None else min(events, count)
        if skip + events * (part - 1) / parts >= MAX_SEQUENTIAL_SKIP + 1:
            raise ParameterError(
                f"--shard {part}/{parts} must draw all the events before its own, and they are more"
                f" than the limit of {MAX_SEQUENTIAL_SKIP:,}"
            )
        if events > MAX_COUNTED:
            raise ParameterError(
                "--shard, npy and parquet count the events first, and they are more than the"
                f" limit of {MAX_COUNTED:,}"
            )

    chunks = rows.map(lambda _, chunk: (length(chunk), chunk[TIME][[0, -1]].tolist()), count, skip)
    total, longest = 0, 0.0
    with closing(chunks):
        if rate and until < math.inf:
            with np.errstate(all="ignore"):
                check(rate.least_integral(until) / _MARGIN - skip)
        for size, (first, last) in chunks:
            total, longest = total + size, max(longest, last - first)
            check(total)
            # Under gaps with no mean, a few chunks take most of the time, and the pace falls.
            is_steady = rate is None and total >= _PILOT_EVENTS and longest < last * _STEADY_SHARE
            if is_steady:
                check((skip + total) * (until / last) / _MARGIN - skip)
    return total
