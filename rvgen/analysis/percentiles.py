"""The parameters at which a family meets an expert's percentiles."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize, special

from rvgen.analysis.candidates import REAL, SHARES, Candidate, shortened
from rvgen.arrays import Floats
from rvgen.checks import as_real, show
from rvgen.errors import InputError, ParameterError, warn

# A percentile is met if it is missed by less than this share of the span of them all.
TOLERANCE = 1e-6
# Of a family on the whole line, only these must be positive, and are sought by their logarithms.
_SPREADS = {"sd", "scale", "df"}


def checked_percentiles(given: Mapping[float, float]) -> tuple[Floats, Floats]:
    """The levels from 0 to 1, and the values, both rising."""
    if not isinstance(given, Mapping) or not given:
        raise ParameterError("--percentiles must map percents to values, such as {10: 5, 90: 20}")
    pairs = sorted((as_real("a percent", p), as_real("a value", x)) for p, x in given.items())
    percents, values = np.array(pairs).T
    if not (percents[0] > 0 and percents[-1] < 100):
        raise ParameterError("--percentiles must have percents above 0 and below 100")
    if percents[-1] < 1:
        example = ",".join(f"{100 * p:.12g}={show(x)}" for p, x in pairs)
        warn(f"--percentiles are in percent, and all are below 1%; did you mean {example}?")
    if not (values[1:] > values[:-1]).all():
        raise ParameterError("--percentiles must have values that rise with the percents")
    return percents / 100, values


def meet(family: Candidate, levels: Floats, values: Floats) -> tuple[list[float], float]:
    """The parameters, and by how much they miss. Too many percentiles are met by least squares."""
    names = family.parameters.split()
    if len(levels) < len(names):
        raise InputError(f"it has {len(names)} parameters, and needs as many percentiles")
    if not family.domain.holds(values) or (family.domain is not REAL and values[0] == 0):
        raise InputError(f"it needs {family.domain.words}".replace("from 0 up", "above 0"))

    def straightened(x: Floats) -> Floats:
        """On a scale without ends, where a miss counts alike for small and large values."""
        if family.domain is REAL:
            return x
        return np.asarray(special.logit(x) if family.domain is SHARES else np.log(x))

    targets = straightened(values)
    span = float(targets[-1] - targets[0]) or (abs(values[0]) if family.domain is REAL else 1.0)
    start = np.array(family.estimate(values, np.full(len(values), 1 / len(values))))
    is_location = [n == "mu" or (family.domain is REAL and n not in _SPREADS) for n in names]

    def misses(numbers: Sequence[float]) -> Floats:
        return (straightened(family.scipy(*numbers).ppf(levels)) - targets) / span

    def moved(steps: Floats) -> list[float]:
        numbers: list[float] = np.where(
            is_location, start + span * steps, start * np.exp(steps)
        ).tolist()
        return numbers

    def residuals(steps: Floats) -> Floats:
        return misses(moved(steps - 1))

    # The search starts at 1, since SciPy takes the steps of its differences in proportion.
    ones, settings = np.ones(len(names)), dict[str, Any](ftol=1e-14, xtol=1e-14, gtol=1e-14)
    steps = (
        optimize.least_squares(residuals, ones, "3-point", diff_step=ones / 1e4, **settings).x - 1
    )
    # What is left of a location of 0 is the search's own error.
    found = [
        0.0 if at and abs(n) < 1e-11 * span else n
        for n, at in zip(moved(steps), is_location, strict=True)
    ]
    if "mode" in names:
        found[1] = min(max(found[1], found[0]), found[2])
    exact = misses(found)
    found = shortened(found, lambda near: bool(np.abs(misses(near) - exact).max() < TOLERANCE / 2))
    return found, float(np.abs(misses(found)).max())
