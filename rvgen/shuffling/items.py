"""Records that are not read from a file: arguments, and the numbers of a range."""

import os
import sys
from collections.abc import Callable, Sequence

import numpy as np

from rvgen.arrays import Array
from rvgen.kernel.text import LEAST_OUTPUT, Run, Strings, spell_rows
from rvgen.shuffling.batch import Batch, Text, concatenated
from rvgen.shuffling.doubts import warn_of_preamble
from rvgen.shuffling.framing import HEAD_BYTES, Framing
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.multiline import records_of
from rvgen.shuffling.record_format import RecordFormat


def from_arguments(
    arguments: Sequence[str], format: RecordFormat, labels: Labelling
) -> tuple[bytes, list[Batch]]:
    """The header and the records. An argument is one line, whatever it holds."""
    framing = Framing(newline="\0" if format.zero_terminated else "\n")
    lines = [os.fsencode(each) + framing.encode(framing.newline) for each in arguments]
    del lines[: format.dialect.skip_lines or 0]
    head = b"".join(lines)[:HEAD_BYTES]
    top = lines.pop(0) if format.has_header and lines else b""
    if not lines:
        return top, []
    above: list[bytes] = []
    texts = records_of([Text.of(lines)], format, framing, "--echo", 1, sys.maxsize, above.append)
    text = concatenated(list(texts))
    warn_of_preamble("--echo", b"".join(above).strip(), format)
    top += b"".join(above)
    batch = Batch(text.size, 0, text)
    if not format.columns:
        return top, [batch]
    from rvgen.shuffling.columns import ColumnReader
    from rvgen.shuffling.header import layout_of

    table = layout_of("--echo", head, 1, framing.newline, format)
    return top, [ColumnReader(table, framing, format, labels).read(batch, 1 + bool(top))]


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
