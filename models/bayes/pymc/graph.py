"""The priors and the likelihood as PyTensor expressions. Causes with one law share one
expression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytensor.tensor as pt

from lifetest.models.bayes.pymc.graph_maths import GRAPH
from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood.stress import aged
from lifetest.models.numerics.special import LOG_ROOT_2PI, Value

Data = Mapping[str, Value]


@dataclass(frozen=True)
class Group:
    """Causes with one law and one kind of prior. Each coordinate is a column, a row for each."""

    cause_model: CauseModel
    kind: str | None
    free_terms: tuple[bool, ...]
    causes: list[int]
    places: list[list[int]]  # of each coordinate, in the sampler's vector

    def columns(self, vector: Value, first: int = 0) -> list[Value]:
        """The coordinates, from `first` on."""
        return [taken(vector, places)[:, None] for places in self.places[first:]]

    def own(self, data: Data, name: str) -> Value:
        """These causes' values of some data."""
        return taken(data[name], self.causes)[:, None]

    def coefficients(self, estimated: list[Value], data: Data) -> list[Value]:
        """The coefficient of every stress term: estimated, or from a fixed slope."""
        rest = iter(estimated)
        return [
            next(rest) if free else taken(data["known_coefficients"][:, i], self.causes)[:, None]
            for i, free in enumerate(self.free_terms)
        ]

    def level_logp(self, level: Value, rest: list[Value], data: Data) -> Value:
        """The log prior of the levels, given the other coordinates."""
        cause_model, reference = self.cause_model, self.own(data, "reference")
        shapes, slopes = (
            rest[: len(cause_model.shapes)],
            self.coefficients(rest[len(cause_model.shapes) :], data),
        )
        longer = sum(slope * data["offsets"][i] for i, slope in enumerate(slopes))
        if self.kind == "gamma":
            x = self.own(data, "anchor") - (
                self.own(data, "moves_anchor") * longer if slopes else 0
            )

            def log_h(step: float) -> Value:
                return cause_model.susceptible_log_cumulative(
                    x, cause_model.linked([level + step, *shapes], reference, GRAPH), GRAPH
                )

            jacobian = (
                0 if cause_model.is_power_law else pt.log(pt.abs(log_h(1e-4) - log_h(-1e-4)) / 2e-4)
            )
            at_anchor = log_h(0)
            alpha, beta, constant = (
                self.own(data, name) for name in ("alpha", "beta", "normaliser")
            )
            return alpha * at_anchor - beta * pt.exp(at_anchor) + constant + jacobian
        offset, slope = 0.0, 1.0
        if self.kind == "size":
            offset, slope = cause_model.size_line(shapes, reference, GRAPH)
            offset = offset + cause_model.kinds[cause_model.scale_name or ""].power * longer
        centre, spread = (
            taken(data[name], self.places[0])[:, None] for name in ("centre", "spread")
        )
        score = (offset + slope * level - centre) / spread
        return pt.log(pt.abs(slope) / spread) - score**2 / 2 - LOG_ROOT_2PI


def groups_of(structure: Structure) -> list[Group]:
    """The causes, grouped."""
    place = iter(np.argsort(structure.order).tolist())
    places = [[next(place) for _ in names] for names in structure.names]
    keys = list(zip(structure.cause_models, structure.kinds, structure.free_terms, strict=True))
    found = []
    for key in dict.fromkeys(keys):
        causes = [j for j, each in enumerate(keys) if each == key]
        found.append(
            Group(
                *key,
                causes,
                [list(each) for each in zip(*(places[j] for j in causes), strict=True)],
            )
        )
    return found


def taken(vector: Value, places: Sequence[int]) -> Value:
    """Some elements; as a slice where possible, which costs nothing."""
    step = places[1] - places[0] if len(places) > 1 else 1
    if step > 0 and list(places) == list(range(places[0], places[-1] + 1, step)):
        return pt.specify_shape(vector[places[0] : places[-1] + 1 : step], len(places))
    return vector[np.array(places)]


def in_order(parts: list[Value], causes: list[int]) -> Value:
    """The groups' rows as one array, in the order of the causes."""
    if len(parts) == 1:
        return parts[0]
    return pt.concatenate(parts)[np.argsort(causes)]


@dataclass(frozen=True)
class Likelihood:
    """The model at one value of the sampler's vector."""

    structure: Structure
    vector: Value
    data: Data

    @cached_property
    def groups(self) -> list[tuple[Group, list[Value], list[Value]]]:
        """Each group with its linked parameters and its coefficients."""
        found = []
        for group in groups_of(self.structure):
            columns, free = group.columns(self.vector), len(group.cause_model.free)
            linked = group.cause_model.linked(
                columns[:free], group.own(self.data, "reference"), GRAPH
            )
            found.append((group, linked, group.coefficients(columns[free:], self.data)))
        return found

    def terms(self) -> list[Value]:
        """For each kind of term, its log-likelihood on each of its rows."""
        data = self.data
        found = [
            -data["alive_weight"] * self._cumulative("alive", data["alive_x"]),
            data["failed_weight"] * self._among("failed", self._each("log_hazard", "failed")),
        ]
        if self.structure.intervals:
            before = data["within_opened"] * self._cumulative("within", data["within_start"])
            failing = pt.log1mexp(before - self._cumulative("within", data["within_x"]))
            if len(self.structure.cause_models) > 1:
                x = data["node_x"]
                logs = (
                    self._each("log_hazard", "node")
                    + x
                    + data["node_weight"]
                    - self._cumulative("node", x)
                )
                each = pt.logsumexp(logs.reshape((logs.shape[0], failing.shape[0], -1)), axis=2)
                failing += self._among("within", each) - pt.logsumexp(each, axis=0)
            found.append(data["within_weight"] * failing)
        return found

    def _among(self, kind: str, logs: Value) -> Value:
        if len(self.structure.cause_models) == 1:
            return logs[0]
        return pt.logsumexp(logs + pt.log(self.data[f"{kind}_among"]), axis=0)

    def _cumulative(self, kind: str, x: Value) -> Value:
        return pt.exp(self._each("log_cumulative", kind, x)).sum(0)

    def _each(self, method: str, kind: str, x: Value = None) -> Value:
        """log H or log h, as (causes, rows)."""
        data, parts = self.data, []
        x = data[f"{kind}_x"] if x is None else x
        for group, linked, slopes in self.groups:
            age, speed = x[None], 0.0
            if self.structure.steps > 1:
                steps = range(self.structure.steps)
                slowing = [
                    sum(s * data["steps"][k, i] for i, s in enumerate(slopes)) for k in steps
                ]
                age, speed = aged(age, slowing, data["starts"], GRAPH)
            if slopes:
                longer = sum(slope * data[f"{kind}_design"][i] for i, slope in enumerate(slopes))
                age, speed = age - longer, speed - longer
            value = getattr(group.cause_model.family, method)(age, linked, GRAPH)
            value = value + speed if method == "log_hazard" else value
            parts.append(
                value if group.cause_model.free else pt.repeat(value, len(group.causes), 0)
            )
        return in_order(parts, [j for group, _, _ in self.groups for j in group.causes])
