"""Dates and times are summarised as microseconds, and spelled as finely as their column needs."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import TICKS, Temporal


class TimeSpelling:
    def __init__(self) -> None:
        self._form = Temporal("date", "D")
        # The coarsest unit in which every value is whole.
        self._unit = "D"

    def microseconds(self, ticks: Array, form: Temporal) -> Array:
        """Converts some of the column's values, and notes how fine they are."""
        self._form, microseconds = form, ticks * form.tick
        finer = (unit for unit, tick in TICKS.items() if tick <= TICKS[self._unit])
        self._unit = next(unit for unit in finer if not (microseconds % TICKS[unit]).any())
        return microseconds

    @property
    def form(self) -> Temporal:
        """Datetimes that are all midnights, with no offset, are dates."""
        if self._unit != "D":
            return self._form._replace(unit=self._unit)
        if self._form.kind != "time" and self._form.offset is None:
            return Temporal("date", "D")
        return self._form._replace(unit="s")

    @property
    def spread_unit(self) -> int:
        """A day for dates, and otherwise a second."""
        return TICKS["D" if self.form.kind == "date" else "s"]

    def spell(
        self, microseconds: float | Fraction, rounding: Callable[[Fraction], int] = round
    ) -> str:
        """In ISO 8601. What lies beyond the day, or the years 1 to 9999, is moved to their end."""
        form = self.form
        least, most = form._replace(offset=None).limits
        ticks = min(max(rounding(Fraction(microseconds) / form.tick), least), most)
        text = str(np.datetime64(ticks, form.unit))  # type: ignore[call-overload]
        if form.kind == "time":
            return text.partition("T")[2]
        return text if form.offset is None else f"{text}Z"
