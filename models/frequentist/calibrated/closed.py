"""Bounds from the number of failures alone, where no shape has to be estimated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.calibrated.stopping import stopped_on
from lifetest.models.frequentist.calibrated.targets import Target
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, bisect


@dataclass(frozen=True)
class Counting:
    """The expected number of failures has gamma bounds. `none` is the chance that is allowed for
    seeing no failure, where there was none."""

    fit: MleFit
    samples: SampleBatch
    tail: float
    none: float
    conservative: bool = False

    def bounds(self, target: Target) -> Array:
        """Both ends, as (2, tests); NaN where this does not apply."""
        at, j = self.fit.parameters, target.cause
        found = np.full((2, len(at)), np.nan)
        if not self._known.any():
            return found
        if j is None:
            return self._whole(target)
        if not self._known[j]:
            return found
        for side, level in enumerate(self._levels[j]):
            if target.own:
                found[side] = target.function(self._alone(j, level))
            elif (self.fit.state[j] == MleState.ABSENT).any():
                unconstrained = at.unconstrained.copy()
                unconstrained[:, at.model_spec.cause_slices[j].start] = level
                value = target.function(at.with_values(unconstrained)) if side else -np.inf
                found[side] = np.where(self.fit.state[j] == MleState.ABSENT, value, np.nan)
        return np.sort(found, axis=0)

    @cached_property
    def _known(self) -> Array:
        """Which causes have only a level to estimate."""
        alone = self.fit.parameters.model_spec.single_causes
        return np.array(
            [bool(own.cause_models[0].scale_name) and own.n_parameters == 1 for own in alone]
        )

    @cached_property
    def _stopped(self) -> Array:
        return stopped_on(self.samples)

    @cached_property
    def _levels(self) -> dict[int, Array]:
        """Each cause's lowest and highest level."""
        at, counts, found = self.fit.parameters, self.samples.totals.counts, {}
        recorded = np.maximum(counts[: len(at.model_spec)].sum(0), 0.5) / np.maximum(
            counts.sum(0), 0.5
        )
        for j in np.flatnonzero(self._known).tolist():
            place, state, count, worth = (
                at.model_spec.cause_slices[j].start,
                self.fit.state[j],
                counts[j],
                1.0,
            )
            if self.samples.masked:  # as many failures as would give the same standard error
                count = np.where(
                    state == MleState.FOUND, 1 / self.fit.covariance[:, place, place], 0
                )
                blamed = likelihood.expected_failures(at.subset([j]), self.samples)[0]
                worth = np.where(count > 0, blamed / count, 1 / recorded)
            expected = self._gamma(count, self._stopped[j]) * worth
            found[j] = np.where(
                state > MleState.ABSENT, np.nan, self._level_for(j, expected, count)
            )
        return found

    def _whole(self, target: Target) -> Array:
        """Causes with one power of time act as one. With no failure, any may be the worst."""
        cause_models, count = (
            self.fit.parameters.model_spec.cause_models,
            self.samples.totals.counts.sum(0),
        )
        alike = (
            all(cause_model == cause_models[0] for cause_model in cause_models)
            and self._known.all()
        )
        causes = [0] if alike else list(range(len(cause_models))) if self._known.all() else []
        expected = self._gamma(count, self._stopped.any(0))
        values = [
            target.function(self._alone(j, level))
            for j in causes
            for level in self._level_for(j, expected, count)
        ] or [np.nan * count]
        return np.where(alike | (count == 0), [np.min(values, 0), np.max(values, 0)], np.nan)

    def _gamma(self, count: Array, stopped: Array) -> Array:
        more = np.outer([0, 1] if self.conservative else [0.5, 0.5], ~stopped)
        ends = special.gammaincinv(count + more, [[self.tail], [1 - self.tail]])
        return np.where(count > 0, ends, [[0], [-np.log(self.none)]])

    def _level_for(self, cause: int, expected: Array, count: Array) -> Array:
        """The level at which a cause expects so many failures. Unless H is proportional to it and
        times are exact, that gives a bound only for no failure."""

        def log_expected(level: Array) -> Array:
            expected = likelihood.expected_failures(self._alone(cause, level), self.samples)
            return np.asarray(np.log(expected[0]))

        zero, wanted = np.zeros(len(count)), np.log(expected)
        applies = count == 0
        if self.fit.parameters.model_spec.cause_models[cause].is_power_law:
            return np.where(
                applies | (self.samples.lower is None), wanted - log_expected(zero), np.nan
            )
        if not applies.any():
            return wanted * np.nan
        upper = bisect(lambda level: log_expected(level) - wanted[1], zero - 60, zero + 60)
        return np.where(applies, [zero - np.inf, np.where(upper < 59, upper, np.inf)], np.nan)

    def _alone(self, cause: int, level: Array) -> ParameterBatch:
        return self.fit.parameters.subset([cause]).with_values(level[:, None])
