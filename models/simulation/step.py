"""The rule of a plan, on the scale of the total cumulative hazard. NumPy and Numba both run it."""

import numpy as np

from lifetest.models.numerics.special import Value


def step(
    draw: Value, clock: Value, at_risk: Value, removal: Value, first: Value, last: Value
) -> tuple[Value, Value, Value, Value]:
    """Wait for the next failure among the units really at risk, or for the test's end.

    Returns the new clock, who is then at risk, whether a failure was seen, and the exposure added.
    There is no branch, so that the compiled loop over tests is vectorised.
    """
    arrival = clock + draw / at_risk
    seen = 1.0 * (arrival <= last)
    now = np.minimum(arrival, last)
    return now, at_risk - seen - removal * (arrival <= first), seen, at_risk * (now - clock)
