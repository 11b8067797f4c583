"""Kaplan-Meier and Aalen-Johansen estimates, and their kin for intervals and late entry."""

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
    error: Array  # Greenwood's standard error; NaN once no unit is left
    incidence: Array  # (sets, times): masked sets keep their own curves
    by_set: Array  # their failures
    exact: bool  # whether a step happens at its time, and not somewhere before it
    converged: bool = True  # only Turnbull's estimate iterates, and so can fall short

    def alone(self, cause: int) -> "Curves":
        """What would be seen if only this cause acted. Within an interval, causes keep their
        shares of the hazard."""
        own = self.by_set[cause]
        staying = 1 - own / self.at_risk
        if not self.exact:
            staying = (1 - self.failures / self.at_risk) ** (own / self.failures)
        kept = own > 0
        found = _curves(
            self.time[kept],
            (self.at_risk * (1 - staying))[None, kept],
            self.at_risk[kept],
            self.exact,
        )
        return replace(found, converged=self.converged)


def survival(samples: SampleBatch) -> Array:
    """The Kaplan-Meier estimate after each row. Tied rows multiply out to the usual factor."""
    return np.asarray(np.cumprod(1 - samples.failed / np.maximum(samples.at_risk, 1), axis=1))


def curves(test: SampleBatch) -> Curves:
    """The estimates for one observed test, whose rows have failures before censoring."""
    if test.lower is not None:
        estimate = turnbull.estimate(test)
        found = _curves(estimate.time, estimate.failures, estimate.at_risk, False)
        if estimate.shared:
            found = replace(found, error=np.nan * found.error)
        return replace(found, converged=estimate.converged)
    rows = np.flatnonzero(test.failed[0])
    time, first, index = np.unique(test.time[0, rows], return_index=True, return_inverse=True)
    by_set = np.zeros((len(test.cause_sets), len(time)))
    np.add.at(by_set, (test.code[0, rows], index), test.failed[0, rows])
    return _curves(time, by_set, test.at_risk[0, rows[first]], True)


def _curves(time: Array, by_set: Array, at_risk: Array, exact: bool) -> Curves:
    failures = by_set.sum(0)
    reliability = np.cumprod(1 - failures / at_risk)
    incidence = np.cumsum(np.append(1, reliability)[:-1] * by_set / at_risk, axis=1)
    # Rounding in a long sum must not take the incidences past 1.
    total = np.maximum(incidence.sum(0), 1e-300)
    incidence *= np.minimum((1 - 1e-15) / total, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = reliability * np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures)))
    return Curves(time, at_risk, failures, reliability, error, incidence, by_set, exact)
