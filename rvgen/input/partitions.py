"""The files of a folder that holds one table, as Spark, Dask, DuckDB and pandas write them."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from rvgen.errors import InputError, shown
from rvgen.input.opening import Path, name_of, reading

# How Hive and DuckDB name the folder of a key that is null.
_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
# The logs of Delta Lake and Hudi. Only they know which files hold rows that were deleted.
_LOGS = ("_delta_log", ".hoodie")


class PartFile(NamedTuple):
    path: str
    # What the names of its folders say, as year=2024 does.
    keys: dict[str, str | None]


def parts_of(folder: Path) -> list[PartFile]:
    """In the order of their names, with part-2 before part-10. Seeded output depends on it."""
    name = name_of(folder)
    with reading(name):
        parts = list(_parts(name, os.fspath(folder), {}))
    if not parts:
        raise InputError(f"cannot read {name}: is a directory, with no Parquet files in it")
    for part in parts:
        if part.keys.keys() != parts[0].keys.keys():
            raise InputError(
                f"{name} is a directory, and not of one table: {name_of(parts[0].path)} and"
                f" {name_of(part.path)} are partitioned by different keys"
            )
    return parts


def _parts(name: str, folder: str, keys: dict[str, str | None]) -> Iterator[PartFile]:
    entries = sorted(os.listdir(folder), key=_natural_order)
    for log in set(entries).intersection(_LOGS):
        raise InputError(
            f"{name} is a directory with the log {shown(log)}, so some of its files may be out of"
            " date: export the table as plain Parquet"
        )
    for entry in entries:
        path = os.path.join(folder, entry)
        key, is_key, value = entry.partition("=")
        # Writers leave marks and checksums, such as _SUCCESS.
        if entry.startswith((".", "_")) and not is_key:
            continue
        if not os.path.isdir(path):
            yield from _part_if_filled(name, path, keys)
        elif is_key:
            cell = None if value in _NULLS else unquote(value, errors="surrogateescape")
            yield from _parts(name, path, keys | {unquote(key): cell})
        else:
            yield from _parts(name, path, keys)


def _part_if_filled(name: str, path: str, keys: dict[str, str | None]) -> list[PartFile]:
    if os.path.isfile(path):
        with open(path, "rb") as file:
            start = file.read(4)
        if start in (b"", b"PAR1"):
            return [PartFile(path, keys)] if start else []
    raise InputError(
        f"cannot read {name}: is a directory, and {name_of(path)} in it is no Parquet file"
    )


def _natural_order(entry: str) -> tuple[list[bytes | int], bytes]:
    whole = os.fsencode(entry)
    # Every second piece is a number.
    pieces = re.split(rb"(\d+)", whole)
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)], whole
