"""One cause's prior, in the form that is computed with. `Prior.resolve` makes it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import slope_term
from lifetest.models.numerics.arrays import Array, bisect
from lifetest.models.numerics.extremes import may_be_infinite


class NormalPrior(NamedTuple):
    """A normal prior on one parameter, on its link scale."""

    name: str
    mean: float
    sd: float


@dataclass(frozen=True)
class CausePrior:
    """A gamma prior on how soon units fail, and independent normal priors on other parameters.

        H(anchor) / anchor ~ Gamma(a, b)

    That is the average failure rate up to the time `anchor`. For a constant rate it is the rate
    itself, as in the paper. A parameter that is not mentioned has its
    family's default prior, measured from the reference time.

    Attributes:
        gamma_shape: a, the failures that it is worth. None if there is no gamma; the
            scale parameter is then among the `normals`, or fixed, or left to the default.
        gamma_rate: b, the time on test that it is worth.
        anchor: None stands for the cause's reference time.
        text: How summaries describe the prior.
        proper: Whether it says how long lives are, so that it can be drawn from.
        informative: Whether the user put knowledge into it.
    """

    gamma_shape: float | None
    gamma_rate: float
    anchor: float | None
    normals: tuple[NormalPrior, ...]
    text: str
    proper: bool
    informative: bool

    def normal_on(self, name: str) -> NormalPrior | None:
        """The normal prior on this parameter, if it has one."""
        return next((normal for normal in self.normals if normal.name == name), None)

    def stated_centres(self, cause_model: CauseModel) -> dict[str, float]:
        """The centre, on the link scale, of each parameter for which the user gave a range."""
        centres = {}
        for name, mean, sd in self.normals:
            is_shape = name in cause_model.shapes
            is_default = is_shape and math.isclose(sd, cause_model.default_prior(name)[1])
            if not is_default:
                centres[name] = mean
        return centres

    def fixed_at_centres(self, cause_model: CauseModel) -> CauseModel:
        """The cause's model with each shape and slope that has a range fixed at its centre."""
        for name, centre in self.stated_centres(cause_model).items():
            if name in cause_model.shapes:
                value = float(cause_model.kinds[name].natural(centre))
                cause_model = cause_model.fixing(name, value)
            elif term := slope_term(name):
                cause_model = cause_model.fixing_slope(term, centre)
        return cause_model

    def with_slopes_of(self, other: "CausePrior") -> "CausePrior":
        """This prior with another's ranges on slopes, which mean the same in every family."""
        slopes = tuple(normal for normal in other.normals if slope_term(normal.name))
        if not slopes:
            return self
        return replace(self, normals=self.normals + slopes, informative=True)


def intercept_for(
    cause_model: CauseModel,
    shapes: Sequence[Array],
    log_reference: float,
    log_time: Array | float,
    log_cumulative_hazard: Array,
) -> Array:
    """The intercept at which a cause has this log H at this log time.

    It turns a value of the gamma prior into a coordinate. In a limited family, H is that of the
    units that can fail.

    Args:
        shapes: The coordinate of each shape, as (batch,).
        log_reference: The log of the time from which the coordinates are measured.
    """

    def excess(intercept: Array) -> Array:
        linked = cause_model.linked([intercept, *shapes], log_reference)
        reached = cause_model.susceptible_log_cumulative(log_time, linked)
        return np.asarray(reached - log_cumulative_hazard)

    batch_shape = np.broadcast_shapes(np.shape(log_cumulative_hazard), *map(np.shape, shapes), (1,))
    zero = np.zeros(batch_shape)
    # The search passes through intercepts at which H is 0 or infinite.
    with may_be_infinite():
        if cause_model.is_power_law:  # log H is the intercept plus a constant
            return -excess(zero)
        sign = np.where(excess(zero + 1) < excess(zero - 1), -1, 1)  # of the slope of `excess`
        # Through sinh, the search reaches +-4,000 and is still fine near 0.
        return np.sinh(bisect(lambda z: sign * excess(np.sinh(z)), zero - 9, zero + 9))
