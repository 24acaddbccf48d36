"""`rvgen.fit`: the distributions that best account for some values, or meet some percentiles."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from rvgen.analysis.data import one_column
from rvgen.analysis.estimators import BY_LIKELIHOOD, BY_PERCENTILES, Candidate, shortened
from rvgen.analysis.percentiles import TOLERANCE, checked_percentiles, meet
from rvgen.analysis.verdict import test
from rvgen.arrays import Floats, Ints
from rvgen.checks import declared_keywords
from rvgen.distributions import registry
from rvgen.distributions.base import Distribution
from rvgen.errors import InputError, ParameterError, RvgenError, warn
from rvgen.input.keywords import ReaderOptions
from rvgen.input.reader import Dataset, with_options
from rvgen.laws import law_of

# A lead in AIC that leaves the other family no support (Burnham and Anderson 2002).
DECISIVE = 10
# With fewer values than this, a family that does not suit them seldom shows it.
FEW_VALUES = 50
# On a range this narrow beside the values, gamma and lognormal are the normal in disguise.
_NARROW = 1e-3
# What rounding the parameters may cost in log-likelihood.
_ROUNDING_LOSS = 1e-4
# A fit is bad where one of the tests of `rvgen test` gives less than this. Fitting only raises
# their p-values, so they err towards silence; they are no true p-values, and are never shown.
_BAD_CHANCE = 0.002
# Anderson-Darling's statistic shrinks most. Fitted, it passes this less than once in 1,000.
_BAD_ANDERSON_DARLING = 3.2
# These put an end of their support on a value, or fit no scale, so that statistic hardly shrinks.
_STIFF = {"uniform", "loguniform", "pareto", "integer", "t", "chi-square"}


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    parameters: dict[str, float]
    # These three are None in a fit to percentiles.
    log_likelihood: float | None = None
    aic: float | None = None
    # The widest gap between its CDF and that of the values.
    distance: float | None = None

    @property
    def spec(self) -> str:
        return str(self.distribution)

    def as_dict(self) -> dict[str, Any]:
        figures = {key: value for key, value in asdict(self).items() if key != "distribution"}
        return {"family": self.distribution.name, "spec": self.spec, **figures}


@dataclass(frozen=True)
class Ranking:
    """`fits` has the best first, and `skipped` says why other families have none."""

    fits: list[Fit]
    skipped: dict[str, str]
    # In what way even the best fits badly, if it does.
    fault: str | None = None
    notes: Sequence[str] = ()
    # Of the values, if there were any.
    name: str = ""
    size: int | None = None

    @property
    def best(self) -> Fit:
        """It warns if even this one fits badly."""
        if self.fault:
            warn(self.fault)
        return self.fits[0]

    def as_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        return {
            "n": self.size,
            "fits": [each.as_dict() for each in self.fits],
            "fits_badly": self.fault is not None,
            "notes": [*filter(None, [self.fault]), *self.notes],
            "skipped": [{"family": name, "reason": why} for name, why in self.skipped.items()],
        }


@declared_keywords
def fit(
    values: "Dataset | None" = None,
    family: str | Iterable[str] | None = None,
    *,
    column: str | int | None = None,
    percentiles: Mapping[float, float] | None = None,
    **options: Unpack[ReaderOptions],
) -> Ranking:
    """Fit families to values by maximum likelihood, or else to percentiles: {10: 5, 90: 20}.

    The values are an array, a file, a data frame or a dict of arrays. `family` is names, or one
    text with commas between them.
    """
    if (values is None) == (percentiles is None) or (values is None and column is not None):
        raise ParameterError("give either values to fit, or --percentiles")
    source = with_options(values, options)
    if percentiles is not None:
        if family is None:
            raise ParameterError("--percentiles needs a --family, such as lognormal")
        return _by_percentiles(_named(family, BY_PERCENTILES, "to percentiles"), percentiles)
    asked = None if family is None else _named(family, BY_LIKELIHOOD, "to values")
    observed = one_column(source, column)
    ranking = _by_likelihood(np.sort(observed.values), asked)
    return replace(ranking, name=observed.name, size=len(observed.values))


def _named(given: str | Iterable[str], known: dict[str, Candidate], how: str) -> list[Candidate]:
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, Iterable) or not (names := [str(name).strip() for name in names]):
        raise ParameterError(f"--family must name families, such as gamma,weibull, not {given!r}")
    chosen: dict[str, Candidate] = {}
    for name in names:
        if name == "all":
            chosen |= known
        elif (entry := registry.find(name)) is None:
            entries = [each for each in registry.ENTRIES if each.name in known]
            advice = registry.suggest_distribution(name, entries)
            raise ParameterError(f"--family {name!r} is unknown; {advice}")
        elif entry.name not in known:
            raise ParameterError(f"{name} is not fitted {how}; choose from {', '.join(known)}")
        else:
            chosen[entry.name] = known[entry.name]
    return list(chosen.values())


def _try_each(
    families: Sequence[Candidate], attempt: Callable[[Candidate], tuple[float, Fit]]
) -> tuple[list[tuple[float, Fit]], dict[str, str]]:
    """The fits with their scores, lowest first, and why the other families have none."""
    scored, skipped = [], {}
    for family in families:
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                scored.append(attempt(family))
        except RvgenError as error:
            skipped[family.name] = str(error)
        # SciPy's solvers raise all of these at the limits of the doubles.
        except (ArithmeticError, ValueError, RuntimeError):
            skipped[family.name] = "its parameters cannot be worked out in doubles"
    if not scored:
        reasons = [f"{name}: {why}" for name, why in skipped.items()]
        more = "; ..." if len(reasons) > 3 else ""
        raise InputError(f"cannot fit {'; '.join(reasons[:3])}{more}")
    return sorted(scored, key=lambda pair: pair[0]), skipped


def _by_percentiles(families: list[Candidate], percentiles: Mapping[float, float]) -> Ranking:
    levels, values = checked_percentiles(percentiles)

    def attempt(family: Candidate) -> tuple[float, Fit]:
        numbers, miss = meet(family, levels, values)
        if miss > TOLERANCE and len(levels) == len(numbers):
            problem = "no parameters were found that meet these percentiles"
            if "mode" in family.parameters:
                problem += ", which may be more skewed than it can be"
            raise InputError(problem)
        found = Fit(family.distribution(numbers), family.named(numbers))
        gaps = np.abs(law_of(found.distribution).cdf_of_values(values) - levels)
        return float(gaps.max()) if miss > TOLERANCE else 0.0, found

    scored, skipped = _try_each(families, attempt)
    faults = []
    for miss, found in scored:
        reached = zip(100 * levels, law_of(found.distribution).quantile(levels), strict=True)
        gives = ",".join(f"{percent:.12g}={value:.6g}" for percent, value in reached)
        faults.append(miss and f"{found.spec} cannot meet every percentile: it has {gives}")
    notes = [each for each in faults[1:] if each]
    return Ranking([found for _, found in scored], skipped, faults[0] or None, notes)


def _by_likelihood(x: Floats, asked: list[Candidate] | None) -> Ranking:
    distinct, counts = np.unique(x, return_counts=True)
    if len(distinct) == 1 and asked is None:
        raise InputError(f"every value is {x[0]:.17g}, so there is no spread to fit")
    whole = bool((distinct == np.floor(distinct)).all())
    families = asked or [each for each in BY_LIKELIHOOD.values() if whole or not each.domain.whole]
    # Where no family of counts can hold them, whole numbers are more likely measurements.
    are_counts = whole and BY_LIKELIHOOD["poisson"].domain.holds(distinct)
    by_cells = whole and any(each.domain.whole and each.domain.holds(x) for each in families)

    def attempt(family: Candidate) -> tuple[float, Fit]:
        if not family.domain.holds(distinct) or (family.domain.whole and not whole):
            raise InputError(f"it needs {family.domain.words}")
        if len(distinct) < len(family.parameters.split()):
            raise InputError("it needs values that differ")
        likelihood = partial(_log_likelihood, family, distinct, counts, by_cells)
        if not math.isfinite(top := likelihood(numbers := family.estimate(x))):
            raise OverflowError
        numbers = shortened(numbers, lambda near: abs(likelihood(near) - top) < _ROUNDING_LOSS)
        distribution, top = family.distribution(numbers), likelihood(numbers)
        # This refuses what `sample` would.
        distribution.find_method()
        aic = 2 * len(numbers) - 2 * top
        return aic, Fit(distribution, family.named(numbers), top, aic)

    scored, skipped = _try_each(families, attempt)
    usual = {each.name for each in asked or _usual(families, x, are_counts)}
    bar = (
        next((aic for aic, each in scored if each.distribution.name in usual), math.inf) - DECISIVE
    )
    listed = [each for aic, each in scored if each.distribution.name in usual or aic < bar]
    gap = partial(_distance, distinct, counts, 0.5 if by_cells else 0.0)
    fits, notes = [replace(each, distance=gap(each.distribution)) for each in listed], []
    skipped = {name: why for name, why in skipped.items() if name in usual}
    if by_cells and not all(BY_LIKELIHOOD[each.distribution.name].domain.whole for each in fits):
        notes.append("Continuous families are scored by their chance of rounding to each value.")
    elif are_counts and asked is None:
        notes.append("These are taken for counts. For continuous families too, give --family all.")
    if len(x) < FEW_VALUES:
        notes.append("So few values hardly tell one family from another.")
    return Ranking(fits, skipped, _fault(x, fits), notes)


def _usual(families: list[Candidate], x: Floats, are_counts: bool) -> list[Candidate]:
    """Those that are listed however they rank."""
    twins = ("gamma", "lognormal") if x[-1] - x[0] < _NARROW * x[0] else ()
    usual = [each for each in families if each.usual and each.name not in twins]
    return [each for each in usual if each.domain.whole or not are_counts]


def _log_likelihood(
    family: Candidate, x: Floats, counts: Ints, by_cells: bool, numbers: Sequence[float]
) -> float:
    """`by_cells` makes a density comparable with the probabilities of whole numbers."""
    scipy = family.scipy(*numbers)
    logs = scipy.logpmf(x) if family.domain.whole else scipy.logpdf(x)
    if by_cells and not family.domain.whole:
        masses = scipy.cdf(x + 0.5) - scipy.cdf(x - 0.5)
        # A smaller difference has lost half its digits, and the density serves better.
        logs = np.where(masses > 1e-8, np.log(masses), np.minimum(logs, 0))
    return float(counts @ logs)


def _distance(x: Floats, counts: Ints, half_cell: float, distribution: Distribution) -> float:
    """Kolmogorov's, with each value standing for all within `half_cell` of it."""
    law, up_to = law_of(distribution), np.cumsum(counts) / counts.sum()
    cdf = getattr(law, "sorted_cdf", law.cdf_of_values)
    tops = cdf(x + half_cell)
    bottoms = cdf(x - half_cell) if half_cell else tops
    return float(max(np.abs(up_to - tops).max(), np.abs(np.append(0, up_to[:-1]) - bottoms).max()))


def _fault(x: Floats, fits: list[Fit]) -> str | None:
    best = fits[0]
    is_stiff = best.distribution.name in _STIFF
    for result in test(x, best.distribution).fit:
        if result.p_value is None or (is_stiff and result.name.endswith("-tail")):
            continue
        is_far = result.name == "anderson-darling" and result.statistic > _BAD_ANDERSON_DARLING
        if result.p_value < _BAD_CHANCE or (is_far and not is_stiff):
            subject = (
                f"even the best, {best.distribution.name}," if fits[1:] else best.distribution.name
            )
            return (
                f"{subject} fits badly: it is further from the values than chance allows."
                " See where with `rvgen plot qq`, or resample with `rvgen sample empirical`"
            )
    return None
