"""The paper's whole study: its CPU time, its use of two workers, and its memory."""

import time
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
from timing import peak_memory, report, seconds

import lifetest as lt
from lifetest.models.simulation import walk
from lifetest.study.paper import paper_study

N_REPLICATES = 10_000  # of a study that is compared with surpyval
N_SURPYVAL_FITS = 40  # it is slow, so its time is scaled up from so many


def seconds_per_exponential():
    """The time of one draw into a buffer that stays in the cache, which is NumPy at its fastest."""
    rng, buffer, n_fills = np.random.default_rng(1), np.empty(2**15), 2000
    taken = seconds(lambda: [rng.standard_exponential(out=buffer) for _ in range(n_fills)], 9)
    return taken / n_fills / len(buffer)


def run_paper(replicates=None, workers=1):
    lt.run_study("paper", replicates=replicates, workers=workers, seed=1)


def run_paper_without_numba(replicates):
    """The same code with every kernel's NumPy form in its place."""

    def uncompiled(function):
        return lambda *args, compiled: function(*args, compiled=False)

    kernels = ("walk", "multinomial", "quick_exponentials")
    with mock.patch.multiple(walk, **{name: uncompiled(getattr(walk, name)) for name in kernels}):
        run_paper(replicates)


def surpyval_seconds(family, truth, plan):
    """What surpyval would take for the MLEs alone of N_REPLICATES tests."""
    import surpyval
    from surpyval.univariate.competing_risks import ParametricCompetingRisks

    distribution = {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal}[family]
    tests = [lt.simulate(truth, plan, seed=seed) for seed in range(N_SURPYVAL_FITS)]
    times_and_causes = [
        (np.repeat(test.time, test.count), np.repeat(test.labels, test.count)) for test in tests
    ]

    def fit_all():
        for times, causes in times_and_causes:
            ParametricCompetingRisks.fit(times, causes, dist=distribution)

    return N_REPLICATES / N_SURPYVAL_FITS * seconds(fit_all, 1)


def beside_surpyval(family, truth, speed_up_with_hpd):
    """A study with posteriors and one without, against as many of surpyval's MLEs."""
    plan = lt.Plan(60, m=30)
    theirs = surpyval_seconds(family, truth, plan)
    for methods, speed_up in ((["aci", "hpd"], speed_up_with_hpd), (["aci"], 50)):
        is_slow = family == "lognormal" and "hpd" in methods  # its posteriors are numerical
        n_timed = 1000 if is_slow else N_REPLICATES
        study = partial(lt.run_study, truth, plan, replicates=n_timed, methods=methods, workers=1)
        ours = seconds(study, 1) * N_REPLICATES / n_timed
        report(f"{family} study with {methods}, surpyval / ours", theirs, ours, at_least=speed_up)


def one_setting():
    """The paper's methods on n = 30, 1*15, which has the most work for each draw."""
    plan = lt.Plan(30, "1*15", 0.5, 1)
    arguments = replace(paper_study(), truth=[0.6, 0.8], plan=plan, seed=1)
    study = partial(lt.run_study, **vars(arguments), workers=1)
    study()  # compiles
    floor = plan.m * arguments.replicates * arguments.bootstrap * seconds_per_exponential()
    report("n = 30, 1*15 / NumPy's exponentials alone", seconds(study, 5), floor, at_most=1.5)


def whole_study():
    """Its time against that of drawing its failures alone, on two workers, and without Numba."""
    paper = paper_study()
    n_tests_per_plan = len(paper.truth) * paper.replicates * paper.bootstrap
    n_draws = n_tests_per_plan * sum(plan.m for _, plan in paper.plan)
    lt.run_study([1, 2], lt.Plan(30), replicates=1000, bootstrap=1000, workers=1)  # compiles

    draw_before, start = seconds_per_exponential(), time.perf_counter()
    cpu = seconds(run_paper, 1, time.process_time)
    one_worker = time.perf_counter() - start
    floor = n_draws * (draw_before + seconds_per_exponential()) / 2
    report("whole study / NumPy's exponentials alone, CPU", cpu, floor, at_most=2.5)
    two_workers = seconds(partial(run_paper, workers=2), 1)
    report("one worker / two", one_worker, two_workers, at_least=1.7)
    plain = seconds(partial(run_paper_without_numba, 2500), 1)
    compiled = seconds(partial(run_paper, 2500), 1)
    report("plain NumPy / compiled, 2,500 replicates", plain, compiled)


def memory():
    """It must not grow with the number of replicates."""
    call = (
        "import lifetest as lt; lt.run_study([0.6, 0.8], lt.Plan(40, m=20), priors=['flat', 'ip'], "
        "replicates={}, bootstrap=1000, workers=1)"
    )
    many, few = peak_memory(call.format(100_000)), peak_memory(call.format(10_000))
    report("peak memory, 100,000 replicates / 10,000", many, few, at_most=1.1, unit="MB")
    whole = peak_memory("import lifetest as lt; lt.run_study('paper', workers=1)")
    report("peak memory of the whole study / 1 GB", whole, 1024, at_most=1, unit="MB")


def main():
    beside_surpyval("weibull", [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)], speed_up_with_hpd=10)
    beside_surpyval(
        "lognormal", [lt.Lognormal(0.5, 1.2), lt.Lognormal(0, 0.5)], speed_up_with_hpd=3
    )
    one_setting()
    whole_study()
    memory()


if __name__ == "__main__":
    main()
