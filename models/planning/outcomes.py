"""How one plan can turn out: its number of failures, its case, and causes that never show.

The m-th failure comes by t1 in case I, and between t1 and t2 in case II. In case III the test
reaches t2 first. As in `expected.py`, the chain gives the chance of i failures at t1. From there
the n units at risk are independent, and the test needs r = m - i more failures.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array
from lifetest.models.planning import chain
from lifetest.models.planning.expected import Evaluator, cumulative_hazard_at, log_choose

SLICES = 256  # of a panel, in each of which the causes' shares are taken as constant


class Chances(NamedTuple):
    """The chances of a plan's outcomes, averaged over the truths."""

    of_failures: Array  # of 0, 1, ... failures
    of_cases: Array  # of cases I, II and III


def failures_and_cases(evaluator: Evaluator) -> Chances:
    """The law of the number of failures, and that of the case."""
    truths, plan, m = evaluator.truths, evaluator.plan, evaluator.max_failures
    at_risk = evaluator.at_risk(plan.early_removals[None])
    t1, t2 = plan.thresholds
    hazards = zip(cumulative_hazard_at(truths, t1), cumulative_hazard_at(truths, t2), strict=True)
    of_failures, case_I, case_II = np.zeros(m + 1), 0.0, 0.0
    for H_t1, H_t2 in hazards:
        at_t1 = _chances_of_failures(at_risk, np.array([H_t1]), np.ones(1))
        case_I += at_t1[m]
        q = -np.expm1(H_t1 - H_t2)  # the chance that a unit at risk at t1 fails by t2
        for i in np.flatnonzero(at_t1[:m]):
            n, r = at_risk[0, i], m - i
            k = np.arange(r)  # further failures that are too few to end the test
            log_binomial = log_choose(n, k) + special.xlogy(k, q) - (n - k) * (H_t2 - H_t1)
            of_failures[i:m] += at_t1[i] * np.exp(log_binomial)
            case_II += at_t1[i] * special.betainc(r, n - r + 1, q)
    case_III = of_failures.sum()
    if m < plan.m:  # the planned failures are out of reach
        return Chances(of_failures[:m] / case_III, np.array([0.0, 0.0, 1.0]))
    of_failures[m] = case_I + case_II
    of_cases = np.array([case_I, case_II, case_III])
    return Chances(of_failures / of_failures.sum(), of_cases / of_cases.sum())


def chances_of_no_failure(evaluator: Evaluator) -> Array:
    """The chance that each cause has no failure, averaged over the truths."""
    truths = evaluator.truths
    if len(truths.model_spec) == 1:
        return failures_and_cases(evaluator).of_failures[:1]
    at_risk = evaluator.at_risk(evaluator.plan.early_removals[None])
    slice_ends = evaluator.before_t1.log_times_at(np.arange(1, SLICES + 1) / SLICES)
    H_by_cause = np.exp(truths.log_cumulative_hazard(slice_ends))  # (causes, truths, slices)
    H_by_cause[:, evaluator.H_t1 == 0] = 0  # with t1 = 0 the chain does not start
    rise = np.diff(H_by_cause, prepend=0)
    share_of_others = 1 - rise / np.maximum(rise.sum(0), 1e-300)
    chances = []
    for j in truths.causes:
        # For each truth, the chance of i failures by t1, of which none is due to cause j.
        by_truth = zip(H_by_cause.sum(0), share_of_others[j], strict=True)
        at_t1 = np.array([_chances_of_failures(at_risk, H, kept) for H, kept in by_truth])
        ended_by_t1 = at_t1[:, -1]
        chances.append(np.mean(ended_by_t1 + _unseen_after_t1(evaluator, j, at_t1, at_risk[0])))
    return np.asarray(np.clip(chances, 0, 1))


def _chances_of_failures(at_risk: Array, hazards: Array, kept: Array) -> Array:
    """The chances of 0 to m failures at the last of `hazards`, for a single plan."""
    _, _, chances = chain.follow(at_risk, hazards, kept)
    return np.asarray(chances[0])


def _unseen_after_t1(evaluator: Evaluator, cause: int, at_t1: Array, at_risk: Array) -> Array:
    """For each truth, the chance that the test runs past t1 and never sees this cause.

    For a unit at risk at t1, let S(t) be its reliability, and f(t) and F(t) the density and the
    chance of its failing from another cause. With c = S(t2) + F(t2), the test ends

        at its r-th further failure:  n C(n - 1, r - 1) integral of F^(r - 1) S^(n - r) f dt
        at t2:                        c^n P(Binomial(n, S(t2) / c) > n - r).

    Args:
        at_t1: (truths, m + 1): the chance of i failures by t1, with none of this cause.
        at_risk: (m,): the n that goes with each i.
    """
    panels, H_t1 = evaluator.after_t1, evaluator.H_t1
    minus_log_S = np.maximum(panels.H - H_t1[:, None], 0)
    f = np.exp(-minus_log_S) * np.delete(panels.rates, cause, 0).sum(0)
    F = np.maximum(panels.integrate(f, panels.log_t), 0)
    S_t2 = np.exp(H_t1 - cumulative_hazard_at(evaluator.truths, evaluator.plan.thresholds[1]))
    c = np.clip(S_t2 + np.vecdot(f, panels.weight), 1e-300, 1)
    chance = np.zeros(len(H_t1))
    for i in np.flatnonzero(at_t1[:, :-1].any(0)).tolist():
        n, r = at_risk[i], evaluator.max_failures - i
        log_others = log_choose(n - 1, r - 1) + special.xlogy(r - 1, F) - (n - r) * minus_log_S
        ends_at_failure = n * np.vecdot(np.exp(log_others) * f, panels.weight)
        ends_at_t2 = c**n * special.betainc(n - r + 1, r, np.minimum(S_t2 / c, 1))
        chance += at_t1[:, i] * (ends_at_failure + ends_at_t2)
    return chance
