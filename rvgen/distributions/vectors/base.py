"""Parameters that are lists or matrices, and samplers of rows."""

import re
from collections.abc import Callable
from dataclasses import MISSING, replace
from typing import Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.checks import as_real, check_list
from rvgen.distributions.base import Distribution, Method
from rvgen.distributions.parameters import Holds, Parameter
from rvgen.errors import ParameterError
from rvgen.formula.numbers import parse_real
from rvgen.kernel import _linear
from rvgen.methods.sampler import Sampler


class RealVector(Distribution):
    """Its methods draw 2-D batches of finite values, a vector to a row."""

    def _set_up(self, method: Method) -> Sampler:
        sampler = replace(method.set_up(self), cost=self.width, may_overflow=False)
        return sampler.then(np.ravel) if self.width == 1 else sampler


def normalized(rows: Floats, squares: bool = False) -> Floats:
    """Each row over its sum or its length. It may overwrite `rows`."""
    rows = np.ascontiguousarray(rows)
    _linear.normalize(rows, rows.shape[1], squares)
    return rows


def numbers(help: str, metavar: str, default: Any = MISSING) -> Any:
    return Parameter(help, str, _as_numbers, metavar, holds=Holds.LIST).field(default)


def matrix(help: str, default: Any = MISSING, aliases: tuple[str, ...] = ()) -> Any:
    return Parameter(help, str, _as_rows, "ROWS", aliases, holds=Holds.LIST, is_matrix=True).field(
        default
    )


def _as_numbers(flag: str, given: Any) -> tuple[float, ...]:
    """From a sequence, or a text with commas or else spaces between its numbers."""
    if not isinstance(given, str):
        return _each(flag, given, lambda entry: as_real(flag, entry), "entry")
    text = given.strip().removeprefix("[").removesuffix("]")
    return _each(flag, text.split("," if "," in text else None), parse_real, "entry")


def _as_rows(flag: str, given: Any) -> tuple[tuple[float, ...], ...]:
    """From a sequence of rows, or a text with semicolons, line ends or brackets between them."""
    if isinstance(given, str):
        rows = re.split(r"\]\s*[,;]?\s*\[|[;\r\n]", given)
        given = [row for row in (row.strip().strip("[] ") for row in rows) if row]
    return _each(flag, given, lambda row: _as_numbers(flag, row), "row")


def _each(flag: str, given: Any, read: Callable[[Any], Any], noun: str) -> tuple[Any, ...]:
    # A data frame would give its columns' names.
    given = np.asarray(given).tolist() if hasattr(given, "__array__") else given
    check_list(flag, given)
    items = []
    for place, item in enumerate(given, 1):
        try:
            items.append(read(item))
        except ParameterError as error:
            cause = str(error).removeprefix(flag)
            joint = "" if cause[0] in ", " else ": "
            raise ParameterError(f"{flag}, {noun} {place}{joint}{cause}") from None
    if not items:
        raise ParameterError(f"{flag} must have at least one {noun}")
    return tuple(items)
