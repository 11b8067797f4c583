"""Maximum likelihood estimates of a batch of tests, with the reason for any that is missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities.delta import delta_method
from lifetest.models.quantities.quantity import BatchFunction


class MleState(IntEnum):
    """How the search for one cause's maximum ended. States above ABSENT have no unique MLE."""

    FOUND = 0
    ABSENT = 1  # no failure needs this cause, so at the MLE it never strikes
    SPIKE = 2  # the likelihood rises for ever as the cause's lives close in on one time
    BOUNDARY = 3  # it rises or stays flat as a parameter goes to the end of its range
    RIDGE = 4  # many values fit equally well


@dataclass(frozen=True)
class MleFit:
    """The MLE of each test in a batch. NaN marks what does not exist.

    Attributes:
        parameters: A maximum of the likelihood, even where it is not the only one.
        covariance: The inverse of the observed information in `parameters.unconstrained`, as
            (tests, coordinates, coordinates).
        state: An `MleState` for each (cause, test).
        is_undetermined: Which coordinates the data leave undetermined, as (tests, coordinates).
    """

    parameters: ParameterBatch
    covariance: Array
    state: Array
    is_undetermined: Array

    @classmethod
    def of(
        cls,
        parameters: ParameterBatch,
        covariance: Array,
        state: Array,
        is_undetermined: Array | None = None,
    ) -> "MleFit":
        """A fit whose values agree with its states, whatever an optimiser left in them.

        An absent cause gets the intercept -inf, and a cause with no maximum gets NaN. Both get a
        covariance of 0.
        """
        model_spec = parameters.model_spec
        coordinate_state = state[model_spec.cause_of_coordinate].T
        is_absent = coordinate_state == MleState.ABSENT
        no_maximum = (coordinate_state == MleState.SPIKE) | (coordinate_state == MleState.BOUNDARY)
        theta = np.where(model_spec.is_intercept & is_absent, -np.inf, parameters.unconstrained)
        theta[no_maximum] = np.nan

        is_estimated = ~is_absent & ~no_maximum
        covariance = np.where(is_estimated[:, :, None] & is_estimated[:, None], covariance, 0.0)
        if is_undetermined is None:
            is_undetermined = np.zeros(coordinate_state.shape, bool)
        return cls(parameters.with_values(theta), covariance, state, is_undetermined)

    @classmethod
    def together(cls, model_spec: ModelSpec, cause_fits: Sequence["MleFit"]) -> "MleFit":
        """One fit from a separate fit of each cause. Its covariance is block diagonal."""
        joined = ParameterBatch.competing([fit.parameters for fit in cause_fits])
        covariance = np.zeros((len(joined), model_spec.n_parameters, model_spec.n_parameters))
        for coordinates, fit in zip(model_spec.cause_slices, cause_fits, strict=True):
            covariance[:, coordinates, coordinates] = fit.covariance
        return cls(
            ParameterBatch(model_spec, joined.unconstrained, joined.log_reference),
            covariance,
            state=np.vstack([fit.state for fit in cause_fits]),
            is_undetermined=np.hstack([fit.is_undetermined for fit in cause_fits]),
        )

    def __getitem__(self, tests: Array) -> "MleFit":
        return MleFit(
            self.parameters[tests],
            self.covariance[tests],
            self.state[:, tests],
            self.is_undetermined[tests],
        )

    @cached_property
    def centre(self) -> Array:
        """The estimates on the scale on which intervals are symmetric, as (parameters, tests).

        That is the link scale, except for a constant rate. It stays as it is, as in the paper, and
        its estimate is 0 if the cause is absent.
        """
        is_rate = self.parameters.model_spec.is_constant_rate[:, None]
        state = self._parameter_state
        exists = (state == MleState.FOUND) | (is_rate & (state == MleState.ABSENT))
        # A cause without an MLE may have infinite or extreme coordinates.
        with may_be_infinite():
            linked = self.parameters.linked()
            centre = np.where(is_rate, np.exp(linked), linked)
        return np.where(exists, centre, np.nan)

    @cached_property
    def error(self) -> Array:
        """The standard error of `centre`; NaN for a cause that is absent or has no unique MLE."""
        is_rate = self.parameters.model_spec.is_constant_rate[:, None]
        _, linked_error = self.delta_method(ParameterBatch.linked)
        # se(rate) = rate * se(log rate)
        error = np.where(is_rate, linked_error * self.centre, linked_error)
        return np.where(self._parameter_state == MleState.FOUND, error, np.nan)

    @property
    def value(self) -> Array:
        """The estimates as users see them, as (parameters, tests)."""
        return to_natural_scale(self.parameters.model_spec, self.centre)

    @property
    def can_simulate(self) -> Array:
        """For each test, whether every cause has fitted values and at least one can strike."""
        intercept = self.parameters.intercept
        return np.asarray(~np.isnan(intercept).any(0) & np.isfinite(intercept).any(0))

    def delta_method(self, linked: BatchFunction) -> tuple[Array, Array]:
        """A function of the parameters at the MLE, and its standard error by the delta method."""
        return delta_method(linked, self.parameters, self.covariance)

    @property
    def _parameter_state(self) -> Array:
        """The state of each parameter's cause, as (parameters, tests)."""
        causes = [parameter.cause for parameter in self.parameters.model_spec.parameters]
        return np.asarray(self.state[causes])


def to_natural_scale(model_spec: ModelSpec, centre: Array) -> Array:
    """From the scale of `MleFit.centre`, as (parameters, ...), to the parameters themselves.

    A constant rate is on that scale already, and is only cut at 0.
    """
    rate = np.maximum(centre, 0)
    if model_spec.has_constant_rates:
        return np.asarray(rate)
    is_rate = np.expand_dims(model_spec.is_constant_rate, tuple(range(1, centre.ndim)))
    return np.where(is_rate, rate, model_spec.natural(centre))
