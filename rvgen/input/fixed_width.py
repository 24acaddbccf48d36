"""Finds the columns of a table that is aligned with spaces, as R and pandas print one."""

import re
from itertools import pairwise, zip_longest

from rvgen.input.notation import is_number
from rvgen.input.splitter import ALIGNED, COUNT_OF_ROWS


def find_cuts(lines: list[str]) -> tuple[int, ...]:
    """Where to cut each line: between each two names, or nowhere if any place is in doubt."""
    lines = [text for text in lines if text.strip() and not re.match(COUNT_OF_ROWS, text)]
    whole = "\n".join(lines)
    is_padded = ALIGNED in whole and "\t" not in whole and '"' not in whole
    if not is_padded or len(lines) < 3 or len(lines[0].split()) < 2:
        return ()
    spans = _spans_in_use(lines)
    columns = [at for at, span in enumerate(spans) if _is_column(lines, span, is_first=at == 0)]
    cuts = []
    for left, right in pairwise(columns):
        cut = _cut_between(lines, spans[left : right + 1])
        if cut is None:
            return ()
        cuts.append(cut)
    return tuple(cuts)


def _spans_in_use(lines: list[str]) -> list[slice]:
    """The runs of positions at which some line has more than a space."""
    positions = zip_longest(*lines, fillvalue="")
    in_use = "".join("x" if any(map(str.strip, chars)) else " " for chars in positions)
    return [slice(*run.span()) for run in re.finditer("x+", in_use)]


def _is_column(lines: list[str], span: slice, is_first: bool) -> bool:
    """A span with no name, or with nothing below it, holds a word of a longer label or name."""
    name, *cells = (text[span].strip() for text in lines)
    if name:
        return any(cells)
    # Row names need no name, but are in every row.
    return is_first and all(cells)


def _cut_between(lines: list[str], spans: list[slice]) -> int | None:
    """The end of the widest gap from the first span to the last, unless that is in doubt."""
    widths: dict[int, int] = {
        right.start - 1: right.start - left.stop for left, right in pairwise(spans)
    }
    cells = [text[spans[0]].strip() for text in lines[1:]]
    is_close = spans[1].start - spans[0].stop == 1
    if is_close and not (all(cells) or any(map(is_number, cells))):
        # It may hold the first words of some labels, under the first word of their name.
        return None
    cut, *ties = (end for end, width in widths.items() if width == max(widths.values()))
    if ties and not _is_flush_right(lines, cut, spans[-1]):
        return None
    return cut


def _is_flush_right(lines: list[str], cut: int, span: slice) -> bool:
    """Whether cells end with the span, and so may start at the cut. A number takes no words."""
    if not all(text[span.stop - 1 : span.stop].strip() for text in lines):
        return False
    return not any(
        is_number(text[span].strip()) and text[cut : span.start].strip() for text in lines
    )
