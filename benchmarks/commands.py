"""Whole commands, start-up included. Output is discarded unless a line says otherwise."""

import shlex
from pathlib import Path

from benchmarks.timing import race, shell

PEER = f"python {shlex.quote(str(Path(__file__).with_name('peers.py')))}"
IMPORT = {"import click, numpy": "python -c 'import click, numpy'"}
PEOPLE = (
    "height='normal --mean 170 --sd 8 --min 140' visits='poisson --mean 3'"
    " plan='discrete --values free,pro --probs 0.9,0.1'"
)
LCG_IN_C = r"""
#include <stdio.h>
int main(void) {
    unsigned long long x = 1;
    for (int i = 0; i < 100000000; i++) printf("%llu\n", x = x * 48271 % 2147483647);
}
"""


def start_up() -> None:
    shell("rvgen sample normal")  # Leaves the byte code, as an installation does.
    Path("lines").write_text("a\nb\nc\n")
    least_jobs = {
        "rvgen sample": "rvgen sample normal -n 1",
        "rvgen table": "rvgen table -n 1 x=normal",
        "rvgen shuffle": "rvgen shuffle lines",
    }
    race("one value, one row, three lines", IMPORT | least_jobs, rounds=41)
    # A new file each round, since emptying the last round's would be timed too.
    main_job = {
        "rvgen": "rvgen sample normal --method box-muller -n 1e6 > a$$.csv",
        "gsl-randist": "gsl-randist 1 1000000 gaussian 1 > b$$.csv",
    }
    race("1e6 Box-Muller normals into a file", IMPORT | main_job, rounds=21)
    savetxt = f"{PEER} savetxt 1e6 > c$$.csv"
    race("the same", {"rvgen": main_job["rvgen"], "np.savetxt": savetxt})


def text() -> None:
    for count in (50_000_000, 100_000_000):
        lines = {
            "rvgen": f"rvgen sample normal -n {count}",
            "NumPy, Polars": f"{PEER} polars {count}",
            "NumPy, orjson": f"{PEER} orjson {count}",
        }
        if count == 50_000_000:
            lines["gsl-randist"] = f"gsl-randist 1 {count} gaussian 1"
        race(f"{count:.0e} normals as text", lines)
    into_file = {
        "rvgen": "rvgen sample normal -n 5e7 > a && rm a",
        "NumPy, Polars": f"{PEER} polars 5e7 > a && rm a",
    }
    race("5e7 into a file", into_file)


def memory() -> None:
    counts = ("1e6", "1e9")
    race("normals as text", {count: f"rvgen sample normal -n {count}" for count in counts}, 1)


def pipe() -> None:
    lines = {
        "head -c /dev/zero": "head -c 8000000000 /dev/zero | cat",
        "rvgen uniform": "rvgen sample uniform -n 1e9 -f binary | cat",
        "rvgen normal": "rvgen sample normal -n 1e9 -f binary | cat",
    }
    race("8 GB of binary into a pipe", lines)


def lcg() -> None:
    Path("lcg.c").write_text(LCG_IN_C)
    shell("cc -O2 -o lcg lcg.c")
    lines = {
        "rvgen": "rvgen lcg --preset minstd --seed 1 -n 1e8",
        "C, printf": "./lcg",
        "Python, a tenth as many": f"{PEER} lcg 1e7",
    }
    race("1e8 states as text", lines)
    from rvgen.engines.lcg.presets import PRESETS

    checks = {name: f"rvgen check-period --preset {name}" for name in PRESETS}
    checks["two 64-bit primes"] = (
        "rvgen check-period -a 3 -m '(2^64-59)*(2^64-2^32+1)' || [ $? = 1 ]"
    )
    race("check-period", checks)


def shuffle() -> None:
    shell("rvgen sample normal -n 5e6 --columns 2 --decimals 18 --seed 1 > lines")
    for title, options in {
        "5e6 lines of 43 bytes": "lines",
        "1000 of them": "-n 1000 lines",
        "a range": "-i 1-10000000",
    }.items():
        race(title, {"rvgen": f"rvgen shuffle {options}", "shuf": f"shuf {options}"}, rounds=5)
    shell("cat lines lines lines > three && cat three three > six")
    spills = {
        f"{size} MB": f"rvgen shuffle --memory 64M --temp-dir . {name}"
        for size, name in ((645, "three"), (1290, "six"))
    }
    race("within --memory 64M", spills)


def weights() -> None:
    lines = {}
    for rows in ("1e6", "1e7"):
        columns = "city='integer --high 1e12' population='lognormal --mu 8'"
        shell(
            f"rvgen table -n {rows} --seed 1 --decimals 2 {columns} | sed '2,$s/^/c/' > {rows}.csv"
        )
        lines[rows] = f"rvgen sample discrete --file {rows}.csv --weight-column population"
    race("loading labels and weights", lines)


def analysis() -> None:
    shell("rvgen sample normal -n 1e7 --seed 1 > values")
    lines = {"test": "rvgen test normal values"}
    lines |= {f"plot {kind}": f"rvgen plot {kind} values" for kind in ("hist", "mean", "lag")}
    race("1e7 values of text", lines)


def table() -> None:
    lines = {"rvgen": f"rvgen table -n 1e7 {PEOPLE}", "NumPy, Polars": f"{PEER} polars_table 1e7"}
    race("1e7 rows of three columns", lines, rounds=5)
    shards = {
        name: f"rvgen table -n 1e12 --seed 1 --shard {part}/1e6 {PEOPLE}"
        for name, part in (("first", 1), ("last", 10**6))
    }
    race("one of 1e6 shards of 1e12 rows", shards, rounds=11)


SUITES = (start_up, text, memory, pipe, lcg, shuffle, weights, analysis, table)
