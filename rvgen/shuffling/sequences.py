"""Warnings that records of several lines, above all those of FASTQ and FASTA, are being torn."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto

import numpy as np

from rvgen.arrays import Mask
from rvgen.errors import warn
from rvgen.shuffling.batch import Text
from rvgen.shuffling.framing import Framing
from rvgen.shuffling.record_format import RecordFormat

# Enough for a long read, whose end tells FASTQ from other text.
_HEAD_BYTES = 1 << 20
# A line of bases or amino acids. A short one in lower case is more likely a word.
_SEQUENCE = rb"(?:[A-Z*.=-]+|[ACGTUNacgtun.-]+|[A-Za-z*.=-]{30,})\r?\n"
_FASTQ = re.compile(rb"\s*+@.*\n(?:%s|\r?\n)++\+" % _SEQUENCE)
_FOUR_LINES = re.compile(rb"@.*\n([A-Za-z.]+)\r?\n\+.*\n([!-~]+)\r?\n(?!\r?\n)")
# A read may be longer than the head.
_LONG_READ = re.compile(rb"@.*\n[ACGTUN]{1000,}+\r?\n?\Z")
_FASTA = re.compile(rb"(?:\s|[;#].*\n)*+>.*\n\s*+%s" % _SEQUENCE)
_UNWRAP = "give each read four lines and no blank one, as `seqtk seq` does"


class _Kind(Enum):
    FASTQ = auto()
    FASTA = auto()
    OTHER = auto()


def _kind_of(head: bytes) -> _Kind:
    if _FASTQ.match(head) or _LONG_READ.match(head) or _has_four_lines(head):
        return _Kind.FASTQ
    return _Kind.FASTA if _FASTA.match(head) else _Kind.OTHER


def _has_four_lines(head: bytes) -> bool:
    """Whether the first read is plain: one line of bases, and one of as many qualities."""
    read = _FOUR_LINES.match(head)
    return read is not None and len(read[1]) == len(read[2])


def warn_of_sequences(name: str, first: Text) -> bool:
    """Warns, and gives True, if lines that are moved one by one seem to be FASTQ or FASTA."""
    head = first.data[:_HEAD_BYTES].tobytes()
    kind = _kind_of(head)
    if kind is _Kind.FASTA:
        warn(f"{name} looks like FASTA, whose sequences stay whole only with --starts-with '>'")
    elif kind is _Kind.FASTQ:
        is_plain = _has_four_lines(head) or _LONG_READ.match(head)
        first_step = "" if is_plain else f"; first {_UNWRAP}"
        warn(f"{name} looks like FASTQ, whose reads stay whole only with --lines 4{first_step}")
    return kind is not _Kind.OTHER


def checked_for_tears(
    texts: Iterable[Text], format: RecordFormat, framing: Framing, name: str, first_line: int
) -> Iterator[Text]:
    """Passes the lines on, and warns of the first that starts a record and should not."""
    texts, head, count = iter(texts), b"", 0
    kind = _Kind.OTHER
    for text in texts:
        # A pipe may give the first record in several pieces.
        if count < 4:
            head += framing.as_utf8(text.data[:_HEAD_BYTES].tobytes())
            kind = _kind_of(head)
        if format.starts_with is None:
            problem = _tear_by_count(text, count, format.lines, kind, framing)
        else:
            problem = _tear_by_mark(format.starts_with, kind)
        if problem:
            place, reason = problem
            warn(f"{name} line {first_line + count + place}: {reason}")
            yield text
            break
        count += text.size
        yield text
    yield from texts


def _tear_by_mark(mark: str, kind: _Kind) -> tuple[int, str] | None:
    if kind is _Kind.FASTQ and mark == "@":
        return 0, "this looks like FASTQ, whose qualities may start with '@' too; give --lines 4"
    return None


def _tear_by_count(
    text: Text, count: int, lines: int, kind: _Kind, framing: Framing
) -> tuple[int, str] | None:
    """The place of the first such line and what is wrong, if `count` lines have gone before."""
    first = -count % lines
    if first >= text.size:
        return None
    step = min(lines, text.size)

    def starts_with(mark: str) -> Mask:
        return text.starting_with(framing.encode(mark), slice(first, None, step))

    option = f"--lines {lines:,}"
    if kind is _Kind.FASTQ:
        is_torn = ~starts_with("@")
        reason = f"{option} tears the FASTQ reads from here; {_UNWRAP}, and give --lines 4"
    elif kind is _Kind.FASTA:
        is_torn = ~starts_with(">")
        reason = f"{option} tears the FASTA sequences from here; give --starts-with '>'"
    else:
        is_torn = starts_with(framing.newline) | starts_with("\r\n")
        reason = (
            f"a record of {option} starts with a blank line; if that only stands between records,"
            " remove it, or give --starts-with"
        )
    torn = np.flatnonzero(is_torn)
    return (first + int(torn[0]) * step, reason) if len(torn) else None
