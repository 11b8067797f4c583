"""Asymptotic and profile likelihood-ratio intervals. Each is (2, parameters, tests)."""

import numpy as np

from lifetest.models.data.condensing import FINE
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing
from lifetest.models.frequentist.estimate import MleFit, unscaled
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, bisect, z_value
from lifetest.models.quantities import quantities


def asymptotic(fit: MleFit, level: float) -> Array:
    """MLE +- z se: cut at 0 for a constant rate, and otherwise on the linked scale."""
    reach = z_value(level) * fit.error
    return np.array(
        [unscaled(fit.parameters.model_spec, fit.centre + side * reach) for side in (-1, 1)]
    )


def likelihood_ratio(fit: MleFit, samples: SampleBatch, level: float) -> Array:
    """The values at which the profile log-likelihood has dropped by z^2 / 2."""
    model_spec, z = fit.parameters.model_spec, z_value(level)
    owners = np.array([each.cause for each in model_spec.parameters])
    ends = np.full((2, *fit.centre.shape), np.nan)
    blocks = (
        [[j] for j in range(len(model_spec))]
        if samples.is_separable
        else [list(range(len(model_spec)))]
    )
    for causes in blocks:
        rows = np.flatnonzero(np.isin(owners, causes))
        own = samples.only(causes[0]) if samples.is_separable else samples
        if len(causes) == 1 and model_spec.single_causes[causes[0]].needs_only_totals(own):
            ends[:, rows[0]] = _poisson(own.totals.counts[0], z) / own.totals.exposure
        elif not np.isnan(fit.centre[rows]).all():
            with np.errstate(all="ignore"):
                ends[:, rows] = _profiled(fit, own, causes, rows, z)
    return ends


def revived(best: ParameterBatch, samples: SampleBatch) -> Array:
    """`unconstrained`, with absent causes just alive, so that they can come back if another is held
    down."""
    absent = np.isinf(best.unconstrained)
    unit = best.with_values(np.where(absent, 0.0, best.unconstrained))
    small = np.log(1e-9 / likelihood.expected_failures(unit, samples))[
        best.model_spec.cause_of_coordinate
    ].T
    simple = np.array(
        [
            not cause_model.shapes and cause_model.is_power_law
            for cause_model in best.model_spec.cause_models
        ]
    )
    return np.where(absent & simple[best.model_spec.cause_of_coordinate], small, best.unconstrained)


def _profiled(fit: MleFit, samples: SampleBatch, causes: list[int], rows: Array, z: float) -> Array:
    best = fit.parameters.subset(causes)
    model_spec, inside = (
        best.model_spec,
        np.isin(fit.parameters.model_spec.cause_of_coordinate, causes),
    )
    samples = likelihood.shortened(model_spec, samples, FINE)
    best = best.with_values(revived(best, samples))
    linked, slope = quantities.gradient(ParameterBatch.linked, best)
    which, tests = (np.tile(each, 2) for each in np.nonzero(~np.isnan(fit.centre[rows])))
    side = np.repeat([-1.0, 1.0], len(which) // 2)
    # Each parameter is held through the coordinate that stands for it.
    names = list(zip(model_spec.coordinates, model_spec.cause_of_coordinate.tolist(), strict=True))
    axes = np.eye(model_spec.n_parameters)[
        [names.index((each.name, each.cause)) for each in model_spec.parameters]
    ]
    profile = Profile(
        best[tests],
        samples if len(samples) == 1 else samples[tests],
        lambda at, batch, value: at.linked()[which[batch], np.arange(len(batch))] - value,
        axes[which],
    )
    normal = np.nan_to_num(slope[which, tests], posinf=0, neginf=0)
    along = (fit.covariance[tests][:, inside][:, :, inside] @ normal[:, :, None])[:, :, 0]
    error = np.sqrt(np.vecdot(along, normal))
    # A rate of 0 is searched upwards from one far below a failure's worth.
    guess = side * np.where(error > 0, np.minimum(z * error, 16.0), 16.0)
    start = profile.towards(along, guess / error**2)
    ends = np.full((2, len(rows), len(best)), np.nan)
    ends[(side > 0).astype(int), which, tests] = crossing.crossings(
        profile, linked[which, tests], guess, crossing.constant(np.full(len(side), z)), start
    ).value
    return np.array([model_spec.natural(end) for end in ends])


def _poisson(count: Array, z: float) -> Array:
    """The interval for the mean of a Poisson count."""
    counts, index = np.unique(count, return_inverse=True)
    drop, side = z**2 / 2 / np.maximum(counts, 1), np.array([[-1.0], [1.0]])
    reach = bisect(
        lambda y: np.expm1(side * y) - side * y - drop, 0 * side * drop, 2 + drop + 0 * side
    )
    ends = counts * np.exp(side * reach)
    ends[1, counts == 0] = z**2 / 2
    return np.asarray(ends[:, index])
