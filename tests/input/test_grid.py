"""Delimited text reads as the csv module and float() have it, on any threads, chunks and CPU."""

import csv
import io
import os
import random
import subprocess
import sys
import warnings

import numpy as np
import pytest

from rvgen.errors import InputError, RvgenWarning
from rvgen.input import Dialect, Expected, delimited, digits, grid, load, read_table, source, store
from rvgen.input.load import read_parts
from rvgen.input.numbering import Numbering
from rvgen.input.opening import ByteSource
from rvgen.input.source import Chunk
from rvgen.input.splitter import ALIGNED, TRIM_ALL, TRIM_BARE, TRIM_NONE, Splitter
from rvgen.kernel import _grid, _lines

WORDS = ["a", "b c", 'say "hi"', '"', "x,y", "p;q", "u\tv", "é", "日本", " pad ", "", "w" * 70]
SPELLINGS = ["{!r}", "{:.3f}", "{:.18e}", "{:+.0f}", " {:g}", "{:.12f}", "{:.25f}", "{:09.2f}", ""]


@pytest.fixture
def reading(monkeypatch):
    def reading(chunk_bytes, threads):
        monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
        monkeypatch.setattr(store, "_COLUMN_BYTES", 1)
        monkeypatch.setattr(store, "_MEMORY_BYTES", 3000)
        monkeypatch.setattr(grid, "_ROWS_TO_PARSE_AHEAD", 1)
        monkeypatch.setattr(delimited, "thread_count", lambda _: threads)

    return reading


def random_rows(rng, count):
    def word():
        return "two\nlines" if rng.random() < 0.02 else rng.choice(WORDS)

    def number():
        return rng.choice(SPELLINGS).format(rng.gauss(0, 1) * 10.0 ** rng.randint(-9, 19))

    return [[word(), number(), f"r{row}", word()] for row in range(count)]


@pytest.mark.parametrize("seed", range(12))
def test_what_the_csv_module_wrote_reads_back(tmp_path, reading, seed):
    rng = random.Random(seed)
    delimiter, rows = rng.choice(",;\t|"), random_rows(rng, 200)
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    with open(tmp_path / "t", "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=ending)
        writer.writerows([["a", "x", "id", "b"], *rows])
    heights = [1 + "".join(row).count("\n") for row in rows]
    lines = np.cumsum([2, *heights[:-1]]).tolist()
    numbers = np.array([float(row[1] or "nan") for row in rows])
    dialect = Dialect(delimiter=delimiter, header=True, decimal=".")
    for chunk_bytes, threads in (1 << 18, 2), (61, 3), (200, 1):
        reading(chunk_bytes, threads)
        whole = [read_table(tmp_path / "t", dialect)]
        for parts in whole, read_parts(tmp_path / "t", dialect):
            found = [
                (part.floats(1), [*map(part.line, range(part.rows))], *map(part.labels, range(4)))
                for part in parts
            ]
            floats, found_lines, *labels = (
                np.concatenate(each) for each in zip(*found, strict=True)
            )
            assert floats.tobytes() == numbers.tobytes()
            assert found_lines.tolist() == lines
            assert np.transpose(labels).tolist() == [[cell.strip() for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("commas", "is_warned_of"), [(0, False), (2, False), (3, False), (4, True)]
)
def test_only_a_cell_that_could_be_whole_rows_is_warned_of(commas, is_warned_of):
    text = f'1,"a\n{"," * commas}b\nc",2\n'.encode()
    grids = Splitter("t", ",").grids(iter([Chunk(1, text * 2), Chunk(7, text)]), 3, 0, 0, False, 2)
    rows, said = outcome(grids, 3)
    assert rows == [(line, b"1", b"a\n" + b"," * commas + b"b\nc", b"2") for line in (1, 4, 7)]
    assert said == (["t line 1: quotes join lines 1 to 3 into one row"] if is_warned_of else [])


def outcome(blocks, width):
    """The rows and their lines, then any error, and the warnings."""
    found = []
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            for block in blocks:
                if not isinstance(block, grid.Grid):
                    block = grid.Grid.of_cells(block.data, width, block.lines)
                columns = (block.cells(index).split(b"\0")[:-1] for index in range(width))
                found += zip(block.lines, *columns, strict=True)
        except InputError as error:
            found.append(str(error))
    return found, [str(each.message) for each in said]


def test_splitting_ahead_changes_nothing_in_odd_text():
    rng = random.Random(1)
    usual = ["1.5", "a", '"q"', '"a""b"', '""', "", " z ", '" y"', "\xa0", '"x,;"', "é" * 20]
    odd = ['"', 'a"', ' "a"', '"a" ', '"a"b', "\n", "# c", "```", ",", '"\n"', "\t", "Note: n"]
    in_place = 0
    for _ in range(300):
        delimiter, width = rng.choice([",", ",", ";", "\t", " ", ALIGNED, ""]), rng.randint(1, 3)
        width = width if delimiter else 1
        cells = usual * rng.choice([1, 30]) + odd
        lines = [f"{delimiter.join(rng.choices(cells, k=width))}\n".encode() for _ in range(12)]
        chunks, line = [], 1
        for start in range(0, len(lines), 4):
            chunks.append(Chunk(line, b"".join(lines[start : start + 4])))
            line += chunks[-1].data.count(b"\n")
        quotes, comments = rng.random() < 0.8, rng.random() < 0.5
        trims = rng.choice([TRIM_NONE, TRIM_BARE, TRIM_ALL])
        shape = width, rng.choice([0, 1]), rng.choice([0, 4]), rng.random() < 0.2
        one, other = (Splitter("t", delimiter, quotes, comments, trims=trims) for _ in range(2))
        expected = outcome(one.blocks(iter(chunks), *shape), width)
        assert outcome(other.grids(iter(chunks), *shape, threads=2), width) == expected
        assert one.skipped == other.skipped
        rules = delimiter[:1].encode() or b"\n", quotes, comments, trims
        in_place += bool(grid.Grid.of_lines(chunks[0].data, 1, width, *rules))
    assert in_place > 50


def test_numbers_are_read_as_float_reads_them():
    rng = random.Random(3)
    cells = ["0" * 40, "-", ".", "-.", "1.2.3", "1-2", "--1", "1/2", "1:2", "9" * 19, "9" * 20]
    for size in range(1, 36):
        for _ in range(150):
            zeros = rng.randint(0, size)
            text = "0" * zeros + "".join(rng.choices("0123456789", k=size - zeros))
            cut = rng.randint(0, size)
            cells.append(rng.choice(["", "-"]) + text[:cut] + rng.choice(["", "."]) + text[cut:])

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return np.nan

    expected = np.array(list(map(value, cells))).tobytes()
    text = "\0".join([*cells, ""])
    assert digits.to_floats(text.encode()).tobytes() == expected
    assert digits.to_floats(text.replace(".", ",").encode(), ",").tobytes() == expected


def test_the_portable_code_gives_the_same(tmp_path):
    text = io.StringIO()
    csv.writer(text).writerows([["a", "x", "id", "b"], *random_rows(random.Random(1), 600)])
    (tmp_path / "t.csv").write_text(text.getvalue().replace("two\n", ""), "utf-8", newline="")
    table = read_table(tmp_path / "t.csv")
    assert table.blocks[0].grid.quotes
    code = (
        "import sys; from rvgen.input import read_table; table = read_table(sys.argv[1]);"
        " print(ascii([table.floats(1).tolist(), table.labels(3)]))"
    )
    command = [sys.executable, "-c", code, tmp_path / "t.csv"]
    found = subprocess.check_output(command, env=os.environ | {"RVGEN_SIMD": "off"}, text=True)
    assert found.strip() == ascii([table.floats(1).tolist(), table.labels(3)])


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("odd", ["1.5", "1.5,2.5,3.5", '1.5,"2.5', "1.5,\0"])
def test_a_bad_row_follows_the_rows_above_it_wherever_a_chunk_ends(tmp_path, reading, odd, threads):
    reading(40, threads)
    for line in range(1300, 1304):
        (tmp_path / "f").write_text("0.5,1.5\n" * (line - 1) + f"{odd}\n" + "0.5,1.5\n" * 50)
        rows = []
        with pytest.raises(InputError, match=rf"line {line}\b"):
            rows.extend(part.rows for part in read_parts(tmp_path / "f"))
        # One chunk is held back in case it ends with a total, and a NUL costs its own.
        assert line - 45 < sum(rows) < line


@pytest.mark.parametrize("is_pipe", [False, True])
@pytest.mark.parametrize("excess", [0, 5])
def test_a_total_far_down_is_checked(tmp_path, reading, monkeypatch, is_pipe, excess):
    reading(500, 2)
    cents = np.random.default_rng(1).integers(100, 9999, 3000).tolist()
    rows = [f"item {row};{cent // 100},{cent % 100:02}\n" for row, cent in enumerate(cents)]
    total = f"{sum(cents) / 100 + excess:.2f}".replace(".", ",")
    (tmp_path / "t").write_text("".join(["name;price\n", *rows, f"Total;{total}\n"]))
    with open(tmp_path / "t") as file, pytest.warns(RvgenWarning) as said:
        monkeypatch.setattr(sys, "stdin", file)
        count = sum(part.rows for part in read_parts("-" if is_pipe else tmp_path / "t"))
    (message,) = (str(each.message) for each in said)
    assert count == (3001 if excess else 3000)
    assert ("is read as data" if excess else "skipped line 3002") in message


def test_a_large_last_row_number_needs_no_second_reading(tmp_path, reading, monkeypatch):
    reading(500, 2)
    rows = [f"{'Bo' if row < 2999 else 'Cyd'},{row**4 + 1}\n" for row in range(3000)]
    (tmp_path / "t").write_text("".join(["name,id\n", *rows]))
    opened, open_bytes = [], load.open_bytes
    monkeypatch.setattr(
        load, "open_bytes", lambda path, **how: opened.append(path) or open_bytes(path, **how)
    )
    assert sum(part.rows for part in read_parts(tmp_path / "t")) == 3000
    assert len(opened) == 1


def test_codes_last_from_chunk_to_chunk():
    rng, numbering, seen = random.Random(1), Numbering(), {}
    for count in 0, 10, 9000, 3, 30_000:
        texts = ["é" * rng.randrange(3) + str(rng.randrange(5000))[1:] for _ in range(count)]
        known = len(seen)
        expected = [seen.setdefault(text, len(seen)) for text in texts]
        assert numbering.codes("\0".join([*texts, ""]).encode()).tolist() == expected
        assert numbering.texts(known) == list(seen)[known:]


def test_line_ends_and_utf8_are_as_python_has_them():
    rng = random.Random(1)
    edges = b"\x7f\x80\x8f\x90\x9f\xa0\xbb\xbf\xc1\xc2\xe0\xed\xef\xf0\xf4\xf5"
    whole = [b"\r", b"\n", b"\r\n", b"12345678", *map(str.encode, "é日\ufeff\U0010ffff")]
    for _ in range(8000):
        parts = [*rng.choices(whole, k=2), bytes(rng.choices(edges, k=rng.randint(0, 4)))]
        data = b"".join(rng.sample(parts, 3))
        text = data.decode(errors="replace")
        assert _lines.is_plain_utf8(data) == (text.encode() == data and "\ufeff" not in text)
        assert source._ended_with_lf(data) == data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def test_the_kernel_refuses_places_outside_the_text():
    starts, none = np.array([0, 2, 9], np.uint32), np.empty(0, np.int64)
    for column, rows in (0, none), (1, none), (0, np.array([2])):
        with pytest.raises(ValueError, match="no such"):
            _grid.gather(b"1\x002\0", starts, 1, False, 0, column, rows)
    with pytest.raises(ValueError, match="another count"):
        _grid.index_cells(bytes(200), np.empty(65, np.uint32))


def test_an_eager_source_passes_on_rows_before_more_arrive():
    arrivals = [b"name,x\na,1.5\nb,2.5\n", b"c,3.5\nd,4", b".5\n"]

    def fill(buffer):
        piece = arrivals.pop(0) if arrivals else b""
        buffer[: len(piece)] = piece
        return len(piece)

    text = source.TextSource(ByteSource("pipe", fill), Dialect(), eager=True)
    chunks = text.chunks()
    _, grids = delimited.open_delimited("pipe", Dialect(), Expected(), next(chunks), chunks, text)
    found = [(each.cells(1), len(arrivals)) for each in grids]
    assert found == [(b"1.5\x002.5\0", 2), (b"3.5\0", 1), (b"4.5\0", 0)]
