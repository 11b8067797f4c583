"""What the PyMC model is built from, without PyMC: its structure, and the values of its data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.bayes.problem import Problem
from lifetest.models.data.samples import Points, SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood import quadrature
from lifetest.models.numerics.arrays import Array

LEVELS = ("log_cumulative_hazard", "level")  # of a cause whose H is proportional to it; of others
NODE_STEP = 0.3  # the sampler's rule for intervals is coarser than that of the check on it


@dataclass(frozen=True)
class Structure:
    """All that shapes the compiled code. Everything else is data."""

    cause_models: tuple[CauseModel, ...]
    kinds: tuple[str | None, ...]  # see `Beliefs.kinds`
    free_terms: tuple[tuple[bool, ...], ...]  # for each cause, which slopes are estimated
    steps: int
    intervals: bool

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        """The structure that serves this problem."""
        model_spec = problem.model_spec
        steps = len(model_spec.stress_design.step_starts) if model_spec.stress_design else 1
        free = tuple(
            tuple(i in own for i in range(len(model_spec.terms))) for own in model_spec.free_terms
        )
        cause_models = tuple(
            replace(cause_model, slopes=()) for cause_model in model_spec.cause_models
        )  # a fixed slope is data
        return cls(
            cause_models, problem.kinds, free, steps, problem.condensed_test.intervals is not None
        )

    @cached_property
    def names(self) -> list[list[str]]:
        """For each cause, the PyMC variable that holds each of its coordinates."""
        return [
            [
                *[LEVELS[not cause_model.is_power_law]] * bool(cause_model.scale_name),
                *(f"{cause_model.kinds[name].link}_{name}" for name in cause_model.shapes),
                *["coefficient"] * sum(free),
            ]
            for cause_model, free in zip(self.cause_models, self.free_terms, strict=True)
        ]

    @cached_property
    def variables(self) -> dict[str, list[int]]:
        """Each free variable in the sampler's order, levels last, with its working coordinates."""
        flat = [name for names in self.names for name in names]
        order = sorted(dict.fromkeys(flat), key=lambda name: name in LEVELS)
        return {name: [i for i, each in enumerate(flat) if each == name] for name in order}

    @cached_property
    def order(self) -> Array:
        """The working coordinate at each place of the sampler's vector."""
        return np.concatenate(list(self.variables.values()))


def prior_data(problem: Problem) -> dict[str, Array]:
    """The values that describe the priors and the stresses."""
    model, (centre, spread) = (
        problem.model_spec.stress_design,
        problem.normals[:, Structure.of(problem).order],
    )
    data = {
        "reference": problem.log_reference,
        "centre": centre,
        "spread": spread,
        "alpha": np.where(np.isfinite(problem.alpha), problem.alpha, 0.0),
        "beta": problem.beta,
        "normaliser": problem.normaliser,
        "anchor": problem.anchor,
    }
    if model is not None:
        data |= {"starts": model.step_starts, "steps": model.steps, "offsets": problem.offsets}
        data["moves_anchor"] = problem.moves_anchor
        if any(cause_model.slopes for cause_model in problem.model_spec.cause_models):
            data["known_coefficients"] = problem.model_spec.known_coefficients
    return data


def row_data(problem: Problem, rows: SampleBatch) -> dict[str, Array]:
    """The values that describe one test: for each kind of term, its log times, weights, candidate
    causes and stresses."""
    model = problem.model_spec.stress_design

    def described(kind: str, x: Array, weight: Array, level: Array | None) -> dict[str, Array]:
        found = {f"{kind}_x": x[0], f"{kind}_weight": weight[0]}
        if model is not None:
            found[f"{kind}_design"] = model.tested[
                np.zeros(x.size, int) if level is None else level[0]
            ].T
        return found

    def failing(kind: str, points: Points) -> dict[str, Array]:
        among = {f"{kind}_among": 1.0 * rows.cause_sets[points.code[0]].T}
        return described(kind, points.log_time, points.weight, points.stress_row) | among

    parts = [
        described("alive", each.log_time, each.weight, each.stress_row) for each in rows.survivals
    ]
    data = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    data |= failing("failed", rows.failures)
    if (within := rows.intervals) is not None and within.log_lower is not None:
        opened = np.isfinite(within.log_lower)
        data |= failing("within", within) | {"within_opened": 1.0 * opened[0]}
        data["within_start"] = np.where(opened, within.log_lower, within.log_time)[0]
        data |= described("node", *quadrature.interval_nodes(problem.model_spec, within, NODE_STEP))
    return data


def sampling_data(problem: Problem) -> dict[str, Array]:
    """The values of all `pm.Data` in the sampler's model."""
    data = prior_data(problem) | row_data(problem, problem.condensed_test)
    return {name: np.array(value, dtype=float, order="C") for name, value in data.items()}


def variable_name(parameter: str) -> str:
    """A parameter's name in PyMC and netCDF, which allow no slash."""
    return parameter.replace("/", " per ")
