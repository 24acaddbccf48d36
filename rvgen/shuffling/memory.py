"""How much memory there is, and arrays that take no more of it than they fill."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from rvgen import cgroups, system
from rvgen.arrays import Array

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

_HUGE_PAGE = 2 << 20


def usable_memory() -> int:
    """The machine's memory, or less where a container or `ulimit` allows less."""
    return min(limit for limit in (*system.memory_limits(), *_container_limits()) if limit > 0)


@cache
def _container_limits() -> list[int]:
    return [each[0] for each in cgroups.limits("memory", "memory.max", "memory.limit_in_bytes")]


def reserve(count: int, dtype: "DTypeLike") -> Array:
    """As np.zeros, but straight from the system: malloc would keep tens of MB once it is freed."""
    size = count * np.dtype(dtype).itemsize
    if size <= _HUGE_PAGE:
        return np.zeros(count, dtype)
    try:
        # Huge pages make scattered reads faster. A small input should not pay for a whole one.
        pages = system.fresh_pages(size, huge_from=_HUGE_PAGE)
    except OSError:
        raise MemoryError from None
    return np.frombuffer(pages, dtype)
