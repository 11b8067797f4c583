"""Estimates for a function of the parameters that the user writes."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from lifetest.analysis.estimates import derived
from lifetest.analysis.estimates.derived import Estimated
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import Interval, Label, Note, PointEstimate, Remark
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.existence import TailProbe, is_heavy_tailed
from lifetest.models.bayes.losses import MEDIAN, Loss
from lifetest.models.bayes.summary import summarise
from lifetest.models.bayes.tails import Tails
from lifetest.models.errors import InputError, listed, shown
from lifetest.models.likelihood.model_spec import SLOPE
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import BatchFunction, Quantity

POINTS = 2**17


class Obstacle(Enum):
    """Why a function has no estimate under some loss."""

    NOT_POSITIVE = auto()
    DIVERGES = auto()
    INFINITE_VARIANCE = auto()


@dataclass(frozen=True)
class MissingFunctionLoss(Note):
    """A user's function has no estimate under one loss."""

    function: str
    loss: Loss
    obstacle: Obstacle


class _ByCause(dict[str, Array]):
    def __missing__(self, cause: object) -> Array:
        raise InputError(
            f"The function asks for the cause {shown(cause)}, but it gets {listed(self)}."
        )


def batch_function(function: Callable[..., object], model: Model) -> BatchFunction:
    """Wrap a user's function, whose arguments are dicts by cause such as `rate` or `shape`."""
    parameters = model.model_spec.parameters
    names = [parameter.name if parameter.term is None else SLOPE for parameter in parameters]
    name_of_argument = _parameter_names(function, list(dict.fromkeys(names)))

    def evaluate(batch: ParameterBatch) -> Array:
        by_name = {name: _ByCause() for name in names}
        with may_be_infinite():
            for p, values in enumerate(model.model_spec.natural(batch.linked())):
                # With stresses, the first use condition and the first slope stand for the rest.
                by_name[names[p]].setdefault(model.data.causes[parameters[p].cause], values)
            arguments = {argument: by_name[name] for argument, name in name_of_argument.items()}
            result = np.asarray(function(**arguments), dtype=float)
        if result.shape != (len(batch),):
            raise InputError(
                f"The function gets arrays of {len(batch):,} draws and must return one value for "
                f"each, but it returned shape {result.shape}."
            )
        return result

    return evaluate


def as_quantity(evaluate: BatchFunction, name: str, draws: ParameterBatch) -> Quantity:
    """With a log link, if the function is positive at all the posterior `draws`."""
    quantity_name = QuantityName(QuantityKind.FUNCTION, name)
    if (evaluate(draws) > 0).all():
        return Quantity(quantity_name, [None], lambda batch: np.log(evaluate(batch))[None])
    return Quantity(quantity_name, [None], lambda batch: evaluate(batch)[None], np.asarray)


def function_estimates(
    posterior: Posterior,
    function: Callable[..., object],
    name: str,
    losses: Sequence[Loss],
    confidence: float,
) -> Estimated:
    """By the delta method, from the best posterior, and again from any MCMC draws."""
    model, label = posterior.model, Label(QuantityName(QuantityKind.FUNCTION, name), None)
    evaluate = batch_function(function, model)
    points_by_source = {posterior.source or "": posterior.points(POINTS)}
    if posterior.chains is not None:
        points_by_source["mcmc"] = posterior.chains.draws
    probe = TailProbe(model.problem, posterior.shared_points, evaluate)
    results: Estimated = [Remark.FUNCTION_NEEDS_MLE]
    if not model.causes_without_mle:
        quantity = as_quantity(evaluate, name, posterior.shared_points)
        results = derived.by_delta_method(model, quantity, confidence)
    for source, points in points_by_source.items():
        values = evaluate(points)
        if np.isnan(values).any():
            raise InputError(
                f"The function is undefined (NaN) for {np.isnan(values).mean():.2%} of the "
                "posterior."
            )
        usable = []
        for loss in losses:
            if obstacle := _obstacle(loss, values, probe):
                results.append(MissingFunctionLoss(name, loss, obstacle))
            else:
                usable.append(loss)
        summary = summarise(Draws(values, by_arviz=source == "mcmc"), Tails(), usable, confidence)
        for loss, value in summary.estimates.items():
            results.append(PointEstimate(label, loss.name, source, value))
        results.append(Interval.of(label, "hpd", source, confidence, summary.hpd))
    return results


def _parameter_names(function: Callable[..., object], available: list[str]) -> dict[str, str]:
    """For each argument that the function is to get, the parameter that it stands for."""
    if not callable(function):
        raise InputError(
            f"Expected a function such as lambda rate: rate['1'], but got {shown(function)}."
        )
    arguments = [
        name
        for name, argument in inspect.signature(function).parameters.items()
        if name in available or argument.default is argument.empty
    ]
    if len(available) == len(arguments) == 1:  # there is no doubt what a lone argument means
        return {arguments[0]: available[0]}
    if not arguments or not set(arguments) <= set(available):
        raise InputError(
            f"Name the function's arguments among {listed(available)}, not {listed(arguments)}."
        )
    return {name: name for name in arguments}


def _obstacle(loss: Loss, values: Array, probe: TailProbe) -> Obstacle | None:
    if loss == MEDIAN:
        return None
    if loss.kind == "gelf" and (values <= 0).any():
        return Obstacle.NOT_POSITIVE
    if not probe.seems_finite(loss):
        return Obstacle.DIVERGES
    if not probe.seems_finite(loss, moment=2) or is_heavy_tailed(loss, values):
        return Obstacle.INFINITE_VARIANCE
    return None
