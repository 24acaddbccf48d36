from typing import Any

from rvgen.arrays import Array, Ints

def write_rows(
    out: Array,
    runs: tuple[tuple[Any, ...], ...],
    separators: bytes,
    separator_offsets: Ints,
    start: int,
    /,
) -> tuple[int, int]: ...
