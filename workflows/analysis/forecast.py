"""The survivors' failures in a further stretch of time, as rows and as a summary."""

from dataclasses import dataclass

import numpy as np

from lifetest.analysis import answers, bounds
from lifetest.analysis.bounds import Settings
from lifetest.analysis.frequentist import SOURCE
from lifetest.analysis.model import Model
from lifetest.common.document import Block, Grid
from lifetest.common.options import stream
from lifetest.common.results import Findings, Label, labels_in
from lifetest.common.wording import figure, owner, percentage, span, time_unit
from lifetest.models.data.labels import CENSORED
from lifetest.models.errors import InputError, one_of, positive, whole
from lifetest.models.frequentist.calibrated import counts
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.life import prediction
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.prediction import Survivors
from lifetest.models.life.quantities import Quantity, named
from lifetest.models.numerics.arrays import Array, z_value

MAX_PERIODS = 120


@dataclass(frozen=True)
class Stretch:
    """Some survivors, from `start` to `end` in time from now."""

    survivors: Survivors
    start: float
    end: float

    def named(self, kind: str) -> str:
        """As "future_failures:100", or for a later period "future_failures:100-200"."""
        end = named(kind, self.end)
        return f"{named(kind, self.start)}-{end.partition(':')[2]}" if self.start else end

    def chances(self, at: Lifetimes) -> Array:
        """That a survivor of each group fails then: of each cause, and last of any."""
        each = prediction.failure_chances(at, self.survivors, self.start, self.end)
        return np.concatenate([each, each.sum(0, keepdims=True)])

    def expected(self, at: Lifetimes) -> Array:
        """The failures to expect."""
        return np.asarray(self.chances(at) @ self.survivors.count)

    def log_hazard(self, at: Lifetimes) -> Array:
        """The share of survivors that fail, on a scale with no ends: its complementary log-log."""
        return np.asarray(
            np.log(
                -np.log1p(-np.minimum(self.expected(at) / self.survivors.count.sum(), 1 - 1e-16))
            )
        )


def forecast(
    posterior: answers.Posterior,
    duration: float,
    survivors: str | None,
    settings: Settings,
    periods: int = 1,
) -> tuple[Findings, list[Block]]:
    """The expected numbers with their uncertainty, and prediction intervals for the real ones."""
    out, model = Findings(), posterior.model
    duration, periods = positive(duration, "duration"), whole(periods, "periods", 1, MAX_PERIODS)
    alive = _survivors(out, model, survivors)
    stretches = [
        Stretch(alive, float(f"{k * duration:.12g}"), float(f"{(k + 1) * duration:.12g}"))
        for k in range(periods)
    ]
    stretches += [Stretch(alive, 0, stretches[-1].end)] * (periods > 1)
    rng = stream(settings.seed, "forecast")
    for stretch in stretches:
        if posterior.source:
            _add_bayesian(out, posterior, stretch, settings.level, rng)
        _add_wald(out, model, stretch, settings.level)
    _add_calibrated(out, model, stretches, settings)
    out.note("The forecast assumes that the fitted hazards hold beyond the ages tested.")
    unit = time_unit(model.data.unit)
    caption = f"Failures among the {alive.count.sum():,} survivors, by further {unit}."
    return out, [_grid(out, posterior, settings.level, caption)]


def _survivors(out: Findings, model: Model, which: str | None) -> Survivors:
    data = model.data
    which = one_of(which or ("end" if data.plan else "all"), "survivors", ("end", "all"))
    rows = (data.code == CENSORED) & ((data.time == data.time[-1]) | (which == "all"))
    if not rows.any():
        where = " at the end of the test" if which == "end" else ""
        raise InputError(f"There are no survivors{where}, so there is nothing to forecast.")
    level = data.samples.level
    alive = Survivors.grouped(
        data.time[rows],
        data.count[rows],
        None if level is None else level[0, rows],
        model.form.constant,
    )
    if not model.form.constant and len(alive.age) < rows.sum():
        out.note(f"The survivors' {rows.sum():,} ages were grouped into {len(alive.age)}.")
    return alive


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
    owners: list[int | None] = [*range(len(model.laws)), None]
    answers.add_delta(
        out, model, Quantity(name, owners, lambda at: np.log(stretch.expected(at))), level
    )
    with np.errstate(all="ignore"):
        fitted = stretch.chances(model.mle.lifetimes)[:, 0]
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
    out: Findings, model: Model, stretches: list[Stretch], settings: Settings
) -> None:
    """Calibrated bounds on the expected share at a few levels stand for its whole uncertainty."""
    causes, asked = len(model.laws), []
    for each in stretches:

        def alone(at: Lifetimes, each: Stretch = each) -> Array:
            return np.asarray(each.log_hazard(at)[-1])

        name = each.named("future_failures")
        asked.append(Quantity(name, [None], each.log_hazard, alone=alone))
        asked += [Quantity(name, range(causes), each.log_hazard, like=alone)] * (causes > 1)
    rng = stream(settings.seed, "forecast bounds")
    found = [
        bounds.linked_ends(model, asked, Effort(tail, tail, rng, 399)) for tail in counts.TAILS
    ]
    units = int(stretches[0].survivors.count.sum())
    for quantity, ends in zip(asked, zip(*found, strict=True), strict=True):
        for cause, rows in zip(quantity.causes, np.moveaxis(ends, -1, 0), strict=True):
            if not np.isnan(rows).any():
                interval = counts.predicted(rows, units, settings.level)
                for whose in [cause] if causes > 1 else [0, None]:
                    out.interval(
                        model.label(quantity.name, whose),
                        "calibrated",
                        SOURCE,
                        settings.level,
                        interval,
                    )


def _grid(out: Findings, posterior: answers.Posterior, level: float, caption: str) -> Grid:
    model, rows = posterior.model, []
    for name, cause, _ in labels_in(out.intervals):
        kind, _, period = name.partition(":")
        if kind != "future_failures" or (cause is not None and len(model.laws) == 1):
            continue
        row = [period.replace("-", " to ") if "-" in period else f"0 to {period}", owner(cause)]
        for estimate, interval, source in (
            ("mle", "calibrated", SOURCE),
            ("self", "prediction", posterior.source),
        ):
            expected = out.estimates.first(
                quantity=f"expected_failures:{period}", cause=cause, method=estimate
            )
            row += [
                figure(expected.get("value"), 3),
                span(
                    out.intervals.first(quantity=name, cause=cause, method=interval, source=source)
                ),
            ]
        rows.append(row)
    sure = percentage(level)
    header = [
        "Period",
        "Cause",
        "Expected (MLE)",
        f"{sure} calibrated",
        "Expected (Bayes)",
        f"{sure} Bayes",
    ]
    return Grid(header, rows, caption)
