"""Rows to a file or to standard output, whole or as one shard."""

from collections.abc import Iterator
from contextlib import closing

from rvgen.checks import as_count
from rvgen.columns import missing_key
from rvgen.errors import ParameterError, warn
from rvgen.output.encoder import UNCOUNTED, Shard, Uncounted
from rvgen.output.encoders import make_encoder
from rvgen.output.formats import Format, Length
from rvgen.output.progress import Progress, no_progress
from rvgen.output.quoting import warn_of_padding
from rvgen.output.sink import open_sink
from rvgen.rows.pipeline import Rows, row_count
from rvgen.rows.sources import NamedArrays, length


def write_rows(
    rows: Rows,
    path: str | None,
    format: Format,
    count: float | None,
    skip: int = 0,
    shard: tuple[int, int] | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> None:
    """`count` is the number of rows in all the shards together."""
    total = size = row_count(count)
    skip, (part, parts) = as_count("--skip", skip), _checked(shard or (1, 1))
    if parts > 1:
        _check_can_divide(rows)
    if rows.format_for:
        format = rows.format_for(path, format)
    if rows.count_rows and (shard or _needs_count(format, rows, total)):
        total = rows.count_rows(total, skip)
    start = 0
    if total is not None:
        start, stop = total * (part - 1) // parts, total * part // parts
        size = stop - start
    elif shard:
        raise ParameterError("--shard needs a finite -n to divide")
    columns = [column for columns in rows.layout.values() for column in columns]
    has_joints = format.is_text and bool(format.syntax.between_rows)
    follows_rows = start > 0 and (not has_joints or _has_any(rows, start, skip, threads))
    place = Shard(is_first=part == 1, is_last=part == parts, follows_rows=follows_rows)
    encoder = make_encoder(format, columns, _length(rows, total), place, groups=rows.layout)
    warn_of_padding(columns, format)

    def encode(_: int, chunk: NamedArrays) -> tuple[int, object]:
        missing = [chunk.get(missing_key(name)) for name in rows.layout]
        return length(chunk), encoder.encode([chunk[name] for name in rows.layout], missing)

    def pieces() -> Iterator[object]:
        done = 0
        for done, piece in results:
            yield piece
            advance(done)
        if not done and size and expected is None and parts == 1 and not skip:
            warn("no row is left to write; --where acts last, after --until and --last")

    results = rows.map(encode, size, skip + start, threads)
    expected = rows.rows_for(size) if rows.rows_for and size is not None else size
    with closing(results), open_sink(path, threads) as write, progress(expected, "rows") as advance:
        encoder.write(pieces(), write)


def _check_can_divide(rows: Rows) -> None:
    if rows.engine.unseeded:
        warn("without --seed each --shard draws a seed of its own, so they make no one whole")
    if rows.why_not_shards:
        raise ParameterError(rows.why_not_shards)


def _needs_count(format: Format, rows: Rows, count: int | None) -> bool:
    """Whether the format must know, before it starts, how many rows there are or that they end."""
    if format.length is Length.FINITE:
        return count is None and not rows.ends
    return format.length is Length.COUNTED


def _length(rows: Rows, count: int | None) -> int | Uncounted | None:
    """How many rows all the shards have: a number, UNCOUNTED, or None for no end."""
    if count is None:
        return UNCOUNTED if rows.ends else None
    known = rows.rows_for(count) if rows.rows_for else count
    return UNCOUNTED if known is None else known


def _has_any(rows: Rows, count: int, skip: int, threads: int | None) -> bool:
    """Whether the shards before this one write a row, which a condition may prevent."""
    if rows.rows_for is None or rows.rows_for(count) is not None:
        return True
    with closing(rows.map(lambda *_: True, count, skip, threads)) as chunks:
        return any(chunks)


def _checked(shard: object) -> list[int]:
    numbers = (
        [as_count("--shard", each) for each in shard] if isinstance(shard, tuple | list) else []
    )
    if len(numbers) != 2 or not 1 <= numbers[0] <= numbers[1]:
        raise ParameterError(f"--shard must be (K, N) with K from 1 to N, not {shard!r}")
    return numbers
