"""The record of one operation. No field is optional, so that none can be declared in part."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from rvgen.formula.enclosure import Enclosure, IntervalRule, RoundingRule, settled
from rvgen.formula.exact import ExactRule
from rvgen.formula.wide import Wide, WideRule


class Types(Enum):
    """What an operation takes and gives in a table. A natural is whole, and never below 0."""

    # Numbers give a double.
    DOUBLE = auto()
    # Whole numbers give a whole number. Otherwise it is a double.
    WHOLE = auto()
    # As WHOLE, and naturals give a natural.
    NATURAL = auto()
    # As WHOLE, and the result is a natural.
    SIZE = auto()
    # As NATURAL, but only if the exponent is a natural.
    POWER = auto()
    # As WHOLE, and a natural divisor gives a natural.
    REMAINDER = auto()
    # Numbers give a whole number, and naturals a natural.
    INTEGRAL = auto()
    # As INTEGRAL, and the second is a divisor.
    QUOTIENT = auto()
    # A number and a fixed count of decimal places.
    PLACES = auto()
    # Two values of one kind give 1 or 0. For ORDER they are no labels.
    EQUALITY = auto()
    ORDER = auto()
    # Conditions give 1 or 0. The last two look at the second only where it matters.
    NEGATION = auto()
    CONJUNCTION = auto()
    DISJUNCTION = auto()
    # A condition chooses between two values of one kind.
    CHOICE = auto()
    # Numbers, dates or times give one of themselves.
    EXTREME = auto()
    # These run down the rows: a value of any kind; as NATURAL; and as EXTREME.
    LAG = auto()
    RUNNING_TOTAL = auto()
    RUNNING_EXTREME = auto()
    # These take a group of columns: as NATURAL, as DOUBLE, as EXTREME, and any kind to a count.
    ROW_TOTAL = auto()
    ROW_DOUBLE = auto()
    ROW_EXTREME = auto()
    ROW_COUNT = auto()
    # A date or a datetime, given as days, to a natural; a datetime or a time, given as seconds.
    CALENDAR = auto()
    CLOCK = auto()
    # Any value to 1 or 0, which is never missing.
    PRESENCE = auto()
    # A text in quotes, whose fields name columns, to a text.
    TEMPLATE = auto()


@dataclass(frozen=True, eq=False)
class Operation:
    """As it stands, one that only a table has. Any formula may use its subclasses."""

    name: str
    # Their names, for the help.
    arguments: tuple[str, ...]
    help: str
    types: Types
    # What it does to arrays: of doubles, and of whole numbers where its types keep those.
    value: Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Primitive(Operation):
    """One step of a `Program`."""

    exact: ExactRule
    # Its values where doubles would overflow or underflow on the way.
    wide: WideRule
    # What it can be on a whole interval.
    interval: IntervalRule
    # How far its rounding can put it off.
    rounding: RoundingRule

    def on_wide(self, *arguments: Wide) -> Wide:
        return self.wide(self.value, *arguments)

    def on_enclosures(self, *arguments: Enclosure) -> Enclosure:
        return settled(self.interval(self.on_wide, *arguments))

    def with_rounding(self, *arguments: Enclosure) -> Enclosure:
        """`on_enclosures`, widened by what rounding may do. It is for points, not for cells."""
        ends, irregular = self.on_enclosures(*arguments)
        return Enclosure(self.rounding(ends, *(each.ends for each in arguments)), irregular)


@dataclass(frozen=True, eq=False)
class Composite(Operation):
    """A `Program` makes it of primitives, which give it a wide value and an interval rule."""

    exact: ExactRule
    # Takes a `StepList` and the indices of the arguments, and gives the index of the result.
    expansion: Callable[..., int]
