"""Constant rates with masked failures: a mixture over the ways of sharing those failures out.

Giving cause j another n of them multiplies the weight by Gamma(s_j + n) / (Gamma(s_j) r_j^n),
where Gamma(s_j, r_j) is its posterior from the known failures alone.
"""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import special

from lifetest.models.bayes.exact.marginals import GammaMixture
from lifetest.models.bayes.gamma import log_quantile
from lifetest.models.numerics.arrays import Array, Uniforms, blocks, log_sum_exp, normalised

MAX_WAYS = 300_000
MAX_UNKNOWN = 2_000_000
MAX_CONVOLVED = 5e7  # terms in all convolutions, which priors with different rates need


@dataclass(frozen=True)
class Unknown:
    """`count` failures that could be of any cause. The ways are convolved, never listed."""

    shape: Array
    rate: Array
    count: int

    def marginal(self, cause: int) -> GammaMixture:
        """The posterior of one rate."""
        others = np.arange(len(self.shape)) != cause
        own, rest = self._series(~others), self._series(others)
        shapes = self.shape[cause] + np.arange(self.count + 1)
        return GammaMixture.of_rate(normalised(own + rest[::-1]), shapes, self.rate[cause])

    def log_rates(self, uniforms: Uniforms) -> Array:
        """Joint draws. Causes with one rate r have a gamma total, split by a Dirichlet."""
        logs = np.array([log_quantile(shape, next(uniforms)) for shape in self.shape])
        left = np.full(logs.shape[1], self.count)
        for rate in np.unique(self.rate):
            group, later = self.rate == rate, self.rate > rate
            given = self._given(group, later, left, next(uniforms)) if later.any() else left
            total = log_quantile(self.shape[group].sum() + given, next(uniforms)) - math.log(rate)
            logs[group] += total - log_sum_exp(logs[group], 0)
            left = left - given
        return logs

    def _given(self, group: Array, later: Array, left: Array, uniform: Array) -> Array:
        own, rest = self._series(group), self._series(later)
        given = np.empty_like(left)
        for size in np.unique(left):
            chances = normalised(own[: size + 1] + rest[size::-1])
            given[left == size] = _choose(chances, uniform[left == size])
        return given

    def _series(self, causes: Array) -> Array:
        """The log weight of giving these causes 0, 1, ... failures among them."""
        n = np.arange(self.count + 1)
        each = []
        for rate in np.unique(self.rate[causes]):
            shape = self.shape[causes & (self.rate == rate)].sum()
            each.append(
                -special.betaln(shape, n + 1) - np.log(shape + n) - n * np.log(rate / self.rate[0])
            )
        return reduce(_convolve, each)


@dataclass(frozen=True)
class Listed:
    """Any masked sets, with every distinct allocation listed."""

    shape: Array
    rate: Array
    given: Array  # (ways, causes)
    weight: Array

    def marginal(self, cause: int) -> GammaMixture:
        """The posterior of one rate."""
        weight = np.bincount(self.given[:, cause], self.weight)
        return GammaMixture.of_rate(
            weight, self.shape[cause] + np.arange(len(weight)), self.rate[cause]
        )

    def log_rates(self, uniforms: Uniforms) -> Array:
        """Joint draws."""
        shapes = (self.shape + self.given[_choose(self.weight, next(uniforms))]).T
        return np.asarray(
            [log_quantile(s, next(uniforms)) for s in shapes] - np.log(self.rate)[:, None]
        )


def allocate(shape: Array, rate: Array, sets: Array, counts: Array) -> Unknown | Listed | None:
    """The exact mixture for `counts` failures in each masked set; None if it is too large."""
    sets, counts = sets[counts > 0], counts[counts > 0].astype(int)
    if len(sets) == 1 and sets.all():
        convolutions = max(len(np.unique(rate)) - 2, 0) * 2 * len(rate)
        if counts[0] <= MAX_UNKNOWN and convolutions * float(counts[0]) ** 2 <= MAX_CONVOLVED:
            return Unknown(shape, rate, int(counts[0]))
        return None
    given, log_ways = np.zeros((1, len(shape)), dtype=int), np.zeros(1)
    for members, count in zip(sets, counts.tolist(), strict=True):
        if (
            len(given) * math.comb(count + int(members.sum()) - 1, int(members.sum()) - 1)
            > MAX_WAYS
        ):
            return None
        more = _compositions(count, members)
        logs = (log_ways[:, None] - special.gammaln(more + 1).sum(1)).ravel()
        given, index = np.unique(
            (given[:, None] + more).reshape(len(logs), -1), axis=0, return_inverse=True
        )
        log_ways = np.full(len(given), -np.inf)
        np.logaddexp.at(log_ways, index.ravel(), logs)
    gains = special.gammaln(shape + given) - given * np.log(rate / rate[0])
    return Listed(shape, rate, given, normalised(log_ways + gains.sum(1)))


def _compositions(count: int, members: Array) -> Array:
    """Every way to give `count` failures to the causes of one set (stars and bars)."""
    slots = count + int(members.sum()) - 1
    bars = np.array(list(combinations(range(slots), int(members.sum()) - 1)))
    result = np.zeros((len(bars), len(members)), dtype=int)
    result[:, members] = np.diff(bars, prepend=-1, append=slots) - 1
    return result


def _convolve(first: Array, second: Array) -> Array:
    size = len(first)
    padded = np.concatenate([np.full(size - 1, -np.inf), second])
    windows = np.lib.stride_tricks.sliding_window_view(padded, size)
    return np.concatenate(
        [log_sum_exp(windows[block] + first[::-1]) for block in blocks(size, size)]
    )


def _choose(chances: Array, uniform: Array) -> Array:
    return np.asarray(np.minimum(np.searchsorted(np.cumsum(chances), uniform), len(chances) - 1))
