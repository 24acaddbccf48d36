"""The keys of what a table's chunks hold besides its entries. No entry can have one as its name."""

ROW_NUMBER = ""
UNTIL, WHERE = "\0until", "\0where"
# With --steps no entry may have these names.
RUN, STEP = "run", "step"


def drawn_key(name: str) -> str:
    """Of what is drawn for a column with parameters by row."""
    return f"\0drawn {name}"


def copy_key(name: str) -> str:
    """Of the user's cells that a formula passes on, as they were typed."""
    return f"\0copy {name}"


def blanking_key(name: str) -> str:
    """Of the uniforms that decide which of a column's values --null blanks."""
    return f"\0blanking {name}"
