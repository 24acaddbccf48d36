"""The stable laws by Nolan's (1997) integrals, since SciPy's take milliseconds for each value.

Each is the integral of a function of g = exp(shift(x) + curve(angle)) over an angle. The curve is
monotone and is tabulated once, against the logit of the angle's place in its range.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from rvgen.arrays import Floats
from rvgen.laws.continuous import Function

_OUTER = np.arange(40, 690, 1 / 64)
_LOGITS = np.concatenate([-_OUTER[::-1], np.arange(-40 + 2**-10, 40, 2**-10), _OUTER])
# Panels end at these logits, and where g exceeds its least value by e to these powers.
_BREAKS = np.array([-690, -40, -28, -19, -12, -7, -4, -2, 0, 2, 4, 7, 12, 19, 28, 40, 690])
_POWERS = np.array([-36, -26, -18, -12, -8, -5, -3, -1.5, 0, 1, 2, 2.8, 3.6])
_NODES, _WEIGHTS = special.roots_sh_legendre(6)
_CHUNK = 512


def _falling(g: Floats) -> Floats:
    return np.exp(-g)


def _rising(g: Floats) -> Floats:
    return -np.expm1(-g)


def _bump(g: Floats) -> Floats:
    return g * np.exp(-g)


class StandardStable:
    """The standard law in Nolan's parametrisation S1, with the methods of a SciPy distribution."""

    def __init__(self, alpha: float, beta: float) -> None:
        self.alpha, self.beta = alpha, beta
        self._curve: Callable[[float], tuple[float, Floats]] = cache(self._tabulate)

    def cdf(self, x: Floats) -> Floats:
        return self._above(-x, -self.beta)

    def sf(self, x: Floats) -> Floats:
        return self._above(x, self.beta)

    def logpdf(self, x: Floats) -> Floats:
        if self.alpha == 1:
            sign, beta = math.copysign(1, self.beta), abs(self.beta)
            return np.log(self._mean(_bump, sign * x, beta) * math.pi / 2 / beta)
        size, logs = np.abs(x).clip(1e-200), np.empty(len(x))
        for side, beta in ((x >= 0, self.beta), (x < 0, -self.beta)):
            logs[side] = np.log(self._mean(_bump, size[side], beta))
        logs += math.log(self.alpha / abs(self.alpha - 1)) - np.log(size)
        return logs

    def stats(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _above(self, x: Floats, beta: float) -> Floats:
        if self.alpha == 1:
            return self._mean(_rising, x, beta) if beta > 0 else self._mean(_falling, -x, -beta)
        beyond, within = (_falling, _rising) if self.alpha > 1 else (_rising, _falling)
        levels, right = np.empty(len(x)), x > 0
        levels[right] = self._mean(beyond, x[right], beta)
        levels[~right] = self._curve(beta)[0] / math.pi
        levels[x < 0] += self._mean(within, -x[x < 0], -beta)
        return levels

    def _mean(self, function: Function, x: Floats, beta: float) -> Floats:
        """The integral of function(g), over pi."""
        length, curve = self._curve(beta)
        alpha, means = self.alpha, np.zeros(len(x))
        shifts = -math.pi / 2 / beta * x if alpha == 1 else alpha / (alpha - 1) * np.log(x)
        for start in range(0, len(x) if length else 0, _CHUNK):
            shift = shifts[start : start + _CHUNK, None].clip(-1e300, 1e300)
            crossings = np.interp(np.logaddexp(curve[0], _POWERS - shift), curve, _LOGITS)
            breaks = np.sort(np.hstack([crossings, np.tile(_BREAKS, (len(shift), 1))]))
            widths = np.diff(breaks)[..., None]
            t = breaks[:, :-1, None] + widths * _NODES
            g = np.exp(np.minimum(shift[..., None] + np.interp(t, _LOGITS, curve), 700))
            weights = widths * _WEIGHTS / (1 + np.cosh(t))
            means[start : start + _CHUNK] = np.average(function(g), (1, 2), weights)
        return means * (length / math.pi)

    def _tabulate(self, beta: float) -> tuple[float, Floats]:
        """The length of the range of angles, and the curve, turned so that it rises."""
        alpha = self.alpha
        lean = math.atan(beta * math.tan(math.pi * alpha / 2))
        length = math.pi if alpha == 1 else math.pi / 2 + lean / alpha
        if alpha < 1 and abs(beta) == 1:
            length = math.pi if beta > 0 else 0.0
        near, far = length * special.expit(_LOGITS), length * special.expit(-_LOGITS)
        # Sines of angles near pi are taken from what is left of pi, which keeps their digits.
        spare = max(math.pi - length, 0)
        cosine = np.sin(np.minimum(far, spare + near))
        if alpha == 1:
            arm = math.pi / 2 * (1 - beta) + beta * near
            curve = np.log(2 / math.pi * arm / cosine) - arm / beta * np.cos(near) / cosine
        else:
            slack = 0 if alpha > 1 and beta == -1 else max(math.pi - alpha * length, 0)
            sine = np.sin(np.minimum(alpha * near, slack + alpha * far))
            rest = slack + (alpha - 1) * far if alpha > 1 else spare + (1 - alpha) * near
            third = np.sin(np.minimum(alpha * near + far, rest))
            curve = (np.log(math.cos(lean) * cosine) - alpha * np.log(sine)) / (alpha - 1)
            curve = (curve + np.log(third))[:: -1 if alpha > 1 else 1]
        return length, np.maximum.accumulate(curve.clip(-1e300, 1e300))
