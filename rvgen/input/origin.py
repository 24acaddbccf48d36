"""What all the parts of one table share: its columns' names, and what has been said of it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import islice, takewhile
from operator import not_

from rvgen.columns import Declared
from rvgen.errors import InputError, counted, shown, suggest, warn
from rvgen.input import notation
from rvgen.input.dialect import LISTENER, Dialect
from rvgen.input.first_rows import is_place
from rvgen.input.headers import counts_up
from rvgen.input.layout import Layout
from rvgen.input.source import TextSource

# What pandas calls an index with no name. In a Parquet file it is the last column.
PANDAS_INDEX = "__index_level_0__"
# More columns than these are not listed in a message.
_LISTED = 8


class Storage(Enum):
    """How a table was saved."""

    TEXT = auto()
    JSON = auto()
    JSON_LINES = auto()
    WORKBOOK = auto()
    PARQUET = auto()
    NPY = auto()
    RAW = auto()
    PYTHON = auto()

    @property
    def is_json(self) -> bool:
        return self in (Storage.JSON, Storage.JSON_LINES)


@dataclass
class Origin:
    source: str
    dialect: Dialect
    width: int
    names: list[str] | None
    # How it was read, in words for -v. Code asks `storage`.
    format: str
    text: TextSource | None = None
    layout: Layout | None = None
    storage: Storage = Storage.TEXT
    # The name of a workbook's sheet.
    sheet: str | None = None
    # The column of row numbers that pandas has saved, where no layout shows it.
    row_numbers: int | None = None
    # Where an empty text can be a label: the columns in which it may also stand for a null.
    nullable: set[int] | None = None
    # The columns whose type, in the file's schema, is text.
    text_columns: Collection[int] = ()
    # By column: the type in the schema, where its cells do not show that.
    declared: dict[int, Declared] = field(default_factory=dict)
    # The labels that the command expects.
    known: Collection[str] = ()
    # By column: its decimal mark, the signs seen in it, and its missing values.
    marks: dict[int, str] = field(default_factory=dict)
    signs: dict[int, set[str]] = field(default_factory=dict)
    missing: Counter[int] = field(default_factory=Counter)
    rows_seen: int = 0
    rows_left_out: int = 0
    first_missing: str = ""
    header_option: str = "--input-header"
    _warned: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, layout: Layout, dialect: Dialect, text: TextSource | None = None) -> "Origin":
        splitter = layout.splitter
        cells = f"cells between {splitter.between}" if splitter.delimiter else "one cell a line"
        storage, format = Storage.TEXT, f"{cells}, {place_of_header(layout)}"
        if layout.names and not layout.header_line:
            storage, format = Storage.JSON_LINES, "JSON Lines"
        names, width = layout.names, layout.width
        return cls(splitter.name, dialect, width, names, format, text, layout, storage)

    @property
    def row_noun(self) -> str:
        """What the number of a row counts, in a message."""
        return "line" if self.layout or self.storage is Storage.JSON_LINES else "row"

    def is_paused(self) -> bool:
        """Whether a slow pipe has given all that it has for now."""
        return self.text is not None and self.text.is_paused()

    @cached_property
    def is_guarded(self) -> bool:
        """Whether it may be CSV or TSV that has an apostrophe before a label such as =A1."""
        is_own = any(label.startswith("'") for label in self.known)
        return bool(self.text and self.layout and self.names) and not is_own

    def find(self, column: str | int, option: str) -> int:
        """The index of the column that the user gave to `option`: a name, or a number from 1."""
        text, names = str(column).strip(), self.names or []
        if is_place(text, self.width):
            if text in names and names[int(text) - 1] != text:
                self.warn_once(
                    f"place {text}",
                    f"{option} {text} is {self.name(int(text) - 1)} of {self.source}, since columns"
                    f" count from 1; the one named {shown(text)} is number {names.index(text) + 1}",
                )
            return int(text) - 1
        found = [i for i, name in enumerate(names) if name == text]
        found = found or [
            i for i, n in enumerate(names) if notation.folded(n) == notation.folded(text)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            problem = (
                f"has several columns of that name, {found[0] + 1} and {found[1] + 1};"
                " give the number of one"
            )
        elif text.isdigit() or isinstance(column, int):
            problem = f"has {counted(self.width, 'column')}; give a number from 1 to {self.width}"
        elif not names:
            problem = f"has no header with that name; give a column number from 1 to {self.width}"
        elif {part.strip() for part in text.split(",")} <= set(names):
            problem = "has no such column; each column needs an option of its own"
        else:
            known = [name if name.isprintable() else repr(name) for name in names if name]
            problem = f"has no such column; {suggest(text, known)}"
        raise InputError(f"{option} {shown(text)}: {self.source} {problem}")

    def name(self, index: int) -> str:
        named = f" ({shown(self.names[index])})" if self.names and self.names[index] else ""
        return f"column {index + 1}{named}"

    @property
    def listing(self) -> str:
        names = f" ({listed(map(shown, self.names))})" if self.names else ""
        return f"{self.source} has {self.width:,} columns{names}"

    @property
    def own_columns(self) -> list[int]:
        """All but an empty margin, and the row numbers that R and pandas write, under no name."""
        first = margin(self.layout) if self.layout else 0
        left_out = self._column_of_row_numbers() if self.width > 1 else None
        return [index for index in range(first, self.width) if index != left_out]

    def _column_of_row_numbers(self) -> int | None:
        rows = self.layout.rows[:20] if self.layout else []
        is_unnamed = self.names and self.names[0] in ("", "Unnamed: 0", "rownames")
        if rows and is_unnamed and all(counts_up(row.cells[:1]) for row in rows):
            return 0
        return self.row_numbers

    @cached_property
    def usual_mark(self) -> str | None:
        """The decimal mark that the first rows show, in any column."""
        cells = [cell for row in self.layout.rows for cell in row.cells[:50]] if self.layout else []
        return notation.mark_shown("\0".join(filter(notation.is_number, cells)).encode())

    def marks_of_no_label(self, index: int) -> set[str]:
        is_label = self.nullable is not None and index not in self.nullable
        return self.dialect.marks_of_missing | (set() if is_label else {""})

    def warn_of_mark(self, where: str, cell: str, taken_for: str) -> None:
        """Of what may be a missing value, unless --na has said that there are no more marks."""
        if self.dialect.na != "" and cell not in self.known:
            problem = f"{shown(cell)} is read as {taken_for}; if it marks a missing value"
            self.warn_once(f"--na {cell}", f"{where}: {problem}, give {na_option(cell)}")

    def warn_once(self, kind: str, message: str) -> None:
        if message and kind not in self._warned:
            self._warned.add(kind)
            warn(message)

    def has_warned(self, kind: str) -> bool:
        return kind in self._warned

    def tell_of_layout(self) -> None:
        """Tells -v how the file was read, for a client that leaves out no row."""
        if tell := LISTENER.get():
            tell(f"{self.source}: {self._how_read()}; {counted(self.width, 'column')}")

    def report(self, indices: Sequence[int], together: bool = True, quiet: bool = False) -> None:
        """When all is read: counts what was left out, and tells -v how these columns were read.

        `together` says that whole rows were left out. A `quiet` caller shows the counts itself.
        """
        if indices and all(self.missing[index] == self.rows_seen > 0 for index in indices):
            raise InputError(f"{self.source}: every value in {self.name(indices[0])} is missing")
        if together and self.rows_left_out == self.rows_seen > 0:
            raise InputError(
                f"{self.source}: every row has a missing value, first {self.first_missing}"
            )
        count = self.rows_left_out if together else self.missing.total()
        if count and not quiet:
            rows = f"{count:,} of {self.rows_seen:,} rows, for a missing value"
            what = rows if together else counted(count, "missing value")
            warn(
                f"{self.source}: left out {what}, first {self.first_missing};"
                " --missing error refuses them"
            )
        if tell := LISTENER.get():
            columns = listed(map(self.name, indices))
            if together:
                use = f"{self.rows_seen - count:,} rows used, {count:,} left out"
            else:
                use = f"{self.rows_seen:,} rows used, {count:,} missing left out"
            tell(f"{self.source}: {self._how_read()}; {columns}; {use}")

    def _how_read(self) -> str:
        parts = [self.text.encoding] if self.text else []
        parts.append(self.format)
        if "," in self.marks.values():
            parts.append("decimal comma")
        return ", ".join(parts)


def place_of_header(layout: Layout) -> str:
    return f"header on line {layout.header_line}" if layout.names else "no header"


def margin(layout: Layout) -> int:
    """How many first columns have no name and no cells. A note in the very first is no row."""
    rows = [row.cells for row in layout.rows if len(row.cells) > 1]
    if not (layout.names and rows):
        return 0
    return min(len(list(takewhile(not_, cells[:-1]))) for cells in [layout.names, *rows])


def na_option(cell: str) -> str:
    """As it is typed in a shell."""
    is_plain = cell.isprintable() and len(cell) <= 40 and "'" not in cell
    return f"--na '{cell}'" if is_plain else f"--na {shown(cell)}"


def listed(names: Iterator[str]) -> str:
    """For a message: the first few."""
    first = ", ".join(islice(names, _LISTED))
    return first if next(names, None) is None else f"{first}, ..."
