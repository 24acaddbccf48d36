"""Several files as one input: their encoding, their header and their records."""

import codecs
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import takewhile
from operator import eq
from typing import TYPE_CHECKING

from rvgen.errors import InputError, shown, warn
from rvgen.shuffling.batch import PIECE_RECORDS, Batch, Text, concatenated
from rvgen.shuffling.doubts import warn_of_binary, warn_of_last, warn_of_title
from rvgen.shuffling.framing import (
    HEAD_BYTES,
    Framing,
    find_framing,
    may_be_wide,
    rows_end_with_cr,
)
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.reading import RecordReader, open_reader
from rvgen.shuffling.record_format import RecordFormat

if TYPE_CHECKING:
    from rvgen.shuffling.columns import ColumnReader


class Files:
    """The records of several files, as one input. `top` is what must stay above them."""

    def __init__(self, format: RecordFormat, eager: bool, longest: int) -> None:
        self.top = b""
        self.count = 0
        self.labels = Labelling()
        self._format, self._eager, self._longest = format, eager, longest
        self._first_name = ""
        self._first_header: bytes | None = None
        self._encoding = ""
        self._ending = b""

    def batches(self, paths: Sequence[str], advance: Callable[[int], None]) -> Iterator[Batch]:
        for path in paths:
            with open_reader(path, self._eager, self._longest) as reader:
                for batch in self._batches(reader):
                    yield batch
                    advance(batch.text_bytes)

    def _batches(self, reader: RecordReader) -> Iterator[Batch]:
        framing, mark = self._framing(reader)
        if not reader.peek(1):
            self.top = self.top or (mark if framing.width == 1 else b"")
            return
        if framing.width == 1 and not self._format.zero_terminated:
            warn_of_binary(reader.name, reader.unread[:HEAD_BYTES].tobytes())
        if not self._first_name:
            self.top, self._first_name, self._encoding = mark, reader.name, framing.encoding
        elif framing.encoding != self._encoding:
            raise InputError(
                f"{reader.name} is {framing.encoding.upper()} but {self._first_name} is"
                f" {self._encoding.upper()}; save them in one encoding"
            )
        if not self._ending.endswith(framing.encode(framing.newline)):
            self._ending = framing.encode(framing.newline)
        framing, columns = self._read_top(reader, framing)
        texts = iter(lambda: self._next_text(reader, framing, PIECE_RECORDS), None)
        line, lines, text = reader.line, self._format.lines, None
        for text in texts if lines == 1 else joined(texts, lines, reader.name, self._longest):
            batch = Batch(text.size, self.count, text)
            self.count += batch.size
            yield columns.read(batch, line) if columns else batch
            line = reader.line
        if columns:
            columns.finish()
        elif text and lines == 1:
            warn_of_last(reader.name, text, line, framing)

    def _next_text(self, reader: RecordReader, framing: Framing, most: int) -> Text | None:
        if text := reader.next_text(framing, self._ending, most):
            self._ending = framing.ending_of(text.data[text.offsets[-2] :][-8:].tobytes())
        return text

    def _framing(self, reader: RecordReader) -> tuple[Framing, bytes]:
        """Takes the byte-order mark off. Waits for no more of a pipe than it has to."""
        if self._format.zero_terminated:
            return Framing(newline="\0"), b""
        head = reader.peek(2)
        if may_be_wide(head) or not self._eager:
            head = reader.peek(HEAD_BYTES)
        elif codecs.BOM_UTF8.startswith(head):
            head = reader.peek(3)
        encoding, mark = find_framing(head, self._format)
        reader.skip(len(mark))
        framing = Framing(encoding)
        if self._format.has_cells and rows_end_with_cr(framing.as_utf8(reader.peek(HEAD_BYTES))):
            framing = framing._replace(newline="\r")
        elif len(framing.find(reader.unread[:HEAD_BYTES], 1).offsets) == 1:
            framing = self._without_lf(reader, framing)
        return framing, mark

    def _without_lf(self, reader: RecordReader, framing: Framing) -> Framing:
        """Old Mac programs end lines with CR alone. To shuf, such a file is one line."""
        is_table = self._format.has_cells or self._format.header
        if self._eager and not is_table:
            return framing
        head = framing.as_utf8(reader.peek(HEAD_BYTES))
        if b"\n" in head or b"\r" not in head[:-1]:
            return framing
        if is_table:
            return framing._replace(newline="\r")
        warn(f"{reader.name} has CR but no LF, so it is one line; --csv takes CR as a line ending")
        return framing

    def _read_top(
        self, reader: RecordReader, framing: Framing
    ) -> tuple[Framing, "ColumnReader | None"]:
        """Takes off the header and what is above it. Finds the separator and the columns."""
        format, columns = self._format, None
        skip = format.dialect.skip_lines or 0
        while reader.line <= skip and self._next_text(reader, framing, skip + 1 - reader.line):
            pass
        has_header, first = format.has_header, reader.line
        data_line = first + has_header
        if format.has_cells:
            from rvgen.input.splitter import SEP_LINE
            from rvgen.shuffling.cells import layout_of

            head = framing.as_utf8(reader.peek(HEAD_BYTES))
            layout = layout_of(reader.name, head, first, framing.newline, format)
            if (layout.splitter.quotes and not layout.splitter.escapes) or not format.columns:
                framing = framing._replace(delimiter=layout.splitter.delimiter[:1] or ",")
            # JSON Lines has names, and no line for them.
            has_header = (format.header or layout.header_line > 0) if layout.names else has_header
            # Excel's sep= line stays on top, even with no header.
            data_line = first + bool(SEP_LINE.match(head)) + has_header
            # A short first line is the header that --header means, unless a likelier one follows.
            is_sure = format.columns or head[:1] in b"#\r\n" or layout.heads_numbers
            if (
                layout.names
                and layout.first_line > data_line
                and (is_sure or layout.header_line < data_line)
            ):
                if layout.skipped or layout.splitter.skipped[0]:
                    warn(
                        f"{reader.name}: the header is on line {layout.header_line};"
                        " the lines above it stay there"
                    )
                data_line = layout.first_line
        elif has_header and framing.newline == "\n":
            # Only what has come already, so as not to wait for a pipe.
            head = framing.as_utf8(bytes(reader.unread[:HEAD_BYTES]))
            warn_of_title(reader.name, head, first, format)
        top = last = b""
        while reader.line < data_line and (text := self._next_text(reader, framing, 1)):
            top += (last := text.data.tobytes())
        if format.columns:
            from rvgen.shuffling.columns import ColumnReader

            columns = ColumnReader(layout, framing, format, self.labels)
        self._keep_top(reader.name, top, framing.as_utf8(last) if has_header else b"")
        return framing, columns

    def _keep_top(self, name: str, top: bytes, header: bytes) -> None:
        header = header.rstrip(b"\r\n\0")
        if self._first_header is None:
            self.top += top
            self._first_header = header
        elif header != self._first_header:
            alike = takewhile(bool, map(eq, header, self._first_header))
            at = max(0, sum(alike) - 20)
            this, first = (
                shown("..." * (at > 0) + each[at:].decode(errors="replace"))
                for each in (header, self._first_header)
            )
            raise InputError(
                f"the headers differ: {name} has {this}, but {self._first_name} has {first}"
            )


def joined(texts: Iterable[Text], lines: int, name: str, longest: int) -> Iterator[Text]:
    """Records of so many lines each. Only one that lies across two texts is copied."""
    begun: list[Text] = []
    count = held = 0
    for text in texts:
        start = min(-count % lines, text.size)
        stop = text.size - (text.size - start) % lines
        if start:
            begun.append(text.part(0, start))
            held += len(begun[-1].data)
            if held > longest:
                raise InputError(
                    f"{name}: a record of --lines {lines:,} is longer than {longest >> 20:,} MiB;"
                    " give more --memory"
                )
            if (count + start) % lines == 0:
                yield concatenated(begun).part(0, lines, lines)
        if stop > start:
            yield text.part(start, stop, lines)
        if stop < text.size:
            begun, held = [text.part(stop, text.size)], 0
        count += text.size
    if count % lines:
        raise InputError(
            f"{name}: the last record has only {count % lines:,} of its {lines:,} lines; see"
            " whether the input is cut short, or has a blank line"
        )
