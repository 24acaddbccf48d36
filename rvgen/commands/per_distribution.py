"""Commands that take a distribution, whose options come from the distribution's own class."""

import copy
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from rvgen.commands.options import Parsed, click_option, one_of
from rvgen.commands.pages import (
    COMMON,
    READING,
    Group,
    HelpRows,
    Page,
    option_rows,
    option_sections,
)
from rvgen.distributions import registry, spec
from rvgen.distributions.calls import call_form, called_name
from rvgen.errors import ParameterError
from rvgen.input.dialect import Dialect
from rvgen.rows import DESIGNS

if TYPE_CHECKING:
    from rvgen.distributions.base import Distribution

MakeDistribution: TypeAlias = Callable[[Dialect], "Distribution"]

_FILES = ("file", f"{spec.PREFIX}file", f"{spec.PREFIX}cov_file")

method_option = click.option(
    "--method",
    type=Parsed("NAME", str),
    default="auto",
    help="How to draw. Each distribution's help lists its methods.  [default: auto]",
)
design_option = click.option(
    "--design",
    type=one_of(*DESIGNS),
    help="Spread the uniforms evenly, a dimension to a column, and draw by inverse: lhs (a Latin"
    " hypercube, which depends on -n), sobol, sobol-unscrambled or antithetic. Two runs of sobol"
    " are correlated row by row, whatever their seeds or streams, so draw all columns in one.",
)


class DistributionPage(Page):
    """`rvgen COMMAND DISTRIBUTION`: the distribution's parameters, then the command's options."""

    def __init__(
        self,
        entry: registry.Entry,
        shared: Sequence[click.Parameter],
        action: Callable[..., Any],
        examples: Sequence[str] = (),
        common: Sequence[str] = (),
    ) -> None:
        self.entry, self.kind = entry, entry.load()
        self.common = common
        self.action, self.usual_format = action, self.kind.usual_format
        self.parameters = list(map(click_option, spec.parameter_flags(entry, _names_of(shared))))
        super().__init__(
            entry.name,
            params=[*self.parameters, *map(self._with_own_methods, shared)],
            callback=self._run,
            help=inspect.getdoc(self.kind),
            short_help=entry.summary,
            examples=examples,
            sections={"Other names": [(", ".join(entry.aliases), "")] if entry.aliases else []},
        )

    def _with_own_methods(self, option: click.Parameter) -> click.Parameter:
        if option.name == "method":
            option = copy.copy(option)
            option.type = Parsed("NAME", str, lambda: ["auto", *self.kind.methods()])
        return option

    def _run(self, **values: Any) -> Any:
        make = partial(spec.build, self.entry, spec.take_parameters(values))
        return self.action(make_distribution=make, **values)

    def all_sections(self, ctx: click.Context) -> dict[str, HelpRows]:
        shared = [option for option in self.get_params(ctx) if option not in self.parameters]
        offers_methods = any(option.name == "method" for option in shared)
        sections = option_sections(shared, ctx, self.common)
        if not any(each.name in _FILES for each in self.params):
            # They are only for --uniforms, and the command's own page lists them.
            sections[READING] = []
        return {
            "Parameters": option_rows(self.parameters, ctx),
            "As a call, in quotes": [_call_row(self.entry)] if self.parameters else [],
            COMMON: sections.pop(COMMON, []),
            "Methods": _method_rows(self.kind) if offers_methods else [],
            **sections,
            **self.sections,
        }


def _names_of(options: Sequence[click.Parameter]) -> set[str]:
    return {name for option in options for name in (*option.opts, *option.secondary_opts)}


def _call_row(entry: registry.Entry) -> tuple[str, str]:
    if entry.load().positional:
        return call_form(entry), "These may go by position. Any other needs its keyword."
    return call_form(entry), "Each parameter needs its keyword: none goes by position."


def _method_rows(kind: "type[Distribution]") -> HelpRows:
    rows = [("auto", kind.auto_help())]
    for method in kind.methods().values():
        rows.append((method.name, f"{'Approximate. ' if method.approximate else ''}{method.help}"))
    return rows


class PerDistribution(Group):
    """A command with a subcommand for each distribution, all with the same options and callback.

    The callback also gets `make_distribution(dialect)`, to call once it has checked its options.
    """

    noun = "distribution"

    def __init__(
        self,
        *args: Any,
        params: list[click.Parameter],
        callback: Callable[..., Any],
        families: Sequence[str] = tuple(registry.FAMILIES),
        common: Sequence[str] = (),
        **kwargs: Any,
    ) -> None:
        self.shared = params
        self.common = common
        self.action = callback
        self.entries = [entry for entry in registry.ENTRIES if entry.family in families]
        arguments = [each for each in params if isinstance(each, click.Argument)]
        usage = " ".join(
            ["DISTRIBUTION [OPTIONS]", *(f"[{each.human_readable_name}]" for each in arguments)]
        )
        super().__init__(*args, options_metavar="", subcommand_metavar=usage, **kwargs)

    def listing(self) -> dict[str, HelpRows]:
        return {
            heading: [(each.name, each.summary) for each in self.entries if each.family == family]
            for family, heading in registry.FAMILIES.items()
        }

    def advice(self, unknown: str) -> str:
        return registry.suggest_distribution(unknown, self.entries)

    def all_sections(self, ctx: click.Context) -> dict[str, HelpRows]:
        options = option_sections([*self.shared, *self.get_params(ctx)], ctx, self.common)
        return {COMMON: options.pop(COMMON, []), **self.listing(), **options, **self.sections}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            ctx.fail(
                f"name the distribution first: rvgen {self.name} normal {error.option_name} ..."
            )

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        try:
            args = [*self.spelled_out(args[0]), *args[1:]]
        except ParameterError:
            if not ctx.resilient_parsing:
                raise
        return super().resolve_command(ctx, args)

    def spelled_out(self, word: str) -> list[str]:
        """A call as its distribution and options. Any other word stays."""
        if not called_name(word):
            return [word]
        entry, words = spec.split_spec(word, _names_of(self.shared))
        return [entry.name, *words]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        entry = registry.find(cmd_name)
        if entry is None:
            return None
        if entry not in self.entries:
            ctx.fail(
                f"{self.name} takes distributions of one number or date, and {entry.name} is of"
                f" {registry.family_of(entry.name)}"
            )
        own = entry.load().examples if self.name == "sample" else ()
        examples = [f"rvgen sample {entry.name} {example}" for example in own]
        return DistributionPage(entry, self.shared, self.action, examples, self.common)
