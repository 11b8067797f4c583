"""Independent competing causes, with their parameters: one set of values or a whole batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.families.base import Family
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood import stress
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.newton import solve_rising


@dataclass(frozen=True)
class ParameterBatch:
    """A truth, an MLE or posterior draws. A cause whose level is -inf never fails.

    Methods take log times of shape (times,) or (batch, times), and with stresses the `level` of
    each: its row of the design. They give (causes, batch, times).
    """

    model_spec: ModelSpec
    unconstrained: Array  # (batch, coordinates); the batch may have more axes
    log_reference: Array  # (causes, batch or 1): the log of each cause's reference time
    log_stretch: Array | None = None  # (causes, batch): the log of a factor on each cause's lives

    @classmethod
    def of(cls, distributions: Sequence[Family]) -> "ParameterBatch":
        """A batch of one, from a distribution for each cause."""
        parts = []
        for each in distributions:
            cause_model, linked = CauseModel(type(each)), each.linked()
            base = each.base or type(each)
            with np.errstate(all="ignore"):
                reference = base.invert(np.zeros(1), linked[: len(base.parameters)], np.zeros(1))
            unconstrained = np.array([np.hstack(cause_model.coordinates(linked, reference))])
            parts.append(cls(ModelSpec((cause_model,)), unconstrained, reference[None]))
        return cls.together(parts)

    @classmethod
    def together(cls, parts: Sequence["ParameterBatch"]) -> "ParameterBatch":
        """The causes of several batches of one size, acting on the same units."""
        model_spec = ModelSpec(
            tuple(cause_model for part in parts for cause_model in part.model_spec.cause_models),
            parts[0].model_spec.stress_design,
        )
        references = [np.broadcast_to(p.log_reference, (len(p.model_spec), len(p))) for p in parts]
        return cls(
            model_spec, np.hstack([part.unconstrained for part in parts]), np.vstack(references)
        )

    def __len__(self) -> int:
        return len(self.unconstrained)

    def __getitem__(self, batch: slice | Array) -> "ParameterBatch":
        reference = (
            self.log_reference if self.log_reference.shape[1] == 1 else self.log_reference[:, batch]
        )
        stretch = None if self.log_stretch is None else self.log_stretch[:, batch]
        return ParameterBatch(self.model_spec, self.unconstrained[batch], reference, stretch)

    @property
    def causes(self) -> range:
        """The index of each cause."""
        return range(len(self.model_spec))

    @property
    def intercept(self) -> Array:
        """Each cause's first coordinate, as (causes, batch): NaN if it has no fitted values."""
        none = np.zeros(self.unconstrained.shape[:-1])
        return np.array(
            [
                self.unconstrained[..., s.start] if s.stop > s.start else none
                for s in self.model_spec.cause_slices
            ]
        )

    @property
    def log_rates(self) -> Array:
        """Each cause's log hazard, if all are constant."""
        return self.log_hazard(np.zeros(1))[..., 0]

    def with_values(self, unconstrained: Array) -> "ParameterBatch":
        """The same causes and reference times, with other values."""
        return ParameterBatch(self.model_spec, unconstrained, self.log_reference, self.log_stretch)

    def subset(self, causes: Sequence[int]) -> "ParameterBatch":
        """What would be left if only these causes acted."""
        model_spec, rows = self.model_spec, list(causes)
        if len(rows) == 1:
            own, unconstrained = (
                model_spec.single_causes[rows[0]],
                self.unconstrained[..., model_spec.cause_slices[rows[0]]],
            )
        else:
            own, unconstrained = (
                model_spec.subset(rows),
                self.unconstrained[..., np.isin(model_spec.cause_of_coordinate, rows)],
            )
        stretch = None if self.log_stretch is None else self.log_stretch[rows]
        return ParameterBatch(own, unconstrained, self.log_reference[rows], stretch)

    def at_use(self, view: int | Array | None) -> "ParameterBatch":
        """The same causes at one constant condition: one of the views, or a row like theirs."""
        if view is None or self.model_spec.stress_design is None:
            return self
        row = self.model_spec.stress_design.use[view] if isinstance(view, int) else view
        own = np.array([not name.startswith("slope:") for name in self.model_spec.coordinates])
        stretch = np.array([self.coefficients(j) @ row for j in self.causes])
        return ParameterBatch(
            ModelSpec(self.model_spec.cause_models),
            self.unconstrained[..., own],
            self.log_reference,
            stretch,
        )

    def linked(self) -> Array:
        """The linked value of each of `ModelSpec.parameters`, as (parameters, batch)."""
        rows, model = [], self.model_spec.stress_design
        for j, cause_model in enumerate(self.model_spec.cause_models):
            values = dict(
                zip(
                    cause_model.kinds,
                    (each[..., 0] for each in self.linked_by_cause[j]),
                    strict=True,
                )
            )
            for view in model.use if model else [None]:
                longer = 0.0 if self.log_stretch is None else self.log_stretch[j]
                longer = longer if view is None else self.coefficients(j) @ view
                rows += [
                    values[name] + cause_model.kinds[name].power * longer
                    for name in cause_model.free
                ]
            if model:
                slopes = self.coefficients(j) / model.spread
                rows += [slopes[..., term] for term in self.model_spec.free_terms[j]]
        return np.array(np.broadcast_arrays(*rows))

    @cached_property
    def linked_by_cause(self) -> list[list[Array]]:
        """For each cause, every parameter's linked value as (batch, 1), before any stretch."""
        found = []
        for cause_model, span, reference in zip(
            self.model_spec.cause_models,
            self.model_spec.cause_slices,
            self.log_reference,
            strict=True,
        ):
            own = [
                self.unconstrained[..., i, None]
                for i in range(span.start, span.start + len(cause_model.free))
            ]
            values = cause_model.linked(own, reference[:, None])
            if cause_model.fixed:
                values = [each + np.zeros((*self.unconstrained.shape[:-1], 1)) for each in values]
            found.append(values)
        return found

    def log_cumulative_hazard_of(self, cause: int, x: Array, level: Array | None = None) -> Array:
        """log H of one cause, as (batch, times)."""
        family, age = (
            self.model_spec.cause_models[cause].family,
            self.log_age_and_speed(cause, x, level)[0],
        )
        return self._unless_absent(
            cause, family.log_cumulative(age, self.linked_by_cause[cause]), -np.inf
        )

    def log_hazard_of(self, cause: int, x: Array, level: Array | None = None) -> Array:
        """log h of one cause, as (batch, times)."""
        age, speed = self.log_age_and_speed(cause, x, level)
        hazard = self.model_spec.cause_models[cause].family.log_hazard(
            age, self.linked_by_cause[cause]
        )
        return self._unless_absent(cause, hazard if speed is None else hazard + speed, -np.inf)

    def log_time_at_of(
        self, cause: int, log_h: Array, level: Array | None = None, *, own: bool = False
    ) -> Array:
        """The log time at which one cause has this log H; with `own`, among those it can strike."""
        family = self.model_spec.cause_models[cause].family
        family = family.base if own and family.base else family
        values = self.linked_by_cause[cause][: len(family.parameters)]
        x = family.invert(log_h, values, self.log_reference[cause, :, None])
        model, longer = self.model_spec.stress_design, self._longer(cause, level)
        x = x if longer is None else x + longer
        if model is not None and model.has_steps:
            x = stress.time_of(x, self._slowing(cause), model.step_starts)
        return self._unless_absent(cause, x, np.inf)

    def log_cumulative_hazard(self, x: Array, level: Array | None = None) -> Array:
        """log H of each cause."""
        return np.array([self.log_cumulative_hazard_of(j, x, level) for j in self.causes])

    def log_hazard(self, x: Array, level: Array | None = None) -> Array:
        """log h of each cause."""
        return np.array([self.log_hazard_of(j, x, level) for j in self.causes])

    def unit_cumulative_hazard(self, x: Array, level: Array | None = None) -> Array:
        """H of the whole unit, as (batch, times)."""
        with np.errstate(over="ignore"):
            total = np.exp(self.log_cumulative_hazard_of(0, x, level))
            for j in self.causes[1:]:
                total += np.exp(self.log_cumulative_hazard_of(j, x, level))
        return np.asarray(total)

    def unit_cumulative_hazard_at_times(self, thresholds: Sequence[float]) -> Array:
        """H of the whole unit at plain times, which may be 0 or infinite, as (times, batch)."""
        times = np.array(thresholds, dtype=float)
        inside = (times > 0) & np.isfinite(times)
        return np.where(
            inside, self.unit_cumulative_hazard(np.log(np.where(inside, times, 1))), times
        ).T

    def first_to_reach(self, log_h: Array, level: Array | None = None) -> Array:
        """The log time at which the first single cause has this log cumulative hazard."""
        return np.asarray(
            np.min([self.log_time_at_of(j, log_h, level) for j in self.causes], axis=0)
        )

    def log_time_at(self, log_h: Array, level: Array | None = None) -> Array:
        """The log time at which the whole unit has this log H; infinite if it never does."""
        if self.model_spec.has_constant_rates:
            return np.asarray(log_h - log_sum_exp(self.log_rates, 0)[:, None])
        latest = self.first_to_reach(log_h, level)
        if len(self.model_spec) == 1:
            return latest

        def excess(x: Array) -> tuple[Array, Array]:
            total = log_sum_exp(self.log_cumulative_hazard(x, level), 0)
            return total - log_h, np.exp(self.log_hazard(x, level) + (x - total)).sum(0)

        return solve_rising(
            excess, np.where(np.isinf(latest), self.log_reference[0, :, None], latest)
        )

    def coefficients(self, cause: int) -> Array:
        """One cause's coefficient of every stress term, estimated or fixed, as (batch, terms)."""
        span, free = self.model_spec.cause_slices[cause], self.model_spec.free_terms[cause]
        estimated = self.unconstrained[..., span.stop - len(free) : span.stop]
        if len(free) == len(self.model_spec.terms):
            return estimated
        every = (
            np.zeros((*self.unconstrained.shape[:-1], 1))
            + self.model_spec.known_coefficients[cause]
        )
        every[..., free] = estimated
        return np.asarray(every)

    def _longer(self, cause: int, level: Array | None) -> Array | None:
        """The log of the factor by which constant conditions lengthen a cause's lives."""
        if self.model_spec.stress_design is None:
            return None if self.log_stretch is None else self.log_stretch[cause, ..., None]
        design = self.model_spec.stress_design.tested[np.zeros(1, int) if level is None else level]
        return np.asarray(np.vecdot(self.coefficients(cause)[..., None, :], design))

    def _slowing(self, cause: int) -> list[Array]:
        steps = (
            self.model_spec.stress_design.steps if self.model_spec.stress_design else np.zeros(0)
        )
        return [(self.coefficients(cause) @ step)[..., None] for step in steps]

    def log_age_and_speed(
        self, cause: int, x: Array, level: Array | None
    ) -> tuple[Array, Array | None]:
        """The log age, and the log speed of ageing if that is not 1."""
        model, longer, speed = self.model_spec.stress_design, self._longer(cause, level), 0.0
        if longer is None:
            return x, None
        if model is not None and model.has_steps:
            x, speed = stress.aged(x, self._slowing(cause), model.step_starts)
        return x - longer, speed - longer

    def _unless_absent(self, cause: int, values: Array, otherwise: float) -> Array:
        absent = self._absent[cause]
        return values if absent is None else np.where(absent, otherwise, values)

    @cached_property
    def _absent(self) -> list[Array | None]:
        if not (self.unconstrained == -np.inf).any():
            return [None] * len(self.model_spec)
        return [row[..., None] if row.any() else None for row in self.intercept == -np.inf]
