"""Maximum likelihood for any model: the one place that picks a shortcut, and the general climb."""

from dataclasses import replace

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import Samples, Totals, rows_of
from lifetest.models.frequentist import shortcuts
from lifetest.models.frequentist.estimate import Estimate, State, joined, settled
from lifetest.models.frequentist.starts import starts
from lifetest.models.life import likelihood
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array

STARTS = 6  # for one test whose likelihood may have several peaks
VAGUE = 40.0  # a coordinate with a larger standard error is not bounded by the data
UNNEEDED = 1e-6  # a cause that accounts for fewer failures is absent


def maximum_likelihood(form: Form, samples: Samples, *, general: bool = False) -> Estimate:
    """Fit every test in the batch. With `general`, no shortcut is taken."""
    with np.errstate(all="ignore"):
        if general:
            return _climb(form, samples)
        if shortcuts.has_rates(form, samples):
            return shortcuts.rates(form, samples.totals)
        if shortcuts.has_profile(form, samples):
            return shortcuts.weibull(form, samples)
        if len(form) > 1 and samples.separable:
            parts = [maximum_likelihood(own, samples.only(j)) for j, own in enumerate(form.alone)]
            return joined(form, parts)
        return _climb(form, samples)


def highest(form: Form, test: Samples) -> float:
    """One test's greatest log-likelihood, even if that is only approached; NaN if there is none."""
    return float(heights(form, test)[0])


def heights(form: Form, samples: Samples) -> Array:
    """`highest`, for each test of a batch."""
    fit = maximum_likelihood(form, samples)
    with np.errstate(all="ignore"):
        height = likelihood.log_likelihood(fit.lifetimes, samples)
        if not (fit.state == State.BOUNDARY).any():
            return height
        return np.asarray(np.fmax(height, approached(form, samples)[1]))


def approached(form: Form, samples: Samples) -> tuple[Lifetimes, Array]:
    """Where climbs end that may be on their way to a boundary, and the log-likelihood there."""
    reference, tests = form.reference(samples), np.arange(len(samples))
    begins = starts(form, samples, reference, STARTS if len(samples) == 1 else 1, extra=0.1)
    at, short = (
        Lifetimes(form, begins.reshape(-1, form.size), reference),
        likelihood.shortened(form, samples, FINE),
    )
    point = newton.maximise(
        lambda point, batch: likelihood.derivatives(at[batch].at(point), short.beside(batch)),
        at.working,
        np.ones(form.size, bool),
        1e-4,
    )[0]
    height = likelihood.log_likelihood(at.at(point), samples).reshape(len(begins), -1)
    best = np.nan_to_num(height, nan=-np.inf, neginf=-np.inf).argmax(0)
    return at.at(point)[best * len(tests) + tests], height[best, tests]


def rate_estimates(form: Form, totals: Totals) -> tuple[Array, Array]:
    """`Estimate.centre` and `Estimate.error` of constant rates, for totals of any shape."""
    if totals.sets[len(form) :].all():
        return shortcuts.rate_estimates(totals)
    fit, shape = maximum_likelihood(form, rows_of(totals)), (len(form), *totals.exposure.shape)
    return fit.centre.reshape(shape), fit.error.reshape(shape)


def _climb(form: Form, samples: Samples) -> Estimate:
    reference, tests = form.reference(samples), len(samples)
    possible = samples.sets.T @ samples.totals.counts > 0
    spike = _spikes(form, samples)
    samples = likelihood.shortened(form, samples, FINE)
    easy = not samples.masked and all(
        len(law.shapes) < 2 and not law.family.base for law in form.laws
    )
    count = 1 if easy or tests > 1 or form.constant else STARTS
    start = Lifetimes(
        form, starts(form, samples, reference, count).reshape(count * tests, -1), reference
    )
    if not form.size:
        return settled(start, np.zeros((tests, 0, 0)), np.zeros((1, tests), int))
    sized = np.array([[law.size is not None] for law in form.laws])
    never = (~possible & sized)[form.owners].T
    free = np.broadcast_to(~never & ~spike[form.owners].T, start.working.shape)

    def objective(point: Array, batch: Array) -> tuple[Array, Array, Array]:
        return likelihood.derivatives(start[batch].at(point), samples.beside(batch))

    begin = np.where(never & form.levels, -np.inf, start.working)
    point, value, gradient, information = newton.maximise(objective, begin, free)
    at = start.at(point)
    absent = ~possible & sized
    if samples.masked:
        absent = absent | (sized & (likelihood.expected_failures(at, samples) < UNNEEDED))
    if (free & absent[form.owners].T).any():  # the others take over what little those explained
        free = free & ~absent[form.owners].T
        begin = np.where(absent[form.owners].T & form.levels, -np.inf, point)
        point, value, gradient, information = newton.maximise(objective, begin, free)
        at = start.at(point)
    covariance, flat = newton.invert(information, free)
    vague = covariance.diagonal(0, 1, 2) > VAGUE**2
    gain = newton.step(gradient, np.where(np.isfinite(information), information, 0.0), free)[1]
    climbing = ~(gain < 1e-6 + 1e-15 * np.abs(value)) | ~np.isfinite(value)
    # An end that is flat because the climb ran far is a boundary; one near its start is a ridge.
    far = free & (np.abs(point - start.working) > 8)
    loose = vague | (flat & far.any(1, keepdims=True)) | (climbing[:, None] & free)
    state = np.where(_any_of(form, flat), State.RIDGE, State.FOUND)
    state = np.where(absent, State.ABSENT, np.where(_any_of(form, loose), State.BOUNDARY, state))
    state = np.where(spike, State.SPIKE, state)
    broken = (state == State.SPIKE) | (state == State.BOUNDARY)
    if len(form) > 1:  # the others' fit rests on a cause that has none
        state = np.where(
            broken.any(0) & ~broken & ~absent, state.max(0, initial=0, where=broken), state
        )
    fit = settled(at, covariance, state, vague | flat | (far & loose))
    if count == 1:
        return fit
    # A regular peak stands unless another climb got clearly higher.
    best = np.array(
        [np.nanargmax(np.nan_to_num(value, nan=-1e300) - 1e-5 * (state > State.ABSENT).any(0))]
    )
    return replace(
        fit,
        lifetimes=fit.lifetimes[best],
        covariance=fit.covariance[best],
        state=state[:, best],
        loose=fit.loose[best],
    )


def _any_of(form: Form, coordinates: Array) -> Array:
    """From flags (batch, size) to whether each cause has one, as (causes, batch)."""
    return np.array([coordinates[:, span].any(1) for span in form.spans])


def _spikes(form: Form, samples: Samples) -> Array:
    """Whether a cause could take the last failure alone, and so close in on that time."""
    result = np.zeros((len(form), len(samples)), dtype=bool)
    if form.ageing is not None or samples.lower is not None:
        return result  # with slopes or intervals, the climb itself finds out
    at_end = samples.time == samples.last[:, None]
    for j, law in enumerate(form.laws):
        if law.size and law.shapes:
            takes_last = (samples.failed * at_end * samples.sets[samples.code, j]).any(1)
            result[j] = takes_last & ~(samples.failed_of(j) * ~at_end).any(1)
    return result
