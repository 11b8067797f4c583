"""`analyze` beside plain PyMC, and the start-up of the command."""

import logging

import arviz as az
import numpy as np
import pymc as pm
from timing import in_turns, python, report, seconds, two_causes

import lifetest as lt
from lifetest.analysis.estimates.sampling import DRAWS
from lifetest.analysis.model.building import model_of
from lifetest.models.bayes.sampler import nuts


def ess_per_second(sample):
    found = []
    taken = seconds(lambda: found.append(sample()))
    return np.median([az.ess(draws, chain_axis=0, draw_axis=1) for draws in found]) / taken


def ours(problem):
    return nuts.sample(problem, DRAWS, np.random.default_rng()).linked()[0]


def main():
    logging.getLogger("pymc").setLevel(logging.ERROR)
    jute = lt.load_example("jute")
    model = lt.pymc_model(jute)

    def plain():
        trace = pm.sample(1000, chains=4, model=model, progressbar=False)
        return trace.posterior["rate"].to_numpy()[..., 0]

    print(f"first analyze: {seconds(lambda: lt.analyze(jute), 1):.1f} s")
    report("pm.sample / analyze", *in_turns(plain, lambda: lt.analyze(jute), 7), at_least=8)
    problem = model_of(jute, "flat", None).problem
    rates = ess_per_second(lambda: ours(problem)), ess_per_second(plain)
    report("effective draws, ours / pm.sample", *rates, at_least=20, unit="per s")

    for family in ("exponential", "weibull"):
        times = []
        for rows in (1_000_000, 10_000, 60):
            problem = model_of(lt.LifeTest(*two_causes(rows)), "flat", family).problem
            ours(problem)
            times.append(seconds(lambda problem=problem: ours(problem), 3))
        report(f"{family} sampling, 1,000,000 rows / 10,000", times[0], times[1])
        report(f"{family} sampling, 1,000,000 rows / 60", times[0], times[2])

    command = ("-m", "lifetest", "analyze", "--example", "jute", "--no-mcmc")
    quick, bare = in_turns(lambda: python(*command), lambda: python("-c", "import pymc"), 9)
    report("--no-mcmc / import pymc", quick, bare, at_most=1)

    lognormal = seconds(lambda: lt.analyze(jute, family="lognormal", mcmc=False, bootstrap=0))
    print(f"two lognormal causes, no MCMC and no bootstrap: {lognormal:.2f} s (target: 1 s)")

    grid = {"shape": np.linspace(0.5, 20, 40), "rate": np.geomspace(100, 20_000, 25)}
    priors = seconds(lambda: lt.compare_priors(jute, grid=grid))
    report("1,000 priors / one analyze", priors, seconds(lambda: lt.analyze(jute)))


if __name__ == "__main__":
    main()
