"""Lets a model be evaluated at extreme values without NumPy's warnings."""

import numpy as np


def may_be_infinite() -> np.errstate:
    """For code that evaluates a family, or a user's function, at values that may be extreme.

    A search or a draw can go far out, where a life is infinite, a hazard 0 or a missing MLE NaN.
    The caller must test for those values, so the overflow, log(0) or inf - inf on the way to them
    is no fault. Which of the three occurs depends on the family.

    Arithmetic that is written out names its own case instead, as in
    `with np.errstate(divide="ignore"):  # an age of 0`.
    """
    return np.errstate(over="ignore", divide="ignore", invalid="ignore")
