"""Notices a header such as `club,2019/20`, whose last name has been read as a weight."""

import re

from rvgen.errors import shown, warn
from rvgen.input.notation import is_amount
from rvgen.input.origin import Origin


def warn_of_first_weight(origin: Origin, index: int) -> None:
    """If the file has no header, and no other weight is spelled in the way that the first is."""
    layout = origin.layout
    if not layout or layout.names or layout.header_doubt or origin.dialect.header is not None:
        return
    cells = [row.padded(layout.width)[index] for row in layout.rows]
    others = {_spelling(cell) for cell in cells[1:] if is_amount(cell)}
    if others and is_amount(cells[0]) and _spelling(cells[0]) not in others:
        warn(
            f"{origin.source} line {layout.rows[0].line}: the weight {shown(cells[0])} is spelled"
            f" unlike the others; if this line names the columns, give {origin.header_option}"
        )


def _spelling(cell: str) -> frozenset[str]:
    """What a number has besides digits and their marks: a stroke, a sign, a zero in front."""
    signs = set(re.sub(r"[0-9.,' ]", "", cell.lower()))
    if re.match(r"0[0-9]", cell):
        signs.add("0")
    return frozenset(signs)
