"""Constant rates with masked failures: a mixture over the ways of sharing those failures out.

Let Gamma(s_j, r_j) be the posterior of rate j from its known failures alone. A masked failure
multiplies the likelihood by the sum of its candidates' rates. Multiplied out, that gives a term for
each allocation (n_1, n_2, ...) of the masked failures to the causes. In that term the rates are
independent Gamma(s_j + n_j, r_j), and its weight is proportional to

    (the number of ways to reach the allocation) * prod_j Gamma(s_j + n_j) / (Gamma(s_j) r_j^n_j)

Every allocation has the same sum of n_j, so r_j may be replaced by r_j / r_1, which has no unit.
"""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import special

from lifetest.models.bayes.exact.marginals import GammaMixture, mixture_of_gammas
from lifetest.models.bayes.gamma_quantiles import log_gamma_quantile
from lifetest.models.numerics.arrays import Array, Uniforms, blocks, log_sum_exp, softmax

MAX_LISTED = 300_000  # allocations
MAX_UNKNOWN = 2_000_000  # failures of wholly unknown cause
MAX_CONVOLVED = 5e7  # terms in all convolutions, which priors with different rates need


@dataclass(frozen=True)
class ConvolvedAllocations:
    """Failures that could be of any cause.

    The number of ways is then a multinomial coefficient, so the weight is a product with one factor
    for each cause. Sums over the allocations are convolutions, and they need never be listed.
    """

    s: Array  # (causes,)
    r: Array  # (causes,)
    n_unknown: int

    def marginal(self, cause: int) -> GammaMixture:
        """The posterior of one rate: a mixture over how many of the failures are its own."""
        is_cause = np.arange(len(self.s)) == cause
        weight = softmax(self._log_weights(is_cause) + self._log_weights(~is_cause)[::-1])
        shapes = self.s[cause] + np.arange(self.n_unknown + 1)
        return mixture_of_gammas(weight, shapes, self.r[cause])

    def log_rates(self, uniforms: Uniforms) -> Array:
        """Joint draws, as (causes, draws).

        The rates of a group of causes with one r have a gamma sum. They share it by a Dirichlet(s)
        that the masked failures do not change. So those are allocated to groups only, in turn.
        """
        log_rates = np.array([log_gamma_quantile(s, next(uniforms)) for s in self.s])
        n_left = np.full(log_rates.shape[1], self.n_unknown)
        for r in np.unique(self.r):
            group, later_groups = self.r == r, self.r > r
            if later_groups.any():
                n_allocated = self._draw_allocation(group, later_groups, n_left, next(uniforms))
            else:
                n_allocated = n_left
            shape_of_sum = self.s[group].sum() + n_allocated
            log_sum = log_gamma_quantile(shape_of_sum, next(uniforms)) - math.log(r)
            # Independent gammas over their sum are the Dirichlet's shares.
            log_rates[group] += log_sum - log_sum_exp(log_rates[group], 0)
            n_left = n_left - n_allocated
        return log_rates

    def _draw_allocation(
        self, group: Array, later_groups: Array, n_left: Array, uniform: Array
    ) -> Array:
        """In each draw, how many of its `n_left` failures go to `group` and not to the later ones.

        Both are given as a flag for each cause.
        """
        to_group, to_later = self._log_weights(group), self._log_weights(later_groups)
        n_allocated = np.empty_like(n_left)
        for n in np.unique(n_left):
            probabilities = softmax(to_group[: n + 1] + to_later[n::-1])
            n_allocated[n_left == n] = _choose(probabilities, uniform[n_left == n])
        return n_allocated

    def _log_weights(self, causes: Array) -> Array:
        """The log weight of giving the flagged causes n = 0, 1, ... failures among them.

        Causes with one r act as a single cause with the sum of their s. Its factor is
        Gamma(s + n) / (Gamma(s) n! r^n), which is 1 / (B(s, n + 1) (s + n) r^n).
        """
        n = np.arange(self.n_unknown + 1)
        by_group = []
        for r in np.unique(self.r[causes]):
            s = self.s[causes & (self.r == r)].sum()
            by_group.append(-special.betaln(s, n + 1) - np.log(s + n) - n * np.log(r / self.r[0]))
        return reduce(_log_convolution, by_group)


@dataclass(frozen=True)
class ListedAllocations:
    """Failures in any masked sets, with every distinct allocation listed."""

    s: Array  # (causes,)
    r: Array  # (causes,)
    n: Array  # (allocations, causes)
    weight: Array  # (allocations,)

    def marginal(self, cause: int) -> GammaMixture:
        """The posterior of one rate: a mixture over how many of the failures are its own."""
        weight = np.bincount(self.n[:, cause], self.weight)
        return mixture_of_gammas(weight, self.s[cause] + np.arange(len(weight)), self.r[cause])

    def log_rates(self, uniforms: Uniforms) -> Array:
        """Joint draws, as (causes, draws): first an allocation, and then each rate."""
        shapes = self.s + self.n[_choose(self.weight, next(uniforms))]
        log_unit_gammas = [log_gamma_quantile(shape, next(uniforms)) for shape in shapes.T]
        return np.asarray(log_unit_gammas - np.log(self.r)[:, None])


type Allocations = ConvolvedAllocations | ListedAllocations


def allocate(s: Array, r: Array, masked_sets: Array, failures: Array) -> Allocations | None:
    """The exact mixture; None if it is too large.

    Args:
        s, r: The posterior of each rate from the known failures, as (causes,).
        masked_sets: Flags of each set's candidate causes, as (sets, causes).
        failures: The failures in each set.
    """
    masked_sets, failures = masked_sets[failures > 0], failures[failures > 0].astype(int)
    all_wholly_unknown = len(masked_sets) == 1 and masked_sets.all()
    if all_wholly_unknown:
        return _convolved(s, r, int(failures[0]))
    return _listed(s, r, masked_sets, failures)


def _convolved(s: Array, r: Array, n_unknown: int) -> ConvolvedAllocations | None:
    # Each cause's marginal, and each group's draws, convolve the other groups.
    n_convolutions = max(len(np.unique(r)) - 2, 0) * 2 * len(r)
    if n_unknown > MAX_UNKNOWN or n_convolutions * float(n_unknown) ** 2 > MAX_CONVOLVED:
        return None
    return ConvolvedAllocations(s, r, n_unknown)


def _listed(s: Array, r: Array, masked_sets: Array, failures: Array) -> ListedAllocations | None:
    """Add one set's failures after another, and merge the allocations that come out the same."""
    n = np.zeros((1, len(s)), dtype=int)
    log_ways = np.zeros(1)
    for candidates, n_failures in zip(masked_sets, failures.tolist(), strict=True):
        n_bars = int(candidates.sum()) - 1
        if len(n) * math.comb(n_failures + n_bars, n_bars) > MAX_LISTED:
            return None
        added = _compositions(n_failures, candidates)
        # The multinomial coefficient, without its numerator, which is the same for all.
        log_ways_of_pairs = (log_ways[:, None] - special.gammaln(added + 1).sum(1)).ravel()
        sums_of_pairs = (n[:, None] + added).reshape(len(log_ways_of_pairs), -1)
        n, allocation_of_pair = np.unique(sums_of_pairs, axis=0, return_inverse=True)
        log_ways = np.full(len(n), -np.inf)
        np.logaddexp.at(log_ways, allocation_of_pair.ravel(), log_ways_of_pairs)
    log_factors = special.gammaln(s + n) - n * np.log(r / r[0])
    return ListedAllocations(s, r, n, softmax(log_ways + log_factors.sum(1)))


def _compositions(n_failures: int, candidates: Array) -> Array:
    """Every way to share failures among the flagged causes, as (ways, causes): stars and bars."""
    n_bars = int(candidates.sum()) - 1
    n_places = n_failures + n_bars
    bars = np.array(list(combinations(range(n_places), n_bars)))
    ways = np.zeros((len(bars), len(candidates)), dtype=int)
    ways[:, candidates] = np.diff(bars, prepend=-1, append=n_places) - 1
    return ways


def _log_convolution(log_a: Array, log_b: Array) -> Array:
    """log c, where c_n = sum_i a_i b_(n - i), for as many n as `log_a` has."""
    length = len(log_a)
    padded = np.concatenate([np.full(length - 1, -np.inf), log_b])
    windows = np.lib.stride_tricks.sliding_window_view(padded, length)
    return np.concatenate(
        [log_sum_exp(windows[block] + log_a[::-1]) for block in blocks(length, length)]
    )


def _choose(probabilities: Array, uniform: Array) -> Array:
    """For each uniform, an index drawn with these probabilities."""
    index = np.searchsorted(np.cumsum(probabilities), uniform)
    return np.asarray(np.minimum(index, len(probabilities) - 1))  # the sum may round below 1
