"""One plan's expected figures, as plain values, and what a reader must know about them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np

from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError
from lifetest.models.frequentist.criteria import from_log
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning import mixtures, outcomes
from lifetest.models.planning.expected import Evaluator, Expected
from lifetest.models.planning.objectives import Costs
from lifetest.planning.goals import Goal
from lifetest.planning.values import Values
from lifetest.presentation.tables import Row

FEW_FAILURES = 10
# If one planning value has more of the mean duration than this, the points miss over 5% of it.
TAIL_SHARE = 0.1
_ENDLESS = (
    "These planning values allow such long lives that the expected duration is infinite, or ruled "
    "by their far tail, so it is left out."
)


@dataclass(frozen=True)
class Figures:
    """A plan under some planning values."""

    values: Values
    plan: Plan
    costs: Costs | None

    @cached_property
    def _parts(self) -> list[tuple[float, Evaluator]]:
        return mixtures.components(self.values.truths, self.plan)

    @cached_property
    def expected(self) -> Expected:
        """The expected duration and information under each truth."""
        sums = [weight * each(each.plan.early_removals[None]).sums for weight, each in self._parts]
        return Expected(self.values.truths.model_spec, np.sum(sums, axis=0))

    @cached_property
    def outcomes(self) -> tuple[list[float], dict[str, float]]:
        """The chances of 0, 1, ... failures, and of each case."""
        found = [
            (w, *outcomes.failures_and_cases(each))
            for w, each in self._parts
            if each.plan.m == self.plan.m
        ]
        least = self.plan.at_least or 0
        size = max(least + 1, *(len(cause_model) for _, cause_model, _ in found))
        cause_model = np.sum(
            [
                weight * np.pad(cause_model, (0, size - len(cause_model)))
                for weight, cause_model, _ in found
            ],
            axis=0,
        )
        cause_model[least], cause_model[:least] = cause_model[: least + 1].sum(), 0
        cases = np.sum([weight * cases for weight, _, cases in found], axis=0)
        return cause_model.tolist(), dict(zip(("I", "II", "III"), cases.tolist(), strict=True))

    @property
    def unseen(self) -> Array:
        """The chance that each cause has no failure."""
        return np.asarray(
            np.clip(
                np.sum(
                    [w * outcomes.chances_of_no_failure(each) for w, each in self._parts], axis=0
                ),
                0,
                1,
            )
        )

    @property
    def by_cause(self) -> list[float]:
        """The expected failures of each cause. Their sum is taken from the law, which is exact."""
        each = self.expected.failures[:, 0].mean(1)
        return list(map(float, each * self.failures / max(each.sum(), 1e-300)))

    @property
    def failures(self) -> float:
        """The expected number of failures."""
        return float(np.arange(len(self.outcomes[0])) @ self.outcomes[0])

    @property
    def duration(self) -> float | None:
        """The expected duration, if it is finite and can be found."""
        each = self.expected.duration[0]
        if (self.plan.t2 is None or self.plan.at_least) and not self.values.ends_by_itself:
            return None
        unsteady = self.values.uncertain and each.max() > TAIL_SHARE * each.sum()
        return None if unsteady else float(each.mean())

    @property
    def cost(self) -> float | None:
        """The expected cost, if there are prices and it is finite."""
        if self.costs is None or (self.costs.time and self.duration is None):
            return None
        return float(self.costs.of(self.plan.units, self.expected)[0])

    @cached_property
    def criteria(self) -> dict[str, float | None]:
        """A, D and F."""
        logs = self.values.judge.criteria(self.expected)
        return {name: from_log(value[0]) for name, value in logs.items()}

    def relative_se(self, goal: Goal) -> float | None:
        """The standard error of a quantity's log, which is its relative standard error."""
        return from_log(goal.score(self.expected)[0] / 2)

    def row(self, name: str) -> Row:
        """This plan's line in a comparison."""
        plan = self.plan
        return {
            "plan": name,
            **plan.arguments,
            "m": plan.m,
            "expected_failures": self.failures,
            "expected_duration": self.duration,
            "expected_cost": self.cost,
            **self.criteria,
        }

    def notes(self) -> list[str]:
        """Assumptions, and the reason for each missing figure."""
        values, notes = self.values, list(self.values.notes)
        notes.append(
            "Criteria and standard errors are large-sample figures from the expected information, "
            "with every failure's cause recorded."
        )
        if min(self.by_cause) < FEW_FAILURES:
            notes.append(
                f"A cause expects fewer than {FEW_FAILURES} failures, so its real errors may be "
                "larger. A Monte Carlo study of the plan shows them."
            )
        if not values.truths.model_spec.has_constant_rates:
            notes.append(
                "A and F add shapes to scales, so their ranking of plans depends on the time unit. "
                "That by D does not, nor does that by the variance of a log B-life (b_life:10)."
            )
        if values.uncertain:
            notes.append(
                f"Figures are averages over {len(values.truths)} points spread evenly over the "
                "planning values. Criteria and standard errors are averaged in logs, because "
                "their plain means need not exist."
            )
        if self.plan.removal_probability is not None:
            notes.append(
                "Figures are averages over evenly spread draws of the removals, good to about 1%."
            )
        if self.duration is None:
            typical = np.median(self.expected.duration)
            notes.append(f"{_ENDLESS} At the median of those values it is {typical:.4g}.")
        if None in self.criteria.values():
            notes.append(
                "A criterion or standard error is left out where a cause can hardly fail in this "
                "test, or where it is beyond the range of a number."
            )
        return notes


def refuse_duration(limit: str) -> NoReturn:
    """Refuse to limit or price a duration whose mean is not known."""
    raise InputError(f"{_ENDLESS} To limit or price the duration, give a {limit}, or a lower one.")
