"""Two of an expert's percentiles, in place of the parameters of a normal distribution."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from rvgen.checks import as_real, show
from rvgen.distributions.parameters import Holds, Parameter
from rvgen.errors import ParameterError, about, shown, warn
from rvgen.formula.numbers import parse_real

if TYPE_CHECKING:
    from rvgen.formula.terms import Term

Percentiles: TypeAlias = Mapping[float, float] | Iterable[tuple[float, float]] | str | None
Value = TypeVar("Value", float, "Term")

_WANTED = "two percents, each with its value, such as 5=1e6,95=1e7"


def two_percentiles(replaced: str) -> Any:
    help = f"Two percentiles, such as 5=1e6,95=1e7, in place of {replaced}, before any truncation."
    return Parameter(help, str, as_pairs, "P=X,P=X", holds=Holds.LIST).field(None, kw_only=True)


def read_percents(text: str) -> list[tuple[float, str]]:
    """Each percent with the text of its value, the lower percent first."""
    from rvgen.distributions.calls import split_entries, unquoted

    pairs = []
    for entry in map(unquoted, split_entries(text)):
        percent, equals, value = entry.partition("=")
        if not equals:
            raise ParameterError(f"--percentiles must be {_WANTED}, not {shown(text)}")
        with about("--percentiles"):
            pairs.append((parse_real(percent.strip().removesuffix("%")), value))
    return _by_percent(pairs)


def _by_percent(pairs: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
    if len(pairs) != 2:
        advice = "; `rvgen fit --percentiles` comes nearest to more" if len(pairs) > 2 else ""
        raise ParameterError(f"--percentiles must be {_WANTED}, not {len(pairs)}{advice}")
    pairs = sorted(pairs, key=lambda pair: pair[0])
    (lower, _), (upper, _) = pairs
    if not (lower / 100 > 0 and upper < 100):
        raise ParameterError("--percentiles must have percents above 0 and below 100")
    if _score(lower) >= _score(upper):
        raise ParameterError(f"--percentiles must have two percents, not {show(lower)} twice")
    if upper < 1:
        meant = f"{100 * lower:.12g} and {100 * upper:.12g}"
        warn(f"--percentiles are in percent, and both are below 1%; did you mean {meant}?")
    return pairs


def as_pairs(flag: str, given: Any) -> tuple[tuple[float, float], ...]:
    if isinstance(given, str):
        texts = read_percents(given)
        with about(flag):
            pairs = [(percent, parse_real(text)) for percent, text in texts]
    else:
        try:
            items = [(p, x) for p, x in (given.items() if isinstance(given, Mapping) else given)]
        except (TypeError, ValueError):
            raise ParameterError(
                f"{flag} must map two percents to values, such as {{5: 1e6, 95: 1e7}}"
            ) from None
        pairs = _by_percent([(as_real(flag, p), as_real(flag, x)) for p, x in items])
    (_, first), (_, second) = pairs
    if first > second:
        raise ParameterError(
            f"{flag} must have values that rise with the percents, not {show(first)} and then"
            f" {show(second)}"
        )
    return tuple(pairs)


def are_fixed(percentiles: object) -> bool:
    """Whether they are the plain tuple of `as_pairs`, and neither None nor a table's formulas."""
    return type(percentiles) is tuple


def _score(percent: float) -> float:
    """The standard normal quantile. Those of 0.1 and 99.9 are exact opposites."""
    from fractions import Fraction

    from rvgen.kernel.special import normal_quantile

    level = Fraction(repr(percent)) / 100
    tail = float(normal_quantile(float(min(level, 1 - level))))
    return -tail if percent > 50 else tail


def mean_and_sd(lower: tuple[float, Value], upper: tuple[float, Value]) -> tuple[Value, Value]:
    """Of the normal distribution with these values at these percents. Halves cannot overflow."""
    start, reach = _score(lower[0]), _score(upper[0]) - _score(lower[0])
    half = upper[1] / 2 - lower[1] / 2
    return lower[1] + half * (-start / reach) * 2, half / reach * 2


def refuse_beside_percentiles(given: Mapping[str, Any], *keys: str) -> None:
    for key in keys:
        if given[key] is not None and given[key] is not False:
            raise ParameterError(f"give --percentiles or --{key}, not both")
