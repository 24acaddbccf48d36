"""`rvgen.read_model`: a table's columns from a file."""

import re
from collections.abc import Collection, Iterator
from itertools import combinations
from typing import Any

from rvgen.checks import File, as_choice, as_path
from rvgen.errors import InputError, ParameterError, about, printable, shown, warn
from rvgen.formula.numbers import parse_count, parse_real
from rvgen.input.dialect import DETECT
from rvgen.input.opening import open_bytes
from rvgen.input.source import TextSource
from rvgen.rows import DESIGNS
from rvgen.tables.column import ModelLine
from rvgen.tables.options import split_options

# A model is written by hand, so anything longer is some other file.
MAX_BYTES = 1 << 24
_LINE = re.compile(r"(`[^`]+`|[^~=]+?)\s*([~=])(.*)")
_OPTIONS = (
    "--correlate",
    "--steps",
    "--until",
    "--last",
    "--no-last",
    "--where",
    "--keep",
    "--drop",
    "--row-number",
    "--design",
)
# Quotes open only at the start of a word, so that O'Brien hides no comment.
_BEFORE_COMMENT = re.compile(r"""(?:(?<!\w)(?:'[^']*'|"[^"]*"|`[^`]*`)|[^#])*+""")


def read_model(path: File) -> dict[str, str]:
    """The columns for `rvgen.Table`, from lines of `NAME ~ SPEC` or `NAME = FORMULA`. - is stdin.

    A line that starts with `--` is an option of the table, such as `--steps 20`, and goes with the
    columns. # starts a comment.
    """
    columns: dict[str, ModelLine] = {}
    option_lines = []
    for origin, line in _lines(as_path("--model", path)):
        if line.startswith("--") or (line[0] == "-" and not _LINE.fullmatch(line)):
            option_lines.append((origin, line))
            continue
        if not (parts := _LINE.fullmatch(line)) or " --" in parts[1]:
            raise InputError(
                f"{origin} must be NAME ~ DISTRIBUTION, NAME = FORMULA or an option such as"
                f" --steps 20, not {shown(line)}"
            )
        name, sign, text = parts[1].strip("`"), parts[2], parts[3].strip()
        if name in columns:
            raise InputError(f"{origin} names {shown(name)} again, after {columns[name].origin}")
        if sign == "=" and f"--{parts[1].split()[0]}" in _OPTIONS and " " in parts[1]:
            warn(f"{origin} makes a column named {shown(name)}; for the option, write --{line}")
        columns[name] = ModelLine(text if sign == "~" else f"= {text}")
        columns[name].origin = origin
    if not columns:
        raise InputError(f"--model {path} has no columns; write one a line, as in x ~ normal")
    options: dict[str, Any] = {}
    for origin, line in option_lines:
        with about(origin):
            _take_options(line, columns, options)
    for column in columns.values():
        column.options = options
    return dict(columns)


def in_place_of(column: str, text: str) -> str:
    """A scenario's text for a model's column. It carries the model's options on."""
    assert isinstance(column, ModelLine)
    line = ModelLine(text)
    line.origin, line.options = "", column.options
    return line


def _take_options(line: str, names: Collection[str], options: dict[str, Any]) -> None:
    """A value runs up to the next option, so a formula needs no quotes."""
    before, found = split_options(f" {line}")
    if before:
        raise _not_of_a_model(before.split()[0])
    for option in found:
        if option.name not in _OPTIONS:
            raise _not_of_a_model(option.name)
        key, is_switch = option.name[2:].replace("-", "_"), option.name in ("--last", "--no-last")
        if is_switch == bool(option.text):
            raise ParameterError(f"{option.name} {'takes no' if is_switch else 'needs a'} value")
        match key:
            case "last" | "no_last":
                options["last"] = key == "last"
            case "correlate":
                options.setdefault(key, []).extend(correlations(option.value, names))
            case "until" | "where" | "keep" | "drop":
                options.setdefault(key, []).append(option.value)
            case _ if key in options:
                raise ParameterError(f"{option.name} is given twice")
            case "steps":
                with about(option.name):
                    options[key] = parse_count(option.value)
            case "design":
                options[key] = as_choice(option.name, option.value, DESIGNS)
            case _:
                options[key] = option.value


def _not_of_a_model(option: str) -> ParameterError:
    return ParameterError(
        f"a model takes only {', '.join(_OPTIONS)}, and not {printable(option[:40])}; give others"
        " on the command line"
    )


def correlations(text: str, known: Collection[str]) -> Iterator[tuple[tuple[str, str], float]]:
    """The pairs of A,B=R. A name may hold commas, so two known names come first."""
    listed, equals, number = text.rpartition("=")
    if not equals or "," not in listed:
        raise ParameterError(f"--correlate must be A,B=R, such as height,weight=0.6, not {text!r}")
    with about(f"--correlate {listed}"):
        value = parse_real(number)
    halves = ([listed[:at], listed[at + 1 :]] for at, mark in enumerate(listed) if mark == ",")
    splits = [names for names in halves if all(name in known for name in names)]
    if len(splits) > 1:
        raise ParameterError(f"--correlate {listed} can be read as more than one pair of columns")
    names = splits[0] if splits else [n if n in known else n.strip() for n in listed.split(",")]
    return ((pair, value) for pair in combinations(names, 2))


def _lines(path: str) -> Iterator[tuple[str, str]]:
    """Those that say something, less comments, each after its file and number."""
    size = 0
    with open_bytes(path) as source:
        for first, data in TextSource(source, DETECT).chunks():
            if (size := size + len(data)) > MAX_BYTES:
                raise InputError(
                    f"{source.name} is over {MAX_BYTES >> 20} MiB, too long for a model"
                )
            for number, line in enumerate(data.decode().split("\n"), first):
                if (found := _BEFORE_COMMENT.match(line)) and (text := found[0].strip()):
                    yield f"{source.name} line {number}", text
