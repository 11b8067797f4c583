"""Curves with bands that follow the headline, for plots.

Calibrated bounds take too long to find at every time of a curve. So they are found at a few knots,
and between those the band keeps its ratio to the asymptotic one. With no estimate to give an
asymptotic band, it is a straight line in log time from knot to knot.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.analysis.estimates import bounds
from lifetest.analysis.model import partial_prior
from lifetest.analysis.model.model import Model
from lifetest.analysis.model.posterior import Posterior
from lifetest.analysis.settings import Settings
from lifetest.models.data.labels import CENSORED
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.numerics.extremes import may_be_infinite
from lifetest.models.quantities import lives
from lifetest.models.quantities.lives import incidence
from lifetest.models.quantities.quantity import Quantity

KNOTS = 3
POINTS = 512
LOWER, ESTIMATE, UPPER = range(3)  # the first axis of a band
type Curve = Callable[[ParameterBatch], Array]  # gives (rows, batch, times)
type CurveInTime = Callable[[ParameterBatch, Array], Array]  # the same, at these log times


@dataclass(frozen=True)
class Bands:
    """Each method gives the lower end, the estimate and the upper end, as (3, rows, times)."""

    posterior: Posterior
    settings: Settings
    is_bayesian: bool

    @cached_property
    def central(self) -> ParameterBatch:
        """One set of values in the middle: the MLE, or the posterior median of each coordinate."""
        posterior, fitted = self.posterior, self._model.for_estimates
        if not posterior.source or (fitted.mle.can_simulate[0] and not self.is_bayesian):
            return fitted.mle.parameters
        if self._model.uses_prior_ranges and fitted.solution:  # its own posterior was set aside
            posterior = Posterior(fitted, None)
        points = posterior.points(POINTS)
        return points[:1].with_values(np.median(points.unconstrained, axis=0)[None])

    def cumulative(self, time: Array) -> Array:
        """log H of each cause and then of the whole unit, at the first use condition."""

        def curve(parameters: ParameterBatch, log_time: Array) -> Array:
            by_cause = parameters.at_use(self._use_row).log_cumulative_hazard(log_time)
            return np.concatenate([by_cause, log_sum_exp(by_cause, 0)[None]])

        if self.is_bayesian:
            return self.plain(lambda parameters: curve(parameters, np.log(time)))
        return self._calibrated_band(curve, np.log(time), self._cumulative_at_knots)

    def incidence(self, time: Array) -> Array:
        """The fraction failed of each cause."""

        def logits(parameters: ParameterBatch, log_time: Array) -> Array:
            at_use = parameters.at_use(self._use_row)
            by_time = [incidence(at_use, t) for t in np.exp(log_time)]
            return np.asarray(special.logit(np.stack(by_time, axis=-1)))

        if self.is_bayesian:
            band = self.plain(lambda parameters: logits(parameters, np.log(time)))
        else:
            band = self._calibrated_band(logits, np.log(time), self._incidence_at_knots)
        return np.asarray(special.expit(band))

    def plain(self, curve: Curve) -> Array:
        """Any curve on a link scale: by the posterior if that leads, or else asymptotic."""
        probabilities = [self._tail, 0.5, 1 - self._tail]
        with may_be_infinite():
            if self.is_bayesian:
                drawn = curve(self.posterior.points(POINTS))
                return np.asarray(np.quantile(drawn, probabilities, axis=1, method="inverted_cdf"))

            def as_rows(parameters: ParameterBatch) -> Array:
                return np.moveaxis(curve(parameters), 1, -1).reshape(-1, len(parameters))

            mle = self._model.for_estimates.mle
            shape = curve(mle.parameters)[:, 0].shape
            centre, error = (values.reshape(shape) for values in mle.delta_method(as_rows))
            error = np.nan_to_num(error)
            return np.array([centre + special.ndtri(p) * error for p in probabilities])

    @property
    def _model(self) -> Model:
        return self.posterior.model

    @property
    def _use_row(self) -> int | None:
        return self._model.model_spec.use_rows[0]

    @property
    def _tail(self) -> float:
        return (1 - self.settings.confidence) / 2

    @cached_property
    def _knots(self) -> Array:
        """Times over the ages tested or, where those mean nothing, from H = exp(-6) to H = 1."""
        data, log_cumulative_hazards = self._model.data, np.array([-6.0, 0.0])
        if self._use_row is not None:
            ends = np.exp(
                self.central.at_use(self._use_row).log_time_reaching(log_cumulative_hazards)[0]
            )
        elif data.is_totals:
            ends = self._model.time_per_failure * np.exp(log_cumulative_hazards)
        else:
            failures = data.time[(data.code != CENSORED) & (data.time > 0)]
            ends = np.array([min([*failures[:1], data.time[-1] / 3]), data.time[-1]])
        first, last = np.clip(np.nan_to_num(ends, nan=1.0), 1e-100, 1e100)
        return np.asarray(np.geomspace(first, last, KNOTS))

    @cached_property
    def _cumulative_at_knots(self) -> Array:
        return self._bounds_at_knots(lives.reliability)

    @cached_property
    def _incidence_at_knots(self) -> Array:
        return self._bounds_at_knots(lives.incidence_quantity)

    def _bounds_at_knots(self, quantity_at: Callable[[int, float], Quantity]) -> Array:
        """On the link scale, as (sides, rows, knots)."""
        n_causes, knots = self._model.n_causes, self._knots.tolist()
        at_knots = [quantity_at(n_causes, time).at_use(self._use_row) for time in knots]
        bound_settings = replace(self.settings.bound_settings(self._tail), most_reruns=FIRST_RERUNS)
        return np.stack(bounds.headline_ends(self._model, at_knots, bound_settings), axis=-1)

    def _calibrated_band(self, curve: CurveInTime, log_time: Array, calibrated: Array) -> Array:
        """The asymptotic band, widened or narrowed to meet the `calibrated` bounds at the knots."""
        log_knots = np.log(self._knots)
        all_times = np.concatenate([log_knots, log_time])
        asymptotic = self.plain(lambda parameters: curve(parameters, all_times))
        at_knots, band = asymptotic[..., :KNOTS], asymptotic[..., KNOTS:]
        # An asymptotic band from one failure is no guide, for that cause or for the whole unit.
        if without_shape := list(partial_prior.unknown_shapes(self._model)):
            at_knots[:, without_shape] = at_knots[:, self._model.n_causes :] = np.nan
        with may_be_infinite():
            for side, of_side in zip((LOWER, UPPER), calibrated, strict=True):
                for row, ends in enumerate(of_side):
                    centres = at_knots[ESTIMATE, row]
                    ratio = (ends - centres) / (at_knots[side, row] - centres)
                    if (known := np.isfinite(ratio)).any():
                        factor = np.interp(log_time, log_knots[known], ratio[known])
                        half_width = (band[side, row] - band[ESTIMATE, row]) * factor
                        band[side, row] = band[ESTIMATE, row] + half_width
                        beside_open_end = np.interp(log_time, log_knots, ~np.isfinite(ends)) > 0
                        band[side, row, beside_open_end] = np.inf if side == UPPER else -np.inf
                    elif np.isfinite(ends).all():
                        band[side, row] = _joined_by_lines(log_time, log_knots, ends)
                    else:
                        band[side, row] = ends[0] if np.isinf(ends).all() else np.nan
        return _never_falling(band, np.argsort(log_time))


def _joined_by_lines(x: Array, knots: Array, values: Array) -> Array:
    """Straight lines between the `values` at the knots, of which the first and the last run on."""
    if knots[0] == knots[-1]:
        return np.full(len(x), values[0])
    segment = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
    slopes = np.diff(values) / np.diff(knots)
    return np.asarray(values[segment] + slopes[segment] * (x - knots[segment]))


def _never_falling(band: Array, by_age: Array) -> Array:
    """The curves rise with age, so a lower bound holds later too, and an upper bound earlier."""
    band, backwards = band.copy(), by_age[::-1]
    missing = np.isnan(band)
    band[LOWER][:, by_age] = np.fmax.accumulate(band[LOWER][:, by_age], axis=-1)
    band[UPPER][:, backwards] = np.fmin.accumulate(band[UPPER][:, backwards], axis=-1)
    return np.where(missing, np.nan, band)
