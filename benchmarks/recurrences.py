"""Models with a past. `python recurrences.py COUNT` is the peer for the price paths."""

import shlex
import sys
from collections import deque

STEPS, PATHS, DAYS = 10**7, 200_000, 252
SERIES = "z=normal x='= 0.9*lag(x, 0) + z' --keep x"
PRICES = (
    f"--steps {DAYS} --last --keep payoff change='normal(0.0001, 0.0126)'"
    " price='= lag(price, 100)*exp(change)' payoff='= max(price - 100, 0)'"
)


def series() -> None:
    from benchmarks.timing import race

    awk = """mawk '{ x = 0.9*x + $1; printf "%.17g\\n", x }'"""
    lines = {
        "rvgen": f"rvgen table -n {STEPS} {SERIES}",
        "rvgen sample normal | mawk": f"rvgen sample normal -n {STEPS} | {awk}",
    }
    race("1e7 steps of AR(1), as text", lines)


def series_alone() -> None:
    import numba
    import numpy as np

    import rvgen
    from benchmarks.timing import medians

    @numba.njit
    def loop(generator: np.random.Generator, out: np.ndarray) -> None:
        x = 0.0
        for step in range(len(out)):
            x = 0.9 * x + generator.standard_normal()
            out[step] = x

    table = rvgen.Table({"z": "normal", "x": "= 0.9*lag(x, 0) + z"}, keep="x")
    generator = np.random.default_rng(1)
    loop(generator, np.empty(1))
    contenders = {
        "rvgen": lambda: deque(table.chunks(STEPS, seed=1, threads=1), 0),
        "Numba": lambda: loop(generator, np.empty(STEPS)),
    }
    seconds = medians(contenders, 7)
    print("\nAR(1) with its draws, on one thread (ns a step, median of 7)")
    for name, each in seconds.items():
        print(f"  {name:<8}{1e9 * each / STEPS:6.1f} {each / seconds['Numba']:6.2f}x", flush=True)


def with_numpy(count: int) -> None:
    import numpy as np

    generator, block = np.random.default_rng(1), 2000
    for start in range(0, count, block):
        changes = generator.normal(0.0001, 0.0126, (min(block, count - start), DAYS))
        prices = 100 * np.cumprod(np.exp(changes), axis=1)
        payoffs = np.maximum(prices[:, -1] - 100, 0)
        print(*payoffs.tolist(), sep="\n")


def price_paths() -> None:
    from benchmarks.timing import race

    lines = {
        "rvgen": f"rvgen table -n {PATHS} {PRICES}",
        "NumPy in blocks": f"python {shlex.quote(__file__)} {PATHS}",
    }
    race("2e5 price paths of 252 steps, one payoff each", lines, rounds=5)


SUITES = (series, series_alone, price_paths)

if __name__ == "__main__":
    with_numpy(int(sys.argv[1]))
