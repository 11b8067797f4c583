"""What a prior is worth, and whether the data contradict it.

A Gamma(a, b) prior on a constant rate counts as a failures in b of time on test. Beside a test with
the time on test T, its share of all the exposure is

    w = b / (b + T)

and it predicts a negative binomial number N of failures. With I the regularised incomplete beta,

    P(N <= n) = I_w(a, n + 1)        P(N >= n) = 1 - I_w(a, n)

Twice the smaller of these, at the observed n, is the p-value of a conflict. If the rate changes
with age, exposure is measured in cumulative hazard instead of time. Then w depends on the shape,
so w and these probabilities are averaged over the posterior under the flat prior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.models.bayes.cause_prior import CausePrior, NormalPrior
from lifetest.models.likelihood.likelihood import expected_failures
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.extremes import may_be_infinite

MAX_LOG_RATE = 600  # keeps exp() finite


class Worth(NamedTuple):
    """Of one cause's prior. Only a gamma prior or an earlier test has the first three figures."""

    cause: str
    failures: float = math.nan  # a
    time_on_test: float = math.nan  # b
    weight: float = math.nan  # w
    conflict_p: float = math.nan  # NaN for an improper prior or an earlier test


class Influence:
    """Measures priors against what the data say under the flat prior."""

    def __init__(self, flat: Posterior) -> None:
        self._model = flat.model
        # With constant rates, w is the same at every point.
        self._points = flat.points(1 if flat.model.model_spec.has_constant_rates else 512)
        test = flat.model.problem.condensed_test
        with may_be_infinite():
            self._expected_failures = expected_failures(self._points, test)  # (causes, points)
            self._linked = self._points.linked()  # (parameters, points)
        self._observed_failures = _failures_by_cause(flat)

    def worth(self, model: Model) -> list[Worth]:
        """Of each cause's prior in `model`, which has the flat model's data and families."""
        if model.earlier_test is not None:
            return _worth_with_earlier_test(model)
        return [self._worth_for_cause(prior, j) for j, prior in enumerate(model.priors)]

    def _worth_for_cause(self, prior: CausePrior, cause: int) -> Worth:
        name, a = self._model.data.causes[cause], prior.gamma_shape
        p_values = [self._normal_conflict_p(normal, cause) for normal in prior.normals]
        if a is None:
            return Worth(name, conflict_p=_bonferroni(p_values))
        w = self._weight(prior, cause)
        if prior.proper:
            p_values.insert(0, _gamma_conflict_p(a, w, self._observed_failures[cause]))
        return Worth(name, a, prior.gamma_rate, float(w.mean()), _bonferroni(p_values))

    def _weight(self, prior: CausePrior, cause: int) -> Array:
        """w at each point: b r / (b r + the failures that the test is expected to have).

        The gamma prior is on r = H(anchor) / anchor, the average failure rate up to that time.
        """
        log_anchor = self._model.problem.log_reference[cause]
        if prior.anchor is not None:
            log_anchor = math.log(prior.anchor)
        points = self._points.at_use(self._model.model_spec.use_rows[0])
        with may_be_infinite():
            log_H = points.log_cumulative_hazard_of(cause, np.array([log_anchor]))[:, 0]
            b_r = prior.gamma_rate * np.exp(np.minimum(log_H - log_anchor, MAX_LOG_RATE))
            return np.asarray(np.nan_to_num(b_r / (b_r + self._expected_failures[cause])))

    def _normal_conflict_p(self, normal: NormalPrior, cause: int) -> float:
        """The two-sided p-value of z = (m - m0) / sqrt(s^2 + s0^2).

        The prior has the mean m and the sd s on the link scale, and the flat posterior m0 and s0.
        """
        parameters = self._model.model_spec.parameters
        keys = [(parameter.name, parameter.cause) for parameter in parameters]
        values = self._linked[keys.index((normal.name, cause))]
        z = (normal.mean - values.mean()) / math.hypot(normal.sd, values.std())
        return float(2 * special.ndtr(-abs(z)))


def _failures_by_cause(flat: Posterior) -> Array:
    """n for each cause: its known failures, and its likely part of any that are masked."""
    model, test = flat.model, flat.model.problem.condensed_test
    known: Array = test.totals.counts[: model.n_causes, 0]
    if not test.masked:
        return known
    # The posterior expects a cause to have its failures, plus the one that a flat gamma prior adds.
    from_prior = [prior.gamma_shape or 0 for prior in model.priors]
    attributed = expected_failures(flat.points(2048), test).mean(1) - from_prior
    return np.asarray(np.maximum(attributed, known))


def _worth_with_earlier_test(model: Model) -> list[Worth]:
    """The earlier test's failures and time on test add to those of the prior before it."""
    earlier = model.earlier_test
    assert earlier is not None
    T = model.data.samples.totals.exposure[0]
    by_cause = []
    for cause, prior in zip(model.data.causes, model.priors, strict=True):
        a = (prior.gamma_shape or 0) + earlier.failures[cause]
        b = prior.gamma_rate + earlier.samples.totals.exposure[0]
        by_cause.append(Worth(cause, a, b, b / (b + T)))
    return by_cause


def _gamma_conflict_p(a: float, w: Array, n: float) -> float:
    at_most_n = special.betainc(a, n + 1, w).mean()
    at_least_n = special.betaincc(a, n, w).mean() if n else 1.0
    return float(2 * min(at_most_n, at_least_n))


def _bonferroni(p_values: list[float]) -> float:
    """One p-value for all parts of a prior; NaN if it has none that can be tested."""
    if not p_values:
        return math.nan
    return min(min(p_values) * len(p_values), 1.0)
