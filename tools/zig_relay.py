"""Lets a build under Wine use the Linux build of ziglang, which makes the same code for Windows.

zig.exe starts under Wine 8, but cannot use its cache there, and so compiles nothing. This file is
installed under Wine as `ziglang.py`. It leaves its arguments in a folder, and awaits the answer.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FOLDER_VARIABLE = "ZIG_RELAY_FOLDER"
_PAUSE = 0.05


def _publish(path: Path, message: object) -> None:
    """The other side never sees half of it."""
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(message))
    draft.rename(path)


def _ask() -> int:
    request = Path(os.environ[FOLDER_VARIABLE], f"{os.urandom(8).hex()}.request")
    _publish(request, [os.getcwd(), *sys.argv[1:]])
    answer = request.with_suffix(".answer")
    while not answer.exists():
        time.sleep(_PAUSE)
    status, messages = json.loads(answer.read_text())
    sys.stderr.write(messages)
    return status


def _answer(request: Path, zig: Path) -> None:
    words = json.loads(request.read_text())
    request.unlink()
    folder, *arguments = (word.removeprefix("Z:").replace("\\", "/") for word in words)
    try:
        done = subprocess.run([zig, *arguments], cwd=folder, stderr=subprocess.PIPE, text=True)
        outcome = done.returncode, done.stderr
    except OSError as error:
        outcome = 1, str(error)
    _publish(request.with_suffix(".answer"), outcome)


@contextmanager
def serving(zig: Path) -> Iterator[str]:
    """Yields the folder in which requests are answered."""
    ended = threading.Event()

    def serve(folder: str) -> None:
        while not ended.wait(_PAUSE):
            for request in Path(folder).glob("*.request"):
                _answer(request, zig)

    with tempfile.TemporaryDirectory() as folder:
        server = threading.Thread(target=serve, args=[folder])
        server.start()
        try:
            yield folder
        finally:
            ended.set()
            server.join()


if __name__ == "__main__":
    sys.exit(_ask())
