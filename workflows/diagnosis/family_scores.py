"""The figures by which one cause's families are compared: AIC, LOO, a test of fit, and the B-life.

A rival is a family that the data allow, as `analysis/model/rivals.py` defines it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.analysis.checks import hazard
from lifetest.analysis.checks.rival_answers import Answer, answers_of
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.rivals import Candidate
from lifetest.analysis.results import finite_or_none
from lifetest.analysis.settings import Settings
from lifetest.diagnosis.loo import LooGain, LooScore
from lifetest.models.frequentist.calibrated.bounds import envelope
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities import lives

type Loo = Callable[[Model], LooScore]


class BLife(NamedTuple):
    """A B-life with its bounds, and their Monte Carlo errors. None is a number that is missing."""

    estimate: float | None
    lower: float | None
    upper: float | None
    lower_error: float | None
    upper_error: float | None

    @classmethod
    def of(cls, log_life: Answer) -> "BLife":
        """From the log scale. By the delta method, an error e in log t is one of t e in t."""
        with np.errstate(over="ignore", invalid="ignore"):  # an end may be open
            estimate, ends = np.exp(log_life.estimate), np.exp(log_life.ends)
            errors = ends * log_life.errors
        return cls(*map(finite_or_none, (estimate, *ends, *errors)))


@dataclass(frozen=True, eq=False)
class FamilyScore:
    """One family for one cause. A gap is the distance from the best family by that measure.

    Attributes:
        fit_p: From the test of the hazard's form. It is NaN if that could not be run.
        log_life: The cause's B-life as if it acted alone, with the bounds that `analyze` gives it.
    """

    candidate: Candidate
    aic_gap: float
    aicc_gap: float
    elpd: float
    elpd_gap: LooGain
    fit_p: float
    log_life: Answer

    @property
    def family(self) -> str:
        """The family's name."""
        return self.candidate.cause_model.name

    @property
    def life(self) -> BLife:
        """The B-life, in the unit of time."""
        return BLife.of(self.log_life)


@dataclass(frozen=True)
class AgainstExponential:
    """How much better than the exponential another family fits. NaN is a figure that is missing.

    Attributes:
        shape: The MLE of that family's parameter of this name, if it has one.
        likelihood_ratio: 2 (log L - log L of the exponential).
        p: Of that ratio as a chi-square with one degree of freedom. That needs a family which
            has the exponential as a special case.
        aic_gain: The exponential's AIC less this family's.
    """

    shape: float
    likelihood_ratio: float
    p: float
    aic_gain: float
    loo_gain: LooGain


def against_exponential(other: Candidate, exponential: Candidate, loo: Loo) -> AgainstExponential:
    """Set one family against the exponential, for the same cause."""
    ratio, p = 2 * (other.log_likelihood - exponential.log_likelihood), np.nan
    if other.cause_model.is_power_law:  # the exponential is then a special case
        ratio = np.maximum(ratio, 0.0)
        p = special.chdtrc(1, ratio)
    aic_gain = ratio - 2 * (other.n_parameters - exponential.n_parameters)
    loo_gain = loo(other.model).gain_over(loo(exponential.model))
    return AgainstExponential(_shape_mle(other), ratio, p, aic_gain, loo_gain)


def score_families(
    tried: Sequence[Candidate], settings: Settings, loo: Loo, *, is_only_cause: bool
) -> list[FamilyScore]:
    """The score of each candidate for one cause, in the order in which they were tried.

    Args:
        is_only_cause: Its life is then the whole unit's, whose bounds get more simulated tests.
    """
    # fmin passes over the NaN of a family that has no MLE.
    best_aic = np.fmin.reduce([candidate.aic for candidate in tried])
    best_aicc = np.fmin.reduce([candidate.aicc for candidate in tried])
    loo_scores = [loo(candidate.model) for candidate in tried]
    best_loo = max(loo_scores, key=lambda score: np.nan_to_num(score.elpd, nan=-np.inf))
    return [
        FamilyScore(
            candidate,
            aic_gap=candidate.aic - best_aic,
            aicc_gap=candidate.aicc - best_aicc,
            elpd=loo_score.elpd,
            elpd_gap=best_loo.gain_over(loo_score),
            fit_p=_fit_p(candidate, settings.seed),
            log_life=_log_life(candidate, settings, is_only_cause=is_only_cause),
        )
        for candidate, loo_score in zip(tried, loo_scores, strict=True)
    ]


def envelope_of(rivals: Sequence[FamilyScore]) -> BLife:
    """The first rival's B-life, between the outermost bounds of them all."""
    log_lives = [rival.log_life for rival in rivals]
    ends, errors = envelope([np.array([log_life.ends, log_life.errors]) for log_life in log_lives])
    return BLife.of(replace(log_lives[0], ends=ends, errors=errors))


def _shape_mle(candidate: Candidate) -> float:
    for p, parameter in enumerate(candidate.model.model_spec.parameters):
        if parameter.name == "shape" and parameter.cause == candidate.place:
            return float(candidate.model.mle.value[p, 0])
    return np.nan


def _fit_p(candidate: Candidate, seed: int) -> float:
    model = candidate.model
    cause = model.data.causes[candidate.place]
    tests = hazard.tests_among(hazard.hazard_tests(model, seed, simulate=True))
    return next((test.p for test in tests if test.label == cause), np.nan)


def _log_life(candidate: Candidate, settings: Settings, *, is_only_cause: bool) -> Answer:
    """The B-life of the candidate's cause alone, at the first use condition."""
    model, cause = candidate.model, candidate.place
    of_all_causes = lives.b_life(model.n_causes, settings.percent)

    def row_of_cause(parameters: ParameterBatch) -> Array:
        return of_all_causes.linked(parameters)[[cause]]

    life = replace(
        of_all_causes, causes=[cause], linked=row_of_cause, needs_precise_bounds=is_only_cause
    )
    life = life.at_use(model.model_spec.use_rows[0])
    return answers_of(model, [life], settings.bound_settings(settings.tail(life)))[0]
