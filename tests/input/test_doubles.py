"""A large file of plain numbers is held as doubles, and reads just as its text would."""

import numpy as np
import pytest

from rvgen.analysis.data import columns_to_plot
from rvgen.errors import InputError, RvgenWarning
from rvgen.input import doubles
from rvgen.input.dialect import Expected
from rvgen.input.reader import read_columns

ROWS = 150_000


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.setattr(doubles, "_TEXT_BYTES", 1)

    def write(first, usual, odd=None):
        """The odd line lies far down, before the last."""
        lines = [first, *[usual] * ROWS, odd or usual, usual]
        (path := tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
        return path

    return write


def values_of(path, kind="any"):
    return columns_to_plot(path, [], kind, most=2)[0]


def test_the_text_is_dropped_and_the_values_are_kept(written):
    path = written("a,b", '1234.50,"-700000"', "0.25,8e3")
    blocks = read_columns(path, Expected(only_values=True), whole=True).cells.blocks
    assert isinstance(blocks[0].cells(0), bytes) and isinstance(blocks[-1].cells(0), np.ndarray)
    a, b = values_of(path)
    assert a.values.tolist() == [1234.5] * ROWS + [0.25, 1234.5] and a.written_decimals() == 2
    assert b.values.tolist() == [-700000] * ROWS + [8000, -700000]
    assert f"line {ROWS + 2}" in b.where(ROWS)


def test_a_late_gap_or_word(written):
    with pytest.warns(RvgenWarning, match=f"line {ROWS + 2}"):
        assert len(values_of(written("a,b", "1234.5,700000", "NA,1"))[0].values) == ROWS + 1
    with pytest.raises(InputError, match=f"line {ROWS + 2}.*oops"):
        values_of(written("a,b", "1234.5,700000", "oops,1"))


def test_a_late_whole_number_keeps_its_digits(written):
    assert values_of(written("a", "123456789012", str(2**53 + 1)))[0].values[-2] == 2**53 + 1


def test_a_late_point_between_thousands(written):
    path = written("a;b\n1,5;2,5", "1234567;700000", "1.234;1")
    assert values_of(path)[0].values[-2] == 1234


def test_codes_stay_labels(written):
    assert values_of(written("zip\n021340000000", "902100000000"))[0].texts == [
        "021340000000",
        "902100000000",
    ]


def test_the_short_blocks_of_a_wide_table_are_joined(tmp_path):
    table = np.random.default_rng(1).integers(1000, size=(900, 700))
    np.savetxt(path := tmp_path / "a.csv", table + 10**9, "%d", ",")
    columns = columns_to_plot(path, [], "reals", most=700)[0]
    assert np.array_equal([each.values for each in columns], table.T + 10**9)
    assert "line 900" in columns[5].where(899)
