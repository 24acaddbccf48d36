"""`rvgen.law`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from rvgen.arrays import Array
from rvgen.distributions.base import Distribution
from rvgen.distributions.spec import as_distribution
from rvgen.errors import ParameterError
from rvgen.laws import law_of
from rvgen.laws.continuous import ContinuousLaw
from rvgen.laws.discrete import DiscreteLaw
from rvgen.laws.moments import Moment, moments


class Law:
    """Each function takes a number and gives one, or takes an array and gives one of its shape."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        self._law = law_of(distribution)
        self._has_labels = isinstance(self._law, DiscreteLaw) and self._law.has_labels

    def __repr__(self) -> str:
        return f"law({self.distribution.heading!r})"

    def __reduce__(self) -> tuple[type["Law"], tuple[Distribution]]:
        """The rest holds closures, and can be worked out again."""
        return Law, (self.distribution,)

    def pdf(self, x: Any) -> Any:
        """The density, or for a discrete distribution P(X = x)."""
        if self._has_labels:
            return _each(self._law.pdf, np.asarray(x, str).astype(object))
        return _each(self._law.pdf, self._numbers(x, isinstance(self._law, DiscreteLaw)))

    def cdf(self, x: Any) -> Any:
        """P(X <= x)."""
        return _each(self._law.cdf_of_values, self._numbers(x))

    def quantile(self, level: Any) -> Any:
        """The least x whose CDF reaches the level."""
        levels = self._numbers(level)
        if ((levels < 0) | (levels > 1)).any():
            raise ParameterError(f"a quantile's level must be from 0 to 1, not {level!r}")

        def find(levels: Array) -> Array:
            found = self._law.quantile(levels)
            found[levels == 0], found[levels == 1] = self._law.support
            return found if isinstance(self._law, ContinuousLaw) else np.array(found.tolist())

        return _each(find, levels)

    @property
    def mean(self) -> float | None:
        """None if there is none, or it is not known or fits no double. `describe` says which."""
        return self._moments[0].value

    @property
    def variance(self) -> float | None:
        return self._moments[1].value

    @cached_property
    def _moments(self) -> tuple[Moment, Moment]:
        return moments(self._law)

    def _numbers(self, given: Any, keep_whole: bool = False) -> Array:
        if self._has_labels:
            raise ParameterError("labels have no order, and so no CDF and no quantiles; use pdf")
        values = np.asarray(given)
        if values.dtype.kind not in "biuf" or np.isnan(values).any():
            raise ParameterError(f"a law takes numbers, not {given!r}")
        kind = values.dtype.kind if keep_whole and values.dtype.kind in "iu" else "f"
        return values.astype(f"{kind}8")


def law(distribution: Distribution | str) -> Law:
    """The pdf, cdf, quantile, mean and variance of a distribution of one number, or of its spec."""
    return Law(as_distribution(distribution))


def _each(function: Callable[[Array], Array], given: Array) -> Any:
    with np.errstate(all="ignore"):
        found = function(given.ravel()) if given.size else np.empty(0)
    return found.reshape(given.shape) if given.ndim else found.tolist()[0]
