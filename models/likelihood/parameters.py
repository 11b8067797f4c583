"""A model with a batch of values, and the hazards that follow from them.

Values are held as the unconstrained vectors that `model_spec.py` describes, together with the
reference times that they are measured from. For Weibull(shape=2, scale=1000) and the reference time
t0 = 500,

    log_reference = log 500
    unconstrained = [log H(t0), log shape] = [log (500 / 1000)^2, log 2] = [-1.386, 0.693]
    linked()      = [log shape, log scale] = [0.693, 6.908]

With t0 = 1000 the same distribution has the intercept 0. So a vector means nothing without its
reference times. A fit takes those from the data, where the intercept is best determined.

Everything is computed in logs. With t the time and j a cause,

    log H_j(t) = the family's log H at age_j(t)
    log h_j(t) = the family's log h at age_j(t), plus the log of d age_j / dt.

`stress.py` gives the age, which without stresses is t. The whole unit's H is the sum of the H_j.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.families.base import Family
from lifetest.models.families.cause_model import CauseModel
from lifetest.models.likelihood import stress
from lifetest.models.likelihood.model_spec import ModelSpec
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.numerics.newton import solve_rising


@dataclass(frozen=True)
class ParameterBatch:
    """True values, MLEs or posterior draws. Its length is the size of the batch.

    A cause whose intercept is -inf is absent: it never fails.

    Methods take `log_t` of shape (times,) or (batch, times). With stresses, `stress_row` gives the
    tested condition at each time; the default is the first. Methods that end in `_of` are for one
    cause, and give (batch, times).

    Attributes:
        unconstrained: (batch, coordinates). The batch may have several axes.
        log_reference: (causes, batch or 1): the log of each cause's reference time.
        log_stretch: (causes, batch): the log of a factor on each cause's lives. `at_use` sets it.
    """

    model_spec: ModelSpec
    unconstrained: Array
    log_reference: Array
    log_stretch: Array | None = None

    @classmethod
    def from_distributions(cls, distributions: Sequence[Family]) -> "ParameterBatch":
        """A batch of one, from a distribution for each cause. Each reference time has H = 1."""
        causes = []
        for distribution in distributions:
            cause_model, linked = CauseModel(type(distribution)), distribution.linked()
            # A limited family may never reach H = 1, but its base family does.
            base = distribution.base or type(distribution)
            base_values = linked[: len(base.parameters)]
            # An inverse also evaluates its forms for the far tails, and then discards them.
            with may_be_infinite():
                log_reference = base.invert(np.zeros(1), base_values, np.zeros(1))
            unconstrained = np.array([np.hstack(cause_model.coordinates(linked, log_reference))])
            causes.append(cls(ModelSpec((cause_model,)), unconstrained, log_reference[None]))
        return cls.competing(causes)

    @classmethod
    def competing(cls, parts: Sequence["ParameterBatch"]) -> "ParameterBatch":
        """One batch in which the causes of all these batches compete. They have the same length."""
        cause_models: list[CauseModel] = []
        log_references = []
        for part in parts:
            cause_models += part.model_spec.cause_models
            shape = (len(part.model_spec), len(part))
            log_references.append(np.broadcast_to(part.log_reference, shape))
        model_spec = ModelSpec(tuple(cause_models), parts[0].model_spec.stress_design)
        unconstrained = np.hstack([part.unconstrained for part in parts])
        return cls(model_spec, unconstrained, np.vstack(log_references))

    def __len__(self) -> int:
        return len(self.unconstrained)

    def __getitem__(self, members: slice | Array) -> "ParameterBatch":
        log_reference = self.log_reference
        if log_reference.shape[1] != 1:
            log_reference = log_reference[:, members]
        stretch = None if self.log_stretch is None else self.log_stretch[:, members]
        return ParameterBatch(self.model_spec, self.unconstrained[members], log_reference, stretch)

    def with_values(self, unconstrained: Array) -> "ParameterBatch":
        """The same model and reference times, with other unconstrained vectors."""
        return ParameterBatch(self.model_spec, unconstrained, self.log_reference, self.log_stretch)

    def subset(self, causes: Sequence[int]) -> "ParameterBatch":
        """The batch in which only these causes act."""
        causes = list(causes)
        if len(causes) == 1:  # the usual case, which needs no new model and no copy
            model_spec = self.model_spec.single_causes[causes[0]]
            unconstrained = self.unconstrained[..., self.model_spec.cause_slices[causes[0]]]
        else:
            model_spec = self.model_spec.subset(causes)
            is_kept = np.isin(self.model_spec.cause_of_coordinate, causes)
            unconstrained = self.unconstrained[..., is_kept]
        stretch = None if self.log_stretch is None else self.log_stretch[causes]
        return ParameterBatch(model_spec, unconstrained, self.log_reference[causes], stretch)

    def at_use(self, condition: int | Array | None) -> "ParameterBatch":
        """The batch at one constant condition, as a model without stresses.

        Args:
            condition: A `use_row`, or the standardised stress terms of any other condition.
                None leaves the batch as it is.
        """
        design = self.model_spec.stress_design
        if condition is None or design is None:
            return self
        terms = design.use[condition] if isinstance(condition, int) else condition
        return ParameterBatch(
            ModelSpec(self.model_spec.cause_models),
            self.unconstrained[..., ~self.model_spec.is_slope],
            self.log_reference,
            log_stretch=np.array([self.coefficients(j) @ terms for j in self.causes]),
        )

    # The values

    @property
    def causes(self) -> range:
        """The index of each cause."""
        return range(len(self.model_spec))

    @property
    def intercept(self) -> Array:
        """Each cause's first coordinate, as (causes, batch).

        It is NaN where a fit gave no values, and 0 for a cause that has nothing to estimate.
        """
        intercepts = []
        for span in self.model_spec.cause_slices:
            if span.stop > span.start:
                intercepts.append(self.unconstrained[..., span.start])
            else:
                intercepts.append(np.zeros(self.unconstrained.shape[:-1]))
        return np.array(intercepts)

    @property
    def log_rates(self) -> Array:
        """Each cause's log hazard, as (causes, batch), for a model in which all are constant."""
        return self.log_hazard(np.zeros(1))[..., 0]

    def coefficients(self, cause: int) -> Array:
        """One cause's coefficient of every stress term, estimated or fixed, as (batch, terms)."""
        stop = self.model_spec.cause_slices[cause].stop
        free_terms = self.model_spec.free_terms[cause]
        estimated = self.unconstrained[..., stop - len(free_terms) : stop]
        if len(free_terms) == len(self.model_spec.terms):
            return estimated
        coefficients = self._for_each_member(self.model_spec.known_coefficients[cause])
        coefficients[..., free_terms] = estimated
        return coefficients

    @cached_property
    def linked_by_cause(self) -> list[list[Array]]:
        """For each cause, what its family takes: every parameter on the link scale, as (batch, 1).

        Fixed parameters are included. These describe life in age, before any stress or stretch.
        """
        by_cause = []
        for j, cause_model in enumerate(self.model_spec.cause_models):
            start = self.model_spec.cause_slices[j].start
            stop = start + len(cause_model.free)
            coordinates = [self.unconstrained[..., i, None] for i in range(start, stop)]
            linked = cause_model.linked(coordinates, self.log_reference[j, :, None])
            if cause_model.fixed:
                linked = [self._for_each_member(value) for value in linked]
            by_cause.append(linked)
        return by_cause

    def linked(self) -> Array:
        """Each of `ModelSpec.parameters` on the link scale, as (parameters, batch)."""
        design = self.model_spec.stress_design
        rows = []
        for j in self.causes:
            if design is None:
                log_stretch = 0.0 if self.log_stretch is None else self.log_stretch[j]
                rows += self._stretched_parameters(j, log_stretch)
                continue
            coefficients = self.coefficients(j)
            for terms in design.use:
                rows += self._stretched_parameters(j, coefficients @ terms)
            slopes = coefficients / design.spread
            rows += [slopes[..., i] for i in self.model_spec.free_terms[j]]
        return np.array(np.broadcast_arrays(*rows))

    def _stretched_parameters(self, cause: int, log_stretch: Array | float) -> list[Array]:
        """One cause's free parameters on the link scale, if its lives are stretched by this."""
        cause_model = self.model_spec.cause_models[cause]
        linked = dict(zip(cause_model.kinds, self.linked_by_cause[cause], strict=True))
        return [
            linked[name][..., 0] + cause_model.kinds[name].power * log_stretch
            for name in cause_model.free
        ]

    def _for_each_member(self, values: Array) -> Array:
        """A new array (batch, ...) in which every member has these values."""
        return np.asarray(values + np.zeros((*self.unconstrained.shape[:-1], 1)))

    # From time to hazard

    def log_cumulative_hazard_of(
        self, cause: int, log_t: Array, stress_row: Array | None = None
    ) -> Array:
        """log H_j(t)."""
        family = self.model_spec.cause_models[cause].family
        log_age, _ = self.log_age_and_speed(cause, log_t, stress_row)
        log_H = family.log_cumulative(log_age, self.linked_by_cause[cause])
        return self._unless_absent(cause, log_H, -np.inf)

    def log_hazard_of(self, cause: int, log_t: Array, stress_row: Array | None = None) -> Array:
        """log h_j(t)."""
        family = self.model_spec.cause_models[cause].family
        log_age, log_speed = self.log_age_and_speed(cause, log_t, stress_row)
        log_hazard = family.log_hazard(log_age, self.linked_by_cause[cause])
        if log_speed is not None:
            log_hazard = log_hazard + log_speed
        return self._unless_absent(cause, log_hazard, -np.inf)

    def log_cumulative_hazard(self, log_t: Array, stress_row: Array | None = None) -> Array:
        """log H_j(t) of every cause, as (causes, batch, times)."""
        return np.array([self.log_cumulative_hazard_of(j, log_t, stress_row) for j in self.causes])

    def log_hazard(self, log_t: Array, stress_row: Array | None = None) -> Array:
        """log h_j(t) of every cause, as (causes, batch, times)."""
        return np.array([self.log_hazard_of(j, log_t, stress_row) for j in self.causes])

    def unit_cumulative_hazard(self, log_t: Array, stress_row: Array | None = None) -> Array:
        """H(t) of the whole unit, not in logs, as (batch, times)."""
        with np.errstate(over="ignore"):  # an infinite H is a reliability of 0
            H = np.exp(self.log_cumulative_hazard_of(0, log_t, stress_row))
            for j in self.causes[1:]:
                H += np.exp(self.log_cumulative_hazard_of(j, log_t, stress_row))
        return np.asarray(H)

    def unit_cumulative_hazard_at_times(self, times: Sequence[float]) -> Array:
        """H(t) of the whole unit at plain times, as (times, batch). H(0) = 0 and H(inf) = inf."""
        t = np.array(times, dtype=float)
        has_finite_log = (t > 0) & np.isfinite(t)
        H = self.unit_cumulative_hazard(np.log(np.where(has_finite_log, t, 1)))
        return np.where(has_finite_log, H, t).T

    # From hazard to time

    def log_time_reaching_of(
        self,
        cause: int,
        log_H: Array,
        stress_row: Array | None = None,
        *,
        susceptible: bool = False,
    ) -> Array:
        """The log time at which one cause's log H_j reaches `log_H`; infinite if it never does.

        Args:
            susceptible: For a limited family, take H_j among only the units that can fail this way.
        """
        family = self.model_spec.cause_models[cause].family
        if susceptible and family.base:
            family = family.base
        linked = self.linked_by_cause[cause][: len(family.parameters)]
        log_age = family.invert(log_H, linked, self.log_reference[cause, :, None])
        return self._unless_absent(cause, self._log_time_at_age(cause, log_age, stress_row), np.inf)

    def earliest_log_time_reaching(self, log_H: Array, stress_row: Array | None = None) -> Array:
        """The earliest log time at which a single cause reaches `log_H`, as (batch, times)."""
        by_cause = [self.log_time_reaching_of(j, log_H, stress_row) for j in self.causes]
        return np.asarray(np.min(by_cause, axis=0))

    def log_time_reaching(self, log_H: Array, stress_row: Array | None = None) -> Array:
        """The log time at which the whole unit reaches `log_H`; infinite if it never does."""
        if self.model_spec.has_constant_rates:
            return np.asarray(log_H - log_sum_exp(self.log_rates, 0)[:, None])
        # The sum of the causes gets there no later than any one of them.
        upper_bound = self.earliest_log_time_reaching(log_H, stress_row)
        if len(self.model_spec) == 1:
            return upper_bound

        def excess_and_slope(log_t: Array) -> tuple[Array, Array]:
            """log H(t) - log_H, and its derivative in log t, which is t h(t) / H(t)."""
            log_total = log_sum_exp(self.log_cumulative_hazard(log_t, stress_row), 0)
            slope = np.exp(self.log_hazard(log_t, stress_row) + (log_t - log_total)).sum(0)
            return log_total - log_H, slope

        start = np.where(np.isinf(upper_bound), self.log_reference[0, :, None], upper_bound)
        return solve_rising(excess_and_slope, start)

    # Between time and age

    def log_age_and_speed(
        self, cause: int, log_t: Array, stress_row: Array | None
    ) -> tuple[Array, Array | None]:
        """One cause's log age at these times, and log(d age / dt), which is None if age is time."""
        log_stretch = self._log_stretch_of_condition(cause, stress_row)
        if log_stretch is None:
            return log_t, None
        design = self.model_spec.stress_design
        if design is None or not design.has_steps:
            return log_t - log_stretch, -log_stretch
        by_step = self._log_stretches_of_steps(cause, design)
        log_age, log_speed = stress.log_age_under_steps(log_t, by_step, design.step_starts)
        return log_age - log_stretch, log_speed - log_stretch

    def _log_time_at_age(self, cause: int, log_age: Array, stress_row: Array | None) -> Array:
        """The inverse of `log_age_and_speed`."""
        log_stretch = self._log_stretch_of_condition(cause, stress_row)
        if log_stretch is None:
            return log_age
        design = self.model_spec.stress_design
        if design is None or not design.has_steps:
            return np.asarray(log_age + log_stretch)
        by_step = self._log_stretches_of_steps(cause, design)
        return stress.log_time_at_age(log_age + log_stretch, by_step, design.step_starts)

    def _log_stretch_of_condition(self, cause: int, stress_row: Array | None) -> Array | None:
        """The log of the factor by which a unit's condition lengthens its life; None if none."""
        design = self.model_spec.stress_design
        if design is None:
            return None if self.log_stretch is None else self.log_stretch[cause, ..., None]
        if stress_row is None:
            stress_row = np.zeros(1, int)
        coefficients = self.coefficients(cause)[..., None, :]
        return np.asarray(np.vecdot(coefficients, design.tested[stress_row]))

    def _log_stretches_of_steps(self, cause: int, design: stress.StressDesign) -> list[Array]:
        """What each step adds to `_log_stretch_of_condition`, as (batch, 1)."""
        return [(self.coefficients(cause) @ step)[..., None] for step in design.steps]

    # Absent causes

    def _unless_absent(self, cause: int, values: Array, if_absent: float) -> Array:
        is_absent = self._is_absent[cause]
        if is_absent is None:
            return values
        return np.where(is_absent, if_absent, values)

    @cached_property
    def _is_absent(self) -> list[Array | None]:
        """For each cause, in which members it is absent, as (batch, 1); None if it is in none."""
        if not (self.unconstrained == -np.inf).any():
            return [None] * len(self.model_spec)
        return [row[..., None] if row.any() else None for row in self.intercept == -np.inf]
