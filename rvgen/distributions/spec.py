"""A spec is a distribution as it is typed after `rvgen sample`, such as 'normal --sd 2'.

`parse` reads one, and `str` of a distribution writes one.
"""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields, replace
from typing import TYPE_CHECKING, Any

from rvgen.checks import show
from rvgen.distributions import registry
from rvgen.distributions.parameters import declared, flag_for
from rvgen.errors import ParameterError, warn
from rvgen.flags import Flag, read_flags
from rvgen.formula.numbers import parse_real
from rvgen.input.dialect import DETECT, DIALECT_FLAGS, Dialect

if TYPE_CHECKING:
    from rvgen.distributions.base import Distribution

# Keeps a parameter's key apart from those of the options beside it.
PREFIX = "parameter_"
METHOD_FLAG = Flag("method", ("--method",), str)


def parameter_flags(entry: registry.Entry, taken: Collection[str]) -> list[Flag]:
    """A parameter whose flag is `taken` gets the distribution's name in front."""
    flags = []
    for field, parameter in declared(entry.load()):
        name, help = flag_for(field.name), parameter.help
        names = [f"--{entry.name}-{field.name}" if name in taken else name]
        names += [alias for alias in parameter.aliases if alias not in taken]
        if parameter.parse and field.default not in (MISSING, None):
            default = field.default if isinstance(field.default, str) else show(field.default)
            help += f"  [default: {default}]"
        key, required = PREFIX + field.name, field.default is MISSING
        flag = Flag(key, tuple(names), parameter.parse, parameter.metavar, help, required)
        flags.append(flag._replace(repeated=parameter.repeated))
    return flags


def take_parameters(values: dict[str, Any]) -> dict[str, Any]:
    """Removes the values of `parameter_flags`, and returns those that were given."""
    keys = [key for key in values if key.startswith(PREFIX)]
    return {key.removeprefix(PREFIX): v for key in keys if (v := values.pop(key)) is not None}


def build(entry: registry.Entry, parameters: Mapping[str, Any], dialect: Dialect) -> "Distribution":
    kind = entry.load()
    if dialect != DETECT and any(field.name == "dialect" for field in fields(kind)):
        parameters = {**parameters, "dialect": dialect}
    return kind(**parameters)


def read_spec(
    text: str,
    options: Sequence[Flag] = (METHOD_FLAG,),
    dialect: Dialect = DETECT,
    refusals: Mapping[str, str] = {},
) -> tuple["Distribution", dict[str, Any]]:
    """The distribution, and the values of the `options` that stand in the spec."""
    entry, words = split_spec(text)
    values = read_flags(words, spec_flags(entry, options, refusals), refusals)
    dialect = take_dialect(values, dialect)
    return build(entry, take_parameters(values), dialect), values


def split_spec(text: str) -> tuple[registry.Entry, list[str]]:
    """The distribution that it names, and the words after that."""
    wanted = "a distribution and its options, such as 'normal --sd 2'"
    if not isinstance(text, str):
        given = f"the class {text.__name__}" if isinstance(text, type) else type(text).__name__
        raise ParameterError(f"a spec must be text, {wanted}, not {given}")
    try:
        name, *words = shlex.split(text)
    except ValueError:
        raise ParameterError(f"{text!r} must be {wanted}") from None
    _warn_of_lost_backslashes(text)
    if (entry := registry.find(name)) is None:
        if "(" in name:
            raise ParameterError(f"{text!r} must be {wanted}, and no call")
        hint = registry.suggest_distribution(name)
        raise ParameterError(f"distribution {name!r} is unknown; {hint}")
    return entry, words


def spec_flags(
    entry: registry.Entry, options: Sequence[Flag], refusals: Collection[str]
) -> list[Flag]:
    """All that a spec may have: the parameters, the `options`, and how to read a file."""
    shared = [*options, *DIALECT_FLAGS]
    taken = {*refusals, *(name for flag in shared for name in flag.spellings)}
    return [*parameter_flags(entry, taken), *shared]


def take_dialect(values: dict[str, Any], dialect: Dialect = DETECT) -> Dialect:
    """Removes the values of the `DIALECT_FLAGS`, and returns the dialect that they amend."""
    given = {flag.key: values.pop(flag.key) for flag in DIALECT_FLAGS if flag.key in values}
    return replace(dialect, **given)


def _warn_of_lost_backslashes(text: str) -> None:
    r"""A spec is split as a shell splits, which makes u00e9 of \u00e9, and a range of a\-z."""
    for found in re.finditer(r"""'[^']*'|"(?:\\.|[^"])*"|\\([A-Za-z0-9-])|\\.""", text):
        if found[1]:
            warn(
                f"as in a shell, {found[0]} outside quotes is just {found[1]}; to keep the"
                ' backslash, put "..." around that value'
            )
            return


def parse(text: str) -> "Distribution":
    """The distribution that a spec such as 'normal --sd 2' stands for."""
    refusal = "a distribution holds no --method; give it to sample, as method='NAME'"
    return read_spec(text, (), refusals={"--method": refusal})[0]


def as_distribution(given: "Distribution | str", dialect: Dialect = DETECT) -> "Distribution":
    """For work in which the method makes no difference."""
    from rvgen.distributions.base import Distribution

    return given if isinstance(given, Distribution) else read_spec(given, dialect=dialect)[0]


def names_a_distribution(text: str) -> bool:
    return registry.find("".join(text.split()[:1])) is not None


def is_number(text: str) -> bool:
    """Whether it is meant as one, rather than as a spec."""
    with suppress(ParameterError):
        parse_real(text)
        return True
    return not text.lstrip()[:1].isalpha()
