from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal

import numpy as np

from rvgen.arrays import Array
from rvgen.distributions.base import Distribution, Method, method
from rvgen.distributions.parameters import Holds, Parameter, at_most_one
from rvgen.distributions.supplied.compound import Compound, PartSampler, quantile_of
from rvgen.distributions.supplied.listed import Listed
from rvgen.distributions.supplied.parameters import Listing, probs_listing, weights_listing
from rvgen.distributions.supplied.reweighting import Part, conditioned
from rvgen.distributions.supplied.weights import given_weights
from rvgen.distributions.univariate import Univariate
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.methods import tables
from rvgen.methods.sampler import Sampler, Transform, attempts


def _as_specs(flag: str, given: Any) -> tuple[Any, ...]:
    if isinstance(given, str | Distribution):
        return (given,)
    if not isinstance(given, Sequence) or not given:
        raise ParameterError(f"{flag} must be a list of distributions or specs, not {given!r}")
    return tuple(given)


@dataclass(frozen=True, eq=False)
class Mixture(Compound):
    """Each value comes from one of several distributions, picked at random.

    Give --of for each part, and --weights or --probs unless they are equally likely. A part is any
    distribution of numbers, a mixture too, or one number, as for a share of zeros. --min and --max
    condition the whole, so a part with less of itself in the range is picked less often.

    Support: that of all the parts. The values are whole numbers if those of every part are.
    """

    of: Sequence[Distribution | str | float] = Parameter(
        "A part, in quotes. Repeatable.", str, _as_specs, "SPEC", repeated=True, holds=Holds.SPEC
    ).field()
    weights: Listing = weights_listing()
    probs: Listing = probs_listing()

    fastest = "composition"
    examples = (
        "--of normal --of 'normal --mean 5' --weights 3,1 -n 5",
        "--of 0 --of 'poisson --mean 4' --probs 30%,70% -n 9",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.dtype, self.leaves  # noqa: B018  # Bad parts are refused now.

    def check(self) -> None:
        at_most_one(self, "weights", "probs")
        object.__setattr__(self, "of", tuple(self.as_part("--of", each) for each in self.of))

    @cached_property
    def parts(self) -> list[Part]:
        """Those whose weight is above 0, each with its probability before --min and --max."""
        flag, odds = ("--weights", self.weights) if self.probs is None else ("--probs", self.probs)
        weights = [1] * len(self.of) if odds is None else given_weights(flag, odds).tolist()
        if len(weights) != len(self.of):
            raise ParameterError(
                f"{flag} must have an entry for each --of: {len(self.of):,}, not {len(weights):,}"
            )
        total = sum(weights)
        return [
            Part(each, Fraction(weight, total))
            for each, weight in zip(self.of, weights, strict=True)
            if weight and isinstance(each, Univariate)
        ]

    @cached_property
    def leaves(self) -> list[Part]:
        """What U1 picks among: the parts of inner mixtures too, all cut to the range."""
        leaves: list[Part] = []
        for each, share in self.parts:
            if isinstance(each, Mixture) and each.invertible:
                leaves += [Part(inner, share * within) for inner, within in each.leaves]
            else:
                leaves.append(Part(each, share))
        if self.is_truncated and self.invertible:
            leaves = conditioned(leaves, *self.support)
        if not leaves:
            raise self._nothing_left()
        return leaves

    def _check_something_left(self) -> None:
        """Only the parts can tell whether a single point holds anything, as `leaves` asks them."""
        if self.support[0] > self.support[1] or not self.invertible:
            super()._check_something_left()

    @cached_property
    def invertible(self) -> bool:
        return all(each.invertible for each, _ in self.parts)

    @cached_property
    def whole_numbers(self) -> bool:  # type: ignore[override]
        return all(each.value_dtype.kind != "f" for each, _ in self.parts)

    @cached_property
    def whole_support(self) -> tuple[float, float]:
        lows, highs = zip(*(each.support for each, _ in self.parts), strict=True)
        return (
            (min(lows), max(highs)) if self.whole_numbers else (float(min(lows)), float(max(highs)))
        )

    @cached_property
    def dtype(self) -> Literal["float64", "int64", "uint64"]:
        if not self.whole_numbers:
            return "float64"
        if all(each.value_dtype.kind == "i" for each, _ in self.parts):
            return "int64"
        if self.whole_support[0] < 0:
            raise ParameterError("no 64-bit type holds both negative parts and parts above 2^63-1")
        return "uint64"

    @property
    def open_below(self) -> bool:
        return any(each.open_below for each, _ in self.leaves)

    def _set_up(self, method: Method) -> Sampler:
        # What share of a sum lies in a range is not known, so values outside are dropped.
        sampler = super()._set_up(method._replace(truncates=self.invertible))
        if method.name == "inverse":
            return replace(sampler, note=getattr(self.inversion, "summary", ""))
        return sampler

    def _invert(self) -> Transform:
        if not self.invertible:
            raise ParameterError(
                "a sum has no quantile function, so a mixture with one cannot be drawn by inversion"
            )
        from rvgen.methods.mixed_quantile import Component, invert_mixture

        smooth, stepped = [], []
        for each, share in self.leaves:
            component = Component(quantile_of(each), float(share), each.support)
            if isinstance(each, Listed):
                stepped.append(component._replace(values=each.outcomes()))
            elif each.whole_numbers or each.support[0] == each.support[1]:
                stepped.append(component)
            else:
                smooth.append(component)
        return invert_mixture(smooth, stepped, self.dtype)

    @method("composition", "U1 picks a part, and U2 its value, by inverse.", truncates=True)
    def composition(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation."""
        parts, shares = zip(*self.leaves, strict=True)
        pick = tables.search(np.array([float(sum) for sum in accumulate(shares)]))
        samplers, dtype = list(map(PartSampler.of, parts)), self.dtype
        takes_zero = np.array([not each.open_below for each in parts])

        def draw(source: Source, count: int) -> Array:
            first, second = attempts(source, count, 2).T
            picks = pick(first)
            if source.may_be_zero:
                kept = (second > 0) | takes_zero[picks]
                picks, second = picks[kept], second[kept]
            values = np.empty(len(picks), dtype)
            for number, sampler in enumerate(samplers):
                if len(places := np.flatnonzero(picks == number)):
                    values[places] = sampler.draw(source, second[places])
            return values

        return Sampler(draw, cost=1 + max(sampler.cost for sampler in samplers))
