"""Plans with extras, as weighted sums of plain plans. Every expected figure is such a sum.

- With `group_size`, a group is a unit whose hazard is that many times as large.
- With `removal_probability`, the figure is a mean over schemes of removals.
- With `at_least` = k, a test that has too few failures at t2 runs on just as one that ends at its
  k-th failure would. So add that shorter test with no time limit, and subtract it stopped at t2.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import stats

from lifetest.models.data.plan import Plan
from lifetest.models.families.base import Family, Linked
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import NUMPY, Maths, Value
from lifetest.models.planning.expected import Evaluator

# Schemes of random removals to average over. Many truths cost more, and so get fewer.
_N_SCHEMES, _N_SCHEMES_FOR_MANY_TRUTHS = 128, 16
_MAX_SOBOL_DIMENSION = 21_000  # about SciPy's limit


def components(truths: ParameterBatch, plan: Plan) -> list[tuple[float, Evaluator]]:
    """The weight and the evaluator of each plain plan in the sum that gives `plan`.

    The weights of those with the plan's own m are positive, and add up to 1.
    """
    if plan.group_size > 1:
        truths = _of_groups(truths, plan.group_size)
    n_schemes = _N_SCHEMES if len(truths) == 1 else _N_SCHEMES_FOR_MANY_TRUTHS
    schemes = _removal_schemes(plan, n_schemes)
    distinct, counts = np.unique(schemes, axis=0, return_counts=True)
    parts = []
    for removals, count in zip(distinct, counts, strict=True):
        weight = count / len(schemes)
        plain = Plan(plan.n, removals.tolist(), plan.t1, plan.t2) if plan.extras else plan
        parts.append((weight, Evaluator(truths, plain)))
        if plan.at_least:
            shorter = removals[: plan.at_least - 1].tolist()
            shorter.append(plan.n - plan.at_least - sum(shorter))
            t1 = plan.thresholds[0]
            parts.append((weight, Evaluator(truths, Plan(plan.n, shorter, t1))))
            parts.append((-weight, Evaluator(truths, Plan(plan.n, shorter, t1, plan.t2))))
    return parts


def _removal_schemes(plan: Plan, n_schemes: int) -> Array:
    """The plan's removals as (1, m) or, if they are random, evenly spread draws (n_schemes, m)."""
    if plan.removal_probability is None:
        return np.array([plan.removals])
    sobol = stats.qmc.Sobol(min(plan.m, _MAX_SOBOL_DIMENSION), seed=0)
    uniforms = sobol.random(n_schemes) + 2.0**-31  # never 0, whose quantile SciPy gives as -1
    schemes = np.zeros((n_schemes, plan.m), int)
    still_to_make = np.full(n_schemes, plan.n - plan.m)
    for i in range(min(plan.m - 1, _MAX_SOBOL_DIMENSION)):
        schemes[:, i] = stats.binom.ppf(uniforms[:, i], still_to_make, plan.removal_probability)
        still_to_make = still_to_make - schemes[:, i]
    schemes[:, -1] = still_to_make
    return schemes


def _of_groups(truths: ParameterBatch, group_size: int) -> ParameterBatch:
    """The same values, in a model of the first failure in each group."""
    cause_models = []
    for cause_model in truths.model_spec.cause_models:
        family = _first_of(cause_model.family, group_size)  # type: ignore[arg-type]
        cause_models.append(replace(cause_model, family=family))
    return replace(truths, model_spec=ModelSpec(tuple(cause_models)))


@cache
def _first_of(family: type[Family], group_size: int) -> type[Family]:
    """The family of a group's first failure: the same parameters, `group_size` times the hazard."""
    log_size = np.log(group_size)

    class First(family):  # type: ignore[valid-type, misc]
        @classmethod
        def log_cumulative(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
            return family.log_cumulative(log_t, linked, xp) + log_size

        @classmethod
        def log_hazard(cls, log_t: Value, linked: Linked, xp: Maths = NUMPY) -> Value:
            return family.log_hazard(log_t, linked, xp) + log_size

        @classmethod
        def invert(cls, log_H: Array, linked: Linked, near: Array) -> Array:
            return family.invert(log_H - log_size, linked, near)

        @classmethod
        def size_line(
            cls, linked: Linked, log_reference: Value, xp: Maths = NUMPY
        ) -> tuple[Value, Value]:
            # The intercept stays that of a single unit.
            return family.size_line(linked, log_reference, xp)

    return First
