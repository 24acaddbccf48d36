import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Array, Words
from rvgen.distributions.base import method
from rvgen.distributions.parameters import as_bound, in_order, whole
from rvgen.distributions.univariate import Univariate
from rvgen.engines.base import scale_uniforms
from rvgen.errors import ParameterError
from rvgen.methods.sampler import Sampler, Transform, floors_up_to
from rvgen.methods.variates import integers_up_to

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.methods.tools import Tool

LEAST, MOST = -(2**63), 2**64 - 1
_NEEDS_HIGH = "integer needs --high, its greatest value"


class _NotGiven(int):
    """A default, as against the same number given."""


@dataclass(frozen=True)
class Integer(Univariate):
    """Every whole number from low to high, both included, is equally likely.

    Support: low to high, within the signed or the unsigned 64-bit integers.
    """

    low: int = whole("Least value.", _NotGiven(1), least=LEAST, most=MOST)
    high: int = whole("Greatest value.  [required]", None, least=LEAST, most=MOST)

    fastest = "lemire"
    whole_numbers = True
    varying = ("low", "high")
    examples = ("--high 6 -n 10", "--low 0 --high 2^64-1 -n 4 --seed 1")

    def __post_init__(self) -> None:
        vars(self).update(self.as_meant(vars(self)))
        super().__post_init__()

    @classmethod
    def as_meant(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """With no range to cut, --min and --max can only mean its ends."""
        low = -math.inf if given["min"] is None else as_bound("--min", given["min"])
        high = math.inf if given["max"] is None else as_bound("--max", given["max"])
        meant = dict(given)
        if given["high"] is None and math.isfinite(high):
            meant.update(high=math.floor(high), max=None)
            if isinstance(given["low"], _NotGiven) and math.isfinite(low):
                meant.update(low=math.ceil(low), min=None)
        return meant

    def check(self) -> None:
        if self.high is None:
            raise ParameterError(_NEEDS_HIGH)
        in_order(self, "low", "high")
        if self.low < 0 and self.high >= 2**63:
            raise ParameterError(f"with --low below 0, --high must be below 2^63, not {self.high}")

    @property
    def whole_support(self) -> tuple[int, int]:
        return self.low, self.high

    @property
    def _highest_offset(self) -> int:
        return int(self.support[1] - self.support[0])

    def _from_offsets(self, offsets: Words) -> Array:
        offsets += np.uint64(self.support[0] % 2**64)
        return offsets.view(self.dtype)

    def _invert(self) -> Transform:
        highest = np.array([self._highest_offset], np.uint64)
        return lambda u: self._from_offsets(scale_uniforms(u, highest))

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import SEEDS, RowRule, seeded

        low, high = given.low, given.high
        if high is None:
            raise ParameterError(_NEEDS_HIGH)
        return RowRule(
            SEEDS, lambda seeds: seeded("integer", seeds, low, high, whole=True), low <= high
        )

    def like(self, tool: "Tool") -> Sampler:
        sampler = tool.integers(self._highest_offset + 1).then(self._from_offsets)
        return super().like(tool) if self.is_truncated else sampler

    @method("inverse", "The quantile of U, which is what floor gives.", truncates=True)
    def inverse(self) -> Sampler:
        return self.floor()

    @method("lemire", "Lemire's multiplication with rejection. Unbiased.", truncates=True)
    def lemire(self) -> Sampler:
        """Lemire (2019), "Fast random integer generation in an interval", ACM TOMACS 29(1)."""
        return integers_up_to(self._highest_offset).then(self._from_offsets)

    @method(
        "floor",
        "low + floor(count * U), in exact integers on an LCG. Uneven for huge counts.",
        approximate=True,
        truncates=True,
    )
    def floor(self) -> Sampler:
        return floors_up_to(self._highest_offset).then(self._from_offsets)
