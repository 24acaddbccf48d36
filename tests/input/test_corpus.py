"""One corpus of small files goes through every command that reads one."""

import json
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import rvgen
from rvgen.input import read_table
from tools import corpus

X = [0.5, 0.125, 0.75, 0.25, 0.375]


def content_of(name):
    return (corpus.FOLDER / name).read_bytes()


PLAIN = content_of("plain.csv").decode()
# Each holds X in a column called x. The text is in the warning, if there must be one.
TABLES = {
    "plain.csv": "",
    "one-column.txt": "",
    "semicolons-and-decimal-commas.csv": "",
    "aligned-labels-with-spaces.txt": "",
    "pandas-index.csv": "",
    "r-write-csv.csv": "",
    "r-write-table.txt": "",
    "r-write-table-unquoted.txt": "",
    "r-write-table-escapes.txt": "",
    "markdown.txt": "",
    "psql.txt": "",
    "mysql.txt": "",
    "sqlite.txt": "",
    "r-printed.txt": "",
    "pandas-to-string.txt": "",
    "one-column-with-rule.txt": "",
    "fortran-exponents.txt": "",
    "percentages.txt": "",
    "utf-16-unmarked.csv": "",
    "utf-16-cyrillic.csv": "",
    "lone-quotes.tsv": "",
    "comment-above.csv": "line [12]",
    "title-and-blank-line.csv": "line [13]",
    "long-preamble.txt": "line (1|47)",
    "units-in-brackets.csv": "line 2.*units",
    "units-as-words.csv": "line 2.*units",
    "units-as-dashes.csv": "line 2.*units",
    "details-above.csv": "line [13]",
    "psql-unaligned.txt": "line 7",
    "source-below.csv": "line 8",
}
NOT_LINES = [
    "json-lines.txt",
    "json-objects.txt",
    "json-lists.txt",
    "json-by-column.txt",
    "json-by-row.txt",
    "json-split.txt",
]
CORPUS = TABLES | dict.fromkeys(NOT_LINES, "")
COMMANDS = [
    "sample empirical --file - --column x -n 20 --seed 1",
    "describe empirical --file - --column x --json",
    "test uniform --column x --json",
    "plot mean --column x",
    "summary --column x --json",
    "fit --column x --family normal --best",
]


RECORDS = corpus.load()


def test_every_file_has_a_record():
    assert {path.name for path in corpus.FOLDER.glob("[!.]*")} == set(RECORDS)


@pytest.mark.parametrize("name", RECORDS)
def test_a_file_is_read_as_recorded(name):
    assert corpus.observe(name, RECORDS[name].digests) == RECORDS[name]


def remarks(result):
    return [line for line in result.stderr.splitlines() if "standard input" in line]


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_reads_every_file_alike(run, line):
    expected = run(line, PLAIN).text
    for name, warning in CORPUS.items():
        if name == "fortran-exponents.txt" and line.startswith(("sample", "test")):
            # Its values keep their four digits.
            continue
        result = run(line, content_of(name))
        assert result.text == expected, name
        assert len(remarks(result)) == bool(warning) and re.search(warning, result.stderr), name


@pytest.mark.parametrize("name", TABLES)
def test_shuffle_finds_the_same_weights(run, name):
    content, warning = content_of(name), TABLES[name]
    result = run("shuffle --weight-column x -r -n 40 --seed 1", content)
    encoding = {"utf-16-unmarked.csv": "utf-16-le", "utf-16-cyrillic.csv": "utf-16-be"}.get(name)
    lines = content.decode(encoding or "utf-8").splitlines()
    data = [line for line in lines if re.search(r"\d[.,]\d", line)]
    drawn = rvgen.shuffle(data, 40, repeat=True, weights=X, seed=1)
    top = lines[: lines.index(data[0])]
    assert result.stdout.decode(encoding or "utf-8").splitlines() == top + drawn
    assert bool(remarks(result)) == bool(warning) and re.search(warning, result.stderr)


@pytest.mark.parametrize(
    "name",
    sorted(
        set(CORPUS)
        - {"details-above.csv", "psql-unaligned.txt", "pandas-to-string.txt"}
        - {
            "long-preamble.txt",
            "source-below.csv",
            "units-as-dashes.csv",
            "json-split.txt",
            "json-lines.txt",
            "sqlite.txt",
            "r-printed.txt",
        }
    ),
)
def test_uniforms_are_the_same(run, name):
    assert run("sample uniform --uniforms -", content_of(name)).numbers == X


def odds(run, options, name):
    """What `discrete` makes of a file, and its warnings."""
    Path("f").write_bytes(content_of(name))
    result = run(f"describe discrete --file f {options} --json")
    assert result.status == 0, result.stderr
    found = rvgen.parse(f"discrete --file f {options}")
    shares = [Fraction(each).limit_denominator(10**4) for each in found.probabilities()]
    weights = [share / min(shares) for share in shares]
    return dict(zip(found.outcomes().tolist(), weights, strict=True)), result.stderr


@pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")
@pytest.mark.parametrize(
    ("name", "options", "expected", "warning"),
    [
        ("numbered-teams.txt", "", {"Team 1": 1, "Team 2": 1, "Team 3": 1}, ""),
        ("own-output-with-numbers.txt", "", {"Apollo 11": 1, "Gemini 4": 1}, ""),
        ("lower-case-weights.txt", "", {"red": 2, "blue": 1}, "--delimiter none"),
        ("names-with-numbers.txt", "", {"Route": 6, "Apollo": 1}, "--delimiter none"),
        ("names-with-numbers.txt", "--weight-column 2", {"Route": 6, "Apollo": 1}, ""),
        ("weights-add-to-100.txt", "", {"Yes": 3, "No": 1}, "--delimiter none"),
        ("weights-repeat.txt", "", {"Heads": 1, "Tails": 1}, "--delimiter none"),
        ("single-letters.txt", "", {"A": 2, "B": 1}, "--delimiter none"),
        ("weights-fall.txt", "", {"Ab": 9, "Ba": 4, "Ca": 2, "Da": 1}, "--delimiter none"),
        ("sum-in-hungarian.csv", "", {"Ab": 1, "Ba": 4, "Osszeg": 5}, "total"),
        ("sum-with-odd-label.csv", "", {"a": 1, "b": 4, "c": 2, "xy": 7}, "total"),
        ("sum-by-chance.csv", "", {"Low": 1, "Mid": 3, "High": 4}, ""),
        ("rule-inside-quotes.csv", "", {"a\n-----\nb": 1, "c": 2}, ""),
        ("printed-weights-first.txt", "", {"Team 1": 1, "Team 2": 3}, ""),
        ("rooms-recur.txt", "", {"Room": 6, "Hall": 1}, "--delimiter none"),
        ("labels-of-two-words.txt", "", {"Rome": 3, "New York": 8, "Oslo": 1}, "none"),
        ("year-over-weights.csv", "--weight-column 2020", {"Chad": 1, "Peru": 3}, ""),
        ("year-over-one-row.csv", "", {"c": 2, "Chad": 1}, "--input-header"),
        ("three-years.csv", "--weight-column 3", {"a": 1, "b": 2}, ""),
        ("total-result.csv", "", {"red": 1, "blue": 3}, "skipped line 4"),
        ("sum-in-finnish.csv", "", {"A": 1, "B": 3, "Yhteensä": 4}, "total"),
        ("sum-in-japanese.csv", "", {"A": 1, "B": 3, "総計": 4}, "total"),
        ("sum-in-polish.csv", "", {"Ab": 1, "Ba": 36, "Wszystko": 37}, "total"),
        ("sum-of-seasons.csv", "", {"Fall": 1, "Winter": 3, "Summer": 4}, ""),
        ("shares-end-in-half.csv", "", {"a": 1, "b": 4, "c": 5}, ""),
        ("prizes-with-signs.csv", "", {"$5": 5, "€5": 1, "10%": 1}, ""),
        ("point-or-thousands.tsv", "", {"A": 1, "B": 2}, "--decimal-mark comma"),
        ("quote-as-word.tsv", "", {"the": 5, '"': 4, "of": 2, "x": 1}, ""),
        ("uniq-counts.txt", "--weight-column 1", {"New York": 4, "Oslo": 1}, ""),
        ("uniq-counts-blank.txt", "--weight-column 1", {"a": 4, "b": 1}, "left out 1"),
        ("uniq-counts-commas.txt", "--weight-column 1", {"a, b": 4, "c, d": 1}, "comma"),
        ("footnotes-that-fit.csv", "", {"a": 1, "b": 2}, "line 5"),
        ("source-as-label.csv", "", {"a": 1, "Source: web": 2}, ""),
        ("labels-like-notes.csv", "", {"To: a": 1, "To: b": 2}, ""),
        ("note-below-gap.csv", "--no-comments", {"a": 1, "To: b": 2}, ""),
        ("backslash-quotes.csv", "", {'5", b': 1, '"c"': 2}, ""),
        ("backslash-ends-cell.csv", "", {"C:\\": 1, "D:\\": 2}, ""),
        ("backslash-without-quoting.tsv", "", {'\\"': 1, "b": 2}, ""),
        ("r-printed-row-names.txt", "--weight-column 3", {"x": 1, "y": 2}, ""),
        ("json-weights.txt", "", {"a": 1, "b": 3}, ""),
        ("weights-and-notes.csv", "", {"a": 1, "b": 2}, ""),
        ("missing-weights.csv", "", {"a": 1, "d": 2}, "left out 2 of 4 rows"),
        ("playing-cards.csv", "", {"2": 1, "?": 1, "K": 2, "3": 1}, "as labels"),
        ("comment-as-label.csv", "--no-comments", {"# a": 1, "b": 2}, ""),
        ("numbers-above-header.csv", "--skip-lines 1", {"a": 1, "b": 2}, ""),
        ("plots-with-pairs.csv", "--value-column 2", {120: 1, 200: 1}, "not used"),
        ("row-names-or-thousands.txt", "--value-column x", {120: 1, 340: 1, 215: 1}, ""),
        ("thousands-or-pairs.txt", "--value-column x", {4120: 1, 2340: 1}, "--delimiter space"),
        ("zero-over-decimals.txt", "", {0: 1, 5.1: 1, 4.9: 1}, "--input-header"),
        ("grid-from-zero.txt", "", {0: 1, 0.25: 1, 0.5: 1}, ""),
        ("long-run-of-missing.txt", "", {1.5: 1}, "left out 500 of 501"),
        ("marks-of-missing.txt", "--na -999,x", {2: 1, 3: 1}, "left out 2 of 4"),
        ("fortran-no-header.txt", "", {1: 1, 0.25: 1}, ""),
        ("dice.txt", "--value-column die", {"2d6": 1, "1d4": 1}, ""),
        (
            "cell-of-three-lines.csv",
            "--value-column b --as-text",
            {'x\n"y"\nz': 1, "4": 1},
            "not used",
        ),
    ],
)
def test_readings_and_their_doubts(run, name, options, expected, warning):
    found, warnings = odds(run, options, name)
    assert found == expected
    assert warning in warnings and warnings.count("warning") == bool(warning)


@pytest.mark.parametrize("line", [*COMMANDS, "shuffle --weight-column x --seed 1"])
def test_missing_values_are_counted_once_or_refused(run, line):
    gaps = "".join(f"Zo,{mark}\n" for mark in ["", "NA", "N/A", "null", "#N/A", ".", "?", "-9"])
    result = run(f"{line} --na -9", PLAIN + gaps)
    if line.startswith("summary"):
        assert not remarks(result) and json.loads(result.text)["columns"][0]["missing"] == 8
    else:
        (remark,) = remarks(result)
        assert "left out 8" in remark and "line 7, column 2 ('x')" in remark
        assert result.text == run(line, PLAIN).text
    assert "line 7, column 2 ('x')" in run(f"{line} --missing error", PLAIN + gaps).error


def top_of(name):
    """The names that are found, how many rows are below them, and the warnings."""
    Path("f").write_bytes(content_of(name))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        table = read_table("f")
    return ",".join(table.names or ()), table.rows, " ".join(str(each.message) for each in said)


@pytest.mark.usefixtures("run")
@pytest.mark.parametrize(
    ("name", "names", "count", "warning"),
    [
        ("details-above-list.csv", "", 4, "skipped line 1"),
        ("details-above-named-list.txt", "sex", 4, "skipped line 1"),
        ("details-above-numbers.csv", "", 4, "skipped line 1"),
        ("spaced-details-above-table.txt", "", 2, "skipped line 1"),
        ("details-above-pairs.csv", "", 2, "skipped line 1"),
        ("cards-with-gap.csv", "card,n", 3, ""),
        ("details-above-tabs.tsv", "", 3, "skipped line 1"),
        ("title-above-commas.csv", "Mass (kg),n", 2, "skipped line 1"),
        ("title-above-tabs.tsv", "name,n", 2, "skipped line 1"),
        (
            "title-above-printed.txt",
            "city,M (kg)",
            2,
            "skipped line 1",
        ),
        ("arff.csv", "", 2, "skipped line 1"),
        ("wavelengths-as-names.csv", "sample,400,450", 2, ""),
        ("two-years-as-names.csv", "country,2019,2020", 2, ""),
        ("decades-as-names.csv", ",1990,2000,2010", 2, ""),
        ("years-both-ways.csv", ",2019,2020", 2, ""),
        ("pandas-index-and-labels.csv", ",k", 2, ""),
        ("number-sign-in-name.csv", "# of items,price", 2, ""),
        ("truth-values.txt", "ok", 4, ""),
        ("counting-first-row.csv", "", 4, "--input-header"),
        ("wavelengths-in-doubt.csv", "", 3, "--input-header"),
        ("name-over-names.txt", "", 3, "--input-header"),
        ("countries-no-header.csv", "", 3, ""),
        ("growing-numbers.csv", "", 4, ""),
        ("zeros-first.csv", "", 4, ""),
        ("people-no-header.txt", "", 3, "--input-header"),
        ("two-word-name-over-labels.txt", "", 4, "--input-header"),
        ("zero-over-halves.txt", "", 4, "--input-header"),
        ("grid-of-halves.txt", "", 4, ""),
        ("codes-with-digits.txt", "", 3, ""),
        ("title-above-spaces.txt", "", 3, "above the table"),
    ],
)
def test_what_is_above_the_data(name, names, count, warning):
    *found, said = top_of(name)
    assert found == [names, count]
    assert warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize(
    ("name", "names", "count"),
    [
        ("one-variant.tsv", "#CHROM,POS,ID,REF,ALT,QUAL", 1),
        ("marked-lines-above-two-rows.csv", "", 2),
        ("marked-lines-above-numbers.txt", "", 2),
        ("marked-lines-above-header.csv", "k,n", 1),
        ("marked-lines-above-comment.csv", "k,n", 2),
        ("prose-above-header.csv", "k,n", 2),
        ("prose-and-gap-above-pairs.csv", "", 2),
        ("prose-above-spaced-numbers.txt", "x,y,z,w,v", 2),
        ("prose-above-named-numbers.txt", "mass", 2),
        ("stray-quote-above-rule.txt", "Y", 4),
    ],
)
def test_a_short_table_is_found_below_a_long_preamble(run, name, names, count):
    *found, warning = top_of(name)
    assert found == [names, count] and "skipped line 1" in warning


@pytest.mark.parametrize("line", ["##contig=<ID={0},length=9{0}>\n", "# remark {0}\n"])
def test_a_preamble_may_be_longer_than_the_rows_that_are_judged(run, line):
    given = "".join(map(line.format, range(3000))) + "#k\tpos\tq\na\t120\t1\nb\t120\t2\n"
    assert run("sample empirical --file - --column 2 -n 1", given).text == "120\n"


def test_a_promised_header_is_not_taken_from_the_data(run):
    given = content_of("marked-lines-above-two-rows.csv")
    assert run("shuffle --header --strata 1", given).text.startswith("#made by a logger\n")
    assert "b,2" in run("sample empirical --file - --input-header -n 99 --seed 1", given).text


def test_a_column_is_found_by_name_below_a_long_preamble(run):
    draw = "sample empirical --file - -n 1 --column"
    assert run(f"{draw} pos", content_of("one-variant.tsv")).text == "120\n"
    assert "no such column" in run(f"{draw} z", "x y\n1 2\n3 4\n\n5 6\n7 8\n").error


def test_details_do_not_decide_how_numbers_are_split(run):
    given = content_of("details-start-with-number.txt")
    assert run("sample empirical --file - --column 4 -n 1", given).text == "25\n"


@pytest.mark.parametrize(
    ("name", "count", "warning"),
    [
        ("hashtags.txt", 5, ""),
        ("plain-words.txt", 3, ""),
        ("labels-end-in-rooms.txt", 11, "--input-header"),
        ("prose-above-pairs.csv", 11, "--skip-lines 9"),
        ("pairs-under-title.csv", 3, "--delimiter comma"),
        ("pairs-under-one-word.csv", 3, "--delimiter comma"),
        ("pairs-under-two-titles.csv", 4, "--delimiter comma"),
        ("padded-note-below-gap.csv", 3, "line 5 ('All paid by card') as data"),
        ("padded-note-below-dates.csv", 3, "line 4 ('Provisional') as data"),
        ("padded-note-below-labels.csv", 5, "line 4 ('All moved last year') and 1 more"),
        ("last-value-missing.csv", 3, ""),
        ("details-with-own-header.csv", 5, "--skip-lines 2"),
        ("three-rows-of-names.csv", 6, "--skip-lines 2"),
    ],
)
def test_a_doubtful_file_keeps_its_rows(run, name, count, warning):
    _, rows, warnings = top_of(name)
    assert rows == count and warning in warnings and bool(warnings) == bool(warning)


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ("--delimiter none", {1.14, 2.17, 3.8}),
        ("--decimal-mark comma", {1.14, 2.17, 3.8}),
        ("--column 'rolls seen'", {1.14, 2.17, 3.8}),
        ("--delimiter comma --column 2", {14, 17, 8}),
    ],
)
def test_an_option_settles_pairs_under_a_title(run, options, values):
    given = content_of("pairs-under-title.csv")
    result = run(f"sample empirical --file - -n 50 --seed 1 {options}", given)
    assert set(result.numbers) == values and "could be" not in result.stderr


@pytest.mark.parametrize(
    ("name", "skip", "count"),
    [
        ("details-with-own-header.csv", 2, 3),
        ("three-rows-of-names.csv", 2, 4),
        ("short-rule-above-long.txt", 5, 4),
    ],
)
def test_rows_of_names_lead_to_skip_lines(run, name, skip, count):
    advice = run("summary", content_of(name)).stderr
    assert f"--skip-lines {skip}" in advice and "--na" not in advice
    result = run(f"summary --json --skip-lines {skip}", content_of(name))
    assert {column["n"] for column in json.loads(result.text)["columns"]} == {count}


def test_a_row_of_sums_needs_no_label(run):
    rows = "a,b\n10.5,20.25\n11.5,21.25\n12.5,22.25\n"
    assert "looks like the total" in run("summary", rows + "34.5,63.75\n").stderr
    assert "total" not in run("summary", rows + "34.5,23.25\n").stderr


def test_a_negative_in_brackets_is_no_unit(run):
    assert "'(100.00)'" in run("summary", "amount\n(100.00)\n200.00\n300.00\n").error


@pytest.mark.parametrize(
    ("text", "is_document"),
    [
        ('[\n{"a":1},\n{"a":2}\n]\n', True),
        ('[{"a":1},\n{"a":2}]\n', True),
        ('[{"a":1},{"a":2}]', True),
        ('{"a":{"0":1,"1":2}}', True),
        ('{"a":[1]}\n{"a":[2]}\n', False),
        ("[1,2]\n[3,4]\n", False),
        ("[INFO] a,\n[INFO] b\n", False),
    ],
)
def test_shuffle_warns_of_a_json_document(run, text, is_document):
    assert ("JSON document" in run("shuffle", text).stderr) == is_document


def test_shuffle_takes_the_first_line_for_the_header_of_ragged_rows(run):
    for column, rest in ("1", "1\n0,e,=1\n0,0,0.25\n"), ("b", "1,2\n\nx,b,3\n1,2,3\n4,5,6\n"):
        result = run(f"shuffle --header --weight-column {column}", "a,b\n" + rest)
        assert "header is on line" not in result.stderr


def test_shuffle_takes_a_wider_row_of_names_for_the_header(run):
    given = "By,Ann\nk,n,w\na,1,2\n"
    result = run("shuffle --header --weight-column 3", given)
    assert result.text == given and "header is on line 2" in result.stderr


def test_shuffle_reads_past_the_end_of_a_table(run):
    table = "i,g,x\n1,a,2\n"
    assert run("shuffle --weight-column x", table + "\x1a").text == table
    assert "2 lines are blank" in run("shuffle --strata g -n 1", table + "\nSource: ONS\n").stderr


def test_test_refuses_nan_and_uniforms_skip_nothing(run):
    assert "'NaN' is not a finite" in run("test uniform --column x", PLAIN + "Zo,NaN\n").error
    assert "'NA' is not a number" in run("sample exp --uniforms -", "0.5\nNA\n").stderr
    result = run("sample uniform --uniforms -", "0,1\n0.51,0.2\n0.49,0.3\n")
    assert result.numbers == [0.51, 0.2, 0.49, 0.3] and "skipped line 1" in result.stderr


def test_a_list_set_out_in_rows_may_end_short(run):
    result = run("test normal --all-columns --json", "1.5 2.5 3.5\n4.5 5.5 6.5\n7.5\n")
    assert result.stdout == run("test normal --json", "1.5 2.5 3.5 4.5 5.5 6.5 7.5").stdout
    assert "line 3, the last, has 1 of 3" in result.stderr
    assert "line 2" in run("test normal --all-columns", "1.5 2.5\n3.5\n4.5 5.5\n6.5 7.5\n").error


@pytest.mark.parametrize("line", [*COMMANDS, "shuffle --weight-column x"])
def test_verbose_says_how_the_file_was_read(run, line):
    said = run(f"{line} -v --skip-lines 1", "1,2,3\n" + PLAIN + "Zo,\n").stderr
    assert "cells between commas, header on line 2; column 2 ('x'); " in said
    assert re.search("5 rows used, 1 left out|6 rows used, 1 missing left out", said)
    assert "input:" not in run(line, PLAIN).stderr.replace("standard input:", "")


def test_shuffle_keeps_the_rules_of_cells(run):
    assert run("shuffle --weight-column 2 -n 1", "a,0/3\nb,1/3\n").text == "b,1/3\n"
    assert "no % sign" in run("shuffle --weight-column 2", "a,50%\nb,50\n").stderr
    assert run("shuffle --weight-column 2020 -n 1", "c,2020\na,1\n").text == "c,2020\na,1\n"
    assert "--header" in run("shuffle --weight-column 2", "c,2020\na,1\nb,5\n").stderr
    assert "total" in run("shuffle --weight-column 2", "a,5\nb,3\nRazem,8\n").stderr
    assert not run("shuffle --weight-column 2", "Fall,5\nWinter,3\nSummer,8\n").stderr
    given = "имя,вес\nж,1\n".encode("cp1251")
    assert run("shuffle --weight-column вес --encoding cp1251", given).stdout == given
    assert "line 2: 'b' has 1 column" in run("shuffle --weight-column b", "a,b\nb\n").error
    given = "# by hand, in May\nk,w\na,1\n"
    assert run("shuffle --header --weight-column 2", given).text == given
    found = run("shuffle --header --weight-column 1 -n 1", "a,b\n1,x,1\n0,y,1\n")
    assert found.text == "a,b\n1,x,1\n"
    assert run("shuffle --skip-lines 2 --header", "a\nb\nh\nc\n").text == "h\nc\n"


def test_a_total_is_found_above_a_note_and_shuffle_warns_of_the_note(run):
    given = "k,n\na,5\nb,3\nTotal,8\n\nSource: ONS, 2024\n"
    assert set(run("sample discrete --file - -n 50 --seed 1", given).text.split()) == {"a", "b"}
    assert (
        "line 6 ('Source: ONS') is read as data" in run("shuffle --weight-column n", given).stderr
    )
    assert not run("shuffle --weight-column 1", "     12 New York\n      3 Oslo\n").stderr


def test_a_line_out_of_step_with_fixed_columns_is_refused(run):
    given = "    city  n  x\n" + "New York 10  1\n    Oslo 20  2\n" * 500
    assert not run("summary", given).stderr
    assert "line 1002" in run("summary", given + "Los Angeles 3 4\n").error


def test_a_record_with_escaped_quotes_is_not_torn(run):
    given = '"s" "n"\n"1" "a \\" b" 5\n"2" "c" 6\n"3" "c" 6\n'
    assert len(run("shuffle --strata s -n 1", given).text.splitlines()) == 3
    assert "line 5" in run("shuffle --strata s -n 1", given + '"4" "d\ne" 7\n').error


def test_strata_warn_of_lines_that_are_no_rows(run):
    assert (
        "1 line is blank or no row" in run("shuffle --strata x -n 1", content_of("psql.txt")).stderr
    )
    assert "1 line is blank or no row" in run("shuffle --group x", PLAIN + "\n").stderr
    assert not run("shuffle --strata x -n 1", PLAIN + "Zo,\n").stderr


@pytest.mark.parametrize("length", [2, 70_000])
@pytest.mark.parametrize(
    "line",
    [
        "shuffle --strata k -n 1",
        "shuffle --group k",
        "shuffle --header",
        "split --header --into a=50% --into b=rest",
    ],
)
def test_a_total_among_records_is_pointed_out(run, line, length):
    table = "k,n\n" + "a,15\nb,32\n" * length
    assert not run(line, table).stderr
    assert f"line {2 * length + 2}: 'Total'" in run(line, f"{table}Total,{47 * length}\n").stderr
    if length == 2 and "--header" not in line:
        assert "'Razem' looks like the total" in run(line, f"{table}Razem,94\n").stderr


def test_a_missing_weight_is_not_counted_again_as_0(run):
    said = run("shuffle --weight-column w", "k,w\na,1\nb,NA\nd,0\n").stderr
    assert "left out 1 of 3 rows" in said and "left out 1 of 3 records, whose weight is 0" in said
    assert run("shuffle --weight-column w", "k,w\na,1\nb,NA\n").stderr.count("warning") == 1


def test_standard_input_is_read_once(run):
    for line in "test empirical --file -", "table a='empirical --file -' b='discrete --file -'":
        assert "needed twice" in run(line, "1\n2\n").error
        assert "is empty" in run(line, "").error
    assert sorted(run("shuffle - -", "1\n2\n").numbers) == [1, 2]


def test_errors_say_what_to_do(run):
    Path("f.json").write_text('// by hand\n[\n{"x": 1}\n]\n')
    assert "not valid JSON" in run("summary f.json").error
    assert "--na '#DIV/0!'" in run("summary", "x\n1\n#DIV/0!\n2\n").error
    assert "each header but the first" in run("summary", PLAIN + PLAIN).error


def test_the_index_that_pandas_saves_is_no_data(run):
    import pyarrow
    from pyarrow.parquet import write_table

    write_table(pyarrow.table({"x": X, "__index_level_0__": [0, 2, 3, 7, 9]}), "x.parquet")
    Path("x.json").write_text(json.dumps({"name": "x", "index": [0, 1, 2, 3, 4], "data": X}))
    draw = "sample empirical -n 9 --seed 1 --file"
    assert run(f"{draw} x.parquet").text == run(f"{draw} x.json").text != ""
    write_table(pyarrow.table({"a": [4, 1], "b": [1, 9], "__index_level_0__": ["a", "b"]}), "c")
    draw = "sample multivariate-normal --seed 1"
    assert run(f"{draw} --cov-file c").text == run(f"{draw} --cov-file -", "4 1\n1 9\n").text != ""


@pytest.mark.parametrize("options", ["--strata arm -n 2", "--group arm", "--weight-column w -n 5"])
def test_shuffle_takes_the_keys_of_json_lines_as_columns(run, options):
    records = [{"id": i, "arm": "abcd"[i % 4], "w": i / 4} for i in range(20)]
    table = "id,arm,w\n" + "".join(f"{r['id']},{r['arm']},{r['w']}\n" for r in records)
    expected = run(f"shuffle {options} --seed 1", table).text.splitlines()[1:]
    lines = [json.dumps(record) for record in records]
    result = run(f"shuffle {options} --seed 1", "\n".join(lines))
    found = result.text.splitlines()
    assert not result.stderr and len(found) == len(expected) > 0 and set(found) <= set(lines)
    assert found == [lines[int(row.split(",")[0])] for row in expected]
    assert "line 21" in run(f"shuffle {options}", "\n".join([*lines, '{"id": 2'])).error
    assert "JSON Lines" in run(f"shuffle {options}", json.dumps(records)).error
