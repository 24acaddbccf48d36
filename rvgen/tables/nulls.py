"""Missing values, as ordinary terms: a mask beside a value, and a guard wherever that is used."""

import sys
from collections.abc import Iterable
from dataclasses import replace

from rvgen.formula.terms import (
    AcrossRow,
    ColumnValue,
    Conditional,
    Constant,
    Null,
    Term,
    choice,
    constant,
)

TRUE, FALSE = constant(1), constant(0)


def null() -> Term:
    return Null(natural=True, missing=(TRUE,), value=0)


def masks_of(terms: Iterable[Term]) -> tuple[Term, ...]:
    """What is made of these terms is missing wherever one of them is."""
    return tuple(dict.fromkeys(mask for term in terms for mask in term.missing))


def any_of(masks: Iterable[Term]) -> Term:
    """A later mask is looked at only where no earlier one holds."""
    *earlier, result = [*masks] or [FALSE]
    for mask in reversed(earlier):
        result = choice(mask, TRUE, result)
    return result


def filled(term: Term, value: Term | None = None) -> Term:
    """The term, with `value` where it is missing: by default, a 0 of its kind."""
    if not term.missing:
        return term
    if value is None:
        value = Constant((), term.whole, term.natural, term.form, value=0)
    arguments = (any_of(term.missing), value, term)
    return Conditional(arguments, term.whole, term.natural, term.form, width=term.width)


def possibly(condition: Term) -> Term:
    """Whether it holds or is missing. `filled` says whether it surely holds."""
    return filled(condition, constant(1, condition.whole))


def with_masks(term: Term, *masks: Term) -> Term:
    return replace(term, missing=masks) if masks or term.missing else term


def any_across(group: Term) -> Term:
    """The term, as missing in the rows where any of its columns is."""
    if not (group.width and group.missing):
        return group
    is_missing = AcrossRow((any_of(group.missing),), operation="row max", members=group.width)
    return with_masks(group, is_missing)


def neutral_for(operation: str, term: Term) -> Term:
    """The value that leaves a running sum, product, least or greatest as it was."""
    if operation in ("cumsum", "cumprod"):
        return constant(0 if operation == "cumsum" else 1, term.whole)
    largest: float = sys.float_info.max
    if term.whole:
        is_int64 = isinstance(term, ColumnValue) or term.form is not None
        largest = 2**63 - 1 if is_int64 else 2**1000
    return constant(largest if operation == "cummin" else -largest, term.whole)
