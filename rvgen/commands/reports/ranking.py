"""The report of `fit`."""

from rich.text import Text

from rvgen.analysis.fitting import Fit, Ranking
from rvgen.columns import USUAL_NAME
from rvgen.commands.reports.console import Parts, Screen, Unbroken
from rvgen.errors import counted

# The space that a table leaves between its columns.
_GAP = 2


def ranking_report(ranking: Ranking, screen: Screen) -> Parts:
    name = "" if ranking.name in ("", USUAL_NAME) else f"{screen.safe(ranking.name)}: "
    yield Text(f"{name}{counted(ranking.size or 0, 'value')}, the best fit first\n", "bold")
    yield from _table(ranking.fits, screen)
    best = ranking.fits[0]
    errors = [f"{key} {x:#.2g}" for key, x in (best.standard_errors or {}).items() if x]
    yield ""
    if errors:
        yield f"Standard errors of the {best.distribution.name}: {', '.join(errors)}."
    yield "A fit within 2 in AIC is as good. KS D is the Kolmogorov-Smirnov distance."
    if charged := [
        each.distribution.name for each in ranking.fits if each.adjusted_aic != each.aic
    ]:
        yield f"Delta AIC also charges for the fitted ends of {', '.join(charged)}."
    if any(_lag(each, best) < -0.05 for each in ranking.fits):
        yield "A plainer family comes first unless another leads it clearly."
    by_reason: dict[str, list[str]] = {}
    for family, reason in ranking.skipped.items():
        by_reason.setdefault(reason, []).append(family)
    for reason, families in by_reason.items():
        why = reason.replace("it needs", "each needs") if families[1:] else reason
        yield Text(f"Not {', '.join(families)}: {why}.", "dim")
    yield from ranking.notes
    if ranking.fault:
        yield Text.assemble(("Warning", "bold red"), f": {ranking.fault}.")


def _lag(found: Fit, best: Fit) -> float:
    return (found.adjusted_aic or 0) - (best.adjusted_aic or 0)


def _figure(x: float | None) -> str:
    return f"{x or 0:z,.1f}" if abs(x or 0) < 1e9 else f"{x:.4g}"


def _table(fits: list[Fit], screen: Screen) -> Parts:
    """A spec is there to be copied, so columns make way for it, from the left."""
    specs = [each.spec for each in fits]
    columns = {
        "Log-likelihood": [_figure(each.log_likelihood) for each in fits],
        "AIC": [_figure(each.aic) for each in fits],
        "Delta AIC": [_figure(_lag(each, fits[0])) for each in fits],
        "KS D": [f"{each.distance:.4f}" for each in fits],
    }
    room = screen.width - max(map(len, ["Distribution", *specs]))
    widths = {
        heading: _GAP + max(map(len, [heading, *cells])) for heading, cells in columns.items()
    }
    for heading in "Log-likelihood", "AIC":
        if sum(widths.values()) > room:
            del columns[heading], widths[heading]
    if sum(widths.values()) <= room:
        table = screen.table("Distribution", *columns, right=range(1, 5))
        for row in zip(specs, *columns.values(), strict=True):
            table.add_row(*row)
        yield table
        return
    for spec, lag, gap in zip(specs, *columns.values(), strict=True):
        yield Unbroken(spec)
        yield f"    Delta AIC {lag}, KS D {gap}"
