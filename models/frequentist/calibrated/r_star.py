"""The ends at which r* is the normal quantile z. Where its expansion fails, r is z."""

from collections.abc import Sequence

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import crossing, limits
from lifetest.models.frequentist.calibrated import methods
from lifetest.models.frequentist.calibrated.adjusted import Adjustment
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.crossing import Crossings
from lifetest.models.frequentist.profile import Profile, Slice
from lifetest.models.numerics.arrays import Array

TOLERANCE = 1e-4
LEAST_ROOT = 0.05  # keeps a bound off its estimate
MARGIN = 0.1  # in r: how far a widened end stays from the root that a limited family levels off at
MOST_WIDENING = 0.5  # and its largest shift, as a share of that at which r* breaks down


class RStar:
    """As |r*| = |r| + shift, the critical size of r is z - shift.

    Member m of the profile holds `targets[which[m]]`.
    """

    def __init__(
        self,
        profile: Profile,
        samples: SampleBatch,
        targets: Sequence[Target],
        which: Array,
        z: float,
    ) -> None:
        self.profile, self.adjustment, self.z = profile, Adjustment(profile, samples), z
        model_spec, present = profile.best.model_spec, profile.best.intercept > -np.inf
        self.applies = ~(present & methods.few_for_two_shapes(model_spec, samples)).any(0)
        # Sums over several causes are not re-run, so they get the wider of r and r*.
        summed = np.array([target.cause is None for target in targets])[which]
        summed &= (present.sum(0) > 1) & any(
            cause_model.shapes for cause_model in model_spec.cause_models
        )
        self.least_root = np.where(summed, z, LEAST_ROOT)
        self.least_shift = -self._room_to_widen(samples, present)

    def allows(self, found: Slice, batch: Array) -> Array:
        """Whether the values that these fits hold lie inside their members' bounds."""
        shift = self._shift(found, batch)
        shift[~self.applies[batch] | self.adjustment.breaks_down(shift, batch)] = 0
        return np.asarray(found.root < self._critical(shift, batch))

    def ends(
        self, centre: Array, guess: Array, start: Array, at_centre: Array | None = None
    ) -> Crossings:
        """Search outwards from `centre`, as `crossing.crossings` does."""
        members, last_shift = np.arange(len(guess)), np.zeros(len(guess))

        def adjusted(found: Slice, batch: Array) -> Array:
            last_shift[batch] = self._shift(found, batch)
            return self._critical(last_shift[batch], batch)

        def search(asked: Array, critical: crossing.Critical) -> Crossings:
            first = np.where(asked, guess, np.nan)
            return crossing.crossings(
                self.profile, centre, first, critical, start, TOLERANCE, at_centre
            )

        ends = search(self.applies, adjusted)
        by_r = np.isnan(ends.value) | self.adjustment.breaks_down(last_shift, members)
        ends.update(search(by_r, crossing.constant(np.full(len(guess), self.z))), by_r)
        return ends

    def _room_to_widen(self, samples: SampleBatch, present: Array) -> Array:
        """For each member, how far r* may raise the critical root. Only limited families cap it.

        The expansion fails as the fraction nears 1, where r is at least sqrt(2 gain over the
        limit). Stopping short of that, and not falling back on r, keeps bounds in order from one
        age to the next.
        """
        model_spec, room = self.profile.best.model_spec, np.full(present.shape[1], np.inf)
        for cause, cause_model in enumerate(model_spec.cause_models):
            if cause_model.family.base and limits.limit_of(cause_model):
                gain = np.fmax(limits.gain_over_limit(model_spec, samples, cause), 0)
                most = MOST_WIDENING * self.adjustment.largest
                to_limit = np.clip(np.sqrt(2 * gain) - MARGIN - self.z, 0, most)
                room = np.where(present[cause], np.minimum(room, to_limit), room)
        return np.asarray(room)

    def _shift(self, found: Slice, batch: Array) -> Array:
        return np.asarray(np.maximum(self.adjustment(found, batch), self.least_shift[batch]))

    def _critical(self, shift: Array, batch: Array) -> Array:
        return np.asarray(np.maximum(self.z - shift, self.least_root[batch]))
