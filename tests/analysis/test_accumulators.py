"""Running moments are exact, and neither they nor the quantiles depend on the chunks."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from rvgen.analysis.accumulators import RunningMoments
from rvgen.analysis.quantiles import QuantileSketch

RNG = np.random.default_rng(1)
ANY_BITS = RNG.integers(0, 2**64, 200, np.uint64)


@pytest.mark.parametrize(
    "values",
    [
        1e9 + RNG.normal(size=200),
        np.append(np.nan_to_num(ANY_BITS.view(np.float64)), [0.0, -0.0, 5e-324, -1.7e308]),
        np.array([0.0, 0.0, 0.0, -3.5, 0.0]),
        np.append(ANY_BITS, np.full(2, 2**64 - 1, np.uint64)),
        np.append(ANY_BITS.view(np.int64), [-(2**63), -(2**63), 2**63 - 1]),
        RNG.normal(size=50).astype(np.float32),
    ],
)
def test_moments_are_those_of_exact_fractions(values):
    exact = list(map(Fraction, values.tolist()))
    mean = sum(exact) / len(exact)
    spread = sum((each - mean) ** 2 for each in exact)
    products = sum((a - mean) * (b - mean) for a, b in pairwise(exact))
    for parts in 1, 3:
        moments = RunningMoments()
        for part in np.array_split(values, parts):
            moments.add(part)
        assert moments.mean == mean
        assert float(
            Fraction(moments.deviation()) ** 2 * (len(exact) - 1) / spread
        ) == pytest.approx(1, rel=1e-15)
        assert moments.autocorrelation == float(products / spread)


@pytest.mark.parametrize("size", [1, 2, 3, 10, 8192, 8193, 20_480])
def test_quantiles_do_not_depend_on_the_chunks(size):
    values, levels = np.random.default_rng(size).normal(size=size), [0.5, 0, 0.05, 0.06, 0.9, 1]
    found = []
    for parts in 1, 7, 80:
        sketch = QuantileSketch(65536)
        for part in np.array_split(values, parts):
            sketch.add(part)
        found.append(sketch.quantiles(levels))
    assert found[0] == found[1] == found[2]
    assert (sketch.rank_error == 0) == (size <= 8192)
    for quantile, exact in zip(found[0], np.quantile(values, levels), strict=True):
        assert quantile.low - 1e-12 <= exact <= quantile.high + 1e-12
