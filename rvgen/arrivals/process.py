"""`rvgen.Arrivals`."""

import math
import os
import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.arrivals.clock import TIME, Batches, Clock, StallCheck, draws, on_schedule
from rvgen.arrivals.counting import count_events
from rvgen.arrivals.units import as_typed, constant_rate, is_duration, read_span, warn_of_bare_span
from rvgen.checks import (
    as_count,
    as_real,
    as_switch,
    as_text,
    check_keywords,
    check_range,
    declared_keywords,
    keywords_of,
)
from rvgen.columns import Column
from rvgen.distributions.base import Distribution, StreamOptions
from rvgen.distributions.continuous.exp import Exp
from rvgen.distributions.continuous.uniform import Uniform
from rvgen.distributions.reading_files import reads_a_file
from rvgen.distributions.spec import is_number, read_spec
from rvgen.engines import EngineOptions, make_engine
from rvgen.engines.base import Engine
from rvgen.errors import ParameterError, about, warn
from rvgen.input.dialect import DETECT, Dialect
from rvgen.input.keywords import DialectOptions, dialect_from
from rvgen.kernel.elementary import expm1
from rvgen.methods.sampler import Transform
from rvgen.output.formats import Format, Length
from rvgen.output.sink import is_stdout
from rvgen.rows.pipeline import Rows, RunningStage, Stage, row_count
from rvgen.rows.sources import NamedArrays, RowSource, Streams, length
from rvgen.rows.stream import Stream

if TYPE_CHECKING:
    from rvgen.arrivals.rate import Rate
    from rvgen.arrivals.timestamps import Timestamps

# Doubles count exactly this far.
MAX_EXACTLY = 2**53
_BEGINS_WITH_A_DAY = r"\s*(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}\b)"


class ArrivalOptions(StreamOptions, total=False):
    live: bool


class Arrivals:
    """Rising times of events, from 0 up to and including `until`.

    `rate` is a number or a formula in t; or `gaps` is the distribution of the time between events.
    `exactly` conditions on the number of events. With `start`, times are seconds after it, and come
    as datetime64. `pattern` is for their text. The reader's options, such as `delimiter`, are for a
    file that `gaps` names.
    `until` and `gaps` may be durations, and beside `start`, `until` may be a datetime.

    >>> import rvgen
    >>> times = rvgen.Arrivals("4 + sin(t)", until=200).sample(seed=7)
    """

    def __init__(
        self,
        rate: float | str | None = None,
        *,
        gaps: Distribution | str | float | timedelta | None = None,
        until: "float | str | timedelta | date | np.datetime64 | None" = None,
        exactly: int | None = None,
        start: "date | np.datetime64 | str | None" = None,
        pattern: str | None = None,
        dialect: Dialect = DETECT,
        **options: Unpack[DialectOptions],
    ) -> None:
        check_keywords("Arrivals()", options, [*chain(*keywords_of(Arrivals.__init__))])
        self._timestamps: Timestamps | None = None
        if start is not None:
            from rvgen.arrivals import timestamps

            self._timestamps = timestamps.Timestamps.after(start, pattern)
        elif pattern is not None:
            raise ParameterError("--pattern is for the timestamps that --start gives")
        self._until = _read_until(until, self._timestamps)
        self._exactly = None if exactly is None else as_count("--exactly", exactly)
        if gaps is not None and (rate is not None or exactly is not None):
            raise ParameterError("--gaps takes the place of --rate, and has no --exactly")
        if rate is None and gaps is None and exactly is None:
            raise ParameterError("give --rate, such as 10 or '4 + sin(t)', or else --gaps")
        steady, self._rate = _read_rate(1 if rate is None else rate)
        self._gaps: Distribution = Exp(rate=steady)
        # A fixed gap is summed in whole parts of a unit, of which there are so many.
        self._method, self._parts = "auto", 1
        if gaps is not None:
            self._gaps, self._method, self._parts = _read_gaps(gaps, dialect_from(options, dialect))
        given = [name for name, value in options.items() if value is not None]
        if given and not (isinstance(gaps, str) and self.reads_a_file):
            raise ParameterError(f"{given[0]} says how to read a file, and no file was given")
        warn_of_bare_span(until, rate, gaps)
        if self._exactly is not None:
            check_range("--exactly", self._exactly, 0, MAX_EXACTLY)
            if not 0 < self._until < math.inf:
                raise ParameterError("--exactly needs an --until above 0, to end its events")
            self._gaps = Exp()

    def __getstate__(self) -> dict[str, Any]:
        """The warp holds closures, and can be worked out again."""
        return {name: value for name, value in vars(self).items() if name != "_warp"}

    @property
    def reads_a_file(self) -> bool:
        return reads_a_file(self._gaps)

    def rows(
        self,
        *,
        method: str = "auto",
        live: bool = False,
        name: str | None = None,
        decimals: int | None = None,
        shard: tuple[int, int] | None = None,
        **options: Unpack[EngineOptions],
    ) -> Rows:
        """`name` is the column's. `decimals` are those of a timestamp's seconds.

        `shard` is the part that will be asked for, so that one past the limit is refused at once.
        """
        root = make_engine(**options)
        method = self._method if method == "auto" else method
        column = Column(TIME if name is None else as_text("--name", name), "float64")
        if self._rate and self._exactly is None:
            if method not in ("auto", "thinning") or root.tool:
                raise ParameterError(
                    "a varying --rate is drawn by thinning, with no other --method and no --like"
                )
            source = Batches(partial(self._thinned, self._rate, root))
            rows = Rows(source, {TIME: [column]}, root, method="thinning")
        else:
            rows = self._summed(self._gaps.stream_on(root, method), method, column)
        if root.textbook and self._until < math.inf:
            rows = rows._replace(stages=[*rows.stages, StallCheck()])
        is_repeatable = options.get("uniforms") is None
        rows = rows._replace(count_rows=partial(self._count, rows, is_repeatable, shard))
        if as_switch("--live", live):
            rows = rows._replace(source=Batches(partial(_live, rows)), stages=())
        if self._timestamps:
            stamps = self._timestamps.to_places(decimals)
            layout = {TIME: [column._replace(dtype="int64", form=stamps.form)]}
            rows = rows._replace(layout=layout, stages=[*rows.stages, stamps.stage])
        return rows

    def rows_for(self, path: str | None, format: Format, **options: Any) -> Rows:
        """`rows`, for writing in this format to this path."""
        if options.get("live"):
            if format.length is not Length.ANY:
                raise ParameterError(f"--format {format.name} cannot be written row by row, --live")
            if path and not is_stdout(path) and (os.path.isfile(path) or not os.path.exists(path)):
                raise ParameterError(
                    f"with -o, {path!r} appears only once it is whole; for --live, use > FILE"
                )
        if self._timestamps and format.digits is not None:
            raise ParameterError("--digits is for numbers; a timestamp takes --decimals 0, 3 or 6")
        return self.rows(decimals=format.decimals, **options)

    @declared_keywords
    def sample(
        self,
        count: float | None = None,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[ArrivalOptions],
    ) -> Array:
        """An array of the times before `until`, or of the first `count` if that is fewer."""
        if count is None and self._until == math.inf and options.get("uniforms") is None:
            raise ParameterError("give a count or until=; chunks() can go on for ever")
        return self.rows(**options).arrays(self._finite(count), skip, threads)[TIME]

    @declared_keywords
    def chunks(
        self,
        count: float | None = None,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[ArrivalOptions],
    ) -> Iterator[Array]:
        """The times of `sample`, an array at a time, in constant memory. It may be endless."""
        return (chunk[TIME] for chunk in self.rows(**options).chunks(count, skip, threads))

    def _finite(self, count: float | None) -> float | None:
        """A count of inf is no limit where something else may end the run."""
        may_end = self._until < math.inf or self._rate is not None
        return row_count(count) if may_end or count is None else as_count("the count", count)

    def _summed(self, gaps: Stream, method: str, column: Column) -> Rows:
        source: RowSource = Streams({TIME: gaps})
        stages: list[Stage | RunningStage] = [Clock(self._until)]
        if gaps.engine.textbook or self._exactly is not None:
            source = Batches(partial(self._draws, gaps))
        if self._exactly is not None:
            stages = [partial(_spacings, self._exactly), Clock(self._until, self._warp)]
        elif self._parts > 1:
            stages = [Clock(self._until, lambda sums: sums / self._parts)]
        elif self._gaps.labels:
            stages.insert(0, lambda _, chunk: {TIME: self._gaps.decode(chunk[TIME])})
        chosen = (
            "" if gaps.engine.tool else self._gaps.find_method(method, gaps.engine.textbook).name
        )
        return Rows(source, {TIME: [column]}, gaps.engine, stages, chosen)

    def _draws(self, stream: Stream, stop: int | None) -> Iterator[Array]:
        return draws(stream, self._exactly, stop is not None or self._until < math.inf)

    @cached_property
    def _warp(self) -> Transform:
        """From sorted exponential variates to sorted times."""
        rate, until = self._rate, self._until
        quantile = rate.quantile(until) if rate and self._exactly else lambda u: u * until
        return lambda sums: np.minimum(quantile(0 - expm1(-sums)), until)

    def _thinned(self, rate: "Rate", engine: Engine, stop: int | None) -> Iterator[Floats]:
        from rvgen.arrivals.thinning import CANDIDATES, thin

        died = yield from thin(rate, self._until, self._draws(Stream(CANDIDATES, engine), stop))
        if died and stop is not None and self._until == math.inf:
            warn("--rate dies out: there are fewer events than -n asks for before t = 1e301")

    def _count(
        self,
        rows: Rows,
        repeatable: bool,
        shard: tuple[int, int] | None,
        count: int | None,
        skip: int,
    ) -> int | None:
        if self._exactly is not None:
            return min(max(self._exactly - skip, 0), self._exactly if count is None else count)
        if self._until == math.inf and (count is None or self._rate is None):
            return count
        if not repeatable:
            raise ParameterError(
                "--shard, npy and parquet count the events first, and --uniforms are read only once"
            )
        return count_events(rows, self._rate, self._until, count, skip, shard)


def _spacings(events: int, row: int, chunk: NamedArrays) -> NamedArrays:
    """The gaps between so many sorted exponential variates.

    Renyi (1953), Acta Math. Acad. Sci. Hung. 4.
    """
    return {TIME: chunk[TIME] / ((events - row) - np.arange(length(chunk)))}


def _live(rows: Rows, stop: int | None) -> Iterator[Floats]:
    return on_schedule(chunk[TIME] for chunk in rows.chunks(stop, threads=1))


def _read_until(given: object, timestamps: "Timestamps | None") -> float:
    if given is None:
        return math.inf
    if isinstance(given, date | np.datetime64) or re.match(_BEGINS_WITH_A_DAY, str(given)):
        if timestamps is None:
            raise ParameterError("--until is a date, so --start must say when t is 0")
        return timestamps.seconds_to(given)
    until = read_span("--until", given, infinite=True)
    if timestamps and timestamps.last < until < math.inf:
        raise ParameterError("--until lies beyond the year 9999, in seconds after --start")
    return until


def _read_rate(given: float | str) -> "tuple[float | None, Rate | None]":
    """A constant above 0, or else a formula."""
    if number := constant_rate(given) if isinstance(given, str) else as_real("--rate", given):
        check_range("--rate", as_real("--rate", number), 0, math.inf)
        return number, None
    from rvgen.arrivals.rate import Rate

    return None, Rate(str(given) if number is None else "0")


def _read_gaps(given: Any, dialect: Dialect) -> tuple[Distribution, str, int]:
    """The distribution, the method that its spec names, and what its values are divided by."""
    parts = 1
    is_spec = isinstance(given, str) and not (is_number(given) or is_duration(given))
    if not (is_spec or isinstance(given, Distribution)):
        gap, parts = as_typed(read_span("--gaps", given))
        given = Uniform(gap, gap)
    with about("--gaps"):
        gaps, typed = (
            (given, {}) if isinstance(given, Distribution) else read_spec(given, dialect=dialect)
        )
    if gaps.width > 1 or gaps.value_dtype.kind not in "fiu" or not hasattr(gaps, "support"):
        raise ParameterError(f"--gaps must be single numbers, which {gaps.heading} does not give")
    low, high = gaps.support
    if low < 0:
        raise ParameterError(f"--gaps must never be negative; write '{gaps.heading} --min 0'")
    if high == 0:
        raise ParameterError("--gaps are all 0, so time would never pass")
    return gaps, typed.get("method", "auto"), parts
