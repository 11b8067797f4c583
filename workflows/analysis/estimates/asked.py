"""Which quantities a user's arguments ask about."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.common.options import several
from lifetest.common.stresses import MAX_USE_CONDITIONS, condition_text
from lifetest.models.bayes.priors import checked_percent
from lifetest.models.errors import InputError, listed, positive, shown
from lifetest.models.likelihood.model_spec import slope_name
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities import lives
from lifetest.models.quantities.lives import life_quantities
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import BOTH_SIDES, Quantity
from lifetest.models.quantities.shares import cause_quantities

_EXAMPLES = ("mean_life", "b_life:10", "reliability:100", "incidence:100", "share", "gain")


@dataclass(frozen=True)
class Asked:
    """The times of reliabilities and incidences, and the percentages of B-lives."""

    times: Sequence[float] = ()
    percents: Sequence[float] = ()
    use_rows: Sequence[int] | None = None  # None: at the model's own use conditions

    @classmethod
    def of(cls, times: object, b_lives: object) -> "Asked":
        """Validate a user's arguments."""
        distinct_times = list(dict.fromkeys(map(_time, several(times))))
        return cls(distinct_times, list(dict.fromkeys(map(checked_percent, several(b_lives)))))

    def derived_quantities(self, model: Model) -> list[Quantity]:
        """Lives, reliability, incidences, shares and gains, at each use condition."""
        at_any_condition = [
            *life_quantities(model.n_causes, self.times, self.percents),
            *cause_quantities(model.n_causes, self.times),
        ]
        derived = []
        for use_row in self.use_rows or model.model_spec.use_rows:
            derived += [quantity.at_use(use_row) for quantity in at_any_condition]
            if use_row is not None:
                derived += acceleration_factors(model, use_row)
        return derived

    def key_quantities(self, model: Model) -> list[Quantity]:
        """What a decision is likely to rest on: the whole unit's first B-life and reliabilities.

        They are at each condition that the user gave as `use`, or else at the first tested.
        """
        key = [lives.b_life(model.n_causes, first) for first in self.percents[:1]]
        key += [lives.reliability(model.n_causes, time) for time in self.times]
        key = key or [lives.mean_life(model.n_causes)]
        use_rows = model.model_spec.use_rows
        if not (model.stresses and model.stresses.use):
            use_rows = use_rows[:1]
        return [q.of_unit().at_use(use_row) for use_row in self.use_rows or use_rows for q in key]


def first_life(model: Model, percent: float) -> Quantity:
    """The whole unit's B-life at the first use condition."""
    return Asked(percents=[percent]).key_quantities(model)[0]


def quantity_named(name: object, n_causes: int) -> Quantity:
    """A derived quantity, from the text by which a user names it, such as "b_life:10"."""
    kind, _, argument = str(name).partition(":")
    asked = Asked()
    if kind in (QuantityKind.RELIABILITY, QuantityKind.INCIDENCE):
        asked = Asked(times=[_time(argument)])
    elif kind == QuantityKind.B_LIFE:
        asked = Asked(percents=[checked_percent(argument)])
    for quantity in (
        *life_quantities(n_causes, asked.times, asked.percents),
        *cause_quantities(n_causes, asked.times),
    ):
        if quantity.name.kind == kind:
            return quantity
    raise InputError(f"A quantity must be one like {listed(_EXAMPLES)}, but got {shown(name)}.")


def acceleration_factors(model: Model, use_row: int) -> list[Quantity]:
    """For each tested condition, how many times longer each cause's lives are at use.

    The log of that factor is the sum over the terms of slope * (x at use - x as tested).
    """
    stresses, design = model.stresses, model.model_spec.stress_design
    if stresses is None or design is None or not stresses.use:
        return []
    tested = stresses.tested(model.data.stress_conditions)
    if len(tested) > MAX_USE_CONDITIONS:
        return []
    estimated_terms = [term for terms in model.model_spec.free_terms for term in terms] or [0]
    factors = []
    for condition in tested:
        change = design.use[use_row] - model.design_row(condition)
        if np.abs(change).max() <= 1e-9:
            continue
        main_term = estimated_terms[np.argmax(np.abs(change[estimated_terms]))]
        factor = Quantity(
            QuantityName(QuantityKind.ACCELERATION, condition_text(condition)),
            range(model.n_causes),
            partial(_log_factors, change=change),
            linked_alone=partial(_log_factor_of_lone_cause, change=change),
            use_row=use_row,
            coordinate_name=slope_name(design.terms[main_term]),
            safe_side=BOTH_SIDES,
        )
        factors.append(factor)
    return factors


def _time(value: object) -> float:
    return positive(value, "A time for reliability")


def _log_factors(parameters: ParameterBatch, change: Array) -> Array:
    return np.array([parameters.coefficients(j) @ change for j in parameters.causes])


def _log_factor_of_lone_cause(parameters: ParameterBatch, change: Array) -> Array:
    return np.asarray(parameters.coefficients(0) @ change)
