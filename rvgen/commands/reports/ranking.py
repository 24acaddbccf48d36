"""The report of `fit`."""

from rich.text import Text

from rvgen.analysis.fitting import Ranking
from rvgen.columns import USUAL_NAME
from rvgen.commands.reports.console import Parts, Screen
from rvgen.errors import counted

# A narrower terminal does without the log-likelihood.
_WIDE = 100


def ranking_report(ranking: Ranking, screen: Screen) -> Parts:
    name = "" if ranking.name in ("", USUAL_NAME) else f"{screen.safe(ranking.name)}: "
    yield Text(f"{name}{counted(ranking.size or 0, 'value')}, the best fit first\n", "bold")
    likelihood = ["Log-likelihood"] if screen.width >= _WIDE else []
    headings = ["Distribution", *likelihood, "AIC", "Delta AIC", "KS D"]
    table, least = screen.table(*headings, right=range(1, 5)), ranking.fits[0].aic or 0
    for each in ranking.fits:
        figures = [each.log_likelihood or 0, each.aic or 0, (each.aic or 0) - least]
        cells = [f"{x:z,.1f}" if abs(x) < 1e9 else f"{x:.4g}" for x in figures[5 - len(headings) :]]
        table.add_row(each.spec, *cells, f"{each.distance:.4f}")
    yield table
    yield "\nA fit within 2 in AIC is as good. KS D is the Kolmogorov-Smirnov distance."
    by_reason: dict[str, list[str]] = {}
    for family, reason in ranking.skipped.items():
        by_reason.setdefault(reason, []).append(family)
    for reason, families in by_reason.items():
        why = reason.replace("it needs", "each needs") if families[1:] else reason
        yield Text(f"Not {', '.join(families)}: {why}.", "dim")
    yield from ranking.notes
    if ranking.fault:
        yield Text.assemble(("Warning", "bold red"), f": {ranking.fault}.")
