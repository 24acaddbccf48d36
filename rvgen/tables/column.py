"""What a user says of one named entry of a table."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from rvgen.columns import in_column
from rvgen.distributions.base import Distribution
from rvgen.distributions.parameters import declared
from rvgen.errors import about


class _Drawing(NamedTuple):
    distribution: Distribution
    method: str = "auto"
    columns: int = 1


class TableColumn(_Drawing):
    """A distribution with the `method` and `columns` that its `sample` would take.

    With `per_run` it is drawn once for each run. `null` is the chance that a value is blanked.
    It unpacks and compares as its first three fields.
    """

    per_run: bool = False
    null: float = 0.0

    def __new__(
        cls,
        distribution: Distribution,
        method: str = "auto",
        columns: int = 1,
        *,
        per_run: bool = False,
        null: float = 0.0,
    ) -> Self:
        column = super().__new__(cls, distribution, method, columns)
        column.per_run, column.null = per_run, null
        return column

    def _replace(self, /, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), **self._keywords(), **changes})

    __replace__ = _replace

    def _keywords(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        return {name: value for name, value in vars(self).items() if value}

    def __repr__(self) -> str:
        given = self._asdict() | self._keywords()
        return f"TableColumn({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    @property
    def width(self) -> int:
        return self.columns * self.distribution.width


class ModelLine(str):
    """A column's text, and where in a file it stands."""

    origin: str
    # The options of its model, which go wherever its columns go.
    options: Mapping[str, Any]


class FormulaText(NamedTuple):
    text: str


class FormulaList(NamedTuple):
    """The entries of a list such as --probs, each a formula."""

    texts: tuple[str, ...]
    # For --percentiles, the percent of each.
    percents: tuple[float, ...] = ()

    def filled(self, values: Iterable[Any]) -> tuple[Any, ...]:
        """The parameter, with these values in place of the formulas."""
        return tuple(zip(self.percents, values, strict=True) if self.percents else values)

    def keys(self, parameter: str) -> list[str]:
        return [f"{parameter} entry {number}" for number in range(1, len(self.texts) + 1)]


class VaryingSpec(NamedTuple):
    """A family of distributions and its parameters, of which some are a `FormulaText`."""

    family: type[Distribution]
    name: str
    # A list that varies is a `FormulaList`.
    parameters: Mapping[str, Any]

    def formulas(self) -> Iterator[tuple[str, str, bool]]:
        """The key and the text of each formula, and whether its value must be a whole number."""
        for each, parameter in declared(self.family):
            value = self.parameters.get(each.name)
            if isinstance(value, FormulaText):
                yield each.name, value.text, parameter.limits.whole
            elif isinstance(value, FormulaList):
                for key, text in zip(value.keys(each.name), value.texts, strict=True):
                    yield key, text, False


@dataclass(frozen=True)
class Definition:
    source: Distribution | VaryingSpec | FormulaText
    method: str = "auto"
    columns: int = 1
    # False after --design none.
    in_design: bool = True
    # Whether it is drawn once for each run.
    per_run: bool = False
    # The chance that a value is blanked in the output.
    null: float = 0.0
    # How it is written: the decimals or the digits, and the pattern of a date.
    style: Mapping[str, Any] = field(default_factory=dict)
    pattern: str | None = None

    @property
    def width(self) -> int:
        return self.columns * (self.source.width if isinstance(self.source, Distribution) else 1)


def blaming(name: str, given: object) -> AbstractContextManager[object]:
    """Any refusal inside names the column, and its line if it is from a model."""
    with ExitStack() as stack:
        if isinstance(given, ModelLine) and given.origin:
            stack.enter_context(about(given.origin))
        stack.enter_context(in_column(name))
        return stack.pop_all()
