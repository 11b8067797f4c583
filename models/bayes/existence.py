"""Does the posterior expectation of a user's function exist? Draws alone always say yes.

For the model's own parameters, `Problem.tails` has the exact conditions.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifetest.models.bayes.losses import Loss
from lifetest.models.bayes.problem import Problem
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

_DISTANCES = 2.0 ** np.arange(0, 6.1, 0.5)  # along each ray, from 1 to 64
_MAX_PARETO_K = 0.7


class TailProbe:
    """Follows a function and the posterior density outwards along rays, far beyond any draw.

    An expectation is finite only if their product dies away. That finds the usual divergences, but
    proves nothing.
    """

    def __init__(
        self, problem: Problem, draws: ParameterBatch, function: Callable[[ParameterBatch], Array]
    ):
        rays = _rays(problem.model_spec, np.median(draws.unconstrained, axis=0))
        points = np.concatenate([ray.start + _DISTANCES[:, None] * ray.direction for ray in rays])
        far_out = draws[:1].with_values(points)
        # So far out, any formula may overflow or lose its meaning. `seems_finite` skips such
        # points.
        with may_be_infinite():
            self._values = function(far_out).reshape(len(rays), -1)
            self._log_density = problem.log_posterior(far_out).reshape(len(rays), -1)

    def seems_finite(self, loss: Loss, moment: int = 1) -> bool:
        """Whether the loss's expectation seems finite; with `moment` 2, its variance."""
        with may_be_infinite():
            log_products = moment * loss.log_integrand(self._values) + self._log_density
        for along_ray in log_products:
            farthest = along_ray[np.isfinite(along_ray)][-2:]
            if len(farthest) == 2 and farthest[1] > farthest[0] - 1e-6:  # it is not falling
                return False
        return True


class _Ray(NamedTuple):
    start: Array  # (coordinates,)
    direction: Array


def _rays(model_spec: ModelSpec, centre: Array) -> list[_Ray]:
    """Both ways along each coordinate alone, and along all the intercepts together."""
    axes = np.eye(model_spec.n_parameters)
    all_intercepts = model_spec.is_intercept.astype(float)
    rays = []
    for direction in (*axes[model_spec.is_intercept], all_intercepts):
        rays += [_Ray(centre, -direction), _Ray(centre, direction)]
    cause_of = model_spec.cause_of_coordinate
    for i in np.flatnonzero(~model_spec.is_intercept):
        # Lives are about exp(-intercept / shape), which a shape near 0 makes huge only where the
        # intercept is negative. So the other coordinates are followed from such a point too.
        its_intercept = np.where(cause_of == cause_of[i], all_intercepts, 0.0)
        little_failed = centre - 3 * all_intercepts - max(centre @ its_intercept, 0) * its_intercept
        direction = axes[i] / 8  # a log shape of 8 is already extreme
        for start in (centre, little_failed):
            rays += [_Ray(start, -direction), _Ray(start, direction)]
    return rays


def is_heavy_tailed(loss: Loss, values: Array) -> bool:
    """Whether a few of these draws carry the estimate: a Pareto k above 0.7, by ArviZ."""
    from arviz_stats.base import array_stats

    with may_be_infinite():  # a draw of 0 or infinity
        log_terms = loss.log_integrand(values)
        terms = np.exp(log_terms - log_terms.max())
    if not np.isfinite(terms).all():
        return True
    largest = np.sort(terms)[-int(3 * np.sqrt(len(terms))) :]
    mostly_tied = len(np.unique(largest)) < len(largest) / 2
    all_near_maximum = largest[0] > 0.5
    if mostly_tied or all_near_maximum:  # a flat top is no tail
        return False
    return bool(array_stats.pareto_khat(terms[None], r_eff=1.0, tail="right") > _MAX_PARETO_K)
