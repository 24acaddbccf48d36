"""`rvgen.test`: runs every test on a sample, and judges them as one family."""

import math
import zlib
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

import rvgen
from rvgen.analysis.data import Observed, dialect_of, kind_for, observe
from rvgen.analysis.goodness_of_fit import continuous_fit, critical_value, discrete_fit
from rvgen.analysis.independence import independence
from rvgen.analysis.levels import Levels, levels_of, levels_of_counts
from rvgen.analysis.outcomes import observe_steps
from rvgen.analysis.pearson import PearsonTail
from rvgen.analysis.results import Result
from rvgen.analysis.rounding import USUAL_DIGITS, Rounding, aligned, as_rounding
from rvgen.arrays import Floats, Mask, Words
from rvgen.checks import as_real, declared_keywords, show
from rvgen.distributions.base import Distribution
from rvgen.distributions.dates.base import Timeline
from rvgen.distributions.spec import as_distribution
from rvgen.errors import ParameterError
from rvgen.input.keywords import ReaderOptions
from rvgen.input.reader import Dataset, with_options
from rvgen.laws import ScalarLaw, law_of
from rvgen.laws.continuous import ContinuousLaw
from rvgen.laws.discrete import DiscreteLaw, ListedLaw, RangeLaw

DEFAULT_ALPHA = 0.001
LEAST_ALPHA = 1e-6
# Fewer values than this pass whatever is not far wrong, and the verdict says so.
FEW_VALUES = 100


@dataclass(frozen=True)
class Verdict:
    size: int
    alpha: float
    # Its statistic is how many values lie outside the support, and its detail names the first.
    support: Result
    fit: list[Result]
    order: list[Result]
    notes: list[str]
    # What the values were held against.
    distribution: str = ""

    @property
    def results(self) -> list[Result]:
        return [self.support, *self.fit, *self.order]

    @property
    def threshold(self) -> float:
        """Bonferroni's: each test that ran gets an equal share of alpha."""
        ran = sum(result.p_value is not None for result in (*self.fit, *self.order))
        return self.alpha / max(ran, 1)

    def fails(self, result: Result) -> bool:
        return result.p_value is not None and not result.p_value >= self.threshold

    def critical_value(self, result: Result, alpha: float | None = None) -> float | None:
        """Of Kolmogorov-Smirnov or chi-square, taken alone at all of alpha."""
        return critical_value(result, self.size, alpha or self.alpha)

    def limit(self, result: Result) -> float | None:
        """The critical value in this verdict, which allows for all that the p-value does."""
        if result.expected:
            return PearsonTail(result.expected).critical_value(self.threshold)
        return self.critical_value(result, self.threshold)

    @property
    def passed(self) -> bool:
        return not any(map(self.fails, self.results))

    def __bool__(self) -> bool:
        """Or `assert rvgen.test(...)` could never fail."""
        return self.passed

    @property
    def conclusion(self) -> str:
        name = self.distribution
        if self.passed:
            caution = " So few values show only gross faults." if self.size < FEW_VALUES else ""
            ordered = any(result.p_value is not None for result in self.order)
            draws = "independent draws" if ordered else "draws"
            return f"the values are consistent with {draws} from {name}.{caution}"
        faults = []
        if strays := int(self.support.statistic):
            some = "1 value is" if strays == 1 else f"{strays:,} values are"
            first = "" if strays == 1 else "the first is "
            faults.append(f"{some} outside the support of {name} ({first}{self.support.detail})")
        elif any(map(self.fails, self.fit)):
            faults.append(f"the values do not follow {name}")
        if any(map(self.fails, self.order)):
            faults.append(f"{'they' if faults else 'the values'} are not independent of each other")
        return ", and ".join(faults) + "."

    def as_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        ran = [result for result in self.results if result.p_value is not None]
        return {
            "distribution": self.distribution,
            "passed": self.passed,
            "verdict": self.conclusion,
            "n": self.size,
            "alpha": self.alpha,
            "threshold": self.threshold,
            "tests": [
                {
                    "name": result.name,
                    "statistic": result.statistic,
                    "p_value": result.p_value,
                    "passed": not self.fails(result),
                    "detail": result.detail,
                    "critical_value": self.critical_value(result),
                }
                for result in ran
            ],
            "skipped": [
                {"name": result.name, "reason": result.detail}
                for result in self.results
                if result.p_value is None
            ],
            "notes": self.notes,
        }


@declared_keywords
def test(
    values: Dataset,
    distribution: Distribution | str,
    *,
    alpha: float = DEFAULT_ALPHA,
    column: str | int | None = None,
    all_columns: bool = False,
    rounding: float | str | None = None,
    **options: Unpack[ReaderOptions],
) -> Verdict:
    """Whether values are independent draws from a distribution or a spec.

    They are an array, a file, a data frame or a dict of arrays.
    `rounding` is the step to which they were rounded, "float32" or "none". By default it is found.
    """
    stated = as_rounding(rounding)
    if not LEAST_ALPHA <= as_real("--alpha", alpha) < 1:
        raise ParameterError(f"--alpha must be at least {LEAST_ALPHA:g} and below 1, not {alpha:g}")
    if all_columns and column is not None:
        raise ParameterError("give --column or --all-columns, not both")
    values = with_options(values, options)
    distribution = as_distribution(distribution, dialect_of(values))
    law: ScalarLaw
    if isinstance(distribution, Timeline):
        observed, law = observe_steps(values, distribution, column, all_columns)
    else:
        law = law_of(distribution)
        observed = observe(values, kind_for(law), distribution, column, all_columns)
    if stated and (observed.texts is not None or isinstance(distribution, Timeline)):
        raise ParameterError("--rounding is for numbers, not for labels or dates")
    centre = distribution.mu if isinstance(distribution, rvgen.VonMises) else None
    verdict = judge(observed, law, alpha, stated, centre)
    if isinstance(distribution, rvgen.Geometric) and observed.values.min() == 0:
        verdict.notes.append(
            "R counts only the failures, from 0. For that, test negative-binomial --successes 1"
            f" -p {show(distribution.p)}"
        )
    is_by_mean = isinstance(distribution, rvgen.Lognormal) and distribution.mean is not None
    if is_by_mean and any(map(verdict.fails, verdict.fit)):
        verdict.notes.append(
            "--mean and --sd are those of the values. R and NumPy take those of the logarithm,"
            " which are --mu and --sigma."
        )
    return replace(verdict, distribution=distribution.heading)


# Or pytest would collect it from a user's module that imports it.
test.__test__ = False  # type: ignore[attr-defined]


def judge(
    observed: Observed,
    law: ScalarLaw,
    alpha: float,
    stated: Rounding | None = None,
    centre: float | None = None,
    with_order: bool = True,
) -> Verdict:
    """`centre` is given if the values are angles. `with_order` tests their independence too."""
    values = np.ascontiguousarray(observed.values)
    # Seeded by the values, so that a file always gets the same verdict.
    rng = np.random.default_rng([len(values), zlib.crc32(values.data)])
    ordered, found, grid = np.sort(values), None, None
    if isinstance(law, ContinuousLaw):
        found = levels_of(ordered, law, observed.written_decimals, stated, rng)
        if centre is not None and len(found.outside):
            found = _wrapped(observed, ordered, law, centre, stated, rng) or found
    elif isinstance(law, RangeLaw):
        found = levels_of_counts(ordered, law, stated, rng)
    if found:
        outside, notes, fit = np.isin(values, found.outside), found.notes, continuous_fit(found)
        grid = found.grid
        del found
    else:
        assert isinstance(law, DiscreteLaw)
        law, values, inside, notes = _places(observed, law, stated)
        outside = ~inside
        values = values[inside]
        ordered = np.sort(values)
        fit = discrete_fit(ordered, law) if len(values) else []
    order = independence(values, ordered, rng) if with_order and len(values) else []
    verdict = Verdict(len(outside), alpha, _support(observed, outside), fit, order, notes)
    if grid and isinstance(law, ContinuousLaw) and any(map(verdict.fails, fit)):
        notes += _if_cut_off(verdict, ordered, law, grid, rng)
    return verdict


def _if_cut_off(
    verdict: Verdict, ordered: Floats, law: ContinuousLaw, grid: Rounding, rng: np.random.Generator
) -> list[str]:
    """A note, if values that fail would fit had they all been rounded one way."""
    half = (grid.step or 0) / 2
    for shift, way, remedy in (half, "down", "add"), (-half, "up", "subtract"):
        middles = replace(grid, origin=grid.origin + shift)
        found = levels_of(middles.apply(ordered + shift), law, lambda: None, middles, rng)
        if not (len(found.outside) or any(map(verdict.fails, continuous_fit(found)))):
            return [
                f"They would fit if they were rounded {way}, not to the nearest. If they were,"
                f" {remedy} {half:.6g} and test again."
            ]
    return []


def _wrapped(
    observed: Observed,
    ordered: Floats,
    law: ContinuousLaw,
    centre: float,
    stated: Rounding | None,
    rng: np.random.Generator,
) -> Levels | None:
    """Other programs write angles in one of these ranges, whatever the mean direction."""
    for start, words in (-math.pi, "-pi to pi"), (0.0, "0 to 2 pi"):
        turned, first = law.wrapped(start, centre)
        found = levels_of(ordered, turned, observed.written_decimals, stated, rng)
        if not len(found.outside):
            note = f"The values are angles from {words}, and were wrapped around --mu."
            return Levels(np.sort((found.levels + first) % 1), found.outside, [*found.notes, note])
    return None


def _support(observed: Observed, outside: Mask) -> Result:
    count, first = int(np.count_nonzero(outside)), int(outside.argmax())
    detail = f"{observed.spell(first)} at {observed.where(first)}" if count else ""
    return Result("support", "Outside the support", count, 0.0 if count else 1.0, detail)


def _places(
    observed: Observed, law: DiscreteLaw, stated: Rounding | None
) -> tuple[DiscreteLaw, Words, Mask, list[str]]:
    values = observed.values
    if observed.texts is not None:
        places, inside = law.locate(np.array(observed.texts, object))
        return law, places[values], inside[values], []
    places, inside = law.locate(values)
    if isinstance(law, ListedLaw) and (stated or (stated is None and not inside.all())):
        distinct = np.unique(values).astype(float)
        kinds = [aligned(stated, distinct)] if stated else _digits(observed, distinct, law)
        for kind in kinds:
            rounded, again = _rounded(law, kind), kind.apply(distinct)
            if stated or rounded.locate(again)[1].all():
                places, inside = rounded.locate(again[np.searchsorted(distinct, values)])
                return rounded, places, inside, [kind.note(distinct)]
    return law, places, inside, []


def _digits(observed: Observed, distinct: Floats, law: ListedLaw) -> list[Rounding]:
    """The ways in which a program may have written listed numbers."""
    found, kinds = Rounding.of(distinct), []
    if law.outcomes.dtype.kind == "f":
        places = found.decimals if found.decimals else observed.written_decimals()
        kinds += [Rounding(places)] if places else []
    # Fewer digits are more likely other numbers. 6 are those of %g, and 7 are R's.
    if found.significant:
        kinds += [
            Rounding(significant=digits)
            for digits in (max(found.significant, USUAL_DIGITS), 6, 7)
            if digits >= found.significant
        ]
    if found.single or (found.significant or 10) < 10:
        kinds.append(Rounding(single=True))
    return kinds


def _rounded(law: ListedLaw, rounding: Rounding) -> ListedLaw:
    """Outcomes that round to the same number become one."""
    distinct, groups = np.unique(rounding.apply(law.outcomes.astype(float)), return_inverse=True)
    masses: Floats = np.bincount(groups, law.masses).astype(float)
    return ListedLaw(distinct, masses)
