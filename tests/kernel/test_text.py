import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from rvgen.kernel.text import LEAST_OUTPUT, Run, Strings, spell_rows
from rvgen.output.formats import MAX_DECIMALS, MAX_DIGITS

ROOT = Path(__file__).parents[2]
NEWLINE = Strings.of(["\n"])


def spelled(values, decimals=None, digits=None):
    out = np.empty(len(values) * (312 + (decimals or digits or 0)) + LEAST_OUTPUT, np.uint8)
    size, done = spell_rows(out, [Run(values[:, None], None, decimals, digits)], NEWLINE)
    assert done == len(values)
    return out[:size].tobytes().decode().split("\n")[:-1]


def with_neighbours(values):
    values = np.array(values, np.float64)
    return np.concatenate([values, -np.nextafter(values, 0), np.nextafter(values, np.inf)])


def doubles(count):
    """Families of doubles, the random ones with `count` members."""
    rng = np.random.default_rng(1)
    digits = rng.integers(10 ** rng.integers(1, 18, count))
    signs, odd = rng.choice([-1.0, 1.0], count), rng.integers(2 ** rng.integers(1, 54, count)) | 1
    round_ones = [*2.0 ** np.arange(-15, 41), *(float(f"1e{k}") for k in range(-5, 13))]
    return {
        "bit patterns": rng.integers(2**64, size=count, dtype=np.uint64).view(np.float64),
        "subnormals": rng.integers(2 ** rng.integers(1, 53, count)).view(np.float64),
        "normal variates": rng.normal(size=count),
        "every layout": rng.normal(size=count) * 10.0 ** rng.integers(-7, 19, count),
        "short decimals": digits / 10.0 ** rng.integers(0, 23, count),
        "ties": np.ldexp(rng.integers(2**52, 2**53, count), rng.integers(-8, 12, count)),
        "few bits": np.ldexp(rng.integers(2**12, size=count), rng.integers(-40, 70, count)),
        # A batch takes the quickest way only if all of its values can.
        "moderate": signs * np.exp(rng.uniform(np.log(1e-4), np.log(2.0**39), count)),
        "moderate and short": np.sort(digits / 10.0 ** rng.integers(0, 21, count)) * signs,
        "moderate ties": np.sort(np.ldexp(odd, rng.integers(-66, 0, count))),
        "moderate with zeros": signs
        * rng.integers(3, size=count)
        * 10.0 ** rng.integers(-4, 11, count),
        "moderate, beside short ones": with_neighbours(
            rng.integers(1, 10 ** rng.integers(1, 12, count)) / 10.0 ** rng.integers(4, size=count)
        ),
        "in order": np.sort(abs(with_neighbours(np.repeat(round_ones, 50)))),
        "powers of two": with_neighbours(np.ldexp(1.0, np.arange(-1074, 1024))),
        "powers of ten": with_neighbours([float(f"1e{k}") for k in range(-323, 309)]),
        "least": np.arange(200).view(np.float64),
        "special": np.array([0.0, -0.0, np.inf, -np.inf, np.nan, sys.float_info.max, 9.5, 0.95]),
    }


def check_shortest(count):
    for name, values in doubles(count).items():
        assert spelled(values) == list(map(repr, values.tolist())), name


def check_decimals(count, places):
    rng = np.random.default_rng(places)
    halves = 2 * rng.integers(10 ** rng.integers(1, 16, count)) + 1
    families = [values[:: 1 + len(values) // count] for values in doubles(count).values()]
    families += [
        np.ldexp(halves, -places - 1),
        with_neighbours(halves / 2 / 10.0 ** min(places, 99)),
    ]
    # Batches of each length of text, which may round up to the next.
    tops = np.repeat(
        10.0 ** np.arange(-min(places, 99) - 1, 16 - min(places, 99)), 256 if places < 16 else 1
    )
    families += [tops * rng.uniform(-1, 1, len(tops)), np.nextafter(tops, 0)]
    for values in families:
        assert spelled(values, places) == [format(x, f".{places}f") for x in values.tolist()]


def check_digits(count, digits):
    rng = np.random.default_rng(digits)
    halves = 2 * rng.integers(10 ** min(digits, 15), size=count) + 1
    nines = [float(f"9.{'9' * (digits - 1)}5e{k}") for k in range(-8, 20)]
    families = [values[:: 1 + len(values) // count] for values in doubles(count).values()]
    families += [with_neighbours(halves / 2 * 10.0 ** rng.integers(-3, 4, count))]
    # Batches from each decade that can take the quickest way, and from beside its ties and ends.
    tops = np.repeat(10.0 ** np.arange(-5, min(digits, 16)), 128)
    ties = (np.floor(rng.uniform(0.1, 1, len(tops)) * 10.0 ** min(digits, 15)) + 0.5) * tops
    families += [tops * rng.uniform(-1, 1, len(tops)), tops * rng.uniform(0.1, 0.9, len(tops))]
    families += [with_neighbours(tops), with_neighbours(ties / 10.0 ** min(digits, 15))]
    for values in (*families, with_neighbours(nines)):
        assert spelled(values, digits=digits) == [f"{x:.{digits}g}" for x in values.tolist()]


def check_strangers():
    """One value that cannot be packed, at each place in a batch, must not be missed."""
    rng = np.random.default_rng(3)
    places = np.arange(128) * (2 * 128 + 1)  # Every other batch has none.
    for stranger in (np.nan, -np.inf, 1e300, 2.0**39, 9.9e-5, 5e-324, 0.125):
        values = rng.uniform(1, 9, 2 * 128 * 128)
        values[places] = stranger
        near = np.concatenate([places, places[1:] - 1])
        for options, spec in ({}, ""), ({"decimals": 2}, ".2f"), ({"digits": 9}, ".9g"):
            texts = spelled(values, **options)
            assert [texts[i] for i in near] == [format(x, spec) for x in values[near].tolist()]


def check_integers():
    rng = np.random.default_rng(2)
    edges = [base**k + step for base, k, step in product((2, 10), range(65), (-1, 0))]
    for dtype, top in product((np.int64, np.uint64), edges):
        limits = np.iinfo(dtype)
        if top <= limits.max + 1:
            low, high = max(-top, limits.min), min(top, limits.max)
            values = rng.integers(low, high, 150, dtype, endpoint=True)
            values >>= rng.integers(top.bit_length() + 1, size=150, dtype=dtype)
            values[:2] = low, high
            assert spelled(values) == list(map(str, values.tolist()))
            assert spelled(values[:1]) == [str(low)]


def test_shortest_is_repr():
    check_shortest(50_000)


@pytest.mark.parametrize("places", [*range(26), 38, 100, 323, MAX_DECIMALS])
def test_decimals_are_format(places):
    check_decimals(500, places)


@pytest.mark.parametrize("digits", [*range(1, 20), 40, MAX_DIGITS])
def test_digits_are_format(digits):
    check_digits(500, digits)


def test_a_value_of_another_size_is_noticed_anywhere_in_a_batch():
    check_strangers()


@pytest.mark.parametrize("separator", ["0", "-", "\x01", "\udc80", "\udcff"])
@pytest.mark.parametrize(("spec", "decimals"), [("", None), (".1f", 1), (".9f", 9)])
def test_any_byte_separates(separator, spec, decimals):
    values, out = np.random.default_rng(4).normal(size=(300, 1)), np.empty(20_000, np.uint8)
    size, _ = spell_rows(out, [Run(values, None, decimals)], Strings.of([separator]))
    expected = "".join(format(x, spec) + separator for x in values.ravel().tolist())
    assert out[:size].tobytes() == expected.encode(errors="surrogateescape")


def test_integers_are_str():
    check_integers()


@pytest.mark.parametrize("level", ["off", "avx2"])
def test_other_instruction_sets(level):
    environment = os.environ | {"RVGEN_SIMD": level, "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, __file__], env=environment, check=True)


@pytest.mark.parametrize("seed", range(60))
def test_rows_of_any_shape_resume_in_any_buffer(seed):
    rng = np.random.default_rng(seed)
    rows, decimals = rng.choice([1, 7, 300]), rng.choice([None, 3, 30])
    labels = ["é" * n for n in rng.integers(rng.choice([2, 8, 25]), size=4)]
    runs, texts = [], []
    for kind in rng.integers(4, size=rng.choice([1, 1, 2, 5])):
        picks = rng.integers(4, size=(2 * rows, rng.choice([1, 1, 3])))
        numbers = [rng.normal(size=picks.shape), picks * 7 ** rng.integers(20) - 5, picks]
        values = [*numbers, np.strings.encode(labels, "utf-8")[picks]][kind]
        values = [values[:rows], values[::-2, ::-1], np.asfortranarray(values[:rows])][seed % 3]
        runs.append(Run(values, Strings.of(labels) if kind == 2 else None, decimals))
        fixed = f"{{:.{decimals}f}}".format
        spell = [repr if decimals is None else fixed, str, labels.__getitem__, bytes.decode][kind]
        texts += [list(map(spell, column)) for column in values.T.tolist()]
    separators = [";" * n for n in rng.integers(rng.choice([2, 10, 24]), size=len(texts))]
    expected = "".join(
        text + separator
        for row in zip(*texts, strict=True)
        for text, separator in zip(row, separators, strict=True)
    )

    room = rng.choice([80, 1000, 100_000])
    buffer, written, done = np.full(room + 64, 255, np.uint8), b"", 0
    while done < rows * len(texts):
        size, done = spell_rows(buffer[:room], runs, Strings.of(separators), done)
        written += buffer[:size].tobytes()
    assert written.decode() == expected
    assert (buffer[room:] == 255).all()


@pytest.mark.parametrize("width", [2, 7, 200])
@pytest.mark.parametrize("decimals", [None, 2])
def test_long_runs_keep_each_columns_separator(width, decimals):
    values = np.random.default_rng(width).normal(5, 99, (30_000 // width, width))[:, ::-1]
    separators = Strings.of([","] * (width - 1) + ["\n"])
    spell = repr if decimals is None else "{:.2f}".format
    buffer, written, done = np.empty(50_000, np.uint8), b"", 0
    while done < values.size:
        size, done = spell_rows(buffer, [Run(values, None, decimals)], separators, done)
        written += buffer[:size].tobytes()
    assert written.decode().split() == [",".join(map(spell, row)) for row in values.tolist()]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"out": np.empty(LEAST_OUTPUT - 1, np.uint8)}, "too short"),
        ({"runs": []}, "no columns"),
        ({"runs": [Run(np.zeros(2))]}, "2-D"),
        ({"runs": [Run(np.zeros((2, 2)))]}, "no separator"),
        ({"runs": [Run(np.zeros((2, 1))), Run(np.zeros((3, 1)))]}, "differ in length"),
        ({"runs": [Run(np.array([[1]]), NEWLINE)]}, "out of range"),
        ({"runs": [Run(np.array([[-1]]), NEWLINE)]}, "out of range"),
        ({"runs": [Run(np.array([[0]]), Strings(bytes(40), np.array([0, 9])))]}, "out of range"),
        ({"separators": Strings(b"\n", np.array([0, 1]))}, "unpadded"),
        ({"runs": [Run(np.zeros((2, 1)), None, MAX_DECIMALS + 1)]}, "too many decimals"),
        ({"start": 3}, "past the end"),
        ({"start": -1}, "past the end"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    out, runs = np.empty(999, np.uint8), [Run(np.zeros((2, 1)))]
    with pytest.raises(ValueError, match=message):
        spell_rows(**{"out": out, "runs": runs, "separators": NEWLINE} | change)


def test_committed_powers_are_the_scripts():
    made = subprocess.check_output([sys.executable, ROOT / "tools/text_powers.py"], text=True)
    assert made == (ROOT / "rvgen/kernel/c/text_powers.h").read_text()


if __name__ == "__main__":
    check_shortest(15_000)
    check_integers()
    check_strangers()
    for places in (0, 2, 6, 8, 15, 17, 22, 23):
        check_decimals(500, places)
        check_digits(200, places + 1)
