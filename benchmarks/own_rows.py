"""`table --from`, start-up included."""

import shlex

from benchmarks.tables import write_orders
from benchmarks.timing import race, shell

NOISE = "--seed 1 z='normal(1, 0.05)' noisy='= round(price*z, 2)' --drop z -o b.csv"
POLARS_NOISE = (
    "import numpy as np, polars as pl; t = pl.read_csv('a.csv', null_values='');"
    " z = pl.Series(np.random.default_rng(1).normal(1, 0.05, len(t)));"
    " t.with_columns(noisy=(pl.col('price') * z).round(2)).write_csv('b.csv')"
)
SHIFT = "--seed 1 shift='integer(low=-30, high=30)' seen='= seen + shift' --drop shift -o b.csv"
POLARS_SHIFT = (
    "import numpy as np, polars as pl; t = pl.read_csv('a.csv', try_parse_dates=True);"
    " shift = pl.Series(np.random.default_rng(1).integers(-30, 31, len(t)));"
    " t.with_columns(pl.col('seen') + pl.duration(seconds=shift)).write_csv('b.csv')"
)


def _contenders(ours: str, polars: str) -> dict[str, str]:
    return {
        "rvgen": f"rvgen table --from a.csv {ours}",
        "rvgen, from a pipe": f"cat a.csv | rvgen table --from - {ours}",
        "Polars": f"python -c {shlex.quote(polars)}",
    }


def own_rows() -> None:
    lines = _contenders(NOISE, POLARS_NOISE)
    write_orders("a.csv")
    race("a noisy column added to 180 MB of CSV, 5e6 rows", lines, 5)
    write_orders("a.csv", quoted=True, gaps=True)
    race("the same, with every cell in quotes and a tenth of them empty", lines)
    shell(
        "rvgen table -n 3e6 --seed 1 -o a.csv id=uuid"
        " seen='datetime --low 2020-01-01 --high 2026-01-01'"
    )
    race("3e6 timestamps shifted, beside labels that all differ", _contenders(SHIFT, POLARS_SHIFT))


SUITES = (own_rows,)
