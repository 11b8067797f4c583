"""What a plan is asked to do well, and what it costs, from a user's arguments."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from lifetest.models import quantities
from lifetest.models.bayes.priors import percent
from lifetest.models.criteria import from_log
from lifetest.models.errors import InputError, one_of, positive, shown
from lifetest.models.families.base import parameters_of
from lifetest.models.labels import text_of
from lifetest.models.lifetimes import Lifetimes
from lifetest.models.numerics import Array
from lifetest.models.planning.objectives import Costs, Score
from lifetest.planning.values import Values
from lifetest.report.wording import subject

CRITERIA = ("A", "D", "F")
CostSpec = Mapping[str, float] | None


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


def goal_of(values: Values, name: Any, cause: Any = None, *, criteria: bool = True) -> Goal:
    """A parameter with no `cause` stands for the least precise among the causes."""
    owner = None if cause is None else one_of(text_of(cause), "cause", values.causes)
    if criteria and str(name).upper() in CRITERIA:
        if owner is not None:
            raise InputError(f"The criterion {name} covers all causes, so leave the cause out.")
        name = name.upper()
        return Goal(name, None, f"the criterion {name}", values.judge.criterion(name))
    name, linked = _quantity(values, name, owner, CRITERIA if criteria else ())
    variances, title = values.judge.variances(linked), subject(name, owner)
    if len(linked(values.truths[:1])) > 1:
        title = f"the least precise {title.removeprefix('the ')}"
    return Goal(name, owner, title, lambda expected: variances(expected).max(0))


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


def _quantity(
    values: Values, name: Any, cause: str | None, others: tuple[str, ...]
) -> tuple[str, Callable[[Lifetimes], Array]]:
    causes = [j for j, each in enumerate(values.causes) if cause in (None, each)]
    if life := re.fullmatch(r"(?:b_life:|b)([\d.e+-]+)", str(name).lower()):
        share = percent(life[1])
        name = quantities.named("b_life", share)
        return name, lambda at: quantities.log_b_life(at.subset(causes), share)[None]
    if name == "mean_life":
        return name, lambda at: quantities.log_mean_life(at.subset(causes))[None]
    known = {
        p: each for p, (each, j) in enumerate(parameters_of(values.truths.families)) if j in causes
    }
    choices = (*others, "b_life:10", "mean_life", *dict.fromkeys(known.values()))
    one_of(name, "The criterion" if others else "The quantity", choices)
    rows = np.array([p for p, each in known.items() if each == name])
    return name, lambda at: at.log_parameters()[rows]
