"""Nonparametric estimates of reliability and of each cause's cumulative incidence.

At the i-th failure time, n_i units are at risk and d_i fail, d_ij of them with the code j. Then

    R_k  = product over i <= k of (1 - d_i / n_i)                Kaplan and Meier (1958)
    se_k = R_k sqrt(sum over i <= k of d_i / (n_i (n_i - d_i)))  Greenwood (1926)
    I_jk = sum over i <= k of R_(i-1) d_ij / n_i                 Aalen and Johansen (1978)

Late entry only changes n_i. With intervals, n_i and d_ij come from Turnbull's estimate.
"""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.models.data import turnbull
from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import Array

NOT_CONVERGED = "Turnbull's estimate did not converge"


@dataclass(frozen=True)
class Curves:
    """Step functions, with one value from each distinct failure time onwards."""

    time: Array
    at_risk: Array
    failures: Array
    reliability: Array
    standard_error: Array  # Greenwood's standard error; NaN once no unit is left
    incidence: Array  # (codes, times): masked sets keep their own curves
    failures_by_code: Array  # (codes, times): the failures
    exact: bool  # whether a step happens at its time, and not somewhere before it
    converged: bool = True  # only Turnbull's estimate iterates, and so can fall short

    def alone(self, cause: int) -> "Curves":
        """What would be seen if only this cause acted.

        Within an interval, causes keep their shares of the hazard. So the chance of outliving
        cause j there is (1 - d / n) ** (d_j / d).
        """
        cause_failures = self.failures_by_code[cause]
        if self.exact:
            outliving = 1 - cause_failures / self.at_risk
        else:
            outliving = (1 - self.failures / self.at_risk) ** (cause_failures / self.failures)
        failures_if_alone = self.at_risk * (1 - outliving)
        steps = cause_failures > 0
        curves = _product_limit(
            self.time[steps], failures_if_alone[None, steps], self.at_risk[steps], exact=self.exact
        )
        return replace(curves, converged=self.converged)


def survival(samples: SampleBatch) -> Array:
    """The Kaplan-Meier estimate after each row. Tied rows multiply out to the usual factor."""
    return np.asarray(np.cumprod(1 - samples.failed / np.maximum(samples.at_risk, 1), axis=1))


def curves(test: SampleBatch) -> Curves:
    """The estimates for one observed test, whose rows have failures before censoring."""
    if test.lower is not None:
        return _turnbull_curves(test)
    rows = np.flatnonzero(test.failed[0])
    time, first_at_time, time_of_row = np.unique(
        test.time[0, rows], return_index=True, return_inverse=True
    )
    failures_by_code = np.zeros((len(test.cause_sets), len(time)))
    np.add.at(failures_by_code, (test.code[0, rows], time_of_row), test.failed[0, rows])
    at_risk = test.at_risk[0, rows[first_at_time]]
    return _product_limit(time, failures_by_code, at_risk, exact=True)


def _turnbull_curves(test: SampleBatch) -> Curves:
    estimate = turnbull.estimate(test)
    curves = _product_limit(estimate.time, estimate.failures, estimate.at_risk, exact=False)
    if estimate.has_shared_failures:  # Greenwood's formula takes the counts as observed
        curves = replace(curves, standard_error=np.full(len(curves.time), np.nan))
    return replace(curves, converged=estimate.converged)


def _product_limit(time: Array, failures_by_code: Array, at_risk: Array, *, exact: bool) -> Curves:
    """The module's formulas, from d_ij as (codes, times) and n_i as (times,)."""
    failures = failures_by_code.sum(0)
    reliability = np.cumprod(1 - failures / at_risk)
    reliability_before = np.append(1, reliability)[:-1]
    incidence = np.cumsum(reliability_before * failures_by_code / at_risk, axis=1)
    # Rounding in a long sum must not take the incidences past 1.
    total_incidence = np.maximum(incidence.sum(0), 1e-300)
    incidence *= np.minimum((1 - 1e-15) / total_incidence, 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # where all the units at risk fail
        error = reliability * np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures)))
    return Curves(time, at_risk, failures, reliability, error, incidence, failures_by_code, exact)
