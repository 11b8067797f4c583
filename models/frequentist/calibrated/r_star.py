"""The ends at which |r*| is the normal quantile z.

`skovgaard.py` gives the shift |r*| - |r|, so the critical size of r is

    c = z - shift.

r* rests on an expansion about a regular MLE. This file knows where that fails, and there takes
c = z, which is the plain likelihood-ratio bound.
"""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing, limits
from lifetest.models.frequentist.calibrated import methods
from lifetest.models.frequentist.calibrated.skovgaard import Adjustment
from lifetest.models.frequentist.calibrated.targets import MemberTargets
from lifetest.models.frequentist.crossing import Crossings, SearchStart
from lifetest.models.frequentist.profile import ConstrainedFit, Profile
from lifetest.models.numerics.arrays import Array

TOLERANCE = 1e-4  # of every search for a calibrated bound
LEAST_ROOT = 0.05  # keeps a bound off its estimate
MARGIN = 0.1  # in r: how far a widened end stays from the root that a limited family levels off at
MOST_WIDENING = 0.5  # and its largest shift, as a share of that at which r* breaks down


class RStar:
    """The critical roots from r*, for the members of a profile.

    Args:
        samples: The profile's tests, with all their rows.
        targets: What the profile's members hold.
    """

    def __init__(
        self, profile: Profile, samples: SampleBatch, targets: MemberTargets, z: float
    ) -> None:
        self.profile, self.adjustment, self.z = profile, Adjustment(profile, samples), z
        model_spec, is_present = profile.best.model_spec, profile.best.intercept > -np.inf
        self.applies = ~(is_present & methods.too_few_for_two_shapes(model_spec, samples)).any(0)
        self.least_shift = -self._room_to_widen(samples, is_present)
        self.least_root = np.full(len(profile.best), LEAST_ROOT)
        if any(cause_model.shapes for cause_model in model_spec.cause_models):
            # Sums over several causes are not re-run, so they get the wider of r and r*.
            is_sum = targets.where(lambda target: target.cause is None) & (is_present.sum(0) > 1)
            self.least_root[is_sum] = z

    def find_ends(self, start: SearchStart) -> Crossings:
        """Search by r*, and again by r itself where that does not apply, fails or breaks down."""
        last_shift = np.zeros(len(start.centre))

        def by_r_star(fit: ConstrainedFit, members: Array) -> Array:
            last_shift[members] = self._shift(fit, members)
            return self._critical_root(last_shift[members], members)

        ends = crossing.find_crossings(self.profile, start.only(self.applies), by_r_star, TOLERANCE)
        all_members = np.arange(len(last_shift))
        needs_r = np.isnan(ends.psi) | self.adjustment.breaks_down(last_shift, all_members)
        by_r = crossing.fixed_critical_root(self.z)
        ends_by_r = crossing.find_crossings(self.profile, start.only(needs_r), by_r, TOLERANCE)
        ends[needs_r] = ends_by_r[needs_r]
        return ends

    def allows(self, fit: ConstrainedFit, members: Array) -> Array:
        """Whether the values that these fits hold lie inside their members' bounds."""
        shift = self._shift(fit, members)
        shift[~self.applies[members] | self.adjustment.breaks_down(shift, members)] = 0
        return np.asarray(fit.root < self._critical_root(shift, members))

    def _shift(self, fit: ConstrainedFit, members: Array) -> Array:
        shift = self.adjustment.shift(fit, members)
        return np.asarray(np.maximum(shift, self.least_shift[members]))

    def _critical_root(self, shift: Array, members: Array) -> Array:
        return np.asarray(np.maximum(self.z - shift, self.least_root[members]))

    def _room_to_widen(self, samples: SampleBatch, is_present: Array) -> Array:
        """For each member, how far r* may raise the critical root. Only limited families cap it.

        The expansion fails as the fraction nears 1, where r is at least sqrt(2 gain over the
        limit). Stopping short of that, and not falling back on r, keeps bounds in order from one
        age to the next.

        Args:
            is_present: Which causes have failed, as (causes, members).
        """
        model_spec, room = self.profile.best.model_spec, np.full(is_present.shape[1], np.inf)
        for j, cause_model in enumerate(model_spec.cause_models):
            if cause_model.family.base and limits.limit_of(cause_model):
                gain = np.fmax(limits.gain_over_limit(model_spec, samples, j), 0)
                most = MOST_WIDENING * self.adjustment.largest_shift
                room_of_cause = np.clip(np.sqrt(2 * gain) - MARGIN - self.z, 0, most)
                room = np.where(is_present[j], np.minimum(room, room_of_cause), room)
        return np.asarray(room)
