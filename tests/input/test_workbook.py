"""A workbook's cells keep their types, and no workbook can take all the memory."""

import datetime
import hashlib
import zipfile

import openpyxl
import pytest

from rvgen.input import Dialect, read_table, workbook, workbook_size
from rvgen.input.typed import CellType

DRAW = "sample empirical --file f -n 60 --seed 1"
ODS = """<?xml version="1.0"?><office:document-content
 xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>
<table:table table:name="S">{}</table:table>
</office:spreadsheet></office:body></office:document-content>"""


def save(rows, title="Sheet"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    book.save("f")
    return book


def ods_row(times, *cells):
    """Each cell is how often it is repeated, and a number, a text or None."""
    parts = []
    for count, value in cells:
        start = f'<table:table-cell table:number-columns-repeated="{count}"'
        if value is None:
            parts.append(f"{start}/>")
        elif isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            parts.append(f'{start} office:value-type="string">{text}</table:table-cell>')
        else:
            parts.append(f'{start} office:value-type="float" office:value="{value}"/>')
    start = f'<table:table-row table:number-rows-repeated="{times}">'
    return f"{start}{''.join(parts)}</table:table-row>"


def save_ods(*rows):
    with zipfile.ZipFile("f", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS.format("".join(rows)))


@pytest.mark.parametrize("option", ["", "--decimal-mark comma"])
def test_numbers_have_no_decimal_mark_to_guess(run, option):
    save([["x", "note"], [3.125, "0,5"], [2.875, "two\nlines"], [], [4, "1,5"], ["0,5", None]])
    result = run(f"{DRAW} --column x {option}")
    assert (set(result.numbers), result.stderr) == ({3.125, 2.875, 4, 0.5}, "")
    save([[0.125], ["0,5"], [0.25]])
    assert run(f"sample uniform --uniforms f {option}").numbers == [0.125, 0.5, 0.25]


def test_a_total_is_of_the_numbers_as_they_are(run):
    save([["k", "w"], ["a", 3.125], ["b", "0,5"], ["c", 2.875], ["Total", 6.5]])
    line = "sample discrete --weight-column w -n 60 --seed 1 --file"
    result = run(f"{line} f")
    assert "skipped line 5, which is the total" in result.stderr
    assert result.text == run(f"{line} -", "k,w\na,3.125\nb,0.5\nc,2.875\n").text


def test_types_follow_their_rows_past_titles_gaps_and_cells_of_several_lines(run, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_A_CHUNK", 7)
    rows = [[i + 0.125 if i % 3 else f"{i},5", "a\nb" * (i % 3)] for i in range(1, 500)]
    save([["Title"], [], ["x", "note"], *(each for row in rows for each in (row, []))])
    with pytest.warns(match="above the table"):
        table = read_table("f")
    assert table.numbers(0).tolist() == [i + (0.125 if i % 3 else 0.5) for i in range(1, 500)]
    assert table.cell_types(0) == {CellType.NUMBER, CellType.TEXT}


def test_the_spelling_of_each_type_is_pinned(run):
    noon = datetime.datetime(2026, 7, 1, 12)
    columns = {
        "whole": [1, 2.0, None, 4],
        "real": [1.5, 2, 1e-7, 1e20],
        "text": [" a ", "007", "b,c", "d\ne"],
        "stored": ["1.50", 2.5, "1,234", None],
        "truth": [True, False, None, True],
        "when": [noon, noon.date(), noon.time(), datetime.timedelta(hours=30)],
    }
    save([list(columns), *zip(*columns.values(), strict=True)])
    drawn = b"".join(run(f"{DRAW} --column {name} -f jsonl").stdout for name in columns)
    assert drawn.count(b"\n") == 60 * len(columns)
    assert hashlib.sha256(drawn).hexdigest()[:16] == "4dc5906a3ecef76d"


def test_the_name_of_a_sheet_changes_nothing(run):
    results = []
    for title in "Sheet", "JSON":
        save([["red", "blue", "green"], [5, 3, 2]], title)
        results.append(run("sample discrete --file f -n 9 --seed 1"))
    assert results[0] == results[1]


def test_a_format_far_down_costs_nothing(run):
    book = save([["x"], [1], [2]])
    book.active["XFD1048576"].number_format = "0.00"
    book.save("f")
    assert read_table("f").numbers(0).tolist() == [1, 2]
    save_ods(ods_row(2, (1, 7.5), (16_000, None)), ods_row(1_048_000, (16_001, None)))
    assert read_table("f").numbers(0).tolist() == [7.5, 7.5]


@pytest.mark.parametrize(
    "rows",
    [
        [ods_row(90_000, (1000, 1))],
        [ods_row(1, (1, 1)), ods_row(90_000, (1, None)), ods_row(1, (999, None), (1, 1))],
        [ods_row(1000, (100, "a" * 20_000))],
    ],
    ids=["cells", "gaps", "text"],
)
def test_repeats_count_against_the_limit(run, rows):
    save_ods(*rows)
    assert "more than the limit of 50,000,000 cells" in run("summary f").error


def save_shared(text, rows):
    """A column that refers to one shared string in every row."""
    save([["x"]])
    with zipfile.ZipFile("f") as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    cells = "".join(f'<row><c r="A{row + 1}" t="s"><v>0</v></c></row>' for row in range(rows))
    members["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
    members["xl/sharedStrings.xml"] = f"<sst><si><t>{text}</t></si></sst>"
    with zipfile.ZipFile("f", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_so_does_each_use_of_a_shared_string(run, monkeypatch):
    monkeypatch.setattr(workbook_size, "MAX_UNPACKED_BYTES", 1 << 20)
    save_shared("a" * 30_000, 30)
    assert read_table("f", Dialect(header=False)).labels(0) == ["a" * 30_000] * 30
    save_shared("a" * 30_000, 40)
    assert "with each repeat of a text" in run("summary f").error


@pytest.mark.skipif("sys.platform != 'linux'", reason="Only Linux enforces the limit.")
def test_running_out_of_memory_is_an_error_and_no_abort(run, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_MEMORY_BYTES", 100 << 20)
    save_ods(ods_row(10_000, (1000, 1)))
    assert "takes more memory to read than there is" in run("summary f").error
