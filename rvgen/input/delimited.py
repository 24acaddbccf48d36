"""Reads text whose cells lie between delimiters."""

import re
from collections.abc import Iterator
from itertools import chain

from rvgen.errors import InputError
from rvgen.input.cells import Block
from rvgen.input.dialect import Dialect, Expected
from rvgen.input.grid import Grid
from rvgen.input.layout import decide
from rvgen.input.origin import Origin
from rvgen.input.source import CHUNK_BYTES, Chunk, TextSource, at_least
from rvgen.input.splitter import TRIM_BARE
from rvgen.input.store import block_bytes
from rvgen.parallel import thread_count

# More workers than these would only wait for the thread that reads.
_MOST_THREADS = 8
# Each worker has about two chunks in hand. This bounds their total where chunks are large.
_BYTES_AHEAD = 64 << 20


def open_delimited(
    name: str,
    dialect: Dialect,
    expected: Expected,
    head: Chunk,
    chunks: Iterator[Chunk],
    text: TextSource | None,
) -> tuple[Origin, Iterator[Block | Grid]]:
    layout = decide(name, head, dialect, expected)
    origin, splitter = Origin.of(layout, dialect, text), layout.splitter
    origin.known = expected.labels
    if splitter.trims == TRIM_BARE or "" in expected.labels:
        origin.nullable = set()
    if splitter.trims == TRIM_BARE and expected.counts_nulls:
        # A lone column of `table` has "" for a null.
        origin.nullable = {0}
    splitter.counts_empty_rows = expected.counts_nulls
    splitter.passes_on = expected.passes_on
    for message in layout.skipped, layout.split_doubt, layout.header_doubt:
        origin.warn_once(message, message)

    def blocks() -> Iterator[Block | Grid]:
        body: Iterator[Chunk] = chain([head.since(layout.first_line)], chunks)
        if dialect.missing == "error" and layout.width == len(layout.numeric) == 1:
            body = _refuse_blank_lines(name, body)
        if expected.passes_on and layout.width == 1:
            body = _less_last_blank_lines(body)
        # Splitting ahead would hold back the rows that have arrived until more do.
        threads = 1
        if not (text and text.eager):
            size = block_bytes(layout.width)
            body = at_least(size, body, origin.is_paused)
            threads = min(thread_count(None), _MOST_THREADS, _BYTES_AHEAD // (2 * size))
        shape = layout.width, layout.least, layout.size, layout.wraps
        yield from splitter.grids(body, *shape, threads, origin.is_paused)
        splitter.warn_of_comments()

    return origin, blocks()


def _less_last_blank_lines(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """In a single column a blank line is an empty cell, but only once a filled one follows it."""
    blanks = 0
    for line, data in chunks:
        if not (filled := data.rstrip(b"\n")):
            blanks += len(data)
            continue
        for first in range(line - blanks, line, CHUNK_BYTES):
            yield Chunk(first, b"\n" * min(CHUNK_BYTES, line - first))
        yield Chunk(line, filled + b"\n")
        blanks = len(data) - len(filled) - 1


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
