"""The paper's whole study: its CPU time, its use of two workers, and its memory."""

import time
from functools import partial
from unittest import mock

import numpy as np
from timing import peak_memory, report, seconds

import lifetest as lt
from lifetest.models.simulation import walk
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


def beside_surpyval(name, truth, target):
    """10,000 replicates, against as many of surpyval's MLEs. Those are timed on the first 40."""
    import surpyval
    from surpyval.univariate.competing_risks import ParametricCompetingRisks

    plan, dist = (
        lt.Plan(60, m=30),
        {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal}[name],
    )
    tests = [lt.simulate(truth, plan, seed=seed) for seed in range(40)]
    rows = [
        (np.repeat(test.time, test.count), np.repeat(test.labels, test.count)) for test in tests
    ]
    theirs = 250 * seconds(
        lambda: [ParametricCompetingRisks.fit(*each, dist=dist) for each in rows], 1
    )
    for methods, least in ((["aci", "hpd"], target), (["aci"], 50)):
        size = 1000 if name == "lognormal" and "hpd" in methods else 10_000
        ours = seconds(
            partial(lt.run_study, truth, plan, replicates=size, methods=methods, workers=1), 1
        )
        report(
            f"{name} study with {methods}, surpyval / ours",
            theirs,
            ours * 10_000 / size,
            at_least=least,
        )


def one_setting():
    """The paper's methods on n = 30, 1*15, which has the most work for each draw."""
    spec = paper() | {"truth": [0.6, 0.8], "plan": lt.Plan(30, "1*15", 0.5, 1)}
    study = partial(lt.run_study, **spec, workers=1, seed=1)
    study()
    floor = 15 * spec["replicates"] * spec["bootstrap"] * seconds_per_exponential()
    report("n = 30, 1*15 / NumPy's exponentials alone", seconds(study, 5), floor, at_most=1.5)


def main():
    beside_surpyval("weibull", [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)], 10)
    beside_surpyval("lognormal", [lt.Lognormal(0.5, 1.2), lt.Lognormal(0, 0.5)], 3)
    one_setting()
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
