"""The maximum product of spacings, which exists where the likelihood has no maximum."""

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.frequentist.estimate import Estimate
from lifetest.models.frequentist.starts import starts
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import differences, newton
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.special import NUMPY


def log_product(at: Lifetimes, samples: Samples) -> Array:
    """The likelihood with each failure's density replaced by the whole unit's spacing, times the
    last spacing. Each failure keeps its cause's share of the hazard, and a tie keeps its
    density."""
    x, failed = samples.log_time, (samples.failed > 0) & (samples.time > 0)
    latest = np.maximum.accumulate(np.where(failed, x, -np.inf), axis=1)
    before = np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-np.inf)
    first = failed & (x > before)
    hazard = at.total_cumulative(x)
    earlier = np.where(
        np.isfinite(before), at.total_cumulative(np.where(np.isfinite(before), before, x)), 0.0
    )
    spacing = NUMPY.log1mexp(np.minimum(earlier - hazard, 0)) - earlier
    density = log_sum_exp(at.log_hazard(x), 0) - hazard
    swapped = np.where(first, spacing - density, 0.0).sum(-1)
    last = np.where(first & (x == latest[:, -1:]), hazard, 0.0).sum(-1)
    return np.asarray(likelihood.log_likelihood(at, samples) + swapped - last)


def maximum_spacings(mle: Estimate, samples: Samples) -> Lifetimes:
    """Each test's estimate, from exact times at one condition; NaN where the climb finds no
    peak."""
    best = mle.lifetimes
    form = best.form
    with np.errstate(all="ignore"):
        guess = starts(form, samples, best.reference, 1, extra=0.5)[0]
        begin = np.where(
            np.isnan(best.working)
            | (np.abs(best.working) > 4) & ~form.levels & np.isfinite(best.working),
            guess,
            best.working,
        )
        free = (best.at(begin).level > -np.inf)[form.owners].T

        def objective(point: Array, batch: Array) -> tuple[Array, Array, Array]:
            own, tests = best[batch], samples.beside(batch)
            values = differences.around(
                lambda p: log_product(own.at(p), tests), point, likelihood.cells(form, tests)
            )
            return (
                values[0],
                differences.first(values, form.size),
                -differences.second(values, form.size),
            )

        point, value, gradient, information = newton.maximise(objective, begin, free)
        covariance, flat = newton.invert(information, free)
        gain = newton.step(gradient, np.nan_to_num(information), free)[1]
    found = (
        np.isfinite(value) & (gain < 1e-6) & ~(flat | (covariance.diagonal(0, 1, 2) > 1600)).any(1)
    )
    return best.at(np.where(found[:, None], point, np.nan))
