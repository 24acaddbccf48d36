"""`rvgen shuffle`."""

from typing import Any

import click

from rvgen import __version__
from rvgen.commands import options
from rvgen.commands.progress import progress
from rvgen.commands.records import Job, format_options, job_options
from rvgen.commands.shuf_syntax import ShufPage, parse_head_count, single_option, smallest
from rvgen.shuffling.record_format import RecordFormat


@click.command(
    "shuffle",
    cls=ShufPage,
    sections={
        "Methods": [
            ("auto", "keys; on an LCG or --uniforms, fisher-yates; past 2^24 numbers, feistel."),
            ("keys", "Each line draws a random key, and the lines are sorted by it."),
            ("fisher-yates", "For m = n down to 2, swap item m with item floor(m * U) + 1."),
            ("feistel", "For -i past 2^24 numbers: a keyed permutation, in constant memory."),
            ("systematic", "-n equal steps from a random start, through the lines or weights."),
        ]
    },
    examples=[
        "seq 100 | rvgen shuffle -n 5 --seed 7",
        "rvgen shuffle -i 1-49 -n 6 --keep-order",
        "rvgen shuffle -rn 10 -e heads tails",
        "rvgen shuffle -e A A B B --rounds 3",
        "seq 100 | rvgen shuffle -n 10% --method systematic",
        "printf 'id,arm\\n1,a\\n2,a\\n3,b\\n' | rvgen shuffle -n min --strata arm",
        "printf '>a\\nAC\\nGT\\n>b\\nTT\\n' | rvgen shuffle --starts-with '>'",
        "printf 'city,people\\nOslo,7e5\\nBern,1e5\\n' | rvgen shuffle --weight-column people -n 1",
        "echo 0.1 0.25 0.5 0.8 | rvgen shuffle -e a b c d e --uniforms -",
    ],
)
@click.option(
    "-n",
    "--head-count",
    "--count",
    "count",
    type=options.Parsed("N", parse_head_count, lambda: ["min"]),
    multiple=True,
    callback=smallest,
    help="Write only the first N lines of the shuffle, or a share such as 20%. With --strata,"
    " min is as many as the smallest stratum has.",
)
@single_option(
    "-o",
    "--output",
    type=options.FILE,
    help="Write to FILE, whole or not at all. It may be the input.",
)
@click.option("-r", "--repeat", is_flag=True, help="Draw with replacement; endless without -n.")
@click.option(
    "--fraction",
    type=options.Parsed("P", options.REAL.parse),
    help="Keep each line with probability P, as it comes, in input order.",
)
@click.option("--keep-order", is_flag=True, help="Write the sample of -n in input order.")
@click.option("--rounds", type=options.COUNT, default=1, help="Do it all N times, independently.")
@click.option(
    "--method",
    type=options.one_of("auto", "keys", "fisher-yates", "feistel", "systematic"),
    default="auto",
    help="See Methods.  [default: auto]",
)
@format_options(
    click.option(
        "--strata",
        metavar="C",
        multiple=True,
        help="Draw -n from each value of this column. May be repeated.",
    ),
    click.option(
        "--group",
        metavar="C",
        multiple=True,
        help="Keep records with one value together; -n counts groups. May be repeated.",
    ),
    click.option(
        "--weight-column",
        metavar="C",
        help="Draw in proportion to this column. A weight of 0 is never drawn.",
    ),
    click.option(
        "--decimal-mark", metavar="CHAR", help="The weights' decimal mark: point or comma."
    ),
    *options.dialect_options_for("na", "missing", "comments"),
)
@job_options
@click.version_option(__version__, message="rvgen %(version)s")
def command(job: Job, format: RecordFormat, output: str | None, **wanted: Any) -> None:
    """Put lines in random order, or draw some of them.

    No line is drawn twice, unless -r is given. Takes every option of GNU shuf. Several files are
    one input; - or no FILE is standard input.

    One seed gives one order, from a file or a pipe, in memory or spilled to disk, and -n 20 is the
    start of -n 30. Lines come out byte for byte as they went in, UTF-16 too.

    C is a column's number, from 1, or its name. Either implies --csv, and a name also --header.
    """
    plan, given = job.prepare(format, [output or "-"], bar := progress(output), **wanted)
    from rvgen.shuffling.writing import write_shuffle

    write_shuffle(plan, given, output, bar)
