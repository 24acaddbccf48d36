"""The kernel's loops over records, against the csv module and at the edges of their buffers."""

import csv
import io
import random
from itertools import pairwise

import numpy as np
import pytest

from rvgen.input.numbering import Numbering
from rvgen.kernel import _labels, _ordering, _records
from rvgen.shuffling.batch import Text
from rvgen.shuffling.framing import Framing


def exactly(data):
    """With no slack after it, so that a sanitizer sees any read past the end."""
    return np.frombuffer(data, np.uint8).copy()


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="\n"), skipinitialspace=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be", "utf-32-le"])
def test_lines_are_found_and_gathered(encoding):
    chance = random.Random(1)
    for _ in range(300):
        sizes = chance.choices([0, 0, 1, 15, 62, 63, 64, 130], k=chance.randrange(1, 90))
        lines = [("\u0a0a" * (size % 2) + "x" * size + "\n").encode(encoding) for size in sizes]
        data, most = exactly(b"".join(lines)), chance.choice([1, 63, 64, 65, 999])
        offsets = Framing(encoding).find(data, most).offsets
        assert np.diff(offsets).tolist() == list(map(len, lines[:most]))
        chosen = chance.choices(range(len(offsets) - 1), k=40)
        (piece,) = Text(data, offsets).pieces(np.array(chosen))
        assert piece.data.tobytes() == b"".join(lines[index] for index in chosen)


def test_rows_and_cells_are_those_of_the_csv_module():
    chance, regular = random.Random(2), 0
    parts = ['"', '""', ",", ",", " ", "\n", "\r\n", "1", "1,2\n", '"3",4\n', "x" * 17]
    for _ in range(4000):
        text = "".join(chance.choices(parts, k=chance.randrange(9))) + "\n"
        data = exactly(text.encode())
        offsets = Framing(delimiter=",").find(data).offsets
        records = [text[start:end] for start, end in pairwise(offsets)]
        rows = rows_of(text)[: len(records)]
        assert [rows_of(record) for record in records] == [[row] for row in rows]
        if offsets[-1] < len(text):
            with pytest.raises(csv.Error):
                list(csv.reader(io.StringIO(text), skipinitialspace=True, strict=True))
        out, placed = np.empty_like(data), np.empty_like(offsets)
        if _records.cut(data, offsets, ord(","), 2, 1, out, placed) and records:
            regular += 1
            cells = [cell.decode() for cell in Text(out, placed).records()]
            assert cells == [second.strip() + "\0" for _, second in rows]
    assert regular > 20


def test_cells_are_cut_and_numbered_up_to_the_ends_of_their_buffers():
    chance, numbering, known = random.Random(3), Numbering(), {}
    for _ in range(300):
        sizes = [0, 1, 7, 8, 9, 15, 16, 17, 63, 64, 130]
        rows = [[chance.choice("xé") * chance.choice(sizes) for _ in range(3)] for _ in range(9)]
        text, column = Text.of([f"{','.join(row)}\n".encode() for row in rows]), chance.randrange(3)
        out, placed = np.empty_like(text.data), np.empty_like(text.offsets)
        assert _records.cut(text.data.copy(), text.offsets, ord(","), 3, column, out, placed)
        cells = Text(out[: placed[-1]].copy(), placed)
        assert cells.records() == [row[column].encode() + b"\0" for row in rows]
        expected = [known.setdefault(cell, len(known)) for cell in cells.records()]
        assert numbering.number(*cells).tolist() == expected
    assert Text(*numbering.known).records() == list(known) and numbering.sizes.sum() == 2700


def ints(*values):
    return np.array(values, np.int64)


def intern(data, offsets, known, slots):
    return _labels.intern(data, offsets, known, ints(0, 0), 0, slots, 1, ints(0), ints(0))


@pytest.mark.parametrize(
    "call",
    [
        lambda: _records.locate(ints(0, 2), ints(1), ints(0), ints(0, 0)),
        lambda: _records.locate(ints(0, 2), ints(-1), ints(0), ints(0, 0)),
        lambda: _records.gather(b"ab", ints(1), ints(0, 2), bytearray(2)),
        lambda: _records.gather(b"ab", ints(0), ints(0, 2), bytearray(1)),
        lambda: _records.find_ends(b"abc", 3, False, 10, -1, ints(0)),
        lambda: _records.cut(b"a\n", ints(0, 2), 44, 1, 0, bytearray(1), ints(0, 0)),
        lambda: _records.cut(b"a\n", ints(0, 2), 44, 1, 0, bytearray(2), ints(0)),
        lambda: _labels.count_off(ints(1), ints(0), ints(1), ints(0)),
        lambda: _labels.admit(ints(0), ints(0), 0, ints(0), ints(0)),
        lambda: _labels.step_through(ints(1), ints(1), ints(0, 1, 1), ints(0)),
        lambda: intern(b"ab", ints(0, 3), bytearray(9), slots=ints(0, 0)),
        lambda: intern(b"ab", ints(0, 2), bytearray(1), slots=ints(0, 0)),
        lambda: intern(b"ab", ints(0, 2), bytearray(9), slots=ints(7, 7)),
        lambda: intern(b"ab", ints(0, 2), bytearray(9), slots=ints(0, 0, 0)),
        lambda: _ordering.swap_down(ints(0, 1), ints(2)),
        lambda: _ordering.sort(ints(0, 1), ints(0)),
        lambda: _ordering.deal(ints(0, 1), 0, 0, 0, 1, np.zeros(1024, np.int64), ints(0)),
        lambda: _ordering.feistel(ints(0), 65, ints(0, 0), ints(0)),
    ],
)
def test_no_call_leaves_its_buffers(call):
    with pytest.raises(ValueError):
        call()


@pytest.mark.parametrize("size", [1, 2, 3, 6, 7, 64, 1000])
def test_rank_is_numpys_search(size):
    ends = np.cumsum(random.Random(size).choices([0, 1, 3], k=size))
    values = np.arange(-1, ends[-1] + 2)
    _ordering.rank(ends, values, ranks := np.empty_like(values))
    assert ranks.tolist() == ends.searchsorted(values, "right").tolist()
