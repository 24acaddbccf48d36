"""A family's likelihood for exact or rounded values, its maximum, and the standard errors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from rvgen.analysis.candidates import Candidate, Member
from rvgen.analysis.estimators import LARGEST_DF, binomial_errors
from rvgen.analysis.frequencies import Frequencies
from rvgen.analysis.newton import Surface
from rvgen.arrays import Floats

# A difference of tails that is smaller than this share of them has lost digits, and shows that
# the density is level there.
_LEVEL = 1e-5
_LEAST_CHANCE = 1e-300


def log_likelihood(family: Candidate, sample: Frequencies, numbers: Sequence[float]) -> float:
    """A rounded value counts with the probability of its interval, over the interval's width.

    That is the mean density there, so that the figure hardly moves with fine rounding.
    """
    return float(_terms(family, sample, numbers) @ sample.counts)


def estimate(family: Candidate, sample: Frequencies) -> list[float]:
    """The parameters of greatest likelihood."""
    # With no more cells than parameters, the likelihood of intervals has no single maximum.
    if sample.is_rounded and len(sample.values) > len(family.parameters.split()):
        return _searched(family, sample, _start_for_rounded(family, sample.pooled))
    inside = sample.values
    if not family.domain.holds(inside):
        bottoms, tops = _within_domain(family, sample)
        inside = np.where(
            tops - bottoms < sample.tops - sample.bottoms, (bottoms + tops) / 2, inside
        )
    start = list(family.estimate(inside, sample.shares))
    return _searched(family, sample, start) if family.needs_search else start


def standard_errors(
    family: Candidate, sample: Frequencies, numbers: Sequence[float]
) -> dict[str, float | None]:
    """From the observed information. None where that does not apply, as at an end of a range."""
    errors: dict[str, float | None] = dict.fromkeys(family.parameters.split())
    if family.name == "binomial":
        return errors | binomial_errors(sample.values, sample.counts, *numbers)
    chart = _Chart(family, sample.pooled, numbers)
    if not chart.free:
        return errors
    if family.has_cusp:
        # The curvature in the location is all at the cusp, so the scores stand in for it.
        of_scale = _Chart(family, sample.pooled, numbers, held=["loc"]).variances()
        of_location = _Chart(family, sample.pooled, numbers, held=["scale"]).variances(
            by_scores=True
        )
        variances = np.append(of_location, of_scale)
    else:
        variances = chart.variances()
    found = np.sqrt(variances / sample.size) * chart.slopes()
    pairs = zip(chart.free, found.tolist(), strict=True)
    return errors | {name: error for name, error in pairs if 0 < error < math.inf}


def _terms(family: Candidate, sample: Frequencies, numbers: Sequence[Any]) -> Floats:
    """Each value's log-likelihood. Parameters that are columns give a row for each."""
    member, wide = family.scipy(*numbers), sample.is_wide
    logs = member.log_density(sample.values)
    if wide.any():
        logs[..., wide] = _log_mean_densities(member, family, sample, logs[..., wide])
    return logs


def _log_mean_densities(
    member: Member, family: Candidate, sample: Frequencies, at_values: Floats
) -> Floats:
    """Of the wide cells. Each is measured from its nearer tail, which keeps the digits."""
    bottoms, tops = sample.bottoms[sample.is_wide], sample.tops[sample.is_wide]
    edges = np.stack([bottoms, tops], axis=-1)
    log_widths = np.log(tops - bottoms)
    middle = np.searchsorted(bottoms, sample.quartiles[1])
    tails = np.concatenate(
        [
            _tails(member, family, edges[:middle].ravel(), is_upper=False),
            _tails(member, family, edges[middle:].ravel(), is_upper=True),
        ],
        axis=-1,
    )
    at_bottoms, at_tops = tails[..., ::2], tails[..., 1::2]
    chances = np.abs(at_tops - at_bottoms)
    has_digits = chances > np.maximum(_LEVEL * np.maximum(at_bottoms, at_tops), _LEAST_CHANCE)
    return np.where(has_digits, np.log(chances), np.minimum(at_values + log_widths, 0)) - log_widths


def _tails(member: Member, family: Candidate, edges: Floats, is_upper: bool) -> Floats:
    tail = member.sf if is_upper else member.cdf
    if not family.domain.whole:
        return tail(edges)
    # A count that lies halfway is shared by the two cells.
    return (tail(np.ceil(edges) - 1) + tail(np.floor(edges))) / 2


def _within_domain(family: Candidate, sample: Frequencies) -> tuple[Floats, Floats]:
    low, high = family.domain.low, family.domain.high
    return sample.bottoms.clip(low, high), sample.tops.clip(low, high)


def _start_for_rounded(family: Candidate, sample: Frequencies) -> list[float]:
    """The estimate for exact values, from two points inside each cell."""
    bottoms, tops = _within_domain(family, sample)
    quarters = (tops - bottoms) / 4
    points = np.stack([bottoms + quarters, tops - quarters], axis=-1).ravel()
    return list(family.estimate(points, np.repeat(sample.shares / 2, 2)))


def _searched(family: Candidate, sample: Frequencies, start: Sequence[float]) -> list[float]:
    chart = _Chart(family, sample.pooled, start)
    found = chart.numbers(chart.surface.summit(chart.origin) if chart.free else chart.origin)
    if family.name == "t" and found[0] > LARGEST_DF:
        return _searched(family, sample, [LARGEST_DF, *found[1:]])
    return found


class _Chart:
    """Coordinates without bounds for the parameters that vary smoothly, with `start` at 0."""

    def __init__(
        self,
        family: Candidate,
        sample: Frequencies,
        start: Sequence[float],
        held: Sequence[str] = (),
    ) -> None:
        self._family, self._start = family, family.named(start)
        held = [*held, *family.ends]
        if family.name == "t" and start[0] >= LARGEST_DF:
            held.append("df")
        self.free = [name for name in self._start if name not in held]
        self.origin = np.zeros(len(self.free))
        # A small step in a location far from 0 would be rounded.
        self._centred = family.location if family.domain.low == -math.inf else None
        self._centre = self._start[self._centred] if self._centred else 0.0
        self._sample = sample.less(self._centre) if self._centred else sample
        # The scale is the last parameter.
        self._scale = start[-1]
        self.surface = Surface(self._terms, sample.shares)

    def numbers(self, point: Floats) -> list[float]:
        named = self._family.named([float(number) for number in self._centred_numbers(point)])
        if self._centred:
            named[self._centred] += self._centre
        return list(named.values())

    def slopes(self) -> Floats:
        """How fast each free parameter changes with its coordinate, at the origin."""
        step = 1e-5
        rises = [self._moved(name, step) - self._moved(name, -step) for name in self.free]
        return np.asarray(np.divide(rises, 2 * step))

    def variances(self, by_scores: bool = False) -> Floats:
        return self.surface.variances(self.origin, by_scores)

    def _terms(self, points: Floats) -> Floats:
        return _terms(self._family, self._sample, self._centred_numbers(points.T[..., None]))

    def _centred_numbers(self, coordinates: Floats) -> Sequence[Any]:
        steps = dict(zip(self.free, coordinates, strict=True))
        numbers = [self._moved(name, steps.get(name, 0.0)) for name in self._start]
        if self._family.place_ends and self._sample.is_rounded:
            return self._family.place_ends(self._sample, numbers)
        return numbers

    def _moved(self, name: str, step: Any) -> Any:
        start = self._start[name]
        if name == self._family.location:
            return start - self._centre + self._scale * step
        if name == "p":
            return special.expit(special.logit(start) + step)
        if name == "exponent":
            return 1 + (start - 1) * np.exp(step)
        return start * np.exp(step)
