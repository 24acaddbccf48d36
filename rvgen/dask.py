"""Lazy Dask collections that hold what `sample` gives, bit for bit, whatever the chunking.

Each chunk is made alone from its position, so only the default engine is offered.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from rvgen.arrays import Array
from rvgen.checks import as_count
from rvgen.distributions.base import Distribution, with_design
from rvgen.distributions.spec import parse
from rvgen.engines.seeds import Seed, resolve_seed
from rvgen.errors import ParameterError, needs_extra
from rvgen.rows.sources import length
from rvgen.tables.table import Table

if TYPE_CHECKING:
    import dask.array
    import dask.dataframe
    import pandas

__all__ = ["array", "dataframe"]


def array(
    distribution: Distribution | str,
    count: float,
    *,
    chunks: Any = None,
    seed: Seed | None = None,
    method: str = "auto",
    stream: str = "",
    skip: int = 0,
    columns: int = 1,
    design: str | None = None,
) -> "dask.array.Array":
    """`distribution.sample(count, ...)` as a Dask array. Without a seed, one is drawn now.

    `chunks` is as in Dask. By default, a chunk is whole rows.
    """
    with _extra():
        import dask.array as da

    source = distribution if isinstance(distribution, Distribution) else parse(distribution)
    options = {"method": method, "stream": stream, "columns": columns, "design": design}
    rows = _Rows(source, seed, skip, **with_design(options, count, skip))
    empty = rows.sample(0, 0)
    shape = (as_count("the count", count), *empty.shape[1:])
    sizes = _chunk_sizes({0: "auto"} if chunks is None else chunks, shape, _bytes_of(empty))
    result: da.Array = da.map_blocks(  # type: ignore[no-untyped-call]
        rows.block, chunks=sizes, dtype=empty.dtype, meta=empty
    )
    return result


def dataframe(
    table: Table,
    count: float,
    *,
    chunks: Any = "auto",
    seed: Seed | None = None,
    skip: int = 0,
    design: str | None = None,
) -> "dask.dataframe.DataFrame":
    """`table.sample(count, ...)` as a Dask DataFrame, indexed from 0. One seed serves all.

    `chunks` is the rows in a partition, or with steps the runs, as for a Dask array of one
    dimension. Where a condition makes their lengths unknown, each partition is indexed from 0.
    """
    with _extra():
        import dask.dataframe as dd

    if not isinstance(table, Table):
        raise ParameterError(f"the table must be an rvgen.Table, not {type(table).__name__}")
    _check_divisible(table)
    rows = _Rows(table, seed, skip, **table.options_for({"design": design}, count, skip))
    empty, total = rows.frame((0, 0)), as_count("the count", count)
    # What is counted is a run, of which only the last row may be held.
    rows_each = 1 if table.shape.last else table.shape.steps or 1
    (sizes,) = _chunk_sizes(chunks, (total,), rows_each * _bytes_of(*rows.sample(0, 0).values()))
    edges = [0, *accumulate(size for size in sizes if size)] if total else [0, 0]
    divisions = None
    if total and (written := table.shape.rows_for(total)):
        divisions = (*map(table.shape.rows_for, edges[:-1]), written - 1)
    result: dd.DataFrame = dd.from_map(  # type: ignore[no-untyped-call]
        rows.frame,
        list(pairwise(edges)),
        meta=empty,
        divisions=divisions,
    )
    return result


def _check_divisible(table: Table) -> None:
    if table.has_source:
        reason = "its source is read from the top"
    elif table.running:
        reason = f"column {table.running[0]!r} runs down the rows"
    elif table.shape.selects and not table.shape.steps:
        reason = "without steps, its until, last or where depends on all the rows before"
    else:
        return
    raise ParameterError(
        f"{reason}, so Dask cannot make the table in parts; use the table's own chunks or"
        " rvgen.write. With steps, each run is made by itself"
    )


def _bytes_of(*arrays: Array) -> int:
    """What one value of each takes. No value is drawn in fewer than 8."""
    return sum(max(each.itemsize, 8) for each in arrays)


# No dataclass: Dask would name the tasks by the parameters, and miss a change in a --file.
class _Rows:
    """All that a worker needs to make any rows."""

    def __init__(
        self, source: Distribution | Table, seed: Seed | None, skip: int, **options: Any
    ) -> None:
        self._source = source
        self._skip = as_count("--skip", skip)
        self._options: dict[str, Any] = options | {"seed": resolve_seed(seed), "threads": 1}

    def sample(self, start: int, stop: int) -> Any:
        return self._source.sample(stop - start, skip=self._skip + int(start), **self._options)

    def block(self, block_info: dict[None, Any]) -> Array:
        rows, *across = block_info[None]["array-location"]
        values: Array = self.sample(*rows)
        return np.ascontiguousarray(values[:, slice(*across[0])]) if across else values

    def frame(self, rows: tuple[int, int]) -> "pandas.DataFrame":
        import pandas as pd

        assert isinstance(self._source, Table)
        values, first = self.sample(*rows), self._source.shape.rows_for(rows[0]) or 0
        index = pd.RangeIndex(first, first + length(values))
        # pandas would take labels for text only where there are some. Before pandas 3, `str` would
        # make a text of None.
        text = pd.StringDtype() if pd.api.types.pandas_dtype(str).kind == "U" else str
        types = {
            name: text if name in self._source.nullable else str
            for name, array in values.items()
            if array.dtype.kind in "OU"
        }
        return pd.DataFrame(values, index, copy=False).astype(types)


def _chunk_sizes(chunks: Any, shape: tuple[int, ...], item_bytes: int) -> Any:
    from dask.array.core import normalize_chunks

    if isinstance(chunks, int | float) and chunks != -1:
        chunks = as_count("chunks", chunks)
        if not chunks:
            raise ParameterError("chunks must be 1 or more, not 0")
    dtype = np.dtype((np.void, min(item_bytes, 2**30)))
    return normalize_chunks(chunks, shape, dtype=dtype)  # type: ignore[no-untyped-call]


@contextmanager
def _extra() -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise ImportError("rvgen.dask " + needs_extra("'dask[array,dataframe]'", "dask")) from None
