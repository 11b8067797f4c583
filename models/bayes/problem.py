"""One test with its model and priors: what every way to the posterior solves."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.bayes.gamma import log_quantile
from lifetest.models.bayes.priors import CausePrior, level_at
from lifetest.models.bayes.tails import Tails
from lifetest.models.data.samples import Samples
from lifetest.models.life import likelihood
from lifetest.models.life.form import Form, Parameter
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.numerics.arrays import Array, Uniforms
from lifetest.models.numerics.special import LOG_ROOT_2PI

COEFFICIENT_SPREAD = 10.0  # by default, in log life for each sd of a stress


@dataclass(frozen=True)
class Beliefs:
    """Priors in the working coordinates.

    Shapes and coefficients are normal. Given them, a level is set by one of: a gamma on H at the
    anchor ("gamma"), a normal on the linked size ("size"), or a normal on itself ("level").
    """

    form: Form
    priors: tuple[CausePrior, ...]
    reference: Array  # the log reference time of each cause

    @cached_property
    def kinds(self) -> tuple[str | None, ...]:
        """How each cause's level is set; None if it has no level."""

        def kind(size: str | None, prior: CausePrior) -> str | None:
            if size is None or prior.count is not None:
                return size and "gamma"
            return "size" if any(name == size for name, _, _ in prior.normals) else "level"

        return tuple(map(kind, (law.size for law in self.form.laws), self.priors))

    @cached_property
    def normals(self) -> Array:
        """The centre and the sd of each coordinate's normal, as (2, size)."""
        rows, model = [], self.form.ageing
        for law, prior, reference in zip(self.form.laws, self.priors, self.reference, strict=True):
            stated = {name: np.array(pair) for name, *pair in prior.normals}
            if law.size:
                rows.append(stated.get(law.size, np.array([0, law.family.level_spread])))
            for name in law.shapes:
                shift = np.array([law.kinds[name].power * reference, 0])
                rows.append(stated[name] - shift if name in stated else np.array(law.usual(name)))
            for term, spread in zip(self.form.terms, model.spread if model else (), strict=True):
                if term in dict(law.slopes):
                    continue
                known = stated.get(f"slope:{term}")
                rows.append(np.array([0, COEFFICIENT_SPREAD]) if known is None else known * spread)
        return np.array(rows).T

    @cached_property
    def alpha(self) -> Array:
        """The shape of each gamma prior; infinite where there is none, as no failure is needed."""
        return np.array([np.inf if prior.count is None else prior.count for prior in self.priors])

    @cached_property
    def anchor(self) -> Array:
        """The log time at which each gamma prior holds."""
        each = zip(self.priors, self.reference, strict=True)
        return np.array([r if p.anchor is None else math.log(p.anchor) for p, r in each])

    @cached_property
    def beta(self) -> Array:
        """The rate of each gamma prior, on H at the anchor."""
        return np.asarray([p.time for p in self.priors] * np.exp(-self.anchor))

    @cached_property
    def normaliser(self) -> Array:
        """The log constant of each gamma density; 0 where that is improper."""
        proper = np.isfinite(self.alpha) & (self.alpha > 0) & (self.beta > 0)
        alpha, beta = np.where(proper, self.alpha, 1), np.where(proper, self.beta, 1)
        return np.asarray(alpha * np.log(beta) - special.gammaln(alpha))

    @cached_property
    def offsets(self) -> Array:
        """What the first view adds to the design: a stated life is the life there."""
        return self.form.ageing.views[0] if self.form.ageing else np.zeros(0)

    def lifetimes(self, working: Array) -> Lifetimes:
        """Working values at these reference times."""
        return Lifetimes(self.form, working, self.reference[:, None])

    def log_prior(self, at: Lifetimes, *, as_stated: bool = False) -> Array:
        """The log prior density of each cause's coordinates, as (causes, batch).

        `as_stated` gives the density in H at the anchor instead, where a flat prior is constant.
        """
        rows, (centre, spread) = [], self.normals
        for j, (law, span, kind) in enumerate(
            zip(self.form.laws, self.form.spans, self.kinds, strict=True)
        ):
            own, jacobian = at.working[..., span].copy(), 0.0
            shapes = [own[..., 1 + i] for i in range(len(law.shapes) * bool(kind))]
            if kind == "size":
                offset, slope = law.size_line(shapes, self.reference[j])
                longer = law.kinds[law.size or ""].power * self._longer(j, own)
                own[..., 0], jacobian = offset + slope * own[..., 0] + longer, np.log(np.abs(slope))
            terms = -(((own - centre[span]) / spread[span]) ** 2) / 2 - np.log(spread[span])
            terms -= LOG_ROOT_2PI
            if kind == "gamma":
                x = self._anchor(j, own)
                log_h, above, below = (
                    law.own_log_cumulative(
                        x, law.linked([own[..., 0] + step, *shapes], self.reference[j])
                    )
                    for step in (0, 1e-4, -1e-4)
                )
                terms[..., 0] = self.normaliser[j] + (self.alpha[j] - as_stated) * log_h
                terms[..., 0] -= self.beta[j] * np.exp(log_h) if self.beta[j] else 0
                if not (as_stated or law.closed_form):
                    jacobian = np.log(np.abs(above - below) / 2e-4)
            rows.append(terms.sum(-1) + jacobian)
        return np.array(rows)

    def draw(self, uniforms: Uniforms) -> Lifetimes:
        """Draws from priors that are all proper."""
        parts, (centre, spread) = [], self.normals
        for j, span in enumerate(self.form.spans):
            chances = np.array([next(uniforms) for _ in range(span.start, span.stop)]).T
            own = centre[span] + spread[span] * special.ndtri(chances)
            if self.kinds[j]:
                own[:, 0] = self.level_given(j, own, chances[:, 0])
            parts.append(own)
        return self.lifetimes(np.hstack(parts))

    def level_given(self, cause: int, own: Array, chance: Array) -> Array:
        """Quantiles of one cause's level, given the rest of its coordinates in `own`."""
        law, reference = self.form.laws[cause], self.reference[cause]
        shapes = list(own.T[1 : len(law.free)])
        if self.kinds[cause] == "gamma":
            log_h = log_quantile(self.alpha[cause], chance) - math.log(self.beta[cause])
            return level_at(law, shapes, reference, self._anchor(cause, own), log_h)
        centre, spread = self.normals[:, self.form.spans[cause].start]
        value = centre + spread * special.ndtri(chance)
        if self.kinds[cause] == "level":
            return np.asarray(value)
        offset, slope = law.size_line(shapes, reference)
        return np.asarray(
            (value - law.kinds[law.size or ""].power * self._longer(cause, own) - offset) / slope
        )

    def _longer(self, cause: int, own: Array) -> Array:
        form = self.form
        estimated = own[..., len(form.laws[cause].free) :] @ self.offsets[form.free_terms[cause]]
        return np.asarray(estimated + form.known_coefficients[cause] @ self.offsets)

    def _anchor(self, cause: int, own: Array) -> Array:
        return np.asarray(self.anchor[cause] - self.moves_anchor[cause] * self._longer(cause, own))

    @cached_property
    def moves_anchor(self) -> Array:
        """Which gamma priors state a life, and so hold at the first view."""
        return np.array([1.0 * (prior.time > 0) for prior in self.priors])


@dataclass(frozen=True)
class Problem(Beliefs):
    """Priors with a test."""

    test: Samples

    @classmethod
    def of(cls, form: Form, test: Samples, priors: tuple[CausePrior, ...]) -> "Problem":
        """Set the problem up with reference times taken from the data."""
        return cls(form, priors, form.reference(test)[:, 0], test)

    def only(self, cause: int) -> "Problem":
        """One cause's part, where the likelihood is a product over the causes."""
        own = slice(cause, cause + 1)
        return Problem(
            self.form.alone[cause], self.priors[own], self.reference[own], self.test.only(cause)
        )

    @cached_property
    def certain_counts(self) -> Array:
        """Prior plus known failures. The posterior is proper only where this is above 0."""
        return np.asarray(self.alpha + self.test.totals.counts[: len(self.form), 0])

    @cached_property
    def short(self) -> Samples:
        """As few rows as give this test's likelihood."""
        return likelihood.shortened(self.form, self.test)

    def log_posterior(self, at: Lifetimes) -> Array:
        """The log posterior density of the working parameters, up to a constant."""
        return np.asarray(self.log_prior(at).sum(0) + likelihood.in_blocks(at, self.short))

    @cached_property
    def tails(self) -> list[Tails]:
        """Which posterior expectations are sure to exist, for each parameter."""
        return [self._tails(parameter) for parameter in self.form.parameters]

    def _tails(self, parameter: Parameter) -> Tails:
        j, link = parameter.cause, parameter.kind.link
        law, stressed = self.form.laws[j], self.form.ageing is not None
        is_size = parameter.name == law.size and self.kinds[j] != "size"
        if link == "logit":
            return Tails()
        if link == "free":  # normal, or for a size a normal level times a log-normal spread
            unbounded = 0.0 if is_size else math.inf
            return Tails(growth=unbounded, decline=unbounded, signed=True)
        gamma = self.kinds[j] == "gamma"
        if not is_size:
            plain = gamma and law.closed_form and self.test.plain and not stressed
            return Tails(growth=self._decay(j) if plain else 0.0)
        if law.shapes or (gamma and not law.closed_form):
            # A size is about exp(-level / shape). As the shape nears 0 that outgrows any log-normal
            # prior, in both directions, so there is no mean however many failures there are.
            return Tails(lower=0.0, upper=0.0, growth=0.0)
        if not gamma:
            return Tails(growth=0.0)
        count, slope = self.certain_counts[j], float(law.size_line([], 0.0)[1])
        if slope < 0:
            return Tails(upper=count / -slope, growth=0.0)
        time = self.priors[j].time + self.test.totals.exposure[0]
        return Tails(lower=count, growth=0.0 if stressed else time)

    def _decay(self, cause: int) -> float:
        """The likelihood of a large Weibull shape k falls as exp(-decay k)."""
        test, anchor = self.test, self.anchor[cause]
        last = math.log(test.last[0])
        latest = max(last, anchor) if self.beta[cause] else last
        own = (test.failed_of(cause) * (latest - test.log_time)).sum()
        return max(float(self.alpha[cause] * (latest - anchor) + own), 0.0)
