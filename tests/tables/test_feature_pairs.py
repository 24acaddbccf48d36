"""Features that meet keep the distribution. tools/feature_pairs.py is the long form."""

import pytest

from tools import feature_pairs
from tools.feature_pairs import Case


def test_each_case_agrees_or_warns_or_is_refused():
    results = list(map(feature_pairs.check, range(30)))
    assert not [(case, faults) for case, _, faults in results if faults]
    assert sum(outcome == "agreed" for _, outcome, _ in results) >= 10


@pytest.mark.parametrize("piece, design", [("echo", "antithetic"), ("arm", "sobol")])
def test_a_pair_that_is_wrong_is_noticed(piece, design):
    case = Case([piece], design, 0, steps=None, until=None, last=False, where=None)
    with pytest.warns(UserWarning):
        assert feature_pairs.differences(case, 1)
