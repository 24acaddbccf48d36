import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.continuous.base import Continuous, shift_scale
from rvgen.distributions.continuous.estimates import (
    Percentiles,
    are_fixed,
    as_pairs,
    mean_and_sd,
    refuse_beside_percentiles,
    two_percentiles,
)
from rvgen.distributions.parameters import at_most_one, non_negative, real
from rvgen.errors import ParameterError
from rvgen.methods import normal
from rvgen.methods.sampler import Sampler, Transform
from rvgen.methods.variates import NORMAL, variates

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.methods.tools import Tool


class FromNormal(Continuous):
    """A rising function of Z. `log_density` serves ranges too narrow or far out for the formula."""

    fastest = "ziggurat"

    percentiles: Percentiles

    def __post_init__(self) -> None:
        """Percentiles give way to the parameters that they stand for."""
        if self.percentiles is not None:
            given = {**vars(self), "percentiles": as_pairs("--percentiles", self.percentiles)}
            vars(self).update(self.as_meant(given))
        super().__post_init__()

    @abstractmethod
    def from_normal(self, z: Floats) -> Floats:
        """It may overwrite `z`."""

    @abstractmethod
    def to_normal(self, x: float) -> float: ...

    def log_density_change(self, start: float, step: Floats) -> Floats:
        """The change in -z^2/2 from the z of `start`, which may be too large for a double."""
        return -step * (min(max(self.to_normal(start), -1e308), 1e308) + step / 2)

    def quantile_formula(self) -> Transform | None:
        standard = normal.quantile_between(*map(self.to_normal, self.support))
        return standard and (lambda u: self.from_normal(standard(u)))

    @method("ziggurat", "Marsaglia and Tsang's ziggurat.")
    def ziggurat(self) -> Sampler:
        """Marsaglia and Tsang (2000), J. Stat. Software 5(8)."""
        return variates(NORMAL).then_monotone(self.from_normal)

    @method("box-muller", "R = sqrt(-2 ln U1); R cos(2 pi U2), then R sin(2 pi U2).")
    def box_muller(self) -> Sampler:
        return Sampler(normal.box_muller).then(self.from_normal)

    @method(
        "polar",
        "V = 2U - 1 twice, until 0 < W = V1^2 + V2^2 < 1; C = sqrt(-2 ln W / W); C V1, then C V2.",
    )
    def polar(self) -> Sampler:
        return Sampler(normal.polar).then(self.from_normal)

    @method(
        "rational",
        "The quantile by Abramowitz and Stegun 26.2.23, with an error under 4.5e-4.",
        approximate=True,
    )
    def rational(self) -> Sampler:
        return Sampler(normal.rational).then(self.from_normal)

    @method("clt", "The sum of 12 uniforms, less 6. Its tails are too thin.", approximate=True)
    def clt(self) -> Sampler:
        return Sampler(normal.sum_of_twelve, cost=12).then(self.from_normal)


class _Unset(float):
    """A default, which can be told from the same number as given."""


@dataclass(frozen=True)
class Normal(FromNormal):
    """The bell curve: density proportional to exp(-(x - mean)^2 / (2 sd^2)).

    Support: all real x.
    """

    mean: float = real("The mean.", _Unset(0), aliases=("--mu", "--loc"))
    sd: float | None = non_negative(
        "Standard deviation.", None, implied=1, aliases=("--sigma", "--scale")
    )
    variance: float | None = non_negative("The variance, in place of --sd.", None)
    percentiles: Percentiles = two_percentiles("--mean and --sd")

    varying = ("mean", "sd", "variance", "percentiles", "min", "max")
    positional = ("mean", "sd")
    examples = (
        "--mean 170 --sd 8 --min 140 -n 5 --decimals 1 --seed 7",
        "--percentiles 10=160,90=180 -n 5",
        "--method box-muller -n 1e6 > out.csv",
    )

    def check(self) -> None:
        at_most_one(self, "sd", "variance")

    @classmethod
    def as_meant(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if given["percentiles"] is not None:
            typed = {**given, "mean": None} if isinstance(given["mean"], _Unset) else given
            refuse_beside_percentiles(typed, "mean", "sd", "variance")
        if not are_fixed(given["percentiles"]):
            return dict(given)
        mean, sd = mean_and_sd(*given["percentiles"])
        if not (math.isfinite(mean) and math.isfinite(sd)):
            raise ParameterError("--percentiles put the mean or the sd beyond 1.8e308")
        return {**given, "mean": mean, "sd": sd, "percentiles": None}

    @property
    def deviation(self) -> float:
        """The standard deviation, however it was given."""
        if self.variance is not None:
            return math.sqrt(self.variance)
        return 1.0 if self.sd is None else self.sd

    @property
    def whole_support(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.deviation else (self.mean, self.mean)

    def from_normal(self, z: Floats) -> Floats:
        return shift_scale(z, self.mean, self.deviation)

    def to_normal(self, x: float) -> float:
        return (x / 2 - self.mean / 2) / self.deviation * 2

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import Bounds, RowRule, all_of, given_or, placed
        from rvgen.formula.terms import sqrt

        at_most_one(given, "sd", "variance")
        mean, agree = given.mean, None
        sd = given_or(given.sd, 1) if given.variance is None else sqrt(given.variance)
        if given.percentiles is not None:
            lower, upper = given.percentiles
            (mean, sd), agree = mean_and_sd(lower, upper), lower[1] <= upper[1]
        if given.min is None and given.max is None:
            return RowRule("normal", lambda z: placed(z, mean, sd), agree)
        bounds = Bounds.of(given.min, given.max)
        return RowRule(
            "uniform",
            lambda u: bounds.clip(placed(bounds.standard_normal(u, mean, sd), mean, sd)),
            all_of(agree, bounds.leave_something(mean, sd, -math.inf)),
        )

    def like(self, tool: "Tool") -> Sampler:
        return super().like(tool) if self.is_truncated else tool.normal.then(self.from_normal)

    def density_formula(self) -> str:
        return f"exp(-((x - {self.mean})/{self.deviation})^2/2) / ({self.deviation} * sqrt(2*pi))"

    def landmarks(self) -> list[float]:
        """The highest point of the range comes first."""
        peak = self.nearest(self.mean)
        decay = self.deviation / max(1, abs(self.to_normal(peak)))
        return [peak, peak - decay, peak + decay]

    def log_density(self, x: Floats) -> Floats:
        peak = self.landmarks()[0]
        return self.log_density_change(peak, (x - peak) / self.deviation)
