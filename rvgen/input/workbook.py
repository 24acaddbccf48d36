"""A workbook's sheet, through python-calamine.

Its titles, header and notes are found as in the CSV that a spreadsheet would save. The types of its
cells and the values of its numbers are the sheet's own.
"""

import csv
import datetime
import io
import os
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate, chain, islice, pairwise
from typing import IO, Any

import numpy as np

from rvgen import system
from rvgen.arrays import Array, Floats, Ints
from rvgen.errors import InputError, needs_extra, shown, suggest, warn
from rvgen.input.cells import Cells, Columns, spelled
from rvgen.input.dialect import Dialect
from rvgen.input.notation import folded
from rvgen.input.opening import ByteSource, seekable
from rvgen.input.origin import Origin, listed
from rvgen.input.source import Chunk
from rvgen.input.typed import CellType, Mixed
from rvgen.input.workbook_doubts import warn_of_hidden_cells
from rvgen.input.workbook_size import check_limits, check_size

# Enough for any workbook within the other limits, which cannot be checked ahead in xls.
MAX_MEMORY_BYTES = 6 << 30
_PROGRAM = os.path.join(os.path.dirname(__file__), "sheet_process.py")
_ROWS_A_CHUNK = 2000
_CELL_TYPES: dict[type, int] = {
    str: CellType.TEXT.value,
    bool: CellType.BOOLEAN.value,
    datetime.timedelta: CellType.OTHER.value,
    **dict.fromkeys([int, float], CellType.NUMBER.value),
    **dict.fromkeys([datetime.date, datetime.time, datetime.datetime], CellType.TEMPORAL.value),
}


class Sheet:
    """Gives its rows as lines, and then their types to the cells that were found in those lines."""

    def __init__(self, source: ByteSource, dialect: Dialect) -> None:
        self.dialect = replace(dialect, delimiter=",")
        self._rows = _name_and_rows(source, dialect.sheet)
        self.name: str = next(self._rows)
        # Of the rows that have gone out as lines and have not come back: the line that each
        # starts on, the types of its cells, and its numbers.
        self._pending: list[tuple[Ints, Array, Floats]] = []

    def chunks(self, keep_types: bool = True) -> Iterator[Chunk]:
        """Its lines, which are numbered as its rows are."""
        skip = min(self.dialect.skip_lines or 0, sys.maxsize)
        line, rows = skip + 1, islice(_with_blanks(self._rows), skip, None)
        while some := list(islice(rows, _ROWS_A_CHUNK)):
            writer = csv.writer(text := io.StringIO(), lineterminator="\n")
            sizes = [writer.writerow(map(_spelled, row)) for row in some]
            whole = text.getvalue()
            if keep_types:
                self._keep_types(some, line + _line_offsets(whole, sizes))
            yield Chunk(line, whole.replace("\0", "").encode())
            line += whole.count("\n")

    def _keep_types(self, rows: list[list[Any]], lines: Ints) -> None:
        is_filled = np.array(list(map(bool, rows)))
        if not is_filled.any():
            return
        cells = np.fromiter(chain.from_iterable(rows), object)
        cell_types = np.fromiter(map(_CELL_TYPES.__getitem__, map(type, cells)), np.uint8)
        numbers = np.where(cell_types == CellType.NUMBER, cells, np.nan).astype(np.float64)
        shape = np.count_nonzero(is_filled), -1
        self._pending.append((lines[is_filled], cell_types.reshape(shape), numbers.reshape(shape)))

    def typed(self, block: Columns, origin: Origin) -> Columns:
        """The blocks must come in order."""
        lines, cell_types, numbers = map(np.concatenate, zip(*self._pending, strict=True))
        rows = np.searchsorted(lines, np.asarray(block.lines), "right") - 1
        rest = slice(rows[-1], None)
        self._pending = [(lines[rest], cell_types[rest], numbers[rest])]
        cell_types, numbers = cell_types[rows], numbers[rows]

        def cells(index: int) -> Cells:
            data, column_types = spelled(block.cells(index)), cell_types[:, index].copy()
            if origin.nullable is None:
                ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
                column_types[np.diff(ends, prepend=-1) == 1] = CellType.NULL
            return Mixed(data, column_types, numbers[:, index])

        return Columns(cells, block.lines, block.size)


def _line_offsets(text: str, row_sizes: list[int]) -> Ints:
    """How many lines are above each row. A cell may hold several."""
    if text.count("\n") == len(row_sizes):
        return np.arange(len(row_sizes))
    starts = [0, *accumulate(row_sizes)]
    lines = (text.count("\n", start, stop) for start, stop in pairwise(starts[:-1]))
    return np.array([0, *accumulate(lines)])


def _with_blanks(rows: Iterator[list[Any]]) -> Iterator[list[Any]]:
    """An empty row is a blank line, except in a single column of numbers: #N/A comes as empty."""
    in_numbers = False
    for row in rows:
        if row.count("") < len(row):
            in_numbers = len(row) == 1 and (in_numbers or isinstance(row[0], int | float))
        elif not in_numbers:
            row = []
        yield row


def _spelled(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, bool):
        return str(value).upper()
    return str(value.isoformat() if hasattr(value, "isoformat") else value).replace("\r", "")


def _name_and_rows(source: ByteSource, wanted: str | None) -> Iterator[Any]:
    """The name of the sheet that is chosen, and then each of its rows."""
    name = source.name
    try:
        import python_calamine  # noqa: F401
    except ImportError:
        need = needs_extra("python-calamine", "excel")
        raise InputError(f"{name} is a workbook, and reading it {need}") from None
    try:
        with seekable(source) as file:
            if zipfile.is_zipfile(file):
                check_size(name, file)
            with _Calamine.started(name, file) as calamine:
                chosen = _choose(name, calamine, wanted)
                check_limits(name, cells=calamine.answer())
                yield chosen
                # calamine has read the file by now, so its position is free to move.
                if zipfile.is_zipfile(file):
                    warn_of_hidden_cells(name, file, chosen)
                while batch := calamine.answer():
                    yield from batch
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise _unreadable(name, error) from None


def _unreadable(name: str, reason: object) -> InputError:
    return InputError(f"{name} cannot be read as a workbook ({reason}): save the sheet as CSV")


def _choose(source: str, calamine: "_Calamine", wanted: str | None) -> str:
    names, visible = calamine.answer()
    every = listed(map(shown, names))
    if wanted is None:
        candidates = visible
    else:
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        by_name = {folded(name): name for name in names}
        if not (name := (by_number | by_name).get(folded(wanted))):
            raise InputError(
                f"--sheet {shown(wanted)}: {source} has no such sheet; {suggest(wanted, names)}"
            )
        candidates = [name]
    calamine.ask(candidates)
    filled: list[str] = calamine.answer()
    if not filled and wanted is None and visible != names:
        raise InputError(f"{source} is empty, but for hidden sheets; --sheet chooses of {every}")
    if not filled:
        raise InputError(f"{source} is empty")
    if len(filled) > 1:
        warn(f"{source}: using the sheet {shown(filled[0])} of {every}; --sheet chooses")
    return filled[0]


class _Calamine:
    """Talks to sheet_process.py, which says what is asked and answered."""

    def __init__(self, name: str, questions: IO[bytes], answers: IO[bytes]) -> None:
        self._name, self._questions, self._answers = name, questions, answers

    @classmethod
    @contextmanager
    def started(cls, name: str, file: IO[bytes]) -> Iterator["_Calamine"]:
        file.flush()
        lent, passing = system.lend(file.fileno())
        with subprocess.Popen(
            [sys.executable, "-P", "-S", _PROGRAM, str(lent), str(MAX_MEMORY_BYTES)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": _import_path(), "RUST_BACKTRACE": "0"},
            **passing,
        ) as process:
            assert process.stdin and process.stdout
            try:
                yield cls(name, process.stdin, process.stdout)
            finally:
                process.kill()

    def ask(self, question: object) -> None:
        pickle.dump(question, self._questions)
        self._questions.close()

    def answer(self) -> Any:
        try:
            answer = pickle.load(self._answers)
        except (EOFError, pickle.UnpicklingError):
            raise InputError(
                f"{self._name} takes more memory to read than there is, or than the limit of"
                f" {MAX_MEMORY_BYTES >> 30} GiB: save the sheet as CSV"
            ) from None
        if isinstance(answer, str):
            raise _unreadable(self._name, answer)
        return answer


def _import_path() -> str:
    """The folders from which this process has imported rvgen and calamine."""
    import python_calamine

    files = (system.__file__, python_calamine.__file__)
    return os.pathsep.join(os.path.dirname(os.path.dirname(file)) for file in files)
