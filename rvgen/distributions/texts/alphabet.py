"""Alphabets as tr spells them: a-z, [:digit:], and escapes."""

import re
import string
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from rvgen.errors import ParameterError, shown, suggest, warn

_CLASSES = {
    "alnum": string.ascii_letters + string.digits,
    "alpha": string.ascii_letters,
    "digit": string.digits,
    "lower": string.ascii_lowercase,
    "upper": string.ascii_uppercase,
    "xdigit": string.hexdigits,
    "punct": string.punctuation,
    "graph": "".join(map(chr, range(33, 127))),
    "print": "".join(map(chr, range(32, 127))),
}
_NAMES = (*_CLASSES, "hex", "digits", "letters", "alphanumeric", "ascii", "base64", "numeric")
_ESCAPES = {"t": "\t", "n": "\n", "r": "\r", "-": "-", "\\": "\\"}
_CHARACTER = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}|\\[-\\0-9A-Za-z]|."
_PART = rf"\[:([a-z]+):\]|({_CHARACTER})(?:-({_CHARACTER}))?"
_SURROGATES = range(0xD800, 0xE000)


def characters_of(alphabet: str) -> str:
    """Each once, in the order of its first mention."""
    codes: dict[int, None] = {}
    for part in _parts(dict.fromkeys(re.findall(_PART, alphabet, re.DOTALL))):
        codes.update(dict.fromkeys(part))
    return "".join([chr(code) for code in codes if code not in _SURROGATES])


def _repeated(alphabet: str) -> str:
    """The first character that it has twice, by itself or in a range or a class."""
    seen: set[int] = set()
    for part in _parts(re.findall(_PART, alphabet, re.DOTALL)):
        if twice := seen.intersection(part):
            return chr(min(twice))
        seen.update(part)
    return ""


def _parts(matches: Iterable[tuple[str, str, str]]) -> Iterator[Sequence[int]]:
    """The code points of each class, range or single character."""
    for name, first, last in matches:
        if name and name not in _CLASSES:
            raise ParameterError(f"--alphabet has no class [:{name}:]; {suggest(name, _CLASSES)}")
        if name:
            yield list(map(ord, _CLASSES[name]))
        elif part := range(_code(first), _code(last or first) + 1):
            yield part
        else:
            raise ParameterError(
                f"--alphabet has the range {shown(f'{first}-{last}')}, which runs backwards;"
                " a hyphen that stands for itself goes first or last"
            )


def _code(spelled: str) -> int:
    if len(spelled) == 2 and spelled[1] not in _ESCAPES:
        raise ParameterError(
            f"--alphabet has no escape {spelled}; it takes \\t \\n \\r \\- \\\\ \\u00e9,"
            " ranges such as 0-9, and classes such as [:digit:]"
        )
    code = int(spelled[2:], 16) if len(spelled) > 2 else ord(_ESCAPES.get(spelled[1:], spelled))
    if not 0 < code <= 0x10FFFF or code in _SURROGATES:
        raise ParameterError(f"--alphabet must be Unicode without NUL, and has {spelled!r}")
    return code


def warn_of_mistakes(alphabet: str) -> None:
    """What is valid, but seldom means what it does."""
    bare = re.sub(r"\[:[a-z]+:\]", "a", alphabet)
    if alphabet.lower() in _NAMES:
        warn(f"--alphabet {alphabet} means those very letters; give ranges, such as 0-9a-f")
    elif re.fullmatch(r"\[.+\]([+*]|\{[\d,]+\})?", bare):
        warn("--alphabet is no regular expression, so its brackets are among the characters")
    elif re.fullmatch(r"[^,]+(,[^,]+){2,}", bare):
        warn("--alphabet is no list, so the comma is among the characters")
    elif repeated := _repeated(alphabet):
        warn(
            f"--alphabet has {shown(repeated)} more than once, but each character counts once, and"
            " all are equally likely; for other odds, use `rvgen sample discrete --weights`"
        )
    elif any(unicodedata.category(each)[0] == "M" or each == "\u200d" for each in alphabet):
        warn(
            "--alphabet has combining marks or joiners, and each is drawn as a character by itself"
        )
