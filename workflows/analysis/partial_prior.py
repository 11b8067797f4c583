"""A prior on one parameter must not let the default prior on another write the answer.

A default prior on how long a cause's lives are is worth from 0 to 1 failures. With few failures, or
many causes, that decides a bound. So the posterior is set against one under a neutral prior, which
keeps every stated range and is worth half a failure in all, as calibrated bounds are.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifetest.analysis.model import Model
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import Target, targets_of
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, even_uniforms
from lifetest.models.quantities.quantities import life_quantities

LIMIT = 0.5  # posterior standard deviations by which a default prior may move the answer
POINTS = 2**14


def unstated(model: Model) -> list[int]:
    """The causes for which an informative prior does not say how long lives are."""
    if not model.informed or model.earlier is not None:
        return []
    return [j for j, prior in enumerate(model.priors) if not prior.proper]


def with_headline(model: Model, percent: float, effort: Effort) -> Model:
    """The model, with its prior set aside if default priors would decide the unit's B-life."""
    if unstated(model) and not model.prior_set_aside and _default_decides(model, percent, effort):
        return replace(model, prior_set_aside=True)
    return model


def _default_decides(model: Model, percent: float, effort: Effort) -> bool:
    if not model.data.total_failures or set(unknown_shapes(model)) & set(unstated(model)):
        return True
    life = (
        life_quantities(len(model.cause_models), [], [percent])[1]
        .of_unit()
        .at_use(model.model_spec.use_rows[0])
    )
    (target,) = targets_of(life, len(model.cause_models))
    effort, failures = replace(effort, reruns=FIRST_RERUNS), model.data.total_failures
    own, neutral = (_points(each, POINTS // 4) for each in (model, _neutral(model)))
    if own is None or neutral is None:
        return False
    ends, neutral_ends = (_tails(target, points, effort, failures) for points in (own, neutral))
    if not np.isfinite([ends, neutral_ends]).all():
        return False
    allowed = LIMIT * np.diff(neutral_ends)[0] / (2 * effort.z)
    if abs(np.mean(ends - neutral_ends)) > allowed:
        return True
    # A range says less than its centre would, so it must not give a much higher lower bound.
    if model.at_prior_centres is model:
        return False
    return bool(ends[0] - _at_centres(model, [target], effort)[0, 0, 0] > allowed)


def unknown_shapes(model: Model) -> dict[int, list[str]]:
    """By cause, the shapes that have no fixed value, no prior range and under two failures."""
    found = {}
    for j in model.too_few_failures:
        stated = model.priors[j].stated(model.cause_models[j])
        names = [name for name in model.cause_models[j].shapes if name not in stated]
        # Beside other causes' failures, one that never failed changes nothing.
        if names and (not model.data.total_failures or model.mle.state[j, 0] != MleState.ABSENT):
            found[j] = names
    return found


def borrowed(model: Model, targets: Sequence[Target], effort: Effort) -> Array:
    """Bounds that take the stated ranges and nothing else from the prior, with their Monte Carlo
    errors, as (2, sides, targets).

    They are the wider of the calibrated bounds at the ranges' centres, and the equal tails of the
    neutral posterior. Only the whole unit gets them, and a lone cause's lives and rate.
    """
    lone = len(model.cause_models) == 1
    axes = (None,) if model.cause_models[0].shapes else (None, model.cause_models[0].scale_name)
    rows = [i for i, t in enumerate(targets) if t.cause is None or (lone and t.axis in axes)]
    ends, points = np.full((2, 2, len(targets)), np.nan), _points(_neutral(model), POINTS)
    if rows and points is not None:
        chosen = [targets[i] for i in rows]
        tails = np.transpose([_tails(t, points, effort, model.data.total_failures) for t in chosen])
        averaged, at_centres = (
            np.array([tails, np.zeros(tails.shape)]),
            _at_centres(model, chosen, effort),
        )
        ends[..., rows] = bounds.envelope(
            [averaged, np.where(np.isnan(at_centres[0]), averaged, at_centres)]
        )
    return ends


def _at_centres(model: Model, targets: Sequence[Target], effort: Effort) -> Array:
    held = model.at_prior_centres
    return bounds.with_errors(held.mle, held.data.samples, targets, effort)[..., 0]


def _tails(target: Target, points: ParameterBatch, effort: Effort, failures: int) -> Array:
    with np.errstate(all="ignore"):
        values = target.of_all().function(points)
    if failures:
        return np.quantile(values, [effort.tail, 1 - effort.tail], method="inverted_cdf")
    # With no failure there is one bound, on the side to which more failures would move the value.
    with np.errstate(all="ignore"):
        weaker = target.of_all().function(
            points.with_values(points.unconstrained + points.model_spec.is_intercept)
        )
    lower, upper = np.quantile(
        values, [effort.no_failure_tail, 1 - effort.no_failure_tail], method="inverted_cdf"
    )
    return np.array([-np.inf, upper] if (weaker > values).mean() > 0.5 else [lower, np.inf])


def _neutral(model: Model) -> Model:
    """Gamma(c, 0) on each unstated cumulative hazard. With no failure, c is 1, as is usual."""
    open_causes = unstated(model)
    count = 0.5 / len(open_causes) if model.data.total_failures else 1.0
    priors = [
        replace(prior, count=count, time=0.0) if j in open_causes else prior
        for j, prior in enumerate(model.priors)
    ]
    return replace(model, priors=tuple(priors))


def _points(model: Model, size: int) -> ParameterBatch | None:
    return None if model.solution is None else model.solution.draw(even_uniforms(size))
