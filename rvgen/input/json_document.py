"""Finds the table in a JSON document, in any of the shapes that pandas writes."""

import re
from collections.abc import Collection, Iterable, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

from rvgen.errors import shown, warn
from rvgen.input.json_cells import CELL_TYPES
from rvgen.input.notation import folded

Frame: TypeAlias = dict[str, dict[str, Any]]

# What indexes rows, and seldom names a column: a number, or a date with perhaps a time.
_ROW_KEY = re.compile(r"-?\d+(\.\d+)?|\d{4}-\d\d(-\d\d([T ].*)?)?")
_YEAR = re.compile(r"(19|20)\d\d")


class Document(NamedTuple):
    # Objects or lists.
    rows: list[Any]
    # None leaves them to the rows' keys.
    names: list[str] | None = None


class _Outer(Enum):
    """What the outer keys of an object of objects name."""

    COLUMNS = "columns"
    ROWS = "index"


def table_in(value: Any, source: str, asked: Sequence[str | int]) -> Document:
    """`asked` has the columns that the user has named."""
    if isinstance(value, dict):
        table = _table_in_object(value, source, asked)
    else:
        table = Document(value if isinstance(value, list) else [value])
    return table._replace(rows=list(map(as_row, table.rows)))


def as_row(value: Any) -> Any:
    return value if isinstance(value, dict | list) else [value]


def count_rows(keys: Iterable[Any]) -> bool:
    """Whether they are 0, 1, 2 and so on."""
    return all(key == str(number) for number, key in enumerate(keys))


def _table_in_object(whole: dict[str, Any], source: str, asked: Sequence[str | int]) -> Document:
    lists = {key: each for key, each in whole.items() if isinstance(each, list)}
    nested = [each for each in lists.values() if each and isinstance(each[0], dict | list)]
    if len(nested) == 1 and isinstance(nested[0][0], dict):
        return Document(nested[0])
    if len(nested) == 1 and len(lists.get("columns", ())) == len(nested[0][0]):
        # pandas' orient="split".
        names = list(map(str, lists["columns"]))
        rows = (row for row in nested[0] if isinstance(row, list))
        return Document([dict(zip(names, row, strict=False)) for row in rows])
    if len(nested) == 1 == len(lists):
        return Document(nested[0])
    if lists:
        by_row = _transposed({name: enumerate(cells) for name, cells in lists.items()})
        return Document(list(by_row.values()), list(lists))
    if whole and all(isinstance(each, dict) for each in whole.values()):
        return _table_in_frame(whole, source, asked)
    # A Series maps row numbers to cells.
    return Document(list(whole.values()) if len(whole) > 1 and count_rows(whole) else [whole])


def _transposed(columns: dict[str, Iterable[tuple[Any, Any]]]) -> dict[Any, dict[str, Any]]:
    rows: dict[Any, dict[str, Any]] = {}
    for name, cells in columns.items():
        for key, cell in cells:
            rows.setdefault(key, {})[name] = cell
    return rows


def _table_in_frame(outer: Frame, source: str, asked: Sequence[str | int]) -> Document:
    """pandas maps each column's name to its cells by row, or with orient="index" the reverse."""
    inner = _transposed({name: cells.items() for name, cells in outer.items()})
    meaning = _by_names(outer, inner, asked) or _by_content(outer, inner, source)
    rows, names = (outer, list(inner)) if meaning is _Outer.ROWS else (inner, list(outer))
    if all(map(str.isdigit, rows)) or "" in names:
        return Document(list(rows.values()), names)
    # Row names come first and have no name, as in its CSV.
    return Document([{"": key, **row} for key, row in rows.items()], ["", *names])


def _by_names(outer: Frame, inner: Frame, asked: Sequence[str | int]) -> _Outer | None:
    """The only way that has the columns which the user has named."""
    places = {str(place) for place in range(1, max(len(outer), len(inner)) + 2)}
    names = {folded(str(column)) for column in asked} - places
    if not names:
        return None
    if names <= set(map(folded, outer)):
        return _Outer.COLUMNS if not names <= set(map(folded, inner)) else None
    return _Outer.ROWS if names <= set(map(folded, inner)) else None


def _by_content(outer: Frame, inner: Frame, source: str) -> _Outer:
    """What the keys and the types of the cells agree on, or else pandas' default."""
    signs = {_by_keys(outer, inner), _by_types(outer, inner)}
    is_numbered = count_rows(outer) and not all(map(str.isdigit, inner))
    meaning = _Outer.ROWS if is_numbered or signs - {None} == {_Outer.ROWS} else _Outer.COLUMNS
    is_one_column = meaning is _Outer.COLUMNS and len(outer) == 1
    if signs - {None} != {meaning} and inner and not is_one_column:
        taken, other = (inner, outer) if meaning is _Outer.ROWS else (outer, inner)
        warn(
            f"{source}: the object is read as columns such as {shown(next(iter(taken)))}, but"
            f" could be columns such as {shown(next(iter(other)))}; naming a column settles it,"
            ' and so does pandas\' orient="records"'
        )
    return meaning


def _by_keys(outer: Frame, inner: Frame) -> _Outer | None:
    if _are_row_keys(inner):
        return None if _are_row_keys(outer) else _Outer.COLUMNS
    # Years name columns as often as rows.
    return _Outer.ROWS if _are_row_keys(outer) and not all(map(_YEAR.fullmatch, outer)) else None


def _are_row_keys(keys: Collection[str]) -> bool:
    return all(map(_ROW_KEY.fullmatch, keys))


def _by_types(outer: Frame, inner: Frame) -> _Outer | None:
    """The cells of a column are of one type, and those of a row need not be."""
    are_outer_alike, are_inner_alike = _are_of_one_type(outer), _are_of_one_type(inner)
    if are_outer_alike == are_inner_alike:
        return None
    return _Outer.COLUMNS if are_outer_alike else _Outer.ROWS


def _are_of_one_type(frame: Frame) -> bool:
    return all(
        len({CELL_TYPES[type(cell)] for cell in cells.values() if cell is not None}) < 2
        for cells in frame.values()
    )
