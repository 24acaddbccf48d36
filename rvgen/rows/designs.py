"""Designs: engines whose uniforms fill rows more evenly than chance would, for `inverse`.

docs/spec/designs.md specifies them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.checks import as_choice, as_count
from rvgen.engines import DEFAULT_ENGINE
from rvgen.engines.base import LAST_UNIFORM, Engine, Source
from rvgen.errors import ParameterError, warn
from rvgen.methods import permutation
from rvgen.methods.sampler import BLOCK, NONZERO_UNIFORMS
from rvgen.rows import DESIGNS, sobol
from rvgen.rows.pipeline import row_count
from rvgen.rows.stream import Cursor, Stream

# No value is drawn from this block of a stream, so its words can be a design's keys.
KEY_BLOCK = -1
MAX_LATIN_COLUMNS = 10_000
# The bits of a stratum and of the place in it. With no more, rounding keeps U in its stratum.
LATIN_BITS = 50
# Up to here a column's order is found by sorting. A Feistel network mixes so few bits poorly.
MAX_SORTED = 256
_MOST_ROWS = {"lhs": 2**48, "sobol": 2**sobol.BITS, "sobol-unscrambled": 2**sobol.BITS}


class Design(NamedTuple):
    """A design for rows `start` to `stop` - 1: those of a whole run, however it is divided."""

    name: str
    start: int
    stop: int | None

    @classmethod
    def of(cls, name: object, count: float | None, skip: int) -> "Design":
        name = as_choice("--design", name, DESIGNS)
        rows, skip = row_count(count), as_count("--skip", skip)
        if rows is None and name == "lhs":
            raise ParameterError("--design lhs needs a finite -n, the number of its strata")
        if skip + (rows or 0) > (most := _MOST_ROWS.get(name, np.inf)):
            raise ParameterError(f"--design {name} has at most {most:,} rows")
        if rows and (flaw := _flaw(name, rows, skip)):
            warn(f"--design {name} {flaw}")
        return cls(name, skip, None if rows is None else skip + rows)

    @property
    def begins_at_zero(self) -> bool:
        return self.name == "sobol-unscrambled" and not self.start

    def check_engine(self, base: Engine) -> None:
        if base.tool:
            raise ParameterError("give --design or --like, not both")
        if base.name != DEFAULT_ENGINE and self.name != "antithetic":
            option = "--engine" if base.seed is not None else "--engine and --uniforms"
            raise ParameterError(f"--design {self.name} makes its own uniforms; leave out {option}")

    def engine(self, base: Engine, columns: int, first_dimension: int = 0) -> Engine:
        """The uniforms of `columns` dimensions, row by row."""
        if self.name == "antithetic":
            return Antithetic(base, columns)
        latin = self.name == "lhs"
        wanted = columns if latin else first_dimension + columns
        if wanted > (most := MAX_LATIN_COLUMNS if latin else sobol.MAX_DIMENSIONS):
            raise ParameterError(
                f"--design {self.name} takes up to {most:,} columns, not {wanted:,}"
            )
        if latin:
            return LatinHypercube(base, columns, self.stop or 1)
        return Sobol(base, columns, first_dimension, scrambled=self.name == "sobol")


def _flaw(name: str, rows: int, skip: int) -> str | None:
    if name == "antithetic":
        return "makes pairs, and an odd -n or --skip splits one" if (rows | skip) & 1 else None
    if name == "lhs":
        return f"has {skip + rows:,} strata, and --skip leaves some empty" if skip else None
    if rows & (rows - 1):
        lower = 1 << rows.bit_length() - 1
        return f"is balanced only if -n is a power of two, such as {lower} or {2 * lower}"
    return "is balanced only if --skip is a multiple of -n" if skip % rows else None


class DesignSource(Source):
    # Only an unscrambled row 0 is, and to drop it would move every value to another column.
    may_be_zero = False

    def __init__(self, more: Callable[[int], Floats]) -> None:
        """`more(count)` gives about so many of the next uniforms, in a new array."""
        super().__init__()
        self._more = more

    def _generate(self, count: int) -> Array:
        return self._more(count)

    def _to_uniforms(self, outputs: Array) -> Floats:
        return outputs


class SobolSource(DesignSource):
    """It fills the caller's array, and so is only ever read by `uniforms`."""

    def __init__(self, points: sobol.SobolPoints, start: int) -> None:
        super().__init__(self.uniforms)
        self._points, self._start = points, start

    def uniforms(self, count: int, out: "Floats | None" = None) -> Floats:
        made = self._points.fill(
            self._start + self.position, np.empty(count) if out is None else out
        )
        self.position += count
        return made


class DesignEngine(Engine):
    seekable = True

    def __init__(self, base: Engine, columns: int) -> None:
        super().__init__(base.name, base.seed)
        self.base, self.columns = base, columns


class Antithetic(DesignEngine):
    """Hammersley and Morton (1956): each row of the engine's uniforms, and then 1 less each."""

    def __init__(self, base: Engine, columns: int) -> None:
        super().__init__(base, columns)
        self.seekable = base.seekable

    def source(self, block: int = 0) -> Source:
        pair, offset = divmod(block * BLOCK, 2 * self.columns)
        cursor = Cursor(Stream(NONZERO_UNIFORMS, self.base, self.columns), pair)

        def pairs(count: int) -> Floats:
            nonlocal offset
            u = cursor.read(-(-(offset + count) // (2 * self.columns))).reshape(-1, self.columns)
            both = np.stack([u, np.minimum(1 - u, LAST_UNIFORM)], axis=1).reshape(-1)[offset:]
            offset = 0
            return both

        return DesignSource(pairs)


class LatinHypercube(DesignEngine):
    """McKay, Beckman and Conover (1979): each column has one U in each of `size` equal strata."""

    def __init__(
        self, base: Engine, columns: int, size: int, orders: "Array | None" = None
    ) -> None:
        """`orders` has the strata of each row, if they are not to be shuffled."""
        super().__init__(base, columns)
        self._size, self._orders = size, orders
        each = size if size <= MAX_SORTED else permutation.ROUNDS
        self._keys = base.source(KEY_BLOCK).words(columns * each).reshape(columns, each)
        if orders is None and size <= MAX_SORTED:
            self._orders = np.argsort(self._keys, axis=1, kind="stable").T

    def _strata(self, start: int, stop: int) -> Array:
        if self._orders is not None:
            return self._orders[start:stop].astype(np.int64)
        rows = np.arange(start, min(stop, self._size), dtype=np.uint64)
        strata = [permutation.permuted(rows, self._size, keys) for keys in self._keys]
        return np.stack(strata, axis=1).view(np.int64)

    def source(self, block: int = 0) -> Source:
        places = self.base.source(block)
        bits = LATIN_BITS - (self._size - 1).bit_length()

        def uniforms(count: int) -> Floats:
            row, offset = divmod(block * BLOCK + places.position, self.columns)
            rows = self._strata(row, row - (offset + count) // -self.columns)
            strata = rows.reshape(-1)[offset : offset + count]
            within = (places.words(len(strata)) >> (64 - bits)).view(np.int64)
            made: Floats = ((strata << bits | within) + 0.5) / (self._size << bits)
            return made

        return DesignSource(uniforms)


class Sobol(DesignEngine):
    def __init__(self, base: Engine, columns: int, first: int, scrambled: bool) -> None:
        super().__init__(base, columns)
        keys = base.source(KEY_BLOCK).words(columns * (sobol.BITS + 1)) if scrambled else None
        self._points = sobol.SobolPoints(first, columns, keys)

    def source(self, block: int = 0) -> Source:
        return SobolSource(self._points, block * BLOCK)
