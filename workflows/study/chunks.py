"""The unit of work: some replicates of one setting, reduced to moments that can be merged.

A chunk's size and random numbers depend only on the study, never on who runs it or when.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lifetest.common.seeds import stream
from lifetest.models.bayes.priors import Gamma, Prior
from lifetest.models.data.samples import SampleBatch
from lifetest.models.errors import InputError
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.numerics.arrays import Array, blocks
from lifetest.study.estimators import estimate_all
from lifetest.study.spec import Options, Setting, StudyPrior

# For each series, by the JSON of its key: how many values exist, their mean, and their sum of
# squared deviations.
Moments = dict[str, list[float]]


@dataclass(frozen=True)
class Chunk:
    """Replicates of one setting."""

    setting: Setting
    options: Options
    index: int
    size: int

    @property
    def name(self) -> str:
        """Unique within a study."""
        return f"{self.setting.number}-{self.index}"

    def samples(self) -> SampleBatch:
        """The simulated tests. They do not depend on the estimators asked for."""
        setting, rng = (
            self.setting,
            stream(self.options.seed, "tests", self.setting.number, self.index),
        )
        return setting.setup.run(
            setting.lifetimes[np.zeros(self.size, dtype=int)], setting.plan, setting.hidden, rng
        )


def seconds_each(setting: Setting, options: Options) -> float:
    """Roughly what a replicate costs. It sets the chunks' sizes, and so a seed's figures."""
    causes, rows = len(setting.model_spec), setting.plan.m * max(len(setting.setup.levels), 1)
    if setting.model_spec.has_constant_rates:
        cost = 2e-7 * rows * causes + 7e-9 * rows * options.bootstrap
        each_prior = 0.01 * causes if setting.masking else 0
    else:
        cost = rows * causes * (1e-5 + 3e-7 * options.bootstrap) * (8 if setting.masking else 1)
        each_prior = 0.015 * causes
    return cost + len(setting.priors) * (0.2 if options.mcmc else each_prior)


def chunks_of(setting: Setting, options: Options) -> Iterator[Chunk]:
    """Chunks of at most 2,500 replicates, and of about two seconds."""
    size = int(
        np.clip(
            min(2 / seconds_each(setting, options), 1e6 / setting.plan.m / len(setting.truth)),
            1,
            2500,
        )
    )
    for index, block in enumerate(blocks(options.replicates, 1, size)):
        yield Chunk(setting, options, index, block.stop - block.start)


def run_chunk(chunk: Chunk) -> Moments:
    """Simulate, estimate, and keep only the moments."""
    setting, options = chunk.setting, chunk.options
    samples, truth = chunk.samples(), true_values(setting)
    series: dict[tuple[object, ...], Array] = {}
    with np.errstate(all="ignore"):  # what does not exist is NaN, and is counted
        batch = estimate_all(
            setting,
            options,
            samples,
            stream(options.seed, "fits", setting.number, chunk.index),
            setting.number,
            chunk.index,
        )
        for key, values in batch.points.items():
            series["mean", *key], series["mse", *key] = values, (values - truth[key[:2]]) ** 2
        for key, (lower, upper) in batch.ends.items():
            series["length", *key] = upper - lower
            series["unbounded", *key] = np.isinf(upper)
            true, missing = truth[key[:2]], np.where(np.isnan(lower + upper), np.nan, 0.0)
            series["coverage", *key] = ((lower <= true) & (true <= upper)) + 0 * np.minimum(true, 0)
            series["lower_miss", *key], series["upper_miss", *key] = (
                (lower > true) + missing,
                (upper < true) + missing,
            )
        series |= {("dropped", *key): values for key, values in batch.dropped.items()}
        failures = samples.totals.counts.sum(0)
        third, early = (
            failures < setting.plan.m * max(len(setting.setup.levels), 1),
            samples.time[:, -1] <= setting.plan.thresholds[0],
        )
        series |= {
            ("case", "I"): ~third & early,
            ("case", "II"): ~third & ~early,
            ("case", "III"): third,
        }
        for cause, counts in (
            (None, failures),
            *zip(setting.truth, samples.totals.counts, strict=False),
        ):
            series["failures", cause], series["unseen", cause] = counts, counts == 0
        series["divergent",] = np.array(batch.divergent)
        return {json.dumps(key): _moments(values) for key, values in series.items()}


def merged(total: Moments, part: Moments) -> Moments:
    """Chan's update. The order of merging must be fixed for the last digits to repeat."""
    result = dict(total)
    for key, (count, mean, squares) in part.items():
        before, centre, spread = total.get(key, (0, 0.0, 0.0))
        share, gap = count / max(before + count, 1), mean - centre
        result[key] = [
            before + count,
            centre + gap * share,
            spread + squares + gap * gap * before * share,
        ]
    return result


def true_values(setting: Setting) -> dict[tuple[str, str | None], float]:
    """What each quantity of each cause is judged against."""
    truth: dict[tuple[str, str | None], float] = {
        (name, cause): v for name, cause, v in setting.parameters
    }
    for each in setting.derived:
        with np.errstate(all="ignore"):
            values = each.inverse_link(each.linked(setting.lifetimes))[:, 0]
        truth |= {
            setting.label(each, j): float(value)
            for j, value in zip(each.causes, values, strict=True)
        }
    return truth


def matched_priors(setting: Setting, options: Options) -> dict[str, StudyPrior]:
    """The priors, each IP as the gammas with the mean and variance of this setting's own MLEs."""
    if not any(isinstance(prior, float) for prior in setting.priors.values()):
        return setting.priors
    total: Moments = {}
    for chunk in chunks_of(setting, options):
        rates = maximum_likelihood(setting.model_spec, chunk.samples()).value
        total = merged(total, dict(zip(setting.truth, map(_moments, rates), strict=True)))
    if any(squares <= 0 for _, _, squares in total.values()):
        raise InputError(
            f"In setting {setting.number} a cause's MLE never varies, so the prior 'ip' has no "
            "moments to match."
        )
    priors = dict(setting.priors)
    for name, factor in setting.priors.items():
        if isinstance(factor, float):
            gammas = (
                Gamma.from_moments(factor * mean, factor * (squares / (count - 1)) ** 0.5)
                for count, mean, squares in total.values()
            )
            priors[name] = tuple(
                Prior(gamma).resolve(f)
                for gamma, f in zip(gammas, setting.model_spec.cause_models, strict=True)
            )
    return priors


def _moments(values: Array) -> list[float]:
    kept = values[np.isfinite(values)]
    mean = float(kept.sum() / max(len(kept), 1))
    return [len(kept), mean, float(((kept - mean) ** 2).sum())]
