import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import (
    Bounded,
    Continuous,
    Derived,
    power_law,
    uniform_between,
)
from rvgen.distributions.parameters import real
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.kernel.elementary import exp, log
from rvgen.methods.gamma import MAX_SHAPE, gamma_weights
from rvgen.methods.ratios import BELOW_ROUNDING, fraction, log_less_tangent, log_ratio
from rvgen.methods.sampler import Sampler, Transform
from rvgen.methods.variates import EXPONENTIAL, in_turn

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule

# The share of its distance from --low below which a range is inverted where it lies.
_NARROW = 1e-6


class FromBeta(Continuous):
    """One beta variate, stretched over the support: beta and PERT."""

    fastest = "gamma-ratio"

    @property
    @abstractmethod
    def shapes(self) -> tuple[float, float]: ...

    def density_formula(self) -> str:
        (a, b), (low, high) = self.shapes, self.whole_support
        width = f"({high} - {low})"
        powers = f"((x - {low})/{width})^({a} - 1) * (({high} - x)/{width})^({b} - 1)"
        return f"{powers} * (gamma({a} + {b}) / gamma({a}) / gamma({b}) / {width})"

    def landmarks(self) -> list[float]:
        """The peak of the factors of the density that have no pole."""
        low, high = self.whole_support
        left, right = (max(shape - 1, 0) for shape in self.shapes)
        share = left / (left + right) if left + right else 0.5
        peak = self.nearest(low * (1 - share) + high * share)
        if left:
            peak = max(peak, math.nextafter(low, high))
        return [min(peak, math.nextafter(high, low)) if right else peak]

    def log_density(self, x: Floats) -> Floats:
        (peak,), (low, high) = self.landmarks(), self.whole_support
        if high - low == math.inf:
            x, peak, low, high = x / 2, peak / 2, low / 2, high / 2
        total, slope = np.zeros_like(x), 0.0
        for shape, end in zip(self.shapes, (low, high), strict=True):
            distance, reach = np.abs(x - end), peak - end
            if min(self.shapes) > 2:  # The tangents all but cancel, so they are added up apart.
                total += (shape - 1) * log_less_tangent(distance, abs(reach), (x - peak) / reach)
                slope += (shape - 1) * (min(peak - low, high - peak) / reach)
            elif shape > 1:
                total += (shape - 1) * log_ratio(distance, abs(reach), (x - peak) / reach)
            elif shape < 1:
                total += (shape - 1) * log(distance)
        return total + slope * ((x - peak) / min(peak - low, high - peak)) if slope else total

    @method("gamma-ratio", "G1/(G1 + G2), from gamma variates of the two shapes.")
    def gamma_ratio(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation, chapter IX."""

        def share(weights: Floats) -> Floats:
            """The smaller share has all its digits, so the larger is 1 less that."""
            first, second = weights
            smaller: Floats = np.minimum(first, second)
            smaller /= first + second
            smaller -= first > second
            return np.abs(smaller, out=smaller)

        return gamma_weights(self.shapes).then(share).then(uniform_between(*self.whole_support))


@dataclass(frozen=True)
class Beta(Bounded, FromBeta):
    """A proportion: density proportional to x^(a-1) (1-x)^(b-1). The mean is a/(a + b).

    --low and --high stretch it from 0 to 1 over another range.

    Support: low <= x <= high. At tiny shapes, many values round to an end.
    """

    a: float = real(
        "First shape, from 1e-6 to 1e18.", least=1e-6, most=MAX_SHAPE, aliases=("--alpha",)
    )
    b: float = real(
        "Second shape, from 1e-6 to 1e18.", least=1e-6, most=MAX_SHAPE, aliases=("--beta",)
    )
    low: float = real("Least value.", 0.0)
    high: float = real("Greatest value.", 1.0)

    varying = ("a", "b", "low", "high")
    positional = ("a", "b")
    examples = (
        "--a 2 --b 5 -n 5",
        "--a 0.5 --b 0.5 --max 0.1 -n 5 --seed 1",
        "--a 2 --b 5 --low 10 --high 30 -n 5",
    )

    @property
    def shapes(self) -> tuple[float, float]:
        return self.a, self.b

    def quantile_formula(self) -> Transform | None:
        if self.whole_support != (0, 1):
            return self._stretched_quantile()
        low, high = self.support
        if low == 0 and high * (1 + self.b) < BELOW_ROUNDING:
            return power_law(self.a, high)
        if not (self.b < 1 and self.a > 1e4 and high > 0.75):
            return None
        # The mass is within about 1/a of a pole at 1, where doubles are too few. At 0 they are not.
        mirror = replace(self, a=self.b, b=self.a, min=1 - high, max=1 - low).numerical_quantile()
        return Derived(mirror, lambda u: 1 - mirror(1 - u))

    def _stretched_quantile(self) -> Transform | None:
        """The proportion is inverted, since doubles are too few near a pole that is not at 0."""
        least, most = (fraction(end, self.low, self.high) for end in self.support)
        # As a proportion, such a range would lose the digits of its ends.
        if most - least <= most * _NARROW:
            return None
        standard = replace(self, low=0.0, high=1.0, min=least, max=most).inversion
        stretch = uniform_between(self.low, self.high)
        return Derived(standard, lambda u: stretch(standard(u)))

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import SEEDS, RowRule, seeded, stretched

        a, b, low, high = given.a, given.b, given.low, given.high
        if (low.number, high.number) == (0, 1):
            return RowRule(SEEDS, lambda seeds: seeded("beta", seeds, a, b))
        return RowRule(
            SEEDS, lambda seeds: stretched(seeded("beta", seeds, a, b), low, high), low <= high
        )

    def auto_method(self, textbook: bool) -> str:
        usual = super().auto_method(textbook)
        return "johnk" if usual == self.fastest and max(self.shapes) < 1 else usual

    @classmethod
    def auto_help(cls) -> str:
        return super().auto_help().replace(";", ", or johnk if both shapes are below 1;")

    @method("johnk", "X/(X + Y) given X + Y <= 1, where X^a and Y^b are uniform. Shapes up to 1.")
    def johnk(self) -> Sampler:
        """Joehnk (1964), Metrika 8. In logarithms, since X and Y underflow at small shapes."""
        if max(self.shapes) > 1:
            raise ParameterError("--method johnk needs --a and --b up to 1; gamma-ratio takes any")
        pairs = in_turn([EXPONENTIAL, EXPONENTIAL])
        attempts_a_value = 1.02 + 1.1 * self.a * self.b  # Roughly. It only sizes a batch.

        def draw(source: Source, count: int) -> Floats:
            log_x, log_y = pairs.draw(source, int(count * attempts_a_value) + 1)
            log_x /= -self.a
            log_y /= -self.b
            log_odds, larger = log_x - log_y, np.maximum(log_x, log_y, out=log_x)
            ratio = exp(np.copysign(log_odds, -1, out=log_y), out=log_y)
            total = ratio + 1
            kept = np.flatnonzero(np.multiply(exp(larger, out=larger), total, out=larger) <= 1)
            ratio /= total
            ratio -= log_odds > 0
            shares: Floats = np.abs(ratio, out=ratio)
            return shares.take(kept)

        return Sampler(draw).then(uniform_between(self.low, self.high))
