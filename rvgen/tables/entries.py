"""All of a table's entries, each read into its `Definition`."""

from collections.abc import Iterable, Mapping
from typing import Any

from rvgen.checks import check_range
from rvgen.distributions.base import Distribution
from rvgen.errors import ParameterError
from rvgen.rows.stream import MAX_COLUMNS
from rvgen.tables.column import Definition, blaming
from rvgen.tables.reading import read_column

# A parameter that has one of these is a fixed number, even where a column has that name.
_PARTS_OF_NUMBERS = ("e", "pi", *"kmgtKMGT")


def read_entries(columns: Mapping[str, Any], other_names: Iterable[str]) -> dict[str, Definition]:
    """`other_names` are those of the columns that are no entries."""
    names = {*map(as_name, columns), *other_names}
    definitions: dict[str, Definition] = {}
    width = 0
    for name, given in columns.items():
        with blaming(name, given):
            if isinstance(given, str) and not names.isdisjoint(_PARTS_OF_NUMBERS):
                from rvgen.tables.doubts import warn_of_fixed_values

                warn_of_fixed_values(given, names)
            definition = read_column(name, given, names)
        source = definition.source
        labels = source.labels if isinstance(source, Distribution) else None
        is_typed = isinstance(given, str) and getattr(source, "values", None) is not None
        if labels and is_typed and not definitions.keys().isdisjoint(labels.texts):
            from rvgen.tables.doubts import warn_of_columns_as_labels

            warn_of_columns_as_labels(labels.texts, definitions)
        definitions[name] = definition
        width += definition.width
        check_range("the number of columns", width, 1, MAX_COLUMNS)
    return definitions


def as_name(name: object) -> str:
    if not isinstance(name, str) or not name or "\0" in name:
        raise ParameterError(f"a column's name must be some text, not {name!r}")
    return name
