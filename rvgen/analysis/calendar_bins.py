"""Bins of dates or times, which follow the calendar and the clock."""

from collections.abc import Sequence

import numpy as np

from rvgen.analysis.axes import Axis, Window, main_range
from rvgen.analysis.bins import suitable_bins
from rvgen.analysis.calendar_steps import as_places, coarsest_unit, spell_moments, step_between
from rvgen.analysis.panels import Histogram, Tally
from rvgen.arrays import Array
from rvgen.columns import Temporal
from rvgen.errors import counted
from rvgen.laws import ScalarLaw


class CalendarBars:
    """Each is named by its start. Without `bins`, there are up to about `room` of them."""

    def __init__(self, ticks: Array, form: Temporal, bins: int | None, room: int) -> None:
        since_first = (ticks - ticks.min()).astype(float)
        low, high = main_range(since_first, Window())
        inside = ticks[(since_first >= low) & (since_first <= high)]
        moments = ticks.view(f"M8[{form.unit}]")
        ends = np.array([inside.min(), inside.max()]).view(moments.dtype)
        most = bins or round(1.25 * suitable_bins(len(ticks), room))
        # Bins finer than the values would be empty by turns.
        self._step = step_between(ends, form, coarsest_unit(moments, form), most)
        self._first, self._last = self._step.bins_of(ends).tolist()
        self._form = form

    def count(self, values: Array, laws: Sequence[ScalarLaw]) -> Histogram:
        """There are no laws, since those of dates are refused."""
        step, form, first, last = self._step, self._form, self._first, self._last
        # The first and the last count are of the values outside the bins.
        bins = step.bins_of(values.view(f"M8[{form.unit}]")).clip(first - 1, last + 1) - (first - 1)
        before, *counts, after = np.bincount(bins, minlength=last - first + 3).tolist()
        starts = step.starts(np.arange(first, last + 2))
        *labels, end = spell_moments(starts, form)
        edges = as_places(starts, form)
        width = counted(step.size, step.noun)
        return Histogram(
            len(values),
            labels,
            np.array(counts),
            edges,
            Axis("", edges[0], edges[-1], form=form),
            before=[Tally(f"before {labels[0]}", before)],
            after=[Tally(f"from {end}", after)],
            bin_width=width if form.offset is None else f"{width}, in UTC",
        )

    def places(self, values: Array) -> Array:
        return values
