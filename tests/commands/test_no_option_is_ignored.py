"""In each mode of its command, an option changes the result, is refused, or warns.

The options and the values to try come from the declarations, so a new one is tried by itself.
"""

import math
import os
import re
import resource
import shlex
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pytest

from rvgen import cli
from rvgen.commands.options import REAL
from rvgen.distributions import registry
from rvgen.output.formats import FORMATS
from tests.declarations import context_of, leaf_commands, options_of

THIS_FILE = "tests/commands/test_no_option_is_ignored.py"

# Lines that put a command in each of its modes. The fixture `outcome` writes their files.
MODES = {
    "sample": [
        *(f"normal -n 8 -f {name}" for name in FORMATS),
        "normal -n 8 -f csv --no-header",
        "normal -n 8 --design sobol",
        "normal -n 8 --design sobol-unscrambled --min -9",
        "normal -n 8 --uniforms uniforms.txt",
        "normal -n 8 --like r",
        "poisson --mean 3 -n 8 -f csv",
        "discrete --values a,=b -n 8 -f csv",
        "empirical --file table.csv --column x -n 40 --min 0",
        "date --low 2020-01-01 --high 2021-01-01 -n 8 -f csv",
        "uuid -n 8 -f csv",
        "sphere -n 8 -f csv",
        "mixture --of normal --of exp -n 8",
    ],
    "table": [
        "-n 8 x=normal y=exp g='discrete --values a,=b'",
        "-n 8 x=normal y=exp -f npy",
        "-n 4 x=normal y=exp --steps 3",
        "-n 8 x=normal y=exp --design lhs",
        "--from table.csv x='= 2*x' w=exp",
    ],
    "arrivals": [
        "--rate 5 --until 4",
        "--rate t --until 4 -f csv",
        "--gaps 'gamma --shape 2' -n 8 -f csv",
        "--exactly 8 --until 4 -f csv",
        "--rate 5 --until 4 --start 2026-01-01 -f csv",
    ],
    "shuffle": [
        "table.csv",
        "table.csv --header --csv -n 30",
        "table.csv --strata g -n 9",
        "table.csv --group y -n 3",
        "table.csv --weight-column x -n 30",
        "table.csv --fraction 0.5",
        "table.csv -r -n 30",
        "-i 1-30",
        "-e a b c d e f g h",
    ],
    "split": [
        "table.csv --into a=50% --into b=rest",
        "table.csv --strata g --folds 2 --into f{}",
        "table.csv --group y --into a=70% --into b=rest",
        "table.csv --group y --stable --into a=50% --into b=rest",
        "-i 1-30 --into a=50% --into b=rest",
    ],
    "summary": [
        "table.csv",
        "table.csv --by g --csv",
        "table.csv --json",
        "values.npy",
        "values.bin",
    ],
    "plot": ["table.csv --column x"],
    "plot hist": ["long.csv --column x"],
    "plot scatter": ["table.csv --column x --column y"],
    "plot qq": ["table.csv --column x --against exp"],
    "plot explain": ["table.csv --column x"],
    "fit": [
        "table.csv --column x --family exp",
        "table.csv --column x --family exp --best",
        "--family normal,logistic --percentiles 10=1,90=5",
    ],
    "test": ["exp table.csv --column x"],
    "describe": ["exp", "exp --json", "discrete --values a,b"],
    "lcg": ["--preset vax", "-a 21 -c 11 -m 1024 --emit table", "--preset vax --emit uniform"],
    "check-period": ["-a 9 -c 11 -m 32", "--preset vax --json"],
    "completion": ["bash"],
}
# For parameters that do not go with any example in a distribution's help.
MORE_EXAMPLES = {"normal": ["rvgen sample normal"]}
# The values to try, for each type of value. Those that the type offers on tab come first.
VALUES_BY_TYPE = {
    "N": ["2", "9", "40"],
    "K": ["2", "3"],
    "X": ["0.4", "2", "0.01", "7", "4"],
    "P": ["0.4", "90%"],
    "T": ["2"],
    "C": ["y", "x", "g"],
    "Y": ["y", "x"],
    "NAME": ["z"],
    "TEXT": ["1", "{x}", "{1}"],
    "FILE": ["table.csv", "long.csv"],
    "FORMULA": ["x > 0.5", "2*t", "exp(-x)"],
    "SPEC": ["exp --rate 3"],
    "DISTRIBUTION": ["exp --rate 3"],
    "STEP": ["0.125", "none"],
    "SEED": ["2"],
    "X0": ["2"],
    "S": ["2"],
    "K/N": ["2/2"],
    "HI:LO": ["5:2"],
    "LO-HI": ["1-9"],
    "A,B": ["y"],
    "A,B=R": ["x,y=0.5"],
    "P=X": ["30=2"],
    "P=X,P=X": ["5=1,95=9"],
    "DATETIME": ["2026-01-01T12:30"],
    "CODES": ["%Y"],
    "A,B,...": ["1,2,3"],
    "X,Y,...": ["1,2", "1,2,3"],
    "P,P,...": ["0.9,0.1", "0.8,0.1,0.1"],
    "W,W,...": ["9,1", "8,1,1"],
    "F,F,...": ["0.9,1", "0.8,0.9,1"],
    "ROWS": ["4,1;1,4"],
    "DATE": ["2026-02-01"],
    "TIME": ["12:30"],
    "DURATION": ["2d", "2m"],
    "CHARS": ["xyz"],
    "N|SPEC": ["2"],
    "FILE=SHARE": ["c=1"],
}
# For options whose type does not say which values mean something.
VALUES_BY_NAME = {
    "--decimal-mark": ["comma"],
    "--delimiter": ["semicolon"],
    "--encoding": ["utf-16"],
    "--height": ["9", "40"],
    "--method": ["inverse", "box-muller", "ziggurat", "table", "fisher-yates", "polar"],
    "--missing": ["error"],
    "--model": ["model.txt"],
    "--na": ["3,0.5"],
    "--output": ["out.txt"],
    "--sheet": ["z"],
    "--skip-lines": ["2"],
    "--table-name": ["z"],
    "--uniforms": ["other_uniforms.txt"],
    # It is a limit, and a square plot of pairs fits in 40 columns already.
    "--width": ["30"],
}
# Options that are meant to leave the result as it is, with the reason. Some are so only in the
# modes that have certain words.
EXCEPTIONS = {
    ("--threads", ""): "It changes only the time taken.",
    ("--memory", ""): "It matters only to an input that does not fit.",
    ("--temp-dir", ""): "Likewise.",
    ("--quiet", ""): "Most runs have nothing to be quiet about.",
    ("--live", ""): "It changes only when the lines come.",
    ("--verbose", "describe"): "It tells how files are read, and there may be none.",
    ("--verbose", "--percentiles"): "Likewise.",
    ("--header", "--strata"): "A column's name implies it.",
    ("--header", "--group"): "Likewise.",
    ("--header", "--weight-column"): "Likewise.",
    ("--csv", "--strata"): "Likewise.",
    ("--csv", "--group"): "Likewise.",
    ("--csv", "--weight-column"): "Likewise.",
    ("--keep-order", "--fraction"): "Its lines are in order, as asked.",
    ("--delimiter", "--uniforms"): "The file here has one number a line.",
    ("--closed", ""): "It matters only to a U that falls on a boundary.",
    ("--as-text", ""): "Text shows a label as it shows a number.",
    ("--raw-labels", ""): "Where nothing would get an apostrophe, the labels are raw as asked.",
}


class Outcome(NamedTuple):
    status: int
    stdout: bytes
    stderr: str
    files: dict[str, bytes]


@pytest.fixture
def outcome(run, monkeypatch, tmp_path):
    """Runs a line among the files that the modes name, and gives all that it did."""
    monkeypatch.setattr(cli, "_hint", lambda _: "")
    monkeypatch.setenv("RVGEN_SEED", "1")
    rows = [
        f"{1 + at * 7 % 41 / 8:.3f},{math.isqrt(at % 30) + 1},{'ab'[at % 2]}\n" for at in range(200)
    ]
    rows[20:20] = ["# a, note, here\n", ",2,a\n", '2,3,"a\nb"\n']
    # Finding a layout costs time for each row, but a histogram needs many to fill its height.
    Path("table.csv").write_text("x,y,g\n" + "".join(rows[:31]))
    Path("long.csv").write_text("x,y,g\n" + "".join(rows))
    Path("codes.csv").write_text("code\n007\n012\n")
    Path("model.txt").write_text("z ~ exp\n")
    uniforms = np.random.default_rng(1).random((2, 200)).round(4)
    for name, values in zip(["uniforms.txt", "other_uniforms.txt"], uniforms, strict=True):
        np.savetxt(name, values, "%g")
    Path("uniforms.txt").write_text("0.5\n# a note\n" + Path("uniforms.txt").read_text())
    np.save("plain.npy", uniforms[1])
    uniforms[0, :2] = 0.5, np.nan
    np.save("values.npy", uniforms[0])
    uniforms[0].tofile("values.bin")
    given = set(os.listdir())

    def run_line(words):
        status, stdout, stderr = run(words)
        written = {name: Path(name).read_bytes() for name in set(os.listdir()) - given}
        for name in written:
            os.unlink(name)
        return Outcome(status, stdout, stderr, written)

    # An endless run, such as that of shuffle -r, is stopped by a full disk.
    def bounded(words):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 18, limits[1]))
        try:
            return run_line(words)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    return bounded


class Trials(NamedTuple):
    """The ways to give an option, as words."""

    ways: list[list[str]]
    # Whether they are known to be valid, so that a refusal shows that the option is heeded.
    are_valid: bool


def name_of(option):
    return max(option.opts, key=len)


def type_of(option):
    return option.metavar or option.type.name


def trials(option):
    name, kind = name_of(option), type_of(option)
    if option.is_flag:
        return Trials([[each] for each in (name, *option.secondary_opts)], True)
    is_choice = "|" in kind and kind.islower()
    offered = kind.split("|") if is_choice else getattr(option.type, "words", list)()
    # The first of those offered is apt to be the default, and a few are enough.
    valid = VALUES_BY_NAME.get(name) or [*offered[1:5], *offered[:1]]
    values = valid or VALUES_BY_TYPE.get(kind) or VALUES_BY_TYPE.get(kind.removesuffix(",..."))
    assert values, f"{name} takes {kind}: give that type a line of VALUES_BY_TYPE in {THIS_FILE}"
    return Trials([[name, value] for value in values], bool(valid))


def is_excepted(option, line):
    return any(
        name in option.opts and set(words.split()) <= set(line) for name, words in EXCEPTIONS
    )


def lines_of(path):
    modes = MODES.get(" ".join(path)) or MODES.get(path[0])
    assert modes, f"give rvgen {' '.join(path)} a line of MODES in {THIS_FILE}"
    return [[*path, *shlex.split(mode)] for mode in modes]


class Walk:
    """Collects what is wrong with some options."""

    def __init__(self, outcome):
        self._outcome = outcome
        self._faults = []
        # Whether each option has been seen to do something but refuse a value that was guessed.
        self._is_shown = {}

    def try_options(self, line, options):
        usual = self._outcome(line)
        assert usual.status != cli.ERROR and "no effect" not in usual.stderr, (line, usual.stderr)
        for option in options:
            is_in_line = bool({*option.opts, *option.secondary_opts} & {*line})
            is_exempt = is_excepted(option, line) or (is_in_line and option.is_flag)
            if not is_exempt:
                self._try(line, usual, option)
            if is_exempt or is_in_line:
                self._is_shown[name_of(option)] = True

    def _try(self, line, usual, option):
        ways, are_valid = trials(option)
        name, is_ignored = name_of(option), False
        for words in ways:
            result = self._outcome([*line, *words])
            if result == usual:
                is_ignored = True
            elif are_valid or result.status != cli.ERROR:
                if "," in type_of(option) and not self._is_shown.get(name):
                    self._try_twice(line, option, words)
                self._is_shown[name] = True
                return
        self._is_shown[name] = self._is_shown.get(name) or is_ignored
        if is_ignored:
            self._faults.append(f"{shlex.join(line)}: {name} is ignored")

    def _try_twice(self, line, option, words):
        """A list that takes no repeats must say that its first is lost."""
        if not option.multiple and "only the last" not in self._outcome(line + 2 * words).stderr:
            self._faults.append(f"{shlex.join(line)}: the first of two {words[0]} is ignored")

    def unseen(self):
        return [name for name, is_shown in self._is_shown.items() if not is_shown]

    def check(self):
        faults = [f"{name} is always refused: add a mode or a value" for name in self.unseen()]
        faults += self._faults
        assert not faults, "\n".join([f"Mend the command, or see {THIS_FILE}:", *faults])


@pytest.mark.parametrize("path", list(leaf_commands()), ids=" ".join)
def test_no_option_is_ignored(outcome, path):
    walk = Walk(outcome)
    for line in lines_of(path):
        walk.try_options(line, options_of(path))
    if path == ("sample",):
        for entry in registry.ENTRIES:
            page = context_of((*path, entry.name)).command
            # A file is refused beside the values of an example, and has a mode of its own.
            own = [each for each in page.parameters if type_of(each) not in ("FILE", "C")]
            first, *others = examples_of(page)
            walk.try_options(first, own)
            for line in others:
                if unseen := [each for each in own if name_of(each) in walk.unseen()]:
                    walk.try_options(line, unseen)
    walk.check()


def examples_of(page):
    """The examples in a distribution's help, with enough rows to show any change."""
    examples = [*page.examples, *MORE_EXAMPLES.get(page.name, [])]
    plain = [each for each in examples if not re.search(r"[|>]|file| -o ", each)]
    return [[*shlex.split(each)[1:], "-n", "50"] for each in plain]


def test_an_ignored_option_is_found(outcome, monkeypatch):
    idle = click.Option(["--idle"], type=REAL, expose_value=False)
    command = context_of(("lcg",)).command
    monkeypatch.setattr(command, "params", [*command.params, idle])
    walk = Walk(outcome)
    walk.try_options(["lcg", "--preset", "vax"], [idle])
    with pytest.raises(AssertionError, match="--idle is ignored"):
        walk.check()
    with pytest.raises(AssertionError, match="give that type a line"):
        trials(click.Option(["--new"], metavar="UNHEARD"))


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("sample discrete --values a,b --values c,d", "only the last --values counts"),
        ("table x='discrete --values a,b --values c,d'", "only the last --values counts"),
        ("fit table.csv --family exp --column y --column x", "only the last --column counts"),
        ("sample normal --no-comments", "--no-comments has no effect"),
        ("summary values.npy --delimiter tab", "no effect on values.npy, which is an npy file"),
        ("sample empirical --file plain.npy --uniforms uniforms.txt --skip-lines 2", None),
        ("sample normal -n 2 -n 3 --no-header", None),
        ("describe discrete --values 1/5,2/5", "for numbers, write --values 0.2,0.4"),
        ("describe discrete --values 2,3,K,A", None),
        ("describe empirical --file codes.csv", None),
        ("sample poisson --mean 3 --decimals 0", None),
        ("sample sum --of 'empirical --file uniforms.txt' --terms 2 --skip-lines 2", None),
        ("arrivals --gaps 'empirical --file uniforms.txt' -n 1 --skip-lines 1", None),
        ("arrivals --rate 1 -n 1 --start 2026-01-01 --decimals 3", None),
    ],
)
def test_only_a_doubtful_line_warns(outcome, line, warning):
    result = outcome(shlex.split(line))
    assert result.status == 0
    assert warning in result.stderr if warning else result.stderr == ""
