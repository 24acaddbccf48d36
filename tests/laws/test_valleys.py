"""Quantiles where a mixture's CDF is level, truly or only in doubles."""

import pytest
from scipy import optimize, stats

import rvgen


def mixture(*parts):
    return "mixture " + " ".join(f'--of "{part}"' for part in parts)


@pytest.mark.parametrize(
    ("parts", "level", "expected"),
    [
        (["normal --mean 10", "normal --mean 50"], 0.5, 30),
        (["normal --mean 5000", "normal --mean 10"], 0.5, 2505),
        (["normal --mean -20", "normal --mean 20"], 0.5, 0),
        # Both tails are as many standard deviations out.
        (["normal --mean 10", "normal --mean 90 --sd 3"], 0.5, 30),
        (["normal", "normal --mean 40", "normal --mean 80", "normal --mean 160"], 0.75, 120),
        ([mixture("normal", "normal --mean 40").replace('"', "'"), "normal --mean 99"], 0.25, 20),
        (["uniform --low -2 --high -1", "uniform --low 2 --high 3"], 0.5, -1),
        (["uniform", "normal --mean 50"], 0.5, 1),
        (["normal", "uniform --low 50 --high 51"], 0.5, 50),
        (["bernoulli -p 0.3", "uniform --low 50 --high 51"], 0.5, 1),
    ],
)
def test_it_is_the_least_value_that_reaches_the_level(parts, level, expected):
    found = rvgen.describe(mixture(*parts), quantiles=level)["quantiles"][str(level)]
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_tails_of_different_kinds():
    expected = optimize.brentq(lambda x: stats.gamma.logsf(x, 2) - stats.norm.logcdf(x, 90), 9, 90)
    law = rvgen.law(mixture("gamma --shape 2", "normal --mean 90"))
    assert law.quantile(0.5) == pytest.approx(expected, rel=1e-9)
