"""Options that `test`, `plot`, `summary`, `fit` and `describe` share, such as their file."""

import os
from contextlib import suppress
from typing import Any

import click

from rvgen.commands import options
from rvgen.commands.pages import ReadingOption
from rvgen.errors import ParameterError
from rvgen.formula.numbers import parse_probability
from rvgen.input.data_file import DataFile
from rvgen.output.formats import DTYPES, READABLE_FORMATS


def _data_file(file: str, format: str | None, dtype: str | None, **reader: Any) -> DataFile:
    output = click.get_current_context().params.get("output") or "-"
    with suppress(OSError):
        is_file = output != "-" and os.path.isfile(output)
        if is_file and os.path.samestat(os.stat(0 if file == "-" else file), os.stat(output)):
            raise ParameterError(f"-o {output!r} is the input, which the report would replace")
    return DataFile(file, format, dtype, options.dialect_of(**reader))


input_options = options.bundle(
    "source",
    _data_file,
    click.argument("file", type=options.FILE, default="-"),
    click.option(
        "-f",
        "--format",
        cls=ReadingOption,
        type=options.one_of(*READABLE_FORMATS),
        help="binary: the input is raw little-endian numbers, as in a .bin file. Every other"
        " format is detected.",
    ),
    click.option(
        "--dtype",
        cls=ReadingOption,
        type=options.one_of(*DTYPES),
        help="The type of raw numbers.  [default: what `sample` writes, or float64]",
    ),
    *options.DIALECT_OPTIONS,
    options.input_verbose_option,
)
report_options = options.together(
    click.option("--json", "as_json", is_flag=True, help="Write JSON, not a table."),
    click.option("-o", "--output", type=options.FILE, help="Write to FILE, whole or not at all."),
)


def columns_option(default: str) -> options.Decorator:
    help = f"A name, or a number from 1. Repeat it for more.  [default: {default}]"
    return click.option("--column", "columns", metavar="C", multiple=True, help=help)


def list_option(flag: str, type: options.Parsed, help: str) -> options.Decorator:
    """Its lists add up when it is given again. It is None if it is not given."""

    def joined(context: click.Context, option: click.Parameter, lists: Any) -> list[Any] | None:
        return [entry for each in lists for entry in each] or None

    return click.option(flag, type=type, multiple=True, callback=joined, help=help)


def quantiles_option(default: str) -> options.Decorator:
    help = f"Levels, as 0.95 or 95%.  [default: {default}]"
    return list_option("--quantiles", options.list_of("P", parse_probability), help)


rounding_option = click.option(
    "--rounding",
    metavar="STEP",
    help="The step to which the values were rounded, such as 0.5 or 10; or float32, or none."
    "  [default: found from the values]",
)
