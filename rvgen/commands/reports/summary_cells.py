"""A column's figures as the report of `summary` spells them."""

import math
from typing import TypeAlias

from rvgen.analysis.column_summary import ColumnSummary, SummaryLevels
from rvgen.commands.reports.console import percent

_DIGITS = 6
_SPANS = ((" days", 86400), (" h", 3600), (" min", 60))

# A figure, or the two ends of a range.
Cell: TypeAlias = str | tuple[str, str]


def cells_of(
    column: ColumnSummary, levels: SummaryLevels, digits: int = _DIGITS
) -> dict[str, Cell]:
    """By their headings, with at least so many digits."""
    spread_digits = digits
    if isinstance(column.mean, float) and column.mean and column.standard_error:
        # Enough to reach the second digit of the standard error.
        reach = math.log10(abs(column.mean)) - math.log10(column.standard_error)
        digits = min(max(digits, math.ceil(reach) + 2), 17)
    unit = {"number": "", "date": " days"}.get(column.kind, " s")
    cells: dict[str, Cell] = {
        "Count": f"{column.n:,}",
        "Missing": f"{column.missing:,}",
        "Mean": _spell(column.mean, digits),
        "Standard error": _spread(column.standard_error, 3, unit, column.n),
        "95% interval": _interval(column.mean_interval),
        "SD": _spread(column.sd, spread_digits, unit, column.n),
        "Min": _spell(column.min, digits, True),
        **{percent(level): _spell(x, digits, True) for level, x in column.quantiles.items()},
        "Max": _spell(column.max, digits, True),
    }
    if levels.shortest is not None:
        low, high = (_spell(end, digits, True) for end in column.shortest or (None, None))
        cells[f"Shortest {percent(levels.shortest)}"] = low, high
    if levels.tail_mean is not None:
        side = "above" if levels.is_upper_tail else "below"
        cells[f"Mean {side} {percent(levels.tail_mean)}"] = _spell(column.tail_mean, digits)
    return cells


def _interval(ends: tuple[float, float] | tuple[str, str] | None) -> tuple[str, str]:
    """Both ends reach the second digit of its width, or the third."""
    if ends is None:
        return "-", "-"
    low, high = ends
    if isinstance(low, str) or isinstance(high, str):
        return str(low), str(high)
    place = math.floor(math.log10(high - low) - 1.5)
    largest = math.floor(math.log10(max(-low, high)))
    if not -9 <= place <= largest < 16:
        digits = min(largest - place + 1, 17)
        return f"{low:z.{digits}g}", f"{high:z.{digits}g}"
    decimals = max(-place, 0)
    return f"{low:z.{decimals}f}", f"{high:z.{decimals}f}"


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
