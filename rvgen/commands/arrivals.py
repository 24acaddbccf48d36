"""`rvgen arrivals`."""

from typing import Any

import click

from rvgen.commands import options
from rvgen.commands.output import ROWS, Output, drawing_options
from rvgen.commands.pages import Page
from rvgen.distributions.reading_files import warn_of_no_file
from rvgen.errors import ParameterError
from rvgen.input.dialect import Dialect


@click.command(
    "arrivals",
    cls=Page,
    examples=[
        "rvgen arrivals --rate 10 --until 60",
        "rvgen arrivals --rate 100/min --until 1m30s",
        "rvgen arrivals --rate '4 + sin(t)' --until 200 --seed 7",
        "rvgen arrivals --gaps 'weibull --shape 0.7' -n 5",
        "rvgen arrivals --exactly 5 --until 3600 --start 2026-01-01T09:00",
        "rvgen arrivals --rate 50 -n 5 --live | while read t; do echo hit $t; done",
    ],
)
@click.option(
    "--rate", metavar="FORMULA", help="Events a unit of time: a number, 100/min, or a formula in t."
)
@click.option(
    "--gaps",
    metavar="SPEC",
    help="In place of --rate: the distribution of each gap, in quotes; or a number or a duration.",
)
@click.option(
    "--until",
    metavar="T",
    help="End at this time: a number, a duration such as 1h30m, or with --start a datetime.",
)
@click.option("-n", "--count", type=ROWS, help="End after N events; inf is endless.")
@click.option(
    "--exactly",
    type=options.COUNT,
    help="Condition on N events before --until. Then --rate gives only their shape.",
)
@click.option(
    "--start", metavar="DATETIME", help="Write timestamps, t seconds after this time in ISO 8601."
)
@click.option("--pattern", metavar="CODES", help="Write them by strftime's numeric codes.")
@click.option("--live", is_flag=True, help="Write each line when t seconds have passed.")
@click.option(
    "--method",
    metavar="NAME",
    default="auto",
    help="How to draw the gaps, as in `rvgen sample exp`.  [default: auto]",
)
@drawing_options("The column's name.  [default: time]")
def command(count: float | None, output: Output, dialect: Dialect, **wanted: Any) -> None:
    """Write the times of random events, rising from 0.

    --rate gives a Poisson process, and --gaps a renewal process. The run ends at --until or after
    -n events, whichever comes first. With one seed, a shorter run is the start of a longer one,
    except under --exactly. Where any option names a unit of time, t is in seconds.

    At a constant rate the times are the running sum of `rvgen sample exp` under the same options.
    A formula is thinned under a bound from interval arithmetic, so no burst is too short to be
    seen. It is written as for `rvgen sample custom`, and must not be negative.
    """
    from rvgen.arrivals.process import Arrivals

    process = {
        key: wanted.pop(key) for key in ("rate", "gaps", "until", "exactly", "start", "pattern")
    }
    seed, given = options.given_uniforms(wanted.pop("seed"), wanted.pop("uniforms"), dialect)
    arrivals = Arrivals(**process, dialect=dialect)
    if not (given or arrivals.reads_a_file):
        warn_of_no_file(dialect)
    if count is None and process["until"] is None and not given and not wanted["live"]:
        raise ParameterError("say when to end: --until T, -n N, or -n inf for never")
    rows = arrivals.rows_for(
        output.path, output.format, shard=output.shard, seed=seed, uniforms=given, **wanted
    )
    if wanted["live"]:
        # A bar would be drawn over whatever the reader of the lines prints.
        click.get_current_context().meta["quiet"] = True
    output.write(rows, count)
