"""Tables as people save them give the clean table's result, or a message that names the cause."""

import csv
import io
import json
import random
import subprocess
import sys
import warnings
import zipfile

import numpy as np
import pytest

from rvgen.errors import InputError, ParameterError, RvgenWarning
from rvgen.input import Dialect, Expected, read_table, source, store
from tools.corpus import FOLDER

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "city,people\nZürich,1234.5\n007,12\nNA,0.25\n"
CITIES = ["Zürich", "007", "NA"]
PEOPLE = [1234.5, 12, 0.25]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, *columns, binary=None, max_rows=10**6, **dialect):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(
            path, Dialect(**dialect), Expected(columns), binary=binary, max_rows=max_rows
        )

    return read


def cells(table):
    return [table.labels(i) for i in range(table.width)]


def assert_clean(table):
    assert table.labels(table.find("city", "--column")) == CITIES
    assert table.numbers(table.find("people", "--column")).tolist() == PEOPLE
    assert (table.rows, table.width) == (3, 2)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n \n", ",\n", "\n,\n")),
        *(CLEAN.replace(",", gap) for gap in (";", "\t", "|", " ", "    ", ", ", " , ")),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        "\n\n" + CLEAN.upper().replace("ZÜRICH", "Zürich"),
        SEMICOLONS,
        SEMICOLONS.replace(";", " "),
        SEMICOLONS.replace("1234", "1.234"),
        SEMICOLONS.replace("1234", "1\u202f234"),
        "sep=;\n" + SEMICOLONS,
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234", "1'234").replace("0.25", "25 %").replace(",12\n", ",1200%\n"),
        CLEAN.replace(",12\n", ",\uff11\uff12\n").replace("0.25", "$.25"),
        CLEAN.replace(",", "\t\t").replace("Zürich\t", "Zürich"),
        '"city" "people"\n"Zürich" 1234.5\n"007" 12\n"NA" 0.25\n',
        '"city" , "people"\n"Zürich" , "1234.5"\n"007","12"\nNA,25E-2\n',
        "".join(
            json.dumps({"city": c, "people": p}) + "\n" for c, p in zip(CITIES, PEOPLE, strict=True)
        ),
    ],
)
def test_same_as_the_clean_file(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), r"line 2, column 1 \('city'\): not UTF-8.*--encoding"),
        ("Census\n" + CLEAN, r"skipped line 1 \('Census'\)"),
        ("Census,\n,\n" + CLEAN, "skipped line 1"),
        ("Census, 2024\n" + SEMICOLONS, "skipped line 1"),
        ("Source,Census\n\n" + CLEAN, "skipped line 1"),
        ("Census\nYear,2024\n\n" + CLEAN, "skipped line 1 .* and 1 more line"),
        ("Year:,2024\n" + CLEAN, "skipped line 1"),
        ("# made by hand, in May\n" + CLEAN, "comment on line 1"),
        ("```csv\n" + CLEAN + "```\n", "comment on line 1 and 1 more"),
        (CLEAN + "#end\n", "comment on line 5"),
        (CLEAN + "Total,1246.75\n", "skipped line 5, which is the total"),
        (CLEAN + "\n,1246.75\n", "skipped line 6, which is the total"),
    ],
)
def test_what_is_skipped_or_guessed_is_reported(read, content, warning):
    with pytest.warns(RvgenWarning, match=warning):
        assert_clean(read(content))


@pytest.mark.parametrize(
    ("name", "names", "columns"),
    [
        ("two-numbers.txt", None, [["1", "2"]]),
        ("label-recurs-among-numbers.txt", None, [["J", "J", "J", "2", "3"]]),
        ("name-with-digit.txt", ["x1"], [["1"]]),
        ("pairs-no-header.csv", None, [["a", "b"], ["1", "2"]]),
        ("colours-with-number-sign.csv", None, [["#ff0000", "#1"], ["1", "2"]]),
        ("names-in-comment.txt", ["x", "y"], [["1", "3"], ["2", "4"]]),
        ("one-line-of-numbers.csv", None, [["1", "2", "3"]]),
        ("json-one-list.txt", None, [["1", "2.50", "3"]]),
        ("json-rows.txt", None, [["1", "3"], ["2", "4"]]),
        ("pairs-under-two-names.csv", ["a", "b"], [["1", "2"], ["5", "25"]]),
        ("decimal-commas-from-zero.csv", None, [["0,5", "0,25"]]),
        ("pairs-with-points.csv", None, [["1", "2"], ["0.5", "0.25"]]),
        ("spaced-decimal-commas.csv", None, [["0,5", "0,25"], ["0,1", "0,2"]]),
        ("cities-recur.txt", None, [["New York", "Rome", "New York"]]),
        ("aligned-no-header.txt", None, [["New York", "Rome"], ["8", "3"]]),
        ("labels-with-numbers-and-commas.csv", None, [["Room 1", "Room 2"], ["0.5", "0.5"]]),
        ("stray-quotes.csv", None, [['5" disk', '"Big" Apple'], ["1", "2"]]),
        ("apostrophes-no-header.csv", None, [["'=1+1", "'b"], ["1", "2"]]),
        ("semicolons-inside-labels.csv", ["tags", "w"], [["a;b", "c;d"], ["1", "2"]]),
        ("pandas-short-index.csv", ["", "x"], [["0", "1"], ["1.5", "2.5"]]),
    ],
)
def test_layouts(name, names, columns):
    table = read_table(FOLDER / name)
    assert (table.names, cells(table)) == (names, columns)


@pytest.mark.parametrize(
    ("name", "warning", "last_column"),
    [
        ("colour-over-few.txt", "'colour' is read as data.*--input-header", 3),
        ("colour-over-many.txt", "read as a header.*--no-input-header", 40),
        ("remark-over-numbers.txt", "'about 5' is read as a header", 2),
        ("years-over-one-row.csv", "is read as data", 2),
        ("pairs-or-decimal-commas.csv", "--delimiter none", 2),
        ("decimal-comma-with-zero.csv", "--delimiter comma", 2),
        ("decimal-commas-under-name.csv", "read as one cell.*--delimiter comma", 2),
        ("decimal-commas-under-two-words.csv", "read as one cell.*--delimiter comma", 2),
        ("total-that-is-wrong.csv", "line 3: 'Total' is read as data", 3),
        ("total-first.csv", "line 1: 'Total' is read as data", 3),
        ("quotes-swallow-a-row.csv", "quotes join lines 2 to 3", 2),
    ],
)
def test_doubts_are_voiced(name, warning, last_column):
    with pytest.warns(RvgenWarning, match=warning):
        assert len(cells(read_table(FOLDER / name))[-1]) == last_column


def test_a_name_or_a_flag_settles_the_header(read):
    table = read("colour\nred\nblue\n", "COLOUR")
    assert table.labels(table.find("COLOUR", "--column")) == ["red", "blue"]
    assert (table.names, table.rows, table.line(0)) == (["colour"], 2, 2)
    table = read("city,2020,2021\na,1.5,2.5\n", "2021")
    assert table.numbers(table.find("2021", "--column")).tolist() == [2.5]
    assert cells(read("007,NA\na,1\n", header=True)) == [["a"], ["1"]]
    assert cells(read("x\n1\n", header=False)) == [["x", "1"]]
    assert cells(read("1,5\n2,5\n", delimiter="none")) == [["1,5", "2,5"]]
    assert cells(read("Омск,1\n".encode("cp1251"), encoding="cp1251")) == [["Омск"], ["1"]]


def test_a_code_page_matters_only_to_labels(read):
    assert read(CLEAN.encode("cp1252")).numbers(1).tolist() == PEOPLE


def workbook():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# only\n", "no rows of data"),
        ("k,w\n\na,1\nb,x\nc,2\n", r"t.csv line 4, column 2 \('w'\): 'x' is not a number"),
        ("k,w\na,x\nb,1\nc,2\n", "line 2, column 2"),
        ("k,w\n,kg\nb,1\nc,2\n", "line 2.*units"),
        ("x\nabc\n1\n2\n", "line 2, column 1"),
        ("a,\nb,1\nc,2\n", "line 1, column 2: the cell is empty"),
        ('x\n1\n""\n2\n', "line 3.*the cell is empty"),
        ("O.5\n0.6\n0.7\n", "line 1.*'O.5' is not a number.*--input-header"),
        ("0..5\n0.6\n", "line 1"),
        ("007,NA\na,1\nb,2\n", "line 1, column 2.*--input-header"),
        ("1\n#DIV/0!\n2\n", "line 2"),
        ("1\nnan\n2\n", "line 2.*not a finite number"),
        ("1\n1e999\n", "line 2.*too large"),
        ("1\n2\n1_0\n", "line 3"),
        ("1\n2\n0x10\n", "line 3"),
        ("1\n2\n10²\n", "line 3"),
        ("a;1.5\nb;2.5\nc;3,5\n", "line 3.*--decimal-mark"),
        ("a;1.234\nb;12\n", r"line 1.*1.234 \(--decimal-mark point\) or 1234"),
        ("a\t1,234\nb\t12\n", r"line 1.*1234 \(--decimal-mark point\) or 1.234"),
        ("k,w\na,1\nb\nc,3\n", "line 3: 'b' has 1 column between commas"),
        ("k,w\na,1\nb,1,234\nc,3\n", "line 3.*has 3 columns"),
        ("k,w\na,1,5\nb,2,5\n", "line 2.*has 3 columns"),
        ("Rome 3\nParis\nOslo 1\n", "line 2.*between spaces"),
        ('k,w\na,1\n"b,2\nc,3\n', "line 3.*never closed"),
        ('k,w\na,1\n"b,2\n"c",3\n', "line 3.*never closed"),
        ("é,1\nü,2\n".encode() + b"\xe9,3\n", "line 3 is not UTF-8"),
        (b"a,1\n\x81,2\n", "line 2 is neither.*--encoding"),
        (CLEAN.encode("utf-16")[:-1], "line 4 is not utf-16"),
        ("a,1\nb\0,2\n", "line 2 has a NUL"),
        ('{"a":1}\n[2]\n', "line 2.*lacks the columns"),
        ('{"a":1}\n{"a":\n', "line 2.*JSON"),
        ('{"a":1}\n{"a":"\\udcf"}\n', "line 2.*JSON"),
        ('{"a":1}\n{"a":null}\n', "line 2.*empty"),
        (workbook(), "workbook.*save the sheet as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "workbook"),
        (b"PAR1\x15\x04", "Parquet"),
        (np.linspace(0.1, 0.9, 99).tobytes(), "binary data"),
        (bytes(99), "binary data"),
    ],
)
def test_refusals_name_the_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        table = read(content)
        table.numbers(table.width - 1)


def test_finding_columns(read):
    table = read("Größe,b,B,c,c\n1,2,3,4,5\n")
    assert [table.find(c, "-c") for c in ("GRÖSSE", "b", "B", "5", 1)] == [0, 1, 2, 4, 0]
    for column, message in [("größ", "mean 'Größe'"), (0, "from 1 to 5"), ("c", "4 and 5")]:
        with pytest.raises(InputError, match=message):
            table.find(column, "-c")
    with pytest.raises(InputError, match="no header"):
        read("1\n2\n").find("x", "-c")
    with pytest.raises(InputError, match="no rows of data"):
        read("x,y\n", "x")


def test_unreadable_paths(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot read"):
            read_table(path)


@pytest.mark.parametrize(
    "bad", [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": "ab"}, {"decimal": ";"}]
)
def test_bad_dialects(bad):
    with pytest.raises(ParameterError, match="must"):
        Dialect(**bad)


def test_dialect_needs_no_numpy():
    code = "import sys; from rvgen.input import Dialect; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
def test_reads_what_csv_writes_across_chunks_and_on_disk(read, monkeypatch, delimiter, quoting):
    monkeypatch.setattr(source, "CHUNK_BYTES", 101)
    monkeypatch.setattr(store, "_MEMORY_BYTES", 2000)
    rng = random.Random(1)
    pieces = ["a", "é", " ", ",", ";", "\t", "#"] * 4 + ['"', "\nz"]
    labels = ["k" + "".join(rng.choices(pieces, k=3)) + "z" for _ in range(400)]
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
    writer.writerows([("n", "k"), *enumerate(labels)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*quotes join")
        table = read(text.getvalue().encode("utf-16"), delimiter=delimiter)
    codes, distinct = table.codes(1)
    assert table.labels(1) == [distinct[code] for code in codes] == labels
    assert distinct == list(dict.fromkeys(labels))
    assert table.integers(0).tolist() == list(range(400))
    assert table.line(399) == 401 + "".join(labels[:-1]).count("\n")


def test_codes_ignore_spaces_and_refuse_empty_cells(read):
    codes, texts = read("b,1\n a,2\na ,3\nb,4\n").codes(0)
    assert (codes.tolist(), texts) == ([0, 1, 1, 0], ["b", "a"])
    with pytest.raises(InputError, match=r"line 3, column 1: .*the cell is empty"):
        read("a,1\na,2\n,9\nb,4\n", missing="error").complete([], [0])


class Endless(io.RawIOBase):
    def __init__(self, text):
        self.text = text

    def readable(self):
        return True

    def readinto(self, buffer):
        buffer[:] = (self.text * len(buffer))[: len(buffer)]
        return len(buffer)


@pytest.mark.parametrize(
    ("text", "binary", "message"),
    [
        (b"y\n", None, "limit of 1,000 rows"),
        (b"\n", None, "limit of 1,000 rows"),
        (b"y", None, "line 1 is longer than the limit"),
        (b"\0", None, "binary data"),
        (b"\0", "float64", "limit of 1,000 rows"),
    ],
)
def test_endless_input_is_refused(monkeypatch, text, binary, message):
    monkeypatch.setattr(source, "MAX_LINE_BYTES", 1 << 20)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless(text))))
    with pytest.raises(InputError, match=f"standard input .*{message}"):
        read_table("-", binary=binary, max_rows=1000)


def test_the_row_limit_is_exact(read):
    assert read("x\n1\n2\n", max_rows=2).rows == 2
    with pytest.raises(InputError, match="limit of 2 rows"):
        read("1\n2\n3\n", max_rows=2)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "i1", "u8"])
@pytest.mark.parametrize("order", "CF")
def test_npy(read, dtype, order):
    table = read(npy(np.array([[1, 7], [3, 4], [5, 7]], dtype, order=order)))
    assert (table.rows, table.width, table.names) == (3, 2, None)
    assert table.numbers(1).tolist() == table.integers(1).tolist() == [7, 4, 7]
    assert table.codes(1)[0].tolist() == [0, 1, 0]


def test_raw_and_named_binary(read):
    table = read(np.array([0.1, 3.0], "<f8").tobytes(), binary="float64")
    assert table.array(0).tolist() == [0.1, 3]
    assert (table.labels(0), table.integers(0), table.decimals(0)) == (["0.1", "3.0"], None, None)
    assert read(b"\xff" * 8, binary="uint64").integers(0).tolist() == [2**64 - 1]
    table = read(npy(np.array([(1, 2.5)], [("a", "i4"), ("b", "f8")])))
    assert table.numbers(table.find("B", "--column")).tolist() == [2.5]


@pytest.mark.parametrize(
    ("content", "binary", "message"),
    [
        (npy(np.array([{}], object)), None, "not real numbers"),
        (npy(np.zeros((2, 2, 2))), None, "shape"),
        (npy(np.zeros(0)), None, "no values"),
        (npy(np.zeros(3))[:-8], None, "cut short"),
        (npy(np.zeros(3)) * 2, None, "goes on after"),
        (npy(np.zeros(3))[:30], None, "damaged"),
        (npy(np.array([1, np.nan])), None, "row 2, column 1: 'nan'"),
        (bytes(12), "float64", "middle of a value"),
    ],
)
def test_bad_binary(read, content, binary, message):
    with pytest.raises(InputError, match=message):
        read(content, binary=binary).numbers(0)


def test_damaged_files_end_in_a_result_or_a_message(read):
    rng = random.Random(2)
    junk = [*',;\t |"\n\n#.%-e01a[{}]:', "\xa0", "\x1c", "Total", "\r"]
    for _ in range(600):
        text = list(rng.choice([CLEAN, SEMICOLONS, "1\n2\n", "1 2\n3 4\n", '{"a":1}\n', ""]))
        for _ in range(rng.randint(1, 6)):
            at = rng.randint(0, len(text))
            text[at : at + rng.randint(0, 3)] = rng.choices(junk, k=rng.randint(0, 2))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RvgenWarning)
            try:
                table = read("".join(text))
                last = table.width - 1
                assert len(table.labels(last)) == table.rows > 0
                assert len(table.numbers(last)) == table.rows
            except InputError as error:
                assert "t.csv" in str(error)


def test_cells_lose_just_the_space_that_python_strips(read):
    edges = [chr(code) for code in range(1, 0x3002) if chr(code) not in '\n\r",']
    table = read("k,n\n" + "".join(f"k,{edge}x{edge}\n" for edge in edges[::-1]), "n")
    assert table.labels(1) == [f"{edge}x{edge}".strip() for edge in edges[::-1]]
