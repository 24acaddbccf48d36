"""How `discrete` and `empirical` take columns from a file, and when they doubt their choice."""

import json
import pickle
from dataclasses import fields, replace
from pathlib import Path

import pytest

import rvgen
from rvgen.distributions.reader_keywords import ReaderKeywords
from rvgen.input.keywords import DialectOptions

DRAW = "sample discrete --file - -n 40 --seed 1"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("name,age\nAnn,2\nBo,98\n", "--weight-column 2"),
        (",name,age\n0,Ann,2\n1,Bo,98\n", "--weight-column 3"),
        ("zip;weight_kg\n02134;2\n10001;98\n", "--weight-column 2"),
        ('{"name": "Ann", "age": 2}\n{"name": "Bo", "age": 98}\n', "--weight-column 2"),
        ("Mar 2021\nApr 2021\n", "--delimiter space"),
        ("red 5\nblue 3\n", "--delimiter space"),
        ("A 60\nB 40\n", "--delimiter space"),
        ("Windows 3.1\nPython 2.7\n", "--delimiter space"),
        ("".join(f"{chr(97 + i)}x {30 - i}\n" for i in range(25)), "--delimiter space"),
        ("club,2019/20\nLeeds,12\nHull,30\n", "--no-input-header"),
        ("club,$95\nLeeds,12\nHull,30\n", "--no-input-header"),
        ("club,2019.20\nLeeds,12\nHull,30\n", "--no-input-header"),
        ("club,1e3\nLeeds,12\nHull,30\n", "--no-input-header"),
        ("club,7\nLeeds,1/2\nHull,1/3\n", "--no-input-header"),
    ],
)
def test_doubtful_weights_get_one_warning_that_an_option_ends(run, text, advice):
    guessed, settled = run(DRAW, text), run(f"{DRAW} {advice}", text)
    assert guessed.stderr.count("warning") == 1
    assert advice.replace("--no-", "--") in guessed.stderr
    assert (settled.text, settled.stderr) == (guessed.text, "")


@pytest.mark.parametrize(
    "text",
    [
        "name,Weight\nAnn,2\nBo,98\n",
        "face,n\nheads,2\ntails,98\n",
        "colour count\nred 5\nblue 3\n",
        "red,5\nblue,3\n",
        "red\t5\nblue\t3\n",
        "red    5\nyellow 3\n",
        "red,1\nblue,0.5\ngreen,0.25\n",
        "red,1/2\nblue,1/4\ngreen,0.25\n",
        '{"red": 5, "blue": 3}',
        "red\ngreen\nblue\n",
    ],
)
def test_sound_files_get_no_warning(run, text):
    assert not run(DRAW, text).stderr


def test_shuffle_doubts_a_first_weight_too(run):
    text = "club,2019/20\nLeeds,12\nHull,30\n"
    assert "unlike the others; if this line names the columns, give --header" in (
        run("shuffle --weight-column 2", text).stderr
    )
    assert not run("shuffle --weight-column 2 --header", text).stderr


def test_a_column_that_summary_takes_for_labels_is_drawn_as_labels(run):
    text = "code\n" + "".join(f"{cell}\n" for cell in [*"ABCDE", *range(1, 9)])
    assert json.loads(run("summary --json", text).text)["columns"][0]["kind"] == "label"
    drawn = run("sample empirical --file - -n 200 --seed 1", text)
    assert set(drawn.text.split()) == set(text.split()[1:]) and "--as-text" in drawn.stderr


def test_the_classes_take_every_option_of_the_reader(run):
    assert {each.name for each in fields(ReaderKeywords)} == {
        *DialectOptions.__annotations__,
        "dialect",
    }
    Path("f").write_bytes("ignored\nx|y\nж|1,500\nш|0,500\n".encode("cp1251"))
    options = {"encoding": "cp1251", "delimiter": "|", "decimal_mark": "comma", "skip_lines": 1}
    discrete = rvgen.Discrete(file="f", weight_column="Y", **options)
    assert list(discrete.outcomes()) == ["ж", "ш"]
    assert list(discrete.probabilities()) == [0.75, 0.25]
    for copy in rvgen.parse(str(discrete)), replace(discrete), pickle.loads(pickle.dumps(discrete)):
        assert list(copy.outcomes()) == ["ж", "ш"]
    assert list(rvgen.Empirical(file="f", column=2, **options).outcomes()) == [1.5, 0.5]
    mixture = rvgen.Mixture(of=["empirical --file f --column y", "7"], **options)
    assert set(mixture.sample(99, seed=1)) == {1.5, 0.5, 7}
    Path("cov").write_text("4,000\n")
    normal = rvgen.MultivariateNormal(cov_file="cov", delimiter="none", decimal_mark="comma")
    assert normal.sample(3, seed=1).tolist() == (
        rvgen.MultivariateNormal(cov=[[4]]).sample(3, seed=1).tolist()
    )
    with pytest.raises(rvgen.ParameterError, match="no file was given"):
        rvgen.Discrete(values=[1, 2], delimiter=";")
