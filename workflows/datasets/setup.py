"""How a simulated test is run and recorded, apart from its plan: stresses, steps and
inspections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from lifetest.common.dialect import as_typed
from lifetest.common.options import ByColumn, assignments, several
from lifetest.common.stresses import Stresses, level_text
from lifetest.models.data.joining import stack_as_conditions
from lifetest.models.data.plan import Plan
from lifetest.models.data.samples import SampleBatch
from lifetest.models.data.selection import StressCondition
from lifetest.models.errors import InputError, listed, number, positive
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.likelihood.stress import StressDesign
from lifetest.models.numerics.arrays import Array
from lifetest.models.simulation import simulation
from lifetest.models.simulation.masking import Masking


@dataclass(frozen=True)
class Setup:
    """The plan is run once at each level. The truth holds at the conditions' one view."""

    inspections: tuple[float, ...] = ()
    conditions: Stresses | None = None
    levels: tuple[StressCondition, ...] = ()
    slopes: tuple[tuple[float, ...], ...] = ()  # for each term, one for all causes or one for each

    @classmethod
    def of(
        cls,
        inspections: object = None,
        stress: ByColumn = None,
        levels: ByColumn = None,
        use: ByColumn = None,
        steps: ByColumn = None,
        slopes: ByColumn = None,
    ) -> "Setup":
        """Validate a user's arguments."""
        times = tuple(
            sorted({positive(each, "An inspection time") for each in _listed(inspections)})
        )
        stated = Stresses.of(stress, use, steps)
        given, rates = (
            {name: _listed(each) for name, each in assignments(spec, key, "DegreesC=60,80").items()}
            for key, spec in (("levels", levels), ("slopes", slopes))
        )
        if stated is None:
            if given or rates:
                raise InputError(
                    "Levels and slopes need a stress, as in "
                    f"{as_typed(stress={'DegreesC': 'arrhenius'})}."
                )
            return cls(times)
        if set(given) != set(stated.columns):
            raise InputError(
                f"Give the levels at which to test {listed(stated.columns) or 'no column'}, as in "
                f"{as_typed(levels='DegreesC=60,80,100')}."
            )
        each = [list(map(level_text, given[name])) for name in stated.columns]
        tested = (
            tuple(dict(zip(stated.columns, values, strict=True)) for values in product(*each))
            if each
            else ()
        )
        stated = replace(stated, use=(stated.use_conditions(tested)[0],))
        terms = list(stated.terms(tested, stated.use_conditions(tested)))
        if set(rates) != set(terms):
            raise InputError(
                f"Give the true slope of {listed(terms)}, or one for each cause with commas "
                f"between them, as in {as_typed(slopes=f'{terms[0]}=0.7')}."
            )
        return cls(
            times,
            stated,
            tested,
            tuple(tuple(number(v, "A slope") for v in rates[term]) for term in terms),
        )

    @property
    def described(self) -> dict[str, object]:
        """Plain values; none for a plain test."""
        if not (self.inspections or self.conditions):
            return {}
        return {
            "inspections": self.inspections,
            "conditions": self.conditions.as_json() if self.conditions else None,
            "levels": self.levels,
            "slopes": self.slopes,
        }

    @property
    def replays(self) -> bool:
        """Whether the plan alone says how to run the test again."""
        return not (self.inspections or self.levels)

    @cached_property
    def ageing(self) -> StressDesign | None:
        """For a model that is fitted to such tests."""
        weights = np.ones(len(self.levels) or 1)
        return self.conditions.design(self.levels, weights) if self.conditions else None

    def slopes_of(self, causes: int) -> Array:
        """As (causes, terms)."""
        if any(len(each) not in (1, causes) for each in self.slopes):
            raise InputError(f"Give one slope for all causes, or one for each of the {causes}.")
        return (
            np.array([np.broadcast_to(each, causes) for each in self.slopes]).reshape(-1, causes).T
        )

    def lifetimes(self, truth: ParameterBatch) -> ParameterBatch:
        """The truth at every condition."""
        if (ageing := self.ageing) is None:
            return truth
        view, coefficients = ageing.use[0], self.slopes_of(len(truth.model_spec)) * ageing.spread
        centred = replace(ageing, tested=ageing.tested - view, use=ageing.use - view)
        unconstrained = np.hstack(
            [
                np.append(truth.unconstrained[0, span], own)
                for span, own in zip(truth.model_spec.cause_slices, coefficients, strict=True)
            ]
        )
        return ParameterBatch(
            ModelSpec(truth.model_spec.cause_models, centred),
            unconstrained[None],
            truth.log_reference,
        )

    def checked(self, plan: Plan) -> Plan:
        """The plan, ending at the last inspection."""
        if not self.inspections:
            return plan
        if plan.m < plan.n or plan.extras or plan.t2 not in (None, self.inspections[-1]):
            raise InputError(
                "With inspections, failures are not seen as they happen, so the plan can only "
                "give n. The test ends at the last inspection."
            )
        return Plan(plan.n, t2=self.inspections[-1])

    def run(
        self, truths: ParameterBatch, plan: Plan, masking: Masking, rng: np.random.Generator
    ) -> SampleBatch:
        """One test for each of a batch of `lifetimes`."""
        parts, ageing = [], truths.model_spec.stress_design
        for i in range(len(self.levels) or 1):
            own = replace(
                truths.model_spec,
                stress_design=ageing and replace(ageing, tested=ageing.tested[i : i + 1]),
            )
            tests = simulation.run_tests(replace(truths, model_spec=own), plan, masking, rng)
            parts.append(
                simulation.as_inspected_at(tests, np.array(self.inspections))
                if self.inspections
                else tests
            )
        return stack_as_conditions(parts) if self.levels else parts[0]


def _listed(values: object) -> Sequence[Any]:
    return values.split(",") if isinstance(values, str) else several(values)
