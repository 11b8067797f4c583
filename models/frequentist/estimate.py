"""Maximum likelihood estimates of a batch of tests, with the reason for any that is missing."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities import quantities


class MleState(IntEnum):
    """How the search for one cause's maximum ended."""

    FOUND = 0
    ABSENT = 1  # no failure needs this cause
    SPIKE = 2  # the likelihood rises for ever as the cause's lives close in on one time
    BOUNDARY = 3  # it rises or stays level as a parameter goes to the end of its range
    RIDGE = 4  # many values fit equally well


@dataclass(frozen=True)
class MleFit:
    """NaN marks what does not exist."""

    parameters: ParameterBatch  # a maximum, even where it is not the only one
    covariance: Array  # (tests, size, size), of `lifetimes.unconstrained`
    state: Array  # (causes, tests)
    loose: Array  # (tests, size): the coordinates that the data leave open

    @cached_property
    def centre(self) -> Array:
        """(parameters, tests): constant rates, and the linked values of other parameters."""
        model_spec = self.parameters.model_spec
        state, rates = self._by_parameter, model_spec.is_constant_rate[:, None]
        with np.errstate(all="ignore"):
            linked = self.parameters.linked()
            exists = (state == MleState.FOUND) | (rates & (state == MleState.ABSENT))
            return np.where(exists, np.where(rates, np.exp(linked), linked), np.nan)

    @cached_property
    def error(self) -> Array:
        """The standard error of `centre`; NaN where that is 0 or missing."""
        error = self.delta(ParameterBatch.linked)[1]
        error = np.where(
            self.parameters.model_spec.is_constant_rate[:, None], error * self.centre, error
        )
        return np.where(self._by_parameter == MleState.FOUND, error, np.nan)

    @property
    def value(self) -> Array:
        """The parameters as users see them."""
        return unscaled(self.parameters.model_spec, self.centre)

    @property
    def can_simulate(self) -> Array:
        """For which tests there is a fitted model in which units fail."""
        level = self.parameters.intercept
        return np.asarray(~np.isnan(level).any(0) & np.isfinite(level).any(0))

    def delta(self, linked: quantities.Function) -> tuple[Array, Array]:
        """A function of the parameters, and its standard error by the delta method."""
        return quantities.delta_method(linked, self.parameters, self.covariance)

    @property
    def _by_parameter(self) -> Array:
        return np.asarray(
            self.state[[each.cause for each in self.parameters.model_spec.parameters]]
        )


def unscaled(model_spec: ModelSpec, centre: Array) -> Array:
    """From the scale of `MleFit.centre` to the parameters themselves. Rates are cut at 0."""
    if model_spec.has_constant_rates:
        return np.asarray(np.maximum(centre, 0))
    rates = model_spec.is_constant_rate.reshape(-1, *[1] * (centre.ndim - 1))
    return np.where(rates, np.maximum(centre, 0), model_spec.natural(centre))


def settled(
    at: ParameterBatch, covariance: Array, state: Array, loose: Array | None = None
) -> MleFit:
    """An estimate in which causes with no maximum have no values, and absent ones never fail."""
    model_spec, own = at.model_spec, state[at.model_spec.cause_of_coordinate].T
    unconstrained = np.where(
        model_spec.is_intercept & (own == MleState.ABSENT), -np.inf, at.unconstrained
    )
    unconstrained[(own == MleState.SPIKE) | (own == MleState.BOUNDARY)] = np.nan
    known = (own == MleState.FOUND) | (own == MleState.RIDGE)
    covariance = np.where(known[:, :, None] & known[:, None], covariance, 0.0)
    return MleFit(
        at.with_values(unconstrained), covariance, state, own < 0 if loose is None else loose
    )


def joined(model_spec: ModelSpec, parts: list[MleFit]) -> MleFit:
    """The separate estimates of each cause as one."""
    if len(parts) == 1:
        return parts[0]
    at = ParameterBatch.together([part.parameters for part in parts])
    covariance = np.zeros((len(at), model_spec.n_parameters, model_spec.n_parameters))
    for span, part in zip(model_spec.cause_slices, parts, strict=True):
        covariance[:, span, span] = part.covariance
    state, loose = np.vstack([p.state for p in parts]), np.hstack([p.loose for p in parts])
    return MleFit(
        ParameterBatch(model_spec, at.unconstrained, at.log_reference), covariance, state, loose
    )
