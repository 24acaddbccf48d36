from rvgen.arrays import Array, Ints

def instructions() -> tuple[str, int]:
    """Their names, a line each in the order of their codes; and the mark of an unusual value."""

def advance(
    code: Array,
    constants: bytes,
    tables: Ints,
    inputs: Ints,
    outputs: Ints,
    states: Ints,
    positions: Ints,
    ends: Ints,
    rows: int,
    /,
) -> None:
    """Takes each run from its position to its end, or to a row that the loop cannot do.

    `inputs` and `outputs` have a row of `rows` values for each column, and `states` one for each
    run. Doubles are given by their bits.
    """
