"""Each model of docs/guide/models.md, as the page has it, against its known answer."""

import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

PAGE = (Path(__file__).parents[2] / "docs/guide/models.md").read_text()
SECTIONS = dict(re.findall(r"^### (.*?)\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S))

T_TEST = stats.nct(98, 0.2 * math.sqrt(25))
# For each model: a column, its figure, the right value, and four times that figure's own error.
# In one long run the rows are alike, and the error is that of a mean of as many as are independent.
ANSWERS = {
    "A series that remembers": [("x", "sd", 1 / math.sqrt(0.19), 0.02)],
    "A queue with one server": [("wait", "mean", 4, 0.26), ("waits", "mean", 0.8, 0.007)],
    "Three servers": [("wait", "mean", 40 / 9, 0.25), ("waits", "mean", 4 / 9, 0.009)],
    # The example of the package stockpyl.
    "An inventory": [("cost", "mean", 8.03411, 0.045)],
    # Grinstead and Snell, Introduction to Probability, example 11.1.
    "A Markov chain": [("rain", "mean", 0.4, 0.0055), ("nice", "mean", 0.2, 0.003)],
    "A fund": [("fund", "mean", 1200 * (1.11**20 - 1) / 0.11, 440), ("fund", "sd", 34441.0, 600)],
    "An option on a mean price": [("value", "mean", 8.073, 0.08)],
    "A gambler's ruin": [("won", "mean", 1 / (1 + (0.52 / 0.48) ** 10), 0.013)],
    "A branching process": [
        ("dead", "mean", -special.lambertw(-1.5 * math.exp(-1.5)).real / 1.5, 0.009)
    ],
    "Two levels": [("average", "sd", math.sqrt(8), 0.036)],
    "Birthdays": [("same", "mean", 1 - math.perm(365, 23) / 365**23, 0.009)],
    "The power of a test": [("found", "mean", T_TEST.sf(1.984467) + T_TEST.cdf(-1.984467), 0.007)],
    "A compound loss": [
        ("loss", "mean", 3 * math.exp(0.5), 0.06),
        ("none", "mean", math.exp(-3), 0.003),
    ],
}


@pytest.fixture
def model(run):
    """Runs a section. Gives its summary, or else its table, and its figures in bold."""

    def run_section(title):
        script = re.search(r"```sh\n(.*?)```", SECTIONS[title], re.S)[1].replace("\\\n", "")
        stated = list(map(float, re.findall(r"\*\*(.*?)\*\*", SECTIONS[title])))
        for name, text in re.findall(r"cat > (\S+) <<'END'\n(.*?)END", script, re.S):
            Path(name).write_text(text)
        table, *summary = re.findall(r"rvgen ([^|\n]*)", script.replace(" > study.csv", ""))
        made = run(table)
        assert not made.stderr
        if summary:
            return json.loads(run(f"{summary[0]} --json", stdin=made.text).text), stated
        return pd.read_csv(io.StringIO(made.text)), stated

    return run_section


def test_every_model_has_a_test():
    assert set(SECTIONS) - set(ANSWERS) == {
        "What drives a result",
        "A sweep",
        "A regression data set",
    }


@pytest.mark.parametrize("title", ANSWERS)
def test_a_model_gives_its_answer(model, title):
    report, stated = model(title)
    found = {column["name"]: column for column in report["columns"]}
    assert stated == pytest.approx([answer for _, _, answer, _ in ANSWERS[title]], rel=3e-4)
    for name, figure, answer, tolerance in ANSWERS[title]:
        assert found[name][figure] == pytest.approx(answer, abs=tolerance)
    assert "step" not in found or found["step"]["max"] < 2000


def test_what_drives_a_result(model):
    report, stated = model("What drives a result")
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    variance = first + second + 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    assert stated == pytest.approx([first / variance, second / variance, 0], abs=1e-4)
    shares = {each["name"]: each["share"] for each in report["explained"]}
    assert [shares[name] for name in ("x1", "x2", "x3")] == pytest.approx(stated, abs=0.02)


def test_the_sweep(model):
    report, stated = model("A sweep")
    assert stated == pytest.approx(stats.binom.sf(100, [101, 110], 0.95), abs=5e-5)
    assert len(report["groups"]) == 10
    for group in report["groups"]:
        chance = stats.binom.sf(100, int(group["by"]["sold"]), 0.95)
        assert (
            stats.binomtest(round(group["columns"][0]["mean"] * 1e4), 10_000, chance).pvalue > 1e-5
        )


def test_the_regression(model):
    found, stated = model("A regression data set")
    design = np.column_stack([np.ones(len(found)), found.age, found.dose, found.arm == "treated"])
    slopes = np.linalg.lstsq(design, found.score)[0]
    errors = 4 * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    assert (np.abs(slopes - stated[:4]) < 4 * errors).all()
    odds = design[:, [0, 2]]
    fitted = optimize.fsolve(lambda b: odds.T @ (found.cured - special.expit(odds @ b)), [0, 0])
    assert fitted == pytest.approx(stated[4:], rel=0.05)
