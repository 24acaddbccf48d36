"""Brings terms of labels, dates and times to one form, and refuses what cannot be meant."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rvgen.columns import OPEN_TEXT, TICKS, Labels, Temporal, Textual, coarsest_unit
from rvgen.errors import ParameterError
from rvgen.formula import dates
from rvgen.formula.syntax import Node
from rvgen.formula.terms import (
    Arithmetic,
    Call,
    ColumnValue,
    Constant,
    Conversion,
    LookUp,
    Null,
    Rounded,
    Term,
    as_double,
    constant,
    required,
)

_PARSERS: dict[str, Callable[[str], Any]] = {
    "date": dates.parse_date,
    "time": dates.parse_time,
    "datetime": dates.parse_datetime,
}


class Mismatch(Exception):
    """An operation cannot take these terms. Whoever knows its place in the text adds that."""

    def __init__(self, problem: str, hint: str = "") -> None:
        super().__init__(problem)
        self.problem, self.hint = problem, hint


def need_numbers(*terms: Term) -> None:
    for term in terms:
        if term.kind == "label":
            hint = 'labels can be compared and chosen, as in if(plan == "pro", 30, 0)'
            raise Mismatch("a label in arithmetic", why_no_number(term) or hint)
        if term.kind != "number":
            hint = "add or subtract a number, or subtract another to get a number"
            raise Mismatch(f"a {term.kind} in place of a number", hint)


def why_no_number(term: Term) -> str:
    """For labels that look like numbers, why they are none."""
    from rvgen.distributions.supplied.values import why_labels

    if isinstance(term, ColumnValue) and term.place.why_labels:
        return term.place.why_labels
    return why_labels(term.form.texts) if isinstance(term.form, Labels) else ""


def need_order(term: Term) -> None:
    if term.kind == "label":
        raise Mismatch("labels have no order", "compare them with == or !=")


def quoted_text(term: Term) -> str | None:
    """What stood between the quotes, if the term is such a constant."""
    if type(term) is Constant and isinstance(term.form, Labels):
        return term.form.texts[0]
    return None


def alike(terms: Sequence[Term]) -> list[Term]:
    """One or two terms that are compared or chosen among, brought to one form."""
    terms = [_beside(term, other) for term, other in zip(terms, reversed(terms), strict=True)]
    if like := _temporal_form(*terms):
        terms = [_dated(each, like) for each in terms]
    first, last = terms[0], terms[-1]
    if first.kind != last.kind:
        hint = "a number takes no quotes, and a label or a date in ISO 8601 needs them"
        reasons = (each.place.why_labels for each in terms if isinstance(each, ColumnValue))
        hint = next(filter(None, reasons), hint)
        raise Mismatch(f"a {first.kind} beside a {last.kind}", hint)
    if like:
        return _in_one_unit(terms)
    if first.kind == "label":
        return _in_one_list(terms)
    return list(terms) if first.whole == last.whole else list(map(as_double, terms))


def _beside(term: Term, other: Term) -> Term:
    if not isinstance(term, Null):
        return term
    return replace(term, whole=other.whole, natural=other.whole, form=other.form)


def arithmetic(operation: str, *terms: Term) -> Term:
    """Joins those of the doubles that are arithmetic too, so that `Program` sees it whole."""
    inputs: dict[str, Term] = {}
    nodes = []
    for term in map(as_double, terms):
        if isinstance(term, Arithmetic):
            nodes.append(term.tree)
            inputs.update(zip(term.names, term.arguments, strict=True))
        elif term.number is not None:
            nodes.append(Node("number", 0, value=Fraction(float(term.number))))
        else:
            nodes.append(Node("variable", 0, text=str(id(term))))
            inputs[str(id(term))] = term
    tree = Node(operation, 0, tuple(nodes))
    return Arithmetic(tuple(inputs.values()), whole=False, tree=tree, names=tuple(inputs))


def moved(operation: str, left: Term, right: Term) -> Term:
    """A sum or a difference with a date or a time in it."""
    like = _temporal_form(left, right) if operation == "-" else None
    left, right = _dated(left, like), _dated(right, like)
    need_numbers(*(each for each in (left, right) if each.kind == "label"))
    if operation == "+" and left.kind in ("number", "time") and right.kind != "number":
        left, right = right, left
    if operation == "-" and right.kind != "number":
        return _span(left, right)
    form = left.form
    assert isinstance(form, Temporal)
    if form.kind == "date" and isinstance(right.form, Temporal) and right.kind == "time":
        form = Temporal("datetime", right.form.unit)
        midnight = _scaled(left, TICKS["D"] // form.tick, form)
        return Call((midnight, right), form=form, operation="+")
    need_numbers(right)
    if right.whole:
        step = _scaled(right, TICKS["s"] // form.tick or 1, None)
    elif form.kind == "date":
        hint = "a date moves by whole days: use round(...) or floor(...)"
        raise Mismatch("a date beside a number that may have a fraction", hint)
    else:
        tick, form = form.tick, form._replace(unit="us")
        left = _scaled(left, tick, form)
        step = Rounded((arithmetic("*", right, constant(TICKS["s"])),), places=0)
    return Call((left, step), form=form, operation=operation)


def _span(end: Term, start: Term) -> Term:
    """In days between dates, and else in seconds."""
    end, start = alike([end, start])
    assert isinstance(end.form, Temporal)
    ticks, per_second = Call((end, start), operation="-"), TICKS["s"] // end.form.tick
    return arithmetic("/", ticks, constant(per_second)) if per_second > 1 else ticks


def on_the_clock(term: Term, kinds: Sequence[str], unit: str) -> Term:
    """Whole days or seconds, by the term's own offset from UTC."""
    term = _dated(_beside(term, Term(form=Temporal("datetime", "s"))), None)
    form = term.form
    if not isinstance(form, Temporal) or form.kind not in kinds:
        raise Mismatch(f"a {term.kind} in place of a {' or a '.join(kinds)}")
    least, most = form.limits
    ticks = required((term >= least) & (term <= most), term, leaving(form))
    if form.offset:
        ticks = Call((ticks, constant(form.offset * 60 * TICKS["s"] // form.tick)), operation="+")
    return Call((ticks, constant(TICKS[unit] // form.tick)), operation="//")


def leaving(form: Temporal) -> str:
    return "leaves its day" if form.kind == "time" else "leaves the years 1 to 9999"


def may_be_dated(term: Term) -> bool:
    """Whether it is a text in quotes that a sum would take for a date or a time."""
    return re.match(r"\d+[-:]\d", quoted_text(term) or "") is not None


def _temporal_form(*terms: Term) -> Temporal | None:
    return next((each.form for each in terms if isinstance(each.form, Temporal)), None)


def _dated(term: Term, like: Temporal | None) -> Term:
    """A text in quotes as the date or time that it spells: of the kind of `like`, if any."""
    text = quoted_text(term)
    if text is None or not (like or may_be_dated(term)):
        return term
    kind: Any = like.kind if like else _kind_spelled(text)
    try:
        value = _PARSERS[kind](text)
    except ParameterError as error:
        raise Mismatch(f"no {kind} in quotes", str(error)) from None
    count, offset = dates.microseconds(value), dates.offset_minutes(value)
    if kind == "time" and offset is not None:
        raise Mismatch("a time with an offset", "give its date too")
    if like and offset is None and like.offset is not None:
        offset = like.offset
        count -= offset * 60 * TICKS["s"]
    form = Temporal(kind, coarsest_unit(kind, count), offset, like and like.pattern)
    return Constant(form=form, value=count // form.tick)


def _kind_spelled(text: str) -> str:
    if ":" in text[:3]:
        return "time"
    return "datetime" if ":" in text else "date"


def _scaled(term: Term, factor: int, form: Temporal | None) -> Term:
    if factor == 1 and form == term.form:
        return term
    return Call((term, constant(factor)), form=form, operation="*")


def _in_one_unit(terms: Sequence[Term]) -> list[Term]:
    forms = [each.form for each in terms if isinstance(each.form, Temporal)]
    if (forms[0].offset is None) != (forms[-1].offset is None):
        raise Mismatch("a time with an offset from UTC beside one without")
    finest = forms[0]._replace(unit=min(forms, key=lambda form: form.tick).unit)
    return [
        _scaled(term, form.tick // finest.tick, finest)
        for term, form in zip(terms, forms, strict=True)
    ]


def _in_one_list(terms: Sequence[Term]) -> list[Term]:
    """Labels as indices into one list; or as text, if some are text already."""
    listed = [text for each in terms if isinstance(each.form, Labels) for text in each.form.texts]
    texts = list(dict.fromkeys(listed))
    drawn = [each.form for each in terms if isinstance(each.form, Textual)]
    if not drawn:
        return [recoded(term, Labels(texts)) for term in terms]
    if any(each.is_open for each in drawn):
        return [recoded(term, OPEN_TEXT) for term in terms]
    characters = {*"".join(texts), *"".join(each.characters for each in drawn)}
    length = max([*map(len, texts), *(each.length for each in drawn)])
    return [recoded(term, Textual("".join(sorted(characters)), length)) for term in terms]


def recoded(term: Term, form: Labels | Textual) -> Term:
    """Labels or text, in a form that holds all of them."""
    if not isinstance(term.form, Labels):
        return Conversion((term,), form=form)
    if isinstance(form, Textual):
        table = np.array([text.encode() for text in term.form.texts])
    else:
        index = {text: at for at, text in enumerate(form.texts)}
        table = np.array([index[text] for text in term.form.texts])
    return LookUp((term,), form=form, table=table)
