"""Two verdicts for each cause: which family to use, and whether that choice moves the B-life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.hazard import ALPHA
from lifetest.analysis.checks.remedy import Remedy
from lifetest.analysis.checks.rival_answers import Comparison
from lifetest.analysis.results import Check, Verdict
from lifetest.diagnosis.family_scores import AgainstExponential, FamilyScore
from lifetest.models.families.catalogue import DEFAULT
from lifetest.models.quantities.lives import b_life

LIFE_RATIO = 1.5  # of the longest B-life to the shortest, above which the choice matters


@dataclass(frozen=True, eq=False)
class CauseRanking:
    """All the families that were tried for one cause.

    Attributes:
        scores: In the order in which they were tried, so the exponential is the first.
        rivals: The families that the data allow, the one to use first.
        preferred: The family to use.
        against_exponential: Of the best family that has a shape.
    """

    cause: str
    scores: list[FamilyScore]
    rivals: list[FamilyScore]
    preferred: FamilyScore
    against_exponential: AgainstExponential

    @property
    def by_aic(self) -> list[FamilyScore]:
        """The scores from the lowest AIC. Those without one come last."""
        return sorted(self.by_aicc, key=lambda score: _missing_last(score.aic_gap))

    @property
    def by_aicc(self) -> list[FamilyScore]:
        """The scores from the lowest AICc. Those without one come last."""
        return sorted(self.scores, key=lambda score: _missing_last(score.candidate.aicc))


@dataclass(frozen=True)
class ChoiceByTest(Check):
    """The exponential or the Weibull, as the likelihood-ratio test decides."""

    cause: str
    weibull: AgainstExponential

    @property
    def name(self) -> str:
        return f"family:{self.cause}"

    @property
    def verdict(self) -> Verdict:
        # With a p-value of NaN the data cannot choose, which is no pass.
        return "pass" if self.weibull.p >= ALPHA else "warn"


class Misfit(Enum):
    """What is wrong even with the preferred family."""

    FAILS_HAZARD_TEST = auto()
    FAILURES_DIE_AWAY = auto()  # as if only some units could fail


@dataclass(frozen=True)
class ChoiceByAic(Check):
    """The best of several families.

    Attributes:
        can_choose: Whether any family but the exponential has an AIC.
        remedy: For the `misfit`, if there is one.
    """

    ranking: CauseRanking
    can_choose: bool
    misfit: Misfit | None
    remedy: Remedy | None

    @property
    def name(self) -> str:
        return f"family:{self.ranking.cause}"

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.can_choose and self.misfit is None else "warn"


@dataclass(frozen=True)
class FamilySensitivity(Check):
    """The range of a cause's B-life over the preferred family and its rivals."""

    cause: str
    percent: float
    shortest: float
    longest: float
    matters: bool

    @property
    def name(self) -> str:
        return f"family_sensitivity:{self.cause}"

    @property
    def verdict(self) -> Verdict:
        return "warn" if self.matters else "pass"


def check_choice_by_aic(ranking: CauseRanking, adviser: Adviser) -> ChoiceByAic:
    """`adviser` has the model of all causes, and finds a better one if the best family misfits."""
    with_shape = [score for score in ranking.scores if score.family != DEFAULT.name]
    can_choose = any(math.isfinite(score.aic_gap) for score in with_shape)
    misfit = _misfit(ranking, adviser)
    return ChoiceByAic(ranking, can_choose, misfit, adviser.for_misfit if misfit else None)


def check_sensitivity(ranking: CauseRanking, percent: float) -> list[FamilySensitivity]:
    """One verdict, if the preferred family has a rival and some family gives a B-life.

    The choice matters if it does by the rule of `analyze`, which also looks at the bounds, or if
    the estimates differ by more than LIFE_RATIO.
    """
    preferred = ranking.preferred
    others = [rival for rival in ranking.rivals if rival is not preferred]
    lives = _finite_lives([preferred, *others])
    if not others or not lives:
        return []
    comparison = Comparison(
        b_life(1, percent), preferred.log_life, [rival.log_life for rival in others]
    )
    shortest, longest = min(lives), max(lives)
    matters = comparison.depends or longest > LIFE_RATIO * shortest
    return [FamilySensitivity(ranking.cause, percent, shortest, longest, matters)]


def _misfit(ranking: CauseRanking, adviser: Adviser) -> Misfit | None:
    cause, preferred = adviser.model.data.causes.index(ranking.cause), ranking.preferred
    # The adviser's test of the whole model allows for the number of causes, so it decides.
    if preferred.fit_p < ALPHA and not adviser.keeps(cause, preferred.family):
        return Misfit.FAILS_HAZARD_TEST
    is_limited = preferred.candidate.cause_model.family.base is not None
    if not is_limited and adviser.dies_away(cause):
        return Misfit.FAILURES_DIE_AWAY
    return None


def _finite_lives(scores: Sequence[FamilyScore]) -> list[float]:
    estimates = [score.life.estimate for score in scores]
    return [estimate for estimate in estimates if estimate is not None]


def _missing_last(criterion: float) -> float:
    return math.inf if math.isnan(criterion) else criterion
