"""What the user may say about a file, and the limits on input. Imports no NumPy."""

import os
from collections.abc import Callable, Collection, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from rvgen.checks import as_count
from rvgen.errors import ParameterError, warn
from rvgen.flags import Flag
from rvgen.formula.numbers import parse_count

MAX_ROWS = 50_000_000
MAX_LINE_BYTES = 16 << 20
MAX_BYTES = 4 << 30

# Whoever is to be told how each file was read: what -v sets.
LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)

ONE_COLUMN = ""
_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "none": ONE_COLUMN,
}
_MARKS = {"point": ".", "dot": ".", "comma": ",", ".": ".", ",": ","}
_NAMED_VALUES = {"delimiter": _DELIMITERS, "decimal": _MARKS}


@dataclass(frozen=True)
class Dialect:
    """Overrides of what the reader would work out from the file. None leaves it to the reader."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_lines: int | None = None
    # More marks of a missing value, with commas between them.
    na: str | None = None
    missing: str | None = None
    comments: bool | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.decimal is not None:
            if self.decimal.lower() not in _MARKS:
                raise ParameterError(f"--decimal-mark must be point or comma, not {self.decimal!r}")
            object.__setattr__(self, "decimal", _MARKS[self.decimal.lower()])
        if self.skip_lines is not None:
            object.__setattr__(self, "skip_lines", as_count("--skip-lines", self.skip_lines))
        if self.na is not None and not isinstance(self.na, str):
            marks = self.na if isinstance(self.na, Collection) else [self.na]
            object.__setattr__(self, "na", ",".join(map(str, marks)))
        if self.missing not in (None, "skip", "error"):
            raise ParameterError(f"--missing must be skip or error, not {self.missing!r}")

    @property
    def marks_of_missing(self) -> set[str]:
        return {mark.strip() for mark in self.na.split(",")} if self.na else set()

    def given(self) -> dict[str, str]:
        """The fields that were given, each with its option as it was spelled."""
        spellings = {}
        for flag in DIALECT_FLAGS:
            if (value := getattr(self, flag.key)) is not None:
                is_negated = flag.negation is not None and value is False
                spellings[flag.key] = flag.spellings[-1] if is_negated else flag.names[0]
        return spellings

    def warn_of_idle(self, reason: str) -> None:
        for option in self.given().values():
            warn(f"{option} has no effect {reason}")

    def words(self, by_name: bool = False) -> list[str]:
        """As options. `by_name` has `tab` and `comma` for the characters themselves."""
        words = []
        for flag in DIALECT_FLAGS:
            value = getattr(self, flag.key)
            if value is None:
                continue
            if flag.negation:
                words.append(flag.names[0] if value else flag.negation)
                continue
            names = _NAMED_VALUES.get(flag.key, {}) if by_name else {}
            words += [flag.names[0], _name_of(value, names) or str(value)]
        return words


class Guess(NamedTuple):
    """One reading of a file, for the line that repeats a run."""

    path: str
    # The columns that were asked for, as they were typed.
    columns: frozenset[str]
    # Gives what was guessed, and not given, as the options that would say it.
    options: Callable[[], Dialect]


# Whoever is to be told of each guess: what -v sets.
GUESS_LISTENER: ContextVar[Callable[[Guess], None] | None] = ContextVar("guesses", default=None)


def tell_of_guess(
    path: "str | os.PathLike[str]", columns: Sequence[str | int], options: Callable[[], Dialect]
) -> None:
    if tell := GUESS_LISTENER.get():
        tell(Guess(os.fspath(path), frozenset(map(str, columns)), cache(options)))


class Expected(NamedTuple):
    """What a command is looking for in a file, which is evidence of how to read it."""

    # Names, or numbers from 1.
    columns: Sequence[str | int] = ()
    # The labels that the cells should hold, less the spaces around them.
    labels: Collection[str] = ()
    # Whether a cell such as 1/3 is a number.
    fractions: bool = False
    # Whether one of the labels is empty or has spaces around it, so that cells keep theirs.
    verbatim: bool = False
    # Whether a row of units may be taken as part of the header.
    units: bool = True
    # Whether the cells of the first rows, as some reading has them, are what is looked for.
    suits: Callable[[list[list[str]]], bool] | None = None
    # Whether the rows are to be written out again. A row of empty cells is then kept, and so is a
    # cell's padding, and the rows of a slow pipe are handed on as they come.
    passes_on: bool = False
    # Whether missing values are counted, so that a row of nothing else must not pass for a blank
    # line. Such rows then come after the others.
    counts_nulls: bool = False
    # Whether no column of numbers will be asked for as labels, so that their text may be dropped.
    only_values: bool = False


def _check_encoding(name: str) -> None:
    try:
        "a".encode(name).decode(name, "replace")
    except (LookupError, ValueError):
        raise ParameterError(
            f"--encoding must name a text encoding, such as utf-8 or cp1251, not {name!r}"
        ) from None


def delimiter_name(mark: str) -> str:
    """As --delimiter takes it."""
    return _name_of(mark, _DELIMITERS) or repr(mark)


def _name_of(value: object, names: dict[str, str]) -> str | None:
    return next((name for name, each in names.items() if each == value), None)


def _delimiter(name: str) -> str:
    text = _DELIMITERS.get(name.lower(), name)
    if len(text) > 1 or not text.isascii() or text.isalnum() or text in {'"', "\n", "\r", "\0"}:
        raise ParameterError(
            "--delimiter must be comma, semicolon, tab, space, none or one ASCII punctuation mark,"
            f" not {name!r}"
        )
    return text


DETECT = Dialect()
ANYTHING = Expected()
# The options that make a Dialect, by its fields, on the command line and in a spec.
DIALECT_FLAGS = (
    Flag("encoding", ("--encoding",), str, "NAME", "Encoding of input files.  [default: detect]"),
    Flag("delimiter", ("--delimiter",), str, "CHAR", "What separates their cells."),
    Flag("decimal", ("--decimal-mark",), str, "CHAR", "Their decimal mark: point or comma."),
    Flag(
        "header",
        ("--input-header",),
        None,
        help="Whether they name their columns.",
        negation="--no-input-header",
    ),
    Flag("skip_lines", ("--skip-lines",), parse_count, "N", "Ignore their first N lines."),
    Flag("na", ("--na",), str, "A,B,...", "More marks of a missing value, such as -999."),
    Flag(
        "missing",
        ("--missing",),
        str,
        "WHAT",
        "For a row with a missing value: skip (the default) or error.",
    ),
    Flag(
        "comments",
        ("--comments",),
        None,
        help="Whether '# ' starts a line to skip.",
        negation="--no-comments",
    ),
    Flag("sheet", ("--sheet",), str, "NAME", "A workbook's sheet.  [default: the first]"),
)
