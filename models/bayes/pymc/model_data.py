"""What the PyMC model is built from, without PyMC: its structure, and the values of its data.

The sampler's vector holds the same coordinates as the unconstrained one, in another order: PyMC
variable by PyMC variable, rather than cause by cause.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.bayes.joint_prior import InterceptPrior
from lifetest.models.bayes.problem import Problem
from lifetest.models.data.samples import Points
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood import quadrature
from lifetest.models.numerics.arrays import Array

# The PyMC variables that hold intercepts. That of a power law is log H at the reference time.
# The name "level" is a released one, and has nothing to do with a level of stress.
POWER_LAW_INTERCEPT = "log_cumulative_hazard"
OTHER_INTERCEPT = "level"
INTERCEPT_VARIABLES = (POWER_LAW_INTERCEPT, OTHER_INTERCEPT)
NODE_STEP = 0.3  # the sampler's rule for intervals is coarser than that of the check on it


@dataclass(frozen=True)
class Structure:
    """All that shapes the compiled code. Everything else is data."""

    cause_models: tuple[CauseModel, ...]
    intercept_priors: tuple[InterceptPrior | None, ...]
    slope_is_free: tuple[tuple[bool, ...], ...]  # for each cause and stress term
    n_steps: int  # of stress; 1 if that is constant
    has_intervals: bool

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        """The structure that serves this problem."""
        model_spec, stress_design = problem.model_spec, problem.model_spec.stress_design
        terms = range(len(model_spec.terms))
        return cls(
            # The value of a fixed slope is data.
            cause_models=tuple(replace(cause, slopes=()) for cause in model_spec.cause_models),
            intercept_priors=problem.intercept_priors,
            slope_is_free=tuple(tuple(i in free for i in terms) for free in model_spec.free_terms),
            n_steps=len(stress_design.step_starts) if stress_design else 1,
            has_intervals=problem.condensed_test.intervals is not None,
        )

    def variable_names(self, cause: int) -> list[str]:
        """The PyMC variable that holds each coordinate of one cause."""
        cause_model = self.cause_models[cause]
        names = []
        if cause_model.is_power_law:
            names.append(POWER_LAW_INTERCEPT)
        elif cause_model.scale_name is not None:
            names.append(OTHER_INTERCEPT)
        names += [f"{cause_model.kinds[shape].link}_{shape}" for shape in cause_model.shapes]
        names += ["coefficient" for is_free in self.slope_is_free[cause] if is_free]
        return names

    @cached_property
    def variables(self) -> dict[str, list[int]]:
        """The unconstrained coordinates that each PyMC variable holds, in the sampler's order.

        Intercepts come last, because their prior depends on the others.
        """
        names = [name for j in range(len(self.cause_models)) for name in self.variable_names(j)]
        coordinates: dict[str, list[int]] = {}
        for i, name in enumerate(names):
            coordinates.setdefault(name, []).append(i)
        intercepts_last = sorted(coordinates, key=lambda name: name in INTERCEPT_VARIABLES)
        return {name: coordinates[name] for name in intercepts_last}

    @cached_property
    def sampler_order(self) -> Array:
        """vector = unconstrained[sampler_order]."""
        return np.concatenate(list(self.variables.values()))

    @cached_property
    def unconstrained_order(self) -> Array:
        """unconstrained = vector[unconstrained_order]."""
        return np.argsort(self.sampler_order)


def sampling_data(problem: Problem) -> dict[str, Array]:
    """The values of all `pm.Data` in the sampler's model."""
    data = prior_data(problem) | _test_data(problem)
    return {name: np.array(value, dtype=float, order="C") for name, value in data.items()}


def prior_data(problem: Problem) -> dict[str, Array]:
    """The values that describe the priors and the stresses. `JointPrior` and `StressDesign` explain
    them. Those of the normal priors are in the sampler's order."""
    model_spec, order = problem.model_spec, Structure.of(problem).sampler_order
    data = {
        "log_reference": problem.log_reference,
        "normal_mean": problem.normals.mean[order],
        "normal_sd": problem.normals.sd[order],
        "alpha": np.where(np.isfinite(problem.alpha), problem.alpha, 0.0),
        "beta": problem.beta,
        "log_gamma_constant": problem.log_gamma_constant,
        "log_anchor": problem.log_anchor,
    }
    if model_spec.stress_design is None:
        return data
    data["step_starts"] = model_spec.stress_design.step_starts
    data["step_stresses"] = model_spec.stress_design.steps
    data["use_stresses"] = problem.use_stresses
    data["gamma_holds_at_use"] = problem.gamma_holds_at_use.astype(float)
    if any(cause_model.slopes for cause_model in model_spec.cause_models):
        data["known_coefficients"] = model_spec.known_coefficients
    return data


def _test_data(problem: Problem) -> dict[str, Array]:
    """The values that describe the test. `graph_likelihood.Observations` explains them."""
    test, stress_design = problem.condensed_test, problem.model_spec.stress_design

    def rows(
        prefix: str, log_time: Array, weight: Array, stress_row: Array | None
    ) -> dict[str, Array]:
        """From arrays for a batch of one test."""
        data = {f"{prefix}_log_time": log_time[0], f"{prefix}_weight": weight[0]}
        if stress_design is not None:
            if stress_row is None:
                stress_row = np.zeros(log_time.shape, int)
            data[f"{prefix}_stresses"] = stress_design.tested[stress_row[0]].T
        return data

    def failure_rows(prefix: str, points: Points) -> dict[str, Array]:
        data = rows(prefix, points.log_time, points.weight, points.stress_row)
        data[f"{prefix}_candidates"] = test.cause_sets[points.code[0]].T
        return data

    # Units as they leave, and any that entered late.
    alive = [rows("alive", p.log_time, p.weight, p.stress_row) for p in test.survivals]
    data = {name: np.concatenate([part[name] for part in alive], axis=-1) for name in alive[0]}
    data |= failure_rows("failed", test.failures)
    intervals = test.intervals
    if intervals is not None and intervals.log_lower is not None:
        starts_above_zero = np.isfinite(intervals.log_lower)
        log_start = np.where(starts_above_zero, intervals.log_lower, intervals.log_time)
        data |= failure_rows("interval", intervals)
        data["interval_starts_above_zero"] = starts_above_zero[0]
        data["interval_log_start"] = log_start[0]
        data |= rows("node", *quadrature.interval_nodes(problem.model_spec, intervals, NODE_STEP))
    return data


def variable_name(parameter: str) -> str:
    """A parameter's name in PyMC and netCDF, which allow no slash."""
    return parameter.replace("/", " per ")
