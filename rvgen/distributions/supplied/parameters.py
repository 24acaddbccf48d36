"""Parameters that are lists of entries, or files and their columns."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

from rvgen.arrays import Array
from rvgen.checks import as_path, as_whole
from rvgen.distributions.parameters import Holds, Parameter, switch
from rvgen.distributions.supplied.values import as_list, spell_list

Listing: TypeAlias = "Sequence[Any] | Array | None"


def listing(help: str, metavar: str) -> Any:
    """Entries between commas, or from Python any sequence."""
    return Parameter(help, str, as_list, metavar, spell=spell_list, holds=Holds.LIST).field(None)


def probs_listing() -> Any:
    return listing(
        "Probabilities, such as 0.25, 1/4 or 25%. They sum to 1 within 0.001.", "P,P,..."
    )


def weights_listing() -> Any:
    return listing("Numbers from 0 up, in proportion to the probabilities.", "W,W,...")


def path(help: str) -> Any:
    return Parameter(
        help, str, lambda flag, value: as_path(flag, value) and value, "FILE", spell=os.fspath
    ).field(None)


def table_column(help: str) -> Any:
    def check(flag: str, value: Any) -> str | int:
        return value if isinstance(value, str) else as_whole(flag, value)

    return Parameter(f"{help} A name, or a number from 1.", str, check, "C").field(None)


def text_switch() -> Any:
    return switch("Take the values as labels, even where they look like numbers.")
