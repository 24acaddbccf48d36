"""A spec is a distribution as it is typed after `rvgen sample`, such as 'normal --sd 2'.

It may begin as a call, such as 'normal(0, 2)', whose arguments stand for options.

`parse` reads one, and `str` of a distribution writes one.
"""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from rvgen import system
from rvgen.checks import show
from rvgen.distributions import registry
from rvgen.distributions.calls import called_name, read_call, settings_of
from rvgen.distributions.parameters import declared, flag_for
from rvgen.distributions.reading_files import reads_a_file, warn_of_no_file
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
    entry, words = split_spec(text, taken_names(options, refusals))
    values = read_flags(words, spec_flags(entry, options, refusals), refusals)
    typed = take_dialect(dict(values))
    dialect = take_dialect(values, dialect)
    distribution = build(entry, take_parameters(values), dialect)
    if not reads_a_file(distribution):
        warn_of_no_file(typed)
    return distribution, values


def split_spec(text: str, taken: Collection[str] = ()) -> tuple[registry.Entry, list[str]]:
    """The distribution that it names, and its options as words. See `parameter_flags`."""
    wanted = "a distribution and its options, such as 'normal --sd 2'"
    if not isinstance(text, str):
        given = f"the class {text.__name__}" if isinstance(text, type) else type(text).__name__
        raise ParameterError(f"a spec must be text, {wanted}, not {given}")
    rest, arguments = text, list[list[str]]()
    if called_name(text):
        entry, arguments, rest = split_call(text, taken)
        rest = f"{entry.name} {rest}"
    rest = system.keep_backslashes(rest)
    try:
        name, *words = shlex.split(rest)
    except ValueError:
        raise ParameterError(f"{text!r} must be {wanted}") from None
    _warn_of_lost_backslashes(rest)
    return _entry_named(name), [*chain.from_iterable(arguments), *words]


def split_call(text: str, taken: Collection[str]) -> tuple[registry.Entry, list[list[str]], str]:
    """A call's distribution, the words of each option that it stands for, and what follows it."""
    entry, call = _entry_named(leading_name(text)), read_call(text)
    names = {flag.key: flag.names[0] for flag in parameter_flags(entry, taken)}
    options = [
        [names[PREFIX + key]] if value is None else [names[PREFIX + key], value]
        for key, value in settings_of(entry, call)
    ]
    return entry, options, call.options


def _entry_named(name: str) -> registry.Entry:
    if (entry := registry.find(name)) is None:
        hint = registry.suggest_distribution(name.partition("(")[0])
        raise ParameterError(f"distribution {name!r} is unknown; {hint}")
    return entry


def taken_names(options: Sequence[Flag], refusals: Collection[str]) -> set[str]:
    """The names of options that a parameter cannot have in such a spec."""
    return {*refusals, *(name for flag in (*options, *DIALECT_FLAGS) for name in flag.spellings)}


def spec_flags(
    entry: registry.Entry, options: Sequence[Flag], refusals: Collection[str]
) -> list[Flag]:
    """All that a spec may have: the parameters, the `options`, and how to read a file."""
    return [*parameter_flags(entry, taken_names(options, refusals)), *options, *DIALECT_FLAGS]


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


def leading_name(text: str) -> str:
    """What stands where a spec has its distribution."""
    return called_name(text) or "".join(text.split()[:1])


def names_a_distribution(text: str) -> bool:
    return registry.find(leading_name(text)) is not None and not is_number(text)


def is_number(text: str) -> bool:
    """Whether it is meant as one, rather than as a spec. So gamma(3) is 2, with a warning."""
    with suppress(ParameterError):
        parse_real(text)
        if spec := drawing_form(text):
            warn(f"{text.strip()} is a fixed number here; to draw from it, write '{spec}'")
        return True
    return not text.lstrip()[:1].isalpha()


def drawing_form(formula: str) -> str | None:
    """For a constant that also looks like a distribution, as exp(2) does: a spec that draws."""
    found = re.fullmatch(r"\s*(exp|gamma)\s*\(\s*([\d.][\d.e/*^+\s-]*?)\s*\)\s*", formula)
    if not found:
        return None
    return f"exp(rate={found[2]})" if found[1] == "exp" else f"gamma(shape={found[2]})"
