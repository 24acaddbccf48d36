import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.checks import as_whole, check_range
from rvgen.distributions.base import Distribution, Method, method
from rvgen.distributions.parameters import Holds, Limits, Parameter
from rvgen.distributions.registry import suggest_distribution
from rvgen.distributions.spec import is_number, leading_name, names_a_distribution
from rvgen.distributions.supplied.compound import (
    Compound,
    PartSampler,
    added,
    overflow,
    quantile_of,
)
from rvgen.distributions.univariate import Univariate
from rvgen.engines.base import LAST_UNIFORM, Source
from rvgen.errors import ParameterError, SamplingError, shown
from rvgen.formula.numbers import parse_count
from rvgen.kernel import _compound
from rvgen.methods.sampler import MAX_COST, SPARE_WORDS, Sampler, Transform, attempts

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule

# The usual number of terms is the mean of so many evenly spaced quantiles. Blocks depend on it.
_PROBES = 256


def _only_one(flag: str, given: Any) -> Any:
    """Where an option is repeated the last one counts, but nobody means that here."""
    if isinstance(given, tuple | list) and len(given) != 1:
        raise ParameterError(
            f"a sum takes one {flag}, for all its terms; to add unlike values, use"
            " rvgen table a=... b=... total='= a + b'"
        )
    return given[0] if isinstance(given, tuple | list) else given


@dataclass(frozen=True)
class Sum(Compound):
    """The sum of independent values, whose number may be drawn too: a compound distribution.

    A year's loss is the sum of a Poisson number of claims, say. The sum of no terms is 0. There is
    no method inverse, so --design and --correlate cannot use it.

    Support: that of the terms, added up. Whole numbers stay whole.
    """

    of: Distribution | str = Parameter(
        "The distribution of each term, in quotes.",
        str,
        _only_one,
        "SPEC",
        repeated=True,
        holds=Holds.SPEC,
    ).field()
    terms: int | Distribution | str = Parameter(
        "How many, up to 1e6: a whole number, or a distribution of counts.",
        str,
        lambda _, given: given,
        "N|SPEC",
        holds=Holds.SPEC,
        limits=Limits(whole=True, least=0, most=MAX_COST),
    ).field()

    fastest = "convolution"
    varying = ("terms",)
    examples = (
        "--of 'integer --high 6' --terms 3 -n 5",
        "--of lognormal --terms 'poisson --mean 3' -n 5 --seed 1",
    )

    def check(self) -> None:
        object.__setattr__(self, "of", self.as_part("--of", self.of))
        object.__setattr__(self, "terms", self._checked_terms(self.terms))
        if self.term.dtype == "uint64" or self.term.value_dtype.kind == "u":
            raise ParameterError("a sum of whole numbers takes terms of up to 2^63-1")
        if self.usual_terms > 1 and self.usual_terms * self._term_cost > MAX_COST:
            raise ParameterError(f"a sum of sums may take up to {MAX_COST:,} uniforms a value")

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.supplied.sum_by_row import sum_rule

        return sum_rule(cls(given.of, 1, dialect=given.dialect).term, given.terms)

    def _checked_terms(self, given: Any) -> int | Univariate:
        if isinstance(given, str) and not names_a_distribution(given):
            try:
                given = parse_count(given)
            except ParameterError:
                message = (
                    "--terms must be a whole number from 0 up, or a distribution of counts such as"
                    f" 'poisson --mean 3', not {shown(given)}"
                )
                if not is_number(given):
                    message += f"; {suggest_distribution(leading_name(given))}"
                raise ParameterError(message) from None
        if not isinstance(given, str | Distribution):
            check_range("--terms", number := as_whole("--terms", given), 0, MAX_COST)
            return number
        counts = self.as_part("--terms", given)
        flag = f"--terms {shown(counts.heading)}"
        if counts.value_dtype.kind == "f" or counts.support[0] < 0:
            raise ParameterError(
                f"{flag} must give whole numbers from 0 up, as 'poisson --mean 3' does"
            )
        if not counts.invertible:
            raise ParameterError(f"{flag} has no method inverse; put the inner sum in --of")
        try:
            most = quantile_of(counts)(np.array([LAST_UNIFORM]))[0]
        except SamplingError:
            most = math.inf
        if most > MAX_COST:
            raise ParameterError(
                f"{flag} can pass {MAX_COST:,}, the most terms in a sum; put a --max in its quotes"
            )
        return counts

    @property
    def term(self) -> Univariate:
        assert isinstance(self.of, Univariate)
        return self.of

    @property
    def counts(self) -> int | Univariate:
        assert isinstance(self.terms, int | Univariate)
        return self.terms

    @cached_property
    def usual_terms(self) -> int:
        if isinstance(self.counts, int):
            return self.counts
        probes = quantile_of(self.counts)((np.arange(_PROBES) + 0.5) / _PROBES)
        return -(-sum(probes.tolist()) // _PROBES)

    @property
    def _term_cost(self) -> int:
        return 1 if self.term.invertible else self.term.sampler().cost

    @cached_property
    def whole_numbers(self) -> bool:  # type: ignore[override]
        return self.term.value_dtype.kind != "f"

    @property
    def dtype(self) -> Literal["float64", "int64"]:
        return "int64" if self.whole_numbers else "float64"

    @cached_property
    def whole_support(self) -> tuple[float, float]:
        sizes = (self.counts,) if isinstance(self.counts, int) else self.counts.support
        ends = [size * end if size and end else 0 for size in sizes for end in self.term.support]
        if self.whole_numbers and (min(ends) >= 2**63 or max(ends) < -(2**63)):
            raise ParameterError(str(overflow()))
        return min(ends), max(ends)

    def _check_something_left(self) -> None:
        may_be_empty = isinstance(self.counts, Univariate) and self.counts.support[0] == 0
        if not (may_be_empty and self.support == (0, 0)):
            super()._check_something_left()

    @property
    def invertible(self) -> bool:
        return False

    @classmethod
    def methods(cls) -> dict[str, Method]:
        return {name: each for name, each in super().methods().items() if name != "inverse"}

    def _invert(self) -> Transform:
        raise ParameterError("a sum has no quantile function, so it cannot be drawn by inversion")

    @method("convolution", "U1 gives any drawn number of terms; each next U, by inverse, a term.")
    def convolution(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation."""
        sampler, counts, usual = PartSampler.of(self.term), self.counts, self.usual_terms
        quantile = None if isinstance(counts, int) else quantile_of(counts)

        def draw(source: Source, count: int) -> Array:
            if quantile:
                uniforms, sizes = _dealt(source, count, quantile, usual)
            else:
                rows = attempts(source, count, usual)
                uniforms, sizes = rows.ravel(), np.full(len(rows), usual, np.int64)
            if source.may_be_zero and self.term.open_below:
                kept = added((uniforms == 0).astype(np.int64), sizes) == 0
                uniforms, sizes = uniforms[np.repeat(kept, sizes)], sizes[kept]
            if not len(uniforms):
                return np.zeros(len(sizes), self.dtype)
            sums = added(np.ascontiguousarray(sampler.draw(source, uniforms), self.dtype), sizes)
            # Rounding can carry a value just past an end of the support.
            return sums if self.whole_numbers else sums.clip(*self.whole_support, out=sums)

        return Sampler(draw, cost=max(1, bool(quantile) + usual * sampler.cost))


def _dealt(source: Source, count: int, quantile: Transform, usual: int) -> tuple[Floats, Ints]:
    """The uniforms of the terms of up to `count` sums, and how many each sum has."""
    window, sizes = count * (usual + 1) + SPARE_WORDS, np.empty(count, np.int64)
    while True:
        uniforms = source.peek(window)
        # Which of them begin a sum is not yet known, so each is read as a number of terms.
        counts, terms = np.ascontiguousarray(quantile(uniforms.copy())), np.empty(len(uniforms))
        read, made = _compound.deal(uniforms, counts, terms, sizes)
        if made or len(uniforms) < window:
            source.words(read)
            return terms[: read - made], sizes[:made]
        window = max(window + 1, int(counts[0]) + 1)
