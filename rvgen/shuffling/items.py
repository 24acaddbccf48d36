"""Records that are not read from a file: arguments, and the numbers of a range."""

import os
from collections.abc import Callable, Sequence

import numpy as np

from rvgen.arrays import Array
from rvgen.kernel.text import LEAST_OUTPUT, Run, Strings, spell_rows
from rvgen.shuffling.batch import Batch, Text
from rvgen.shuffling.files import joined
from rvgen.shuffling.framing import HEAD_BYTES, Framing
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.record_format import RecordFormat


def from_arguments(
    arguments: Sequence[str], layout: RecordFormat, labels: Labelling
) -> tuple[bytes, list[Batch]]:
    """The header and the records. An argument is one line, whatever it holds."""
    framing = Framing(newline="\0" if layout.zero_terminated else "\n")
    lines = [os.fsencode(each) + framing.encode(framing.newline) for each in arguments]
    del lines[: layout.dialect.skip_lines or 0]
    head = b"".join(lines)[:HEAD_BYTES]
    top = lines.pop(0) if layout.has_header and lines else b""
    if not lines:
        return top, []
    (text,) = joined([Text.of(lines)], layout.lines, "--echo", 0)
    batch = Batch(text.size, 0, text)
    if not layout.columns:
        return top, [batch]
    from rvgen.shuffling.columns import ColumnReader
    from rvgen.shuffling.header import layout_of

    table = layout_of("--echo", head, 1, framing.newline, layout)
    return top, [ColumnReader(table, framing, layout, labels).read(batch, 1 + bool(top))]


def number_speller(numbers: range, zero_terminated: bool) -> Callable[[Batch], Array]:
    """From positions in a range to lines of text."""
    ending, longest = Strings.of(["\0" if zero_terminated else "\n"]), len(str(numbers.stop)) + 1

    def spell(batch: Batch) -> Array:
        values = batch.positions() + np.uint64(numbers.start)
        out = np.empty(batch.size * longest + 2 * LEAST_OUTPUT, np.uint8)
        size, written = spell_rows(out, [Run(values[:, None])], ending)
        assert written == batch.size
        return out[:size]

    return spell
