from rvgen.arrays import Array, Floats, Ints

def count(data: bytes | memoryview, sought: bytes, /) -> int: ...
def index_lines(
    data: bytes,
    delimiter: bytes,
    quotes: bool,
    comments: bool,
    trims: int,
    width: int,
    starts: Array,
    /,
) -> bool: ...
def index_cells(data: bytes, starts: Array, /) -> None: ...
def gather(
    data: bytes, starts: Array, width: int, quotes: bool, trims: int, column: int, rows: Ints, /
) -> bytes: ...
def pad(
    data: bytes,
    starts: Array,
    width: int,
    quotes: bool,
    trims: int,
    column: int,
    size: int,
    out: Array,
    /,
) -> None: ...
def parse(
    data: bytes,
    starts: Array,
    width: int,
    quotes: bool,
    trims: int,
    column: int,
    mark: bytes,
    values: Floats,
    /,
) -> int: ...
