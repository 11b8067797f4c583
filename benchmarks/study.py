"""The paper's whole study: its CPU time, its use of two workers, and its memory."""

import time
from unittest import mock

import numpy as np
from timing import peak_memory, report, seconds

import lifetest as lt
from lifetest.models.life import walk
from lifetest.study.spec import paper


def seconds_per_exponential():
    """Into a buffer that stays in the cache, which is NumPy at its fastest."""
    rng, buffer = np.random.default_rng(1), np.empty(2**15)
    taken = seconds(lambda: [rng.standard_exponential(out=buffer) for _ in range(2000)], 9)
    return taken / 2000 / len(buffer)


def without_numba(replicates):
    """The same code with every kernel's NumPy form in its place."""

    def plain(function):
        return lambda *args, compiled: function(*args, compiled=False)

    patches = {name: plain(getattr(walk, name)) for name in ("walk", "split", "quick_exponentials")}
    with mock.patch.multiple(walk, **patches):
        run(replicates)


def run(replicates=None, workers=1):
    lt.run_study("paper", replicates=replicates, workers=workers, seed=1)


def main():
    spec = paper()
    tests = len(spec["truth"]) * spec["replicates"] * spec["bootstrap"]
    draws = tests * sum(plan.m for _, plan in spec["plan"])
    lt.run_study([1, 2], lt.Plan(30), replicates=1000, bootstrap=1000, workers=1)  # compiles

    before, start = seconds_per_exponential(), time.perf_counter()
    cpu = seconds(run, 1, time.process_time)
    one = time.perf_counter() - start
    floor = draws * (before + seconds_per_exponential()) / 2
    report("whole study / NumPy's exponentials alone, CPU", cpu, floor, at_most=2.5)
    report("one worker / two", one, seconds(lambda: run(workers=2), 1), at_least=1.7)
    plain, compiled = seconds(lambda: without_numba(2500), 1), seconds(lambda: run(2500), 1)
    report("plain NumPy / compiled, 2,500 replicates", plain, compiled)

    call = (
        "import lifetest as lt; lt.run_study([0.6, 0.8], lt.Plan(40, m=20), priors=['flat', 'ip'], "
        "replicates={}, bootstrap=1000, workers=1)"
    )
    many, few = (peak_memory(call.format(size)) for size in (100_000, 10_000))
    report("peak memory, 100,000 replicates / 10,000", many, few, at_most=1.1, unit="MB")
    whole = peak_memory("import lifetest as lt; lt.run_study('paper', workers=1)")
    report("peak memory of the whole study / 1 GB", whole, 1024, at_most=1, unit="MB")


if __name__ == "__main__":
    main()
