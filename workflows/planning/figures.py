"""One plan's expected figures, and what a reader must know about them.

The integrals are in models/planning/. Here they are added up over the plain plans that make a plan
with extras (see `mixtures.py` there), and averaged over the truths.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NoReturn

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError
from lifetest.models.frequentist.criteria import from_log
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning import mixtures, outcomes
from lifetest.models.planning.expected import Evaluator, Expected
from lifetest.models.planning.objectives import Costs, Score
from lifetest.models.planning.outcomes import Chances
from lifetest.planning.goals import Criteria, Criterion
from lifetest.planning.values import PlanningValues

CASES = ("I", "II", "III")
FEW_FAILURES = 10  # of a cause; with fewer, its large-sample errors can be too small
# If one truth has more of the mean duration than this, the points miss over 5% of that mean.
MAX_SHARE_OF_DURATION = 0.1
WHY_NO_DURATION = (
    "These planning values allow such long lives that the expected duration is infinite, or ruled "
    "by their far tail, so it is left out."
)


class Caveat(Enum):
    """An assumption behind a plan's figures, or the reason why one is missing."""

    LARGE_SAMPLE = auto()
    FEW_FAILURES = auto()
    A_AND_F_DEPEND_ON_TIME_UNIT = auto()
    AVERAGED_OVER_TRUTHS = auto()
    AVERAGED_OVER_REMOVALS = auto()
    NO_DURATION = auto()
    NO_CRITERION = auto()


@dataclass(frozen=True)
class Figures:
    """What a plan can be expected to give. D is its number of failures, and T its duration.

    Attributes:
        failure_chances: P(D = 0), P(D = 1), ...
        case_chances: Of ending by t1 ("I"), between t1 and t2 ("II"), or at t2 ("III").
        failures: E[D].
        failures_by_cause: Each cause's part of E[D].
        duration: E[T]; None if that is infinite, or ruled by the tail of the planning values.
        median_duration: The median over the truths of E[T], which always exists.
        cost: The expected cost; None without prices, or if it needs a duration that is None.
    """

    values: PlanningValues
    plan: Plan
    prices: Costs | None
    failure_chances: list[float]
    case_chances: dict[str, float]
    failures: float
    failures_by_cause: list[float]
    duration: float | None
    median_duration: float
    cost: float | None
    criteria: Criteria

    @property
    def caveats(self) -> list[Caveat]:
        """The caveats that apply to this plan, in the order of the notes."""
        has_shapes = not self.values.truths.model_spec.has_constant_rates
        applies = {
            Caveat.LARGE_SAMPLE: True,
            Caveat.FEW_FAILURES: min(self.failures_by_cause) < FEW_FAILURES,
            Caveat.A_AND_F_DEPEND_ON_TIME_UNIT: has_shapes,
            Caveat.AVERAGED_OVER_TRUTHS: self.values.is_uncertain,
            Caveat.AVERAGED_OVER_REMOVALS: self.plan.removal_probability is not None,
            Caveat.NO_DURATION: self.duration is None,
            Caveat.NO_CRITERION: None in self.criteria.values(),
        }
        return [caveat for caveat in Caveat if applies[caveat]]


@dataclass(frozen=True)
class PlanCalculator:
    """Works out a plan's figures as they are asked for, since a search needs only some."""

    values: PlanningValues
    plan: Plan
    prices: Costs | None

    @cached_property
    def expected(self) -> Expected:
        """The expected duration, failures and information under each truth."""
        weighted_sums = [
            weight * evaluator(evaluator.plan.early_removals[None]).sums
            for weight, evaluator in self._plain_plans
        ]
        return Expected(self.values.truths.model_spec, np.sum(weighted_sums, axis=0))

    @property
    def duration(self) -> float | None:
        """The expected duration, if it is finite and the truths are enough to find it."""
        by_truth = self.expected.duration[0]
        has_no_time_limit = self.plan.t2 is None or bool(self.plan.at_least)
        if has_no_time_limit and not self.values.has_finite_duration:
            return None
        if self.values.is_uncertain and by_truth.max() > MAX_SHARE_OF_DURATION * by_truth.sum():
            return None
        return float(by_truth.mean())

    @property
    def cost(self) -> float | None:
        """The expected cost, if there are prices and any duration that it needs is known."""
        if self.prices is None:
            return None
        if self.prices.time and self.duration is None:
            return None
        return float(self.prices.of(self.plan.units, self.expected)[0])

    def relative_se(self, log_variance: Score) -> float | None:
        """sqrt(Var(log q)), from the score of a quantity q; None if the test says nothing of q."""
        return from_log(log_variance(self.expected)[0] / 2)

    def chances_of_no_failure(self) -> list[float]:
        """For each cause, the chance that the test never sees it."""
        weighted = [
            weight * outcomes.chances_of_no_failure(evaluator)
            for weight, evaluator in self._plain_plans
        ]
        return list(map(float, np.clip(np.sum(weighted, axis=0), 0, 1)))

    @cached_property
    def figures(self) -> Figures:
        """All that is reported of every plan."""
        chances = self._chances()
        failures = float(np.arange(len(chances.of_failures)) @ chances.of_failures)
        log_criteria = self.values.precision.criteria(self.expected)
        return Figures(
            values=self.values,
            plan=self.plan,
            prices=self.prices,
            failure_chances=chances.of_failures.tolist(),
            case_chances=dict(zip(CASES, chances.of_cases.tolist(), strict=True)),
            failures=failures,
            failures_by_cause=self._shared_among_causes(failures),
            duration=self.duration,
            median_duration=float(np.median(self.expected.duration)),
            cost=self.cost,
            criteria={criterion: from_log(log_criteria[criterion][0]) for criterion in Criterion},
        )

    @cached_property
    def _plain_plans(self) -> list[tuple[float, Evaluator]]:
        """The weight and the evaluator of each plain plan in the sum that gives this one."""
        return mixtures.components(self.values.truths, self.plan)

    def _chances(self) -> Chances:
        """The distribution of the number of failures, and that of the case."""
        # The shorter plans that stand for `at_least` are left out, and allowed for at the end.
        weighted = [
            (weight, outcomes.failures_and_cases(evaluator))
            for weight, evaluator in self._plain_plans
            if evaluator.plan.m == self.plan.m
        ]
        at_least = self.plan.at_least or 0
        n_counts = max(at_least + 1, *(len(chances.of_failures) for _, chances in weighted))
        of_failures: Array = np.zeros(n_counts)
        of_cases: Array = np.zeros(len(CASES))
        for weight, chances in weighted:
            of_failures[: len(chances.of_failures)] += weight * chances.of_failures
            of_cases += weight * chances.of_cases
        # A test with too few failures at t2 runs on until it has just `at_least`.
        of_failures[at_least] = of_failures[: at_least + 1].sum()
        of_failures[:at_least] = 0
        return Chances(of_failures, of_cases)

    def _shared_among_causes(self, failures: float) -> list[float]:
        """Quadrature gives the shares. The total is from the distribution of D, which is exact."""
        by_quadrature = self.expected.failures[:, 0].mean(1)
        return list(map(float, by_quadrature * failures / max(by_quadrature.sum(), 1e-300)))


def refuse_unknown_duration(time_limit: str) -> NoReturn:
    """Refuse to limit or price a duration whose mean is not known. `time_limit` is the remedy."""
    raise InputError(
        f"{WHY_NO_DURATION} To limit or price the duration, give a {time_limit}, or a lower one."
    )
