"""The names in a table's formulas that only its source can have."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from rvgen.formula.operations import OPERATIONS
from rvgen.tables.keys import RUN, STEP

# A formula has these words for itself.
RESERVED = frozenset([*OPERATIONS, "e", "pi", "inf", "null", "true", "false", RUN, STEP])
_NAME = r"[^\W\d]\w*+"
_TOKEN = re.compile(
    rf"""format\(\s*"(?P<template>[^"]*)"|"[^"]*"|'[^']*'|`(?P<quoted>[^`]+)`"""
    rf"|[\d.][\w.]*|(?P<name>{_NAME})(?!\s*\()|{_NAME}"
)
_FIELD = re.compile(rf"\{{\{{|\{{({_NAME})[:}}]")


def foreign_names(
    columns: Mapping[str, Any], conditions: Collection[str], row_number: str | None
) -> list[str]:
    """They show the reader which line is the header. A name in doubt is left out."""
    known = {"c", row_number, *columns}

    def is_foreign(name: str) -> bool:
        stems = {name[:cut] for cut in range(len(name.rstrip("0123456789")), len(name) + 1)}
        return known.isdisjoint(stems) and not name.isdigit()

    found = [name for text in conditions for name in filter(is_foreign, _names_in(text))]
    for own, text in columns.items():
        if isinstance(text, str) and text.lstrip().startswith("="):
            names = list(_names_in(text.partition(" --")[0]))
            found += filter(is_foreign, names)
            # Outside a lag, a column's own name is that of the one whose place it takes.
            if own in names and "lag" not in text:
                found.append(own)
    return list(dict.fromkeys(found))


def _names_in(formula: str) -> Iterator[str]:
    for token in _TOKEN.finditer(formula):
        if token["template"]:
            yield from filter(None, _FIELD.findall(token["template"]))
        elif (name := token["quoted"] or token["name"]) and name.lower() not in RESERVED:
            yield name
