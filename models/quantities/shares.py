"""Each cause's part in failure, with all causes acting.

quantity       definition                                                 link scale
share of j     the chance that a unit which fails does so from cause j    logit
gain of j      the mean life without cause j, over the mean life with it  log
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array
from lifetest.models.quantities.integrals import log_mean_life, log_means_without, log_shares
from lifetest.models.quantities.lives import incidence_quantity
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import Quantity


def cause_quantities(n_causes: int, times: Sequence[float]) -> list[Quantity]:
    """The incidence by each of `times` and, if there are several causes, the share and the gain."""
    incidences = [incidence_quantity(n_causes, time) for time in times]
    if n_causes <= 1:
        return incidences
    causes = range(n_causes)
    share = Quantity(
        QuantityName(QuantityKind.SHARE),
        causes,
        _logit_shares,
        special.expit,
        has_finite_range=True,
    )
    gain = Quantity(QuantityName(QuantityKind.GAIN), causes, _log_gains)
    return [*incidences, share, gain]


def _logit_shares(parameters: ParameterBatch) -> Array:
    log_share = log_shares(parameters)
    return np.asarray(log_share - np.log(-np.expm1(log_share)))


def _log_gains(parameters: ParameterBatch) -> Array:
    return np.asarray(log_means_without(parameters) - log_mean_life(parameters))
