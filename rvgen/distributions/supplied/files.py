"""Which columns of a user's table hold the values and the weights, and the doubts about that."""

import re
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Array
from rvgen.distributions.supplied.as_typed import (
    exact_weights,
    has_signs_or_zeros,
    numbers_as_typed,
)
from rvgen.distributions.supplied.values import Values
from rvgen.errors import InputError, shown, warn
from rvgen.input import notation
from rvgen.input.digits import Decimals
from rvgen.input.file_part import FilePart
from rvgen.input.first_weight import warn_of_first_weight
from rvgen.input.reader import ColumnSource
from rvgen.input.table import NotANumber

# These names choose a column, and so decide seeded bytes.
_WEIGHT_NAME = r"(?i)weights?|wt|p|probs?|probabilit(y|ies)|counts?|freq(uency)?|percent"
_VALUE_NAME = r"(?i)values?|labels?|outcomes?"
# These choose no column, but call one weights once it is chosen.
_OTHER_WEIGHT_NAME = r"(?i)[nw%]|shares?|odds|chances?|proportions?|percentages?|pct|frequencies"


class _Roles(NamedTuple):
    """Indices of columns. With no values, the rows are numbered. With no weights, all are equal."""

    value: int | None
    weight: int | None


def read_observations(source: ColumnSource, column: str | int | None, as_text: bool) -> Values:
    """The column that `empirical` resamples, where a word among numbers is a mistake."""
    origin = source.origin
    if column is not None:
        index = source.find(column)
    elif len(origin.own_columns) == 1:
        index = origin.own_columns[0]
    elif len(numeric := _numeric_columns(source)) == 1:
        index = numeric[0]
        warn(f"{origin.source}: using {origin.name(index)}, the one of numbers; --column chooses")
    else:
        raise InputError(f"{origin.listing}; choose one with --column")
    are_labels = as_text or _holds_labels(source, index)
    table = source.cells.complete([], [index]) if are_labels else source.cells.complete([index])
    origin.report([index])
    if are_labels:
        return Values(None, table.labels(index))
    values, stray = numbers_as_typed(table, index)
    if stray:
        raise InputError(f"{stray}; if the column holds labels, give --as-text")
    if values.numbers is not None:
        table.warn_of_sentinel(index, values.numbers)
    return values


def read_weighted(
    source: ColumnSource,
    value_column: str | int | None,
    weight_column: str | int | None,
    as_text: bool,
) -> tuple[Values, "Array | Decimals | None"]:
    """The values of `discrete`, and their weights unless these are equal."""
    if value_column is None and weight_column is None and _is_row_of_weights(source):
        pairs = source.cells.transposed()
        source = ColumnSource(pairs.origin, FilePart(pairs), iter(()))
        value_column, weight_column = 1, 2
    value, weight = roles = _find_roles(source, value_column, weight_column, as_text)

    are_labels = value is not None and (as_text or _holds_labels(source, value))
    used = [index for index in dict.fromkeys(roles) if index is not None]
    labelled = []
    if value is not None and value != weight:
        # Among cards such as 2, 3 and K, a question mark is one more, and not a missing value.
        has_words = any(map(notation.is_word, source.cells.evidence(value)))
        if are_labels or has_words:
            labelled.append(value)
    present = source.cells.present([i for i in used if i not in labelled], labelled)
    table = source.cells.only(present)
    source.origin.report(used)

    weights = None
    if weight is not None:
        weights = exact_weights(table, weight)
        warn_of_first_weight(source.origin, weight)
    if value is None:
        return Values(np.flatnonzero(present).astype(np.int64)), weights
    if are_labels:
        return Values(None, table.labels(value)), weights
    values, stray = numbers_as_typed(table, value)
    if stray:
        problem = stray.problem if isinstance(stray, NotANumber) and stray.stray else stray
        warn(f"{problem}, so all the values are read as labels; --as-text says that this is meant")
    if weights is None and values.numbers is not None:
        table.warn_of_sentinel(value, values.numbers)
    return values, weights


def _has_numbers(source: ColumnSource, index: int) -> bool:
    """Whether most of its first cells could be weights, as codes such as 007 could."""
    judgement = source.judge(index)
    if judgement is None:
        return source.cells.is_binary(index)
    return judgement.kind == "numbers" or judgement.is_code or judgement.doubt is not None


def _numeric_columns(source: ColumnSource) -> list[int]:
    return [index for index in source.origin.own_columns if _has_numbers(source, index)]


def _holds_labels(source: ColumnSource, index: int) -> bool:
    """Dates are drawn as labels, and so are numbers that would lose a part of their spelling."""
    if not _has_numbers(source, index) or has_signs_or_zeros(source.cells.evidence(index)):
        return True
    judgement = source.judge(index)
    # Seeded bytes depend on numbers that are stored as text being drawn as numbers.
    if judgement is None or judgement.kind == "numbers" or judgement.is_code:
        return False
    if judgement.doubt:
        warn(f"{judgement.doubt}; --as-text says that this is meant")
    return True


def _named(source: ColumnSource, pattern: str) -> list[int]:
    names = source.origin.names or []
    return [index for index, name in enumerate(names) if re.fullmatch(pattern, name)]


def _is_row_of_weights(source: ColumnSource) -> bool:
    """Whether it is one object of JSON, like {"red": 5, "blue": 3}."""
    table = source.cells
    if table.rows > 1 or table.width < 2 or not (table.names and table.origin.storage.is_json):
        return False
    if _named(source, _WEIGHT_NAME) or _named(source, _VALUE_NAME):
        return False
    cells = [table.cell(0, index) for index in range(table.width)]
    return all(map(notation.is_amount, cells)) and not has_signs_or_zeros(cells)


def _find_roles(
    source: ColumnSource,
    value_column: str | int | None,
    weight_column: str | int | None,
    as_text: bool,
) -> _Roles:
    value = None if value_column is None else source.find(value_column, "--value-column")
    if weight_column is not None:
        weight = source.find(weight_column, "--weight-column")
        return _Roles(_value_beside(source, weight) if value is None else value, weight)
    if value is not None:
        _warn_of_unused_weights(source, [i for i in _numeric_columns(source) if i != value])
        return _Roles(value, None)
    if source.origin.width == 1:
        _warn_of_unused_weights(source, _numeric_columns(source) and _named(source, _WEIGHT_NAME))
        return _Roles(0, None)
    return _guess_roles(source, as_text)


def _value_beside(source: ColumnSource, weight: int) -> int | None:
    """The column named as values, or else the first of labels, or else any other."""
    origin = source.origin
    others = [index for index in origin.own_columns if index != weight]
    others = others or [index for index in range(origin.width) if index != weight]
    named = [index for index in _named(source, _VALUE_NAME) if index != weight]
    candidates = named or [index for index in others if not _has_numbers(source, index)] or others
    if not candidates:
        return None
    first = candidates[0]
    holds_names = first in _named(source, "(?i)names?") and not _has_numbers(source, first)
    if len(candidates) > 1 and not holds_names:
        warn(f"{origin.source}: the values are {origin.name(first)}; --value-column chooses")
    return first


def _warn_of_unused_weights(source: ColumnSource, unused: list[int]) -> None:
    origin = source.origin
    if unused:
        warn(
            f"{origin.source}: every row is equally likely, and {origin.name(unused[0])} is"
            " not used as weights; give --weight-column, or use empirical for equal odds"
        )


def _guess_roles(source: ColumnSource, as_text: bool) -> _Roles:
    """By the columns' names, or else by which of two holds numbers."""
    origin, own = source.origin, source.origin.own_columns
    named = _named(source, _WEIGHT_NAME)
    if len(named) == 1 and len(_named(source, _VALUE_NAME)) < 2:
        return _Roles(_value_beside(source, named[0]) or 0, named[0])
    if origin.width == 2:
        first, second = 0, 1
        if _has_numbers(source, 0) and not _has_numbers(source, 1):
            # It could as well number the rows.
            warn(f"{origin.source}: the weights are {origin.name(0)}; --weight-column chooses")
            return _Roles(1, 0)
        is_pair = _has_numbers(source, 1) and (
            not _has_numbers(source, 0) or as_text or _are_codes(source.cells.labels(0))
        )
    else:
        first, second = own[0], own[-1]
        is_pair = len(own) == 2 and _numeric_columns(source) == [second]
    if not is_pair:
        raise InputError(
            f"{origin.listing}; say which is which with --value-column and --weight-column"
        )
    _warn_of_guessed_weights(source, first, second)
    return _Roles(first, second)


def _are_codes(cells: list[str]) -> bool:
    """Whether they only look like numbers."""
    texts = [text for text in cells if text.lower() not in notation.MISSING]
    return has_signs_or_zeros(texts) or not all(map(notation.is_number, texts))


def _warn_of_guessed_weights(source: ColumnSource, value: int, weight: int) -> None:
    """With no header, a label, a delimiter and a number are the usual way to give weights."""
    origin, layout = source.origin, source.origin.layout
    if origin.names:
        if weight not in _named(source, _WEIGHT_NAME) + _named(source, _OTHER_WEIGHT_NAME):
            warn(
                f"{origin.source}: the weights are {origin.name(weight)}, though its name does not"
                f" say so; --weight-column {weight + 1} says that this is meant, and empirical"
                f" --column {value + 1} gives equal odds"
            )
    elif layout and layout.one_space and origin.dialect.delimiter is None:
        line = " ".join(layout.rows[0].cells)
        # A doubt of the reader's own names the same two options.
        if not layout.split_doubt:
            warn(
                f"{origin.source}: {shown(line)} is read as a label and its weight (--delimiter"
                " space), but could be one label (--delimiter none)"
            )
