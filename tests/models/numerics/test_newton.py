"""Newton's step where the information is of no use."""

import numpy as np

from lifetest.models.numerics import newton


def test_a_step_from_far_out_on_a_limited_profile_is_finite():
    """LAPACK raised an error on this information, once it was scaled by its diagonal."""
    information = np.array(
        [[[4.04645327e284, 0, 1.64104343e270], [0, 1, 0], [1.64104343e270, 0, 0]]]
    )
    with np.errstate(over="ignore"):  # as in a climb
        move, _ = newton.step(np.ones((1, 3)), information, np.array([[True, False, True]]))
    assert np.isfinite(move).all()
