"""The errors of the 5% bounds in accelerated tests, step tests and the less usual families.

Prints the rows of the table in docs/validation.md. Give a number to scale the tests in a row, and
then any words that a row's title must have.
"""

import sys

import numpy as np
from tails import errors, pair

import lifetest as lt
from lifetest.datasets.setup import Setup
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.calibrated import bounds, methods
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities import quantities
from lifetest.models.simulation.masking import Masking

WEIBULL, LOGNORMAL = lt.Weibull(2, 1), lt.Lognormal(0, 0.6)
WEAK = lt.distribution("limited-weibull", shape=1.5, scale=1, fraction=0.3)
WEAK_LOGNORMAL = lt.distribution("limited-lognormal", mu=0, sigma=0.6, fraction=0.3)
OVENS = {"stress": "C=arrhenius", "levels": "C=85,105,125", "use": "C=50", "slopes": "C=0.4"}
SIX_OVENS = OVENS | {"levels": "C=85,95,105,115,125,135"}
STEPS = {"stress": "C=arrhenius", "steps": "C=0:85,0.08:125", "use": "C=50", "slopes": "C=0.4"}
INSPECTED = {"inspections": [0.1, 0.2, 0.3, 0.4, 0.5]}
TWO_SHAPES = ["burr12:shape=2,tail=1,scale=1", "generalized-gamma:mu=0,sigma=0.6,q=0.5"]
OTHERS = [
    "loglogistic:shape=2,scale=1",
    "gamma:shape=3,scale=1",
    "frechet:shape=2,scale=1",
    "generalized-exponential:shape=3,scale=1",
    "gompertz:shape=0.1,scale=1",
    "lomax:shape=1.5,scale=1",
    *TWO_SHAPES,
]


def rows():
    """The title, the truth of each cause, the plan at each level, its setup, and the tests."""
    for failures in (2, 3, 10):
        plan = lt.Plan(max(10, 2 * failures), m=failures)
        yield f"Three ovens, each stopped at failure {failures}", [WEIBULL], plan, OVENS, 2000
    yield "Three ovens, each stopped at failure 30", [WEIBULL], lt.Plan(60, m=30), OVENS, 8000
    yield "Six ovens, each stopped at failure 18", [WEIBULL], lt.Plan(100, m=18), SIX_OVENS, 8000
    yield "Three ovens, lognormal, failure 3", [LOGNORMAL], lt.Plan(10, m=3), OVENS, 2000
    yield "Three ovens, exponential, failure 2", [lt.Exponential(1)], lt.Plan(10, m=2), OVENS, 4000
    yield "Three ovens, two causes, failure 5", [WEIBULL] * 2, lt.Plan(15, m=5), OVENS, 1000
    for units in (6, 15):
        plan = lt.Plan(units, t2=0.08)
        yield f"Three ovens of {units}, stopped at a set time", [WEIBULL], plan, OVENS, 2000
    for units, size in ((12, 800), (30, 3200), (80, 800)):
        yield f"Two steps, {units} units", [WEIBULL], lt.Plan(units, t2=0.13), STEPS, size
    yield "Two steps, exponential", [lt.Exponential(1)], lt.Plan(20, t2=0.13), STEPS, 2000
    yield "Five inspections of 30 units", [WEIBULL], lt.Plan(30), INSPECTED, 4000
    for end, stage, sizes in (
        (2.5, "a plateau", (2000, 5000, 2000)),
        (1.0, "no plateau yet", (1000, 1000, 1000)),
    ):
        for units, size in zip((30, 100, 400), sizes, strict=True):
            title = f"limited-weibull, 30% of {units}, {stage}"
            yield title, [WEAK], lt.Plan(units, t2=end), {}, size
    yield "limited-lognormal, 30% of 80", [WEAK_LOGNORMAL], lt.Plan(80, t2=8), {}, 2000
    yield "limited-weibull, three ovens of 30", [WEAK], lt.Plan(30, t2=1), OVENS, 1000
    for text in OTHERS:
        truth = lt.distribution(text)
        for failures in (6, 30):
            yield (
                f"{truth.name}, failure {failures}",
                [truth],
                lt.Plan(2 * failures, m=failures),
                {},
                1000,
            )
    for text in TWO_SHAPES:
        truth = lt.distribution(text)
        yield f"{truth.name}, all of 100 failed", [truth], lt.Plan(100), {}, 2000


def measured(truths, plan, options, size, seed=1):
    """The mean failures, the share of tests that warn, and the errors by quantity.

    Errors are over the tests that have the interval.
    """
    setup, rng, causes = Setup.of(**options), np.random.default_rng(seed), len(truths)
    truth = setup.lifetimes(ParameterBatch.of(truths))
    plan, hidden = setup.checked(plan), Masking.at_random(causes)
    samples = setup.run(truth[np.zeros(size, int)], plan, hidden, rng)
    form = ModelSpec(truth.model_spec.cause_models, setup.ageing)
    fit, view = maximum_likelihood(form, samples), form.use_rows[0]
    law = form.cause_models[0]
    names = {"shape": (law.shapes or law.free)[0], "second": "slope:C" if view == 0 else "fraction"}
    asked = {
        title: next(q for q in quantities.parameter_quantities(form) if str(q.name) == name)
        for title, name in names.items()
        if name in form.coordinates
    }
    asked["B10"] = quantities.life_quantities(causes, [], [10])[1].of_unit().at_use(view)
    targets = [targets_of(quantity, causes)[0] for quantity in asked.values()]
    ends = bounds.calibrated(fit, samples, targets, Effort(0.05, 0.05, seed, 128))
    # An analysis refuses a test whose failures cannot tell the slope, or asks for the shape.
    ends[:, :, bounds.too_few(fit, samples).any(0)] = np.nan
    true = [target.of_all().function(truth) for target in targets]
    exists = (~np.isnan(ends).all(0)).any(1)
    found = {title: errors(ends[:, i], true[i]) for i, title in enumerate(asked) if exists[i]}
    answered = ~np.isnan(ends[:, -1]).all(0)
    warns = methods.doubts(fit, samples).any(0) | limits.reached(fit, samples).any(0)
    return samples.failed.sum(1).mean(), answered.mean(), warns[answered].mean(), found


def main(scale, words):
    for title, truths, plan, options, size in rows():
        if all(word in title for word in words):
            size = int(scale * size)
            failures, answered, warned, found = measured(truths, plan, options, size)
            cells = [title, f"{failures:.0f}", f"{size:,}", f"{answered:.0%}"]
            cells += [
                pair(found[name]) if name in found else "" for name in ("shape", "second", "B10")
            ]
            cells.append(f"{warned:.0%}")
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0, sys.argv[2:])
