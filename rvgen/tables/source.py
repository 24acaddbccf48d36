"""The user's own rows, from which `table --from` starts."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rvgen.checks import as_path
from rvgen.columns import Column, Textual, missing_key
from rvgen.errors import InputError, ParameterError, counted, shown, warn
from rvgen.formula.terms import Place
from rvgen.input.data_file import DataFile
from rvgen.input.dialect import DETECT, Dialect, Expected
from rvgen.input.frame_cells import frame_tables
from rvgen.input.frames import is_frame
from rvgen.input.head import Choice, Head, Taker, TypedReading
from rvgen.input.load import can_be_read_twice
from rvgen.input.notation import folded
from rvgen.input.passing import LaidOut, TextPassage
from rvgen.input.reader import read_columns
from rvgen.input.table import DataTable
from rvgen.output.sink import is_stdout
from rvgen.parallel import ordered_map, thread_count
from rvgen.rows.sources import NamedArrays, cut
from rvgen.tables.mentions import RESERVED

# Each text is padded to the longest in its block. A chunk is halved until its texts take no more
# than this many bytes, or than so many times their own size.
_PADDED_BYTES, _MOST_PADDING = 4 << 20, 4
_STDIN = 0


class _Use(NamedTuple):
    """A column, and what a key of the chunks holds of it."""

    position: int
    choose: Choice
    taker: Taker


class _Prepared(NamedTuple):
    """Some rows, with the blocks that had to be made in the file's order."""

    first: int
    table: DataTable
    made: NamedArrays


class InputTable:
    """A path, "-", a data frame or a dict of arrays. Only its first rows are read at once."""

    def __init__(self, given: Any, dialect: Dialect = DETECT, named: Sequence[str] = ()) -> None:
        """The columns that are known to be `named` show where a file's header is."""
        self._expected = Expected(named, passes_on=True)
        self._given = _checked(given, dialect)
        self._uses: dict[str, _Use] = {}
        self._unread: Iterator[DataTable] | None = self._read_head()
        self.origin = self._head.origin
        self.names: list[str] = self.origin.names or [
            f"c{number}" for number in range(1, self.origin.width + 1)
        ]
        counts = Counter(self.names)
        # What formulas and options call each column: c3 for the third, if its name will not do.
        self.handles = [
            name if name and counts[name] == 1 else _unused(f"c{place}", counts)
            for place, name in enumerate(self.names, 1)
        ]
        self._places: dict[str, list[int]] = defaultdict(list)
        self._folded: dict[str, list[int]] = defaultdict(list)
        for index, (name, handle) in enumerate(zip(self.names, self.handles, strict=True)):
            for each in filter(None, {name, handle}):
                self._places[each].append(index)
            self._folded[folded(handle)].append(index)

    def find(self, name: str) -> int | None:
        """By its name or its handle; or else in any case, unless formulas have that word."""
        found = self._places.get(name)
        if not found and name not in RESERVED:
            found = self._folded.get(folded(name))
        if found and len(found) > 1:
            first, second = (self.handles[index] for index in found[:2])
            raise ParameterError(
                f"{self.origin.source} has several columns named {shown(name)}; call them"
                f" {first} and {second}"
            )
        return found[0] if found else None

    def check_new_names(self, names: Iterable[str]) -> None:
        """A new column that was meant to hide an old one must not stand beside it in silence."""
        for name in names:
            if name in self._places:
                self.find(name)
            elif alike := self._folded.get(folded(name)):
                old = shown(self.names[alike[0]])
                warn(f"{shown(name)} is added beside {old}; to replace that, spell it the same")

    def typed(self, index: int) -> Place:
        """Where a formula reads a column."""
        if doubt := self._head.doubt(index):
            self.origin.warn_once(doubt, doubt)
        key, column = self._use(index, Head.typed)
        place = Place(column, key)
        cells_key, cells = self.untouched(index)
        if isinstance(cells.form, Textual):
            place = place._replace(as_typed=Place(cells, cells_key))
        if isinstance(column.form, Textual):
            return place._replace(why_labels=self._head.why_labels(index))
        if column.form is not None:
            return place._replace(has_only_midnights=self._head.has_only_midnights(index))
        if column.dtype != "int64" or self._head.is_boolean(index):
            return place
        wide_key, wide_column = self._use(index, Head.doubles)
        return place._replace(in_doubles=Place(wide_column, wide_key))

    def untouched(self, index: int) -> tuple[str, Column]:
        """The key and the column by which its cells are written as they came."""
        return self._use(index, Head.untouched)

    def _use(self, index: int, choose: Choice) -> tuple[str, Column]:
        key = f"\0{choose.__name__} {index}"
        if key not in self._uses:
            self._uses[key] = _Use(index, choose, choose(self._head, index))
        return key, self._uses[key].taker.column(self.names[index])

    @property
    def can_be_read_twice(self) -> bool:
        if not isinstance(self._given, DataFile):
            return True
        return can_be_read_twice(self._given.path) or os.path.isdir(self._given.path)

    def is_at(self, path: str) -> bool:
        """Whether writing to this path would replace the file that is read."""
        if not isinstance(self._given, DataFile) or not os.path.isfile(path) or is_stdout(path):
            return False
        read = os.stat(_STDIN if self._given.path == "-" else self._given.path)
        return os.path.samestat(read, os.stat(path))

    def is_paused(self) -> bool:
        """Whether a slow pipe has given all that it has for now, so that nothing should be held."""
        return self.origin.is_paused()

    def count(self) -> int:
        if not self.can_be_read_twice:
            raise ParameterError(
                f"the rows must be counted first, and {self.origin.source} can be read only once:"
                " save it in a file, and name that"
            )
        # Whatever there is to warn of is said when the rows are taken.
        with warnings.catch_warnings(action="ignore"):
            return sum(table.rows for table in self._open())

    def chunks(
        self, keys: Collection[str], start: int, stop: int | None, threads: int | None
    ) -> Iterator[tuple[int, NamedArrays]]:
        """Each chunk's first row, and these keys with their masks. No other row is typed."""
        uses = {
            key: use for key, use in self._uses.items() if key in keys or missing_key(key) in keys
        }
        tables, self._unread = self._unread or self._reopened(), None
        if not self._head.is_full and self.is_paused():
            tables = self._checking_types(tables, uses)
        passages = {
            key: use.taker for key, use in uses.items() if isinstance(use.taker, TextPassage)
        }
        rows = (_in_order(uses, keys, *each) for each in _between(tables, start, stop))
        made = ordered_map(partial(_chunks, passages), rows, thread_count(threads), self.is_paused)
        with closing(made):
            try:
                for chunks in made:
                    yield from chunks
            except GeneratorExit:
                self._tell_of_reading()
                raise
        self._tell_of_reading()

    def _tell_of_reading(self) -> None:
        """The reader may not have come to the end, where it would say what it has skipped."""
        if self.origin.layout:
            self.origin.layout.splitter.warn_of_comments()
        self.origin.tell_of_layout()

    def _open(self) -> Iterator[DataTable]:
        if isinstance(self._given, DataFile):
            return read_columns(self._given, self._expected).tables()
        return frame_tables(self._given)

    def _read_head(self) -> Iterator[DataTable]:
        """Gives all the tables. An error among the first follows the rows above it."""
        tables = self._open()
        held = [next(tables)]
        self._head = head = Head(held[0].origin)
        head.add(held[0])
        try:
            while not (head.is_full or head.origin.is_paused()) and (more := next(tables, None)):
                held.append(more)
                head.add(more)
        except InputError as error:
            return chain(held, _failing(error))
        return chain(held, tables)

    def _reopened(self) -> Iterator[DataTable]:
        if not self.can_be_read_twice:
            raise InputError(f"{self.origin.source} has been read, and can be read only once")
        first = next(tables := self._open())
        if (first.names, first.width) != (self.origin.names, self.origin.width):
            raise InputError(f"{first.source} has other columns than when the table was made")
        self.origin = first.origin
        return chain([first], tables)

    def _checking_types(
        self, tables: Iterator[DataTable], uses: Mapping[str, _Use]
    ) -> Iterator[DataTable]:
        """Warns if the few first rows of a slow pipe prove to have been misleading."""
        full = Head(self.origin)
        for table in tables:
            full.add(table)
            yield table
            if full.is_full:
                break
        for use in uses.values():
            if use.choose(full, use.position) != use.taker:
                rows, name = counted(self._head.rows, "row"), self.origin.name(use.position)
                warn(
                    f"{self.origin.source} paused after {rows}, which gave {name} another type"
                    " than the whole would; to have that one, save the rows in a file"
                )
        yield from tables


def _checked(given: Any, dialect: Dialect) -> Any:
    if dialect.missing == "skip":
        raise ParameterError(
            "--from keeps a row with missing cells, so --missing skip does not apply; give"
            " --where 'not isnull(x)' to leave out those that lack x"
        )
    if isinstance(given, str | os.PathLike):
        return DataFile(as_path("--from", given), dialect=dialect)
    is_records = getattr(getattr(given, "dtype", None), "names", None)
    if not (is_frame(given) or isinstance(given, Mapping) or is_records):
        raise ParameterError(
            f"source must be a path, a data frame or a dict of arrays, not {shown(str(given))}"
        )
    if words := dialect.words():
        raise ParameterError(f"{words[0]} says how to read a file, and source is no path")
    return given


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _failing(error: InputError) -> Iterator[DataTable]:
    yield from ()
    raise error


def _between(
    tables: Iterator[DataTable], start: int, stop: int | None
) -> Iterator[tuple[int, DataTable]]:
    """Each table's first row, and the table, less the rows outside the range."""
    row = 0
    while (stop is None or row < stop) and (table := next(tables, None)):
        low = max(start - row, 0)
        high = table.rows if stop is None else min(stop - row, table.rows)
        if low < high:
            yield row + low, DataTable(table.origin, [table.blocks[0].between(low, high)])
        row += table.rows


def _in_order(
    uses: Mapping[str, _Use], keys: Collection[str], first: int, table: DataTable
) -> _Prepared:
    """All that may warn or fail is done on the reader's thread."""
    made: NamedArrays = {}
    for key, (_, _, taker) in uses.items():
        if isinstance(taker, TextPassage):
            taker.check(table)
        elif isinstance(taker, TypedReading) and key not in keys:
            made[missing_key(key)] = taker.gaps(table)
        else:
            made[key], made[missing_key(key)] = taker.block(table)
    return _Prepared(first, table, made)


def _chunks(passages: Mapping[str, TextPassage], rows: _Prepared) -> list[tuple[int, NamedArrays]]:
    block = rows.table.blocks[0]
    cells = {key: passage.lay_out(block) for key, passage in passages.items()}
    chunks = []
    for some in _short_enough(list(cells.values()), range(rows.table.rows), block.size):
        chunk = cut(rows.made, slice(some.start, some.stop))
        for key, passage in passages.items():
            chunk[key], chunk[missing_key(key)] = passage.block(cells[key], some)
        # A chunk with no column still has to say how many rows it has.
        chunks.append((rows.first + some.start, chunk or {"\0rows": np.empty(len(some), bool)}))
    return chunks


def _short_enough(columns: list[LaidOut], rows: range, size: int) -> Iterator[range]:
    """Cuts the rows so that one long cell does not pad a great many short ones."""
    padded = len(rows) * sum(each.grid.slot(each.position, rows) for each in columns)
    if len(rows) == 1 or padded <= max(_PADDED_BYTES, _MOST_PADDING * size):
        yield rows
        return
    middle = len(rows) // 2
    yield from _short_enough(columns, rows[:middle], size // 2)
    yield from _short_enough(columns, rows[middle:], size // 2)
