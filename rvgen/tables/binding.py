"""All the dependent columns of a table.

A `lag` may read a column whose kind is not known yet. So each lag is first taken to be of the kind
of its first value, and the columns are built again until their kinds stop changing.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from rvgen.columns import Column, Labels
from rvgen.distributions.base import Distribution
from rvgen.distributions.univariate import Univariate
from rvgen.errors import ParameterError, about, shown, warn
from rvgen.formula.terms import Place
from rvgen.tables.building import UnknownKind
from rvgen.tables.column import Definition, FormulaText, blaming
from rvgen.tables.dependent import Dependent, DependentBuilder, parsed_formulas
from rvgen.tables.scope import Scope

if TYPE_CHECKING:
    from rvgen.tables.source import InputTable

# A kind widens at most a few times: to a double, to finer ticks, to more labels, to having nulls.
_PASSES_A_COLUMN = 6


class Binding:
    """`given` has the entries as they were typed, and `counters` the keys of the row's numbers."""

    def __init__(
        self,
        definitions: Mapping[str, Definition],
        given: Mapping[str, object],
        counters: Mapping[str, str],
        source: "InputTable | None",
    ) -> None:
        self._definitions, self._given = definitions, given
        self._has_source = source is not None
        widths = {name: definition.width for name, definition in definitions.items()}
        self._scope = scope = Scope(counters, widths, source)
        for name, key in counters.items():
            scope.places[name] = Place(Column(name, "int64"), key, natural=True)
        self._formulas = {}
        # The entries that only pass a user's cells on, as those were typed.
        self.copies: dict[str, Dependent] = {}
        for name, definition in definitions.items():
            if isinstance(drawn := definition.source, Distribution):
                column = drawn.output_column(name)._replace(**definition.style)
                scope.places[name] = Place(column, name, natural=_is_natural(drawn))
                continue
            with self._blaming(name):
                self._formulas[name] = parsed_formulas(name, definition, scope)
            trees = (formula.trees[-1] for formula in self._formulas[name].values())
            scope.reads[name] = [entry for tree in trees for entry in scope.entries_in(tree)]

    def _blaming(self, name: str) -> AbstractContextManager[object]:
        return blaming(name, self._given[name])

    def columns(self) -> dict[str, Dependent]:
        """Each entry that is no fixed distribution."""
        for _ in range(_PASSES_A_COLUMN * len(self._formulas) + 2):
            before = self._kinds()
            built, errors = self._built_once()
            after = self._kinds()
            if not self._scope.has_looked_ahead or after == before:
                break
        else:
            name = next(name for name in after if after[name] != before.get(name))
            with self._blaming(name):
                raise ParameterError("its kind changes from row to row; make it of one kind")
        if errors:
            raise errors[0]
        for column in built.values():
            _warn(column)
        return built

    def _built_once(self) -> tuple[dict[str, Dependent], list[ParameterError]]:
        """An error may come of a kind that was only guessed, so the other columns go on."""
        built, errors = {}, []
        for name, formulas in self._formulas.items():
            builder = DependentBuilder(name, f"column {shown(name)}", self._scope)
            try:
                with self._blaming(name):
                    built[name] = builder.build(self._definitions[name], formulas)
            except UnknownKind:
                continue
            except ParameterError as error:
                if not self._scope.has_looked_ahead:
                    raise
                errors.append(error)
            else:
                column, natural = built[name].column, built[name].term.natural
                place = Place(column, name, natural=natural, as_typed=self._copy(name))
                self._scope.places[name] = place
        return built, errors

    def _copy(self, name: str) -> Place | None:
        """Where the entry has a user's cells, if it does no more than choose among them."""
        if not (self._has_source and (formula := self._formulas[name].get(""))):
            return None
        builder = DependentBuilder(name, f"column {shown(name)}", self._scope)
        if not (copy := builder.copy(self._definitions[name], formula)):
            return None
        self.copies[name] = copy
        return Place(copy.column, copy.key)

    def _kinds(self) -> dict[str, object]:
        places = self._scope.places
        return {name: _kind(places[name]) for name in self._formulas if name in places}

    def condition(self, key: str, option: str, text: str) -> Dependent:
        """The formula of --until or --where, which may read any column."""
        definition = Definition(FormulaText(text))
        with about(option):
            formulas = parsed_formulas(option, definition, self._scope)
            condition = DependentBuilder(key, option, self._scope).build(definition, formulas)
            if condition.term.kind != "number":
                problem = f"{shown(text)} is a {condition.term.kind}"
                raise ParameterError(f"{problem}, not a condition such as x > 0")
            if not condition.needs and not condition.runs:
                raise ParameterError(
                    f"{shown(text)} is a constant, not a condition on the columns such as x > 0"
                )
        _warn(condition)
        return condition


def _kind(place: Place) -> object:
    """All that a formula depends on. Two `Labels` are equal only if they are the same object."""
    labels: Labels | None = place.column.labels
    return place.column._replace(labels=None), labels and tuple(labels.texts), place.natural


def _warn(column: Dependent) -> None:
    for message in column.warnings:
        warn(message)


def _is_natural(distribution: Distribution) -> bool:
    if not isinstance(distribution, Univariate) or not distribution.whole_numbers:
        return False
    return distribution.support[0] >= 0
