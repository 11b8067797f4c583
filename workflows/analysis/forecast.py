"""The survivors' failures in a further stretch of time, as rows and as a summary."""

import numpy as np

from lifetest.analysis import answers
from lifetest.analysis.frequentist import SOURCE
from lifetest.common.document import Block, Grid
from lifetest.common.options import stream
from lifetest.common.results import Findings
from lifetest.common.wording import figure, owner, percentage, span, time_unit
from lifetest.models.data.labels import CENSORED
from lifetest.models.errors import InputError, one_of, positive
from lifetest.models.life import prediction
from lifetest.models.life.lifetimes import Lifetimes
from lifetest.models.life.quantities import Quantity, named
from lifetest.models.numerics.arrays import Array, z_value


def forecast(
    posterior: answers.Posterior, duration: float, survivors: str | None, level: float, seed: int
) -> tuple[Findings, list[Block]]:
    """The expected number with its uncertainty, and a prediction interval for the real number."""
    out, model = Findings(), posterior.model
    data, duration = model.data, positive(duration, "duration")
    survivors = one_of(survivors or ("end" if data.plan else "all"), "survivors", ("end", "all"))
    rows = (data.code == CENSORED) & ((data.time == data.time[-1]) | (survivors == "all"))
    if not rows.any():
        where = " at the end of the test" if survivors == "end" else ""
        raise InputError(f"There are no survivors{where}, so there is nothing to forecast.")
    constant = model.form.constant
    age, count = prediction.grouped(data.time[rows], data.count[rows], constant)
    if not constant and len(age) < rows.sum():
        out.note(f"The survivors' {rows.sum():,} ages were grouped into {len(age)}.")

    def chances(at: Lifetimes) -> Array:
        each = prediction.failure_chances(at, age, duration)
        return np.concatenate([each, each.sum(0, keepdims=True)])

    owners: list[int | None] = [*range(len(data.causes)), None]
    causes = [*data.causes, None]
    expected = Quantity(
        named("expected_failures", duration), owners, lambda at: np.log(chances(at) @ count)
    )
    future = named("future_failures", duration)
    if posterior.source:
        drawn = chances(posterior.points(answers.POINTS if len(age) < 10 else 4096))
        failures = prediction.future_failures(drawn[:-1], count, stream(seed, "forecast"))
        for j, cause, means, counts in zip(
            owners, causes, drawn @ count, [*failures, failures.sum(0)], strict=True
        ):
            answers.add_draws(
                out, posterior, model.label(expected.name, j), means, level, bounded=True
            )
            ends = np.quantile(counts, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf")
            out.intervals.add(future, cause, "prediction", posterior.source, level, *ends)
    answers.add_delta(out, model, expected, level)
    with np.errstate(all="ignore"):
        fitted = chances(model.mle.lifetimes)[:, 0]
    mean, error = np.array(model.mle.delta(lambda at: chances(at) @ count))[..., 0]
    # The square root steadies a count's variance, and keeps the interval off negative numbers.
    for cause, centre, variance in zip(
        causes, mean, error**2 + (fitted * (1 - fitted)) @ count, strict=True
    ):
        if out.intervals.first(cause=cause, method="aci"):
            reach = z_value(level) * np.sqrt(variance / (4 * centre))
            lower, upper = np.maximum(np.sqrt(centre) + np.array([-reach, reach]), 0) ** 2
            out.intervals.add(
                future,
                cause,
                "prediction",
                SOURCE,
                level,
                int(lower),
                min(int(upper + 0.5), count.sum()),
            )
    out.note("The forecast assumes that the fitted hazards hold beyond the ages tested.")
    further = f"{duration:g} {time_unit(data.unit)}"
    caption = f"Failures among {count.sum():,} survivors in a further {further}."
    return out, [_grid(out, causes, posterior.source, level, caption)]


def _grid(
    out: Findings, causes: list[str | None], source: str | None, level: float, caption: str
) -> Grid:
    rows = [
        [
            owner(cause),
            *(
                text
                for method, kind in (("self", source), ("mle", SOURCE))
                for text in (
                    figure(out.estimates.first(cause=cause, method=method).get("value"), 3),
                    span(out.intervals.first(cause=cause, method="prediction", source=kind)),
                )
            ),
        ]
        for cause in causes
    ]
    interval = f"{percentage(level)} prediction"
    return Grid(["Cause", "Expected (Bayes)", interval, "Expected (MLE)", interval], rows, caption)
