"""The line that -v prints repeats a run, with options in place of the reader's guesses."""

import re
import shlex
from pathlib import Path

import pytest

from tools import corpus

RECORDS = corpus.load()
GERMAN = "Städte\n\nOrt;Anteil\nBern;0,5\nKöln;0,25\n".encode("cp1252")
GERMAN_OPTIONS = (
    "--encoding windows-1252 --delimiter semicolon --decimal-mark comma --input-header"
    " --skip-lines 2"
)


def repeat_line(messages):
    (line,) = re.findall("(?m)^repeat: rvgen (.*)", messages)
    return line


def repeated(run, line):
    """The line that repeats a run, once it has been seen to do so."""
    first = run(f"{line} -v")
    again = run(repeat_line(first.stderr))
    assert again.text == first.text
    assert repeat_line(again.stderr) == repeat_line(first.stderr)
    return repeat_line(first.stderr)


@pytest.mark.parametrize("name", list(RECORDS)[::4])
def test_the_line_gives_the_pinned_bytes(name):
    """One command of every fourth file keeps it quick. `python -m tools.corpus` tries them all."""
    digests = RECORDS[name].digests
    commands = [each for each in digests if corpus.can_be_repeated(each, digests[each])]
    for command in commands[len(name) % 3 :][:1] or commands[:1]:
        assert corpus.digest_of(corpus.repeat_line(command)) == digests[command]


@pytest.mark.parametrize(
    "line",
    [
        "sample discrete --file f.csv --weight-column anteil -n 9",
        "sample empirical --file=f.csv --column 2 -n 9",
    ],
)
def test_the_layout_is_spelled_out(run, line):
    Path("f.csv").write_bytes(GERMAN)
    assert repeated(run, line).endswith(GERMAN_OPTIONS)


def test_what_the_user_said_is_not_said_again(run):
    Path("f.csv").write_bytes(GERMAN)
    line = repeated(run, "sample empirical --file f.csv --column 2 --delimiter ';' --skip-lines 1")
    assert line.count("--delimiter") == line.count("--skip-lines") == 1


def test_the_line_does_not_guess_again(run):
    Path("f").write_text("1,05\n2,25\n")
    line = repeated(run, "sample empirical --file f -n 20 --seed 1")
    Path("f").write_text("1,5\n2,25\n")
    assert set(run(line).numbers) == {1.5, 2.25}
    assert "2 columns" in run("sample empirical --file f").error


@pytest.mark.parametrize(
    "line",
    [
        "table -n 9 a='empirical --file f.csv --column anteil' b='empirical --file g' c='= a+b'",
        "arrivals -n 9 --gaps='empirical --file f.csv --column 2'",
        "sample mixture -n 9 --of 'empirical --file f.csv --column 2' --of 'empirical --file g'",
        "table -n 9 m=\"mixture --of 'empirical --file f.csv --column 2' --of normal\"",
    ],
)
def test_each_spec_gets_the_options_of_its_own_file(run, line):
    Path("f.csv").write_bytes(GERMAN)
    Path("g").write_text("1.5\n2.5\n")
    specs = shlex.split(repeated(run, line))
    assert sum(GERMAN_OPTIONS in spec for spec in specs) == 1
    assert all("--delimiter none" in spec for spec in specs if "--file g" in spec)


def test_two_columns_of_one_file_may_be_read_differently(run):
    Path("f").write_text("a\nb\n1\n2\n")
    spec = "empirical --file f --column"
    line = repeated(run, f"table -n 9 x='{spec} b' y='{spec} a --as-text'")
    assert [("--skip-lines 1" in spec) for spec in shlex.split(line)[3:5]] == [True, False]


def test_options_with_no_place_in_the_line_are_shown_above_it(run):
    Path("f.csv").write_bytes(GERMAN)
    Path("model").write_text("x ~ empirical --file f.csv --column 2\n")
    assert f"guessed: f.csv: {GERMAN_OPTIONS}\n" in run("table --model model -v").stderr
    Path("u").write_text("0.5\n0.25\n")
    line = repeated(run, "sample empirical --file f.csv --column 2 --uniforms u")
    assert "--delimiter" not in line


def test_uniforms_a_matrix_and_records(run):
    Path("u").write_text("Drawn by hand\nname;u\nAda;0,5\nBo;0,25\n")
    line = repeated(run, "sample exp --uniforms u")
    assert line.endswith("--delimiter semicolon --no-input-header --skip-lines 2")
    line = repeated(run, "shuffle u --weight-column u")
    assert line.endswith("--encoding utf-8 --delimiter semicolon --decimal-mark comma")
    assert "--delimiter semicolon" in repeated(run, "split u --group name --into -=100%")
    Path("c").write_text("a\tb\n4\t1\n1\t9\n")
    assert "--delimiter tab --input-header" in repeated(
        run, "sample multivariate-normal --cov-file c"
    )


def test_the_line_is_printed_even_if_its_file_has_no_layout(run):
    assert "repeat: rvgen shuffle --csv" in run("shuffle --csv -v", "").stderr


def test_a_workbook_gets_its_sheet(run):
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.create_sheet("Q 2")
    for row in ["Spend"], [], ["who", "amount"], ["Ada", 1.5], ["Bo", 2.5]:
        sheet.append(row)
    book.save("b.xlsx")
    line = repeated(run, "sample empirical --file b.xlsx --column amount -n 9")
    assert line.endswith("--input-header --skip-lines 2 --sheet 'Q 2'")


@pytest.mark.parametrize("seed", ["a\x1b[1mb", "it's\n\\1\t7", "é\x9b\u202e", "\udcff"])
def test_a_shell_reads_control_characters_back(run, shell, seed):
    messages = run(["sample", "normal", "--seed", seed, "-v"]).stderr
    assert all(map(str.isprintable, messages.split("\n")))
    words = shell(f"printf '%s\\0' {repeat_line(messages)}").split(b"\0")
    assert words[3] == seed.encode(errors="surrogateescape")
