"""Random tables, built from features that may meet, against a plain simulation in NumPy.

    python -m tools.feature_pairs [CASES [FIRST_SEED]]

The mean of each column must agree with the simulation's, and vary from seed to seed no more than
it should. A case that warns or is refused is no fault, but is counted.
"""

import random
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import rvgen

COUNT, SEEDS, SIMULATIONS = 128, 8, 100
# Antithetic pairs may double a variance.
MOST_ERRORS, MOST_SPREAD = 6.0, 3.5


class Piece(NamedTuple):
    text: str
    # The column in one step, from that step so far, the step before, and a generator.
    simulate: Callable[[Any, Any, np.random.Generator], Any]


def lagged(before: Any, name: str, first: float = 0.0) -> Any:
    return first if before is None else getattr(before, name)


def per_run(now: Any, before: Any, rng: np.random.Generator) -> Any:
    return rng.normal(size=now.x.shape) if before is None else before.effect


# x is normal and y uniform, and they may be correlated.
PIECES = {
    "effect": Piece("normal --per-run", per_run),
    "shifted": Piece("normal(x, 1 + y)", lambda now, _, rng: rng.normal(now.x, 1 + now.y)),
    "coin": Piece("bernoulli(y)", lambda now, _, rng: rng.random(now.y.shape) < now.y),
    "count": Piece("poisson(3*y)", lambda now, _, rng: rng.poisson(3 * now.y)),
    "free": Piece("poisson(3*y) --design none", lambda now, _, rng: rng.poisson(3 * now.y)),
    "walk": Piece("= cumsum(x)", lambda now, before, _: lagged(before, "walk") + now.x),
    "echo": Piece("= lag(x, 0)*x", lambda now, before, _: lagged(before, "x") * now.x),
    "wait": Piece(
        "= max(0, lag(wait, 0) + y - 0.6)",
        lambda now, before, _: np.maximum(0, lagged(before, "wait") + now.y - 0.6),
    ),
    "level": Piece(
        "normal(lag(level, 0)/2, 1)",
        lambda now, before, rng: rng.normal(lagged(before, "level") / 2, 1, now.x.shape),
    ),
    "arm": Piece("= mod(i, 2)*y", lambda now, *_: now.i % 2 * now.y),
    "trend": Piece("normal(i/100, 1)", lambda now, _, rng: rng.normal(now.i / 100, 1, now.x.shape)),
}
UNTIL = {"y > 0.9": lambda now: now.y > 0.9, "x > 2": lambda now: now.x > 2}
WHERE = {
    "x < 1": lambda now: now.x < 1,
    "y > 0.3": lambda now: now.y > 0.3,
    "mod(i, 2) == 0": lambda now: now.i % 2 == 0,
}


class Case(NamedTuple):
    pieces: list[str]
    design: str | None
    correlation: float
    steps: int | None
    until: str | None
    last: bool
    where: str | None

    @classmethod
    def of(cls, seed: int) -> "Case":
        chance = random.Random(seed)
        steps = chance.choice([None, None, 2, 5])
        pieces = chance.sample(list(PIECES)[0 if steps else 1 :], chance.randint(1, 3))
        return cls(
            pieces,
            chance.choice([None, "lhs", "sobol", "antithetic"]),
            chance.choice([0, 0, 0.7]),
            steps,
            chance.choice([None, None, None, *UNTIL]),
            bool(steps) and chance.random() < 0.4,
            chance.choice([None, None, None, *WHERE]),
        )

    def table(self) -> rvgen.Table:
        columns = {"x": "normal", "y": "uniform"} | {
            name: PIECES[name].text for name in self.pieces
        }
        return rvgen.Table(
            columns,
            row_number="i",
            correlate={("x", "y"): self.correlation} if self.correlation else (),
            steps=self.steps,
            until=self.until,
            last=self.last,
            where=self.where,
        )

    def figures(self, columns: dict[str, Any]) -> dict[str, Any]:
        """What is averaged: each column, its size, and its product with x."""
        values = {name: np.asarray(columns[name], float) for name in ("x", "y", *self.pieces)}
        sizes = {f"|{name}|": np.abs(each) for name, each in values.items()}
        return values | sizes | {f"x {name}": values["x"] * each for name, each in values.items()}


def simulated(case: Case, rng: np.random.Generator) -> dict[str, Any]:
    """For each figure, its mean in each of many simulations."""
    runs = COUNT if case.steps else 1
    steps = case.steps or (3 * COUNT if case.where else COUNT)
    shape, r = (SIMULATIONS, runs), 2 * np.sin(np.pi * case.correlation / 6)
    going, written, before = np.ones(shape, bool), np.zeros((SIMULATIONS, 1)), None
    sums: dict[str, Any] = {}
    for step in range(1, steps + 1):
        x, other = rng.normal(size=(2, *shape))
        now = SimpleNamespace(x=x, y=special.ndtr(r * x + np.sqrt(1 - r * r) * other))
        now.i = np.broadcast_to(np.arange(runs) * steps + step, shape)
        for name in case.pieces:
            setattr(now, name, PIECES[name].simulate(now, before, rng))
        ends = (UNTIL[case.until](now) if case.until else False) | np.full(shape, step == steps)
        kept = going & ends if case.last else going
        if case.where:
            kept = kept & WHERE[case.where](now)
        if not case.steps:
            kept = kept & (written < COUNT)
        for name, values in case.figures(vars(now)).items():
            sums[name] = sums.get(name, 0) + (values * kept).sum(axis=1)
        going, written, before = going & ~ends, written + kept.sum(axis=1, keepdims=True), now
    has_rows = written.ravel() > 0
    return {name: total[has_rows] / written.ravel()[has_rows] for name, total in sums.items()}


def differences(case: Case, seed: int) -> list[str]:
    """The figures that are off."""
    table = case.table()
    samples = (table.sample(COUNT, seed=f"{seed}/{k}", design=case.design) for k in range(SEEDS))
    drawn = [case.figures(each) for each in samples if len(each["x"])]
    faults = []
    for name, plain in simulated(case, np.random.default_rng(seed)).items() if drawn else ():
        errors = np.array([each[name].mean() for each in drawn]) - plain.mean()
        # A table may end after a row or two, and the mean of so few is far from normal.
        errors = (errors / max(plain.std(), np.ptp(plain) / 5)).clip(-5, 5)
        is_biased = abs(errors.mean()) > MOST_ERRORS / np.sqrt(len(errors))
        if is_biased or np.sqrt(np.mean(errors**2)) > MOST_SPREAD:
            faults.append(f"{name} is off by {errors.round(1).tolist()} errors")
    return faults


def check(seed: int) -> tuple[Case, str, list[str]]:
    """The case, what became of it, and its faults."""
    case = Case.of(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            faults = differences(case, seed)
        except rvgen.ParameterError:
            return case, "refused", []
    if any(each.category is rvgen.RvgenWarning for each in caught):
        return case, "warned, and off" if faults else "warned", []
    return case, "off in silence" if faults else "agreed", faults


def main(cases: int = 2000, first: int = 0) -> int:
    outcomes: Counter[str] = Counter()
    for seed in range(first, first + cases):
        case, outcome, faults = check(seed)
        outcomes[outcome] += 1
        if faults:
            print(seed, case, *faults, sep="\n  ", flush=True)
    print(dict(outcomes))
    return 1 if outcomes["off in silence"] else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
