from rvgen.arrays import Array, Floats, Ints

def split(
    data: memoryview,
    delimiter: int,
    quotes: bool,
    comments: bool,
    trims: int,
    joins: bool,
    width: int,
    out: memoryview,
    lines: Ints,
    /,
) -> tuple[int, int, int, tuple[int, int, int], tuple[int, int, int]]: ...
def parse(data: bytes, mark: bytes, values: Floats, digits: Array, places: Array, /) -> None: ...
