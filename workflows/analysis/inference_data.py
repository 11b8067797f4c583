"""A fit's draws as ArviZ takes them, with their log prior and log-likelihood."""

import math
from typing import Any

import numpy as np
import xarray as xr

from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.models.bayes.pymc.model_data import INTERCEPT_VARIABLES, Structure, variable_name
from lifetest.models.bayes.sampler.nuts import CHAINS
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array

MAX_CELLS = 25_000_000  # draws times units in the log-likelihood: 200 MB
LEAST_DRAWS = 250  # a chain


def inference_data(posterior: Posterior, seed: int) -> xr.DataTree:
    """The draws, thinned only if the log-likelihood of every unit would not fit otherwise."""
    model, data = posterior.model, posterior.model.data
    draws, stats = posterior.chain_draws(seed)
    chain_length = len(draws) // CHAINS
    affordable_length = MAX_CELLS // (CHAINS * data.units) if data.units else 0
    has_room = affordable_length >= min(LEAST_DRAWS, chain_length)
    step = math.ceil(chain_length / affordable_length) if has_room else 1
    draws = draws[np.arange(len(draws)).reshape(CHAINS, -1)[:, ::step].ravel()]
    groups = draw_groups(model, draws, {name: values[:, ::step] for name, values in stats.items()})
    groups["log_prior"] = _log_prior(model, draws)
    attrs = {"source": "mcmc" if posterior.chains else posterior.source, "thinned_by": step}
    if data.units is None:
        attrs["log_likelihood"] = "left out: totals of exposure have no units."
    elif not has_room:  # a value for each row, and not each unit, would give a wrong LOO
        attrs["log_likelihood"] = f"left out: {data.units:,} units. Use lifetest.compare_families."
    else:
        units = {"life_unit": range(data.units)}
        by_unit = np.repeat(
            likelihood.unit_log_likelihood_in_blocks(draws, data.samples).T, data.count, axis=0
        )
        life = _variable(by_unit, "life_unit")
        groups["log_likelihood"] = xr.Dataset({"life": life}, _coordinates(draws) | units)
        times = np.repeat(data.time, data.count)
        groups["observed_data"] = xr.Dataset({"life": ("life_unit", times)}, units)
    tree = xr.DataTree.from_dict(groups)
    tree.attrs.update(attrs)
    return tree


def draw_groups(
    model: Model, draws: ParameterBatch, stats: dict[str, Array]
) -> dict[str, xr.Dataset]:
    """ArviZ's `posterior` group, and `sample_stats` if the sampler's `stats` are given."""
    causes = model.data.causes
    variables, coordinates = {}, _coordinates(draws) | {"cause": list(causes)}
    for name, by_cause in _draws_by_variable(model, draws).items():
        dimension = "cause" if len(by_cause) == len(causes) else f"{name}_cause"
        coordinates[dimension] = [causes[j] for j in by_cause]
        variables[name] = _variable(np.array(list(by_cause.values())), dimension)
    groups = {"posterior": xr.Dataset(variables, coordinates)}
    if stats:
        by_draw = {name: (("chain", "draw"), values) for name, values in stats.items()}
        groups["sample_stats"] = xr.Dataset(by_draw, _coordinates(draws))
    return groups


def earlier_log_likelihood(draws: ParameterBatch, model: Model) -> Array:
    """What an earlier test adds to the log prior of each draw; 0 without one."""
    if model.earlier_model is None:
        return np.zeros(len(draws))
    return likelihood.log_likelihood_in_blocks(draws, model.earlier_model.problem.condensed_test)


def _draws_by_variable(model: Model, draws: ParameterBatch) -> dict[str, dict[int, Array]]:
    """By PyMC's name for it and by cause. With stresses, parameters are at the first use."""
    model_spec = model.model_spec
    by_name: dict[str, dict[int, Array]] = {}
    for parameter, values in zip(
        model_spec.parameters, model_spec.natural(draws.linked()), strict=True
    ):
        by_name.setdefault(variable_name(parameter.name), {}).setdefault(parameter.cause, values)
    # Intercepts have no unit, so ArviZ's diagnostics work on them in any unit of time.
    for name, places in Structure.of(model.problem).variables.items():
        if name in INTERCEPT_VARIABLES:
            causes = model_spec.cause_of_coordinate
            by_name[name] = {int(causes[i]): draws.unconstrained[:, i] for i in places}
    return by_name


def _log_prior(model: Model, draws: ParameterBatch) -> xr.Dataset:
    by_cause = model.problem.log_prior(draws, as_stated=True)
    terms = {"log_cumulative_hazard": _variable(by_cause, "cause")}
    if model.earlier_model is not None:
        terms["earlier_life"] = _variable(earlier_log_likelihood(draws, model))
    return xr.Dataset(terms, _coordinates(draws) | {"cause": list(model.data.causes)})


def _coordinates(draws: ParameterBatch) -> dict[str, Any]:
    return {"chain": range(CHAINS), "draw": range(len(draws) // CHAINS)}


def _variable(values: Array, *dimensions: str) -> tuple[tuple[str, ...], Array]:
    """From (..., draws) to xarray's (chain, draw, ...)."""
    return ("chain", "draw", *dimensions), values.T.reshape(CHAINS, -1, *values.shape[:-1])
