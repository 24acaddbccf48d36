"""A spec as a call, such as normal(170, 8), and the options that its arguments stand for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import MISSING
from typing import NamedTuple

from rvgen.distributions.parameters import Holds, Parameter, declared
from rvgen.distributions.registry import Entry
from rvgen.errors import ParameterError, counted, shown

MAX_NESTING = 60

_OPENING = re.compile(r"\s*([A-Za-z][\w-]*)\s*\(")
# A quote opens only at the start of a word, so that O'Brien is plain text.
_MARK = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|`[^`]*`)|[][(),]""")
_CLOSING = {"(": ")", "[": "]"}
_KEYWORD = re.compile(r"([A-Za-z][\w.-]*)\s*=(?!=)(.*)", re.DOTALL)
_PERCENTILE = re.compile(r"p([0-9]+(?:\.[0-9]+)?)")
_QUOTED = re.compile(r"""'([^']*)'|"((?:[^"]|"")*+)"|""")
# Under these names SciPy takes its arguments in another order.
_REORDERED_NAMES = ("hypergeom", "invgauss")
# The keywords that an error leaves out, since they say how to draw or to read, and not what.
_MINOR_KEYS = ("table_size", "closed", "as_text", "value_column", "weight_column")


class SpecCall(NamedTuple):
    name: str
    arguments: list[str]
    # What follows the closing bracket.
    options: str


class Setting(NamedTuple):
    """A parameter's key, and the text of its option. A switch that is on has None."""

    key: str
    text: str | None


def called_name(text: str) -> str | None:
    """The name before the bracket, if the text starts as a call does."""
    opening = _OPENING.match(text)
    return opening[1] if opening else None


def read_call(text: str) -> SpecCall:
    """For a text that has a `called_name`."""
    opening = _OPENING.match(text)
    assert opening
    arguments, rest = _items(text, opening.end() - 1)
    if rest and not re.match(r"--?[A-Za-z]", rest):
        raise ParameterError(
            f"only options may follow a call, not {shown(rest)}; to compute with its values, make"
            " it a column of `rvgen table`"
        )
    return SpecCall(opening[1], arguments, rest)


def split_entries(text: str) -> list[str]:
    """The parts between those commas that are in no brackets or quotes."""
    entries, depth, start = [], 0, 0
    for mark in _MARK.finditer(text):
        if mark[0] in _CLOSING:
            depth += 1
        elif mark[0] in _CLOSING.values():
            depth -= 1
        elif mark[0] == "," and depth == 0:
            entries.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*entries, text[start:].strip()]


def unquoted(text: str) -> str:
    """Quotes round all of a text are dropped. Inside double quotes, two stand for one."""
    if not text or not (quoted := _QUOTED.fullmatch(text)):
        return text
    return quoted[1] if quoted[2] is None else quoted[2].replace('""', '"')


def _items(text: str, start: int) -> tuple[list[str], str]:
    """The items in the bracket that opens at `start`, and the text after it."""
    awaited = []
    for mark in _MARK.finditer(text, start):
        if mark[0] in _CLOSING:
            awaited.append(_CLOSING[mark[0]])
            if len(awaited) > MAX_NESTING:
                raise ParameterError(f"brackets may nest up to {MAX_NESTING} deep")
        elif mark[0] in _CLOSING.values():
            if mark[0] != (closing := awaited.pop()):
                raise ParameterError(
                    f"expected {closing!r} at character {mark.end()} of {shown(text)}"
                )
            if not awaited:
                return _listed(text[start + 1 : mark.start()]), text[mark.end() :].strip()
    raise ParameterError(f"expected {awaited[-1]!r} at the end of {shown(text)}")


def _listed(text: str) -> list[str]:
    """As in Python, a comma may follow the last item."""
    items = split_entries(text)
    if not items[-1]:
        items.pop()
    if not all(items):
        raise ParameterError(f"{shown(text)} has an empty place; put one comma between items")
    return items


def settings_of(entry: Entry, call: SpecCall) -> list[Setting]:
    """What the arguments say, as options would say it."""
    parameters = {field.name: parameter for field, parameter in declared(entry.load())}
    settings, seen, percentiles = [], set(), []
    for keyword, text in _by_keyword(entry, call):
        if not text:
            raise ParameterError(f"{keyword}= needs a value")
        if "percentiles" in parameters and (percent := _PERCENTILE.fullmatch(keyword)):
            percentiles.append(f"{percent[1]}={unquoted(text)}")
            continue
        key = _key_of(entry, keyword, parameters)
        if key in seen and not parameters[key].repeated:
            raise ParameterError(f"{entry.name}(...) is given {key} twice")
        seen.add(key)
        settings += [Setting(key, each) for each in _option_texts(key, parameters[key], text)]
    if percentiles:
        if "percentiles" in seen:
            raise ParameterError(f"{entry.name}(...) is given percentiles twice")
        settings.append(Setting("percentiles", ",".join(percentiles)))
    return settings


def _by_keyword(entry: Entry, call: SpecCall) -> Iterator[tuple[str, str]]:
    """Each argument after its keyword, whether that was typed or follows from its position."""
    family = entry.load()
    keys = () if call.name.lower() in _REORDERED_NAMES else family.positional
    lists = [field.name for field, each in declared(family) if each.holds is Holds.LIST]
    follows_keyword = False
    for place, argument in enumerate(call.arguments):
        if named := _KEYWORD.fullmatch(argument):
            follows_keyword = True
            yield named[1], named[2].strip()
        elif follows_keyword:
            raise ParameterError(
                f"{shown(argument)} follows a keyword, and so needs one too; a list is written in"
                f" brackets, and a number without commas; {_usage(entry)}"
            )
        elif place >= len(keys):
            allowed = f"only {counted(len(keys), 'argument')}" if keys else "no argument"
            raise ParameterError(f"{call.name} takes {allowed} by position; {_usage(entry)}")
        elif keys[place] in lists and not argument.startswith("["):
            raise ParameterError(
                f"{call.name} takes a list in brackets for its {keys[place]}, not {shown(argument)}"
            )
        else:
            yield keys[place], argument


def _key_of(entry: Entry, keyword: str, parameters: dict[str, Parameter]) -> str:
    """A keyword is any name of a parameter's option."""
    if (key := keyword.replace("-", "_")) in parameters:
        return key
    for key, parameter in parameters.items():
        if f"--{keyword}" in parameter.aliases:
            return key
    raise ParameterError(
        f"{entry.name} has no keyword {shown(keyword)}; {_usage(entry)}, and any other options"
        " after the call"
    )


def call_form(entry: Entry) -> str:
    """The call for a help page: what goes by position, and then the keywords that are required."""
    family = entry.load()
    parameters = {field.name: parameter for field, parameter in declared(family)}
    required = [field.name for field, _ in declared(family) if field.default is MISSING]
    keywords = [key for key in required if key not in family.positional]
    if not keywords and not family.positional:
        keywords = list(parameters)[:1]  # One serves as an example.
    arguments = [
        f"[{key}]" if parameters[key].holds is Holds.LIST else key for key in family.positional
    ]
    arguments += [_keyword_form(entry, key, parameters[key]) for key in keywords]
    return f"{entry.name}({', '.join(arguments)})"


def _keyword_form(entry: Entry, key: str, parameter: Parameter) -> str:
    is_list = parameter.holds is Holds.LIST or (parameter.repeated and entry.name != "sum")
    return f"{key}=[...]" if is_list else f"{key}=..."


def _usage(entry: Entry) -> str:
    """The end of a message, which shows the keywords."""
    needed, optional = [], []
    for field, parameter in declared(entry.load()):
        spelled = _keyword_form(entry, field.name, parameter)
        if field.name == "percentiles":
            optional.append("p5=..., p95=...")
        elif field.default is MISSING:
            needed.append(spelled)
        elif field.name not in _MINOR_KEYS:
            optional.append(spelled)
    if not needed and not optional:
        return f"write {entry.name}()"
    if not needed:
        return f"write {entry.name}(...) with keywords from {', '.join(optional)}"
    written = f"write {entry.name}({', '.join(needed)})"
    return f"{written}, which may also have {', '.join(optional)}" if optional else written


def _option_texts(key: str, parameter: Parameter, text: str) -> Sequence[str | None]:
    """The value for each time that the option is given."""
    if parameter.parse is None:
        if text.lower() not in ("true", "false"):
            raise ParameterError(f"{key} must be true or false, not {shown(text)}")
        return [None] if text.lower() == "true" else []
    if text.startswith("[") and parameter.repeated:
        return [unquoted(item) for item in _list_items(text)]
    if text.startswith("[") and parameter.holds is Holds.LIST:
        items = _list_items(text)
        if parameter.is_matrix and all(item.startswith("[") for item in items):
            return [";".join(",".join(_list_items(row)) for row in items)]
        return [",".join(map(_as_entry, items))]
    return [unquoted(text)]


def _list_items(text: str) -> list[str]:
    items, rest = _items(text, 0)
    if rest:
        raise ParameterError(f"expected a comma after a list, not {shown(rest)}")
    if not items:
        raise ParameterError("a list must have at least one entry")
    return items


def _as_entry(item: str) -> str:
    """An item of a list, quoted as an option's list wants it."""
    if item.startswith("["):
        raise ParameterError(f"only a matrix has lists inside its list, such as {shown(item)}")
    text = unquoted(item)
    is_plain = text and text == text.strip() and "," not in text and not text.startswith('"')
    return text if is_plain else '"' + text.replace('"', '""') + '"'
