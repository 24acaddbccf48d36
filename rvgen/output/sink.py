"""Where output goes: standard output, or a file that appears whole or not at all."""

import os
import signal
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from rvgen.errors import RvgenError, warn

if TYPE_CHECKING:
    from rvgen.output.staging import StagedFile

# Takes any contiguous buffer.
Write: TypeAlias = Callable[[Any], None]

STDOUT = 1
PIPE_SIZE = 1 << 20
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
# The packing that each extension asks for.
PACKINGS = {
    **dict.fromkeys((".gz", ".gzip"), "gzip"),
    **dict.fromkeys((".bgz", ".bgzf"), "bgzf"),
    **dict.fromkeys((".bz2", ".bzip2"), "bzip2"),
    **dict.fromkeys((".zst", ".zstd"), "zstd"),
    ".xz": "xz",
    ".zip": "zip",
}
# Archives and compressions that rvgen does not write. A bare .z is as likely to be an axis.
_OTHER_PACKINGS = (
    *(".tar", ".tgz", ".taz", ".tbz", ".tbz2", ".txz", ".tzst", ".7z", ".rar", ".zipx", ".Z"),
    *(".lz4", ".lz", ".lzma", ".lzo", ".br", ".sz", ".snappy", ".zlib", ".zz", ".deflate", ".bz"),
)
# Linux gives up after so many.
_MOST_LINKS = 40


def is_stdout(path: str | None) -> bool:
    return path in (None, "-")


def split_extension(path: str) -> tuple[str, str]:
    """The path less any extension of a compressed file, and that extension."""
    stem, extension = os.path.splitext(path)
    return (stem, extension.lower()) if extension.lower() in PACKINGS else (path, "")


@contextmanager
def open_sink(path: str | None, threads: int | None = None) -> Iterator[Write]:
    """Yields the function that writes. A file takes its place only if the block ends normally."""
    with open_sinks([path], threads) as (write,):
        yield write


@contextmanager
def open_sinks(paths: Sequence[str | None], threads: int | None = None) -> Iterator[list[Write]]:
    """Several at once: all the files appear, or none. Each is compressed as its extension says."""
    _warn_of_other_packing(paths)
    staged: dict[str, StagedFile] = {}
    with ExitStack() as files:
        with ExitStack() as compressors:
            writes: list[Write] = []
            for path in ("-" if each is None else each for each in paths):
                with _blaming(path):
                    descriptor = STDOUT if path == "-" else _open(path, files, staged)
                _widen_pipe(descriptor)
                name = "standard output" if path == "-" else repr(path)
                writes.append(partial(_write_all, descriptor, name))
                stem, extension = split_extension(path)
                if extension:
                    from rvgen.output.compression import compressing

                    member = os.path.basename(stem)
                    compressor = compressing(PACKINGS[extension], member, writes[-1], threads)
                    writes[-1] = compressors.enter_context(compressor)
            yield writes
        for path, file in staged.items():
            with _blaming(path):
                file.finish()
        with _signals_deferred():
            for path, file in staged.items():
                with _blaming(path):
                    file.commit()


def _warn_of_other_packing(paths: Sequence[str | None]) -> None:
    for path in filter(None, paths):
        extension = os.path.splitext(split_extension(path)[0])[1]
        if extension in _OTHER_PACKINGS or extension.lower() in _OTHER_PACKINGS:
            warn(
                f"{path!r} will not be a {extension} file, whatever its extension says; rvgen"
                " packs .gz, .bgz, .bz2, .xz, .zst and .zip"
            )
            return


def _open(path: str, files: ExitStack, staged: "dict[str, StagedFile]") -> int:
    if (descriptor := _inherited(path)) is not None:
        os.fstat(descriptor)
        return descriptor
    old = _status(path)
    if old and not stat.S_ISREG(old.st_mode):
        # A FIFO or a device cannot be replaced.
        files.callback(os.close, descriptor := os.open(path, os.O_WRONLY | os.O_APPEND))
        return descriptor
    from rvgen.output.staging import StagedFile

    with _signals_deferred():
        staged[path] = StagedFile(path, old)
        files.callback(staged[path].close)
    return staged[path].descriptor


def _inherited(path: str) -> int | None:
    """The descriptor behind a path such as /dev/stdout. Opened anew, it would lose its place."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.realpath(os.path.dirname(path)), os.path.basename(path)
        if name.isascii() and name.isdigit() and folder == os.path.realpath("/dev/fd"):
            return min(int(name), 2**31 - 1)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def _signals_deferred() -> Iterator[None]:
    arrived: list[int] = []
    handlers = {}
    with suppress(ValueError):  # Only the main thread has handlers.
        for number in filter(lambda each: signal.getsignal(each) is not None, ENDING_SIGNALS):
            handlers[number] = signal.signal(number, lambda each, _: arrived.append(each))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for each in arrived:
            signal.raise_signal(each)


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RvgenError(f"cannot write {path!r}: {error.strerror}") from None


def _status(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        if not os.path.basename(path):
            raise
        return None


def _widen_pipe(descriptor: int) -> None:
    """A pipe that holds a whole block saves most of the switches between writer and reader."""
    if sys.platform == "linux":
        with suppress(OSError):
            if stat.S_ISFIFO(os.fstat(descriptor).st_mode):
                import fcntl

                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_SIZE)


def _write_all(descriptor: int, name: str, data: Any) -> None:
    """A view that lived on in a traceback would keep an encoder from resizing its buffer."""
    with memoryview(data) as view:
        written = 0
        while written < view.nbytes:
            try:
                written += os.write(descriptor, view.cast("B")[written:])
            except BlockingIOError:
                import select

                select.select([], [descriptor], [])
            except BrokenPipeError:
                raise
            except OSError as error:
                raise RvgenError(f"cannot write {name}: {error.strerror}") from None
