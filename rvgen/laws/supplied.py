"""Laws from a user's list or formula."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import special

import rvgen
from rvgen.arrays import Floats, Mask
from rvgen.errors import ParameterError
from rvgen.formula.function import Density, Formula
from rvgen.formula.rewriting import complement, reflection, rewritten
from rvgen.laws.continuous import LARGEST, ContinuousLaw, solve
from rvgen.laws.density.integral import TOLERANCE, Integral
from rvgen.laws.density.integrand import linearised
from rvgen.laws.density.landmarks import landmarks_of, narrow_centre
from rvgen.laws.discrete import ListedLaw
from rvgen.laws.mixtures import with_density
from rvgen.laws.monotone import MonotoneCurve
from rvgen.laws.registry import register
from rvgen.laws.tails import Tail, tail_of_cdf, tail_of_quantile

# A smaller step at --min is put down to rounding.
_LEAST_JUMP = 1e-12
# The step between doubles just below 1.
_U = 2.0**-53


def _custom(distribution: rvgen.Custom) -> ContinuousLaw:
    low, high = map(float, distribution.support)
    if distribution.pdf is not None:
        density = Density(rewritten(distribution.pdf), low, high)
        return _from_pdf(density, landmarks_of(distribution))
    if distribution.cdf is not None:
        return _from_cdf(distribution.cdf, low, high)
    return _from_quantile(distribution.quantile or "", low, high)


def _from_pdf(density: Density, landmarks: Floats) -> ContinuousLaw:
    """A narrow law far from 0 is worked out near 0, if its formula keeps its digits there."""
    if centre := narrow_centre(landmarks, density.range):
        # The landmarks are even in the logit, so these run from 5% to 95%.
        bulk = np.quantile(landmarks, np.linspace(0.45, 0.55, 9))
        shifted = density.near(centre, bulk[-1] - bulk[0])
        between_doubles = (bulk - shifted.origin + math.ulp(centre) / 3).clip(*shifted.range)
        if np.median(shifted.rounding(between_doubles)[1]) < TOLERANCE:
            law = _between_poles(shifted, landmarks - shifted.origin)
            return law.moved(shifted.origin, density.range)
        if line := linearised(density.unchecked_log, *density.range):
            return Integral(line, density.range, landmarks).law()
    return _between_poles(density, landmarks)


def _between_poles(density: Density, landmarks: Floats) -> ContinuousLaw:
    """An integral can follow a pole only at an end, so the range is cut at any others."""
    low, high = density.range
    whole = Integral(density.unchecked_log, (low, high), landmarks, formula=density)
    if not (poles := whole.inner_poles()):
        return whole.law()
    parts = []
    for ends in pairwise([low, *poles, high]):
        with suppress(ParameterError):  # There may be no mass on one side of a pole.
            parts.append(Integral(density.unchecked_log, ends, landmarks, formula=density))
    weighted = list(zip(parts, special.softmax([part.log_total for part in parts]), strict=True))

    def nudged(x: Floats, dx: Floats) -> Floats:
        return np.asarray(sum(weight * part.cdf(x, dx) for part, weight in weighted))

    law = with_density([(part.law(), weight) for part, weight in weighted])
    return replace(law, support=(low, high), nudged_cdf=nudged)


def _from_cdf(text: str, low: float, high: float) -> ContinuousLaw:
    formula = Formula(rewritten(text))
    whole = formula.in_extended_range
    # Just inside serves where a formula is 0/0 at an end. A jump at either end is in the range.
    ends = np.array([low, high]).clip(-LARGEST, LARGEST)
    levels = np.where(np.isnan(whole(ends)), whole(np.nextafter(ends, ends[::-1])), whole(ends))
    start, stop = np.where(np.isinf([low, high]), [0, 1], levels)
    if 0 <= (before := whole(np.nextafter(ends[:1], -np.inf))[0]) < start - _LEAST_JUMP:
        start = before

    def cdf(x: Floats) -> Floats:
        levels = whole(x)
        if (lost := np.isnan(levels)).any():
            beside = whole(np.nextafter(x[lost], np.where(x[lost] < high, high, low)))
            # The sampler has seen it reach its limits by 1e301.
            levels[lost] = np.where(np.abs(x[lost]) > 1e301, x[lost] > 0, beside)
        return np.asarray((levels - start) / (stop - start))

    def quantile(u: Floats) -> Floats:
        return solve(cdf, u, low, high)

    def noise_at(x: Floats) -> Floats:
        return np.asarray(formula.rounding(x)[0] / (stop - start))

    noise = max(noise_at(quantile(np.linspace(0.001, 0.999, 9))).max(), _U * stop / (stop - start))
    curve = MonotoneCurve(cdf, quantile, (low, high), noise, noise_at)
    open_ends, above = (low == -math.inf, high == math.inf), complement(text)
    sides = formula, Formula(above) if above else None
    curve.tails = _tails(curve, tail_of_cdf, sides, open_ends, stop - start)
    return _law(curve, curve.moments_by_cdf, open_ends)


def _from_quantile(text: str, low: float, high: float) -> ContinuousLaw:
    whole = Formula(text, "u")

    def level(x: Floats) -> Floats:
        """P(X <= x) is the least U whose value is above x."""
        found = solve(whole, np.nextafter(x, np.inf), 5e-324, 1.0)
        return np.where(found > 5e-324, found, 0)

    start = level(np.nextafter([low], -np.inf))[0] if low > -math.inf else 0
    stop = level(np.array([high]))[0] if high < math.inf else 1

    def cdf(x: Floats) -> Floats:
        return np.asarray((level(x) - start) / (stop - start))

    def quantile(u: Floats) -> Floats:
        return whole(start + u * (stop - start)).clip(low, high)

    def noise_at(x: Floats) -> Floats:
        u = level(x)
        # The last rounding, to x, is allowed for already.
        blur = (whole.rounding(u.clip(5e-324, 1 - _U))[0] - 2 * np.spacing(np.abs(x))).clip(0)
        return np.asarray((level(x + blur) - level(x - blur) + np.spacing(u)) / 2 / (stop - start))

    curve = MonotoneCurve(cdf, quantile, (low, high), _U * stop / (stop - start), noise_at)
    # tan(pi * (u - 1/2)) has ends only because pi is rounded.
    open_ends, above = (start == 0, stop == 1), reflection(text)
    sides = whole, Formula(above, "u") if above else None
    curve.tails = _tails(curve, tail_of_quantile, sides, open_ends, stop - start)
    law = _law(curve, curve.moments_by_quantile, open_ends)

    def nudged(x: Floats, dx: Floats) -> Floats:
        """Its values are rounded as the sampler's are, so a rise belongs to the upper double."""
        return law.cdf(np.where(np.signbit(dx), np.nextafter(x, -np.inf), x))

    return replace(law, exact_values=20_000, nudged_cdf=nudged)


def _tails(
    curve: MonotoneCurve,
    find: Callable[[Formula, float, float, float], Tail | None],
    formulas: tuple[Formula, Formula | None],
    open_ends: tuple[bool, bool],
    mass: float,
) -> list[Tail | None]:
    return [
        find(formula, mass, curve.median, side * curve.spread)
        if formula and is_open and 0 < curve.spread < math.inf
        else None
        for side, formula, is_open in zip((-1, 1), formulas, open_ends, strict=True)
    ]


def _law(
    curve: MonotoneCurve, moments: Callable[[], tuple[float, float]], open_ends: tuple[bool, bool]
) -> ContinuousLaw:
    def in_gap(x: Floats) -> Mask:
        """Flat around x, as between the faces of a die. A far tail is flat too, by rounding."""
        reach = 1e-6 * (curve.spread + np.abs(x))
        before, after = (curve.cdf((x + side * reach).clip(*curve.support)) for side in (-1, 1))
        inner = (x - reach > curve.support[0]) & (np.minimum(before, 1 - after) > 1e-4)
        return np.asarray(inner & (before == after))

    index = curve.tail_index(open_ends)
    return ContinuousLaw(
        curve.support,
        curve.pdf,
        curve.cdf,
        moments,
        index,
        1_000_000,
        in_gap if curve.has_stairs() else None,
        curve.jump,
        least_tail=curve.least_tail(),
        tail_is_supposed=all(index < tail.index for tail in curve.tails if tail) and index <= 2,
    )


register(rvgen.Custom, _custom)
register(rvgen.Discrete, lambda d: ListedLaw(d.outcomes(), d.probabilities()))
register(rvgen.Empirical, lambda d: ListedLaw(d.outcomes(), d.probabilities()))
