"""The bytes of a file or pipe, unpacked if they are compressed. Every input is opened here."""

import os
import stat
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, Any, TypeAlias
from weakref import WeakSet

from rvgen import system
from rvgen.errors import InputError, warn
from rvgen.input.dialect import MAX_BYTES
from rvgen.input.signatures import COMPRESSIONS, UNREADABLE, kind_of, needs_more
from rvgen.input.spill import Spill

Path: TypeAlias = str | os.PathLike[str]

_STDIN, _STDOUT = 0, 1
_PACKED_BYTES = 1 << 16
# A file that was compressed twice by mistake is read. One that unpacks to itself is not.
_MAX_LAYERS = 4
# A pipe that takes so many seconds to fill one piece is slow.
_PATIENCE = 0.25
_stdins_read: WeakSet[Any] = WeakSet()


def name_of(path: Path) -> str:
    """As messages call an input."""
    text = os.fspath(path)
    if text == "-":
        return "standard input"
    return text if text and text.isprintable() else repr(text)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns the system's errors into a message that names the input."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {name}: {(error.strerror or str(error)).lower()}") from None


def refuse_feedback(paths: Sequence[str]) -> None:
    """A run that streams would read what it has written, perhaps for ever."""
    written = os.fstat(_STDOUT)
    if not stat.S_ISREG(written.st_mode):
        return
    for path in paths:
        if os.path.samestat(written, os.stat(_STDIN if path == "-" else path)):
            raise InputError(f"{name_of(path)} is also standard output; use -o to replace it")


class ByteSource:
    """A read gives what has arrived, and waits only if that is nothing."""

    def __init__(self, name: str, fill: Callable[[memoryview], int], compression: str = "") -> None:
        self.name, self.compression = name, compression
        self._fill, self._ended, self._head = fill, False, b""
        while needs_more(self._head) and not self._ended:
            self.peek(len(self._head) + 1)
        self.kind = kind_of(self._head)
        # All its bytes, if they are already in a file that can be read in any order.
        self.file: IO[bytes] | None = None
        # Says whether a read would return within so many seconds.
        self.is_ready: Callable[[float], bool] = lambda _: True
        # Whether the last of the `paced_pieces` is all that has arrived.
        self.is_paused = False

    def peek(self, least: int, paced: bool = False) -> bytes:
        """The bytes that come next: at least so many, unless the input ends first.

        If `paced`, a slow pipe may give fewer.
        """
        deadline = time.monotonic() + _PATIENCE
        while len(self._head) < least and not self._ended:
            if paced and self._head and not self._arrives_by(deadline):
                break
            buffer = memoryview(bytearray(_PACKED_BYTES))
            self._head += buffer[: self._more(buffer)]
        return self._head

    def _more(self, buffer: memoryview) -> int:
        size = 0 if self._ended else self._fill(buffer)
        self._ended = not size
        return size

    def readinto(self, buffer: memoryview) -> int:
        """0 at the end."""
        if not self._head:
            return self._more(buffer)
        size = min(len(buffer), len(self._head))
        buffer[:size], self._head = self._head[:size], self._head[size:]
        return size

    def pieces(self, size: int, eager: bool = False) -> Iterator[bytes]:
        """Of this size, but for the last. If eager, of whatever has arrived."""
        buffer = memoryview(bytearray(size))
        while filled := self.readinto(buffer):
            while not eager and filled < size and (more := self.readinto(buffer[filled:])):
                filled += more
            yield bytes(buffer[:filled])

    def paced_pieces(self, size: int) -> Iterator[bytes]:
        """The same pieces as from a file, unless a slow pipe has to cut one short."""
        buffer = memoryview(bytearray(size))
        while filled := self.readinto(buffer):
            deadline = time.monotonic() + _PATIENCE
            while True:
                self.is_paused = not (self._head or self._arrives_by(deadline))
                if self.is_paused or filled == size or not (more := self.readinto(buffer[filled:])):
                    break
                filled += more
            yield bytes(buffer[:filled])

    def _arrives_by(self, deadline: float) -> bool:
        return self._ended or self.is_ready(max(deadline - time.monotonic(), 0))


@contextmanager
def open_bytes(
    path: Path, *, unpack: bool = True, raw: bool = False, again: bool = False
) -> Iterator[ByteSource]:
    """A file, or stdin for "-", unpacked. A kind that no command reads is refused by name.

    `raw` says that it holds raw numbers, which now and then start as an archive does.
    With `again`, a stdin that has been used up is no error.
    """
    name = name_of(path)
    if path == "-" and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    with reading(name):
        file: Any = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115

    def fill(buffer: memoryview) -> int:
        with reading(name):
            # A descriptor that does not block gives None while its writer pauses.
            while (size := file.readinto1(buffer)) is None:
                system.is_readable(file, None)
        return int(size)

    try:
        if path == "-" and system.is_terminal(file):
            warn(
                f"reading from the terminal: end with {system.END_OF_TYPING}, or else name a file"
                " or pipe one in"
            )
        source = ByteSource(name, fill)
        source.is_ready = partial(system.is_readable, file)
        if path == "-" and source.peek(1):
            _stdins_read.add(file)
        elif file in _stdins_read and not again:
            raise InputError(
                "standard input is needed twice, but can be read only once: save it in a file,"
                " and name that"
            )
        with ExitStack() as layers:
            if unpack:
                source = _raw_numbers(source) if raw else _contents(source, layers)
            yield source
    finally:
        if path != "-":
            file.close()


def _contents(source: ByteSource, layers: ExitStack) -> ByteSource:
    """Takes off each compression and zip archive. `layers` closes what that opens."""
    for _ in range(_MAX_LAYERS + 1):
        if source.kind in UNREADABLE:
            kind, advice = UNREADABLE[source.kind]
            packing = f", packed by {source.compression}" if source.compression else ""
            raise InputError(f"{source.name} is {kind}{packing}: {advice}")
        if source.kind in COMPRESSIONS:
            source = _decompressed(source)
        elif source.kind == "zip":
            source = _unzipped(source, layers)
        else:
            return source
    raise InputError(f"{source.name} is packed more than the limit of {_MAX_LAYERS} times")


def _raw_numbers(source: ByteSource) -> ByteSource:
    """Any bytes are numbers, so a compression is taken off only if it proves to be one."""
    for _ in range(_MAX_LAYERS):
        if source.kind in COMPRESSIONS and _unpacks(source):
            source = _decompressed(source)
    if source.kind == "zip" or source.kind in UNREADABLE:
        kind = "a zip archive" if source.kind == "zip" else UNREADABLE[source.kind][0]
        warn(f"{source.name} is read as raw numbers, but starts as {kind} does; if so, unpack it")
    return source


def _decompressed(source: ByteSource) -> ByteSource:
    assert source.kind
    return ByteSource(source.name, _Unpacker(source).fill, source.kind)


def _unzipped(source: ByteSource, layers: ExitStack) -> ByteSource:
    """The only file in the archive, or all of it if it is a workbook."""
    from rvgen.input.archive import Archive

    file = layers.enter_context(seekable(source))
    archive = Archive(source.name, file)
    if archive.is_workbook:
        source.kind, source.file = "workbook", file
        return source
    return ByteSource(source.name, layers.enter_context(archive.only_file()), "zip")


@contextmanager
def seekable(source: ByteSource) -> Iterator[IO[bytes]]:
    """For formats whose index is at the end. What is not a plain file is copied into one."""
    if source.file:
        source.file.seek(0)
        yield source.file
        return
    if not source.compression and source.name != "standard input" and os.path.isfile(source.name):
        with open(source.name, "rb") as file:
            yield file
        return
    spill = Spill()
    for piece in source.pieces(1 << 20):
        if spill.write(piece) > MAX_BYTES:
            raise InputError(f"{source.name} has more than the limit of {MAX_BYTES >> 30} GiB")
    with spill.file:
        yield spill.file


def _unpacks(source: ByteSource) -> bool:
    start, error = _library(source.kind)
    try:
        stream = start()
        return bool(stream.decompress(source.peek(1 << 20), _PACKED_BYTES) or stream.eof)
    except error:
        return False


class _Unpacker:
    """One stream after another. The libraries' own files take a damaged second one for the end."""

    def __init__(self, packed: ByteSource) -> None:
        self._name, self._kind = packed.name, packed.kind
        self._pieces = packed.pieces(_PACKED_BYTES, eager=True)
        self._start, self._error = _library(packed.kind)
        self._stream, self._unused = self._start(), b""

    def fill(self, buffer: memoryview) -> int:
        while True:
            while self._stream.eof:
                # Tapes and xz pad with zeros.
                if unused := self._unused.lstrip(b"\0"):
                    self._stream, self._unused = self._start(), unused
                elif piece := next(self._pieces, b""):
                    self._unused = piece
                else:
                    return 0
            try:
                data = self._stream.decompress(self._unused, len(buffer))
            except self._error as error:
                raise self._failure(error) from None
            # Only zlib hands back the input that it has not come to.
            self._unused = getattr(self._stream, "unconsumed_tail", b"")
            if self._stream.eof:
                self._unused = self._stream.unused_data
            if data:
                buffer[: len(data)] = data
                return len(data)
            needs_input = getattr(self._stream, "needs_input", True)
            if needs_input and not (self._stream.eof or self._unused):
                self._unused = next(self._pieces, b"")
                if not self._unused:
                    raise InputError(f"{self._name} is a {self._kind} file that is cut short")

    def _failure(self, error: Exception) -> InputError:
        # The zstd module has one class for every error, and no codes.
        if "memory" in str(error):
            return InputError(
                f"{self._name} is a {self._kind} file that takes more memory to unpack than there"
                " is: pack it with a smaller window, such as that of zstd without --long"
            )
        return InputError(f"{self._name} is a damaged {self._kind} file: {error}")


def _library(kind: str | None) -> tuple[Callable[[], Any], type[Exception]]:
    """What starts a stream, and what it raises."""
    if kind == "gzip":
        import zlib

        return lambda: zlib.decompressobj(16 + zlib.MAX_WBITS), zlib.error
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    if kind == "xz":
        import lzma

        return lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), lzma.LZMAError
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    # By default the library refuses the windows over 128 MiB that `zstd --long=31` writes.
    window = zstd.DecompressionParameter.window_log_max
    options: dict[int, int] = {window: window.bounds()[1]}
    return lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError
