"""Independent competing causes, with their parameters: one set of values or a whole batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.families.base import Family
from lifetest.models.families.law import Law
from lifetest.models.life import ageing
from lifetest.models.life.form import Form
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.newton import solve_rising


@dataclass(frozen=True)
class Lifetimes:
    """A truth, an MLE or posterior draws. A cause whose level is -inf never fails.

    Methods take log times of shape (times,) or (batch, times), and with stresses the `level` of
    each: its row of the design. They give (causes, batch, times).
    """

    form: Form
    working: Array  # (batch, coordinates); the batch may have more axes
    reference: Array  # (causes, batch or 1): the log of each cause's reference time
    stretch: Array | None = None  # (causes, batch): the log of a factor on each cause's lives

    @classmethod
    def of(cls, distributions: Sequence[Family]) -> "Lifetimes":
        """A batch of one, from a distribution for each cause."""
        parts = []
        for each in distributions:
            law, linked = Law(type(each)), each.linked()
            base = each.base or type(each)
            with np.errstate(all="ignore"):
                reference = base.invert(np.zeros(1), linked[: len(base.parameters)], np.zeros(1))
            working = np.array([np.hstack(law.coordinates(linked, reference))])
            parts.append(cls(Form((law,)), working, reference[None]))
        return cls.together(parts)

    @classmethod
    def together(cls, parts: Sequence["Lifetimes"]) -> "Lifetimes":
        """The causes of several batches of one size, acting on the same units."""
        form = Form(tuple(law for part in parts for law in part.form.laws), parts[0].form.ageing)
        references = [np.broadcast_to(p.reference, (len(p.form), len(p))) for p in parts]
        return cls(form, np.hstack([part.working for part in parts]), np.vstack(references))

    def __len__(self) -> int:
        return len(self.working)

    def __getitem__(self, batch: slice | Array) -> "Lifetimes":
        reference = self.reference if self.reference.shape[1] == 1 else self.reference[:, batch]
        stretch = None if self.stretch is None else self.stretch[:, batch]
        return Lifetimes(self.form, self.working[batch], reference, stretch)

    @property
    def causes(self) -> range:
        """The index of each cause."""
        return range(len(self.form))

    @property
    def level(self) -> Array:
        """Each cause's first coordinate, as (causes, batch): NaN if it has no fitted values."""
        none = np.zeros(self.working.shape[:-1])
        return np.array(
            [self.working[..., s.start] if s.stop > s.start else none for s in self.form.spans]
        )

    @property
    def log_rates(self) -> Array:
        """Each cause's log hazard, if all are constant."""
        return self.log_hazard(np.zeros(1))[..., 0]

    def at(self, working: Array) -> "Lifetimes":
        """The same causes and reference times, with other values."""
        return Lifetimes(self.form, working, self.reference, self.stretch)

    def subset(self, causes: Sequence[int]) -> "Lifetimes":
        """What would be left if only these causes acted."""
        form, rows = self.form, list(causes)
        if len(rows) == 1:
            own, working = form.alone[rows[0]], self.working[..., form.spans[rows[0]]]
        else:
            own, working = form.subset(rows), self.working[..., np.isin(form.owners, rows)]
        stretch = None if self.stretch is None else self.stretch[rows]
        return Lifetimes(own, working, self.reference[rows], stretch)

    def under(self, view: int | Array | None) -> "Lifetimes":
        """The same causes at one constant condition: one of the views, or a row like theirs."""
        if view is None or self.form.ageing is None:
            return self
        row = self.form.ageing.views[view] if isinstance(view, int) else view
        own = np.array([not name.startswith("slope:") for name in self.form.coordinates])
        stretch = np.array([self.coefficients(j) @ row for j in self.causes])
        return Lifetimes(Form(self.form.laws), self.working[..., own], self.reference, stretch)

    def linked(self) -> Array:
        """The linked value of each of `Form.parameters`, as (parameters, batch)."""
        rows, model = [], self.form.ageing
        for j, law in enumerate(self.form.laws):
            values = dict(zip(law.kinds, (each[..., 0] for each in self.values[j]), strict=True))
            for view in model.views if model else [None]:
                longer = 0.0 if self.stretch is None else self.stretch[j]
                longer = longer if view is None else self.coefficients(j) @ view
                rows += [values[name] + law.kinds[name].power * longer for name in law.free]
            if model:
                slopes = self.coefficients(j) / model.spread
                rows += [slopes[..., term] for term in self.form.free_terms[j]]
        return np.array(np.broadcast_arrays(*rows))

    @cached_property
    def values(self) -> list[list[Array]]:
        """For each cause, every parameter's linked value as (batch, 1), before any stretch."""
        found = []
        for law, span, reference in zip(
            self.form.laws, self.form.spans, self.reference, strict=True
        ):
            own = [
                self.working[..., i, None] for i in range(span.start, span.start + len(law.free))
            ]
            values = law.linked(own, reference[:, None])
            if law.fixed:
                values = [each + np.zeros((*self.working.shape[:-1], 1)) for each in values]
            found.append(values)
        return found

    def cumulative_of(self, cause: int, x: Array, level: Array | None = None) -> Array:
        """log H of one cause, as (batch, times)."""
        family, age = self.form.laws[cause].family, self.age(cause, x, level)[0]
        return self._unless_absent(cause, family.log_cumulative(age, self.values[cause]), -np.inf)

    def hazard_of(self, cause: int, x: Array, level: Array | None = None) -> Array:
        """log h of one cause, as (batch, times)."""
        age, speed = self.age(cause, x, level)
        hazard = self.form.laws[cause].family.log_hazard(age, self.values[cause])
        return self._unless_absent(cause, hazard if speed is None else hazard + speed, -np.inf)

    def reaches(
        self, cause: int, log_h: Array, level: Array | None = None, *, own: bool = False
    ) -> Array:
        """The log time at which one cause has this log H; with `own`, among those it can strike."""
        family = self.form.laws[cause].family
        family = family.base if own and family.base else family
        values = self.values[cause][: len(family.parameters)]
        x = family.invert(log_h, values, self.reference[cause, :, None])
        model, longer = self.form.ageing, self._longer(cause, level)
        x = x if longer is None else x + longer
        if model is not None and model.stepped:
            x = ageing.time_of(x, self._slowing(cause), model.starts)
        return self._unless_absent(cause, x, np.inf)

    def log_cumulative(self, x: Array, level: Array | None = None) -> Array:
        """log H of each cause."""
        return np.array([self.cumulative_of(j, x, level) for j in self.causes])

    def log_hazard(self, x: Array, level: Array | None = None) -> Array:
        """log h of each cause."""
        return np.array([self.hazard_of(j, x, level) for j in self.causes])

    def total_cumulative(self, x: Array, level: Array | None = None) -> Array:
        """H of the whole unit, as (batch, times)."""
        with np.errstate(over="ignore"):
            total = np.exp(self.cumulative_of(0, x, level))
            for j in self.causes[1:]:
                total += np.exp(self.cumulative_of(j, x, level))
        return np.asarray(total)

    def at_thresholds(self, thresholds: Sequence[float]) -> Array:
        """H of the whole unit at plain times, which may be 0 or infinite, as (times, batch)."""
        times = np.array(thresholds, dtype=float)
        inside = (times > 0) & np.isfinite(times)
        return np.where(inside, self.total_cumulative(np.log(np.where(inside, times, 1))), times).T

    def first_to_reach(self, log_h: Array, level: Array | None = None) -> Array:
        """The log time at which the first single cause has this log cumulative hazard."""
        return np.asarray(np.min([self.reaches(j, log_h, level) for j in self.causes], axis=0))

    def invert(self, log_h: Array, level: Array | None = None) -> Array:
        """The log time at which the whole unit has this log H; infinite if it never does."""
        if self.form.constant:
            return np.asarray(log_h - log_sum_exp(self.log_rates, 0)[:, None])
        latest = self.first_to_reach(log_h, level)
        if len(self.form) == 1:
            return latest

        def excess(x: Array) -> tuple[Array, Array]:
            total = log_sum_exp(self.log_cumulative(x, level), 0)
            return total - log_h, np.exp(self.log_hazard(x, level) + (x - total)).sum(0)

        return solve_rising(excess, np.where(np.isinf(latest), self.reference[0, :, None], latest))

    def coefficients(self, cause: int) -> Array:
        """One cause's coefficient of every stress term, estimated or fixed, as (batch, terms)."""
        span, free = self.form.spans[cause], self.form.free_terms[cause]
        estimated = self.working[..., span.stop - len(free) : span.stop]
        if len(free) == len(self.form.terms):
            return estimated
        every = np.zeros((*self.working.shape[:-1], 1)) + self.form.known_coefficients[cause]
        every[..., free] = estimated
        return np.asarray(every)

    def _longer(self, cause: int, level: Array | None) -> Array | None:
        """The log of the factor by which constant conditions lengthen a cause's lives."""
        if self.form.ageing is None:
            return None if self.stretch is None else self.stretch[cause, ..., None]
        design = self.form.ageing.design[np.zeros(1, int) if level is None else level]
        return np.asarray(np.vecdot(self.coefficients(cause)[..., None, :], design))

    def _slowing(self, cause: int) -> list[Array]:
        steps = self.form.ageing.steps if self.form.ageing else np.zeros(0)
        return [(self.coefficients(cause) @ step)[..., None] for step in steps]

    def age(self, cause: int, x: Array, level: Array | None) -> tuple[Array, Array | None]:
        """The log age, and the log speed of ageing if that is not 1."""
        model, longer, speed = self.form.ageing, self._longer(cause, level), 0.0
        if longer is None:
            return x, None
        if model is not None and model.stepped:
            x, speed = ageing.aged(x, self._slowing(cause), model.starts)
        return x - longer, speed - longer

    def _unless_absent(self, cause: int, values: Array, otherwise: float) -> Array:
        absent = self._absent[cause]
        return values if absent is None else np.where(absent, otherwise, values)

    @cached_property
    def _absent(self) -> list[Array | None]:
        if not (self.working == -np.inf).any():
            return [None] * len(self.form)
        return [row[..., None] if row.any() else None for row in self.level == -np.inf]
