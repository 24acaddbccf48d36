"""Dates and UUIDs beside Python's loops, numbers beside the sink's limit, and templates."""

import os
import shlex

from benchmarks.timing import race, shell

DATETIMES = """
import random, sys
from datetime import datetime, timedelta
start, write = datetime(2020, 1, 1), sys.stdout.write
for _ in range(10**7):
    write((start + timedelta(seconds=random.randrange(315_619_200))).isoformat() + "\\n")
"""
UUIDS = """
import random, sys, uuid
write = sys.stdout.write
for _ in range(10**7):
    write(f"{uuid.UUID(int=random.getrandbits(128), version=4)}\\n")
"""
# Its pipe is as wide as rvgen makes its own.
LIMIT = """
import contextlib, fcntl, os, sys, numpy
with contextlib.suppress(OSError, AttributeError):
    fcntl.fcntl(1, fcntl.F_SETPIPE_SZ, 1 << 20)
left, piece = int(sys.argv[1]), memoryview(b"x" * (1 << 20))
while left:
    left -= os.write(1, piece[:left])
"""


def _python(code: str) -> str:
    return f"python -c {shlex.quote(code)}"


def dates_and_uuids() -> None:
    datetimes = "rvgen sample datetime --low 2020-01-01 --high 2029-12-31T23:59:59 -n 1e7"
    race("1e7 datetimes as text", {"rvgen": datetimes, "Python": _python(DATETIMES)})
    race("1e7 UUIDs as text", {"rvgen": "rvgen sample uuid -n 1e7", "Python": _python(UUIDS)})


def limit() -> None:
    """The limit is Python starting with NumPy, then writing as many constant bytes."""
    shell("rvgen sample normal -n 1e7 --seed 1 > a")
    each = os.path.getsize("a") / 1e7
    os.remove("a")
    for title, options, size, place in (
        ("5e7 normals as text into a file", "-n 5e7", 5e7 * each, "> a && rm a"),
        ("1e8 as text into a pipe", "-n 1e8", 1e8 * each, "| cat"),
        ("3e8 as binary into a pipe", "-n 3e8 -f binary", 3e8 * 8, "| cat"),
    ):
        lines = {
            "the limit": f"{_python(LIMIT)} {size:.0f}",
            "rvgen": f"rvgen sample normal {options}",
        }
        race(title, {name: f"{line} {place}" for name, line in lines.items()}, rounds=5)
    one_thread = "rvgen sample normal -n 1e8 --threads 1"
    lines = {"binary": f"{one_thread} -f binary", "text": one_thread}
    race("1e8 normals on one thread, discarded", lines, rounds=5)
    spellings = {"full text": "", "--decimals 4": "--decimals 4", "--digits 6": "--digits 6"}
    lines = {name: f"rvgen sample normal -n 1e8 {flag}" for name, flag in spellings.items()}
    race("1e8 normals, discarded", lines, rounds=5)


def templates() -> None:
    """Each template of three fields, beside the same row in CSV."""
    table = "rvgen table -n 2e7 --seed 1 id='integer --high 9999' x=normal"
    table += " plan='choice --values free,basic,pro'"
    for title, rounding, template in (
        ("plain fields", "", "user {id} pays {x} for {plan}"),
        ("padded fields", "--decimals 2", "{id:05d} {x:8.2f} {plan:>6}"),
        ("hexadecimal and an exponent", "--digits 4", "{id:04x} {x:.3e} {plan}"),
    ):
        lines = {"csv": f"{table} {rounding}", "--template": f"{table} --template '{template}'"}
        race(f"2e7 rows, {title}", lines, rounds=5)


SUITES = (dates_and_uuids, limit, templates)
