"""The model's free variables, with the priors that `bayes/joint_prior.py` describes.

    each shape and coefficient   ~ Normal(mean, sd)
    each intercept, given those  ~ what its `InterceptPrior` implies

An intercept is a `pm.CustomDist` because, unlike `pm.Gamma`, that allows the flat limits.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from lifetest.models.bayes.joint_prior import InterceptPrior, JointPrior
from lifetest.models.bayes.pymc.cause_groups import (
    CauseGroup,
    Data,
    groups_of,
    log_life_factor,
    take,
)
from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.model_data import INTERCEPT_VARIABLES, Structure
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import LOG_ROOT_2PI, Value

_JACOBIAN_STEP = 1e-4  # in the intercept, for a central difference


def add_free_variables(
    structure: Structure, data: Data, joint_prior: JointPrior | None = None
) -> Value:
    """Add them to the open `pm.Model`, and return them joined as the sampler's vector.

    Args:
        joint_prior: For the model that users get, whose priors can be drawn from.
    """
    variables, start = [], 0
    for name, coordinates in structure.variables.items():
        if name not in INTERCEPT_VARIABLES:
            span = slice(start, start + len(coordinates))
            mean, sd = data["normal_mean"][span], data["normal_sd"][span]
            variables.append(pm.Normal(name, mean, sd, shape=len(coordinates)))
            start = span.stop
    # The sampler's vector up to the intercepts. The 0 is there in case that would be empty.
    normals = pt.concatenate([*variables, pt.zeros(1)])

    for name, coordinates in structure.variables.items():
        if name in INTERCEPT_VARIABLES:
            intercepts = _Intercepts(_groups_with(name, structure), data, joint_prior)
            has_every_cause = len(coordinates) == len(structure.cause_models)
            variable = pm.CustomDist(
                name,
                normals,
                pt.zeros(len(coordinates)),  # PyMC infers the variable's length from this input
                logp=intercepts.logp,
                random=intercepts.random,
                support_point=_zeros_as_support_point,
                signature="(k),(n)->(n)",
                dims="cause" if joint_prior and has_every_cause else None,
            )
            variables.append(variable)
    return pt.concatenate(variables)


def _groups_with(name: str, structure: Structure) -> list[CauseGroup]:
    """The groups that have a coordinate in this PyMC variable."""
    groups = groups_of(structure)
    return [group for group in groups if name in structure.variable_names(group.causes[0])]


def _zeros_as_support_point(_variable: Value, _size: Value, _normals: Value, zeros: Value) -> Value:
    return zeros


@dataclass(frozen=True, eq=False)
class _Intercepts:
    """The distribution of one PyMC variable: the intercepts of these groups' causes, in order."""

    groups: list[CauseGroup]
    data: Data
    joint_prior: JointPrior | None

    def logp(self, intercepts: Value, normals: Value, _zeros: Value) -> Value:
        """The log prior density of each intercept, given the shapes and coefficients."""
        causes = sorted(j for group in self.groups for j in group.causes)
        by_group, all_places = [], []
        for group in self.groups:
            places = [causes.index(j) for j in group.causes]
            intercept = take(intercepts, places)[:, None]
            if group.intercept_prior is InterceptPrior.GAMMA:
                log_density = _log_gamma_prior(group, intercept, normals, self.data)
            else:
                log_density = _log_normal_prior(group, intercept, normals, self.data)
            by_group.append(log_density.ravel())
            all_places += places
        return take(pt.concatenate(by_group), np.argsort(all_places).tolist())

    def random(
        self, normals: Array, _zeros: Array, rng: np.random.Generator, size: tuple[int, ...] | None
    ) -> Array:
        """Draws of the intercepts, given the shapes and coefficients, as (*size, causes)."""
        assert self.joint_prior is not None  # nothing draws from the sampler's model
        n_draws = int(np.prod(size or 1))
        normals = normals.reshape(-1, normals.shape[-1])
        by_cause = {}
        for group in self.groups:
            for i, j in enumerate(group.causes):
                is_gamma = group.intercept_prior is InterceptPrior.GAMMA
                if is_gamma and not self.joint_prior.priors[j].proper:
                    raise ValueError(
                        "A flat prior cannot be drawn from. Use a Gamma for prior predictive draws."
                    )
                coordinates = np.zeros((n_draws, len(group.places)))
                coordinates[:, 1:] = normals[:, [places[i] for places in group.places[1:]]]
                by_cause[j] = self.joint_prior.intercept_quantile(
                    j, coordinates, rng.random(n_draws)
                )
        return np.array([by_cause[j] for j in sorted(by_cause)]).T.reshape(*(size or ()), -1)


def _log_gamma_prior(group: CauseGroup, intercept: Value, normals: Value, data: Data) -> Value:
    """The log density of the intercept, if G = H(anchor) ~ Gamma(alpha, beta):

    alpha log G - beta G + constant + log |d log G / d intercept|
    """
    cause_model, shapes = group.cause_model, group.shapes(normals)
    log_reference = group.column(data["log_reference"])
    log_life_at_use: Value = 0
    if coefficients := group.coefficients(normals, data):
        at_use = group.column(data["gamma_holds_at_use"])  # 1 or 0
        log_life_at_use = at_use * log_life_factor(coefficients, data["use_stresses"])
    log_age = group.column(data["log_anchor"]) - log_life_at_use

    def log_g_after(intercept_step: float) -> Value:
        linked = cause_model.linked([intercept + intercept_step, *shapes], log_reference, GRAPH)
        return cause_model.susceptible_log_cumulative(log_age, linked, GRAPH)

    log_jacobian = 0  # for a power law, log G is the intercept plus a constant
    if not cause_model.is_power_law:
        difference = log_g_after(_JACOBIAN_STEP) - log_g_after(-_JACOBIAN_STEP)
        log_jacobian = pt.log(pt.abs(difference) / (2 * _JACOBIAN_STEP))
    log_g = log_g_after(0)
    alpha, beta = group.column(data["alpha"]), group.column(data["beta"])
    constant = group.column(data["log_gamma_constant"])
    return alpha * log_g - beta * pt.exp(log_g) + constant + log_jacobian


def _log_normal_prior(group: CauseGroup, intercept: Value, normals: Value, data: Data) -> Value:
    """The log density of the intercept, if offset + slope * intercept ~ Normal(mean, sd).

    That is the linked scale parameter at the first use condition, or else the intercept itself.
    """
    cause_model = group.cause_model
    offset, slope = 0.0, 1.0
    if group.intercept_prior is InterceptPrior.NORMAL_ON_SCALE:
        assert cause_model.scale_name is not None
        log_reference = group.column(data["log_reference"])
        offset, slope = cause_model.scale_line(group.shapes(normals), log_reference, GRAPH)
        log_life_at_use = log_life_factor(
            group.coefficients(normals, data), data.get("use_stresses")
        )
        offset = offset + cause_model.kinds[cause_model.scale_name].power * log_life_at_use
    mean = take(data["normal_mean"], group.places[0])[:, None]
    sd = take(data["normal_sd"], group.places[0])[:, None]
    z = (offset + slope * intercept - mean) / sd
    return pt.log(pt.abs(slope) / sd) - z**2 / 2 - LOG_ROOT_2PI
