"""Warns of the reader's options that mean nothing for a kind of file. Imports no NumPy."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from rvgen.errors import warn
from rvgen.input.dialect import Dialect

if TYPE_CHECKING:
    from rvgen.input.origin import Storage

_FOR_TEXT = ("encoding", "delimiter", "header", "skip_lines", "comments")
# By the name of each `Storage`: what such a file is, and the fields that it has no use for.
_IDLE = {
    "TEXT": ("no workbook", ("sheet",)),
    "JSON": ("JSON", ("sheet", "header", "comments")),
    "JSON_LINES": ("JSON Lines", ("sheet", "header", "comments")),
    "WORKBOOK": ("a workbook", ("encoding", "delimiter")),
    "PARQUET": ("Parquet", ("sheet", *_FOR_TEXT)),
    "NPY": ("an npy file", ("sheet", "decimal", *_FOR_TEXT)),
    "RAW": ("raw numbers", ("sheet", "decimal", *_FOR_TEXT)),
}
# The warning for each option, or None once some file has had a use for it.
_PENDING: ContextVar[dict[str, str | None] | None] = ContextVar("idle", default=None)


@contextmanager
def shared_by_files() -> Iterator[None]:
    """A command's options hold for all its files, so only the end shows that none used one."""
    pending: dict[str, str | None] = {}
    token = _PENDING.set(pending)
    try:
        yield
    finally:
        _PENDING.reset(token)
        for message in filter(None, pending.values()):
            warn(message)


def note_use(name: str, storage: "Storage", dialect: Dialect, are_uniforms: bool = False) -> None:
    """Notes which options a file has a use for, and warns of the others."""
    kind, keys = _IDLE[storage.name]
    reasons = dict.fromkeys(keys, f"on {name}, which is {kind}")
    if are_uniforms:
        reasons |= dict.fromkeys(("na", "missing"), "on --uniforms, of which none may be missing")
    pending = _PENDING.get()
    for key, option in dialect.given().items():
        message = f"{option} has no effect {reasons[key]}" if key in reasons else None
        if pending is None:
            if message:
                warn(message)
        elif message is None or option not in pending:
            pending[option] = message
