"""The report of `summary`."""

import math
from collections.abc import Iterator
from itertools import islice

from rich.cells import cell_len
from rich.text import Text

from rvgen.analysis.summaries import ColumnSummary, Summary
from rvgen.commands.reports.console import Parts, Screen, percent
from rvgen.errors import counted
from rvgen.input.origin import listed

MAX_COLUMNS = 100
MAX_LABELS = 12
# A longer name is folded.
_WIDEST_NAME = 24
_DIGITS = 6
_SPANS = ((" days", 86400), (" h", 3600), (" min", 60))


def summary_report(summary: Summary, screen: Screen) -> Parts:
    shown = summary.columns[:MAX_COLUMNS]
    ordered = [each for each in shown if each.kind != "label"]
    sections = [[table] for table in _side_by_side(ordered, screen)]
    sections.append([*_notes(ordered, screen)])
    sections += [list(_labels(each, screen)) for each in shown if each.kind == "label"]
    if more := len(summary.columns) - len(shown):
        sections.append([f"And {counted(more, 'more column')}, which --json or --column shows."])
    yield from [part for section in sections if section for part in ("", *section)][1:]


def _cells(column: ColumnSummary) -> dict[str, str]:
    digits = _DIGITS
    if isinstance(column.mean, float) and column.mean and column.standard_error:
        # Enough to reach the second digit of the standard error.
        reach = math.log10(abs(column.mean)) - math.log10(column.standard_error)
        digits = min(max(digits, math.ceil(reach) + 2), 17)
    unit = {"number": "", "date": " days"}.get(column.kind, " s")
    return {
        "Count": f"{column.n:,}",
        "Missing": f"{column.missing:,}",
        "Mean": _spell(column.mean, digits),
        "Standard error": _spread(column.standard_error, 3, unit, column.n),
        "SD": _spread(column.sd, _DIGITS, unit, column.n),
        "Min": _spell(column.min, digits, True),
        **{percent(level): _spell(x, digits, True) for level, x in column.quantiles.items()},
        "Max": _spell(column.max, digits, True),
    }


def _spell(value: float | str | None, digits: int, keep_whole: bool = False) -> str:
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    # Millions read better in full than with an exponent.
    if 10**digits <= abs(value) < (2**53 if keep_whole and value.is_integer() else 1e10):
        return f"{value:.0f}"
    return f"{value:z.{digits}g}"


def _spread(value: float | None, digits: int, unit: str, size: int) -> str:
    if value is None:
        return "too large" if size > 1 else "-"
    if unit == " s":
        unit, seconds = next((each for each in _SPANS if value >= 2 * each[1]), (unit, 1))
        value /= seconds
    return _spell(value, digits) + unit


def _side_by_side(columns: list[ColumnSummary], screen: Screen) -> Parts:
    """As many columns to a table as fit the width."""
    cells = list(map(_cells, columns))
    rows = [
        row for row in (cells or [{}])[0] if row != "Missing" or any(c.missing for c in columns)
    ]
    groups: list[list[tuple[str, dict[str, str]]]] = []
    room = 0
    for column, each in zip(columns, cells, strict=True):
        name = screen.safe(column.name)
        width = 2 + max(min(cell_len(name), _WIDEST_NAME), *map(len, each.values()))
        if width > room:
            groups.append([])
            room = screen.width - max(map(len, rows))
        groups[-1].append((name, each))
        room -= width
    for group in groups:
        table = screen.table("", *(name for name, _ in group), right=range(1, len(group) + 1))
        for drawn, (_, each) in zip(table.columns[1:], group, strict=True):
            drawn.max_width = max(_WIDEST_NAME, *map(len, each.values()))
        for row in rows:
            table.add_row(row, *(each[row] for _, each in group))
        yield table


def _counts_of_labels(column: ColumnSummary) -> str:
    if column.distinct == column.n > 1:
        distinct = "all"
    elif column.share_error:
        distinct = f"at least {column.distinct:,}"
    else:
        distinct = f"{column.distinct:,}"
    counts = f"{counted(column.n, 'label')}, {distinct} different"
    return f"{counts}, {column.missing:,} missing" if column.missing else counts


def _labels(column: ColumnSummary, screen: Screen) -> Parts:
    yield Text(f"{screen.safe(column.name)}: {_counts_of_labels(column)}", "bold")
    if column.distinct == column.n > MAX_LABELS:
        return
    common = {
        t: share
        for t, share in islice(column.shares.items(), MAX_LABELS)
        if share > column.share_error
    }
    if not common:
        yield f"None has a share above {200 * column.share_error:.2g}%."
        return
    table = screen.table("Label", "Count", "Share", right=(1, 2))
    rows = [(screen.safe(text), share) for text, share in common.items()]
    if column.distinct != len(common):
        rows.append(("(others)", 1 - math.fsum(common.values())))
    for label, share in rows:
        label = label if len(label) <= 200 else label[:197] + "..."
        table.add_row(
            label, f"{round(share * column.n):,}", f"{share:.2%}" if share >= 1e-4 else "<0.01%"
        )
    yield table
    if column.share_error:
        short = round(column.share_error * column.n)
        yield f"The labels outgrew --memory, so each count may be up to {short:,} too low."


def _notes(columns: list[ColumnSummary], screen: Screen) -> Iterator[str]:
    def names(chosen: list[ColumnSummary]) -> str:
        return listed(screen.safe(each.name) for each in chosen)

    if rough := [each for each in columns if each.quantile_error]:
        error = 100 * max(each.quantile_error for each in rough)
        step = 10.0 ** (math.floor(math.log10(error)) - 1)
        yield (
            f"The values outgrew --memory, so the quantiles of {names(rough)} are not exact: each"
            f" level may be off by up to {math.ceil(error / step) * step:.2g} percentage points."
            " --json gives bounds on their values."
        )
    if dependent := [each for each in columns if each.is_dependent]:
        yield (
            f"In {names(dependent)}, each value depends on the one before. The standard error"
            " holds only for independent values."
        )
