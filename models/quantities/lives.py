"""Mean life, B-lives, reliability and incidence.

With H the cumulative hazard of the whole unit, S = exp(-H), and h_j the hazard of cause j:

    quantity                   definition                               link scale
    mean life                  integral of S(t) dt from 0 to infinity   log
    B-life at p percent        the t with S(t) = 1 - p / 100            log
    reliability at t           S(t)                                     log(-log S), which is log H
    incidence of j by t        integral of h_j(u) S(u) du from 0 to t   logit

The first three have a row for each cause as if it acted alone, and a last row for the whole unit.
Incidence has a row for each cause, with all causes acting.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import special

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.quantities.integrals import log_mean_life, log_shares
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import LOWER_SIDE, UPPER_SIDE, BatchFunction, Quantity

# Two log times, counted from the reference time, that are late enough to show a tail's limit.
_FAR_TAIL = np.array([40.0, 80.0])


def life_quantities(
    n_causes: int, times: Sequence[float], percents: Sequence[float]
) -> list[Quantity]:
    """The mean life, the B-life at each of `percents`, and the reliability at each of `times`."""
    return [
        mean_life(n_causes),
        *(b_life(n_causes, percent) for percent in percents),
        *(reliability(n_causes, time) for time in times),
    ]


def mean_life(n_causes: int) -> Quantity:
    """The mean life of each cause alone, and of the whole unit."""
    return Quantity(
        QuantityName(QuantityKind.MEAN_LIFE),
        causes=[*range(n_causes), None],
        linked=partial(_of_each_cause_and_unit, log_mean_life),
        linked_alone=log_mean_life,
        safe_side=LOWER_SIDE,
        smooth_excess=_mean_life_excess,
    )


def b_life(n_causes: int, percent: float) -> Quantity:
    """The time by which `percent` of units have failed: of each cause alone, and of any."""
    log_life = partial(log_b_life, percent=percent)
    return Quantity(
        QuantityName(QuantityKind.B_LIFE, number=percent),
        causes=[*range(n_causes), None],
        linked=partial(_of_each_cause_and_unit, log_life),
        linked_alone=log_life,
        safe_side=LOWER_SIDE,
        smooth_excess=partial(_b_life_excess, percent=percent),
        needs_precise_bounds=True,
    )


def reliability(n_causes: int, time: float) -> Quantity:
    """The chance of surviving to `time`: under each cause alone, and under all."""
    log_H = partial(log_cumulative_hazard, time=time)
    return Quantity(
        QuantityName(QuantityKind.RELIABILITY, number=time),
        causes=[*range(n_causes), None],
        linked=partial(_of_each_cause_and_unit, log_H),
        inverse_link=reliability_from_linked,
        has_finite_range=True,
        linked_alone=log_H,
        safe_side=LOWER_SIDE,
        needs_precise_bounds=True,
    )


def incidence_quantity(n_causes: int, time: float) -> Quantity:
    """The chance of failing from each cause by `time`, with all causes acting."""
    return Quantity(
        QuantityName(QuantityKind.INCIDENCE, number=time),
        causes=range(n_causes),
        linked=partial(_logit_incidence, time=time),
        inverse_link=special.expit,
        has_finite_range=True,
        proxy=partial(log_cumulative_hazard, time=time),
        safe_side=UPPER_SIDE,
    )


def log_b_life(parameters: ParameterBatch, percent: float) -> Array:
    """The log of the time by which `percent` of units have failed, as (batch,)."""
    return parameters.log_time_reaching(np.array([_log_H_at_percent(percent)]))[:, 0]


def log_cumulative_hazard(parameters: ParameterBatch, time: float) -> Array:
    """log H of the whole unit at `time`, as (batch,)."""
    return log_sum_exp(parameters.log_cumulative_hazard(np.log([time])), 0)[:, 0]


def reliability_from_linked(log_H: Array) -> Array:
    """The reliability S = exp(-H), from log H."""
    return np.asarray(np.exp(-np.exp(log_H)))


def incidence(parameters: ParameterBatch, time: float) -> Array:
    """The chance of failing from each cause by `time`, as (causes, batch)."""
    chance_to_fail = -np.expm1(-np.exp(log_cumulative_hazard(parameters, time)))
    return np.asarray(np.exp(log_shares(parameters, time)) * chance_to_fail)


def _logit_incidence(parameters: ParameterBatch, time: float) -> Array:
    return np.asarray(special.logit(incidence(parameters, time)))


def _log_H_at_percent(percent: float) -> float:
    """The log H at which `percent` of units have failed."""
    return math.log(-math.log1p(-percent / 100))


def _of_each_cause_and_unit(function: BatchFunction, parameters: ParameterBatch) -> Array:
    """The function of each cause alone, and then of the whole unit, as (causes + 1, batch)."""
    by_cause = [function(parameters.subset([j])) for j in parameters.causes]
    of_unit = by_cause[0] if len(by_cause) == 1 else function(parameters)
    return np.array([*by_cause, of_unit])


def _b_life_excess(parameters: ParameterBatch, log_time: Array, percent: float) -> Array:
    """`Quantity.smooth_excess` of a B-life: how far log H(time) is below its value at the B-life.

    This stays finite for a limited family under which `percent` of units never fail.
    """
    finite_log_time = np.minimum(log_time, 1e300)[:, None]
    with np.errstate(over="ignore"):
        log_H = log_sum_exp(parameters.log_cumulative_hazard(finite_log_time), 0)[:, 0]
    return np.asarray(_log_H_at_percent(percent) - log_H)


def _mean_life_excess(parameters: ParameterBatch, log_time: Array) -> Array:
    """`Quantity.smooth_excess` of the mean life: log(mean life / time), where the time is finite.

    A mean life is infinite if reliability falls as t^-a with a <= 1, where a is the limit of
    t h(t). So against an infinite time the excess is -log a, or -inf if the tail is no power.
    """
    excess = log_mean_life(parameters) - log_time
    is_infinite = np.isinf(log_time)
    if not is_infinite.any():
        return np.asarray(excess)
    log_t = parameters.log_reference.max(0)[:, None] + _FAR_TAIL
    log_a = log_sum_exp(parameters.log_hazard(log_t), 0) + log_t
    has_power_tail = np.abs(log_a[:, 1] - log_a[:, 0]) < 0.01
    excess_over_infinity = np.where(has_power_tail, -log_a[:, 1], -np.inf)
    return np.where(is_infinite, excess_over_infinity, excess)
