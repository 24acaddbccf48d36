"""Distributions of one number, all of which can be truncated, and all but a sum inverted."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.checks import show
from rvgen.distributions.base import Distribution, Method, method
from rvgen.distributions.parameters import as_bound, bound, in_order
from rvgen.engines import make_engine
from rvgen.engines.base import Engine, Source
from rvgen.errors import ParameterError, warn
from rvgen.methods.sampler import NONZERO_UNIFORMS, UNIFORMS, Sampler, Transform
from rvgen.rows.stream import Stream, VariateReader

if TYPE_CHECKING:
    from rvgen.rows.designs import Design

# Dropping what falls outside the range is allowed while it keeps this much of a fixed trial run.
TRIAL_VALUES = 2048
LEAST_KEPT = 20
# Where a value takes many uniforms, the trial is cut to about so many, and must keep more of it.
TRIAL_UNIFORMS = 1 << 24
SHORTEST_TRIAL = 32


class EmptyRangeError(ParameterError):
    """--min and --max leave nothing of a distribution."""


@dataclass(frozen=True, repr=False, eq=False)
class Univariate(Distribution, ABC):
    # Whether the support begins just above 0, so that U = 0 has no value and nothing rounds to 0.
    excludes_zero: ClassVar[bool] = False
    whole_numbers: ClassVar[bool] = False

    min: float | None = bound("Condition on values of at least X. Nothing is clipped.")
    max: float | None = bound("Condition on values of at most X.")

    def __post_init__(self) -> None:
        super().__post_init__()
        in_order(self, "min", "max")
        if self.min is not None or self.max is not None:
            self._check_something_left()
            self._warn_of_reach()

    def _warn_of_reach(self) -> None:
        """Other tools' min and max are our --low and --high. Ours only cut what those set."""
        ends = [each for each in fields(self) if each.name in ("low", "high")]
        low, high = self.whole_support
        if not ends:
            return
        is_set = {each.name for each in ends if getattr(self, each.name) != each.default}
        below = "low" not in is_set and self.min is not None and -math.inf < self.min < low
        above = "high" not in is_set and self.max is not None and high < self.max < math.inf
        if below or above:
            first, last = (
                show(e if m is None else m) for e, m in ((low, self.min), (high, self.max))
            )
            meant = f"; for {first} to {last}, give {self.name} --low {first} --high {last}"
            warn(
                f"--min and --max only cut {self.name}, whose values run from {show(low)} to"
                f" {show(high)}{meant}"
            )

    @property
    @abstractmethod
    def whole_support(self) -> tuple[float, float]:
        """The least and greatest values before truncation."""

    @abstractmethod
    def _invert(self) -> Transform:
        """Set up the quantile function on `support`. It may overwrite its argument."""

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and greatest values."""
        low, high = self.whole_support
        if self.min is not None and self.min > low:
            low = self.min if math.isinf(self.min) else self._round_up(self.min)
        if self.max is not None and self.max < high:
            high = self.max if math.isinf(self.max) else -self._round_up(-self.max)
        return low + 0, high + 0

    def _round_up(self, number: float) -> float:
        return math.ceil(number) if self.whole_numbers else float(number)

    @property
    def dtype(self) -> Literal["float64", "int64", "uint64"]:
        if not self.whole_numbers:
            return "float64"
        return "uint64" if 2**63 <= self.support[1] < 2**64 else "int64"

    @property
    def is_truncated(self) -> bool:
        return self.support != self.whole_support

    def truncated(self, min: float | None = None, max: float | None = None) -> Self:
        """This distribution, given that a value lies from `min` to `max`, both included."""
        for flag, end in ("--min", min), ("--max", max):
            if end is not None:
                as_bound(flag, end)
        if min is None or (self.min is not None and self.min > min):
            min = self.min
        if max is None or (self.max is not None and self.max < max):
            max = self.max
        return self._with_range(min, max)

    def _with_range(self, min: float | None, max: float | None) -> Self:
        return replace(self, min=min, max=max)

    def _check_something_left(self) -> None:
        low, high = self.support
        # A range that only touches the end of a density holds nothing of it.
        touches = low == high and not self.whole_numbers and self.is_truncated
        one_point = self.min == self.max and math.isfinite(low)
        if low > high or (touches and not one_point) or (high == 0 and self.excludes_zero):
            raise self._nothing_left()

    def _nothing_left(self) -> ParameterError:
        given = (("--min", self.min), ("--max", self.max))
        asked = " ".join(f"{flag} {show(end)}" for flag, end in given if end is not None)
        first, last = map(show, self.whole_support)
        return EmptyRangeError(
            f"{asked} leaves nothing of {self.name}, whose values run from {first} to {last}"
        )

    @cached_property
    def inversion(self) -> Transform:
        """The quantile function, truncation included, in the sampler's terms (see `decode`)."""
        if self._is_constant:
            return self._constant
        with np.errstate(all="ignore"):
            return self._invert()

    @property
    def invertible(self) -> bool:
        """Whether it has a quantile function. Only a sum has none."""
        return True

    @property
    def open_below(self) -> bool:
        """Whether there is no least value, and so none for U = 0."""
        low = self.support[0]
        return low == -math.inf or (low == 0 and self.excludes_zero)

    @method("inverse", "The quantile of U.", truncates=True)
    def inverse(self) -> Sampler:
        uniforms = NONZERO_UNIFORMS if self.open_below else UNIFORMS

        def draw(source: Source, out: Array) -> Array:
            assert uniforms.draw_into
            u = uniforms.draw_into(source, out)
            if source.is_given and (u < self.least_resolved).any(where=u > 0):
                warn(
                    f"a U below {self.least_resolved:g} is finer than this inversion resolves, so"
                    " its value may be far off; to reach such a tail, give --max"
                )
            return u

        return Sampler.in_place(draw).then(self.inversion)

    @property
    def least_resolved(self) -> float:
        """The least U whose quantile is right. Engines give none so small, but a user may."""
        return 0

    def design_stream(
        self, design: "Design", engine: Engine, method: str, columns: int, first_dimension: int = 0
    ) -> Stream:
        if not self.invertible:
            return super().design_stream(design, engine, method, columns)
        if method not in ("auto", "inverse"):
            raise ParameterError(f"--design draws by inversion; leave out --method {method}")
        if design.begins_at_zero and self.open_below:
            raise ParameterError(
                f"--design {design.name} begins with U = 0, for which {self.name} has no value;"
                " use --design sobol, or --skip 1"
            )
        uniforms = design.engine(engine, self.check_columns(columns), first_dimension)
        return self.stream_on(uniforms, "inverse", columns)

    def auto_method(self, textbook: bool) -> str:
        drops_values = self.is_truncated and not self.methods()[self.fastest].truncates
        return "inverse" if textbook or drops_values else self.fastest

    @classmethod
    def auto_help(cls) -> str:
        if cls.fastest == "inverse":
            return super().auto_help()
        others = "on an LCG or --uniforms"
        if not cls.methods()[cls.fastest].truncates:
            others += ", or with --min or --max"
        return f"The default: {cls.fastest}; but inverse {others}."

    @property
    def _is_constant(self) -> bool:
        return self.labels is None and self.support[0] == self.support[1]

    def _constant(self, uniforms: Floats) -> Array:
        return np.full(len(uniforms), self.support[0], self.dtype)

    def _set_up(self, method: Method) -> Sampler:
        if self._is_constant:
            return UNIFORMS.then(self._constant)
        sampler = method.set_up(self)
        if method.truncates or not self.is_truncated:
            return sampler
        size = max(SHORTEST_TRIAL, min(TRIAL_VALUES, TRIAL_UNIFORMS // sampler.cost))
        trial = VariateReader(sampler, make_engine(seed=0).source()).read(size)
        if (kept := len(self._inside(trial))) >= min(LEAST_KEPT, size // 4):
            return sampler.then(self._inside)
        advice = f"use --method {self.auto_method(False)}" if self.invertible else "widen them"
        raise ParameterError(
            f"--method {method.name} would waste too much work on values outside --min and --max,"
            f" which kept {kept} of {size:,} in a trial; {advice}"
        )

    def _inside(self, values: Array) -> Array:
        low, high = self.support
        inside: Array = values[(values >= low) & (values <= high)]
        return inside
