"""Curves with bands that follow the headline, for plots."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.analysis import bounds, partial_prior
from lifetest.analysis.answers import Posterior
from lifetest.analysis.bounds import Settings
from lifetest.common.options import seed_for
from lifetest.common.wording import percentage
from lifetest.models.data.labels import CENSORED
from lifetest.models.frequentist.calibrated.rounds import FIRST_RERUNS
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, log_sum_exp
from lifetest.models.quantities import quantities
from lifetest.models.quantities.quantities import Quantity

KNOTS = 3  # times at which calibrated bounds are worked out
POINTS = 512
Curve = Callable[[ParameterBatch], Array]  # gives (rows, batch, times)


@dataclass(frozen=True)
class Bands:
    """Each method gives the lower end, the estimate and the upper end, as (3, rows, times).

    Between knots, a calibrated band keeps its ratio to the asymptotic one. With no estimate to give
    that, it is close to a straight line in log time.
    """

    posterior: Posterior
    settings: Settings
    bayesian: bool

    @property
    def label(self) -> str:
        """What the line and its band are."""
        return (
            f"{'posterior median' if self.bayesian else 'MLE'}, {percentage(self.settings.confidence)} "
            "band"
        )

    @cached_property
    def central(self) -> ParameterBatch:
        """One set of values in the middle."""
        mle = self.posterior.model.fitted.mle
        if not self.posterior.source or (mle.can_simulate[0] and not self.bayesian):
            return mle.parameters
        posterior, model = self.posterior, self.posterior.model
        if model.borrows and model.fitted.solution:  # its own posterior is what was set aside
            posterior = Posterior(model.fitted, None)
        points = posterior.points(POINTS)
        return points[:1].with_values(np.median(points.unconstrained, axis=0)[None])

    def cumulative(self, time: Array) -> Array:
        """log H of each cause and then of the whole unit, at the first view."""

        def curve(at: ParameterBatch, x: Array) -> Array:
            own = at.at_use(self._view).log_cumulative_hazard(x)
            return np.concatenate([own, log_sum_exp(own, 0)[None]])

        return self._band(curve, time, lambda: self._cumulative_ends)

    def incidence(self, time: Array) -> Array:
        """The fraction failed of each cause."""

        def curve(at: ParameterBatch, x: Array) -> Array:
            return np.asarray(
                special.logit(
                    np.stack(
                        [quantities.incidence(at.at_use(self._view), t) for t in np.exp(x)], axis=-1
                    )
                )
            )

        return np.asarray(special.expit(self._band(curve, time, lambda: self._incidence_ends)))

    def plain(self, curve: Curve) -> Array:
        """Any curve on an unbounded scale: by the posterior if that leads, or else asymptotic."""
        tail = (1 - self.settings.confidence) / 2
        with np.errstate(all="ignore"):
            if self.bayesian:
                return np.asarray(
                    np.quantile(
                        curve(self.posterior.points(POINTS)),
                        [tail, 0.5, 1 - tail],
                        axis=1,
                        method="inverted_cdf",
                    )
                )
            mle = self.posterior.model.fitted.mle
            shape = curve(mle.parameters)[:, 0].shape
            flat = mle.delta(lambda at: np.moveaxis(curve(at), 1, -1).reshape(-1, len(at)))
            centre, error = (each.reshape(shape) for each in flat)
            return np.array(
                [
                    centre + special.ndtri(chance) * np.nan_to_num(error)
                    for chance in (tail, 0.5, 1 - tail)
                ]
            )

    @property
    def _view(self) -> int | None:
        return self.posterior.model.model_spec.use_rows[0]

    @cached_property
    def _knots(self) -> Array:
        model = self.posterior.model
        if self._view is not None:
            ends = np.exp(self.central.at_use(self._view).log_time_at(np.array([-6.0, 0.0]))[0])
        elif model.data.is_totals:
            ends = model.time_per_failure * np.exp([-6.0, 0.0])
        else:
            failed = model.data.time[(model.data.code != CENSORED) & (model.data.time > 0)]
            ends = np.array([min([*failed[:1], model.data.time[-1] / 3]), model.data.time[-1]])
        first, last = np.clip(np.nan_to_num(ends, nan=1.0), 1e-100, 1e100)
        return np.asarray(np.geomspace(first, last, KNOTS))

    @cached_property
    def _cumulative_ends(self) -> Array:
        return self._calibrated(
            quantities.life_quantities(
                len(self.posterior.model.cause_models), self._knots.tolist(), []
            )[1:]
        )

    @cached_property
    def _incidence_ends(self) -> Array:
        return self._calibrated(
            quantities.cause_quantities(
                len(self.posterior.model.cause_models), self._knots.tolist()
            )[:KNOTS]
        )

    def _calibrated(self, asked: list[Quantity]) -> Array:
        effort = Effort(
            (1 - self.settings.confidence) / 2,
            1 - self.settings.confidence,
            seed_for(self.settings.seed, "bounds"),
            FIRST_RERUNS,
        )
        return np.stack(
            bounds.headline_ends(
                self.posterior.model, [each.at_use(self._view) for each in asked], effort
            ),
            axis=-1,
        )

    def _band(
        self,
        curve: Callable[[ParameterBatch, Array], Array],
        time: Array,
        ends: Callable[[], Array],
    ) -> Array:
        if self.bayesian:
            return self.plain(lambda at: curve(at, np.log(time)))
        x, knots = np.log(time), np.log(self._knots)
        both = self.plain(lambda at: curve(at, np.concatenate([knots, x])))
        there, band = both[..., :KNOTS], both[..., KNOTS:]
        # An asymptotic band from one failure is no guide, for that cause or for the whole unit.
        if thin := list(partial_prior.unknown_shapes(self.posterior.model)):
            there[:, thin] = there[:, len(self.posterior.model.cause_models) :] = np.nan
        with np.errstate(all="ignore"):
            for side, calibrated in zip((0, 2), ends(), strict=True):
                for row, found in enumerate(calibrated):
                    ratio = (found - there[1, row]) / (there[side, row] - there[1, row])
                    if (known := np.isfinite(ratio)).any():
                        reach = band[side, row] - band[1, row]
                        scaled = reach * np.interp(x, knots[known], ratio[known])
                        band[side, row] = band[1, row] + scaled
                        beside_open_end = np.interp(x, knots, ~np.isfinite(found)) > 0
                        band[side, row, beside_open_end] = np.inf if side else -np.inf
                    elif np.isfinite(found).all():
                        band[side, row] = _joined_by_lines(x, knots, found)
                    else:
                        band[side, row] = found[0] if np.isinf(found).all() else np.nan
        return _never_falling(band, np.argsort(x))


def _joined_by_lines(x: Array, knots: Array, values: Array) -> Array:
    """Straight lines between the knots, of which the first and the last run on."""
    if knots[0] == knots[-1]:
        return np.full(len(x), values[0])
    segment = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
    slopes = np.diff(values) / np.diff(knots)
    return np.asarray(values[segment] + slopes[segment] * (x - knots[segment]))


def _never_falling(band: Array, by_age: Array) -> Array:
    """The curves rise with age, so a lower bound holds later too, and an upper bound earlier."""
    band, backwards = band.copy(), by_age[::-1]
    missing = np.isnan(band)
    band[0][:, by_age] = np.fmax.accumulate(band[0][:, by_age], axis=-1)
    band[2][:, backwards] = np.fmin.accumulate(band[2][:, backwards], axis=-1)
    return np.where(missing, np.nan, band)
