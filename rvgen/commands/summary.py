"""`rvgen summary`."""

import os
from typing import Any

import click

from rvgen.commands import options
from rvgen.commands.input import columns_option, input_options, quantiles_option, report_options
from rvgen.commands.pages import Page
from rvgen.commands.progress import progress
from rvgen.errors import ParameterError
from rvgen.formula.numbers import parse_probability, parse_size
from rvgen.input.data_file import DataFile
from rvgen.output.progress import no_progress


def _once(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    if len(set(values)) > 1:
        raise ParameterError(f"{option.opts[0]} takes one value; run `summary` once for each")
    return values[0] if values else None


def _level_option(flag: str, help: str) -> options.Decorator:
    level = options.Parsed("P", parse_probability)
    return click.option(flag, type=level, multiple=True, callback=_once, help=help)


@click.command(
    "summary",
    cls=Page,
    examples=[
        "rvgen sample lognormal -n 1e5 | rvgen summary --quantiles 0.5,0.995",
        "rvgen table -n 1k x=exp y='discrete --values a,b' | rvgen summary --json",
        "rvgen table -n 1k x=exp y='discrete --values a,b' | rvgen summary --by y --csv",
        "rvgen table -n 1e4 a=normal b=exp y='= a*a + b' | rvgen summary --explain y",
        "rvgen sample lognormal -n 1e5 | rvgen summary --shortest 95% --tail-mean 99%",
    ],
)
@quantiles_option("0.05,0.25,0.5,0.75,0.95")
@_level_option("--shortest", "Show the shortest interval that holds this share of the values.")
@_level_option(
    "--tail-mean",
    "Show the mean of the values above this level; or below it, if it is under 50%. A value on the"
    " edge counts in part: at 75%, the tail of ten values is two and a half.",
)
@columns_option("all")
@click.option(
    "--by",
    metavar="C",
    multiple=True,
    help="Give the figures for each value of this column. Repeat it for more. There may be up to"
    " 100,000 groups.",
)
@click.option(
    "--explain",
    metavar="C",
    multiple=True,
    callback=_once,
    help="Show the share of this column's variance that each of the others explains alone.",
)
@click.option(
    "--memory",
    type=options.Parsed("SIZE", parse_size),
    default="256M",
    help="Room for the values of all columns, at 8 bytes each.  [default: 256M]",
)
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV: a row for each group and column.")
@click.option(
    "--raw-labels",
    is_flag=True,
    help="With --csv, put no apostrophe before text that a spreadsheet would run.",
)
@report_options
@input_options
@options.quiet_option
def command(
    quantiles: list[float] | None,
    shortest: float | None,
    tail_mean: float | None,
    columns: tuple[str, ...],
    by: tuple[str, ...],
    explain: str | None,
    memory: int,
    as_csv: bool,
    raw_labels: bool,
    as_json: bool,
    output: str | None,
    source: DataFile,
) -> None:
    """Show each column's count, mean, spread and quantiles.

    FILE, or standard input, may be of any length. The mean comes with its standard error, and with
    a 95% interval that allows for dependent rows, skew and rare events, or else the reason for
    none. Labels get their shares, and dates and times in ISO 8601 are summarised as numbers are.

    Quantiles follow the default rule of NumPy and R. They are exact while the values fit in
    --memory; beyond that, the report says how far off they can be.
    """
    if as_csv and as_json:
        raise ParameterError("give --csv or --json, not both")
    if raw_labels and not as_csv:
        raise ParameterError("--raw-labels is for --csv")

    from rvgen.analysis.summaries import as_summary_levels, summarise

    levels = as_summary_levels(quantiles, shortest, tail_mean)._replace(has_interval=not as_csv)
    # In a pipeline, the program that writes has the terminal's last line for its own bar.
    shown = no_progress if source.path == "-" else progress(os.devnull)
    found = summarise(source, levels, columns, by, explain, memory, shown)
    if as_csv:
        from rvgen.commands.reports.summary_csv import summary_csv
        from rvgen.output.sink import open_sink

        with open_sink(output) as write:
            write(summary_csv(found, raw_labels, are_named=bool(columns)))
    else:
        from rvgen.commands.reports.console import show
        from rvgen.commands.reports.summary import summary_report

        show(found, summary_report, as_json, output)
