"""Zip archives: a workbook, or else the only file in one."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from rvgen.errors import InputError

# Folders, and what macOS adds.
_NO_FILE = re.compile(r"/$|^__MACOSX/|(^|/)\.DS_Store$")
# Excel, OpenDocument and Apple's Numbers each have one of these parts.
_WORKBOOK_PARTS = {
    "[Content_Types].xml",
    "xl/workbook.xml",
    "xl/workbook.bin",
    "META-INF/manifest.xml",
    "Index/Document.iwa",
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class Archive:
    def __init__(self, name: str, file: IO[bytes]) -> None:
        self._name = name
        try:
            self._zip = zipfile.ZipFile(file)
        except _DAMAGE as error:
            raise InputError(
                f"{name} is a zip archive that cannot be read, as a workbook or otherwise"
                f" ({error}): it may be cut short, so copy or save it again"
            ) from None

    @property
    def is_workbook(self) -> bool:
        parts = {part.replace("\\", "/") for part in self._zip.namelist()}
        return bool(parts & _WORKBOOK_PARTS) or {"mimetype", "content.xml"} <= parts

    @contextmanager
    def only_file(self) -> Iterator[Callable[[memoryview], int]]:
        """Gives a function that fills a buffer with the file's next bytes."""
        files = [each for each in self._zip.infolist() if not _NO_FILE.search(each.filename)]
        if len(files) != 1:
            raise self._refusal(f"it holds {len(files):,} files, not one")
        # zipfile puts no bound on what the other methods unpack at a time.
        if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._refusal("its method is not deflate")
        with self._unpacking():
            member = self._zip.open(files[0])

        def fill(buffer: memoryview) -> int:
            with self._unpacking():
                data = member.read(len(buffer))
            buffer[: len(data)] = data
            return len(data)

        with member:
            yield fill

    @contextmanager
    def _unpacking(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise self._refusal(str(error)) from None

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self._name} is a zip archive that cannot be read ({reason}): unpack it"
        )
