"""All that differs between Linux, macOS and Windows. No other module asks which one it runs on.

Every run imports this, so a function imports for itself whatever takes time to load.
"""

from __future__ import annotations

import errno
import os
import re
import signal
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from io import TextIOWrapper
from typing import IO, TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from mmap import mmap

IS_WINDOWS = sys.platform == "win32"
_ACL = "system.posix_acl_access"
_PIPE_SIZE = 1 << 20

if sys.platform == "win32":
    import ctypes
    import msvcrt

    ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
    END_OF_TYPING = "Ctrl-Z and Enter"
    _READ, _WRITE, _DELETE, _SHARE_ALL = 1 << 31, 1 << 30, 1 << 16, 7
    _CREATE_NEW, _OPEN_EXISTING, _OBEY_ESCAPES = 1, 3, 4
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    for _function in (_kernel.CreateFileW, _kernel.ReOpenFile, _kernel.CreateJobObjectW):
        _function.restype = ctypes.c_ssize_t

    def _handle(descriptor: int) -> ctypes.c_void_p:
        return ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))

    def _descriptor(handle: int) -> int:
        """For what a call has just opened, or else that call's error."""
        if handle == -1:
            raise ctypes.WinError(ctypes.get_last_error())
        return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)

    def _open_shared(path: str, access: int, sharing: int, how: int) -> int:
        return _descriptor(_kernel.CreateFileW(path, access, sharing, None, how, 0, None))

    def _console_mode(descriptor: int) -> int | None:
        mode = ctypes.c_uint32()
        is_console = _kernel.GetConsoleMode(_handle(descriptor), ctypes.byref(mode))
        return mode.value if is_console else None
else:
    ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
    END_OF_TYPING = "Ctrl-D"


# Processes


def signal_after(seconds: float, handler: Callable[[int, object], object]) -> None:
    """Interrupts the main thread with the handler."""
    if sys.platform == "win32":
        from threading import Timer

        signal.signal(signal.SIGTERM, handler)
        Timer(seconds, signal.raise_signal, [signal.SIGTERM]).start()
    else:
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, seconds)


def end_process(status: int) -> NoReturn:
    """A Unix shell stops its loop on Ctrl-C only if the command itself dies of the signal."""
    if sys.platform != "win32" and status - 128 in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(status - 128, signal.SIG_DFL)
        signal.raise_signal(status - 128)
    os._exit(status)


def after_fork(in_child: Callable[[], None]) -> None:
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=in_child)


def lend(descriptor: int) -> tuple[int, dict[str, Any]]:
    """A number for a child to `borrow` the open file by, and the options of `Popen` to pass it."""
    if sys.platform == "win32":
        from subprocess import STARTUPINFO

        os.set_inheritable(descriptor, True)
        handle = msvcrt.get_osfhandle(descriptor)
        return handle, {"startupinfo": STARTUPINFO(lpAttributeList={"handle_list": [handle]})}
    return descriptor, {"pass_fds": [descriptor]}


def borrow(number: int) -> int:
    if sys.platform == "win32":
        return _descriptor(number)
    return number


def allowed_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


# Memory


def memory_limits() -> list[int]:
    """The machine's memory, and what else bounds a process's use of it."""
    if sys.platform == "win32":
        # A MEMORYSTATUSEX, which begins with its own size.
        status = (ctypes.c_uint64 * 8)(64)
        _kernel.GlobalMemoryStatusEx(status)
        physical, reservable = status[1], [status[4]]
    else:
        import resource

        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
        reservable = [resource.getrlimit(kind)[0] for kind in kinds]
    # These count addresses that are reserved and never used, as half of a pool's are.
    return [physical, *(limit // 3 for limit in reservable if limit > 0)]


def limit_own_memory(most: int) -> None:
    """Allocations beyond so many bytes fail, and an abort leaves no core file or dialogue."""
    if sys.platform == "win32":
        # A JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with its LimitFlags and ProcessMemoryLimit.
        limits = (ctypes.c_uint64 * 18)()
        of_memory, die_quietly, extended, this_process = 0x100, 0x400, 9, ctypes.c_void_p(-1)
        limits[2], limits[14] = of_memory | die_quietly, most
        job = ctypes.c_void_p(_kernel.CreateJobObjectW(None, None))
        _kernel.SetInformationJobObject(job, extended, limits, ctypes.sizeof(limits))
        _kernel.AssignProcessToJobObject(job, this_process)
    else:
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or soft > most:
            with suppress(ValueError, OSError):  # macOS refuses some limits.
                resource.setrlimit(resource.RLIMIT_AS, (most, hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def fresh_pages(size: int, huge_from: int) -> mmap:
    """Zeros that take no memory until they are written. Linux gives huge pages from an offset."""
    import mmap

    # A forked child must get its own copy. Windows would charge twice for that, and has no fork.
    pages = mmap.mmap(-1, size, access=mmap.ACCESS_WRITE if IS_WINDOWS else mmap.ACCESS_COPY)
    if sys.platform == "linux":
        with suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE, huge_from)
    return pages


# Terminals and pipes


def prepare_standard_streams() -> None:
    """Windows would write text in a code page and with CRLF, and print colours' escapes."""
    if sys.platform == "win32":
        for stream in (sys.stdout, sys.stderr):
            if not isinstance(stream, TextIOWrapper):
                continue
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
            if (mode := _console_mode(stream.fileno())) is not None:
                _kernel.SetConsoleMode(_handle(stream.fileno()), mode | _OBEY_ESCAPES)


def is_terminal(file: int | IO[Any]) -> bool:
    """To Windows every device is a tty, even nul."""
    is_tty = os.isatty(file) if isinstance(file, int) else file.isatty()
    if sys.platform == "win32" and is_tty:
        return _console_mode(file if isinstance(file, int) else file.fileno()) is not None
    return is_tty


def screen_encodings() -> list[str]:
    """Those that a report must suit. In the C locale Python writes UTF-8, whatever is read."""
    import locale

    written = getattr(sys.stdout, "encoding", None) or "ascii"
    return [written] if IS_WINDOWS else [written, locale.getencoding()]


def writer(descriptor: int) -> Callable[[memoryview], int]:
    """Like `os.write`, but it waits for room, and a console shows the bytes as UTF-8."""
    if IS_WINDOWS and is_terminal(descriptor):
        return _console_writer(descriptor)
    if sys.platform == "linux":
        # A pipe that holds a whole block saves most of the switches between writer and reader.
        with suppress(OSError):
            if stat.S_ISFIFO(os.fstat(descriptor).st_mode):
                import fcntl

                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_SIZE)
    return partial(_write_some, descriptor)


def _write_some(descriptor: int, data: memoryview) -> int:
    try:
        return os.write(descriptor, data)
    except BlockingIOError:
        import select

        select.select([], [descriptor], [])
        return 0
    except OSError as error:
        if is_closed_pipe(error, descriptor):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


def _console_writer(descriptor: int) -> Callable[[memoryview], int]:
    from codecs import getincrementaldecoder

    # A write may end inside a character.
    decoder = getincrementaldecoder("utf-8")("replace")

    def write(data: memoryview) -> int:
        # Python's own file for a console passes it UTF-16, whatever its code page.
        with open(descriptor, "wb", closefd=False) as console:
            console.write(decoder.decode(bytes(data)).encode())
        return len(data)

    return write


def is_closed_pipe(error: OSError, descriptor: int) -> bool:
    """Whether a write failed because the reader has left. Windows calls that invalid."""
    if IS_WINDOWS and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    return isinstance(error, BrokenPipeError)


def is_readable(file: IO[bytes], seconds: float | None) -> bool:
    """Waits for a byte or for the end, for at most so long."""
    try:
        if sys.platform == "win32":
            return _poll(file.fileno(), float("inf") if seconds is None else seconds)
        import select

        return bool(select.select([file], [], [], seconds)[0])
    except (OSError, TypeError, ValueError):
        # It has no descriptor to wait on, as when its bytes are in memory.
        return True


if sys.platform == "win32":

    def _poll(descriptor: int, seconds: float) -> bool:
        """Windows can wait only on sockets, but it can look into a pipe."""
        if is_terminal(descriptor):
            return False
        deadline, pause = time.monotonic() + seconds, 1e-5
        pipe, arrived = _handle(descriptor), ctypes.c_uint32()
        # This fails for a file, and for a pipe that has ended. Neither keeps a read waiting.
        while _kernel.PeekNamedPipe(pipe, None, 0, None, ctypes.byref(arrived), None):
            if arrived.value or time.monotonic() >= deadline:
                return bool(arrived.value)
            time.sleep(pause)
            pause = min(2 * pause, 0.01)
        return True


# Files


def is_inherited(descriptor: int) -> bool:
    """It fails if that is closed. No file that Python opens is inheritable."""
    is_inheritable = os.get_inheritable(descriptor)
    # Windows may hand over the standard streams without that mark, and keeps their numbers free.
    return is_inheritable or (IS_WINDOWS and descriptor <= 2)


def output_path(path: str) -> str:
    """Unix's names for devices serve on Windows too, so that one line runs everywhere."""
    if not IS_WINDOWS:
        return path
    devices = {"/dev/null": os.devnull, "/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
    return devices.get(path, path)


def identity_of_output(path: str) -> object:
    """The same for all names of one place, and None for the device that discards."""
    path = output_path("/dev/stdout" if path == "-" else path)
    real = os.path.normcase(os.path.realpath(path))
    if real == os.path.normcase(os.path.realpath(os.devnull)):
        return None
    if IS_WINDOWS and path == "/dev/fd/1" and stat.S_ISREG(os.fstat(1).st_mode):
        return os.fstat(1)[1:3]
    return os.stat(real)[1:3] if os.path.exists(real) else real


def keep_backslashes(spec: str) -> str:
    """A spec is split as a Unix shell splits, which would take the backslashes out of a path.

    Windows reads slashes as well. Other values are left, and so mean the same everywhere.
    """
    if not IS_WINDOWS:
        return spec
    file_option = r"""(?<!\S)--(?:\w+-)?file(?:=|\s+)(?:"[^"]*"|(?:\\ |[^\s'"])+)"""
    return re.sub(file_option, lambda found: re.sub(r"\\(?! )", "/", found[0]), spec)


def open_to_write(path: str, append: bool = False) -> int:
    """Something that exists, as it is. Without O_BINARY, Windows would write CRLF for each LF."""
    return os.open(path, os.O_WRONLY | getattr(os, "O_BINARY", 0) | (os.O_APPEND if append else 0))


def create(path: str, mode: int) -> int:
    """A new file, which may be renamed or removed while it is open."""
    if sys.platform == "win32":
        return _open_shared(path, _READ | _WRITE, _SHARE_ALL, _CREATE_NEW)
    return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)


def create_unnamed(folder: str, mode: int) -> int | None:
    """A file that not even SIGKILL can leave behind, where the system has such files."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, mode)
    return None


def name_unnamed(descriptor: int, path: str) -> None:
    # Any src_dir_fd selects linkat, which follows the link; the path ignores it.
    os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    """The file's position stays, so other threads may read and write meanwhile."""
    if sys.platform == "win32":
        again = _descriptor(_kernel.ReOpenFile(_handle(descriptor), _READ, _SHARE_ALL, 0))
        with open(again, "rb", buffering=0) as file:
            file.seek(offset)
            return file.read(size)
    return os.pread(descriptor, size, offset)


def write_at(descriptor: int, data: bytes, offset: int) -> int:
    """For one thread at a time, since on Windows it moves the file's position."""
    if sys.platform == "win32":
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.write(descriptor, data)
    return os.pwrite(descriptor, data, offset)


def start_flushing(descriptor: int, start: int, size: int) -> None:
    """Asks for bytes that were just written to go to disk, and does not wait for that.

    Linux takes this advice so. It keeps such pages in memory, as they are not yet saved.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.posix_fadvise(descriptor, start, size, os.POSIX_FADV_DONTNEED)


def flush_to_disk(descriptor: int) -> None:
    """On macOS, fsync leaves the bytes in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # Some file systems lack it. Any other error comes again below.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def cannot_be_replaced(path: str, file: os.stat_result) -> bool:
    """On Windows, an open file. Elsewhere another user's in a sticky folder, or a mount point."""
    if sys.platform == "win32":
        try:
            os.close(_open_shared(path, _DELETE, 0, _OPEN_EXISTING))
        except PermissionError:
            return True
        return False
    folder = os.stat(os.path.dirname(path))
    is_sticky = bool(folder.st_mode & stat.S_ISVTX)
    is_anothers = os.geteuid() not in (0, file.st_uid, folder.st_uid)
    # Linux lists mount points with octal escapes for spaces and backslashes.
    escaped = re.sub(rb"[ \t\n\\]", lambda found: b"\\%03o" % ord(found[0]), os.fsencode(path))
    return (is_sticky and is_anothers) or any(mount[4] == escaped for mount in _mounts())


def is_tmp_writable() -> bool:
    """For a library that insists on /tmp. On Windows it asks for the user's own folder."""
    return IS_WINDOWS or os.access("/tmp", os.W_OK)


def is_in_memory(folder: str) -> bool:
    if sys.platform == "linux":
        with suppress(OSError):
            device = os.stat(folder).st_dev
            number = b"%d:%d" % (os.major(device), os.minor(device))
            kinds = {mount[mount.index(b"-") + 1] for mount in _mounts() if mount[2] == number}
            return bool(kinds & {b"tmpfs", b"ramfs"})
    return False


def _mounts() -> list[list[bytes]]:
    with suppress(OSError), open("/proc/self/mountinfo", "rb") as lines:
        return [line.split(b" ") for line in lines]
    return []


def copy_attributes(path: str, old: os.stat_result, descriptor: int) -> None:
    """As far as the user's rights and the file system allow. On Windows the folder's apply."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.removexattr(descriptor, _ACL)  # The folder's default.
        with suppress(OSError):
            # Writing to a file ends its capabilities.
            for name in set(os.listxattr(path)) - {"security.capability"}:
                with suppress(OSError):
                    os.setxattr(descriptor, name, os.getxattr(path, name))
    if sys.platform != "win32":
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.fchown(descriptor, owner, group)
        with suppress(PermissionError):
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
