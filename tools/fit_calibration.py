"""How often `fit` finds the family that the values came from, and how well its errors hold.

    python -m tools.fit_calibration [RUNS [SIZE...]]

Each cell is the percent of runs in which the true family is the best or within 2 of it: for exact
values, then for values rounded to a step. The last column is the percent of intervals of 1.96
standard errors that hold the true parameter, from 100 values up. NumPy draws the values.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import rvgen
from rvgen.analysis.fitting import Ranking

RUNS, SIZES = 24, (15, 100, 1000, 10_000)
_LEAST_FOR_ERRORS = 100


class Source(NamedTuple):
    family: str
    parameters: dict[str, float]
    draw: Callable[[np.random.Generator, int], np.ndarray]
    # About a third of the range between the quartiles. Counts have none.
    step: float | None = None


SOURCES = [
    Source("normal", {"mean": 50, "sd": 10}, lambda rng, n: rng.normal(50, 10, n), 5),
    Source("logistic", {"loc": 0, "scale": 1}, lambda rng, n: rng.logistic(0, 1, n), 0.5),
    Source("laplace", {"loc": 0, "scale": 1}, lambda rng, n: rng.laplace(0, 1, n), 0.5),
    Source("cauchy", {"loc": 0, "scale": 1}, lambda rng, n: rng.standard_cauchy(n), 0.5),
    Source("t", {"df": 3, "loc": 9, "scale": 1}, lambda rng, n: 9 + rng.standard_t(3, n), 0.5),
    Source("gumbel", {"loc": 0, "scale": 1}, lambda rng, n: rng.gumbel(0, 1, n), 0.5),
    Source("uniform", {"low": 2, "high": 5}, lambda rng, n: rng.uniform(2, 5, n), 0.5),
    Source("exp", {"rate": 2}, lambda rng, n: rng.exponential(0.5, n), 0.2),
    Source("gamma", {"shape": 3, "scale": 1}, lambda rng, n: rng.gamma(3, 1, n), 0.5),
    Source("weibull", {"shape": 1.5, "scale": 1}, lambda rng, n: rng.weibull(1.5, n), 0.25),
    Source("lognormal", {"mu": 0, "sigma": 1}, lambda rng, n: rng.lognormal(0, 1, n), 0.5),
    Source("pareto", {"shape": 2, "scale": 1}, lambda rng, n: 1 + rng.pareto(2, n), 0.25),
    Source("beta", {"a": 2, "b": 3}, lambda rng, n: rng.beta(2, 3, n), 0.1),
    Source("poisson", {"mean": 4}, lambda rng, n: rng.poisson(4, n)),
    Source(
        "negative-binomial",
        {"successes": 2, "p": 0.25},
        lambda rng, n: rng.negative_binomial(2, 0.25, n),
    ),
    Source("binomial", {"trials": 12, "p": 0.6}, lambda rng, n: rng.binomial(12, 0.6, n)),
    Source("geometric", {"p": 0.2}, lambda rng, n: rng.geometric(0.2, n)),
    Source("integer", {"low": 1, "high": 6}, lambda rng, n: rng.integers(1, 7, n)),
]


def rankings(source: Source, size: int, step: float | None, runs: int) -> Iterator[Ranking]:
    """`fit` is told neither the family nor the step."""
    for run in range(runs):
        values = source.draw(np.random.default_rng([size, run]), size)
        yield rvgen.fit((step * np.rint(values / step)).round(6) if step else values)


def is_best_or_tied(family: str, ranking: Ranking) -> bool:
    bar = ranking.fits[0].adjusted_aic + 2
    return any(f.distribution.name == family and f.adjusted_aic <= bar for f in ranking.fits)


def intervals_hold(source: Source, ranking: Ranking) -> list[bool]:
    return [
        abs(found.parameters[name] - source.parameters[name]) <= 1.96 * error
        for found in ranking.fits
        if found.distribution.name == source.family
        for name, error in found.standard_errors.items()
        if error is not None
    ]


def main(runs: int = RUNS, *sizes: int) -> None:
    sizes = sizes or SIZES
    print(f"| Family | Step | {' | '.join(f'{size:,}' for size in sizes)} | Errors hold |")
    print("| --- " * (len(sizes) + 3) + "|")
    totals: Counter[str] = Counter()
    for source in SOURCES:
        cells, held = [], []
        for size in sizes:
            shares = []
            for step in [None, source.step] if source.step else [None]:
                found = list(rankings(source, size, step, runs))
                shares.append(np.mean([is_best_or_tied(source.family, each) for each in found]))
                totals.update(runs=runs, bad=sum(each.fault is not None for each in found))
                if size >= _LEAST_FOR_ERRORS:
                    held += [holds for each in found for holds in intervals_hold(source, each)]
            cells.append(", ".join(f"{100 * share:.0f}" for share in shares))
        holds = f"{100 * np.mean(held):.0f}" if held else ""
        row = [f"`{source.family}`", f"{source.step or ''}", *cells, holds]
        print(f"| {' | '.join(row)} |", flush=True)
    print(f"{totals['bad']} of {totals['runs']:,} were said to fit badly")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
