"""Runs python-calamine as a program of its own, for workbook.py.

calamine holds a sheet whole, and aborts its process when memory runs out. A small workbook can
make it do so, and then only this process ends.

Its arguments are the workbook, from `system.lend`, and the most bytes of memory. It answers in
pickles: the names of all sheets and of the visible ones; then, given some names, the first two of
those sheets that have cells; the first one's number of cells; its rows, some at a time; and None.
A text, in place of any of these, says why it cannot go on.
"""

import pickle
import sys
from collections.abc import Iterator
from itertools import islice

from rvgen import system

_CELLS_A_BATCH = 1 << 15


def _answers(descriptor: int) -> Iterator[object]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with open(descriptor, "rb") as file:
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
    sheets = book.sheets_metadata
    yield book.sheet_names, [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    candidates = map(book.get_sheet_by_name, pickle.load(sys.stdin.buffer))
    filled = list(islice((sheet for sheet in candidates if sheet.height), 2))
    yield [sheet.name for sheet in filled]
    sheet = filled[0]
    del filled, book
    yield sheet.height * sheet.width
    rows = sheet.iter_rows()
    while batch := list(islice(rows, _CELLS_A_BATCH // sheet.width + 1)):
        yield batch
    yield None


def _send(answer: object) -> None:
    sys.stdout.buffer.write(pickle.dumps(answer))
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    system.limit_own_memory(int(sys.argv[2]))
    try:
        for each in _answers(system.borrow(int(sys.argv[1]))):
            _send(each)
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # Rust's panics are no Exception.
        _send(str(error) or type(error).__name__)
