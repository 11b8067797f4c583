"""Where a climb begins: a grid of shapes, each at the level that explains its failures."""

from dataclasses import replace
from itertools import product

import numpy as np

from lifetest.models.data.samples import Samples
from lifetest.models.life import likelihood
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array


def shared_out(samples: Samples, cause: int) -> Samples:
    """One cause alone, with an equal part of each masked failure that may be its own."""
    test = samples.midpoints
    if not test.masked:
        return test.only(cause)
    share = (test.sets[:, cause] / test.sets.sum(1))[test.code]
    return replace(test.only(cause), failed=test.failed * share)


def starts(form: Form, samples: Samples, reference: Array, count: int, extra: float = 0.0) -> Array:
    """The `count` most promising points, as (count, tests, size).

    Each cause is made to expect `extra` more failures than it had.
    """
    steps = (0, -1, 1, -2, 2) if len(samples) == 1 else (0, -1.2, 1.2)
    found = []
    for j, own in enumerate(form.alone):
        law, test = own.laws[0], shared_out(samples, j)
        axes = [[centre + sd * step for step in steps] for centre, sd in map(law.usual, law.shapes)]
        grid = [
            [*[0.0] * own.levels.sum(), *shapes, *[0.0] * len(form.free_terms[j])]
            for shapes in product(*axes)
        ]
        at = Lifetimes(
            own, np.array(grid)[:, None] + np.zeros((len(samples), 1)), reference[j : j + 1]
        )
        at = levelled(at, test, test.totals.counts[0] + extra) if law.size else at
        value = (
            likelihood.log_likelihood(at, test) if len(grid) > 1 else np.zeros((1, len(samples)))
        )
        order = np.argsort(-np.where(np.isnan(value), -np.inf, value), axis=0)
        found.append(at.working[order[np.arange(count) % len(grid)], np.arange(len(samples))])
    return np.concatenate(found, axis=-1)


def levelled(at: Lifetimes, test: Samples, failures: Array) -> Lifetimes:
    """One cause, moved to about the level at which it expects these failures."""
    working, wanted = at.working.copy(), np.log(np.maximum(failures, 1e-30))
    if at.form.laws[0].closed_form:
        working[..., 0] += wanted - np.log(likelihood.expected_failures(at, test)[0])
        return at.at(working)
    nudge = np.zeros((2, *[1] * (working.ndim - 1), at.form.size))
    nudge[1, ..., 0] = 1e-3
    for _ in range(30):
        here, there = np.log(likelihood.expected_failures(at.at(working + nudge), test)[0])
        move = np.clip((wanted - here) / (there - here) * 1e-3, -6, 6)
        # A limited cause may be unable to give that many. Its level must stay where it has effect.
        move = np.where(np.isfinite(move) & (np.abs(there - here) > 1e-5) & (failures > 0), move, 0)
        working[..., 0] += move
        if np.median(np.abs(move)) < 1 and np.abs(move).max() < 3:
            break
    return at.at(working)
