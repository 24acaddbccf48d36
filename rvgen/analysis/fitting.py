"""`rvgen.fit`: the distributions that best account for some values, or meet some percentiles."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from rvgen.analysis.candidates import BY_LIKELIHOOD, BY_PERCENTILES, Candidate, shortened
from rvgen.analysis.data import one_column, weighted_column
from rvgen.analysis.frequencies import Frequencies
from rvgen.analysis.likelihood import estimate, log_likelihood, standard_errors
from rvgen.analysis.misfit import distance, fits_badly
from rvgen.analysis.percentiles import TOLERANCE, checked_percentiles, meet
from rvgen.analysis.preference import DECISIVE, TIE, Preference, cost_of_ends
from rvgen.analysis.recording import Recording
from rvgen.analysis.rounding import as_rounding
from rvgen.checks import declared_keywords
from rvgen.distributions import registry
from rvgen.distributions.base import Distribution
from rvgen.errors import InputError, ParameterError, RvgenError, warn
from rvgen.input.keywords import ReaderOptions
from rvgen.input.reader import Dataset, with_options
from rvgen.laws import law_of

# With fewer values than this, a family that does not suit them seldom shows it.
FEW_VALUES = 50
# What rounding the parameters may cost in log-likelihood.
_ROUNDING_LOSS = 1e-4


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    parameters: dict[str, float]
    # The rest are None in a fit to percentiles.
    log_likelihood: float | None = None
    aic: float | None = None
    # The widest gap between its CDF and that of the values.
    distance: float | None = None
    # By parameter. None for one that has none, such as an end of the support.
    standard_errors: dict[str, float | None] | None = None
    # AIC, with the further cost of any ends of the support. Fits are ranked by it.
    adjusted_aic: float | None = None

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
    # Those of the notes that cast doubt on the choice.
    cautions: Sequence[str] = ()

    @property
    def best(self) -> Fit:
        """It warns if even this one fits badly."""
        if self.fault:
            warn(self.fault)
        return self.fits[0]

    def __getitem__(self, place: int) -> Fit:
        return self.fits[place]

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
    rounding: float | str | None = None,
    weight_column: str | int | None = None,
    **options: Unpack[ReaderOptions],
) -> Ranking:
    """Fit families to values by maximum likelihood, or else to percentiles: {10: 5, 90: 20}.

    The values are an array, a file, a data frame or a dict of arrays. `family` is names, or one
    text with commas between them. `rounding` is as in `test`, and `weight_column` says how often
    each value occurred.
    """
    if (values is None) == (percentiles is None) or (values is None and column is not None):
        raise ParameterError("give either values to fit, or --percentiles")
    source = with_options(values, options)
    if percentiles is not None:
        for option, given in ("--rounding", rounding), ("--weight-column", weight_column):
            if given is not None:
                raise ParameterError(f"{option} is for values, and --percentiles reads none")
        if family is None:
            raise ParameterError("--percentiles needs a --family, such as lognormal")
        return _by_percentiles(_named(family, BY_PERCENTILES, "to percentiles"), percentiles)
    asked = None if family is None else _named(family, BY_LIKELIHOOD, "to values")
    stated = as_rounding(rounding)
    if weight_column is None:
        recording = Recording(one_column(source, column), None, stated)
    else:
        recording = Recording(*weighted_column(source, column, weight_column), stated)
    return _by_likelihood(recording, asked)


def _named(given: str | Iterable[str], known: dict[str, Candidate], how: str) -> list[Candidate]:
    lists = [given] if isinstance(given, str) else given
    if not isinstance(lists, Iterable) or not (text := ",".join(map(str, lists))):
        raise ParameterError(f"--family must name families, such as gamma,weibull, not {given!r}")
    chosen: dict[str, Candidate] = {}
    for name in map(str.strip, text.split(",")):
        if name == "all":
            chosen |= known
        elif (entry := registry.find(name)) is None:
            entries = [each for each in registry.ENTRIES if each.name in known]
            advice = registry.suggest_distribution(name, entries)
            fitted = f"fitted {how} are {', '.join(known)}"
            raise ParameterError(f"--family {name!r} is unknown ({fitted}); {advice}")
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


@np.errstate(all="ignore")
def _by_likelihood(recording: Recording, asked: list[Candidate] | None) -> Ranking:
    sample = recording.as_measurements
    if len(sample.values) == 1 and asked is None:
        raise InputError(f"every value is {sample.values[0]:.17g}, so there is no spread to fit")
    preference = Preference.of(recording)
    families = asked or [
        each for each in BY_LIKELIHOOD.values() if recording.steps_are_ones or not each.domain.whole
    ]

    def attempt(family: Candidate) -> tuple[float, Fit]:
        found = _maximum(family, recording.sample_for(family))
        return _adjusted(found), found

    scored, skipped = _try_each(families, attempt)
    fits = [found for _, found in scored]
    if not asked:
        fits = _listed(fits, preference)
        skipped = {
            name: why
            for name, why in skipped.items()
            if preference.is_usual(BY_LIKELIHOOD[name], None)
        }
    fits = [_with_figures(each, recording) for each in _best_first(fits, preference)]
    cautions = _cautions(fits, preference.are_small and not asked, sample.size)
    if recording.doubt:
        cautions.insert(0, recording.doubt)
    notes = list(cautions)
    if recording.note and not all(_family(each).domain.whole for each in fits):
        notes.insert(0, recording.note)
    fault = None
    if fits_badly(recording, fits[0].distribution):
        name = fits[0].distribution.name
        fault = (
            f"{f'even the best, {name},' if fits[1:] else name} fits badly: it is further from the"
            " values than chance allows"
        )
        # These two commands would take each row for one value.
        if not recording.is_weighted:
            fault += ". See where with `rvgen plot qq`, or resample with `rvgen sample empirical`"
    return Ranking(fits, skipped, fault, notes, recording.name, round(sample.size), cautions)


def _family(found: Fit) -> Candidate:
    return BY_LIKELIHOOD[found.distribution.name]


def _numbers(found: Fit) -> list[float]:
    return [*found.parameters.values()]


def _adjusted(found: Fit) -> float:
    assert found.adjusted_aic is not None
    return found.adjusted_aic


def _maximum(family: Candidate, sample: Frequencies) -> Fit:
    if len(sample.values) < min(len(family.parameters.split()), 2):
        raise InputError("it needs values that differ")
    numbers = estimate(family, sample)
    pooled = partial(log_likelihood, family, sample.pooled)
    if not math.isfinite(top := pooled(numbers)):
        raise OverflowError
    numbers = shortened(numbers, lambda near: abs(pooled(near) - top) < _ROUNDING_LOSS)
    if not math.isfinite(top := log_likelihood(family, sample, numbers)):
        raise OverflowError
    distribution = family.distribution(numbers)
    # This refuses what `sample` would.
    distribution.find_method()
    aic = 2 * len(numbers) - 2 * top
    adjusted = aic + cost_of_ends(family, sample)
    return Fit(distribution, family.named(numbers), top, aic, adjusted_aic=adjusted)


def _listed(fits: list[Fit], preference: Preference) -> list[Fit]:
    """The usual families and any other that leads them all decisively."""
    usual = [each for each in fits if preference.is_usual(_family(each), _numbers(each))]
    bar = _adjusted(usual[0]) - DECISIVE if usual else math.inf
    return [each for each in fits if each in usual or _adjusted(each) < bar]


def _best_first(fits: list[Fit], preference: Preference) -> list[Fit]:
    rivals = {each.distribution.name for each in fits}

    def score(found: Fit) -> float:
        return _adjusted(found) + preference.lead_needed(_family(found), _numbers(found), rivals)

    best = min(fits, key=score)
    return [best, *(each for each in fits if each is not best)]


def _with_figures(found: Fit, recording: Recording) -> Fit:
    family = _family(found)
    sample = recording.sample_for(family)
    errors = standard_errors(family, sample, _numbers(found))
    gap = distance(sample, found.distribution, family.domain.whole)
    return replace(found, distance=gap, standard_errors=errors)


def _cautions(fits: list[Fit], taken_for_counts: bool, size: float) -> list[str]:
    best, cautions = fits[0], []
    is_count = _family(best).domain.whole
    rivals = [each for each in fits[1:] if _adjusted(each) < _adjusted(best) + TIE]
    of_other_kind = [each for each in rivals if _family(each).domain.whole != is_count]
    if taken_for_counts and is_count:
        cautions.append(
            "These are taken for counts. For continuous families too, give --family all."
        )
    elif of_other_kind:
        name, kind = of_other_kind[0].distribution.name, "measurements" if is_count else "counts"
        cautions.append(f"If these are {kind}, {name} fits about as well: give --family {name}.")
    if size < FEW_VALUES:
        cautions.append("So few values hardly tell one family from another.")
    return cautions
