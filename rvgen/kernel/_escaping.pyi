from rvgen.arrays import Array, Ints, Mask

def holds_any(texts: Array, members: bytes, /) -> bool: ...
def containing(out: Mask, texts: Array, width: int, table: Mask, /) -> None: ...
def number_kinds(out: Array, texts: Array, width: int, /) -> None: ...
def rewrite(
    out: Array,
    ends: Ints,
    texts: Array,
    width: int,
    table: Array,
    mark: bytes,
    marked: Mask,
    guarded: Mask,
    /,
) -> None: ...
