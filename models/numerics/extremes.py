"""The one place that lets NumPy reach infinity or NaN without a warning."""

import numpy as np


def may_be_infinite() -> np.errstate:
    """For evaluating a quantity at values that may be extreme.

    A life can be infinite, a hazard 0 and a missing MLE NaN. Those are answers, which the caller
    must then test for, so the overflow, log(0) or inf - inf on the way there is no fault.
    """
    return np.errstate(over="ignore", divide="ignore", invalid="ignore")
