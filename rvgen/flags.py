"""Options as plain data, and their reading without click, in click's own words. No NumPy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rvgen.errors import ParameterError, about, close_names, plural, warn


class Flag(NamedTuple):
    key: str
    names: tuple[str, ...]
    # The text as a Python value. None for a switch.
    parse: Callable[[str], Any] | None
    metavar: str = ""
    help: str = ""
    required: bool = False
    # The name that turns a switch off.
    negation: str | None = None
    # Whether it may be given many times. Its value is then a tuple.
    repeated: bool = False

    @property
    def spellings(self) -> tuple[str, ...]:
        return (*self.names, self.negation) if self.negation else self.names


def read_flags(
    words: Iterable[str], flags: Sequence[Flag], refusals: Mapping[str, str]
) -> dict[str, Any]:
    """The values that are given, by key. `refusals` has the message for each misplaced name."""
    known = {name: flag for flag in flags for name in flag.spellings}
    texts: dict[Flag, list[Any]] = {}
    extra, words = [], iter(words)
    for word in words:
        if word == "--" or word == "-" or not word.startswith("-"):
            extra += list(words) if word == "--" else [word]
            continue
        name, joined, text = word.partition("=") if word[1] == "-" else (word[:2], *[word[2:]] * 2)
        if (flag := known.get(name)) is None:
            raise ParameterError(refusals.get(name) or _unknown(name, [*known, *refusals]))
        if flag.parse is None and joined:
            raise ParameterError(f"option {name!r} does not take a value.")
        given = (
            name != flag.negation if flag.parse is None else text if joined else next(words, None)
        )
        if given is None:
            raise ParameterError(f"option {name!r} requires an argument.")
        texts.setdefault(flag, []).append(given)
    values = {flag.key: _value(flag, given) for flag, given in texts.items()}
    for flag in flags:
        if flag.required and flag.key not in values:
            raise ParameterError(f"missing option {_named(flag)}.")
    if extra:
        noun = plural("argument", len(extra))
        raise ParameterError(f"got unexpected extra {noun} ({' '.join(extra)})")
    return values


def _value(flag: Flag, texts: list[Any]) -> Any:
    if flag.parse is None:
        return texts[-1]
    if len(texts) > 1 and not flag.repeated:
        warn_of_repeat(max(flag.names, key=len), flag.metavar)
    with about(f"invalid value for {_named(flag)}"):
        return tuple(map(flag.parse, texts)) if flag.repeated else flag.parse(texts[-1])


def warn_of_repeat(name: str, metavar: str) -> None:
    """The last of an option's values wins. That is usual, but a list might be meant to add up."""
    if "," in metavar:
        warn(f"only the last {name} counts; give all its entries at once, with commas between")
    elif metavar == "C":
        warn(f"only the last {name} counts: it takes one column")


def _named(flag: Flag) -> str:
    return " / ".join(map(repr, flag.names))


def _unknown(name: str, known: list[str]) -> str:
    close = sorted(close_names(name, [each for each in known if each[1] == "-" == name[1]]))
    listed = ", ".join(map(repr, close))
    hint = f" (Did you mean one of: {listed}?)" if close[1:] else f" Did you mean {listed}?"
    return f"no such option {name!r}.{hint if close else ''}"
