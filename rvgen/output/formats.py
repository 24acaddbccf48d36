"""The output formats and their options. Imports no NumPy, so that help can use it."""

import os
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple, Self

from rvgen.checks import as_choice, as_switch, as_whole, check_range
from rvgen.columns import Column
from rvgen.errors import ParameterError, warn
from rvgen.output.sink import STDOUT, is_stdout, split_extension
from rvgen.output.syntax import JSON_LINES, TextSyntax, csv_syntax, plain_syntax


class Length(Enum):
    """What a format must know of the number of rows, before it writes the first."""

    ANY = auto()
    FINITE = auto()
    COUNTED = auto()


class TextKind(NamedTuple):
    extensions: tuple[str, ...]
    syntax: TextSyntax
    # Whether rvgen reads it back as a table.
    readable: bool


class BinaryKind(NamedTuple):
    extensions: tuple[str, ...]
    # "npy" is the class NpyEncoder in npy_encoder.py.
    encoder: str
    length: Length
    takes_dtype: bool
    # Whether it says what it holds, in a header that --no-header cannot leave out.
    describes_itself: bool
    readable: bool


TEXT_FORMATS = {
    "text": TextKind((".txt",), plain_syntax("\t"), readable=True),
    "csv": TextKind((".csv",), csv_syntax(","), readable=True),
    "tsv": TextKind((".tsv",), csv_syntax("\t"), readable=True),
    "jsonl": TextKind((".jsonl", ".ndjson"), JSON_LINES, readable=True),
}
BINARY_FORMATS = {
    "binary": BinaryKind(
        (".bin",), "binary", Length.ANY, takes_dtype=True, describes_itself=False, readable=True
    ),
    "npy": BinaryKind(
        (".npy",), "npy", Length.COUNTED, takes_dtype=True, describes_itself=True, readable=True
    ),
    "parquet": BinaryKind(
        (".parquet",),
        "parquet",
        Length.FINITE,
        takes_dtype=False,
        describes_itself=True,
        readable=True,
    ),
}
FORMATS: dict[str, TextKind | BinaryKind] = {**TEXT_FORMATS, **BINARY_FORMATS}
READABLE_FORMATS = [name for name, kind in FORMATS.items() if kind.readable]
DTYPES = (
    *("float64", "float32"),
    *("int64", "int32", "int16", "int8"),
    *("uint64", "uint32", "uint16", "uint8"),
)
MAX_DECIMALS = 1074  # Every double is exact by then.
MAX_DIGITS = 767  # Likewise.
# Other programs would take a file so named for something that rvgen does not write.
FOREIGN_EXTENSIONS = (
    *(".json", ".npz", ".xls", ".xlsx", ".ods", ".arrow", ".feather", ".h5", ".pkl", ".rds"),
    *(".zip", ".7z", ".lz4", ".br", ".tar", ".tgz"),
)


@dataclass(frozen=True)
class Format:
    """How rows are to be written."""

    name: str = "text"
    decimals: int | None = None
    dtype: str | None = None
    header: bool = True
    raw_labels: bool = False
    digits: int | None = None

    def __post_init__(self) -> None:
        as_choice("--format", self.name, FORMATS)
        as_switch("header", self.header)
        as_switch("--raw-labels", self.raw_labels)
        if self.decimals is not None and self.digits is not None:
            raise ParameterError("give --decimals or --digits, not both")
        for name, least, most in (("decimals", 0, MAX_DECIMALS), ("digits", 1, MAX_DIGITS)):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_whole(f"--{name}", given))
                check_range(f"--{name}", getattr(self, name), least, most)
                self.require_text(f"--{name}")
        if self.dtype is not None:
            # NumPy's types, and its dtypes, go by their names.
            dtype = getattr(self.dtype, "__name__", str(self.dtype))
            object.__setattr__(self, "dtype", as_choice("--dtype", dtype, DTYPES))
            takers = [name for name, kind in BINARY_FORMATS.items() if kind.takes_dtype]
            self._require_one_of(takers, "--dtype")
        if not self.header and not self.is_text and BINARY_FORMATS[self.name].describes_itself:
            raise ParameterError(
                f"--no-header does not go with --format {self.name}; "
                "--format binary writes the bare values"
            )

    @property
    def is_text(self) -> bool:
        return self.name in TEXT_FORMATS

    @property
    def syntax(self) -> TextSyntax:
        """The record of a text format. Encoders get it from here, and never from the table."""
        return TEXT_FORMATS[self.name].syntax

    @property
    def length(self) -> Length:
        return Length.ANY if self.is_text else BINARY_FORMATS[self.name].length

    def for_column(self, column: Column) -> Self:
        """With the column's own --decimals or --digits, if it has either."""
        if column.decimals is None and column.digits is None:
            return self
        return replace(self, decimals=column.decimals, digits=column.digits)

    def require_text(self, flag: str) -> None:
        self._require_one_of(list(TEXT_FORMATS), flag)

    def _require_one_of(self, names: list[str], flag: str) -> None:
        if self.name not in names:
            listed = f"{', '.join(names[:-1])} and {names[-1]}"
            raise ParameterError(f"{flag} is for --format {listed}, not {self.name}")


def format_for(path: str | None) -> str | None:
    """The format that a file's extension implies, if it implies one."""
    extension = os.path.splitext(split_extension(path or "")[0])[1].lower()
    return next((name for name, kind in FORMATS.items() if extension in kind.extensions), None)


def choose_format(path: str | None, name: str | None, default: str, **options: Any) -> Format:
    """The format that is named, or else implied by the path, or else the default."""
    asked = name or format_for(path)
    format = Format(asked or default, **options)
    if not format.is_text and is_stdout(path) and os.isatty(STDOUT):
        raise ParameterError(f"--format {format.name} is not for a terminal; use -o FILE or a pipe")
    if path and not asked and split_extension(path)[0].lower().endswith(FOREIGN_EXTENSIONS):
        warn(f"{path!r} will hold plain {format.name}, whatever its extension says; see --format")
    return format
