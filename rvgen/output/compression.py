"""Output that is compressed as it is written, by the extension of its file."""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

from rvgen.parallel import thread_count

_Write: TypeAlias = Callable[[Any], None]

# Compressors that work side by side may take so many bytes, or one in so many of --memory.
_LEAST_ROOM = 32 << 20
_MEMORY_SHARE = 8
# RFC 1952: deflate, with no name and no time, from an unknown system.
_GZIP_HEADER = bytes.fromhex("1f8b 08 00 00000000 00 ff")
_GZIP_PIECE = 1 << 19
_DEFLATE_WINDOW = 1 << 15
# On numbers as text, gzip's own 6 takes three times as long and saves 2%.
_GZIP_LEVEL = 4
# gzip's header with the extra field BC, up to the two bytes of the block's size.
_BGZF_HEADER = bytes.fromhex("1f8b 08 04 00000000 00 ff 0600 4243 0200")
# So many bytes fit in a block of 64 KiB even if they do not compress.
_BGZF_PIECE = 0xFF00


def zstd() -> ModuleType:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


class Outlet(NamedTuple):
    write: _Write
    # None is for an output that is written as it is.
    packing: str | None
    # Names the file in an archive.
    member: str
    # Whether nobody sees it until it is whole.
    can_wait: bool


@contextmanager
def compressing_all(
    outlets: Sequence[Outlet], threads: int | None, memory: int, temp_dir: Callable[[], str | None]
) -> Iterator[list[_Write]]:
    """Yields a function for each outlet. Those that do not fit in memory are compressed last."""
    threads = thread_count(threads)
    room = max(_LEAST_ROOM, memory // _MEMORY_SHARE)
    waiting, is_first = [], True
    for at, outlet in enumerate(outlets):
        if outlet.packing:
            room -= _memory_of(outlet.packing, threads)
            if room < 0 and outlet.can_wait and not is_first:
                waiting.append(at)
            is_first = False
    with ExitStack() as spools:
        writes: dict[int, _Write] = {}
        if waiting:
            from rvgen.output.spool import Spool

            spool = spools.enter_context(closing(Spool(temp_dir())))
            writes = {at: partial(spool.write, at) for at in waiting}
        with ExitStack() as compressors:
            yield [
                writes.get(at) or compressors.enter_context(_compressing(outlet, threads))
                for at, outlet in enumerate(outlets)
            ]
        for at in waiting:
            with _compressing(outlets[at], threads) as pack:
                for piece in spool.pieces(at):
                    pack(piece)


def _memory_of(packing: str, threads: int) -> int:
    """The bytes that a compressor holds, roughly."""
    if packing == "gzip":
        return (3 * threads + 2) * _GZIP_PIECE
    mebibytes = {"xz": 32, "bzip2": 8, "zstd": 4, "bgzf": 1, "zip": 1}[packing]
    return mebibytes << 20


def _compressing(outlet: Outlet, threads: int) -> AbstractContextManager[_Write]:
    """Yields the function that packs. Only a block that ends normally gets the closing bytes."""
    write, packing, member, _ = outlet
    if packing is None:
        return nullcontext(write)
    if packing == "gzip":
        return _gzip(write, threads)
    if packing == "bgzf":
        return _bgzf(write)
    if packing == "zip":
        return _zip(write, member)
    return _one_stream(packing, write)


@contextmanager
def _one_stream(packing: str, write: _Write) -> Iterator[_Write]:
    """Some readers silently stop after the first of several streams."""
    compressor: Any
    if packing == "zstd":
        compressor = zstd().ZstdCompressor(options={zstd().CompressionParameter.checksum_flag: 1})
    else:
        import bz2
        import lzma

        compressor = bz2.BZ2Compressor() if packing == "bzip2" else lzma.LZMACompressor(preset=3)
    yield lambda data: write(compressor.compress(data))
    write(compressor.flush())
    # The caller may keep the function, which would keep the compressor's memory.
    compressor = None


@contextmanager
def _gzip(write: _Write, threads: int) -> Iterator[_Write]:
    """As pigz: pieces are deflated side by side, each knowing the end of the one before."""
    import struct
    import zlib
    from concurrent.futures import Future, ThreadPoolExecutor

    held, before, crc, size = bytearray(), b"", 0, 0
    waiting: deque[Future[bytes]] = deque()

    def deflate(piece: bytes, history: bytes, mode: int) -> bytes:
        compressor = zlib.compressobj(_GZIP_LEVEL, wbits=-zlib.MAX_WBITS, zdict=history)
        return compressor.compress(piece) + compressor.flush(mode)

    def submit(mode: int, most_waiting: int) -> None:
        nonlocal before, crc, size
        piece = bytes(held[:_GZIP_PIECE])
        del held[:_GZIP_PIECE]
        waiting.append(pool.submit(deflate, piece, before, mode))
        before, crc, size = piece[-_DEFLATE_WINDOW:], zlib.crc32(piece, crc), size + len(piece)
        while len(waiting) > most_waiting:
            write(waiting.popleft().result())

    def pack(data: Any) -> None:
        held.extend(memoryview(data))
        while len(held) >= _GZIP_PIECE:
            submit(zlib.Z_SYNC_FLUSH, 2 * threads)

    with ThreadPoolExecutor(threads) as pool:
        write(_GZIP_HEADER)
        yield pack
        submit(zlib.Z_FINISH, 0)
    write(struct.pack("<II", crc, size % 2**32))


@contextmanager
def _bgzf(write: _Write) -> Iterator[_Write]:
    """Small gzip members that state their size, as tabix needs (the SAM specification, 4.1)."""
    import struct
    import zlib

    held = bytearray()

    def write_block() -> None:
        piece = held[:_BGZF_PIECE]
        del held[:_BGZF_PIECE]
        packed = zlib.compress(piece, _GZIP_LEVEL, -zlib.MAX_WBITS)
        packed += struct.pack("<II", zlib.crc32(piece), len(piece))
        block_size = len(_BGZF_HEADER) + 2 + len(packed)
        write(_BGZF_HEADER + struct.pack("<H", block_size - 1) + packed)

    def pack(data: Any) -> None:
        held.extend(memoryview(data))
        while len(held) >= _BGZF_PIECE:
            write_block()

    yield pack
    if held:
        write_block()
    write_block()  # An empty block marks the end.


class _ZipOutlet:
    """The file that zipfile sees. Once it is shut, what zipfile writes goes nowhere."""

    def __init__(self, write: _Write) -> None:
        self._write, self.is_shut = write, False

    def write(self, data: bytes) -> int:
        try:
            if not self.is_shut:
                self._write(data)
        except BaseException:
            # zipfile would go on to write its index, and hide this failure behind a second.
            self.is_shut = True
            raise
        return len(data)

    def flush(self) -> None:
        pass


@contextmanager
def _zip(write: _Write, member: str) -> Iterator[_Write]:
    """An archive of one file. It is dated 1980, so that a run can be repeated."""
    import zipfile

    outlet: Any = _ZipOutlet(write)
    # A name that is not UTF-8 cannot be stored.
    member = member.encode(errors="replace").decode()
    with (
        zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=_GZIP_LEVEL) as archive,
        archive.open(member, "w", force_zip64=True) as file,
    ):

        def pack(data: Any) -> None:
            file.write(bytes(data))

        try:
            yield pack
        except BaseException:
            # An index would make the output of a run that failed look whole.
            outlet.is_shut = True
            raise
