"""Likelihood-ratio tests between groups or conditions: of equal shapes, and of equal lives.

The data come in parts, one for each group or condition. Three models are nested in each other:

    1. the stated model: all parts alike, or with lives that follow the stresses
    2. a life of its own for each part, with common shapes
    3. a fit of its own for each part

`lives_follow` tests 1 against 2, and `equal_shapes` tests 2 against 3. If the smaller model has p0
parameters and is right, the larger has p1, and there are D failures, then

    2 (the gain in log-likelihood) (1 - (p0 + p1 + 2) / (2 D))

is about chi-square on p1 - p0 degrees of freedom. The last factor is Bartlett's correction as it is
for normal regression, with failures in place of observations. Where the likelihood factors by
cause, each cause is tested by itself, and the statistics and degrees of freedom are added up.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.models.data.joining import stack_as_conditions
from lifetest.models.data.samples import SampleBatch
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.frequentist.mle import log_likelihood_supremum
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.stress import StressDesign

_MIN_CORRECTION = 0.25
_MIN_FAILURES_PER_CAUSE = 3  # for a part to be given shapes of its own


@dataclass(frozen=True)
class LikelihoodRatio:
    """A corrected likelihood-ratio statistic, and its degrees of freedom."""

    statistic: float
    degrees_of_freedom: int

    @classmethod
    def of(
        cls, gain: float, n_parameters: tuple[int, int], n_failures: float
    ) -> "LikelihoodRatio | None":
        """The test between two nested models; None if there is none.

        Args:
            gain: The larger model's greatest log-likelihood, less the smaller's.
            n_parameters: Those of the smaller model, and of the larger.
        """
        p0, p1 = n_parameters
        if p1 <= p0 or not np.isfinite(gain):
            return None
        correction = max(1 - (p0 + p1 + 2) / (2 * n_failures), _MIN_CORRECTION)
        return cls(2 * max(gain, 0.0) * correction, p1 - p0)

    @property
    def p(self) -> float:
        """The p-value, from the chi-square."""
        return float(special.chdtrc(self.degrees_of_freedom, self.statistic))


def equal_shapes(
    cause_models: tuple[CauseModel, ...], parts: Sequence[SampleBatch]
) -> LikelihoodRatio | None:
    """Test common shapes against separate fits, among the parts that can estimate a shape."""
    factors = _likelihood_factors(ModelSpec(cause_models), parts)
    return _sum_of([_test_of_shapes(model_spec, tests) for model_spec, tests in factors])


def lives_follow(
    model_spec: ModelSpec, whole: SampleBatch, parts: Sequence[SampleBatch]
) -> LikelihoodRatio | None:
    """Test `model_spec`, which may have stresses or none, against a life of its own for each part.

    Args:
        whole: The rows of all the parts as one test, with the stress rows that `model_spec` needs.
    """
    factors = _likelihood_factors(model_spec, [whole, *parts])
    return _sum_of([_test_of_lives(stated, tests[0], tests[1:]) for stated, tests in factors])


def _test_of_shapes(model_spec: ModelSpec, parts: Sequence[SampleBatch]) -> LikelihoodRatio | None:
    """Model 2 against model 3, for one factor of the likelihood."""
    if not any(cause_model.shapes for cause_model in model_spec.cause_models):
        return None
    usable, separate_log_likelihoods = [], []
    for part in parts:
        has_failures = part.failed.sum() >= _MIN_FAILURES_PER_CAUSE * len(model_spec)
        if not has_failures or _max_identifiable(part) < model_spec.n_parameters:
            continue
        log_likelihood = log_likelihood_supremum(model_spec, part)
        if np.isfinite(log_likelihood):
            usable.append(part)
            separate_log_likelihoods.append(log_likelihood)
    if len(usable) < 2:
        return None
    gain = sum(separate_log_likelihoods) - _log_likelihood_with_own_lives(model_spec, usable)
    p0 = _n_parameters_with_own_lives(model_spec, len(usable))
    p1 = model_spec.n_parameters * len(usable)
    return LikelihoodRatio.of(gain, (p0, p1), _n_failures(usable))


def _test_of_lives(
    stated: ModelSpec, whole: SampleBatch, parts: Sequence[SampleBatch]
) -> LikelihoodRatio | None:
    """Model 1 against model 2, for one factor of the likelihood."""
    # A part with no failure has the likelihood 1 at its own best life, so it needs no fit.
    with_failures = [part for part in parts if part.failed.any()]
    if not with_failures:
        return None
    unstressed = ModelSpec(stated.cause_models)
    gain = _log_likelihood_with_own_lives(unstressed, with_failures) - log_likelihood_supremum(
        stated, whole
    )
    p1 = _n_parameters_with_own_lives(unstressed, len(parts))
    # Such a part adds parameters, and so it counts as one failure in the correction.
    n_failures = _n_failures(parts) + len(parts) - len(with_failures)
    return LikelihoodRatio.of(gain, (stated.n_parameters, p1), n_failures)


def _likelihood_factors(
    model_spec: ModelSpec, tests: Sequence[SampleBatch]
) -> list[tuple[ModelSpec, list[SampleBatch]]]:
    """A model and its tests for each cause if the likelihood factors, and otherwise the whole."""
    if not all(test.is_separable for test in tests):
        return [(model_spec, list(tests))]
    factors = []
    for j, single_cause in enumerate(model_spec.single_causes):
        factors.append((single_cause, [test.only(j) for test in tests]))
    return factors


def _log_likelihood_with_own_lives(model_spec: ModelSpec, parts: Sequence[SampleBatch]) -> float:
    """The greatest log-likelihood of model 2, in which the part is a factor that stretches life."""
    if len(parts) == 1:
        return log_likelihood_supremum(model_spec, parts[0])
    n_terms = len(parts) - 1
    centred_indicators = np.eye(len(parts))[:, 1:] - 1 / len(parts)
    design = StressDesign(
        terms=tuple(map(str, range(n_terms))),
        centre=np.zeros(n_terms),
        spread=np.ones(n_terms),
        tested=centred_indicators,
        use=centred_indicators[:1],
        step_starts=np.zeros(1),
        steps=np.zeros((1, n_terms)),
    )
    return log_likelihood_supremum(
        ModelSpec(model_spec.cause_models, design), stack_as_conditions(parts)
    )


def _n_parameters_with_own_lives(model_spec: ModelSpec, n_parts: int) -> int:
    """Those of model 2: each further part adds a life for each cause."""
    return model_spec.n_parameters + len(model_spec) * (n_parts - 1)


def _max_identifiable(test: SampleBatch) -> float:
    """At most how many parameters a test can determine: if inspected, one per time and cause."""
    if test.lower is None:
        return np.inf
    n_times = len(np.setdiff1d([test.time, test.lower], 0))
    return float(n_times * test.cause_sets.shape[1])


def _n_failures(parts: Sequence[SampleBatch]) -> float:
    return float(sum(part.failed.sum() for part in parts))


def _sum_of(ratios: Sequence[LikelihoodRatio | None]) -> LikelihoodRatio | None:
    """Independent tests as one; None if there are none."""
    tests = [ratio for ratio in ratios if ratio is not None]
    if not tests:
        return None
    return LikelihoodRatio(
        sum(test.statistic for test in tests), sum(test.degrees_of_freedom for test in tests)
    )
