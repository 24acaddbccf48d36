"""Checks of what Python callers give. Messages spell them as flags."""

import math
import operator
import os
from collections.abc import Callable, Collection, Iterable, KeysView, Mapping, Set
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

from rvgen.errors import ParameterError, suggest

File: TypeAlias = str | os.PathLike[str]
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def show(number: object) -> str:
    """A number as the user might have typed it."""
    return repr(number).removesuffix(".0")


def as_real(flag: str, value: Any) -> float:
    try:
        if not isinstance(value, str | bytes) and math.isfinite(value):
            return float(value) + 0.0
    except (TypeError, OverflowError):
        pass
    raise ParameterError(f"{flag} must be a finite number, not {value!r}")


def is_integer(value: object) -> bool:
    """Python's or NumPy's. An array has `__index__` too, which raises."""
    return hasattr(value, "__index__") and not getattr(value, "ndim", 0)


def as_whole(flag: str, value: Any) -> int:
    if is_integer(value):
        return operator.index(value)
    if not as_real(flag, value).is_integer():
        raise ParameterError(f"{flag} must be a whole number, not {value!r}")
    return int(value)


def as_count(flag: str, value: Any) -> int:
    count = as_whole(flag, value)
    check_range(flag, count, 0, math.inf)
    return count


def as_switch(flag: str, value: Any) -> bool:
    """Python would take the text "no" as true."""
    if getattr(value, "shape", ()) != () or value not in (0, 1, None):
        raise ParameterError(f"{flag} must be True or False, not {value!r}")
    return bool(value)


def as_text(flag: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ParameterError(f"{flag} must be text, not {value!r}")
    return value


def check_list(flag: str, value: object) -> None:
    """Looping over a mapping would give its keys, over a set any order, and over text letters."""
    misleads = isinstance(value, Mapping | Set | str | bytes) and not isinstance(value, KeysView)
    if misleads or not isinstance(value, Iterable):
        raise ParameterError(f"{flag} must be a list, not of type {type(value).__name__}")


def has_own_index(given: Any) -> bool:
    """Whether it is a pandas series of numbers whose index is not 0, 1, ..., as counts have it."""
    if not hasattr(given, "iloc") or given.ndim != 1 or given.dtype.kind not in "iuf":
        return False
    return given.index.name is not None or list(given.index) != list(range(len(given)))


def as_columns(flag: str, given: Any) -> list[str | int]:
    """None, or one column or several, each by its name or its number."""
    if given is None:
        return []
    columns = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [each if isinstance(each, str) else as_whole(flag, each) for each in columns]


def as_choice(flag: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ParameterError(f"{flag} {value!r} is unknown; {suggest(str(value), choices)}")
    return value


def check_range(flag: str, value: float, least: float, most: float) -> None:
    if least <= value <= most:
        return
    low, high = (f"{end:g}" if float(f"{end:g}") == end else show(end) for end in (least, most))
    allowed = f"{low} or more" if most == math.inf else f"from {low} to {high}"
    raise ParameterError(f"{flag} must be {allowed}, not {show(value)}")


def as_path(flag: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ParameterError(f"{flag} must be a path, not {value!r}")
    return os.fsdecode(value)


def check_keywords(call: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise TypeError(f"{call} takes no keyword {name!r}; {suggest(name, known)}")


def keywords_of(function: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """Those that it names, and those of any `**options: Unpack[...]`."""
    code, unpacked = function.__code__, function.__annotations__.get("options")
    named = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    options = unpacked.__args__[0].__annotations__ if unpacked else ()
    return [name for name in named if name != "self"], [*options]


def declared_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Lists the keywords of `**options: Unpack[...]` in the help, and refuses any other."""
    named, options = keywords_of(function)

    @wraps(function)
    def checked(*args: Arguments.args, **given: Arguments.kwargs) -> Returned:
        check_keywords(f"{function.__name__}()", given, named + options)
        return function(*args, **given)

    lines = [line.strip() for line in (function.__doc__ or "").strip().splitlines()]
    checked.__doc__ = "\n".join([*lines, "", f"Options, as the command's: {', '.join(options)}."])
    return checked
