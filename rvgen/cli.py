"""The `rvgen` command: finds the subcommand, and turns whatever ends it into an exit status."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from rvgen import __version__, system
from rvgen.commands.pages import Group, HelpRows, usage_message
from rvgen.errors import RvgenError, RvgenWarning
from rvgen.output.sink import ONLY_INHERITED, STDOUT

GROUPS = {
    "Make values": {
        "sample": "Draw values from a distribution.",
        "table": "Write a data set or a model, column by column.",
        "arrivals": "Write the times of random events.",
    },
    "Draw from your files": {
        "shuffle": "Put lines in random order, or draw some of them.",
        "split": "Split lines at random into files of exact sizes.",
    },
    "Look at values": {
        "summary": "Show each column's count, mean, spread and quantiles.",
        "plot": "Plot histograms, CDFs, lines, pairs of values and more.",
        "fit": "Find the distribution that best fits some values.",
        "test": "Test whether values are independent draws from a distribution.",
        "describe": "Show a distribution's definition, moments, quantiles and methods.",
    },
    "Textbook generators": {
        "lcg": "Run a linear congruential generator.",
        "check-period": "Find and explain the period of an LCG.",
    },
    "Set up": {"completion": "Print the script that sets up tab completion."},
}
COMMANDS = {name: summary for group in GROUPS.values() for name, summary in group.items()}
ERROR = 2
CLOSED_PIPE = 141
_RETRY_SECONDS = 0.005


class Subcommands(Group):
    """Imports a subcommand only to run it: `check-period` is `check_period.py`'s `command`."""

    noun = "command"

    def listing(self) -> dict[str, HelpRows]:
        return {heading: list(group.items()) for heading, group in GROUPS.items()}

    def advice(self, unknown: str) -> str:
        from rvgen.distributions.registry import find

        if entry := find(unknown):
            return f"it is a distribution: see rvgen sample {entry.name} --help"
        return super().advice(unknown)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(
            f"rvgen.commands.{cmd_name.replace('-', '_')}"
        ).command
        return command


@click.group(
    "rvgen",
    cls=Subcommands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    sections={
        "Exit status": [
            ("0", "Done."),
            ("1", "A check said no (check-period, test)."),
            ("2", "An error."),
            ("130", "Stopped by Ctrl-C."),
        ],
        "Environment": [
            ("RVGEN_SEED", "The default for --seed."),
            ("RVGEN_SIMD", "'off' or 'avx2' limits the instructions used. No value changes."),
            ("NO_COLOR", "Turns colour off."),
        ],
    },
    examples=[
        "rvgen sample normal --method box-muller -n 1e6 > out.csv",
        "rvgen table -n 1e4 x=normal y='= 2*x + 1' | rvgen summary",
        "rvgen shuffle out.csv -n 5 --seed 7",
        "rvgen help sample normal",
    ],
)
@click.version_option(__version__, message="rvgen %(version)s")
def cli() -> None:
    """Random variates for shell pipelines: right, repeatable and fast.

    One command line with one seed gives the same bytes on every machine and in every release.
    Numbers may be written as 1e6, 1_000_000, 2^31-1, 0x5DEECE66D, 1/3 or 2*pi, and counts also
    as 10k, 5M, 1G or 1,000,000.
    """


def run(args: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    if args and args[0] == "help":
        args = [*args[1:], "--help"]
    with warnings.catch_warnings():
        warnings.simplefilter("default", RvgenWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            with cli.make_context("rvgen", list(args), obj=list(args)) as context:
                cli.invoke(context)
            return 0
        except click.exceptions.Exit as stop:
            return stop.exit_code
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
        except click.ClickException as error:
            hint = _hint(args)
            _say(f"error: {usage_message(error, bool(hint))}{hint}")
        except RvgenError as error:
            _say(f"error: {error}{_hint(args)}")
        except OSError as error:
            if system.is_closed_pipe(error, STDOUT):
                return CLOSED_PIPE
            subject = f"{error.filename!r}: " if error.filename else ""
            _say(f"error: {subject}{error.strerror or error}")
        except MemoryError:
            _say("error: out of memory")
        return ERROR


def _hint(args: Sequence[str]) -> str:
    from contextvars import copy_context

    from rvgen.commands.hints.rewriting import Hints

    # Lines that are only tried must leave nothing behind, such as the listener of -v.
    return "".join(f"\n{line}" for line in copy_context().run(Hints(cli).advice, list(args)))


def _say(message: str) -> None:
    with suppress(OSError):
        lines = f"rvgen: {message}".split("\n")
        click.echo("\n".join(map(_wrapped, lines) if system.is_terminal(2) else lines), err=True)


def _wrapped(line: str) -> str:
    """A terminal would break it inside a word. A command or a marked formula stays as it is."""
    import textwrap

    if line.startswith((" ", "Try: ")):
        return line
    width = os.get_terminal_size(2).columns or 80
    return textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)


class Signalled(BaseException):
    """Unwinds the stack, so that unfinished files are removed."""


class _Trap:
    """Turns the first of the ending signals into `Signalled`, and remembers which it was."""

    def __init__(self) -> None:
        self.number: int | None = None

    def set(self) -> None:
        sys.unraisablehook = self._retry
        for number in system.ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # As nohup leaves it.
                signal.signal(number, self._unwind)

    def _unwind(self, number: int, _frame: object) -> NoReturn:
        self.number = self.number or number
        for other in system.ENDING_SIGNALS:
            signal.signal(other, signal.SIG_IGN)
        raise Signalled

    def _retry(self, unraisable: "sys.UnraisableHookArgs") -> None:
        """Python drops what a finalizer raises, as during an import, so it is raised again."""
        if isinstance(unraisable.exc_value, Signalled):
            system.signal_after(_RETRY_SECONDS, self._unwind)
        else:
            sys.__unraisablehook__(unraisable)


def main() -> NoReturn:
    if "_RVGEN_COMPLETE" in os.environ:
        cli.main(prog_name="rvgen")
    # Starting BLAS's threads and tearing the interpreter down would together take longer than
    # drawing a million values.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.set_int_max_str_digits(0)
    ONLY_INHERITED.set(True)
    trap = _Trap()
    with suppress(Signalled):
        try:
            trap.set()
            system.prepare_standard_streams()
            status = run(sys.argv[1:])
        except Exception as error:
            # An extension module that is interrupted as it loads raises ImportError instead.
            if trap.number is None:
                _say(f"error: {_fault(error)}")
            status = ERROR
        if trap.number is None:
            system.end_process(status)
    system.end_process(128 + (trap.number or 0))


def _fault(error: Exception) -> str:
    from traceback import extract_tb

    frame = [each for each in extract_tb(error.__traceback__) if "rvgen" in each.filename][-1]
    place = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
    return f"a fault in rvgen {__version__} itself ({error!r} in {place}); please report it"
