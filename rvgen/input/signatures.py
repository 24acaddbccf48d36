"""What the first bytes of a file show it to be. Imports no NumPy."""

import re

COMPRESSIONS = ("gzip", "bzip2", "xz", "zstd")
TAR_HEADER_BYTES = 512

_BZIP2 = [
    b"BZh%d%b" % (level, block) for level in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P\x90")
]
# A zstd file may start with any of 16 frames that are to be skipped (RFC 8878, section 3.1.2).
_SKIPPABLE = [bytes([first]) + b"\x2a\x4d\x18" for first in range(0x50, 0x60)]
_SIGNATURES = {
    "gzip": [b"\x1f\x8b\x08"],
    "bzip2": _BZIP2,
    "xz": [b"\xfd7zXZ\0"],
    "zstd": [b"\x28\xb5\x2f\xfd", *_SKIPPABLE],
    # An ordinary archive, an empty one, and one that was to be split into volumes.
    "zip": [b"PK\x03\x04", b"PK\x05\x06\0\0", b"PK\x07\x08PK", b"PK00PK\x03\x04"],
    "parquet": [b"PAR1\x15"],
    # This is xls. Newer workbooks are zip archives, known by the files in them.
    "workbook": [b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"],
    "npy": [b"\x93NUMPY"],
    "lz4": [b"\x04\x22\x4d\x18", b"\x02\x21\x4c\x18"],
    "7z": [b"7z\xbc\xaf\x27\x1c"],
    "rar": [b"Rar!\x1a\x07"],
    "compress": [b"\x1f\x9d\x90"],
    "lzip": [b"LZIP\x01"],
    "lzop": [b"\x89LZO\0\r\n\x1a\n"],
    "snappy": [b"\xff\x06\0\0sNaPpY"],
    "feather": [b"ARROW1\0\0", b"FEA1\0"],
    "pdf": [b"%PDF-"],
    "sqlite": [b"SQLite format 3\0"],
    "hdf5": [b"\x89HDF\r\n\x1a\n"],
    "bam": [b"BAM\x01"],
}
# For each kind that no command reads: what it is, and what to do about it.
UNREADABLE = {
    "tar": ("a tar archive", "unpack it, or pipe in what tar -xOf writes"),
    "lz4": ("an lz4 file", "unpack it, or pipe in what lz4 -dc writes"),
    "7z": ("a 7z archive", "unpack it"),
    "rar": ("a RAR archive", "unpack it"),
    "compress": ("a .Z file", "unpack it, or pipe in what gzip -dc writes"),
    "lzip": ("an lzip file", "unpack it, or pipe in what lzip -dc writes"),
    "lzop": ("an lzop file", "unpack it, or pipe in what lzop -dc writes"),
    "snappy": ("a Snappy file", "unpack it"),
    "feather": ("a Feather file", "save the table as Parquet or CSV"),
    "pdf": ("a PDF document", "save the table as CSV and give that file"),
    "sqlite": ("an SQLite database", "export the table as CSV"),
    "hdf5": ("an HDF5 file", "export the table as CSV"),
    "bam": ("a BAM file", "pipe in what samtools view writes"),
}
_KINDS = {start: kind for kind, starts in _SIGNATURES.items() for start in starts}
# A tar archive starts with the name of its first file, padded with NULs.
_PADDED_NAME = re.compile(rb"[^\0\n]{1,100}\0{8}")
_OCTAL = re.compile(rb" *([0-7]+)[\0 ]+")
# Text has none of these. It may have tabs, line endings, escapes and Ctrl-Z.
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 31)])


def kind_of(head: bytes) -> str | None:
    """The compression, archive or binary format of a file that starts so, if it has one."""
    if _is_tar_header(head):
        return "tar"
    return next((kind for start, kind in _KINDS.items() if head.startswith(start)), None)


def needs_more(head: bytes) -> bool:
    """Whether more bytes could change the kind. A whole line of text never has to wait."""
    if len(head) < TAR_HEADER_BYTES and _PADDED_NAME.match(head):
        return True
    return any(start.startswith(head) for start in _KINDS)


def looks_binary(head: bytes) -> bool:
    """Whether it has too many control characters for text. Packed bytes have one in eleven."""
    controls = len(head) - len(head.translate(None, _CONTROLS))
    return controls > max(1, len(head) // 50)


def _is_tar_header(head: bytes) -> bool:
    """The oldest kind has no signature, but each has the sum of its bytes (POSIX, pax)."""
    checksum = _OCTAL.fullmatch(head[148:156])
    if not checksum or len(head) < TAR_HEADER_BYTES or b"\0" not in head[100:148]:
        return False
    summed = head[:148] + b" " * 8 + head[156:TAR_HEADER_BYTES]
    return int(checksum[1], 8) == sum(summed)
