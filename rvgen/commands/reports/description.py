"""The report of `describe`."""

import math
import re
from collections.abc import Mapping

from rich.table import Table
from rich.text import Text

from rvgen.analysis.description import Description, Figures, Outcomes, Point
from rvgen.analysis.outcomes import Facts
from rvgen.commands.reports.console import Parts, Screen, percent
from rvgen.distributions import registry
from rvgen.laws.moments import Moment

MAX_ROWS = 100
# The sentence of the definition that the row of this name says again, in numbers.
_SUPPORT = re.compile(r"Support: .*?\.(?: (?=[A-Z])|$)", re.MULTILINE)


def description_report(description: Description, screen: Screen) -> Parts:
    yield Text(screen.safe(description.distribution.heading), "bold")
    yield _definition(description) + "\n"
    if description.facts:
        yield from _facts_report(description.facts, screen)
    elif description.is_vector:
        yield from _vector_report(description, screen)
    else:
        yield from _report(description.coordinates[0], screen)
    if description.points:
        yield from _points_report(description.points, description.has_density, screen)
    yield from _methods_report(description, screen)


def _definition(description: Description) -> str:
    first, *rest = description.definition.split("\n")
    if (entry := registry.find(description.distribution.name)) and entry.family == "supplied":
        # Their help goes on to say how to give one.
        rest = [paragraph for paragraph in rest if paragraph.startswith("Here ")]
    elif not (description.facts or description.is_vector):
        rest = [_SUPPORT.sub("", paragraph).strip() for paragraph in rest]
    return "\n".join(filter(None, [first, *rest]))


def _number(value: float, digits: int = 7) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{digits}g}"


def _digits(figures: Figures) -> int:
    """More digits, where the spread is small beside the values."""
    known = sorted(figures.quantiles.values()) or [0]
    middle = known[len(known) // 3 : len(known) - len(known) // 3]
    lower, upper = middle[0], middle[-1]
    if lower == upper and figures.variance.value:
        upper += math.sqrt(figures.variance.value)
    if not 0 < upper - lower < math.inf:
        return 7
    return min(max(7, 4 + int(math.log10(max(-lower, upper) / (upper - lower)))), 17)


def _moment(moment: Moment, digits: int = 7) -> str:
    return moment.absence if moment.value is None else _number(moment.value, digits)


def _span(support: tuple[float, float]) -> str:
    low, high = (_number(end, 15) for end in support)
    return f"only {low}" if low == high else f"{low} to {high}"


def _report(figures: Figures, screen: Screen) -> Parts:
    digits, facts = _digits(figures), Table.grid(padding=(0, 2))
    if figures.support:
        facts.add_row("Support", _span(figures.support))
    facts.add_row("Mean", _moment(figures.mean, digits))
    facts.add_row("Variance", _moment(figures.variance))
    if figures.variance.value is not None:
        facts.add_row("Standard deviation", _number(math.sqrt(figures.variance.value)))
    yield facts
    spelled = {level: _quantile(level, x, digits) for level, x in figures.quantiles.items()}
    yield from _quantiles_report(spelled, screen)
    if figures.note:
        yield from ("", f"There are {figures.note}.")
    if figures.outcomes:
        yield from _outcomes_report(figures.outcomes, screen)


def _facts_report(facts: Facts, screen: Screen) -> Parts:
    grid = Table.grid(padding=(0, 2))
    count = f"{facts.base:,}" if facts.power == 1 else f"{facts.base}^{facts.power}"
    grid.add_row("Outcomes", f"{count}, equally likely: {facts.bits:.4g} bits")
    if facts.support:
        grid.add_row("Range", " to ".join(facts.support))
    grid.add_row("Mean", "none" if facts.mean is None else str(facts.mean))
    variance = "none" if facts.variance is None else _number(facts.variance)
    if facts.unit:
        variance += f" {facts.unit} squared"
    grid.add_row("Variance", variance)
    if facts.variance is not None:
        spread = f"{_number(math.sqrt(facts.variance))} {facts.unit or ''}"
        grid.add_row("Standard deviation", spread)
    yield grid
    yield from _quantiles_report(facts.quantiles, screen)


def _quantiles_report(spelled: Mapping[float, str], screen: Screen) -> Parts:
    table = screen.table("Level", "Quantile", right=(0, 1))
    for level, value in spelled.items():
        table.add_row(percent(level), value)
    if spelled:
        yield from ("", table)


def _quantile(level: float, value: float, digits: int = 7) -> str:
    if 0 < 1 - level < 1e-7:
        # A CDF is good to about 1e-14 here, which leaves few digits of so thin a tail.
        digits = max(digits + 7 + round(math.log10(1 - level)), 1)
    return _number(value, digits) if math.isfinite(value) or level in (0, 1) else "too far out"


def _points_report(points: list[Point], has_density: bool, screen: Screen) -> Parts:
    height = "Density" if has_density else "P(X = x)"
    if points[0].cdf is None:
        # Labels have no order, and so no CDF.
        table = screen.table("x", height, right=[1])
    else:
        table = screen.table("x", "P(X <= x)", height, right=[0, 1, 2])
    for x, cdf, pdf in points:
        # Next to 1, the digits that matter come after the nines.
        nines = -math.floor(math.log10(1 - cdf)) if cdf and cdf < 1 else 0
        below = [] if cdf is None else [_number(cdf, min(max(7, nines + 3), 15))]
        table.add_row(screen.safe(str(x)), *below, _number(pdf))
    yield from ("", table)


def _outcomes_report(outcomes: Outcomes, screen: Screen) -> Parts:
    values, probabilities, slots = outcomes
    numeric = (1, 2) if isinstance(values[0], str) else (0, 1, 2)
    headings = ["Value", "Probability", "Slots"] if slots else ["Value", "Probability"]
    table = screen.table(*headings, right=numeric)
    for index, value in enumerate(values[:MAX_ROWS]):
        chance = probabilities[index]
        spelled = f"{chance:.6f}" if chance >= 1e-4 else f"{chance:.3g}"
        table.add_row(screen.safe(str(value)), spelled, *([str(slots[index])] if slots else []))
    yield from ("", table)
    if len(values) > MAX_ROWS:
        yield f"And {len(values) - MAX_ROWS:,} more, which --json lists."
    elif (rest := 1 - math.fsum(probabilities)) > 1e-9:
        yield f"All other values together have a probability of {rest:.2g}."


def _vector_report(description: Description, screen: Screen) -> Parts:
    coordinates, covariance = description.coordinates, description.covariance
    levels = description.chosen_levels or [0.05, 0.5, 0.95]
    levels = levels if any(each.quantiles for each in coordinates) else []
    headings = ["Coordinate", "Mean", "Variance", *map(percent, levels)]
    table = screen.table(*headings, right=range(len(headings)))
    for number, each in enumerate(coordinates[:MAX_ROWS], 1):
        quantiles = [_quantile(level, each.quantiles[level]) for level in levels if each.quantiles]
        table.add_row(str(number), _moment(each.mean), _moment(each.variance), *quantiles)
    yield table
    if len(coordinates) > MAX_ROWS:
        yield f"And {len(coordinates) - MAX_ROWS:,} more, which --json lists."
    if covariance and 11 * (len(covariance) + 1) <= screen.width:
        numbers = [str(number) for number in range(1, len(covariance) + 1)]
        table = screen.table("Covariance", *numbers, right=range(len(numbers) + 1))
        for label, row in zip(numbers, covariance, strict=True):
            table.add_row(label, *(_number(value, 4) for value in row))
        yield from ("", table)


def _methods_report(description: Description, screen: Screen) -> Parts:
    distribution, table = description.distribution, screen.table("Method", "")
    table.columns[0].no_wrap = True
    usual, textbook = (distribution.find_method("auto", flag).name for flag in (False, True))
    methods, others = distribution.methods(), []
    if getattr(distribution, "is_truncated", False):  # Few methods can draw from a range.
        others = [name for name in methods if name not in (description.method, usual, textbook)]
    for each in methods.values():
        if each.name not in others:
            caution = "Approximate. " if each.approximate else ""
            table.add_row(each.name, caution + each.help)
    yield from ("", table, "")
    if others:
        yield f"Not used here: {' '.join(others)}"
    exception = f", or {textbook} on an LCG or --uniforms" if textbook != usual else ""
    yield f"Here auto picks {usual}{exception}."
    if description.method_note:
        yield f"The method {description.method} is {description.method_note}."
