import math
from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Continuous, shift_scale, uniform_between
from rvgen.distributions.parameters import non_negative, real
from rvgen.engines.base import Source
from rvgen.kernel.elementary import atan, exp, polynomial, sin, sinpi, tanpi
from rvgen.methods.ratios import BELOW_ROUNDING
from rvgen.methods.sampler import UNIFORMS, Sampler, attempts
from rvgen.methods.variates import NORMAL, variates


@dataclass(frozen=True)
class VonMises(Continuous):
    """An angle in radians: density proportional to exp(kappa cos(x - mu)).

    Support: mu - pi <= x <= mu + pi. NumPy's values are these, wrapped into -pi to pi.
    """

    mu: float = real(
        "The mean direction, within 1000 of 0.", 0.0, least=-1000, most=1000, aliases=("--loc",)
    )
    kappa: float = non_negative("Concentration, from 0 (uniform) to 1e18.", 1.0, most=1e18)

    formula_has_mass_one = False
    fastest = "best-fisher"
    positional = ("mu", "kappa")
    examples = ("--kappa 4 -n 5", "--mu pi --kappa 0.5 -n 5 --seed 1")

    @property
    def whole_support(self) -> tuple[float, float]:
        return self.mu - math.pi, self.mu + math.pi

    def density_formula(self) -> str:
        return f"exp(-2 * {self.kappa} * sin((x - {self.mu})/2)^2)"

    def landmarks(self) -> list[float]:
        return [self.nearest(self.mu)]

    def log_density(self, x: Floats) -> Floats:
        (peak,) = self.landmarks()
        step = (x - peak) / 2
        return -2 * self.kappa * sin(step) * sin(step + (peak - self.mu))

    @method(
        "best-fisher",
        "Best and Fisher's rejection from a wrapped Cauchy variate. Up to kappa 1e-8 and above 1e6,"
        " a series in a uniform or a normal variate that is right to rounding.",
    )
    def best_fisher(self) -> Sampler:
        if self.kappa < BELOW_ROUNDING:
            return UNIFORMS.then(uniform_between(*self.whole_support))
        if self.kappa <= 1e-8:
            return UNIFORMS.then(self._from_uniform)
        if self.kappa > 1e6:
            return variates(NORMAL).then(self._from_normal)
        return self._rejection()

    def _from_uniform(self, u: Floats) -> Floats:
        """The quantile in powers of kappa. The next term is at most 3/8 kappa^2."""
        half_turns = shift_scale(u, -1, 2)
        pull = shift_scale(sinpi(half_turns), self.mu, -self.kappa)
        return np.add(shift_scale(half_turns, 0, math.pi), pull, out=pull)

    def _from_normal(self, z: Floats) -> Floats:
        """The quantile in powers of 1/kappa. The next term is about z^7 / (1400 kappa^3)."""
        step = 1 / self.kappa
        terms = (1 + step * (1 / 8 + step * 9 / 128), step * (1 / 24 + step / 32))
        z *= polynomial(z * z, (*terms, step * step * 3 / 640))
        return shift_scale(z, self.mu, math.sqrt(step))

    def _rejection(self) -> Sampler:
        """Best and Fisher (1979), Applied Statistics 28(2). In t = tan(x/2), nothing cancels."""
        twice = 2 * self.kappa
        least = 0.5 + 0.5 / (math.sqrt(1 + twice * twice) + twice)
        spread = math.sqrt(least / (least + twice))
        # Enough attempts that one batch nearly always does: from 1 to 1.52 are needed a value.
        attempts_a_value = 1.01 + 0.53 * self.kappa / (self.kappa + 0.8)

        def draw(source: Source, count: int) -> Floats:
            pairs = attempts(source, int(count * attempts_a_value) + 1, 2)
            t = spread * tanpi(pairs[:, 0] - 0.5)
            square = t * t
            c = least + twice * (square / (1 + square))
            kept = np.flatnonzero(pairs[:, 1] < c * exp(1 - c))
            return shift_scale(atan(t.take(kept)), self.mu, 2)

        return Sampler(draw)
