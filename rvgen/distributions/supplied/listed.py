"""What `discrete` and `empirical` share: a list of values, each with a weight."""

import copy
import math
import os
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.columns import Labels
from rvgen.distributions.base import Method
from rvgen.distributions.parameters import flag_for
from rvgen.distributions.reader_keywords import ReaderKeywords
from rvgen.distributions.supplied.values import Values, why_labels
from rvgen.distributions.supplied.weights import cumulative_shares, decimal_shares, shares
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError, shown
from rvgen.input import Dialect, Expected
from rvgen.input.digits import Decimals, over_one_denominator
from rvgen.methods import tables
from rvgen.methods.sampler import Sampler, Transform

if TYPE_CHECKING:
    from rvgen.input.reader import ColumnSource


@dataclass(frozen=True, eq=False)
class Entries:
    values: Values
    # A file's decimals are made whole only for a method that needs it, since that is slow.
    given: "Array | Decimals"

    @classmethod
    def of(cls, values: Values, weights: "Array | Decimals | None" = None) -> Self:
        return cls(values, np.ones(len(values), np.int64) if weights is None else weights)

    @cached_property
    def weights(self) -> Array:
        """Whole numbers: int64 if their sum fits, else Python's."""
        given = self.given
        return over_one_denominator(*given)[0] if isinstance(given, Decimals) else given

    @property
    def possible(self) -> Array:
        return (self.given.digits if isinstance(self.given, Decimals) else self.given) > 0

    @property
    def probabilities(self) -> Floats:
        quick = decimal_shares(self.given) if isinstance(self.given, Decimals) else None
        return shares(self.weights) if quick is None else quick


@dataclass(frozen=True, repr=False, eq=False)
class Listed(Univariate, ReaderKeywords):
    """Samplers draw the numbers themselves, or else indices into `labels`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._take_reader_keywords(has_file=getattr(self, "file", None) is not None)
        self._kept  # noqa: B018  # Bad input is refused now, and a file is read just once.

    def words(self, most: int | None = None) -> list[str]:
        return super().words(most) + (self.dialect.words() if self.dialect and not most else [])

    @abstractmethod
    def _load(self) -> Entries:
        """All the entries, from the parameters or the file."""

    def _read(
        self, file: "str | os.PathLike[str]", *columns: str | int | None, weighted: bool = False
    ) -> "ColumnSource":
        from rvgen.input.data_file import DataFile
        from rvgen.input.reader import read_columns

        expected = Expected([each for each in columns if each is not None], fractions=weighted)
        # Its content tells the format. Raw numbers cannot be asked for, even by the name x.bin.
        source = DataFile(os.fspath(file), "text", dialect=self.dialect or Dialect())
        return read_columns(source, expected, whole=True)

    def _need_file_for(self, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise ParameterError(f"{flag_for(name)} needs --file")

    @cached_property
    def _entries(self) -> Entries:
        return self._load()

    def __getstate__(self) -> dict[str, Any]:
        """The file may be a pipe, or on another machine."""
        return super().__getstate__() | {"_entries": self._entries}

    def _with_range(self, min: float | None, max: float | None) -> Self:
        narrower = copy.copy(self)
        vars(narrower).update(min=min, max=max)
        narrower.__post_init__()
        return narrower

    def _check_something_left(self) -> None:
        values = self._entries.values
        if values.numbers is None:
            problem = "--min and --max need values that are numbers, not labels such as"
            problem += f" {shown(values.first_label())}"
            cause = why_labels(values.texts or ())
            raise ParameterError(f"{problem}; {cause}" if cause else problem)
        if not self._kept.weights.any():
            raise self._nothing_left()

    @cached_property
    def _kept(self) -> Entries:
        """The entries from --min to --max, in their order."""
        values = self._entries.values
        if values.numbers is None or (self.min is None and self.max is None):
            return self._entries
        low = -math.inf if self.min is None else self.min
        high = math.inf if self.max is None else self.max
        if values.numbers.dtype.kind != "f":
            # Comparing with a double would round integers beyond 2^53.
            low = math.ceil(low) if math.isfinite(low) else low
            high = math.floor(high) if math.isfinite(high) else high
        inside = np.flatnonzero((values.numbers >= low) & (values.numbers <= high))
        return Entries(values.take(inside), self._entries.weights[inside])

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        return self._kept.values.groups()

    @cached_property
    def _merged(self) -> Entries:
        """What is kept, with each value once, where it first stands."""
        values = self._kept.values
        firsts, groups = self._groups
        if len(firsts) == len(values):
            return self._kept
        weights = self._kept.weights
        sums = np.zeros(len(firsts), weights.dtype)
        np.add.at(sums, groups, weights)
        return Entries(values.take(firsts), sums)

    def outcomes(self) -> Array:
        """The distinct values from --min to --max, as `sample` gives them, in the order listed."""
        return self._merged.values.decoded.copy()

    def probabilities(self) -> Floats:
        """The probability of each of the `outcomes`."""
        return self._merged.probabilities

    @cached_property
    def whole_support(self) -> tuple[float, float]:
        return _ends(self._entries)

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and greatest values. Labels count from 0."""
        return self.whole_support if self._kept is self._entries else _ends(self._kept)

    @cached_property
    def labels(self) -> Labels | None:
        return self._kept.values.labels

    @property
    def dtype(self) -> Literal["float64", "int64", "uint64"]:
        if self.labels is not None:
            return "int64"
        kind = self._kept.values.decoded.dtype.kind
        if kind == "f":
            return "float64"
        return "uint64" if kind == "u" else "int64"

    def _set_up(self, method: Method) -> Sampler:
        return replace(super()._set_up(method), may_overflow=False)

    def _look_up(self, order: "Ints | None" = None) -> Transform:
        """From places among the kept entries, or in this `order` of them, to what is drawn."""
        drawn: Array | None = order
        if self.labels is None:
            numbers = self._kept.values.decoded
            drawn = numbers if order is None else numbers[order]
        if drawn is None or (drawn.dtype == np.int64 and (drawn == np.arange(len(drawn))).all()):
            return lambda places: places
        # Places are in range, and "clip" is the fastest mode.
        return lambda places: drawn.take(places, mode="clip")

    def _search(self, by_value: bool, closed_right: bool = False) -> Transform:
        values, weights = self._kept.values, self._kept.weights
        order = None
        if by_value and values.numbers is not None:
            order = np.argsort(values.numbers, kind="stable")
            weights = weights[order]
        find = tables.search(cumulative_shares(weights), closed_right=closed_right)
        look_up = self._look_up(order)
        return lambda uniforms: look_up(find(uniforms))


def _ends(entries: Entries) -> tuple[float, float]:
    numbers, possible = entries.values.numbers, entries.possible
    reached = np.flatnonzero(possible) if numbers is None else numbers[possible]
    return reached.min().item(), reached.max().item()
