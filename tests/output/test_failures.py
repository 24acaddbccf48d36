"""Every writer fails alike: each command, format and packing meets each failure of its output.

The failures are the system's own. tests/commands/test_process.py shows how the process then ends.
"""

import gc
import os
import resource
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from rvgen import cli
from rvgen.output.formats import FORMATS
from rvgen.output.sink import PACKINGS
from tests.declarations import leaf_commands, options_of

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full"),
    # What a finalizer raises would be printed as a traceback.
    pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning"),
]

# Each output is longer than this even when packed, and each message is shorter.
ROOM = 100
ROWS = {
    "sample": "sample normal -n 200 -o {}",
    "table": "table -n 200 x=normal y=exp -o {}",
    "arrivals": "arrivals --rate 20 --until 10 -o {}",
    "lcg": "lcg --preset mmix -n 200 -o {}",
}
RECORDS = {
    "shuffle": "shuffle -i 1-500 -o {}",
    "split": "split -i 1-500 --into other=1 --into {}=rest",
}
REPORTS = {
    "summary": "summary -o {}",
    "describe": "describe exp --json -o {}",
    "test": "test uniform --high 30 -o {}",
    "fit": "fit --family normal --json -o {}",
}
PICTURES = {"plot": "plot hist -o {}"}
VALUES = "".join(f"{at * 7 % 29}.{at}\n" for at in range(20))
ONE_OF_EACH_PACKING = list({packing: each for each, packing in PACKINGS.items()}.values())


def writers():
    """Lines, and the names of their outputs."""
    for name in FORMATS:
        for line in ROWS.values():
            yield f"{line} -f {name}", "out"
        for packing in ONE_OF_EACH_PACKING:
            yield f"{ROWS['table']} -f {name}", f"out{packing}"
    if any("--template" in option.opts for option in options_of(("table",))):
        yield ROWS["table"] + " --template '{{x}} and {{y}}'", "out"
    for packing in ["", *ONE_OF_EACH_PACKING]:
        for line in RECORDS.values():
            yield line, f"out{packing}"
    for line in REPORTS.values():
        yield line, "out"
    yield REPORTS["summary"], "out.gz"
    yield PICTURES["plot"], "out.svg"


def test_every_command_that_writes_is_tried():
    writing = {
        path[0]
        for path in leaf_commands()
        if any({"--output", "--into"} & {*option.opts} for option in options_of(path))
    }
    assert writing == {*ROWS, *RECORDS, *REPORTS, *PICTURES}


@contextmanager
def little_room(when_full):
    """A write past ROOM bytes of any file fails, and sends a signal to this handler."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, when_full)
    resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def unwind(*_):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    raise cli.Signalled


@pytest.mark.parametrize(("line", "path"), list(writers()))
def test_every_writer_fails_alike(run, monkeypatch, line, path):
    line, out = line.format(path), Path(path)
    monkeypatch.setattr(cli, "_hint", lambda _: "")

    reader, writer = os.pipe()
    os.close(reader)
    out.symlink_to(f"/dev/fd/{writer}")
    assert run(line, VALUES) == (cli.CLOSED_PIPE, b"", "")
    os.close(writer)
    out.unlink()

    out.symlink_to("/dev/full")
    message = f"rvgen: error: cannot write '{path}': "
    assert run(line, VALUES) == (2, b"", message + "No space left on device\n")
    out.unlink()

    out.write_text("old")
    Path("in").write_text(VALUES)
    if not line.startswith((*ROWS, *RECORDS, "describe")):
        line += " in"
    with little_room(signal.SIG_IGN):
        result = run(line)
    assert result == (2, b"", message + "File too large\n")
    with pytest.raises(cli.Signalled), little_room(unwind):
        run(line)
    gc.collect(1)
    assert (sorted(os.listdir()), out.read_text()) == (["in", path], "old")
