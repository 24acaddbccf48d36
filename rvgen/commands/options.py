"""Options that several commands share. None of this imports NumPy before a command runs."""

import functools
import re
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import click
from click.core import ParameterSource

from rvgen.commands.pages import ReadingOption
from rvgen.commands.repeat import RepeatLine, values_of, with_options
from rvgen.engines import DEFAULT_ENGINE, TOOLS, engine_names
from rvgen.errors import ParameterError, RvgenWarning, printable, suggest, warn
from rvgen.flags import Flag
from rvgen.formula.numbers import parse_count, parse_real, parse_whole
from rvgen.input.dialect import DIALECT_FLAGS, GUESS_LISTENER, LISTENER, Dialect
from rvgen.input.idle import shared_by_files

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

    from rvgen.engines.base import Engine
    from rvgen.engines.replay import Replay

Callback: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Callback], Callback]


class Parsed(click.ParamType):  # type: ignore[type-arg]  # Generic only in newer click.
    """A value read by a function that raises ParameterError. `words` are offered on tab."""

    def __init__(
        self, name: str, parse: Callable[[str], Any], words: Callable[[], list[str]] = list
    ) -> None:
        self.name = name
        self.parse = parse
        self.words = words

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except ParameterError as error:
            self.fail(str(error), param, ctx)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        if self.name == "FILE":
            return [CompletionItem(incomplete, type="file")]
        return [CompletionItem(word) for word in self.words() if word.startswith(incomplete)]


def one_of(*words: str, name: str = "NAME") -> Parsed:
    def parse(text: str) -> str:
        if text.lower() not in words:
            raise ParameterError(f"{text!r} is unknown; {suggest(text, words)}")
        return text.lower()

    return Parsed(name, parse, lambda: list(words))


def list_of(name: str, parse: Callable[[str], Any]) -> Parsed:
    def parse_list(text: str) -> list[Any]:
        if grouped := re.search(r"\d+,0\d\d(?!\d)", text):
            warn(f"{grouped[0]} is read as two entries; group digits with '_'")
        return [parse(each.strip()) for each in text.split(",")]

    return Parsed(f"{name},...", parse_list)


REAL = Parsed("X", parse_real)
WHOLE = Parsed("N", parse_whole)
COUNT = Parsed("N", parse_count)
FILE = Parsed("FILE", str)


def bundle(name: str, build: Callback, *options: Decorator | click.Option) -> Decorator:
    """Adds options that reach the command as one argument, `build` of their values."""

    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def gather(*args: Any, **values: Any) -> Any:
            wanted = {key: values.pop(key) for key in own}
            return callback(*args, **values, **{name: build(**wanted)})

        declared = gather.__dict__.setdefault("__click_params__", [])
        before = len(declared)
        for option in reversed(options):
            declared.append(option) if isinstance(option, click.Option) else option(gather)
        own = [each.name for each in declared[before:] if each.expose_value]
        return gather

    return decorate


def together(*decorators: Decorator) -> Decorator:
    """Adds options that reach the command one by one."""
    return lambda callback: functools.reduce(lambda f, add: add(f), decorators[::-1], callback)


def _share_threads(ctx: click.Context, _: click.Parameter, threads: int | None) -> int | None:
    """The reader's workers obey --threads too. They may start before the command has a say."""
    if threads is not None and not ctx.resilient_parsing:
        from rvgen.parallel import usual_threads

        ctx.find_root().with_resource(usual_threads(threads))
    return threads


def _quieten(ctx: click.Context, _: click.Parameter, quiet: bool) -> None:
    if quiet:
        ctx.meta["quiet"] = True
        warnings.simplefilter("ignore", RvgenWarning)


quiet_option = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_quieten,
    help="No progress bar and no warnings.",
)


def _tell_of_input(ctx: click.Context, param: click.Parameter, is_verbose: bool) -> bool:
    """The callback of -v."""
    if is_verbose:
        token = LISTENER.set(lambda text: click.echo(f"input: {printable(text)}", err=True))
        ctx.meta["repeat"] = line = RepeatLine()
        guess_token = GUESS_LISTENER.set(line.note)
        root = ctx.find_root()
        root.call_on_close(lambda: LISTENER.reset(token))
        root.call_on_close(lambda: GUESS_LISTENER.reset(guess_token))
        # A run may end before it has read the file that the line waits for.
        root.call_on_close(line.print)
    return is_verbose


verbose_option = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    callback=_tell_of_input,
    help="Print the seed, how files are read, and a command that repeats the run.",
)
input_verbose_option = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_tell_of_input,
    help="Say how the input is read.",
)
seed_option = click.option(
    "--seed",
    metavar="SEED",
    envvar="RVGEN_SEED",
    help="A whole number from 0 up, or any text.  [default: RVGEN_SEED, or the system's entropy]",
)
threads_option = click.option(
    "--threads",
    type=COUNT,
    callback=_share_threads,
    help="Threads to work on.  [default: the CPUs available]",
)


def click_option(flag: Flag, kind: type[click.Option] = click.Option) -> click.Option:
    names = [f"{flag.names[0]}/{flag.negation}"] if flag.negation else flag.names
    settings: dict[str, Any] = {"is_flag": True, "default": None}
    if flag.parse:
        settings = {"type": Parsed(flag.metavar, flag.parse), "required": flag.required}
    return kind([*names, flag.key], help=flag.help, multiple=flag.repeated, **settings)


def dialect_of(**given: Any) -> Dialect:
    click.get_current_context().with_resource(shared_by_files())
    return Dialect(**{key.removeprefix("input_"): value for key, value in given.items()})


def dialect_options_for(*keys: str) -> list[click.Option]:
    return [click_option(flag) for flag in DIALECT_FLAGS if flag.key in keys]


def reading_options(**helps: str) -> list[click.Option]:
    """`helps` take the place of the usual ones, by key."""
    return [
        click_option(
            flag._replace(key=f"input_{flag.key}", help=helps.get(flag.key, flag.help)),
            ReadingOption,
        )
        for flag in DIALECT_FLAGS
    ]


DIALECT_OPTIONS = reading_options()
dialect_options = bundle("dialect", dialect_of, *DIALECT_OPTIONS)
engine_option = click.option(
    "--engine",
    type=Parsed("NAME", str, engine_names),
    help=f"{DEFAULT_ENGINE} (the default), mt19937, pcg64, philox, sfc64, a preset from"
    " `rvgen lcg --list`, or lcg:a=9,c=11,m=16.",
)
like_option = click.option(
    "--like",
    type=one_of(*TOOLS, name="TOOL"),
    help="Give what another tool gives for this --seed: r (set.seed), python (random.seed), numpy"
    " (np.random.seed, not default_rng) or java (new Random). Uniforms, integers and plain"
    " shuffles are identical. Normal and exp values may differ in the last digits.",
)
uniforms_option = click.option(
    "--uniforms", type=FILE, help="Take U from a file (- is stdin) in place of an engine."
)


def given_uniforms(
    seed: str | None, path: str | None, dialect: Dialect
) -> "tuple[str | None, Replay | None]":
    """The seed that is left to use, and the uniforms in the file that takes its place."""
    if path is None:
        return seed, None
    warn_if_typed("seed", "with --uniforms")
    from rvgen.engines.replay import Replay
    from rvgen.input import stream_numbers

    return None, Replay(stream_numbers(path, dialect))


def is_typed(option: str) -> bool:
    """Whether an option stands on the command line, rather than in the environment or nowhere."""
    source = click.get_current_context().get_parameter_source(option)
    return source is ParameterSource.COMMANDLINE


def warn_if_typed(key: str, reason: str) -> None:
    """Of an option that has no effect in this run. The command need not have such an option."""
    for option in click.get_current_context().command.params:
        if option.name == key and is_typed(key):
            warn(f"{max(option.opts, key=len)} has no effect {reason}")


def report_run(engine: "Engine", method: str, awaited: Sequence[str] = ()) -> None:
    """What `-v` prints. `awaited` are inputs whose layout is found only once the run starts."""
    context = click.get_current_context()
    args: list[str] = list(context.find_root().obj)
    lines = {"engine": engine.name} | ({"method": method} if method else {})
    if engine.seed is not None:
        lines = {"seed": str(engine.seed), **lines}
        if not is_typed("seed"):
            args = with_options(args, ["--seed", str(engine.seed)])
    for key, value in lines.items():
        click.echo(f"{key}: {printable(value)}", err=True)
    # The reader's options hold for --uniforms only in commands that take them all.
    if any(option.name == "input_header" for option in context.command.params):
        awaited = values_of(args, ["--uniforms"])[-1:]
    context.meta["repeat"].print_for(args, awaited)
