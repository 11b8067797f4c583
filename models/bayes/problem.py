"""One test with its model and priors: what every way to the posterior solves."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.bayes.gamma import log_quantile
from lifetest.models.bayes.priors import CausePrior, level_at
from lifetest.models.bayes.tails import Tails
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec, Parameter
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, Uniforms
from lifetest.models.numerics.special import LOG_ROOT_2PI

COEFFICIENT_SPREAD = 10.0  # by default, in log life for each sd of a stress


@dataclass(frozen=True)
class Beliefs:
    """Priors in the working coordinates.

    Shapes and coefficients are normal. Given them, a level is set by one of: a gamma on H at the
    anchor ("gamma"), a normal on the linked size ("size"), or a normal on itself ("level").
    """

    model_spec: ModelSpec
    priors: tuple[CausePrior, ...]
    log_reference: Array  # the log reference time of each cause

    @cached_property
    def kinds(self) -> tuple[str | None, ...]:
        """How each cause's level is set; None if it has no level."""

        def kind(size: str | None, prior: CausePrior) -> str | None:
            if size is None or prior.count is not None:
                return size and "gamma"
            return "size" if any(name == size for name, _, _ in prior.normals) else "level"

        return tuple(
            map(
                kind,
                (cause_model.scale_name for cause_model in self.model_spec.cause_models),
                self.priors,
            )
        )

    @cached_property
    def normals(self) -> Array:
        """The centre and the sd of each coordinate's normal, as (2, size)."""
        rows, model = [], self.model_spec.stress_design
        for cause_model, prior, reference in zip(
            self.model_spec.cause_models, self.priors, self.log_reference, strict=True
        ):
            stated = {name: np.array(pair) for name, *pair in prior.normals}
            if cause_model.scale_name:
                rows.append(
                    stated.get(
                        cause_model.scale_name, np.array([0, cause_model.family.level_spread])
                    )
                )
            for name in cause_model.shapes:
                shift = np.array([cause_model.kinds[name].power * reference, 0])
                rows.append(
                    stated[name] - shift
                    if name in stated
                    else np.array(cause_model.default_prior(name))
                )
            for term, spread in zip(
                self.model_spec.terms, model.spread if model else (), strict=True
            ):
                if term in dict(cause_model.slopes):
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
        each = zip(self.priors, self.log_reference, strict=True)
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
        return (
            self.model_spec.stress_design.use[0] if self.model_spec.stress_design else np.zeros(0)
        )

    def parameter_batch(self, unconstrained: Array) -> ParameterBatch:
        """Working values at these reference times."""
        return ParameterBatch(self.model_spec, unconstrained, self.log_reference[:, None])

    def log_prior(self, at: ParameterBatch, *, as_stated: bool = False) -> Array:
        """The log prior density of each cause's coordinates, as (causes, batch).

        `as_stated` gives the density in H at the anchor instead, where a flat prior is constant.
        """
        rows, (centre, spread) = [], self.normals
        for j, (cause_model, span, kind) in enumerate(
            zip(self.model_spec.cause_models, self.model_spec.cause_slices, self.kinds, strict=True)
        ):
            own, jacobian = at.unconstrained[..., span].copy(), 0.0
            shapes = [own[..., 1 + i] for i in range(len(cause_model.shapes) * bool(kind))]
            if kind == "size":
                offset, slope = cause_model.size_line(shapes, self.log_reference[j])
                longer = cause_model.kinds[cause_model.scale_name or ""].power * self._longer(
                    j, own
                )
                own[..., 0], jacobian = offset + slope * own[..., 0] + longer, np.log(np.abs(slope))
            terms = -(((own - centre[span]) / spread[span]) ** 2) / 2 - np.log(spread[span])
            terms -= LOG_ROOT_2PI
            if kind == "gamma":
                x = self._anchor(j, own)
                log_h, above, below = (
                    cause_model.susceptible_log_cumulative(
                        x, cause_model.linked([own[..., 0] + step, *shapes], self.log_reference[j])
                    )
                    for step in (0, 1e-4, -1e-4)
                )
                terms[..., 0] = self.normaliser[j] + (self.alpha[j] - as_stated) * log_h
                terms[..., 0] -= self.beta[j] * np.exp(log_h) if self.beta[j] else 0
                if not (as_stated or cause_model.is_power_law):
                    jacobian = np.log(np.abs(above - below) / 2e-4)
            rows.append(terms.sum(-1) + jacobian)
        return np.array(rows)

    def draw(self, uniforms: Uniforms) -> ParameterBatch:
        """Draws from priors that are all proper."""
        parts, (centre, spread) = [], self.normals
        for j, span in enumerate(self.model_spec.cause_slices):
            chances = np.array([next(uniforms) for _ in range(span.start, span.stop)]).T
            own = centre[span] + spread[span] * special.ndtri(chances)
            if self.kinds[j]:
                own[:, 0] = self.level_given(j, own, chances[:, 0])
            parts.append(own)
        return self.parameter_batch(np.hstack(parts))

    def level_given(self, cause: int, own: Array, chance: Array) -> Array:
        """Quantiles of one cause's level, given the rest of its coordinates in `own`."""
        cause_model, reference = self.model_spec.cause_models[cause], self.log_reference[cause]
        shapes = list(own.T[1 : len(cause_model.free)])
        if self.kinds[cause] == "gamma":
            log_h = log_quantile(self.alpha[cause], chance) - math.log(self.beta[cause])
            return level_at(cause_model, shapes, reference, self._anchor(cause, own), log_h)
        centre, spread = self.normals[:, self.model_spec.cause_slices[cause].start]
        value = centre + spread * special.ndtri(chance)
        if self.kinds[cause] == "level":
            return np.asarray(value)
        offset, slope = cause_model.size_line(shapes, reference)
        return np.asarray(
            (
                value
                - cause_model.kinds[cause_model.scale_name or ""].power * self._longer(cause, own)
                - offset
            )
            / slope
        )

    def _longer(self, cause: int, own: Array) -> Array:
        model_spec = self.model_spec
        estimated = (
            own[..., len(model_spec.cause_models[cause].free) :]
            @ self.offsets[model_spec.free_terms[cause]]
        )
        return np.asarray(estimated + model_spec.known_coefficients[cause] @ self.offsets)

    def _anchor(self, cause: int, own: Array) -> Array:
        return np.asarray(self.anchor[cause] - self.moves_anchor[cause] * self._longer(cause, own))

    @cached_property
    def moves_anchor(self) -> Array:
        """Which gamma priors state a life, and so hold at the first view."""
        return np.array([1.0 * (prior.time > 0) for prior in self.priors])


@dataclass(frozen=True)
class Problem(Beliefs):
    """Priors with a test."""

    test: SampleBatch

    @classmethod
    def of(
        cls, model_spec: ModelSpec, test: SampleBatch, priors: tuple[CausePrior, ...]
    ) -> "Problem":
        """Set the problem up with reference times taken from the data."""
        return cls(model_spec, priors, model_spec.log_reference_times(test)[:, 0], test)

    def only(self, cause: int) -> "Problem":
        """One cause's part, where the likelihood is a product over the causes."""
        own = slice(cause, cause + 1)
        return Problem(
            self.model_spec.single_causes[cause],
            self.priors[own],
            self.log_reference[own],
            self.test.only(cause),
        )

    @cached_property
    def certain_counts(self) -> Array:
        """Prior plus known failures. The posterior is proper only where this is above 0."""
        return np.asarray(self.alpha + self.test.totals.counts[: len(self.model_spec), 0])

    @cached_property
    def condensed_test(self) -> SampleBatch:
        """As few rows as give this test's likelihood."""
        return likelihood.shortened(self.model_spec, self.test)

    def log_posterior(self, at: ParameterBatch) -> Array:
        """The log posterior density of the working parameters, up to a constant."""
        return np.asarray(self.log_prior(at).sum(0) + likelihood.in_blocks(at, self.condensed_test))

    @cached_property
    def tails(self) -> list[Tails]:
        """Which posterior expectations are sure to exist, for each parameter."""
        return [self._tails(parameter) for parameter in self.model_spec.parameters]

    def _tails(self, parameter: Parameter) -> Tails:
        j, link = parameter.cause, parameter.kind.link
        cause_model, stressed = (
            self.model_spec.cause_models[j],
            self.model_spec.stress_design is not None,
        )
        is_size = parameter.name == cause_model.scale_name and self.kinds[j] != "size"
        if link == "logit":
            return Tails()
        if link == "free":  # normal, or for a size a normal level times a log-normal spread
            unbounded = 0.0 if is_size else math.inf
            return Tails(growth=unbounded, decline=unbounded, signed=True)
        gamma = self.kinds[j] == "gamma"
        if not is_size:
            plain = gamma and cause_model.is_power_law and self.test.is_plain and not stressed
            return Tails(growth=self._decay(j) if plain else 0.0)
        if cause_model.shapes or (gamma and not cause_model.is_power_law):
            # A size is about exp(-level / shape). As the shape nears 0 that outgrows any log-normal
            # prior, in both directions, so there is no mean however many failures there are.
            return Tails(lower=0.0, upper=0.0, growth=0.0)
        if not gamma:
            return Tails(growth=0.0)
        count, slope = self.certain_counts[j], float(cause_model.size_line([], 0.0)[1])
        if slope < 0:
            return Tails(upper=count / -slope, growth=0.0)
        time = self.priors[j].time + self.test.totals.exposure[0]
        return Tails(lower=count, growth=0.0 if stressed else time)

    def _decay(self, cause: int) -> float:
        """The likelihood of a large Weibull shape k falls as exp(-decay k)."""
        test, anchor = self.test, self.anchor[cause]
        last = math.log(test.last_time[0])
        latest = max(last, anchor) if self.beta[cause] else last
        own = (test.failed_of(cause) * (latest - test.log_time)).sum()
        return max(float(self.alpha[cause] * (latest - anchor) + own), 0.0)
