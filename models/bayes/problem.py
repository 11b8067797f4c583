"""One test with its families and priors: what the exact posterior and the sampler both solve."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.models.bayes.priors import CausePrior
from lifetest.models.data.samples import Samples, condensed, rows_of
from lifetest.models.families.base import Evidence, Families, Tails, all_constant
from lifetest.models.life import likelihood
from lifetest.models.life.lifetimes import Lifetimes, reference_times
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Beliefs:
    """Each cause's H at its prior's anchor is Gamma(alpha, beta); its log shape is normal."""

    families: Families
    priors: tuple[CausePrior, ...]
    reference: Array  # the log reference time of each cause

    @cached_property
    def alpha(self) -> Array:
        """The shape of each gamma prior."""
        return np.array([prior.count for prior in self.priors])

    @cached_property
    def anchor(self) -> Array:
        """The log of each prior's anchor over the reference time."""
        each = zip(self.priors, self.reference, strict=True)
        return np.array([0.0 if p.anchor is None else math.log(p.anchor) - r for p, r in each])

    @cached_property
    def beta(self) -> Array:
        """The rate of each gamma prior, on H at the anchor."""
        return np.asarray([p.time for p in self.priors] * np.exp(-self.anchor - self.reference))

    def lifetimes(self, level: Array, log_shape: Array) -> Lifetimes:
        """Working parameters of shape (causes, batch), at these reference times."""
        return Lifetimes(self.families, level, log_shape, self.reference[:, None])

    def anchored(self, at: Lifetimes) -> Array:
        """log H of each cause at its own prior's anchor, as (causes, batch)."""
        return np.asarray(np.einsum("jbj->jb", at.log_cumulative(self.anchor + self.reference)))

    def log_prior(self, at: Lifetimes) -> Array:
        """The log prior density of each cause, as (causes, batch).

        It is a density in H at the anchor and in the log shape, so that a flat prior is constant.
        """
        rows, anchored = [], self.anchored(at)
        for j, (family, prior) in enumerate(zip(self.families, self.priors, strict=True)):
            a = anchored[j]
            row = (self.alpha[j] - 1) * a
            if self.beta[j]:
                row -= self.beta[j] * np.exp(a)
            if prior.proper:
                row += self.alpha[j] * np.log(self.beta[j]) - special.gammaln(self.alpha[j])
            if family.shaped:
                row -= ((at.log_shape[j] - prior.centre) / prior.spread) ** 2 / 2
                row -= math.log(prior.spread * math.sqrt(2 * math.pi))
            rows.append(row)
        return np.array(rows)


@dataclass(frozen=True)
class Problem(Beliefs):
    """Priors with a test."""

    test: Samples

    @classmethod
    def of(cls, families: Families, test: Samples, priors: tuple[CausePrior, ...]) -> "Problem":
        """Set the problem up with reference times taken from the data."""
        return cls(families, priors, reference_times(families, test)[:, 0], test)

    @cached_property
    def certain_counts(self) -> Array:
        """Prior plus known failures. The posterior is proper only where this is above 0."""
        return np.asarray(self.alpha + self.test.totals.counts[: len(self.families), 0])

    @cached_property
    def short(self) -> Samples:
        """As few rows as give this test's likelihood."""
        return rows_of(self.test.totals) if all_constant(self.families) else condensed(self.test)

    @cached_property
    def tails(self) -> list[Tails]:
        """Which posterior expectations exist, for each parameter."""
        return [
            t for j, family in enumerate(self.families) for t in family.tails(self._evidence(j))
        ]

    def log_posterior(self, at: Lifetimes) -> Array:
        """The log posterior density of the working parameters, up to a constant."""
        prior = self.log_prior(at) + self.anchored(at)
        return np.asarray(prior.sum(0) + likelihood.log_likelihood(at, self.short))

    def _evidence(self, cause: int) -> Evidence:
        test, reference = self.test, self.reference[cause]
        return Evidence(
            prior_count=self.priors[cause].count,
            prior_time=self.priors[cause].time,
            anchor=self.anchor[cause],
            count=test.totals.counts[cause, 0],
            log_time_sum=(test.failed_of(cause) * (test.log_time - reference)).sum(),
            last=math.log(test.last[0]) - reference,
            time_on_test=test.totals.exposure[0],
        )
