"""Whether a first row is a header, where no word stands over a column of numbers."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from rvgen.input import notation
from rvgen.input.notation import is_name, is_word

YEAR = re.compile(r"(19|20)\d\d")
_USUAL_NAME = re.compile(
    r"(?i)(.*[ _.-]|first|last|user|file|full)?(id|name|label|text|title|type|kind|class|category"
    r"|group|code|key|value|word|item|sample|city|country|state|region|address|e-?mail|url|path"
    r"|date|description|comment|status|source|target|question|answer|sentence|prompt|input|output"
    r"|sex|gender|colou?r|species|product|outcome|result|choice|option|fruit|animal|team)s?"
)
_LONGEST_NAME = 40
# What every cell of a column may have, and its name lack.
_TRAITS = {
    "a digit": r".*\d",
    "an at sign": r".*@",
    "no small first letter": r"[^a-z]",
    "no capital": r"[^A-Z]*$",
    "no small letter": r"[^a-z]*$",
    "a single character": r".$",
}


class HeaderSigns(NamedTuple):
    is_header: bool
    # Whether the other answer is plausible too.
    is_doubtful: bool = False
    # Whether the row has a name that is unlike the cells below it.
    stands_out: bool = False


class _Column(NamedTuple):
    """A cell of the first row, and the cells below it."""

    head: str
    below: list[str]


def over_labels(
    first: list[str], below: list[list[str]], has_gaps: bool, may_be_second: bool
) -> HeaderSigns:
    """Among labels, a header is not seen again. It may also be unlike what is below it.

    `may_be_second` says that the line above could be R's header, which lacks a name.
    """
    if not below:
        return HeaderSigns(is_header=False, is_doubtful=True)
    columns = list(zip(first, map(set, zip(*below, strict=True)), strict=True))
    if any(is_name(head) and all(map(is_measure, labels)) for head, labels in columns):
        return HeaderSigns(is_header=True)
    # For each column that does not repeat its head: how many labels it has.
    label_counts = [len(labels) for head, labels in columns if head not in labels]
    fewest_labels = min(label_counts, default=math.inf)
    is_new = len(label_counts) == len(columns) and not may_be_second

    others_recur = fewest_labels * 2 <= len(below)
    usual_names = sum(_is_usual_name(head, labels) for head, labels in columns)
    is_odd = len(below) > 2 and any(_lacks_trait(head, labels) for head, labels in columns)
    stands_out = is_new and (usual_names > 0 or is_odd) and all(map(_could_be_name, first))
    signs = usual_names + sum([is_odd, others_recur])
    if stands_out and signs > 2:
        return HeaderSigns(is_header=True, stands_out=True)

    has_sign = stands_out or others_recur or has_gaps or not _is_like_other_items(first, below)
    return HeaderSigns(
        is_header=is_new and fewest_labels * 10 <= len(below),
        is_doubtful=bool(label_counts) and has_sign,
        stands_out=stands_out,
    )


def _is_like_other_items(first: list[str], below: list[list[str]]) -> bool:
    """In a list, a long line shows that the first is no name, as do lines all of one form."""
    if len(first) > 1:
        return False
    items = [row[0] for row in [first, *below]]
    all_have_digits = all(re.search(r"\d", item) for item in items)
    are_single_words = not any(" " in item for item in items)
    return all_have_digits or are_single_words or len(first[0]) > _LONGEST_NAME


def over_numbers(first: list[str], below: list[list[str]], numeric: list[int]) -> HeaderSigns:
    """Years, doses or the names that pandas makes up, above numbers of another kind."""
    columns = [
        _Column(first[index], [row[index] for row in below if row[index]])
        for index in numeric
        if first[index]
    ]
    heads = [column.head for column in columns]
    if _heads_pandas_index(first, below, heads):
        return HeaderSigns(is_header=True)
    # The last columns stand for all, since the first may number the rows.
    numbers = [cell for column in columns[-3:] for cell in column.below]
    if not numbers or not all(map(is_whole, heads)):
        return HeaderSigns(is_header=False)

    are_years = all(map(YEAR.fullmatch, heads)) and not any(map(YEAR.fullmatch, numbers))
    if are_years and len(heads) > 2 and counts_up(heads):
        return HeaderSigns(is_header=True)
    has_corner = _has_corner(first[0], [row[0] for row in below], 0 in numeric)
    signs = _count_signs_of_names(columns) + int(has_corner)
    if has_corner and signs + int(are_years) > 2 and len(heads) > 1 and len(below) > 1:
        return HeaderSigns(is_header=True)

    if are_years:
        is_suspect = len(first) > 1 or len(numbers) <= 20
    elif first == ["0"]:
        is_suspect = _zero_could_be_name(numbers)
    else:
        is_suspect = _could_number_columns(heads, numbers) or (not first[0] and are_numbered(heads))
    return HeaderSigns(is_header=False, is_doubtful=is_suspect or signs > 1)


def _heads_pandas_index(first: list[str], below: list[list[str]], heads: list[str]) -> bool:
    """Whether an empty corner stands over row numbers, beside pandas' numbers or other names."""
    row_numbers = [row[0] for row in below]
    if not below or first[0] or not any(first) or not counts_up(row_numbers):
        return False
    if heads:
        return heads[0] == "0" and are_numbered(heads)
    return row_numbers[:2] == ["0", "1"]


def _has_corner(corner: str, below: list[str], is_numeric: bool) -> bool:
    """Whether the top left cell is empty above names of rows, or is itself a name for them."""
    if not corner:
        return all(below)
    if is_numeric or corner in below:
        return False
    return _is_usual_name(corner, below) or (len(below) > 2 and _lacks_trait(corner, below))


def _zero_could_be_name(numbers: list[str]) -> bool:
    """pandas calls a column 0, but counts include 0, and a grid of values starts from it."""
    if any(re.fullmatch(r"-?\d+", cell) for cell in numbers):
        return False
    steps = [b - a for a, b in pairwise([0, *_values(numbers)])] or [0]
    # A grid rises, by a first step that is not the longest, and its numbers are short.
    starts_evenly = steps[0] <= 1.01 * max(steps[1:], default=math.inf)
    is_grid = starts_evenly and min(steps) >= 0 and max(map(len, numbers)) < 7
    return not is_grid


def _could_number_columns(heads: list[str], numbers: list[str]) -> bool:
    """Whether the heads count up, above numbers that are not small and whole as they are."""
    are_alike = all(cell.isdigit() and len(cell) < 5 for cell in numbers)
    return _is_numbering(heads) and not are_alike


def _count_signs_of_names(columns: list[_Column]) -> int:
    """In how many ways whole numbers are unlike their columns: in wholeness, size and order."""
    heads = [int(column.head) for column in columns]
    if len(set(heads)) < len(heads):
        return 0
    signs = 0
    if not any(cell.lstrip("-").isdigit() for column in columns for cell in column.below):
        signs += 1
    below = [_values(column.below) for column in columns]
    if min(map(len, below)) < 2:
        return signs
    with_heads = [[head, *values] for head, values in zip(heads, below, strict=True)]
    if all(map(_is_monotonic, with_heads)) or _step(with_heads[0]):
        # The first of a ranking, a grid or a numbering is bound to be the odd one.
        return signs
    ranges = zip(map(_range, with_heads), map(_range, below), strict=True)
    if all(with_head > 3 * without > 0 for with_head, without in ranges):
        signs += 1
    return signs + _count_signs_of_series([column.head for column in columns], below)


def _count_signs_of_series(texts: list[str], below: list[list[float]]) -> int:
    """An even series is a sign, and two if chance would make it less than once in 500 rows."""
    heads = list(map(int, texts))
    step = _step(heads)
    next_step = _step([values[0] for values in below])
    if step <= 0 or (len(heads) == 2 and step > 1) or next_step == step:
        return 0
    # Any two numbers start a series, but only some are years, or 0 and 1.
    has_usual_start = heads[:2] == [0, 1] or all(map(YEAR.fullmatch, texts))
    determined = below if has_usual_start else below[2:]
    choices = [int(min(1000, _range(values))) for values in determined]
    return 2 if math.prod(choices) > 500 else 1  # Whole numbers.


def _range(values: Sequence[float]) -> float:
    return max(values) - min(values)


def _is_monotonic(values: list[float]) -> bool:
    return sorted(values) in (values, values[::-1])


def _values(cells: list[str]) -> list[float]:
    """The numbers among the first cells, with either decimal mark."""
    texts = (notation.plain(cell, ".") or notation.plain(cell, ",") for cell in cells[:30])
    return [float(text) for text in texts if text]


def _step(values: Sequence[float]) -> float:
    """The step of an evenly spaced series, or 0 for any other."""
    steps = {b - a for a, b in pairwise(values)}
    return steps.pop() if len(steps) == 1 else 0


def _could_be_name(cell: str) -> bool:
    return not cell or (len(cell) <= _LONGEST_NAME and is_word(cell) and not cell[0].isdigit())


def _is_usual_name(name: str, cells: Collection[str]) -> bool:
    """Whether columns are often so called, or it is the only word among truth values."""
    if {cell.lower() for cell in cells} == {"true", "false"}:
        return name.lower() not in ("true", "false")
    return bool(_USUAL_NAME.fullmatch(name)) and not all(map(_USUAL_NAME.fullmatch, cells))


def _lacks_trait(name: str, cells: Collection[str]) -> bool:
    lacking = (trait for trait in _TRAITS.values() if not re.match(trait, name))
    return any(all(re.match(trait, cell) for cell in cells) for trait in lacking)


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def is_measure(cell: str) -> bool:
    """Whether it is a number, a fraction, a date or a time."""
    return notation.is_amount(cell) or re.match(r"\d+([-/:.])\d\d?(\1\d|$)", cell) is not None


def counts_up(cells: list[str]) -> bool:
    return all(map(is_whole, cells)) and all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _is_numbering(heads: list[str]) -> bool:
    return len(heads) > 1 and counts_up(heads) and len(heads[-1]) < 5


def are_numbered(heads: list[str]) -> bool:
    """Whether the heads that are not empty count the columns, or are years."""
    heads = list(filter(None, heads))
    return heads == ["0"] or _is_numbering(heads) or all(map(YEAR.fullmatch, heads))
