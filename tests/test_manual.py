"""The man pages are current, and every example in the help, the README and docs/ runs."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path
from textwrap import dedent

import click
import pytest

from rvgen.cli import COMMANDS, cli
from tools import man_pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These have tests of their own, which check the results too.
WITH_EXAMPLES = [page for page in PAGES if page.name not in ("recipes.md", "models.md")]
# A block of code, and the block of text right after it, which shows its output.
BLOCK = r"^ *```(sh|python)\n(.*?)^ *```$(?:\n\n```text\n(.*?)^```$)?"
QUOTED = "'[^']*'" + '|"[^"$`]*"'


@pytest.fixture
def follow(run, shell, monkeypatch):
    """Runs a script, and gives its output. Each stage of each pipeline must succeed.

    Launching rvgen costs far more than an example does, so plain commands run in this process.
    """
    monkeypatch.setenv("RVGEN_SEED", "1")  # Unseeded, `rvgen test` fails one run in a thousand.
    monkeypatch.setenv("COLUMNS", "80")

    def pipeline(line):
        if "<<" in line:
            return shell(line)
        line = re.sub(r"\$\((rvgen .*?)\)", lambda inner: pipeline(inner[1]).decode().strip(), line)
        line, _, status = line.partition("# exit status ")
        line = re.sub(rf"({QUOTED})| #.*", r"\1", line)
        bare = re.sub(QUOTED, lambda quoted: "_" * len(quoted[0]), line)
        if re.search(r"[<;&$`]|\|\||2>", bare):
            return shell(line)
        data, checked = b"", 0
        for found in re.finditer(r"(>?)([^|>]+)", bare):
            assert checked == 0, line
            stage = line[slice(*found.span(2))]
            words = shlex.split(stage)
            if found[1]:
                Path(*words).write_bytes(data)
                data = b""
            elif words[0] == "rvgen":
                checked, data, stderr = run(words[1:], stdin=data)
                assert checked != 2, (line, stderr)
                assert not re.search("has no effect|only the last", stderr), (line, stderr)
            else:
                Path(".piped").write_bytes(data)
                data = shell(f"{stage} < .piped")
        assert checked == int(status or 0), line
        return data

    def follow_script(script):
        script = re.sub(r"\\\n|(?<=\|)\n", "", script)
        lines = re.findall(r"^.*<<'END'\n(?s:.*?)^END$|^[^#\n].*", script, re.M)
        return b"".join(map(pipeline, lines)).decode(errors="replace")

    return follow_script


def test_the_man_pages_are_current():
    committed = {page.name: page.read_text() for page in (ROOT / "man").iterdir()}
    assert committed == man_pages.pages(), "run `make generated`"


@pytest.mark.skipif(not shutil.which("mandoc"), reason="needs mandoc")
def test_the_man_pages_are_clean():
    pages = sorted((ROOT / "man").iterdir())
    lint = subprocess.run(["mandoc", "-Tlint", *pages], capture_output=True, text=True)
    assert (lint.returncode, lint.stdout) == (0, "")


def help_pages():
    root = click.Context(cli, info_name="rvgen", **cli.context_settings)
    commands = [man_pages.child(root, name) for name in COMMANDS]
    below = [
        man_pages.child(parent, name)
        for parent in commands
        if parent.info_name in ("sample", "plot")
        for name in parent.command.summaries()
    ]
    return [root, *commands, *below]


@pytest.mark.parametrize("page", help_pages(), ids=lambda page: page.command_path)
def test_the_help_and_its_examples(page, run, follow):
    shown = run([*page.command_path.split()[1:], "-h"]).text
    assert page.command.examples
    assert not [line for line in shown.splitlines() if len(line) > 80 or re.search(r"\w-$", line)]
    shown = re.sub(r" \\\n +", " ", shown)
    for example in page.command.examples:
        assert example in shown
        follow(example)


def test_a_commands_own_options_come_before_those_of_the_reader(run):
    own, _, reading = run("plot hist -h").text.partition("How files are read:")
    assert "--log" in own and "--encoding" in reading and "--encoding" not in own


def test_the_help_puts_first_what_most_people_need(run):
    for command, terms in [
        ("table", ["= FORMULA  ", "lag(x, first)", "--steps K", "--engine NAME"]),
        ("sample normal", ["--sd, ", "normal(mean, sd)", "--seed SEED", "Methods:", "--engine"]),
    ]:
        shown = run(f"{command} -h").text
        assert sorted(terms, key=shown.index) == terms


@pytest.mark.parametrize(
    "call", ["gamma(shape)", "discrete([values])", "date(low=..., high=...)", "exp(rate=...)"]
)
def test_the_help_of_a_distribution_shows_its_call(run, call):
    assert f"\n  {call}  " in run(["sample", call.partition("(")[0], "-h"]).text


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_the_examples_of_a_page(page, follow):
    names = {}
    for language, block, shown in re.findall(BLOCK, page.read_text("utf-8"), re.M | re.S):
        if language == "python":
            exec(dedent(block), names)
            continue
        # The text shown is the output, less what `...` stands for.
        output = re.sub(r" +\n", "\n", follow(dedent(block)))
        pattern = ".*".join(map(re.escape, shown.split("...\n")))
        assert not shown or re.fullmatch(pattern, output, re.S), output


def test_the_jobs_of_the_readme(follow):
    table = PAGES[0].read_text("utf-8").partition("## Find your job")[2].partition("\n## ")[0]
    jobs = re.findall(r"^\|.*? \| `(.*)` \|$", table, re.M)
    assert len(jobs) == table.count("\n| [") > 0
    follow("\n".join(jobs))


@pytest.mark.parametrize(
    "script",
    [
        "rvgen sample nothing | wc -l",
        "false | rvgen sample normal",
        "seq 100 | rvgen test normal",
        "seq 100 | rvgen test normal | wc -l",
        "rvgen sample normal  # exit status 1",
    ],
)
def test_a_bad_example_shows(script, follow):
    with pytest.raises(AssertionError):
        follow(script)


def links(page):
    found = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', page.read_text("utf-8"))
    return [((page.parent / (file or page.name)).resolve(), anchor) for file, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_of_a_page(page):
    for target, anchor in links(page):
        assert target.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_every_page_is_listed():
    listed = {
        target for index in (PAGES[0], ROOT / "docs/spec/stream.md") for target, _ in links(index)
    }
    assert {page.resolve() for page in PAGES[1:]} <= listed
