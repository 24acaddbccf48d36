"""Inverts a user's formula, and answers for the digits that the formula itself loses."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rvgen.arrays import Floats, Mask
from rvgen.errors import ParameterError, warn
from rvgen.formula.function import Density, Formula
from rvgen.formula.rewriting import rewritten
from rvgen.kernel.elementary import LN2, exp, log
from rvgen.methods.numerical import cells
from rvgen.methods.numerical.density import invert_log_density
from rvgen.methods.numerical.inverse import PROMISED, Inverse

# An error in U above the promised one gets a warning, and above this a refusal.
WORST = 1e-4

# Levels at which rounding is looked at: evenly spread, and closer together in each tail.
_TAIL = np.ldexp(np.array([[1.0], [1.5]]), np.arange(-52, -7))
_LEVELS = cells.distinct(np.concatenate([(np.arange(96) + 0.5) / 96, *_TAIL, *(1 - _TAIL)]))
_SHARES = np.diff(np.concatenate([[0], (_LEVELS[1:] + _LEVELS[:-1]) / 2, [1]]))
# With these to start from, a refusal names an x of everyday size where there is one.
_MARKS = [side * (1 << 2 * power) for side in (-1, 1) for power in range(1, 11)]
# Rounding is looked for at so many doubles on either side of a place.
_NEARBY = 32
# A law is narrow if 80% of it lies within this share of its distance from 0. One double then
# holds some 1e-11 of it or more, which begins to count beside the error that is promised.
_NARROW = 2.0**-16
_ADVICE = "write it without a difference of nearly equal terms, or narrow --min and --max"


def invert_pdf(text: str, low: float, high: float) -> Inverse:
    """The formula as typed is used wherever its values are right, since streams rest on it."""
    return _vouched_for(lambda text: _invert_density(Density(text, low, high)), text)


def _invert_density(density: Density) -> tuple[Inverse, float]:
    """Where doubles are coarse, the density is looked at between them too, as one of x - origin."""
    try:
        inverse, rounding = _on_doubles(density)
    except cells.LocalError as error:
        if (shifted := _shifted(density, error.place, 0)) is None:
            raise
        return shifted
    if (narrow := _if_narrow(inverse)) is None:
        return inverse, rounding
    if (shifted := _shifted(density, *narrow)) is None:
        _warn_if_coarse(density, inverse)
        return inverse, rounding
    # The first stays if it is right to the nearby doubles, and to the error that it states.
    gap = 4 * max(inverse.error, shifted[0].error, PROMISED)
    if _agree(inverse, shifted[0], gap) and _agree(inverse, shifted[0], gap + inverse.grain, 0):
        return inverse, rounding
    return shifted


def _on_doubles(density: Density) -> tuple[Inverse, float]:
    try:
        inverse = invert_log_density(
            density.log, *density.range, landmarks=_MARKS, bounds=density.bounds
        )
    except ParameterError as error:
        if poles := _EndPoles(density):
            with suppress(ParameterError):
                return poles.invert()
        _blame_rounding(density)
        if isinstance(error, cells.TooDetailedError):
            _blame_noise(density, error.place)
        raise
    x = inverse(_LEVELS)
    return inverse, _beyond_doubles(cells.total(density.rounding(x)[1] * _SHARES), x)


def _if_narrow(inverse: Inverse) -> tuple[float, float] | None:
    """The median and the spread of a law that is narrow and far from 0."""
    first, median, last = inverse(np.array([0.1, 0.5, 0.9])).tolist()
    return (median, last - first) if last - first < _NARROW * abs(median) else None


def _shifted(density: Density, centre: float, spread: float) -> tuple[Inverse, float] | None:
    """None unless the law is narrow, and its formula keeps its digits between the doubles."""
    # Near 0 the doubles are as fine as they get, and a refusal may name no place.
    if not abs(centre) > 1e-290:
        return None
    shifted = density.near(centre, spread)
    try:
        inverse, rounding = _on_doubles(shifted)
    except ParameterError:
        return None
    inverse.origin = shifted.origin
    return (inverse, rounding) if rounding <= PROMISED and _if_narrow(inverse) else None


def _warn_if_coarse(density: Density, inverse: Inverse) -> None:
    """Between doubles the density has been taken as straight. At a pole it is far from that."""
    x = inverse(_LEVELS)
    with np.errstate(all="ignore"):
        before, here, after = (
            density.unchecked_log((x + k * np.spacing(x)).clip(*density.range)) for k in (-1, 0, 1)
        )
        bends = np.fmin(np.abs(before - 2 * here + after), 1) * _SHARES
    # Values that all lie on two doubles are right to the neighbouring one, whatever the guess.
    if cells.steps(x[:1], x[-1:]) > 1 and cells.total(bends) > WORST:
        place = x[np.argmax(bends)]
        warn(
            f"the density changes too much from one double to the next near x = {place:.15g}, so"
            " its probabilities are partly a guess; write it as a function of x less that number"
        )


def invert_cdf_formula(text: str, invert: Callable[[Formula], tuple[Inverse, float]]) -> Inverse:
    """`invert` gives the inverse, and by how much the formula rises over the range."""

    def plain(text: str) -> tuple[Inverse, float]:
        inverse, mass = invert(formula := Formula(text))
        x = inverse(_LEVELS)
        return inverse, _beyond_doubles(formula.rounding(x)[0].max() / mass, x) if mass else 0.0

    return _vouched_for(plain, text)


def check_quantile_rounding(formula: Formula) -> None:
    """Rounding in a value counts as the change of U that does as much."""
    x, errors = formula(_LEVELS), formula.rounding(_LEVELS)[0]
    errors = np.where(errors > 64 * np.spacing(np.abs(x)), errors, 0)
    # Over a stretch, since a formula that has lost its digits rises in stairs.
    rises = np.maximum(x[32:] - x[:-32], 0)
    stretches = (_LEVELS[32:] - _LEVELS[:-32]) * np.fmin(errors[16:-16] / rises, errors[16:-16] > 0)
    # A true stair is flat at rounding's scale, and then the values are as good as its height.
    matters = errors[16:-16] > PROMISED * (x[-_TAIL.size] - x[_TAIL.size])
    if (error := stretches.max(where=matters, initial=0)) > PROMISED:
        _warn(error)


def _vouched_for(invert: Callable[[str], tuple[Inverse, float]], text: str) -> Inverse:
    """`invert` gives an inverse, and a bound on the error in U that the formula's rounding adds."""

    def mended() -> Inverse | None:
        if (other := rewritten(text)) != text:
            with suppress(ParameterError):
                inverse, rounding = invert(other)
                inverse.error, inverse.rewritten = inverse.error + rounding, other
                return inverse if inverse.error <= WORST else None
        return None

    try:
        inverse, rounding = invert(text)
    except ParameterError:
        if (second := mended()) is None:
            raise
        inverse = second
    else:
        first_error, claimed = inverse.error, max(inverse.error, PROMISED)
        inverse.error += rounding
        if inverse.error > claimed and (second := mended()) and second.error < inverse.error:
            # The least of these to which the two agree bounds the error of the first.
            allowed = claimed / 16, claimed / 4, claimed, claimed + _at_ends(second)
            gaps = (second.error + each for each in allowed)
            if gap := next((gap for gap in gaps if _agree(inverse, second, gap)), 0):
                inverse.error = min(inverse.error, max(gap + second.error, first_error))
            else:
                inverse = second
        if inverse.error > WORST:
            raise ParameterError(
                f"the formula loses its digits to rounding, so that the error in U may be"
                f" {min(inverse.error, 1):.1e}; {_ADVICE}"
            )
    if inverse.error > PROMISED:
        _warn(inverse.error)
    return inverse


def _beyond_doubles(error: float, x: Floats) -> float:
    """0 if moving the values by a few doubles does as much, as in a narrow law far from 0."""
    first, last = x[np.searchsorted(_LEVELS, [0.1, 0.9])].tolist()
    return float(error) if error * (last - first) >= 8 * math.ulp(max(-first, last)) else 0.0


def _warn(error: float) -> None:
    warn(f"rounding in the formula may make the error in U {error:.1e}")


def _at_ends(inverse: Inverse) -> float:
    """What it does to move a square-root pole by a few doubles: no formula places it better."""
    x = inverse(_LEVELS)
    last = np.abs(x - x[[0, -1], None]) <= 16 * np.spacing(np.abs(x))
    held = np.minimum(_LEVELS, 1 - _LEVELS).max(where=last.any(axis=0), initial=0)
    return min(float(held), 2.0**-23)


def _agree(first: Inverse, second: Inverse, error: float, doubles: int = 2) -> bool:
    x = first(_LEVELS)
    below, above = (second(np.clip(_LEVELS + side * error, 0, 1)) for side in (-1, 1))
    slack = doubles * np.spacing(np.abs(x))
    inside = (x >= below - slack) | (error > _LEVELS), (x <= above + slack) | (1 - error < _LEVELS)
    return bool(np.all(inside))


def _blame_rounding(density: Density) -> None:
    """Names the cause of a refusal, if the formula has no digits anywhere on the range."""
    ends = np.clip(density.range, -cells.HORIZON, cells.HORIZON)
    first, last = (rank // 64 for rank in cells.ranks(ends).tolist())
    x = cells.from_ranks(np.array([first * (64 - k) + last * k for k in range(1, 64)]))
    x = np.concatenate([x, ends[0] / 2 + ends[1] / 2 + np.diff(ends / 8) * [-3, -1, 1, 3], _MARKS])
    if (density.rounding(x.clip(*density.range))[1] > WORST).all():
        raise ParameterError(
            f"the formula loses its digits to rounding all over the range; {_ADVICE}"
        ) from None


def _blame_noise(density: Density, place: float) -> None:
    """Names the cause, if what looked like endless detail is the formula's rounding."""
    x = place + math.ulp(place) * np.arange(-_NEARBY, _NEARBY + 1) ** 3  # Whole numbers.
    if density.rounding(x.clip(*density.range))[1].max() > PROMISED:
        raise ParameterError(
            f"the formula loses its digits to rounding near x = {place:.6g}; {_ADVICE}"
        ) from None


class _EndPoles:
    """A density whose poles, at the ends of the range, are continued from where it has digits.

    In 1/sqrt(cos(x) - cos(1)), the last doubles before 1 give only rounding, or 1/0.
    """

    # In doubles from the end. At the first, rounding is some 1e-7 of such a difference.
    _REACHES = (2.0**24, 2.0**28, 2.0**32)

    def __init__(self, density: Density) -> None:
        self._density, (low, high) = density, density.range
        # The end, the side on which the range lies, the reach, and the fit.
        self._fits: list[tuple[float, ...]] = []
        self._doubt = 0.0
        for end, side in (low, 1), (high, -1):
            reaches = (steps * math.ulp(end or high - low) for steps in self._REACHES)
            with suppress(ParameterError):
                any(4096 * reach < high - low and self._fit(end, side, reach) for reach in reaches)

    def __bool__(self) -> bool:
        return bool(self._fits)

    def _fit(self, end: float, side: int, reach: float) -> bool:
        levels = self._density.log(end + side * reach * np.array([1.0, 4, 16, 64]))
        orders = (levels[:-1] - levels[1:]) / (2 * LN2)
        # As in poles.py, Richardson's extrapolation removes the term that is linear in distance.
        inner, order = orders[:-1] + (orders[:-1] - orders[1:]) / 3
        # It must be a pole, integrable, and the same power at both distances.
        if not (0.01 < order < 0.99 and abs(inner - order) < 1e-6):
            return False
        self._fits.append((end, side, reach, levels[0], order))
        doubt = abs(inner - order) + abs(orders[0] - order)
        self._doubt = max(self._doubt, doubt / (1 - order))
        return True

    def log(self, x: Floats) -> Floats:
        logs, outside = np.empty(x.size), np.ones(x.size, bool)
        for end, side, reach, level, order in self._fits:
            near = (x - end) * side < reach
            logs[near] = level - order * log((x[near] - end) * side / reach)
            outside &= ~near
        logs[outside] = self._density.log(x[outside])
        return logs

    def bounds(self, left: Floats, right: Floats) -> tuple[Floats, Floats, Mask]:
        logs = np.array([self.log(np.nextafter(left, right)), self.log(np.nextafter(right, left))])
        least, greatest = logs.min(axis=0), logs.max(axis=0)
        irregular, outside = exp(greatest - least) > 1.1, np.ones(left.size, bool)
        for end, side, reach, *_ in self._fits:
            outside &= np.maximum((left - end) * side, (right - end) * side) > reach
        found = self._density.bounds(left[outside], right[outside])
        least[outside], greatest[outside], irregular[outside] = found
        return least, greatest, irregular

    def invert(self) -> tuple[Inverse, float]:
        marks = [*_MARKS, *(end + side * reach for end, side, reach, *_ in self._fits)]
        inverse = invert_log_density(
            self.log, *self._density.range, landmarks=marks, bounds=self.bounds
        )
        x = inverse(_LEVELS)
        errors = self._density.rounding(x)[1]
        for end, side, reach, *_ in self._fits:
            errors[(x - end) * side < reach] = self._doubt
        return inverse, _beyond_doubles(cells.total(errors * _SHARES), x)
