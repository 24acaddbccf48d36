"""The output formats and their options. Imports no NumPy, so that help can use it."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from rvgen import system
from rvgen.checks import as_choice, as_switch, as_whole, check_range
from rvgen.columns import Column
from rvgen.errors import ParameterError, about, shown, warn
from rvgen.output.sink import STDOUT, is_stdout, split_extension
from rvgen.output.syntax import (
    JSON_ARRAY,
    JSON_LINES,
    TextSyntax,
    csv_syntax,
    plain_syntax,
    sql_syntax,
)

if TYPE_CHECKING:
    from rvgen.output.template import Template

USUAL_TABLE = "data"
DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
# Numbers, quotes, the guard against spreadsheets and the ends of rows need these.
_NO_DELIMITERS = ".+-\"'\r\n\0"


class Length(Enum):
    """What a format must know of the number of rows, before it writes the first."""

    ANY = auto()
    FINITE = auto()
    COUNTED = auto()


class TextKind(NamedTuple):
    extensions: tuple[str, ...]
    syntax: TextSyntax
    # Whether it is a --format of the commands that read tables.
    readable: bool
    # The options of `Format` that it takes, each with what makes the syntax from its value.
    variants: dict[str, Callable[[str], TextSyntax]]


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
    "text": TextKind(
        (".txt",), plain_syntax("\t"), readable=True, variants={"output_delimiter": plain_syntax}
    ),
    "csv": TextKind(
        (".csv",), csv_syntax(","), readable=True, variants={"output_delimiter": csv_syntax}
    ),
    "tsv": TextKind((".tsv",), csv_syntax("\t"), readable=True, variants={}),
    "jsonl": TextKind((".jsonl", ".ndjson"), JSON_LINES, readable=True, variants={}),
    "json": TextKind((".json",), JSON_ARRAY, readable=False, variants={}),
    "sql": TextKind(
        (".sql",), sql_syntax(USUAL_TABLE), readable=False, variants={"table_name": sql_syntax}
    ),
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
# Other programs would take a file so named for something other than lines of text.
FOREIGN_EXTENSIONS = (
    *(".json", ".npz", ".xls", ".xlsx", ".ods", ".arrow", ".feather", ".h5", ".pkl", ".rds"),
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
    output_delimiter: str | None = None
    table_name: str | None = None
    # Takes the place of the syntax of the format "text".
    template: str | None = None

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
        self._check_texts()

    def _check_texts(self) -> None:
        for name in ("template", "output_delimiter", "table_name"):
            flag, given = "--" + name.replace("_", "-"), getattr(self, name)
            if given is None:
                continue
            if not isinstance(given, str):
                raise ParameterError(f"{flag} must be text, not {given!r}")
            if name != "template":
                self._refuse_beside_template(flag)
                takers = [key for key, kind in TEXT_FORMATS.items() if name in kind.variants]
                self._require_one_of(takers, flag)
        if self.output_delimiter is not None:
            object.__setattr__(self, "output_delimiter", _delimiter(self.output_delimiter))
        if self.table_name is not None and not (self.table_name and self.table_name.isprintable()):
            raise ParameterError(
                f"--table-name must be some printable text, not {shown(self.table_name)}"
            )
        if self.parsed_template is not None and self.name != "text":
            self._refuse_beside_template(f"--format {self.name}")
        if self.raw_labels:
            self._refuse_beside_template("--raw-labels")

    def _refuse_beside_template(self, flag: str) -> None:
        if self.template is not None:
            raise ParameterError(f"--template says all that a row holds, so it takes no {flag}")

    @cached_property
    def parsed_template(self) -> "Template | None":
        if self.template is None:
            return None
        from rvgen.output.template import parse_template

        with about("--template"):
            return parse_template(self.template, escapes=True)

    @property
    def is_text(self) -> bool:
        return self.name in TEXT_FORMATS

    @property
    def syntax(self) -> TextSyntax:
        """The record of a text format. Encoders get it from here, and never from the table."""
        kind = TEXT_FORMATS[self.name]
        for option, make_syntax in kind.variants.items():
            if (given := getattr(self, option)) is not None:
                return make_syntax(given)
        return kind.syntax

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
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            raise ParameterError(f"{flag} is for --format {listed}, not {self.name}")


def _delimiter(name: str) -> str:
    text = DELIMITER_NAMES.get(name.lower(), name)
    if len(text) != 1 or not text.isascii() or text.isalnum() or text in _NO_DELIMITERS:
        raise ParameterError(
            "--output-delimiter must be comma, semicolon, tab, space or one ASCII character that"
            f" is no letter, digit, quote, point or sign, not {shown(name)}"
        )
    return text


def format_for(path: str | None) -> str | None:
    """The format that a file's extension implies, if it implies one."""
    extension = os.path.splitext(split_extension(path or "")[0])[1].lower()
    return next((name for name, kind in FORMATS.items() if extension in kind.extensions), None)


def _table_name_for(path: str | None) -> str | None:
    """The stem of a file's name. A pipe or a device has none."""
    if not path or is_stdout(path) or os.path.dirname(path) in ("/dev", "/dev/fd"):
        return None
    if os.path.exists(path) and not os.path.isfile(path):
        return None
    stem = os.path.splitext(os.path.basename(split_extension(path)[0]))[0]
    return stem if stem and stem.isprintable() else None


def choose_format(
    path: str | None, name: str | None, default: str, is_shard: bool = False, **options: Any
) -> Format:
    """The format that is named, or else implied by the path, or else the default."""
    asked = name or format_for(path)
    if options.get("template") is not None:
        # A template may well spell out the rows of a .csv or a .sql.
        default = "text"
        if not name and asked in TEXT_FORMATS:
            asked = default
    format = Format(asked or default, **options)
    names_table = format.is_text and "table_name" in TEXT_FORMATS[format.name].variants
    if names_table and format.table_name is None and (stem := _table_name_for(path)):
        format = replace(format, table_name=stem)
        if is_shard:
            warn(f"this shard's table is named {shown(stem)}, after its file; see --table-name")
    if not format.is_text and is_stdout(path) and system.is_terminal(STDOUT):
        raise ParameterError(f"--format {format.name} is not for a terminal; use -o FILE or a pipe")
    if path and not asked and split_extension(path)[0].lower().endswith(FOREIGN_EXTENSIONS):
        warn(f"{path!r} will hold plain {format.name}, whatever its extension says; see --format")
    return format
