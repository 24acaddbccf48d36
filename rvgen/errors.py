"""What rvgen raises and warns of. Messages are for the user, and spell options as flags."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# One wrong letter in four passes. "split" for "plot", at 0.67, does not.
_LEAST_LIKENESS = 0.75
# Only the columns of a wide file are more.
_MOST_CHOICES = 100


class RvgenError(ValueError):
    """Anything that rvgen refuses to do. The command prints it and exits with status 2."""


class ParameterError(RvgenError):
    """A parameter or option is outside what is allowed."""


class InputError(RvgenError):
    """A user's file cannot be read as asked."""


class SamplingError(RvgenError):
    """A run cannot go on: a value does not fit, or the engine is stuck or used up."""


class RvgenWarning(UserWarning):
    """The run goes on, but may not be what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, RvgenWarning, stacklevel=2)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """The message of any refusal inside begins with the subject: an option, say, or a column."""
    try:
        yield
    except RvgenError as error:
        error.args = (f"{subject}: {error}",)
        raise


@contextmanager
def spilling_to(folder: str) -> Iterator[None]:
    """Turns the system's errors with a temporary file into a message that names the cures."""
    try:
        yield
    except OSError as error:
        raise RvgenError(
            f"cannot spill to {folder!r}: {error.strerror};"
            " give another --temp-dir, or more --memory"
        ) from None


def needs_extra(package: str, extra: str) -> str:
    """The end of a message about an optional package that is missing."""
    return f"needs {package}: run pip install {package} (the {extra} extra)"


def close_names(name: str, known: Iterable[str]) -> list[str]:
    """The known names that this may be a slip for, or the start of. The nearest is first."""

    def score(other: str) -> float:
        typed, meant = _bare(name), _bare(other)
        is_slip = len(typed) > 1 and (meant.startswith(typed) or sorted(meant) == sorted(typed))
        return max(likeness(name, other), _LEAST_LIKENESS) if is_slip else likeness(name, other)

    scores = {other: score(other) for other in known}
    close = [other for other in scores if scores[other] >= _LEAST_LIKENESS]
    return sorted(close, key=lambda other: -scores[other])[:3]


def likeness(name: str, other: str) -> float:
    """From 0 for names with no letter in common to 1 for the same name, in any case."""
    from difflib import SequenceMatcher

    return SequenceMatcher(None, _bare(name), _bare(other)).ratio()


def _bare(name: str) -> str:
    return name.casefold().lstrip("-")


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    if close := close_names(name, choices):
        return f"did you mean {close[0]!r}?"
    listed = ", ".join(choices[:_MOST_CHOICES])
    if len(choices) > _MOST_CHOICES:
        listed += f" and {len(choices) - _MOST_CHOICES:,} more"
    return f"choose from {listed}"


def shown(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def printable(text: str) -> str:
    """A user's text, with whatever could steer a terminal spelled out."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shell_word(text: str) -> str:
    """As a shell reads it back. Whatever could steer a terminal is spelled out, in $'...'."""
    import shlex

    if text.isprintable():
        return shlex.quote(text)

    def spelled(char: str) -> str:
        if char.isprintable():
            return f"\\{char}" if char in "\\'" else char
        return "".join(f"\\{byte:03o}" for byte in os.fsencode(char))

    return f"$'{''.join(map(spelled, text))}'"


def counted(size: int, noun: str) -> str:
    return f"{size:,} {plural(noun, size)}"


def plural(noun: str, size: int) -> str:
    """The noun as it is written for so many."""
    return noun if size == 1 else f"{noun}s"
