"""Maximum likelihood estimates of a batch of tests, with the reason for any that is missing."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from lifetest.models.life import quantities
from lifetest.models.life.form import Form
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array


class State(IntEnum):
    """How the search for one cause's maximum ended."""

    FOUND = 0
    ABSENT = 1  # no failure needs this cause
    SPIKE = 2  # the likelihood rises for ever as the cause's lives close in on one time
    BOUNDARY = 3  # it rises or stays level as a parameter goes to the end of its range
    RIDGE = 4  # many values fit equally well


@dataclass(frozen=True)
class Estimate:
    """NaN marks what does not exist."""

    lifetimes: Lifetimes  # a maximum, even where it is not the only one
    covariance: Array  # (tests, size, size), of `lifetimes.working`
    state: Array  # (causes, tests)
    loose: Array  # (tests, size): the coordinates that the data leave open

    @cached_property
    def centre(self) -> Array:
        """(parameters, tests): constant rates, and the linked values of other parameters."""
        form = self.lifetimes.form
        state, rates = self._by_parameter, form.plain_rates[:, None]
        with np.errstate(all="ignore"):
            linked = self.lifetimes.linked()
            exists = (state == State.FOUND) | (rates & (state == State.ABSENT))
            return np.where(exists, np.where(rates, np.exp(linked), linked), np.nan)

    @cached_property
    def error(self) -> Array:
        """The standard error of `centre`; NaN where that is 0 or missing."""
        error = self.delta(Lifetimes.linked)[1]
        error = np.where(self.lifetimes.form.plain_rates[:, None], error * self.centre, error)
        return np.where(self._by_parameter == State.FOUND, error, np.nan)

    @property
    def value(self) -> Array:
        """The parameters as users see them."""
        return unscaled(self.lifetimes.form, self.centre)

    @property
    def runnable(self) -> Array:
        """For which tests there is a fitted model in which units fail."""
        level = self.lifetimes.level
        return np.asarray(~np.isnan(level).any(0) & np.isfinite(level).any(0))

    def delta(self, linked: quantities.Function) -> tuple[Array, Array]:
        """A function of the parameters, and its standard error by the delta method."""
        return quantities.delta_method(linked, self.lifetimes, self.covariance)

    @property
    def _by_parameter(self) -> Array:
        return np.asarray(self.state[[each.cause for each in self.lifetimes.form.parameters]])


def unscaled(form: Form, centre: Array) -> Array:
    """From the scale of `Estimate.centre` to the parameters themselves. Rates are cut at 0."""
    if form.constant:
        return np.asarray(np.maximum(centre, 0))
    rates = form.plain_rates.reshape(-1, *[1] * (centre.ndim - 1))
    return np.where(rates, np.maximum(centre, 0), form.natural(centre))


def settled(at: Lifetimes, covariance: Array, state: Array, loose: Array | None = None) -> Estimate:
    """An estimate in which causes with no maximum have no values, and absent ones never fail."""
    form, own = at.form, state[at.form.owners].T
    working = np.where(form.levels & (own == State.ABSENT), -np.inf, at.working)
    working[(own == State.SPIKE) | (own == State.BOUNDARY)] = np.nan
    known = (own == State.FOUND) | (own == State.RIDGE)
    covariance = np.where(known[:, :, None] & known[:, None], covariance, 0.0)
    return Estimate(at.at(working), covariance, state, own < 0 if loose is None else loose)


def joined(form: Form, parts: list[Estimate]) -> Estimate:
    """The separate estimates of each cause as one."""
    if len(parts) == 1:
        return parts[0]
    at = Lifetimes.together([part.lifetimes for part in parts])
    covariance = np.zeros((len(at), form.size, form.size))
    for span, part in zip(form.spans, parts, strict=True):
        covariance[:, span, span] = part.covariance
    state, loose = np.vstack([p.state for p in parts]), np.hstack([p.loose for p in parts])
    return Estimate(Lifetimes(form, at.working, at.reference), covariance, state, loose)
