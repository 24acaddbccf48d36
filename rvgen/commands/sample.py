"""`rvgen sample`."""

from typing import Any

import click

from rvgen.commands import options
from rvgen.commands.output import ROWS, Output, drawing_options
from rvgen.commands.per_distribution import (
    MakeDistribution,
    PerDistribution,
    design_option,
    method_option,
)
from rvgen.distributions import spec
from rvgen.distributions.reading_files import reads_a_file, warn_of_no_file
from rvgen.errors import ParameterError
from rvgen.input.dialect import Dialect


@click.command(
    "sample",
    cls=PerDistribution,
    common=("count", "columns", "seed", "path", "format", "decimals"),
    examples=[
        "rvgen sample normal --mean 170 --sd 8 -n 5",
        "rvgen sample 'normal(170, 8)' -n 1e6 --seed 7 -o heights.csv",
        "rvgen sample integer --high 6 -n 3 --columns 2 --seed dice",
        "rvgen sample exp --rate 2 --min 10 -n 1k --seed 7 -o waits.npy",
        "rvgen sample integer --low 0 --high 255 --columns 3 -n 5 --template '#{value:02x}'",
        "echo 0.1 0.25 0.5 | rvgen sample exp --uniforms -",
    ],
)
@click.option("-n", "--count", type=ROWS, help="Rows to write; inf is endless.  [default: 1]")
@click.option("--columns", type=options.COUNT, default=1, help="Values a row, filled row by row.")
@method_option
@design_option
@drawing_options("The column's name; for several, a,b,c or a stem to number.")
def command(
    make_distribution: MakeDistribution,
    count: float | None,
    output: Output,
    dialect: Dialect,
    **wanted: Any,
) -> None:
    """Draw values from a distribution.

    Give its parameters as options, or in a call: 'normal(170, 8)', 'exp(rate=2)'. `rvgen sample
    DISTRIBUTION --help` lists them, and says which go by position. Each distribution of one number
    takes --min and --max, which condition it on a range.

    Values may repeat. To draw without replacement, use `rvgen shuffle`.

    With one seed, -n 20 is the start of -n 30 (but for --design lhs), and the format, the columns
    and the threads change no value. With --uniforms and no -n, all the uniforms are used.
    """
    from rvgen.distributions.base import with_design

    uniforms = wanted.pop("uniforms")
    seed, given = options.given_uniforms(wanted.pop("seed"), uniforms, dialect)
    distribution = make_distribution(dialect)
    if uniforms == "-" and "-" in (getattr(distribution, key, "") for key in ("file", "cov_file")):
        raise ParameterError("--file and --uniforms cannot both read standard input")
    if not (given or reads_a_file(distribution)):
        warn_of_no_file(dialect)
    if wanted["design"] == "sobol-unscrambled":
        for key in ("seed", "stream"):
            options.warn_if_typed(key, "with --design sobol-unscrambled, whose points are fixed")
    count = 1 if count is None and not given else count
    wanted = with_design(wanted, count, output.skip)
    rows = distribution.rows(seed=seed, uniforms=given, **wanted)
    if rows.method != "table":
        options.warn_if_typed(f"{spec.PREFIX}table_size", "without --method table")
    output.write(rows, count)
