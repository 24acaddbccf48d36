"""Columns that depend on others: from their definitions to terms."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import NamedTuple

from rvgen.columns import Column, Temporal
from rvgen.distributions.base import Distribution
from rvgen.distributions.parameters import declared, flag_for
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError, about, shown
from rvgen.formula.syntax import Node, parse
from rvgen.formula.terms import Place, Running, Term, as_double, column_value, in_order
from rvgen.output.date_pattern import DatePattern
from rvgen.tables.building import TermBuilder
from rvgen.tables.column import Definition, FormulaText, VaryingSpec, blaming
from rvgen.tables.doubts import refuse_drawing, warn_of_constants
from rvgen.tables.scope import Scope


class Dependent(NamedTuple):
    term: Term
    # What it holds, and how that is written.
    column: Column
    # The columns that its formulas name.
    reads: Mapping[str, Place]
    # What the source must draw for it.
    standard: Distribution | None = None
    # Whether that is a seed for each row, and no variate.
    is_seeded: bool = False

    @property
    def runs(self) -> bool:
        """Whether it runs down the rows."""
        return any(isinstance(term, Running) for term in in_order([self.term]))


class _Parsed(NamedTuple):
    text: str
    tree: Node


def dependents(
    definitions: Mapping[str, Definition], given: Mapping[str, object], row_number: str | None
) -> dict[str, Dependent]:
    """Each entry that is no fixed distribution. `given` has the entries as they were typed."""
    widths = {name: definition.width for name, definition in definitions.items()}
    scope = Scope(widths if row_number is None else {row_number: 1} | widths)
    if row_number is not None:
        scope.places[row_number] = Place(Column(row_number, "int64"), "", natural=True)
    scope.visible = list(scope.places)
    formulas = {}
    for name, definition in definitions.items():
        with blaming(name, given[name]):
            formulas[name] = _parsed(name, definition, scope)
        scope.reads[name] = [
            e for each in formulas[name].values() for e in scope.entries_in(each.tree)
        ]
        scope.visible.append(name)
    made = {}
    for name, definition in definitions.items():
        if isinstance(source := definition.source, Distribution):
            scope.places[name] = Place(source.output_column(name), name, None, _is_natural(source))
            continue
        with blaming(name, given[name]):
            made[name] = _dependent(name, definition, formulas[name], scope)
        scope.places[name] = Place(made[name].column, name, None, made[name].term.natural)
    return made


def _is_natural(distribution: Distribution) -> bool:
    if not isinstance(distribution, Univariate) or not distribution.whole_numbers:
        return False
    return distribution.support[0] >= 0


def _parsed(name: str, definition: Definition, scope: Scope) -> dict[str, _Parsed]:
    """Its formulas, by the keys of their parameters. A computed column has one, with no key."""
    source, formulas = definition.source, {}
    if isinstance(source, FormulaText):
        refuse_drawing(name, source.text, scope)
        warn_of_constants(source.text, scope)
        formulas[""] = _Parsed(source.text, parse(source.text, columns=scope))
    elif isinstance(source, VaryingSpec):
        for key, value in source.parameters.items():
            if isinstance(value, FormulaText):
                with _in_parameter(key):
                    formulas[key] = _Parsed(value.text, parse(value.text, columns=scope))
    return formulas


def _in_parameter(key: str) -> AbstractContextManager[None]:
    return about(f"invalid value for {flag_for(key)!r}")


def _dependent(
    name: str, definition: Definition, formulas: Mapping[str, _Parsed], scope: Scope
) -> Dependent:
    reads: dict[str, Place] = {}

    def builder(text: str) -> TermBuilder:
        def variable(node: Node) -> Term:
            reads[node.text] = scope.place(name, text, node)
            return column_value(reads[node.text])

        return TermBuilder(text, variable)

    if not isinstance(definition.source, VaryingSpec):
        text, tree = formulas[""]
        term = builder(text).outcome(tree)
        return Dependent(term, _written(term, name, definition), reads)
    from rvgen.tables.by_row import row_draw

    limits = {field.name: each.limits for field, each in declared(definition.source.family)}
    terms = {}
    for key, (text, tree) in formulas.items():
        with _in_parameter(key):
            terms[key] = builder(text).outcome(tree, partial(_parameter, text, limits[key].whole))
    drawn = row_draw(name, name, definition, terms)
    column = _written(drawn.term, name, definition)
    return Dependent(drawn.term, column, reads, drawn.standard, drawn.is_seeded)


def _parameter(text: str, is_whole: bool, term: Term) -> Term:
    if term.kind != "number":
        raise ParameterError(f"{shown(text)} is a {term.kind}, not a number")
    return term if is_whole else as_double(term)


def _written(term: Term, name: str, definition: Definition) -> Column:
    column = term.column(name)._replace(**definition.style)
    if definition.pattern is None:
        return column
    if not isinstance(term.form, Temporal):
        raise ParameterError(f"--pattern is for dates and times, and this is a {term.kind}")
    form = term.form._replace(pattern=definition.pattern)
    DatePattern(form)
    return column._replace(form=form)
