"""One simulated test, as a `LifeTest`."""

import numpy as np

from lifetest.common.options import Truth, distributions, plan_of, seed_of, stream
from lifetest.models.data.labels import Labels, decode
from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, positive
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.masking import Masking
from lifetest.models.life.simulation import run_tests


def simulate(
    truth: Truth, plan: Plan, *, masking: float = 0.0, seed: int | None = None
) -> LifeTest:
    """Run one test under `plan`.

    `truth` is a list of rates or distributions, or a dict of them by cause. `masking` is the
    chance that a failure's cause is not recorded.

    >>> lt.simulate({"shock": 0.6, "wear": lt.Weibull(2.5, 1.2)}, lt.Plan(30, "2*10"), seed=1).units
    30
    """
    causes, seed = distributions(truth), seed_of(seed)
    hidden = Masking.at_random(len(causes), masking_chance(masking))
    test = run_tests(
        Lifetimes.of(list(causes.values())), plan_of(plan), hidden, stream(seed, "simulate")
    )
    rows = np.flatnonzero(test.failed[0])
    labels = Labels([*decode(tuple(causes), test.sets)], test.code[0, rows])
    note = f"These data are simulated, with seed {seed}."
    return LifeTest(test.time[0, rows], labels, plan=plan, causes=causes, notes=[note])


def masking_chance(value: float) -> float:
    """Validate the chance that a cause is not recorded."""
    chance = positive(value, "masking", or_zero=True)
    if chance >= 1:
        raise InputError(f"masking is a probability below 1, but got {chance:g}.")
    return chance
