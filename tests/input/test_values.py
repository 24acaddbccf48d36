"""What cells mean: marks of missing values, rows that sum up, and other programs' spellings."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rvgen.input import read_table

DRAW = "sample empirical --file - --column x -n 30 --seed 1"


def columns(result):
    return {each["name"]: each for each in json.loads(result.text)["columns"]}


def column(*cells):
    return "id,x\n" + "".join(f"r{at},{cell}\n" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    "line", [DRAW, "summary --column x", "sample discrete --file - --value-column x"]
)
@pytest.mark.parametrize("null", ["NA", "\\N", "#N/A"])
def test_a_null_among_labels_is_pointed_out(run, line, null):
    given = column("Male", null, "Female", "Male")
    said = run(line, given).stderr
    assert "line 3" in said and f"--na '{null}'" in said and said.count("warning") == 1
    marked = run(f"{line} --na '{null}'", given)
    if line.startswith("summary"):
        assert "1 missing" in marked.text and not marked.stderr
    else:
        assert "left out 1" in marked.stderr
    assert not run(f"{line} --na ''", given).stderr


def test_na_is_at_home_among_codes_and_known_labels(run):
    assert not run(DRAW, column("DE", "NA", "FR")).stderr
    assert not run(DRAW, column("EU", "NA", "APAC")).stderr
    assert "--na" in run(DRAW, column("YES", "NA", "NO")).stderr
    assert not run("test discrete --values yes,NA --column x", column(*["yes", "NA"] * 20)).stderr
    assert not run(DRAW, '{"x": ["yes", "NA"]}').stderr


@pytest.mark.parametrize("line", [DRAW, "summary", "sample discrete --file - --value-column x"])
@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        ([12.5, -9999, 13.1, 11], "-9999"),
        ([20000, 95000, -999, 41000], "-999"),
        ([-3, 4, -99.9, 1], "-99.9"),
        ([*range(20, 40), 999, 999], "999"),
        ([*range(20, 40), 999], None),
        ([-999, -700, 250, -20], None),
        ([-99, 120, 300], None),
    ],
)
def test_a_sentinel_far_from_the_rest_is_pointed_out(run, line, cells, mark):
    said = run(line, column(*cells)).stderr
    assert f"--na '{mark}'" in said if mark else "--na" not in said


@pytest.mark.parametrize("cell", [":", "4+", "<0.1", "(300.00)", "NaN"])
def test_the_error_for_an_odd_cell_names_an_option_that_works(run, cell):
    line, given = "test uniform --column x", column(0.5, cell, 0.25)
    assert f"--na '{cell}'" in run(line, given).error
    assert "left out 1 of 3" in run(f"{line} --na '{cell}'", given).stderr


def test_no_way_out_is_named_where_nothing_is_skipped(run):
    assert "--na" not in run("sample multivariate-normal --cov-file -", "4 1\n1 ?\n").error
    assert "skips nothing" in run("sample exp --uniforms - --missing skip", "0.5\nNA\n").stderr


@pytest.mark.parametrize("above", [2, 60_000])
def test_an_odd_cell_costs_summary_only_its_column(run, above):
    given = "a,x\n" + "1,2.5\n" * above + "1,<0.1\n1,3\n"
    result = run("summary --json", given)
    found = columns(result)
    assert found["a"]["n"] == above + 2 and "--na '<0.1'" in result.stderr
    assert found["x"]["kind"] == "label" if above == 2 else "x" not in found
    if above == 2:
        assert "<0.1" in run("summary --column x --column a", given).error


def test_summary_takes_codes_for_labels_and_knows_the_null_of_databases(run):
    given = "zip\tx\n02134\t1\n10001\t\\N\nNA\t2\n"
    found = columns(run("summary --json", given))
    assert found["zip"]["shares"] == {"02134": 0.5, "10001": 0.5} and found["x"]["mean"] == 1.5
    assert columns(run("summary --json --decimal-mark point", given))["zip"]["min"] == 2134


def test_a_blank_line_in_a_single_column_is_a_missing_value(run):
    assert "line 3: a value is missing" in run("summary --missing error", "x\n1\n\n3\n").error
    assert run("summary --missing error", "x\n1\n3\n\n").status == 0


@pytest.mark.parametrize(
    ("footer", "n", "warning"),
    [
        ("Average,30\nStd Dev,26.5\n", 3, "skipped line 5 ('Average') and 1 more"),
        ("Total,90\nMin,10\nMax,60\nCount,3\nSD,21.6\n", 3, "skipped line 5 ('Total') and 4"),
        ("Max,30\nMean,30\nMedian,25\n", 4, "skipped line 6"),
        ("Average,30\n", 4, "read line 5 ('Average') as data"),
        ("Mean,30\nMax,60\nN,7\n", 6, "read line 5"),
        ("Average,35\n", 4, ""),
        ("Max,7\n", 4, ""),
    ],
)
def test_statistics_below_a_table(run, footer, n, warning):
    result = run("summary --json", column(10, 20, 60) + footer)
    assert columns(result)["x"]["n"] == n
    assert warning in result.stderr and result.stderr.count("warning") == bool(warning)


def test_totals(run):
    given = "k,n\na,10\nb,20\nSubtotal,30\nc,5\nd,15\nEast Total,20\nTotal,50\n"
    said = run("sample discrete --file -", given).stderr
    assert all(f"line {line} (" in said for line in (4, 7, 8))
    assert not run("summary", "site,pb\na,0.5\nc,0.7\nd,1.2\n").stderr
    assert not run("summary", ",k,n\n,a,1\n,b,2\n,c,3\n").stderr
    assert ": the row looks" in run("shuffle --weight-column n", "k,n\na,1\nb,3\n,4\n").stderr


def test_labels_lose_the_apostrophe_that_csv_gave_them(run):
    run("sample discrete --values=-x,=A1,@b -n 30 --seed 1 -o l.csv")
    assert set(run("sample empirical --file l.csv -n 99 --seed 1").text.split()) == {
        "-x",
        "=A1",
        "@b",
    }
    assert run(DRAW, column("'tis")).text.startswith("'tis\n")


def test_a_single_row_of_weights_by_name(run):
    draw = "sample discrete -n 30 --seed 1"
    expected = run(f"{draw} --values red,blue --weights 5,3").text
    result = run(f"{draw} --file -", '{"red": 5, "blue": 3}')
    assert (result.text, result.stderr) == (expected, "")


VECTOR = np.arange(1, 61) / 64
MATRIX = VECTOR.reshape(2, 30)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (str(VECTOR), VECTOR),
        (repr(VECTOR), VECTOR),
        (str(MATRIX), MATRIX),
        (repr(MATRIX), MATRIX),
        (str(VECTOR[:3, None]), VECTOR[:3]),
        (" [1] 0.1 0.5\n [3] 0.7\n", [0.1, 0.5, 0.7]),
        ("[1] 0.1\n[1] 0.5\n", [0.1, 0.5]),
        ("     [,1] [,2]\n[1,]  0.1  0.2\n[2,]  0.3  0.4\n", [[0.1, 0.2], [0.3, 0.4]]),
    ],
)
def test_printed_arrays(run, text, expected):
    Path("f").write_text(text)
    table, expected = read_table("f"), np.reshape(expected, (len(expected), -1))
    assert [table.numbers(i).tolist() for i in range(table.width)] == expected.T.tolist()
    result = run("sample uniform --uniforms f")
    assert (result.numbers, result.stderr) == (expected.ravel().tolist(), "")


def test_printed_matrices_in_pieces_or_in_part(run):
    draw = "sample multivariate-normal --seed 1 --cov-file -"
    expected = run(draw, "4 1\n1 9\n").text
    for text in (
        "     [,1]\n[1,]    4\n[2,]    1\n     [,2]\n[1,]    1\n[2,]    9\n",
        repr(np.array([[4, 1], [1, 9]], np.float32)),
        "# cov\n4 1\n1 9\n",
    ):
        result = run(draw, text)
        assert (result.text, result.stderr) == (expected, "")
    assert "only in part" in run("summary", str(np.arange(2000.0))).error
    assert run("sample discrete --file - --seed 1", "[1] 5\n[2] 0\n").text == "[1]\n"


def test_uniforms_from_a_raw_file_or_beside_row_names(run):
    run("sample uniform -n 20 --seed 1 -o u.bin")
    assert run("sample uniform --uniforms u.bin").numbers == np.fromfile("u.bin").tolist()
    Path("text.bin").write_text("0.5\n0.25\n")
    assert run("sample uniform --uniforms text.bin").numbers == [0.5, 0.25]
    for text in '"","x"\n"1",0.1\n"2",0.5\n', ",x\n0,0.1\n1,0.5\n":
        result = run("sample uniform --uniforms -", text)
        assert (result.numbers, result.stderr) == ([0.1, 0.5], "")
    assert "--input-header" in run("sample uniform --uniforms -", "0\n0.1\n0.5\n").stderr
    assert not run("sample uniform --uniforms -", "0\n0.25\n0.5\n").stderr


def test_periods_and_intervals_in_parquet(run):
    frame = pd.DataFrame({f: pd.period_range("1969-11-03", periods=3, freq=f) for f in "YQMD"})
    frame["span"] = pd.interval_range(0, 3)
    frame.to_parquet("p")
    table = read_table("p")
    assert [table.labels(i) for i in range(5)] == [list(map(str, frame[c])) for c in frame]
    # As it comes where pandas has not told Arrow of its types.
    about = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    pq.write_table(pa.table([[648]], pa.schema([pa.field("m", pa.int64(), metadata=about)])), "m")
    assert read_table("m").labels(0) == ["2024-01"]
    pd.DataFrame({"w": pd.period_range("2024", periods=2, freq="W")}).to_parquet("w")
    assert "save them as text" in run("summary w").stderr
    frame[["M"]].to_feather("f")
    assert "Parquet" in run("summary f").error


def test_workbooks_with_hidden_sheets_errors_and_margins(run):
    book = openpyxl.Workbook()
    book.active.append(["lookup"])
    book.active.sheet_state = "hidden"
    sheet = book.create_sheet("data")
    for cell in "x", 1, "#N/A", 3:
        sheet.append([cell])
    book.save("a.xlsx")
    result = run("summary a.xlsx --json")
    assert columns(result)["x"]["missing"] == 1 and not result.stderr
    sheet.delete_rows(1, 4)
    for place, cell in {"A1": "Report", "C4": "k", "D4": "x", "C5": "a", "D5": 1.5}.items():
        sheet[place] = cell
    sheet["A8"] = "Source: a survey"
    book.save("b.xlsx")
    result = run("summary b.xlsx --json")
    assert list(columns(result)) == ["k", "x"] and "missing" not in result.stderr
