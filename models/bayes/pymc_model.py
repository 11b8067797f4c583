"""The PyMC model: priors and the censored likelihood as separate terms.

Everything that differs between two tests is `pm.Data`, so one compiled model serves them all.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from lifetest.models.bayes.problem import Problem
from lifetest.models.data.samples import Samples
from lifetest.models.families.base import Families, all_constant, dimension
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array

# Re-runs the test at one truth.
Rerun = Callable[[Lifetimes, np.random.Generator], Samples]


def sampling_data(problem: Problem) -> dict[str, Array]:
    """The values of the `pm.Data` in `sampling_model`."""
    rows = problem.short
    # Constant hazards need only the time on test, here in units of each cause's reference time.
    constant = all_constant(problem.families)
    exposed = rows.totals.exposure * np.exp(-problem.reference) if constant else rows.weight[0]
    return _prior_data(problem) | {
        "log_time": rows.log_time[0],
        "exposed": exposed,
        "failure_log_time": rows.log_time[0, rows.failed[0] > 0],
        "failure_count": rows.failed[0, rows.failed[0] > 0],
        "failure_causes": 1.0 * rows.sets[rows.code[0, rows.failed[0] > 0]].T,
    }


def sampling_model(problem: Problem) -> Any:
    """The model that `analyze` compiles. Its likelihood is summed over as few rows as possible."""
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in sampling_data(problem).items()}
        level, log_shape = _priors(problem.families, data, {})
        if all_constant(problem.families):  # the same likelihood, at half the cost of a gradient
            cumulative = pt.exp(level)
            hazard = pt.log((cumulative[:, None] * data["failure_causes"]).sum(0))
        else:
            parameters = (problem.families, level, log_shape, data["reference"])
            hazard = _log_hazard(*parameters, data["failure_log_time"], data["failure_causes"])
            cumulative = _cumulative(*parameters, data["log_time"])
        pm.Potential(
            "likelihood",
            (data["failure_count"] * hazard).sum() - (data["exposed"] * cumulative).sum(),
        )
    return model


def unit_model(
    problem: Problem, causes: Sequence[str], tests: Mapping[str, tuple[Array, Rerun | None]]
) -> Any:
    """The model that users get: the same terms, with one observation for each unit.

    Each test's units are rows of (time, code, count), with code -1 where censored.
    """
    families = problem.families
    coords: dict[str, Any] = {"cause": list(causes), "field": ["time", "code", "count"]}
    for name in dict.fromkeys(name for family in families for name in family.parameters):
        owners = [cause for cause, f in zip(causes, families, strict=True) if name in f.parameters]
        coords[dimension(name, families)] = owners
    with pm.Model(coords=coords) as model:
        data = {name: pt.constant(value) for name, value in _prior_data(problem).items()}
        level, log_shape = _priors(families, data, {"dims": "cause"})
        logs: dict[str, list[Any]] = {}
        for j, family in enumerate(families):
            values = family.natural(level[j], log_shape[j], data["reference"][j], pt)
            for name, value in zip(family.parameters, values, strict=True):
                logs.setdefault(name, []).append(value)
        for name, each in logs.items():
            pm.Deterministic(name, pt.exp(pt.stack(each)), dims=dimension(name, families))
        for name, (rows, rerun) in tests.items():
            model.add_coord(f"{name}_unit", range(len(rows)))
            pm.CustomDist(
                name,
                level,
                log_shape,
                pt.zeros(rows.shape[1]),  # only its length counts: PyMC infers shapes from inputs
                logp=partial(_unit_logp, problem),
                random=partial(_unit_random, problem, rerun),
                signature="(k),(k),(f)->(f)",
                observed=rows,
                dims=(f"{name}_unit", "field"),
            )
    return model


def _prior_data(problem: Problem) -> dict[str, Array]:
    from scipy.special import gammaln

    proper = np.array([prior.proper for prior in problem.priors])
    alpha, beta = np.where(proper, problem.alpha, 1), np.where(proper, problem.beta, 1)
    data = {
        "reference": problem.reference,
        "alpha": problem.alpha,
        "beta": problem.beta,
        "normaliser": alpha * np.log(beta) - gammaln(alpha),
        "anchor": problem.anchor,
    }
    shaped = [prior for prior, f in zip(problem.priors, problem.families, strict=True) if f.shaped]
    if shaped:
        data["shape_centre"] = np.array([prior.centre for prior in shaped])
        data["shape_spread"] = np.array([prior.spread for prior in shaped])
    return data


def _priors(families: Families, data: dict[str, Any], labels: dict[str, Any]) -> tuple[Any, Any]:
    """The log cumulative hazard at the reference time, and the log shape, of every cause."""
    shaped = np.flatnonzero([family.shaped for family in families])
    log_shape = pt.zeros(len(families))
    if len(shaped):
        free = pm.Normal("log_shape", data["shape_centre"], data["shape_spread"], shape=len(shaped))
        log_shape = pt.set_subtensor(log_shape[shaped], free)
    shift = _by_cause(families, "log_cumulative", data["anchor"][:, None], log_shape)[:, 0]
    level = pm.CustomDist(
        "log_cumulative_hazard",
        data["alpha"],
        data["beta"],
        data["normaliser"],
        shift,
        logp=_level_logp,
        random=_level_random,
        support_point=lambda *_: pt.zeros(len(families)),
        shape=len(families),
        **labels,
    )
    return level, log_shape


def _level_logp(level: Any, alpha: Any, beta: Any, normaliser: Any, shift: Any) -> Any:
    """A gamma density on the log scale. Unlike `pm.Gamma` it allows the flat limits."""
    return alpha * (level + shift) - beta * pt.exp(level + shift) + normaliser


def _level_random(alpha: Array, beta: Array, _: Array, shift: Array, rng: Any, size: Any) -> Array:
    if not ((alpha > 0) & (beta > 0)).all():
        raise ValueError(
            "A flat prior cannot be drawn from. Use a Gamma for prior predictive draws."
        )
    # The log of a gamma draw, which stays finite for the smallest shapes.
    log_gamma = np.log(rng.gamma(alpha + 1, size=size)) - rng.exponential(size=size) / alpha
    return np.asarray(log_gamma - np.log(beta) - shift)


def _by_cause(families: Families, method: str, x: Any, log_shape: Any) -> Any:
    """Apply each cause's family to its row of `x`."""
    if len(set(families)) == 1:
        return getattr(families[0], method)(x, log_shape[:, None], pt)
    return pt.stack([getattr(f, method)(x[j], log_shape[j], pt) for j, f in enumerate(families)])


def _log_hazard(
    families: Families, a: Any, b: Any, reference: Any, log_time: Any, among: Any
) -> Any:
    """The log of the summed hazards of the candidate causes, `among` (causes, rows)."""
    logs = (a - reference)[:, None] + _by_cause(
        families, "log_hazard", log_time - reference[:, None], b
    )
    return pt.logsumexp(logs + pt.log(among), axis=0)


def _cumulative(families: Families, a: Any, b: Any, reference: Any, log_time: Any) -> Any:
    x = log_time - reference[:, None]
    return pt.exp(a[:, None] + _by_cause(families, "log_cumulative", x, b)).sum(0)


def _unit_logp(problem: Problem, rows: Any, level: Any, log_shape: Any, _: Any) -> Any:
    time, code, count = rows[:, 0], rows[:, 1].astype("int64"), rows[:, 2]
    log_time = pt.log(pt.switch(time > 0, time, np.exp(problem.reference[0])))
    parameters = (
        problem.families,
        level.ravel(),
        log_shape.ravel(),
        pt.constant(problem.reference),
    )
    hazard = _log_hazard(*parameters, log_time, pt.constant(1.0 * problem.test.sets.T)[:, code])
    return count * ((code >= 0) * hazard - (time > 0) * _cumulative(*parameters, log_time))


def _unit_random(
    problem: Problem,
    rerun: Rerun | None,
    level: Array,
    log_shape: Array,
    _: Array,
    rng: Any,
    size: Any,
) -> Array:
    if rerun is None:
        raise ValueError(
            "These units are grouped, so predictive draws of single units do not exist."
        )
    causes = len(problem.families)
    truth = problem.lifetimes(level.reshape(-1, causes)[:1].T, log_shape.reshape(-1, causes)[:1].T)
    test = rerun(truth, rng)
    counts = (
        np.stack([test.failed[0], test.leaving[0] - test.failed[0]], axis=1).astype(int).ravel()
    )
    codes = np.stack([test.code[0], np.full_like(test.code[0], -1)], axis=1).ravel()
    rows = np.stack([np.repeat(test.time[0], 2), codes, np.ones(len(codes))], axis=1)
    return np.repeat(rows, counts, axis=0)
