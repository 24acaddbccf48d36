"""A column's text, read once: a formula, or a distribution whose parameters may be formulas."""

import re
import shlex
from collections.abc import Collection
from contextlib import suppress
from dataclasses import MISSING, fields
from typing import Any, TypeAlias

from rvgen.checks import as_real, as_switch, check_range
from rvgen.distributions import registry
from rvgen.distributions.base import Distribution
from rvgen.distributions.calls import called_name, split_entries, unquoted
from rvgen.distributions.parameters import Holds, Parameter, declared, flag_for
from rvgen.distributions.reading_files import reads_a_file, warn_of_no_file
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
from rvgen.formula.numbers import parse_count
from rvgen.input.dialect import DETECT, Dialect
from rvgen.rows.stream import MAX_COLUMNS
from rvgen.tables.column import Definition, FormulaList, FormulaText, TableColumn, VaryingSpec
from rvgen.tables.options import (
    OF_A_FORMULA,
    OF_A_SPEC,
    REFUSALS,
    TAKEN_NAMES,
    Option,
    has_variable,
    is_formula,
    is_plain_word,
    parameters_by_option,
    spec_options,
    split_options,
)

Formulas: TypeAlias = FormulaText | FormulaList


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
    entry, words = split_spec(text, TAKEN_NAMES)
    flags = [
        flag._replace(required=False) if flag.key.removeprefix(PREFIX) in formulas else flag
        for flag in spec_flags(entry, OF_A_SPEC, REFUSALS)
    ]
    values = read_flags(words, flags, REFUSALS)
    dialect, parameters = take_dialect(values), take_parameters(values)
    method, columns = values.pop("method", "auto"), values.pop("columns", 1)
    source: Distribution | VaryingSpec
    if formulas:
        source = _varying(entry, parameters, formulas, dialect)
        check_range("--columns", columns, 1, MAX_COLUMNS)
    else:
        source = build(entry, parameters, dialect)
        source.find_method(method)
        source.check_columns(columns)
    if dialect != DETECT and not _may_read_a_file(source):
        warn_of_no_file(dialect)
    if (design := values.pop("design", None)) not in (None, "none"):
        raise ParameterError("a column takes only --design none; give a design to the table")
    shared = _take_column_options(values)
    return Definition(source, method, columns, in_design=design is None, style=values, **shared)


def _may_read_a_file(source: Distribution | VaryingSpec) -> bool:
    """By row, only the term of a sum can, and it is not read until the column is built."""
    if isinstance(source, Distribution):
        return reads_a_file(source)
    return "of" in source.parameters


def _varying(
    entry: registry.Entry, fixed: dict[str, Any], formulas: dict[str, Formulas], dialect: Dialect
) -> VaryingSpec:
    family, parameters = entry.load(), dict[str, Any](formulas)
    for field, parameter in declared(family):
        if field.name in formulas:
            continue
        if field.name in fixed:
            parameters[field.name] = parameter.check(flag_for(field.name), fixed[field.name])
        elif field.default is not MISSING:
            parameters[field.name] = field.default
    if any(field.name == "dialect" for field in fields(family)):
        parameters["dialect"] = dialect
    return VaryingSpec(family, entry.name, family.as_meant(parameters))


def _less_formulas(text: str, names: Collection[str]) -> tuple[str, dict[str, Formulas]]:
    """The spec without its parameters that are formulas, and those by their keys.

    A formula runs up to the next option, spaces and quotes included, as no word of a shell would.
    """
    entry, options = spec_options(text)
    if entry is None or not entry.load().varying:
        return text, {}
    known = parameters_by_option(entry)
    formulas: dict[str, Formulas] = {}
    fixed = [entry.name]
    for option in options:
        key, parameter = known.get(option.name, ("", None))
        formulas.pop(key, None)
        if parameter is None or key not in entry.load().varying:
            fixed.append(option.typed)
        elif found := _formulas_in(option, key, parameter, names):
            formulas[key] = found
        elif parameter.holds is Holds.NUMBER and not is_plain_word(option, parameter, names):
            fixed.append(shlex.join([option.name, option.value]))
        else:
            fixed.append(option.typed)
    return (" ".join(fixed) if formulas else text), formulas


def _formulas_in(
    option: Option, key: str, parameter: Parameter, names: Collection[str]
) -> Formulas | None:
    """None if the option's value is fixed."""
    text = option.value
    if parameter.holds is Holds.LIST:
        entries = list(map(unquoted, split_entries(text)))
        varies = has_variable(",".join(entries), names)
        return _formula_list(key, text, entries) if varies else None
    if parameter.holds is Holds.SPEC:
        varies = _is_count_by_row(text, names)
    else:
        varies = not is_plain_word(option, parameter, names) and is_formula(text, parameter, names)
    return FormulaText(text) if varies else None


def _formula_list(key: str, text: str, entries: list[str]) -> FormulaList:
    if key == "percentiles":
        from rvgen.distributions.continuous.estimates import read_percents

        percents, texts = zip(*read_percents(text), strict=True)
        return FormulaList(texts, percents)
    return FormulaList(tuple(re.sub(r"^([\d.]+)%$", r"\1/100", entry) for entry in entries))


def _is_count_by_row(text: str, names: Collection[str]) -> bool:
    """Whether --terms is a formula, and neither a fixed count nor a spec."""
    with suppress(ParameterError):
        parse_count(text)
        return False
    from rvgen.distributions.supplied.sum import Sum
    from rvgen.formula.operations import TABLE_FUNCTIONS

    parts = re.match(r"\s*([\w-]*)(.*)", text, re.DOTALL)
    assert parts
    first, has_options = parts[1], bool(re.match(r"\s+--[a-z]", parts[2]))
    is_distribution = registry.find(first) is not None
    # A call of what is neither a function nor a column is a spec, if only a misspelt one.
    if called_name(text) and (is_distribution or (first.isidentifier() and first not in names)):
        return first in TABLE_FUNCTIONS
    if not is_distribution:
        return has_variable(text, names) and not has_options
    if first not in names or has_options:
        return False
    # Beside a column of its name, a distribution that can be read is still meant.
    with suppress(ParameterError):
        Sum(of="0", terms=text)
        return False
    return True
