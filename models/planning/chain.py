"""The law of the number of failures while removals are made: a pure-birth chain, compiled.

On the scale of the total cumulative hazard H, a test with i failures so far has its next at the
rate Y_i, the number then at risk. So the chances p_i of i failures follow

    dp_i / dH = Y_(i-1) p_(i-1) - Y_i p_i,

and state m, the end of the test, is never left. The textbook solution is an alternating sum, which
cancels badly as m grows. Uniformisation (Jensen 1953) has no negative term. Let events come at a
rate R that is at least every Y_i, and let each be a failure with the chance Y_i / R. With P the
matrix of one such event,

    p(H + d) = sum over k of Poisson(k; R d) p(H) P^k.
"""

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation.compiling import compiled

EMPTY = 1e-30  # a probability that no figure can feel, even with very long tails
_MAX_EVENTS = 30  # the most that R d may be in one sum
_LAST_WEIGHT = 1e-14  # the sum ends at a Poisson weight this small


@compiled
def follow(at_risk: Array, hazards: Array, kept: Array) -> tuple[Array, Array, Array]:
    """Follow the chain of each plan from H = 0 through the rising values `hazards`.

    Args:
        at_risk: (plans, m): the rates Y_i.
        hazards: (steps,).
        kept: (steps,): the chance that a test is followed further after a failure in that step. It
            is 1 for the plain law. If it is the share of all causes but one, what is left is the
            chance of i failures with none of that cause.

    Returns:
        The chance that the test still runs, as (plans, steps); the mean number at risk, which is 0
        in a test that has ended, likewise; and p at the last step, as (plans, m + 1).
    """
    n_plans, m = at_risk.shape
    running, mean_at_risk = np.zeros((n_plans, len(hazards))), np.zeros((n_plans, len(hazards)))
    chances, Y, scratch = np.zeros((n_plans, m + 1)), np.zeros(m + 1), np.zeros((3, m + 1))
    for plan in range(n_plans):
        p = chances[plan]
        p[0] = 1.0
        Y[:m] = at_risk[plan]
        low, high = 0, 0  # p is 0 outside these states
        H = 0.0
        for k in range(len(hazards)):
            to_go = hazards[k] - H
            H = hazards[k]
            while to_go > 0 and low < m:
                d = min(to_go, _MAX_EVENTS / Y[low])
                high = _advance(p, Y, low, high, d, kept[k], scratch)
                to_go -= d
                # States that have emptied are dropped, so a fast first state never slows the rest.
                while low < m and p[low] < EMPTY:
                    p[low] = 0.0
                    low += 1
                while high > low and p[high] < EMPTY:
                    p[high] = 0.0
                    high -= 1
                high = max(high, low)
            for i in range(low, min(high + 1, m)):
                running[plan, k] += p[i]
                mean_at_risk[plan, k] += p[i] * Y[i]
    return running, mean_at_risk, chances


@compiled
def _advance(p: Array, Y: Array, low: int, high: int, d: float, kept: float, scratch: Array) -> int:
    """Overwrite p(H) with p(H + d), and return the highest state that it now reaches.

    Y falls with every failure, so R is Y[low]. `scratch` saves making three arrays on each call.
    """
    term = scratch[0]  # Poisson(k; R d) p(H) P^k
    stay, move_up = scratch[1], scratch[2]  # the two diagonals of P
    mean_events, over_R = Y[low] * d, 1 / Y[low]
    k, poisson = 0, np.exp(-mean_events)
    for i in range(low, high + 1):
        p[i] *= poisson
        term[i] = p[i]
        stay[i] = 1 - Y[i] * over_R
        move_up[i] = kept * Y[i] * over_R
    while k < mean_events or poisson > _LAST_WEIGHT:
        k += 1
        poisson_ratio = mean_events / k
        poisson *= poisson_ratio
        if high < len(p) - 1:  # each event can reach one more state
            high += 1
            term[high] = 0.0
            stay[high] = 1 - Y[high] * over_R
            move_up[high] = kept * Y[high] * over_R
        from_below = 0.0
        for i in range(low, high + 1):
            to_above = term[i] * move_up[i]
            term[i] = (term[i] * stay[i] + from_below) * poisson_ratio
            p[i] += term[i]
            from_below = to_above
    return high
