"""The options in a column's text, whose values may be formulas with spaces and quotes."""

import re
import shlex
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from rvgen.distributions import registry
from rvgen.distributions.calls import called_name
from rvgen.distributions.parameters import Parameter, declared
from rvgen.distributions.spec import (
    METHOD_FLAG,
    PREFIX,
    spec_flags,
    split_call,
    taken_names,
)
from rvgen.errors import ParameterError
from rvgen.flags import Flag
from rvgen.formula.numbers import parse_count, parse_probability

# How a column is written. Their keys are fields of `Column`.
_STYLE_FLAGS = (
    Flag("decimals", ("--decimals",), parse_count),
    Flag("digits", ("--digits",), parse_count),
)
# Their keys are fields of `Definition`.
_COLUMN_FLAGS = (
    Flag("per_run", ("--per-run",), None),
    Flag("null", ("--null",), parse_probability),
)
OF_A_SPEC = (
    METHOD_FLAG,
    Flag("columns", ("--columns",), parse_count),
    Flag("design", ("--design",), str),
    *_STYLE_FLAGS,
    *_COLUMN_FLAGS,
)
OF_A_FORMULA = (*_STYLE_FLAGS, *_COLUMN_FLAGS, Flag("pattern", ("--pattern",), str))
_OF_THE_TABLE = (
    "-n/--count --seed --skip --shard --engine -o/--output -f/--format --dtype"
    " --header/--no-header --raw-labels --threads -v/--verbose -q/--quiet"
)
# The other options of `sample`, and why a column does not take them.
_NO_PLACE = {
    "--stream": "its name is its stream",
    "--name": "write NAME='DISTRIBUTION ...'",
    "--uniforms": "each column draws from a stream of its own",
    **dict.fromkeys(_OF_THE_TABLE.split(), "give it to the table, outside the quotes"),
}
REFUSALS = {
    name: f"{names} has no place in a column; {reason}"
    for names, reason in _NO_PLACE.items()
    for name in names.split("/")
}
TAKEN_NAMES = taken_names(OF_A_SPEC, REFUSALS)
# An option's name, where it is not in quotes.
_OPTION = re.compile(r"""'[^']*' | "[^"]*" | `[^`]*` | (?<=\s)(--[a-z][\w-]*|-p)(?:=|\s|$)""", re.X)


class Option(NamedTuple):
    """An option, and all that stands between it and the next."""

    name: str
    text: str
    # The text, less any quotes round all of it.
    value: str
    # The name and the text as they were typed.
    typed: str

    @classmethod
    def of_words(cls, words: list[str]) -> "Option":
        return cls(words[0], shlex.join(words[1:]), "".join(words[1:]), shlex.join(words))


def spec_options(text: str) -> tuple[registry.Entry | None, list[Option]]:
    """The distribution that a spec names, if any, and its options, those of a call first."""
    arguments: list[list[str]] = []
    if registry.find(called_name(text) or ""):
        called, arguments, rest = split_call(text, TAKEN_NAMES)
        text = f"{called.name} {rest}"
    if (entry := registry.find(split_options(text)[0])) is None:
        return None, []
    known = parameters_by_option(entry)
    before, options = split_options(text, lambda name: name != "-p" or name in known)
    if registry.find(before) is None:
        return None, []
    return entry, [*map(Option.of_words, arguments), *options]


def parameters_by_option(entry: registry.Entry) -> dict[str, tuple[str, Parameter]]:
    """Each parameter with its key, under all the names of its option."""
    parameters = {field.name: parameter for field, parameter in declared(entry.load())}
    return {
        name: (key, parameters[key])
        for flag in spec_flags(entry, OF_A_SPEC, REFUSALS)
        if (key := flag.key.removeprefix(PREFIX)) != flag.key
        for name in flag.spellings
    }


def is_number(text: str, parameter: Parameter) -> bool:
    assert parameter.parse
    try:
        parameter.parse(text)
    except ParameterError:
        return False
    return True


def is_formula(text: str, parameter: Parameter, names: Collection[str]) -> bool:
    """What reads as a fixed number is one. Anything else with a name in it is a formula."""
    return not is_number(text, parameter) and has_variable(text, names)


def has_variable(text: str, names: Collection[str]) -> bool:
    """Whether it has a name that can only be meant as a column's."""
    from rvgen.formula.syntax import CONSTANTS, names_in

    found = set(names_in(text)) - set(CONSTANTS)
    return any(name in names or name not in ("inf", "nan") for name in found)


def is_plain_word(option: Option, parameter: Parameter, names: Collection[str]) -> bool:
    """Whether a shell would make a number of it, and then only options such as -p0.3."""
    try:
        first, *more = shlex.split(option.text)
    except ValueError:
        return False
    if more and not (more[0].startswith(("--", "-p")) and more[0][1:] not in names):
        return False
    return is_number(first, parameter)


def split_options(text: str, is_option: Callable[[str], bool] = bool) -> tuple[str, list[Option]]:
    """What is before the options, and the options."""
    found = list(_options_in(text, is_option))
    ends = [*(each.start() for each in found), len(text)]
    options = []
    for each, end in zip(found, ends[1:], strict=True):
        after = text[each.end() : end].strip()
        value = re.sub(r"""^(?:'([^']*)'|"([^"]*)")$""", r"\1\2", after)
        options.append(Option(each[1], after, value, text[each.start() : end]))
    return text[: ends[0]].strip(), options


def _options_in(text: str, is_option: Callable[[str], bool]) -> Iterator[re.Match[str]]:
    has_p = False
    for found in _OPTION.finditer(text):
        # In `-p 1 -p`, the second is a subtraction.
        if found[1] and is_option(found[1]) and not (has_p and found[1] == "-p"):
            has_p |= found[1] == "-p"
            yield found
