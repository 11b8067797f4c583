"""Does the posterior expectation of a user's function exist? Draws alone always say yes."""

from collections.abc import Callable

import numpy as np

from lifetest.models.bayes.losses import Loss
from lifetest.models.bayes.problem import Problem
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

_DISTANCES = 2.0 ** np.arange(0, 6.1, 0.5)


class TailProbe:
    """Follows the function and the posterior density outwards, far beyond any draw.

    An expectation is finite only if their product dies away. The rays cover each parameter alone
    and all levels together. That finds the usual divergences, but proves nothing.
    """

    def __init__(
        self, problem: Problem, draws: ParameterBatch, function: Callable[[ParameterBatch], Array]
    ):
        model_spec, centre = problem.model_spec, np.median(draws.unconstrained, axis=0)
        axes, levels = np.eye(model_spec.n_parameters), 1.0 * model_spec.is_intercept
        rays = [
            (centre, side * way)
            for way in (*axes[model_spec.is_intercept], levels)
            for side in (-1, 1)
        ]
        for i in np.flatnonzero(~model_spec.is_intercept):
            own = levels * (model_spec.cause_of_coordinate == model_spec.cause_of_coordinate[i])
            start = centre - 3 * levels - max(centre @ own, 0) * own
            rays += [(at, side * axes[i] / 8) for at in (centre, start) for side in (-1, 1)]
        points = np.concatenate([start + _DISTANCES[:, None] * way for start, way in rays])
        far = draws[:1].with_values(points)
        with np.errstate(all="ignore"):
            self._values = function(far).reshape(len(rays), -1)
            self._density = problem.log_posterior(far).reshape(len(rays), -1)

    def finite(self, loss: Loss, moment: int = 1) -> bool:
        """Whether the loss's expectation seems finite; with `moment` 2, its variance."""
        with np.errstate(all="ignore"):
            integrand = moment * loss.log_integrand(self._values) + self._density
        for ray in integrand:
            last = ray[np.isfinite(ray)][-2:]
            if len(last) == 2 and last[1] > last[0] - 1e-6:
                return False
        return True


def heavy_tailed(loss: Loss, values: Array) -> bool:
    """Whether a few draws carry the estimate: a Pareto k above 0.7, by ArviZ."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        logs = loss.log_integrand(values)
        terms = np.exp(logs - logs.max())
    top = np.sort(terms)[-int(3 * np.sqrt(len(terms))) :]
    if not np.isfinite(terms).all():
        return True
    if len(np.unique(top)) < len(top) / 2 or top[0] > 0.5:  # a flat top is no tail
        return False
    return bool(array_stats.pareto_khat(terms[None], r_eff=1.0, tail="right") > 0.7)
