"""What a column's text may have been meant as: better errors, and warnings."""

import re
from collections.abc import Collection, Iterable

from rvgen.distributions import registry
from rvgen.distributions.calls import called_name, read_call
from rvgen.distributions.parameters import Holds, Parameter
from rvgen.distributions.spec import drawing_form, leading_name
from rvgen.errors import ParameterError, shown, warn
from rvgen.formula.operations import TABLE_FUNCTIONS
from rvgen.formula.syntax import CONSTANTS, names_in
from rvgen.tables.options import (
    Option,
    is_number,
    parameters_by_option,
    spec_options,
    split_options,
)

# For parameters that cannot change by row.
_WAYS_ROUND = {
    "mixture": "make each part a column, and choose with if(u < 0.3, a, b), where u=uniform",
    "discrete": "its --probs and --weights may change by row",
    "sum": "only the number of terms may change by row, as in --terms n, where n is a column",
    "t": "its --loc and --scale may change by row",
    **dict.fromkeys(("date", "time", "datetime"), "add a drawn number to it, as in = start + k"),
}


def explain_refusal(name: str, text: str, names: Collection[str]) -> None:
    """Raises a better error for a spec that was refused, if there is one."""
    try:
        entry, options = spec_options(text)
    except ParameterError:
        # Such a call may be of a function, as exp(x) is.
        function = TABLE_FUNCTIONS.get(called_name(text) or "")
        if not (function and _has_column(text, names) and _suits(text, len(function.arguments))):
            return
        entry, options = None, []
    if entry is None:
        family, options = split_options(text)
        is_misspelt = bool(options) and family.isidentifier() and family not in names
        if (called := called_name(text)) and called not in TABLE_FUNCTIONS and called not in names:
            is_misspelt = True
        if not is_misspelt and (_has_column(text, names) or re.match(r"\s*-?[\d.]", text)):
            problem = f"a formula starts with '=', as in {name.strip()}='= {text.strip()}'"
            raise ParameterError(problem) from None
        return
    known = parameters_by_option(entry)
    for option in options:
        key, parameter = known.get(option.name, ("", None))
        if parameter is None or (key in entry.load().varying and not _is_spec(option, parameter)):
            continue
        if _names_a_column(key, parameter, option.value, names):
            hint = f"such parameters may change by row in {', '.join(families_varying(key))}"
            if key not in ("min", "max"):
                hint = _WAYS_ROUND.get(entry.name, hint)
            raise ParameterError(
                f"{entry.name} needs a fixed {option.name}, and {shown(option.value)} names a"
                f" column; {hint}"
            ) from None


def _suits(text: str, arity: int) -> bool:
    """Whether the call that the text starts with has so many arguments, or cannot be read."""
    try:
        return len(read_call(text).arguments) == arity
    except ParameterError:
        return True


def _is_spec(option: Option, parameter: Parameter) -> bool:
    return parameter.holds is Holds.SPEC and bool(registry.find(leading_name(option.value)))


def families_varying(key: str) -> list[str]:
    """Those in which a bound may change by row; or for any other key, some parameter."""
    varying = {entry.name: entry.load().varying for entry in registry.ENTRIES}
    return sorted(
        name
        for name, keys in varying.items()
        if keys and (key in keys or key not in ("min", "max"))
    )


def _names_a_column(key: str, parameter: Parameter, text: str, names: Collection[str]) -> bool:
    """Anywhere in an option's value: in a list, a formula or another spec."""
    match parameter.holds:
        case Holds.NUMBER:
            return not is_number(text, parameter) and _has_column(text, names)
        case Holds.LIST:
            # Listed values are labels, whatever the columns are called.
            return key != "values" and _has_column(text, names)
        case Holds.FORMULA:
            return _has_column(re.sub(r"\b[xu]\b", "", text), names)
        case Holds.SPEC:
            entry, options = spec_options(text)
            if entry is None:
                return _has_column(text, names)
            known = parameters_by_option(entry)
            inner = (option for option in options if option.name in known)
            return any(_names_a_column(*known[each.name], each.value, names) for each in inner)
    return key in ("low", "high", "step") and _has_column(text, names)


def _has_column(text: str, names: Collection[str]) -> bool:
    found = (name.strip("`") for name in names_in(text) if name not in CONSTANTS)
    return any(name in names or name.rstrip("0123456789") in names for name in found)


def refuse_drawing(name: str, formula: str, names: Collection[str]) -> None:
    """A formula that holds a distribution. One that only looks like it gets a warning."""
    if spec := drawing_form(formula):
        warn(
            f"{name} = {formula.strip()} is a constant; to draw, write {name} ~ {spec} in a model,"
            f" or {name}='{spec}'"
        )
    if _is_whole_spec(formula, names):
        spec = formula.strip()
        raise ParameterError(
            f"{leading_name(spec)} is a distribution: write {name}='{spec}', or {name} ~ {spec} in"
            " a model"
        )
    for word in names_in(formula):
        is_called = f"{word}(" in formula and word not in TABLE_FUNCTIONS
        if word not in names and is_called and registry.find(word):
            raise ParameterError(
                f"{word} is a distribution, and a formula draws nothing; give it a column of its"
                f" own, as in z='{word}(...)', and name that"
            )


def _is_whole_spec(formula: str, names: Collection[str]) -> bool:
    first = leading_name(formula)
    if first in names or not registry.find(first):
        return False
    if not called_name(formula):
        return all(word[0] == "-" for word in formula.split()[1:2])
    try:
        call = read_call(formula)
    except ParameterError:
        return False
    has_keyword = any(re.match(r"\w+\s*=(?!=)", each) for each in call.arguments)
    return has_keyword or first not in TABLE_FUNCTIONS


def warn_of_fixed_values(text: str, names: Collection[str]) -> None:
    """Of numbers in a spec that look as if they named a column: 2*e, and 2k for 2000."""
    entry, options = spec_options(text)
    known = parameters_by_option(entry) if entry else {}
    for option in options:
        _, parameter = known.get(option.name, ("", None))
        if parameter is None or parameter.holds is not Holds.NUMBER:
            continue
        value = option.value
        warn_of_constants(value, names)
        is_multiple = parameter.limits.whole and re.fullmatch(r"[\d.]+[kmgtKMGT]", value)
        if is_multiple and value[-1] in names:
            product = f"{value[:-1]}*{value[-1]}"
            warn(f"{option.name} {value} is a fixed count; for the column, write {product}")


def warn_of_constants(text: str, names: Collection[str]) -> None:
    for name in CONSTANTS:
        if name in names and name in names_in(text):
            warn(f"{name} in {shown(text)} is the constant; for the column, write `{name}`")


def warn_of_columns_as_labels(texts: Iterable[str], names: Collection[str]) -> None:
    words = [text for text in texts if text[:1].isalpha()]
    if words and all(word in names for word in words):
        warn(
            f"--values {words[0]} is a label, and not that column's value; to choose among"
            f" columns, write = if(u < 0.5, {words[0]}, ...), where u=uniform"
        )
