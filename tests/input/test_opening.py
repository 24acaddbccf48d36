"""Compressed input is known by its content, and a pipe that pauses has not ended."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import threading
import zipfile
import zlib

import pytest

from rvgen.errors import InputError
from rvgen.input.opening import open_bytes

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

TEXT = b"".join(b"0.%d\n" % (i * 7919) for i in range(1, 3000))
packers = pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lzma.compress, zstd.compress],
    ids=["gz", "bz2", "xz", "zst"],
)


def unpacked(path, content, size=1000):
    path.write_bytes(content)
    with open_bytes(path) as source:
        return b"".join(source.pieces(size))


@packers
def test_streams_follow_one_another(tmp_path, pack):
    path = tmp_path / "plain.txt"
    assert unpacked(path, pack(TEXT) + pack(b"") + bytes(8) + pack(b"end")) == TEXT + b"end"
    assert unpacked(path, gzip.compress(pack(TEXT))) == TEXT
    assert unpacked(path, pack(b"")) == b""
    assert unpacked(path, pack(bytes(300_000)), 70_000) == bytes(300_000)


@packers
def test_a_cut_or_damaged_archive_is_never_a_short_input(tmp_path, pack):
    whole = pack(TEXT)
    for content in whole[:20], whole[:-1], whole + whole[:30], whole + b"junk" + whole:
        with pytest.raises(InputError, match=r"cut short|damaged"):
            unpacked(tmp_path / "f", content)


@packers
@pytest.mark.parametrize(
    "line",
    [
        "shuffle --seed 1",
        "sample empirical --file - --seed 1",
        "sample exp --uniforms -",
        "plot hist",
    ],
)
def test_every_command_unpacks(run, pack, line):
    assert run(line, pack(TEXT)).text == run(line, TEXT).text


def test_shuffle_refuses_a_workbook_and_parquet_by_name(run):
    with zipfile.ZipFile("book", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    assert "is a workbook" in run("shuffle book").error
    assert "is a Parquet file" in run("shuffle", b"PAR1\x15\x04\n").error
    assert sorted(run("shuffle", b"PAR1\nBZh9\n").text.split()) == ["BZh9", "PAR1"]


def zipped(content, name="a.txt"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content, format=tarfile.PAX_FORMAT):
    member = tarfile.TarInfo("a.txt")
    member.size = len(content)
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w", format=format) as archive:
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def with_long_window(content):
    stream = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 10})
    packed = stream.compress(content) + stream.flush()
    # The sixth byte states the window (RFC 8878, section 3.1.1.1.2). This makes it 2^31 bytes.
    return packed[:5] + bytes([(31 - 10) << 3]) + packed[6:]


def skippable(number):
    return bytes([0x50 + number]) + b"\x2a\x4d\x18\3\0\0\0abc"


GOOD_ARCHIVES = {
    "gzip in zip": zipped(gzip.compress(TEXT)),
    "zip in zip in xz": lzma.compress(zipped(zipped(TEXT))),
    "a folder xxl": zipped(TEXT, "xxl/a.csv"),
    "a folder xl": zipped(TEXT, "xl/a.csv"),
    "a name with _rels": zipped(TEXT, "docProps/_rels/opendocument.iwa.csv"),
    "long window": with_long_window(TEXT),
    "skippable": skippable(14) + zstd.compress(TEXT[:9]) + skippable(3) + zstd.compress(TEXT[9:]),
    "skippable last": zstd.compress(TEXT) + skippable(15),
}


@pytest.mark.parametrize("name", GOOD_ARCHIVES)
def test_good_archives_are_read_from_a_file_and_a_pipe(run, tmp_path, name):
    assert unpacked(tmp_path / "f", GOOD_ARCHIVES[name]) == TEXT
    assert run("shuffle --seed 1", GOOD_ARCHIVES[name]).text == run("shuffle --seed 1", TEXT).text


def test_a_workbook_is_known_by_its_parts_and_not_by_its_bytes(run, tmp_path):
    paths = b"xl/workbook.xml\n[Content_Types].xml\n"
    assert unpacked(tmp_path / "f", zipped(paths)) == paths
    assert "is a workbook" in run("shuffle", zipped(zipped("", "xl/workbook.xml"))).error


REFUSED = {
    "a tar archive:": tarred(TEXT, tarfile.GNU_FORMAT),
    "a tar archive, packed by gzip": gzip.compress(tarred(TEXT)),
    "a tar archive, packed by zip": zipped(tarred(TEXT)),
    "an lz4 file": b"\x04\x22\x4d\x18\x64\x40\xa7" + TEXT,
    "a 7z archive": b"7z\xbc\xaf\x27\x1c\0\4" + TEXT,
    "a RAR archive": b"Rar!\x1a\x07\1\0" + TEXT,
    "0 files": b"PK\5\6" + bytes(18),
    "limit of 4 times": zipped(zipped(zipped(zipped(zipped(TEXT))))),
}


@pytest.mark.parametrize("problem", REFUSED)
def test_every_command_refuses_other_packings_in_the_same_words(run, problem):
    lines = ["shuffle", "split --into a=1 --into b=rest", "summary", "sample exp --uniforms -"]
    (error,) = {run(line, REFUSED[problem]).error for line in lines}
    assert problem in error


def test_packed_bytes_with_no_signature_get_a_warning(run):
    assert "holds binary data" in run("shuffle", zlib.compress(TEXT)).stderr
    assert not run("shuffle", b"caf\xe9\na\0b\n").stderr
    assert "starts as a zip archive" in run("summary --dtype uint32", zipped(b"ab")[:108]).stderr


@pytest.mark.skipif("sys.platform == 'win32'", reason="Its pipes block.")
def test_a_writer_that_pauses_has_not_ended(monkeypatch):
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    os.write(writing, b"1\n")
    threading.Timer(0.05, lambda: (os.write(writing, b"2\n"), os.close(writing))).start()
    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        with open_bytes("-") as source:
            assert b"".join(source.pieces(100)) == b"1\n2\n"
