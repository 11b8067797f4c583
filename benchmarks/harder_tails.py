"""The errors of the 5% bounds in accelerated tests, step tests and the less usual families.

Prints the rows of the table in docs/validation.md. Give a number to scale the tests in a row, and
then any words that a row's title must have.
"""

import sys
from typing import NamedTuple

import numpy as np
from tails import errors, format_pair, print_row

import lifetest as lt
from lifetest.datasets.setup import Setup
from lifetest.models.frequentist import limits
from lifetest.models.frequentist.calibrated import bounds, methods
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.quantities.lives import life_quantities
from lifetest.models.quantities.of_parameters import parameter_quantities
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
    """The title, the truth of each cause, the plan at each condition, its setup, and the tests."""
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
    for units, n_tests in ((12, 800), (30, 3200), (80, 800)):
        yield f"Two steps, {units} units", [WEIBULL], lt.Plan(units, t2=0.13), STEPS, n_tests
    yield "Two steps, exponential", [lt.Exponential(1)], lt.Plan(20, t2=0.13), STEPS, 2000
    yield "Five inspections of 30 units", [WEIBULL], lt.Plan(30), INSPECTED, 4000
    for end, stage, test_counts in (
        (2.5, "a plateau", (2000, 5000, 2000)),
        (1.0, "no plateau yet", (1000, 1000, 1000)),
    ):
        for units, n_tests in zip((30, 100, 400), test_counts, strict=True):
            title = f"limited-weibull, 30% of {units}, {stage}"
            yield title, [WEAK], lt.Plan(units, t2=end), {}, n_tests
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


class Measurement(NamedTuple):
    mean_failures: float
    share_answered: float  # of the tests, with bounds on B10
    share_warned: float  # of those
    errors: dict  # by the column of the table, over the tests that have that interval


def quantities_by_column(model_spec):
    """The first shape (or else the rate), the slope or fraction if there is one, and B10."""
    cause_model, use_row = model_spec.cause_models[0], model_spec.use_rows[0]
    names = {
        "shape": (cause_model.shapes or cause_model.free)[0],
        "second": "slope:C" if model_spec.stress_design else "fraction",
    }
    parameters, by_column = parameter_quantities(model_spec), {}
    for column, name in names.items():
        if name in model_spec.coordinate_names:
            by_column[column] = next(q for q in parameters if str(q.name) == name)
    _, b10 = life_quantities(len(model_spec), [], [10])
    return by_column | {"B10": b10.of_unit().at_use(use_row)}


def measure(truths, plan, options, n_tests, seed=1):
    setup, rng, n_causes = Setup.of(**options), np.random.default_rng(seed), len(truths)
    truth = setup.true_model(ParameterBatch.from_distributions(truths))
    plan, masking = setup.plan_to_run(plan), Masking.at_random(n_causes)
    samples = setup.run(truth[np.zeros(n_tests, int)], plan, masking, rng)
    model_spec = ModelSpec(truth.model_spec.cause_models, setup.stress_design)
    fit = maximum_likelihood(model_spec, samples)

    asked = quantities_by_column(model_spec)
    targets = [targets_of(quantity, n_causes)[0] for quantity in asked.values()]
    ends = bounds.calibrated_ends(fit, samples, targets, BoundSettings(0.05, 0.05, seed, 128))
    # An analysis refuses a test whose failures cannot tell the slope, or asks for the shape.
    ends[:, :, bounds.too_few_for_a_shape(fit, samples).any(0)] = np.nan
    has_interval, by_column = ~np.isnan(ends).all(0), {}
    for i, (column, target) in enumerate(zip(asked, targets, strict=True)):
        if has_interval[i].any():
            by_column[column] = errors(ends[:, i], target.of_all_causes().function(truth))
    is_answered = has_interval[-1]
    warns = methods.doubts(fit, samples).any(0) | limits.causes_at_limit(fit, samples).any(0)
    mean_failures = samples.failed.sum(1).mean()
    return Measurement(mean_failures, is_answered.mean(), warns[is_answered].mean(), by_column)


def main(scale, words):
    for title, truths, plan, options, n_tests in rows():
        if not all(word in title for word in words):
            continue
        n_tests = int(scale * n_tests)
        result = measure(truths, plan, options, n_tests)
        cells = [
            title,
            f"{result.mean_failures:.0f}",
            f"{n_tests:,}",
            f"{result.share_answered:.0%}",
        ]
        for column in ("shape", "second", "B10"):
            cells.append(format_pair(result.errors[column]) if column in result.errors else "")
        print_row([*cells, f"{result.share_warned:.0%}"])


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0, sys.argv[2:])
