"""What one prior is worth, and whether the data contradict it."""

import math

import numpy as np
from scipy import special

from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.models.bayes.cause_prior import CausePrior
from lifetest.models.likelihood.likelihood import expected_failures
from lifetest.models.numerics.arrays import Array


class Influence:
    """Measures priors against what the data say under the flat prior."""

    def __init__(self, flat: Posterior) -> None:
        self._model = model = flat.model
        self._points = flat.points(1 if model.model_spec.has_constant_rates else 512)
        short = model.problem.condensed_test
        with np.errstate(all="ignore"):
            self._expected, self._linked = (
                expected_failures(self._points, short),
                self._points.linked(),
            )
        self._count = short.totals.counts[: len(model.cause_models), 0]
        if short.masked:  # a flat gamma prior adds one failure to its cause's expected number
            added = [prior.gamma_shape or 0 for prior in model.priors]
            blamed = expected_failures(flat.points(2048), short).mean(1) - added
            self._count = np.maximum(blamed, self._count)

    def of(self, model: Model, cause: int) -> tuple[float, float, float, float]:
        """The prior's worth in failures and in time, its share of exposure, and a conflict p.

        Only a gamma prior, or an earlier test, has such a worth.
        """
        prior = model.priors[cause]
        if model.earlier is not None:
            time = prior.gamma_rate + model.earlier.samples.totals.exposure[0]
            failures = (prior.gamma_shape or 0) + model.earlier.failures[model.data.causes[cause]]
            return failures, time, time / (time + model.data.samples.totals.exposure[0]), math.nan
        worth, p_values = (math.nan, math.nan, math.nan), []
        if prior.gamma_shape is not None:
            weight, count = self._weight(prior, cause), self._count[cause]
            worth = (prior.gamma_shape, prior.gamma_rate, float(weight.mean()))
            if prior.proper:
                # Given the exposure, the prior predicts a negative binomial number of failures.
                fewer = special.betainc(prior.gamma_shape, count + 1, weight).mean()
                more = special.betaincc(prior.gamma_shape, count, weight).mean() if count else 1.0
                p_values.append(2 * min(fewer, more))
        places = [(each.name, each.cause) for each in model.model_spec.parameters]
        for name, centre, spread in prior.normals:
            values = self._linked[places.index((name, cause))]
            p_values.append(
                2 * special.ndtr(-abs(centre - values.mean()) / math.hypot(spread, values.std()))
            )
        return *worth, min(min(p_values) * len(p_values), 1.0) if p_values else math.nan

    def _weight(self, prior: CausePrior, cause: int) -> Array:
        """For each point, the prior's share of the cause's cumulative hazard."""
        anchor = (
            self._model.problem.log_reference[cause]
            if prior.anchor is None
            else math.log(prior.anchor)
        )
        at = self._points.at_use(self._model.model_spec.use_rows[0])
        with np.errstate(all="ignore"):
            own = prior.gamma_rate * np.exp(
                np.minimum(
                    at.log_cumulative_hazard_of(cause, np.array([anchor]))[:, 0] - anchor, 600
                )
            )
            return np.asarray(np.nan_to_num(own / (own + self._expected[cause])))
