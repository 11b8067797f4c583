"""The survivors' failures in a further stretch of time, as rows and as a summary."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lifetest.analysis import answers, bounds
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common.document import Grid
from lifetest.common.options import seed_for, stream
from lifetest.common.results import Findings, Label, labels_in
from lifetest.common.wording import figure, owner, percentage, span, time_unit
from lifetest.models.data.labels import CENSORED
from lifetest.models.errors import InputError, one_of, positive, whole
from lifetest.models.frequentist.calibrated import counts
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.likelihood.parameters import ParameterBatch
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.quantities import prediction
from lifetest.models.quantities.names import QuantityName
from lifetest.models.quantities.prediction import Survivors
from lifetest.models.quantities.quantities import Quantity, named

MAX_PERIODS, MAX_GROUPS = 120, 2000
RERUNS = 256  # behind each bound on the expected share


@dataclass(frozen=True)
class Stretch:
    """Some survivors, from `start` to `end` in time from now."""

    survivors: Survivors
    start: float
    end: float

    def named(self, kind: str) -> str:
        """As "future_failures:100", or for a later period "future_failures:100 to 200"."""
        end = named(kind, self.end)
        return f"{named(kind, self.start)} to {end.partition(':')[2]}" if self.start else end

    def chances(self, at: ParameterBatch) -> Array:
        """That a survivor of each group fails then: of each cause, and last of any."""
        each = prediction.failure_chances(at, self.survivors, self.start, self.end)
        return np.concatenate([each, each.sum(0, keepdims=True)])

    def expected(self, at: ParameterBatch) -> Array:
        """The failures to expect."""
        return np.asarray(self.chances(at) @ self.survivors.count)

    def log_hazard(self, at: ParameterBatch) -> Array:
        """The share of survivors that fail, on a scale with no ends: its complementary log-log."""
        share = self.expected(at) / self.survivors.count.sum()
        spared = np.log1p(-np.minimum(share, 1 - 1e-16))
        if (nearly_all := share[-1] > 0.99).any():
            exact = prediction.log_share_spared(at, self.survivors, self.start, self.end)
            spared = np.where(nearly_all & (share == share[-1]), exact, spared)
        return np.asarray(np.log(-spared))

    def of_unit(self, at: ParameterBatch) -> Array:
        """`log_hazard` for failures of any cause."""
        return np.asarray(self.log_hazard(at)[-1])


@dataclass(frozen=True)
class Horizon:
    """What is to be forecast."""

    duration: float
    periods: int
    warranty: float  # the age at which failures stop counting
    survivors: str | None

    @classmethod
    def of(
        cls, duration: float, periods: int, warranty: float | None, survivors: str | None = None
    ) -> "Horizon":
        """Validate a user's arguments."""
        limit = np.inf if warranty is None else positive(warranty, "warranty")
        return cls(
            positive(duration, "duration"),
            whole(periods, "periods", 1, MAX_PERIODS),
            limit,
            survivors,
        )


def add_forecast(
    out: Findings, posterior: answers.Posterior, horizon: Horizon, settings: Settings
) -> None:
    """The expected numbers with their uncertainty, and prediction intervals for the real ones."""
    model = posterior.model
    alive = _survivors(out, model, horizon)
    edges = [float(f"{k * horizon.duration:.12g}") for k in range(horizon.periods + 1)]
    spans = [*pairwise(edges), *[(0.0, edges[-1])] * (horizon.periods > 1)]
    stretches = [
        Stretch(alive, start, end) for start, end in spans if start + alive.age.min() < alive.limit
    ]
    if len(stretches) < len(spans):
        out.note("Periods after every unit's warranty has ended are left out.")
    rng = stream(settings.seed, "forecast")
    for stretch in stretches:
        if posterior.source:
            _add_bayesian(out, posterior, stretch, settings.confidence, rng)
        _add_wald(out, model.fitted, stretch, settings.confidence)
    for method in ("calibrated", "envelope") if model.rivals else ("calibrated",):
        _add_calibrated(out, model, method, stretches, settings)
    out.note(
        f"The forecast is for {alive.count.sum():,} survivors, and assumes that the fitted "
        "hazards hold beyond the ages tested."
    )


def _survivors(out: Findings, model: Model, horizon: Horizon) -> Survivors:
    data = model.data
    data.require_ages("A forecast for the survivors")
    which = one_of(
        horizon.survivors or ("end" if data.plan else "all"), "survivors", ("end", "all")
    )
    rows = (
        (data.code == CENSORED)
        & ((data.time == data.time[-1]) | (which == "all"))
        & (data.time < horizon.warranty)
    )
    if not rows.any():
        where = " at the end of the test" * (which == "end") + " under warranty" * (
            horizon.warranty < np.inf
        )
        raise InputError(f"There are no survivors{where}, so there is nothing to forecast.")
    ageless = model.model_spec.has_constant_rates and horizon.warranty == np.inf
    alive = Survivors.grouped(
        data.time[rows],
        data.count[rows],
        None if data.stress_row is None else data.stress_row[rows],
        ageless,
    )
    if len(alive.age) > MAX_GROUPS:
        raise InputError(
            f"A forecast takes at most {MAX_GROUPS:,} combinations of age and condition. Round "
            "the stresses."
        )
    if not ageless and len(alive.age) < rows.sum():
        out.note(f"The survivors' {rows.sum():,} ages were grouped into {len(alive.age)}.")
    return replace(alive, limit=horizon.warranty)


def _labels(model: Model, name: str) -> list[Label]:
    return [Label(name, cause) for cause in (*model.data.causes, None)]


def _add_bayesian(
    out: Findings,
    posterior: answers.Posterior,
    stretch: Stretch,
    level: float,
    rng: np.random.Generator,
) -> None:
    model, count = posterior.model, stretch.survivors.count
    drawn = stretch.chances(posterior.points(answers.POINTS if len(count) < 10 else 4096))
    failures = prediction.future_failures(drawn[:-1], count, rng)
    labels = (
        _labels(model, stretch.named(kind)) for kind in ("expected_failures", "future_failures")
    )
    for expected, future, means, real in zip(
        *labels, drawn @ count, [*failures, failures.sum(0)], strict=True
    ):
        answers.add_draws(out, posterior, expected, means, level, bounded=True)
        ends = np.quantile(real, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf")
        out.interval(future, "prediction", posterior.source or "", level, ends)


def _add_wald(out: Findings, model: Model, stretch: Stretch, level: float) -> None:
    count, name = stretch.survivors.count, stretch.named("expected_failures")
    owners: list[int | None] = [*range(len(model.cause_models)), None]
    answers.add_delta(
        out,
        model,
        Quantity(QuantityName.parse(name), owners, lambda at: np.log(stretch.expected(at))),
        level,
    )
    with np.errstate(all="ignore"):
        fitted = stretch.chances(model.mle.parameters)[:, 0]
    mean, error = np.array(model.mle.delta(stretch.expected))[..., 0]
    variances = error**2 + (fitted * (1 - fitted)) @ count
    # The square root steadies a count's variance, and keeps the interval off negative numbers.
    for label, centre, variance in zip(
        _labels(model, stretch.named("future_failures")), mean, variances, strict=True
    ):
        if out.intervals.first(quantity=name, cause=label.cause, method="aci"):
            reach = z_value(level) * np.sqrt(variance / (4 * centre))
            lower, upper = np.maximum(np.sqrt(centre) + np.array([-reach, reach]), 0) ** 2
            out.interval(
                label, "prediction", SOURCE, level, (int(lower), min(int(upper + 0.5), count.sum()))
            )


def _add_calibrated(
    out: Findings, model: Model, method: str, stretches: list[Stretch], settings: Settings
) -> None:
    """Calibrated bounds on the expected share at a few levels stand for its whole uncertainty."""
    causes, asked = len(model.cause_models), []
    for each in stretches:
        # Every re-run evaluates `like`, so it makes do with a few ages.
        alone, like = each.of_unit, replace(each, survivors=each.survivors.coarse).of_unit
        name = each.named("future_failures")
        asked.append(
            Quantity(QuantityName.parse(name), [None], each.log_hazard, alone=alone, like=like)
        )
        asked += [Quantity(QuantityName.parse(name), range(causes), each.log_hazard, like=like)] * (
            causes > 1
        )
    seed = seed_for(settings.seed, "bounds")
    found = [
        [ends for ends, _ in bounds.linked(model, asked, Effort(tail, tail, seed, RERUNS), method)]
        for tail in counts.TAILS
    ]
    units = int(stretches[0].survivors.count.sum())
    for quantity, ends in zip(asked, zip(*found, strict=True), strict=True):
        for cause, rows in zip(quantity.causes, np.moveaxis(np.array(ends), -1, 0), strict=True):
            if np.isnan(rows).any():
                out.note("Where a calibrated prediction could not be found, it is left out.")
            else:
                interval = counts.predicted(rows, units, settings.confidence)
                for whose in [cause] if causes > 1 else [0, None]:
                    out.interval(
                        model.label(quantity.name, whose),
                        method,
                        SOURCE,
                        settings.confidence,
                        interval,
                    )


def blocks(out: Findings, posterior: answers.Posterior, level: float) -> list[Grid]:
    """The forecast's table, if there is one. The kind of answer that leads comes first."""
    model, rows, sure = posterior.model, [], percentage(level)
    kinds = [
        ("mle", "envelope" if model.rivals else "calibrated", SOURCE, "MLE"),
        ("self", "prediction", posterior.source, "Bayes"),
    ]
    kinds = kinds[::-1] if model.headline == "eti" else kinds
    for name, cause, _ in labels_in(out.intervals):
        kind, _, period = name.partition(":")
        if kind != "future_failures" or (cause is not None and len(model.cause_models) == 1):
            continue
        row = [
            period if " " in period else f"0 to {period}",
            *[owner(cause)] * (len(model.cause_models) > 1),
        ]
        for estimate, method, source, _ in kinds:
            expected = out.estimates.first(
                quantity=f"expected_failures:{period}", cause=cause, method=estimate
            )
            ends = out.intervals.first(quantity=name, cause=cause, method=method, source=source)
            row += [figure(expected.get("value"), 3), span(ends)]
        rows.append(row)
    header = [f"Further {time_unit(model.data.unit)}", *["Cause"] * (len(model.cause_models) > 1)]
    header += [
        text for *_, title in kinds for text in (f"Expected ({title})", f"{sure} prediction")
    ]
    caption = "Failures to come"
    if model.rivals:
        caption += " (the MLE's prediction allows for the rivals; the rest is the chosen family's)"
    return [Grid(header, rows, caption)] if rows else []
