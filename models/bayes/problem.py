"""One test with its model and priors: what every route to the posterior solves."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.bayes.joint_prior import InterceptPrior, JointPrior
from lifetest.models.bayes.tails import Tails
from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood import likelihood
from lifetest.models.likelihood.model_spec import ModelSpec, Parameter
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class Problem(JointPrior):
    """Priors with a test."""

    test: SampleBatch  # a batch of one

    @classmethod
    def of(
        cls, model_spec: ModelSpec, test: SampleBatch, priors: tuple[CausePrior, ...]
    ) -> "Problem":
        """Set the problem up with reference times taken from the data."""
        return cls(model_spec, priors, model_spec.log_reference_times(test)[:, 0], test)

    def only(self, cause: int) -> "Problem":
        """One cause's part, where the likelihood is a product over the causes."""
        return Problem(
            self.model_spec.single_causes[cause],
            (self.priors[cause],),
            self.log_reference[cause : cause + 1],
            self.test.only(cause),
        )

    @cached_property
    def certain_counts(self) -> Array:
        """alpha + D_j: each cause's prior and known failures, without any that are masked.

        The posterior is proper only where this is above 0.
        """
        return np.asarray(self.alpha + self.test.totals.counts[: len(self.model_spec), 0])

    @cached_property
    def condensed_test(self) -> SampleBatch:
        """As few rows as give this test's likelihood."""
        return likelihood.with_fewest_rows(self.model_spec, self.test)

    def log_posterior(self, parameters: ParameterBatch) -> Array:
        """The log posterior density of the unconstrained vector, up to a constant, as (batch,)."""
        log_prior = self.log_prior(parameters).sum(0)
        return np.asarray(
            log_prior + likelihood.log_likelihood_in_blocks(parameters, self.condensed_test)
        )

    @cached_property
    def tails(self) -> list[Tails]:
        """Which posterior expectations are sure to exist, for each of `ModelSpec.parameters`."""
        return [self._tails_of(parameter) for parameter in self.model_spec.parameters]

    def _tails_of(self, parameter: Parameter) -> Tails:
        cause, link = parameter.cause, parameter.kind.link
        if link == "logit":  # it is bounded
            return Tails()
        is_scale = parameter.name == self.model_spec.cause_models[cause].scale_name
        if is_scale and self.intercept_priors[cause] is not InterceptPrior.NORMAL_ON_SCALE:
            if link == "free":  # a normal intercept times a log-normal spread
                return Tails(growth=0.0, decline=0.0, signed=True)
            return self._tails_of_scale(cause)
        if link == "free":  # its prior is normal
            return Tails(signed=True)
        # Its prior is log-normal. That has every moment, but no E[exp(c X)] for c above 0.
        if self._intercept_integrates_out(cause):
            return Tails(growth=self._weibull_shape_decay(cause))
        return Tails(growth=0.0)

    def _tails_of_scale(self, cause: int) -> Tails:
        """Of a positive scale parameter, such as a rate, that follows from the intercept."""
        cause_model = self.model_spec.cause_models[cause]
        has_gamma_prior = self.intercept_priors[cause] is InterceptPrior.GAMMA
        if cause_model.shapes or (has_gamma_prior and not cause_model.is_power_law):
            # A scale is about exp(-intercept / shape). As the shape nears 0 that outgrows any
            # log-normal prior, in both directions, so there is no mean however many units fail.
            return Tails(lower=0.0, upper=0.0, growth=0.0)
        if not has_gamma_prior:  # its prior is log-normal
            return Tails(growth=0.0)
        # The parameter is a multiple of G^slope, where G has the tails of a Gamma(s, r).
        s = self.certain_counts[cause]
        _, slope = cause_model.scale_line([], 0.0)
        if slope < 0:  # the scale of a Weibull whose shape is fixed
            return Tails(upper=s / -float(slope), growth=0.0)
        if self.model_spec.stress_design is not None:
            return Tails(lower=s, growth=0.0)
        r = self.priors[cause].gamma_rate + self.test.totals.exposure[0]
        return Tails(lower=s, growth=r)

    def _intercept_integrates_out(self, cause: int) -> bool:
        """Whether the intercept can be integrated out, as `exact/weibull.py` does."""
        return (
            self.intercept_priors[cause] is InterceptPrior.GAMMA
            and self.model_spec.cause_models[cause].is_power_law
            and self.test.is_plain
            and self.model_spec.stress_design is None
        )

    def _weibull_shape_decay(self, cause: int) -> float:
        """The c for which the posterior of a large Weibull shape k falls as exp(-c k).

            c = alpha log(T / anchor) + the sum over the cause's failures of log(T / t_i)

        T is the latest time on test. A prior that is worth some time on test counts as a unit that
        ran until the anchor.
        """
        test, log_anchor = self.test, self.log_anchor[cause]
        log_latest = math.log(test.last_time[0])
        if self.beta[cause] != 0:
            log_latest = max(log_latest, log_anchor)
        from_prior = self.alpha[cause] * (log_latest - log_anchor)
        from_failures = (test.failed_of(cause) * (log_latest - test.log_time)).sum()
        return max(float(from_prior + from_failures), 0.0)
