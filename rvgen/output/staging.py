"""A file that is written aside, and takes the place of the old one once it is complete."""

import errno
import os
import stat
from contextlib import suppress

from rvgen import system

_COPY_BYTES = 1 << 20
_FLUSH_BYTES = 8 << 20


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
        unnamed = system.create_unnamed(folder, mode)
        self._is_named = unnamed is None
        try:
            self.descriptor = system.create(self._name, mode) if unnamed is None else unnamed
        except OSError as error:
            if not old or error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            # The file may be written, though its folder may not.
            import tempfile

            with tempfile.TemporaryFile() as elsewhere:
                self.descriptor, self._name = os.dup(elsewhere.fileno()), None
        self._write = system.writer(self.descriptor)
        self._written = self._sent = 0

    def write(self, data: memoryview) -> int:
        """Writes some of the data. What `finish` must wait for is sent to disk meanwhile."""
        self._written += (size := self._write(data))
        if self._old and self._name and self._written - self._sent >= _FLUSH_BYTES:
            system.start_flushing(self.descriptor, self._sent, self._written - self._sent)
            self._sent = self._written
        return size

    def finish(self) -> None:
        if self._name is None:
            return
        if self._old:
            system.copy_attributes(self._target, self._old, self.descriptor)
            # Or a power cut could leave neither the old file nor the new one.
            system.flush_to_disk(self.descriptor)
        else:
            os.close(os.dup(self.descriptor))  # NFS reports a full disk only on closing.
        if not self._is_named:
            system.name_unnamed(self.descriptor, self._name)

    def make_room(self) -> None:
        """A file that must be overwritten gets what lies past its old end. `close` undoes that."""
        if self._name is None or (self._old and system.cannot_be_replaced(self._target, self._old)):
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
        with open(system.open_to_write(self._target), "wb", buffering=0) as file:
            while at < stop:
                piece = system.read_at(self.descriptor, min(_COPY_BYTES, stop - at), at)
                at += system.write_at(file.fileno(), piece, at)
