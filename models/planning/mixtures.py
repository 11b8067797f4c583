"""The neighbouring plans, as weighted sums of plain ones. Every expected figure is such a sum."""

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


def components(truths: ParameterBatch, plan: Plan) -> list[tuple[float, Evaluator]]:
    """Evaluators with their weights. Those of the plan's own m and t2 have positive ones."""
    groups = _groups(truths, plan.group_size) if plan.group_size > 1 else truths
    found = []
    schemes = _schemes(plan, 128 if len(truths) == 1 else 16)
    for removals, count in zip(*np.unique(schemes, axis=0, return_counts=True), strict=True):
        weight = count / len(schemes)
        whole = plan if not plan.extras else Plan(plan.n, removals.tolist(), plan.t1, plan.t2)
        found.append((weight, Evaluator(groups, whole)))
        if plan.at_least:
            # After t2, the test runs just as one that ends at that failure would.
            early = removals[: plan.at_least - 1].tolist()
            early.append(plan.n - plan.at_least - sum(early))
            for sign, end in ((1, None), (-1, plan.t2)):
                found.append(
                    (sign * weight, Evaluator(groups, Plan(plan.n, early, plan.thresholds[0], end)))
                )
    return found


def _schemes(plan: Plan, size: int) -> Array:
    """The removals; if they are random, evenly spread draws of them."""
    if plan.removal_probability is None:
        return np.array([plan.removals])
    uniforms = stats.qmc.Sobol(min(plan.m, 21_000), seed=0).random(size) + 2.0**-31
    drawn, left = np.zeros((size, plan.m), int), np.full(size, plan.n - plan.m)
    for i in range(min(plan.m - 1, 21_000)):
        drawn[:, i] = stats.binom.ppf(uniforms[:, i], left, plan.removal_probability)
        left = left - drawn[:, i]
    drawn[:, -1] = left
    return drawn


def _groups(truths: ParameterBatch, size: int) -> ParameterBatch:
    cause_models = tuple(
        replace(cause_model, family=_first_of(cause_model.family, size))  # type: ignore[arg-type]
        for cause_model in truths.model_spec.cause_models
    )
    return replace(truths, model_spec=ModelSpec(cause_models))


@cache
def _first_of(family: type[Family], size: int) -> type[Family]:
    """The first failure in a group has `size` times a unit's hazard, and the same parameters."""
    shift = np.log(size)

    class First(family):  # type: ignore[valid-type, misc]
        @classmethod
        def log_cumulative(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
            return family.log_cumulative(x, v, xp) + shift

        @classmethod
        def log_hazard(cls, x: Value, v: Linked, xp: Maths = NUMPY) -> Value:
            return family.log_hazard(x, v, xp) + shift

        @classmethod
        def invert(cls, log_h: Array, v: Linked, near: Array) -> Array:
            return family.invert(log_h - shift, v, near)

        @classmethod
        def size_line(cls, v: Linked, reference: Value, xp: Maths = NUMPY) -> tuple[Value, Value]:
            return family.size_line(v, reference, xp)

    return First
