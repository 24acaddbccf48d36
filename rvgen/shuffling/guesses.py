"""The options that say what was guessed of a file of cells, for the line that repeats a run."""

import warnings
from collections.abc import Callable

from rvgen.input.dialect import Dialect
from rvgen.input.spelling_out import is_same_table, less_given, most_that_hold, only_mark
from rvgen.shuffling.header import TableStart
from rvgen.shuffling.record_format import RecordFormat


def options_for_records(
    format: RecordFormat, encoding: str, find_start: Callable[[RecordFormat], TableStart]
) -> Dialect:
    """Lines above the header stay in the output, so no option skips them."""

    def start_with(dialect: Dialect) -> TableStart:
        with warnings.catch_warnings(action="ignore"):
            return find_start(format._replace(dialect=dialect))

    def reads_alike(dialect: Dialect) -> bool:
        other = start_with(dialect)
        has_same_top = (other.has_header, other.data_line) == (start.has_header, start.data_line)
        return has_same_top and is_same_table(other.layout, layout)

    given = format.dialect
    start = start_with(given)
    layout = start.layout
    guessed = {"encoding": encoding, "delimiter": layout.splitter.delimiter[:1]}
    options = most_that_hold(guessed, given, reads_alike)
    if format.weight_column is not None:
        options |= less_given({"decimal": only_mark(layout, layout.numeric)}, given)
    return Dialect(**options)
