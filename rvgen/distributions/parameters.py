"""Declaring a parameter once, for the class, the command's option and its help."""

import math
import operator
import shlex
from collections.abc import Callable, Iterator
from dataclasses import MISSING, Field, field, fields
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from rvgen.checks import as_choice, as_real, as_switch, as_whole, check_range, show
from rvgen.errors import ParameterError
from rvgen.formula.numbers import parse_count, parse_probability, parse_real, parse_whole


def _spell(value: Any) -> str:
    if isinstance(value, tuple):
        return (";" if isinstance(value[0], tuple) else ",").join(map(_spell, value))
    return show(value) if isinstance(value, float) else str(value)


class Holds(Enum):
    """What the text of an option is."""

    TEXT = auto()
    NUMBER = auto()
    # Entries between commas, and for a matrix rows between semicolons.
    LIST = auto()
    SPEC = auto()
    FORMULA = auto()


class Limits(NamedTuple):
    """The values that a number may have."""

    whole: bool = False
    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf


class Parameter(NamedTuple):
    help: str
    # The option's text as a Python value. None for a switch.
    parse: Callable[[str], Any] | None
    # Takes the flag and any Python value, and returns the value to keep or raises ParameterError.
    check: Callable[[str, Any], Any]
    metavar: str = "X"
    aliases: tuple[str, ...] = ()
    # The inverse of `parse`.
    spell: Callable[[Any], str] = _spell
    # Whether the option is given once for each of some distributions.
    repeated: bool = False
    # What a default of None stands for, unless another parameter takes this one's place.
    implied: float | None = None
    holds: Holds = Holds.TEXT
    limits: Limits = Limits()
    is_matrix: bool = False

    def field(self, default: Any = MISSING, *, kw_only: bool = False) -> Any:
        return field(default=default, kw_only=kw_only, metadata={"parameter": self})


def declared(cls: Any) -> Iterator[tuple[Field[Any], Parameter]]:
    """A distribution's parameters, with the inherited keyword-only ones last."""
    for each in sorted(fields(cls), key=lambda each: each.kw_only is True):
        if "parameter" in each.metadata:
            yield each, each.metadata["parameter"]


def parameter_words(owner: Any, most: int | None = None) -> Iterator[str]:
    """The options that give these parameters, less defaults. Lists are cut to `most` characters."""
    for each, parameter in declared(owner):
        value = getattr(owner, each.name)
        is_list = isinstance(value, tuple) or hasattr(value, "__array__")
        if parameter.repeated:
            for item in value if is_list else [value]:
                yield from (flag_for(each.name), shlex.join(item.words(most)))
        elif is_list or value != each.default:
            yield flag_for(each.name)
            if parameter.parse is not None:
                text = parameter.spell(value[:most] if is_list else value)
                too_long = is_list and most and len(text) > most
                yield text[:most].rsplit(",", 1)[0] + ",..." if too_long else text


def flag_for(name: str) -> str:
    return "-p" if name == "p" else f"--{name.replace('_', '-')}"


def real(
    help: str,
    default: Any = MISSING,
    *,
    least: float = -math.inf,
    most: float = math.inf,
    above: float = -math.inf,
    aliases: tuple[str, ...] = (),
    parse: Callable[[str], float] = parse_real,
    implied: float | None = None,
) -> Any:
    def check(flag: str, value: Any) -> float:
        number = as_real(flag, value)
        if not number > above:
            raise ParameterError(f"{flag} must be above {show(above)}, not {show(number)}")
        check_range(flag, number, max(least, above), most)
        return number

    if implied is not None:
        help += f"  [default: {show(implied)}]"
    limits = Limits(False, least, most, above)
    return Parameter(
        help, parse, check, "X", aliases, implied=implied, holds=Holds.NUMBER, limits=limits
    ).field(default)


def positive(help: str, default: Any = MISSING, **limits: Any) -> Any:
    return real(help, default, above=0, **limits)


def non_negative(help: str, default: Any = MISSING, **limits: Any) -> Any:
    return real(help, default, least=0, **limits)


def probability(help: str, default: Any = MISSING, **limits: Any) -> Any:
    aliases = ("--p", "--prob")
    return real(help, default, least=0, most=1, aliases=aliases, parse=parse_probability, **limits)


def whole(
    help: str,
    default: Any = MISSING,
    *,
    least: float = 0,
    most: float = math.inf,
    aliases: tuple[str, ...] = (),
) -> Any:
    def parse(text: str) -> int | None:
        return parse_whole(text) if text.lstrip().startswith("-") else parse_count(text)

    def check(flag: str, value: Any) -> int:
        number = as_whole(flag, value)
        check_range(flag, number, least, most)
        return number

    limits = Limits(True, least, most)
    return Parameter(help, parse, check, "N", aliases, holds=Holds.NUMBER, limits=limits).field(
        default
    )


def switch(help: str) -> Any:
    return Parameter(help, None, as_switch).field(False)


def choice(help: str, choices: tuple[str, ...]) -> Any:
    """One of some words. The first is the default."""
    check = partial(as_choice, choices=choices)
    return Parameter(help, str, check, "|".join(choices)).field(choices[0])


def bound(help: str) -> Any:
    """An end of a range: may be infinite, and stays exact if it is a large whole number."""

    def parse(text: str) -> float:
        number = parse_real(text, infinite=True)
        try:
            return parse_whole(text) if 2**53 <= abs(number) <= 2**64 else number
        except ParameterError:
            return number

    return Parameter(help, parse, as_bound, holds=Holds.NUMBER).field(None, kw_only=True)


def as_bound(flag: str, value: Any) -> float:
    if isinstance(value, float) and math.isinf(value):
        return float(value)
    number = as_real(flag, value)
    return operator.index(value) if hasattr(value, "__index__") else number


def at_most_one(owner: object, *names: str) -> None:
    given = [flag_for(name) for name in names if getattr(owner, name) is not None]
    if len(given) > 1:
        raise ParameterError(f"give {given[0]} or {given[1]}, not both")


def in_order(owner: object, lower: str, upper: str) -> None:
    low, high = getattr(owner, lower), getattr(owner, upper)
    if low is not None and high is not None and low > high:
        raise ParameterError(
            f"{flag_for(lower)} {show(low)} is above {flag_for(upper)} {show(high)}"
        )
