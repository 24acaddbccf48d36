"""What takes other calls on Windows or macOS comes out the same. These run on every system."""

import errno
import gzip
import io
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest

import rvgen
from rvgen import system
from rvgen.output.sink import open_sink

RVGEN = [sys.executable, "-m", "rvgen"]
# Text mode would change the ends of lines, and take Ctrl-Z for the end of the file.
ALL_BYTES = bytes(range(256)) + b"\r\n"
only_on_windows = pytest.mark.skipif(not system.IS_WINDOWS, reason="only Windows has this")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_binary_files_are_not_taken_for_text(run):
    for name in ("a.npy", "a.npy.gz"):
        assert run(f"sample uniform -n 5000 --seed 1 -o {name}").status == 0
    wanted = rvgen.Uniform().sample(5000, seed=1)
    assert b"\n" in wanted.tobytes()
    assert np.array_equal(np.load("a.npy"), wanted)
    assert np.array_equal(
        np.load(io.BytesIO(gzip.decompress(Path("a.npy.gz").read_bytes()))), wanted
    )


def test_the_standard_streams_carry_any_bytes_and_messages_are_utf8():
    lines = b"a\r\nb\x1a\n\xff\n"
    done = subprocess.run([*RVGEN, "shuffle"], input=lines, capture_output=True)
    assert sorted(done.stdout.split(b"\n")) == sorted(lines.split(b"\n"))
    done = subprocess.run([*RVGEN, "σ"], capture_output=True)  # noqa: RUF001
    assert "σ".encode() in done.stderr and b"\r" not in done.stderr  # noqa: RUF001


def test_a_closed_pipe_ends_the_run_in_silence():
    line = [*RVGEN, "sample", "uniform", "-n", "inf"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.read(10)
        child.stdout.close()
        assert (child.stderr.read(), child.wait(timeout=60)) in ((b"", 141), (b"", -13))


@pytest.mark.parametrize("place", ["", "class Finalizer:\n def __del__(self):"])
def test_ctrl_c_leaves_the_old_file_and_no_other(place):
    """Python drops what is raised in a finalizer, so there the signal has to come again."""
    script = f"""
import signal, time
from rvgen import cli
from rvgen.output.sink import open_sink
signal.signal(signal.SIGINT, signal.default_int_handler)
{place or "def Finalizer():"} signal.raise_signal(signal.SIGINT)
def run(_):
    with open_sink("out") as write:
        write(b"new")
        Finalizer()
        for _ in range(2000): time.sleep(0.01)
cli.run = run
cli.main()"""
    Path("out").write_text("old")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.stderr, done.returncode) in ((b"", 130), (b"", -2))
    assert (os.listdir(), Path("out").read_text()) == (["out"], "old")


@pytest.mark.parametrize("old", [b"o", 2 * ALL_BYTES], ids=["shorter", "longer"])
def test_a_file_that_is_open_is_replaced(old):
    Path("out").write_bytes(old)
    with open("out", "rb"), open_sink("out") as write:
        write(ALL_BYTES)
    assert (os.listdir(), Path("out").read_bytes()) == (["out"], ALL_BYTES)


def test_a_file_that_is_not_open_is_replaced_by_renaming():
    Path("out").write_text("old")
    old = os.stat("out")
    with open_sink("out") as write:
        write(b"new")
    assert not os.path.samestat(old, os.stat("out"))


@only_on_windows
def test_a_file_that_a_program_has_locked_stops_all_the_parts(run):
    """A spreadsheet lets others only read what it has open."""
    import _winapi

    for name in "ab":
        Path(name).write_text("old")
    share_read = 1
    handle = _winapi.CreateFile(
        "b", _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    refusal = run("split --into a=1 --into b=rest", stdin="first\nsecond\n").error
    _winapi.CloseHandle(handle)
    assert "cannot write 'b'" in refusal
    assert {name: Path(name).read_text() for name in os.listdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize("null", sorted({os.devnull, "/dev/null"}))
def test_the_null_device_takes_several_parts_and_is_no_terminal(run, null):
    parts = ["--into", f"{null}=1", "--into", f"{null}=1", "--into", "/dev/stdout=rest"]
    assert run(["split", *parts], stdin="1\n1\n1\n").text == "1\n"
    assert os.listdir() == []
    with open(os.devnull, "wb") as device:
        assert not system.is_terminal(device) and not system.is_terminal(device.fileno())


@only_on_windows
def test_names_that_differ_only_in_case_are_one_file(run):
    assert "twice" in run("split --into a=1 --into A=rest", stdin="1\n2\n").error


def test_a_read_at_an_offset_leaves_the_position():
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(ALL_BYTES)
        assert system.read_at(file.fileno(), 300, 5) == ALL_BYTES[5:]
        assert system.read_at(file.fileno(), 2, 5) == ALL_BYTES[5:7]
        assert file.tell() == len(ALL_BYTES)


def test_a_pipe_is_readable_once_it_has_a_byte_or_has_ended():
    reading, writing = os.pipe()
    with open(reading, "rb", buffering=0) as pipe:
        assert not system.is_readable(pipe, 0.01)
        threading.Timer(0.02, os.write, [writing, b"x"]).start()
        assert system.is_readable(pipe, None) and pipe.read(1) == b"x"
        os.close(writing)
        assert system.is_readable(pipe, 0)


def test_the_size_of_memory_is_plausible():
    assert 1 << 28 < system.memory_limits()[0] < 1 << 46


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (r"empirical --file C:\data\new.csv", "empirical --file C:/data/new.csv"),
        (r'empirical --file="\\host\my data\a"', 'empirical --file="//host/my data/a"'),
        (r"x --cov-file my\ data\a --alphabet a\-z", r"x --cov-file my\ data/a --alphabet a\-z"),
        (r"mixture --part 'empirical --file a\b'", "mixture --part 'empirical --file a/b'"),
    ],
)
def test_only_windows_keeps_the_backslashes_of_a_path(spec, words, monkeypatch):
    for is_windows, wanted in ((True, words), (False, spec)):
        monkeypatch.setattr(system, "IS_WINDOWS", is_windows)
        assert system.keep_backslashes(spec) == wanted


@pytest.mark.parametrize("spec", ["empirical --file {}", "empirical(file={})"])
def test_a_spec_takes_a_path_as_the_system_writes_it(run, spec):
    os.mkdir("data")
    Path("data", "new.csv").write_text("7\n7\n")
    done = run(["table", "-n", "1", "x=" + spec.format(Path("data", "new.csv"))])
    assert (done.text, done.stderr) == ("x\n7\n", "")


@pytest.mark.parametrize("is_supported", [True, False])
def test_macos_flushes_the_drives_cache_where_it_can(is_supported, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    calls = []

    def control(descriptor, command):
        if not is_supported:
            raise OSError(errno.ENOTSUP, "not on this file system")
        calls.append(command)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(fcntl, "F_FULLFSYNC", "full", raising=False)
        patch.setattr(fcntl, "fcntl", control)
        patch.setattr(os, "fsync", lambda _: calls.append("plain"))
        system.flush_to_disk(1)
    assert calls == ["full" if is_supported else "plain"]
