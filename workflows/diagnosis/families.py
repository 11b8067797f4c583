"""`compare_families`: several families side by side, for one cause at a time.

This file says which families are tried and which one is preferred. Their figures come from
`family_scores.py`, and the verdicts from `family_verdicts.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from lifetest.analysis.checks.advice import Adviser
from lifetest.analysis.checks.better_model import FamilySearch
from lifetest.analysis.checks.hazard import ALPHA
from lifetest.analysis.checks.pooling import check_pooling
from lifetest.analysis.estimates.asked import Asked
from lifetest.analysis.model import refusals, rivals
from lifetest.analysis.model.building import model_of
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.rivals import Candidate
from lifetest.analysis.results import Note, Results
from lifetest.analysis.settings import Settings
from lifetest.analysis.steps import check_reading
from lifetest.common.family_options import FixSpec, is_auto
from lifetest.common.options import ByColumn, several
from lifetest.common.progress import progress
from lifetest.common.seeds import seed_of
from lifetest.common.stresses import Stresses
from lifetest.diagnosis import family_verdicts
from lifetest.diagnosis.family_scores import Loo, against_exponential, score_families
from lifetest.diagnosis.family_verdicts import CauseRanking, ChoiceByTest
from lifetest.diagnosis.loo import leave_one_out
from lifetest.models.bayes.priors import checked_percent
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError
from lifetest.models.families.base import Family
from lifetest.models.families.catalogue import DEFAULT, USUAL, family_named

FEW_FAILURES = 10  # with fewer, a likelihood ratio is not yet a chi-square


@dataclass(frozen=True)
class NoAicc(Note):
    """One family has no MLE for a cause, or too few failures for an AICc."""

    cause: str
    family: str


@dataclass(frozen=True)
class CausesTied(Note):
    """The causes share one likelihood, so each is compared with the others' families held."""

    by_masking: bool  # if not, by inspection intervals
    held_families: list[str]


@dataclass(frozen=True)
class FewFailures(Note):
    """Some cause has under FEW_FAILURES."""


@dataclass(frozen=True)
class LivesAtCondition(Note):
    """With stresses, the lives are at the first use condition."""

    condition: str | None


@dataclass(frozen=True, eq=False)
class ComparedFamilies:
    """The rankings, checks and notes of a comparison, whose lives are at `percent` failed."""

    data: LifeTest
    percent: float
    results: Results

    @property
    def rankings(self) -> list[CauseRanking]:
        """One for each cause."""
        return self.results.of_type(CauseRanking)


@dataclass(frozen=True)
class _Contest:
    """The families to try for every cause.

    Attributes:
        background: It gives the other causes their families while one is compared.
        families: The exponential is the first.
        is_auto: Whether the user asked for "auto", and not for a list.
    """

    background: Model
    families: list[type[Family]]
    is_auto: bool

    @property
    def is_nested(self) -> bool:
        """Whether the exponential is set against the Weibull alone, which contains it."""
        return len(self.families) == 2 and self.families[1].closed_form

    def candidates(self, cause: int) -> list[Candidate]:
        """Each family for one cause. One that cannot be fitted is refused, except under "auto"."""
        families = self.families
        if self.is_auto and refusals.failed_at_zero(self.background.data, cause):
            families = [DEFAULT]
        tried = rivals.candidates(self.background, cause, families)
        for candidate in tried:
            refusals.check_model(candidate.model, needs_slopes=False)
        return tried

    def rivals_among(self, tried: list[Candidate], cause: int) -> list[Candidate]:
        """The candidates that the data allow, the one to use first."""
        if self.is_auto:
            by_family = {candidate.cause_model.family: candidate for candidate in tried}
            return [by_family[family] for family in self._auto_rivals.get(cause, [])]
        exponential, *with_shape = tried
        # A list without the Weibull may have no family that comes near the exponential's AIC.
        limit = exponential.aic + rivals.PLAUSIBLE
        return [close for close in rivals.plausible(with_shape) if not close.aic > limit]

    @cached_property
    def _auto_rivals(self) -> dict[int, list[type[Family]]]:
        """The rivals of each cause, as `analyze(family="auto")` finds them."""
        return rivals.Ranking([self.background], range(self.background.n_causes)).rivals


def compare_families(
    data: object,
    *,
    family: str | type[Family] | Sequence[str | type[Family]] = "weibull",
    b_life: float = 10,
    seed: int | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
    fix: FixSpec | None = None,
) -> ComparedFamilies:
    """Rank families against each other and the exponential, for each cause.

    `family` is one rival, a list of them, or "auto" for the usual ones. Between the exponential and
    the Weibull alone, the likelihood ratio at 5% decides. Otherwise AIC does, as in
    `analyze(family="auto")`. LOO, under the default priors, leaves out single units. `fix` takes
    known slopes, which mean the same in every family.

    >>> lt.compare_families(lt.load_example("jute-20mm"), seed=1).families
    {'2': 'exponential'}
    """
    seed, percent = seed_of(seed), checked_percent(b_life)
    settings = Settings(confidence=0.95, bootstrap=0, seed=seed, percent=percent)
    contest = _contest(model_of(data, "flat", None, fix, Stresses.of(stress, use, steps)), family)
    background = contest.background
    asked = Asked(percents=[percent]).key_quantities(background)
    adviser = Adviser(background, asked, settings, FamilySearch([background], seed, simulate=True))
    loo = cache(lambda model: leave_one_out(model, seed))  # tied causes have models in common

    results: list[object] = []
    with progress("Comparing families", background.n_causes) as advance:
        for cause in range(background.n_causes):
            ranking, notes = _rank_families(contest, cause, settings, loo)
            results += [ranking, *notes]
            if contest.is_nested:
                results.append(ChoiceByTest(ranking.cause, ranking.against_exponential))
            else:
                results.append(family_verdicts.check_choice_by_aic(ranking, adviser))
            results += family_verdicts.check_sensitivity(ranking, percent)
            advance(1)
    results += _assumptions(background)
    results += check_pooling(background)
    results += check_reading(background.data)
    return ComparedFamilies(background.data, percent, Results(results))


def _contest(exponential: Model, family: object) -> _Contest:
    """From the model in which every cause is exponential, and the user's argument `family`."""
    if any(cause_model.fixed for cause_model in exponential.cause_models):
        raise InputError("A fixed parameter belongs to one family. A comparison takes only slopes.")
    exponential.data.require_ages("A comparison of families")
    asked = USUAL if is_auto(family) else map(family_named, several(family))
    families = list(dict.fromkeys([DEFAULT, *asked]))
    if len(families) < 2:
        raise InputError(
            f"The family to compare with must have a shape, as weibull does, but got {family!r}."
        )
    causes = range(exponential.n_causes)
    if len(families) == 2:
        all_alike = rivals.with_families(exponential, dict.fromkeys(causes, families[1]))
        background = exponential.with_cause_models(all_alike)
    else:
        background = rivals.with_weibulls(exponential, causes)
    return _Contest(background, families, is_auto(family))


def _rank_families(
    contest: _Contest, cause: int, settings: Settings, loo: Loo
) -> tuple[CauseRanking, list[Note]]:
    """One cause's ranking, and the notes on figures in it that are doubtful or missing."""
    causes = contest.background.data.causes
    tried = contest.candidates(cause)
    allowed = contest.rivals_among(tried, cause)
    exponential, challenger = tried[0], _challenger(tried, allowed)
    comparison = against_exponential(challenger, exponential, loo)
    if contest.is_nested:
        preferred = challenger if comparison.p < ALPHA else exponential
    else:
        preferred = allowed[0] if allowed else exponential

    scores = score_families(tried, settings, loo, is_only_cause=len(causes) == 1)
    score_of = {score.candidate.cause_model: score for score in scores}
    ranking = CauseRanking(
        cause=causes[cause],
        scores=scores,
        rivals=[score_of[rival.cause_model] for rival in allowed],
        preferred=score_of[preferred.cause_model],
        against_exponential=comparison,
    )
    notes = [note for candidate in (challenger, *tried) for note in loo(candidate.model).notes]
    for score in scores:
        if math.isnan(score.candidate.aicc):
            notes.append(NoAicc(ranking.cause, score.family))
    return ranking, notes


def _challenger(tried: list[Candidate], allowed: list[Candidate]) -> Candidate:
    """The best family with a shape, to set against the exponential; or that, if it is alone."""
    exponential, *with_shape = tried
    if allowed:
        return allowed[0]
    if close := rivals.plausible(with_shape):
        return close[0]
    return with_shape[0] if with_shape else exponential


def _assumptions(background: Model) -> list[Note]:
    """What a reader must know about the comparison as a whole."""
    data = background.data
    notes: list[Note] = []
    if not data.samples.is_separable:
        held_families = sorted(set(background.family_names.values()))
        notes.append(CausesTied(bool(data.masked), held_families))
    if min(data.failures.values()) < FEW_FAILURES:
        notes.append(FewFailures())
    if background.stresses:
        notes.append(LivesAtCondition(background.use_labels[0]))
    return notes
