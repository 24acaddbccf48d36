"""The source of a table whose rows are the user's own."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import or_

from rvgen.errors import counted, warn
from rvgen.rows.sources import NamedArrays, RowSource, Task, check_skip, length
from rvgen.tables.draws import Draws
from rvgen.tables.source import InputTable


@dataclass(frozen=True)
class Beside(RowSource):
    """Each of the user's rows, with the draws of the row of that number."""

    table: InputTable
    keys: Collection[str]
    draws: Draws
    threads: int = 1

    seekable = False

    def on_threads(self, threads: int) -> RowSource:
        return replace(self, threads=threads)

    def is_paused(self) -> bool:
        return self.table.is_paused()

    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        check_skip(self.draws.streams, start)
        reader, end = self.draws.reader(), start
        for first, chunk in self.table.chunks(self.keys, start, stop, self.threads):
            end = first + length(chunk)
            yield first, partial(or_, chunk, reader.read(first, length(chunk)))
        if stop is not None and end < stop:
            found = counted(end - start, "row")
            warn(f"--from ended after {found} of the {stop - start:,} asked for")
