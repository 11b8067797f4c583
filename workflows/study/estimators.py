"""Every estimator and interval on a batch of simulated tests, by the code that `analyze` uses."""

from dataclasses import dataclass, field

import numpy as np

from lifetest.common.seeds import seed_for
from lifetest.models.data.samples import SampleBatch
from lifetest.models.frequentist import intervals
from lifetest.models.frequentist.bootstrap import bootstrap
from lifetest.models.frequentist.calibrated.bounds import calibrated_ends
from lifetest.models.frequentist.calibrated.search import Effort
from lifetest.models.frequentist.calibrated.targets import targets_of
from lifetest.models.frequentist.estimate import MleFit, MleState
from lifetest.models.frequentist.mle import maximum_likelihood
from lifetest.models.frequentist.spacings import maximum_spacings
from lifetest.models.numerics.arrays import Array, z_value
from lifetest.models.quantities.of_parameters import parameter_quantities
from lifetest.study.posteriors import Summaries
from lifetest.study.spec import Options, Setting

RERUNS = 128  # behind a calibrated bound. So few make it noisier, but keep its tail's error.
Key = tuple[str, str | None, str, str | None]  # quantity, cause, method, prior


@dataclass
class Batch:
    """One value, or pair of ends, for each replicate. NaN marks what does not exist."""

    points: dict[Key, Array] = field(default_factory=dict)
    ends: dict[Key, Array] = field(default_factory=dict)
    dropped: dict[Key, Array] = field(default_factory=dict)  # the share of resamples left out
    divergent: list[bool] = field(default_factory=list)


def estimate_all(
    setting: Setting, options: Options, samples: SampleBatch, rng: np.random.Generator, *place: int
) -> Batch:
    """The frequentist results, then those under each prior. `place` names the random streams."""
    batch, fit = Batch(), maximum_likelihood(setting.model_spec, samples)
    _add_parameters(batch, setting, options, fit, samples, rng)
    _add_derived(batch, setting, options, fit)
    asked = [*parameter_quantities(setting.model_spec), *setting.derived]
    labels = [setting.label(each, j) for each in asked for j in each.causes]
    if "calibrated" in options.methods:
        targets = [target for each in asked for target in targets_of(each, len(setting.model_spec))]
        effort = Effort(
            (1 - options.level) / 2,
            1 - options.level,
            seed_for(options.seed, "bounds", *place),
            RERUNS,
        )
        ends = calibrated_ends(fit, samples, targets, effort)
        for i, (label, each) in enumerate(
            zip(labels, (q for q in asked for _ in q.causes), strict=True)
        ):
            if each.safe_side is not None:
                batch.ends[*label, "calibrated", None] = np.sort(
                    each.inverse_link(ends[:, i]), axis=0
                )
    if "mps" in options.methods:
        best = maximum_spacings(fit, samples)
        for label, row in zip(
            labels, np.vstack([each.inverse_link(each.linked(best)) for each in asked]), strict=True
        ):
            batch.points[*label, "mps", None] = row
    for name, priors in setting.priors.items() if {"hpd", "eti"} & set(options.methods) else ():
        assert not isinstance(priors, float), "an IP is matched before any chunk runs"
        found = Summaries(setting, options, priors, samples, rng)
        batch.divergent += found.divergent
        for i, label in enumerate(labels[: found.n_rows]):
            for loss, values in zip(options.losses, found.points[i], strict=True):
                if i < len(setting.parameters) or loss.kind == "median":
                    batch.points[*label, loss.name, name] = values
            for method, values in found.ends.items():
                batch.ends[*label, method, name] = values[i]
    return batch


def _add_parameters(
    batch: Batch,
    setting: Setting,
    options: Options,
    fit: MleFit,
    samples: SampleBatch,
    rng: np.random.Generator,
) -> None:
    level, ends, dropped = options.level, {}, {}
    if "aci" in options.methods:
        ends["aci"] = intervals.asymptotic(fit, level)
    if "lr" in options.methods:
        ends["lr"] = intervals.likelihood_ratio(fit, samples, level)
    if options.bootstrap:
        compiled = options.replicates * options.bootstrap * setting.plan.m > 2e7
        plan = setting.plan if setting.setup.replays else None
        result = bootstrap(fit, samples, plan, options.bootstrap, level, rng, compiled=compiled)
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


def _add_derived(batch: Batch, setting: Setting, options: Options, fit: MleFit) -> None:
    for quantity in setting.derived:
        for j, centre, error in zip(
            quantity.causes, *fit.delta_method(quantity.linked), strict=True
        ):
            label, reach = setting.label(quantity, j), z_value(options.level) * error
            centre = (
                centre if j is None else np.where(fit.state[j] > MleState.ABSENT, np.nan, centre)
            )
            batch.points[*label, "mle", None] = quantity.inverse_link(centre)
            if "aci" in options.methods:
                batch.ends[*label, "aci", None] = np.sort(
                    quantity.inverse_link(np.array([centre - reach, centre + reach])), axis=0
                )
