"""Where a climb begins: a grid of shapes, each at the level that explains its failures."""

from dataclasses import replace
from itertools import product

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array


def shared_out(samples: SampleBatch, cause: int) -> SampleBatch:
    """One cause alone, with an equal part of each masked failure that may be its own."""
    test = samples.midpoints
    if not test.masked:
        return test.only(cause)
    share = (test.cause_sets[:, cause] / test.cause_sets.sum(1))[test.code]
    return replace(test.only(cause), failed=test.failed * share)


def starts(
    model_spec: ModelSpec, samples: SampleBatch, reference: Array, count: int, extra: float = 0.0
) -> Array:
    """The `count` most promising points, as (count, tests, size).

    Each cause is made to expect `extra` more failures than it had.
    """
    steps = (0, -1, 1, -2, 2) if len(samples) == 1 else (0, -1.2, 1.2)
    found = []
    for j, own in enumerate(model_spec.single_causes):
        cause_model, test = own.cause_models[0], shared_out(samples, j)
        axes = [
            [centre + sd * step for step in steps]
            for centre, sd in map(cause_model.default_prior, cause_model.shapes)
        ]
        grid = [
            [*[0.0] * own.is_intercept.sum(), *shapes, *[0.0] * len(model_spec.free_terms[j])]
            for shapes in product(*axes)
        ]
        at = ParameterBatch(
            own, np.array(grid)[:, None] + np.zeros((len(samples), 1)), reference[j : j + 1]
        )
        at = levelled(at, test, test.totals.counts[0] + extra) if cause_model.scale_name else at
        value = (
            likelihood.log_likelihood(at, test) if len(grid) > 1 else np.zeros((1, len(samples)))
        )
        order = np.argsort(-np.where(np.isnan(value), -np.inf, value), axis=0)
        found.append(at.unconstrained[order[np.arange(count) % len(grid)], np.arange(len(samples))])
    return np.concatenate(found, axis=-1)


def levelled(at: ParameterBatch, test: SampleBatch, failures: Array) -> ParameterBatch:
    """One cause, moved to about the level at which it expects these failures."""
    unconstrained, wanted = at.unconstrained.copy(), np.log(np.maximum(failures, 1e-30))
    if at.model_spec.cause_models[0].is_power_law:
        unconstrained[..., 0] += wanted - np.log(likelihood.expected_failures(at, test)[0])
        return at.with_values(unconstrained)
    nudge = np.zeros((2, *[1] * (unconstrained.ndim - 1), at.model_spec.n_parameters))
    nudge[1, ..., 0] = 1e-3
    for _ in range(30):
        here, there = np.log(
            likelihood.expected_failures(at.with_values(unconstrained + nudge), test)[0]
        )
        move = np.clip((wanted - here) / (there - here) * 1e-3, -6, 6)
        # A limited cause may be unable to give that many. Its level must stay where it has effect.
        move = np.where(np.isfinite(move) & (np.abs(there - here) > 1e-5) & (failures > 0), move, 0)
        unconstrained[..., 0] += move
        if np.median(np.abs(move)) < 1 and np.abs(move).max() < 3:
            break
    return at.with_values(unconstrained)
