"""The priors of all causes as one distribution of the unconstrained vector.

A cause's coordinates are its intercept, its shapes and its stress coefficients, in that order.
Shapes and coefficients have independent normal priors. Given them, the intercept has one of the
priors in `InterceptPrior`. `pymc/graph_priors.py` has the same densities in PyTensor.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.models.bayes.cause_prior import CausePrior, intercept_for
from lifetest.models.bayes.gamma_quantiles import log_gamma_quantile
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec, slope_name
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, Uniforms
from lifetest.models.numerics.special import LOG_ROOT_2PI

DEFAULT_COEFFICIENT_SD = 10.0  # in log life, for each sd of a stress
_JACOBIAN_STEP = 1e-4  # in the intercept, for a central difference


class InterceptPrior(Enum):
    """The prior that decides a cause's intercept, and so how long its lives are."""

    GAMMA = auto()  # H(anchor) ~ Gamma(alpha, beta)
    NORMAL_ON_SCALE = auto()  # a normal on the linked scale parameter, from a range for that
    NORMAL_ON_INTERCEPT = auto()  # the weak default: a wide normal on the intercept itself

    @classmethod
    def of(cls, cause_model: CauseModel, prior: CausePrior) -> "InterceptPrior | None":
        """None if the scale parameter is fixed, so that there is no intercept."""
        if cause_model.scale_name is None:
            return None
        if prior.gamma_shape is not None:
            return cls.GAMMA
        if prior.normal_on(cause_model.scale_name) is not None:
            return cls.NORMAL_ON_SCALE
        return cls.NORMAL_ON_INTERCEPT


class Normals(NamedTuple):
    """A normal prior for each coordinate. Arrays are (coordinates,)."""

    mean: Array
    sd: Array


@dataclass(frozen=True)
class JointPrior:
    """A model with a prior for each cause.

    Under stress, a prior that states how long lives are means those at the first use condition.
    """

    model_spec: ModelSpec
    priors: tuple[CausePrior, ...]
    log_reference: Array  # (causes,): the log of each cause's reference time

    def parameter_batch(self, unconstrained: Array) -> ParameterBatch:
        """The model at these values, (batch, coordinates), measured from these reference times."""
        return ParameterBatch(self.model_spec, unconstrained, self.log_reference[:, None])

    # The constants of the priors.

    @cached_property
    def intercept_priors(self) -> tuple[InterceptPrior | None, ...]:
        """For each cause; None if it has no intercept."""
        return tuple(map(InterceptPrior.of, self.model_spec.cause_models, self.priors))

    @cached_property
    def normals(self) -> Normals:
        """An intercept's entry is for the linked scale parameter, if that has the normal prior.
        Under a gamma prior it is not used."""
        pairs = [pair for j in range(len(self.model_spec)) for pair in self._means_and_sds(j)]
        return Normals(*np.array(pairs).T)

    def _means_and_sds(self, cause: int) -> list[tuple[float, float]]:
        """Of the normal prior on each coordinate of one cause."""
        cause_model, prior = self.model_spec.cause_models[cause], self.priors[cause]
        pairs = []
        if cause_model.scale_name is not None:
            if normal := prior.normal_on(cause_model.scale_name):
                pairs.append((normal.mean, normal.sd))
            else:
                pairs.append((0.0, cause_model.family.level_spread))
        for name in cause_model.shapes:
            if normal := prior.normal_on(name):
                origin = cause_model.kinds[name].power * self.log_reference[cause]
                pairs.append((normal.mean - origin, normal.sd))
            else:
                pairs.append(cause_model.default_prior(name))
        stress_design = self.model_spec.stress_design
        if stress_design is None:
            return pairs
        for i in self.model_spec.free_terms[cause]:
            if normal := prior.normal_on(slope_name(stress_design.terms[i])):
                stress_sd = stress_design.spread[i]  # a coefficient is a slope times this
                pairs.append((normal.mean * stress_sd, normal.sd * stress_sd))
            else:
                pairs.append((0.0, DEFAULT_COEFFICIENT_SD))
        return pairs

    @cached_property
    def alpha(self) -> Array:
        """The shape of each cause's gamma prior. It is infinite where there is none, because such
        a cause needs no failure for its posterior to be proper."""
        return np.array(
            [np.inf if prior.gamma_shape is None else prior.gamma_shape for prior in self.priors]
        )

    @cached_property
    def beta(self) -> Array:
        """The rate of each gamma prior, as one on H(anchor) rather than on H(anchor) / anchor."""
        return np.asarray([prior.gamma_rate for prior in self.priors] * np.exp(-self.log_anchor))

    @cached_property
    def log_anchor(self) -> Array:
        """The log of the time at which each gamma prior holds."""
        log_anchor = np.array(self.log_reference, dtype=float)
        for j, prior in enumerate(self.priors):
            if prior.anchor is not None:
                log_anchor[j] = math.log(prior.anchor)
        return log_anchor

    @cached_property
    def log_gamma_constant(self) -> Array:
        """log(beta^alpha / Gamma(alpha)) for each gamma prior; 0 where that is improper."""
        proper = np.isfinite(self.alpha) & (self.alpha > 0) & (self.beta > 0)
        alpha, beta = np.where(proper, self.alpha, 1), np.where(proper, self.beta, 1)
        return np.asarray(alpha * np.log(beta) - special.gammaln(alpha))

    @cached_property
    def gamma_holds_at_use(self) -> Array:
        """Which gamma priors state a life, and so hold at the first use condition."""
        return np.array([prior.gamma_rate > 0 for prior in self.priors])

    @cached_property
    def use_stresses(self) -> Array:
        """The first use condition as a row of the design, (terms,)."""
        stress_design = self.model_spec.stress_design
        return stress_design.use[0] if stress_design else np.zeros(0)

    # The density. `coordinates` are those of one cause, as (batch, its coordinates).

    def log_prior(self, parameters: ParameterBatch, *, as_stated: bool = False) -> Array:
        """The log prior density of each cause's coordinates, as (causes, batch).

        Args:
            as_stated: Give a gamma prior's density in H(anchor) rather than in the intercept. There
                a flat prior is constant, so that raising it to a power changes nothing.
        """
        by_cause = [
            self._log_prior_of(j, parameters.unconstrained[..., span], as_stated=as_stated)
            for j, span in enumerate(self.model_spec.cause_slices)
        ]
        return np.array(by_cause)

    def _log_prior_of(self, cause: int, coordinates: Array, *, as_stated: bool) -> Array:
        """A prior on a function u of the intercept has the log Jacobian log |du / d intercept|."""
        intercept_prior = self.intercept_priors[cause]
        log_jacobian: Array | float = 0.0
        if intercept_prior is InterceptPrior.NORMAL_ON_SCALE:
            offset, slope, to_use = self._scale_line(cause, coordinates)
            with_scale = coordinates.copy()
            with_scale[..., 0] = offset + slope * coordinates[..., 0] + to_use
            log_densities = self._log_normal_densities(cause, with_scale)
            log_jacobian = np.log(np.abs(slope))
        else:
            log_densities = self._log_normal_densities(cause, coordinates)
        if intercept_prior is InterceptPrior.GAMMA:
            log_densities[..., 0] = self._log_gamma_density(cause, coordinates, as_stated=as_stated)
            if not as_stated:
                log_jacobian = self._log_gamma_jacobian(cause, coordinates)
        return np.asarray(log_densities.sum(-1) + log_jacobian)

    def _log_normal_densities(self, cause: int, values: Array) -> Array:
        span = self.model_spec.cause_slices[cause]
        mean, sd = self.normals.mean[span], self.normals.sd[span]
        z = (values - mean) / sd
        return np.asarray(-(z**2) / 2 - np.log(sd) - LOG_ROOT_2PI)

    def _log_gamma_density(self, cause: int, coordinates: Array, *, as_stated: bool) -> Array:
        """With G = H(anchor), log G has the density constant * G^alpha exp(-beta G). That of G
        itself, `as_stated`, has one power of G less."""
        alpha, beta = self.alpha[cause], self.beta[cause]
        log_g = self._log_g(cause, coordinates)
        power = alpha - 1 if as_stated else alpha
        log_density = self.log_gamma_constant[cause] + power * log_g
        if beta != 0:  # G may overflow, and 0 times infinity is NaN
            log_density = log_density - beta * np.exp(log_g)
        return np.asarray(log_density)

    def _log_gamma_jacobian(self, cause: int, coordinates: Array) -> Array | float:
        """log |d log G / d intercept|."""
        if self.model_spec.cause_models[cause].is_power_law:
            return 0.0
        above = self._log_g(cause, coordinates, _JACOBIAN_STEP)
        below = self._log_g(cause, coordinates, -_JACOBIAN_STEP)
        return np.asarray(np.log(np.abs(above - below) / (2 * _JACOBIAN_STEP)))

    def _log_g(self, cause: int, coordinates: Array, intercept_step: float = 0.0) -> Array:
        """log G = log H(anchor), among the units that can fail of this cause."""
        cause_model = self.model_spec.cause_models[cause]
        intercept = coordinates[..., 0] + intercept_step
        shapes = self._shapes(cause, coordinates)
        linked = cause_model.linked([intercept, *shapes], self.log_reference[cause])
        log_age = self._log_age_at_anchor(cause, coordinates)
        return np.asarray(cause_model.susceptible_log_cumulative(log_age, linked))

    # Draws.

    def draw(self, uniforms: Uniforms) -> ParameterBatch:
        """Draws from priors that are all proper, by inverting a uniform for each coordinate."""
        by_cause = []
        for j, span in enumerate(self.model_spec.cause_slices):
            probabilities = np.array([next(uniforms) for _ in range(span.start, span.stop)]).T
            mean, sd = self.normals.mean[span], self.normals.sd[span]
            coordinates = mean + sd * special.ndtri(probabilities)
            if self.intercept_priors[j] is not None:
                coordinates[:, 0] = self.intercept_quantile(j, coordinates, probabilities[:, 0])
            by_cause.append(coordinates)
        return self.parameter_batch(np.hstack(by_cause))

    def intercept_quantile(self, cause: int, coordinates: Array, probabilities: Array) -> Array:
        """The intercepts at these quantiles of their prior, given the cause's other coordinates.

        Args:
            coordinates: The cause's, as (batch, its coordinates). The first column is not read.
            probabilities: (batch,). They refer to G or the scale parameter, if that has the prior.
        """
        intercept_prior = self.intercept_priors[cause]
        if intercept_prior is InterceptPrior.GAMMA:
            alpha, beta = self.alpha[cause], self.beta[cause]
            log_g = log_gamma_quantile(alpha, probabilities) - math.log(beta)
            return intercept_for(
                self.model_spec.cause_models[cause],
                self._shapes(cause, coordinates),
                self.log_reference[cause],
                self._log_age_at_anchor(cause, coordinates),
                log_g,
            )
        i = self.model_spec.cause_slices[cause].start
        quantile = self.normals.mean[i] + self.normals.sd[i] * special.ndtri(probabilities)
        if intercept_prior is InterceptPrior.NORMAL_ON_INTERCEPT:
            return np.asarray(quantile)
        offset, slope, to_use = self._scale_line(cause, coordinates)
        return np.asarray((quantile - to_use - offset) / slope)

    # What the density and the draws both need to know of a cause that has an intercept.

    def _shapes(self, cause: int, coordinates: Array) -> list[Array]:
        n_shapes = len(self.model_spec.cause_models[cause].shapes)
        return [coordinates[..., 1 + i] for i in range(n_shapes)]

    def _scale_line(self, cause: int, coordinates: Array) -> tuple[Array, Array, Array]:
        """The terms in: linked scale parameter at use = offset + slope * intercept + to_use."""
        cause_model = self.model_spec.cause_models[cause]
        assert cause_model.scale_name is not None
        shapes = self._shapes(cause, coordinates)
        offset, slope = cause_model.scale_line(shapes, self.log_reference[cause])
        time_power = cause_model.kinds[cause_model.scale_name].power
        return offset, slope, time_power * self._log_life_factor(cause, coordinates)

    def _log_age_at_anchor(self, cause: int, coordinates: Array) -> Array | float:
        """The anchor as an age, which runs more slowly than time where lives are longer."""
        log_anchor = float(self.log_anchor[cause])
        if not self.gamma_holds_at_use[cause]:
            return log_anchor
        return log_anchor - self._log_life_factor(cause, coordinates)

    def _log_life_factor(self, cause: int, coordinates: Array) -> Array:
        """The log of the factor by which the first use condition lengthens the cause's lives."""
        model_spec = self.model_spec
        coefficients = coordinates[..., len(model_spec.cause_models[cause].free) :]
        from_estimated = coefficients @ self.use_stresses[model_spec.free_terms[cause]]
        from_fixed = model_spec.known_coefficients[cause] @ self.use_stresses
        return np.asarray(from_estimated + from_fixed)
