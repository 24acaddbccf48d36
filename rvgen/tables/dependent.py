"""One column that depends on others: from its formulas to terms."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rvgen.columns import Column, Labels, Nulls, Temporal, missing_key
from rvgen.distributions.base import Distribution
from rvgen.distributions.parameters import flag_for
from rvgen.errors import ParameterError, about, shown
from rvgen.formula.operations import YIELDING_NAMES
from rvgen.formula.syntax import Node, names_in, parse
from rvgen.formula.terms import (
    ColumnValue,
    Null,
    Outcome,
    Place,
    Term,
    as_double,
    in_order,
)
from rvgen.output.date_pattern import DatePattern
from rvgen.rows.sources import NamedArrays
from rvgen.tables.building import TermBuilder
from rvgen.tables.column import Definition, FormulaText, VaryingSpec
from rvgen.tables.doubts import refuse_drawing, warn_of_constants
from rvgen.tables.evaluation import Evaluation
from rvgen.tables.keys import copy_key, drawn_key
from rvgen.tables.kinds import recoded, why_no_number
from rvgen.tables.nulls import any_of, filled, masks_of, with_masks
from rvgen.tables.scope import Scope


@dataclass(frozen=True, eq=False)
class Dependent:
    key: str
    # What an error calls it.
    subject: str
    # What it holds, and how that is written.
    column: Column
    # How many such columns it is.
    width: int
    term: Term
    # Where it is missing, if it can be.
    mask: Term | None
    # The parts of those two that a user wrote.
    formulas: tuple[Outcome, ...]
    # The columns that an error shows.
    reads: Mapping[str, Place]
    warnings: tuple[str, ...] = ()
    # What the source must draw for it.
    standard: Distribution | None = None
    # Whether that is a seed for each row, and no variate.
    is_seeded: bool = False

    @property
    def terms(self) -> dict[str, Term]:
        """What it adds to a chunk, by key."""
        masks = {} if self.mask is None else {missing_key(self.key): self.mask}
        return masks | {self.key: self.term}

    @property
    def runs(self) -> bool:
        """Whether it runs down the rows."""
        return any(formula.running for formula in self.formulas)

    def add_to(self, chunk: NamedArrays, evaluation: Evaluation) -> None:
        chunk[self.key] = evaluation.column(self.term, self.width)
        if self.mask is not None:
            is_missing = evaluation.column(self.mask, self.width) != 0
            chunk[missing_key(self.key)] = is_missing

    @cached_property
    def needs(self) -> frozenset[str]:
        """The keys that it reads."""
        terms = in_order(self.terms.values())
        return frozenset(term.place.key for term in terms if isinstance(term, ColumnValue))


class ParsedFormula(NamedTuple):
    text: str
    # Its readings. The first that makes sense is the one that counts.
    trees: list[Node]
    # Of a parameter: whether its value must be a whole number.
    is_whole: bool = False


def parsed_formulas(name: str, definition: Definition, scope: Scope) -> dict[str, ParsedFormula]:
    """By the keys of their parameters. A computed column has one, whose key is empty."""
    source, formulas = definition.source, {}
    if isinstance(source, FormulaText):
        refuse_drawing(name, source.text, scope)
        warn_of_constants(source.text, scope)
        formulas[""] = ParsedFormula(source.text, _readings(source.text, scope))
    elif isinstance(source, VaryingSpec):
        for key, text, is_whole in source.formulas():
            with _in_parameter(key):
                formulas[key] = ParsedFormula(text, _readings(text, scope), is_whole)
    return formulas


def _readings(text: str, scope: Scope) -> list[Node]:
    """Beside a column called mean, mean(x) is a product wherever it can be one."""
    factors = [name for name in YIELDING_NAMES.intersection(names_in(text)) if name in scope]
    trees, errors = [], []
    for each in [factors, []] if factors else [[]]:
        try:
            trees.append(parse(text, columns=scope, factors=each))
        except ParameterError as error:
            errors.append(error)
    if not trees:
        raise errors[-1]
    return trees


def _in_parameter(key: str) -> AbstractContextManager[None]:
    return about(f"invalid value for {flag_for(key)!r}") if key else nullcontext()


class DependentBuilder:
    """For the entry `name`, among the kinds that the scope knows so far."""

    def __init__(self, name: str, subject: str, scope: Scope) -> None:
        self._name, self._subject, self._scope = name, subject, scope
        self._reads: dict[str, Place] = {}
        self._warnings: list[str] = []
        self._formulas: list[Outcome] = []

    def build(self, definition: Definition, formulas: Mapping[str, ParsedFormula]) -> Dependent:
        if isinstance(definition.source, VaryingSpec):
            return self._by_row(definition, formulas)
        term = self._as_before(self._term(formulas[""]))
        return self._dependent(definition, self._outcome(formulas[""].text, term))

    def copy(self, definition: Definition, formula: ParsedFormula) -> Dependent | None:
        """The column as the cells that it passes on, unless it computes or restyles anything."""
        if definition.style or definition.pattern is not None:
            return None
        # A formula with several readings has a product in one of them, and so computes.
        tree, builder = formula.trees[-1], self._builder(formula.text, self._reads)
        if len(formula.trees) > 1 or (term := builder.copy(tree)) is None or term.form is None:
            return None
        dependent = self._dependent(definition, self._outcome(formula.text, term))
        declared = {column.declared for column in builder.copied}
        column = dependent.column._replace(declared=declared.pop() if len(declared) == 1 else None)
        return replace(dependent, key=copy_key(self._name), column=column)

    def _by_row(self, definition: Definition, formulas: Mapping[str, ParsedFormula]) -> Dependent:
        from rvgen.tables.by_row import row_draw

        parameters = {}
        for key, formula in formulas.items():
            with _in_parameter(key):
                term = self._term(formula)
                if term.kind != "number":
                    problem = f"{shown(formula.text)} is a {term.kind}, not a number"
                    raise ParameterError("; ".join(filter(None, [problem, why_no_number(term)])))
            if not formula.is_whole:
                term = with_masks(as_double(term), *term.missing)
            parameters[key] = self._outcome(formula.text, term)
        drawn = row_draw(self._name, drawn_key(self._name), definition, parameters)
        term = with_masks(drawn.term, *masks_of(parameters.values()))
        guarded = with_masks(filled(term), *term.missing)
        return self._dependent(definition, guarded, drawn.standard, drawn.is_seeded)

    def _term(self, formula: ParsedFormula) -> Term:
        *earlier, last = formula.trees
        for tree in earlier:
            try:
                return self._built(formula.text, tree)
            except ParameterError:
                continue
        return self._built(formula.text, last)

    def _builder(self, text: str, reads: dict[str, Place]) -> TermBuilder:
        """It notes in `reads` the columns that an error should show."""

        def variable(node: Node, is_lagged: bool) -> Place:
            place = self._scope.place(self._name, text, node, is_lagged)
            if not is_lagged and not place.width:
                reads[node.text] = place
            return place

        return TermBuilder(text, variable)

    def _built(self, text: str, tree: Node) -> Term:
        reads: dict[str, Place] = {}
        builder = self._builder(text, reads)
        term = builder.term(tree)
        self._reads |= reads
        self._warnings += builder.warnings
        return term

    def _as_before(self, term: Term) -> Term:
        """A lag has read the column's labels in the order that they had, so they keep it."""
        before = self._scope.places.get(self._name)
        labels = before and before.column.labels
        if labels and isinstance(term.form, Labels) and {*labels.texts} == {*term.form.texts}:
            return with_masks(recoded(term, labels), *term.missing)
        return term

    def _outcome(self, text: str, term: Term) -> Outcome:
        masks = (Outcome((any_of(term.missing),), natural=True, text=text),) if term.missing else ()
        outcome = Outcome(
            (filled(term),), term.whole, term.natural, term.form, missing=masks, text=text
        )
        self._formulas += [*masks, outcome]
        return outcome

    def _dependent(
        self,
        definition: Definition,
        term: Term,
        standard: Distribution | None = None,
        is_seeded: bool = False,
    ) -> Dependent:
        mask = any_of(term.missing) if term.missing else None
        column = term.column(self._name)._replace(nulls=_nulls(term), **definition.style)
        if definition.pattern is not None:
            column = column._replace(form=_with_pattern(term, definition.pattern))
        return Dependent(
            self._name,
            self._subject,
            column,
            definition.columns,
            term,
            mask,
            tuple(self._formulas),
            self._reads,
            tuple(self._warnings),
            standard,
            is_seeded,
        )


def _nulls(term: Term) -> Nulls:
    if not term.missing:
        return Nulls.NEVER
    parts = list(in_order([term, *term.missing]))
    if any(isinstance(part, Null) for part in parts):
        return Nulls.EXPECTED
    read = (part.place.column.nulls for part in parts if isinstance(part, ColumnValue))
    return max([Nulls.POSSIBLE, *read])


def _with_pattern(term: Term, pattern: str) -> Temporal:
    if not isinstance(term.form, Temporal):
        raise ParameterError(f"--pattern is for dates and times, and this is a {term.kind}")
    form = term.form._replace(pattern=pattern)
    DatePattern(form)
    return form
