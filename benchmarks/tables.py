"""The large table that the benchmarks of reading share."""

from multiprocessing import get_context

ROWS, SHOPS = 5_000_000, 1000


def write_orders(path: str, *, quoted: bool = False, gaps: bool = False) -> None:
    """180 MB of CSV, with the columns id, shop, x, price and units. Only shop is text.

    If `quoted`, every cell has quotes, and each shop a comma. With `gaps`, a tenth of the cells of
    each column but id are empty.
    """
    # A child's peak memory starts at its parent's, so the table must not be made in this process.
    maker = get_context("spawn").Process(target=_write_orders, args=(path, quoted, gaps))
    maker.start()
    maker.join()
    if maker.exitcode:
        raise SystemExit(f"could not write {path}")


def _write_orders(path: str, quoted: bool, gaps: bool) -> None:
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(1)
    shops = pl.Series([f"shop{',' if quoted else '-'}{number}" for number in range(SHOPS)])
    columns = {
        "shop": shops.gather(rng.integers(SHOPS, size=ROWS)),
        "x": pl.Series(rng.normal(size=ROWS).round(6)),
        "price": pl.Series(rng.lognormal(3, 1, ROWS).round(2)),
        "units": pl.Series(rng.integers(2000, size=ROWS)),
    }
    if gaps:
        for name, column in columns.items():
            columns[name] = column.set(pl.Series(rng.random(ROWS) < 0.1), None)
    table = pl.DataFrame({"id": np.arange(1, ROWS + 1), **columns})
    table.write_csv(path, quote_style="always" if quoted else "necessary")
