"""`rvgen describe`."""

import click

from rvgen.commands import options
from rvgen.commands.input import list_option, quantiles_option, report_options
from rvgen.commands.per_distribution import MakeDistribution, PerDistribution, method_option
from rvgen.distributions.reading_files import reads_a_file, warn_of_no_file
from rvgen.input.dialect import Dialect


@click.command(
    "describe",
    cls=PerDistribution,
    examples=[
        "rvgen describe lognormal --db --sigma 8",
        "rvgen describe poisson --mean 5 --max 8 --method table",
        "rvgen describe normal --min 10 --max 11 --json",
        "rvgen describe gamma --shape 2 --quantiles 0.9,0.995 --at 2,3",
    ],
)
@quantiles_option("nine, from 0.001 to 0.999")
@list_option(
    "--at",
    options.list_of("X", str),
    "Show P(X <= x), and the density or P(X = x), at these values.",
)
@method_option
@report_options
@options.dialect_options
@options.input_verbose_option
@options.quiet_option
def command(
    make_distribution: MakeDistribution,
    quantiles: list[float] | None,
    at: list[str] | None,
    method: str,
    as_json: bool,
    output: str | None,
    dialect: Dialect,
) -> None:
    """Show a distribution's definition, moments, quantiles and methods.

    The distribution and its parameters are given as to `rvgen sample`, --min and --max too. A
    small discrete distribution also gets its probabilities, and with --method table, the slots
    that each value gets. Vectors are described coordinate by coordinate.
    """
    distribution = make_distribution(dialect)
    if not reads_a_file(distribution):
        warn_of_no_file(dialect)

    from rvgen.analysis.description import Description
    from rvgen.commands.reports.console import show
    from rvgen.commands.reports.description import description_report

    show(Description(distribution, method, quantiles, at), description_report, as_json, output)
