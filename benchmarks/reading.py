"""Reading users' files and writing compressed ones, start-up included."""

import shlex

from benchmarks.tables import write_orders
from benchmarks.timing import race, shell

OURS = (
    "from rvgen.analysis.data import columns_to_plot;"
    " columns_to_plot('{}', [], 'reals', most=10**4)[0]"
)
POLARS = "import polars; polars.read_csv('{}')"
# What `summary` reports of a column.
POLARS_SUMMARY = (
    "import polars as pl; x = pl.col('x');"
    " levels = [x.quantile(p, 'linear') for p in (0.05, 0.25, 0.5, 0.75, 0.95)];"
    " figures = [x.count(), x.null_count(), x.mean(), x.std(), x.min(), x.max(), *levels];"
    " print(pl.scan_csv('a.csv').select(f.alias(str(i)) for i, f in enumerate(figures)).collect())"
)


def one_column() -> None:
    polars = f"python -c {shlex.quote(POLARS_SUMMARY)}"
    lines = {"rvgen": "rvgen summary --column x a.csv", "Polars": polars}
    piped = {"rvgen, from a pipe": "cat a.csv | rvgen summary --column x"}
    write_orders("a.csv")
    race("the summary of one of five columns, 5e6 rows", lines | piped, 7)
    write_orders("a.csv", quoted=True)
    race("the same, with every cell in quotes", lines, 7)
    write_orders("a.csv", gaps=True)
    race("the same, with a tenth of the cells empty", lines, 7)
    shell("rvgen table -n 1e7 --seed 1 x=lognormal -o a.csv")
    race("the same, of a single column of 1e7 numbers", lines, 7)


def reading() -> None:
    files = {
        "1e7 numbers, one a line": ("a.csv", "-n 1e7"),
        "1e7 numbers, ten a line": ("b.csv", "-n 1e6 --columns 10"),
        "1e7 numbers, 4,000 a line": ("c.csv", "-n 2500 --columns 4000"),
        "1e7 numbers in gzip": ("d.csv.gz", "-n 1e7"),
    }
    for title, (name, size) in files.items():
        shell(f"rvgen sample normal {size} --seed 1 -o {name}")
        codes = {"rvgen": OURS.format(name), "Polars": POLARS.format(name)}
        race(title, {who: f"python -c {shlex.quote(code)}" for who, code in codes.items()}, 5)
        shell(f"rm {name}")


def compression() -> None:
    line = "rvgen sample normal -n 1e7 --seed 1"
    lines = {
        "rvgen": f"{line} -o a.gz",
        "--threads 1": f"{line} -o a.gz --threads 1",
        "through gzip, at the same level": f"{line} | gzip -4 > a.gz",
    }
    race("1e7 normals into a .gz file", lines)


SUITES = (one_column, reading, compression)
