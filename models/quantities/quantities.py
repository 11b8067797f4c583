"""What engineers ask of a fitted model: lives, reliability, and each cause's part in failure.

Each is computed on a scale where it is unbounded and near normal, which the delta method needs.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from lifetest.models.families.base import Family
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec, Parameter
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, bisect, log_sum_exp
from lifetest.models.quantities.integrals import log_mean_life, log_means_without, log_shares
from lifetest.models.quantities.names import QuantityKind, QuantityName

Function = Callable[[ParameterBatch], Array]


@dataclass(frozen=True)
class Quantity:
    """One question, answered for several causes at once. A cause of None is the whole unit."""

    name: QuantityName
    causes: Sequence[int | None]
    linked: Function  # (causes, batch), on the unbounded scale
    inverse_link: Callable[[Array], Array] = np.exp
    bounded: bool = False  # so its posterior mean is sure to exist
    alone: Function | None = None  # of any causes acting by themselves, if that is what it asks
    use_row: int | None = None
    like: Function | None = None  # of one cause alone: a quantity whose estimate errs as its does
    axis: str | None = None  # the coordinate that stands for it, if it is a parameter
    # The side of a one-sided bound: -1, 1, or 0 for both. None: it gets no bound.
    cautious: int | None = None
    # Beside `alone`: a function that is 0 where that has a given value, and above 0 where it is
    # larger. It must stay smooth where the quantity itself becomes infinite.
    excess: Callable[[ParameterBatch, Array], Array] | None = None
    precise: bool = False  # whether decisions rest on its bounds, which then get the most re-runs

    def of_unit(self) -> "Quantity":
        """The whole unit's row alone, of a quantity that has `alone`."""
        alone = self.alone
        assert alone is not None
        return replace(self, causes=[None], linked=lambda at: alone(at)[None])

    def at_use(self, view: int | None) -> "Quantity":
        """The same question at one of a model's conditions."""

        def there(function: Callable[..., Array]) -> Callable[..., Array]:
            return function if view is None else lambda at, *more: function(at.at_use(view), *more)

        alone, like, excess = (f and there(f) for f in (self.alone, self.like, self.excess))
        linked = there(self.linked)
        return replace(self, linked=linked, alone=alone, like=like, excess=excess, use_row=view)


def log_b_life(at: ParameterBatch, percent: float) -> Array:
    """The log of the time by which `percent` of units have failed."""
    return at.log_time_at(np.array([math.log(-math.log1p(-percent / 100))]))[:, 0]


def b_life_excess(at: ParameterBatch, log_time: Array, percent: float) -> Array:
    """The B-life is beyond a time if H is still below -log(1 - percent / 100) then."""
    with np.errstate(over="ignore"):
        reached = log_sum_exp(at.log_cumulative_hazard(np.minimum(log_time, 1e300)[:, None]), 0)[
            :, 0
        ]
    return np.asarray(math.log(-math.log1p(-percent / 100)) - reached)


def mean_life_excess(at: ParameterBatch, log_time: Array) -> Array:
    """A mean life is infinite if reliability falls as t^-a with a <= 1, where a = lim t h(t)."""
    infinite = np.isinf(log_time)
    excess = log_mean_life(at) - log_time
    if infinite.any():
        late = at.log_reference.max(0)[:, None] + np.array([40.0, 80.0])
        log_power = log_sum_exp(at.log_hazard(late), 0) + late
        is_power = np.abs(log_power[:, 1] - log_power[:, 0]) < 0.01
        excess = np.where(infinite, np.where(is_power, -log_power[:, 1], -np.inf), excess)
    return np.asarray(excess)


def log_cumulative_hazard(at: ParameterBatch, time: float) -> Array:
    """log(-log reliability) of the whole unit."""
    return log_sum_exp(at.log_cumulative_hazard(np.log([time])), 0)[:, 0]


def incidence(at: ParameterBatch, time: float) -> Array:
    """The chance of failing from each cause by `time`."""
    failed = -np.expm1(-np.exp(log_cumulative_hazard(at, time)))
    return np.asarray(np.exp(log_shares(at, time)) * failed)


def surviving(log_h: Array) -> Array:
    """Reliability, from its unbounded scale."""
    return np.asarray(np.exp(-np.exp(log_h)))


def life_quantities(
    causes: int, times: Sequence[float], percents: Sequence[float]
) -> list[Quantity]:
    """Mean life, B-lives and reliability: of the whole unit, and of each cause acting alone."""
    owners: list[int | None] = [*range(causes), None]

    def of_each(name: QuantityName, function: Function) -> Quantity:
        def linked(at: ParameterBatch) -> Array:
            own = [function(at.subset([j])) for j in at.causes]
            return np.array([*own, own[0] if causes == 1 else function(at)])

        return Quantity(name, owners, linked, alone=function, cautious=-1)

    result = [
        replace(
            of_each(QuantityName(QuantityKind.MEAN_LIFE), log_mean_life), excess=mean_life_excess
        )
    ]
    for percent in percents:
        found = of_each(
            QuantityName(QuantityKind.B_LIFE, number=percent), partial(log_b_life, percent=percent)
        )
        result.append(replace(found, excess=partial(b_life_excess, percent=percent), precise=True))
    for time in times:
        found = of_each(
            QuantityName(QuantityKind.RELIABILITY, number=time),
            partial(log_cumulative_hazard, time=time),
        )
        result.append(replace(found, inverse_link=surviving, bounded=True, precise=True))
    return result


def parameter_quantities(model_spec: ModelSpec) -> list[Quantity]:
    """Each of `ModelSpec.parameters`."""

    def of(parameter: Parameter) -> Quantity:
        j, kind = parameter.cause, parameter.kind

        def alone(at: ParameterBatch) -> Array:
            return np.asarray(
                at.linked()[at.model_spec.parameters.index(replace(parameter, cause=0))]
            )

        cautious = 1 if kind.link == "logit" else -kind.power
        return Quantity(
            QuantityName.of_parameter(parameter),
            [j],
            lambda at: alone(at.subset([j]))[None],
            kind.natural,
            alone=alone,
            use_row=parameter.use_row,
            axis=parameter.name,
            cautious=cautious,
            # A scale is a B-life, and should have that life's bounds. With stresses that is slow.
            precise=bool(kind.power) and model_spec.stress_design is None,
        )

    return list(map(of, model_spec.parameters))


def cause_quantities(causes: int, times: Sequence[float]) -> list[Quantity]:
    """Each cause's incidence, its share of all failures, and the gain from removing it."""
    each = range(causes)
    result = [
        Quantity(
            QuantityName(QuantityKind.INCIDENCE, number=t),
            each,
            partial(_incidence_logits, time=t),
            special.expit,
            True,
            like=partial(log_cumulative_hazard, time=t),
            cautious=1,
        )
        for t in times
    ]
    if causes > 1:
        result.append(
            Quantity(QuantityName(QuantityKind.SHARE), each, _share_logits, special.expit, True)
        )
        result.append(Quantity(QuantityName(QuantityKind.GAIN), each, _log_gains))
    return result


def named(kind: str, argument: float) -> str:
    """The `quantity` of a question with an argument, such as "b_life:10"."""
    return f"{kind}:{float(argument)!r}".removesuffix(".0")


def gradient(linked: Function, at: ParameterBatch) -> tuple[Array, Array]:
    """A function's values (rows, batch), and its derivatives in `unconstrained` on a last axis."""
    size, step = at.model_spec.n_parameters, 1e-5
    moves = np.vstack([np.zeros(size), step * np.eye(size), -step * np.eye(size)])
    around = at[np.repeat(np.arange(len(at)), len(moves))]
    with np.errstate(all="ignore"):
        values = linked(
            around.with_values((at.unconstrained[:, None] + moves).reshape(len(around), size))
        )
        values = values.reshape(len(values), len(at), -1)
        return values[..., 0], (values[..., 1 : size + 1] - values[..., size + 1 :]) / (2 * step)


def delta_method(linked: Function, at: ParameterBatch, covariance: Array) -> tuple[Array, Array]:
    """A function of the parameters at each MLE, and its standard error, as (rows, tests)."""
    values, slope = gradient(linked, at)
    covariance = np.where(np.isnan(covariance), 0.0, covariance)
    slope = np.where(covariance.diagonal(0, 1, 2) > 0, slope, 0.0)
    with np.errstate(all="ignore"):
        return values, np.sqrt(np.vecdot((slope[..., None, :] @ covariance)[..., 0, :], slope))


def counterpart(truth: Family, cause_model: CauseModel) -> Array:
    """The linked parameters that a fit of `cause_model` is judged against; NaN where there are none.

    For another family than the truth's, they give the true mean life and, with one shape, the true
    ratio of B90 to B10.
    """
    true = ParameterBatch.of([truth])
    if type(truth) is cause_model.family:
        return true.linked()[[name in cause_model.free for name in cause_model.kinds], 0]
    mean, wanted = log_mean_life(true), _log_spread(true)
    if (
        len(cause_model.shapes) > 1
        or cause_model.scale_name is None
        or not np.isfinite(mean + wanted).all()
    ):
        return np.full(len(cause_model.free), np.nan)

    def member(*coordinates: Array) -> ParameterBatch:
        return ParameterBatch(ModelSpec((cause_model,)), np.array(coordinates).T, mean[None])

    def solved(excess: Function, varied: Callable[[Array], ParameterBatch]) -> Array:
        reach = np.array([8.0])
        low, high = excess(varied(-reach)), excess(varied(reach))
        root = bisect(lambda y: np.sign(high - low) * excess(varied(y)), -reach, reach)
        return np.where(np.abs(excess(varied(root))) < 1e-6, root, np.nan)

    with np.errstate(all="ignore"):
        shapes = [
            solved(lambda at: _log_spread(at) - wanted, lambda b: member(0 * b, b))
            for _ in cause_model.shapes
        ]
        found = member(
            solved(lambda at: log_mean_life(at) - mean, lambda a: member(a, *shapes)), *shapes
        )
        matches = not shapes or np.abs(_log_spread(found) - wanted) < 1e-6
        return np.where(matches, found.linked()[:, 0], np.nan)


def _log_spread(at: ParameterBatch) -> Array:
    return np.asarray(log_b_life(at, 90) - log_b_life(at, 10))


def _incidence_logits(at: ParameterBatch, time: float) -> Array:
    return np.asarray(special.logit(incidence(at, time)))


def _share_logits(at: ParameterBatch) -> Array:
    logs = log_shares(at)
    return np.asarray(logs - np.log(-np.expm1(logs)))


def _log_gains(at: ParameterBatch) -> Array:
    """The mean life without each cause, over the mean life with it."""
    return np.asarray(log_means_without(at) - log_mean_life(at))
