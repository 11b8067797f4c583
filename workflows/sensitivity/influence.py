"""What one prior is worth, and whether the data contradict it."""

import math

import numpy as np
from scipy import special

from lifetest.analysis.answers import Posterior
from lifetest.analysis.model import Model
from lifetest.models.life.likelihood import expected_failures


class Influence:
    """Measures priors against what the data say under the flat prior."""

    def __init__(self, flat: Posterior) -> None:
        self._model = model = flat.model
        points = flat.points(512 if any(family.shaped for family in model.families) else 1)
        self._log_shape = points.log_shape
        short = model.problem.short
        self._exposure = expected_failures(
            model.problem.lifetimes(np.zeros(1), points.log_shape), short
        )
        self._count = short.totals.counts[: len(model.families), 0]
        if short.masked:  # the flat prior adds one failure to each cause's expected number
            self._count = np.maximum(
                expected_failures(flat.points(2048), short).mean(1) - 1, self._count
            )

    def of(self, model: Model, cause: int) -> tuple[float, float, float, float]:
        """The prior's worth in failures and in time, its share of exposure, and a conflict p."""
        prior, family = model.priors[cause], model.families[cause]
        if model.earlier is not None:
            time = prior.time + model.earlier.time_on_test
            failures = prior.count + model.earlier.failures[model.data.causes[cause]]
            return failures, time, time / (time + model.data.time_on_test), math.nan
        reference, b = self._model.problem.reference[cause], self._log_shape[cause]
        anchor = reference if prior.anchor is None else math.log(prior.anchor)
        own = prior.time * np.exp(
            np.minimum(family.log_cumulative(anchor - reference, b) - anchor, 600)
        )
        weight, count = own / (own + self._exposure[cause]), self._count[cause]
        p_values = []
        if prior.proper:
            # Given the exposure, the prior predicts a negative binomial number of failures.
            fewer = special.betainc(prior.count, count + 1, weight).mean()
            more = special.betaincc(prior.count, count, weight).mean() if count else 1.0
            p_values.append(2 * min(fewer, more))
        if family.shaped:
            z = (prior.centre - b.mean()) / math.hypot(prior.spread, b.std())
            p_values.append(2 * special.ndtr(-abs(z)))
        p = min(min(p_values) * len(p_values), 1.0) if p_values else math.nan
        return prior.count, prior.time, float(weight.mean()), p
