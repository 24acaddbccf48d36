"""How often the interval that `summary` gives for a mean holds the true mean.

    python -m tools.interval_coverage [RUNS [SEED [WORD...]]]

It prints a table in Markdown, of the sources whose names have any of the words. A run counts as
honest if its interval holds the mean, or if it has none. The width is the median, over that of
1.96 true standard errors each way, which come from the spread of the runs' means.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from scipy import signal

import rvgen
from rvgen.analysis.column_summary import RunningNumbers
from rvgen.arrays import Array

Draw: TypeAlias = Callable[[Generator, int], Array]


class Source(NamedTuple):
    name: str
    # NaN where there is no mean, so that no interval holds it.
    mean: float
    draw: Draw
    sizes: tuple[int, ...]


class Coverage(NamedTuple):
    """Shares of the runs, but for the width."""

    covered: float
    refused: float
    overstated: float
    width: float

    @property
    def honest(self) -> float:
        return self.covered + self.refused


def waits(rng: Generator, size: int, load: float = 0.8) -> Array:
    """In a queue with one server that starts empty, by Lindley's recursion."""
    totals = np.cumsum(rng.exponential(size=size) - rng.exponential(1 / load, size))
    return np.asarray(totals - np.minimum(np.minimum.accumulate(totals), 0))


def autoregression(weight: float) -> Draw:
    return lambda rng, n: signal.lfilter([1], [1, -weight], rng.normal(size=n + 500))[500:]


def clusters(rows: int, sd: float) -> Draw:
    return lambda rng, n: np.repeat(rng.normal(0, sd, n // rows), rows) + rng.normal(size=n)


def events(chance: float) -> Draw:
    return lambda rng, n: (rng.random(n) < chance).astype(int)


def losses(rng: Generator, size: int) -> Array:
    return np.where(rng.random(size) < 0.002, rng.lognormal(size=size), 0)


def lognormal(sigma: float) -> Draw:
    return lambda rng, n: rng.lognormal(0, sigma, n)


def long_waits(rng: Generator, size: int) -> Array:
    return (waits(rng, size) > 20).astype(int)


def walk(rng: Generator, size: int) -> Array:
    return rng.normal(size=size).cumsum()


def pareto(shape: float) -> Draw:
    return lambda rng, n: 1 + rng.pareto(shape, n)


def two_clusters(share: float) -> Draw:
    """Bounded values near 3, and so great a share near -3."""
    return lambda rng, n: np.where(rng.random(n) < share, -3, 3) + rng.uniform(-0.4, 0.4, n)


def garch(rng: Generator, size: int) -> Array:
    """Returns with a variance of 1, whose sizes persist: GARCH(1, 1) with 0.1 and 0.85."""
    shocks, variance, variances = rng.normal(size=size), 1.0, []
    for shock in shocks.tolist():
        variances.append(variance)
        variance = 0.05 + variance * (0.1 * shock * shock + 0.85)
    return np.asarray(np.sqrt(variances) * shocks)


def squared_garch(rng: Generator, size: int) -> Array:
    return garch(rng, size) ** 2


def slow_chain(rng: Generator, size: int) -> Array:
    """Once in 200 steps it draws its state afresh: 0, 1 or 5, with chances 0.6, 0.3 and 0.1."""
    states = rng.choice([0, 1, 5], size + 1, p=[0.6, 0.3, 0.1])
    return np.asarray(states[np.cumsum(rng.random(size) < 0.005)])


def runs_of(steps: int, **columns: str) -> Draw:
    """The column y of a table with `--steps`."""
    table = rvgen.Table(columns, steps=steps)
    return lambda rng, n: table.sample(n // steps, seed=int(rng.integers(2**62)))["y"]


def designed(design: str) -> Draw:
    table = rvgen.Table({"x": "exp"})
    return lambda rng, n: table.sample(n, seed=int(rng.integers(2**62)), design=design)["x"]


SOURCES = [
    Source("Normal", 0, lambda rng, n: rng.normal(size=n), (3, 10, 30, 1000)),
    Source("Uniform", 0.5, lambda rng, n: rng.random(n), (10, 1000)),
    Source("Exponential", 1, lambda rng, n: rng.exponential(size=n), (10, 30, 1000)),
    Source("Poisson, mean 0.5", 0.5, lambda rng, n: rng.poisson(0.5, n), (30, 1000)),
    Source("Lognormal, sigma 1", math.exp(0.5), lognormal(1), (30, 100, 1000, 10_000)),
    Source("Lognormal, sigma 2", math.exp(2), lognormal(2), (100, 10_000)),
    Source("t, 3 degrees of freedom", 0, lambda rng, n: rng.standard_t(3, n), (100, 10_000)),
    Source("Pareto, shape 2.5", 5 / 3, pareto(2.5), (100, 10_000)),
    Source("Pareto, shape 1.5", 3, pareto(1.5), (100, 1000, 10_000)),
    Source("Pareto, shape 1.2", 6, pareto(1.2), (100, 1000, 10_000)),
    Source("Pareto, shape 0.9 (no mean)", math.nan, pareto(0.9), (100, 1000, 10_000)),
    Source("Cauchy (no mean)", math.nan, Generator.standard_cauchy, (100, 1000, 10_000)),
    Source("Events, chance 0.3", 0.3, events(0.3), (20, 1000)),
    Source("Events, chance 1e-4", 1e-4, events(1e-4), (10_000,)),
    Source("Lognormal losses, chance 0.002", 0.002 * math.exp(0.5), losses, (1000, 10_000)),
    Source("Waits in a queue, load 0.8", 4, waits, (300, 1000, 10_000, 100_000)),
    Source("Waits in a queue, load 0.95", 19, partial(waits, load=0.95), (10_000, 100_000)),
    Source("Waits over 20, load 0.8", 0.8 * math.exp(-4), long_waits, (10_000, 100_000)),
    Source("Autoregression, 0.3", 0, autoregression(0.3), (30, 100, 1000)),
    Source("Autoregression, 0.9", 0, autoregression(0.9), (100, 1000, 10_000)),
    Source("Autoregression, -0.5", 0, autoregression(-0.5), (1000,)),
    Source("Clusters of 1,000, sd 1", 0, clusters(1000, 1), (5000, 20_000, 100_000)),
    Source("Clusters of 1,000, sd 0.05", 0, clusters(1000, 0.05), (10_000, 100_000)),
    Source("Clusters of 10, sd 0.5", 0, clusters(10, 0.5), (100, 1000)),
    Source("Two clusters, 4% in one", 2.76, two_clusters(0.04), (100, 1000, 10_000)),
    Source("Two clusters, 30% in one", 1.2, two_clusters(0.3), (30, 1000)),
    Source("GARCH returns", 0, garch, (300, 3000)),
    Source("Their squares", 1, squared_garch, (300, 3000)),
    Source("Slow Markov chain", 0.8, slow_chain, (1000, 10_000, 100_000)),
    Source("Walks, `--steps 50`", 0, runs_of(50, z="normal", y="= cumsum(z)"), (500, 5000)),
    Source(
        "Run effects, `--steps 20`",
        1,
        runs_of(20, u="exp --per-run", y="normal(u, 1)"),
        (200, 4000),
    ),
    Source("Random walk (no mean)", math.nan, walk, (30, 100, 10_000)),
    Source("Exponential, `--design lhs`", 1, designed("lhs"), (1000,)),
    Source("Exponential, `--design sobol`", 1, designed("sobol"), (1024,)),
    Source("Exponential, `--design antithetic`", 1, designed("antithetic"), (1000,)),
]


def coverage(source: Source, size: int, runs: int, seed: int = 0) -> Coverage:
    rng = np.random.default_rng([size + (seed << 32), *source.name.encode()])
    means, widths, covered, overstated = [], [], 0, 0
    for _ in range(runs):
        numbers = RunningNumbers(8 * size)
        numbers.add(source.draw(rng, size))
        interval = numbers.interval()
        means.append(float(numbers.moments.mean))
        overstated += interval.is_overstated
        if interval.ends:
            low, high = interval.ends
            widths.append(high - low)
            covered += low <= source.mean <= high
    width = math.nan
    if widths and not math.isnan(source.mean):
        width = float(np.median(widths) / (2 * 1.96 * np.std(means)))
    return Coverage(covered / runs, 1 - len(widths) / runs, overstated / runs, width)


def main(runs: int, seed: int, words: list[str]) -> None:
    print("| Source | Rows | Covers or has none | Has none | Width | Called overstated |")
    print("| --- | --- | --- | --- | --- | --- |")
    for source in SOURCES:
        if words and not any(word in source.name for word in words):
            continue
        for size in source.sizes:
            found = coverage(source, size, runs, seed)
            width = "" if math.isnan(found.width) else f"{found.width:.2f}"
            cells = f"{found.honest:.0%} | {found.refused:.0%} | {width} | {found.overstated:.0%}"
            print(f"| {source.name} | {size:,} | {cells} |", flush=True)


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 1000
    seed = int(sys.argv[2]) if sys.argv[2:] else 0
    main(runs, seed, sys.argv[3:])
