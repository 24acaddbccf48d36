"""`rvgen table`."""

from collections.abc import Iterable
from itertools import takewhile
from typing import Any

import click

from rvgen.commands import options
from rvgen.commands.output import ROWS, Output, output_options
from rvgen.commands.pages import HelpRows, Page, option_sections
from rvgen.commands.per_distribution import design_option
from rvgen.engines import DEFAULT_ENGINE, NUMPY_ENGINES
from rvgen.errors import ParameterError, shown, warn
from rvgen.input.dialect import Dialect
from rvgen.input.keywords import keywords_for
from rvgen.output.sink import is_stdout

EXAMPLE = "height='normal(170, 8)'"
_BEFORE_MODEL = "rvgen.table.before_model"
_COMMON = {"count", "seed", "path", "format", "decimals"}
_SHAPING = {"models", "source", "steps", "until", "last", "where", "keep", "drop", "row_number"}


class TablePage(Page):
    def all_sections(self, ctx: click.Context) -> dict[str, HelpRows]:
        return self.sections | option_sections(self.get_params(ctx), ctx, _COMMON | _SHAPING)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Columns keep the order in which they were typed, those of a model among them.
        ctx.meta[_BEFORE_MODEL] = set(takewhile(lambda a: a.split("=")[0] != "--model", args))
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            ctx.fail(
                f"{error.format_message()}\n"
                f"A column's own options go inside its quotes, as in {EXAMPLE}."
            )


@click.command(
    "table",
    cls=TablePage,
    sections={
        "Inside a column's quotes": [
            (
                "normal(170, 8)",
                "A distribution, or normal --mean 170 --sd 8. `rvgen help sample` lists them, and"
                " each one's help shows its call.",
            ),
            ("poisson(2*x)", "A parameter that names columns changes by row. So do --probs p,1-p."),
            ("= FORMULA", "A computed column, in place of a distribution."),
            ("--decimals N", "Fixed places for this column. Or --digits N, or a date's --pattern."),
            ("--null P", "Write a missing value with the chance P. Formulas still see the value."),
            ("--columns K", "A group of K columns, NAME1 to NAMEK, as a vector makes."),
            ("--per-run", "With --steps, draw it once for each run."),
            ("--design none", "Draw it at random, outside the table's --design."),
            ("--method NAME", "How to draw it. A correlated column is drawn by inversion."),
            ("--delimiter CHAR", "How to read its --file, with --encoding and the like."),
        ],
        "In a formula": [
            ("+ - * / // ^ < == and or not", "Whole numbers stay whole, except under /."),
            ("exp log sqrt abs min max ...", "And round(x, 2), floor, mod(a, b), sin, erf."),
            ('if(plan == "pro", 30, 0)', "Labels in quotes are compared and chosen."),
            (
                "lag(x, first)",
                "x in the row before, or `first`. x may be this column, or a later one. Nest"
                " it to go further back.",
            ),
            ("cumsum cumprod cummin cummax", "Run down the rows."),
            (
                "sum mean sd median distinct",
                "Go across a group, as in sum(x > 3). So do min and max.",
            ),
            ("day + 7", "A date moves by days, and a time or a datetime by seconds."),
            ("year month day weekday hour", "Parts of a date or a datetime. Monday is 1."),
            ('format("user{id:04d}")', "Text from columns, with the fields of --template."),
            ("null, isnull(x)", "A missing value. It spreads, and a condition takes it as false."),
            ("`unit price`", "A name of several words goes in backquotes."),
        ],
    },
    examples=[
        f"rvgen table -n 5 --seed 7 {EXAMPLE} visits='poisson(3)'",
        "rvgen table -n 5 --row-number id fee='exp --decimals 2' plan='discrete --values a,b'",
        "rvgen table -n 5 a='poisson(4)' b='normal(2*a, 1)' c='= a*b'",
        "rvgen table -n 1e4 --seed 7 x=normal y=exp --correlate x,y=0.6 -o pairs.csv",
        "rvgen table --from pairs.csv noise='normal(0, 0.1)' y='= y + noise' --drop noise -n 5",
        "rvgen table -n 5 z=normal x='= 0.9*lag(x, 0) + z'",
        "rvgen table -n 5 --steps 20 --last g='normal(1.11, 0.15)' fund='= lag(fund, 0)*g + 1200'",
        "rvgen table -n 3 c='integer --high 15' d='integer --high 254' --template '10.20.{c}.{d}'",
        "printf 'x ~ normal\\ny = x^2\\n' | rvgen table -n 5 --model - --where 'y > 1'",
    ],
)
@click.argument("columns", nargs=-1, metavar="NAME='DISTRIBUTION [OPTIONS]'...")
@click.option(
    "-n",
    "--count",
    type=ROWS,
    help="Rows to write, or with --steps runs; inf is endless.  [default: 1; all of --from]",
)
@options.seed_option
@click.option(
    "--model",
    "models",
    type=options.FILE,
    multiple=True,
    help="Columns from a file, one a line: NAME ~ DISTRIBUTION, NAME = FORMULA, or an option such"
    " as --steps 20. A column or an option on the command line takes the place of the file's.",
)
@click.option(
    "--from",
    "source",
    type=options.FILE,
    help="Start from the rows of this table; - is stdin. Formulas read its columns, and a new"
    " column with one of their names takes its place. A row with missing cells is kept.",
)
@click.option(
    "--steps",
    type=options.COUNT,
    metavar="K",
    help="Make runs of K rows, with the columns run and step. lag and cumsum start afresh in"
    " each, and -n, --skip and --shard count runs. With --until, K is a cap.",
)
@click.option(
    "--until",
    metavar="FORMULA",
    multiple=True,
    help="End a run with the first row in which this holds. Without --steps it ends the table, and"
    " -n is only a cap.",
)
@click.option(
    "--last/--no-last", default=None, help="Write only the last row of each run, or of the table."
)
@click.option(
    "--where",
    metavar="FORMULA",
    multiple=True,
    help="After --until and --last, write only the rows in which this holds. Without --steps, -n"
    " counts those.",
)
@click.option(
    "--keep", metavar="A,B", multiple=True, help="Write only these columns, in this order."
)
@click.option("--drop", metavar="A,B", multiple=True, help="Leave these columns out of the output.")
@click.option("--row-number", metavar="NAME", help="Add a first column that counts rows from 1.")
@click.option(
    "--correlate",
    metavar="A,B=R",
    multiple=True,
    help="Spearman's rank correlation of two columns, or of each pair among more, by a Gaussian"
    " copula. Each keeps its distribution. Repeatable; pairs that are not named have none.",
)
@design_option
@click.option(
    "--engine",
    type=options.Parsed("NAME", str, lambda: [DEFAULT_ENGINE, *NUMPY_ENGINES]),
    default=DEFAULT_ENGINE,
    help=f"{DEFAULT_ENGINE} (the default), {', '.join(NUMPY_ENGINES)}.",
)
@output_options("csv", templates=True)
@options.bundle(
    "dialect",
    options.dialect_of,
    *options.reading_options(missing="A row with a missing value is kept, unless this is error."),
)
def command(
    columns: tuple[str, ...],
    count: float | None,
    correlate: tuple[str, ...],
    until: tuple[str, ...],
    where: tuple[str, ...],
    models: tuple[str, ...],
    design: str | None,
    seed: str | None,
    engine: str,
    output: Output,
    dialect: Dialect,
    **shaping: Any,
) -> None:
    """Write a data set, with a distribution or a formula for each column.

    Each column has its own random stream, so adding, removing or moving one changes no other,
    except under --design sobol.

    A formula may use any earlier column, and through lag any column's past. It sees the values
    unrounded, whatever --decimals says.
    """
    from rvgen.tables.table import Table

    if "=" in (row_number := shaping["row_number"] or ""):
        raise ParameterError(f"--row-number takes a name for its column, not {row_number!r}")
    if not (columns or models or shaping["source"]):
        raise ParameterError(f"give at least one column, such as {EXAMPLE}")
    if shaping["source"] == "-" and "-" in models:
        raise ParameterError("--from and --model cannot both read stdin")
    texts = _named_texts(columns, models)
    pairs = []
    if correlate:
        from rvgen.tables.model import correlations

        pairs = [pair for text in correlate for pair in correlations(text, texts)]
    table = Table(
        texts,
        correlate=pairs,
        until=until or None,
        where=where or None,
        **shaping,
        **keywords_for(dialect),
    )
    if table.has_source and is_stdout(output.path):
        from rvgen.input.opening import refuse_feedback

        refuse_feedback([shaping["source"]])
    count = table.usual_count if count is None else count
    given = {"seed": seed, "engine": engine, "design": design}
    output.write(table.rows(**table.options_for(given, count, output.skip)), count)


def _named_texts(arguments: tuple[str, ...], models: tuple[str, ...]) -> dict[str, str]:
    typed = _each_once(map(_named_text, arguments))
    if not models:
        return typed
    from rvgen.tables.model import in_place_of, read_model

    modelled = _each_once(column for path in models for column in read_model(path).items())
    before_model = click.get_current_context().meta[_BEFORE_MODEL]
    first = [_named_text(each)[0] for each in arguments if each in before_model]
    texts = {name: typed[name] for name in first if name not in modelled} | modelled
    folded = {name.casefold(): name for name in modelled}
    for name, text in typed.items():
        if name not in modelled and (meant := folded.get(name.casefold())) and meant not in typed:
            warn(f"{shown(name)} is a new column, and the model's {shown(meant)} stays as it is")
        texts[name] = in_place_of(modelled[name], text) if name in modelled else text
    return texts


def _each_once(named: Iterable[tuple[str, str]]) -> dict[str, str]:
    from rvgen.tables.structure import repeated

    texts = {}
    for name, text in named:
        if name in texts:
            raise repeated(name)
        texts[name] = text
    return texts


def _named_text(argument: str) -> tuple[str, str]:
    name, equals, text = argument.partition("=")
    if not name or not equals or " --" in name:  # The last is 'normal --sd=2'.
        raise ParameterError(
            f"a column must be NAME='DISTRIBUTION ...', such as {EXAMPLE}, not {argument!r}"
        )
    return name, text
