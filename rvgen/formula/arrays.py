"""The operations on arrays for which neither NumPy nor the kernel has a function as it stands.

Whole numbers are int64, or Python's own where that would not hold them.
"""

from typing import Any

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Mask
from rvgen.kernel import elementary

# This is under 2^63 by far more than an estimate in doubles can be out.
SURELY_INT64 = 2.0**62


def power(base: Any, exponent: Any) -> Any:
    if np.result_type(base).kind != "f":
        return base**exponent  # Whole numbers.
    if np.size(exponent) == 1 and exponent == 2:
        return base * base
    return elementary.power(base, exponent)


def is_positive(x: Floats) -> Floats:
    """1 or 0, and NaN for NaN."""
    return np.heaviside(x, 0.0)


def is_nonnegative(x: Floats) -> Floats:
    return np.heaviside(x, 1.0)


def choose(condition: Floats, a: Floats, b: Floats) -> Floats:
    return np.where(condition == 1, a, np.where(condition == 0, b, np.nan))


def is_zero(x: Array) -> Mask:
    return np.asarray(x == 0)


def is_nonzero(x: Array) -> Mask:
    return np.asarray(x != 0)


def sign(x: Array) -> Ints:
    return (x > 0).astype(np.int64) - (x < 0)


def floor(x: Any) -> Any:
    return np.floor(x) if np.result_type(x).kind == "f" else x


def ceil(x: Array) -> Array:
    return np.ceil(x) if x.dtype == float else x


def rounded(values: Array, places: int) -> Array:
    """The nearest decimal to the exact value, as --decimals writes it. Halves go to even."""
    if values.dtype != float:
        return values if places >= 0 else _each(round, values, places)
    unit = float(10 ** abs(places))
    scaled = values * unit if places >= 0 else values / unit
    nearest = np.rint(scaled)
    result: Floats = nearest / unit if places >= 0 else nearest * unit
    if places:
        # Rounding in the scaling may have made a half, or lost the units.
        doubtful = (np.abs(scaled - nearest) == 0.5) | (np.abs(scaled) >= 2.0**52)
        result[doubtful] = [round(each, places) for each in values[doubtful].tolist()]
    return result


def as_whole(values: Array) -> Array:
    """From doubles that are finite and have no fraction."""
    if values.dtype != float:
        return values
    if np.abs(values).max() < SURELY_INT64:
        return values.astype(np.int64)
    return _each(int, values)


def shifted_down(values: Array, first: Array) -> Array:
    """Each value moves one place on along the last axis, and `first` takes the first place."""
    return np.concatenate([first, values[..., :-1]], axis=-1)


# These take an array with a row for each column of a group.


def total(group: Array) -> Array:
    """Added from left to right, where NumPy's sum would choose an order of its own."""
    return np.asarray(np.add.accumulate(group, axis=0)[-1])


def mean(group: Floats) -> Floats:
    means: Floats = total(group) / len(group)
    return means


def standard_deviation(group: Floats) -> Floats:
    deviations = group - mean(group)
    return np.asarray(np.sqrt(total(deviations * deviations) / (len(group) - 1)))


def median(group: Floats) -> Floats:
    ordered = np.sort(group, axis=0)
    low, high = ordered[(len(group) - 1) // 2], ordered[len(group) // 2]
    # Halves cannot overflow, but lose a digit of the tiniest numbers.
    middle: Floats = np.where(np.isfinite(low + high), (low + high) / 2, low / 2 + high / 2)
    return middle


def count_distinct(group: Array) -> Ints:
    ordered = np.sort(group, axis=0)
    return np.asarray(1 + np.count_nonzero(ordered[1:] != ordered[:-1], axis=0), np.int64)


# These take days since 1970-01-01, which was a Thursday.


def year(days: Ints) -> Ints:
    return days.astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970


def month(days: Ints) -> Ints:
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64) % 12 + 1


def day_of_month(days: Ints) -> Ints:
    return days - days.astype("M8[D]").astype("M8[M]").astype("M8[D]").astype(np.int64) + 1


def weekday(days: Ints) -> Ints:
    return (days + 3) % 7 + 1


def hour(seconds: Ints) -> Ints:
    return seconds % 86_400 // 3600


def _each(function: Any, values: Array, *more: int) -> Array:
    results = [function(each, *more) for each in values.ravel().tolist()]
    return np.array(results, object).reshape(values.shape)
