"""`rvgen split`."""

from typing import Any

import click

from rvgen.commands import options
from rvgen.commands.progress import progress
from rvgen.commands.records import Job, format_options, job_options
from rvgen.commands.shuf_syntax import ShufPage
from rvgen.errors import ParameterError, plural, warn
from rvgen.shuffling.record_format import RecordFormat


@click.command(
    "split",
    cls=ShufPage,
    examples=[
        "seq 100 | rvgen split --into train.txt=80% --into test.txt=rest --seed 7",
        "seq 100 | rvgen split --folds 5 --into 'fold{}.txt.gz'",
        "rvgen table -n 100 x=normal y='bernoulli -p 0.3' | rvgen split --strata y"
        " --into train.csv=0.8 --into test.csv=0.2",
        "rvgen table -n 100 user='integer --high 20' x=normal | rvgen split --group user"
        " --stable --seed 7 --into train.csv=90% --into test.csv=rest",
        "rvgen table -n 100 site='integer --high 8' x=normal | rvgen split --group site"
        " --prefer odds --into train.csv=80% --into test.csv=rest",
    ],
)
@click.option(
    "--into",
    type=options.FILE,
    metavar="FILE=SHARE",
    multiple=True,
    help="A part, and its size: 80%, 0.8, a count, or rest. Give one for each part.",
)
@click.option(
    "--folds",
    type=options.Parsed("K", options.COUNT.parse),
    help="Make K equal parts, named by --into 'fold{}.csv'.",
)
@click.option(
    "--stable",
    is_flag=True,
    help="A group's part depends only on the seed and its value. Sizes are approximate.",
)
@click.option(
    "--prefer",
    type=options.one_of("sizes", "odds", name="WHAT"),
    help="With --group: sizes as close as can be, or odds, so that each group's chance of a part"
    " is exactly the part's share.  [default: sizes]",
)
@click.option("--keep-order", is_flag=True, help="Write each part in input order.")
@click.option(
    "--method",
    type=options.one_of("auto", "keys", "fisher-yates", "feistel"),
    default="auto",
    help="As in `rvgen shuffle`.  [default: auto]",
)
@format_options(
    click.option(
        "--strata",
        metavar="C",
        multiple=True,
        help="Split each value of this column by itself. May be repeated.",
    ),
    click.option(
        "--group",
        metavar="C",
        multiple=True,
        help="Put all records with one value in one part. May be repeated.",
    ),
)
@job_options
def command(
    job: Job,
    format: RecordFormat,
    into: tuple[str, ...],
    folds: int | None,
    stable: bool,
    prefer: str | None,
    **wanted: Any,
) -> None:
    """Split lines at random into files of exact sizes.

    Every record lands in exactly one file. With --header, each file starts with the header. All the
    files are written, or none. -v also gives their counts. - or no FILE is standard input.

    To split a part again, give another --seed or a --stream. The same draws would be used twice,
    and the odds would be unequal.

    C is a column's number, from 1, or its name. Either implies --csv, and a name also --header.
    """
    from rvgen.shuffling import splitting
    from rvgen.shuffling.shares import parse_share
    from rvgen.shuffling.writing import write_split

    if folds is not None:
        if len(into) != 1:
            raise ParameterError("--folds needs one --into, such as --into 'fold{}.csv'")
        paths, shares = splitting.fold_paths(into[0], folds), splitting.fold_shares(folds)
    elif not into or not all("=" in each for each in into):
        raise ParameterError(
            "give each part a share, as in --into train.csv=80% --into test.csv=rest, or give"
            " --folds 5 --into 'fold{}.csv'"
        )
    else:
        paths = [each.rpartition("=")[0] for each in into]
        shares = [parse_share(each.rpartition("=")[2]) for each in into]
    bar = progress("-" if "-" in paths else paths[0])
    plan, given = job.prepare(format, paths, bar, **wanted)
    if stable and not (job.seed or job.random_source or job.uniforms):
        warn("without --seed, --stable puts the groups elsewhere in each run")
    counts = write_split(plan, splitting.Division(shares, stable, prefer), given, paths, bar)
    if job.verbose:
        for path, count in zip(paths, counts, strict=True):
            click.echo(f"{path}: {count} {plural('record', count)}", err=True)
