import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rvgen.arrays import Floats
from rvgen.checks import show
from rvgen.distributions.continuous.base import shift_scale
from rvgen.distributions.continuous.estimates import (
    Percentiles,
    are_fixed,
    mean_and_sd,
    refuse_beside_percentiles,
    two_percentiles,
)
from rvgen.distributions.continuous.normal import FromNormal
from rvgen.distributions.parameters import non_negative, positive, real, switch
from rvgen.errors import ParameterError
from rvgen.kernel.elementary import LN10, exp, log, log1p, power
from rvgen.methods.ratios import SMALLEST

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.formula.terms import Term


@dataclass(frozen=True)
class Lognormal(FromNormal):
    """e^Y, where Y is normal with mean mu and standard deviation sigma; with --db, 10^(Y/10).

    Or give the mean and standard deviation of the values themselves, or two percentiles.

    Support: x > 0.
    """

    mu: float | None = real("Mean of Y.", None, implied=0)
    sigma: float | None = non_negative("Standard deviation of Y.", None, implied=1)
    db: bool = switch("Y is in decibels.")
    mean: float | None = positive("Mean of the values, with --sd.", None)
    sd: float | None = non_negative("Standard deviation of the values, with --mean.", None)
    percentiles: Percentiles = two_percentiles("the other parameters")

    excludes_zero = True
    varying = ("mu", "sigma", "mean", "sd", "percentiles", "min", "max")
    positional = ("mu", "sigma")
    examples = (
        "--mu 1 --sigma 0.5 -n 5",
        "--db --sigma 8 -n 5",
        "--mean 100 --sd 30 -n 5",
        "--percentiles 5=1e6,95=1e7 -n 5",
    )

    def check(self) -> None:
        _check_kinds(self)
        # Normal doubles run from e^-708 to e^709.
        if self.mu is not None and not -708 <= self.log_moments[0] <= 709:
            raise ParameterError(
                f"--mu {show(self.mu)} puts the median outside what a double holds;"
                f" it must be from {'-3074 to 3079' if self.db else '-708 to 709'}"
            )

    @classmethod
    def as_meant(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if given["percentiles"] is not None:
            refuse_beside_percentiles(given, "mu", "sigma", "db", "mean", "sd")
        if not are_fixed(given["percentiles"]):
            return dict(given)
        (lower, first), (upper, second) = given["percentiles"]
        if first <= 0:
            raise ParameterError(f"--percentiles must have values above 0, not {show(first)}")
        if first == second:
            return {**given, "mean": first, "sd": 0.0, "percentiles": None}
        mu, sigma = mean_and_sd((lower, log(first)), (upper, log(second)))
        return {**given, "mu": mu, "sigma": sigma, "percentiles": None}

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """The mean and standard deviation of ln X."""
        if self.mean is None or self.sd is None:
            unit = LN10 / 10 if self.db else 1
            return (self.mu or 0.0) * unit, (1.0 if self.sigma is None else self.sigma) * unit
        # Outside 1e-150 to 1e150, its square may be no double.
        ratio = self.sd / self.mean
        variance = log1p(ratio * ratio) if ratio < 1e150 else 2 * (log(self.sd) - log(self.mean))
        return log(self.mean) - variance / 2, math.sqrt(variance) if ratio > 1e-150 else ratio

    @property
    def whole_support(self) -> tuple[float, float]:
        mu, sigma = self.log_moments
        if sigma:
            return 0.0, math.inf
        median = self.mean or (power(10.0, (self.mu or 0) / 10) if self.db else exp(mu))
        return median, median

    def from_normal(self, z: Floats) -> Floats:
        return exp(shift_scale(z, *self.log_moments), out=z)

    def to_normal(self, x: float) -> float:
        mu, sigma = self.log_moments
        return (log(x) - mu) / sigma

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import Bounds, RowRule, all_of, given_or
        from rvgen.formula import terms

        _check_kinds(given)
        mu, sigma = _log_moments_by_row(given)
        median = terms.power(10, given_or(given.mu, 0) / 10) if given.db else terms.exp(mu)
        median = given_or(given.mean, median)
        # This is the range of `check`, from -708 to 709.
        has_median = abs(mu - 0.5) <= 708.5
        agree = None if given.mu is None else has_median
        if given.percentiles is not None:
            (_, first), (_, second) = given.percentiles
            median = terms.where(terms.equal(first, second), first, median)
            agree = (first > 0) & (first <= second) & has_median

        def value(z: "Term") -> "Term":
            return terms.choice(sigma, terms.maximum(terms.exp(mu + sigma * z), SMALLEST), median)

        if given.min is None and given.max is None:
            return RowRule("normal", value, agree)
        bounds = Bounds.of(given.min, given.max)
        logs = Bounds(*(terms.log(terms.maximum(end, 0)) for end in bounds))
        return RowRule(
            "uniform",
            lambda u: bounds.clip(value(logs.standard_normal(u, mu, sigma))),
            all_of(agree, bounds.leave_something(median, sigma, 0)),
        )

    def density_formula(self) -> str:
        mu, sigma = self.log_moments
        return f"exp(-((log(x) - {mu})/{sigma})^2/2) / (x * ({sigma} * sqrt(2*pi)))"

    def landmarks(self) -> list[float]:
        """The point of the range nearest to the median comes first."""
        (low, high), (mu, sigma) = self.support, self.log_moments
        centre = min(max(exp(mu), low), high)
        decay = exp(sigma / max(1, abs(self.to_normal(centre))))
        return [centre, centre / decay, centre * decay]

    def log_density(self, x: Floats) -> Floats:
        centre = self.landmarks()[0]
        growth = log(x / centre)
        return self.log_density_change(centre, growth / self.log_moments[1]) - growth


def _check_kinds(given: Any) -> None:
    if (given.mean is None) != (given.sd is None):
        raise ParameterError(
            "--mean and --sd describe the values and go together;"
            " for their logarithm, use --mu and --sigma"
        )
    if given.mean is not None and (given.db or (given.mu, given.sigma) != (None, None)):
        raise ParameterError("give --mean and --sd, or --mu, --sigma and --db, not both kinds")


def _log_moments_by_row(given: Any) -> "tuple[Term, Term]":
    from rvgen.distributions.by_row import given_or
    from rvgen.formula import terms

    if given.percentiles is not None:
        (lower, first), (upper, second) = given.percentiles
        return mean_and_sd((lower, terms.log(first)), (upper, terms.log(second)))
    if given.mean is None:
        mu, sigma = given_or(given.mu, 0), given_or(given.sigma, 1)
        return (mu * (LN10 / 10), sigma * (LN10 / 10)) if given.db else (mu, sigma)
    ratio, log_mean = given.sd / given.mean, terms.log(given.mean)
    of_huge_ratio = 2 * (terms.log(given.sd) - log_mean)
    variance = terms.choice(ratio < 1e150, terms.log1p(ratio * ratio), of_huge_ratio)
    return log_mean - variance / 2, terms.choice(ratio > 1e-150, terms.sqrt(variance), ratio)
