"""Where output goes: standard output, or a file that appears whole or not at all."""

import errno
import os
import signal
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from rvgen import system
from rvgen.errors import RvgenError, warn

if TYPE_CHECKING:
    from rvgen.output.staging import StagedFile

# Takes any contiguous buffer.
Write: TypeAlias = Callable[[Any], None]

STDOUT = 1
# Set for a command, where any descriptor that was not inherited is an input or a temporary file.
ONLY_INHERITED = ContextVar("only_inherited", default=False)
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
def open_sinks(
    paths: Sequence[str | None],
    threads: int | None = None,
    memory: int = 0,
    temp_dir: Callable[[], str | None] = lambda: None,
) -> Iterator[list[Write]]:
    """Several at once: all the files appear, or none. Each is compressed as its extension says.

    Compressors take their share of `memory`. Files for which that leaves none wait in `temp_dir()`.
    """
    names = ["-" if path is None else system.output_path(path) for path in paths]
    _warn_of_other_packing(names)
    # A file that is opened below could take the number of a descriptor that is closed.
    descriptors = list(map(_open_descriptor, names))
    staged: dict[str, StagedFile] = {}
    with ExitStack() as files:
        writes: list[Write] = []
        for path, descriptor in zip(names, descriptors, strict=True):
            if descriptor is None:
                with _blaming(path):
                    descriptor = _open(path, files, staged)
            write_some = staged[path].write if path in staged else system.writer(descriptor)
            writes.append(partial(_write_all, write_some, path))
        if any(split_extension(path)[1] for path in names):
            from rvgen.output.compression import Outlet, compressing_all

            outlets = []
            for path, write in zip(names, writes, strict=True):
                stem, extension = split_extension(path)
                member = os.path.basename(stem)
                outlets.append(Outlet(write, PACKINGS.get(extension), member, path in staged))
            with compressing_all(outlets, threads, memory, temp_dir) as packing_writes:
                yield packing_writes
        else:
            yield writes
        _commit_all(staged)


def _commit_all(staged: "dict[str, StagedFile]") -> None:
    """All that needs room is done for every file before the first is shown."""
    for path, file in staged.items():
        with _blaming(path):
            file.finish()
    with _signals_deferred():
        for path, file in staged.items():
            with _blaming(path):
                file.make_room()
        for path, file in staged.items():
            with _blaming(path):
                file.commit()


def _warn_of_other_packing(paths: Sequence[str]) -> None:
    for path in paths:
        extension = os.path.splitext(split_extension(path)[0])[1]
        if extension in _OTHER_PACKINGS or extension.lower() in _OTHER_PACKINGS:
            warn(
                f"{path!r} will not be a {extension} file, whatever its extension says; rvgen"
                " packs .gz, .bgz, .bz2, .xz, .zst and .zip"
            )
            return


def _open_descriptor(path: str) -> int | None:
    """The descriptor that a path stands for, if any, once it is seen to be the caller's own."""
    with _blaming(path):
        descriptor = STDOUT if path == "-" else _inherited(path)
        if descriptor is None:
            return None
        if not system.is_inherited(descriptor) and ONLY_INHERITED.get():
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        return descriptor


def _open(path: str, files: ExitStack, staged: "dict[str, StagedFile]") -> int:
    old = _status(path)
    if old and not stat.S_ISREG(old.st_mode):
        # A FIFO or a device cannot be replaced.
        files.callback(os.close, descriptor := system.open_to_write(path, append=True))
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
        for number in system.ENDING_SIGNALS:
            if signal.getsignal(number) is not None:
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
        raise _failure(path, error) from None


def _failure(path: str, error: OSError) -> RvgenError:
    name = "standard output" if path == "-" else repr(path)
    return RvgenError(f"cannot write {name}: {error.strerror}")


def _status(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        if not os.path.basename(path):
            raise
        return None


def _write_all(write_some: Callable[[memoryview], int], path: str, data: Any) -> None:
    """A view that lived on in a traceback would keep an encoder from resizing its buffer."""
    with memoryview(data) as view:
        written = 0
        while written < view.nbytes:
            try:
                with view.cast("B")[written:] as rest:
                    written += write_some(rest)
            except BrokenPipeError:
                raise
            except OSError as error:
                raise _failure(path, error) from None
