"""Every estimator and interval on a batch of simulated tests, by the code that `analyze` uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifetest.models.bayes import posterior, sampler
from lifetest.models.bayes.gamma import Gammas
from lifetest.models.bayes.losses import Distribution, Draws
from lifetest.models.bayes.priors import CausePrior
from lifetest.models.bayes.problem import Problem
from lifetest.models.bayes.tails import Tails
from lifetest.models.data.samples import Samples
from lifetest.models.frequentist import intervals
from lifetest.models.frequentist.bootstrap import bootstrap
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.life import quantities
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.study.spec import Options, Setting

POINTS = 128  # in each scrambling of a numerical posterior
MCMC_DRAWS = 1000  # a chain; their noise adds little to that between replicates
Key = tuple[str, str | None, str, str | None]  # quantity, cause, method, prior


@dataclass
class Batch:
    """One value, or pair of ends, for each replicate. NaN marks what does not exist."""

    points: dict[Key, Array] = field(default_factory=dict)
    ends: dict[Key, Array] = field(default_factory=dict)
    dropped: dict[Key, Array] = field(default_factory=dict)  # the share of resamples left out
    divergent: list[bool] = field(default_factory=list)


def estimate_all(
    setting: Setting, options: Options, samples: Samples, rng: np.random.Generator
) -> Batch:
    """The frequentist results, then those under each prior."""
    batch, level = Batch(), options.level
    fit = maximum_likelihood(setting.form, samples)
    ends = {
        "aci": intervals.asymptotic(fit, level),
        "lr": intervals.likelihood_ratio(fit, samples, level),
    }
    dropped = {}
    if options.bootstrap:
        compiled = options.replicates * options.bootstrap * setting.plan.m > 2e7
        result = bootstrap(
            fit, samples, setting.plan, options.bootstrap, level, rng, compiled=compiled
        )
        ends |= {"boot-p": result.percentile, "boot-t": result.studentised}
        dropped = {"boot-p": result.without_estimate, "boot-t": result.without_t}
    for p, (name, cause, _) in enumerate(setting.parameters):
        batch.points[name, cause, "mle", None] = fit.value[p]
        for method, values in ends.items():
            batch.ends[name, cause, method, None] = values[:, p]
        for method, values in dropped.items():
            batch.dropped[name, cause, method, None] = np.where(
                np.isnan(fit.error[p]), np.nan, values[p] / options.bootstrap
            )
    if options.b_lives:
        lives = fit.delta(
            lambda at: np.array([quantities.log_b_life(at, p) for p in options.b_lives])
        )
        for percent, centre, error in zip(options.b_lives, *lives, strict=True):
            name, reach = quantities.named("b_life", percent), z_value(level) * error
            batch.points[name, None, "mle", None] = np.exp(centre)
            batch.ends[name, None, "aci", None] = np.exp([centre - reach, centre + reach])
    for label, priors in setting.priors.items():
        assert not isinstance(priors, float), "an IP is matched before any chunk runs"
        _add_bayesian(
            batch,
            label,
            setting,
            options,
            _posteriors(batch, setting, priors, options, samples, rng),
            len(samples),
        )
    return batch


Posteriors = Iterator[tuple[int, int | slice, Distribution, Tails]]  # parameter, replicates, ...


def _add_bayesian(
    batch: Batch, label: str, setting: Setting, options: Options, posteriors: Posteriors, size: int
) -> None:
    points = np.full((len(setting.parameters), len(options.losses), size), np.nan)
    ends = np.full((len(setting.parameters), 2, size), np.nan)
    for p, replicates, found, tails in posteriors:
        for i, loss in enumerate(options.losses):
            exists = loss.exists(tails, moment=2 if options.mcmc else 1)
            if np.any(exists):
                points[p, i, replicates] = np.where(exists, loss.estimate(found), np.nan)
        ends[p, :, replicates] = found.hpd(options.level)
    for p, (name, cause, _) in enumerate(setting.parameters):
        for loss, values in zip(options.losses, points[p], strict=True):
            batch.points[name, cause, loss.name, label] = values
        batch.ends[name, cause, "hpd", label] = ends[p]


def _posteriors(
    batch: Batch,
    setting: Setting,
    priors: tuple[CausePrior, ...],
    options: Options,
    samples: Samples,
    rng: np.random.Generator,
) -> Posteriors:
    if setting.form.constant and not samples.masked and not options.mcmc:
        for j, prior in enumerate(priors):
            gammas = Gammas.updated(
                prior.count, prior.time, samples.totals.counts[j], samples.totals.exposure
            )
            yield j, slice(None), gammas, gammas.tails
        return
    for i in range(len(samples)):
        problem = Problem.of(setting.form, samples[i : i + 1], priors)
        found: Sequence[Distribution | None] = []
        if not options.mcmc:
            found = _exact(problem)
        elif sampler.can_sample(problem):
            chains = sampler.sample(problem, MCMC_DRAWS, rng, cores=1)
            batch.divergent.append(chains.divergences > 0)
            found = list(map(Draws, setting.form.natural(chains.lifetimes.linked())))
        yield from (
            (p, i, each, problem.tails[p]) for p, each in enumerate(found) if each is not None
        )


def _exact(problem: Problem) -> Sequence[Distribution | None]:
    """Without masking, one cause's improper posterior leaves the others' intact."""
    found: list[Distribution | None] = []
    for part in posterior.independent(problem):
        solved = posterior.part_for(part, POINTS) if (part.certain_counts > 0).all() else None
        trusted = solved is not None and getattr(solved, "doubt", None) is None
        found += solved.marginals if solved and trusted else [None] * len(part.form.parameters)
    return found
