"""The errors of the 5% bounds of `family="auto"`, and how often `family_dependence` warns.

Prints the rows of the table in docs/validation.md. Give a number to scale the tests, and then any
words that a design's title must have. The rules are applied to whole batches here, for speed;
tests/analysis/test_family_dependence.py holds them against `analyze`.
"""

import sys
from itertools import product

import numpy as np
from tails import errors, pair

import lifetest as lt
from lifetest.datasets.setup import Setup
from lifetest.models.families.catalogue import RIVALS
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities import quantities
from lifetest.models.simulation.masking import Masking

TRUTHS = {
    "exponential": lt.Exponential(1),
    "early Weibull": lt.Weibull(0.7, 1),
    "Weibull": lt.Weibull(2.5, 1),
    "lognormal": lt.Lognormal(0, 1),
}
OVENS = {"stress": "C=arrhenius", "levels": "C=85,105,125", "use": "C=50", "slopes": "C=0.4"}
# The units, the share of them that fails, the B-life in question, and the tests for each truth.
DESIGNS = {
    "Field, 6 of 1,700": (1700, 0.0035, 10, 600),
    "Inspected five times, 15 of 300": (300, 0.05, 10, 1500),
    "Three ovens, 25 of 60": (20, 0.4, 1, 1000),
    "Two causes, 24 of 800": (800, 0.03, 10, 600),
    "Two causes, inspected, 40 of 800": (800, 0.05, 10, 200),
}


def simulated(title, first, size, rng):
    """The truth, its setup and the tests. A second cause is lognormal, and as frequent."""
    units, share = DESIGNS[title][:2]
    causes = 2 if title.startswith("Two") else 1
    end = float(np.exp(quantities.log_b_life(ParameterBatch.of([first]), 100 * share / causes)[0]))
    second = lt.Lognormal(0, 0.6)
    shift = (
        np.log(end) - quantities.log_b_life(ParameterBatch.of([second]), 100 * share / causes)[0]
    )
    truths = [first, lt.Lognormal(shift, 0.6)][:causes]
    setup = Setup.of(np.linspace(0.2, 1, 5) * end if "nspected" in title else None)
    if "ovens" in title:
        setup, end = Setup.of(**OVENS), end / 9  # the middle oven runs about 8 times as fast
    truth = setup.lifetimes(ParameterBatch.of(truths))
    if (title.startswith("Two") and not setup.inspections) or title.startswith("Field"):
        plan = lt.Plan(units, t2=end, m=80)  # never reached, and keeps the rows few
    else:
        plan = lt.Plan(units) if setup.inspections else lt.Plan(units, t2=end)
    tests = setup.run(
        truth[np.zeros(size, int)], setup.checked(plan), Masking.at_random(causes), rng
    )
    rows = np.flatnonzero(tests.leaving.any(0))
    return truth, setup.ageing, tests.rows(rows)


def rival_patterns(ageing, tests):
    """For each test, the places in RIVALS of the families of each model, the chosen first."""
    causes = tests.cause_sets.shape[1]
    aic = np.empty((causes, len(RIVALS), len(tests)))
    for j, (i, family) in product(range(causes), enumerate(RIVALS)):
        form = ModelSpec(
            tuple(CauseModel(family if k == j else RIVALS[0]) for k in range(causes)), ageing
        )
        fit = maximum_likelihood(form, tests)
        with np.errstate(all="ignore"):
            height = likelihood.log_likelihood(fit.parameters, tests)
        usable = (fit.state == MleState.FOUND).all(0) & ~bounds.too_few(fit, tests).any(0)
        aic[j, i] = np.where(usable, -2 * height, np.inf)
    patterns = []
    for own in np.moveaxis(aic, -1, 0):
        if np.isinf(own.min(1)).any():
            patterns.append([])
            continue
        gaps = own - own.min(1, keepdims=True)
        first = (gaps <= 2).argmax(1)
        others = [np.where(gaps[:, i] <= 4, i, first) for i in range(len(RIVALS))]
        patterns.append(list(dict.fromkeys(tuple(each.tolist()) for each in (first, *others))))
    return patterns


def answers(families, ageing, tests, percent, tail):
    """The log B-life and its calibrated ends, as (3, tests)."""
    form = ModelSpec(tuple(map(CauseModel, families)), ageing)
    life = (
        quantities.life_quantities(len(form), [], [percent])[1].of_unit().at_use(form.use_rows[0])
    )
    fit = maximum_likelihood(form, tests)
    ends = bounds.calibrated(fit, tests, targets_of(life, len(form)), Effort(tail, 0.05, 1, 128))
    with np.errstate(all="ignore"):
        return np.vstack([life.linked(fit.parameters), ends[:, 0]])


def by_rival(ageing, tests, patterns, percent, tail):
    """`answers` of each test's rival models, as (4, 3, tests), padded with the chosen one's."""
    found = np.full((4, 3, len(tests)), np.nan)
    for pattern in {each for own in patterns for each in own}:
        users = np.flatnonzero([pattern in own for own in patterns])
        values = answers([RIVALS[i] for i in pattern], ageing, tests[users], percent, tail)
        for column, test in zip(values.T, users, strict=True):
            place = patterns[test].index(pattern)
            found[place, :, test] = column
            if place == 0:
                found[len(patterns[test]) :, :, test] = column
    return found


def warns(own, rivals):
    """The rule of `family_dependence`, on 95% intervals."""
    outside = (rivals[:, 0] < own[1]) | (rivals[:, 0] > own[2])
    return (outside | (own[1] - rivals[:, 1] > np.log(1.5))).any(0)


def measured(title, name, size, seed=1):
    """The errors of three rules. For a true Weibull, also how often the right model warns, and how
    often the exponential's 95% interval misses with no warning."""
    percent = DESIGNS[title][2]
    truth, ageing, tests = simulated(title, TRUTHS[name], size, np.random.default_rng(seed))
    patterns = rival_patterns(ageing, tests)
    tests, patterns = tests[np.flatnonzero(list(map(len, patterns)))], list(filter(None, patterns))
    true = quantities.log_b_life(truth.at_use(truth.model_spec.use_rows[0]), percent)
    causes = len(truth.model_spec)
    rivals = by_rival(ageing, tests, patterns, percent, 0.05)
    found = {
        "exponential": errors(
            answers([lt.Exponential] * causes, ageing, tests, percent, 0.05)[1:], true
        ),
        "chosen": errors(rivals[0, 1:], true),
        "envelope": errors(np.array([rivals[:, 1].min(0), rivals[:, 2].max(0)]), true),
    }
    if name == "Weibull":
        wide = by_rival(ageing, tests, patterns, percent, 0.025)
        constant = answers([lt.Exponential] * causes, ageing, tests, percent, 0.025)
        wrong = (constant[1] > true) | (constant[2] < true)
        found["silent"] = 100 * np.mean(wrong & ~warns(constant, wide))
        found["alarms"] = 100 * np.mean(
            warns(answers([lt.Weibull, lt.Lognormal][:causes], ageing, tests, percent, 0.025), wide)
        )
    return found


def main(scale, words):
    for title, (*_, percent, size) in DESIGNS.items():
        if all(word in title for word in words):
            found = {name: measured(title, name, int(scale * size)) for name in TRUTHS}
            worst = [
                pair(np.max([each[rule] for each in found.values()], 0))
                for rule in ("exponential", "chosen", "envelope")
            ]
            rates = [f"{found['Weibull'][name]:.1f}" for name in ("silent", "alarms")]
            cells = [title, f"B{percent}", f"{int(scale * size):,}", *worst, *rates]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0, sys.argv[2:])
