"""What only a real process shows: signals, pipes, full disks, terminals and start-up."""

import os
import pty
import resource
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rvgen import parallel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")

RVGEN = [sys.executable, "-m", "rvgen"]
LONG_RUNS = {
    "sample": "sample normal -n inf",
    "lcg": "lcg --preset mmix -n 1e15",
    "shuffle": "shuffle -r -e a b c",
    "table": "table -n 1e15 a=normal b=exp",
}
each_writer = pytest.mark.parametrize("line", LONG_RUNS.values(), ids=list(LONG_RUNS))


@pytest.fixture(autouse=True)
def old_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old").write_text("kept")


def assert_untouched():
    assert (os.listdir(), Path("old").read_text()) == (["old"], "kept")


@pytest.fixture
def start():
    children = []

    def start_rvgen(line, prepare=lambda: None, **options):
        def in_child():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # A background job inherits it ignored.
            prepare()

        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        children.append(subprocess.Popen([*RVGEN, *line.split()], preexec_fn=in_child, **options))
        return children[-1]

    yield start_rvgen
    for child in children:
        child.kill()
        child.communicate()


def read_until(descriptor, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([descriptor], [], [], 60)[0], seen
        seen += os.read(descriptor, 4096)
    return seen


@each_writer
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_old_file(start, line, number):
    child = start(f"{line} -o old")
    written = 0
    while written < 1_000_000:
        assert child.poll() is None
        written = int(Path(f"/proc/{child.pid}/io").read_text().split("wchar:")[1].split()[0])
        select.select([], [], [], 0.005)
    child.send_signal(number)
    assert child.communicate(timeout=60) == (b"", b"")
    assert child.returncode == (-number if number == signal.SIGINT else 128 + number)
    assert_untouched()


@each_writer
def test_a_closed_pipe_ends_it_silently(start, line):
    child = start(line)
    assert child.stdout.readline()
    child.stdout.close()
    assert child.wait(timeout=60) == -signal.SIGPIPE
    assert child.stderr.read() == b""


@each_writer
def test_a_disk_that_fills_leaves_the_old_file(start, line):
    child = start(f"{line} -o old", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6,) * 2))
    assert child.communicate(timeout=60)[1] == b"rvgen: error: cannot write 'old': File too large\n"
    assert child.returncode == 2
    assert_untouched()


@pytest.mark.parametrize(
    "line",
    [*LONG_RUNS.values(), "--help", "check-period --preset vax", "describe normal", "lcg --list"],
)
def test_a_full_standard_output(start, line):
    with open("/dev/full", "wb") as full:
        child = start(line, stdout=full)
    message = child.communicate(timeout=60)[1]
    assert message.startswith(b"rvgen: error: ") and message.endswith(b"No space left on device\n")
    assert child.returncode == 2


def test_progress_shows_on_a_terminal_and_gives_the_cursor_back(start, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pty.openpty()
    child = start("sample normal -n 1e13 --threads 1 -o /dev/null", stderr=theirs)
    read_until(ours, b" rows, ")
    child.send_signal(signal.SIGINT)
    read_until(ours, b"\x1b[?25h")
    assert child.wait(timeout=60) == -signal.SIGINT


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", "numpy rich"),
        ("--version", "numpy rich"),
        ("sample --help", "numpy rich"),
        ("check-period --preset randu", "numpy"),
        ("sample normal", "rvgen.output.compression rvgen.output.staging rvgen.input.opening"),
        ("sample normal", "rvgen.output.template rvgen.kernel.special"),
        ("table x=normal", "rvgen.tables.beside rvgen.tables.source rvgen.formula.terms"),
        ("shuffle -e a b", "rvgen.input.grid rvgen.input.layout numpy.typing"),
        ("sample normal -n 1e3", "rich scipy numpy.random fractions json logging tempfile flint"),
    ],
)
def test_start_up_imports_no_more_than_it_needs(line, unwanted):
    probe = "import sys, rvgen.cli; rvgen.cli.run(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", probe, *line.split()], capture_output=True)
    loaded = set(done.stdout.decode().splitlines()[-1].split())
    assert "click" in loaded
    assert not loaded & set(unwanted.split())


@pytest.mark.parametrize(
    ("words", "offered"),
    [("sa", "sample"), ("sample logn", "lognormal"), ("sample normal --method b", "box-muller")],
)
def test_completion(words, offered):
    typed = {"COMP_WORDS": f"rvgen {words}", "COMP_CWORD": str(len(words.split()))}
    environment = os.environ | typed | {"_RVGEN_COMPLETE": "bash_complete"}
    assert subprocess.check_output(RVGEN, env=environment, text=True) == f"plain,{offered}\n"


def test_a_hint_leaves_the_short_help_flag():
    """click keeps the help flags of the first context in which it meets a command."""
    probe = "from rvgen.cli import run; run(['hist', 'lines']); exit(run(['plot', 'hist', '-h']))"
    Path("lines").write_text("1\n2\n")
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    assert done.returncode == 0 and "Try: rvgen plot hist lines" in done.stderr


def test_ctrl_c_stops_a_shell_loop():
    loop = f"for k in 1 2; do {shlex.join(RVGEN)} sample normal -n 1e7; done; echo on >&2"
    with subprocess.Popen(
        ["bash", "-c", loop],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as bash:
        bash.stdout.readline()
        os.killpg(bash.pid, signal.SIGINT)
        assert (bash.communicate(timeout=60)[1], bash.returncode) == (b"", -signal.SIGINT)


def test_a_fault_of_ours_is_an_error_and_no_verdict():
    probe = "import rvgen.cli; rvgen.cli.run = lambda _: 1 / 0; rvgen.cli.main()"
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "ZeroDivisionError" in done.stderr


def test_dev_stdout_keeps_its_place_in_a_file(shell):
    line = "rvgen sample integer --low 7 --high 7 -o"
    script = (
        f"ln -s /dev/stdout link; {{ echo a; {line} /dev/stdout; echo b; }} > f; {line} link >> f"
    )
    assert shell(f"{script}; cat f") == b"a\n7\nb\n7\n"


@pytest.mark.parametrize(
    ("membership", "files", "cpus"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        (
            "4:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            1,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_the_default_threads_honour_a_cpu_quota(membership, files, cpus, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    monkeypatch.setattr("rvgen.cgroups.MEMBERSHIP", "membership")
    monkeypatch.setattr("rvgen.cgroups.ROOT", ".")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    assert parallel._usable_cpus.__wrapped__() == cpus


@pytest.mark.parametrize(
    "moment",
    [
        "if name == 'click': interrupt()",
        "if name == 'numpy': type('Dropped', (), {'__del__': interrupt})()",
        "if name == 'numpy':\n   try: interrupt()\n   except BaseException: raise ImportError",
    ],
    ids=["before the trap", "in a finalizer", "in an extension module"],
)
def test_ctrl_c_during_start_up_is_silent(moment):
    probe = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(*_): signal.raise_signal(signal.SIGINT)
class Finder:
 def find_spec(name, *_):
  {moment}
sys.meta_path.insert(0, Finder)
runpy.run_module("rvgen", run_name="__main__")
"""
    line = [sys.executable, "-c", probe, *["sample", "normal", "-n", "inf", "-o", "/dev/null"]]
    done = subprocess.run(line, capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")


def test_a_closed_descriptor_is_not_taken_for_one_of_our_own():
    probe = "import rvgen.cli; own = open('old', 'a'); assert own.fileno() == 3; rvgen.cli.main()"
    line = [sys.executable, "-c", probe, *["shuffle", "-e", "a", "-o", "/dev/fd/3"]]
    done = subprocess.run(line, capture_output=True)
    assert done.stderr == b"rvgen: error: cannot write '/dev/fd/3': Bad file descriptor\n"
    assert_untouched()
