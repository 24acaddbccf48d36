"""The rule of `discrete` for odds that change by row."""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import add

import numpy as np

from rvgen.distributions.by_row import RowRule, all_of, as_whole
from rvgen.distributions.supplied.values import Values
from rvgen.errors import ParameterError
from rvgen.formula.terms import LookUp, Term, as_double, maximum

# How far from 1 the sum of --probs may be. The excess is for rounding, as in 0.333 + 0.333 + 0.333.
_SLACK = 0.001 + 1e-12
# Each value deepens the term, and costs time in every row.
MAX_VALUES = 100


def discrete_rule(values: Values, odds: Sequence[Term], are_probs: bool) -> RowRule:
    """Inversion. Numbers are taken in rising order, so that they rise with U."""
    numbers, labels = values.numbers, values.labels
    if len(odds) > MAX_VALUES:
        raise ParameterError(f"by row, discrete takes up to {MAX_VALUES} values, not {len(odds):,}")
    if numbers is not None and numbers.dtype.kind == "u":
        raise ParameterError("by row, --values that are whole numbers must be below 2^63")
    order = np.arange(len(odds)) if numbers is None else np.argsort(numbers, kind="stable")
    shares = [odds[at] for at in order]
    if are_probs:
        sums = list(accumulate(shares))
        has_total = abs(sums[-1] - 1) <= _SLACK
    else:
        # As shares of the largest, weights can neither overflow nor underflow.
        largest = reduce(maximum, shares)
        sums = list(accumulate(share / largest for share in shares))
        has_total = largest > 0
    drawn = order if numbers is None or labels is not None else numbers[order]
    whole = drawn.dtype.kind != "f"

    def value(u: Term) -> Term:
        """U times the total is below the total, even when rounded."""
        target = u * sums[-1]
        place = reduce(add, (as_double(each <= target) for each in sums[:-1]), as_double(0))
        return LookUp((as_whole(place),), whole, form=labels, table=drawn)

    agree = all_of(*(share >= 0 for share in shares), has_total)
    return RowRule("uniform", value, agree, labels is None and whole and bool(drawn.min() >= 0))
