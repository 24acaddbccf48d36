"""The record that declares a text format. Imports no NumPy, so that help can use it.

No field has a default, so a format cannot leave a question to be answered by accident.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

Names: TypeAlias = Sequence[str]


class Escaping(NamedTuple):
    """Quoting in which each character is kept, replaced or refused, wherever it stands."""

    # Stands on both sides of every text, and of no number.
    mark: str
    # What ASCII characters are replaced by.
    escapes: Mapping[str, str]
    # Characters that would break a row.
    refused: str
    # Characters that would break only a row of several columns.
    refused_among_columns: str
    # Whether a numeric label such as +2 or 1/4 is kept, or else respelled as JSON spells numbers.
    numbers_as_typed: bool
    # What becomes of bytes that are not UTF-8. They are escaped as in JSON, with a warning.
    stray_bytes: Literal["kept", "escaped", "refused"]
    # Whether an array or an object in a user's cell is written as one, or else as its text.
    holds_json: bool


class CsvQuoting(NamedTuple):
    """Quotes only where RFC 4180 needs them, and an apostrophe before a spreadsheet's formula."""

    delimiter: str


Quoting: TypeAlias = Escaping | CsvQuoting


class TextSyntax(NamedTuple):
    """All that a text format writes besides the values, in the order in which it is written.

    The functions get the names of the columns, quoted by `name_quoting`.
    """

    # Starts the output, even one with no rows. Only the first shard has it.
    opening: str
    # Follows the opening, unless --no-header is given. None means that there is no header.
    header: Callable[[Names], str] | None
    # What stands before each value of a row, and then what ends the row.
    separators: Callable[[Names], list[str]]
    # Stands between two rows, also where they are in different shards.
    between_rows: str
    # Ends an output that is whole. Only the last shard has it.
    closing: str
    # Whether the separators spell out the names, which must then be distinct.
    names_in_rows: bool
    name_quoting: Quoting
    label_quoting: Quoting
    # These stand for a missing number or date, and for a missing text.
    null: str
    null_text: str

    @property
    def names_columns(self) -> bool:
        return self.header is not None or self.names_in_rows


def separated(start: str, delimiter: str, end: str) -> Callable[[Names], list[str]]:
    """The separators of a row that has one delimiter between all its values."""
    return lambda names: [start, *[delimiter] * (len(names) - 1), end]


def plain_syntax(delimiter: str) -> TextSyntax:
    """Bare values, a row to a line."""
    unquoted = Escaping(
        mark="",
        escapes={},
        refused="\n\r",
        refused_among_columns=delimiter,
        numbers_as_typed=True,
        stray_bytes="kept",
        holds_json=False,
    )
    return TextSyntax(
        opening="",
        header=None,
        separators=separated("", delimiter, "\n"),
        between_rows="",
        closing="",
        names_in_rows=False,
        name_quoting=unquoted,
        label_quoting=unquoted,
        # An empty cell would be lost among the white space, and among texts NA is one more text.
        null="NA",
        null_text='""',
    )


def csv_syntax(delimiter: str) -> TextSyntax:
    return TextSyntax(
        opening="",
        header=lambda names: delimiter.join(names) + "\n",
        separators=separated("", delimiter, "\n"),
        between_rows="",
        closing="",
        names_in_rows=False,
        name_quoting=CsvQuoting(delimiter),
        label_quoting=CsvQuoting(delimiter),
        null="",
        null_text="",
    )


def _json_object(start: str, end: str) -> Callable[[Names], list[str]]:
    def separators(names: Names) -> list[str]:
        first, *others = names
        return [start + "{" + first + ":", *(f",{name}:" for name in others), "}" + end]

    return separators


# These are the escapes of RFC 8259, section 7, in their short forms where they have one.
_JSON_STRINGS = Escaping(
    mark='"',
    escapes={chr(code): f"\\u{code:04x}" for code in range(32)}
    | {'"': r"\"", "\\": r"\\", "\b": r"\b", "\f": r"\f", "\n": r"\n", "\r": r"\r", "\t": r"\t"},
    refused="",
    refused_among_columns="",
    numbers_as_typed=False,
    stray_bytes="escaped",
    holds_json=True,
)
JSON_LINES = TextSyntax(
    opening="",
    header=None,
    separators=_json_object("", "\n"),
    between_rows="",
    closing="",
    names_in_rows=True,
    name_quoting=_JSON_STRINGS,
    label_quoting=_JSON_STRINGS,
    null="null",
    null_text="null",
)
JSON_ARRAY = JSON_LINES._replace(
    opening="[", separators=_json_object("\n", ""), between_rows=",", closing="\n]\n"
)


def _sql_quoting(mark: str) -> Escaping:
    """The standard doubles the mark, and knows no other escape."""
    return Escaping(
        mark=mark,
        escapes={mark: mark + mark},
        # A client may end its line at a NUL, or take a stray byte and the mark for one character.
        refused="\0",
        refused_among_columns="",
        numbers_as_typed=False,
        stray_bytes="refused",
        holds_json=False,
    )


def sql_syntax(table_name: str) -> TextSyntax:
    """An INSERT statement for each row, so that any run of rows is valid by itself."""
    table = table_name.replace('"', '""')

    def separators(names: Names) -> list[str]:
        start = f'INSERT INTO "{table}" ({", ".join(names)}) VALUES ('
        return separated(start, ", ", ");\n")(names)

    return TextSyntax(
        opening="",
        header=None,
        separators=separators,
        between_rows="",
        closing="",
        names_in_rows=True,
        name_quoting=_sql_quoting('"'),
        label_quoting=_sql_quoting("'"),
        null="NULL",
        null_text="NULL",
    )
