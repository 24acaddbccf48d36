"""The options that say which rows to write, where and how, and the writing itself."""

import math
import re
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from rvgen.commands import options
from rvgen.commands.idle_options import warn_of_idle_options
from rvgen.commands.options import COUNT, FILE, Decorator, Parsed, bundle, one_of
from rvgen.commands.progress import progress
from rvgen.errors import ParameterError
from rvgen.formula.numbers import parse_count, parse_size
from rvgen.output.formats import DELIMITER_NAMES, DTYPES, FORMATS, Format, choose_format

if TYPE_CHECKING:
    from rvgen.rows.pipeline import Rows


class _Size(int):
    """A count that was typed in bytes."""


def _parse_rows(text: str, endless: bool = True) -> float:
    if size := re.fullmatch(r"([\d.,_]+) ?(?:([kmgt])(i)?)?b", text.strip(), re.IGNORECASE):
        return _Size(parse_size(text) if size[3] else parse_count(size[1] + (size[2] or "")) or 0)
    count = parse_count(text, endless)
    return math.inf if count is None else count


def _parse_shard(text: str) -> tuple[int, int]:
    numbers = [parse_count(half) or 0 for half in text.split("/")]
    if len(numbers) != 2 or not 1 <= numbers[0] <= numbers[1]:
        raise ParameterError(f"must be K/N with K from 1 to N, such as 2/8, not {text!r}")
    return numbers[0], numbers[1]


ROWS = Parsed("N", _parse_rows)


class Output(NamedTuple):
    path: str | None
    format: Format
    skip: int
    shard: tuple[int, int] | None
    threads: int | None
    verbose: bool

    def write(self, rows: "Rows", count: float | None) -> None:
        from rvgen.rows.writing import write_rows

        path, format, skip, shard, threads, _ = self
        is_size = isinstance(count, _Size) or isinstance(skip, _Size)
        if is_size and any(columns[0].dtype != "uint8" for columns in rows.layout.values()):
            raise ParameterError(
                "-n and --skip count rows, such as 1e6 or 1M; only `sample bytes` takes a size"
            )
        warn_of_idle_options([each for group in rows.layout.values() for each in group], format)
        if self.verbose:
            options.report_run(rows.engine, rows.method)
        write_rows(rows, path, format, count, skip, shard, threads, progress(path))
        if self.verbose and rows.epilogue and (epilogue := rows.epilogue()):
            click.echo(epilogue, err=True)


def drawing_options(name_help: str) -> Decorator:
    """What `sample` and `arrivals` share. Gives a `dialect`, an `output`, and keywords for rows."""
    return options.together(
        options.seed_option,
        click.option(
            "--stream",
            metavar="NAME",
            default="",
            help="An independent stream under the same seed.",
        ),
        options.engine_option,
        options.uniforms_option,
        options.like_option,
        output_options(templates=True),
        click.option("--name", metavar="NAME", help=name_help),
        options.dialect_options,
    )


def output_options(default: str = "text", templates: bool = False) -> Decorator:
    """Gives the command an `output`. A distribution's page may have a default of its own."""

    def build(path: str | None, format: str | None, **given: Any) -> Output:
        skip, shard, *run = (given.pop(name) for name in ("skip", "shard", "threads", "verbose"))
        usual = getattr(click.get_current_context().command, "usual_format", default)
        chosen = choose_format(path, format, usual, is_shard=shard is not None, **given)
        if chosen.template is not None and chosen.header and options.is_typed("header"):
            raise ParameterError("--template writes only the rows, so it takes no --header")
        return Output(path, chosen, skip, shard, *run)

    template_option = click.option(
        "--template",
        metavar="TEXT",
        help="Write each row as TEXT, with fields such as {name}, {2} or {x:8.2f}, and \\n and \\t."
        " Nothing is quoted or escaped.",
    )
    return bundle(
        "output",
        build,
        click.option(
            "--skip",
            type=Parsed("N", partial(_parse_rows, endless=False)),
            default=0,
            help="Leave out the first N rows.",
        ),
        click.option(
            "--shard",
            type=Parsed("K/N", _parse_shard),
            help="Write only the K-th of N parts of the rows. `cat` of the parts is the whole.",
        ),
        click.option(
            "-o", "--output", "path", type=FILE, help="Write to FILE, whole or not at all."
        ),
        click.option(
            "-f",
            "--format",
            type=one_of(*FORMATS),
            help=f"{', '.join(FORMATS)}.  [default: by the extension of -o, or else {default}]",
        ),
        *([template_option] if templates else []),
        click.option(
            "--output-delimiter",
            type=Parsed("CHAR", str, lambda: list(filter(str.isalpha, DELIMITER_NAMES))),
            help="What separates the values of text or csv.",
        ),
        click.option(
            "--table-name",
            metavar="NAME",
            help="The table that sql inserts into.  [default: the stem of -o, or else data]",
        ),
        click.option(
            "--decimals",
            type=COUNT,
            help="Fixed places.  [default: the shortest text that reads back the same]",
        ),
        click.option("--digits", type=COUNT, help="Significant digits, in place of --decimals."),
        click.option(
            "--dtype", type=one_of(*DTYPES), help="For binary and npy: float32, uint8 and so on."
        ),
        click.option("--header/--no-header", default=True, help="The header line of csv and tsv."),
        click.option(
            "--raw-labels", is_flag=True, help="Put no apostrophe before labels like =A1 in csv."
        ),
        options.threads_option,
        options.verbose_option,
        options.quiet_option,
    )
