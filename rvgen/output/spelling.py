"""How each kind of column becomes a run of values for the kernel to write as text."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import Column, Nulls, Temporal, Textual
from rvgen.kernel.text import Run, Strings
from rvgen.output.cell_types import typed_as, unspelled
from rvgen.output.formats import Format
from rvgen.output.quoting import Quoter

_LONGEST_NUMBER = len("-1.2345678901234567e-308")
_LONGEST_WHOLE_PART = len("-.") + 309


class Spelled(NamedTuple):
    run: Run
    # The most bytes that one of its values can take.
    longest: int


# Takes a 2-D block, and which of its values are missing.
Spelling: TypeAlias = Callable[[Array, "Mask | None"], Spelled]


def holds_text(column: Column) -> bool:
    """Whether it holds neither numbers nor dates."""
    is_temporal = isinstance(column.form, Temporal)
    return not (column.is_numeric or is_temporal or typed_as(column) == "number")


def has_marks_in_separators(column: Column) -> bool:
    """Whether every value is a text, so that no value need carry its own quotation marks."""
    is_text = not column.is_numeric and typed_as(column) in (None, "text")
    return is_text and column.nulls is Nulls.NEVER


def make_spelling(column: Column, format: Format, quoter: Quoter, null: str) -> Spelling:
    null = quoter.null(null)
    if column.form is None:
        own = format.for_column(column)
        spell = _number_or_label_spelling(column, own.decimals, own.digits, quoter)
    else:
        spell = _form_spelling(column, column.form, quoter)

    def with_nulls(values: Array, missing: "Mask | None") -> Spelled:
        if missing is None:
            return spell(values, None)
        if not quoter.mark:
            # A format with no types has no null of its own, so the user's spelling will do.
            missing = unspelled(column, values, missing)
        run, longest = spell(values, missing)
        return Spelled(run._replace(missing=missing, null=null), max(longest, len(null)))

    return with_nulls


def spelled_numbers(values: Array, decimals: int | None, digits: int | None) -> Spelled:
    longest = _LONGEST_NUMBER + (digits or 0)
    if decimals is not None:
        longest = _LONGEST_WHOLE_PART + decimals
    return Spelled(Run(values, decimals=decimals, digits=digits), longest)


def _number_or_label_spelling(
    column: Column, decimals: int | None, digits: int | None, quoter: Quoter
) -> Spelling:
    if (labels := column.labels) is None:
        return lambda values, _: spelled_numbers(values, decimals, digits)
    numbers = labels.numbers
    rounds = decimals is not None or digits is not None
    if rounds and numbers is not None and numbers.dtype.kind == "f":
        return lambda indices, _: spelled_numbers(numbers[indices], decimals, digits)
    strings = quoter.labels(labels, has_nulls=column.nulls is not Nulls.NEVER)
    longest = strings.longest()
    return lambda indices, _: Spelled(Run(indices, labels=strings), longest)


def _form_spelling(column: Column, form: Temporal | Textual, quoter: Quoter) -> Spelling:
    from rvgen.output.date_pattern import DatePattern
    from rvgen.output.escaping import make_escape

    pattern, is_number = None, False
    if isinstance(form, Temporal):
        pattern = DatePattern(form)
        form, is_number = pattern.textual, pattern.is_number
    escape = make_escape(
        form,
        quoter,
        is_number=is_number,
        has_nulls=column.nulls is not Nulls.NEVER,
        with_marks=not has_marks_in_separators(column),
    )

    def spell(values: Array, missing: "Mask | None") -> Spelled:
        texts = np.ascontiguousarray(values if pattern is None else pattern.spell(values))
        safe = escape(texts.ravel(), None if missing is None else missing.ravel())
        if not isinstance(safe, Strings):
            return Spelled(Run(safe.reshape(texts.shape)), safe.itemsize)
        indices = np.arange(texts.size).reshape(texts.shape)
        return Spelled(Run(indices, labels=safe), safe.longest())

    return spell
