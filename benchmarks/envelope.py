"""The errors of the 5% bounds of `family="auto"`, and how often `family_dependence` warns.

Prints the rows of the table in docs/validation.md. Give a number to scale the tests, and then any
words that a design's title must have. The rules are applied to whole batches here, for speed;
tests/workflows/analysis/checks/test_family_dependence.py holds them against `analyze`.
"""

import sys
from itertools import product
from typing import NamedTuple

import numpy as np
from tails import errors, format_pair, print_row

import lifetest as lt
from lifetest.datasets.setup import Setup
from lifetest.models.families.catalogue import RIVALS
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.frequentist.mle import maximised_log_likelihood, maximum_likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities.lives import life_quantities, log_b_life
from lifetest.models.simulation.masking import Masking

TRUTHS = {
    "exponential": lt.Exponential(1),
    "early Weibull": lt.Weibull(0.7, 1),
    "Weibull": lt.Weibull(2.5, 1),
    "lognormal": lt.Lognormal(0, 1),
}
OVENS = {"stress": "C=arrhenius", "levels": "C=85,105,125", "use": "C=50", "slopes": "C=0.4"}
SIMPLEST_WITHIN, RIVAL_WITHIN = 2, 4  # of the best AIC


class Design(NamedTuple):
    n_units: int  # in each oven, if there are ovens
    share_failed: float
    percent: int  # of the B-life in question
    n_tests: int  # for each truth
    n_causes: int = 1
    is_inspected: bool = False
    has_ovens: bool = False


DESIGNS = {
    "Field, 6 of 1,700": Design(1700, 0.0035, 10, 600),
    "Inspected five times, 15 of 300": Design(300, 0.05, 10, 1500, is_inspected=True),
    "Three ovens, 25 of 60": Design(20, 0.4, 1, 1000, has_ovens=True),
    "Two causes, 24 of 800": Design(800, 0.03, 10, 600, n_causes=2),
    "Two causes, inspected, 40 of 800": Design(800, 0.05, 10, 200, n_causes=2, is_inspected=True),
}


def simulated(title, first_cause, n_tests, rng):
    """The truth, its stress design and the tests. A second cause is lognormal, and as frequent."""
    design = DESIGNS[title]

    def log_time_for_its_share(distribution):
        percent = 100 * design.share_failed / design.n_causes
        return log_b_life(ParameterBatch.from_distributions([distribution]), percent)[0]

    end = float(np.exp(log_time_for_its_share(first_cause)))
    second_cause = lt.Lognormal(np.log(end) - log_time_for_its_share(lt.Lognormal(0, 0.6)), 0.6)
    if design.is_inspected:
        setup, plan = Setup.of(np.linspace(0.2, 1, 5) * end), lt.Plan(design.n_units)
    elif design.has_ovens:
        # The middle oven runs about 8 times as fast.
        setup, plan = Setup.of(**OVENS), lt.Plan(design.n_units, t2=end / 9)
    else:
        # m is never reached, and keeps the rows few.
        setup, plan = Setup.of(None), lt.Plan(design.n_units, t2=end, m=80)
    truth = setup.true_model(
        ParameterBatch.from_distributions([first_cause, second_cause][: design.n_causes])
    )
    masking = Masking.at_random(design.n_causes)
    tests = setup.run(truth[np.zeros(n_tests, int)], setup.plan_to_run(plan), masking, rng)
    return truth, setup.stress_design, tests.take_rows(np.flatnonzero(tests.leaving.any(0)))


def rival_patterns(stress_design, tests):
    """Each test's models, the chosen first; none if some cause has no fit.

    A model is the index in RIVALS of each cause's family.
    """
    n_causes = tests.cause_sets.shape[1]
    deviance = np.empty((len(tests), n_causes, len(RIVALS)))  # the AIC, less a constant
    for j, (i, family) in product(range(n_causes), enumerate(RIVALS)):
        cause_models = [CauseModel(RIVALS[0])] * n_causes
        cause_models[j] = CauseModel(family)
        fit = maximum_likelihood(ModelSpec(tuple(cause_models), stress_design), tests)
        is_usable = (fit.state == MleState.FOUND).all(0) & ~bounds.too_few_for_a_shape(
            fit, tests
        ).any(0)
        deviance[:, j, i] = np.where(is_usable, -2 * maximised_log_likelihood(fit, tests), np.inf)
    return [models_by_deviance(of_test) for of_test in deviance]


def models_by_deviance(deviance):
    """One test's models, from the deviance (causes, families)."""
    if np.isinf(deviance.min(1)).any():
        return []
    gaps = deviance - deviance.min(1, keepdims=True)
    chosen = (gaps <= SIMPLEST_WITHIN).argmax(1)
    rivals = [np.where(gaps[:, i] <= RIVAL_WITHIN, i, chosen) for i in range(len(RIVALS))]
    return list(dict.fromkeys(tuple(model.tolist()) for model in (chosen, *rivals)))


def b_life_with_ends(families, stress_design, tests, percent, tail):
    """The log B-life and its calibrated ends, as (3, tests)."""
    model_spec = ModelSpec(tuple(map(CauseModel, families)), stress_design)
    _, b_life = life_quantities(len(model_spec), [], [percent])
    b_life = b_life.of_unit().at_use(model_spec.use_rows[0])
    fit, targets = maximum_likelihood(model_spec, tests), targets_of(b_life, len(model_spec))
    ends = bounds.calibrated_ends(fit, tests, targets, BoundSettings(tail, 0.05, 1, 128))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):  # some tests have no MLE
        return np.vstack([b_life.linked(fit.parameters), ends[:, 0]])


def by_rival(stress_design, tests, models, percent, tail):
    """`b_life_with_ends` as (models, 3, tests). The chosen model pads a test that has fewer."""
    results = np.full((1 + len(RIVALS), 3, len(tests)), np.nan)
    for model in set().union(*models):
        users = np.flatnonzero([model in of_test for of_test in models])
        families = [RIVALS[i] for i in model]
        values = b_life_with_ends(families, stress_design, tests[users], percent, tail)
        for column, test in zip(values.T, users, strict=True):
            rank = models[test].index(model)
            results[rank, :, test] = column
            if rank == 0:
                results[len(models[test]) :, :, test] = column
    return results


def warns(fitted, rivals):
    """The rule of `family_dependence`, on 95% intervals."""
    _, lower, upper = fitted
    rival_estimate, rival_lower = rivals[:, 0], rivals[:, 1]
    is_outside = (rival_estimate < lower) | (rival_estimate > upper)
    return (is_outside | (lower - rival_lower > np.log(1.5))).any(0)


def measured(title, truth_name, n_tests, seed=1):
    """The errors of three rules.

    For a true Weibull, also how often the right model warns, and how often the exponential's 95%
    interval misses with no warning.
    """
    design = DESIGNS[title]
    rng, percent = np.random.default_rng(seed), design.percent
    truth, stress_design, tests = simulated(title, TRUTHS[truth_name], n_tests, rng)
    models = rival_patterns(stress_design, tests)
    fitted = np.flatnonzero([len(of_test) > 0 for of_test in models])
    tests, models = tests[fitted], [models[i] for i in fitted]
    true = log_b_life(truth.at_use(truth.model_spec.use_rows[0]), percent)

    def under(families, tail):
        return b_life_with_ends(families[: design.n_causes], stress_design, tests, percent, tail)

    rivals = by_rival(stress_design, tests, models, percent, 0.05)
    result = {
        "exponential": errors(under([lt.Exponential] * 2, 0.05)[1:], true),
        "chosen": errors(rivals[0, 1:], true),
        "envelope": errors(np.array([rivals[:, 1].min(0), rivals[:, 2].max(0)]), true),
    }
    if truth_name == "Weibull":
        rivals = by_rival(stress_design, tests, models, percent, 0.025)
        exponential = under([lt.Exponential] * 2, 0.025)
        misses = (exponential[1] > true) | (exponential[2] < true)
        result["silent"] = 100 * np.mean(misses & ~warns(exponential, rivals))
        result["alarms"] = 100 * np.mean(warns(under([lt.Weibull, lt.Lognormal], 0.025), rivals))
    return result


def main(scale, words):
    for title, design in DESIGNS.items():
        if not all(word in title for word in words):
            continue
        n_tests = int(scale * design.n_tests)
        by_truth = {name: measured(title, name, n_tests) for name in TRUTHS}
        cells = [title, f"B{design.percent}", f"{n_tests:,}"]
        for rule in ("exponential", "chosen", "envelope"):
            worst = np.max([result[rule] for result in by_truth.values()], 0)
            cells.append(format_pair(worst))
        cells += [f"{by_truth['Weibull'][rate]:.1f}" for rate in ("silent", "alarms")]
        print_row(cells)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0, sys.argv[2:])
