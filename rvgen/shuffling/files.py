"""Several files as one input: their encoding, their header and their records."""

import codecs
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import takewhile
from operator import eq
from typing import TYPE_CHECKING

from rvgen.errors import InputError, shown, warn
from rvgen.input.dialect import tell_of_guess
from rvgen.shuffling.batch import PIECE_RECORDS, Batch, Text
from rvgen.shuffling.doubts import warn_of_binary, warn_of_last, warn_of_preamble
from rvgen.shuffling.framing import (
    HEAD_BYTES,
    Framing,
    find_framing,
    may_be_wide,
    rows_end_with_cr,
)
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.multiline import records_of
from rvgen.shuffling.reading import RecordReader, open_reader
from rvgen.shuffling.record_format import RecordFormat

if TYPE_CHECKING:
    from rvgen.shuffling.columns import ColumnReader

# The reader of tables looks for a header in so many rows, and in up to so many bytes.
_HEAD_ROWS, _LONG_HEAD_BYTES = 400, 1 << 19


class Files:
    """The records of several files, as one input. `top` is what must stay above them."""

    def __init__(self, format: RecordFormat, eager: bool, longest: int) -> None:
        self.top = b""
        self.count = 0
        # The number of bytes above the first record, in the file that is being read.
        self.offset = 0
        self.labels = Labelling()
        self._format, self._eager, self._longest = format, eager, longest
        self._first_name = ""
        self._first_header: bytes | None = None
        self._first_preamble: bytes | None = None
        self._encoding = ""
        self._ending = b""

    def batches(self, paths: Sequence[str], advance: Callable[[int], None]) -> Iterator[Batch]:
        for path in paths:
            with open_reader(path, self._eager, self._longest) as reader:
                for batch in self._batches(path, reader):
                    yield batch
                    advance(batch.text_bytes)

    def _batches(self, path: str, reader: RecordReader) -> Iterator[Batch]:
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
        format, columns = self._format, None
        self._skip_to((format.dialect.skip_lines or 0) + 1, reader, framing)
        if format.has_cells:
            framing, columns = self._read_top_of_table(path, reader, framing)
        texts = iter(lambda: self._next_text(reader, framing, PIECE_RECORDS), None)
        if format.header and not format.has_cells:
            is_first_file = self._first_header is None
            header = b"".join(self._records_above(reader.line + 1, reader, framing))
            self._keep_top(reader.name, header, framing.as_utf8(header))
            # The other files have to start with the same line, so one warning does for all.
            if is_first_file and format.starts_with is None:
                texts = self._judging_header(reader.name, header, reader.line - 1, framing, texts)
        line, text, self.offset = reader.line, None, reader.offset
        keep = partial(self._keep_preamble, reader.name, framing)
        for text in records_of(texts, format, framing, reader.name, line, self._longest, keep):
            batch = Batch(text.size, self.count, text)
            self.count += batch.size
            yield columns.read(batch, line) if columns else batch
            line = reader.line
        if columns:
            columns.finish()
        elif text and not format.joins_lines:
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

    def _skip_to(self, line: int, reader: RecordReader, framing: Framing) -> None:
        while reader.line < line and self._next_text(reader, framing, line - reader.line):
            pass

    def _read_top_of_table(
        self, path: str, reader: RecordReader, framing: Framing
    ) -> tuple[Framing, "ColumnReader | None"]:
        """Takes off the header and what is above it. Finds the separator and the columns."""
        from rvgen.shuffling.guesses import options_for_records
        from rvgen.shuffling.header import find_top

        format = self._format
        head = framing.as_utf8(reader.peek(HEAD_BYTES))
        if format.has_header and not _is_enough(head, framing):
            head = framing.as_utf8(reader.peek(_LONG_HEAD_BYTES))
        find_start = partial(find_top, reader.name, head, reader.line, framing.newline)
        layout, has_header, data_line = find_start(format)
        tell_of_guess(path, (), partial(options_for_records, format, framing.encoding, find_start))
        # A quote in a comment or a title above the header opens no cell.
        lines = self._records_above(min(layout.header_line, data_line - 1), reader, framing)
        if (layout.splitter.quotes and not layout.splitter.escapes) or not format.columns:
            framing = framing._replace(delimiter=layout.splitter.delimiter[:1] or ",")
        lines += self._records_above(data_line, reader, framing)
        columns = None
        if format.columns:
            from rvgen.shuffling.columns import ColumnReader

            columns = ColumnReader(layout, framing, format, self.labels)
        header = framing.as_utf8(lines[-1]) if has_header and lines else b""
        self._keep_top(reader.name, b"".join(lines), header)
        return framing, columns

    def _records_above(self, line: int, reader: RecordReader, framing: Framing) -> list[bytes]:
        records = []
        while reader.line < line and (text := self._next_text(reader, framing, 1)):
            records.append(text.data.tobytes())
        return records

    def _judging_header(
        self, name: str, head: bytes, line: int, framing: Framing, texts: Iterator[Text]
    ) -> Iterator[Text]:
        """The header, on that line, is judged as the rest goes by, so no pipe has to wait."""
        from rvgen.shuffling.header import warn_of_title

        is_judged = False

        def judge() -> None:
            warn_of_title(name, framing.as_utf8(head), line, framing.newline, self._format)

        for text in texts:
            if not is_judged:
                head += text.data[:_LONG_HEAD_BYTES].tobytes()
                if is_judged := _is_enough(framing.as_utf8(head), framing):
                    judge()
            yield text
        if not is_judged:
            judge()

    def _keep_preamble(self, name: str, framing: Framing, preamble: bytes) -> None:
        """The lines above the first record of --starts-with stay on top, once for all files."""
        self.offset += len(preamble)
        words = framing.as_utf8(preamble).strip()
        if self._first_preamble is None:
            self.top += preamble
            self._first_preamble = words
            warn_of_preamble(name, words, self._format)
        elif words and words != self._first_preamble:
            raise InputError(
                f"{name} has lines above its first record that {self._first_name} has not;"
                " remove them, or join the files with cat"
            )

    def _keep_top(self, name: str, top: bytes, header: bytes) -> None:
        header = header.rstrip(b"\r\n\0")
        if self._first_header is None:
            self.top += top
            self._first_header = header
        elif header != self._first_header:
            alike = takewhile(bool, map(eq, header, self._first_header))
            at = max(0, sum(alike) - 20)
            left_out = "..." if at else ""
            this, first = (
                shown(left_out + each[at:].decode(errors="replace"))
                for each in (header, self._first_header)
            )
            raise InputError(
                f"the headers differ: {name} has {this}, but {self._first_name} has {first}"
            )


def _is_enough(head: bytes, framing: Framing) -> bool:
    """Whether these first bytes hold all the rows in which the reader looks for a header."""
    newline = framing.newline.encode()
    rows = head.count(newline) - head.count(newline + b"#")
    return rows > _HEAD_ROWS or len(head) >= _LONG_HEAD_BYTES
