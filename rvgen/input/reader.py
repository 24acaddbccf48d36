"""`read_columns`: the one way from a file, a data frame or arrays to typed columns."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

from rvgen.checks import File, as_choice, as_path
from rvgen.columns import Temporal
from rvgen.errors import InputError, ParameterError, counted, warn
from rvgen.input.chunks import ColumnChunk, ColumnTyper, Piece, Request
from rvgen.input.data_file import DataFile
from rvgen.input.dialect import ANYTHING, MAX_ROWS, Expected
from rvgen.input.file_part import FilePart
from rvgen.input.frames import find_in_frame, frame_parts
from rvgen.input.keywords import ReaderOptions, dialect_from
from rvgen.input.origin import Origin
from rvgen.input.parts import ColumnKind, SourcePart
from rvgen.input.table import DataTable
from rvgen.output.formats import READABLE_FORMATS

Dataset: TypeAlias = Iterable[Any] | Mapping[str, Any] | File | DataFile


def with_options(given: Any, options: Mapping[str, Any]) -> Any:
    """A path as a `DataFile` that has the `ReaderOptions` among some keywords; or else as given."""
    if isinstance(given, str | os.PathLike):
        if (format := options.get("format")) is not None:
            as_choice("--format", format, READABLE_FORMATS)
        path = as_path("the file", given)
        return DataFile(path, format, options.get("dtype"), dialect_from(options))
    for keyword in ReaderOptions.__annotations__:
        if options.get(keyword) is not None:
            raise ParameterError(f"{keyword} says how to read a file, and no path was given")
    return given


def read_columns(
    given: Dataset,
    expected: Expected = ANYTHING,
    *,
    whole: bool = False,
    raw_dtype: str = "float64",
) -> "ColumnSource":
    """Opens a source, and reads its first rows. `expected.columns` are those that the user named.

    A file is read some rows at a time, or with `whole` at once, up to `MAX_ROWS`. Raw numbers are
    of the `raw_dtype`, unless the user has named another.
    """
    if not isinstance(given := with_options(given, {}), DataFile):
        frames = frame_parts(given, whole, takes_all=not expected.columns)
        first = next(frames)
        return ColumnSource(first.origin, first, frames)
    if whole:
        tables = iter([given.read(raw_dtype, MAX_ROWS, expected)])
    else:
        tables = given.parts(raw_dtype, expected)
    table = next(tables)
    return ColumnSource(table.origin, FilePart(table), map(FilePart, tables))


class ColumnSource:
    """First `find` and `judge` the columns, and then ask once for `chunks`, or `gather` them."""

    def __init__(self, origin: Origin, first: SourcePart, rest: Iterator[SourcePart]) -> None:
        self.origin, self._first, self._rest = origin, first, rest
        self._judgements: dict[int, ColumnKind | None] = {}
        self._requests: Sequence[Request] = ()

    @property
    def is_file(self) -> bool:
        return isinstance(self._first, FilePart)

    @property
    def cells(self) -> DataTable:
        """A file's first rows, or all if it is held `whole`, for those who need exact digits."""
        assert isinstance(self._first, FilePart)
        return self._first.table

    def find(self, column: str | int, option: str = "--column") -> int:
        """The index of a column that the user gave to an option: a name, or a number from 1."""
        if self.is_file:
            return self.origin.find(column, option)
        return find_in_frame(self.origin, column, option)

    def choose(self, columns: Sequence[str | int]) -> list[int]:
        """The columns that were named, or else all but row numbers and an empty margin."""
        return [self.find(column) for column in columns] or self.origin.own_columns

    def name(self, index: int) -> str:
        """Empty for the only column of a file with no header."""
        if self.origin.names and self.origin.names[index]:
            return self.origin.names[index]
        return f"column {index + 1}" if self.origin.width > 1 else ""

    def judge(self, index: int) -> ColumnKind | None:
        """The kind of a column, which is the same to every command. None if it starts empty."""
        if index not in self._judgements:
            self._judgements[index] = self._first.judge(index)
        return self._judgements[index]

    def chunks(
        self,
        requests: Sequence[Request],
        *,
        lenient: bool = False,
        complete: bool = False,
        nan: bool = True,
    ) -> Iterator[ColumnChunk]:
        """The rows, with a piece for each request. No other column is typed.

        A column keeps its first type, and a cell that breaks it is an error with its line. If
        `lenient`, the column widens instead, and each piece says what it now is. If `complete`, a
        row that lacks one of these values counts as missing in all. Without `nan`, a NaN is not
        missing, and so is an error among numbers.
        """
        self._requests = requests
        typers = [ColumnTyper(each, self.name(each.position), lenient) for each in requests]
        parts = chain([self._first], self._rest)
        return (self._chunk(part, typers, lenient, complete, nan) for part in parts)

    def tables(self) -> Iterator[DataTable]:
        """In place of `chunks`: a file's rows as cells, for a client that writes them out again."""
        for part in chain([self._first], self._rest):
            assert isinstance(part, FilePart)
            yield part.table

    def gather(
        self, requests: Sequence[Request], *, complete: bool = False, nan: bool = True
    ) -> ColumnChunk:
        """All the rows of a source that is held `whole`, with a warning of any missing values.

        A stray cell is an error among numbers, and makes labels of dates.
        """
        (chunk,) = self.chunks(requests, lenient=True, complete=complete, nan=nan)
        _check_lengths(chunk.pieces)
        for piece in chunk.pieces:
            if piece.stray and piece.was == "numbers":
                raise piece.stray
            if piece.stray:
                warn(f"{piece.stray}, so the column is taken for labels")
        self.report(together=complete or len(requests) == 1)
        return chunk

    def report(self, together: bool, quiet: bool = False) -> None:
        """After the last chunk: tells -v what was read and, unless `quiet`, what was left out.

        `together` says that whole rows were left out, and not single cells.
        """
        origin = self.origin
        if self.is_file:
            origin.report([each.position for each in self._requests], together, quiet)
        elif together and origin.rows_left_out == origin.rows_seen:
            raise InputError("there are no values")
        elif origin.rows_left_out and not quiet:
            warn(f"left out {counted(origin.rows_left_out, 'missing value')}")

    def _chunk(
        self, part: SourcePart, typers: list[ColumnTyper], lenient: bool, complete: bool, nan: bool
    ) -> ColumnChunk:
        for typer in typers:
            if typer.judgement is None:
                self._settle(typer, part)
        if complete:
            kept = part.present(*_by_nulls(typers), nan=nan)
            pieces = [typer.piece(part, kept) for typer in typers]
        else:
            pieces = [
                typer.piece(part, part.present(*_by_nulls([typer]), nan=nan)) for typer in typers
            ]
        # Columns that are taken one by one, as by `summary`, need not be of one length.
        if not lenient:
            _check_lengths(pieces)
        return ColumnChunk(pieces, part.lines, part.spelled)

    def _settle(self, typer: ColumnTyper, part: SourcePart) -> None:
        index = typer.request.position
        typer.judgement = self.judge(index) if part is self._first else part.judge(index)
        if typer.judgement and typer.judgement.doubt:
            warn(typer.judgement.doubt)


def _check_lengths(pieces: list[Piece]) -> None:
    if len({len(piece.missing) for piece in pieces}) > 1:
        raise ParameterError("the columns must be of one length")


def _by_nulls(typers: list[ColumnTyper]) -> tuple[list[int], list[int], list[int]]:
    """The columns whose marks of a missing value are those of numbers, of labels and of times."""
    numbers, labels, times = list[int](), list[int](), list[int]()
    for typer in typers:
        judgement = typer.judgement or ColumnKind("numbers")
        if isinstance(judgement.kind, Temporal):
            times.append(typer.request.position)
        elif judgement.has_nulls:
            numbers.append(typer.request.position)
        else:
            labels.append(typer.request.position)
    return numbers, labels, times
