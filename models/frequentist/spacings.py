"""The maximum product of spacings, which exists where the likelihood has no maximum."""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.estimate import MleFit
from lifetest.models.frequentist.starts import starts
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.special import NUMPY


def log_product(at: ParameterBatch, samples: SampleBatch) -> Array:
    """The likelihood with each failure's density replaced by the whole unit's spacing, times the
    last spacing. Each failure keeps its cause's share of the hazard, and a tie keeps its
    density."""
    x, failed = samples.log_time, (samples.failed > 0) & (samples.time > 0)
    latest = np.maximum.accumulate(np.where(failed, x, -np.inf), axis=1)
    before = np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-np.inf)
    first = failed & (x > before)
    hazard = at.unit_cumulative_hazard(x)
    earlier = np.where(
        np.isfinite(before),
        at.unit_cumulative_hazard(np.where(np.isfinite(before), before, x)),
        0.0,
    )
    spacing = NUMPY.log1mexp(np.minimum(earlier - hazard, 0)) - earlier
    density = log_sum_exp(at.log_hazard(x), 0) - hazard
    swapped = np.where(first, spacing - density, 0.0).sum(-1)
    last = np.where(first & (x == latest[:, -1:]), hazard, 0.0).sum(-1)
    return np.asarray(likelihood.log_likelihood(at, samples) + swapped - last)


def maximum_spacings(mle: MleFit, samples: SampleBatch) -> ParameterBatch:
    """Each test's estimate, from exact times at one condition; NaN where the climb finds no
    peak."""
    best = mle.parameters
    model_spec = best.model_spec
    with np.errstate(all="ignore"):
        guess = starts(model_spec, samples, best.log_reference, 1, extra=0.5)[0]
        begin = np.where(
            np.isnan(best.unconstrained)
            | (np.abs(best.unconstrained) > 4)
            & ~model_spec.is_intercept
            & np.isfinite(best.unconstrained),
            guess,
            best.unconstrained,
        )
        free = (best.with_values(begin).intercept > -np.inf)[model_spec.cause_of_coordinate].T

        def objective(point: Array, batch: Array) -> tuple[Array, Array, Array]:
            own, tests = best[batch], samples.beside(batch)
            values = differences.around(
                lambda p: log_product(own.with_values(p), tests),
                point,
                likelihood.cells(model_spec, tests),
            )
            return (
                values[0],
                differences.first(values, model_spec.n_parameters),
                -differences.second(values, model_spec.n_parameters),
            )

        point, value, gradient, information = newton.maximise(objective, begin, free)
        covariance, flat = newton.invert(information, free)
        gain = newton.step(gradient, np.nan_to_num(information), free)[1]
    found = (
        np.isfinite(value) & (gain < 1e-6) & ~(flat | (covariance.diagonal(0, 1, 2) > 1600)).any(1)
    )
    return best.with_values(np.where(found[:, None], point, np.nan))
