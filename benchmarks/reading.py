"""Reading users' files and writing compressed ones, start-up included."""

import shlex

from benchmarks.timing import race, shell

OURS = (
    "from rvgen.analysis.data import complete_columns;"
    " complete_columns('{}', [], 'reals', most=10**4)"
)
POLARS = "import polars; polars.read_csv('{}')"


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


SUITES = (reading, compression)
