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
    true_distributions, seed = distributions(truth), seed_of(seed)
    setup = Setup.of(inspections, stress, levels, use, steps, slopes)
    masking_model = Masking.at_random(len(true_distributions), masking_chance(masking))
    plan = setup.plan_to_run(plan_of(plan))
    at_use = ParameterBatch.from_distributions(list(true_distributions.values()))
    test = setup.run(setup.true_model(at_use), plan, masking_model, stream(seed, "simulate"))
    if plan.t2 is None and test.failed.sum() < plan.m * setup.n_conditions:
        raise InputError(
            "Too many units never fail for this test to reach its last failure. Give it a t2."
        )

    rows = _rows_of(test, setup)
    # A plan works out its own survivors, unless it withdraws them at random.
    if setup.follows_plan_alone and plan.removal_probability is None:
        rows = rows[rows.code != CENSORED]
    return from_rows(
        rows,
        decode(tuple(true_distributions), test.cause_sets),
        plan=plan if setup.follows_plan_alone else None,
        causes=true_distributions,
        notes=[f"These data are simulated, with seed {seed}."],
    )


def _rows_of(test: SampleBatch, setup: Setup) -> DataRows:
    """The failures and the survivors of a batch of one test, without any row that has no units."""
    failures = DataRows(
        time=test.time[0],
        code=test.code[0],
        count=test.failed[0],
        lower=None if test.lower is None else test.lower[0],
        conditions=_stress_columns(test, setup),
    )
    n_removed = test.leaving[0] - test.failed[0]
    rows = failures.with_removed(n_removed)
    return rows[np.flatnonzero(rows.counts)]


def _stress_columns(test: SampleBatch, setup: Setup) -> dict[str, Labels]:
    """For each stress that is constant in time, its level on each row."""
    if not setup.tested_conditions or test.stress_row is None:
        return {}
    columns = {}
    for column in setup.tested_conditions[0]:
        columns[column] = Labels(
            [tested[column] for tested in setup.tested_conditions], test.stress_row[0]
        )
    return columns


def masking_chance(value: float) -> float:
    """Validate the chance that a cause is not recorded."""
    chance = positive(value, "masking", or_zero=True)
    if chance >= 1:
        raise InputError(f"masking is a probability below 1, but got {chance:g}.")
    return chance
