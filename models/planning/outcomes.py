"""How one plan can turn out: its number of failures, its case, and causes that never show."""

import numpy as np
from scipy import special

from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.expected import Evaluator, hazard_at, log_choose
from lifetest.models.simulation import kernels

SLICES = 256  # of a panel, in each of which the causes' shares are taken as constant


def failures_and_cases(evaluator: Evaluator) -> tuple[Array, Array]:
    """The chances of 0, 1, ... failures, and of cases I, II and III, averaged over the truths."""
    truths, plan, reach = evaluator.truths, evaluator.plan, evaluator.reach
    at_risk = evaluator.at_risk(plan.early_removals[None])
    cause_model, cases = np.zeros(reach + 1), np.zeros(3)
    for first, last in zip(*(hazard_at(truths, t) for t in plan.thresholds), strict=True):
        at_turn = kernels.chain(at_risk, np.array([first]), np.ones(1))[2][0]
        cases[0] += at_turn[-1]
        failed = -np.expm1(first - last)
        for i in np.flatnonzero(at_turn[:-1]):
            units, more = at_risk[0, i], np.arange(reach - i)
            logs = log_choose(units, more) + special.xlogy(more, failed)
            cause_model[i:-1] += at_turn[i] * np.exp(logs - (units - more) * (last - first))
            cases[1] += at_turn[i] * special.betainc(reach - i, units - reach + i + 1, failed)
    cases[2] = cause_model.sum()
    if reach < plan.m:
        return cause_model[:-1] / cause_model.sum(), np.array([0.0, 0.0, 1.0])
    cause_model[-1] = cases[:2].sum()
    return cause_model / cause_model.sum(), cases / cases.sum()


def unseen(evaluator: Evaluator) -> Array:
    """The chance that each cause has no failure, averaged over the truths."""
    truths, before = evaluator.truths, evaluator.before
    if len(truths.model_spec) == 1:
        return failures_and_cases(evaluator)[0][:1]
    at_risk = evaluator.at_risk(evaluator.plan.early_removals[None])
    each = np.exp(truths.log_cumulative_hazard(before.spaced(np.arange(1, SLICES + 1) / SLICES)))
    each *= evaluator.turn[:, None] > 0
    added = np.diff(each, prepend=0)
    kept = 1 - added / np.maximum(added.sum(0), 1e-300)
    chances = []
    for j in truths.causes:
        rows = zip(each.sum(0), kept[j], strict=True)
        at_turn = np.array([kernels.chain(at_risk, *row)[2][0] for row in rows])
        chances.append(np.mean(at_turn[:, -1] + _unseen_later(evaluator, j, at_turn, at_risk[0])))
    return np.asarray(np.clip(chances, 0, 1))


def _unseen_later(evaluator: Evaluator, cause: int, at_turn: Array, at_risk: Array) -> Array:
    """After t1 the units are independent: each survives, or fails of another cause."""
    after, turn = evaluator.after, evaluator.turn
    gone = np.maximum(after.hazard - turn[:, None], 0)
    density = np.exp(-gone) * np.delete(after.rates, cause, 0).sum(0)
    so_far = np.maximum(after.integrate(density, after.x), 0)
    others = np.vecdot(density, after.weight)
    alive = np.exp(turn - hazard_at(evaluator.truths, evaluator.plan.thresholds[1]))
    clear = np.clip(alive + others, 1e-300, 1)
    total = np.zeros(len(turn))
    for i in np.flatnonzero(at_turn[:, :-1].any(0)).tolist():
        units, needed = at_risk[i], evaluator.reach - i
        logs = log_choose(units - 1, needed - 1) + special.xlogy(needed - 1, so_far)
        finished = units * np.vecdot(np.exp(logs - (units - needed) * gone) * density, after.weight)
        stopped = special.betainc(units - needed + 1, needed, np.minimum(alive / clear, 1))
        total += at_turn[:, i] * (finished + clear**units * stopped)
    return total
