"""Notices a header such as `club,2019/20`, whose last name has been read as a weight."""

import re

from rvgen.errors import shown, warn
from rvgen.input.notation import is_amount
from rvgen.input.origin import Origin


def warn_of_first_weight(origin: Origin, index: int) -> None:
    """If the file has no header, and no other weight is spelled in the way that the first is."""
    layout = origin.layout
    if not (layout and layout.rows) or layout.names:
        return
    if layout.header_doubt or origin.dialect.header is not None:
        return
    first, *below = (row.padded(layout.width)[index] for row in layout.rows)
    others = list(filter(is_amount, below))
    if others and is_amount(first) and not _is_like(first, others):
        warn(
            f"{origin.source} line {layout.rows[0].line}: the weight {shown(first)} is spelled"
            f" unlike the others; if this line names the columns, give {origin.header_option}"
        )


def _is_like(first: str, others: list[str]) -> bool:
    """Decimals may happen to be whole, but whole numbers never have a point, as 2019.20 has."""
    if not first.isdigit() and all(map(str.isdigit, others)):
        return False
    return _spelling(first) in set(map(_spelling, others))


def _spelling(cell: str) -> frozenset[str]:
    """What a number has besides digits and their marks: a stroke, a sign, a zero in front."""
    signs = set(re.sub(r"[0-9.,' ]", "", cell.lower()))
    if re.match(r"0[0-9]", cell):
        signs.add("0")
    return frozenset(signs)
