"""How a simulated test is run and recorded, beside its plan: stresses, steps and inspections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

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
    """The plan is run once at each tested condition, and the truth holds at one use condition.

    Attributes:
        inspections: The times at which failures are found; none if they are seen as they happen.
        stresses: With that one use condition and any steps.
        tested_conditions: None if there is no stress, or only one that has steps.
        slopes: For each stress term, its true slope: one for all causes, or one for each.
    """

    inspections: tuple[float, ...] = ()
    stresses: Stresses | None = None
    tested_conditions: tuple[StressCondition, ...] = ()
    slopes: tuple[tuple[float, ...], ...] = ()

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
        """Validate these arguments of `simulate`, which explains them."""
        distinct_times = {positive(time, "An inspection time") for time in _values_in(inspections)}
        times = tuple(sorted(distinct_times))
        stresses = Stresses.of(stress, use, steps)
        levels_by_column = _values_by_name(levels, "levels")
        slopes_by_term = _values_by_name(slopes, "slopes")
        if stresses is None:
            if levels_by_column or slopes_by_term:
                raise InputError(
                    "Levels and slopes need a stress, as in "
                    f"{as_typed(stress={'DegreesC': 'arrhenius'})}."
                )
            return cls(times)
        tested = _tested_conditions(stresses.columns, levels_by_column)
        stresses = replace(stresses, use=(stresses.use_conditions(tested)[0],))
        return cls(
            times, stresses, tested, _true_slopes(stresses.term_names(tested), slopes_by_term)
        )

    @property
    def is_plain(self) -> bool:
        """Whether there are neither stresses nor inspections."""
        return not self.inspections and self.stresses is None

    @property
    def follows_plan_alone(self) -> bool:
        """Whether the test is one run of its plan with exact times, so the plan can repeat it."""
        return not self.inspections and not self.tested_conditions

    @property
    def n_conditions(self) -> int:
        """How many times the plan is run in one test."""
        return max(len(self.tested_conditions), 1)

    @cached_property
    def stress_design(self) -> StressDesign | None:
        """The stress design of a model that is fitted to such tests."""
        if self.stresses is None:
            return None
        return self.stresses.design(self.tested_conditions, weights=np.ones(self.n_conditions))

    def slopes_by_cause(self, n_causes: int) -> Array:
        """The true slopes, as (causes, terms)."""
        if any(len(slopes) not in (1, n_causes) for slopes in self.slopes):
            raise InputError(f"Give one slope for all causes, or one for each of the {n_causes}.")
        by_term = np.array([np.broadcast_to(slopes, n_causes) for slopes in self.slopes])
        return by_term.reshape(-1, n_causes).T

    def true_model(self, truth: ParameterBatch) -> ParameterBatch:
        """The true model at every condition, from the `truth` at the use condition.

        A cause's own coordinates hold where every stress term is 0. So the terms are measured from
        the use condition, and each cause's coefficients are put after its coordinates.
        """
        design = self.stress_design
        if design is None:
            return truth
        at_use = design.use[0]
        from_use = replace(design, tested=design.tested - at_use, use=design.use - at_use)
        coefficients = self.slopes_by_cause(len(truth.model_spec)) * design.spread
        by_cause = [
            np.append(truth.unconstrained[0, coordinates], coefficients[j])
            for j, coordinates in enumerate(truth.model_spec.cause_slices)
        ]
        model_spec = ModelSpec(truth.model_spec.cause_models, from_use)
        return ParameterBatch(model_spec, np.hstack(by_cause)[None], truth.log_reference)

    def plan_to_run(self, plan: Plan) -> Plan:
        """The plan that is run. With inspections it may only give n, and ends at the last one."""
        if not self.inspections:
            return plan
        end = self.inspections[-1]
        acts_on_failures = plan.m < plan.n or bool(plan.extras)
        if acts_on_failures or plan.t2 not in (None, end):
            raise InputError(
                "With inspections, failures are not seen as they happen, so the plan can only "
                "give n. The test ends at the last inspection."
            )
        return Plan(plan.n, t2=end)

    def run(
        self, truths: ParameterBatch, plan: Plan, masking: Masking, rng: np.random.Generator
    ) -> SampleBatch:
        """Simulate one test for each member of `truths`, which hold at every tested condition."""
        by_condition = []
        for stress_row in range(self.n_conditions):
            samples = simulation.run_tests(_tested_only_at(truths, stress_row), plan, masking, rng)
            if self.inspections:
                samples = simulation.as_inspected_at(samples, np.array(self.inspections))
            by_condition.append(samples)
        if not self.tested_conditions:
            return by_condition[0]
        return stack_as_conditions(by_condition)


def _tested_only_at(truths: ParameterBatch, stress_row: int) -> ParameterBatch:
    """The same models, with one of their tested conditions as the only one."""
    design = truths.model_spec.stress_design
    if design is None:
        return truths
    one_condition = replace(design, tested=design.tested[stress_row : stress_row + 1])
    return replace(truths, model_spec=replace(truths.model_spec, stress_design=one_condition))


def _tested_conditions(
    columns: Sequence[str], levels_by_column: Mapping[str, Sequence[object]]
) -> tuple[StressCondition, ...]:
    """Every combination of the columns' levels."""
    if set(levels_by_column) != set(columns):
        raise InputError(
            f"Give the levels at which to test {listed(columns) or 'no column'}, as in "
            f"{as_typed(levels='DegreesC=60,80,100')}."
        )
    if not columns:
        return ()
    combinations = product(*(map(level_text, levels_by_column[column]) for column in columns))
    return tuple(dict(zip(columns, levels, strict=True)) for levels in combinations)


def _true_slopes(
    terms: Sequence[str], slopes_by_term: Mapping[str, Sequence[object]]
) -> tuple[tuple[float, ...], ...]:
    """The user's slopes as numbers, in the order of `terms`."""
    if set(slopes_by_term) != set(terms):
        raise InputError(
            f"Give the true slope of {listed(terms)}, or one for each cause with commas "
            f"between them, as in {as_typed(slopes=f'{terms[0]}=0.7')}."
        )
    slopes = []
    for term in terms:
        slopes.append(tuple(number(slope, "A slope") for slope in slopes_by_term[term]))
    return tuple(slopes)


def _values_by_name(argument: ByColumn, argument_name: str) -> dict[str, Sequence[object]]:
    """From {"DegreesC": [60, 80]}, or from "DegreesC=60,80"."""
    by_name = assignments(argument, argument_name, "DegreesC=60,80")
    return {name: _values_in(values) for name, values in by_name.items()}


def _values_in(argument: object) -> Sequence[object]:
    """From one value, a list, or text with commas."""
    return argument.split(",") if isinstance(argument, str) else several(argument)
