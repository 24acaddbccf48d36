"""A column's text, read once: a formula, or a distribution whose parameters may be formulas."""

import re
import shlex
from collections.abc import Collection
from dataclasses import MISSING
from typing import Any

from rvgen.checks import as_real, as_switch, check_range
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
        return _of_formula(given.lstrip()[1:], names)
    try:
        return _of_spec(given, names)
    except ParameterError:
        from rvgen.tables.doubts import explain_refusal

        explain_refusal(name, given, names)
        raise


def _of_object(given: Any) -> Definition:
    column = given if isinstance(given, TableColumn) else TableColumn(given)
    distribution, method, columns = column
    if not isinstance(distribution, Distribution):
        raise ParameterError(f"{distribution!r} is no distribution, such as rvgen.Normal()")
    distribution.find_method(method)
    shared = _take_column_options({"per_run": column.per_run, "null": column.null})
    return Definition(distribution, method, distribution.check_columns(columns), **shared)


def _take_column_options(values: dict[str, Any]) -> dict[str, Any]:
    """Removes --per-run and --null, which any column may have, and returns them checked."""
    null = as_real("--null", values.pop("null", 0.0))
    check_range("--null", null, 0, 1)
    return {"per_run": as_switch("--per-run", values.pop("per_run", False)), "null": null}


def _of_formula(text: str, names: Collection[str]) -> Definition:
    own = {name for flag in OF_A_FORMULA for name in flag.names}
    # Beside columns of these names, `a --null` and `a --per-run` are arithmetic.
    if "null" in names and not re.search(r"--null[=\s]+[\d.]", text):
        own.remove("--null")
    if "per" in names and "run" in names:
        own.remove("--per-run")
    formula, options = split_options(text, own.__contains__)
    words = []
    for option in options:
        is_bare_switch = option.name == "--per-run" and not option.text
        words.append(option.name if is_bare_switch else f"{option.name}={option.value}")
    style = read_flags(words, OF_A_FORMULA, {})
    pattern, shared = style.pop("pattern", None), _take_column_options(style)
    return Definition(FormulaText(formula), style=style, pattern=pattern, **shared)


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
    shared = _take_column_options(values)
    return Definition(source, method, columns, in_design=design is None, style=values, **shared)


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
