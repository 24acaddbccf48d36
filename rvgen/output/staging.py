"""A file that is written aside, and takes the place of the old one once it is complete."""

import errno
import os
import re
import stat
from contextlib import suppress

_ACL = "system.posix_acl_access"
_COPY_BYTES = 1 << 20


class StagedFile:
    """`finish` and `make_room` can fill a disk. Then `commit` shows the file. `close` clears up."""

    def __init__(self, path: str, old: os.stat_result | None) -> None:
        self._target, self._old = os.path.realpath(path), old
        if old and not os.access(self._target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        folder, mode = os.path.dirname(self._target), stat.S_IMODE(old.st_mode) if old else 0o666
        self._name: str | None = os.path.join(folder, f".rvgen-{os.urandom(8).hex()}")
        # The size of an old file that has been lengthened, until it is overwritten.
        self._size_to_restore: int | None = None
        unnamed = _open_unnamed(folder, mode)
        self._is_named = unnamed is None
        try:
            named = os.O_RDWR | os.O_CREAT | os.O_EXCL
            self.descriptor = os.open(self._name, named, mode) if unnamed is None else unnamed
        except OSError as error:
            if not old or error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            # The file may be written, though its folder may not.
            import tempfile

            with tempfile.TemporaryFile() as elsewhere:
                self.descriptor, self._name = os.dup(elsewhere.fileno()), None

    def finish(self) -> None:
        if self._name is None:
            return
        if self._old:
            _copy_attributes(self._target, self._old, self.descriptor)
            # Or a power cut could leave neither the old file nor the new one.
            os.fsync(self.descriptor)
        else:
            os.close(os.dup(self.descriptor))  # NFS reports a full disk only on closing.
        if not self._is_named:
            # Any src_dir_fd selects linkat, which follows the link; the path ignores it.
            os.link(f"/proc/self/fd/{self.descriptor}", self._name, src_dir_fd=self.descriptor)

    def make_room(self) -> None:
        """A file that must be overwritten gets what lies past its old end. `close` undoes that."""
        if self._name is None or (self._old and _cannot_be_replaced(self._target, self._old)):
            self._lengthen()

    def commit(self) -> None:
        if self._name is not None and self._size_to_restore is None:
            try:
                os.replace(self._name, self._target)
                return
            except OSError as error:
                # Not every refusal can be foreseen.
                if not self._old or error.errno not in (errno.EPERM, errno.EACCES, errno.EBUSY):
                    raise
            self._lengthen()
        assert self._size_to_restore is not None
        size = os.fstat(self.descriptor).st_size
        self._copy(0, min(self._size_to_restore, size))
        os.truncate(self._target, size)
        self._size_to_restore = None

    def close(self) -> None:
        with suppress(OSError):
            os.close(self.descriptor)
        if self._size_to_restore is not None:
            with suppress(OSError):
                os.truncate(self._target, self._size_to_restore)
        if self._name is not None:
            with suppress(OSError):
                os.unlink(self._name)

    def _lengthen(self) -> None:
        self._size_to_restore = os.stat(self._target).st_size
        self._copy(self._size_to_restore, os.fstat(self.descriptor).st_size)

    def _copy(self, at: int, stop: int) -> None:
        with open(os.open(self._target, os.O_WRONLY), "wb", buffering=0) as file:
            while at < stop:
                piece = os.pread(self.descriptor, min(_COPY_BYTES, stop - at), at)
                at += os.pwrite(file.fileno(), piece, at)


def _cannot_be_replaced(path: str, file: os.stat_result) -> bool:
    """Whether it is another user's file in a sticky folder, or a mount point."""
    folder = os.stat(os.path.dirname(path))
    is_sticky = bool(folder.st_mode & stat.S_ISVTX)
    is_anothers = os.geteuid() not in (0, file.st_uid, folder.st_uid)
    return (is_sticky and is_anothers) or _is_mounted(path)


def _is_mounted(path: str) -> bool:
    """Linux lists each mount point, with octal escapes for spaces and backslashes."""
    escaped = re.sub(rb"[ \t\n\\]", lambda found: b"\\%03o" % ord(found[0]), os.fsencode(path))
    with suppress(OSError), open("/proc/self/mountinfo", "rb") as mounts:
        return any(line.split(b" ")[4] == escaped for line in mounts)
    return False


def _open_unnamed(folder: str, mode: int) -> int | None:
    """A file that not even SIGKILL can leave behind, where the system has such files."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, mode)
    return None


def _copy_attributes(path: str, old: os.stat_result, descriptor: int) -> None:
    """As far as the user's rights and the file system allow."""
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            os.removexattr(descriptor, _ACL)  # The folder's default.
        with suppress(OSError):
            # Writing to a file ends its capabilities.
            for name in set(os.listxattr(path)) - {"security.capability"}:
                with suppress(OSError):
                    os.setxattr(descriptor, name, os.getxattr(path, name))
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(PermissionError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
