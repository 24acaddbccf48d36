"""`rvgen fit`."""

import math
from itertools import chain, pairwise

import click

from rvgen.commands import options
from rvgen.commands.input import input_options, report_options, rounding_option
from rvgen.commands.pages import Page
from rvgen.errors import ParameterError, shown, warn
from rvgen.formula.numbers import parse_real
from rvgen.input.data_file import DataFile


def _percentile(text: str) -> tuple[float, float]:
    percent, equals, value = text.partition("=")
    if not equals:
        raise ParameterError(f"{shown(text)} must be a percent and a value, such as 90=20")
    return parse_real(percent.strip().removesuffix("%")), parse_real(value)


def _joined(lists: tuple[list[tuple[float, float]], ...]) -> list[tuple[float, float]]:
    """Lists add up, unless they cannot all be met. Then the last overrides the others."""
    pairs = list(chain.from_iterable(lists))
    steps = pairwise([(0, -math.inf), *sorted(pairs), (100, math.inf)])
    if len(lists) < 2 or all(low[0] < high[0] and low[1] < high[1] for low, high in steps):
        return pairs
    warn("the lists of --percentiles repeat or contradict each other, so only the last counts")
    return lists[-1]


def _family_names() -> list[str]:
    from rvgen.analysis.candidates import BY_LIKELIHOOD, BY_PERCENTILES

    return ["all", *BY_LIKELIHOOD | BY_PERCENTILES]


@click.command(
    "fit",
    cls=Page,
    sections={
        "Families": [
            (
                "continuous",
                "normal, logistic, laplace, cauchy, t, gumbel, uniform, exp, gamma, weibull,"
                " lognormal, pareto, beta",
            ),
            ("counts", "poisson, negative-binomial, binomial, geometric, bernoulli, integer"),
            ("rarer", "frechet, wald, rayleigh, loguniform, chi-square, zipf, logarithmic"),
            ("--percentiles", "triangular and pert too, but no counts"),
        ]
    },
    examples=[
        "rvgen sample gamma --shape 3 -n 1000 --seed 1 -o waits.csv",
        "rvgen fit waits.csv",
        "rvgen sample $(rvgen fit --best waits.csv) -n 5",
        "printf 'years,parts\\n1,41\\n3,32\\n5,17\\n7,9\\n' | rvgen fit --weight-column parts",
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
    multiple=True,
    help="Read no file, but meet these: P percent of the values lie below X.",
)
@click.option("--column", metavar="C", help="The column to fit: a name, or a number from 1.")
@click.option(
    "--weight-column", metavar="C", help="The column that says how often each value occurred."
)
@rounding_option
@report_options
@input_options
@options.quiet_option
def command(
    family: tuple[str, ...],
    best: bool,
    percentiles: tuple[list[tuple[float, float]], ...],
    column: str | None,
    weight_column: str | None,
    rounding: str | None,
    as_json: bool,
    output: str | None,
    source: DataFile,
) -> None:
    """Find the distribution that best fits some values.

    FILE, or standard input, may hold up to 50,000,000 values. Each family is fitted by maximum
    likelihood, and they are ranked by AIC. A rounded value counts as its whole interval. If even
    the best fits badly, rvgen says so.

    Small counts get the families of counts, other whole numbers the continuous ones too, and other
    values only those. Any other family is listed only where it beats them all by 10 in AIC.
    """
    pairs = _joined(percentiles)
    if pairs and (source.path != "-" or column):
        raise ParameterError("--percentiles takes no file and no --column")
    if len(dict(pairs)) < len(pairs):
        raise ParameterError("--percentiles gives one percent twice")
    if percentiles:
        reason = "with --percentiles, which reads no file"
        source.dialect.warn_of_idle(reason)
        options.warn_if_typed("format", reason)
        options.warn_if_typed("dtype", reason)
    from rvgen.analysis.fitting import fit
    from rvgen.commands.reports.console import show, show_json, show_lines
    from rvgen.commands.reports.ranking import ranking_report

    ranking = fit(
        None if pairs else source,
        family or None,
        column=column,
        percentiles=dict(pairs) or None,
        rounding=rounding,
        weight_column=weight_column,
    )
    if not (as_json or best or pairs):
        show(ranking, ranking_report, as_json, output)
        return
    fits = [ranking.best] if best else [ranking.best, *ranking.fits[1:]]
    for name, reason in ranking.skipped.items() if family else ():
        warn(f"cannot fit {name}: {reason}")
    if as_json:
        show_json(ranking.as_dict() | {"fits": [each.as_dict() for each in fits]}, output)
        return
    for note in ranking.cautions if best else ranking.notes:
        warn(note)
    show_lines([each.spec for each in fits], output)
