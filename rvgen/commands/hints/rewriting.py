"""Rewrites a refused command line, step by step. A line is shown only if it parses."""

import os
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

import click

from rvgen.commands.hints.habits import COMMANDS, HABITS, NOTES, OPTIONS, PIPED
from rvgen.commands.hints.matching import Line, rewritten
from rvgen.commands.pages import Group
from rvgen.commands.per_distribution import DistributionPage, PerDistribution
from rvgen.distributions import registry, spec
from rvgen.distributions.calls import called_name
from rvgen.errors import RvgenError, shell_word
from rvgen.formula.numbers import parse_real
from rvgen.input.dialect import DETECT

_MOST_REWRITES = 8
_RANGE = re.compile(r"(-?\d+)(?:-|:|\.\.)(\d+)")
_TAKES_A_SPEC = ("--against", "--of", "--terms", "--proposal", "--gaps")


class Hints:
    def __init__(self, root: click.Group) -> None:
        self._root = root

    def advice(self, line: Line) -> list[str]:
        """What to print below the error: notes, and then the line that works."""
        line, piped = _piped_uniforms([word for word in line if word != "--help"])
        typed = line
        # Each step leaves a note, which may be empty.
        notes: list[str] = []
        with warnings.catch_warnings(action="ignore"):
            while not (works := self._works(line)) and len(notes) < _MOST_REWRITES:
                if (step := self._step(line)) is None:
                    break
                line, note = step
                notes.append(note)
        if works and (notes or piped):
            words = " ".join(map(_quoted, _with_header(line)))
            return [*filter(None, notes), f"Try: {piped}rvgen {words}"]
        return [
            note
            for pattern, note in NOTES.items()
            if any(rewritten(each, pattern) is not None for each in (typed, line))
        ]

    def _step(self, line: Line) -> tuple[Line, str] | None:
        """The next line to try, and what to say of it."""
        habits = PIPED + HABITS if _has_input() else HABITS
        for typed, meant, note in habits:
            if found := rewritten(line, typed, meant):
                return found, note
        return next(((each, "") for each in self._rewrites(line) if each != line), None)

    def _find(self, line: Line) -> tuple[click.Context, int]:
        """The innermost command that the line names, and how many words name it."""
        context, depth = click.Context(self._root, **self._root.context_settings), 0
        while isinstance(group := context.command, click.Group) and depth < len(line):
            try:
                if (command := group.get_command(context, line[depth])) is None:
                    break
            except click.UsageError:
                break
            context, depth = click.Context(command, context), depth + 1
        if isinstance(group := context.command, Group) and line[depth:]:
            implied = group.implied_command(line[depth:])
            if implied is not None:
                context = click.Context(group.commands[implied], context)
        return context, depth

    def _without_call(self, line: Line) -> Line:
        """The line with options in place of a call, if it has one that can be read."""
        context, depth = self._find(line)
        if isinstance(group := context.command, PerDistribution) and line[depth:]:
            with suppress(RvgenError):
                return [*line[:depth], *group.spelled_out(line[depth]), *line[depth + 1 :]]
        return line

    def _works(self, line: Line) -> bool:
        line = self._without_call(line)
        context, depth = self._find(line)
        command = context.command
        if isinstance(command, click.Group) or {"-h", "--list", "--version"} & {*line}:
            return False
        known = _options_by_name(command)
        typed = [known[word] for word in _positional(line[depth:], known)[1] if word in known]
        if any(typed.count(each) > 1 and not each.multiple for each in typed):
            return False  # The last would win, and the first was meant as something.
        try:
            values = command.make_context("", line[depth:], context.parent).params
            given = spec.take_parameters(values)
            if isinstance(command, DistributionPage) and not any("file" in key for key in given):
                spec.build(command.entry, given, DETECT)
        except (click.ClickException, RvgenError):
            return False
        files = [values.get("file"), values.get("uniforms")]
        if not values.get("echo"):
            files += values.get("operands", ())
        return all(each in (None, "-") or os.path.exists(each) for each in files)

    def _rewrites(self, line: Line) -> Iterator[Line]:
        """The rules that need to know a command's options, and so are no habits."""
        context, depth = self._find(line)
        named, rest = line[:depth], line[depth:]
        if isinstance(context.command, click.Group):
            yield self._without_call(line)
            commands = context.command.list_commands(context)
            yield from _subcommand(named, rest, commands)
            return
        known = _options_by_name(context.command)
        yield named + _quoted_specs(rest, known)
        yield named + [new for word in rest for new in _option(word, known)]
        loose, kept = _positional(rest, known)
        if isinstance(page := context.command, DistributionPage):
            files = [word for word in loose if named[0] != "sample" and os.path.exists(word)]
            loose = [word for word in loose if word not in files]
            yield named + _parameters(page, loose, known, kept) + kept + files
            if "--low" in known:
                yield named + _as_low_and_high(rest)
        elif named == ["shuffle"] and loose[1:] and not any(map(_is_file_name, loose)):
            yield [*named, "-e", *loose, *kept]


def _subcommand(named: Line, rest: Line, commands: list[str]) -> Iterator[Line]:
    """For a line that stops at a group, such as `rvgen randint` or `rvgen test data.csv exp`."""
    draws = named in ([], ["sample"])
    for at, word in enumerate(rest):
        before, after = rest[:at], rest[at + 1 :]
        if at and rest[at - 1].startswith("-"):
            continue
        if draws and word == "arrivals":
            yield [word, *after, *before]
        elif word in commands and named in ([], ["plot"]):
            yield [*named, word, *after, *before]
        if not named and (name := next((k for k in COMMANDS if word in COMMANDS[k].split()), None)):
            yield [name, *before, *after]
        if named != ["plot"] and (entry := registry.find(word)):
            yield [*(named or ["sample"]), entry.name, *before, *after]
        if named != ["plot"] and registry.find(called_name(word) or ""):
            yield [*(named or ["sample"]), word, *before, *after]


def _as_low_and_high(words: Line) -> Line:
    """Replaces --min by --low and --max by --high, unless the line has that one too."""
    ends = {"--min": "--low", "--max": "--high"}
    return [ends[word] if word in ends and ends[word] not in words else word for word in words]


def _options_by_name(command: click.Command) -> dict[str, click.Option]:
    options = [each for each in command.params if isinstance(each, click.Option)]
    return {name: each for each in options for name in (*each.opts, *each.secondary_opts)}


def _option(word: str, known: dict[str, click.Option]) -> Line:
    """Respells an option such as --std, -seed or sd=2 as rvgen spells it."""
    name, equals, value = word.partition("=")
    has_value_attached = word[:2] in known and word[2:3].isdigit()
    if name in known or has_value_attached or _is_number(word):
        return [word]
    if not name.startswith("-") and not equals:
        return [word]
    bare = name.lstrip("-").replace("_", "-")
    meant = [f"--{bare}", f"-{bare}", *(k for k, v in OPTIONS.items() if bare in v.split())]
    if (found := next((each for each in meant if each in known), None)) is None:
        return [word]
    if known[found].is_flag:
        return [found] if value.lower() in ("", "t", "true") else [word]
    return [found, value] if equals else [found]


def _positional(words: Line, known: dict[str, click.Option]) -> tuple[Line, Line]:
    """The words that belong to no option, and the rest."""
    loose: Line = []
    kept: Line = []
    wants_value = False
    for word in words:
        is_option = word.startswith("-") and not _is_number(word)
        if wants_value or is_option:
            kept.append(word)
        else:
            loose.append(word)
        wants_value = not wants_value and word in known and not known[word].is_flag
    return loose, kept


def _parameters(
    page: DistributionPage, loose: Line, known: dict[str, click.Option], kept: Line
) -> Line:
    """Bare values as the options that they stand for, in the order of the help."""
    flags = [each.opts[0] for each in page.parameters if not each.is_flag]
    if not loose:
        return []
    is_single = len(loose) == 1
    if is_single and os.path.isfile(loose[0]) and "--file" in flags:
        return ["--file", *loose]
    if flags[:1] == ["--values"]:
        return ["--values", ",".join(each.rstrip(",") for each in loose)]
    if is_single and flags[:2] == ["--low", "--high"] and (ends := _RANGE.fullmatch(loose[0])):
        loose = list(ends.groups())
    elif is_single and page.name == "integer":
        flags = ["--high"]
    elif is_single and loose[0].isdigit() and "-n" in known and not {"-n", *flags} & {*kept}:
        # One whole number is the count of rows, unless the distribution cannot do without it.
        is_parameter = flags and (known[flags[0]].required or flags[0] == "--length")
        if not is_parameter:
            flags = ["-n"]
    if len(loose) > len([flag for flag in flags if flag not in ("--min", "--max")]):
        return loose
    return [word for pair in zip(flags, loose, strict=False) for word in pair]


def _quoted_specs(words: Line, known: dict[str, click.Option]) -> Line:
    """A distribution's options go inside its quotes."""
    for at, word in enumerate(words):
        takes_spec = at and words[at - 1] in _TAKES_A_SPEC
        if (entry := registry.find(word if takes_spec else word.partition("=")[2])) is None:
            continue
        own = {name for flag in spec.parameter_flags(entry, ()) for name in flag.names} - {*known}
        end = at + 1
        while end + 1 < len(words) and words[end] in own:
            end += 2
        if end > at + 1:
            return [*words[:at], " ".join(words[at:end]), *words[end:]]
    return words


def _piped_uniforms(line: Line) -> tuple[Line, str]:
    """Moves numbers that follow --uniforms into an `echo`, which is to stand before the line."""
    if "--uniforms" not in line:
        return line, ""
    at = line.index("--uniforms") + 1
    given = list(takewhile(lambda word: re.fullmatch(r"[\d., ]*\d[\d., ]*", word), line[at:]))
    if not given or os.path.exists(given[0]):
        return line, ""
    numbers = " ".join(given).replace(",", " ").split()
    return [*line[:at], "-", *line[at + len(given) :]], f"echo {' '.join(numbers)} | "


def _with_header(line: Line) -> Line:
    """Where a CSV file's first line has no number, `shuffle` and `split` should keep it on top."""
    names_columns = {"--header", "--strata", "--group", "--weight-column"} & {*line}
    tables = [word for word in line if word.endswith((".csv", ".tsv")) and os.path.isfile(word)]
    if line[0] in ("shuffle", "split") and tables and not names_columns:
        with suppress(OSError), open(tables[0], errors="replace") as table:
            if not any(map(_is_number, re.split(r"[,;\t]", table.readline(1000).strip()))):
                return [*line, "--header"]
    return line


def _quoted(word: str) -> str:
    """A table's column as the manual writes it, with its name outside the quotes."""
    name, equals, text = word.partition("=")
    return f"{name}={shell_word(text)}" if equals and name.isidentifier() else shell_word(word)


def _has_input() -> bool:
    with suppress(OSError):
        status = os.fstat(0)
        return stat.S_ISFIFO(status.st_mode) or status.st_size > 0
    return False


def _is_number(word: str) -> bool:
    try:
        parse_real(word)
    except RvgenError:
        return False
    return word[-1].isdigit()


def _is_file_name(word: str) -> bool:
    return os.path.exists(word) or bool(re.search(r"/|\.[A-Za-z]\w*$", word))
