"""The line that -v gives to repeat a run, with options in place of the reader's guesses."""

import re
import shlex
from collections.abc import Sequence
from itertools import pairwise

import click

from rvgen import system
from rvgen.errors import printable, shell_word
from rvgen.input.dialect import Guess

_FILE_OPTIONS = ("--file", "--cov-file", "--from")
# Where the options of a spec start, after its column's name and its distribution.
_START_OF_OPTIONS = re.compile(r"\s(?=--\w)")


class RepeatLine:
    """Collects what is guessed of each file, and prints the line once that is known."""

    def __init__(self) -> None:
        self._guesses: list[Guess] = []
        self._spelled: set[Guess] = set()
        self._arguments: list[str] | None = None
        self._awaited: Sequence[str] = ()

    def note(self, guess: Guess) -> None:
        self._guesses.append(guess)
        if guess.path in self._awaited[-1:]:
            self.print()

    def print_for(self, arguments: list[str], awaited: Sequence[str]) -> None:
        """The line waits for the `awaited` files, which are read only as the run goes."""
        self._arguments, self._awaited = arguments, awaited
        if not awaited:
            self.print()

    def print(self) -> None:
        """Does nothing unless the line is waiting."""
        if self._arguments is None:
            return
        arguments, self._arguments = self._arguments, None
        arguments = list(map(self._spelled_spec, arguments))
        arguments = with_options(arguments, self._options_for_all(arguments))
        for guess in self._guesses:
            if guess not in self._spelled and (words := guess.options().words(by_name=True)):
                click.echo(f"guessed: {printable(guess.path)}: {_line(words)}", err=True)
        click.echo(f"repeat: {_line(['rvgen', *arguments])}", err=True)

    def _options_for_all(self, arguments: list[str]) -> list[str]:
        """Options outside any spec hold for every file, so all must have been read alike."""
        paths = {*self._awaited, *values_of(arguments, _FILE_OPTIONS)}
        if self._spelled or paths != {guess.path for guess in self._guesses}:
            return []
        return self._agreed(self._guesses)

    def _spelled_spec(self, text: str) -> str:
        """A spec with the options for its file, and for those of the specs inside it."""
        start = _START_OF_OPTIONS.search(text)
        if not start:
            return text
        try:
            words = shlex.split(system.keep_backslashes(text[start.end() :]))
        except ValueError:
            return text
        inner = list(map(self._spelled_spec, words))
        if inner != words:
            text = text[: start.end()] + shlex.join(inner)
        if options := self._options_for(values_of(words, _FILE_OPTIONS), words):
            return f"{text} {shlex.join(options)}"
        return text

    def _options_for(self, paths: Sequence[str], words: list[str]) -> list[str]:
        """The options for the reading that these words ask for, if they can mean only one."""
        given = {part for word in words for part in (word, word.partition("=")[2])}
        fitting = [each for each in self._guesses if each.path in paths and each.columns <= given]
        most_columns = max((len(each.columns) for each in fitting), default=0)
        return self._agreed([each for each in fitting if len(each.columns) == most_columns])

    def _agreed(self, guesses: list[Guess]) -> list[str]:
        options = {guess.options() for guess in guesses}
        if len(options) != 1:
            return []
        self._spelled.update(guesses)
        return options.pop().words(by_name=True)


def _line(words: list[str]) -> str:
    return " ".join(map(shell_word, words))


def values_of(words: list[str], options: Sequence[str]) -> list[str]:
    """What the words give to these options, as `--file x` or as `--file=x`."""
    values = []
    for word, following in pairwise([*words, ""]):
        name, equals, value = word.partition("=")
        if name in options:
            values.append(value if equals else following)
    return values


def with_options(arguments: list[str], options: list[str]) -> list[str]:
    """Adds them at the end, but before any `--`."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [*arguments[:end], *options, *arguments[end:]]
