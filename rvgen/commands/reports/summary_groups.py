"""The tables of `summary --by`, with a row for each group.

They are laid out here, since rich would take seconds over a thousand groups.
"""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from rvgen.analysis.column_summary import ColumnSummary, SummaryLevels
from rvgen.analysis.groups import GroupValue
from rvgen.analysis.summaries import Summary
from rvgen.commands.reports.console import Parts, Screen
from rvgen.commands.reports.summary_cells import Cell, cells_of

# A row has many figures, so each has fewer digits than in a column.
_DIGITS = 4
_LONGEST_LABEL = 60


def spell_group_value(value: GroupValue, screen: Screen) -> str:
    if value is None:
        return "(missing)"
    return _shortened(screen.safe(value)) if isinstance(value, str) else repr(value)


def _shortened(text: str) -> str:
    if cell_len(text) <= _LONGEST_LABEL:
        return text
    return set_cell_size(text, _LONGEST_LABEL - 3) + "..."


def group_tables(summary: Summary, places: Sequence[int], screen: Screen) -> Iterator[Parts]:
    """A section for the column at each of these places."""
    groups = summary.groups
    keys = [
        _aligned(
            [screen.safe(name), *(spell_group_value(each.by[name], screen) for each in groups)]
        )
        for name in groups[0].by
    ]
    margin = ["  ".join(row) for row in zip(*keys, strict=True)]
    for place in places:
        yield _section([each.columns[place] for each in groups], margin, summary.levels, screen)


def _section(
    columns: list[ColumnSummary], margin: list[str], levels: SummaryLevels, screen: Screen
) -> Parts:
    """Figures that do not fit the width go on in another table."""
    yield Text(screen.safe(columns[0].name), "bold")
    if columns[0].kind == "label":
        rows = [_cells_of_labels(column, screen) for column in columns]
    else:
        rows = [cells_of(column, levels, _DIGITS) for column in columns]
    tables: list[list[list[str]]] = []
    room = 0
    for heading in rows[0]:
        if heading == "Missing" and not any(column.missing for column in columns):
            continue
        cells = _aligned([heading, *(_in_one(row[heading]) for row in rows)], right=True)
        width = 2 + cell_len(cells[0])
        if width > room:
            tables.append([margin])
            room = screen.width - cell_len(margin[0])
        tables[-1].append(cells)
        room -= width
    lines: list[str] = []
    for table in tables:
        head, *body = ("  ".join(row) for row in zip(*table, strict=True))
        lines += ["", head, ("─" if screen.unicode else "-") * cell_len(head), *body]
    yield screen.lines(lines[1:])
    if any(column.share_error for column in columns):
        yield "The labels outgrew --memory, so the shares and the numbers of labels may be too low."


def _in_one(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return "-" if cell[0] == "-" else " to ".join(cell)


def _cells_of_labels(column: ColumnSummary, screen: Screen) -> dict[str, Cell]:
    label, share = next(iter(column.shares.items()), ("-", None))
    return {
        "Count": f"{column.n:,}",
        "Missing": f"{column.missing:,}",
        "Different": f"{column.distinct:,}",
        "Commonest": _shortened(screen.safe(label)),
        "Share": "-" if share is None else f"{share:.2%}",
    }


def _aligned(cells: list[str], right: bool = False) -> list[str]:
    widths = list(map(len if "".join(cells).isascii() else cell_len, cells))
    widest = max(widths)
    pairs = zip(cells, widths, strict=True)
    if right:
        return [" " * (widest - width) + cell for cell, width in pairs]
    return [cell + " " * (widest - width) for cell, width in pairs]
