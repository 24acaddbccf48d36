"""A progress bar on standard error, for work that turns out to be long."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import click

from rvgen import system
from rvgen.output.progress import Progress, no_progress
from rvgen.output.sink import STDOUT, is_stdout

if TYPE_CHECKING:
    import rich.progress

STDERR = 2
DELAY_SECONDS = 1.0


def progress(output_path: str | None) -> Progress:
    data_on_screen = is_stdout(output_path) and system.is_terminal(STDOUT)
    quiet = click.get_current_context().meta.get("quiet")
    return no_progress if quiet or data_on_screen or not system.is_terminal(STDERR) else _shown


@contextmanager
def _shown(total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    start, done = time.monotonic(), 0
    bar: rich.progress.Progress | None = None

    def advance(amount: int) -> None:
        nonlocal bar, done
        done += amount
        elapsed = time.monotonic() - start
        if elapsed < DELAY_SECONDS:
            return
        if bar is None:
            bar = _make_bar()
            bar.add_task("", total=total if total is None or total < 1e18 else None)
            shown.enter_context(bar)
        summary = f"{_short(done)} {unit}, {_short(done / elapsed)}/s"
        bar.update(bar.task_ids[0], completed=done, description=summary)

    with ExitStack() as shown:
        yield advance


def _make_bar() -> "rich.progress.Progress":
    import rich.console
    import rich.progress

    return rich.progress.Progress(
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        "{task.description}",
        rich.progress.TimeRemainingColumn(),
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )


def _short(amount: float) -> str:
    for suffix in ("", "k", "M", "G"):
        if amount < 999.5:
            return f"{amount:.3g}{suffix}"
        amount /= 1000
    return f"{amount:.3g}T"
