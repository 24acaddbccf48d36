"""`rvgen test`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from rvgen.commands import options
from rvgen.commands.input import input_options, report_options, rounding_option
from rvgen.commands.per_distribution import MakeDistribution, PerDistribution
from rvgen.distributions import spec
from rvgen.distributions.parameters import declared, flag_for
from rvgen.errors import ParameterError
from rvgen.input.data_file import DataFile

if TYPE_CHECKING:
    from rvgen.distributions.base import Distribution


@click.command(
    "test",
    cls=PerDistribution,
    families=("continuous", "integers", "dates", "supplied"),
    sections={
        "Exit status": [("0", "The values pass."), ("1", "They fail."), ("2", "An error.")],
    },
    examples=[
        "rvgen sample normal --sd 2 -n 1e5 --seed 1 | rvgen test normal --sd 2",
        "rvgen sample poisson --mean 5 -n 1e4 --seed 1 -f npy | rvgen test poisson --mean 5 --json",
        "rvgen sample exp -n 50 --seed 1 --decimals 0 | rvgen test exp --rounding 1",
    ],
)
@input_options
@click.option("--column", metavar="C", help="The column to test: a name, or a number from 1.")
@click.option("--all-columns", is_flag=True, help="Test all the columns as one, row by row.")
@click.option(
    "--alpha",
    type=options.REAL,
    default=0.001,
    help="The chance that good values fail, over all the tests together.  [default: 0.001]",
)
@rounding_option
@report_options
@options.quiet_option
def command(
    make_distribution: MakeDistribution,
    source: DataFile,
    column: str | None,
    all_columns: bool,
    alpha: float,
    rounding: str | None,
    as_json: bool,
    output: str | None,
) -> None:
    """Test whether values are independent draws from a distribution.

    FILE, or standard input, may come from any program, and hold up to 50,000,000 values. The
    distribution and its parameters are given as to `rvgen sample`. A parameter that is left out has
    its default, and none is estimated from the values: `rvgen fit` does that.

    Fit is tested by Kolmogorov-Smirnov, Anderson-Darling, chi-square and counts far out in each
    tail. A value outside the support fails by itself. Independence is tested by autocorrelation,
    runs, and serial tests in two and three dimensions. Rounding is detected and allowed for.
    """
    distribution = make_distribution(source.dialect)

    from rvgen.analysis.verdict import test
    from rvgen.commands.reports.console import show
    from rvgen.commands.reports.verdict import verdict_report

    verdict = test(
        source, distribution, alpha=alpha, column=column, all_columns=all_columns, rounding=rounding
    )
    misfits = any(map(verdict.fails, [verdict.support, *verdict.fit]))
    if misfits and (assumed := " ".join(_defaults(distribution))):
        verdict.notes.append(
            f"Assumed, by default: {assumed}. `rvgen fit` estimates parameters from the values."
        )
    show(verdict, verdict_report, as_json, output)
    click.get_current_context().exit(0 if verdict.passed else 1)


def _defaults(distribution: "Distribution") -> Iterator[str]:
    """The parameters that were left out, with the numbers that stand in for them."""
    for field, parameter in declared(distribution):
        name = field.name
        value = parameter.implied if field.default is None else field.default
        is_number = parameter.parse is not None and isinstance(value, int | float)
        if not is_number or name == "table_size" or options.is_typed(spec.PREFIX + name):
            continue
        if getattr(distribution, name) in (None, value):
            # It is refused where another took its place, as --variance does that of --sd.
            with suppress(ParameterError):
                replace(distribution, **{name: value})
                yield f"{flag_for(name)} {parameter.spell(value)}"
