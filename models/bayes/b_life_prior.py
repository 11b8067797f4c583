"""The gamma prior under which a B-life lies in a stated range.

The gamma is on G = H(anchor), where the anchor is the geometric middle of the range. Given the
shapes, a B-life of `low` means one value of G, called G_low, and a shorter life means a larger G.
So the gamma's shape a and rate b must solve

    E[P(G < G_low)]  = 1 - tail       the B-life is above `low`
    E[P(G < G_high)] = tail           the B-life is above `high`

where P(G < g) is the incomplete gamma function at (a, b g), and E averages over the shapes' prior.
"""

import math
from functools import lru_cache
from itertools import islice

import numpy as np
from scipy import special

from lifetest.models.bayes.cause_prior import NormalPrior, intercept_for
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.numerics.arrays import Array, bisect, even_uniforms, softmax
from lifetest.models.numerics.extremes import may_be_infinite

_POINTS_FOR_SEVERAL_SHAPES = 512


@lru_cache(256)
def gamma_for_b_life(
    cause_model: CauseModel,
    b_life: tuple[float, float, float],
    probability: float,
    normals: tuple[NormalPrior, ...],
) -> tuple[float, float]:
    """The shape and the rate of the gamma prior on H(anchor) / anchor.

    Args:
        b_life: (percent, low, high).
        probability: That of the B-life lying from low to high. The two tails are equal.
        normals: The priors of the other parameters, with one for every shape.
    """
    percent, low, high = b_life
    log_anchor = math.log(low * high) / 2
    tail = (1 - probability) / 2
    shapes, weights = _shape_nodes(cause_model, normals, log_anchor)
    log_g_low = _log_g_for(cause_model, shapes, log_anchor, percent, low)
    log_g_high = _log_g_for(cause_model, shapes, log_anchor, percent, high)

    def probability_below(log_g: Array, a: Array, log_b: Array) -> Array:
        b_times_g = np.exp(np.minimum(log_b + log_g, 700))
        return np.asarray(special.gammainc(a, b_times_g) @ weights)

    def log_b_for(a: Array) -> Array:
        """Solves the first equation."""
        return bisect(
            lambda log_b: probability_below(log_g_low, a, log_b) - (1 - tail),
            np.array(-300.0),
            np.array(300.0),
        )

    def shortfall_above_high(log_a: Array) -> Array:
        """Is 0 where the second equation holds too."""
        a = np.exp(log_a)
        return tail - probability_below(log_g_high, a, log_b_for(a))

    a = np.exp(bisect(shortfall_above_high, np.array(-6.0), np.array(30.0)))
    return float(a), float(np.exp(log_b_for(a) + log_anchor))


def _shape_nodes(
    cause_model: CauseModel, normals: tuple[NormalPrior, ...], log_anchor: float
) -> tuple[list[Array], Array]:
    """A rule for averages over the shapes' prior: each shape's coordinates, and the weights."""
    n_shapes = len(cause_model.shapes)
    if n_shapes == 0:
        return [], np.ones(1)
    if n_shapes == 1:
        scores = [np.linspace(-6, 6, 97)]
        weights = softmax(-(scores[0] ** 2) / 2)
    else:
        n_points = _POINTS_FOR_SEVERAL_SHAPES
        scores = [special.ndtri(uniform) for uniform in islice(even_uniforms(n_points), n_shapes)]
        weights = np.full(n_points, 1 / n_points)
    normal_on = {normal.name: normal for normal in normals}
    shapes = []
    for name, z in zip(cause_model.shapes, scores, strict=True):
        # A coordinate is measured from the anchor, if the parameter has a unit of time.
        mean = normal_on[name].mean - cause_model.kinds[name].power * log_anchor
        shapes.append(mean + normal_on[name].sd * z)
    return shapes, weights


def _log_g_for(
    cause_model: CauseModel, shapes: list[Array], log_anchor: float, percent: float, life: float
) -> Array:
    """log H(anchor) for each value of the shapes, if `percent` of the units fail by `life`."""
    log_cumulative_hazard = np.log([-math.log1p(-percent / 100)])
    intercept = intercept_for(
        cause_model, shapes, log_anchor, math.log(life), log_cumulative_hazard
    )
    with may_be_infinite():  # shapes 6 sds out
        linked = cause_model.linked([intercept, *shapes], log_anchor)
        return np.asarray(cause_model.susceptible_log_cumulative(log_anchor, linked))
