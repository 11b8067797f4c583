"""What engineers ask of a fitted model: lives, reliability, and each cause's part in failure.

Each is computed on a scale where it is unbounded and near normal, which the delta method needs.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from lifetest.models.families.base import Family
from lifetest.models.frequentist.mle import Estimate
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array, bisect, blocks, log_sum_exp

# Integrals over log time run back from the time by which one cause alone has H = 60. In the log of
# that distance, a Weibull of any shape has features of one width, so one rule fits all draws.
_STEPS = np.arange(-8.0, 7.1, 0.125)
_BACK = np.exp(_STEPS - np.exp(-_STEPS - 5))
_WEIGHTS = 0.125 * _BACK * (1 + np.exp(-_STEPS - 5))
_LOG_H_END = np.array([math.log(60)])


@dataclass(frozen=True)
class Quantity:
    """One question, answered for several causes at once. A cause of None is the whole unit."""

    name: str
    causes: Sequence[int | None]
    linked: Callable[[Lifetimes], Array]  # (causes, batch), on the unbounded scale
    back: Callable[[Array], Array] = np.exp
    bounded: bool = False  # so its posterior mean is sure to exist


def log_mean_life(lifetimes: Lifetimes) -> Array:
    """The log of the whole unit's mean life."""
    if lifetimes.constant:
        return -log_sum_exp(lifetimes.level - lifetimes.reference, 0)

    def integral(part: Lifetimes) -> Array:
        end = part.first_to_reach(_LOG_H_END)
        logs = np.log(_WEIGHTS) - _BACK - part.total_cumulative(end - _BACK)
        return np.asarray(end[:, 0] + log_sum_exp(logs))

    return _in_blocks(integral, lifetimes)


def log_b_life(lifetimes: Lifetimes, percent: float) -> Array:
    """The log of the time by which `percent` of units have failed."""
    return lifetimes.invert(np.array([math.log(-math.log1p(-percent / 100))]))[:, 0]


def log_cumulative_hazard(lifetimes: Lifetimes, time: float) -> Array:
    """log(-log reliability) of the whole unit."""
    return log_sum_exp(lifetimes.log_cumulative(np.log([time])), 0)[:, 0]


def log_shares(lifetimes: Lifetimes, time: float = math.inf) -> Array:
    """The log of each cause's share of the failures up to `time`, with all causes acting."""

    def integral(part: Lifetimes) -> Array:
        x = np.minimum(part.first_to_reach(_LOG_H_END), math.log(time)) - _BACK
        return log_sum_exp(part.log_hazard(x) + (x + np.log(_WEIGHTS) - part.total_cumulative(x)))

    logs = (
        lifetimes.level - lifetimes.reference
        if lifetimes.constant
        else _in_blocks(integral, lifetimes)
    )
    return np.asarray(logs - log_sum_exp(logs, 0))


def incidence(lifetimes: Lifetimes, time: float) -> Array:
    """The chance of failing from each cause by `time`."""
    failed = -np.expm1(-np.exp(log_cumulative_hazard(lifetimes, time)))
    return np.asarray(np.exp(log_shares(lifetimes, time)) * failed)


def life_quantities(
    causes: int, times: Sequence[float], percents: Sequence[float]
) -> list[Quantity]:
    """Mean life, B-lives and reliability: of the whole unit, and of each cause acting alone."""
    owners: list[int | None] = [*range(causes), None]

    def for_each(function: Callable[[Lifetimes], Array]) -> Callable[[Lifetimes], Array]:
        return lambda at: np.array([function(at if j is None else at.subset([j])) for j in owners])

    result = [Quantity("mean_life", owners, for_each(log_mean_life))]
    for percent in percents:
        result.append(
            Quantity(
                named("b_life", percent), owners, for_each(partial(log_b_life, percent=percent))
            )
        )
    for time in times:
        linked = for_each(partial(log_cumulative_hazard, time=time))
        result.append(
            Quantity(named("reliability", time), owners, linked, lambda y: np.exp(-np.exp(y)), True)
        )
    return result


def cause_quantities(causes: int, times: Sequence[float]) -> list[Quantity]:
    """Each cause's incidence, its share of all failures, and the gain from removing it."""
    each = range(causes)
    result = [
        Quantity(
            named("incidence", time),
            each,
            partial(_incidence_logits, time=time),
            special.expit,
            True,
        )
        for time in times
    ]
    if causes > 1:
        result += [
            Quantity("share", each, _share_logits, special.expit, True),
            Quantity("gain", each, _log_gains),
        ]
    return result


def named(kind: str, argument: float) -> str:
    """The `quantity` of a question with an argument, such as "b_life:10"."""
    return f"{kind}:{float(argument)!r}".removesuffix(".0")


def gradient(linked: Callable[[Lifetimes], Array], at: Lifetimes) -> tuple[Array, Array]:
    """A function's values (rows, batch), and its derivatives in `working` on a last axis."""
    size, step = 2 * len(at.families), 1e-5
    moves = np.vstack([np.zeros(size), step * np.eye(size), -step * np.eye(size)])
    around = at[np.repeat(np.arange(len(at)), len(moves))]
    with np.errstate(all="ignore"):
        values = linked(around.at((at.working[:, None] + moves).reshape(-1, size)))
        values = values.reshape(len(values), len(at), -1)
        return values[..., 0], (values[..., 1 : size + 1] - values[..., size + 1 :]) / (2 * step)


def delta_method(linked: Callable[[Lifetimes], Array], fit: Estimate) -> tuple[Array, Array]:
    """A function of the parameters at each MLE, and its standard error, as (rows, tests)."""
    values, slope = gradient(linked, fit.lifetimes)
    covariance = np.nan_to_num(fit.covariance)
    slope = np.where(np.einsum("tii->ti", covariance) > 0, slope, 0.0)
    with np.errstate(all="ignore"):
        return values, np.sqrt(np.vecdot((slope[..., None, :] @ covariance)[..., 0, :], slope))


def log_lives(lifetimes: Lifetimes, percents: Sequence[float]) -> Array:
    """`log_b_life` for several percentages."""
    return np.array([log_b_life(lifetimes, percent) for percent in percents])


def counterpart(truth: Family, family: type[Family]) -> Lifetimes:
    """What a fit of `family` should be judged against, when the truth may be of another family.

    It has the truth's mean life and, if it has a shape, its ratio of B90 to B10.
    """
    true = Lifetimes.of([truth])
    if type(truth) is family:
        return true

    def member(level: Array, log_shape: Array) -> Lifetimes:
        return Lifetimes((family,), level[None], log_shape[None], log_mean_life(true)[None])

    def spread(at: Lifetimes) -> Array:
        return np.asarray(log_b_life(at, 90) - log_b_life(at, 10))

    b, reach = np.zeros(1), np.array([8.0])
    if family.shaped:
        b = bisect(lambda b: spread(true) - spread(member(0 * b, b)), -reach, reach)
    return member(
        bisect(lambda a: log_mean_life(true) - log_mean_life(member(a, b)), -reach, reach), b
    )


def _incidence_logits(lifetimes: Lifetimes, time: float) -> Array:
    return np.asarray(special.logit(incidence(lifetimes, time)))


def _share_logits(lifetimes: Lifetimes) -> Array:
    logs = log_shares(lifetimes)
    return np.asarray(logs - np.log(-np.expm1(logs)))


def _log_gains(lifetimes: Lifetimes) -> Array:
    """The mean life without each cause, over the mean life with it."""
    others = ([k for k in lifetimes.causes if k != j] for j in lifetimes.causes)
    return np.asarray(
        [log_mean_life(lifetimes.subset(rest)) for rest in others] - log_mean_life(lifetimes)
    )


def _in_blocks(function: Callable[[Lifetimes], Array], lifetimes: Lifetimes) -> Array:
    parts = blocks(len(lifetimes), len(_BACK) * len(lifetimes.families), 2**16)
    return np.concatenate([function(lifetimes[part]) for part in parts], axis=-1)
