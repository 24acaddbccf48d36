"""`rvgen.describe`: the figures that describe a distribution."""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rvgen.analysis.outcomes import Facts, facts_of, timeline_points
from rvgen.analysis.quantiles import as_levels
from rvgen.arrays import Floats
from rvgen.checks import as_real, show
from rvgen.distributions.base import Distribution
from rvgen.distributions.dates.base import Timeline
from rvgen.distributions.spec import read_spec
from rvgen.distributions.supplied.listed import Listed
from rvgen.distributions.supplied.values import look_like_numbers, why_labels
from rvgen.distributions.texts.base import Symbols
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError, about, warn
from rvgen.formula.numbers import parse_exact, parse_real
from rvgen.laws import ScalarLaw, law_of
from rvgen.laws.api import Law
from rvgen.laws.continuous import UnknownLawError
from rvgen.laws.discrete import DiscreteLaw, ListedLaw
from rvgen.laws.moments import Moment, finite, moments
from rvgen.laws.vectors import vector_law

LEVELS = (0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999)
MAX_OUTCOMES = 50
# Wider vectors get no covariances, and quantiles only on request.
MAX_DETAILED = 12
# The outcomes that are listed leave out at most this much at each end.
_UNLISTED = 1e-5


class Outcomes(NamedTuple):
    values: list[Any]
    probabilities: list[float]
    # How many each gets under the method `table`, if that was asked for.
    slots: list[int] | None = None


class Point(NamedTuple):
    x: float | str
    # None for a label.
    cdf: float | None
    # The density, or P(X = x).
    pdf: float


@dataclass(frozen=True)
class Figures:
    """Of a distribution of one number, or of one coordinate of a vector."""

    # None for labels.
    support: tuple[float, float] | None
    mean: Moment
    variance: Moment
    quantiles: dict[float, float] = field(default_factory=dict)
    outcomes: Outcomes | None = None
    # Why some are missing.
    note: str = ""

    def as_dict(self) -> dict[str, Any]:
        moments = {"mean": self.mean, "variance": self.variance}
        outcomes = self.outcomes._asdict() if self.outcomes else {}
        notes = [f"{name} {each.absence}" for name, each in moments.items() if each.absence]
        if self.note:
            notes.append(self.note)
        return {
            "support": [_or_null(end) for end in self.support or ()] or None,
            **{name: moment.value for name, moment in moments.items()},
            "quantiles": {str(level): _or_null(value) for level, value in self.quantiles.items()},
            "notes": notes,
            **{key: part for key, part in outcomes.items() if part},
        }


class Description:
    """`coordinates` has the figures of each number in a value, and `method` is how it is drawn."""

    def __init__(
        self,
        distribution: Distribution,
        method: str,
        quantiles: Iterable[float] | float | None = None,
        at: Iterable[float | str] | float | str | None = None,
    ) -> None:
        self.distribution = distribution
        self.chosen_levels = None if quantiles is None else as_levels(quantiles)
        self.method = distribution.find_method(method).name
        self.method_note = distribution.sampler(method).note
        self.is_vector = not isinstance(distribution, Univariate | Timeline | Symbols)
        # In place of `coordinates`, for what is no number.
        self.facts: Facts | None = None
        self.covariance: list[list[float]] | None = None
        if isinstance(distribution, Univariate):
            self.coordinates = [_figures(distribution, self.chosen_levels, self.method == "table")]
        elif isinstance(distribution, Timeline | Symbols):
            self.facts = facts_of(distribution, self.chosen_levels or LEVELS, quantiles is not None)
        else:
            self.coordinates, self.covariance = _vector_figures(distribution, self.chosen_levels)
        self.points: list[Point] = []
        if at is not None:
            with about("--at"):
                self.has_density, self.points = _points(distribution, at)
        paragraphs = (inspect.getdoc(distribution) or "").split("\n\n")
        self.definition = "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)
        if getattr(distribution, "is_truncated", False) and distribution.name != "custom":
            self.definition += "\nHere it is conditioned on the range that --min and --max give."

    def as_dict(self) -> dict[str, Any]:
        each = [figures.as_dict() for figures in ([self.facts] if self.facts else self.coordinates)]
        figures = each[0]
        if self.is_vector:
            figures = {key: [one[key] for one in each] for key in each[0] if key != "notes"}
            figures["covariance"] = [[*map(_or_null, row)] for row in self.covariance or ()] or None
        if self.points:
            figures["at"] = [each._asdict() | {"pdf": _or_null(each.pdf)} for each in self.points]
        return {
            "distribution": self.distribution.heading,
            "definition": self.definition,
            **figures,
            "method": self.method,
            "auto": self.distribution.find_method().name,
            "methods": [
                {"name": each.name, "approximate": each.approximate, "help": each.help}
                for each in self.distribution.methods().values()
            ],
        }


def describe(
    distribution: Distribution | str,
    method: str = "auto",
    *,
    quantiles: Iterable[float] | float | None = None,
    at: Iterable[float | str] | float | str | None = None,
) -> dict[str, Any]:
    """What `rvgen describe --json` writes, of a distribution or its spec."""
    if not isinstance(distribution, Distribution):
        distribution, typed = read_spec(distribution)
        method = typed.get("method", method)
    return Description(distribution, method, quantiles, at).as_dict()


def _or_null(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _points(distribution: Distribution, at: Any) -> tuple[bool, list[Point]]:
    """Whether there is a density, and the figures at each value."""
    given = list(at) if isinstance(at, Iterable) and not isinstance(at, str) else [at]
    if isinstance(distribution, Timeline):
        return False, [Point(*each) for each in timeline_points(distribution, given)]
    law, inner = Law(distribution), law_of(distribution)
    if isinstance(inner, DiscreteLaw) and inner.has_labels:
        return False, [Point(str(label), None, law.pdf(label)) for label in given]

    def cdf(x: float) -> float:
        if isinstance(inner, DiscreteLaw) and isinstance(x, int):
            places, inside = inner.locate(np.array([x]))
            if inside[0]:
                return float(inner.cdf(places)[0])
        return float(law.cdf(x))

    points = [Point(x, cdf(x), law.pdf(x)) for x in map(_number, given)]
    if isinstance(inner, DiscreteLaw):
        inside = [each for each in points if inner.support[0] <= float(each.x) <= inner.support[1]]
        _warn_if_too_deep(inner, [each.pdf for each in inside if not float(each.x) % 1])
        return False, points
    _warn_if_too_deep(
        inner, [each.cdf or 0.0 for each in points if float(each.x) > inner.support[0]]
    )
    jumps = inner.jump(np.array([each.x for each in points], float)) if inner.jump else np.zeros(1)
    if jumps.any() and not jumps.all():
        single = ", ".join(show(each.x) for each, jump in zip(points, jumps, strict=True) if jump)
        warn(f"at {single} the figure is P(X = x), and no density")
    return not jumps.all(), points


def _warn_if_too_deep(law: ScalarLaw, levels: Iterable[float]) -> None:
    if min(levels, default=1) < law.least_tail:
        warn(f"below a probability of {law.least_tail:.0e}, these figures may be far off")


def _number(given: Any) -> float:
    """Whole numbers stay exact, since they may be outcomes beyond 2^53."""
    number = parse_real(given) if isinstance(given, str) else as_real("a value", given)
    if not (number.is_integer() and -(2**63) <= number <= 2**64):
        return number
    return min(int(parse_exact(given) if isinstance(given, str) else given), 2**64 - 1)


def _by_level(
    quantile: Callable[[Floats], list[float]], levels: Sequence[float], support: tuple[float, float]
) -> dict[float, float]:
    ends = {0.0: support[0], 1.0: support[1]}
    found = zip(levels, quantile(np.array(levels)), strict=True)
    return {level: ends.get(level, value) for level, value in found}


def _warn_if_meant_as_numbers(distribution: Univariate) -> None:
    """Only of a typed list: the reader has its own doubts about a file's column."""
    labels = distribution.labels
    is_typed = getattr(distribution, "values", None) is not None
    if not (labels and is_typed) or getattr(distribution, "as_text", False):
        return
    if look_like_numbers(labels.texts) and (cause := why_labels(labels.texts)):
        warn(cause)


def _figures(distribution: Univariate, levels: list[float] | None, with_slots: bool) -> Figures:
    law, outcomes = law_of(distribution), None
    if isinstance(law, DiscreteLaw):
        outcomes = _outcomes(distribution, law, with_slots)
        if law.has_labels:
            _warn_if_meant_as_numbers(distribution)
            if levels:
                raise ParameterError("labels have no order, and so no --quantiles")
            return Figures(None, *moments(law), {}, outcomes)
    _warn_if_too_deep(law, filter(None, levels or ()))
    try:
        quantiles = _by_level(lambda u: law.quantile(u).tolist(), levels or LEVELS, law.support)
    except UnknownLawError as error:
        if levels:
            raise
        return Figures(distribution.support, *moments(law), note=f"no quantiles: {error}")
    return Figures(distribution.support, *moments(law), quantiles, outcomes)


def _vector_figures(
    distribution: Distribution, levels: list[float] | None
) -> tuple[list[Figures], list[list[float]] | None]:
    law, detailed = vector_law(distribution), distribution.width <= MAX_DETAILED
    coordinates = []
    for index, pair in enumerate(zip(law.means.tolist(), law.variances.tolist(), strict=True)):
        quantiles = {}
        # A coordinate's own parameters may be beyond the limits of its family.
        with suppress(ParameterError):
            if detailed or levels:
                quantiles = _by_level(partial(law.quantiles, index), levels or LEVELS, law.support)
        coordinates.append(Figures(law.support, finite(pair[0]), finite(pair[1]), quantiles))
    if not detailed:
        return coordinates, None
    matrix = law.covariances() + 0.0
    np.fill_diagonal(matrix, law.variances)
    return coordinates, matrix.tolist()


def _outcomes(distribution: Any, law: DiscreteLaw, with_slots: bool) -> Outcomes | None:
    if isinstance(distribution, Listed):
        values, probabilities = distribution.outcomes(), distribution.probabilities()
        if not with_slots and len(values) > MAX_OUTCOMES:
            return None
        slots = distribution.slot_counts().tolist() if with_slots else None  # type: ignore[attr-defined]
        return Outcomes(values.tolist(), probabilities.tolist(), slots)
    if isinstance(law, ListedLaw) and not with_slots:
        listed = Outcomes(law.outcomes.tolist(), law.masses.tolist())
        return listed if len(law.outcomes) <= MAX_OUTCOMES else None
    low, high = law.support
    given: dict[int, int] = {}
    if with_slots:
        given = dict(zip(*(part.tolist() for part in distribution.slot_counts()), strict=True))
    first, last = 0, high - low
    if last >= MAX_OUTCOMES:
        first, last = law.first_place(np.array([_UNLISTED, 1 - _UNLISTED])).tolist()
    if given:
        first, last = min(first, min(given) - int(low)), max(last, max(given) - low)
    elif last - first >= MAX_OUTCOMES:
        return None
    places = np.arange(first, int(last) + 1, dtype=np.uint64)
    numbers = law.values(places).tolist()
    slots = [given.get(number, 0) for number in numbers] if with_slots else None
    return Outcomes(numbers, law.pmf(places).tolist(), slots)
