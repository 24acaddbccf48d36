import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Ints
from rvgen.checks import has_own_index
from rvgen.distributions.base import method
from rvgen.distributions.parameters import at_most_one, choice, whole
from rvgen.distributions.supplied.listed import Entries, Listed
from rvgen.distributions.supplied.parameters import (
    Listing,
    listing,
    path,
    probs_listing,
    table_column,
    text_switch,
    weights_listing,
)
from rvgen.distributions.supplied.values import Values, given_values
from rvgen.distributions.supplied.weights import given_weights
from rvgen.errors import ParameterError, shown, warn
from rvgen.methods import tables
from rvgen.methods.sampler import UNIFORMS, Sampler, Transform

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule

_ODDS = ("probs", "weights", "cdf")


@dataclass(frozen=True, eq=False)
class Discrete(Listed):
    """Your own values, numbers or labels, each with its probability.

    List them with --values, and give --probs, --weights or --cdf unless they are equally likely.
    Or read both from a --file. A value that is listed twice has the sum of its weights.

    Support: the values whose weight is above 0. They come out as typed, but for a file's
    numbers such as $1,200 or 5%, which become 1200 and 0.05 unless --as-text is given.
    """

    values: Listing = listing(
        "Numbers or labels. Put double quotes round a label with a comma.  [default: 0,1,2...]",
        "A,B,...",
    )
    probs: Listing = probs_listing()
    weights: Listing = weights_listing()
    cdf: Listing = listing("Cumulative probabilities, up to 1.", "F,F,...")
    file: str | os.PathLike[str] | None = path(
        "A table of values and weights; - is stdin. A single column has equal weights."
    )
    value_column: str | int | None = table_column("The file's values.")
    weight_column: str | int | None = table_column("The file's weights.")
    as_text: bool = text_switch()
    closed: str = choice(
        "For the method inverse: right picks value j where F(j-1) < U <= F(j).", ("left", "right")
    )
    table_size: int = whole(
        "Slots for the method table.",
        tables.DEFAULT_TABLE_SIZE,
        least=1,
        most=tables.MAX_TABLE_SIZE,
    )

    fastest = "alias"
    varying = ("probs", "weights")
    positional = ("values",)
    examples = (
        "--values heads,tails -n 5",
        "--values 2,4,7 --probs 0.3,1/2,20% -n 10 --seed 1",
        "--values '\"Paris, Texas\",Rome' --weights 1,99 -n 5 -f csv",
    )

    def __post_init__(self) -> None:
        odds = [each for each in (self.probs, self.weights, self.cdf) if each is not None]
        if self.values is None and odds and has_own_index(odds[0]):
            warn("the series' index is not used, so 0, 1, ... are drawn; give values=series.index")
        elif not odds and has_own_index(self.values):
            warn(
                "the series' index is not used, so its numbers are drawn, all equally likely; for"
                " counts give values=series.index, weights=series, and else series.to_numpy()"
            )
        super().__post_init__()

    def check(self) -> None:
        at_most_one(self, "file", *_ODDS)
        at_most_one(self, "file", "values")
        if self.file is None:
            self._need_file_for("value_column", "weight_column")
            if all(getattr(self, name) is None for name in ("values", *_ODDS)):
                raise ParameterError("discrete needs --values, --probs, --weights, --cdf or --file")

    def _load(self) -> Entries:
        if self.file is not None:
            from rvgen.distributions.supplied.files import read_weighted

            columns = self.value_column, self.weight_column
            source = self._read(self.file, *columns, weighted=self.weight_column is not None)
            return Entries.of(*read_weighted(source, *columns, self.as_text))
        name, values = _listed_values(self)
        weights = given_weights(f"--{name}", getattr(self, name)) if name else None
        return Entries.of(values, weights)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.supplied.discrete_by_row import discrete_rule

        at_most_one(given, "file", *_ODDS)
        Listed._need_file_for(given, "value_column", "weight_column")
        if given.closed != "left" or given.table_size.number != tables.DEFAULT_TABLE_SIZE:
            raise ParameterError("--closed and --table-size need odds that are fixed")
        name, values = _listed_values(given)
        return discrete_rule(values, given.probs or given.weights, are_probs=name == "probs")

    def slot_counts(self) -> Ints:
        """How many slots the method `table` gives to each of the `outcomes`."""
        return tables.slot_counts(self._merged.weights, self.table_size)

    def _invert(self) -> Transform:
        """Quantiles and copulas need numbers to rise with U, however they were listed."""
        return self._search(by_value=True, closed_right=self.closed == "right")

    @method("inverse", "Value j, in the order listed, where F(j-1) <= U < F(j).", truncates=True)
    def inverse(self) -> Sampler:
        return UNIFORMS.then(self._search(by_value=False, closed_right=self.closed == "right"))

    @method("alias", "Walker's alias table: one look-up a value.", truncates=True)
    def alias(self) -> Sampler:
        return tables.alias(self._kept.probabilities).then(self._look_up())

    @method(
        "table",
        "Slot floor(M * U) of M = --table-size slots, shared out by largest remainder.",
        approximate=True,
        truncates=True,
    )
    def table(self) -> Sampler:
        values, weights = self._merged.values, self._merged.weights

        def describe(missed: Ints) -> str:
            return tables.name_some(missed, lambda index: shown(values.text(index)))

        slots = tables.slots(weights, self.table_size, describe)
        return slots.then(self._look_up(self._groups[0]))


def _listed_values(given: Any) -> tuple[str | None, Values]:
    """The name of the parameter that has the odds, if any, and the values."""
    name = next((name for name in _ODDS if getattr(given, name) is not None), None)
    odds = getattr(given, name or "values")
    items = np.arange(len(odds)) if given.values is None else given.values
    if len(items) != len(odds):
        raise ParameterError(
            f"--values and --{name} must have as many entries as each other,"
            f" not {len(items):,} and {len(odds):,}"
        )
    return name, given_values(items, given.as_text)
