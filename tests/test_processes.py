"""What `multiprocessing` does to the library: forks, and pickles."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import rvgen

# It runs by itself, since the threads of other tests make a fork unsafe.
FORKS = """
import os, signal, threading, rvgen

def in_child(work):
    if not (child := os.fork()):
        signal.alarm(30)
        try:
            print(work(), flush=True)
        except rvgen.SamplingError as error:
            print(error, flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0

def draw():
    return rvgen.Gamma(2, min=1).sample(1, seed=1)

chunks = rvgen.Normal().chunks(seed=1, threads=2)
next(chunks)
in_child(lambda: [next(chunks) for _ in range(20)])
in_child(draw)
next(chunks)

inside, forked = threading.Event(), threading.Event()

class Slow(rvgen.Gamma):
    def log_density(self, x):
        if threading.current_thread() is not threading.main_thread():
            inside.set()
            forked.wait()
        return super().log_density(x)

threading.Thread(target=lambda: Slow(2, min=1).sample(1), daemon=True).start()
assert inside.wait(30)
in_child(draw)
forked.set()
print(draw())
"""


def test_a_fork_during_threads_or_a_set_up_does_not_hang():
    output = subprocess.check_output([sys.executable, "-c", FORKS], text=True, timeout=100)
    refusal, *values = output.splitlines()
    assert "begun before a fork" in refusal
    assert values == [str(rvgen.Gamma(2, min=1).sample(1, seed=1))] * 3


@pytest.mark.parametrize("spec", ["normal --sd 2", "poisson --mean 3 --max 5"])
def test_a_law_can_be_pickled(spec):
    law = rvgen.law(spec)
    expected = law.cdf(1), law.mean
    assert pickle.loads(pickle.dumps(law.cdf))(1) == expected[0]
    assert pickle.loads(pickle.dumps(law)).mean == expected[1]


def test_arrivals_can_be_pickled_after_use():
    arrivals = rvgen.Arrivals("t", until=5, exactly=3)
    times = arrivals.sample(seed=1)
    assert np.array_equal(pickle.loads(pickle.dumps(arrivals)).sample(seed=1), times)
