"""The options that `shuffle` and `split` share: the input, its order, and the memory for it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import click

from rvgen.commands import options
from rvgen.commands.shuf_syntax import ShufPage, parse_range, single_option
from rvgen.engines import make_engine
from rvgen.errors import ParameterError, warn
from rvgen.formula.numbers import parse_size
from rvgen.input.dialect import DETECT, Dialect
from rvgen.output.progress import Progress
from rvgen.shuffling.record_format import RecordFormat

if TYPE_CHECKING:
    from rvgen.engines.base import Engine
    from rvgen.shuffling.plan import Plan
    from rvgen.shuffling.writing import Items


def format_options(*own: options.Decorator | click.Option) -> options.Decorator:
    """Gives the command a `format`. Its own options, which name columns, come first."""
    return options.bundle(
        "format",
        RecordFormat.of,
        *own,
        click.option(
            "--header",
            is_flag=True,
            help="Keep the first line on top, once for all files; with --csv, all down to the"
            " header.",
        ),
        click.option("--csv", is_flag=True, help="A newline inside quotes stays in its record."),
        click.option(
            "--delimiter",
            metavar="CHAR",
            help="What separates cells. Implies --csv.  [default: detect]",
        ),
        *options.dialect_options_for("encoding", "skip_lines"),
        click.option(
            "--lines",
            type=options.Parsed("K", options.COUNT.parse),
            default=1,
            help="So many lines make a record: 4 for FASTQ.",
        ),
        click.option(
            "--starts-with",
            metavar="TEXT",
            help="A record starts at each line that starts so: '>' for FASTA.",
        ),
        click.option(
            "-z", "--zero-terminated", is_flag=True, help="Lines end with NUL, not newline."
        ),
    )


class Job(NamedTuple):
    operands: tuple[str, ...]
    echo: bool
    numbers: range | None
    seed: str | None
    stream: str | None
    random_source: str | None
    engine: str | None
    uniforms: str | None
    like: str | None
    memory: int | None
    temp_dir: str | None
    threads: int | None
    verbose: bool

    def prepare(
        self, format: RecordFormat, outputs: list[str], progress: Progress, **wanted: Any
    ) -> "tuple[Plan, Items]":
        paths = () if self.echo or self.numbers is not None else self.operands or ("-",)
        readers = {
            "the input": paths,
            "--uniforms": [self.uniforms],
            "--random-source": [self.random_source],
        }
        if len(rivals := [name for name, read in readers.items() if "-" in read]) > 1:
            raise ParameterError(f"{rivals[0]} and {rivals[1]} cannot both be standard input")
        if self.numbers is not None:
            self._check_range(format)
        format.warn_of_unused(is_file=bool(paths), has_uniforms=self.uniforms is not None)
        from rvgen.shuffling import writing
        from rvgen.shuffling.plan import Plan

        wanted |= {"memory": self.memory, "temp_dir": self.temp_dir, "threads": self.threads}
        plan = Plan(self._engine(format), **format.kinds, **wanted)
        if self.numbers is not None:
            given = writing.range_items(self.numbers, format)
        elif self.echo:
            given = writing.argument_items(self.operands, format)
        else:
            given = writing.file_items(paths, format, plan, outputs, progress)
        method = plan.method_for(given.records)
        if self.verbose:
            _report(plan.engine, method, paths if format.has_cells else ())
        return plan, given

    def _check_range(self, format: RecordFormat) -> None:
        if self.echo:
            raise ParameterError("-e does not go with -i; leave one out")
        if self.operands:
            raise ParameterError(
                f"-i takes the place of a file, but {self.operands[0]!r} is given too"
            )
        if format.has_header or format.has_cells or format.joins_lines:
            raise ParameterError(
                "-i gives bare numbers, with no --header, --csv, --lines, --starts-with or columns"
            )
        if format.dialect.skip_lines is not None:
            warn("--skip-lines has no effect with -i; start the range higher")

    def _engine(self, format: RecordFormat) -> "Engine":
        seed = self.seed
        if self.random_source is not None:
            if options.is_typed("seed") or self.uniforms is not None:
                raise ParameterError("--random-source takes the place of --seed and --uniforms")
            from rvgen.shuffling.reading import seed_from

            seed = seed_from(self.random_source)
        dialect = DETECT if format.has_cells else Dialect(decimal=format.dialect.decimal)
        seed, given = options.given_uniforms(seed, self.uniforms, dialect)
        return make_engine(self.engine, seed, self.stream or "", given, self.like)


job_options = options.bundle(
    "job",
    Job,
    click.argument("operands", metavar="[FILE]...", nargs=-1, type=options.FILE),
    click.option("-e", "--echo", is_flag=True, help="Take each argument as a line."),
    single_option(
        "-i",
        "--input-range",
        "numbers",
        type=options.Parsed("LO-HI", parse_range),
        help="Take each number from LO to HI as a line, up to 2^64-1.",
    ),
    options.seed_option,
    click.option("--stream", metavar="NAME", help="An independent order under the same seed."),
    single_option(
        "--random-source",
        type=options.FILE,
        help="Take the seed from the first 4 KiB of FILE. The order differs from GNU shuf's.",
    ),
    options.engine_option,
    options.uniforms_option,
    options.like_option,
    click.option(
        "--memory",
        type=options.Parsed("SIZE", parse_size),
        help="Spill to disk past this, such as 500M.  [default: a quarter of the memory]",
    ),
    click.option(
        "--temp-dir",
        metavar="FOLDER",
        type=options.FILE,
        help="Where to spill.  [default: TMPDIR, or the system's]",
    ),
    options.threads_option,
    options.verbose_option,
    options.quiet_option,
)


def _report(engine: "Engine", method: str, tables: tuple[str, ...]) -> None:
    """The seed repeats a run, where a --random-source such as /dev/urandom would not."""
    context = click.get_current_context()
    root = context.find_root()
    assert isinstance(context.command, ShufPage)
    groups = context.command.groups(context, root.obj)
    root.obj = [word for each in groups if not each[0].startswith("--random-") for word in each]
    options.report_run(engine, method, tables)
