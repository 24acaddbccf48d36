"""A mapped file gives the same bytes as a copied one, or an error if it changes meanwhile."""

import faulthandler
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rvgen
from rvgen.kernel import _records
from rvgen.shuffling import mapping
from rvgen.shuffling.batch import Text
from rvgen.shuffling.mapping import MappedFile
from rvgen.shuffling.reading import RecordReader

ROWS = b"id,arm,w\n" + b"".join(b"%d,%d,%d\n" % (i, i % 3, 1 + i % 7) for i in range(70_000))
PARTS = "--into a=80% --into b=rest"
maps_files = pytest.mark.skipif(not hasattr(signal, "SIGBUS"), reason="Windows maps no file")


@pytest.fixture
def before_fetching(monkeypatch, tmp_path):
    """Maps even a small file. Gives a list of what to do once it is read, which is then emptied."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(mapping, "LEAST_MAPPED", 1)
    actions, fetch = [], MappedFile.sorted

    def act_and_fetch(*arguments):
        while actions:
            actions.pop()()
        return fetch(*arguments)

    monkeypatch.setattr(MappedFile, "sorted", act_and_fetch)
    Path("f").write_bytes(ROWS)
    # It holds SIGBUS, and rvgen leaves a signal that is taken alone.
    was_enabled = faulthandler.is_enabled()
    faulthandler.disable()
    yield actions
    if was_enabled:
        faulthandler.enable(sys.__stderr__)


def written():
    return [Path(name).read_bytes() for name in "ab" if Path(name).exists()]


def write_at(offset, data):
    status = os.stat("f")
    with open("f", "r+b") as file:
        file.seek(offset)
        file.write(data)
    os.utime("f", ns=(status.st_atime_ns, status.st_mtime_ns))


@maps_files
@pytest.mark.parametrize(
    ("line", "data", "is_mapped"),
    [
        ("shuffle -o a", ROWS, True),
        ("shuffle -o a --header --skip-lines 2 --threads 1", b"\xef\xbb\xbf" + ROWS, True),
        ("shuffle -o a --header", ROWS.decode().encode("utf-16"), True),
        ("shuffle -o a --lines 2", ROWS + b"end\n", True),
        ("shuffle -o a --starts-with 12", ROWS, True),
        ("shuffle -o a -z", ROWS.replace(b"\n", b"\0"), True),
        ("shuffle -o a --weight-column w", ROWS, True),
        (f"split {PARTS} --strata arm --keep-order", ROWS, True),
        (f"split {PARTS} --group w", ROWS, True),
        ("shuffle -o a --weight-column w", ROWS + b"1,1,0\n", False),
        ("shuffle -o a", ROWS + b"unended", False),
        ("shuffle -o a", ROWS + b"half ended\r", False),
        ("shuffle -o a", ROWS + b"x" * (2 << 20) + b"\n", False),
        ("shuffle -o a --memory 3M --temp-dir .", ROWS, False),
        ("shuffle -o a -n 50%", ROWS, False),
        ("shuffle -o a --rounds 2", ROWS, False),
    ],
    ids=lambda value: len(value) if isinstance(value, bytes) else None,
)
def test_a_file_gives_what_a_pipe_gives(run, before_fetching, line, data, is_mapped):
    assert run(f"{line} --seed 1", data).status == 0
    expected = written()
    Path("f").write_bytes(data)
    before_fetching.append(lambda: None)
    assert run(f"{line} --seed 1 f").status == 0
    assert written() == expected
    assert is_mapped == (not before_fetching)


@maps_files
@pytest.mark.parametrize("line", ["shuffle f -o a", f"split f --strata arm {PARTS} --threads 1"])
@pytest.mark.parametrize(
    "change",
    [
        lambda: os.truncate("f", 0),
        lambda: os.truncate("f", len(ROWS) // 2),
        # The last page is still there, and reads as zeros.
        lambda: os.truncate("f", len(ROWS) - 1),
        lambda: write_at(len(ROWS) - 2, b"9"),
        lambda: write_at(9, b"1,1,2\n0,0,1\n"),
    ],
    ids=["emptied", "halved", "a byte short", "a byte changed", "two rows swapped"],
)
def test_a_change_is_an_error_and_nothing_is_written(run, before_fetching, line, change):
    before_fetching.append(change)
    assert "f changed" in run(line).error
    assert os.listdir() == ["f"]


@maps_files
@pytest.mark.parametrize(
    "change",
    [
        lambda: write_at(len(ROWS), b"more\n"),
        lambda: os.remove("f"),
        lambda: Path("new").write_text("1\n") and os.replace("new", "f"),
    ],
    ids=["grown", "removed", "replaced"],
)
def test_what_leaves_the_records_alone_does_no_harm(run, before_fetching, change):
    expected = run("shuffle --header --seed 1", ROWS).stdout
    before_fetching.append(change)
    rvgen.shuffle_file("f", "a", header=True, seed=1)
    assert written() == [expected] and not before_fetching


@maps_files
@pytest.mark.parametrize("is_spoiled", [False, True])
def test_growth_during_the_reading(run, before_fetching, monkeypatch, is_spoiled):
    """The first records are then read a second time, and have to be what they were."""
    expected, skip = run("shuffle --seed 1", ROWS + b"more\n").stdout, RecordReader.skip

    def grow_and_skip(reader, size):
        write_at(len(ROWS), b"more\n")
        if is_spoiled:
            write_at(20, b"?")
        skip(reader, size)

    monkeypatch.setattr(RecordReader, "skip", grow_and_skip)
    done = run("shuffle f --seed 1 -o a")
    assert "f changed" in done.error if is_spoiled else written() == [expected]


def test_the_input_is_copied_if_it_is_also_the_output(run, before_fetching):
    expected = run("shuffle --seed 1", ROWS).stdout
    before_fetching.append(pytest.fail)
    assert run("shuffle f -o f --seed 1").status == 0
    assert Path("f").read_bytes() == expected


@maps_files
def test_the_reader_of_a_pipe_may_rewrite_the_input(run, before_fetching):
    os.mkfifo("pipe")
    before_fetching.append(pytest.fail)
    script = "exec < pipe; read -r line; { echo $line; cat; } > f"
    with subprocess.Popen(["sh", "-c", script]):
        assert run("shuffle f -o pipe --seed 1").status == 0
    assert Path("f").read_bytes() == run("shuffle --seed 1", ROWS).stdout


@maps_files
def test_a_program_keeps_its_own_handler_of_bus_errors(run, before_fetching):
    before_fetching.append(pytest.fail)
    signal.signal(signal.SIGBUS, print)
    try:
        assert run("shuffle f -o a").status == 0
    finally:
        signal.signal(signal.SIGBUS, signal.SIG_DFL)


@maps_files
def test_any_other_bus_error_still_ends_the_program():
    script = (
        "import resource, signal; from rvgen.kernel import _records;"
        " resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        " assert _records.catch_faults(); signal.raise_signal(signal.SIGBUS)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGBUS


def fingerprint(records, positions):
    data, offsets = Text.of(records)
    return _records.fingerprint(data.copy(), offsets, np.array(positions, np.uint64))


def test_a_fingerprint_sees_every_byte_and_position_but_not_the_order():
    chance = random.Random(1)
    for size in range(1, 70):
        record, other = chance.randbytes(size), chance.randbytes(20)
        whole = fingerprint([record, other], [0, 1])
        assert fingerprint([other, record], [1, 0]) == whole
        assert fingerprint([other, record], [0, 1]) != whole
        for at in range(size):
            changed = bytearray(record)
            changed[at] ^= 1 << chance.randrange(8)
            assert fingerprint([changed, other], [0, 1]) != whole
