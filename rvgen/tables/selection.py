"""A table with --until, --last or --where, and no --steps: one run, written in part."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rvgen.errors import SamplingError, shown, warn
from rvgen.methods.sampler import BLOCK
from rvgen.rows.pipeline import Rows
from rvgen.rows.sources import NamedArrays, RowSource, Task, cut, length
from rvgen.tables.computation import Computation, Phases
from rvgen.tables.evaluation import Carried
from rvgen.tables.faults import earliest
from rvgen.tables.keys import UNTIL, WHERE
from rvgen.tables.shape import ConditionCounts, Shape
from rvgen.tables.stages import check_passing_over

# A drawing is given up when --where has kept none of so many rows, and of so many times its usual
# gap; and when --last has waited as long for --until.
MAX_BARREN_ROWS, _USUAL_GAPS = 10**8, 100
# A recurrence may be slow and the table short, so it starts with few rows, and doubles them.
_FIRST_ROWS = 64
# The index of each row among all that are drawn.
_ROW = "\0row"


class _Sifted(NamedTuple):
    kept: NamedArrays
    # The index after the last row that was looked at.
    end: int
    has_ended: bool
    # The fault in the row after those. It counts only if more rows are wanted.
    error: SamplingError | None


@dataclass(frozen=True)
class Selection(RowSource):
    shape: Shape
    # All the rows, with what is drawn and read for them.
    drawn: Rows
    phases: Phases
    counts: ConditionCounts
    threads: int = 1

    seekable = False

    def on_threads(self, threads: int) -> RowSource:
        return replace(self, threads=threads)

    def is_paused(self) -> bool:
        return self.drawn.source.is_paused()

    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        if start == stop:
            return iter(())
        first = start
        if cause := self._why_from_the_top():
            check_passing_over(cause, start)
            first = 0
        count = None if stop is None or self.shape.counts_written else stop - first
        if self.shape.last:
            return self._last_row(self._sifted(first, count), start, stop)
        return self._kept_rows(self._sifted(first, count), start, stop)

    def _why_from_the_top(self) -> str | None:
        if self.phases.every_row.running:
            return f"{self.phases.every_row.running[0].subject} runs down the rows"
        if self.shape.until is not None:
            return "--until may end the table in any row"
        return "--where has to count the rows that it keeps" if self.shape.counts_written else None

    def _sifted(self, first: int, count: int | None) -> Generator[_Sifted, None, None]:
        sift = partial(self._sift, {})
        if not self.phases.every_row.running:
            yield from self.drawn.map(sift, count, first, self.threads)
            return
        with closing(self.drawn.map(lambda *made: made, count, first, self.threads)) as chunks:
            size = _FIRST_ROWS
            for row, chunk in chunks:
                at = 0
                while at < length(chunk):
                    yield sift(row + at, cut(chunk, slice(at, at + size)))
                    at, size = at + size, min(2 * size, BLOCK)

    def _sift(self, carried: Carried, row: int, drawn: NamedArrays) -> _Sifted:
        """Of the rows up to the end of the table, or to a fault, those that may be written."""
        rows = length(drawn)
        chunk = drawn | {_ROW: np.arange(row, row + rows)}
        chunk, error = _up_to_a_fault(self.phases.every_row, chunk, carried)
        endings = np.flatnonzero(chunk[UNTIL]) if UNTIL in chunk else np.empty(0, int)
        if len(endings):
            chunk, error = cut(chunk, slice(endings[0] + 1)), None
        if self.shape.last:
            return _Sifted(
                cut(chunk, slice(-1, None)), row + length(chunk), len(endings) > 0, error
            )
        if self.shape.where is None or not length(chunk):
            return _Sifted(chunk, row + length(chunk), len(endings) > 0, error)
        chunk, earlier_error = _up_to_a_fault(self.phases.before_where, chunk, {})
        kept = cut(chunk, np.flatnonzero(chunk[WHERE]))
        return _Sifted(kept, row + length(chunk), len(endings) > 0, earlier_error or error)

    def _kept_rows(
        self, parts: Generator[_Sifted, None, None], start: int, stop: int | None
    ) -> Iterator[Task]:
        # How many rows have been kept, how many looked at, and how many before the last kept.
        position = looked_at = before_gap = 0
        with closing(parts):
            for kept, end, has_ended, error in parts:
                if stop is not None:
                    kept = cut(kept, slice(stop - position))
                is_enough = position + length(kept) == stop
                if length(kept):
                    before_gap = int(kept[_ROW][-1]) + 1
                end = before_gap if is_enough else end
                if self.shape.where is not None:
                    self.counts.where.add(end - looked_at, length(kept))
                wanted = cut(kept, slice(max(0, start - position), None))
                if length(wanted):
                    yield max(start, position), partial(self._written, wanted)
                position, looked_at = position + length(kept), end
                if error and not is_enough:
                    raise error
                if is_enough or has_ended:
                    return
                self._check_barren(looked_at - before_gap, before_gap // max(1, position))

    def _check_barren(self, gap: int, usual_gap: int) -> None:
        if not self.drawn.ends and gap >= max(MAX_BARREN_ROWS, _USUAL_GAPS * usual_gap):
            raise SamplingError(
                f"--where {shown(str(self.shape.where))} kept none of {gap:,} rows in a row; if it"
                " can hold at all, draw nearer to it, as with --min and --max"
            )

    def _last_row(
        self, parts: Generator[_Sifted, None, None], start: int, stop: int | None
    ) -> Iterator[Task]:
        last: NamedArrays = {}
        with closing(parts):
            for last, end, has_ended, error in parts:  # noqa: B007
                if error:
                    raise error
                if has_ended:
                    break
                if stop is None and end >= MAX_BARREN_ROWS and not self.drawn.ends:
                    raise SamplingError(
                        f"--until {shown(str(self.shape.until))} held in none of {end:,} rows; to"
                        " wait for more, give -n as a cap"
                    )
            else:
                self._warn_of_cap(last)
        if not last or last[_ROW][0] < start:
            return
        if self.shape.where is not None:
            last = _in_full(self.phases.before_where, last)
            last = cut(last, np.flatnonzero(last[WHERE]))
            self.counts.where.add(1, length(last))
        if length(last):
            yield start, partial(self._written, last)

    def _warn_of_cap(self, last: NamedArrays) -> None:
        """The row looks just like one in which the condition holds."""
        if last and self.shape.until is not None:
            warn(
                f"--until {shown(self.shape.until)} never held, so --last writes"
                f" {_row_name(last, 0)}, where the table ends; for many runs, give --steps"
            )

    def _written(self, chunk: NamedArrays) -> NamedArrays:
        return _in_full(self.phases.written, chunk)


def _row_name(chunk: NamedArrays, at: int) -> str:
    return f"row {chunk[_ROW][at] + 1}"


def _in_full(computation: Computation, chunk: NamedArrays) -> NamedArrays:
    return computation.extended(chunk, length(chunk), {}, partial(_row_name, chunk))


def _up_to_a_fault(
    computation: Computation, chunk: NamedArrays, carried: Carried
) -> tuple[NamedArrays, SamplingError | None]:
    """The chunk with the computation's columns, less the first row at fault and all after it."""
    faulty = earliest(computation.extend(chunk, length(chunk), 1, carried))
    if faulty is None:
        return chunk, None
    return cut(chunk, slice(faulty.at)), faulty.error(chunk, _row_name(chunk, faulty.at))
