"""A file's numbers as they were typed: values keep their spelling, and weights every digit."""

import re

import numpy as np

from rvgen.arrays import Array, Floats
from rvgen.checks import show
from rvgen.distributions.supplied.values import Values, from_own_spelling, from_texts
from rvgen.distributions.supplied.weights import over_common_denominator, refuse_negative
from rvgen.errors import InputError
from rvgen.input import notation
from rvgen.input.cells import spelled
from rvgen.input.digits import Decimals, over_one_denominator
from rvgen.input.table import DataTable, NotANumber

_ZERO_IN_FRONT = r"\0[-+]?0[0-9]"


def has_signs_or_zeros(texts: list[str]) -> bool:
    """Whether numbers would lose something: zeros in front, or signs that differ."""
    joined = "\0" + "\0".join(texts)
    signs = [sign for sign in notation.SIGNS if sign in joined]
    return len(signs) > 1 or re.search(_ZERO_IN_FRONT, joined) is not None


def numbers_as_typed(table: DataTable, index: int) -> tuple[Values, InputError | None]:
    """A column of numbers. If a cell is none, they are labels, and come with the error."""
    if table.is_binary(index):
        whole = table.integers(index)
        return Values(table.numbers(index) if whole is None else whole), None
    own = from_own_spelling((spelled(cells) for _, cells in table.pieces(index)), table.rows)
    if own is not None and _is_beyond_doubt(own, table.evidence(index)):
        return Values(own), None
    texts = table.labels(index)
    plain = from_texts(texts)
    if plain.numbers is None and has_signs_or_zeros(texts):
        return plain, None
    if plain.numbers is not None and _is_beyond_doubt(plain.numbers, texts):
        return plain, None
    try:
        numbers = table.numbers(index)
    except InputError as error:
        if all(map(notation.is_number, texts)):
            raise
        return Values(None, texts), error
    return (plain if _equal(plain, numbers) else _respelled(texts, numbers)), None


def _is_beyond_doubt(numbers: Array, texts: list[str]) -> bool:
    """Whether no point in them can separate thousands, which spares a second reading."""
    if numbers.dtype.kind != "f":
        return True
    return notation.mark_shown("\0".join(texts[:200]).encode()) == "."


def _equal(values: Values, numbers: Floats) -> bool:
    return values.numbers is not None and np.array_equal(values.numbers, numbers)


def _respelled(texts: list[str], numbers: Floats) -> Values:
    """Cells such as 1.234,50 or 5% as a plain file would have them."""
    with_points = from_texts([text.replace(",", ".") for text in texts])
    if _equal(with_points, numbers):
        return with_points
    return from_texts(list(map(_plain, texts, numbers.tolist())))


def _plain(text: str, number: float) -> str:
    if "%" not in text:
        for mark in ",.":
            if (plain := notation.plain(text, mark)) and float(plain) == number:
                return plain
    return show(number)


def exact_weights(table: DataTable, index: int) -> "Array | Decimals":
    """Decimals, or whole numbers in the same proportion. None is negative, and not all are 0."""
    weights = _exact(table, index)
    signs = weights.digits if isinstance(weights, Decimals) else weights
    refuse_negative(signs, lambda row: f"{table.where(row, index)}: the weight", InputError)
    if not signs.any():
        raise InputError(
            f"{table.source}: the weights in {table.origin.name(index)} are all 0;"
            " at least one must be above 0"
        )
    return weights


def _exact(table: DataTable, index: int) -> "Array | Decimals":
    try:
        table.numbers(index)
    except NotANumber:
        # This raises again, unless fractions were the cause.
        table.numbers(index, fractions=True)
        return _with_fractions(table, index)
    if not table.is_binary(index):
        return table.exact(index)
    ratios = [value.as_integer_ratio() for value in table.array(index).tolist()]
    # Every denominator is a power of two, so each divides the greatest.
    common = max(bottom for _, bottom in ratios)
    return np.array([top * (common // bottom) for top, bottom in ratios], object)


def _with_fractions(table: DataTable, index: int) -> Array:
    """Cells such as 1/3 among decimals, over their common denominator."""
    from fractions import Fraction

    ratios = list(map(notation.ratio, table.labels(index)))
    others = table.only(np.array([ratio is None for ratio in ratios]))
    tops, bottom = over_one_denominator(*others.exact(index)) if others.rows else (np.empty(0), 1)
    decimals = ((top, bottom) for top in tops.tolist())
    fractions = [Fraction(*(ratio or next(decimals))) for ratio in ratios]
    return over_common_denominator(f"{table.source} {table.origin.name(index)}", fractions)[0]
