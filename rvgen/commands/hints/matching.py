"""Applies a habit to a command line."""

import os
import re
import shlex
from decimal import Decimal
from typing import TypeAlias

from rvgen.distributions import registry

Line: TypeAlias = list[str]

# Words are joined by NUL, which none can hold. A space in a pattern stands for it.
_WORD = r"(?:-\d|[^-\0])[^\0]*"
# What each placeholder matches. A digit after its name only tells two apart.
_KINDS = {
    "x": _WORD,
    "y": _WORD,
    "list": _WORD,
    "file": rf"(?<!-o\0)(?<!--output\0){_WORD}",
    "n": r"\d+",
    "offset": r"[-+]\d+",
    "share": r"0?\.\d+|[\d.]+%",
    "size": r"[\d.]+%?",
    "day": r"\d{4}-\d\d-\d\d",
    "dice": r"\d*[dD]\d[^\0]*",
    "pattern": r"[^\0]*%[^\0]*",
    "command": "sample|describe|test",
    "distribution": "|".join(entry.name for entry in registry.ENTRIES),
}


class _Text(str):
    """What a placeholder matched. {share:percent} is 5% for 0.05; {file:name} has no folder."""

    def __format__(self, form: str) -> str:
        if form == "percent":
            return str(self) if self.endswith("%") else f"{(100 * Decimal(self)).normalize():f}%"
        return os.path.basename(self) if form == "name" else str(self)


def rewritten(line: Line, typed: str, meant: str = "") -> Line | None:
    """The line with `meant` in place of `typed`, or None if it does not show that habit."""
    if line[1:] and re.fullmatch(_KINDS["command"], line[0]) and (entry := registry.find(line[1])):
        line = [line[0], entry.name, *line[2:]]
    text = "\0".join(["", *line, ""])
    found: dict[str, _Text] = {}
    for at, run in enumerate(typed.split(" & ")):
        pattern = re.sub(r"\{([a-z]+)\d?\}", _group, run.replace(" ", "\0"))
        matches = re.finditer(rf"{'' if at else '^'}\0(?:{pattern})(?=\0)", text)
        if (match := next(filter(_has_its_files, matches), None)) is None:
            return None
        found |= {name: _Text(value) for name, value in match.groupdict("").items()}
        text = text[: match.start()] + text[match.end() :]
    words: Line = []
    for word in shlex.split(meant):
        if word == "{list}":
            words += found["list"].split(",")
        else:
            words.append(word.format_map(found))
    return words + text.split("\0")[1:-1]


def _group(placeholder: re.Match[str]) -> str:
    return f"(?P<{placeholder[0][1:-1]}>{_KINDS[placeholder[1]]})"


def _has_its_files(match: re.Match[str]) -> bool:
    named = match.groupdict().items()
    return all(os.path.isfile(value) for name, value in named if value and name.startswith("file"))
