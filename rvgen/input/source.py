"""From bytes to whole lines of UTF-8, or to a message that says what they are instead."""

import codecs
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from rvgen.errors import InputError
from rvgen.input.dialect import MAX_LINE_BYTES, Dialect
from rvgen.input.opening import ByteSource
from rvgen.input.signatures import looks_binary
from rvgen.kernel import _grid, _lines

# The size of the first few chunks. The later ones are so many times as large, since each chunk
# costs some time in Python.
CHUNK_BYTES, _GROWTH = 1 << 18, 4
# A JSON document is held whole, at some ten times its size.
MAX_DOCUMENT_BYTES = 256 << 20

_MARKS_AT_START = re.compile(rb"(?m)^(?:\xef\xbb\xbf)+")
_MARKUP = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)")
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_WIDE_ASCII = {"utf-16-le": rb"(?:[\t-~]\0){4}", "utf-16-be": rb"(?:\0[\t-~]){4}"}


class Chunk(NamedTuple):
    """Whole lines of UTF-8, each ended by LF, and the number of the first."""

    line: int
    data: bytes

    def since(self, line: int) -> "Chunk":
        parts = self.data.split(b"\n", min(max(line - self.line, 0), len(self.data)))
        return Chunk(self.line + len(parts) - 1, parts[-1])


def count_of(byte: bytes, data: bytes | memoryview) -> int:
    """As data.count(byte), but several times as fast."""
    return _grid.count(data, byte)


def at_least(size: int, chunks: Iterator[Chunk], is_paused: Callable[[], bool]) -> Iterator[Chunk]:
    """Joins chunks until they have so many bytes. An error follows the lines above it."""
    held: list[Chunk] = []

    def flushed() -> Iterator[Chunk]:
        if held:
            whole = Chunk(held[0].line, b"".join(chunk.data for chunk in held))
            held.clear()
            yield whole

    try:
        for chunk in chunks:
            held.append(chunk)
            if is_paused() or sum(len(each.data) for each in held) >= size:
                yield from flushed()
    except InputError:
        yield from flushed()
        raise
    yield from flushed()


def _ended_with_lf(text: bytes) -> bytes:
    out = np.empty(len(text), np.uint8)
    return out[: _lines.end_with_lf(text, out)].tobytes()


def find_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that starts so is in one."""
    for encoding in _MARKED:
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    for encoding, start in (
        _WIDE_ASCII.items() if b"\0" in head and head[:3] != codecs.BOM_UTF8 else ()
    ):
        # In any script, nearly every byte 10 is half of a line's ending.
        text = head.decode(encoding, "replace")
        ends_lines = 4 * text.count("\n") > 3 * head.count(b"\n")
        if re.match(start, head) or (ends_lines and not re.search("[\0-\b\ufffd]", text[:-2])):
            return encoding
    return None


class TextSource:
    """An eager one hands on what has arrived, without waiting for a full chunk.

    A `paced` one does so only when a pipe is slow, and then `is_paused` until it is asked for more.
    """

    def __init__(
        self, source: ByteSource, dialect: Dialect, eager: bool = False, paced: bool = False
    ) -> None:
        self.name, self.eager, self._source = source.name, eager, source
        # A format whose whole document may be one line can raise this.
        self.longest_line = MAX_LINE_BYTES
        # Whether U+FEFF is a character, as in JSON's strings, unless it starts a line.
        self.keeps_inner_marks = False
        self.guessed_encoding = self._seen_utf8 = False
        head = source.peek(1 if eager else 4096, paced)
        while len(head) < 8 and not head.endswith((b"\n", b"\r")):
            if head == (head := source.peek(len(head) + 1)):
                break
        if _MARKUP.match(head[:4096]):
            raise InputError(f"{self.name} is HTML or XML: save the table as CSV")
        self._encoding = dialect.encoding or find_encoding(head[:4096])
        self._skip = dialect.skip_lines or 0
        pieces = source.paced_pieces if paced else partial(source.pieces, eager=eager)
        self._pieces = chain(
            islice(pieces(CHUNK_BYTES), _GROWTH),
            pieces(CHUNK_BYTES if eager else _GROWTH * CHUNK_BYTES),
        )

    def is_paused(self) -> bool:
        """Whether to hand on all that is held, since asking for more would mean a long wait."""
        return self._source.is_paused

    @property
    def encoding(self) -> str:
        return "Windows-1252" if self.guessed_encoding else (self._encoding or "utf-8").upper()

    def chunks(self) -> Iterator[Chunk]:
        """The text, whatever its encoding and line ends."""
        pieces = self._recoded(self._encoding) if self._encoding else self._pieces
        has_lines = False
        for chunk in self._whole_lines(pieces):
            line, data = chunk.since(self._skip + 1)
            if not data.isascii() and not self._is_plain_utf8(data):
                data = self._as_utf8(line, self._less_marks(data))
            if (at := data.find(b"\0")) >= 0:
                raise self._error(line, data[:at], "has a NUL byte, which text does not: remove it")
            if data:
                has_lines = True
                yield Chunk(line, data)
        if self._skip and not has_lines:
            raise InputError(f"{self.name} is empty below the lines that --skip-lines passes over")

    def _less_marks(self, data: bytes) -> bytes:
        """Files that were joined have a byte-order mark at each seam."""
        if self.keeps_inner_marks:
            return _MARKS_AT_START.sub(b"", data)
        return data.replace(codecs.BOM_UTF8, b"")

    def _is_plain_utf8(self, data: bytes) -> bool:
        """Whether text that is not all ASCII can be taken as it is."""
        is_plain = not self.guessed_encoding and _lines.is_plain_utf8(data)
        self._seen_utf8 |= is_plain
        return is_plain

    def _error(self, line: int, before: bytes, problem: str) -> InputError:
        line += before.count(b"\n")
        return InputError(f"{self.name} line {line} {problem}")

    def _recoded(self, encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        line, problem = 1, f"is not {encoding} text: name its encoding with --encoding"
        try:
            for piece in self._pieces:
                data = decoder.decode(piece).encode()
                line += data.count(b"\n")
                yield data
            yield decoder.decode(b"", final=True).encode()
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(encoding, "replace").encode()
            raise self._error(line, before, problem) from None
        except UnicodeError:
            raise self._error(line, b"", problem) from None

    def _whole_lines(self, pieces: Iterator[bytes]) -> Iterator[Chunk]:
        line, after_cr = 1, False
        # The start of a line whose end has not come yet.
        rest = bytearray()
        for piece in filter(None, pieces):
            if line == 1 and not rest:
                self._refuse_binary(piece[:4096])
            if after_cr:
                piece = piece.removeprefix(b"\n")
            after_cr = piece.endswith(b"\r")
            if b"\r" in piece:
                piece = _ended_with_lf(piece)
            if cut := piece.rfind(b"\n") + 1:
                yield Chunk(line, b"".join((rest, memoryview(piece)[:cut])))
                line += count_of(b"\n", piece)
                rest.clear()
            rest += piece[cut:]
            if len(rest) > self.longest_line:
                limit = f"is longer than the limit of {self.longest_line >> 20} MiB"
                raise self._error(line, b"", limit)
        # DOS programs end a file with Ctrl-Z.
        if rest := rest.removesuffix(b"\x1a"):
            yield Chunk(line, bytes(rest) + b"\n")

    def _refuse_binary(self, head: bytes) -> None:
        if looks_binary(head):
            raise InputError(
                f"{self.name} holds binary data, not text: write it as text, CSV, Parquet or npy"
                " (test, plot, summary and fit read raw numbers, given their --dtype)"
            )

    def _as_utf8(self, line: int, data: bytes) -> bytes:
        try:
            if not self.guessed_encoding:
                self._seen_utf8 |= not data.decode().isascii()
                return data
        except UnicodeDecodeError as error:
            valid = data.decode(errors="ignore")
            accents = len(valid) - len(valid.encode("ascii", "ignore"))
            # A code page makes a valid UTF-8 sequence now and then, but far more invalid ones.
            if self._seen_utf8 or accents >= len(data) - len(valid.encode()):
                problem = "is not UTF-8, as other lines are: retype it, or give --encoding"
                raise self._error(line, data[: error.start], problem) from None
            self.guessed_encoding = True
        try:
            return data.decode("cp1252").encode()
        except UnicodeDecodeError as error:
            problem = "is neither UTF-8 nor Windows-1252: name its encoding with --encoding"
            raise self._error(line, data[: error.start], problem) from None
