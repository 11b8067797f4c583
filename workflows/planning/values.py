"""Planning values: a guess, a proper prior or an earlier fit, as a batch of truths.

A guess is one truth. Evenly spread points stand for a prior or a posterior, and every figure of a
plan is averaged over them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike

import numpy as np

from lifetest.analysis.analysis import Analysis, analysis_of
from lifetest.common.family_options import FamilySpec, cause_models_for
from lifetest.common.options import result_of
from lifetest.common.prior_options import PriorSpec, priors_for
from lifetest.common.truths import distributions, is_distribution, truth_by_cause
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.joint_prior import JointPrior
from lifetest.models.bayes.priors import Gamma, Prior
from lifetest.models.data.labels import cause_names
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Uniforms, even_uniforms
from lifetest.models.planning.objectives import Precision

N_POINTS = 128  # that stand for a prior or a posterior


@dataclass(frozen=True)
class FamilyWithPrior:
    """A cause whose parameters are known only by a prior."""

    cause_model: CauseModel
    prior: CausePrior


type Belief = Family | FamilyWithPrior  # about one cause; a `Family` with its values is a guess


@dataclass(frozen=True)
class EarlierFit:
    """The fit whose posterior is planned from, with any reasons to doubt it.

    Attributes:
        condition: The use condition at which its lives are taken; None without stresses.
        failed_checks: The names of the checks that it did not pass.
        led_by_prior: The causes about which its data alone gave no estimate.
    """

    data: LifeTest
    condition: str | None
    failed_checks: list[str]
    led_by_prior: list[str]


@dataclass(frozen=True)
class PlanningValues:
    """What is believed before the test.

    Attributes:
        source: Where the truths come from: a belief about each cause, or an earlier fit.
        has_finite_duration: Whether a test with no t2 has a finite expected duration.
    """

    causes: tuple[str, ...]
    truths: ParameterBatch
    source: Mapping[str, Belief] | EarlierFit
    has_finite_duration: bool

    @cached_property
    def precision(self) -> Precision:
        """Gives criteria and variances under these truths."""
        return Precision(self.truths)

    @property
    def is_uncertain(self) -> bool:
        """Whether figures are averages over several truths."""
        return len(self.truths) > 1

    @property
    def time_unit(self) -> str | None:
        """Such as "hours". Only an earlier fit can tell it."""
        if isinstance(self.source, EarlierFit):
            return self.source.data.unit
        return None


def planning_values(truth: object, family: FamilySpec | None = None) -> PlanningValues:
    """Validate the arguments `truth` and `family` of a planning function."""
    if result_of(truth) is not None:
        _refuse_any_family(family)
        return values_from_fit(analysis_of(truth), N_POINTS)
    stated = stated_by_cause(truth)
    causes_with_prior = tuple(priors_among(stated))
    if not causes_with_prior:
        _refuse_any_family(family)
    cause_models = cause_models_for(family or None, causes_with_prior)
    return values_from_statements(
        stated, dict(zip(causes_with_prior, cause_models, strict=True)), N_POINTS
    )


def stated_by_cause(truth: object) -> dict[str, object]:
    """Each cause's guess or prior, as the user gave it, from one of them, a list or a dict."""
    if isinstance(truth, PathLike) or (isinstance(truth, str) and truth.endswith(".nc")):
        raise InputError(f"To plan from a saved fit, give lifetest.load({str(truth)!r}).")
    by_cause = truth_by_cause(truth)
    return dict(zip(cause_names(by_cause), by_cause.values(), strict=True))


def priors_among(stated: Mapping[str, object]) -> dict[str, PriorSpec]:
    """The causes that are given by a prior, and not by a guess."""
    return {cause: statement for cause, statement in stated.items() if _is_prior(statement)}


def values_from_statements(
    stated: Mapping[str, object], cause_models: Mapping[str, CauseModel], n_points: int
) -> PlanningValues:
    """Planning values from guesses and priors.

    Args:
        stated: From `stated_by_cause`.
        cause_models: The family of each cause that is given by a prior, in the same order.
        n_points: How many truths stand for the priors. Guesses alone are a single truth.
    """
    priors = priors_for(priors_among(stated), list(cause_models.values()), list(cause_models))
    prior_by_cause = dict(zip(cause_models, priors, strict=True))
    n_truths = n_points if priors else 1
    uniforms = even_uniforms(n_points)  # each parameter takes the next dimension
    beliefs: dict[str, Belief] = {}
    truths_by_cause = []
    for cause, statement in stated.items():
        if cause in cause_models:
            belief = FamilyWithPrior(cause_models[cause], prior_by_cause[cause])
            beliefs[cause] = belief
            truths_by_cause.append(_prior_points(cause, belief, uniforms))
        else:
            (guess,) = distributions([statement]).values()
            beliefs[cause] = guess
            single_truth = ParameterBatch.from_distributions([guess])
            truths_by_cause.append(single_truth[np.zeros(n_truths, dtype=int)])
    truths = ParameterBatch.competing(truths_by_cause)
    return PlanningValues(tuple(stated), truths, beliefs, _has_finite_duration(beliefs.values()))


def values_from_fit(analysis: Analysis, n_points: int) -> PlanningValues:
    """Planning values from an earlier fit's posterior; with stresses, at its first use."""
    model = analysis.model
    truths = analysis.posterior.points(n_points).at_use(model.model_spec.use_rows[0])
    failed_checks = [check.name for check in analysis.results.checks if check.verdict != "pass"]
    earlier_fit = EarlierFit(model.data, model.use_labels[0], failed_checks, model.led_by_prior)
    return PlanningValues(
        model.data.causes, truths, earlier_fit, _posterior_has_finite_duration(analysis)
    )


def _has_finite_duration(beliefs: Iterable[Belief]) -> bool:
    """Whether a test with no time limit has a finite expected duration under these beliefs.

    With constant rates, the duration is proportional to 1 / (their sum). If that sum is
    Gamma(a, b), then E[1 / sum] = b / (a - 1), which is finite only for a > 1. So the gamma shapes
    of the constant rates are added up. A Weibull's lives have no mean under a prior, so it adds
    nothing. One cause that is a guess is enough to end the test.
    """
    total_shape = 0.0
    for belief in beliefs:
        if not isinstance(belief, FamilyWithPrior):
            return True
        if belief.cause_model.has_constant_rate:
            total_shape += belief.prior.gamma_shape or 0
    return total_shape > 1


def _posterior_has_finite_duration(analysis: Analysis) -> bool:
    """The rule of `_has_finite_duration`, where each failure adds 1 to its rate's gamma shape."""
    model = analysis.model
    is_constant = [cause.has_constant_rates for cause in model.model_spec.single_causes]
    total_shape = model.problem.certain_counts[is_constant].sum()
    if model.model_spec.has_constant_rates:  # then a failure of unknown cause is sure to count
        total_shape += model.all_data.masked
    return bool(total_shape > 1)


def _prior_points(cause: str, belief: FamilyWithPrior, uniforms: Uniforms) -> ParameterBatch:
    """Evenly spread draws of one cause's parameters from its prior."""
    cause_model, prior = belief.cause_model, belief.prior
    # A bare gamma is on the average rate up to the reference time, which only data can give.
    is_bare_gamma = prior.gamma_rate > 0 and prior.anchor is None
    if not prior.proper or (is_bare_gamma and not cause_model.has_constant_rate):
        raise InputError(
            f"The prior of cause {cause!r} ({prior.text}) does not say how long units live, so it "
            "cannot be averaged over. Give a range for a B-life, as in Prior(b_life=(10, 200, "
            "800)) or 'b10:200,800', or for a constant rate a Gamma with both values above 0."
        )
    log_reference = np.array([_log_reference_time(belief)])
    return JointPrior(ModelSpec((cause_model,)), (prior,), log_reference).draw(uniforms)


def _log_reference_time(belief: FamilyWithPrior) -> float:
    """The log of a time that is typical under the prior, as there are no data to give one."""
    prior = belief.prior
    if prior.gamma_rate:
        return float(np.log(prior.anchor or prior.gamma_rate))
    for normal in prior.normals:
        time_power = belief.cause_model.kinds[normal.name].power  # 1 for a scale, -1 for a rate
        if time_power:
            return time_power * normal.mean
    return 0.0


def _is_prior(statement: object) -> bool:
    """The text "b10:200,800" is a prior, but "0.002" and "weibull:shape=2,scale=9" are guesses."""
    if isinstance(statement, str):
        return statement.strip()[:1].isalpha() and not is_distribution(statement)
    return isinstance(statement, Gamma | Prior)


def _refuse_any_family(family: FamilySpec | None) -> None:
    if family is not None:
        raise InputError("family goes with priors. A guess or an earlier fit has its own families.")
