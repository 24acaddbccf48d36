"""Equally likely dates or times, a step apart."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import TICKS, Column, Temporal, coarsest_unit
from rvgen.distributions.base import Distribution, method
from rvgen.distributions.integers.integer import Integer
from rvgen.distributions.parameters import Parameter
from rvgen.engines.base import Engine
from rvgen.errors import ParameterError
from rvgen.formula import dates
from rvgen.formula.dates import MICROSECOND, iso_text, microseconds, offset_minutes
from rvgen.methods.sampler import Sampler, Transform
from rvgen.output.date_pattern import DatePattern
from rvgen.rows.stream import Stream

if TYPE_CHECKING:
    from rvgen.rows.designs import Design

# ISO 8601, or a value of Python's, NumPy's or pandas'. It is kept as Python's.
End: TypeAlias = str | date | time | np.datetime64

STEP_HELP = "Between the values, as 15m or 1ms.  [default: 1s, or finer if an end is]"


def _parameter(
    help: str,
    parse: Callable[[str], Any],
    as_text: Callable[[Any], str],
    metavar: str,
    aliases: tuple[str, ...] = (),
) -> Parameter:
    """Python's values are checked by way of their text, so that one rule serves both."""

    def check(flag: str, value: Any) -> Any:
        try:
            return parse(value if isinstance(value, str) else as_text(value))
        except ParameterError as error:
            raise ParameterError(f"{flag} {error}") from None

    return Parameter(help, parse, check, metavar, aliases, as_text)


def _duration(value: object) -> str:
    """NumPy's own text, such as "15 minutes", will do."""
    return dates.spell_duration(value) if isinstance(value, timedelta) else str(value)


def end(help: str, parse: Callable[[str], Any], metavar: str, *aliases: str) -> Parameter:
    return _parameter(help, parse, iso_text, metavar, aliases)


def step(help: str) -> Any:
    return _parameter(help, dates.parse_duration, _duration, "DURATION").field(None)


def pattern(example: str) -> Any:
    def check(flag: str, value: Any) -> str:
        if not isinstance(value, str) or re.search("[\0\n\r\ud800-\udfff]", value):
            raise ParameterError(
                f"{flag} must be one line of text such as {example}, not {value!r}"
            )
        return value

    help = f"strftime's numeric codes, such as {example}.  [default: ISO 8601]"
    return Parameter(help, str, check, "CODES").field(None)


@dataclass(frozen=True, repr=False, eq=False)
class Timeline(Distribution):
    """low + k step, where k is drawn as `integer` draws it."""

    kind: ClassVar[Literal["date", "time", "datetime"]]
    fastest = "lemire"

    if TYPE_CHECKING:
        low: Any
        high: Any
        step: Any
        pattern: str | None

    @property
    def _ends(self) -> tuple[Any, Any]:
        return self.low, self.high

    def check(self) -> None:
        low, high = self._ends
        for flag, value in (("--low", low), ("--high", high)):
            if (offset_minutes(value) is None) != (offset_minutes(low) is None):
                raise ParameterError("give --low and --high both an offset, or neither")
            if self.kind == "time" and value.tzinfo is not None:
                raise ParameterError(f"{flag} has an offset, which needs a date; use datetime")
        if microseconds(low) > microseconds(high):
            message = f"--low {iso_text(low)} is after --high {iso_text(high)}"
            if self.kind == "time":
                message += "; to pass midnight, use datetime over two days, with --pattern %T"
            raise ParameterError(message)
        if self.step is not None and not self.step:
            raise ParameterError("--step must be above 0")
        if self.kind == "date" and self._step % TICKS["D"]:
            raise ParameterError(
                f"--step {_duration(self.step)} is not whole days; use datetime for finer steps"
            )
        if self.ticks[-1] > self.form.limits[1]:
            raise ParameterError("--high is after the year 9999 on the clock of --low")
        DatePattern(self.form)

    @property
    def _step(self) -> int:
        """In microseconds. By default it is the unit that the ends need."""
        if self.step is not None:
            return int(self.step // MICROSECOND)
        return TICKS[coarsest_unit(self.kind, *map(microseconds, self._ends))]

    @cached_property
    def form(self) -> Temporal:
        unit = coarsest_unit(self.kind, microseconds(self.low), self._step)
        return Temporal(self.kind, unit, offset_minutes(self.low), self.pattern)

    @property
    def dtype(self) -> str:
        return "int64"

    def output_column(self, name: str) -> Column:
        return Column(name, self.dtype, form=self.form)

    @cached_property
    def ticks(self) -> range:
        """All its values, as its samplers draw them."""
        low, high = (microseconds(each) // self.form.tick for each in self._ends)
        return range(low, high + 1, self._step // self.form.tick)

    @cached_property
    def _steps(self) -> Integer:
        return Integer(0, len(self.ticks) - 1)

    def _from_steps(self, steps: Array) -> Array:
        steps *= self.ticks.step
        steps += self.ticks.start
        return steps

    @property
    def inversion(self) -> Transform:
        return lambda uniforms: self._from_steps(self._steps.inversion(uniforms))

    @method("inverse", "low + floor(count * U) steps.")
    def inverse(self) -> Sampler:
        return self._steps.sampler("inverse").then(self._from_steps)

    @method("lemire", "Lemire's multiplication with rejection. Unbiased.")
    def lemire(self) -> Sampler:
        return self._steps.sampler("lemire").then(self._from_steps)

    def auto_method(self, textbook: bool) -> str:
        return "inverse" if textbook else self.fastest

    @classmethod
    def auto_help(cls) -> str:
        return Integer.auto_help()

    def design_stream(
        self, design: "Design", engine: Engine, method: str, columns: int, first_dimension: int = 0
    ) -> Stream:
        steps = self._steps.design_stream(design, engine, method, columns, first_dimension)
        return steps._replace(sampler=steps.sampler.then(self._from_steps))
