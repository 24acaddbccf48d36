"""`summary --csv`: a row for each group and column."""

from collections import Counter
from typing import Any

from rvgen.analysis.column_summary import ColumnSummary, SummaryLevels, keys_among
from rvgen.analysis.mean_interval import Basis
from rvgen.analysis.summaries import Summary
from rvgen.errors import shown, warn
from rvgen.input.origin import listed
from rvgen.output.quoting import CsvQuoter
from rvgen.output.syntax import CsvQuoting

# The share of the groups that must be in doubt for a warning. A few always are, by chance.
_DOUBTED = 0.1


def summary_csv(summary: Summary, raw_labels: bool, are_named: bool) -> bytes:
    """A figure that does not exist is an empty cell. The columns `are_named` by --column."""
    rows = []
    for group in summary.groups or [summary]:
        drivers = {driver.name: driver for driver in group.explained}
        for column in group.columns:
            figures = _figures(column, summary.levels)
            if group.explanation:
                driver = drivers.get(column.name)
                figures["share"] = driver and driver.share
                figures["rank_correlation"] = driver and driver.rank_correlation
            rows.append((group.by, figures))
    by, figures = rows[0]
    names = [*_distinct_names(list(by), list(figures)), *figures]
    quoter = CsvQuoter(CsvQuoting(","), not raw_labels, len(names))

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return quoter.field(value, quoter.guards_formulas, has_nulls=True)
        return "" if value is None else repr(value)

    lines = [",".join(quoter.names(names))]
    lines += [",".join(map(cell, [*by.values(), *figures.values()])) for by, figures in rows]
    quoter.give_warnings()
    _warn_of_what_is_left_out(summary, are_named)
    return "".join(f"{line}\n" for line in lines).encode(errors="surrogateescape")


def _warn_of_what_is_left_out(summary: Summary, are_named: bool) -> None:
    """The table has no place for the notes of the report, or for the shares of labels."""
    groups = summary.groups or [summary]
    columns = [each for group in groups for each in group.columns]
    if error := max(each.quantile_error for each in columns):
        warn(f"the values outgrew --memory, so a quantile's level may be off by about {error:.2g}")
    keys = keys_among(columns)
    doubted = Counter(
        each.name
        for each in columns
        if each.name not in keys and (each.is_dependent or each.interval_basis is Basis.HEAVY_TAIL)
    )
    if names := [name for name, count in doubted.items() if count >= _DOUBTED * len(groups)]:
        warn(
            f"standard_error does not hold for {listed(map(shown, names))}, whose rows depend on"
            " each other or whose tail is heavy; the report and --json have an interval, or say why"
            " there is none"
        )
    labels = [each.name for each in groups[0].columns if each.kind == "label"]
    if labels and (are_named or len(labels) == len(groups[0].columns)):
        warn(
            f"--csv has only the count of the labels in {listed(map(shown, labels))}; --json has"
            " their shares, and --by gives each label a row"
        )


def _figures(column: ColumnSummary, levels: SummaryLevels) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "column": column.name,
        "n": column.n,
        "mean": column.mean,
        "standard_error": column.standard_error,
        "sd": column.sd,
        "min": column.min,
        "max": column.max,
    }
    for level in levels.quantiles:
        figures[str(level)] = column.quantiles.get(level)
    if levels.shortest is not None:
        figures["shortest_low"], figures["shortest_high"] = column.shortest or (None, None)
    if levels.tail_mean is not None:
        figures["tail_mean"] = column.tail_mean
    return figures


def _distinct_names(by: list[str], figures: list[str]) -> list[str]:
    """A column of --by gives way to a figure of its name, as when a summary is summarised."""
    names: list[str] = []
    for name in by:
        new = name
        while new in figures or new in names or (new != name and new in by):
            new = f"by_{new}"
        if new != name:
            warn(f"--csv has its own column {shown(name)}, so that of --by is named {shown(new)}")
        names.append(new)
    return names
