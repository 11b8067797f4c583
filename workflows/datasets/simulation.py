"""One simulated test, as a `LifeTest`."""

from collections.abc import Iterable

import numpy as np

from lifetest.common.options import ByColumn, plan_of
from lifetest.common.seeds import seed_of, stream
from lifetest.common.truths import distributions
from lifetest.datasets.setup import Setup
from lifetest.models.data.columns import DataRows
from lifetest.models.data.labels import CENSORED, Labels, decode
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest, from_rows
from lifetest.models.data.samples import SampleBatch
from lifetest.models.errors import InputError, positive
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.simulation.masking import Masking


def simulate(
    truth: object,
    plan: Plan,
    *,
    masking: float = 0.0,
    seed: int | None = None,
    inspections: Iterable[float] | None = None,
    stress: ByColumn = None,
    levels: ByColumn = None,
    slopes: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
) -> LifeTest:
    """Run one test under `plan`.

    Args:
        truth: A list of rates or distributions, a dict of them by cause, or a `Fit`.
        masking: The chance that a failure's cause is not recorded.
        inspections: The times at which failures are found. The test ends at the last.
        stress, steps: As for `analyze`.
        levels: The values of each stress. The plan is run at every combination.
        slopes: The true slope of each stress, or a list with one for each cause.
        use: Where the truth holds. By default at the first level.

    >>> lt.simulate({"shock": 0.6, "wear": lt.Weibull(2.5, 1.2)}, lt.Plan(30, "2*10"), seed=1).units
    30
    """
    causes, seed = distributions(truth), seed_of(seed)
    setup = Setup.of(inspections, stress, levels, use, steps, slopes)
    hidden, plan = (
        Masking.at_random(len(causes), masking_chance(masking)),
        setup.checked(plan_of(plan)),
    )
    test = setup.run(
        setup.lifetimes(ParameterBatch.from_distributions(list(causes.values()))),
        plan,
        hidden,
        stream(seed, "simulate"),
    )
    if plan.t2 is None and test.failed.sum() < plan.m * max(len(setup.levels), 1):
        raise InputError(
            "Too many units never fail for this test to reach its last failure. Give it a t2."
        )
    # A plan works out its own survivors, unless it withdraws them at random.
    listed = not setup.replays or plan.removal_probability is not None
    given = _columns(test, setup)
    return from_rows(
        given if listed else given[given.code != CENSORED],
        decode(tuple(causes), test.cause_sets),
        plan=plan if setup.replays else None,
        causes=causes,
        notes=[f"These data are simulated, with seed {seed}."],
    )


def _columns(test: SampleBatch, setup: Setup) -> DataRows:
    conditions = {}
    for name in setup.levels[0] if setup.levels and test.stress_row is not None else ():
        conditions[name] = Labels([level[name] for level in setup.levels], test.stress_row[0])  # type: ignore[index]
    failures = DataRows(
        test.time[0],
        test.code[0],
        test.failed[0],
        None if test.lower is None else test.lower[0],
        None,
        conditions,
    )
    everyone = failures.with_removed(test.leaving[0] - test.failed[0])
    return everyone[np.flatnonzero(everyone.counts)]


def masking_chance(value: float) -> float:
    """Validate the chance that a cause is not recorded."""
    chance = positive(value, "masking", or_zero=True)
    if chance >= 1:
        raise InputError(f"masking is a probability below 1, but got {chance:g}.")
    return chance
