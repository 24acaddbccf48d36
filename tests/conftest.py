import gc
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

from rvgen import cli


def pytest_configure():
    """Imports and collection make a million lasting objects, which need no search for garbage."""
    gc.set_threshold(50_000)


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that none is left running alone at the end."""
    longest = ("test_digests.py", "test_recipes.py", "test_dask.py")
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_collection_finish():
    gc.freeze()


class Result(NamedTuple):
    status: int
    stdout: bytes
    stderr: str

    @property
    def text(self):
        assert self.status == 0, self.stderr
        return self.stdout.decode()

    @property
    def numbers(self):
        return [float(word) for word in self.text.split()]

    @property
    def error(self):
        """The message of a run that was refused before it wrote anything."""
        assert (self.status, self.stdout) == (2, b""), self.stderr
        assert self.stderr.startswith(("rvgen: error: ", "rvgen: warning: "))
        return self.stderr


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    """No seed from outside, and child processes import the rvgen under test from any folder."""
    monkeypatch.delenv("RVGEN_SEED", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(Path(cli.__file__).parents[1]), prepend=os.pathsep)
    names = set(os.environ)
    yield
    # A Dask cluster leaves settings behind, one of which makes malloc slow in every later child.
    for name in set(os.environ) - names:
        del os.environ[name]


@pytest.fixture
def run(capfdbinary, monkeypatch, tmp_path):
    """Runs `rvgen ...` in this process, in an empty folder: run("sample exp -n 3", stdin=b"")."""
    monkeypatch.chdir(tmp_path)

    def run_command(line, stdin=b""):
        capfdbinary.readouterr()
        saved = os.dup(0)
        with tempfile.TemporaryFile() as given:
            given.write(stdin.encode() if isinstance(stdin, str) else stdin)
            given.seek(0)
            os.dup2(given.fileno(), 0)
            try:
                with open(0, closefd=False) as text_stdin, monkeypatch.context() as patch:
                    patch.setattr("sys.stdin", text_stdin)
                    status = cli.run(shlex.split(line) if isinstance(line, str) else line)
            finally:
                os.dup2(saved, 0)
                os.close(saved)
        captured = capfdbinary.readouterr()
        return Result(status, captured.out, captured.err.decode(errors="replace"))

    return run_command


@pytest.fixture
def shell(tmp_path):
    """Runs a script in an empty folder, with `rvgen` on the PATH."""
    if sys.platform == "win32":
        pytest.skip("Windows has no bash")
    program = tmp_path / ".bin" / "rvgen"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m rvgen "$@"\n')
    program.chmod(0o755)
    path = os.pathsep.join(
        [str(program.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
    )

    def run_script(script):
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        assert done.returncode == 0 and b"rvgen: error" not in done.stderr, (script, done.stderr)
        return done.stdout

    return run_script
