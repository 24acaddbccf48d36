from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.distributions.base import Distribution, Method, method
from rvgen.distributions.integers.base import MAX_COUNT
from rvgen.distributions.parameters import at_most_one, whole
from rvgen.distributions.supplied.parameters import Listing, probs_listing, weights_listing
from rvgen.distributions.supplied.weights import cumulative_shares, given_weights, shares
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.kernel import _counts
from rvgen.kernel.elementary import log1p
from rvgen.methods import tables
from rvgen.methods.sampler import MAX_COST, SPARE_WORDS, UNIFORMS, Sampler, run_loop
from rvgen.rows.stream import MAX_COLUMNS

# One binomial variate costs about as much as tallying this many trials.
TRIALS_A_BINOMIAL = 10


@dataclass(frozen=True, eq=False)
class Multinomial(Distribution):
    """How many of n independent trials fall in each category: a row of counts.

    Give the categories' --probs or --weights.

    Support: whole numbers from 0 up that sum to n, the number of trials.
    """

    trials: int = whole("Number of trials, up to 1e18.", most=MAX_COUNT)
    probs: Listing = probs_listing()
    weights: Listing = weights_listing()

    positional = ("trials", "probs")
    examples = (
        "--trials 10 --probs 0.5,0.3,0.2 -n 5",
        "--trials 1e9 --weights 1,1,1,1,1,1 -n 3 --seed 1",
    )

    def check(self) -> None:
        at_most_one(self, "probs", "weights")
        if self.probs is None and self.weights is None:
            raise ParameterError("multinomial needs --probs or --weights")
        if not 2 <= self.width <= MAX_COLUMNS:
            raise ParameterError(
                f"multinomial takes 2 to {MAX_COLUMNS:,} --probs or --weights, not {self.width:,}"
            )

    @cached_property
    def _weights(self) -> Array:
        name = "weights" if self.probs is None else "probs"
        return given_weights(f"--{name}", getattr(self, name))

    @property
    def shares(self) -> Floats:
        return shares(self._weights)

    @property
    def dtype(self) -> Literal["int64"]:
        return "int64"

    @property
    def width(self) -> int:
        return len(self._weights)

    def auto_method(self, textbook: bool) -> str:
        if self.trials > MAX_COST:
            return "binomials"
        if textbook:
            return "inverse"
        return "alias" if self.trials <= TRIALS_A_BINOMIAL * (self.width - 1) else "binomials"

    @classmethod
    def auto_help(cls) -> str:
        return (
            "The default: alias for few trials, else binomials;"
            " but inverse, up to its limit, on an LCG or --uniforms."
        )

    def _set_up(self, method: Method) -> Sampler:
        possible = self.shares > 0
        if self.trials and possible.sum() > 1:  # Whole numbers.
            return method.set_up(self)
        row = possible.astype(np.int64) * self.trials
        return Sampler(UNIFORMS.draw, self.width).then(lambda u: np.tile(row, (len(u), 1)))

    @method("binomials", "Each count is binomial, given those before it. Any number of trials.")
    def binomials(self) -> Sampler:
        return conditional_binomials(self.trials, self.shares)

    @method("alias", "Tally up to 1e6 trials, each from Walker's alias table.")
    def alias(self) -> Sampler:
        return self._tally("alias", tables.alias(self.shares))

    @method("inverse", "Tally up to 1e6 trials, each in category j where F(j-1) <= U < F(j).")
    def inverse(self) -> Sampler:
        find = tables.search(cumulative_shares(self._weights))
        return self._tally("inverse", UNIFORMS.then(find))

    def _tally(self, name: str, categories: Sampler) -> Sampler:
        """Counts how often each category comes up in the trials, which take one output each."""
        if self.trials > MAX_COST:
            raise ParameterError(
                f"--method {name} takes up to {MAX_COST:,} --trials, not {self.trials};"
                " binomials takes any"
            )
        trials, width = self.trials, self.width

        def draw(source: Source, count: int) -> Ints:
            drawn = categories.draw(source, count * trials)
            rows = len(drawn) // trials
            cells = drawn[: rows * trials]
            cells += np.repeat(np.arange(0, rows * width, width), trials)
            return np.bincount(cells, minlength=rows * width).reshape(rows, width)

        return Sampler(draw, cost=max(trials, width))


def conditional_binomials(trials: int, probabilities: Floats) -> Sampler:
    """Davis (1993), Comput. Stat. Data Anal. 16: each column takes a binomial part of what is left.

    Large parts are by BTRS: Hoermann (1993), J. Stat. Comput. Simul. 46.
    """
    width = len(probabilities)
    own, rest = probabilities[:-1], np.cumsum(probabilities[:0:-1])[::-1]
    both = own + rest
    p = np.minimum(own, rest) / np.where(both > 0, both, 1.0)
    splits = np.column_stack([p, p / (1 - p), log1p(-p), rest < own])
    # A search takes one word, and rejection two for each of about 1.2 attempts. Rejection
    # starts at a mean of 20, which a part that averages 15 often has.
    words_a_row = width - 1 + 1.5 * np.count_nonzero(trials * both * p > 15)

    def draw(source: Source, count: int) -> Ints:
        out = np.empty((count, width), np.int64)
        window = int(count * words_a_row) + SPARE_WORDS
        made = run_loop(source, window, lambda w: _counts.multinomial(w, out, trials, splits))
        return out[:made]

    return Sampler(draw, cost=width)
