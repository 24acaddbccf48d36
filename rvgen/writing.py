"""`rvgen.write`."""

from itertools import chain
from typing import Any

from rvgen.arrivals.process import Arrivals
from rvgen.checks import File, as_path, check_keywords, keywords_of
from rvgen.distributions.base import Distribution, with_design
from rvgen.distributions.spec import read_spec
from rvgen.engines.lcg.generator import LCG
from rvgen.output.formats import choose_format
from rvgen.rows.lcg import lcg_rows
from rvgen.rows.writing import write_rows
from rvgen.tables.table import Table

_LCG_KEYWORDS = ("seed", "emit", "bits")


def write(
    source: Distribution | Table | Arrivals | LCG | str,
    path: File,
    count: float | None,
    *,
    skip: int = 0,
    shard: tuple[int, int] | None = None,
    threads: int | None = None,
    format: str | None = None,
    decimals: int | None = None,
    digits: int | None = None,
    dtype: str | type | None = None,
    header: bool = True,
    raw_labels: bool = False,
    template: str | None = None,
    output_delimiter: str | None = None,
    table_name: str | None = None,
    **options: Any,
) -> None:
    """Writes what `rvgen sample`, `table`, `arrivals` or `lcg` would, whole or not at all.

    A path of - is stdout. The other options are those of the source's `sample`, and `name`; for an
    LCG, `seed`, `emit` and `bits`.
    """
    path = as_path("the path", path)
    if not isinstance(source, Distribution | Table | Arrivals | LCG):
        source, typed = read_spec(source)
        options = typed | options
    own = _LCG_KEYWORDS if isinstance(source, LCG) else chain(*keywords_of(source.rows))
    check_keywords("write()", options, [*own, *(write.__kwdefaults__ or ())])
    usual = "csv" if isinstance(source, Table) else getattr(source, "usual_format", "text")
    chosen = choose_format(
        path,
        format,
        usual,
        is_shard=shard is not None,
        decimals=decimals,
        digits=digits,
        dtype=dtype,
        header=header,
        raw_labels=raw_labels,
        template=template,
        output_delimiter=output_delimiter,
        table_name=table_name,
    )
    designed = source.options_for if isinstance(source, Table) else with_design
    options = designed(options, count, skip)
    if isinstance(source, LCG):
        rows = lcg_rows(source, skip, count, **options)
    elif isinstance(source, Arrivals):
        rows = source.rows_for(path, chosen, shard=shard, **options)
    else:
        rows = source.rows(**options)
    write_rows(rows, path, chosen, count, skip, shard, threads)
