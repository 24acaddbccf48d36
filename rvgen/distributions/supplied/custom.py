import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from rvgen.checks import show
from rvgen.distributions.base import Distribution, method
from rvgen.distributions.continuous.base import Continuous
from rvgen.distributions.parameters import Holds, Parameter, at_most_one, positive
from rvgen.distributions.supplied.proposal import as_proposal, by_rejection
from rvgen.engines.base import FIRST_UNIFORM, LAST_UNIFORM
from rvgen.errors import ParameterError, about
from rvgen.formula.function import Formula
from rvgen.methods.numerical import Inverse, condition_quantile, invert_cdf
from rvgen.methods.numerical.cells import HORIZON, Function
from rvgen.methods.numerical.formulas import check_quantile_rounding, invert_cdf_formula, invert_pdf
from rvgen.methods.sampler import Sampler, Transform

# How near 0 and 1 a CDF must come.
_CDF_SLACK = 1e-9
# A formula such as 1 - exp(-x) is only good to 1e-16, however small its value.
_LEAST_CDF_MASS = 5e-5


def _formula(help: str, variable: str) -> Any:
    def check(flag: str, text: Any) -> str:
        if not isinstance(text, str):
            raise ParameterError(f"{flag} must be the text of a formula, not {text!r}")
        with about(flag):
            Formula(text, variable)
        return text

    return Parameter(help, str, check, "FORMULA", holds=Holds.FORMULA).field(None)


@dataclass(frozen=True)
class Custom(Continuous):
    """Any distribution, from a formula for its density, its CDF or its quantile function.

    Formulas have + - * / ^, pi, e, comparisons (0 < x < 1), and, or, not, if(condition, a, b), and
    exp, log, log2, log10, log1p, expm1, sqrt, abs, sign, floor, ceil, min, max, pow, sin, cos, tan,
    asin, acos, atan, sinh, cosh, tanh, erf, erfc, gamma, lgamma, round and mod. A density or a CDF
    is inverted numerically, to 1e-10 in U; -v shows the error that was measured.

    Support: from --min to --max, or else the whole line.
    """

    pdf: str | None = _formula("The density at x. It need not integrate to 1.", "x")
    cdf: str | None = _formula("P(X <= x), which must rise from 0 to 1.", "x")
    quantile: str | None = _formula("The value at u, for u between 0 and 1.", "u")
    proposal: Distribution | str | None = Parameter(
        "For rejection: what X is drawn from.  [default: uniform on the range]",
        str,
        as_proposal,
        "SPEC",
        holds=Holds.SPEC,
    ).field(None)
    bound: float | None = positive("For rejection: c.  [default: the least bound of f/g]", None)

    formula_has_mass_one = False
    examples = (
        "--pdf 'exp(-x^4) * (2 + sin(5*x))' -n 5",
        "--pdf '2x' --min 0 --max 1 --method rejection -n 5 -v",
        "--cdf 'x^2' --min 0 --max 1 -n 5",
        "--quantile 'tan(pi * (u - 1/2))' -n 5",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        # Setting up is the only way to know that the formula is a distribution.
        _ = self.inversion

    def check(self) -> None:
        at_most_one(self, "pdf", "cdf", "quantile")
        if self.pdf is None and self.cdf is None and self.quantile is None:
            raise ParameterError("custom needs a formula: give --pdf, --cdf or --quantile")

    @cached_property
    def whole_support(self) -> tuple[float, float]:
        if self.quantile is None:
            return -math.inf, math.inf
        u = np.array([0, FIRST_UNIFORM, LAST_UNIFORM, 1])
        low, first, last, high = Formula(self.quantile, "u")(u).tolist()
        low, high = low if low <= first else -math.inf, high if high >= last else math.inf
        # Anything else is for the check of its shape to judge.
        constant = "u" not in self.quantile and math.isfinite(low)
        return (low, high) if low < high or constant else (-math.inf, math.inf)

    def truncated(self, min: float | None = None, max: float | None = None) -> Self:
        if self.cdf is None:
            return super().truncated(min, max)
        # The old range may be where the formula is a CDF, which the new range would not say.
        low, high = self.support
        cdf = self.cdf
        if low > -math.inf:
            cdf = f"if(x < {low!r}, 0, {cdf})"
        if high < math.inf:
            cdf = f"if(x > {high!r}, 1, {cdf})"
        return super(Custom, replace(self, cdf=cdf)).truncated(min, max)

    def density_formula(self) -> str | None:
        return self.pdf and (getattr(self.inversion, "rewritten", "") or self.pdf)

    @method(
        "rejection",
        "X is the proposal's quantile of U1, and is kept if U2 <= f(X) / (c g(X)). f is --pdf as"
        " typed, and g is the proposal's density.",
        truncates=True,
    )
    def rejection(self) -> Sampler:
        return by_rejection(self, self.proposal, self.bound)

    def auto_method(self, textbook: bool) -> str:
        return "inverse" if self.proposal is None and self.bound is None else "rejection"

    @classmethod
    def auto_help(cls) -> str:
        return "The default: inverse; but rejection with --proposal or --bound."

    def quantile_formula(self) -> Transform | None:
        if self.quantile is None:
            return None
        low, high = self.support
        least, greatest = self.whole_support
        formula = Formula(self.quantile, "u")
        quantile = condition_quantile(
            formula, low if low > least else -math.inf, high if high < greatest else math.inf
        )
        check_quantile_rounding(formula)
        return quantile

    def _invert(self) -> Transform:
        if self.quantile is not None:
            return super()._invert()
        low, high = self.support
        if self.pdf:
            return invert_pdf(self.pdf, low, high)
        text = self.cdf or ""
        return invert_cdf_formula(text, lambda formula: _from_cdf(formula, text, low, high))


def _from_cdf(formula: Formula, text: str, low: float, high: float) -> tuple[Inverse, float]:
    cdf = formula.in_extended_range
    low, high = max(low, min(-HORIZON, high)), min(high, max(HORIZON, low))
    (bottom, starts), (top, stops) = _level_at_end(cdf, low, 0), _level_at_end(cdf, high, 1)
    if not (starts and stops):
        # A step at --min itself would be inside the range, and keep all the mass below it.
        below = 0 if low > 0 else 2 * low - 1
        text = text if stops else f"if(x > {show(high)}, 1, {text})"
        text = text if starts else f"if(x < {show(below)}, 0, {text})"
        level, end, flag = (top, high, "--max") if starts else (bottom, low, "--min")
        raise _incomplete(level, end, f"check {flag}, or to truncate there give --cdf '{text}'")
    mass = top - bottom
    if 0 <= mass < _LEAST_CDF_MASS:
        raise ParameterError(
            f"--min and --max leave a probability of {mass:.3g}, which is too little for --cdf "
            "to resolve; widen them, or use --pdf"
        )
    return invert_cdf(cdf, low, high), mass


def _level_at_end(cdf: Function, end: float, limit: int) -> tuple[float, bool]:
    """The CDF at an end of the range, and whether it reaches its limit there or far beyond."""
    flag, outward = ("--max", math.inf) if limit else ("--min", -math.inf)
    # The neighbours serve where the end is 0/0, and where the CDF jumps at --min.
    near = [end, math.nextafter(end, -outward), math.nextafter(end, -math.inf)]
    levels = cdf(np.array([*near, math.copysign(HORIZON, outward), outward]))
    level = float(levels[1] if math.isnan(levels[0]) else levels[0])
    if abs(end) == HORIZON and not abs(level - limit) <= _CDF_SLACK:
        raise _incomplete(level, end, f"give {flag}")
    # The end is itself rounded, which counts on a narrow range far from 0. A jump does not.
    beside = cdf(end - math.copysign(math.ulp(end), outward) * np.arange(3.0)).tolist()
    rises = [abs(a - b) for a, b in pairwise(beside)]
    slack = _CDF_SLACK + (min(rises) if sum(rises) < 1 else 0)
    if not -slack <= level <= 1 + slack:
        raise _incomplete(level, end, f"check {flag}")
    if not (np.abs(levels - limit) <= slack).any():
        return level, False
    return level if limit or not 0 <= levels[2] < level else float(levels[2]), True


def _incomplete(level: float, x: float, hint: str) -> ParameterError:
    place = f"{x:.0e}" if abs(x) == HORIZON else show(x)
    value = "not a number" if math.isnan(level) else f"{level:.12g}"
    return ParameterError(f"--cdf must go from 0 to 1, but is {value} at x = {place}; {hint}")
