"""The time that one plan takes inside a search, beside the quickest simulation of 5,000 tests."""

from functools import partial

import numpy as np
from timing import report, seconds

import lifetest as lt
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.simulation.masking import Masking
from lifetest.models.simulation.simulation import run_totals


def main():
    truth = [lt.Weibull(0.8, 3), lt.Weibull(2.5, 1.2)]
    rates = ParameterBatch.from_distributions([lt.Exponential(0.6), lt.Exponential(0.8)])
    for thresholds in ((None, None), (0.5, 1)):
        plan = lt.Plan(20, "1*10", *thresholds)
        rng = np.random.default_rng(1)
        simulate = partial(run_totals, rates, plan, Masking.at_random(2), 5000, rng, compiled=True)
        search = partial(lt.optimize_plan, truth, 20, 10, *thresholds, search="exhaustive")
        simulate()  # the first call compiles
        n_plans = search().record.result.n_tried
        search_seconds = seconds(search, 3)
        title = f"one plan / 5,000 tests, t1 and t2 {thresholds}"
        report(title, search_seconds / n_plans, seconds(simulate, 99), at_most=1)
        print(f"all {n_plans:,} plans: {search_seconds:.1f} s")


if __name__ == "__main__":
    main()
