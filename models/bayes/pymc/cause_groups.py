"""Causes with one `CauseModel` and one kind of prior share one PyTensor expression.

So the graph to compile does not grow with the number of such causes. Within a group, each value is
a column with a row for each cause, which broadcasts against a row of times.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from lifetest.models.bayes.joint_prior import InterceptPrior
from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.numerics.special import Value

Data = Mapping[str, Value]  # the values of `model_data`, as `pm.Data` or as constants


@dataclass(frozen=True)
class CauseGroup:
    """Some causes, and where their coordinates are in the sampler's vector."""

    cause_model: CauseModel
    intercept_prior: InterceptPrior | None
    slope_is_free: tuple[bool, ...]
    causes: list[int]
    places: list[list[int]]  # for each coordinate, its place for each cause

    def column(self, by_cause: Value) -> Value:
        """This group's entries of a vector that has one for every cause."""
        return take(by_cause, self.causes)[:, None]

    def shapes(self, vector: Value) -> list[Value]:
        """The coordinate of each shape."""
        n_free = len(self.cause_model.free)
        first_shape = n_free - len(self.cause_model.shapes)
        return [take(vector, places)[:, None] for places in self.places[first_shape:n_free]]

    def linked(self, vector: Value, data: Data) -> list[Value]:
        """Each of the family's parameters on its link scale, before any stress acts."""
        n_free = len(self.cause_model.free)
        coordinates = [take(vector, places)[:, None] for places in self.places[:n_free]]
        return self.cause_model.linked(coordinates, self.column(data["log_reference"]), GRAPH)

    def coefficients(self, vector: Value, data: Data) -> list[Value]:
        """The coefficient of every stress term: estimated, or from a fixed slope."""
        places_of_estimated = iter(self.places[len(self.cause_model.free) :])
        coefficients = []
        for term, is_free in enumerate(self.slope_is_free):
            if is_free:
                coefficients.append(take(vector, next(places_of_estimated))[:, None])
            else:
                coefficients.append(self.column(data["known_coefficients"][:, term]))
        return coefficients


def groups_of(structure: Structure) -> list[CauseGroup]:
    """The causes in groups, in the order of each group's first cause."""
    next_place = iter(structure.unconstrained_order.tolist())
    places_of_cause = []
    members: dict[tuple[CauseModel, InterceptPrior | None, tuple[bool, ...]], list[int]] = {}
    for j, cause_model in enumerate(structure.cause_models):
        places_of_cause.append([next(next_place) for _ in structure.variable_names(j)])
        shared = (cause_model, structure.intercept_priors[j], structure.slope_is_free[j])
        members.setdefault(shared, []).append(j)
    groups = []
    for shared, causes in members.items():
        places = np.transpose([places_of_cause[j] for j in causes]).tolist()
        groups.append(CauseGroup(*shared, causes, places))
    return groups


def log_life_factor(coefficients: Sequence[Value], stresses: Value) -> Value:
    """sum_i coefficient_i x_i: the log of the factor by which the stresses x lengthen lives."""
    return sum(coefficient * stresses[i] for i, coefficient in enumerate(coefficients))


def take(vector: Value, places: Sequence[int]) -> Value:
    """vector[places]. If they are evenly spaced it is a slice, which costs nothing."""
    start, stop = places[0], places[-1] + 1
    step = places[1] - places[0] if len(places) > 1 else 1
    if step > 0 and list(places) == list(range(start, stop, step)):
        return pt.specify_shape(vector[start:stop:step], len(places))
    return vector[np.array(places)]
