"""A prior on one parameter must not let the default prior on another write the answer.

A default prior on how long a cause's lives are is worth from 0 to 1 failures. With few failures, or
many causes, that decides a bound. So the posterior is compared with one under a neutral prior,
which keeps every stated range and is worth half a failure in all, as calibrated bounds are. If they
differ, the prior is set aside, and the answer takes at most its ranges.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.settings import USUAL_TAIL, Settings
from lifetest.models.frequentist.calibrated import bounds
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.frequentist.calibrated.targets import Target, targets_of
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, even_uniforms
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.lives import b_life

ALLOWED_SHIFT = 0.5  # posterior standard deviations by which a default prior may move the answer
POINTS = 2**14


def causes_with_unstated_life(model: Model) -> list[int]:
    """The causes for which an informative prior does not say how long lives are."""
    if not model.has_informative_prior or model.earlier_test is not None:
        return []
    return [j for j, prior in enumerate(model.priors) if not prior.proper]


def unknown_shapes(model: Model) -> dict[int, list[str]]:
    """By cause, the shapes that have no fixed value, no prior range and under two failures."""
    by_cause = {}
    for j in model.too_few_failures:
        ranges = model.priors[j].stated_centres(model.cause_models[j])
        shapes = [name for name in model.cause_models[j].shapes if name not in ranges]
        if shapes and not model.is_negligible(j):
            by_cause[j] = shapes
    return by_cause


def set_aside_if_needed(model: Model, settings: Settings) -> Model:
    """The model, with its prior set aside if default priors would decide the unit's B-life."""
    if model.prior_set_aside or not causes_with_unstated_life(model):
        return model
    return replace(model, prior_set_aside=True) if _default_decides(model, settings) else model


def bounds_from_ranges(
    model: Model, targets: Sequence[Target], bound_settings: BoundSettings
) -> Array:
    """Bounds that take the stated ranges and nothing else from the prior.

    They are the wider of the calibrated bounds at the ranges' centres, and the equal tails of the
    neutral posterior. Only the whole unit gets them, and a lone cause's lives and rate.

    Returns:
        The ends and then their Monte Carlo errors, as (2, sides, targets); NaN for other targets.
    """
    result = np.full((2, 2, len(targets)), np.nan)
    places = [i for i, target in enumerate(targets) if _takes_ranges(model, target)]
    points = _posterior_points(_under_neutral_prior(model), POINTS)
    if not places or points is None:
        return result
    chosen, failures = [targets[i] for i in places], model.data.total_failures
    tails = np.transpose(
        [_equal_tails(target, points, bound_settings, failures) for target in chosen]
    )
    from_posterior = np.array([tails, np.zeros(tails.shape)])
    at_centres = _bounds_at_centres(model, chosen, bound_settings)
    at_centres = np.where(np.isnan(at_centres[0]), from_posterior, at_centres)
    result[..., places] = bounds.envelope([from_posterior, at_centres])
    return result


def _default_decides(model: Model, settings: Settings) -> bool:
    failures = model.data.total_failures
    if not failures or set(unknown_shapes(model)) & set(causes_with_unstated_life(model)):
        return True
    life = b_life(model.n_causes, settings.percent).of_unit().at_use(model.model_spec.use_rows[0])
    (target,) = targets_of(life, model.n_causes)
    bound_settings = replace(settings.bound_settings(USUAL_TAIL), most_reruns=FIRST_RERUNS)
    points = _posterior_points(model, POINTS // 4)
    neutral_points = _posterior_points(_under_neutral_prior(model), POINTS // 4)
    if points is None or neutral_points is None:
        return False
    ends = _equal_tails(target, points, bound_settings, failures)
    neutral_ends = _equal_tails(target, neutral_points, bound_settings, failures)
    if not np.isfinite([ends, neutral_ends]).all():
        return False
    allowed = ALLOWED_SHIFT * np.diff(neutral_ends)[0] / (2 * bound_settings.z)
    if abs(np.mean(ends - neutral_ends)) > allowed:
        return True
    if model.at_prior_centres is model:
        return False
    # A range says less than its centre would, so it must not give a much higher lower bound.
    lower_at_centres = _bounds_at_centres(model, [target], bound_settings)[0, 0, 0]
    return bool(ends[0] - lower_at_centres > allowed)


def _takes_ranges(model: Model, target: Target) -> bool:
    if target.cause is None:
        return True
    first = model.cause_models[0]
    is_only_parameter = not first.shapes and target.coordinate_name == first.scale_name
    return model.n_causes == 1 and (target.coordinate_name is None or is_only_parameter)


def _bounds_at_centres(
    model: Model, targets: Sequence[Target], bound_settings: BoundSettings
) -> Array:
    fixed = model.at_prior_centres
    return bounds.ends_and_mc_errors(fixed.mle, fixed.data.samples, targets, bound_settings)[..., 0]


def _equal_tails(
    target: Target, points: ParameterBatch, bound_settings: BoundSettings, failures: int
) -> Array:
    """A target's posterior interval, on its link scale. With no failure it has only one end."""
    function = target.of_all_causes().function
    with may_be_infinite():
        values = function(points)
    if failures:
        return np.quantile(
            values, [bound_settings.tail, 1 - bound_settings.tail], method="inverted_cdf"
        )
    # The bound is on the side to which more failures would move the value.
    with may_be_infinite():
        weaker = function(points.with_values(points.unconstrained + points.model_spec.is_intercept))
    tail = bound_settings.no_failure_tail
    lower, upper = np.quantile(values, [tail, 1 - tail], method="inverted_cdf")
    rises_with_failures = (weaker > values).mean() > 0.5
    return np.array([-np.inf, upper] if rises_with_failures else [lower, np.inf])


def _under_neutral_prior(model: Model) -> Model:
    """Gamma(c, 0) on each unstated cumulative hazard, where the c add up to a half.

    With no failure each c is 1, which gives the usual bound.
    """
    causes = causes_with_unstated_life(model)
    count = 0.5 / len(causes) if model.data.total_failures else 1.0
    priors = list(model.priors)
    for j in causes:
        priors[j] = replace(priors[j], gamma_shape=count, gamma_rate=0.0)
    return replace(model, priors=tuple(priors))


def _posterior_points(model: Model, n_points: int) -> ParameterBatch | None:
    return None if model.solution is None else model.solution.draw(even_uniforms(n_points))
