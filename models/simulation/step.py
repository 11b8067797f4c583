"""The rule of a plan, for one failure. NumPy and Numba both run this same function.

Time is measured on the *clock* H(t), the total cumulative hazard. On that clock every life is a
unit exponential, whatever the family. So with Y units at risk, the wait for the next failure is a
unit exponential divided by Y.
"""

import numpy as np

from lifetest.models.numerics.special import Value


def step(
    draw: Value, clock: Value, at_risk: Value, removal: Value, clock_t1: Value, clock_t2: Value
) -> tuple[Value, Value, Value, Value]:
    """Wait for the next failure among the units really at risk, or for the end of the test.

    Args:
        draw: A unit exponential.
        clock: The clock at the last failure.
        at_risk: The units on test since then.
        removal: The survivors to withdraw at this failure, if it comes by t1.
        clock_t1: The clock at t1, when removals stop.
        clock_t2: The clock at t2, when the test stops.

    Returns:
        The new clock, the units then at risk, the failures seen (1 or 0), and the exposure added.
    """
    arrival = clock + draw / at_risk
    # Indicators take the place of branches: NumPy runs this on whole arrays of tests, and the
    # compiled loop over tests is vectorised only if it has no branch.
    n_failed = 1.0 * (arrival <= clock_t2)
    n_removed = removal * (arrival <= clock_t1)
    new_clock = np.minimum(arrival, clock_t2)
    return new_clock, at_risk - n_failed - n_removed, n_failed, at_risk * (new_clock - clock)
