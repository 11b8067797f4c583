"""How many of the survivors fail in a further period: the expected number, and the count itself."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lifetest.analysis.estimates import bounds, derived
from lifetest.analysis.estimates.derived import Estimated
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import POINTS, Posterior
from lifetest.analysis.results import FREQUENTIST, Interval, Note, Remark, Results
from lifetest.analysis.settings import Settings
from lifetest.common.seeds import seed_for, stream
from lifetest.models.data.labels import CENSORED
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import InputError, one_of, positive, whole
from lifetest.models.frequentist.calibrated import counts
from lifetest.models.frequentist.calibrated.search import BoundSettings
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities import prediction
from lifetest.models.quantities.names import QuantityKind, QuantityName
from lifetest.models.quantities.prediction import Survivors
from lifetest.models.quantities.quantity import Quantity

MAX_PERIODS, MAX_GROUPS = 120, 2000
RERUNS = 256  # behind each bound on the expected share


@dataclass(frozen=True)
class Horizon:
    """What is to be forecast."""

    duration: float
    periods: int
    warranty: float  # the age at which failures stop counting
    survivors: str | None  # "end" or "all"

    @classmethod
    def of(
        cls, duration: float, periods: int, warranty: float | None, survivors: str | None = None
    ) -> "Horizon":
        """Validate the arguments of `Fit.forecast`."""
        age_limit = np.inf if warranty is None else positive(warranty, "warranty")
        periods = whole(periods, "periods", 1, MAX_PERIODS)
        return cls(positive(duration, "duration"), periods, age_limit, survivors)

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The start and end of each period, and then of all together."""
        edges = [float(f"{k * self.duration:.12g}") for k in range(self.periods + 1)]  # 3 * 0.1
        spans = list(pairwise(edges))
        return [*spans, (0.0, edges[-1])] if self.periods > 1 else spans


@dataclass(frozen=True)
class Period:
    """Some groups of survivors, from `start` to `end` in time from now."""

    survivors: Survivors
    start: float
    end: float

    def name(self, kind: QuantityKind) -> QuantityName:
        """Of the expected or the future failures in this period."""
        return QuantityName(kind, number=self.end, start=self.start)

    def chances(self, parameters: ParameterBatch) -> Array:
        """That a survivor fails then, as (causes and then any cause, batch, groups)."""
        by_cause = prediction.failure_chances(parameters, self.survivors, self.start, self.end)
        return np.concatenate([by_cause, by_cause.sum(0, keepdims=True)])

    def expected(self, parameters: ParameterBatch) -> Array:
        """The failures to expect, as (causes and then any cause, batch)."""
        return np.asarray(self.chances(parameters) @ self.survivors.count)

    def linked_share(self, parameters: ParameterBatch) -> Array:
        """log(-log(1 - p)), where p is the share of the survivors that is expected to fail."""
        share = self.expected(parameters) / self.survivors.count.sum()
        log_spared = np.log1p(-np.minimum(share, 1 - 1e-16))
        nearly_all = share[-1] > 0.99  # then 1 - p has lost its digits
        if nearly_all.any():
            exact = prediction.log_share_spared(parameters, self.survivors, self.start, self.end)
            log_spared = np.where(nearly_all & (share == share[-1]), exact, log_spared)
        return np.asarray(np.log(-log_spared))

    def linked_share_of_unit(self, parameters: ParameterBatch) -> Array:
        """`linked_share` for failures of any cause."""
        return np.asarray(self.linked_share(parameters)[-1])


@dataclass(frozen=True)
class AgesGrouped(Note):
    """Many distinct ages were replaced by fewer."""

    n_ages: int
    n_groups: int


@dataclass(frozen=True)
class ForecastScope(Note):
    """For whom the forecast is."""

    n_survivors: int


def forecast(posterior: Posterior, horizon: Horizon, settings: Settings) -> Estimated:
    """The expected numbers with their uncertainty, and prediction intervals for the real ones."""
    model = posterior.model
    rows = _rows_of_survivors(model.data, horizon)
    age_is_irrelevant = model.model_spec.has_constant_rates and horizon.warranty == np.inf
    survivors = _grouped(model.data, rows, horizon, age_is_irrelevant=age_is_irrelevant)
    results: Estimated = []
    if not age_is_irrelevant and len(survivors.age) < rows.sum():
        results.append(AgesGrouped(int(rows.sum()), len(survivors.age)))
    periods = [Period(survivors, start, end) for start, end in horizon.spans]
    covered = [p for p in periods if p.start + survivors.age.min() < horizon.warranty]
    if len(covered) < len(periods):
        results.append(Remark.PERIODS_AFTER_WARRANTY)
    rng = stream(settings.seed, "forecast")
    for period in covered:
        if posterior.source:
            results += _posterior_predictive(posterior, period, settings.confidence, rng)
        results += _plug_in(model.for_estimates, period, settings.confidence)
    results += calibrated_predictions(model, "calibrated", covered, settings)
    if model.envelope_members:
        results += calibrated_predictions(model, "envelope", covered, settings)
    return [*results, ForecastScope(int(survivors.count.sum()))]


def calibrated_predictions(
    model: Model, method: str, periods: list[Period], settings: Settings
) -> Estimated:
    """Prediction intervals for the counts, by the method "calibrated" or "envelope".

    Bounds on the expected share, at a few confidences, stand for its whole uncertainty.
    """
    shares = [share for period in periods for share in _shares_failing(model, period)]
    seed = seed_for(settings.seed, "bounds")
    by_tail = [
        bounds.linked_bounds(model, shares, BoundSettings(tail, tail, seed, RERUNS), method)
        for tail in counts.TAILS
    ]
    n_survivors = int(periods[0].survivors.count.sum())
    results: Estimated = []
    for i, share in enumerate(shares):
        for row, cause in enumerate(share.causes):
            ends_by_tail = np.array([linked[i].ends[:, row] for linked in by_tail])
            if np.isnan(ends_by_tail).any():
                results.append(Remark.NO_CALIBRATED_PREDICTION)
                continue
            ends = counts.prediction_interval(ends_by_tail, n_survivors, settings.confidence)
            owners = [cause] if model.n_causes > 1 else [0, None]  # a lone cause is the whole unit
            for owner in owners:
                label = model.label(share.name, owner)
                results.append(Interval.of(label, method, FREQUENTIST, settings.confidence, ends))
    return results


def _rows_of_survivors(data: LifeTest, horizon: Horizon) -> Array:
    data.require_ages("A forecast for the survivors")
    default = "end" if data.plan else "all"
    which = one_of(horizon.survivors or default, "survivors", ("end", "all"))
    rows, where = data.code == CENSORED, ""
    if which == "end":
        rows &= data.time == data.time[-1]
        where += " at the end of the test"
    if horizon.warranty < np.inf:
        rows &= data.time < horizon.warranty
        where += " under warranty"
    if not rows.any():
        raise InputError(f"There are no survivors{where}, so there is nothing to forecast.")
    return np.asarray(rows)


def _grouped(
    data: LifeTest, rows: Array, horizon: Horizon, *, age_is_irrelevant: bool
) -> Survivors:
    stress_row = None if data.stress_row is None else data.stress_row[rows]
    survivors = Survivors.grouped(data.time[rows], data.count[rows], stress_row, age_is_irrelevant)
    if len(survivors.age) > MAX_GROUPS:
        raise InputError(
            f"A forecast takes at most {MAX_GROUPS:,} combinations of age and condition. Round "
            "the stresses."
        )
    return replace(survivors, limit=horizon.warranty)


def _causes_and_unit(model: Model) -> list[int | None]:
    return [*range(model.n_causes), None]


def _posterior_predictive(
    posterior: Posterior, period: Period, confidence: float, rng: np.random.Generator
) -> Estimated:
    """The posterior of the expected number, and equal tails of counts drawn from it."""
    model, units = posterior.model, period.survivors.count
    chances = period.chances(posterior.points(POINTS if len(units) < 10 else POINTS // 4))
    by_cause = prediction.draw_future_failures(chances[:-1], units, rng)
    expected, drawn = chances @ units, [*by_cause, by_cause.sum(0)]
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    results: Estimated = []
    for row, cause in enumerate(_causes_and_unit(model)):
        label = model.label(period.name(QuantityKind.EXPECTED_FAILURES), cause)
        results += derived.from_draws(posterior, label, expected[row], confidence, bounded=True)
        label = model.label(period.name(QuantityKind.FUTURE_FAILURES), cause)
        ends = np.quantile(drawn[row], tails, method="inverted_cdf")
        results.append(Interval.of(label, "prediction", posterior.source or "", confidence, ends))
    return results


def _plug_in(model: Model, period: Period, confidence: float) -> Estimated:
    """The MLE of the expected number m, and a normal prediction interval for the count.

    The count's variance is that of the MLE plus the binomial one. The interval is
    (sqrt(m) +- z sqrt(variance / 4 m))^2: a square root steadies the variance of a count.
    """
    units, causes = period.survivors.count, _causes_and_unit(model)
    name = period.name(QuantityKind.EXPECTED_FAILURES)
    quantity = Quantity(name, causes, lambda parameters: np.log(period.expected(parameters)))
    results = derived.by_delta_method(model, quantity, confidence)
    asymptotic = Results(results)
    with may_be_infinite():
        chances = period.chances(model.mle.parameters)[:, 0]
    expected, error = np.array(model.mle.delta_method(period.expected))[..., 0]
    variance = error**2 + (chances * (1 - chances)) @ units
    for row, cause in enumerate(causes):
        if not asymptotic.interval(model.label(name, cause), "aci"):
            continue
        half_width = z_value(confidence) * np.sqrt(variance[row] / (4 * expected[row]))
        roots = np.sqrt(expected[row]) + np.array([-half_width, half_width])
        lower, upper = np.maximum(roots, 0) ** 2
        ends = int(lower), min(int(upper + 0.5), units.sum())
        label = model.label(period.name(QuantityKind.FUTURE_FAILURES), cause)
        results.append(Interval.of(label, "prediction", FREQUENTIST, confidence, ends))
    return results


def _shares_failing(model: Model, period: Period) -> list[Quantity]:
    """The share of the survivors that fail: of any cause and, if there are several, of each."""
    name = period.name(QuantityKind.FUTURE_FAILURES)
    # Every simulated test evaluates the stand-in, so that makes do with a few ages.
    stand_in = replace(period, survivors=period.survivors.coarse).linked_share_of_unit
    of_unit = period.linked_share_of_unit
    shares = [Quantity(name, [None], period.linked_share, linked_alone=of_unit, proxy=stand_in)]
    if model.n_causes > 1:
        shares.append(Quantity(name, range(model.n_causes), period.linked_share, proxy=stand_in))
    return shares
