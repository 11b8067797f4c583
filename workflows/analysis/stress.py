"""What an accelerated test adds: acceleration factors, how far it extrapolates, and its checks."""

from dataclasses import replace
from functools import partial

import numpy as np

from lifetest.analysis.model import Model
from lifetest.common import conditions
from lifetest.common.conditions import MAX_VIEWS
from lifetest.common.dialect import option
from lifetest.common.results import Findings
from lifetest.common.wording import figure, joined, probability, subject
from lifetest.models.checks import nested
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantities import Quantity

ALPHA = 0.05
MAX_LEVELS = 30


def acceleration(model: Model, view: int) -> list[Quantity]:
    """For each tested condition, how many times longer each cause takes at this one."""
    stated, ageing, levels = (
        model.conditions,
        model.model_spec.stress_design,
        model.data.stress_conditions,
    )
    if (
        stated is None
        or ageing is None
        or not stated.use
        or len(stated.distinct(levels)) > MAX_VIEWS
    ):
        return []
    found = []
    for level in stated.distinct(levels):
        gap = ageing.use[view] - model.row_at(level)
        if np.abs(gap).max() > 1e-9:
            every = partial(_longer, gap=gap)
            estimated = [i for free in model.model_spec.free_terms for i in free]
            moving = max(estimated or [0], key=np.abs(gap).__getitem__)
            found.append(
                Quantity(
                    QuantityName(QuantityKind.ACCELERATION, conditions.label(level)),
                    range(len(model.cause_models)),
                    every,
                    alone=lambda at, every=every: every(at)[0],  # type: ignore[misc]
                    use_row=view,
                    axis=f"slope:{ageing.terms[moving]}",
                    cautious=0,
                )
            )
    return found


def _longer(at: ParameterBatch, gap: Array) -> Array:
    return np.array([at.coefficients(j) @ gap for j in at.causes])


def extrapolation(model: Model) -> str | None:
    """How far the first condition of use lies from those at which units failed."""
    ageing = model.model_spec.stress_design
    if ageing is None or model.conditions is None or not len(seen := model.failing_rows):
        return None
    parts, untested = [], []
    for i, term in enumerate(ageing.terms):
        low, high, use = seen[:, i].min(), seen[:, i].max(), ageing.use[0, i]
        beyond = max(low - use, use - high)
        if beyond > 1e-9 and high > low:
            parts.append(f"{figure(beyond / (high - low), 2)} times their range in {term}")
        elif beyond > 1e-9:
            untested.append(term)
    sentences = []
    if parts:
        sentences.append(
            f"At {model.use_labels[0]}, this extrapolates beyond the conditions with failures by "
            f"{joined(parts)}."
        )
    if untested:
        sentences.append(
            f"Units failed at only one {joined(untested)}, so the answer at {model.use_labels[0]} rests "
            "on the slope that you gave."
        )
    return " ".join(sentences) or None


def _contradicts_fixed_slopes(out: Findings, model: Model) -> bool:
    """Warn if the likelihood ratio rejects the fixed slopes in favour of estimated ones."""
    free = model.with_cause_models(
        [replace(cause_model, slopes=()) for cause_model in model.cause_models]
    )
    if not (free.mle.state <= MleState.ABSENT).all() or not model.data.total_failures:
        return False
    gain, sizes = (
        free.log_likelihood - model.log_likelihood,
        (model.model_spec.n_parameters, free.model_spec.n_parameters),
    )
    ratio = nested.Ratio.of(gain, sizes, model.data.total_failures)
    if ratio is None or ratio.p >= ALPHA:
        return False
    estimates = [
        f"{subject(*label)} at {figure(value, 3)}"
        for label, value in zip(free.parameters, free.mle.value[:, 0], strict=True)
        if label not in model.parameters and np.isfinite(value)
    ]
    out.check(
        "life_stress",
        "warn",
        f"The data contradict the fixed slope (p {probability(ratio.p)}): they put "
        f"{joined(estimates)}. Check its value and its sign, or leave out {option('fix')}.",
    )
    return True


def add_checks(out: Findings, model: Model) -> None:
    """Does one shape serve all levels, and do their lives follow the relation?"""
    data, ageing = model.data, model.model_spec.stress_design
    if ageing is None or data.stress_row is None or model.conditions is None:
        return
    if any(cause_model.slopes for cause_model in model.cause_models) and _contradicts_fixed_slopes(
        out, model
    ):
        return
    if ageing.has_steps or len(data.stress_conditions) > MAX_LEVELS:
        out.note(
            "With so many levels, the life-stress relation is not checked."
            if data.is_totals
            else "With steps, or so many levels, only the residuals can check the shape and the "
            "relation."
        )
        return
    parts = [
        data.samples.rows(np.flatnonzero(data.stress_row == i))
        for i in range(len(data.stress_conditions))
    ]
    parts = [replace(part, stress_row=None) for part in parts]
    shape = nested.equal_shapes(model.cause_models, parts)
    if shape is not None:
        fine = shape.p >= ALPHA
        finding = "One shape serves all levels" if fine else "The shape differs between levels"
        advice = (
            "" if fine else " The mechanism may change with the stress: see the probability plot."
        )
        out.check(
            "common_shape",
            "pass" if fine else "warn",
            f"{finding} (p {probability(shape.p)}).{advice}",
        )
    relation = nested.lives_follow(model.model_spec, data.samples, parts)
    if relation is not None:
        fine = relation.p >= ALPHA
        advice = (
            ""
            if fine
            else (
                " Do not extrapolate: see the life_stress plot, and drop a level that fails in "
                f"another way with {option('where')}."
            )
        )
        finding = (
            f"The lives at each level {'follow' if fine else 'do not follow'} the life-stress "
            "relation"
        )
        out.check(
            "life_stress",
            "pass" if fine else "warn",
            f"{finding} (p {probability(relation.p)}).{advice}",
        )
    elif any(relation != "factor" for _, relation in model.conditions.stress):
        out.note("There are too few levels to check the life-stress relation.")
