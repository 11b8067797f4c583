"""The critical value of the signed root, from re-runs at the best fit that has a given value.

The signed root is r = sign(estimate - value) sqrt(2 (l(MLE) - l(best fit with that value))). A
value is rejected if its r is extreme among tests that were re-run with that value as the truth.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch, one_after_another
from lifetest.models.frequentist.calibrated import rerun
from lifetest.models.frequentist.calibrated.targets import Target, excess_of
from lifetest.models.frequentist.profile import Profile
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics import newton
from lifetest.models.numerics.arrays import Array, blocks, lattice_uniforms
from lifetest.models.numerics.special import LOG_ROOT_2PI

PARTS = 8  # the re-runs are so many lattices, whose spread gives the Monte Carlo error
LEAST_USABLE = 20
TOLERANCE = 0.02  # twice the gain of a last step, which is added without being taken
SMOOTHING = 0.6  # the kernel's sd, over that of the roots
LEEWAY = 1.2  # the share of re-runs beyond a bound may be so many times its tail
AT_ONCE = 2**11  # re-runs that are fitted together


class CriticalRoots(NamedTuple):
    """What re-runs say of the values in question, one for each member."""

    root: Array  # NaN if too few re-runs would have had a bound
    error: Array  # from simulation
    too_near: Array  # whether clearly more than the tail of them were beyond the test's own root

    @classmethod
    def unknown(cls, members: int) -> "CriticalRoots":
        """Before any re-run."""
        return cls(np.full(members, np.nan), np.full(members, np.nan), np.zeros(members, bool))

    def put(self, members: Array | slice, other: "CriticalRoots") -> None:
        """Fill in some members."""
        for mine, theirs in zip(self, other, strict=True):
            mine[members] = theirs


@dataclass(frozen=True)
class Resampling:
    """Re-runs of one cause for the members of a profile.

    A member's result depends only on its own test, value and seed, so a bound is the same whatever
    else is asked with it.
    """

    seen: SampleBatch  # one test, or one for each member
    targets: Sequence[Target]
    which: Array  # each member's target
    seeds: Array  # (members, any): equal for members that have the same test

    def critical(
        self,
        truths: ParameterBatch,
        sides: Array,
        own_roots: Array,
        batch: Array,
        tail: float,
        size: int,
    ) -> CriticalRoots:
        """The size of the root that these members' true values exceed with the chance `tail`, in
        `size` re-runs. `own_roots` are the sizes of the test's own roots at those values."""
        found = CriticalRoots.unknown(len(batch))
        targets = [self.targets[i] for i in self.which[batch]]
        values = np.array([each.function(truths[i : i + 1])[0] for i, each in enumerate(targets)])
        for block in blocks(len(batch), size, AT_ONCE):
            places = np.arange(len(batch))[block]
            again = one_after_another(
                [self._rerun(truths[i : i + 1], batch[i], size) for i in places]
            )
            owners = np.repeat(places, size)
            roots = np.empty(len(owners))
            for part in blocks(len(owners), 1, AT_ONCE):
                own = owners[part]
                roots[part] = self._roots(truths[own], values[own], batch[own], again[part])
            outward = -sides[block, None] * roots.reshape(-1, size)
            found.put(block, _critical_roots(outward, own_roots[block], tail))
        return found

    def _rerun(self, truth: ParameterBatch, member: int, size: int) -> SampleBatch:
        test = self.seen if len(self.seen) == 1 else self.seen[member : member + 1]
        points = lattice_uniforms(size, np.random.default_rng(self.seeds[member]))
        return rerun.rerun(truth, rerun.levels_of(test), points)

    def _roots(
        self, truths: ParameterBatch, values: Array, members: Array, again: SampleBatch
    ) -> Array:
        """Each re-run's signed root; NaN for one that has no MLE, and so would have no bound."""
        roots, kept = np.full(len(again), np.nan), np.flatnonzero(_estimable(truths, again))
        if not len(kept):
            return roots
        truths, again, members = truths[kept], again[kept], members[kept]
        which = self.which[members]
        direction = np.array([target.direction(truths.model_spec) for target in self.targets])[
            which
        ]
        profile = Profile(truths, again, excess_of(self.targets, which), direction)
        held = profile.at(values[kept], truths.unconstrained, np.arange(len(kept)), TOLERANCE)

        def objective(point: Array, rows: Array) -> tuple[Array, Array, Array]:
            return likelihood.derivatives(truths[rows].with_values(point), again.beside(rows))

        free = np.ones(held.unconstrained.shape, bool)
        mle, peak, gradient, information = newton.maximise(
            objective, held.unconstrained, free, TOLERANCE, 40
        )
        information = np.nan_to_num(information, posinf=0, neginf=0)
        converged = held.converged & (newton.step(gradient, information, free)[1] < 2 * TOLERANCE)
        gain = np.maximum(peak - (profile.peak - held.drop), 0)
        above = profile.excess(truths.with_values(mle), np.arange(len(kept)), values[kept])
        roots[kept] = np.where(converged, np.sign(above) * np.sqrt(2 * gain), np.nan)
        return roots


def _estimable(truths: ParameterBatch, again: SampleBatch) -> Array:
    """Whether a re-run has a failure for each parameter, at conditions that tell the slopes."""
    model_spec = truths.model_spec
    enough = again.failed.sum(1) >= model_spec.n_parameters
    if model_spec.stress_design is None or not model_spec.free_terms[0]:
        return np.asarray(enough)
    ageing = model_spec.stress_design
    level = np.zeros(again.time.shape, int) if again.stress_row is None else again.stress_row
    step = np.maximum(np.searchsorted(ageing.step_starts, again.time) - 1, 0)
    stresses = (ageing.tested[level] + ageing.steps[step])[..., model_spec.free_terms[0]]
    rows = np.pad(stresses, ((0, 0), (0, 0), (1, 0)), constant_values=1)
    return np.asarray(enough & (np.linalg.det((rows * again.failed[..., None]).mT @ rows) > 1e-6))


def _critical_roots(roots: Array, own_roots: Array, tail: float) -> CriticalRoots:
    """For each row of roots, the greater of the smoothed and the counted critical value."""
    parts = roots.reshape(len(roots), -1, PARTS).mT
    error = _upper_quantile(parts, tail).std(1, ddof=1) / np.sqrt(PARTS)
    smoothed = np.array([_upper_quantile(roots, tail), np.nan_to_num(error, nan=1.0)])
    counted = _by_counting(parts, own_roots, tail)
    enough = (~np.isnan(roots)).sum(1) >= LEAST_USABLE
    root, error = np.where(enough, np.where(counted[0] > smoothed[0], counted, smoothed), np.nan)
    return CriticalRoots(root, error, too_near=counted[0] > own_roots)


def _by_counting(parts: Array, own_roots: Array, tail: float) -> Array:
    """A critical value that rejects nothing while clearly more than `tail` of the re-runs are
    beyond the test's own root r, and its standard error. `parts` is (rows, PARTS, re-runs).

    With few failures by a set time, the roots can lie in clusters, one for each number of failures,
    and smoothing them would reject too soon. If the share p of re-runs is beyond r, this gives
    r + z(LEEWAY tail) - z(p), where z is the upper normal quantile and p is less two of its errors.
    """
    usable = np.maximum((~np.isnan(parts)).sum(2), 1)
    shares = (parts > own_roots[:, None, None]).sum(2) / usable
    share, share_error = shares.mean(1), shares.std(1, ddof=1) / np.sqrt(PARTS)
    z_share = -special.ndtri(np.clip(share - 2 * share_error, 0, 0.99))
    density = np.exp(-(special.ndtri(np.minimum(share, 0.99)) ** 2) / 2 - LOG_ROOT_2PI)
    return np.array([own_roots - special.ndtri(LEEWAY * tail) - z_share, share_error / density])


def _upper_quantile(roots: Array, tail: float) -> Array:
    """The value that a share `tail` of the roots on the last axis exceed, leaving out NaN.

    Counting the roots beyond a value is a step function, on which evenly spread points gain little.
    So each standardised root s becomes a normal with the sd h around s sqrt(1 - h^2), which keeps
    the variance (Silverman 1986, section 6.4). That leaves (1 - h^2)^(3/2) of the skewness, and the
    Cornish-Fisher term, skewness (z^2 - 1) / 6, puts back the rest.
    """
    usable, z = ~np.isnan(roots), -special.ndtri(tail)

    def average(values: Array) -> Array:
        return np.asarray(
            np.sum(values, -1, where=usable, keepdims=True) / usable.sum(-1)[..., None]
        )

    mean = average(roots)
    spread = np.sqrt(average((roots - mean) ** 2))
    standard, kept = (roots - mean) / spread, np.sqrt(1 - SMOOTHING**2)
    value = np.full(mean.shape, z)
    for _ in range(6):  # Newton's method on the log of the tail
        scores = (kept * standard - value) / SMOOTHING
        beyond = average(special.ndtr(scores))
        density = average(np.exp(-(scores**2) / 2 - LOG_ROOT_2PI)) / SMOOTHING
        value += np.clip(np.log(beyond / tail) * beyond / density, -0.5, 0.5)
    value += (1 - kept**3) * average(standard**3) * (z**2 - 1) / 6
    return np.asarray(mean + spread * value)[..., 0]
