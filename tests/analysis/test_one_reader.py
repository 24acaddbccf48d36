"""`summary`, `fit`, `test` and `plot` see the same columns, in a file or in a frame."""

import datetime
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rvgen
from rvgen.analysis.plots import make_panels

SCORES = np.random.default_rng(1).normal(size=40).round(3)


def summarised(run, given, options=""):
    result = run(f"summary --json {options}", given)
    return {each["name"]: each for each in json.loads(result.text)["columns"]}, result.stderr


def lines(header, rows):
    return "".join(f"{row}\n" for row in [header, *rows])


def test_postcodes_are_labels_to_every_command(run):
    given = lines("zip,x", (f"0{2100 + at % 3},{x}" for at, x in enumerate(SCORES)))
    assert summarised(run, given)[0]["zip"]["kind"] == "label"
    assert run("fit --best", given).text == run("fit --best --column x", given).text
    assert "02101" in run("plot hist --column zip", given).text
    assert "zip" not in run("plot mean", given).text


@pytest.mark.parametrize("line", ["fit --column zip", "plot mean --column zip", "plot scatter"])
def test_postcodes_are_numbers_where_nothing_else_will_do(run, line):
    given = lines("zip,x", (f"0{2100 + at},{x}" for at, x in enumerate(SCORES)))
    result = run(line, given)
    assert result.status == 0 and "codes with zeros" in result.stderr
    assert "codes" not in run(f"{line} --decimal-mark point", given).stderr


@pytest.mark.parametrize("source", ["frame", "dict", "file"])
def test_a_name_is_found_in_any_case(source, tmp_path):
    frame = pd.DataFrame({"Other": SCORES + 9, "Score": SCORES})
    frame.to_csv(tmp_path / "f", index=False)
    given = {"frame": frame, "dict": dict(frame), "file": tmp_path / "f"}[source]
    assert rvgen.summary(given, columns="score")["score"].mean == pytest.approx(SCORES.mean())
    assert rvgen.fit(given, "normal", column="score").name == "Score"
    assert rvgen.test(given, "normal", column="score").passed
    assert not rvgen.test(given, "normal", column="other").passed
    assert make_panels("mean", given, 20, columns="score")[0].name == "Score"


def test_in_python_a_name_comes_before_a_number():
    given = {"2": [1.0], "1": [5.0]}
    assert [rvgen.summary(given, columns=each)[0].mean for each in ("2", 2)] == [1, 5]


def test_columns_of_different_lengths_are_summarised_but_not_paired():
    given = {"a": [1, 2, 3], "b": [4]}
    assert [(each.n, each.missing) for each in rvgen.summary(given).columns] == [(3, 0), (1, 0)]
    with pytest.raises(rvgen.ParameterError, match="one length"):
        make_panels("scatter", given, 20)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_every_function_takes_the_readers_options(tmp_path):
    rows = (f"{x:.3f}!a".replace(".", ",") for x in [*SCORES, -7])
    (path := tmp_path / "f").write_text(lines("junk\nx!y", rows), "utf-16")
    options = {"delimiter": "!", "decimal_mark": "comma", "skip_lines": 1, "na": -7}
    assert rvgen.summary(path, **options)["x"].mean == pytest.approx(SCORES.mean())
    assert rvgen.fit(path, "normal", **options).size == 40
    assert rvgen.test(path, "normal", column="x", **options).size == 40
    rvgen.plot("mean", path, tmp_path / "p.svg", **options)
    assert "mean of 40 values" in (tmp_path / "p.svg").read_text()
    SCORES.astype("<f4").tofile(path)
    assert rvgen.summary(path, dtype="float32")[0].n == 40
    with pytest.raises(rvgen.ParameterError, match="delimiter says how to read a file"):
        rvgen.summary(SCORES, delimiter=";")
    with pytest.raises(TypeError, match="did you mean 'delimiter'"):
        rvgen.fit(path, delimeter=";")


@pytest.mark.parametrize("row", range(4))
def test_a_word_costs_the_same_in_any_row(run, row):
    refs = ["3591", "3646", "3682"]
    refs.insert(row, "DD")
    rows = map(",".join, zip("ABCD", refs, ["100", "250", "300", "470"], strict=True))
    found, warning = summarised(run, lines("who,ref,amount", rows))
    assert (found["ref"]["kind"], found["amount"]["mean"]) == ("label", 280)
    assert f"line {row + 2}, column 2 ('ref'): 'DD' is not a number; correct it" in warning


def test_lists_of_numbers_in_a_cell_are_labels(run):
    sizes = ["30,41,52,", "17,", "25,9,", "88,", "10,20,30,40,", "7,8,", "61,62,63,", "5,66,"]
    rows = (f"chr1\t{at * at}\t{each}\n" for at, each in enumerate(sizes))
    found, warning = summarised(run, given := "".join(rows))
    assert [each["kind"] for each in found.values()] == ["label", "number", "label"]
    assert not warning and run("plot mean", given).status == 0


@pytest.mark.parametrize(
    ("end", "least"),
    [
        ("+01", "08:45:00Z"),
        ("+0100", "08:45:00Z"),
        (" -0330", "13:15:00Z"),
        (" UTC", "09:45:00Z"),
        (" +0100 CET", "08:45:00Z"),
        (".1234567", "09:45:00.123456"),
        (".123456789Z", "09:45:00.123456Z"),
        (".1230000 +01:00", "08:45:00.123Z"),
        (",5", "09:45:00.500"),
    ],
)
def test_timestamps_as_databases_write_them(run, end, least):
    rows = (f"2026-03-0{day} 09:45:00{end}\tk" for day in (1, 2, 3))
    found, warning = summarised(run, lines("at\tkey", rows))
    assert (found["at"]["kind"], found["at"]["min"]) == ("datetime", f"2026-03-01T{least}")
    assert found["at"]["sd"] == 86400 and not warning


@pytest.mark.parametrize("odd", ["2026-02-30", "soon", "2026-01-05T10:00Z"])
def test_a_stray_among_dates_is_pointed_out(run, odd):
    given = lines("day,k", (f"{day},a" for day in ["2026-01-01", odd, "2026-01-03"]))
    found, warning = summarised(run, given, "--input-header")
    assert found["day"]["distinct"] == 3 and f"line 3, column 1 ('day'): '{odd}'" in warning
    assert "taken for labels" in run("plot hist --column day", given).stderr


def test_summary_counts_an_empty_cell_and_needs_no_warning(run):
    result = run("summary", "a,b\n1,5\n,7\n4,2\n")
    assert ["Missing", "1", "0"] in map(str.split, result.text.splitlines()) and not result.stderr


def test_a_column_with_no_values_does_not_cost_a_plot_its_rows(run):
    result = run("plot hist", "a,b\n1,.\n5,.\n3,.\n")
    assert "a: 3 values" in result.text and "no values: column 2" in result.stderr


@pytest.mark.parametrize(
    ("span", "width", "start_of"),
    [
        ({"minutes": 14}, "1 minute", lambda at: f"{at:%F %H:%M}"),
        ({"hours": 14}, "1 hour", lambda at: f"{at:%F %H}:00"),
        ({"days": 100}, "7 days", lambda at: f"{at - datetime.timedelta(at.weekday()):%F}"),
        ({"days": 440}, "1 month", lambda at: f"{at:%Y-%m}"),
        ({"days": 50_000}, "10 years", lambda at: f"{at.year // 10}0"),
    ],
)
def test_a_histogram_of_timestamps_follows_the_calendar(tmp_path, span, width, start_of):
    first, shares = datetime.datetime(1969, 12, 31, 23, 50), np.random.default_rng(1).random(500)
    moments = [first + share * datetime.timedelta(**span) for share in shares.tolist()]
    Path(tmp_path / "f").write_text(lines("at", (f"{at:%FT%T.%f}" for at in moments)))
    for given in tmp_path / "f", np.array(moments, "M8[ns]"):
        (panel,) = make_panels("hist", given, 20, bins=17)
        assert panel.bin_width == width
        assert dict(zip(panel.labels, panel.counts, strict=True)) == Counter(map(start_of, moments))


def test_a_histogram_of_dates_or_times(run):
    days = run("sample date --low 2026-01-01 --high 2026-01-05 -n 99 --seed 1").text
    shown = run("plot hist", f"{days}9999-12-31\n").text
    assert "in bins of 1 day" in shown and "from 2026-01-06" in shown
    assert "23:00" in run("plot hist", run("sample time -n 999 --seed 1").text).text
    assert "for numbers" in run("plot hist --log", days).error
    assert "for numbers" in run("plot hist --min 3", days).stderr
    assert run("plot hist -o p.svg", days).status == 0 and "2026-01-03" in Path("p.svg").read_text()
