"""What the kinds of plot share: a column's values by group, its window, and its quantiles."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rvgen.analysis.axes import Window
from rvgen.analysis.data import Observed
from rvgen.analysis.panels import Mark
from rvgen.analysis.plot_groups import RowGroup
from rvgen.analysis.times import TimeSpelling
from rvgen.arrays import Array, Mask
from rvgen.errors import InputError, shown, warn
from rvgen.laws import ScalarLaw


class Against(NamedTuple):
    """A distribution to compare with, as it was typed, and its law."""

    label: str
    law: ScalarLaw


class GroupPart(NamedTuple):
    """The values of one column in one group."""

    label: str
    values: Array


def by_row(observed: Observed) -> tuple[Array, "Mask | None"]:
    """A value for each row of the source, and which rows have one. None stands for all."""
    if observed.missing is None:
        return observed.values, None
    values = np.zeros(len(observed.missing), observed.values.dtype)
    values[~observed.missing] = observed.values
    return values, ~observed.missing


def parts_of(observed: Observed, groups: Sequence[RowGroup]) -> list[GroupPart]:
    """A group in which the column has no value is left out."""
    values, present = by_row(observed)
    parts = [
        GroupPart(label, values[rows] if present is None else values[rows][present[rows]])
        for label, rows in groups
    ]
    if not (parts := [part for part in parts if len(part.values)]):
        raise InputError(f"--by: no row has both a group and a value of {shown(observed.name)}")
    return parts


def window_for(observed: Observed, window: Window) -> Window:
    """Only numbers have logarithms, or can be compared with --min and --max."""
    if observed.texts is None and observed.form is None:
        return window
    kind = "label" if observed.form is None else observed.form.kind
    subject = f"{shown(observed.name) if observed.name else 'the input'} has {kind}s"
    if window.logarithmic:
        raise InputError(f"a logarithmic axis is for numbers, and {subject}")
    if not window.is_open:
        warn(f"--min and --max are for numbers, and {subject}")
    return Window()


def quantile_marks(
    observed: Observed,
    values: Array,
    levels: Sequence[float],
    places_of: Callable[[Array], Array],
    line: int = 0,
) -> list[Mark]:
    """The quantiles of some of a column's values, by the rule that `summary` follows."""
    if not levels:
        return []
    levels = sorted(levels)
    # Halves keep the difference of any two doubles finite.
    halved = np.abs(values).max() > 1e307
    found = 2 * np.quantile(values / 2, levels) if halved else np.quantile(values * 1.0, levels)
    if observed.form is None:
        texts = [_spell(each, float(values.max()) - float(values.min())) for each in found.tolist()]
    else:
        spelling = TimeSpelling()
        spelling.microseconds(values, observed.form)
        texts = [spelling.spell(each * observed.form.tick) for each in found.tolist()]
    rows = zip(levels, places_of(found).tolist(), texts, strict=True)
    return [Mark(level, place, text, line) for level, place, text in rows]


def _spell(number: float, span: float) -> str:
    """To four digits, or to more if the values differ only in later ones."""
    digits = 4
    while digits < 15 and abs(number) > span * 10.0 ** (digits - 3):
        digits += 1
    if 10**digits <= abs(number) < 1e12:
        return f"{number:.0f}"
    return f"{number:z.{digits}g}"


def spell_marks(marks: Sequence[Mark]) -> str:
    return ", ".join(f"{mark.percent} at {mark.value}" for mark in marks)
