"""Quantities that follow from the parameters: Bayesian from draws, frequentist by the delta method.

Their calibrated bounds are in `bounds.py`.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.results import (
    FREQUENTIST,
    Interval,
    Label,
    Note,
    Omission,
    PointEstimate,
    Remark,
    StandardError,
    WhyOmitted,
)
from lifetest.analysis.settings import Settings
from lifetest.models.bayes.draws import Draws
from lifetest.models.bayes.losses import MEDIAN, SELF
from lifetest.models.bayes.summary import summarise
from lifetest.models.bayes.tails import Tails
from lifetest.models.frequentist.estimate import MleState
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities import integrals
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.quantity import Quantity

ALL_PAIRS_UP_TO = 8  # with more causes, each is compared only with the leading one
type Estimated = list[PointEstimate | Interval | StandardError | Note]


def derived_estimates(
    posterior: Posterior, quantities: Sequence[Quantity], settings: Settings
) -> Estimated:
    """Each quantity by the posterior and by the MLE, and then the causes against each other."""
    results: Estimated = []
    shares: dict[int | None, Array | None] = {}  # their draws, by use row
    for quantity in quantities:
        values = None
        if posterior.source:
            values = quantity.values(posterior.shared_points)
            results += _with_equal_tails(posterior, quantity, values, settings)
        results += by_delta_method(posterior.model, quantity, settings.confidence)
        if quantity.name.kind == QuantityKind.SHARE:
            shares[quantity.use_row] = values
    for use_row, values in shares.items():
        results += _share_ratios(posterior, use_row, values, settings.confidence)
    return results


def labels_of(model: Model, quantity: Quantity) -> list[Label]:
    """The label of each of a quantity's rows."""
    return [model.label(quantity.name, j, quantity.use_row) for j in quantity.causes]


def from_draws(
    posterior: Posterior, label: Label, values: Array, confidence: float, *, bounded: bool
) -> Estimated:
    """The median and the HPD interval of `values`; and their mean, if the quantity is `bounded`.

    Any other quantity may have no posterior mean, though its draws would give a number.
    """
    source = posterior.source or ""
    if not _has_median(values):
        return [Omission(label, "median", _why_no_value(posterior.model))]
    losses = (MEDIAN, SELF) if bounded else (MEDIAN,)
    summary = summarise(Draws(values, by_arviz=source == "mcmc"), Tails(), losses, confidence)
    return [
        *(PointEstimate(label, loss.name, source, summary.estimates[loss]) for loss in losses),
        Interval.of(label, "hpd", source, confidence, summary.hpd),
    ]


def by_delta_method(model: Model, quantity: Quantity, confidence: float) -> Estimated:
    """A quantity's MLE, with its asymptotic interval on the link scale."""
    model = model.for_estimates
    centres, errors = model.mle.delta_method(quantity.linked)
    results: Estimated = []
    for row, cause in enumerate(quantity.causes):
        results += _wald(model, quantity, cause, centres[row, 0], errors[row, 0], confidence)
    return results


def _has_median(values: Array) -> bool:
    return not np.isnan(values).any() and bool(np.isfinite(Draws(values).quantile(0.5)))


def _with_equal_tails(
    posterior: Posterior, quantity: Quantity, values: Array, settings: Settings
) -> Estimated:
    """`from_draws` and the equal-tailed interval, for `values` of shape (rows, draws)."""
    results: Estimated = []
    confidence, tail = settings.confidence, settings.tail(quantity)
    for label, row in zip(labels_of(posterior.model, quantity), values, strict=True):
        results += from_draws(posterior, label, row, confidence, bounded=quantity.has_finite_range)
        if _has_median(row):
            # Without interpolation, since some lives may be infinite.
            tails = np.quantile(row, [tail, 1 - tail], method="inverted_cdf")
            ends = settings.reported_ends(quantity, tails)
            results.append(Interval.of(label, "eti", posterior.source or "", confidence, ends))
    return results


def _wald(
    model: Model,
    quantity: Quantity,
    cause: int | None,
    centre: Array,
    error: float,
    confidence: float,
) -> Estimated:
    """One row, from its MLE `centre` and its standard `error` on the link scale."""
    label, natural = model.label(quantity.name, cause, quantity.use_row), quantity.inverse_link
    # Constant rates on a ridge still have a known sum; with shapes, a ridge leaves nothing certain.
    any_ridge = (model.mle_states == MleState.RIDGE).any()
    on_ridge = any_ridge and not model.model_spec.has_constant_rates
    with np.errstate(over="ignore", invalid="ignore"):  # the MLE may be 0 or infinite
        value = natural(centre)
        ends = [natural(centre + z_value(confidence) * gap) for gap in (-error, error)]
        derivative = (natural(centre + 1e-5) - natural(centre - 1e-5)) / 2e-5
    has_mle = cause not in model.causes_without_mle and np.isfinite(value) and not on_ridge
    results: Estimated = [PointEstimate(label, "mle", FREQUENTIST, float(value))] if has_mle else []
    if has_mle and np.isfinite(centre) and error > 1e-9:
        results.append(Interval.of(label, "aci", FREQUENTIST, confidence, sorted(map(float, ends))))
        results.append(StandardError(label, float(abs(derivative) * error)))
    elif (model.mle_states != MleState.FOUND).any():
        results.append(Remark.RESTS_ON_MISSING_MLE)
    elif not has_mle:
        results.append(Omission(label, "mle", _why_no_value(model)))
    return results


def _why_no_value(model: Model) -> WhyOmitted:
    families = [cause_model.family for cause_model in model.cause_models]
    if all(family.closed_form for family in families):  # all their lives are finite
        return WhyOmitted.OUT_OF_RANGE
    return (
        WhyOmitted.SOME_NEVER_FAIL
        if any(family.base for family in families)
        else WhyOmitted.HEAVY_TAIL
    )


def _share_ratios(
    posterior: Posterior, use_row: int | None, shares: Array | None, confidence: float
) -> Estimated:
    """For pairs of causes, the ratio of their shares and the chance that each one's is larger.

    `shares` holds their posterior draws as (causes, draws), if there are any.
    """
    model, causes = posterior.model, posterior.model.data.causes
    pairs = list(combinations(range(model.n_causes), 2))
    if model.n_causes > ALL_PAIRS_UP_TO:
        leader = int(np.argmax(list(model.data.failures.values())))
        pairs = [pair for pair in pairs if leader in pair]
    above, below = [j for j, _ in pairs], [k for _, k in pairs]

    def log_ratios(parameters: ParameterBatch) -> Array:
        log_shares = integrals.log_shares(parameters.at_use(use_row))
        return np.asarray(log_shares[above] - log_shares[below])

    centres, errors = model.for_estimates.mle.delta_method(log_ratios)
    results: Estimated = []
    for i, (j, k) in enumerate(pairs):
        name = QuantityName(QuantityKind.SHARE_RATIO, causes[k])
        if shares is not None and posterior.source:
            with may_be_infinite():
                ratios = shares[j] / shares[k]
            label = model.label(name, j, use_row)
            results += from_draws(posterior, label, ratios, confidence, bounded=False)
            for larger, smaller in ((j, k), (k, j)):
                outranks = QuantityName(QuantityKind.OUTRANKS, causes[smaller])
                chance = float(np.mean(shares[larger] > shares[smaller]))
                label = model.label(outranks, larger, use_row)
                results.append(PointEstimate(label, "self", posterior.source, chance))
        if k not in model.for_estimates.causes_without_mle:
            ratio = Quantity(name, above, log_ratios, use_row=use_row)
            results += _wald(model.for_estimates, ratio, j, centres[i, 0], errors[i, 0], confidence)
    return results
