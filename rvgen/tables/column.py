"""What a user says of one named entry of a table."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rvgen.columns import in_column
from rvgen.distributions.base import Distribution
from rvgen.errors import about


class TableColumn(NamedTuple):
    """A distribution with the `method` and `columns` that its `sample` would take."""

    distribution: Distribution
    method: str = "auto"
    columns: int = 1

    @property
    def width(self) -> int:
        return self.columns * self.distribution.width


class ModelLine(str):
    """A column's text, and where in a file it stands."""

    origin: str


class FormulaText(NamedTuple):
    text: str


class VaryingSpec(NamedTuple):
    """A family of distributions and its parameters, of which some are a `FormulaText`."""

    family: type[Distribution]
    name: str
    parameters: Mapping[str, Any]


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
        if isinstance(given, ModelLine):
            stack.enter_context(about(given.origin))
        stack.enter_context(in_column(name))
        return stack.pop_all()
