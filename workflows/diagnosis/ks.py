"""The Kolmogorov-Smirnov test of the whole unit's fitted reliability.

    D = the largest |S_KM(t) - S(t)| while the test ran

where S_KM is the Kaplan-Meier estimate and S the reliability at the MLE. Tables of D hold neither
under censoring nor for estimated parameters. So the p-value is from a parametric bootstrap: the
test is simulated at the MLE, and each replicate gets its own MLE and its own D.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from lifetest.analysis.checks.hazard import ALPHA
from lifetest.analysis.model.model import Model
from lifetest.analysis.results import Check, Note, Verdict
from lifetest.common.seeds import stream
from lifetest.models.checks import goodness
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class KsCheck(Check):
    """Whether the fitted reliability follows the Kaplan-Meier estimate."""

    name = "ks"
    distance: float
    p: float

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.p >= ALPHA else "warn"


class KsRemark(Note, Enum):
    """Why the test is left out, or why its p-value is in doubt."""

    NEEDS_EXACT_TIMES = auto()
    NEEDS_MLE = auto()
    TIED_FAILURES = auto()


@dataclass(frozen=True)
class ReplicatesWithoutMle(Note):
    """Some replicates have no D, and do not count towards the p-value."""

    n_lost: int
    n_replicates: int


def check_ks(model: Model, n_replicates: int, seed: int) -> list[KsCheck | Note]:
    """The verdict with any doubts about it, or the reason why there is none."""
    mle, test = model.mle, model.data.samples
    if not test.is_plain:
        return [KsRemark.NEEDS_EXACT_TIMES]
    if not mle.can_simulate[0]:
        return [KsRemark.NEEDS_MLE]

    def distance_after_refitting(samples: SampleBatch) -> Array:
        refitted = maximum_likelihood(model.model_spec, samples).parameters
        return goodness.ks_distance(refitted, samples)

    observed = goodness.ks_distance(mle.parameters, test)[0]
    truths = mle.parameters[np.zeros(n_replicates, dtype=int)]
    simulated = goodness.simulated_statistics(
        distance_after_refitting, model.data, truths, model.masking, stream(seed, "ks")
    )
    results: list[KsCheck | Note] = [KsCheck(observed, goodness.upper_p(observed, simulated))]
    if n_lost := int(np.isnan(simulated).sum()):
        results.append(ReplicatesWithoutMle(n_lost, n_replicates))
    if test.failed.max() > 1:
        results.append(KsRemark.TIED_FAILURES)
    return results
