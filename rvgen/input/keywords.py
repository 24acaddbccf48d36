"""The reader's options as keywords of Python functions. Imports no NumPy."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypedDict

from rvgen.checks import as_switch, as_text
from rvgen.input.dialect import DETECT, DIALECT_FLAGS, Dialect


class DialectOptions(TypedDict, total=False):
    """Each is named after one of `DIALECT_FLAGS`."""

    encoding: str | None
    delimiter: str | None
    decimal_mark: str | None
    input_header: bool | None
    skip_lines: int | None
    na: str | float | Collection[str | float] | None
    missing: str | None
    comments: bool | None
    sheet: str | int | None


class ReaderOptions(DialectOptions, total=False):
    """For the functions that also read raw numbers."""

    format: str | None
    dtype: str | None


_FLAGS = {flag.names[0].removeprefix("--").replace("-", "_"): flag for flag in DIALECT_FLAGS}
# A Dialect takes numbers for these, and checks them itself.
_NOT_ONLY_TEXT = ("skip_lines", "na")


def keywords_for(dialect: Dialect) -> dict[str, Any]:
    """The inverse of `dialect_from`."""
    return {keyword: getattr(dialect, flag.key) for keyword, flag in _FLAGS.items()}


def dialect_from(options: Mapping[str, Any], base: Dialect = DETECT) -> Dialect:
    """The `base`, as the `DialectOptions` among some keywords amend it."""
    fields: dict[str, Any] = {}
    for keyword, flag in _FLAGS.items():
        if (value := options.get(keyword)) is None:
            continue
        if flag.parse is None:
            value = as_switch(flag.names[0], value)
        elif keyword == "sheet":
            value = str(value)
        elif keyword not in _NOT_ONLY_TEXT:
            value = as_text(flag.names[0], value)
        fields[flag.key] = value
    return replace(base, **fields)
