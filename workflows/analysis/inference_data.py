"""What we hand to PyMC and ArviZ: a model to sample, and draws with their densities."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from lifetest.analysis.estimates.derived import Posterior
from lifetest.analysis.model.model import Model
from lifetest.common.stresses import Spec
from lifetest.common.stresses import Stresses
from lifetest.common.options import FamilySpec, FixSpec
from lifetest.common.prior_text import PriorSpec
from lifetest.models.bayes.pymc.model_data import LEVELS, Structure, variable_name
from lifetest.models.bayes.sampler.nuts import CHAINS
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import simulation

MAX_UNITS = 100_000  # beyond this, rows keep their counts
MAX_CELLS = 25_000_000  # draws times units in the log-likelihood: 200 MB
LEAST_DRAWS = 250  # a chain


def pymc_model(
    data: Any,
    prior: PriorSpec = "flat",
    *,
    family: FamilySpec | None = None,
    fix: FixSpec | None = None,
    stress: Spec = None,
    use: Spec = None,
    steps: Spec = None,
) -> Any:
    """A plain `pm.Model` of the test, to sample or extend. The arguments are as for `analyze`.

    Its free variables have no unit: `log_cumulative_hazard` or `level`, which say how much has
    failed by a reference time, and such as `log_shape`. The named parameters follow from them.
    The observed variable `life` has one row of (time, code, count) for
    each unit, where the code is the cause's position, and -1 for a censored unit. Lower ends, entry
    ages and levels of stress follow, if there are any. For totals of exposure, each row has the
    exposure that it adds in place of a time, and its failures as the count.

    >>> sorted(lt.pymc_model(lt.load_example("jute")).named_vars)
    ['life', 'log_cumulative_hazard', 'rate']
    """
    from lifetest.models.bayes.pymc.pymc_model import Observed, fields, unit_model

    model = Model.of(data, prior, family, fix, Stresses.of(stress, use, steps))
    tests = {}
    for name, each in (("life", model), ("earlier_life", model.before)):
        if each is None:
            continue
        test, rerun = each.data, None
        # Codes must point into the sets of the pooled data.
        sets = [row.tobytes() for row in model.problem.test.cause_sets]
        codes = np.array([sets.index(row.tobytes()) for row in test.samples.cause_sets])
        columns = {
            "time": test.samples.time[0],
            "code": np.where(test.code < 0, -1, codes[test.samples.code[0]]),
            "count": test.count,
            "lower": test.samples.last_working[0],
            "entry": test.entry,
            "level": test.stress_row,
        }
        rows = np.zeros((len(test.time), len(fields(model.problem.test))))
        for i, field in enumerate(fields(model.problem.test)):
            rows[:, i] = 0 if columns[field] is None else columns[field]
        if test.units is not None and test.units <= MAX_UNITS:
            rows = np.repeat(rows, test.count, axis=0)
            rows[:, 2] = 1
            rerun = partial(_rerun, each)
        elif not test.is_totals:
            warnings.warn(
                f"With over {MAX_UNITS:,} units, rows keep their counts. The posterior is right, "
                "but LOO would leave out whole groups; use lifetest.compare_families for that.",
                stacklevel=2,
            )
        tests[name] = Observed(rows, rerun, test.is_totals)
    return unit_model(model.problem, model.data.causes, tests)


def inference_data(posterior: Posterior, seed: int) -> xr.DataTree:
    """The draws, thinned only if the log-likelihood of every unit would not fit otherwise."""
    model, data = posterior.model, posterior.model.data
    draws, stats = posterior.chain_draws(seed)
    length = len(draws) // CHAINS
    room = MAX_CELLS // (CHAINS * data.units) if data.units else 0
    thin = -(-length // room) if room >= min(LEAST_DRAWS, length) else 1
    draws = draws[np.arange(len(draws)).reshape(CHAINS, -1)[:, ::thin].ravel()]
    groups = draw_groups(model, draws, {name: values[:, ::thin] for name, values in stats.items()})
    coords = {"chain": range(CHAINS), "draw": range(len(draws) // CHAINS)}
    priors = {
        "log_cumulative_hazard": _variable(model.problem.log_prior(draws, as_stated=True), "cause")
    }
    if model.before is not None:
        priors["earlier_life"] = _variable(earlier_log_likelihood(draws, model))
    groups["log_prior"] = xr.Dataset(priors, coords | {"cause": list(data.causes)})
    attrs = {"source": "mcmc" if posterior.chains else posterior.source, "thinned_by": thin}
    if data.units is None:
        attrs["log_likelihood"] = "left out: totals of exposure have no units."
    elif room >= min(LEAST_DRAWS, length):
        units = {"life_unit": range(data.units)}
        life = _variable(
            np.repeat(likelihood.each_unit(draws, data.samples).T, data.count, axis=0), "life_unit"
        )
        groups["log_likelihood"] = xr.Dataset({"life": life}, coords | units)
        groups["observed_data"] = xr.Dataset(
            {"life": ("life_unit", np.repeat(data.time, data.count))}, units
        )
    else:
        # A value for each unit will not fit, and one for each row would give a wrong LOO.
        attrs["log_likelihood"] = f"left out: {data.units:,} units. Use lifetest.compare_families."
    tree = xr.DataTree.from_dict(groups)
    tree.attrs.update(attrs)
    return tree


def draw_groups(
    model: Model, draws: ParameterBatch, stats: dict[str, Array]
) -> dict[str, xr.Dataset]:
    """ArviZ's `posterior` and `sample_stats` groups."""
    coords: dict[str, Any] = {"chain": range(CHAINS), "draw": range(len(draws) // CHAINS)}
    groups = {}
    if stats:
        groups["sample_stats"] = xr.Dataset(
            {k: (("chain", "draw"), v) for k, v in stats.items()}, coords
        )
    values, causes = model.model_spec.natural(draws.linked()), model.data.causes
    by_name: dict[str, dict[int, Array]] = {}
    for parameter, row in zip(model.model_spec.parameters, values, strict=True):
        by_name.setdefault(variable_name(parameter.name), {}).setdefault(parameter.cause, row)
    # Levels have no unit, so ArviZ's diagnostics work on them in any time unit.
    for name, places in Structure.of(model.problem).variables.items():
        if name in LEVELS:
            by_name[name] = {
                int(model.model_spec.cause_of_coordinate[i]): draws.unconstrained[:, i]
                for i in places
            }
    variables, coords = {}, coords | {"cause": list(causes)}
    for name, by_cause in by_name.items():
        dim = "cause" if len(by_cause) == len(causes) else f"{name}_cause"
        coords[dim] = [causes[j] for j in by_cause]
        variables[name] = _variable(np.array(list(by_cause.values())), dim)
    return {"posterior": xr.Dataset(variables, coords), **groups}


def earlier_log_likelihood(draws: ParameterBatch, model: Model) -> Array:
    """What an earlier test adds to the log prior of each draw; 0 without one."""
    if model.before is None:
        return np.zeros(len(draws))
    return likelihood.in_blocks(draws, model.before.problem.condensed_test)


def _variable(values: Array, *dims: str) -> tuple[tuple[str, ...], Array]:
    return ("chain", "draw", *dims), values.T.reshape(CHAINS, -1, *values.shape[:-1])


def _rerun(model: Model, truth: ParameterBatch, rng: np.random.Generator) -> Any:
    return simulation.rerun(model.data, truth, model.masking, rng)
