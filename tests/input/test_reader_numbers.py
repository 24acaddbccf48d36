"""Cells become the nearest doubles and exact fractions, as float() and Fraction() have them."""

import itertools
import json
import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from rvgen.errors import InputError, RvgenWarning
from rvgen.input import Dialect, digits, read_table, source

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def column(tmp_path):
    def column(cells, **dialect):
        path = tmp_path / "t.txt"
        path.write_text("".join(f"{cell}\n" for cell in cells), "utf-8")
        return read_table(path, Dialect(**dialect))

    return column


def test_doubles_of_every_size_read_back(column):
    values = np.random.default_rng(1).integers(0, 2**64, 30_000, np.uint64).view(np.float64)
    values = np.append(values[np.isfinite(values)], [-0.0, 5e-324, 1.7976931348623157e308])
    assert column(values.tolist()).numbers(0).tobytes() == values.tobytes()


def test_numbers_next_to_a_tie_round_once(column):
    rng = random.Random(1)
    lows = [rng.uniform(1, 2) * 2.0 ** rng.randint(-1074, 1022) for _ in range(300)]
    lows += [0.0, 5e-324, 1.0, math.nextafter(1, 0), 2.0**53, 2.0**-1022]
    with localcontext(prec=1200):
        ties = [(Decimal(x) + Decimal(math.nextafter(x, math.inf))) / 2 for x in lows]
        cells = [f"{tie * (1 + Decimal(k) / 10**30):e}" for tie in ties for k in (-1, 0, 1)]
    cells.append(str(2**1024 - 2**970 - 1))
    assert column(cells).numbers(0).tolist() == list(map(float, cells))


def test_the_fast_path_takes_just_what_float_takes():
    for size in range(6):
        for cell in map("".join, itertools.product("1.-e", repeat=size)):
            try:
                expected = [2, float(cell), 3]
            except ValueError:
                expected = None
            for parse in digits.plain_floats, digits.to_floats:
                values = parse(f"2\0{cell}\0003\0".encode())
                assert (None if np.isnan(values[1]) else values.tolist()) == expected


def test_short_numbers_round_as_float_rounds_them():
    rng = random.Random(2)
    cells = ["-0", "-.0e5", "9" * 19, "0.0000" + "9" * 19, "1e23", "1e250", "1e-250", "9e-324"]
    for _ in range(10_000):
        size = str(rng.randrange(10 ** rng.randint(1, 19)))
        cut = rng.randint(0, len(size))
        power = rng.choice(["", f"e{rng.randint(-330, 280)}", f"E{rng.randint(-30, 30):+03}"])
        cells.append(rng.choice(["", "-", "+"]) + f"{size[:cut]}.{size[cut:]}" + power)
        # Midway between two doubles, and just to either side.
        tie, places = 2 * rng.randrange(2**52, 2**53) + 1, rng.randint(0, 3)
        cells.append(f"{tie * 5**places + rng.randint(-1, 1)}e-{places}")
    text = "\0".join([*cells, ""]).encode()
    assert np.isnan(digits.plain_floats(text)).mean() < 0.25
    expected = np.array(list(map(float, cells)))
    assert digits.to_floats(text).tobytes() == expected.tobytes()
    tops, bottom = digits.over_one_denominator(*digits.to_decimals(text))
    assert [Fraction(top, bottom) for top in tops] == list(map(Fraction, cells))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1.234", "2.345.678"], [1234, 2345678]),
        (["1,234", "2,345,678", "12,34,567"], [1234, 2345678, 1234567]),
        (["1,234", "0,345"], [1.234, 0.345]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1 234,567", "1,5E-3"], [1234.567, 0.0015]),
        (["\u22121.5", "+2", "5.", "€3", "4 €"], [-1.5, 2, 5, 3, 4]),
        (["7.1%", "0.5"], [0.071, 0.5]),
    ],
)
def test_notations(column, cells, values):
    assert column(["x", *cells], delimiter="none").numbers(0).tolist() == values


def test_an_unclear_mark_is_settled_by_flag_neighbour_or_later_row(column, monkeypatch):
    assert column(["x", "1,234"], decimal="comma").numbers(0).tolist() == [1.234]
    assert column(["x", "1,234"], decimal=".").numbers(0).tolist() == [1234]
    assert column(["1.234;0,5"]).numbers(0).tolist() == [1234]
    with pytest.warns(RvgenWarning, match="'1,234' is read as 1234"):
        assert column(['a,"1,234"']).numbers(1).tolist() == [1234]
    monkeypatch.setattr(source, "CHUNK_BYTES", 64)
    assert column(["x", *["1,234"] * 99, "1,5"], delimiter="none").numbers(0)[0] == 1.234


def test_a_forgotten_percent_sign_is_reported(column):
    with pytest.warns(RvgenWarning, match="line 2.*no % sign"):
        assert column(["70%", "30"]).numbers(0).tolist() == [0.7, 30]


@pytest.mark.parametrize(
    "cells",
    [
        ["0.1", "0.2", "-.3", "+4.", "007", "1e3", "2.5E-2"],
        ["1e308", "1e308", "5e-324", "0.12345678901234567890123"],
        ["900000000000000000"] * 11,
        ["1e3", "2e5"],
        ["0", "0e-30"],
    ],
)
def test_exact(column, cells):
    numerators, denominator = digits.over_one_denominator(*column(cells).exact(0))
    assert [Fraction(int(n), denominator) for n in numerators] == list(map(Fraction, cells))
    assert Fraction(int(numerators.sum()), denominator) == sum(map(Fraction, cells))


@pytest.mark.parametrize("cell", ["1e-999999999", "0." + "1" * 5000, "1e-" + "9" * 30])
def test_exact_has_a_limit(column, cell):
    with pytest.raises(InputError, match=r"line 2.*limit of 400 digits"):
        column(["1", cell, "2"]).exact(0)


def test_integers(column):
    for values, dtype in [([-(2**63), 2**63 - 1], np.int64), ([1, 2**64 - 1], np.uint64)]:
        whole = column(values).integers(0)
        assert (whole.tolist(), whole.dtype) == (values, dtype)
    assert column(["3.0", "1e3", "9007199254740993.00"]).integers(0).tolist() == [
        3,
        1000,
        2**53 + 1,
    ]
    for cells in (["1", "1.5"], [-1, 2**63], [2**64], ["1.00000000000000000001"], ["1e-400"]):
        assert column(cells).integers(0) is None


def test_looks_numeric(column):
    assert column([*range(300), "x"]).looks_numeric(0)
    assert column(["x", *["NA"] * 999, 1]).looks_numeric(0)
    assert list(map(column(["a,1", "b,2"]).looks_numeric, (0, 1))) == [False, True]


@pytest.mark.parametrize(
    ("spell", "decimals"),
    [
        (repr, None),
        ("{:.2f}".format, 2),
        (lambda x: repr(round(x, 3)), 3),
        ("{:.0f}".format, 0),
        ("{:g}".format, None),
        ("{:.3e}".format, None),
        ("{:.18e}".format, None),
    ],
)
def test_rounding_is_recognised(column, spell, decimals):
    table = column(map(spell, np.random.default_rng(1).lognormal(3, 2, 500).tolist()))
    assert table.decimals(0) == decimals


@pytest.mark.parametrize("separators", [(",", ":"), (", ", ": ")])
def test_json_lines(column, separators):
    rows = [{"x1": 0.1, "x2": -1e-7}, {"x1": 2, "x2": 3.5}]
    for last in (rows[1], dict(reversed(rows[1].items()))):
        table = column(json.dumps(row, separators=separators) for row in (rows[0], last))
        assert table.names == ["x1", "x2"]
        assert [table.numbers(i).tolist() for i in (0, 1)] == [[0.1, 2], [-1e-7, 3.5]]


def test_a_long_exponent_reads_the_same_on_every_path(column):
    for first in "1", "£1":
        table = column(["x", first, "1e-49999999999999993"])
        assert table.numbers(0).tolist() == [1, 0]
    with pytest.raises(InputError, match=r"line 3.*is not a number"):
        column(["x", "1", f"1e{'9' * 5000}%"]).numbers(0)
