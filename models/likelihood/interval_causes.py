"""Which cause a failure in an interval is due to: the integrals I_j of `likelihood.py`.

    I_j = the integral of h_j(t) S(t) dt over (l, u]

is the chance that a unit fails of cause j in that interval. Their sum is S(l) - S(u), which is
known exactly, so the quadrature here only shares it out among the causes.
"""

import numpy as np

from lifetest.models.data.samples import SampleBatch
from lifetest.models.likelihood import quadrature
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp

# If H rises by more than this in an interval, few units outlast it, and they fail in a small part
# of it. The rule then needs the finer of the two spacings.
_STEEP_RISE = 5
_SPACING, _FINE_SPACING = 0.16, 0.04
_NODES_IN_LONG_INTERVAL = 80  # about what `_SPACING` gives


def log_integrals(parameters: ParameterBatch, samples: SampleBatch, rise: Array) -> Array:
    """log I_j for each of `samples.intervals`, as (causes, batch, intervals).

    Args:
        rise: H(u) - H(l), as (batch, intervals). It decides how fine the rule must be.
    """
    model_spec = parameters.model_spec
    median_rise = np.median(rise.reshape(-1, rise.shape[-1]), axis=0)
    is_steep = median_rise.max() > _STEEP_RISE
    is_smooth = not is_steep and not model_spec.has_steps
    spacing = _FINE_SPACING if is_steep else _SPACING

    # Many failures share an interval, so each distinct one is integrated once.
    (short, long), index_among_distinct = samples.spans
    parts = []
    for distinct in (short, long):
        if not distinct.log_time.size:
            continue
        if is_smooth and distinct is short:
            nodes = quadrature.gauss_nodes(distinct)
        else:
            nodes = quadrature.interval_nodes(model_spec, distinct, spacing)
        parts.append(_log_sums(parameters, nodes, n_intervals=distinct.log_time.shape[1]))
    return np.concatenate(parts, axis=-1)[..., index_among_distinct]


def n_nodes(samples: SampleBatch) -> int:
    """About how many nodes `log_integrals` takes for one test."""
    short, long = samples.spans.short_and_long
    n_short, n_long = short.log_time.shape[1], long.log_time.shape[1]
    return int(quadrature.N_GAUSS_NODES * n_short + _NODES_IN_LONG_INTERVAL * n_long)


def _log_sums(parameters: ParameterBatch, nodes: quadrature.Nodes, n_intervals: int) -> Array:
    """The log of the sum of h_j(t) t weight S(t) over the nodes of each interval."""
    log_t, log_weight, stress_row = nodes
    log_hazards = parameters.log_hazard(log_t, stress_row)
    H = parameters.unit_cumulative_hazard(log_t, stress_row)
    log_terms = log_hazards + (log_t + log_weight - H)
    return log_sum_exp(log_terms.reshape(*log_terms.shape[:-1], n_intervals, -1))
