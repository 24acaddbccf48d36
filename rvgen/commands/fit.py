"""`rvgen fit`."""

import click

from rvgen.commands import options
from rvgen.commands.input import input_options, report_options
from rvgen.commands.pages import Page
from rvgen.errors import ParameterError, shown, warn
from rvgen.formula.numbers import parse_real
from rvgen.input.data_file import DataFile


def _percentile(text: str) -> tuple[float, float]:
    percent, equals, value = text.partition("=")
    if not equals:
        raise ParameterError(f"{shown(text)} must be a percent and a value, such as 90=20")
    return parse_real(percent.strip().removesuffix("%")), parse_real(value)


def _family_names() -> list[str]:
    from rvgen.analysis.estimators import BY_LIKELIHOOD, BY_PERCENTILES

    return ["all", *BY_LIKELIHOOD | BY_PERCENTILES]


@click.command(
    "fit",
    cls=Page,
    sections={
        "Families": [
            (
                "continuous",
                "normal, logistic, laplace, cauchy, gumbel, uniform, exp, gamma, weibull,"
                " lognormal, pareto, beta",
            ),
            ("counts", "poisson, negative-binomial, binomial, geometric, bernoulli, integer"),
            ("rarer", "frechet, wald, rayleigh, loguniform, chi-square, t, zipf, logarithmic"),
            ("--percentiles", "triangular and pert too, but no counts"),
        ]
    },
    examples=[
        "rvgen sample gamma --shape 3 -n 1000 --seed 1 -o waits.csv",
        "rvgen fit waits.csv",
        "rvgen sample $(rvgen fit --best waits.csv) -n 5",
        "rvgen fit --family lognormal --percentiles 10=5,90=20",
    ],
)
@click.option(
    "--family",
    type=options.Parsed("A,...", str, _family_names),
    multiple=True,
    help="The families to fit, or all.  [default: the usual ones]",
)
@click.option("--best", is_flag=True, help="Print only the best, as `rvgen sample` takes it.")
@click.option(
    "--percentiles",
    type=options.list_of("P=X", _percentile),
    help="Read no file, but meet these: P percent of the values lie below X.",
)
@click.option("--column", metavar="C", help="The column to fit: a name, or a number from 1.")
@report_options
@input_options
@options.quiet_option
def command(
    family: tuple[str, ...],
    best: bool,
    percentiles: list[tuple[float, float]] | None,
    column: str | None,
    as_json: bool,
    output: str | None,
    source: DataFile,
) -> None:
    """Find the distribution that best fits some values.

    FILE, or standard input, may hold up to 50,000,000 values. Each family is fitted by maximum
    likelihood, and they are ranked by AIC. If even the best fits badly, rvgen says so.

    Counts get the families of counts, and other values the continuous ones. Any other family is
    listed only where it beats them all by 10 in AIC.
    """
    if percentiles and (source.path != "-" or column):
        raise ParameterError("--percentiles takes no file and no --column")
    if percentiles and len(dict(percentiles)) < len(percentiles):
        raise ParameterError("--percentiles gives one percent twice")
    from rvgen.analysis.fitting import fit
    from rvgen.commands.reports.console import show, show_json, show_lines
    from rvgen.commands.reports.ranking import ranking_report

    names = ",".join(family) if family else None
    if percentiles:
        ranking = fit(None, names, percentiles=dict(percentiles))
    else:
        ranking = fit(source, names, column=column)
    if not (as_json or best or percentiles):
        show(ranking, ranking_report, as_json, output)
        return
    fits = [ranking.best] if best else [ranking.best, *ranking.fits[1:]]
    for name, reason in ranking.skipped.items() if family else ():
        warn(f"cannot fit {name}: {reason}")
    if as_json:
        show_json(ranking.as_dict() | {"fits": [each.as_dict() for each in fits]}, output)
        return
    for note in () if best else ranking.notes:
        warn(note)
    show_lines([each.spec for each in fits], output)
