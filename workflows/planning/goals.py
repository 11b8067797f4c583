"""What a plan is asked to do well, and what it costs, from a user's arguments."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from lifetest.common.options import named
from lifetest.models.bayes.priors import checked_percent
from lifetest.models.data.labels import text_of
from lifetest.models.errors import InputError, one_of, positive, shown
from lifetest.models.frequentist.criteria import from_log
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.planning.objectives import Costs, Score
from lifetest.models.quantities import integrals
from lifetest.models.quantities.lives import log_b_life
from lifetest.planning.values import Values
from lifetest.presentation.wording import subject

CRITERIA = ("A", "D", "F")
CostSpec = Mapping[str, float] | None


@dataclass(frozen=True)
class Asked:
    """A quantity whose precision is wanted. If `linked` gives several logs, the worst counts."""

    name: str
    cause: str | None
    title: str
    linked: Callable[[ParameterBatch], Array]


@dataclass(frozen=True)
class Goal:
    """One criterion, or the variance of the log of one quantity."""

    name: str
    cause: str | None
    title: str
    score: Score

    @property
    def b_lives(self) -> list[float]:
        """The percentage of the B-life to report beside this goal."""
        return [float(self.name.partition(":")[2] or 10)]

    def value(self, score: float) -> float | None:
        """The criterion itself, from its score."""
        return from_log(-score if self.name == "F" else score)

    def gain(self, score: float, other: float) -> float:
        """The fraction by which the criterion improves on another's, from the two scores."""
        gap = round(score - other, 7)
        gain = math.expm1(min(-gap, 700)) if self.name == "F" else -math.expm1(min(gap, 700))
        return gain + 0.0  # -0.0 becomes 0.0


def goal_of(values: Values, name: str, cause: object = None, *, criteria: bool = True) -> Goal:
    """A parameter with no `cause` stands for the least precise among the causes."""
    if criteria and str(name).upper() in CRITERIA:
        if cause is not None:
            raise InputError(f"The criterion {name} covers all causes, so leave the cause out.")
        name = name.upper()
        return Goal(name, None, f"the criterion {name}", values.judge.criterion(name))
    asked = asked_of(values.causes, values.truths.model_spec, name, cause, CRITERIA * criteria)
    variances = values.judge.log_variances(asked.linked)
    return Goal(asked.name, asked.cause, asked.title, lambda expected: variances(expected).max(0))


def costs_of(costs: CostSpec) -> Costs | None:
    """Validate a dict of prices."""
    if costs is None:
        return None
    if not isinstance(costs, Mapping):
        raise InputError(
            "costs must be a dict such as {'unit': 50, 'failure': 200, 'time': 3}, but got "
            f"{shown(costs)}."
        )
    prices = {
        one_of(key, "Each key of costs", asdict(Costs())): positive(
            price, f"The {key} cost", or_zero=True
        )
        for key, price in costs.items()
    }
    return Costs(**prices)


def asked_of(
    causes: tuple[str, ...],
    model_spec: ModelSpec,
    name: str,
    cause: object,
    others: tuple[str, ...] = (),
) -> Asked:
    """Resolve a `quantity` and its `cause`. `others` are further names that the caller takes.

    With stresses, it is the quantity at the first view.
    """
    cause = None if cause is None else one_of(text_of(cause), "cause", causes)
    own = [j for j, each in enumerate(causes) if cause in (None, each)]

    def life(name: str, function: Callable[[ParameterBatch], Array]) -> Asked:
        def linked(at: ParameterBatch) -> Array:
            return function(at.at_use(model_spec.use_rows[0]).subset(own))[None]

        return Asked(name, cause, subject(name, cause), linked)

    if match := re.fullmatch(r"(?:b_life:|b)([\d.e+-]+)", str(name).lower()):
        share = checked_percent(match[1])
        return life(named("b_life", share), partial(log_b_life, percent=share))
    if name == "mean_life":
        return life(name, integrals.log_mean_life)
    known = {
        p: each.name
        for p, each in enumerate(model_spec.parameters)
        if each.cause in own and each.use_row in (None, 0)
    }
    choices = (*others, "b_life:10", "mean_life", *dict.fromkeys(known.values()))
    one_of(name, "The criterion" if others else "The quantity", choices)
    rows = np.array([p for p, each in known.items() if each == name])
    title = subject(name, cause).replace("the", "the least precise", len(rows) > 1)
    return Asked(name, cause, title, lambda at: at.linked()[rows])
