"""Each habit of another tool fires on some line here, and the line that it advises runs."""

import re
import shlex
from pathlib import Path

import pytest

from rvgen import cli
from rvgen.commands.hints import rewriting
from rvgen.commands.hints.habits import COMMANDS, HABITS, NOTES, OPTIONS, PIPED
from rvgen.commands.hints.matching import rewritten

GUESSES = {
    "sample binomial --n 10 --p 0.3 -n 3": "sample binomial --trials 10 --p 0.3 -n 3",
    "test beta --alpha 2 --beta 3 lines": "test beta --a 2 --b 3 lines",
    "sample custom x^2 0 1": "sample custom --pdf 'x^2' --min 0 --max 1",
    "sample 'N(0,1)' -n 3": "sample normal --mean 0 -n 3",
    "sample uniform --min 10 --max 100": "sample uniform --low 10 --high 100",
    "sample triangular --min 2 --mode 3 --max 8": "sample triangular --low 2 --mode 3 --high 8",
    "sample pert --min 2 --mode 3 --max 8": "sample pert --low 2 --mode 3 --high 8",
    "sample integer 10 100": "sample integer --low 10 --high 100",
    "sample int 6 -n 3": "sample int --high 6 -n 3",
    "sample integer --from 1 --to 6": "sample integer --low 1 --high 6",
    "sample uniform -1 1": "sample uniform --low -1 --high 1",
    "sample choice a b c": "sample choice --values a,b,c",
    "sample normal 170 8 -n 5": "sample normal --mean 170 --sd 8 -n 5",
    "sample normal 100": "sample normal -n 100",
    "sample poisson 5": "sample poisson --mean 5",
    "sample binomial --size 10 --prob 0.5": "sample binomial --trials 10 --prob 0.5",
    "sample normal mean=3 sd=2": "sample normal --mean 3 --sd 2",
    "sample normal --std 2 --size 9": "sample normal --sd 2 -n 9",
    "sample normal -s 7 --round 2": "sample normal --seed 7 --decimals 2",
    "sample normal --random_state=7": "sample normal --seed 7",
    "sample lognormal --meanlog 1 --sdlog 2": "sample lognormal --mu 1 --sigma 2",
    "sample time --format %H:%M -n 2": "sample time --pattern %H:%M -n 2",
    "sample string --charset abc --len 3": "sample string --alphabet abc --length 3",
    "sample arrivals --rate 2 --duration 5s": "arrivals --rate 2 --until 5s",
    "sample -n 5 normal": "sample normal -n 5",
    "sample rnorm 10": "sample normal -n 10",
    "sample empirical data.csv": "sample empirical --file data.csv",
    "sample data.csv -n 5": "shuffle data.csv -n 5 --header",
    "sample -n 5 lines": "shuffle lines -n 5",
    "randint 1 6": "sample integer --low 1 --high 6",
    "normal -n 5": "sample normal -n 5",
    "runif 5": "sample uniform -n 5",
    "randn 3": "sample normal -n 3",
    "5 1 100": "sample integer --low 1 --high 100 -n 5",
    "shuf -n 1 lines": "shuffle -n 1 lines",
    "permutation 10": "shuffle -i 1-10",
    "shuffle 1:52": "shuffle -i 1-52",
    "shuffle a b c": "shuffle -e a b c",
    "shuffle lines --replace --size 5": "shuffle lines --repeat -n 5",
    "shuffle lines --frac 0.5": "shuffle lines -n 50%",
    "plot lines --against normal --sd 2": "plot lines --against 'normal --sd 2'",
    "plot lines cdf": "plot cdf lines",
    "plot ecdf lines": "plot cdf lines",
    "plot histogram lines": "plot hist lines",
    "plot hist lines --against normal --sd 2": "plot hist lines --against 'normal --sd 2'",
    "table x=normal --sd 2 y=exp -n 3": "table x='normal --sd 2' y=exp -n 3",
    "test lines exp": "test exp lines",
    "describe gamma 2": "describe gamma --shape 2",
    "sample uuid 5": "sample uuid -n 5",
    "sample string 12": "sample string --length 12",
    "sample int 1..10": "sample int --low 1 --high 10",
    "sample exp 2 -n 3": "sample exp --rate 2 -n 3",
    "sample lognormal --mean 0 --sigma 1": "sample lognormal --mu 0 --sigma 1",
    "--seed 1 sample normal": "sample normal --seed 1",
    "-i 1-10 -n 3": "shuffle -i 1-10 -n 3",
    "-r 5 1 100": "sample integer --low 1 --high 100 -n 5",
    "sample 2 lines": "shuffle lines -n 2",
    "'sample(1:10, 3)'": "shuffle -i 1-10 -n 3",
    "'normal(170, 8)' -n 3": "sample 'normal(170, 8)' -n 3",
    "sample -n 3 'normal(170, 8)'": "sample 'normal(170, 8)' -n 3",
    "sample 'normal(170, 8)' --size 3": "sample normal --mean 170 --sd 8 -n 3",
    "'rnorm(10)'": "sample normal -n 10",
    "sample binomial n=10 p=0.5": "sample binomial --trials 10 --p 0.5",
    "sample lognormal --s 0.5 --scale 2": "sample lognormal --mu 'log(2)' --sigma 0.5",
    "sample uniform --loc 5 --scale 10": "sample uniform --low 5 --high 5+10",
    "sample hypergeometric --total 20 --good 7 --draws 12": "sample hypergeometric --good 7"
    " --bad 20-7 --draws 12",
    "sample exp --loc 0 --scale 2": "sample exp --scale 2",
    "normal 0 1 3": "sample normal --mean 0 --sd 1 -n 3",
    "normal 3 0 1": "sample normal --mean 0 --sd 1 -n 3",
    "sample normal 5 --sd 2": "sample normal --mean 5 --sd 2",
    "sample gamma --k 2 --theta 3": "sample gamma --shape 2 --scale 3",
    "sample normal -n 3x4": "sample normal -n 3 --columns 4",
    "quantile normal 0.975": "describe normal --quantiles 0.975",
    # With and without replacement.
    "1-6 -n 10": "sample integer --low 1 --high 6 -n 10",
    "'sample(6, 10, replace=TRUE)'": "sample integer --low 1 --high 6 -n 10",
    "sample int 1 49 -n 6 --unique": "shuffle -i 1-49 -n 6",
    "sample choice a b c -n 2 --no-replace": "shuffle -e a b c -n 2",
    "shuffle lines --replace=false": "shuffle lines",
    "pick 2 lines": "shuffle -n 2 lines",
    "pick a b c": "shuffle -e a b c -n 1",
    "sample lines --frac 0.05": "shuffle lines -n 5%",
    "help dice": "sample integer --high 6",
    "roll d20": "sample integer --high 20",
    "3d6 -n 3": "sample sum --of 'integer --high 6' --terms 3 -n 3",
    "dice 2d6+3": "table --drop dice dice='sum --of \"integer --high 6\" --terms 2'"
    " roll='= dice+3'",
    "4d6kh3": "table --drop d1,d2,d3,d4 d='integer --high 6 --columns 4'"
    " roll='= d1+d2+d3+d4 - min(d1,d2,d3,d4)'",
    "2024-01-01..2024-03-01 -n 3": "sample date --low 2024-01-01 --high 2024-03-01 -n 3",
    "describe lines": "summary lines",
    "split data.csv --test-size 0.2": "split data.csv --into train-data.csv=rest"
    " --into test-data.csv=0.2 --header",
    "split bare.csv 80/20": "split bare.csv --into train-bare.csv=80% --into test-bare.csv=20%",
    "split lines -k 3": "split lines --folds 3 --into 'fold{}-lines'",
    "dice": "sample integer --high 6",
    "dice 3": "sample integer --high 6 -n 3",
    "die --sides 8": "sample integer --high 8",
    "sample d8+1": "table --drop dice dice='sum --of \"integer --high 8\" --terms 1'"
    " roll='= dice+1'",
    "flip -n 3": "sample bernoulli -n 3",
    "sample integer --high 49 -n 6 --distinct": "shuffle -i 1-49 -n 6",
    "sample empirical --file lines -n 2 --unique": "shuffle lines -n 2",
    "'sample(5)'": "shuffle -i 1-5",
    "'sample(3:7)'": "shuffle -i 3-7",
    "sample uniform --low 2024-01-01 --high 2024-03-01": "sample date --low 2024-01-01"
    " --high 2024-03-01",
    "sample uniform --low 2024-01-01T09:00 --high 2024-01-01T17:00": "sample datetime"
    " --low 2024-01-01T09:00 --high 2024-01-01T17:00",
    "sample 10 20": "sample integer --low 10 --high 20",
    "sample date --year 2024": "sample date --low 2024-01-01 --high 2024-12-31",
    "pick lines -n 2": "shuffle -n 2 lines",
    "lines -n 2": "shuffle lines -n 2",
    "-e a b c": "shuffle -e a b c",
    "shuffle lines 2": "shuffle lines -n 2",
    "shuffle lines 0.5": "shuffle lines -n 50%",
    "shuffle lines frac=1": "shuffle lines",
    "shuffle -i 1-10 --frac 0.2": "shuffle -n 20% -i 1-10",
    "shuffle a,b,c": "shuffle -e a b c",
    "shuffle lines --percent 50": "shuffle -n 50% lines",
    "shuffle lines --in-place": "shuffle lines -o lines",
    "shuffle --from 3 --to 9": "shuffle -i 3-9",
    "split lines --train-size 0.8": "split lines --into train-lines=0.8 --into test-lines=rest",
    "split lines 80%": "split lines --into train-lines=80% --into test-lines=rest",
    "split lines 60/30/10": "split lines --into train-lines=60% --into test-lines=10%"
    " --into valid-lines=30%",
    "cdf normal 1.5": "describe normal --at 1.5",
    "describe normal --cdf 1.5": "describe normal --at 1.5",
    "test lines --dist exp": "test exp lines",
    "summary normal": "describe normal",
    "fit exp lines": "fit lines --family exp",
    "fit lines exp": "fit lines --family exp",
    "summary data.csv x": "summary data.csv --column x",
    "fit lines 1 --family exp": "fit lines --column 1 --family exp",
    "qqplot lines --against exp": "plot qq lines --against exp",
    "qqnorm lines": "plot qq --against normal lines",
    "scatter pairs": "plot scatter pairs",
    "sample normal --csv": "sample normal -f csv",
    "sample normal --json": "sample normal -f jsonl",
    "sample float": "sample uniform",
    "sample truncnorm --min 0 --max 2": "sample normal --min 0 --max 2",
    "lcg 5 3 16 -n 3": "lcg -a 5 -c 3 -m 16 -n 3",
    "lcg randu -n 3": "lcg --preset randu -n 3",
    "test stable --alpha 2 lines": "test stable --stability 2 lines",
    "sample custom x --min 0 --max 1": "sample custom --pdf x --min 0 --max 1",
    "sample uniform --scale 5": "sample uniform --high 5",
}
# These are typed with three lines on standard input.
PIPED_GUESSES = {
    "sample 2": "shuffle -n 2",
    "pick 2": "shuffle -n 2",
    "sample -n 2": "shuffle -n 2",
    "sample 0.5": "shuffle -n 50%",
    "sample --frac 0.5": "shuffle -n 50%",
}
# No line does these jobs, so the error ends in a note that has these words.
NOTED = {
    "sample date --low 2026-01-01 --high 2026-01-10 --unique": "with replacement",
    "shuffle lines -r -n 3 --rounds 9": "sample empirical",
    "test lines": "rvgen fit",
    "3d6kl2": "rvgen table",
    "test lines gamma": "comes first",
    "sample gamma --alpha 2 --beta 3": "--rate and --scale",
    "sample 'N(5,4)'": "--variance or --sd",
    "sample normal --sorted": "sort -g",
    "sample custom --pmf 1/k": "rvgen sample discrete",
    "sample date --low 2026-01-01 --high 2026-01-10 --weekdays": "from a Monday",
    "'rgamma(3, 2, 4)'": "leaves the count to -n",
    "sample 'np.random.gamma(2, 4, 3)'": "leaves the count to -n",
    "plot normal": "Pipe them in",
    "password": "not for secrets",
    "sample normal --clip 0": "min(max(x, low), high)",
    "shuffle lines --no-header": "like any other",
    "sample list": "lists the distributions",
}
# What follows each other name of a command.
COMMAND_LINES = {
    "shuffle": "lines",
    "sample": "exp",
    "summary": "lines",
    "describe": "exp",
    "test": "exp lines",
    "table": "x=exp",
    "split": "lines --into a=1 --into b=rest",
}
# A line in which each other name of an option is tried, at {}.
OPTION_LINES = {
    "--trials": "sample binomial {} 5 -p 0.5",
    "--shape": "sample gamma {} 2",
    "-n": "sample exp {} 2",
    "--sd": "sample normal {} 2",
    "--variance": "sample normal {} 2",
    "--scale": "sample exp {} 2",
    "--df": "sample t {} 2",
    "--exponent": "sample zipf {} 2",
    "--rate": "sample gamma --shape 2 {} 2",
    "--mean": "sample poisson {} 2",
    "--mu": "sample lognormal {} 2",
    "--sigma": "sample lognormal {} 2",
    "--a": "sample beta {} 2 --b 2",
    "--b": "sample beta --a 2 {} 2",
    "--low": "sample uniform {} 0.5",
    "--high": "sample integer {} 6",
    "--seed": "sample exp {} 2",
    "--decimals": "sample exp {} 2",
    "--columns": "sample exp {} 2",
    "--column": "summary lines {} 1",
    "--probs": "sample discrete --values a,b {} 0.2,0.8",
    "--values": "sample discrete {} a,b",
    "--repeat": "shuffle lines -n 5 {}",
    "--fraction": "shuffle lines {} 0.5",
    "--input-range": "shuffle {} 1-5",
    "--quantiles": "summary lines {} 0.5",
    "--at": "describe exp {} 2",
    "--weight-column": "shuffle bare.csv -n 1 {} 2",
    "--strata": "shuffle bare.csv -n 1 {} 1",
    "--family": "fit lines {} exp",
    "--against": "plot hist lines {} exp",
    "--header": "shuffle lines {}",
    "--output": "sample exp {} values",
    "--until": "arrivals --rate 2 {} 5",
    "--gaps": "arrivals {} exp -n 2",
    "--alphabet": "sample string --length 3 {} abc",
    "--length": "sample string {} 3",
}


@pytest.fixture(autouse=True)
def _files(run):
    Path("data.csv").write_text("x\n1\n2\n")
    Path("bare.csv").write_text("a,1\nb,2\n")
    Path("pairs").write_text("1 5\n2 3\n3 4\n")
    Path("lines").write_text("1\n2\n3\n")


def advice(typed):
    return rewriting.Hints(cli.cli).advice(shlex.split(typed))


def check_advice(typed, meant, run, stdin=""):
    assert run(typed, stdin).error.endswith(f"\nTry: rvgen {meant}\n")
    # Three values need not pass a test.
    assert run(meant, stdin).status in ((0, 1) if meant.startswith("test") else (0,))


@pytest.mark.parametrize("typed", GUESSES)
def test_the_error_shows_the_line_that_works(typed, run):
    check_advice(typed, GUESSES[typed], run)


@pytest.mark.parametrize("typed", PIPED_GUESSES)
def test_a_hint_reads_what_is_piped_in(typed, run):
    check_advice(typed, PIPED_GUESSES[typed], run, "a\nb\nc\n")


def test_a_note_comes_before_the_line(run):
    assert "unless -r is given.\nTry: " in run("sample 2", "a\nb\nc\n").error


@pytest.mark.parametrize("typed", NOTED)
def test_a_note_where_no_line_does_the_job(typed, run):
    error = run(typed).error
    assert NOTED[typed] in error and "Try:" not in error and "choose from" not in error


def test_every_habit_fires_on_one_of_those_lines(monkeypatch):
    fired = set()

    def watched(line, typed, meant=""):
        if (result := rewritten(line, typed, meant)) is not None:
            fired.add((typed, meant))
        return result

    monkeypatch.setattr(rewriting, "rewritten", watched)
    for lines, has_input in (GUESSES, False), (PIPED_GUESSES, True):
        monkeypatch.setattr(rewriting, "_has_input", lambda answer=has_input: answer)
        for typed in lines:
            advice(typed)
    assert [habit for habit in PIPED + HABITS if (habit.typed, habit.meant) not in fired] == []


def test_every_note_is_given_on_one_of_those_lines(monkeypatch):
    monkeypatch.setattr(rewriting, "_has_input", lambda: False)
    given = {note for typed in NOTED for note in advice(typed)}
    assert given == set(NOTES.values())


@pytest.mark.parametrize("command", COMMANDS)
def test_other_names_of_a_command(command, run):
    rest = COMMAND_LINES[command]
    for name in COMMANDS[command].split():
        assert run(f"{name} {rest}").error.endswith(f"\nTry: rvgen {command} {rest}\n")
    assert run(f"{command} {rest}").status == 0


@pytest.mark.parametrize("option", OPTIONS)
def test_other_names_of_an_option(option, run):
    line = OPTION_LINES[option]
    for name in OPTIONS[option].split():
        assert run(line.format(f"--{name}")).error.endswith(f"\nTry: rvgen {line.format(option)}\n")
    assert run(line.format(option)).status == 0


def test_every_habit_is_well_formed():
    for typed, meant, _ in PIPED + HABITS:
        names = set(re.findall(r"\{(\w+)", meant))
        assert names <= set(re.findall(r"\{(\w+)", typed)), typed
        for run in typed.split(" & "):
            assert rewritten(["-"], run) is None
