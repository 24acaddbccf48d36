"""The rows that belong to each group of `plot --by`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rvgen.analysis.groups import Grouping, GroupValue, split_rows
from rvgen.arrays import Ints
from rvgen.checks import show
from rvgen.errors import InputError
from rvgen.input.chunks import Piece


class RowGroup(NamedTuple):
    # Such as "plan = basic".
    label: str
    rows: "Ints | slice"


ALL_ROWS = RowGroup("", slice(None))


def groups_of(grouping: Grouping, keys: Sequence[Piece]) -> list[RowGroup]:
    """In rising order. Rows that lack a value of --by are in none, and the reader warns of them."""
    order, starts = split_rows(grouping.codes(keys), grouping.count)
    groups = [
        RowGroup(spell_group(values), order[starts[code] : starts[code + 1]])
        for code, values in grouping.ordered()
        if None not in values.values()
    ]
    if not groups:
        raise InputError("--by: every row lacks a value to be grouped by")
    return groups


def spell_group(values: Mapping[str, GroupValue]) -> str:
    return ", ".join(f"{name} = {_spell(value)}" for name, value in values.items())


def _spell(value: GroupValue) -> str:
    if value is None:
        return "(missing)"
    return value if isinstance(value, str) else show(value)
