"""Finds the options that say what the reader has guessed, so that a script need not guess again.

Not every layout has options: spaces of fixed width have none. So each option is kept only if the
reader, given it, finds the same table.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from itertools import combinations
from typing import Any

from rvgen.errors import InputError
from rvgen.input.dialect import Dialect, Expected
from rvgen.input.layout import Layout, decide
from rvgen.input.notation import is_number, mark_shown
from rvgen.input.origin import Origin
from rvgen.input.printed import is_printed
from rvgen.input.source import Chunk


def options_for(origin: Origin, given: Dialect, expected: Expected) -> Dialect:
    """What was guessed of a table that has been read. What was `given` is left out."""
    guessed: dict[str, Any] = {"sheet": origin.sheet}
    if origin.text:
        guessed["encoding"] = origin.text.encoding.lower()
    layout = origin.layout
    if layout and layout.head:
        head, known = layout.head, origin.dialect
        shape = _shape_of(layout)
        guessed |= most_that_hold(
            shape, known, lambda dialect: _finds_again(layout, head, dialect, expected)
        )
        guessed["decimal"] = only_mark(layout, range(layout.width), origin.marks.values())
        if expected.passes_on and guessed["decimal"] == ".":
            # Naming the mark would make numbers of codes such as 007.
            del guessed["decimal"]
    return Dialect(**less_given(guessed, given))


def less_given(guessed: dict[str, Any], given: Dialect) -> dict[str, Any]:
    """The guesses, by field of Dialect, of which the user has said nothing."""
    settings = asdict(given)
    return {key: v for key, v in guessed.items() if v is not None and settings[key] is None}


def most_that_hold(
    guessed: dict[str, Any], given: Dialect, reads_alike: Callable[[Dialect], bool]
) -> dict[str, Any]:
    """As many of the guesses as can be given without a change in how the file is read."""
    guessed = less_given(guessed, given)
    for count in range(len(guessed), 0, -1):
        for some in map(dict, combinations(guessed.items(), count)):
            try:
                if reads_alike(replace(given, **some)):
                    return some
            except InputError:
                continue
    return {}


def only_mark(layout: Layout, columns: Iterable[int], used: Iterable[str] = ()) -> str | None:
    """The decimal mark, if the first rows and the marks in use agree. It holds for all columns."""
    marks: set[str | None] = set(used)
    for index in columns:
        cells = (row.cells[index] for row in layout.rows if index < len(row.cells))
        marks.add(mark_shown("\0".join(filter(is_number, cells)).encode()))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def _shape_of(layout: Layout) -> dict[str, Any]:
    top = layout.header_line or layout.first_line
    return {
        "delimiter": layout.splitter.delimiter[:1],
        "header": layout.names is not None,
        "skip_lines": top - 1 if top > 1 else None,
        "comments": None if layout.splitter.comments else False,
    }


def _finds_again(layout: Layout, head: Chunk, dialect: Dialect, expected: Expected) -> bool:
    rest = head.since((dialect.skip_lines or 0) + 1)
    may_be_other_format = is_printed(rest) or rest.data.lstrip().startswith((b"[", b"{"))
    if rest.line > head.line and dialect.delimiter in (None, " ") and may_be_other_format:
        return False
    return is_same_table(decide(layout.splitter.name, rest, dialect, expected), layout)


def is_same_table(one: Layout, other: Layout) -> bool:
    """Whether they give the same cells under the same names, whatever they would warn of."""

    def essentials(layout: Layout) -> tuple[object, ...]:
        splitter = layout.splitter
        splitting = splitter.delimiter, splitter.quotes, splitter.escapes, splitter.cuts
        skipping = splitter.comments, splitter.ruled, splitter.trims, layout.first_line
        shape = layout.width, layout.size, layout.least, layout.numeric
        return splitting, skipping, shape, layout.names

    return essentials(one) == essentials(other)
