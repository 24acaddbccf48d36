"""The functions that only a table has. Their help goes on from "f(x) is"."""

from functools import partial

import numpy as np

from rvgen.formula import arrays
from rvgen.formula.operation import Operation, Types

_ONE, _GROUP, _DATE = ("x",), ("group",), ("date",)


def _accumulation(name: str, help: str, types: Types, step: np.ufunc) -> Operation:
    value = partial(step.accumulate, axis=-1)
    return Operation(name, _ONE, f"{help} down to this row", types, value)


RUNNING_FUNCTIONS = [
    _accumulation("cumsum", "the sum of x", Types.RUNNING_TOTAL, np.add),
    _accumulation("cumprod", "the product of x", Types.RUNNING_TOTAL, np.multiply),
    _accumulation("cummin", "the least x", Types.RUNNING_EXTREME, np.minimum),
    _accumulation("cummax", "the greatest x", Types.RUNNING_EXTREME, np.maximum),
    Operation(
        "lag",
        ("x", "first"),
        "the x of the row before, or `first` in the first row",
        Types.LAG,
        arrays.shifted_down,
    ),
]

_ROW_FUNCTIONS = [
    Operation("sum", _GROUP, "the sum across the row", Types.ROW_TOTAL, arrays.total),
    Operation("mean", _GROUP, "the mean across the row", Types.ROW_DOUBLE, arrays.mean),
    Operation(
        "sd",
        _GROUP,
        "the standard deviation across the row, by n - 1",
        Types.ROW_DOUBLE,
        arrays.standard_deviation,
    ),
    Operation("median", _GROUP, "the median across the row", Types.ROW_DOUBLE, arrays.median),
    Operation(
        "distinct",
        _GROUP,
        "how many values differ in the row",
        Types.ROW_COUNT,
        arrays.count_distinct,
    ),
]
# What min and max are when they have one argument.
ROW_EXTREMES = [
    Operation(f"row {name}", _GROUP, help, Types.ROW_EXTREME, partial(step.reduce, axis=0))
    for name, help, step in [
        ("min", "the least across the row", np.minimum),
        ("max", "the greatest across the row", np.maximum),
    ]
]
_OTHER_FUNCTIONS = [
    Operation("year", _DATE, "the year", Types.CALENDAR, arrays.year),
    Operation("month", _DATE, "the month, from 1 to 12", Types.CALENDAR, arrays.month),
    Operation("day", _DATE, "the day of the month", Types.CALENDAR, arrays.day_of_month),
    Operation("weekday", _DATE, "1 for Monday to 7 for Sunday", Types.CALENDAR, arrays.weekday),
    Operation("hour", ("time",), "the hour, from 0 to 23", Types.CLOCK, arrays.hour),
    Operation("isnull", _ONE, "1 if x is missing, else 0", Types.PRESENCE, arrays.is_nonzero),
    Operation(
        "format",
        ('"text"',),
        "the text, with the value of column x in place of each field such as {x} or {x:04d}",
        Types.TEMPLATE,
        lambda render, blocks, rows: render(blocks, rows),
    ),
]
FUNCTIONS = [*RUNNING_FUNCTIONS, *_ROW_FUNCTIONS, *_OTHER_FUNCTIONS]
