"""What the PyMC model is built from, without PyMC: its structure, and the values of its data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifetest.models.bayes.problem import Problem
from lifetest.models.data.samples import Points, Samples
from lifetest.models.families.law import Law
from lifetest.models.life import integrals
from lifetest.models.numerics.arrays import Array

LEVELS = ("log_cumulative_hazard", "level")  # of a cause whose H is proportional to it; of others
NODE_STEP = 0.3  # the sampler's rule for intervals is coarser than that of the check on it


@dataclass(frozen=True)
class Structure:
    """All that shapes the compiled code. Everything else is data."""

    laws: tuple[Law, ...]
    kinds: tuple[str | None, ...]  # see `Beliefs.kinds`
    free_terms: tuple[tuple[bool, ...], ...]  # for each cause, which slopes are estimated
    steps: int
    intervals: bool

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        """The structure that serves this problem."""
        form = problem.form
        steps = len(form.ageing.starts) if form.ageing else 1
        free = tuple(tuple(i in own for i in range(len(form.terms))) for own in form.free_terms)
        laws = tuple(replace(law, slopes=()) for law in form.laws)  # a fixed slope is data
        return cls(laws, problem.kinds, free, steps, problem.short.intervals is not None)

    @cached_property
    def names(self) -> list[list[str]]:
        """For each cause, the PyMC variable that holds each of its coordinates."""
        return [
            [
                *[LEVELS[not law.closed_form]] * bool(law.size),
                *(f"{law.kinds[name].link}_{name}" for name in law.shapes),
                *["coefficient"] * sum(free),
            ]
            for law, free in zip(self.laws, self.free_terms, strict=True)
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
    model, (centre, spread) = problem.form.ageing, problem.normals[:, Structure.of(problem).order]
    data = {
        "reference": problem.reference,
        "centre": centre,
        "spread": spread,
        "alpha": np.where(np.isfinite(problem.alpha), problem.alpha, 0.0),
        "beta": problem.beta,
        "normaliser": problem.normaliser,
        "anchor": problem.anchor,
    }
    if model is not None:
        data |= {"starts": model.starts, "steps": model.steps, "offsets": problem.offsets}
        data["moves_anchor"] = problem.moves_anchor
        if any(law.slopes for law in problem.form.laws):
            data["known_coefficients"] = problem.form.known_coefficients
    return data


def row_data(problem: Problem, rows: Samples) -> dict[str, Array]:
    """The values that describe one test: for each kind of term, its log times, weights, candidate
    causes and stresses."""
    model = problem.form.ageing

    def described(kind: str, x: Array, weight: Array, level: Array | None) -> dict[str, Array]:
        found = {f"{kind}_x": x[0], f"{kind}_weight": weight[0]}
        if model is not None:
            found[f"{kind}_design"] = model.design[
                np.zeros(x.size, int) if level is None else level[0]
            ].T
        return found

    def failing(kind: str, points: Points) -> dict[str, Array]:
        among = {f"{kind}_among": 1.0 * rows.sets[points.code[0]].T}
        return described(kind, points.x, points.weight, points.level) | among

    parts = [described("alive", each.x, each.weight, each.level) for each in rows.survivals]
    data = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    data |= failing("failed", rows.failures)
    if (within := rows.intervals) is not None and within.start is not None:
        opened = np.isfinite(within.start)
        data |= failing("within", within) | {"within_opened": 1.0 * opened[0]}
        data["within_start"] = np.where(opened, within.start, within.x)[0]
        data |= described("node", *integrals.interval_nodes(problem.form, within, NODE_STEP))
    return data


def sampling_data(problem: Problem) -> dict[str, Array]:
    """The values of all `pm.Data` in the sampler's model."""
    data = prior_data(problem) | row_data(problem, problem.short)
    return {name: np.array(value, dtype=float, order="C") for name, value in data.items()}


def variable_name(parameter: str) -> str:
    """A parameter's name in PyMC and netCDF, which allow no slash."""
    return parameter.replace("/", " per ")
