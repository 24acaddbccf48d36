import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats, Ints
from rvgen.checks import show
from rvgen.distributions.base import method
from rvgen.distributions.integers.base import MAX_COUNT, Count
from rvgen.distributions.integers.saddle_point import centre_of, log_cell, log_of_fraction
from rvgen.distributions.parameters import non_negative, whole
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.kernel import _counts
from rvgen.methods import tables
from rvgen.methods.sampler import MAX_COST, SPARE_WORDS, Sampler, run_loop

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule


@dataclass(frozen=True)
class Poisson(Count):
    """Events in a unit of time at a constant rate: P(k) = mean^k exp(-mean) / k!.

    Support: 0, 1, 2, ...
    """

    mean: float = non_negative(
        "Mean and variance, up to 1e18.", most=MAX_COUNT, aliases=("--rate", "--lambda")
    )
    table_size: int = whole(
        "Slots for --method table.", tables.DEFAULT_TABLE_SIZE, least=1, most=tables.MAX_TABLE_SIZE
    )

    varying = ("mean", "table_size")
    positional = ("mean",)
    examples = (
        "--mean 5 -n 10",
        "--mean 2 --method arrivals -n 10 --seed 1",
        "--mean 5 --max 8 --method table -n 10",
    )

    @property
    def whole_support(self) -> tuple[float, float]:
        return 0, math.inf if self.mean else 0

    @property
    def mode(self) -> int:
        return math.floor(self.mean)

    def log_mass(self, offsets: Floats) -> Floats:
        mean = Fraction(self.mean)
        centre = centre_of(mean, self.bounds)
        return log_cell(self.peak, centre, offsets) + offsets * log_of_fraction(mean / centre)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import SEEDS, RowRule, seeded

        return RowRule(
            SEEDS, lambda seeds: seeded("poisson", seeds, given.mean, whole=True), natural=True
        )

    @method("arrivals", "How many gaps -ln(U)/mean fit in time 1, for a mean of up to 1e6.")
    def arrivals(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation, chapter X."""
        if self.mean > MAX_COST:
            raise ParameterError(
                f"--method arrivals needs a --mean of up to {MAX_COST:,}, not {show(self.mean)};"
                " rejection takes any"
            )

        def draw(source: Source, count: int) -> Ints:
            out = np.empty(count, np.int64)
            # The words expected, and four standard deviations more.
            window = int(count * (self.mean + 1) + 4 * math.sqrt(count * self.mean)) + SPARE_WORDS
            return out[: run_loop(source, window, lambda w: _counts.arrivals(w, out, self.mean))]

        return Sampler(draw, cost=min(math.ceil(self.mean) + 1, MAX_COST))

    @method(
        "table",
        "Slot floor(M * U) of M = --table-size, shared out by largest remainder.",
        approximate=True,
        truncates=True,
    )
    def table(self) -> Sampler:
        weights, first = self.tabulate("table")
        return tables.slots(weights, self.table_size, self._name_tails, first)

    def slot_counts(self) -> tuple[Ints, Ints]:
        """The values that get slots under `--method table`, and how many each gets."""
        weights, first = self.tabulate("table")
        counts = tables.slot_counts(weights, self.table_size)
        kept = np.flatnonzero(counts)
        return kept + first, counts[kept]

    def _name_tails(self, missed: Ints) -> str:
        lower, upper = missed[missed < self.peak], missed[missed >= self.peak]
        tails = [f"up to {lower[-1]}"] if len(lower) else []
        tails += [f"from {upper[0]} up"] if len(upper) else []
        return "values " + " and ".join(tails)
