"""The bars of `summary --explain`."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from rvgen.analysis.sensitivity import LEAST_ROWS, Explanation
from rvgen.commands.reports.console import Parts, Screen
from rvgen.errors import counted

MAX_BARS = 30
_WIDEST_NAME, _WIDEST_BAR = 24, 40
# What the share, the rank correlation and the gaps take.
_FIGURES_WIDTH = 28
_EIGHTHS = " ▏▎▍▌▋▊▉"


def bars(explanation: Explanation, screen: Screen, group: str = "") -> Parts:
    """A bar of full length is all of the variance."""
    outcome = screen.safe(explanation.outcome)
    yield Text(f"What drives {outcome}{group and ' where '}{group}", "bold")
    if not explanation.drivers:
        yield f"Nothing shows: it is constant, or has fewer than {LEAST_ROWS} values."
        return
    drivers = explanation.drivers[:MAX_BARS]
    names = [screen.safe(driver.name) for driver in drivers]
    name_width = min(max(map(cell_len, [*names, "Column"])), _WIDEST_NAME)
    bar_width = max(min(screen.width - name_width - _FIGURES_WIDTH, _WIDEST_BAR), 1)
    lines = [f"{'Column':{name_width}}   Share  {'':{bar_width}}  Rank correlation"]
    for name, driver in zip(names, drivers, strict=True):
        if cell_len(name) > name_width:
            name = set_cell_size(name, name_width - 3) + "..."
        share = "-" if driver.share is None else f"{driver.share:.1%}"
        correlation = "-" if driver.rank_correlation is None else f"{driver.rank_correlation:+z.2f}"
        bar = _bar((driver.share or 0) * bar_width, screen.unicode)
        name = set_cell_size(name, name_width)
        lines.append(f"{name}  {share:>6}  {bar:{bar_width}}  {correlation:>16}")
    yield screen.lines(lines)
    if more := len(explanation.drivers) - len(drivers):
        yield f"And {counted(more, 'more column')}, which --json or --csv shows."
    if explanation.unexplained is None:
        yield "The shares overlap, since they add up to over 100%, so none can be called left over."
    else:
        yield f"Left to interactions or noise: {explanation.unexplained:.1%}"


def _bar(length: float, has_unicode: bool) -> str:
    if not has_unicode:
        return "#" * round(length)
    whole, eighths = divmod(round(8 * length), 8)
    return "█" * whole + _EIGHTHS[eighths].strip()


def cautions(explanations: Sequence[Explanation], values: int, screen: Screen) -> Iterator[str]:
    """`values` is how many the outcome has in all."""
    outcome = screen.safe(explanations[0].outcome)
    yield (
        f"A share is the part of the variance of {outcome} that a column explains alone. Shares"
        " overlap when columns are correlated, or are made from one another."
    )
    if (rows := sum(each.rows for each in explanations)) < values:
        yield f"They come from a random {rows:,} of the {values:,} rows; more --memory takes more."
    if any(each.rests_on_few for each in explanations):
        yield (
            f"A few extreme rows make up most of the variance of {outcome}, so the shares are"
            " unsure. The rank correlations are not."
        )
    if any(driver.share is None for each in explanations for driver in each.drivers):
        yield "A column gets no share if nearly every row has a label of its own."
