"""The mean and the variance of a law, or why it has none."""

import math
from typing import NamedTuple

import numpy as np

from rvgen.laws.discrete import DiscreteLaw
from rvgen.laws.registry import ScalarLaw


class Moment(NamedTuple):
    value: float | None
    # Why there is no value.
    absence: str = ""


def moments(law: ScalarLaw) -> tuple[Moment, Moment]:
    """The mean and the variance."""
    if isinstance(law, DiscreteLaw) and law.has_labels:
        absent = Moment(None, "does not exist: the values are labels")
        return absent, absent
    is_supposed = not isinstance(law, DiscreteLaw) and law.tail_is_supposed
    caution = ", as far as the formula shows it" if is_supposed else ""
    absent = Moment(None, f"does not exist: the tail is too heavy{caution}")
    if law.tail_index <= 1:
        return absent, absent
    with np.errstate(all="ignore"):
        mean, variance = map(finite, law.moments())
    may_jump = not isinstance(law, DiscreteLaw) and law.jump
    if variance.value == 0 and law.support[0] < law.support[1] and not may_jump:
        variance = Moment(None, "is too small for a double")
    return mean, variance if law.tail_index > 2 else absent


def finite(value: float) -> Moment:
    if math.isfinite(value):
        return Moment(value + 0.0)
    return Moment(None, "is not known" if math.isnan(value) else "is too large for a double")
