"""From the signed roots of re-runs to the critical root c, which a share `tail` of them exceed.

A smoothed quantile is much more precise than a counted one. But with few failures by a set time the
roots can lie in clusters, one for each number of failures, and smoothing those would reject too
soon. So c is the greater of the smoothed quantile and a floor that is found by counting.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.frequentist.members import MemberArrays
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI

N_LATTICES = 8  # the re-runs interleave so many lattices, whose spread gives the Monte Carlo error
LEAST_USABLE = 20  # re-runs that have a root
BANDWIDTH = 0.6  # the kernel's sd, over that of the roots
NEWTON_STEPS, LONGEST_STEP = 6, 0.5  # for the smoothed quantile, in sds of the roots
LEEWAY = 1.2  # the share of re-runs beyond a bound may be so many times its tail
LARGEST_SHARE = 0.99  # keeps the normal quantile of a share finite


@dataclass(frozen=True)
class CriticalRoots(MemberArrays):
    """What re-runs say of the values in question, one for each member."""

    root: Array  # c; NaN if too few re-runs would have had a bound
    error: Array  # its Monte Carlo standard error
    too_near: Array  # whether clearly more than the tail of them were beyond the observed root

    @classmethod
    def unknown(cls, n_members: int) -> "CriticalRoots":
        """Before any re-run."""
        root, error = np.full((2, n_members), np.nan)
        return cls(root, error, too_near=np.zeros(n_members, bool))


class _Estimate(NamedTuple):
    value: Array
    error: Array


def critical_roots(roots: Array, observed_roots: Array, tail: float) -> CriticalRoots:
    """The critical root of each member.

    Args:
        roots: The re-runs' r as (members, re-runs), in the order of their lattice and signed so
            that large ones reject. It is NaN for a re-run that has none.
        observed_roots: The observed test's |r| at the same values.
    """
    by_lattice = roots.reshape(len(roots), -1, N_LATTICES).mT  # (members, lattices, re-runs)
    error = _standard_error(_smoothed_quantile(by_lattice, tail))
    smoothed = _Estimate(_smoothed_quantile(roots, tail), np.nan_to_num(error, nan=1.0))
    floor = _floor_by_counting(by_lattice, observed_roots, tail)
    greater = np.where(floor.value > smoothed.value, floor, smoothed)
    has_enough = (~np.isnan(roots)).sum(1) >= LEAST_USABLE
    root, error = np.where(has_enough, greater, np.nan)
    return CriticalRoots(root, error, too_near=floor.value > observed_roots)


def _floor_by_counting(by_lattice: Array, observed_roots: Array, tail: float) -> _Estimate:
    """A c that is above the observed r while clearly more than `tail` of the re-runs are beyond r.

    Let p be the share of re-runs beyond r, less two standard errors, and z the upper normal
    quantile. Then

        c = r + z(LEEWAY tail) - z(p).
    """
    n_usable = np.maximum((~np.isnan(by_lattice)).sum(2), 1)
    shares = (by_lattice > observed_roots[:, None, None]).sum(2) / n_usable
    share, share_error = shares.mean(1), _standard_error(shares)
    p = np.clip(share - 2 * share_error, 0, LARGEST_SHARE)
    floor = observed_roots + _upper_z(LEEWAY * tail) - _upper_z(p)
    # The slope of z(p) is 1 over the normal density there.
    density = _normal_density(_upper_z(np.minimum(share, LARGEST_SHARE)))
    return _Estimate(floor, share_error / density)


def _smoothed_quantile(roots: Array, tail: float) -> Array:
    """The value that a share `tail` of the roots on the last axis exceed, leaving out NaN.

    Counting the roots beyond a value is a step function, on which evenly spread points gain little.
    So each standardised root s becomes a normal with the sd h around s sqrt(1 - h^2), which keeps
    the variance (Silverman 1986, section 6.4). The quantile x of that mixture solves

        mean of Phi((s sqrt(1 - h^2) - x) / h) = tail.

    Smoothing leaves (1 - h^2)^(3/2) of the skewness, and the Cornish-Fisher term,
    skewness (z^2 - 1) / 6, puts back the rest.
    """
    is_usable, z, h = ~np.isnan(roots), _upper_z(tail), BANDWIDTH

    def mean_of(values: Array) -> Array:
        total = np.sum(values, -1, where=is_usable, keepdims=True)
        return np.asarray(total / is_usable.sum(-1, keepdims=True))

    mean = mean_of(roots)
    sd = np.sqrt(mean_of((roots - mean) ** 2))
    s, shrinkage = (roots - mean) / sd, np.sqrt(1 - h**2)
    x = np.full(mean.shape, z)
    for _ in range(NEWTON_STEPS):  # on the log of the share beyond x
        scores = (shrinkage * s - x) / h
        beyond, density = mean_of(special.ndtr(scores)), mean_of(_normal_density(scores)) / h
        x += np.clip(np.log(beyond / tail) * beyond / density, -LONGEST_STEP, LONGEST_STEP)
    lost_skewness = (1 - shrinkage**3) * mean_of(s**3)
    x += lost_skewness * (z**2 - 1) / 6
    return np.asarray(mean + sd * x)[..., 0]


def _standard_error(by_lattice: Array) -> Array:
    """Of the mean of a figure (members, lattices) over the lattices."""
    return np.asarray(by_lattice.std(1, ddof=1) / np.sqrt(N_LATTICES))


def _upper_z(tail: Array | float) -> Array:
    return np.asarray(-special.ndtri(tail))


def _normal_density(z: Array) -> Array:
    return np.asarray(np.exp(-(z**2) / 2 - LOG_ROOT_2PI))
