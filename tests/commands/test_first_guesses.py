"""What someone types who knows R, NumPy, shuf or jot, and has read nothing."""

import os
import re
from pathlib import Path

import pytest

import rvgen
from rvgen.distributions.registry import ENTRIES


@pytest.fixture(autouse=True)
def _files(run):
    Path("data.csv").write_text("x\n1\n2\n")
    Path("lines").write_text("1\n2\n3\n")


@pytest.mark.parametrize("command", ["summary", "fit", "test normal"])
def test_a_report_does_not_replace_its_input(command, run):
    assert "is the input" in run(f"{command} data.csv -o ./data.csv").error
    assert Path("data.csv").read_text() == "x\n1\n2\n"


def test_a_terminal_gets_whole_words(run, monkeypatch):
    plain = run("sample exp --engine zzz").error
    monkeypatch.setattr(os, "isatty", lambda descriptor: descriptor == 2)
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((60, 24)))
    wrapped = run("sample exp --engine zzz").error
    assert wrapped.split() == plain.split() and max(map(len, wrapped.splitlines())) <= 60


def test_uniforms_on_the_command_line(run):
    wanted = "Try: echo 0.3972 0.5 | rvgen sample exp --uniforms - --rate 2\n"
    assert run("sample exp --uniforms 0.3972,0.5 --rate 2").error.endswith(wanted)


def test_a_name_that_needs_more_leads_to_its_page(run):
    assert "rvgen sample integer --help" in run("randint").error


@pytest.mark.parametrize(
    "typed",
    [
        "sample normal --sd -1",
        "shuffle gone.txt",
        "sample strong",
        "splat --engine",
        "lcg --lines 4",
        "normal -n 2 --size 3",
        "jot 3 1 100",
        "sample 3",
        "sample normal --lambda 2",
        "shuffle gone",
        "'stats.gamma(2, 3)'",
        "sample lognormal --loc 0 --scale 1",
        "'np.random.pareto(3)'",
        "'pnorm(1, lower.tail=FALSE)'",
    ],
)
def test_no_wild_guess(typed, run):
    assert not re.search("(?i)Try:|did you mean '(triangular|plot|--engine)", run(typed).error)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_stray_words_are_an_error_and_no_fault(entry, run):
    for typed in ("sample {} 1 2 3 4 5 6 7 8 9 -n x", "sample {} 5", "'{}(1, a=)'"):
        assert run(typed.format(entry.name)).error


@pytest.mark.parametrize(
    "line",
    [
        "sample {}",
        "describe {}",
        "test {} lines",
        "table x={}",
        "table x='{} --sd 2'",
        "sample mixture --of {} --of exp",
        "sample sum --of exp --terms {}",
        "arrivals --gaps {}",
        "plot hist lines --against {}",
        "python",
    ],
)
@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("weibul", "did you mean 'weibull'?"),
        ("expo", "did you mean 'exp' or 'exponential-power'?"),
        ("gausian", "did you mean 'normal'?"),
        ("halfcauchyish", "nearest in spelling: cauchy;"),
        ("zzz", "`rvgen help sample` lists the distributions"),
    ],
)
def test_an_unknown_distribution_gets_its_nearest_names(line, name, advice, run):
    if line == "python":
        with pytest.raises(rvgen.ParameterError) as caught:
            rvgen.parse(name)
        error = str(caught.value)
    else:
        error = run(line.format(name)).error
    assert advice in error and "dirichlet" not in error and "gumbel" not in error


@pytest.mark.parametrize(
    ("spec", "meant"),
    [
        ("uniform --min 0 --max 90", "uniform --low 0 --high 90"),
        ("uniform --max 90", "uniform --low 0 --high 90"),
        ("uniform --min -1 --max 1", "uniform --low -1 --high 1"),
        ("triangular --min 0 --max 90", "triangular --low 0 --high 90"),
        ("integer --min 0 --high 9", "integer --low 0 --high 9"),
    ],
)
def test_min_and_max_that_reach_past_the_default_range(spec, meant, run):
    drawn = run(f"sample {spec} -n 50 --seed 1")
    assert meant in drawn.stderr and meant in run(f"test {spec}", drawn.stdout).stderr
    plain = re.sub(r" --m(in|ax) \S+", "", spec)
    assert drawn.stdout == run(f"sample {plain} -n 50 --seed 1").stdout


def test_min_and_max_elsewhere(run):
    assert "from 0 to 1" in run("sample beta --a 2 --b 2 --min 0 --max 100").stderr
    for spec in ("uniform --min 0.2 --max 0.5", "uniform --high 5 --max 9", "exp --min -1"):
        assert run(f"sample {spec}").stderr == ""
    for low, high in ((10, 100), (-3, 0)):
        found = run(f"sample integer --min {low} --max {high} -n 5000 --seed 1")
        assert (set(found.numbers), found.stderr) == (set(range(low, high + 1)), "")


@pytest.mark.parametrize("text", ["2020-01-01", "2020/1/31", "31/12/2020"])
def test_a_date_is_no_sum(text, run):
    assert "sample date" in run(f"sample uniform --low {text} --high 3000").error
    assert "sample date" in run(f"sample integer --high {text}").error
    assert rvgen.parse("normal --mean (2020-1-1)").mean == 2018


@pytest.mark.parametrize("words", ["", "sample", "sample normal", "plot hist"])
def test_help_as_a_command(words, run):
    assert run(f"help {words}").text == run(f"{words} --help").text


def test_the_help_of_sample_starts_with_what_is_common(run):
    text = run("sample --help").text
    assert (
        text.index("Examples")
        < text.index("--seed SEED")
        < text.index("Continuous")
        < text.index("--shard")
    )


def test_a_refused_verbose_run_leaves_nothing_behind(run):
    assert run("sample normal --sd -1 -v").error
    assert run("sample empirical --file data.csv").stderr == ""
