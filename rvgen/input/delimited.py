"""Reads text whose cells lie between delimiters."""

import re
from collections.abc import Iterator
from itertools import chain

from rvgen.errors import InputError
from rvgen.input.cells import Block
from rvgen.input.dialect import Dialect, Expected
from rvgen.input.doubles import Doubles, with_doubles
from rvgen.input.layout import decide
from rvgen.input.origin import Origin
from rvgen.input.source import Chunk, TextSource
from rvgen.input.splitter import TRIM_BARE


def open_delimited(
    name: str,
    dialect: Dialect,
    expected: Expected,
    head: Chunk,
    chunks: Iterator[Chunk],
    text: TextSource | None,
) -> tuple[Origin, Iterator[Block | Doubles]]:
    layout = decide(name, head, dialect, expected)
    origin, splitter = Origin.of(layout, dialect, text), layout.splitter
    origin.known = expected.labels
    if splitter.trims == TRIM_BARE or "" in expected.labels:
        origin.nullable = set()
    for message in layout.skipped, layout.split_doubt, layout.header_doubt:
        origin.warn_once(message, message)

    def split(some: Iterator[Chunk]) -> Iterator[Block]:
        return splitter.blocks(some, layout.width, layout.least, layout.size, layout.wraps)

    def blocks() -> Iterator[Block | Doubles]:
        body: Iterator[Chunk] = chain([head.since(layout.first_line)], chunks)
        if dialect.missing == "error" and layout.width == len(layout.numeric) == 1:
            body = _refuse_blank_lines(name, body)
        yield from split(body) if expected.spelling else with_doubles(origin, body, split)
        splitter.warn_of_comments()

    return origin, blocks()


def _refuse_blank_lines(name: str, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """In a single column they are empty cells, except at its end."""
    blank = 0
    for chunk in chunks:
        line, below = chunk
        if not blank and (found := re.search(rb"\n[ \t]*\n", b"\n" + below)):
            blank, below = line + below.count(b"\n", 0, found.start()), below[found.start() :]
        if blank and below.strip():
            raise InputError(f"{name} line {blank}: a value is missing (the line is blank)")
        yield chunk
