"""How precise a bound from re-runs should be, and how many re-runs may be spent on that.

The lower bound on a life or a reliability is the one that people sign, so it gets the most.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.frequentist.calibrated.targets import MemberTargets
from lifetest.models.frequentist.crossing import Crossings
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array

# The most re-runs in one round: for the answers that decisions rest on, and for the rest.
MOST_RERUNS, MOST_FOR_OTHERS = 2**15, 2**13
# The least in the last round, as a small lattice can underrate its own error.
LEAST_RERUNS, LEAST_FOR_OTHERS = 2**11, 2**10
COST_OF_DIFFERENCES = 16  # about how many times as long a re-run takes with no exact derivatives

# The Monte Carlo errors to aim for, on the link scale: for a life, its relative error. They are
# judged from the spread of smaller lattices, which tends to overstate them.
LOWER_ERROR, UPPER_ERROR = 0.005, 0.025
ROOT_ERROR = 0.05  # and in the root itself, which changes a 5% tail by a tenth


@dataclass(frozen=True)
class PrecisionGoal:
    """What decides the precision of each member of a search."""

    needs_precise_bounds: Array  # as in `Target`
    is_decreasing: Array
    is_lower: Array  # whether it is the lower end of its quantity, as that is reported

    @classmethod
    def of(cls, targets: MemberTargets, side: Array) -> "PrecisionGoal":
        """`side` is -1 for the lower end of psi, which is the upper end of a falling quantity."""
        needs_precise_bounds = targets.where(lambda target: target.needs_precise_bounds)
        is_decreasing = targets.where(lambda target: target.is_decreasing)
        return cls(
            needs_precise_bounds,
            is_decreasing,
            is_lower=np.where(is_decreasing, side > 0, side < 0),
        )

    def allowed_root_error(self, ends: Crossings) -> Array:
        """The Monte Carlo error to aim for in the root r at each end."""
        in_psi = np.where(self.is_lower, LOWER_ERROR, UPPER_ERROR)
        in_psi = np.where(self.needs_precise_bounds, in_psi, 2 * in_psi)
        # A reliability is exp(-H), so its relative error is H times the error of psi = log H.
        in_psi = np.where(self.is_decreasing, in_psi / np.maximum(np.exp(ends.psi), 1), in_psi)
        return np.asarray(np.minimum(in_psi / ends.sensitivity, ROOT_ERROR))

    def rerun_limits(
        self, cause_spec: ModelSpec, is_separable: bool, ceiling: int
    ) -> tuple[Array, Array]:
        """The least and the most re-runs in each member's last round.

        Args:
            cause_spec: The model of the cause that is re-run.
            is_separable: Whether that cause's likelihood stands alone. If not, re-runs leave out
                its masked failures, so more of them would add no accuracy.
            ceiling: The most that the caller allows.
        """
        most = np.where(self.is_lower, MOST_RERUNS, MOST_RERUNS // 2)
        most = np.where(self.needs_precise_bounds & is_separable, most, MOST_FOR_OTHERS)
        if not cause_spec.cause_models[0].family.standard_law:
            most = most // COST_OF_DIFFERENCES
        elif cause_spec.stress_design and cause_spec.stress_design.has_steps:
            most = np.minimum(most, MOST_RERUNS // 2)
        most = np.minimum(np.maximum(most, FIRST_RERUNS), ceiling)
        least = np.where(self.needs_precise_bounds, LEAST_RERUNS, LEAST_FOR_OTHERS)
        return np.minimum(least, most), most
