"""How often each end of a 90% interval is on the wrong side of the truth, in simulated tests.

Prints the rows of the table in docs/validation.md. Give a number to use that many tests a row.
"""

import numpy as np

import lifetest as lt
from lifetest.models.data.samples import Samples
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.life import quantities, simulation
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.masking import Masking

LAWS = {
    "exponential": lt.Exponential(1),
    "weibull": lt.Weibull(2, 1),
    "lognormal": lt.Lognormal(0, 0.6),
}


def simulated(truth, design, failures, size, rng, masking=0.0):
    """Tests of four times as many units as the failures that they expect."""
    n, truths = 4 * failures, truth[np.zeros(size, int)]
    hidden = Masking.at_random(len(truth.form), masking)

    def time_for(fraction):
        return float(np.exp(quantities.log_b_life(truth, 100 * fraction)[0]))

    if design != "staggered":
        plan = {
            "type I": lambda: lt.Plan(n, t2=time_for(0.25)),
            "type II": lambda: lt.Plan(n, m=failures),
            "IAT-II": lambda: lt.Plan(n, "III", time_for(0.15), time_for(0.5), m=failures),
        }[design]()
        return simulation.run_tests(truths, plan, hidden, rng)
    whole = simulation.run_tests(truths, lt.Plan(n), hidden, rng).rows(np.arange(n))
    ages = rng.uniform(0, 1, whole.time.shape)
    ages *= np.quantile(whole.time / ages, 0.25)
    time = np.minimum(whole.time, ages)
    columns = (time, whole.leaving, 1.0 * (whole.time <= ages), whole.code)
    return Samples(*(np.take_along_axis(each, np.argsort(time), 1) for each in columns), whole.sets)


def errors(ends, true):
    """The percentages of lower ends above the truth, and of upper ends below it."""
    found = ~np.isnan(ends).any(0)
    return 100 * np.array([(ends[0] > true)[found].mean(), (ends[1] < true)[found].mean()])


def measured(family, causes, design, failures, size, masking=0.0, seed=1):
    """The calibrated errors for a cause's first parameter and B10, and the whole unit's B10."""
    rng, truth = np.random.default_rng(seed), Lifetimes.of([LAWS[family]] * causes)
    samples = simulated(truth, design, failures * causes, size, rng, masking)
    fit = maximum_likelihood(truth.form, samples)
    life = quantities.life_quantities(causes, [], [10])[1]
    name = (truth.form.laws[0].shapes or ["rate"])[0]
    parameter = next(q for q in quantities.parameter_quantities(truth.form) if q.name == name)
    lives = targets_of(life, causes)
    targets = [*targets_of(parameter, causes), lives[0], lives[-1]]
    ends = bounds.calibrated(fit, samples, targets, Effort(0.05, 0.05, rng, 99))
    true = [target.of_all().function(truth)[0] for target in targets]
    if causes == 1:  # the cautious answers for too few failures are left out, as for a cause
        ends[:, 2] = ends[:, 1]
    return [errors(ends[:, i], value) for i, value in enumerate(true)], fit, samples, truth
