"""The checks of an accelerated test: one shape at all levels, and the life-stress relation."""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Label, Note, Remark, Verdict
from lifetest.models.checks import nested
from lifetest.models.frequentist.estimate import MleState

ALPHA = 0.05
MAX_CONDITIONS = 30


@dataclass(frozen=True)
class _LikelihoodRatioCheck(Check):
    p: float

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.p >= ALPHA else "warn"


@dataclass(frozen=True)
class CommonShape(_LikelihoodRatioCheck):
    """One shape, against a shape for each tested condition."""

    name = "common_shape"


@dataclass(frozen=True)
class LifeStress(_LikelihoodRatioCheck):
    """The life-stress relation, against a life for each tested condition."""

    name = "life_stress"


@dataclass(frozen=True)
class FixedSlopes(_LikelihoodRatioCheck):
    """The fixed slopes, against estimated ones."""

    name = "life_stress"
    estimates: dict[Label, float]


def check_stresses(model: Model) -> list[Check | Note]:
    """Likelihood-ratio tests against a separate fit at each tested condition."""
    data, design = model.data, model.model_spec.stress_design
    if design is None or data.stress_row is None or model.stresses is None:
        return []
    fixed_slopes = _test_fixed_slopes(model)
    if fixed_slopes and fixed_slopes.p < ALPHA:
        return [fixed_slopes]
    n_conditions = len(data.stress_conditions)
    if design.has_steps or n_conditions > MAX_CONDITIONS:
        if data.is_totals:
            return [Remark.TOO_MANY_LEVELS_OF_TOTALS]
        return [Remark.STEPS_OR_TOO_MANY_LEVELS]
    apart = [
        replace(data.samples.take_rows(np.flatnonzero(data.stress_row == row)), stress_row=None)
        for row in range(n_conditions)
    ]
    results: list[Check | Note] = []
    if (shapes := nested.equal_shapes(model.cause_models, apart)) is not None:
        results.append(CommonShape(shapes.p))
    if (lives := nested.lives_follow(model.model_spec, data.samples, apart)) is not None:
        results.append(LifeStress(lives.p))
    elif any(stress.relation != "factor" for stress in model.stresses.stresses):
        results.append(Remark.TOO_FEW_LEVELS)
    return results


def _test_fixed_slopes(model: Model) -> FixedSlopes | None:
    if not any(cause_model.slopes for cause_model in model.cause_models):
        return None
    freed = model.with_cause_models([replace(fixed, slopes=()) for fixed in model.cause_models])
    failures = model.data.total_failures
    if (freed.mle_states > MleState.ABSENT).any() or not failures:
        return None
    n_parameters = model.model_spec.n_parameters, freed.model_spec.n_parameters
    ratio = nested.LikelihoodRatio.of(
        freed.log_likelihood - model.log_likelihood, n_parameters, failures
    )
    if ratio is None:
        return None
    estimates = {
        label: float(value)
        for label, value in zip(freed.parameter_labels, freed.mle.value[:, 0], strict=True)
        if label not in model.parameter_labels and np.isfinite(value)
    }
    return FixedSlopes(ratio.p, estimates)
