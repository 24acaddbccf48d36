"""Seeded properties of every distribution in the registry."""

import math
import random
import warnings
from dataclasses import MISSING

import numpy as np
import pytest

import rvgen
from rvgen.distributions.parameters import declared
from rvgen.distributions.registry import ENTRIES
from rvgen.engines.replay import Replay
from rvgen.methods.variates import EXPONENTIAL, NORMAL, gamma_part, variates
from rvgen.rows.stream import VariateReader
from tests.cases import all_cases, as_numbers

pytestmark = pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")

METHODS = [(entry.name, method) for entry in ENTRIES for method in entry.load().methods()]
each_method = pytest.mark.parametrize(("name", "method"), METHODS)


def some_case(name, method, chance):
    cases = [case for case in all_cases() if case.line.split()[0] == name]
    chance.shuffle(cases)
    return next(c for c in cases if (sampler := c.sampler(method)) and sampler.cost <= 4096)


@each_method
@pytest.mark.parametrize("engine", ["xoshiro256++", "pcg64", "minstd"])
def test_count_skip_columns_and_threads_change_no_value(name, method, engine):
    chance = random.Random(f"{name} {method} {engine}")
    case = some_case(name, method, chance)
    block = case.sampler(method).block

    def sample(rows, **options):
        return case.distribution.sample(rows, seed=3, method=method, engine=engine, **options)

    whole = sample(block + block // 2 + 40, threads=1)
    for rows in (1, 2, 7, chance.randrange(8, 40)):
        assert np.array_equal(sample(rows), whole[:rows])
    skip = chance.randrange(1, block + 1)
    assert np.array_equal(sample(len(whole) - skip, skip=skip, threads=3), whole[skip:])
    columns = chance.choice([2, 3, 7])
    rows = len(whole) // columns
    folded = whole[: rows * columns].reshape(rows, -1)
    assert np.array_equal(sample(rows - 1, skip=1, columns=columns, threads=2), folded[1:])


def test_rows_wider_than_a_block():
    whole = rvgen.Normal().sample(400_000, seed=1).reshape(4, -1)
    assert np.array_equal(rvgen.Normal().sample(3, seed=1, skip=1, columns=100_000), whole[1:])


def test_an_array_filled_in_stretches_is_the_chunks(monkeypatch):
    monkeypatch.setattr("rvgen.rows.pipeline.STRETCH_VALUES", 100_000)
    options = {"seed": 1, "skip": 5, "columns": 3, "threads": 2}
    chunks = list(rvgen.Normal().chunks(200_000, **options))
    assert np.array_equal(rvgen.Normal().sample(200_000, **options), np.concatenate(chunks))


@pytest.mark.parametrize("part", [NORMAL, EXPONENTIAL, gamma_part(1.001), gamma_part(1e18)])
def test_the_most_extreme_words_stay_within_a_variates_bounds(part):
    last_layer, widest = 1023 / 1024, 2**-10 - 2**-63
    words = [0, 2**-53, 1e-15, 1e-7, widest, widest / 2, 0.5, last_layer, 1 - 2**-53]
    uniforms = random.Random(1).choices(words, k=20_000)
    values = VariateReader(variates(part), Replay.of(uniforms).source()).read(20_000)
    assert len(values) > 1000
    assert part.bounds[0] <= values.min() and values.max() <= part.bounds[1]


def assert_sound(distribution, **options):
    """Finite values in the support, or a refusal."""
    try:
        values = as_numbers(distribution.sample(**options))
    except rvgen.RvgenError:
        return
    if values.dtype != object and len(values):
        low, high = getattr(distribution, "support", (-math.inf, math.inf))
        assert np.isfinite(values).all(), (distribution, options)
        assert low <= values.min().item() <= values.max().item() <= high, (distribution, options)


@each_method
def test_poor_engines_give_sound_values_or_a_refusal(name, method):
    distribution = some_case(name, method, random.Random(name)).distribution
    for engine, seed in (("lcg:a=9,c=11,m=16", 0), ("lcg:a=1,c=0,m=2^64", 2**64 - 1)):
        assert_sound(distribution, count=20, method=method, engine=engine, seed=seed)
    extremes = [0, 1 - 2**-53, 2**-53, 0.5, 5e-324, 0, 0, 1 - 2**-53, 1 - 2**-53, 0.25] * 3
    assert_sound(distribution, method=method, uniforms=extremes)


EXTREMES = [0, 5e-324, 1e-300, 1e-17, 1e-4, 0.3, 0.5, 1 - 2**-53, 1, 1 + 1e-13, 2, 3, 40, 1e4]
EXTREMES += [4.3e9, 1e15, 1e18, 1e300, 1.7e308]
TRIES = 40
DAYS = ["0001-01-01", "1969-12-31", "2024-02-29", "2026-02-29", "9999-12-31", "03/04/2026"]
CLOCKS = ["00:00", "09:30:00.25", "23:59:59.999999", "24:00", "12:00Z", "00:00+23:59", "23-23:59"]
WILD_TEXTS = {
    "DATE": DAYS,
    "TIME": CLOCKS,
    "DATETIME": DAYS + [f"{day}T{clock}" for day in DAYS for clock in CLOCKS],
    "DURATION": ["1us", "0s", "7m", "1d", "1w", "3652058d", "1y", "0.1us"],
    "CODES": ["%s", "%H%f", "%G-%V", "%", "%b", "é%-d"],
    "CHARS": ["a", "a-z", "z-a", "", "é😀,", r"\u0001-\uffff", r"\q", "[:punct:]"],
}
PERCENTS = [1e-300, 1e-13, 0.1, 5, 50, 50 + 1e-13, 95, 100 - 1e-13]
PARTS = ["{}", "normal --sd {}", "uniform --low -{}", "poisson --mean {}", "exp --mean {}"]


def wild_number(chance):
    return chance.choice(EXTREMES) * chance.choice([1, 1, 1, -1])


def wild_value(name, metavar, size, chance):
    if metavar in ("X", "N"):
        return wild_number(chance)
    if metavar == "ROWS":
        loads = [chance.choice(EXTREMES[:-3]) for _ in range(size)]
        return [[a * b * (1 + (i == j)) for j, b in enumerate(loads)] for i, a in enumerate(loads)]
    if metavar == "FORMULA":
        shape = {"pdf": "exp(-{}*x^2)", "cdf": "1/(1+exp(-{}*x))", "quantile": "{}*log(u)"}[name]
        return shape.format(f"({wild_number(chance)})")
    if metavar in WILD_TEXTS:
        return chance.choice(WILD_TEXTS[metavar])
    if metavar == "SPEC":
        return chance.choice(PARTS).format(abs(wild_number(chance)))
    if metavar == "N|SPEC":
        return chance.choice([size, wild_number(chance), f"poisson --mean {wild_number(chance)}"])
    if metavar == "P=X,P=X":
        values = sorted(wild_number(chance) for _ in range(2))
        return list(zip(sorted(chance.sample(PERCENTS, 2)), values, strict=True))
    assert metavar.endswith(",..."), f"say how to draw a {metavar}"
    return [wild_number(chance) for _ in range(size)]


def wild_parameters(kind, chance):
    """Files, switches and choices are left as they are."""
    chosen, size = {}, chance.randint(1, 4)
    for field, parameter in declared(kind):
        if not parameter.parse or parameter.metavar in ("FILE", "C") or parameter.metavar.islower():
            continue
        if field.default is MISSING or chance.random() < (0.25 if field.kw_only else 0.6):
            count = size if parameter.repeated else 1
            values = [wild_value(field.name, parameter.metavar, size, chance) for _ in range(count)]
            chosen[field.name] = values if parameter.repeated else values[0]
    if "percentiles" in chosen:
        # They take the place of the other parameters, and are refused beside them.
        return {name: chosen[name] for name in ("percentiles", "min", "max") if name in chosen}
    return chosen


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_any_parameters_give_sound_values_or_a_refusal(entry, seed="", tries=TRIES):
    kind, chance = entry.load(), random.Random(entry.name + seed)
    accepted = 0
    for _ in range(50 * tries):
        if accepted == tries:
            break
        parameters = wild_parameters(kind, chance)
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            try:
                distribution = kind(**parameters)
            except rvgen.RvgenError:
                continue
            accepted += 1
            method = chance.choice(["auto", *kind.methods()])
            assert_sound(distribution, count=5, method=method, seed=accepted)
    assert accepted >= tries // 4
