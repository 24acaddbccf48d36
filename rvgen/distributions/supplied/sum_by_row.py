"""The rule of `sum` for a number of terms that changes by row."""

from functools import partial

import numpy as np

from rvgen.arrays import Array, Ints, Words
from rvgen.distributions.by_row import SEEDS, RowRule, row_words
from rvgen.distributions.supplied.compound import added, quantile_of
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError
from rvgen.formula.terms import Draw, Term
from rvgen.methods.sampler import Transform

# About so many terms are drawn at a time, to stay in the cache.
_BATCH = 1 << 15


def sum_rule(term: Univariate, counts: Term) -> RowRule:
    """Term i of a row is the quantile of the uniform of its word i."""
    if not term.invertible:
        raise ParameterError("with --terms by row, --of needs the method inverse, which sums lack")
    whole = term.value_dtype.kind != "f"
    function = partial(_sums, quantile_of(term), np.int64 if whole else np.float64)
    return RowRule(
        SEEDS,
        lambda seeds: Draw((seeds, counts), whole, name="sum", is_costly=True, function=function),
        natural=whole and term.support[0] >= 0,
    )


def _sums(quantile: Transform, dtype: type, seeds: Words, counts: Ints) -> Array:
    seeds, counts = np.broadcast_arrays(seeds.view(np.uint64), counts)
    shape, seeds, counts = seeds.shape, seeds.ravel(), counts.astype(np.int64).ravel()
    sums: Array = np.zeros(len(seeds), dtype)
    ends = np.cumsum(counts)
    starts, first = ends - counts, 0
    while first < len(seeds):
        last = max(first + 1, int(np.searchsorted(ends, starts[first] + _BATCH, "right")))
        rows = slice(first, last)
        indices = np.arange(starts[first] + 1, ends[last - 1] + 1)
        indices -= np.repeat(starts[rows], counts[rows])
        if len(indices):
            words = row_words(np.repeat(seeds[rows], counts[rows]), indices.view(np.uint64))
            uniforms = ((words >> 12).view(np.int64) + 0.5) * 2.0**-52
            sums[rows] = added(np.ascontiguousarray(quantile(uniforms), dtype), counts[rows])
        first = last
    return sums.reshape(shape)
