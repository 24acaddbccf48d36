import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Floats, Ints
from rvgen.distributions.integers.base import Count
from rvgen.distributions.parameters import probability
from rvgen.kernel.elementary import expm1, log1p
from rvgen.methods.sampler import Transform
from rvgen.methods.unimodal.inverse import TIE_MARGIN
from rvgen.methods.unimodal.masses import MAX_TABULATED

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.formula.terms import Term

# Below this, too few of the 2^52 uniforms lead to each value for `auto` to invert.
LEAST_P_TO_INVERT = 2.0**-30
# Below this, the formula's products could underflow.
LEAST_P_FOR_FORMULA = 1e-200
# Below this, a value could pass 2^53, where a double has too few digits.
LEAST_P_BY_ROW = 1e-14


@dataclass(frozen=True)
class Geometric(Count):
    """Trials up to and including the first success: P(k) = p (1-p)^(k-1).

    Support: 1, 2, 3, ..., as in NumPy, SciPy and GSL. R counts the failures, from 0: for that, use
    negative-binomial --successes 1. A p of 1e-17 or less needs --max.
    """

    p: float = probability("Probability of success in one trial.", above=0)

    mode = 1
    varying = ("p",)
    examples = ("-p 1/6 -n 10", "-p 1e-20 --max 2^63-1 -n 3 --seed 1")

    @property
    def whole_support(self) -> tuple[float, float]:
        return 1, math.inf if self.p < 1 else 1

    def log_mass(self, offsets: Floats) -> Floats:
        return offsets * log1p(-self.p)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        from rvgen.distributions.by_row import RowRule, as_whole
        from rvgen.formula import terms

        def trials(wait: "Term") -> "Term":
            failures = terms.floor(wait / -terms.log1p(-given.p))
            problem = f"by row, -p must be at least {LEAST_P_BY_ROW:g}"
            return terms.required(given.p >= LEAST_P_BY_ROW, as_whole(failures + 1), problem)

        return RowRule("exp", trials, natural=True)

    def auto_method(self, textbook: bool) -> str:
        usual = super().auto_method(textbook)
        return "inverse" if usual == "rejection" and self.p >= LEAST_P_TO_INVERT else usual

    @classmethod
    def auto_help(cls) -> str:
        return (
            "The default: alias for a narrow spread, else inverse, or rejection for a p below"
            " 2^-30; but always inverse on an LCG or --uniforms."
        )

    def _invert(self) -> Transform:
        if self.masses.fits(MAX_TABULATED):
            return super()._invert()
        low, high = self.bounds
        log_failure = log1p(-max(self.p, LEAST_P_FOR_FORMULA))
        minus_mass = expm1((high - low + 1) * log_failure)
        scale = (1 + TIE_MARGIN) / log_failure

        def quantile(u: Floats) -> Ints:
            u *= minus_mass
            log1p(u, out=u)
            u *= scale
            failures = np.minimum(u, math.nextafter(high - low + 1, 0), out=u).astype(np.int64)
            failures += low
            return failures

        return quantile
