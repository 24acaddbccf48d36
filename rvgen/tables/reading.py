"""A column's text, read once: a formula, or a distribution whose parameters may be formulas."""

import shlex
from collections.abc import Collection
from dataclasses import MISSING
from typing import Any

from rvgen.checks import check_range
from rvgen.distributions import registry
from rvgen.distributions.base import Distribution
from rvgen.distributions.parameters import declared, flag_for
from rvgen.distributions.spec import (
    PREFIX,
    build,
    spec_flags,
    split_spec,
    take_dialect,
    take_parameters,
)
from rvgen.errors import ParameterError
from rvgen.flags import read_flags
from rvgen.rows.stream import MAX_COLUMNS
from rvgen.tables.column import Definition, FormulaText, TableColumn, VaryingSpec
from rvgen.tables.options import (
    OF_A_FORMULA,
    OF_A_SPEC,
    REFUSALS,
    is_formula,
    is_plain_word,
    parameters_by_option,
    split_options,
)


def read_column(name: str, given: object, names: Collection[str]) -> Definition:
    """`names` are those of the table's entries."""
    if not isinstance(given, str):
        return _of_object(given)
    if given.lstrip().startswith("="):
        return _of_formula(given.lstrip()[1:])
    try:
        return _of_spec(given, names)
    except ParameterError:
        from rvgen.tables.doubts import explain_refusal

        explain_refusal(name, given, names)
        raise


def _of_object(given: Any) -> Definition:
    distribution, method, columns = given if isinstance(given, TableColumn) else TableColumn(given)
    if not isinstance(distribution, Distribution):
        raise ParameterError(f"{distribution!r} is no distribution, such as rvgen.Normal()")
    distribution.find_method(method)
    return Definition(distribution, method, distribution.check_columns(columns))


def _of_formula(text: str) -> Definition:
    own = {name for flag in OF_A_FORMULA for name in flag.names}
    formula, options = split_options(text, own.__contains__)
    words = [word for option in options for word in (option.name, option.value)]
    style = read_flags(words, OF_A_FORMULA, {})
    pattern = style.pop("pattern", None)
    return Definition(FormulaText(formula), style=style, pattern=pattern)


def _of_spec(text: str, names: Collection[str]) -> Definition:
    text, formulas = _less_formulas(text, names)
    entry, words = split_spec(text)
    flags = [
        flag._replace(required=False) if flag.key.removeprefix(PREFIX) in formulas else flag
        for flag in spec_flags(entry, OF_A_SPEC, REFUSALS)
    ]
    values = read_flags(words, flags, REFUSALS)
    dialect, parameters = take_dialect(values), take_parameters(values)
    method, columns = values.pop("method", "auto"), values.pop("columns", 1)
    source: Distribution | VaryingSpec
    if formulas:
        source = _varying(entry, parameters, formulas)
        check_range("--columns", columns, 1, MAX_COLUMNS)
    else:
        source = build(entry, parameters, dialect)
        source.find_method(method)
        source.check_columns(columns)
    if (design := values.pop("design", None)) not in (None, "none"):
        raise ParameterError("a column takes only --design none; give a design to the table")
    return Definition(source, method, columns, in_design=design is None, style=values)


def _varying(
    entry: registry.Entry, fixed: dict[str, Any], formulas: dict[str, FormulaText]
) -> VaryingSpec:
    family, parameters = entry.load(), dict[str, Any](formulas)
    for field, parameter in declared(family):
        if field.name in formulas:
            continue
        if field.name in fixed:
            parameters[field.name] = parameter.check(flag_for(field.name), fixed[field.name])
        elif field.default is not MISSING:
            parameters[field.name] = field.default
    return VaryingSpec(family, entry.name, family.as_meant(parameters))


def _less_formulas(text: str, names: Collection[str]) -> tuple[str, dict[str, FormulaText]]:
    """The spec without its parameters that are formulas, and those by their keys.

    A formula runs up to the next option, spaces and quotes included, as no word of a shell would.
    """
    entry = registry.find(split_options(text)[0])
    if entry is None or not entry.load().varying:
        return text, {}
    known = parameters_by_option(entry)
    family, options = split_options(text, lambda name: name != "-p" or name in known)
    formulas: dict[str, FormulaText] = {}
    fixed = [family]
    for option in options:
        key, parameter = known.get(option.name, ("", None))
        formulas.pop(key, None)
        if (
            parameter is None
            or key not in entry.load().varying
            or is_plain_word(option, parameter, names)
        ):
            fixed.append(option.typed)
        elif is_formula(option.value, parameter, names):
            formulas[key] = FormulaText(option.value)
        else:
            fixed.append(shlex.join([option.name, option.value]))
    return (" ".join(fixed) if formulas else text), formulas
