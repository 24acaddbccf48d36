"""What rvgen and other programs write in each format is read back the same."""

import datetime
import gzip
import itertools
import json
import random
import re
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rvgen
from rvgen.analysis.data import columns_to_plot
from rvgen.errors import InputError, RvgenWarning
from rvgen.input import Dialect, load, read_table, source, store
from rvgen.input.data_file import DataFile
from rvgen.laws.discrete import usual_form

pytestmark = pytest.mark.filterwarnings("error")

PIECES = [*"ab1 ,;|\t\"'#-=.%[{é\n", "NA", "Total", " 2", "# ", "-----", "1,5", "sep=;"]
EXTENSIONS = ["txt", "csv", "tsv", "jsonl", "parquet", "csv.gz"]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_any_labels_come_back(tmp_path, extension):
    rng, path = random.Random(1), str(tmp_path / f"f.{extension}")
    pieces = [p for p in [*PIECES, " ", "\xa0"] if extension != "txt" or p not in "\n\t"]
    for _ in range(90):
        texts = {"".join(rng.choices(pieces, k=rng.randint(0, 3))) for _ in range(3)}
        made = rvgen.Discrete(values=sorted(texts), as_text=True)
        expected = made.sample(6, seed=1).tolist()
        Path(path).unlink(missing_ok=True)  # To replace a file means waiting for the disk.
        with warnings.catch_warnings(record=True, action="always") as caught:
            rvgen.write(made, path, 6, seed=1)
        said = " ".join(str(each.message) for each in caught)
        if not "".join(expected).strip() and extension == "txt":
            assert "a blank label" in said or "spaces around" in said
            continue
        (found,) = columns_to_plot(DataFile(path), [], "labels", made, most=1)[0]
        labels = [found.texts[code] for code in found.values]
        assert unguarded(labels, said) == unguarded(expected, said), texts
        if extension in ("jsonl", "parquet"):
            assert not said and read_table(path).complete([], [0]).labels(0) == expected, texts
        elif extension != "txt" and not any(re.match(r"\s*[\d.]", each) for each in texts):
            # Unless they start like numbers, a header spares one from knowing the labels.
            if "may be lost" not in said:
                labels = read_table(path).complete([], [0]).labels(0)
                assert labels == expected, texts
            elif all(map(str.strip, expected)):
                labels = read_table(path).labels(0)
                assert list(map(usual_form, labels)) == list(map(usual_form, expected)), texts


def unguarded(labels, warning):
    return [each.removeprefix("'") if "apostrophe" in warning else each for each in labels]


@pytest.mark.parametrize("options", ["", "-f csv", "-f tsv --no-header", "-f jsonl"])
@pytest.mark.parametrize("width", [1, 2])
def test_test_tells_labels_apart_by_their_spaces(run, options, width):
    spec = """discrete --values '""," a","a ",a," "' --weights 9,1,2,4,3"""
    written = run(f"sample {spec} -n 400 --columns {width} --seed 1 {options}")
    assert ("read back" in written.stderr) == ("jsonl" not in options)
    result = run(f"test {spec} --all-columns --json", written.stdout)
    plain = "discrete --values e,l,r,a,s --weights 9,1,2,4,3"
    same = run(f"sample {plain} -n 400 --columns {width} --seed 1").stdout
    expected = run(f"test {plain} --all-columns --json", same)
    assert (result.status, result.stderr) == (0, "")
    assert json.loads(result.text)["tests"] == json.loads(expected.text)["tests"]


def test_an_empty_text_is_a_label_unless_the_column_has_nulls(run):
    np.save("f.npy", np.array([" a", "", "NaT"]))
    assert read_table("f.npy").complete([], [0]).labels(0) == [" a", "", "NaT"]
    draw = "sample empirical --file - -n 20 --seed 1 -f jsonl"
    assert '""' in run(draw, '["a", ""]').text
    assert "left out 2 of 3" in run(draw, '["a", "", null]').stderr
    assert "left out 1 of 2" in run(draw, '["1.5", ""]').stderr


@pytest.mark.parametrize("extension", [*EXTENSIONS, "npy", "bin", "npy.zst", "bin.xz"])
@pytest.mark.parametrize("spec", ["cauchy", "poisson --mean 3", "discrete --values=-1,+1"])
def test_numbers_come_back(run, extension, spec):
    made = rvgen.parse(spec)
    for width in (1, 3):
        assert run(f"sample {spec} -n 50 --columns {width} --seed 1 -o f.{extension}").status == 0
        found = columns_to_plot(DataFile(f"f.{extension}"), [], "numbers", made, most=3)[0]
        values = np.column_stack([each.values for each in found]).ravel()
        assert values.tolist() == made.sample(50 * width, seed=1).tolist()


@pytest.mark.parametrize("extension", ["csv", "jsonl", "npy", "parquet"])
@pytest.mark.parametrize(
    "spec", ["date --low 2020-01-01 --high 2021-01-01", "time", "uuid", "string --length 5"]
)
def test_dates_and_texts_come_back(run, extension, spec):
    assert run(f"sample {spec} -n 9 --seed 1 -o f.{extension}").status == 0
    expected = run(f"sample {spec} -n 9 --seed 1").text.split()
    assert read_table(f"f.{extension}").labels(0) == expected


def test_test_knows_the_labels_that_sample_wrote(run):
    spec = "discrete --values 'Team 1,Team 2,Club 1'"
    result = run(f"test {spec}", run(f"sample {spec} -n 300 --seed 1").stdout)
    assert (result.status, result.stderr) == (0, "")


def test_plot_and_test_read_raw_signed_values_alike(run):
    spec = "discrete --values=-1,+1"
    run(f"sample {spec} -n 200 --seed 1 -o f.bin")
    as_text = run(f"sample {spec} -n 200 --seed 1").stdout
    for line in f"plot hist --against '{spec}'", f"test {spec} --json":
        assert run(f"{line} f.bin").text == run(line, as_text).text


def test_npy_with_many_fields_or_greek_ones(tmp_path):
    for names in ["\u03b1", "b"], [f"field{i}" for i in range(600)]:
        array = np.arange(2.0 * len(names)).view([(name, "f8") for name in names])
        with open(tmp_path / "f", "wb") as file:
            np.lib.format.write_array(file, array, version=(3, 0))
        table = read_table(tmp_path / "f")
        assert table.names == names and table.numbers(1).tolist() == [1, len(names) + 1]


def test_raw_numbers_may_start_like_an_archive(tmp_path):
    data = b"\x1f\x8b\x08\xff\xff\x12\xe0\x3f" * 3
    (tmp_path / "f").write_bytes(data)
    assert read_table(tmp_path / "f", binary="float64").numbers(0).tobytes() == data


def test_parquet(run):
    columns = {"k": ["a", None, "c", "d"], "x": [0.5, 0.25, None, 0.75], "n": [1, 2, 3, 2**60 + 1]}
    pq.write_table(pa.table(columns), "f")
    assert read_table("f").integers(2).tolist() == columns["n"]
    result = run(
        "describe discrete --file - --value-column k --weight-column x --json",
        Path("f").read_bytes(),
    )
    assert "left out 2 of 4 rows" in result.stderr and "0.6" in result.text
    assert "row 3, column 2 ('x')" in run("plot hist f --column x --missing error").error
    assert "damaged Parquet" in run("summary", Path("f").read_bytes()[:-9]).error
    pq.write_table(pa.table({"id": [1, 2], "u": [0.5, 0.25]}), "f")
    assert run("sample uniform --uniforms f").numbers == [0.5, 0.25]


@pytest.fixture
def book(run):
    book = openpyxl.Workbook()
    book.active.title = "Empty"
    sheet = book.create_sheet("Sales")
    for row in [["Report"], [], ["city", "day", "n"]]:
        sheet.append(row)
    for row in [
        ["Paris, TX", datetime.date(2024, 1, 2), 1],
        ["007", None, 2.5],
        ["Total", None, 3.5],
    ]:
        sheet.append(row)
    book.create_sheet("U")["C5"] = 0.125
    book.save("f.xlsx")
    return book


def test_workbook(run, book):
    with pytest.warns(RvgenWarning) as caught:
        table = read_table("f.xlsx")
    assert [
        word in str(w.message)
        for w, word in zip(caught, ["--sheet", "above the table", "total"], strict=True)
    ] == [True] * 3
    assert (table.labels(0), table.numbers(2).tolist()) == (["Paris, TX", "007"], [1, 2.5])
    assert (table.cell(0, 1), table.line(0)) == ("2024-01-02", 4)
    given = Path("f.xlsx").read_bytes()
    assert run("sample uniform --uniforms - --sheet u", given).numbers == [0.125]
    assert "did you mean 'Sales'" in run("summary f.xlsx --sheet sale").error
    assert "as a workbook" in run("summary", given[:-99]).error


def test_a_small_archive_cannot_fill_memory(run, book, monkeypatch):
    book["U"]["XFD1000000"] = 1
    book.save("f.xlsx")
    assert "limit of 50,000,000 cells" in run("summary f.xlsx").error
    monkeypatch.setattr(load, "MAX_BYTES", 1 << 20)
    assert "limit" in run("plot hist", gzip.compress(b"1.5\n" * 10**6)).error
    with zipfile.ZipFile("f.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "1.5\n" * 10**6)
    assert "limit" in run("plot hist f.zip").error


@pytest.mark.parametrize("line", ["summary --json", "shuffle --header --seed 1"])
def test_a_zip_archive_of_one_file(run, line):
    text = "x\n" + "".join(f"{i}.5\n" for i in range(99))
    with zipfile.ZipFile("f.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/a.csv", text)
        archive.writestr("__MACOSX/data/._a.csv", "")
    packed = Path("f.zip").read_bytes()
    assert run(f"{line} f.zip").text == run(line, packed).text == run(line, text).text
    for damaged in packed[:-30], packed[:99] + b"?" + packed[100:]:
        assert "zip archive that cannot be read" in run(line, damaged).error
    with zipfile.ZipFile("f.zip", "a") as archive:
        archive.writestr("b.csv", text)
    assert "holds 2 files" in run(f"{line} f.zip").error


def test_a_missing_extra_is_named(run, book, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install python-calamine" in run("summary f.xlsx").error
    assert "pip install pyarrow" in run("summary", b"PAR1\x15\4").error


@pytest.mark.parametrize("orient", ["columns", "records", "split", "table", "values"])
def test_json_as_pandas_writes_it(tmp_path, orient):
    pd.DataFrame({"k": ["a", "b"], "x": [1.5, 2]}).to_json(tmp_path / "f", orient=orient)
    table = read_table(tmp_path / "f")
    assert table.numbers(table.width - 1).tolist() == [1.5, 2]


COV = np.array([[4, 1.25, 0], [1.25, 2, -0.5], [0, -0.5, 1]])


@pytest.mark.parametrize(
    "cov", [COV, COV[:2, :2], COV[:1, :1], np.array([[2, 1], [1, 3]])], ids=str
)
def test_a_covariance_matrix_as_others_save_it(run, cov):
    names = list("abc")[: len(cov)]
    frame = pd.DataFrame(cov, names, names)
    np.savetxt("savetxt", cov, header=" ".join(names))
    np.save("array.npy", cov)
    pd.DataFrame(cov).to_csv("numbered")
    pd.DataFrame(cov).to_csv("no-index", index=False)
    frame.rename(columns=str.upper).to_csv("named")
    frame.to_csv("write.table", sep=" ", index_label=False, quoting=2)
    frame.to_csv("bare", header=False, index=False)
    line = "sample multivariate-normal -n 3 --seed 1"
    expected = run(f"{line} --cov '{json.dumps(cov.tolist())}'").text
    for name in "savetxt", "array.npy", "numbered", "no-index", "named", "write.table", "bare":
        result = run(f"{line} --cov-file {name}")
        assert (result.text, result.stderr) == (expected, ""), name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.0,0.5\n0.5,1\n0.1,0.2\n", "3 rows of 2 cells"),
        ("1.0,0.5,0.1\n0.5,1,0.2\n", "2 rows of 3 cells"),
        ("1.0,NA\n0.5,1\n", "line 1, column 2"),
        (",a,b\nb,1,0.5\na,0.5,2\n", "not in the order"),
        ("1.0,0.5\n0.4,1\n", "--cov-file must be symmetric"),
    ],
)
def test_bad_matrices(run, text, message):
    assert message in run("sample multivariate-normal --cov-file -", text).error


def test_parts_agree_with_the_whole_held_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 1000)
    monkeypatch.setattr(store, "_MEMORY_BYTES", 4000)
    values = np.random.default_rng(1).normal(size=(9000, 2)).round(3)
    lines = [f"{a:.3f},{b:.3f}" for a, b in values]
    lines[3000] = f"{values[3000, 0]:.3f},NA"
    (tmp_path / "f").write_text("\n".join(["a,b", *lines]))
    file = DataFile(str(tmp_path / "f"))
    parts, whole = list(file.parts()), file.read().complete([1])
    assert len(parts) > 9 and sum(part.rows - part.present([1]).sum() for part in parts) == 1
    assert np.concatenate([part.numbers(0) for part in parts]).tolist() == values[:, 0].tolist()
    assert whole.numbers(1).tolist() == np.delete(values[:, 1], 3000).tolist()
    assert whole.decimals(1) == 3 and whole.line(3000) == 3003


@pytest.mark.parametrize(
    "odd", ["1.5,2.5", "", "# note", "1.5,NA", "1.5,2.5,", '"1.5",2.5', "1.5,25%", "1.5,1e17"]
)
@pytest.mark.parametrize("delimiter", ",; \t")
def test_numbers_around_an_odd_line(tmp_path, monkeypatch, delimiter, odd):
    monkeypatch.setattr(source, "CHUNK_BYTES", 300)
    rng = random.Random(1)
    spellings = ["{!r}", "{:.3f}", "{:.18e}", "{:+.0f}", " {:g}", "{:.12f}"]
    cells = [rng.choice(spellings).format(rng.gauss(0, 1) * 10.0**k) for k in [-9, 0, 5] * 200]
    lines = [f"{a},{b}" for a, b in itertools.pairwise(cells)]
    (tmp_path / "f").write_text("\n".join([*lines, odd, *lines]).replace(",", delimiter))
    with warnings.catch_warnings(action="ignore"):
        table = read_table(tmp_path / "f")
    values, middle = list(map(float, cells[:-1])), [1.5] if "," in odd else []
    assert table.floats(0).tolist() == [*values, *middle, *values]
    assert table.line(table.rows - len(lines)) == len(lines) + 2


def test_empty_cells_at_the_end_of_every_row_make_no_columns(tmp_path):
    (tmp_path / "f").write_text("".join(f"a{i},{i}.5{',' * 16382}\n" for i in range(200)))
    table = read_table(tmp_path / "f", Dialect())
    assert (table.rows, table.width, table.numbers(1)[-1]) == (200, 2, 199.5)
    (tmp_path / "f").write_text('{"x": [1, 2}')
    with pytest.raises(InputError, match=r"not valid JSON.*line 1"):
        read_table(tmp_path / "f")
