"""The PyMC model, with priors and likelihood as separate terms.

The sampler's model and the user's have the same variables and the same `Likelihood`. In the first,
all that differs between two tests is `pm.Data`, so one compiled model serves them all. In the
second, each unit is an observation, as LOO and predictive draws need.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.pymc import graph
from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.model_data import (
    LEVELS,
    NODE_STEP,
    Structure,
    prior_data,
    variable_name,
)
from lifetest.models.data.samples import NARROW, SampleBatch
from lifetest.models.likelihood import quadrature
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import Value

# Re-runs the test at one truth.
Rerun = Callable[[ParameterBatch, np.random.Generator], SampleBatch]


def sampling_model(structure: Structure, values: Mapping[str, Array]) -> Value:
    """The model that `analyze` compiles."""
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in values.items()}
        vector = _priors(structure, data, None)
        terms = graph.Likelihood(structure, vector, data).terms()
        pm.Potential("likelihood", sum(term.sum() for term in terms))
    return model


def fields(test: SampleBatch) -> list[str]:
    """The columns of an observed unit."""
    present = {"lower": test.lower, "entry": test.entry, "level": test.stress_row}
    return ["time", "code", "count", *(name for name in present if present[name] is not None)]


class Observed(NamedTuple):
    """One test's units, or its totals of exposure, as rows of `fields`. A survivor's code is -1."""

    rows: Array
    rerun: Rerun | None
    is_totals: bool


def unit_model(problem: Problem, causes: Sequence[str], tests: Mapping[str, Observed]) -> Value:
    """The model that users get."""
    model_spec, structure = problem.model_spec, Structure.of(problem)
    with pm.Model(coords={"cause": list(causes), "field": fields(problem.test)}) as model:
        data = {name: pt.constant(value) for name, value in prior_data(problem).items()}
        vector = _priors(structure, data, problem)
        values: dict[str, dict[int, Value]] = {}
        for group, linked, slopes in graph.Likelihood(structure, vector, data).groups:
            longer = sum(
                slope * offset for slope, offset in zip(slopes, problem.offsets, strict=True)
            )
            each = {
                name: kind.natural(value + kind.power * longer, GRAPH)
                for (name, kind), value in zip(group.cause_model.kinds.items(), linked, strict=True)
                if name in group.cause_model.free
            }
            spreads = model_spec.stress_design.spread if model_spec.stress_design else np.zeros(0)
            for i in model_spec.free_terms[group.causes[0]]:
                each[variable_name(f"slope:{model_spec.terms[i]}")] = slopes[i] / spreads[i]
            for name, column in each.items():
                values.setdefault(name, {}).update(
                    {j: column[i, 0] for i, j in enumerate(group.causes)}
                )
        for name, by_cause in values.items():
            dim = "cause" if len(by_cause) == len(causes) else f"{name}_cause"
            model.add_coord(dim, [causes[j] for j in sorted(by_cause)])
            pm.Deterministic(name, pt.stack([by_cause[j] for j in sorted(by_cause)]), dims=dim)
        for name, (rows, rerun, is_totals) in tests.items():
            model.add_coord(f"{name}_unit", range(len(rows)))
            pm.CustomDist(
                name,
                vector,
                pt.zeros(rows.shape[1]),  # only its length counts: PyMC infers shapes from inputs
                logp=partial(_unit_logp, problem, data, is_totals),
                random=partial(_unit_random, problem, rerun),
                signature="(k),(f)->(f)",
                observed=rows,
                dims=(f"{name}_unit", "field"),
            )
    return model


def _priors(structure: Structure, data: graph.Data, problem: Problem | None) -> Value:
    """The free variables, as the sampler's vector. With a `problem`, they can be drawn from."""
    variables, start = [], 0
    for name, coordinates in structure.variables.items():
        size = len(coordinates)
        if name not in LEVELS:
            own = slice(start, start := start + size)
            variables.append(pm.Normal(name, data["centre"][own], data["spread"][own], shape=size))
    rest = pt.concatenate([*variables, pt.zeros(1)])
    for name in (name for name in structure.variables if name in LEVELS):
        groups = [
            g for g in graph.groups_of(structure) if structure.names[g.causes[0]][:1] == [name]
        ]
        size = len(structure.variables[name])
        variables.append(
            pm.CustomDist(
                name,
                rest,
                pt.zeros(size),
                logp=partial(_level_logp, groups, data),
                random=partial(_level_random, problem, groups),
                support_point=lambda *arguments: arguments[-1],
                signature="(k),(n)->(n)",
                dims="cause" if problem and size == len(structure.cause_models) else None,
            )
        )
    return pt.concatenate(variables)


def _level_logp(
    groups: list[graph.Group], data: graph.Data, level: Value, rest: Value, _: Value
) -> Value:
    """Unlike `pm.Gamma`, this allows the flat limits."""
    causes = sorted(j for group in groups for j in group.causes)
    places = [[causes.index(j) for j in group.causes] for group in groups]
    terms = [
        group.level_logp(graph.taken(level, own)[:, None], group.columns(rest, 1), data).ravel()
        for group, own in zip(groups, places, strict=True)
    ]
    return graph.taken(pt.concatenate(terms), np.argsort(np.concatenate(places)).tolist())


def _level_random(
    problem: Problem | None,
    groups: list[graph.Group],
    rest: Array,
    _: Array,
    rng: np.random.Generator,
    size: Value,
) -> Array:
    assert problem is not None  # nothing draws from the sampler's model
    levels, rest = {}, rest.reshape(-1, rest.shape[-1])
    draws = int(np.prod(size or 1))
    for group in groups:
        for i, j in enumerate(group.causes):
            if group.kind == "gamma" and not problem.priors[j].proper:
                raise ValueError(
                    "A flat prior cannot be drawn from. Use a Gamma for prior predictive draws."
                )
            own = rest[:, [-1, *(places[i] for places in group.places[1:])]] + np.zeros((draws, 1))
            levels[j] = problem.level_given(j, own, rng.random(draws))
    return np.array([levels[j] for j in sorted(levels)]).T.reshape(*(size or ()), -1)


def _unit_logp(
    problem: Problem, priors: graph.Data, is_totals: bool, rows: Value, vector: Value, _: Value
) -> Value:
    """Every kind of term on every row, with a weight of 0 where it does not apply."""
    structure, model = Structure.of(problem), problem.model_spec.stress_design
    column = {name: rows[:, i] for i, name in enumerate(fields(problem.test))}
    time, count, failed = column["time"], column["count"], column["code"] >= 0
    lower, entry = column.get("lower", time), column.get("entry", 0 * time)
    wide = lower < time * (1 - NARROW)
    middle = pt.switch(wide, lower, (lower + time) / 2)

    units = pt.ones_like(count) if is_totals else count  # an exposure is already a sum over units

    def logs(times: Value) -> Value:
        return pt.log(pt.switch(times > 0, times, np.exp(problem.log_reference[0])))

    data = dict(priors) | {
        "alive_x": pt.concatenate([logs(middle), logs(entry)]),
        "alive_weight": pt.concatenate([units * (middle > 0), -count * (entry > 0)]),
        "failed_x": logs(middle),
        "failed_weight": count * failed * ~wide,
        "within_x": logs(time),
        "within_start": pt.switch(wide & (lower > 0), logs(lower), logs(time)),
        "within_opened": 1.0 * (wide & (lower > 0)),
        "within_weight": count * failed * wide,
    }
    among = pt.constant(1.0 * problem.test.cause_sets.T)[:, column["code"].astype("int64")]
    start = pt.switch(data["within_opened"], data["within_start"], -np.inf)
    x, weight = quadrature.nodes_between(
        problem.model_spec, start, data["within_x"], NODE_STEP, GRAPH
    )
    data |= {
        "failed_among": among,
        "within_among": among,
        "node_x": x.ravel(),
        "node_weight": weight.ravel(),
    }
    if model is not None:
        design = pt.constant(model.tested.T)[:, column.get("level", 0 * time).astype("int64")]
        data |= {"failed_design": design, "within_design": design}
        data["alive_design"] = pt.concatenate([design, design], axis=1)
        data["node_design"] = pt.repeat(design, x[0].size, axis=1)
    alive, *failing = graph.Likelihood(structure, vector.ravel(), data).terms()
    narrow = count * pt.log(pt.switch(wide | pt.eq(lower, time), 1.0, time - lower))
    return alive.reshape((2, -1)).sum(0) + sum(failing) + narrow


def _unit_random(
    problem: Problem,
    rerun: Rerun | None,
    vector: Array,
    _: Array,
    rng: np.random.Generator,
    size: Value,
) -> Array:
    if rerun is None:
        raise ValueError(
            "These rows are groups or totals, so predictive draws of single units do not exist."
        )
    unconstrained = vector.reshape(-1, problem.model_spec.n_parameters)[
        :1, np.argsort(Structure.of(problem).order)
    ]
    test = rerun(problem.parameter_batch(unconstrained), rng)
    # A row may hold a failure and survivors that were withdrawn then.
    counts = (
        np.stack([test.failed[0], test.leaving[0] - test.failed[0]], axis=1).astype(int).ravel()
    )
    names = fields(problem.test)
    extra = [test.last_working if name == "lower" else getattr(test, name) for name in names[3:]]
    rows = np.repeat(
        np.vstack([test.time, test.code, np.ones_like(test.time), *extra]).T, 2, axis=0
    )
    rows[1::2, 1] = -1
    return np.repeat(rows, counts, axis=0)
