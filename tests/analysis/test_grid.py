"""The step and origin of rounded values, found without a law."""

import numpy as np
import pytest

from rvgen.analysis.rounding import find_rounding

EXACT = np.random.default_rng(1).gamma(2, 20, 2000)


def find_grid(values):
    distinct = np.unique(values).astype(float)
    return find_rounding(distinct, len(values)).as_grid(distinct)


@pytest.mark.parametrize(
    ("values", "step", "offset"),
    [
        (EXACT.round(1), 0.1, 0),
        (EXACT.round().astype(int), 1, 0),
        (5 * (EXACT / 5).round(), 5, 0),
        (2 * (EXACT / 2).round().astype(int), 2, 0),
        (2 * (EXACT // 2) + 1, 2, 1),
        (5 * (EXACT // 5) + 2.5, 5, 2.5),
        ((2.54 * (EXACT / 2.54).round()).round(2), 2.54, 0),
        (EXACT.round(1).astype(np.float32), 0.1, 0),
    ],
)
def test_the_grid_is_found(values, step, offset):
    grid = find_grid(values)
    assert grid.step == pytest.approx(step, rel=1e-6)
    steps = (grid.origin - offset) / step
    assert steps == pytest.approx(round(steps), abs=1e-3)


@pytest.mark.parametrize("values", [EXACT, [float(f"{x:.2g}") for x in EXACT], [0, 7] * 50])
def test_other_values_have_none(values):
    assert find_grid(np.array(values)) is None
