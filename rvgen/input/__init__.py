"""The one reader of users' tables. Only Dialect is loaded at once: the rest needs NumPy."""

from importlib import import_module
from typing import TYPE_CHECKING

from rvgen.input.dialect import MAX_ROWS, Dialect, Expected

if TYPE_CHECKING:
    from rvgen.input.chunks import Request
    from rvgen.input.load import read_table
    from rvgen.input.reader import read_columns
    from rvgen.input.stream import stream_numbers
    from rvgen.input.table import DataTable

__all__ = [
    "MAX_ROWS",
    "DataTable",
    "Dialect",
    "Expected",
    "Request",
    "read_columns",
    "read_table",
    "stream_numbers",
]
_MODULES = {
    "DataTable": "table",
    "Request": "chunks",
    "read_columns": "reader",
    "read_table": "load",
    "stream_numbers": "stream",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
