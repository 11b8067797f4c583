"""The two PyMC models, each with its priors and its likelihood as separate terms.

They have the same free variables and the same `Likelihood`. In the sampler's, all that differs
between two tests is `pm.Data`, so one compiled model serves them all. In the user's, each unit is
an observation, as LOO and predictive draws need.
"""

from collections.abc import Mapping, Sequence

import pymc as pm
import pytensor.tensor as pt

from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.pymc.cause_groups import log_life_factor
from lifetest.models.bayes.pymc.graph_likelihood import GroupParameters, Likelihood, Observations
from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.graph_priors import add_free_variables
from lifetest.models.bayes.pymc.model_data import Structure, prior_data, variable_name
from lifetest.models.bayes.pymc.observed_units import Observed, UnitDistribution, fields
from lifetest.models.likelihood.model_spec import slope_name
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import Value


def sampling_model(structure: Structure, values: Mapping[str, Array]) -> Value:
    """The model that `analyze` compiles. `values` are from `model_data.sampling_data`."""
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in values.items()}
        vector = add_free_variables(structure, data)
        terms = Likelihood(structure, vector, data).terms(Observations.of(data))
        pm.Potential("likelihood", sum(term.sum() for term in terms))
    return model


def unit_model(problem: Problem, causes: Sequence[str], tests: Mapping[str, Observed]) -> Value:
    """The model that users get.

    Args:
        causes: Their names.
        tests: By the name of its observed variable, this test and any earlier one.
    """
    structure = Structure.of(problem)
    with pm.Model(coords={"cause": list(causes), "field": fields(problem.test)}) as model:
        data = {name: pt.constant(value) for name, value in prior_data(problem).items()}
        vector = add_free_variables(structure, data, problem)

        parameters = _named_parameters(problem, Likelihood(structure, vector, data))
        for name, by_cause in parameters.items():
            in_order = sorted(by_cause)
            dim = "cause" if len(by_cause) == len(causes) else f"{name}_cause"
            model.add_coord(dim, [causes[j] for j in in_order])
            pm.Deterministic(name, pt.stack([by_cause[j] for j in in_order]), dims=dim)

        for name, observed in tests.items():
            n_units, n_fields = observed.rows.shape
            model.add_coord(f"{name}_unit", range(n_units))
            distribution = UnitDistribution(problem, data, observed)
            pm.CustomDist(
                name,
                vector,
                pt.zeros(n_fields),  # only its length counts: PyMC infers shapes from inputs
                logp=distribution.logp,
                random=distribution.random,
                signature="(k),(f)->(f)",
                observed=observed.rows,
                dims=(f"{name}_unit", "field"),
            )
    return model


def _named_parameters(problem: Problem, likelihood: Likelihood) -> dict[str, dict[int, Value]]:
    """Each parameter as users see it, by its name and then by the causes that have it."""
    parameters: dict[str, dict[int, Value]] = {}
    for of_group in likelihood.parameters:
        for name, column in _natural_parameters(problem, of_group).items():
            by_cause = parameters.setdefault(name, {})
            for i, j in enumerate(of_group.group.causes):
                by_cause[j] = column[i, 0]
    return parameters


def _natural_parameters(problem: Problem, parameters: GroupParameters) -> dict[str, Value]:
    """One group's free parameters at the first use condition, and its estimated slopes."""
    group, linked, coefficients = parameters
    log_life_at_use = log_life_factor(coefficients, problem.use_stresses)
    natural = {}
    for (name, kind), value in zip(group.cause_model.kinds.items(), linked, strict=True):
        if name in group.cause_model.free:
            natural[name] = kind.natural(value + kind.power * log_life_at_use, GRAPH)
    stress_design = problem.model_spec.stress_design
    if stress_design is not None:
        for i in problem.model_spec.free_terms[group.causes[0]]:
            name = variable_name(slope_name(stress_design.terms[i]))
            natural[name] = coefficients[i] / stress_design.spread[i]
    return natural
