"""Commands whose help has sections and examples. The man pages are made from the same parts."""

import re
from collections.abc import Container, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import click

from rvgen.errors import close_names, suggest
from rvgen.flags import warn_of_repeat

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

HelpRows: TypeAlias = list[tuple[str, str]]

COMMON = "Common options"
MORE = "More options"
READING = "How files are read"
_HARD_HYPHEN = "\N{NON-BREAKING HYPHEN}"


class ReadingOption(click.Option):
    """Overrides what is detected in a file. Few need these, so the help lists them apart."""


class UnknownName(click.UsageError):
    def __init__(self, message: str, advice: str) -> None:
        super().__init__(message)
        self.advice = advice


class Formatter(click.HelpFormatter):
    """Breaks no line inside a name such as --weight-column."""

    def write_text(self, text: str) -> None:
        super().write_text(text.replace("-", _HARD_HYPHEN))

    def write_dl(
        self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2
    ) -> None:
        kept = [(term, text.replace("-", _HARD_HYPHEN)) for term, text in rows]
        super().write_dl(kept, col_max, col_spacing)


def _continued(command: str, width: int) -> str:
    """A long command on several lines, which a shell still reads as one."""
    word = r"""(?:'[^']*'|"[^"]*"|\S)+"""
    lines = [""]
    for part in re.findall(rf" ?(?:(?:-\S+|\|) (?![-|>]))?{word}", command):
        is_full = len(lines[-1] + part) > width - 2
        if lines[-1] and len(command) > width and (is_full or part.startswith(" | ")):
            lines.append("   ")
        lines[-1] += part
    return " \\\n  ".join(lines)


class Page(click.Command):
    def __init__(
        self,
        *args: Any,
        sections: dict[str, HelpRows] | None = None,
        examples: Sequence[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.sections = sections or {}
        self.examples = examples

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Each option is listed as often as it was typed.
        _, _, typed = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        for option in dict.fromkeys(typed):
            if typed.count(option) > 1 and not (option.multiple or ctx.resilient_parsing):
                warn_of_repeat(max(option.opts, key=len), option.make_metavar(ctx))
        return rest

    def all_sections(self, ctx: click.Context) -> dict[str, HelpRows]:
        """Lists of terms under their headings, in the order shown."""
        return option_sections(self.get_params(ctx), ctx) | self.sections

    def get_help(self, ctx: click.Context) -> str:
        formatter = Formatter(width=ctx.terminal_width, max_width=ctx.max_content_width)
        self.format_help(ctx, formatter)
        return formatter.getvalue().replace(_HARD_HYPHEN, "-").rstrip("\n")

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.examples:
            with formatter.section("Examples"):
                for example in self.examples:
                    formatter.write(f"  {_continued(example, formatter.width - 2)}\n")
        for heading, rows in self.all_sections(ctx).items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


class Group(Page, click.Group):
    """Subcommands that can be listed without being loaded."""

    noun: ClassVar[str]

    def listing(self) -> dict[str, HelpRows]:
        """Names and summaries of the subcommands, under headings."""
        raise NotImplementedError

    def summaries(self) -> dict[str, str]:
        return {name: summary for rows in self.listing().values() for name, summary in rows}

    def advice(self, unknown: str) -> str:
        return suggest(unknown, self.summaries())

    def implied_command(self, args: Sequence[str]) -> str | None:
        """The subcommand that takes these arguments though they do not name it, if one does."""
        return None

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.summaries())

    def all_sections(self, ctx: click.Context) -> dict[str, HelpRows]:
        return self.listing() | super().all_sections(ctx)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        command = self.get_command(ctx, args[0])
        if command is None and not ctx.resilient_parsing:
            raise UnknownName(f"{self.noun} {args[0]!r} is unknown", self.advice(args[0]))
        return (command.name if command else None), command, args[1:]

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        names = [
            CompletionItem(name, help=summary)
            for name, summary in self.summaries().items()
            if name.startswith(incomplete)
        ]
        return names + click.Command.shell_complete(self, ctx, incomplete)


def option_rows(parameters: Iterable[click.Parameter], ctx: click.Context) -> HelpRows:
    options = (each for each in parameters if isinstance(each, click.Option))
    return [row for option in options if (row := option.get_help_record(ctx))]


def option_sections(
    parameters: Sequence[click.Parameter], ctx: click.Context, common: Container[str] = ()
) -> dict[str, HelpRows]:
    """The options under their headings. Those named in `common` stand apart, at the top."""
    first = [each for each in parameters if each.name in common]
    reading = [each for each in parameters if isinstance(each, ReadingOption)]
    others = [each for each in parameters if each not in first and each not in reading]
    if first:
        sections = {COMMON: option_rows(first, ctx), MORE: option_rows(others, ctx)}
    else:
        sections = {"Options": option_rows(others, ctx)}
    return sections | {READING: option_rows(reading, ctx)}


def usage_message(error: click.ClickException, has_hint: bool) -> str:
    """Click's message, in the style of ours. A hint takes the place of names that are near."""
    if isinstance(error, UnknownName) and not has_hint:
        return f"{error.message}; {error.advice}"
    if isinstance(error, click.NoSuchOption):
        near = () if has_hint else error.possibilities or ()
        error.possibilities = close_names(error.option_name, near)  # type: ignore[misc]
    message = error.format_message()
    return f"{message[:1].lower()}{message[1:]}"
