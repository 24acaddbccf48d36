"""The report of `summary`."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice

from rich.cells import cell_len
from rich.console import RenderableType
from rich.text import Text

from rvgen.analysis.column_summary import ColumnSummary, SummaryLevels
from rvgen.analysis.summaries import Summary
from rvgen.commands.reports.console import Parts, Screen
from rvgen.commands.reports.explanation import bars, cautions
from rvgen.commands.reports.summary_cells import Cell, cells_of
from rvgen.commands.reports.summary_groups import group_tables, spell_group_value
from rvgen.commands.reports.summary_notes import notes
from rvgen.errors import counted

MAX_COLUMNS = 100
MAX_LABELS = 12
MAX_EXPLAINED_GROUPS = 100
# A longer name is folded.
_WIDEST_NAME = 24


def summary_report(summary: Summary, screen: Screen) -> Parts:
    sections = [list(section) for section in _sections(summary, screen)]
    yield from [part for section in sections if section for part in ("", *section)][1:]


def _sections(summary: Summary, screen: Screen) -> Iterator[Iterable[RenderableType]]:
    """With --explain, only the outcome has its figures shown."""
    groups = summary.groups or [summary]
    explanation = groups[0].explanation
    all_places = list(range(len(groups[0].columns)))
    if explanation:
        all_places = [at for at in all_places if groups[0].columns[at].name == explanation.outcome]
    places = all_places[:MAX_COLUMNS]
    shown = [group.columns[place] for place in places for group in groups]
    ordered = [each for each in shown if each.kind != "label"]
    if summary.groups:
        yield from group_tables(summary, places, screen)
        yield notes(ordered, summary.levels, screen, len(groups))
    else:
        yield from ([table] for table in _side_by_side(ordered, summary.levels, screen))
        yield notes(ordered, summary.levels, screen)
        yield from (_labels(each, screen) for each in shown if each.kind == "label")
    if more := len(all_places) - len(places):
        yield [f"And {counted(more, 'more column')}, which --json, --csv or --column shows."]
    if explanation:
        yield from _explanations(groups, sum(each.n for each in shown), screen)


def _explanations(
    groups: list[Summary], values: int, screen: Screen
) -> Iterator[Iterable[RenderableType]]:
    explanations = [group.explanation for group in groups if group.explanation]
    for group, explanation in zip(groups[:MAX_EXPLAINED_GROUPS], explanations, strict=False):
        conditions = (
            f"{screen.safe(name)} is {spell_group_value(value, screen)}"
            for name, value in group.by.items()
        )
        yield bars(explanation, screen, " and ".join(conditions))
    if (more := len(groups) - MAX_EXPLAINED_GROUPS) > 0:
        yield [f"And {counted(more, 'more group')}, which --json or --csv shows."]
    yield cautions(explanations, values, screen)


def _side_by_side(columns: list[ColumnSummary], levels: SummaryLevels, screen: Screen) -> Parts:
    """As many columns to a table as fit the width."""
    cells = [_ranges_in_two(cells_of(column, levels)) for column in columns]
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


def _ranges_in_two(cells: dict[str, Cell]) -> dict[str, str]:
    """A row for each end keeps the columns narrow."""
    rows = {}
    for heading, cell in cells.items():
        if isinstance(cell, str):
            rows[heading] = cell
        else:
            rows[f"{heading} from"], rows[f"{heading} to"] = cell
    return rows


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
