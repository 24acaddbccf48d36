"""Checks that the files in tests/input/corpus/ are read as tests/input/corpus.txt records.

    python -m tools.corpus                  check every file, and the lines that -v gives
    python -m tools.corpus --pin NAME...    record a new file, or one whose reading is corrected

The reader's guesses decide seeded bytes, so a digest changes only with a correction that the
changelog lists.
"""

import hashlib
import io
import os
import shlex
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager, redirect_stderr
from pathlib import Path
from typing import IO, NamedTuple

from rvgen import cli
from rvgen.errors import InputError
from rvgen.input import read_table

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "input" / "corpus"
RECORDS = FOLDER.with_suffix(".txt")
REFUSED = "refused"
_INTRODUCTION = """\
# For each file in corpus/: how it is read with no options, and the first 16 hexadecimal digits of
# the SHA-256 of what three commands write. Doubtful guesses and refusals are recorded too.
# `python -m tools.corpus --pin NAME` writes a file's record, and keeps the commands that it has.
"""


class Record(NamedTuple):
    """What is pinned for one file."""

    outcome: list[str]
    # The digest of each command, or REFUSED.
    digests: dict[str, str]


def load() -> dict[str, Record]:
    """The pinned records, by the name of the file."""
    records = {}
    for paragraph in RECORDS.read_text("utf-8").split("\n\n")[1:]:
        name, *lines = paragraph.strip("\n").split("\n")
        records[name] = record = Record([], {})
        for line in lines:
            label, text = line.split(maxsplit=1)
            if label.endswith(":"):
                record.outcome.append(f"{label} {text}")
            else:
                record.digests[text] = label
    return records


def save(records: dict[str, Record]) -> None:
    paragraphs = [_INTRODUCTION]
    for name, record in sorted(records.items()):
        digests = [f"{digest:16} {command}" for command, digest in record.digests.items()]
        paragraphs.append("\n  ".join([name, *record.outcome, *digests]) + "\n")
    RECORDS.write_text("\n".join(paragraphs), "utf-8")


def observe(name: str, commands: Iterable[str]) -> Record:
    """What the reader makes of a file today."""
    return Record(outcome_of(name), {command: digest_of(command) for command in commands})


def outcome_of(name: str) -> list[str]:
    """The table that is found with no options, and the warnings or the error."""
    with chdir(FOLDER), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = read_table(name)
            first = [table.cell(0, index) for index in range(table.width)]
            lines = f"lines {table.line(0)} to {table.line(table.rows - 1)}"
            outcome = [f"names: {table.names}", f"rows: {table.rows}, on {lines}, from {first}"]
        except InputError as error:
            outcome = [f"error: {error}"]
    outcome += [f"warning: {each.message}" for each in caught]
    return [line.replace(name, "FILE").replace("\n", "; ") for line in outcome]


def digest_of(command: str) -> str:
    """`test` has figures from SciPy, so its digest is of what -v says of its input."""
    status, output, messages = run(shlex.split(command))
    if status == 2:
        return REFUSED
    if command.startswith("test "):
        output = messages.partition("input: ")[2].partition("\n")[0].encode()
    elif status:
        return f"status-{status}"
    return hashlib.sha256(output).hexdigest()[:16]


def repeat_line(command: str) -> str:
    """The command that -v gives to repeat this one."""
    messages = run([*shlex.split(command), "-v"])[2]
    return messages.partition("repeat: rvgen ")[2].partition("\n")[0]


def run(arguments: list[str]) -> tuple[int, bytes, str]:
    """Runs rvgen in the corpus's folder, and gives its status, its output and its messages."""
    messages = io.StringIO()
    with chdir(FOLDER), _captured_output() as output, redirect_stderr(messages):
        status = cli.run(arguments)
        output.seek(0)
        return status, output.read(), messages.getvalue()


@contextmanager
def _captured_output() -> Iterator[IO[bytes]]:
    """rvgen writes to the descriptor itself."""
    saved = os.dup(1)
    with tempfile.TemporaryFile(buffering=0) as file:
        os.dup2(file.fileno(), 1)
        try:
            yield file
        finally:
            os.dup2(saved, 1)
            os.close(saved)


def usual_commands(name: str) -> list[str]:
    """The commands for a new file. Those that need a column take its last column of numbers."""
    with chdir(FOLDER), warnings.catch_warnings(action="ignore"):
        try:
            table = read_table(name)
            numeric = [index + 1 for index in range(table.width) if table.looks_numeric(index)]
            width, names = table.width, table.names
        except InputError:
            numeric, width, names = [], 1, None
    column = numeric[-1] if numeric else width
    choice = f" --column {column}" if width > 1 else ""
    weights = f" --value-column 1 --weight-column {column}" if width > 2 else ""
    by_column = f"--weight-column {column} -r -n 60" if numeric else f"--strata {column} -n 1"
    header = " --header" if names else ""
    return [
        f"sample empirical --file {name}{choice} -n 60 --seed 1",
        f"sample discrete --file {name}{weights} -n 60 --seed 1",
        f"shuffle {name}{header} {by_column} --seed 1",
    ]


def can_be_repeated(command: str, digest: str) -> bool:
    return digest != REFUSED and not command.startswith("test ")


def holds(name: str, pinned: Record) -> bool:
    """Whether the file is read as recorded, and the lines that -v gives make the same bytes."""
    return observe(name, pinned.digests) == pinned and all(
        digest_of(repeat_line(command)) == digest
        for command, digest in pinned.digests.items()
        if can_be_repeated(command, digest)
    )


def main(arguments: list[str]) -> int:
    records = load()
    if arguments[:1] == ["--pin"]:
        for name in arguments[1:]:
            commands = list(records[name].digests) if name in records else usual_commands(name)
            records[name] = observe(name, commands)
        save(records)
        return 0
    changed = [name for name, pinned in records.items() if not holds(name, pinned)]
    for name in changed:
        print(f"differs: {name}")
    print(f"{len(records) - len(changed)} of {len(records)} files are read as recorded")
    return 1 if changed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
