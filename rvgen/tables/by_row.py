"""A distribution whose parameters are formulas, as a term: its own rule, behind their checks."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

from rvgen.distributions.base import Distribution
from rvgen.distributions.by_row import SEEDS, all_of, as_whole
from rvgen.distributions.parameters import Holds, Limits, declared, flag_for
from rvgen.distributions.spec import parse
from rvgen.errors import ParameterError
from rvgen.formula.terms import (
    ColumnValue,
    Place,
    Term,
    constant,
    equal,
    floor,
    is_finite,
    required,
)
from rvgen.tables.column import Definition, FormulaList, VaryingSpec
from rvgen.tables.doubts import families_varying

_INT64 = 2**63


class RowDraw(NamedTuple):
    # What the source must draw.
    standard: Distribution
    # Whether that is a seed for each row, and no variate.
    is_seeded: bool
    term: Term


def row_draw(name: str, key: str, definition: Definition, formulas: Mapping[str, Term]) -> RowDraw:
    """`formulas` has the parameters that vary. A chunk has what is drawn under `key`."""
    spec = definition.source
    assert isinstance(spec, VaryingSpec)
    _refuse_fixed_bounds(name, spec)
    given, conditions = _parameters(spec, formulas)
    rule = spec.family.by_row(SimpleNamespace(**given))
    standard, is_seeded = parse(rule.standard), rule.standard == SEEDS
    method = definition.method
    if method != "auto" and (is_seeded or method not in standard.methods()):
        raise ParameterError(f"--method {method} needs parameters that are fixed")
    value = rule.value(ColumnValue(whole=is_seeded, place=Place(standard.output_column(name), key)))
    if not value.whole:
        problem = "the value is beyond 1.8e308, the most that a double holds"
        value = required(is_finite(value), value, problem)
    allowed = all_of(*conditions, rule.agree) or constant(1)
    term = required(allowed, value, partial(_why_not, spec, list(formulas)), *formulas.values())
    return RowDraw(standard, is_seeded, replace(term, natural=rule.natural))


def _refuse_fixed_bounds(name: str, spec: VaryingSpec) -> None:
    is_bounded = any(spec.parameters.get(end) is not None for end in ("min", "max"))
    if is_bounded and "min" not in spec.family.varying:
        raise ParameterError(
            f"by row, only {' and '.join(families_varying('min'))} take --min and --max; a later"
            f" column such as '= max({name}, 1)' can clip the values, which is not the same"
        )


def _parameters(
    spec: VaryingSpec, formulas: Mapping[str, Term]
) -> tuple[dict[str, Any], list[Term]]:
    """All of them, with a term for each number, and the conditions on those that vary."""
    given, conditions = dict(spec.parameters), []
    for field, parameter in declared(spec.family):
        key, limits = field.name, parameter.limits
        if key in formulas:
            conditions += _conditions(formulas[key], limits)
            given[key] = as_whole(formulas[key]) if limits.whole else formulas[key]
        elif isinstance(listed := given[key], FormulaList):
            given[key] = listed.filled(formulas[each] for each in listed.keys(key))
        elif parameter.holds is Holds.NUMBER and given[key] is not None:
            if limits.whole and given[key] >= _INT64:
                raise ParameterError(
                    f"beside a parameter by row, {flag_for(key)} must be below 2^63"
                )
            given[key] = constant(given[key] if limits.whole else float(given[key]), limits.whole)
    return given, conditions


def _conditions(term: Term, limits: Limits) -> list[Term]:
    conditions = []
    if limits.whole and not term.whole:
        conditions += [equal(term, floor(term)), abs(term) < _INT64]
    # A column holds no whole number beyond an int64.
    reach = _INT64 - 1 if term.whole else math.inf
    if limits.least > -reach:
        conditions.append(term >= limits.least)
    if limits.above > -reach:
        conditions.append(term > limits.above)
    if limits.most < reach:
        conditions.append(term <= limits.most)
    return conditions


def _why_not(spec: VaryingSpec, keys: list[str], *values: float) -> str:
    """The distribution's own words, given the parameters of the row at fault."""
    in_row, given = dict(zip(keys, values, strict=True)), dict(spec.parameters)
    for key, value in spec.parameters.items():
        if isinstance(value, FormulaList):
            given[key] = value.filled(in_row[each] for each in value.keys(key))
        elif key in in_row:
            given[key] = in_row[key]
    try:
        spec.family(**given)
    except ParameterError as error:
        return str(error)
    return "a whole number by row must be under 2^63 in size"
