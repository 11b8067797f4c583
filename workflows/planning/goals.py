"""What a plan is asked to do well: a criterion, or the precision of one quantity.

Searches see either as a *score*: a log, of which less is better.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from lifetest.models.bayes.priors import checked_percent
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, one_of
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.objectives import Precision, Score
from lifetest.models.quantities.integrals import log_mean_life
from lifetest.models.quantities.lives import log_b_life
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.planning.values import PlanningValues

B10_LIFE = QuantityName(QuantityKind.B_LIFE, number=10.0)
MEAN_LIFE = QuantityName(QuantityKind.MEAN_LIFE)
_TYPED_B_LIFE = re.compile(r"(?:b_life:|b)(?P<percent>[\d.e+-]+)")  # "b_life:10", or just "b10"


class Criterion(StrEnum):
    """One number for the precision of all parameters.

    With I the information on them, and V = I^-1 the large-sample covariance of their MLE,

        A = trace(V),   D = det(V),   F = trace(I).
    """

    A = "A"
    D = "D"
    F = "F"

    @property
    def larger_is_better(self) -> bool:
        """F measures information, where A and D measure variance."""
        return self is Criterion.F


type Criteria = dict[Criterion, float | None]  # None where a criterion has no value


@dataclass(frozen=True)
class GoalQuantity:
    """A life or a parameter q whose precision is wanted.

    With g the gradient of log q, Var(log q) = g' V g by the delta method. The root of that is the
    relative standard error. With stresses, q is taken at the first use condition.

    Attributes:
        cause: The cause that the user named. Without one, a life is the whole unit's, and a
            parameter is that of the least precise cause.
        cause_indices: That cause, or else all of them.
        parameter_indices: Of a parameter: its places in `ModelSpec.parameters` for those causes.
    """

    name: QuantityName
    cause: str | None
    cause_indices: tuple[int, ...]
    parameter_indices: tuple[int, ...]

    @classmethod
    def of(
        cls, name: QuantityName, cause: str | None, causes: Sequence[str], model_spec: ModelSpec
    ) -> "GoalQuantity":
        """Find a quantity in a model, whose causes are called `causes`."""
        cause_indices = _cause_indices(cause, causes)
        parameters = _parameter_names(model_spec, cause_indices)
        parameter_indices = tuple(p for p in parameters if parameters[p] == name)
        return cls(name, cause, cause_indices, parameter_indices)

    @property
    def is_worst_of_several(self) -> bool:
        """Whether several causes have this parameter, so that the least precise one counts."""
        return len(self.parameter_indices) > 1

    def linked(self, parameters: ParameterBatch) -> Array:
        """The quantity on its link scale, as (rows, batch). A parameter has a row per cause."""
        if not self.name.is_life:
            return np.take(parameters.linked(), self.parameter_indices, axis=0)
        in_use = parameters.at_use(parameters.model_spec.use_rows[0])
        competing = in_use.subset(list(self.cause_indices))
        if self.name.kind == QuantityKind.B_LIFE:
            return log_b_life(competing, percent=self.name.number)[None]
        return log_mean_life(competing)[None]


type Goal = Criterion | GoalQuantity


def score_of(goal: Goal, precision: Precision) -> Score:
    """The function that scores plans: log A, log D, -log F or log Var(log q)."""
    if isinstance(goal, Criterion):
        return precision.criterion(goal)
    log_variances = precision.log_variances(goal.linked)
    return lambda expected: log_variances(expected).max(0)


def percent_to_report(goal: Goal) -> float:
    """The percentage of the B-life whose precision is given with a plan found for this goal."""
    if isinstance(goal, GoalQuantity) and goal.name.kind == QuantityKind.B_LIFE:
        return goal.name.number
    return B10_LIFE.number


def goal_named(criterion: str, cause: object, values: PlanningValues) -> Goal:
    """Validate the arguments `criterion`, which may also name a quantity, and `cause`."""
    letter = str(criterion).upper()
    if letter not in Criterion:
        model_spec = values.truths.model_spec
        return quantity_named(criterion, cause, values.causes, model_spec, or_criterion=True)
    if cause is not None:
        raise InputError(f"The criterion {criterion} covers all causes, so leave the cause out.")
    return Criterion(letter)


def quantity_named(
    quantity: str,
    cause: object,
    causes: Sequence[str],
    model_spec: ModelSpec,
    *,
    or_criterion: bool = False,
) -> GoalQuantity:
    """Validate the arguments `quantity` and `cause`.

    Args:
        quantity: As typed: "b_life:10", "B10", "mean_life" or the name of a parameter.
        causes: The names of the model's causes.
        or_criterion: Whether A, D and F would have done too, so that an error should list them.
    """
    cause_name = None if cause is None else one_of(text_of(cause), "cause", causes)
    if b_life := _TYPED_B_LIFE.fullmatch(str(quantity).lower()):
        name = QuantityName(QuantityKind.B_LIFE, number=checked_percent(b_life["percent"]))
        return GoalQuantity.of(name, cause_name, causes, model_spec)

    parameters = _parameter_names(model_spec, _cause_indices(cause_name, causes))
    choices = {str(name): name for name in (B10_LIFE, MEAN_LIFE, *parameters.values())}
    if or_criterion:
        one_of(quantity, "The criterion", [*map(str, Criterion), *choices])
    else:
        one_of(quantity, "The quantity", choices)
    return GoalQuantity.of(choices[quantity], cause_name, causes, model_spec)


def _cause_indices(cause: str | None, causes: Sequence[str]) -> tuple[int, ...]:
    if cause is None:
        return tuple(range(len(causes)))
    return (causes.index(cause),)


def _parameter_names(
    model_spec: ModelSpec, cause_indices: Sequence[int]
) -> dict[int, QuantityName]:
    """These causes' parameters at the first use condition, by place in `ModelSpec.parameters`."""
    return {
        p: QuantityName.of_parameter(parameter)
        for p, parameter in enumerate(model_spec.parameters)
        if parameter.cause in cause_indices and parameter.use_row in (None, 0)
    }
